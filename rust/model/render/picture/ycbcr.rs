// SPDX-License-Identifier: GPL-2.0

//! Between 8-bit R, G and B and Y'CbCr, with no division and no branch for a pixel.

use super::{
    color::{swing, Conversion, UNIT, WEIGHTS},
    row::{bytes, opaque, Pixel},
};

/// How many pairs of an encoding and a range there are.
pub(super) const STANDARDS: usize = 2 * WEIGHTS.len();

/// The number of the pair that `conversion` has.
pub(super) fn standard(conversion: &Conversion) -> usize {
    let encoding = WEIGHTS.iter().position(|it| *it == conversion.weights);
    (2 * encoding.unwrap_or(0) + usize::from(conversion.limited)) % STANDARDS
}

/// The weights of a standard, and whether its range is limited.
const fn parts(standard: usize) -> ([u64; 3], bool) {
    let [kr, kg, kb] = WEIGHTS[standard / 2 % WEIGHTS.len()];
    ([kr as u64, kg as u64, kb as u64], standard % 2 == 1)
}

/// The bits after the point in a [`Matrix`].
///
/// Each sample is a quotient, rounded down, whose divisor is below 5 million, and so is at least
/// 1/5000000 short of the next whole number. The factors make it too large by less than that.
const EXACT: u32 = 46;

/// Makes of 8-bit R, G and B the samples that [`Encoder`](super::color::Encoder) makes of their
/// levels, if the light is not converted.
#[derive(Clone, Copy)]
pub(super) struct Matrix {
    weights: [u64; 3],
    /// What the weighted sum is multiplied by, and what is then added.
    luma: (u64, u64),
    /// The same for the blue and the red difference.
    chroma: [(u64, u64); 2],
}

impl Matrix {
    const HALF: u64 = 1 << (EXACT - 1);

    /// The matrix for samples of `depth` bits, from 8 to 16.
    pub(super) const fn new(standard: usize, depth: u32) -> Self {
        let (weights, limited) = parts(standard);
        let luma = if limited {
            let black = 16 << (depth - 8 + EXACT);
            (
                Self::fraction(219 << (depth - 8), 255 * UNIT),
                black + Self::HALF,
            )
        } else {
            let step = UNIT << (16 - depth);
            (Self::fraction(257, step), Self::fraction(UNIT / 2, step))
        };
        let swing = swing(limited, depth);
        Self {
            weights,
            luma,
            chroma: [
                Self::chroma(weights[2], swing, depth),
                Self::chroma(weights[0], swing, depth),
            ],
        }
    }

    /// A factor, rounded up.
    const fn fraction(above: u64, below: u64) -> u64 {
        match ((above << EXACT) + below - 1).checked_div(below) {
            Some(quotient) => quotient,
            None => 0,
        }
    }

    /// Counts down from just short of the greatest difference, with a factor that is a little too
    /// small. So only that difference is not rounded up, which at full range would overflow.
    const fn chroma(weight: u64, swing: u64, depth: u32) -> (u64, u64) {
        let greatest = 255 * (UNIT - weight);
        let factor = Self::fraction(swing, 2 * greatest) - 2;
        let top = ((1 << depth) + swing + 1) * Self::HALF - 1;
        (factor, top - factor * greatest)
    }

    #[inline(always)]
    fn sum(&self, pixel: Pixel) -> u64 {
        let ([r, g, b], [kr, kg, kb]) = (bytes(pixel), self.weights);
        let sum = kr.wrapping_mul(r).wrapping_add(kg.wrapping_mul(g));
        sum.wrapping_add(kb.wrapping_mul(b))
    }

    /// The pixel's Y alone.
    #[inline(always)]
    pub(super) fn luma(&self, pixel: Pixel) -> Pixel {
        let (factor, black) = self.luma;
        self.sum(pixel).wrapping_mul(factor).wrapping_add(black) >> EXACT
    }

