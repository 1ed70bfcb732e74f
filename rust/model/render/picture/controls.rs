// SPDX-License-Identifier: GPL-2.0

//! The sensor controls that a frame depends on.

use crate::model::{
    description::Pattern,
    v4l2::{
        bus::Flips,
        timing::{EXPOSURE_DEFAULT, GAIN_UNITY},
    },
};

/// The four test pattern colour controls.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct SolidColor {
    /// `V4L2_CID_TEST_PATTERN_RED`.
    pub red: u16,
    /// `V4L2_CID_TEST_PATTERN_GREENR`.
    pub green_red: u16,
    /// `V4L2_CID_TEST_PATTERN_GREENB`.
    pub green_blue: u16,
    /// `V4L2_CID_TEST_PATTERN_BLUE`.
    pub blue: u16,
}

impl SolidColor {
    /// The greatest value of each control. Larger ones count as this.
    pub const MAX: u16 = 4095;

    /// The defaults: a blue in which no two channels could be mistaken for each other.
    pub const DEFAULT: Self = Self {
        red: 1024,
        green_red: 2048,
        green_blue: 2048,
        blue: 3072,
    };
}

/// The values that hold for one frame.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Controls {
    /// The scene.
    pub pattern: Pattern,
    /// Whether the sequence number is drawn.
    pub stamp: bool,
    /// How the sensor's output is mirrored.
    pub flips: Flips,
    /// `V4L2_CID_EXPOSURE`, in lines.
    pub exposure: u32,
    /// `V4L2_CID_ANALOGUE_GAIN`.
    pub gain: u32,
    /// The colour of [`Pattern::SolidColor`].
    pub solid: SolidColor,
}

impl Controls {
    /// Whether a [`Scene`](super::Scene) is shown if there is one. A test pattern hides it.
    pub fn shows_scene(&self) -> bool {
        self.pattern == Pattern::Disabled
    }
}

impl Default for Controls {
    fn default() -> Self {
        Self {
            pattern: Pattern::default(),
            stamp: true,
            flips: Flips::default(),
            exposure: EXPOSURE_DEFAULT,
            gain: GAIN_UNITY,
            solid: SolidColor::DEFAULT,
        }
    }
}
