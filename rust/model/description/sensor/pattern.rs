// SPDX-License-Identifier: GPL-2.0

//! The pictures that a sensor can show.

use core::ffi::CStr;

/// The items of `V4L2_CID_TEST_PATTERN`. The discriminant is the item's index.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Pattern {
    /// No test pattern: a chart with a moving ball, on which exposure and gain act.
    #[default]
    Disabled,
    /// Eight bars at 100%.
    ColorBars,
    /// The colour of the four test pattern controls.
    SolidColor,
    /// Black on the left to white on the right.
    GrayRamp,
    /// Black and white squares.
    Checkerboard,
    /// Each pixel tells where in the pixel array it came from.
    Coordinates,
}

impl Pattern {
    /// Every pattern, by index.
    pub const ALL: [Self; 6] = [
        Self::Disabled,
        Self::ColorBars,
        Self::SolidColor,
        Self::GrayRamp,
        Self::Checkerboard,
        Self::Coordinates,
    ];

    /// The names of the menu items, by index.
    pub const NAMES: [&'static CStr; 6] = [
        c"Disabled",
        c"Color Bars",
        c"Solid Color",
        c"Gray Ramp",
        c"Checkerboard",
        c"Coordinates",
    ];

    /// The pattern with this index.
    pub fn from_index(index: u32) -> Option<Self> {
        Self::ALL.get(index as usize).copied()
    }
}
