// SPDX-License-Identifier: GPL-2.0

//! What the attributes of a sensor come to. With each at its default, it is viscam's own.

mod array;
mod gain;
mod mode;
mod pattern;
mod rules;

pub use array::ACTIVE_AREA;
pub use gain::Gain;
pub use mode::SensorMode;
pub use pattern::Pattern;
#[cfg(not(MODULE))]
pub use {
    array::{Mode, MODES},
    gain::GainLaw,
    mode::CodeSet,
};

use super::{
    limits,
    table::copied,
    text::{named_enum, text_lists, Text},
    ControlId, Error, Name, Sensor,
};
use core::{ffi::CStr, fmt};

copied!(Gain, PatternItem, SensorMode);

text_lists! {
    PatternItem: Lines, limits::MENU_ITEMS, "test patterns";
}

impl Sensor {
    /// The items of the test pattern menu, each with what it shows.
    pub fn pattern_menu(&self) -> impl Iterator<Item = (&CStr, Pattern)> {
        let described = (0..).zip(self.patterns.iter()).map(|(index, item)| {
            let pattern = item.shows.or(Pattern::from_index(index));
            (item.label.as_c_str(), pattern.unwrap_or(Pattern::ColorBars))
        });
        let own = Pattern::NAMES.into_iter().zip(Pattern::ALL);
        let own = own.filter(|_| self.patterns.is_empty());
        described.chain(own.map(|(name, pattern)| (name as &CStr, pattern)))
    }
}

/// An item of the test pattern menu.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct PatternItem {
    /// Its name.
    pub label: Name<32>,
    /// What it shows. If none, the pattern with its own index, or else the bars.
    pub shows: Option<Pattern>,
}

/// `LABEL`, or `LABEL = INDEX` with the index of one of viscam's patterns.
impl Text for PatternItem {
    fn read(text: &str) -> Result<Self, Error<'_>> {
        let named = text.rsplit_once('=').and_then(|(label, index)| {
            Some((
                label,
                Some(Pattern::from_index(u32::read(index.trim()).ok()?)?),
            ))
        });
        let (label, shows) = named.unwrap_or((text, None));
        let label = Name::parse(label.as_bytes())?;
        Ok(Self { label, shows })
    }

    fn write(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}", self.label)?;
        (self.shows).map_or(Ok(()), |pattern| write!(f, " = {}", pattern as u32))
    }
}

named_enum! {
    /// An item of `V4L2_CID_CAMERA_ORIENTATION`. The discriminant is its index.
    Orientation {
        /// Towards the user.
        Front = "front",
        /// Away from the user.
        Back = "back",
        /// Not fixed to the computer.
        External = "external",
    }
}

impl Sensor {
    /// Whether every sensor has the control `id`, so that none can be described with it.
    pub fn has_control(id: ControlId) -> bool {
        matches!(
            id.0,
            // Exposure and the flips; pacing, the stamp and the faults.
            0x0098_0911 | 0x0098_0914 | 0x0098_0915 | 0x0098_f900..=0x0098_f97f
            // Orientation and rotation.
            | 0x009a_0922 | 0x009a_0923
            // Blanking, analogue gain and the colours of the test pattern.
            | 0x009e_0901..=0x009e_0907
            // Link frequency, pixel rate and test pattern.
            | 0x009f_0901..=0x009f_0903
        )
    }
}
