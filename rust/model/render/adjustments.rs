// SPDX-License-Identifier: GPL-2.0

//! What the capture node's own controls do to the frames.

use super::{frame::Look, picture::Tone};
use crate::model::description::{Control, ControlId};

/// What the capture node's controls do to a frame.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Adjustments {
    tone: Tone,
    jpeg_quality: Option<u8>,
    key_frame_period: Option<u32>,
}

impl Adjustments {
    /// Makes them part of `look`.
    pub fn apply(&self, look: &mut Look) {
        look.tone = self.tone;
        look.jpeg_quality = self.jpeg_quality.unwrap_or(look.jpeg_quality);
        look.key_frame_period = self.key_frame_period.unwrap_or(look.key_frame_period);
    }

    /// The adjustments while each of `controls` holds `value(id)`. An inactive one makes none.
    pub fn of(controls: &[Control], value: impl Fn(ControlId) -> i64) -> Self {
        let mut all = Self::default();
        for control in controls.iter().filter(|it| it.is_scalar()) {
            let (id, is_active) = (control.id, || control.is_active(&value));
            match id {
                ControlId::JPEG_QUALITY if is_active() => {
                    all.jpeg_quality = Some(value(id).clamp(1, 100) as u8);
                }
                ControlId::KEY_FRAME_PERIOD if is_active() => {
                    all.key_frame_period = Some(value(id).clamp(1, u32::MAX.into()) as u32);
                }
                _ if Tone::acts(id.0) && is_active() => {
                    let Control { min, max, .. } = *control;
                    all.tone.set(id.0, value(id), min, max, control.default);
                }
                _ => {}
            }
        }
        all
    }
}
