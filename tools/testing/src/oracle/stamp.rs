// SPDX-License-Identifier: GPL-2.0

//! The frame stamp: what it looks like, and how a program reads it.

use super::Image;

const ROWS: usize = 7;
const ALL_ROWS: usize = 13;
const BLOCK_COLUMNS: usize = 8;
const ALL_COLUMNS: usize = 50;
const MARKER: u8 = 0xac;

const FONT: [&str; 5] = [
    "### .#. ### ### #.# ### ### ### ### ###",
    "#.# ##. ..# ..# #.# #.. #.. ..# #.# #.#",
    "#.# .#. ### ### ### ### ### ..# ### ###",
    "#.# .#. #.. ..# ..# ..# #.# ..# #.# ..#",
    "### ### ### ### ..# ### ### ..# ### ###",
];

/// The stamp of one frame.
pub struct Stamp {
    cell: usize,
    columns: usize,
    rows: usize,
    white: [[bool; ALL_COLUMNS]; ALL_ROWS],
}

impl Stamp {
    pub fn new(image: &Image, sequence: u32, label: u8) -> Self {
        let mut white = [[false; ALL_COLUMNS]; ALL_ROWS];
        let bytes = blocks(sequence)
            .into_iter()
            .chain([label])
            .chain(crc(label.into(), 8));
        for (row, byte) in white.iter_mut().zip(bytes) {
            for (column, cell) in row[..BLOCK_COLUMNS].iter_mut().enumerate() {
                *cell = (byte << column) & 0x80 != 0;
            }
        }
        for (number, top, units) in [(sequence, 1, 46), (label.into(), 7, 18)] {
            for (power, digit) in number.to_string().bytes().rev().enumerate() {
                for (row, line) in white[top..].iter_mut().zip(FONT) {
                    let glyph = &line[4 * usize::from(digit - b'0')..][..3];
                    for (column, _) in glyph.match_indices('#') {
                        row[units - 4 * power + column] = true;
                    }
                }
            }
        }
        let cell = cell_size(image);
        let has_digits = ALL_COLUMNS * cell <= image.width;
        let columns = if has_digits {
            ALL_COLUMNS
        } else {
            BLOCK_COLUMNS
        };
        let rows = match (label, has_digits) {
            (0, _) => ROWS,
            (_, false) => 10,
            (_, true) => ALL_ROWS,
        };
        Self {
            cell,
            columns,
            rows,
            white,
        }
    }

    /// The colour of a pixel, unless it is outside the stamp.
    pub fn is_white(&self, x: usize, y: usize) -> Option<bool> {
        self.white[..self.rows].get(y / self.cell)?[..self.columns]
            .get(x / self.cell)
            .copied()
    }
}

/// The sequence number in the blocks, read as the manual advises, if they are undamaged.
pub fn read(image: &Image) -> Option<u32> {
    let cell = cell_size(image);
    let middle = |index| index * cell + cell / 2;
    let brightness = |column, row| u32::from(image.pixel(middle(column), middle(row))[0]);
    let mean = (0..BLOCK_COLUMNS)
        .map(|column| brightness(column, 0))
        .sum::<u32>()
        / 8;
    let bytes: [u8; ROWS] = std::array::from_fn(|row| {
        let bits = (0..BLOCK_COLUMNS).map(|column| brightness(column, row) > mean);
        bits.fold(0, |byte, bit| (byte << 1) | u8::from(bit))
    });
    let sequence = u32::from_be_bytes([bytes[1], bytes[2], bytes[3], bytes[4]]);
    (bytes == blocks(sequence)).then_some(sequence)
}

fn cell_size(image: &Image) -> usize {
    match image.width.min(image.height) {
        ..64 => 2,
        side => 2 * (side / 180).max(2),
    }
}

/// The CRC of the lowest `bits` of `number`.
fn crc(number: u32, bits: u32) -> [u8; 2] {
    let crc = (0..bits).rev().fold(0xffff_u16, |crc, bit| {
        let feedback = (crc >> 15) ^ ((number >> bit) & 1) as u16;
        (crc << 1) ^ (0x1021 * feedback)
    });
    crc.to_be_bytes()
}

fn blocks(sequence: u32) -> [u8; ROWS] {
    let ([a, b, c, d], [e, f]) = (sequence.to_be_bytes(), crc(sequence, 32));
    [MARKER, a, b, c, d, e, f]
}
