// SPDX-License-Identifier: GPL-2.0

//! The frame stamp: the sequence number as blocks for programs and as digits for people.
//!
//! It is a grid of black and white square cells at the top left of the frame. Each row of blocks
//! is a byte: a known one that gives the two levels, four of the number, and two of its CRC.
//!
//! A *label* is a number from 1 to 255 that tells where a frame comes from, and 0 stands for none.
//! It adds rows below those: one of blocks for itself and two for its CRC, with its digits beside them.

use super::{
    axis::{Area, Span},
    font,
};
use crate::model::v4l2::geometry::{Rect, Size, SizeRange};

const NUMBER_ROWS: usize = 7;
const LABEL_BLOCK_ROWS: usize = 3;
/// With a label's digits, and a margin below them.
const ALL_ROWS: usize = NUMBER_ROWS + font::HEIGHT + 1;
const BLOCK_COLUMNS: u32 = 8;
/// The blocks, a margin, and ten digits with a margin after the last.
const ALL_COLUMNS: u32 = 50;
/// A label's three digits are below the first three of those ten.
const LABEL_PLACE: usize = 7;
const REFERENCE: u8 = 0b1010_1100;

/// The side of a cell, and how many columns and rows of cells there are.
fn grid(size: Size, label: u8) -> (u32, u32, u32) {
    let size = SizeRange::ALL.closest(size);
    let cell = match size.width.min(size.height) {
        ..64 => 2,
        shorter => 2 * (shorter / 180).max(2),
    };
    let (columns, labelled_rows) = match cell * ALL_COLUMNS <= size.width {
        true => (ALL_COLUMNS, ALL_ROWS),
        false => (BLOCK_COLUMNS, NUMBER_ROWS + LABEL_BLOCK_ROWS),
    };
    let rows = match label {
        0 => NUMBER_ROWS,
        _ => labelled_rows,
    };
    (cell, columns, rows as u32)
}

/// The part of a frame of `size` that a stamp with no label covers. No other part of a stamp
/// depends on the sequence number.
pub fn area(size: Size) -> Rect {
    area_with_label(size, 0)
}

/// The part of a frame of `size` that a stamp with this `label` covers.
pub fn area_with_label(size: Size, label: u8) -> Rect {
    let (cell, columns, rows) = grid(size, label);
    let (width, height) = (cell * columns, cell * rows);
    Rect::new(0, 0, width.min(size.width), height.min(size.height))
}

/// As [`area_with_label`]. Its width is the frame's, or a whole number of groups in every format.
pub(super) fn extent(size: Size, label: u8) -> Area {
    let area = area_with_label(size, label);
    Area::new(0, 0, area.width, area.height)
}

/// The rows of pixels of each row of cells.
pub(super) fn rows(size: Size, label: u8) -> impl Iterator<Item = Span> {
    let (cell, _, rows) = grid(size, label);
    (0..rows).map(move |row| Span::new(row * cell, (row + 1) * cell))
}

/// Passes the white parts of the stamp to `paint`.
pub(super) fn marks(size: Size, sequence: u32, label: u8, mut paint: impl FnMut(Area)) {
    let (cell, columns, _) = grid(size, label);
    let mut cells = [0; ALL_ROWS];
    let bytes = blocks(sequence).into_iter().chain(label_blocks(label));
    for (row, byte) in cells.iter_mut().zip(bytes) {
        *row = u64::from(byte) << (columns - BLOCK_COLUMNS);
    }
    if columns == ALL_COLUMNS {
        write_digits(&mut cells[1..], sequence, 0);
        write_digits(&mut cells[NUMBER_ROWS..], label.into(), LABEL_PLACE);
    }
    for (y, row) in rows(size, label).zip(cells) {
        font::runs(row, columns, |run| {
            let x = Span::new(run.start * cell, run.end * cell);
            paint(Area { x, y }.within(size));
        });
    }
}

