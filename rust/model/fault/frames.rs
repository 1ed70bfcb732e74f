// SPDX-License-Identifier: GPL-2.0

//! The faults of a frame that is delivered: of its time, its number, its picture and its length.

use super::{Faults, Setting};
use crate::model::{
    description::Pattern,
    render::{
        frame::Look,
        picture::{mix, SolidColor, Tone},
    },
    v4l2::{
        layout::{Layout, MAX_PLANES},
        pixel::Codec,
        timing::Interval,
    },
};
use core::ops::Range;

pub(super) const NANOS_PER_MILLI: i64 = 1_000_000;

/// The green of a YUV frame whose bytes are all zero, at 12 bits.
const GREEN: u16 = 135 * 0x101 / 16;

/// What the clock faults of one stream carry from frame to frame.
#[derive(Clone, Copy, Debug, Default)]
pub struct Clock {
    /// The sum of the jumps so far, in nanoseconds.
    offset: i64,
    /// The timestamp of the frame before.
    last: Option<u64>,
}

impl Clock {
    /// The timestamp of the frame that is taken at `time`. Lost frames count too.
    pub fn stamp(&mut self, faults: &Faults, sequence: u32, time: u64) -> u64 {
        use Setting::*;
        let fires = |at, every| faults.fires(at, every, sequence.into());
        if fires(JumpAt, JumpEvery) {
            let jump = faults.get(JumpMs).saturating_mul(NANOS_PER_MILLI);
            self.offset = self.offset.saturating_add(jump);
        }
        let frozen = self
            .last
            .filter(|_| fires(FrozenTimestampAt, FrozenTimestampEvery));
        // The buffer's timestamp is signed.
        let moved = time.saturating_add_signed(self.offset).min(i64::MAX as u64);
        let stamp = *self.last.insert(frozen.unwrap_or(moved));
        match fires(ZeroTimestampAt, ZeroTimestampEvery) {
            true => 0,
            false => stamp,
        }
    }
}

/// What a buffer is handed over with.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Payload {
    /// The `bytesused` of each plane.
    pub bytes_used: [u32; MAX_PLANES],
    /// The bytes of the first plane that are to be made zero.
    pub zeros: Range<u32>,
    /// Whether it has `V4L2_BUF_FLAG_ERROR`.
    pub is_flagged: bool,
}

impl Faults {
    /// The time between frames of a camera that states `period`.
    pub fn true_period(&self, period: Interval) -> Interval {
        let rate = self
            .number(Setting::TrueMillihertz)
            .filter(|&rate| rate > 0);
        let slow = rate.map(|rate| Interval::new(1000, rate));
        slow.filter(|slow| slow.nanos(1) > period.nanos(1))
            .unwrap_or(period)
    }

    /// By how many nanoseconds jitter makes this frame late: always less than `period`.
    pub fn jitter(&self, sequence: u32, period: Interval) -> u64 {
        let most = self.get(Setting::JitterMs).saturating_mul(NANOS_PER_MILLI) as u64;
        let random = mix(((self.get(Setting::JitterSeed) as u64) << 32) | u64::from(sequence));
        random.checked_rem(most.min(period.nanos(1))).unwrap_or(0)
    }

    /// The sequence number that the buffer of this frame reports.
    pub fn reported_sequence(&self, sequence: u32) -> u32 {
        let (at, every) = (Setting::ZeroSequenceAt, Setting::ZeroSequenceEvery);
        match self.fires(at, every, sequence.into()) {
            true => 0,
            false => sequence,
        }
    }

    /// Whether this frame has the picture of the one before.
    pub fn repeats(&self, sequence: u32) -> bool {
        self.fires(Setting::RepeatAt, Setting::RepeatEvery, sequence.into())
    }

    /// Blanks the `look` of a stream's first frames: the black ones, and then the green. `index`
    /// counts the frames before this one.
    pub fn blank(&self, index: u64, look: &mut Look) {
        let count = |setting| self.number(setting).map_or(0, u64::from);
        let green = match index.checked_sub(count(Setting::BlackFrames)) {
            None => 0,
            Some(later) if later < count(Setting::GreenFrames) => GREEN,
            Some(_) => return,
        };
        look.tone = Tone::NEUTRAL;
        (look.controls.pattern, look.controls.stamp) = (Pattern::SolidColor, false);
        look.controls.solid = SolidColor {
            red: 0,
            green_red: green,
            green_blue: green,
            blue: 0,
        };
    }

    /// What becomes of the frame that was `written` to a buffer of this layout.
    pub fn payload(&self, sequence: u32, layout: &Layout, written: [u32; MAX_PLANES]) -> Payload {
        use Setting::*;
        let fires = |at, every| self.fires(at, every, sequence.into());
        let codec = layout.format().codec();
        let mut bytes_used = written;
        let (mut start, mut end) = (written[0], written[0]);
        if codec == Some(Codec::Jpeg) && fires(NoEndMarkerAt, NoEndMarkerEvery) {
            start = start.saturating_sub(2);
            bytes_used[0] = start;
        }
        if codec.is_some() && fires(PaddingAt, PaddingEvery) {
            let room = layout.planes().first().map_or(0, |plane| plane.sizeimage);
            let padding = self.number(PaddingBytes).filter(|&bytes| bytes > 0);
            bytes_used[0] = start.saturating_add(padding.unwrap_or(room)).min(room);
            end = end.max(bytes_used[0]);
        }

        let damage = self.damage(sequence);
        let is_short = damage.is_some_and(|damage| damage.bytes_used(2) == 1);
        let mut left = self.number(ShortFrameBytes).filter(|_| is_short);
        for used in &mut bytes_used {
            *used = match (&mut left, damage) {
                (Some(left), _) => {
                    let taken = (*used).min(*left);
                    *left -= taken;
                    taken
                }
                // CAST: Damage never makes a plane longer.
                (None, Some(damage)) => damage.bytes_used(*used as usize) as u32,
                (None, None) => *used,
            };
        }
        Payload {
            bytes_used,
            zeros: start..end,
            is_flagged: damage.is_some_and(|damage| damage.is_flagged()),
        }
    }

    /// After how many milliseconds a camera that the unplug fault took comes back, if it does, and
    /// whether its capture node then has another number.
    pub fn comeback(&self) -> Option<(u32, bool)> {
        let ms = self.number(Setting::UnplugMs).filter(|&ms| ms > 0)?;
        Some((ms, self.get(Setting::UnplugRenumber) != 0))
    }
}
