// SPDX-License-Identifier: GPL-2.0

//! The faults that can be armed, and the decision when each one fires.

mod cable;
pub mod calls;
mod frames;
pub mod names;

pub use cable::Cable;
pub use frames::Clock;
#[cfg(not(MODULE))]
pub use frames::Payload;

use core::{ffi::CStr, num::NonZeroU64};

/// The control ID from which the fault controls are numbered.
const FIRST_ID: u32 = 0x0098_f910;

/// The number of different sequence numbers.
const SEQUENCES: u64 = 1 << 32;

/// The values that a fault control takes, in steps of one.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Limits {
    /// The least value.
    pub min: i64,
    /// The greatest value.
    pub max: i64,
    /// The value that arms nothing.
    pub default: i64,
}

impl Limits {
    /// The maximum is one past the last number, and never fires. v4l2-compliance takes the width of
    /// a range modulo 2^32, and would find none in -1 to `u32::MAX`.
    const AT: Self = Self::new(-1, SEQUENCES as i64);
    const EVERY: Self = Self::new(0, i32::MAX as i64);

    /// As many bytes as there can be, or -1.
    const BYTES: Self = Self::new(-1, i32::MAX as i64);
    /// Up to a day either way.
    const JUMP: Self = Self {
        default: 0,
        ..Self::new(-86_400_000, 86_400_000)
    };

    const fn new(min: i64, max: i64) -> Self {
        Self {
            min,
            max,
            default: min,
        }
    }

    /// Whether the control has to be a 64-bit one.
    pub const fn is_64_bit(self) -> bool {
        self.max > i32::MAX as i64
    }
}

