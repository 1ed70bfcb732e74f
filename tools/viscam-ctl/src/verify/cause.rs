// SPDX-License-Identifier: GPL-2.0

//! The usual mistakes of camera programs, and which of them explains a frame.
//!
//! Each is made on purpose to the right frame. The pixels that this changes are its witnesses,
//! and it explains the frame if most of them are as it would have them.

use super::view::{distance, luma, Rgb, View, Ycc};
use std::fmt;
use viscam_model::v4l2::geometry::Size;
use viscam_model::v4l2::layout::Layout;

/// How many pixels are asked, and how many of them to draw up a short list of causes.
const POINTS: u64 = 8192;
const FEW_POINTS: usize = 512;
const SHORT_LIST: usize = 12;
const LEAST_WITNESSES: u32 = 12;
/// The share of the witnesses that must agree.
const MOST: f32 = 2.0 / 3.0;

/// A picture is flat where it changes by less than so many 255ths within so many pixels.
const FLAT: u8 = 16;
const REACH: u32 = 6;

/// The greatest shift in pixels, and error of the stride in bytes, that are looked for.
const SHIFT: i32 = 8;
const STRIDE_ERROR: u32 = 256;

const RECODINGS: [(Ycc, Ycc, &str); 5] = [
    (Ycc::BT601, Ycc::FULL, "limited range is taken as full"),
    (Ycc::FULL, Ycc::BT601, "full range is taken as limited"),
    (Ycc::REC709, Ycc::BT601, "Rec. 709 is decoded as BT.601"),
    (Ycc::BT601, Ycc::REC709, "BT.601 is decoded as Rec. 709"),
    (Ycc::BT2020, Ycc::BT601, "BT.2020 is decoded as BT.601"),
];

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Cause {
    /// Rows of `row_bytes` that are `real` bytes apart were read `used` bytes apart.
    Stride {
        row_bytes: u32,
        real: u32,
        used: u32,
        is_the_cameras: bool,
    },
    UpsideDown,
    Mirrored,
    Rotated,
    /// To the right and down.
    Shifted(i32, i32),
    RedAndBlue,
    CbAndCr,
    /// Written the first way and read the second.
    Recoded(Ycc, Ycc, &'static str),
}

impl Cause {
    /// Those that can change a frame by less than compression does.
    pub fn slight() -> impl Iterator<Item = Self> {
        let shifts = [(1, 0), (-1, 0), (0, 1), (0, -1)].map(|(x, y)| Self::Shifted(x, y));
        let recodings = RECODINGS.map(|(from, to, text)| Self::Recoded(from, to, text));
        recodings.into_iter().chain(shifts)
    }

    /// All of them, for a frame that the camera `sent` and that was `read` with these layouts.
    pub fn all(sent: &Layout, read: &Layout) -> impl Iterator<Item = Self> {
        let stride = |row_bytes, real, used, is_the_cameras| Self::Stride {
            row_bytes,
            real,
            used,
            is_the_cameras,
        };
        let rows = |layout: &Layout| layout.image_planes().first().copied().unwrap_or_default();
        let (padded, found) = (rows(sent), rows(read));
        let used = match sent.format() == read.format() {
            true => found.stride,
            false => padded.row_bytes,
        };
        let cameras =
            (padded.stride > used).then(|| stride(padded.row_bytes, padded.stride, used, true));
        let near = found.stride.saturating_sub(STRIDE_ERROR).max(1)..=found.stride + STRIDE_ERROR;
        let strides = [found.row_bytes].into_iter().chain(near);
        let strides = strides.map(move |real| stride(found.row_bytes, real, found.stride, false));
        let shifts =
            (-SHIFT..=SHIFT).flat_map(|y| (-SHIFT..=SHIFT).map(move |x| Self::Shifted(x, y)));
        let plain = [
            Self::RedAndBlue,
            Self::CbAndCr,
            Self::UpsideDown,
            Self::Mirrored,
            Self::Rotated,
        ];
        let likely = cameras.into_iter().chain(plain).chain(Self::slight());
        likely.chain(shifts).chain(strides)
    }

    /// The colour that `point` would have, unless it would come from outside the picture.
    fn apply(self, right: &View, point: &Point) -> Option<Rgb> {
        let (Size { width, height }, Point { x, y, .. }) = (right.size, *point);
        let (x, y) = match self {
            Self::Stride {
                row_bytes,
                real,
                used,
                ..
            } => {
                let [x, y, width, row_bytes, real, used] =
                    [x, y, width, row_bytes, real, used].map(u64::from);
                let offset = y * used + x * row_bytes / width;
                let column = (offset % real * width).checked_div(row_bytes)?;
                (column.try_into().ok()?, (offset / real).try_into().ok()?)
            }
            Self::UpsideDown => (x, height - 1 - y),
            Self::Mirrored => (width - 1 - x, y),
            Self::Rotated => (width - 1 - x, height - 1 - y),
            Self::Shifted(by_x, by_y) => {
                (x.checked_add_signed(-by_x)?, y.checked_add_signed(-by_y)?)
            }
            Self::RedAndBlue => return Some([2, 1, 0].map(|channel| point.right[channel])),
            Self::CbAndCr => {
                let [y, cb, cr] = Ycc::BT601.encode(point.right);
                return Some(Ycc::BT601.decode([y, cr, cb]));
            }
            Self::Recoded(from, to, _) => return Some(to.decode(from.encode(point.right))),
        };
        (x < width && y < height).then(|| right.at(x, y))
    }

    /// How colours are told apart, and by how much two must differ for a witness.
    fn measure(self, width: u32) -> (fn(Rgb, Rgb) -> u8, u8) {
        fn mean(rgb: Rgb) -> u8 {
            (rgb.map(u16::from).iter().sum::<u16>() / 3) as u8
        }
        match self {
            Self::RedAndBlue | Self::CbAndCr | Self::Recoded(..) => (distance, 8),
            // Rows that start within a pixel have their channels in another order.
            Self::Stride { row_bytes, .. } if row_bytes >= 3 * width => {
                (|a, b| mean(a).abs_diff(mean(b)), 24)
            }
            // Compression and subsampling blur chroma too much to tell where an edge is.
            _ => (|a, b| luma(a).abs_diff(luma(b)), 24),
        }
    }
}

impl fmt::Display for Cause {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::Stride {
                real,
                used,
                is_the_cameras,
                ..
            } => {
                let whose = if is_the_cameras {
                    "the camera's"
                } else {
                    "the"
                };
                write!(
                    f,
                    "{whose} rows are {real} bytes apart, and were read as if they were {used}"
                )
            }
            Self::UpsideDown => f.write_str("the picture is upside down"),
            Self::Mirrored => f.write_str("the picture is mirrored left to right"),
            Self::Rotated => f.write_str("the picture is upside down, turned by 180 degrees"),
            Self::Shifted(x, y) => write!(f, "the picture is shifted by ({x},{y}) pixels"),
            Self::RedAndBlue => f.write_str("red and blue are swapped"),
            Self::CbAndCr => f.write_str("Cb and Cr are swapped"),
            Self::Recoded(.., text) => f.write_str(text),
        }
    }
}

