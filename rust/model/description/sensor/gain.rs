// SPDX-License-Identifier: GPL-2.0

//! What the codes of a sensor's analogue gain stand for.

use crate::model::{
    description::{text::Text, Error},
    v4l2::timing::{Range, GAIN, GAIN_UNITY},
};
use core::fmt;

/// The gain as a function of its code `x`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum GainLaw {
    /// `x / N`.
    Linear(u32),
    /// `N / (N - x)`.
    Reciprocal(u32),
    /// `x` times this many thousandths of a decibel.
    Decibels(u32),
}

/// The codes of `V4L2_CID_ANALOGUE_GAIN`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Gain {
    /// The least.
    pub min: u32,
    /// The greatest.
    pub max: u32,
    /// What each stands for.
    pub law: GainLaw,
}

impl Gain {
    /// That of viscam's own sensor.
    pub const DEFAULT: Self = Self {
        min: GAIN.min,
        max: GAIN.max,
        law: GainLaw::Linear(GAIN_UNITY),
    };

    /// The greatest result of [`Self::factor`].
    const MOST: u64 = 4096 * GAIN_UNITY as u64;

    /// The range of the control, whose default is the closest to a gain of one.
    pub fn range(self) -> Range {
        let unity = match self.law {
            GainLaw::Linear(unity) => unity,
            GainLaw::Reciprocal(_) | GainLaw::Decibels(_) => 0,
        };
        Range {
            min: self.min,
            max: self.max,
            default: unity.min(self.max).max(self.min),
        }
    }

    /// The gain of `code`, of which [`GAIN_UNITY`] is one. It is rounded down.
    pub fn factor(self, code: u32) -> u32 {
        let (unity, code) = (u64::from(GAIN_UNITY), u64::from(code));
        let factor = match self.law {
            GainLaw::Linear(n) => (unity * code).checked_div(n.into()),
            GainLaw::Reciprocal(n) => {
                (unity * u64::from(n)).checked_div(u64::from(n).saturating_sub(code))
            }
            GainLaw::Decibels(step) => {
                amplitude(code * u64::from(step)).map(|it| (it * unity) >> 20)
            }
        };
        // CAST: It is at most 2^20.
        factor.unwrap_or(Self::MOST).min(Self::MOST) as u32
    }
}

/// `10 ^ (millidecibels / 20000)` times 2^20, or nothing past 100 dB.
fn amplitude(millidecibels: u64) -> Option<u64> {
    /// The same, times 2^24, for 10 dB, 1 dB and so on down to one thousandth.
    const DIGITS: [(u64, u64); 5] = [
        (10_000, 53_054_215),
        (1000, 18_824_346),
        (100, 16_971_487),
        (10, 16_796_543),
        (1, 16_779_148),
    ];
    let mut left = (millidecibels <= 100_000).then_some(millidecibels)?;
    let mut amplitude = 1u64 << 20;
    for (step, factor) in DIGITS {
        while let Some(rest) = left.checked_sub(step) {
            (amplitude, left) = ((amplitude * factor + (1 << 23)) >> 24, rest);
        }
    }
    Some(amplitude)
}

/// A decimal number with up to three places, in thousandths.
fn thousandths(text: &str) -> Option<u32> {
    let (whole, places) = text.split_once('.').unwrap_or((text, "0"));
    let scale = 10u32.pow(3u32.checked_sub(places.len().try_into().ok()?)?);
    let whole = whole.parse::<u16>().ok()?;
    Some(u32::from(whole) * 1000 + places.parse::<u32>().ok()? * scale)
}

/// `16-1023 x/16`, `0-232 256/(256-x)` or `0-240 0.3dB`.
impl Text for Gain {
    fn read(text: &str) -> Result<Self, Error<'_>> {
        let number = |text: &str| text.trim().parse::<u16>().ok().map(u32::from);
        let law = |text: &str| match (text.split_once('/'), text.strip_suffix("dB")) {
            (Some(("x", unity)), _) => number(unity).filter(|&n| n > 0).map(GainLaw::Linear),
            (Some((upper, lower)), _) => {
                let lower = number(lower.strip_prefix('(')?.strip_suffix("-x)")?);
                lower
                    .filter(|_| lower == number(upper))
                    .map(GainLaw::Reciprocal)
            }
            (None, step) => thousandths(step?.trim()).map(GainLaw::Decibels),
        };
        let gain = || {
            let (range, formula) = text.split_once(' ')?;
            let (min, max) = range.split_once('-')?;
            let (min, max, law) = (number(min)?, number(max)?, law(formula.trim())?);
            let is_finite = !matches!(law, GainLaw::Reciprocal(n) if n <= max);
            (min <= max && is_finite).then_some(Self { min, max, law })
        };
        gain().ok_or(Error::Expected(
            text,
            "codes and their law, such as 16-1023 x/16, 0-232 256/(256-x) or 0-240 0.3dB",
        ))
    }

    fn write(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}-{} ", self.min, self.max)?;
        match self.law {
            GainLaw::Linear(n) => write!(f, "x/{n}"),
            GainLaw::Reciprocal(n) => write!(f, "{n}/({n}-x)"),
            GainLaw::Decibels(step) => write!(f, "{}.{:03}dB", step / 1000, step % 1000),
        }
    }
}
