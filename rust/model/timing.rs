// SPDX-License-Identifier: GPL-2.0

//! The sensor's timing: blanking, frame intervals and the deadlines of frames.
//!
//! The frame period is `(width + HBLANK) * (height + VBLANK) / PIXEL_RATE`. Each mode has the pixel
//! rate that makes its shortest line last 1/270000 s. That number of lines is a multiple of every
//! usual frame rate, so those are exact, and an exposure in lines means the same in every mode.

use super::geometry::Size;
use core::num::NonZeroU64;

/// The default of `V4L2_CID_EXPOSURE`, in lines. It fits in the shortest frame.
pub const EXPOSURE_DEFAULT: u32 = 2000;

/// The value of `V4L2_CID_ANALOGUE_GAIN` that amplifies by one. The control is linear.
pub const GAIN_UNITY: u32 = 256;

/// The range of `V4L2_CID_ANALOGUE_GAIN`.
pub const GAIN: Range = Range {
    min: GAIN_UNITY,
    max: 16 * GAIN_UNITY,
    default: GAIN_UNITY,
};

/// The intervals that are listed where a list is asked for, shortest first. Each is exact.
pub const INTERVALS: [Interval; 10] = [
    Interval::SHORTEST,
    Interval::per_second(60),
    Interval::per_second(50),
    Interval::DEFAULT,
    Interval::per_second(25),
    Interval::per_second(24),
    Interval::per_second(20),
    Interval::per_second(15),
    Interval::per_second(10),
    Interval::per_second(5),
];

const LINES_PER_SECOND: u32 = 270_000;
const MIN_LINES: u32 = LINES_PER_SECOND / Interval::SHORTEST.denominator;
const DEFAULT_LINES: u32 = LINES_PER_SECOND / Interval::DEFAULT.denominator;
const MAX_LINES: u32 = LINES_PER_SECOND / Interval::LONGEST.denominator;
const MIN_HBLANK: u32 = 160;

/// The lines of a frame that cannot be exposed.
const EXPOSURE_MARGIN: u32 = 8;

/// The largest output that the readout handles. It keeps every product below within 32 bits.
const MAX_WIDTH: u32 = 4096;
const MAX_HEIGHT: u32 = 2200;

/// The link has four lanes at double data rate, and room for 24 bits a pixel.
const LINK_CYCLES_PER_PIXEL: u64 = 24 / (4 * 2);

const NANOS_PER_SECOND: u64 = 1_000_000_000;

/// How far a stream that was held up may lag, so as not to lose frames by its own lateness.
const MAX_LAG: u64 = NANOS_PER_SECOND / 2;

/// The values that an integer control takes, in steps of one.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Range {
    /// The least value.
    pub min: u32,
    /// The greatest value.
    pub max: u32,
    /// The value at first.
    pub default: u32,
}

impl Range {
    /// Returns the value in the range that is closest to `value`.
    pub fn clamp(self, value: u32) -> u32 {
        value.min(self.max).max(self.min)
    }
}

/// A time in seconds, as a fraction in its lowest terms. Neither term is zero.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Interval {
    numerator: u32,
    denominator: u32,
}

impl Interval {
    /// The shortest frame interval of every mode.
    pub const SHORTEST: Self = Self::per_second(120);
    /// The frame interval of every mode at first.
    pub const DEFAULT: Self = Self::per_second(30);
    /// The longest frame interval that can be asked for.
    pub const LONGEST: Self = Self::per_second(1);

    const fn per_second(frames: u32) -> Self {
        Self {
            numerator: 1,
            denominator: frames,
        }
    }

    /// Reduces a fraction. One with a zero in it asks for the default, as in `VIDIOC_S_PARM`.
    pub fn new(numerator: u32, denominator: u32) -> Self {
        if numerator == 0 || denominator == 0 {
            return Self::DEFAULT;
        }
        let (mut divisor, mut rest) = (numerator, denominator);
        while rest != 0 {
            (divisor, rest) = (rest, divisor % rest);
        }
        Self {
            numerator: numerator / divisor,
            denominator: denominator / divisor,
        }
    }

    /// The fraction's upper term.
    pub const fn numerator(self) -> u32 {
        self.numerator
    }

    /// The fraction's lower term.
    pub const fn denominator(self) -> u32 {
        self.denominator
    }

    /// Returns the entry of [`INTERVALS`] that is closest to this one.
    pub fn nearest_listed(self) -> Self {
        let lines = self.lines();
        INTERVALS
            .into_iter()
            .min_by_key(|listed| listed.lines().abs_diff(lines))
            .unwrap_or(Self::DEFAULT)
    }

    /// The denominator, in a type that lets no division by it compile to a panic.
    fn divisor(self) -> NonZeroU64 {
        NonZeroU64::new(self.denominator.into()).unwrap_or(NonZeroU64::MIN)
    }

    /// The closest length of a frame, in shortest lines.
    fn lines(self) -> u32 {
        let denominator = self.divisor();
        let exact = u64::from(self.numerator) * u64::from(LINES_PER_SECOND);
        let lines = (exact + denominator.get() / 2) / denominator;
        u32::try_from(lines).map_or(MAX_LINES, |lines| lines.clamp(MIN_LINES, MAX_LINES))
    }

