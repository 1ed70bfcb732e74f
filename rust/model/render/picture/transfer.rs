// SPDX-License-Identifier: GPL-2.0

//! Transfer functions as tables from 12 bits to 12 bits, made without floating point.

/// The greatest code, and the greatest amount of light.
pub(super) const FULL: u32 = 4095;

/// The bytes that a table takes: a little-endian word for each input.
pub(super) const TABLE_LEN: usize = 2 * (FULL as usize + 1);

/// A curve `code = (1 + offset) * light ^ exponent - offset` with a straight part near black.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Curve {
    /// The slope of the straight part, in hundredths.
    slope: u32,
    /// The last light, and the last code, on the straight part.
    knee: (u32, u32),
    /// In thousandths.
    offset: u32,
    /// A numerator and a denominator.
    exponent: (i64, i64),
}

impl Curve {
    pub(super) const SRGB: Self = Self {
        slope: 1292,
        knee: (12, 165),
        offset: 55,
        exponent: (5, 12),
    };

    pub(super) const REC709: Self = Self {
        slope: 450,
        knee: (73, 331),
        offset: 99,
        exponent: (9, 20),
    };

    pub(super) const LINEAR: Self = Self {
        slope: 100,
        knee: (FULL, FULL),
        offset: 0,
        exponent: (1, 1),
    };

    /// Fills `table` with the nearest code for each amount of light.
    pub(super) fn tabulate_codes(&self, table: &mut [u8]) {
        let straight = |light| (light * self.slope + 50) / 100;
        let reaches = |light, code| self.log_light(light) >= self.log_code(code);
        tabulate(table, self.knee.0, straight, reaches);
    }

    /// Fills `table` with the nearest amount of light for each code.
    pub(super) fn tabulate_light(&self, table: &mut [u8]) {
        let straight = |code| (200 * code + self.slope) / (2 * self.slope).max(1);
        let reaches = |code, light| self.log_code(code) >= self.log_light(light);
        tabulate(table, self.knee.1, straight, reaches);
    }

    /// A measure of `halves / 2` of light that equals [`Self::log_code`] of the code for it.
    fn log_light(&self, halves: u32) -> i64 {
        self.exponent.0 * log2(halves, 2 * FULL)
    }

    fn log_code(&self, halves: u32) -> i64 {
        let shifted = 1000 * halves + 2 * FULL * self.offset;
        self.exponent.1 * log2(shifted, 2 * FULL * (1000 + self.offset))
    }
}

/// Fills `table` with a rising function: `straight` up to `knee`, and from there the greatest
/// output whose lower rounding boundary the input `reaches`, both counted in halves.
fn tabulate(
    table: &mut [u8],
    knee: u32,
    straight: impl Fn(u32) -> u32,
    reaches: impl Fn(u32, u32) -> bool,
) {
    let mut output = 0;
    for (input, entry) in (0..=FULL).zip(table.chunks_exact_mut(2)) {
        if input <= knee {
            output = straight(input);
        }
        while input > knee && output < FULL && reaches(2 * input, 2 * output + 1) {
            output += 1;
        }
        entry.copy_from_slice(&(output as u16).to_le_bytes());
    }
}

/// The entry of `table` for `input`.
#[inline]
pub(super) fn look_up(table: &[u8], input: u32) -> u16 {
    let entry = table
        .get(2 * input as usize..)
        .and_then(<[u8]>::first_chunk);
    entry.map_or(0, |&bytes| u16::from_le_bytes(bytes))
}

/// The binary logarithm of a fraction between 2^-13 and 1, with 32 bits after the point.
fn log2(numerator: u32, denominator: u32) -> i64 {
    let fraction = ((u64::from(numerator) << 40) / u64::from(denominator.max(1))).max(1);
    let mut logarithm = i64::from(fraction.ilog2()) - 40;
    // From 1 up to 2, with 31 bits after the point. Squaring it doubles its logarithm.
    let mut mantissa = fraction << fraction.leading_zeros() >> 32;
    for _ in 0..32 {
        let square = mantissa * mantissa;
        let carry = square >> 63;
        logarithm = 2 * logarithm + carry as i64;
        mantissa = square >> (31 + carry);
    }
    logarithm
}