/// Defines [`Setting`] from one row for each control: its ID's offset, its name and its limits.
macro_rules! settings {
    ($($(#[$doc:meta])+ $setting:ident = $offset:literal, $name:literal, $limits:expr;)+) => {
        /// A fault control.
        ///
        /// An `At` control holds the number on which to fire, or -1. An `Every` control holds `n`
        /// to fire where `(number + 1) % n == 0`, or 0.
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub enum Setting {
            $($(#[$doc])+ $setting,)+
        }

        impl Setting {
            /// Every fault control, in the order of their IDs.
            pub const ALL: [Self; [$($offset),+].len()] = [$(Self::$setting),+];

            /// The V4L2 control ID.
            pub const fn id(self) -> u32 {
                FIRST_ID + match self { $(Self::$setting => $offset,)+ }
            }

            /// The control's name.
            pub const fn name(self) -> &'static CStr {
                match self { $(Self::$setting => $name,)+ }
            }

            /// The control's range and default.
            pub const fn limits(self) -> Limits {
                match self { $(Self::$setting => $limits,)+ }
            }
        }
    };
}

settings! {
    /// [`Damage::Error`] on one frame.
    ErrorFrameAt = 0x00, c"Fault Error Frame At", Limits::AT;
    /// [`Damage::Error`] on every Nth frame.
    ErrorFrameEvery = 0x01, c"Fault Error Frame Every", Limits::EVERY;
    /// [`Damage::Empty`] on one frame.
    EmptyFrameAt = 0x02, c"Fault Empty Frame At", Limits::AT;
    /// [`Damage::Empty`] on every Nth frame.
    EmptyFrameEvery = 0x03, c"Fault Empty Frame Every", Limits::EVERY;
    /// [`Damage::Short`] on one frame.
    ShortFrameAt = 0x04, c"Fault Short Frame At", Limits::AT;
    /// [`Damage::Short`] on every Nth frame.
    ShortFrameEvery = 0x05, c"Fault Short Frame Every", Limits::EVERY;
    /// Frames are lost from this one on.
    DropAt = 0x06, c"Fault Drop At", Limits::AT;
    /// Frames are lost from every Nth on.
    DropEvery = 0x07, c"Fault Drop Every", Limits::EVERY;
    /// How many frames are lost each time.
    DropCount = 0x08, c"Fault Drop Count", Limits::new(1, 1000);
    /// One frame is late.
    StallAt = 0x09, c"Fault Stall At", Limits::AT;
    /// Every Nth frame is late.
    StallEvery = 0x0a, c"Fault Stall Every", Limits::EVERY;
    /// By how many milliseconds, or 0 for [`Stall::UntilDisarmed`].
    StallMs = 0x0b, c"Fault Stall Ms", Limits::new(0, 60_000);
    /// [`Fatal::QueueError`] in place of one frame.
    QueueErrorAt = 0x0c, c"Fault Queue Error At", Limits::AT;
    /// [`Fatal::Unplug`] in place of one frame.
    UnplugAt = 0x0d, c"Fault Unplug At", Limits::AT;
    /// The sequence number that a stream starts from.
    FirstSequence = 0x0e, c"Fault First Sequence", Limits::new(0, u32::MAX as i64);
    /// One [`Call::Reqbufs`] fails.
    ReqbufsAt = 0x10, c"Fault REQBUFS At", Limits::AT;
    /// Every Nth [`Call::Reqbufs`] fails.
    ReqbufsEvery = 0x11, c"Fault REQBUFS Every", Limits::EVERY;
    /// One [`Call::Qbuf`] fails.
    QbufAt = 0x12, c"Fault QBUF At", Limits::AT;
    /// Every Nth [`Call::Qbuf`] fails.
    QbufEvery = 0x13, c"Fault QBUF Every", Limits::EVERY;
    /// One [`Call::Streamon`] fails.
    StreamonAt = 0x14, c"Fault STREAMON At", Limits::AT;
    /// Every Nth [`Call::Streamon`] fails.
    StreamonEvery = 0x15, c"Fault STREAMON Every", Limits::EVERY;
    /// The length of a short frame, or -1 for half.
    ShortFrameBytes = 0x40, c"Fault Short Frame Bytes", Limits::BYTES;
    /// After how many milliseconds the camera comes back, or 0 for never.
    UnplugMs = 0x41, c"Fault Unplug Ms", Limits::new(0, 3_600_000);
    /// 1 if its capture node then has another number.
    UnplugRenumber = 0x42, c"Fault Unplug Renumber", Limits::new(0, 1);
    /// A timestamp of 0, on one frame.
    ZeroTimestampAt = 0x43, c"Fault Zero Timestamp At", Limits::AT;
    /// The same on every Nth frame.
    ZeroTimestampEvery = 0x44, c"Fault Zero Timestamp Every", Limits::EVERY;
    /// The timestamp of the frame before, on one frame.
    FrozenTimestampAt = 0x45, c"Fault Frozen Timestamp At", Limits::AT;
    /// The same on every Nth frame.
    FrozenTimestampEvery = 0x46, c"Fault Frozen Timestamp Every", Limits::EVERY;
    /// A step of the clock, which lasts, on one frame.
    JumpAt = 0x47, c"Fault Timestamp Jump At", Limits::AT;
    /// The same on every Nth frame.
    JumpEvery = 0x48, c"Fault Timestamp Jump Every", Limits::EVERY;
    /// By how many milliseconds, forwards or back.
    JumpMs = 0x49, c"Fault Timestamp Jump Ms", Limits::JUMP;
    /// A sequence number of 0, on one frame.
    ZeroSequenceAt = 0x4a, c"Fault Zero Sequence At", Limits::AT;
    /// The same on every Nth frame.
    ZeroSequenceEvery = 0x4b, c"Fault Zero Sequence Every", Limits::EVERY;
    /// Each frame is late by up to this many milliseconds.
    JitterMs = 0x4c, c"Fault Jitter Ms", Limits::new(0, 60_000);
    /// What settles by how much.
    JitterSeed = 0x4d, c"Fault Jitter Seed", Limits::EVERY;
    /// The frames in 1000 seconds, if fewer than the camera states; or 0.
    TrueMillihertz = 0x4e, c"Fault Slow Rate Millihertz", Limits::new(0, 2_000_000);
    /// The picture of the frame before, on one frame.
    RepeatAt = 0x4f, c"Fault Repeat Frame At", Limits::AT;
    /// The same on every Nth frame.
    RepeatEvery = 0x50, c"Fault Repeat Frame Every", Limits::EVERY;
    /// How many frames are black at the start of a stream.
    BlackFrames = 0x51, c"Fault Black Frames", Limits::EVERY;
    /// How many are green after those.
    GreenFrames = 0x52, c"Fault Green Frames", Limits::EVERY;
    /// A JPEG without its last two bytes, on one frame.
    NoEndMarkerAt = 0x53, c"Fault No End Marker At", Limits::AT;
    /// The same on every Nth frame.
    NoEndMarkerEvery = 0x54, c"Fault No End Marker Every", Limits::EVERY;
    /// Zeros after a compressed frame, on one frame.
    PaddingAt = 0x55, c"Fault Padding At", Limits::AT;
    /// The same on every Nth frame.
    PaddingEvery = 0x56, c"Fault Padding Every", Limits::EVERY;
    /// How many, or 0 to fill the buffer.
    PaddingBytes = 0x57, c"Fault Padding Bytes", Limits::EVERY;
    /// The sensor's [`Cable`] is pulled in place of one frame, once for each write.
    CableAt = 0x58, c"Fault Cable At", Limits::AT;
    /// After how many milliseconds the cable is back, or 0 for when the fault is disarmed.
    CableMs = 0x59, c"Fault Cable Ms", Limits::new(0, 3_600_000);
    /// Each write of 1 pulls the cable at once.
    CableNow = 0x5a, c"Fault Cable Now", Limits::new(0, 1);
}

impl Setting {
    /// Finds the fault control with this V4L2 control ID.
    pub fn from_id(id: u32) -> Option<Self> {
        Self::ALL.into_iter().find(|setting| setting.id() == id)
    }

    /// Whether each write to this control arms its fault anew, even one of the value that it holds.
    pub fn rearms(self) -> bool {
        self.call().is_some() || matches!(self, Self::CableAt | Self::CableNow)
    }

    /// The call whose count starts again with each write to this control, even of the same value.
    pub fn call(self) -> Option<Call> {
        Call::ALL.into_iter().find(|call| {
            let (at, every) = call.settings();
            self == at || self == every
        })
    }
}

/// An ioctl that can be made to fail.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Call {
    /// `VIDIOC_REQBUFS` or `VIDIOC_CREATE_BUFS` for at least one buffer.
    Reqbufs,
    /// `VIDIOC_QBUF`.
    Qbuf,
    /// `VIDIOC_STREAMON`.
    Streamon,
}

impl Call {
    const ALL: [Self; 3] = [Self::Reqbufs, Self::Qbuf, Self::Streamon];

    fn settings(self) -> (Setting, Setting) {
        match self {
            Self::Reqbufs => (Setting::ReqbufsAt, Setting::ReqbufsEvery),
            Self::Qbuf => (Setting::QbufAt, Setting::QbufEvery),
            Self::Streamon => (Setting::StreamonAt, Setting::StreamonEvery),
        }
    }
}

/// What ends a stream in place of a frame.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Fatal {
    /// The queue fails until the stream is stopped.
    QueueError,
    /// The camera is unplugged.
    Unplug,
}

/// How long a frame is held back.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Stall {
    /// For this many milliseconds.
    Millis(u32),
    /// Until the fault is disarmed or the stream is stopped.
    UntilDisarmed,
}

