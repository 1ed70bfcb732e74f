// SPDX-License-Identifier: GPL-2.0

//! Sizes, rectangles and fractions.

use crate::uapi::{v4l2_fract, v4l2_rect};
use std::fmt;

/// A width and a height in pixels.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Size {
    pub width: u32,
    pub height: u32,
}

impl Size {
    pub const fn new(width: u32, height: u32) -> Self {
        Self { width, height }
    }
}

impl fmt::Display for Size {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}x{}", self.width, self.height)
    }
}

/// A selection rectangle.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Rect {
    pub left: i32,
    pub top: i32,
    pub width: u32,
    pub height: u32,
}

impl Rect {
    pub const fn new(left: i32, top: i32, width: u32, height: u32) -> Self {
        Self {
            left,
            top,
            width,
            height,
        }
    }

    /// A rectangle at (0,0).
    pub const fn sized(width: u32, height: u32) -> Self {
        Self::new(0, 0, width, height)
    }

    pub const fn size(&self) -> Size {
        Size::new(self.width, self.height)
    }

    /// Whether no part of `other` lies outside this rectangle.
    pub fn contains(&self, other: &Rect) -> bool {
        let end = |start: i32, length: u32| i64::from(start) + i64::from(length);
        self.left <= other.left
            && self.top <= other.top
            && end(other.left, other.width) <= end(self.left, self.width)
            && end(other.top, other.height) <= end(self.top, self.height)
    }
}

/// Prints the rectangle as media-ctl does.
impl fmt::Display for Rect {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "({},{})/{}", self.left, self.top, self.size())
    }
}

impl From<v4l2_rect> for Rect {
    fn from(r: v4l2_rect) -> Self {
        Self::new(r.left, r.top, r.width, r.height)
    }
}

impl From<Rect> for v4l2_rect {
    fn from(r: Rect) -> Self {
        Self {
            left: r.left,
            top: r.top,
            width: r.width,
            height: r.height,
        }
    }
}

/// A frame interval in seconds. Equality is by field: 1/30 is not 2/60.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Fraction {
    pub numerator: u32,
    pub denominator: u32,
}

impl Fraction {
    pub const fn new(numerator: u32, denominator: u32) -> Self {
        Self {
            numerator,
            denominator,
        }
    }

    pub fn seconds(self) -> f64 {
        f64::from(self.numerator) / f64::from(self.denominator)
    }
}

impl From<v4l2_fract> for Fraction {
    fn from(f: v4l2_fract) -> Self {
        Self::new(f.numerator, f.denominator)
    }
}

impl From<Fraction> for v4l2_fract {
    fn from(f: Fraction) -> Self {
        Self {
            numerator: f.numerator,
            denominator: f.denominator,
        }
    }
}
