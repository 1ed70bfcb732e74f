// SPDX-License-Identifier: GPL-2.0

//! The sensor's timing: blanking, frame intervals and the deadlines of frames.
//!
//! The frame period is `(width + HBLANK) * (height + VBLANK) / PIXEL_RATE`. A mode that states none
//! has the pixel rate that makes its shortest line last 1/270000 s. That number of lines is a multiple of every
//! usual frame rate, so those are exact, and an exposure in lines means the same in every mode.

use super::geometry::Size;
use core::num::NonZeroU64;

/// The most pixels or lines of blanking.
pub const BLANKING: u32 = (1 << 24) - 1;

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
const MAX_LINES: u32 = LINES_PER_SECOND / Interval::LONGEST.denominator;
const MIN_HBLANK: u32 = 160;

/// The lines of a frame that cannot be exposed.
pub const EXPOSURE_MARGIN: u32 = 8;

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
    /// The closest to these that are in order, and that a blanking can have.
    const fn of_blanking(min: u32, max: u32, default: u32) -> Self {
        let min = at_most(min, BLANKING);
        let max = at_least(at_most(max, BLANKING), min);
        let default = at_least(at_most(default, max), min);
        Self { min, max, default }
    }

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

    /// The one of `listed` that is closest to this, as viscam's own sensor counts; of two, the first.
    pub fn nearest_of(self, listed: &mut dyn Iterator<Item = Self>) -> Option<Self> {
        let lines = self.lines();
        listed.min_by_key(|listed| listed.lines().abs_diff(lines))
    }

    /// The denominator, in a type that lets no division by it compile to a panic.
    fn divisor(self) -> NonZeroU64 {
        NonZeroU64::new(self.denominator.into()).unwrap_or(NonZeroU64::MIN)
    }

    /// The closest length of a frame of viscam's own sensor, in shortest lines.
    fn lines(self) -> u32 {
        self.lines_at(LINES_PER_SECOND, 1)
            .clamp(MIN_LINES, MAX_LINES)
    }

    /// The closest number of lines of this length that are read out in the time. It saturates.
    const fn lines_at(self, pixel_rate: u32, line: u32) -> u32 {
        let (pixels, each) = (
            self.numerator as u64 * pixel_rate as u64,
            self.denominator as u64 * line as u64,
        );
        match pixels.saturating_add(each / 2).checked_div(each) {
            Some(lines @ ..=0xffff_ffff) => lines as u32,
            _ => u32::MAX,
        }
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

/// What a mode states of its readout. All that it leaves out follows from the rest.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Clocks {
    /// Pixels a second.
    pub pixel_rate: Option<u32>,
    /// The link's frequency, in hertz.
    pub link_frequency: Option<u64>,
    /// The least and the greatest horizontal blanking.
    pub hblank: Option<(u32, u32)>,
    /// The least and the greatest vertical blanking.
    pub vblank: Option<(u32, u32)>,
}

impl Clocks {
    /// Nothing is stated.
    pub const UNSTATED: Self = Self {
        pixel_rate: None,
        link_frequency: None,
        hblank: None,
        vblank: None,
    };
}

/// What a sensor's exposure is held to, in lines.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Exposure {
    /// The shortest.
    pub min: u32,
    /// The one at first.
    pub default: u32,
    /// The lines of a frame that cannot be exposed.
    pub margin: u32,
}

/// The size of the sensor's output together with its blanking.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Timing {
    width: u32,
    height: u32,
    hblank: u32,
    vblank: u32,
    pixel_rate: u32,
    link_frequency: u64,
    hblank_range: Range,
    vblank_range: Range,
    exposure: Exposure,
}

