// SPDX-License-Identifier: GPL-2.0

//! The frame stamp: the sequence number as blocks for programs and as digits for people.
//!
//! It is a grid of black and white square cells at the top left of the frame. Each row of blocks
//! is a byte: a known one that gives the two levels, four of the number, and two of its CRC.

use super::{
    axis::{Area, Span},
    font,
};
use crate::model::v4l2::geometry::{Rect, Size, SizeRange};

const ROWS: usize = 7;
const BLOCK_COLUMNS: u32 = 8;
/// The blocks, a margin, and ten digits with a margin after the last.
const ALL_COLUMNS: u32 = 50;
const REFERENCE: u8 = 0b1010_1100;

/// The side of a cell, and how many columns of cells there are.
fn grid(size: Size) -> (u32, u32) {
    let size = SizeRange::ALL.closest(size);
    let cell = match size.width.min(size.height) {
        ..64 => 2,
        shorter => 2 * (shorter / 180).max(2),
    };
    if cell * ALL_COLUMNS <= size.width {
        (cell, ALL_COLUMNS)
    } else {
        (cell, BLOCK_COLUMNS)
    }
}

/// The part of a frame of `size` that the stamp covers.
pub fn area(size: Size) -> Rect {
    let (cell, columns) = grid(size);
    let (width, height) = (cell * columns, cell * ROWS as u32);
    Rect::new(0, 0, width.min(size.width), height.min(size.height))
}

/// As [`area`]. Its width is the frame's, or a whole number of groups in every format.
pub(super) fn extent(size: Size) -> Area {
    let area = area(size);
    Area::new(0, 0, area.width, area.height)
}

/// The rows of pixels of each row of cells.
pub(super) fn rows(size: Size) -> impl Iterator<Item = Span> {
    let (cell, _) = grid(size);
    (0..ROWS as u32).map(move |row| Span::new(row * cell, (row + 1) * cell))
}

/// Passes the white parts of the stamp to `paint`.
pub(super) fn marks(size: Size, sequence: u32, mut paint: impl FnMut(Area)) {
    let (cell, columns) = grid(size);
    let mut cells = blocks(sequence).map(|byte| u64::from(byte) << (columns - BLOCK_COLUMNS));
    if columns == ALL_COLUMNS {
        let mut rest = sequence;
        for place in 0..10 {
            let glyph = font::DIGITS[rest as usize % 10];
            for (row, strokes) in cells.iter_mut().skip(1).zip(glyph) {
                *row |= u64::from(strokes) << (4 * place + 1);
            }
            rest /= 10;
            if rest == 0 {
                break;
            }
        }
    }
    for (y, row) in rows(size).zip(cells) {
        font::runs(row, columns, |run| {
            let x = Span::new(run.start * cell, run.end * cell);
            paint(Area { x, y }.within(size));
        });
    }
}

fn blocks(sequence: u32) -> [u8; ROWS] {
    let [a, b, c, d] = sequence.to_be_bytes();
    let [high, low] = crc16([a, b, c, d]).to_be_bytes();
    [REFERENCE, a, b, c, d, high, low]
}

/// CRC-16/CCITT-FALSE.
fn crc16(bytes: [u8; 4]) -> u16 {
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
    let (cell, _) = grid(size);
    if !size.covers(Size::new(cell * BLOCK_COLUMNS, cell * ROWS as u32)) {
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

    let found: [u8; ROWS] = core::array::from_fn(|row| {
        let white = (0..BLOCK_COLUMNS).map(|column| level(column, row as u32) > threshold);
        white.fold(0, |byte, bit| (byte << 1) | u8::from(bit))
    });
    let sequence = u32::from_be_bytes([found[1], found[2], found[3], found[4]]);
    (found == blocks(sequence)).then_some(sequence)
}
