// SPDX-License-Identifier: GPL-2.0

//! Codes a restart interval within the room that it has.

use super::{
    dct::{Coefficients, Quantizer},
    huffman::{Codes, Writer, CHROMA, LUMA},
};
use crate::model::render::frame::strip::{Block, Grid, Strip, Unit};

/// The bytes that an MCU takes when none of its coefficients is kept.
pub(super) const LEAST: usize = 4;

/// More bytes than any piece can take.
pub(super) const MOST: usize = 1 << 15;

/// How many coefficients each block keeps, in zigzag order, at each attempt to make a piece fit.
const ATTEMPTS: [u32; 8] = [64, 54, 43, 28, 15, 6, 1, 0];

/// Codes the piece of `strip` that has `column` others to its left, and returns its length.
pub(super) fn code(
    grid: &Grid,
    strip: &Strip<'_>,
    column: usize,
    [luma, chroma]: &[Quantizer; 2],
    room: &mut [u8],
) -> usize {
    let mut unit = Unit::default();
    let mut attempt = |count: u32| {
        let mut coder = Coder {
            writer: Writer::new(room),
            kept: u64::MAX.checked_shr(64 - count).unwrap_or(0),
            coefficients: Coefficients::ZERO,
        };
        let [mut y, mut cb, mut cr] = [0; 3];
        for column in column * grid.span..(column + 1) * grid.span {
            strip.read(column, &mut unit);
            let halves = &unit.luma[..1 + usize::from(grid.tall)];
            for block in halves.as_flattened() {
                y = coder.block(block, luma, &LUMA, y);
            }
            cb = coder.block(&unit.chroma[0], chroma, &CHROMA, cb);
            cr = coder.block(&unit.chroma[1], chroma, &CHROMA, cr);
        }
        coder.writer.finish()
    };
    ATTEMPTS
        .iter()
        .find_map(|&count| attempt(count))
        .unwrap_or(0)
}

struct Coder<'a> {
    writer: Writer<'a>,
    /// A bit for each coefficient that is kept.
    kept: u64,
    coefficients: Coefficients,
}

impl Coder<'_> {
    /// Codes a block after one whose DC coefficient was `before`, and returns its own.
    #[inline(never)]
    fn block(&mut self, block: &Block, quantizer: &Quantizer, codes: &Codes, before: i32) -> i32 {
        let present = quantizer.transform(block, &mut self.coefficients) & self.kept;
        let values = &self.coefficients.0;
        let dc = if present & 1 == 0 { 0 } else { values[0] };
        self.writer
            .block(codes, dc.wrapping_sub(before), values, present);
        dc
    }
}
