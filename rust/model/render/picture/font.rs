// SPDX-License-Identifier: GPL-2.0

//! The few glyphs that pictures need, as rows of bits with the leftmost cell highest.

use super::axis::Span;

/// The rows of a glyph.
pub(super) const HEIGHT: usize = 5;

/// The digits, three cells wide.
pub(super) const DIGITS: [[u8; HEIGHT]; 10] = [
    [0b111, 0b101, 0b101, 0b101, 0b111],
    [0b010, 0b110, 0b010, 0b010, 0b111],
    [0b111, 0b001, 0b111, 0b100, 0b111],
    [0b111, 0b001, 0b111, 0b001, 0b111],
    [0b101, 0b101, 0b111, 0b001, 0b001],
    [0b111, 0b100, 0b111, 0b001, 0b111],
    [0b111, 0b100, 0b111, 0b101, 0b111],
    [0b111, 0b001, 0b001, 0b001, 0b001],
    [0b111, 0b101, 0b111, 0b101, 0b111],
    [0b111, 0b101, 0b111, 0b001, 0b111],
];

/// "VISCAM". Each letter is followed by an empty column.
const NAME: [u64; HEIGHT] = [
    0b100010_111110_011110_011110_011100_100010,
    0b100010_001000_100000_100000_100010_110110,
    0b100010_001000_011100_100000_111110_101010,
    0b010100_001000_000010_100000_100010_100010,
    0b001000_111110_111100_011110_100010_100010,
];

/// Passes the columns of each run of ones in `cells`, a row `width` cells wide, to `visit`.
#[inline]
pub(super) fn runs(mut cells: u64, width: u32, mut visit: impl FnMut(Span)) {
    while cells != 0 {
        let gap = cells.trailing_zeros();
        let run = (cells >> gap).trailing_ones();
        visit(Span::new(width - gap - run, width - gap));
        cells &= cells.wrapping_add(1 << gap);
    }
}

/// Passes the columns and the row of each stroke of the camera's name to `visit`.
pub(super) fn runs_of_name(mut visit: impl FnMut(Span, u32)) {
    for (row, cells) in (0..).zip(NAME) {
        runs(cells, 36, |columns| visit(columns, row));
    }
}