    /// The length of `count` intervals in nanoseconds, rounded down once. It saturates.
    pub fn nanos(self, count: u64) -> u64 {
        let denominator = self.divisor();
        let scaled = u64::from(self.numerator) * NANOS_PER_SECOND;
        let (whole, fraction) = (scaled / denominator, scaled % denominator);
        // `count * fraction / denominator`, split so that no product needs more than 64 bits.
        let carried = count / denominator * fraction + count % denominator * fraction / denominator;
        count.saturating_mul(whole).saturating_add(carried)
    }
}

/// The size of the sensor's output together with its blanking.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Timing {
    width: u32,
    height: u32,
    hblank: u32,
    vblank: u32,
}

impl Timing {
    /// The default timing of the mode whose output has this size.
    pub const fn new(output: Size) -> Self {
        let height = at_most(output.height, MAX_HEIGHT);
        Self {
            width: at_most(output.width, MAX_WIDTH),
            height,
            hblank: MIN_HBLANK,
            vblank: DEFAULT_LINES - height,
        }
    }

    /// Sets both blankings, each to the closest value in its range.
    #[must_use]
    pub fn with_blanking(self, hblank: u32, vblank: u32) -> Self {
        Self {
            hblank: self.hblank_range().clamp(hblank),
            vblank: self.vblank_range().clamp(vblank),
            ..self
        }
    }

    /// Sets the blanking whose period is closest to `wanted`, with the shortest line.
    ///
    /// Asking for the present period changes nothing, however long the line is.
    #[must_use]
    pub fn with_interval(self, wanted: Interval) -> Self {
        if wanted == self.period() {
            return self;
        }
        self.with_blanking(MIN_HBLANK, wanted.lines() - self.height)
    }

    /// The value of `V4L2_CID_HBLANK`, in pixels.
    pub fn hblank(self) -> u32 {
        self.hblank
    }

    /// The value of `V4L2_CID_VBLANK`, in lines.
    pub fn vblank(self) -> u32 {
        self.vblank
    }

    /// The value of `V4L2_CID_PIXEL_RATE`, in pixels a second. It depends on the mode alone.
    pub const fn pixel_rate(self) -> u32 {
        self.shortest_line() * LINES_PER_SECOND
    }

    /// The mode's entry in the menu of `V4L2_CID_LINK_FREQ`, in hertz.
    pub const fn link_frequency(self) -> u64 {
        self.pixel_rate() as u64 * LINK_CYCLES_PER_PIXEL
    }

    /// The range of `V4L2_CID_HBLANK`, which can double the line. It depends on the mode alone.
    pub fn hblank_range(self) -> Range {
        Range {
            min: MIN_HBLANK,
            max: MIN_HBLANK + self.shortest_line(),
            default: MIN_HBLANK,
        }
    }

    /// The range of `V4L2_CID_VBLANK`. It depends on the mode alone.
    pub fn vblank_range(self) -> Range {
        Range {
            min: MIN_LINES - self.height,
            max: MAX_LINES - self.height,
            default: DEFAULT_LINES - self.height,
        }
    }

    /// The range of `V4L2_CID_EXPOSURE`, in lines. It follows the vertical blanking.
    pub fn exposure_range(self) -> Range {
        Range {
            min: 1,
            max: self.height + self.vblank - EXPOSURE_MARGIN,
            default: EXPOSURE_DEFAULT,
        }
    }

    /// The time from one frame to the next.
    pub fn period(self) -> Interval {
        let pixels = (self.width + self.hblank) * (self.height + self.vblank);
        Interval::new(pixels, self.pixel_rate())
    }

    const fn shortest_line(self) -> u32 {
        self.width + MIN_HBLANK
    }
}

/// `Ord::min`, for constants.
const fn at_most(value: u32, limit: u32) -> u32 {
    if value < limit {
        value
    } else {
        limit
    }
}

/// The deadlines of a stream's frames, in nanoseconds of a monotonic clock.
///
/// Each is reckoned from one origin, so neither rounding nor a late frame moves those after it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Schedule {
    origin: u64,
    period: Interval,
    /// The frames since `origin` that have been sent or lost.
    passed: u64,
}

impl Schedule {
    /// Starts a schedule whose first frame is due one period after `now`.
    pub fn new(now: u64, period: Interval) -> Self {
        Self {
            origin: now,
            period,
            passed: 0,
        }
    }

    /// When the next frame is due.
    pub fn deadline(&self) -> u64 {
        self.time_of(self.passed.saturating_add(1))
    }

    /// Moves on to the following frame.
    pub fn advance(&mut self) {
        self.passed = self.passed.saturating_add(1);
    }

    /// Makes the next frame due `period` after the last one. The same period changes nothing.
    pub fn set_period(&mut self, period: Interval) {
        if period != self.period {
            *self = Self::new(self.time_of(self.passed), period);
        }
    }

    fn time_of(&self, frames: u64) -> u64 {
        self.origin.saturating_add(self.period.nanos(frames))
    }
}

/// By when a buffer must be queued for the frame that is `due`, if the one before was handed over
/// at `delivered`. All are in nanoseconds.
///
/// However late that was, as happens in an emulator, the application has a whole period to return
/// a buffer: only its own slowness loses frames.
pub fn buffer_cutoff(due: u64, delivered: u64, period: Interval) -> u64 {
    let fair = delivered.saturating_add(period.nanos(1));
    fair.max(due).min(due.saturating_add(MAX_LAG))
}