#[derive(Clone, Copy)]
struct Point {
    x: u32,
    y: u32,
    right: Rgb,
    got: Rgb,
    /// Whether no edge is near, whose ringing and blur would hide a slight change of colour.
    is_flat: bool,
}

/// Pixels from all over a frame.
pub struct Jury<'a> {
    right: &'a View<'a>,
    points: Vec<Point>,
    /// What a witness must differ by on top of the usual, in a coarsely compressed frame.
    slack: u8,
}

impl<'a> Jury<'a> {
    pub fn new(right: &'a View<'a>, got: &View, slack: u8) -> Self {
        let (width, height) = (u64::from(right.size.width), u64::from(right.size.height));
        // A step that is prime, and so visits no pixel twice.
        let places =
            (0..POINTS.min(width * height)).map(|it| it * 2_654_435_761 % (width * height));
        let point = |place| {
            let (x, y) = ((place % width) as u32, (place / width) as u32);
            let ends = |at: u32, side: u32| [at.saturating_sub(REACH), (at + REACH).min(side - 1)];
            let (xs, ys) = (ends(x, right.size.width), ends(y, right.size.height));
            let mut corners = xs.into_iter().flat_map(|x| ys.map(|y| right.at(x, y)));
            let (right, got) = (right.at(x, y), got.at(x, y));
            let is_flat = corners.all(|corner| distance(corner, right) < FLAT);
            Point {
                x,
                y,
                right,
                got,
                is_flat,
            }
        };
        Self {
            points: places.map(point).collect(),
            right,
            slack,
        }
    }

