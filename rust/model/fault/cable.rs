// SPDX-License-Identifier: GPL-2.0

//! The cable between a sensor and the rest of its camera, which the fault `cable` pulls.

use super::{frames::NANOS_PER_MILLI, Faults, Setting};

/// Whether one sensor's cable is in. Times are in nanoseconds, on any clock that never goes back.
///
/// Each of the two controls that pull the cable undoes only its own pull. So a call that writes
/// both has the same effect in either order.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Cable {
    /// When the pull of [`Setting::CableNow`] ends, if there has been one since its last write.
    at_once: Option<u64>,
    /// The same for [`Setting::CableAt`].
    at_frame: Option<u64>,
    pulls: u64,
}

impl Cable {
    /// Whether the cable is out at the time `now`.
    pub fn is_out(&self, now: u64) -> bool {
        self.at_once.max(self.at_frame).is_some_and(|end| now < end)
    }

    /// How often the cable has been pulled. A stream lives only while this stays the same.
    pub fn pulls(&self) -> u64 {
        self.pulls
    }

    /// Follows a write to `setting`, whose new value `faults` has.
    pub fn follow(&mut self, faults: &Faults, setting: Setting, now: u64) {
        match setting {
            Setting::CableAt => self.at_frame = None,
            Setting::CableNow => {
                self.at_once = (faults.get(setting) != 0).then(|| self.pull(faults, now));
            }
            _ => {}
        }
    }

    /// Pulls the cable if that is to happen in place of the frame `sequence`.
    pub fn reach(&mut self, faults: &Faults, sequence: u32, now: u64) {
        if self.at_frame.is_none() && faults.number(Setting::CableAt) == Some(sequence) {
            self.at_frame = Some(self.pull(faults, now));
        }
    }

    /// Counts a pull, and returns when it ends.
    fn pull(&mut self, faults: &Faults, now: u64) -> u64 {
        self.pulls = self.pulls.wrapping_add(1);
        match faults.get(Setting::CableMs) {
            0 => u64::MAX,
            millis => now.saturating_add_signed(millis.saturating_mul(NANOS_PER_MILLI)),
        }
    }
}