    #[inline(always)]
    pub(super) fn ycbcr(&self, pixel: Pixel) -> Pixel {
        let ([r, _, b], sum) = (bytes(pixel), self.sum(pixel));
        let chroma = |sample: u64, (factor, middle): (u64, u64)| {
            let difference = UNIT.wrapping_mul(sample).wrapping_sub(sum);
            difference.wrapping_mul(factor).wrapping_add(middle) >> EXACT
        };
        let [cb, cr] = self.chroma;
        opaque(self.luma(pixel), chroma(b, cb), chroma(r, cr))
    }
}

/// Makes 8-bit R, G and B of a scene's Y, Cb and Cr. The factors are in 65536ths.
#[derive(Clone, Copy)]
pub(super) struct Decoder {
    luma: i64,
    /// What is added to the product of Y: a half and [`RAISED`], less that of black.
    offset: i64,
    red: i64,
    /// What Cb and Cr take from green.
    green: [i64; 2],
    blue: i64,
}

impl Decoder {
    /// Only for constants.
    pub(super) const fn new(standard: usize) -> Self {
        const fn round(above: u64, below: u64) -> u64 {
            (2 * above + below) / (2 * below)
        }
        let ([kr, kg, kb], limited) = parts(standard);
        let (black, range) = if limited { (16, 219) } else { (0, 255) };
        let luma = round(255 << 16, range);
        let red = round((510 * (UNIT - kr)) << 16, UNIT * swing(limited, 8));
        let blue = round((510 * (UNIT - kb)) << 16, UNIT * swing(limited, 8));
        // CAST: No factor is greater than 2^20.
        Self {
            luma: luma as i64,
            offset: (RAISED << 16) + (1 << 15) - black * luma as i64,
            red: red as i64,
            green: [round(blue * kb, kg) as i64, round(red * kr, kg) as i64],
            blue: blue as i64,
        }
    }

    #[inline(always)]
    pub(super) fn rgb(&self, pixel: Pixel) -> Pixel {
        let [y, cb, cr] = bytes(pixel);
        let (cb, cr) = (cb as i64 - 128, cr as i64 - 128);
        let grey = self.luma.wrapping_mul(y as i64).wrapping_add(self.offset);
        let green = self.green[0].wrapping_mul(cb);
        let green = green.wrapping_add(self.green[1].wrapping_mul(cr));
        let whole = |number: i64| number as u64 >> 16;
        clamp(opaque(
            whole(grey.wrapping_add(self.red.wrapping_mul(cr))),
            whole(grey.wrapping_sub(green)),
            whole(grey.wrapping_add(self.blue.wrapping_mul(cb))),
        ))
    }
}

/// Added to a decoded sample, which lies between -300 and 600, so that its sign is in bit 10.
const RAISED: i64 = 1 << 10;

/// Holds three raised samples between 0 and 255, all at once: comparisons would become branches.
#[inline(always)]
fn clamp(raised: Pixel) -> Pixel {
    let where_set = |bits: u64| (bits & 0x1_0001_0001).wrapping_mul(255);
    let capped = raised | where_set((raised >> 8) | (raised >> 9));
    (capped & where_set(raised >> RAISED.ilog2())) | opaque(0, 0, 0)
}

/// What a sample becomes when its range changes to `limited`, or from it.
pub(super) fn change_range(sample: u8, is_chroma: bool, limited: bool) -> u8 {
    // Black, or no colour, and the distance between the ends.
    let (full, narrow) = match is_chroma {
        false => ((0, 255), (16, 219)),
        true => ((128, 255), (128, 224)),
    };
    let (from, to) = if limited {
        (full, narrow)
    } else {
        (narrow, full)
    };
    let scaled = 2 * (i32::from(sample) - from.0) * to.1 + from.1;
    let rounded = scaled.checked_div_euclid(2 * from.1).unwrap_or(0);
    (to.0 + rounded).clamp(0, 255) as u8
}
