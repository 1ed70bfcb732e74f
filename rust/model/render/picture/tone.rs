// SPDX-License-Identifier: GPL-2.0

//! What a webcam's picture controls do to a colour.

use super::{color::Color, Optics};

const BRIGHTNESS: u32 = 0x0098_0900;
const CONTRAST: u32 = 0x0098_0901;
const SATURATION: u32 = 0x0098_0902;
const GAIN: u32 = 0x0098_0913;
const EXPOSURE_ABSOLUTE: u32 = 0x009a_0902;

/// Factors and positions are in these parts of one.
const ONE: i64 = 4096;

/// The level about which contrast turns.
const MIDDLE: i64 = 32768;

const WHITE: i64 = u16::MAX as i64;

/// The effect of the brightness, contrast, saturation, gain and absolute exposure controls, with the
/// [`Optics`] that come before them and the label that is stamped after them.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Tone {
    /// What is added to a level. The other fields are factors.
    brightness: i32,
    contrast: i32,
    saturation: i32,
    gain: i32,
    exposure: i32,
    optics: Optics,
    label: u8,
}

impl Default for Tone {
    fn default() -> Self {
        Self::NEUTRAL
    }
}

impl Tone {
    /// Every control at its default, which leaves the picture as it is.
    pub const NEUTRAL: Self = Self {
        brightness: 0,
        contrast: ONE as i32,
        saturation: ONE as i32,
        gain: ONE as i32,
        exposure: ONE as i32,
        optics: Optics::IDEAL,
        label: 0,
    };

    /// The same controls behind `optics`.
    #[must_use]
    pub fn with_optics(self, optics: Optics) -> Self {
        Self { optics, ..self }
    }

    /// What comes before the controls.
    pub fn optics(&self) -> Optics {
        self.optics
    }

    /// The same, with `label` in the frame's [`stamp`](super::stamp). 0 stands for no label.
    #[must_use]
    pub fn with_label(self, label: u8) -> Self {
        Self { label, ..self }
    }

    /// The label in the frame's stamp, or 0 for none.
    pub fn label(&self) -> u8 {
        self.label
    }

    /// Whether it leaves every colour as it is.
    #[inline]
    pub(super) fn is_neutral(&self) -> bool {
        self.with_label(0) == Self::NEUTRAL
    }

    /// Whether the control with this `V4L2_CID_*` number acts on the picture.
    pub fn acts(id: u32) -> bool {
        [BRIGHTNESS, CONTRAST, SATURATION, GAIN, EXPOSURE_ABSOLUTE].contains(&id)
    }

    /// Takes in the value of a control. One that does not act is ignored.
    pub fn set(&mut self, id: u32, value: i64, min: i64, max: i64, default: i64) {
        let narrow = |number: i64| number.clamp(i32::MIN.into(), i32::MAX.into());
        let (min, max) = (narrow(min), narrow(max));
        let [value, default] = [value, default].map(|number| number.min(max).max(min));
        let end = if value < default { min } else { max };
        let position = ONE * (value - default) / (end - default).abs().max(1);
        let gain = ONE + 3 * position / if position < 0 { 4 } else { 1 };
        let (field, effect) = match id {
            BRIGHTNESS => (&mut self.brightness, position * (MIDDLE / ONE)),
            CONTRAST => (&mut self.contrast, ONE + position),
            SATURATION => (&mut self.saturation, ONE + position),
            GAIN => (&mut self.gain, gain),
            EXPOSURE_ABSOLUTE if default > 0 => {
                let factor = ONE * value / default;
                (&mut self.exposure, factor.clamp(0, 256 * ONE))
            }
            EXPOSURE_ABSOLUTE => (&mut self.exposure, gain),
            _ => return,
        };
        // CAST: No effect is greater than 2^20.
        *field = effect as i32;
    }

    /// The effects as numbers, for a snapshot.
    pub fn to_array(self) -> [i32; 5] {
        [
            self.brightness,
            self.contrast,
            self.saturation,
            self.gain,
            self.exposure,
        ]
    }

    /// The tone that [`Self::to_array`] made `effects` of. Each counts as at most 2^20 either way.
    #[cfg(not(MODULE))]
    pub fn from_array(effects: [i32; 5]) -> Self {
        let [brightness, contrast, saturation, gain, exposure] =
            effects.map(|effect| effect.clamp(-1 << 20, 1 << 20));
        Self {
            brightness,
            contrast,
            saturation,
            gain,
            exposure,
            ..Self::NEUTRAL
        }
    }

    /// What exposure, gain, contrast and brightness make of one level.
    pub(super) fn curve(&self, level: u16) -> u16 {
        let light = i64::from(self.exposure) * i64::from(self.gain);
        let lit = (i64::from(level) * light / (ONE * ONE)).min(WHITE);
        let level = MIDDLE + scale(lit - MIDDLE, self.contrast) + i64::from(self.brightness);
        level.clamp(0, WHITE) as u16
    }

    /// Whether [`Self::saturate`] changes any colour.
    #[inline(always)]
    pub(super) fn saturates(&self) -> bool {
        self.saturation != Self::NEUTRAL.saturation
    }

    /// Moves the levels of `color` away from its luma, or towards it.
    pub(super) fn saturate(&self, color: Color) -> Color {
        let [r, green_red, green_blue, b] = color.0.map(i64::from);
        let luma = (2990 * r + 2935 * (green_red + green_blue) + 1140 * b) / 10_000;
        let moved = |level: u16| luma + scale(i64::from(level) - luma, self.saturation);
        Color(color.0.map(|level| moved(level).clamp(0, WHITE) as u16))
    }

    /// What all five controls make of `color`.
    pub(super) fn apply(&self, color: Color) -> Color {
        if self.is_neutral() {
            return color;
        }
        self.saturate(Color(color.0.map(|level| self.curve(level))))
    }
}

/// `amount` times `factor`, rounded down.
#[inline(always)]
fn scale(amount: i64, factor: i32) -> i64 {
    (amount * i64::from(factor)) >> ONE.ilog2()
}