/// Writes `number` at the top of `rows`, with its last digit `last` places from the right.
fn write_digits(rows: &mut [u64], mut number: u32, last: usize) {
    for place in last..10 {
        let glyph = font::DIGITS[number as usize % 10];
        for (row, strokes) in rows.iter_mut().zip(glyph) {
            *row |= u64::from(strokes) << (4 * place + 1);
        }
        number /= 10;
        if number == 0 {
            break;
        }
    }
}

fn blocks(sequence: u32) -> [u8; NUMBER_ROWS] {
    let [a, b, c, d] = sequence.to_be_bytes();
    let [high, low] = crc16(&[a, b, c, d]).to_be_bytes();
    [REFERENCE, a, b, c, d, high, low]
}

fn label_blocks(label: u8) -> [u8; LABEL_BLOCK_ROWS] {
    let [high, low] = crc16(&[label]).to_be_bytes();
    [label, high, low]
}

/// CRC-16/CCITT-FALSE.
fn crc16(bytes: &[u8]) -> u16 {
    bytes.iter().fold(0xffff, |crc, &byte| {
        (0..8).fold(crc ^ (u16::from(byte) << 8), |crc, _| {
            (crc << 1) ^ ((crc >> 15) * 0x1021)
        })
    })
}

/// Reads the sequence number from a frame that the camera sent at `size`.
///
/// `brightness(x, y)` is any measure that is greater for white than for black, such as luma, green
/// or a raw sample. It is asked only about points within [`area`]. For a picture that has been
/// resized since, it should scale the coordinates.
///
/// Returns `None` if there is no stamp, or if it is damaged or cut off by the frame's edge.
#[cfg(not(MODULE))]
pub fn read(size: Size, brightness: impl Fn(u32, u32) -> u32) -> Option<u32> {
    let found: [u8; NUMBER_ROWS] = read_blocks(size, brightness)?;
    let sequence = u32::from_be_bytes([found[1], found[2], found[3], found[4]]);
    (found == blocks(sequence)).then_some(sequence)
}

/// Reads the label, as [`read`] reads the sequence number. `brightness` is asked only about points
/// within [`area_with_label`].
///
/// Returns 0 if the stamp has no label, or a damaged one. Returns `None` if the frame has no room
/// for a label, or if its sequence number cannot be read.
#[cfg(not(MODULE))]
pub fn read_label(size: Size, brightness: impl Fn(u32, u32) -> u32) -> Option<u8> {
    read(size, &brightness)?;
    let [.., label, high, low] =
        read_blocks::<{ NUMBER_ROWS + LABEL_BLOCK_ROWS }>(size, brightness)?;
    let is_sound = [label, high, low] == label_blocks(label);
    Some(if is_sound { label } else { 0 })
}

/// The first `N` rows of blocks, if the frame has room for them.
#[cfg(not(MODULE))]
fn read_blocks<const N: usize>(
    size: Size,
    brightness: impl Fn(u32, u32) -> u32,
) -> Option<[u8; N]> {
    let (cell, ..) = grid(size, 0);
    if !size.covers(Size::new(cell * BLOCK_COLUMNS, cell * N as u32)) {
        return None;
    }
    // Lossy coding and filters blur the edges of a cell, so only its middle counts.
    let middle = |index: u32| index * cell + cell / 4..(index + 1) * cell - cell / 4;
    let level = |column: u32, row: u32| -> u64 {
        let along = |y| middle(column).map(move |x| (x, y));
        let points = middle(row).flat_map(along);
        points.map(|(x, y)| u64::from(brightness(x, y))).sum()
    };
    // Half of the reference blocks are white, so their mean is halfway between the two levels.
    let reference: u64 = (0..BLOCK_COLUMNS).map(|column| level(column, 0)).sum();
    let threshold = reference / u64::from(BLOCK_COLUMNS);

    Some(core::array::from_fn(|row| {
        let white = (0..BLOCK_COLUMNS).map(|column| level(column, row as u32) > threshold);
        white.fold(0, |byte, bit| (byte << 1) | u8::from(bit))
    }))
}