    /// The one of `causes` that explains the frame best; of equals, the first.
    pub fn blame(&self, causes: impl Iterator<Item = Cause>) -> Option<Cause> {
        let by_rest = |a: &(Cause, f32), b: &(Cause, f32)| a.1.total_cmp(&b.1);
        let few = &self.points[..FEW_POINTS.min(self.points.len())];
        let mut likely: Vec<_> = causes.map(|it| (it, self.hear(it, few).rest)).collect();
        likely.sort_by(by_rest);
        likely.truncate(SHORT_LIST);
        let heard = likely
            .iter()
            .map(|&(it, _)| (it, self.hear(it, &self.points)));
        let guilty = heard.filter(|(_, hearing)| hearing.is_convincing);
        let best = guilty
            .map(|(it, hearing)| (it, hearing.rest))
            .min_by(by_rest);
        best.map(|(cause, _)| cause)
    }

    fn hear(&self, cause: Cause, points: &[Point]) -> Hearing {
        let (apart, least) = cause.measure(self.right.size.width);
        let (mut all, mut flat) = (Tally::default(), Tally::default());
        for point in points {
            let Some(spoilt) = cause.apply(self.right, point) else {
                continue;
            };
            let [error, rest] = [point.right, spoilt].map(|it| u32::from(apart(it, point.got)));
            let is_witness = apart(spoilt, point.right) >= least.saturating_add(self.slack);
            all.add(error, rest, is_witness);
            if point.is_flat {
                flat.add(error, rest, is_witness);
            }
        }
        let is_convincing = match cause {
            // Compression spoils a flat part as much as this does, but not in the same way.
            Cause::Recoded(..) => all.convicts(MOST, 1.0) || flat.convicts(0.5, 0.9),
            // Coarse blocks move edges too, but that is a small part of the error they make.
            Cause::Shifted(..) => all.convicts(MOST, 0.8),
            _ => all.convicts(MOST, 1.0),
        };
        Hearing {
            is_convincing,
            rest: all.rest(),
        }
    }
}

#[derive(Default)]
struct Tally {
    witnesses: u32,
    agreeing: u32,
    /// The sums of the errors from the right frame, and from the one that a cause has spoilt.
    before: u32,
    after: u32,
}

impl Tally {
    fn add(&mut self, error: u32, rest: u32, is_witness: bool) {
        self.before += error;
        self.after += rest;
        self.witnesses += u32::from(is_witness);
        self.agreeing += u32::from(is_witness && 2 * rest < error);
    }

    fn rest(&self) -> f32 {
        (self.after + 1) as f32 / (self.before + 1) as f32
    }

    fn convicts(&self, least_share: f32, greatest_rest: f32) -> bool {
        self.witnesses >= LEAST_WITNESSES
            && self.agreeing as f32 >= least_share * self.witnesses as f32
            && self.rest() < greatest_rest
    }
}

struct Hearing {
    is_convincing: bool,
    /// The share of the error that the cause leaves unexplained.
    rest: f32,
}