/// What is wrong with a frame that is delivered.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Damage {
    /// It is flagged as an error, and has all its data.
    Error,
    /// It is flagged as an error, and has no data.
    Empty,
    /// It is not flagged, and has half of its data.
    Short,
    /// It is flagged as an error, and has half of its data: both faults fired.
    ShortError,
}

impl Damage {
    /// Whether the buffer carries `V4L2_BUF_FLAG_ERROR`.
    pub fn is_flagged(self) -> bool {
        self != Self::Short
    }

    /// The `bytesused` of a plane whose whole data has `size` bytes.
    pub fn bytes_used(self, size: usize) -> usize {
        match self {
            Self::Error => size,
            Self::Empty => 0,
            Self::Short | Self::ShortError => size / 2,
        }
    }
}

/// The values of all fault controls, and the calls counted since they were written.
///
/// For one frame the faults apply in this order: [`fatal`](Self::fatal), the [`Cable`],
/// [`stall`](Self::stall), [`drops`](Self::drops), [`damage`](Self::damage).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Faults {
    values: [i64; Setting::ALL.len()],
    calls: [u64; Call::ALL.len()],
}

impl Default for Faults {
    fn default() -> Self {
        Self {
            values: Setting::ALL.map(|setting| setting.limits().default),
            calls: [0; Call::ALL.len()],
        }
    }
}

