// SPDX-License-Identifier: GPL-2.0

//! From samples to quantized coefficients.
//!
//! This is the transform of Arai, Agui and Nakajima, whose outputs are scaled. The quantizer
//! undoes that in the one multiplication that it needs anyway. No value comes near 63 bits: the
//! arithmetic is `Wrapping` only to spare it the checks.

use super::tables::ZIGZAG;
use crate::model::render::frame::strip::Block;
use core::num::Wrapping;

type Value = Wrapping<i64>;

/// The fraction bits of a sample.
const SAMPLE_BITS: usize = 8;
/// The fraction bits of a constant.
const CONSTANT_BITS: usize = 14;
/// The fraction bits of a quantizer's factor.
const FACTOR_BITS: usize = 40;

/// What the transform scales frequency `k` by: 1 for 0, and otherwise `sqrt(2) * cos(k * pi / 16)`.
const SCALES: [u64; 8] = [16384, 22725, 21407, 19266, 16384, 12873, 8867, 4520];

/// The coefficients of a block, in zigzag order.
pub(super) struct Coefficients(pub(super) [i32; 64]);

impl Coefficients {
    pub(super) const ZERO: Self = Self([0; 64]);
}

/// What each output of the transform is multiplied by, in rows.
#[derive(Clone, Copy)]
pub(super) struct Quantizer([i64; 64]);

impl Quantizer {
    pub(super) const UNSET: Self = Self([0; 64]);

    /// Makes it divide by `steps`, which are in zigzag order.
    pub(super) fn set(&mut self, steps: &[u8; 64]) {
        // The two passes also leave a factor of 8.
        const ONE: u64 = 1 << (FACTOR_BITS + 2 * CONSTANT_BITS - SAMPLE_BITS - 3);
        for (at, factor) in self.0.iter_mut().enumerate() {
            let step = u64::from(steps[usize::from(ZIGZAG[at]) % 64]);
            *factor = (ONE / (step * SCALES[at / 8] * SCALES[at % 8]).max(1)) as i64;
        }
    }

    /// Returns a bit for each coefficient of `block` that is not zero, and stores at least those.
    #[inline(always)]
    pub(super) fn transform(&self, block: &Block, out: &mut Coefficients) -> u64 {
        let mut present = 0;
        let mut quantize = |at: usize, value: Value| {
            let half = Wrapping(1 << (FACTOR_BITS - 1));
            let level = ((value * Wrapping(self.0[at]) + half) >> FACTOR_BITS).0 as i32;
            out.0[usize::from(ZIGZAG[at])] = level;
            present |= u64::from(level != 0) << ZIGZAG[at];
        };
        // Under emulation a branch or a load costs many additions, so the loops are written out.
        macro_rules! for_eight {
            ($index:ident => $body:expr) => {
                for_eight!($index => $body; 0 1 2 3 4 5 6 7)
            };
            ($index:ident => $body:expr; $($value:literal)*) => {{
                $({
                    let $index: usize = $value;
                    $body;
                })*
            }};
        }

        let mut row = transform_row(block[0]);
        if block.iter().all(|&samples| samples == block[0]) {
            // This is exactly what the second pass makes of equal rows.
            for_eight!(u => quantize(u, row[u] << 3));
            return present;
        }
        let mut rows = [row; 8];
        for y in 1..8 {
            if block[y] != block[y - 1] {
                row = transform_row(block[y]);
            }
            rows[y] = row;
        }
        for_eight!(u => {
            let [a, b, c, d, e, f, g, h] = &rows;
            let column = transform([a[u], b[u], c[u], d[u], e[u], f[u], g[u], h[u]]);
            for_eight!(v => quantize(8 * v + u, column[v]));
        });
        present
    }
}

#[inline(always)]
fn transform_row(samples: u64) -> [Value; 8] {
    let at = |x: usize| Wrapping(i64::from((samples >> (8 * x)) as u8) << SAMPLE_BITS);
    let mut row = transform([at(0), at(1), at(2), at(3), at(4), at(5), at(6), at(7)]);
    // This takes 128 from each sample.
    row[0] -= Wrapping((8 * 128) << SAMPLE_BITS);
    row
}

#[inline(always)]
fn transform([a, b, c, d, e, f, g, h]: [Value; 8]) -> [Value; 8] {
    // With `cN` for `cos(N * pi / 16)`:
    const C4: i64 = 11585;
    const C6: i64 = 6270;
    const C2_MINUS_C6: i64 = 8867;
    const C2_PLUS_C6: i64 = 21407;
    let times = |value: Value, constant: i64| (value * Wrapping(constant)) >> CONSTANT_BITS;

    let (outer, inner) = ((a + h) + (d + e), (b + g) + (c + f));
    let (outer_gap, inner_gap) = ((a + h) - (d + e), (b + g) - (c + f));
    let even = times(outer_gap + inner_gap, C4);

    let (low, middle, high) = ((d - e) + (c - f), (c - f) + (b - g), (b - g) + (a - h));
    let shared = times(low - high, C6);
    let low = times(low, C2_MINUS_C6) + shared;
    let high = times(high, C2_PLUS_C6) + shared;
    let middle = times(middle, C4);
    let (plus, minus) = ((a - h) + middle, (a - h) - middle);
    [
        outer + inner,
        plus + high,
        outer_gap + even,
        minus - low,
        outer - inner,
        minus + low,
        outer_gap - even,
        plus - high,
    ]
}
