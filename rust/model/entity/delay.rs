// SPDX-License-Identifier: GPL-2.0

//! Controls that take effect some frames after they are written.

use crate::model::{
    description::{limits::DELAY, Sensor},
    v4l2::timing::Interval,
};

/// The values that can be late.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Registers {
    /// The exposure.
    pub exposure: u32,
    /// The gain.
    pub gain: u32,
    /// The time to the next frame, which the blanking gives.
    pub period: Interval,
}

/// What the registers held as each of the last frames was taken, the latest first.
#[derive(Clone, Copy, Debug)]
pub struct History([Registers; DELAY as usize - 1]);

impl History {
    /// What is written before a stream starts holds for its first frame.
    pub fn new(at_start: Registers) -> Self {
        Self([at_start; DELAY as usize - 1])
    }

    /// The values that hold for the next frame, while the registers have `written`.
    pub fn in_effect(&self, written: Registers, imager: &Sensor) -> Registers {
        let after = |delay: u32| {
            let index = (delay as usize).checked_sub(2);
            index
                .and_then(|index| self.0.get(index))
                .unwrap_or(&written)
        };
        Registers {
            exposure: after(imager.exposure_delay).exposure,
            gain: after(imager.gain_delay).gain,
            period: after(imager.blanking_delay).period,
        }
    }

    /// Notes that a frame was taken while the registers had `written`.
    pub fn push(&mut self, written: Registers) {
        self.0.rotate_right(1);
        self.0[0] = written;
    }
}