impl Faults {
    /// The value of a control.
    pub fn get(&self, setting: Setting) -> i64 {
        self.values[setting as usize]
    }

    /// Sets a control to the closest value within its limits.
    pub fn set(&mut self, setting: Setting, value: i64) {
        let limits = setting.limits();
        self.values[setting as usize] = value.min(limits.max).max(limits.min);
        if let Some(call) = setting.call() {
            self.calls[call as usize] = 0;
        }
    }

    /// Counts a call, and tells whether it is to fail.
    pub fn fails(&mut self, call: Call) -> bool {
        let number = self.calls[call as usize];
        self.calls[call as usize] = number.wrapping_add(1);
        let (at, every) = call.settings();
        self.fires(at, every, number)
    }

    /// The sequence number of a stream's first frame.
    pub fn first_sequence(&self) -> u32 {
        self.number(Setting::FirstSequence).unwrap_or(0)
    }

    /// What ends the stream in place of this frame.
    pub fn fatal(&self, sequence: u32) -> Option<Fatal> {
        if self.number(Setting::UnplugAt) == Some(sequence) {
            Some(Fatal::Unplug)
        } else {
            (self.number(Setting::QueueErrorAt) == Some(sequence)).then_some(Fatal::QueueError)
        }
    }

    /// How long this frame is held back.
    pub fn stall(&self, sequence: u32) -> Option<Stall> {
        self.fires(Setting::StallAt, Setting::StallEvery, sequence.into())
            .then(|| match self.number(Setting::StallMs) {
                None | Some(0) => Stall::UntilDisarmed,
                Some(millis) => Stall::Millis(millis),
            })
    }

    /// Whether this frame is lost. `index` counts the stream's frames before it, lost ones too, so
    /// that a fault armed for a frame before the stream's first takes none.
    pub fn drops(&self, sequence: u32, index: u64) -> bool {
        let count = self.number(Setting::DropCount).map_or(1, u64::from);
        let since_at = self
            .number(Setting::DropAt)
            .map(|at| u64::from(sequence.wrapping_sub(at)));
        let since_every = self.period(Setting::DropEvery).map(|period| {
            let ordinal = u64::from(sequence) + 1;
            if ordinal < period.get() {
                // It last fired before the sequence number wrapped.
                ordinal + SEQUENCES % period
            } else {
                ordinal % period
            }
        });
        [since_at, since_every]
            .into_iter()
            .flatten()
            .any(|since| since < count && since <= index)
    }

    /// What is wrong with this frame.
    pub fn damage(&self, sequence: u32) -> Option<Damage> {
        let fires = |at, every| self.fires(at, every, sequence.into());
        if fires(Setting::EmptyFrameAt, Setting::EmptyFrameEvery) {
            return Some(Damage::Empty);
        }
        let error = fires(Setting::ErrorFrameAt, Setting::ErrorFrameEvery);
        let short = fires(Setting::ShortFrameAt, Setting::ShortFrameEvery);
        match (error, short) {
            (true, true) => Some(Damage::ShortError),
            (true, false) => Some(Damage::Error),
            (false, true) => Some(Damage::Short),
            (false, false) => None,
        }
    }

    fn fires(&self, at: Setting, every: Setting, number: u64) -> bool {
        self.number(at).map(u64::from) == Some(number)
            || self
                .period(every)
                .is_some_and(|period| number % period == period.get() - 1)
    }

    /// The value of a control, unless it is -1 or past the last sequence number.
    fn number(&self, setting: Setting) -> Option<u32> {
        u32::try_from(self.get(setting)).ok()
    }

    /// The value of an `Every` control, unless it is 0.
    fn period(&self, every: Setting) -> Option<NonZeroU64> {
        NonZeroU64::new(self.number(every)?.into())
    }
}
