// SPDX-License-Identifier: GPL-2.0

//! The frame intervals of one size.

use super::{
    limits,
    table::{copied, Duplicate},
    text::{read_list, split_range, words, write_list, Text},
    Error,
};
use crate::model::{
    list::{List, OutOfMemory},
    v4l2::timing::Interval,
};
use core::fmt;

/// A time in seconds, as it was given: it is not reduced, and either term may be zero.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Fraction {
    /// The upper term.
    pub numerator: u32,
    /// The lower term.
    pub denominator: u32,
}

copied!(Fraction);

impl Fraction {
    /// The shortest time between frames, whatever a camera lists.
    const SHORTEST: Self = Self::new(1, limits::FRAME_RATE);

    /// Makes a fraction.
    pub const fn new(numerator: u32, denominator: u32) -> Self {
        Self {
            numerator,
            denominator,
        }
    }

    /// The time between frames at this interval. With a zero in it, that is the default.
    pub fn period(self) -> Interval {
        let listed = Interval::new(self.numerator, self.denominator);
        match Self::from(listed).nanos() < Self::SHORTEST.nanos() {
            true => Interval::new(1, limits::FRAME_RATE),
            false => listed,
        }
    }

    /// In nanoseconds. As in uvcvideo, a division by zero gives the longest time.
    fn nanos(self) -> u64 {
        let scaled = u64::from(self.numerator) * 1_000_000_000;
        let nanos = scaled.checked_div(self.denominator.into());
        nanos.unwrap_or(u64::MAX)
    }

    /// How far apart the two are.
    pub(crate) fn distance(self, other: Self) -> u64 {
        self.nanos().abs_diff(other.nanos())
    }

    /// `self + count * step` in its lowest terms, or as near as 32 bits come.
    fn stepped(self, step: Self, count: u64) -> Option<Self> {
        let cross = |a: Self, b: Self| u64::from(a.numerator) * u64::from(b.denominator);
        let upper = cross(step, self).checked_mul(count)?;
        let upper = upper.checked_add(cross(self, step))?;
        let lower = u64::from(self.denominator) * u64::from(step.denominator);
        let (mut divisor, mut rest) = (upper, lower);
        while let Some(next) = divisor.checked_rem(rest) {
            (divisor, rest) = (rest, next);
        }
        let (upper, lower) = (upper.checked_div(divisor)?, lower.checked_div(divisor)?);
        let excess = u32::BITS.saturating_sub((upper | lower).leading_zeros());
        Some(Self::new(
            (upper >> excess) as u32,
            (lower >> excess) as u32,
        ))
    }
}

impl From<Interval> for Fraction {
    fn from(interval: Interval) -> Self {
        Self::new(interval.numerator(), interval.denominator())
    }
}

impl fmt::Display for Fraction {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}/{}", self.numerator, self.denominator)
    }
}

/// `NUMERATOR/DENOMINATOR`.
impl Text for Fraction {
    fn read(text: &str) -> Result<Self, Error<'_>> {
        let term = |term: &str| term.trim().parse().ok();
        let terms = text.split_once('/');
        terms
            .and_then(|(upper, lower)| Some(Self::new(term(upper)?, term(lower)?)))
            .ok_or(Error::Expected(text, "a time in seconds such as 1/30"))
    }

    fn write(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{self}")
    }
}

/// What `VIDIOC_ENUM_FRAMEINTERVALS` says of a size.
#[derive(Debug, PartialEq, Eq)]
#[cfg_attr(not(MODULE), derive(Clone))]
pub enum Intervals {
    /// These, in this order. With none the size has no intervals to list, and takes any.
    Discrete(List<Fraction>),
    /// From the first to the second, in steps of the third.
    Stepwise(Fraction, Fraction, Fraction),
    /// From the first to the second.
    Continuous(Fraction, Fraction),
}

/// One answer of `VIDIOC_ENUM_FRAMEINTERVALS`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum IntervalEntry {
    /// One interval.
    Discrete(Fraction),
    /// From the first to the second, in steps of the third.
    Stepwise(Fraction, Fraction, Fraction),
    /// From the first to the second.
    Continuous(Fraction, Fraction),
}

impl Intervals {
    /// Nothing to list.
    pub const NONE: Self = Self::Discrete(List::new());

    /// The answers, in order.
    pub fn entries(&self) -> impl Iterator<Item = IntervalEntry> + '_ {
        let (listed, range): (&[_], _) = match *self {
            Self::Discrete(ref listed) => (listed, None),
            Self::Stepwise(min, max, step) => (&[], Some(IntervalEntry::Stepwise(min, max, step))),
            Self::Continuous(min, max) => (&[], Some(IntervalEntry::Continuous(min, max))),
        };
        let listed = listed.iter().copied().map(IntervalEntry::Discrete);
        listed.chain(range)
    }

    /// Whether there is nothing to list.
    pub fn is_empty(&self) -> bool {
        self.entries().next().is_none()
    }
}

impl IntervalEntry {
    /// The interval of this entry that is closest to `wanted`.
    pub fn closest(self, wanted: Fraction) -> Fraction {
        let (min, max, step) = match self {
            Self::Discrete(interval) => return interval,
            Self::Stepwise(min, max, step) => (min, max, step),
            Self::Continuous(min, max) => (min, max, Fraction::new(0, 1)),
        };
        let above = wanted.nanos().saturating_sub(min.nanos());
        let steps = above.saturating_add(step.nanos() / 2);
        let closest = match steps.checked_div(step.nanos()) {
            Some(0) => min,
            Some(count) => min.stepped(step, count).unwrap_or(max),
            None => wanted,
        };
        match closest.nanos() {
            nanos if nanos <= min.nanos() => min,
            nanos if nanos >= max.nanos() => max,
            _ => closest,
        }
    }
}

/// `1/30 1/15`, `1/60-1/5`, `1/60-1/5 step 1/60`, or nothing.
impl Text for Intervals {
    fn read(text: &str) -> Result<Self, Error<'_>> {
        let read = Fraction::read;
        Ok(match split_range(text) {
            Some((min, max, Some(step))) => Self::Stepwise(read(min)?, read(max)?, read(step)?),
            Some((min, max, None)) => Self::Continuous(read(min)?, read(max)?),
            None => Self::Discrete(read_list(
                words(text),
                limits::INTERVALS,
                "intervals of one size",
            )?),
        })
    }

    fn write(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Discrete(listed) => write_list(listed, " ", f),
            Self::Stepwise(min, max, step) => write!(f, "{min}-{max} step {step}"),
            Self::Continuous(min, max) => write!(f, "{min}-{max}"),
        }
    }
}

impl Duplicate for Intervals {
    fn duplicate(&self) -> Result<Self, OutOfMemory> {
        Ok(match *self {
            Self::Discrete(ref listed) => Self::Discrete(listed.duplicate()?),
            Self::Stepwise(min, max, step) => Self::Stepwise(min, max, step),
            Self::Continuous(min, max) => Self::Continuous(min, max),
        })
    }
}