impl Timing {
    /// The timing of any mode at first: the shortest line, and the closest to 30 frames a second.
    ///
    /// Unless they are stated, the line can be doubled and the rate is from 1 to 120.
    pub const fn stated(output: Size, clocks: &Clocks, exposure: Exposure) -> Self {
        let width = at_most(output.width, Size::MAX.width);
        let height = at_most(output.height, Size::MAX.height);
        let hblank_range = match clocks.hblank {
            Some((min, max)) => Range::of_blanking(min, max, min),
            None => Range::of_blanking(MIN_HBLANK, width + 2 * MIN_HBLANK, MIN_HBLANK),
        };
        let line = width + hblank_range.min;
        let pixel_rate = match clocks.pixel_rate {
            Some(rate) => rate,
            None => line.saturating_mul(LINES_PER_SECOND),
        };
        let (min, max) = match clocks.vblank {
            Some(span) => span,
            None => {
                let least = Interval::SHORTEST
                    .lines_at(pixel_rate, line)
                    .saturating_sub(height);
                let most = Interval::LONGEST
                    .lines_at(pixel_rate, line)
                    .saturating_sub(height);
                (at_least(least, EXPOSURE_MARGIN), most)
            }
        };
        let default = Interval::DEFAULT
            .lines_at(pixel_rate, line)
            .saturating_sub(height);
        let vblank_range = Range::of_blanking(min, max, default);
        Self {
            width,
            height,
            hblank: hblank_range.default,
            vblank: vblank_range.default,
            pixel_rate,
            link_frequency: match clocks.link_frequency {
                Some(frequency) => frequency,
                None => pixel_rate as u64 * LINK_CYCLES_PER_PIXEL,
            },
            hblank_range,
            vblank_range,
            exposure,
        }
    }

    /// Sets both blankings, each to the closest value in its range.
    #[must_use]
    pub fn with_blanking(self, hblank: u32, vblank: u32) -> Self {
        Self {
            hblank: self.hblank_range.clamp(hblank),
            vblank: self.vblank_range.clamp(vblank),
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
        let hblank = self.hblank_range.min;
        let lines = wanted.lines_at(self.pixel_rate, self.width + hblank);
        self.with_blanking(hblank, lines.saturating_sub(self.height))
    }

    /// The closest that the mode comes to each of [`INTERVALS`], once.
    pub fn listed_intervals(self) -> impl Iterator<Item = Interval> {
        let mut last = None;
        let closest = INTERVALS
            .into_iter()
            .map(move |it| self.with_interval(it).period());
        closest.filter(move |&interval| last.replace(interval) != Some(interval))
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
        self.pixel_rate
    }

    /// The mode's entry in the menu of `V4L2_CID_LINK_FREQ`, in hertz.
    pub const fn link_frequency(self) -> u64 {
        self.link_frequency
    }

    /// The range of `V4L2_CID_HBLANK`. It depends on the mode alone.
    pub fn hblank_range(self) -> Range {
        self.hblank_range
    }

    /// The range of `V4L2_CID_VBLANK`. It depends on the mode alone.
    pub fn vblank_range(self) -> Range {
        self.vblank_range
    }

    /// The range of `V4L2_CID_EXPOSURE`, in lines. It follows the vertical blanking.
    pub fn exposure_range(self) -> Range {
        let Exposure {
            min,
            default,
            margin,
        } = self.exposure;
        let max = (self.height + self.vblank).saturating_sub(margin).max(min);
        let default = default.min(max).max(min);
        Range { min, max, default }
    }

    /// An exposure of this many `lines` as the renderer takes it, where the default of the mode is
    /// [`EXPOSURE_DEFAULT`].
    pub fn exposure_as_drawn(self, lines: u32) -> u32 {
        let at_first = self.with_blanking(self.hblank, self.vblank_range.default);
        let nominal = at_first.exposure_range().default.max(1);
        let scaled = u64::from(lines) * u64::from(EXPOSURE_DEFAULT) / u64::from(nominal);
        scaled.try_into().unwrap_or(u32::MAX)
    }

    /// The time from one frame to the next. It is exact unless that needs more than 32 bits.
    pub fn period(self) -> Interval {
        let pixels = u64::from(self.width + self.hblank) * u64::from(self.height + self.vblank);
        let excess = u32::BITS.saturating_sub(pixels.leading_zeros());
        let rate = self.pixel_rate.checked_shr(excess).unwrap_or(0);
        // CAST: The excess has been shifted out.
        Interval::new((pixels >> excess) as u32, rate.max(1))
    }
}

/// `Ord::max`, for constants.
const fn at_least(value: u32, limit: u32) -> u32 {
    if value > limit {
        value
    } else {
        limit
    }
}

/// `Ord::min`, for constants.
pub(crate) const fn at_most(value: u32, limit: u32) -> u32 {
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
