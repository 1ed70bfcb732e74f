// SPDX-License-Identifier: GPL-2.0

//! What one pad of a sub-device answers. Trials use the TRY state, which is the open file's own.

use super::{fraction, size};
use viscam_model::description::{limits, Fraction, PadStream, Sizes};
use viscam_model::v4l2::bus::{BusCode, BusFormat};
use viscam_model::v4l2::geometry::{Rect, Size, Target};
use viscam_v4l::{self as v4l, uapi::*, Subdev, Which};

const TARGETS: [(Target, u32); 6] = [
    (Target::Crop, V4L2_SEL_TGT_CROP),
    (Target::CropDefault, V4L2_SEL_TGT_CROP_DEFAULT),
    (Target::CropBounds, V4L2_SEL_TGT_CROP_BOUNDS),
    (Target::NativeSize, V4L2_SEL_TGT_NATIVE_SIZE),
    (Target::Compose, V4L2_SEL_TGT_COMPOSE),
    (Target::ComposeBounds, V4L2_SEL_TGT_COMPOSE_BOUNDS),
];

/// The coarsest step of a range of sizes that is looked for.
const MOST_STEP: u32 = 64;

/// What a pad lists in one state.
#[derive(Clone, PartialEq)]
pub struct Lists {
    pub codes: Vec<BusCode>,
    /// The sizes of the code that it has.
    pub sizes: Vec<Sizes>,
}

/// A stream that has a format, in the ACTIVE state.
#[derive(Clone)]
pub struct Seen<'a> {
    subdev: &'a Subdev,
    /// The index of its pad.
    pub index: usize,
    pub stream: u32,
    /// The pad whose crop rectangle is the window, if this is a sensor's.
    window: usize,
    pub format: BusFormat,
    pub is_interlaced: bool,
    pub lists: Lists,
    pub rects: Vec<(Target, Rect)>,
    pub interval: Option<Fraction>,
    pub intervals: Vec<Fraction>,
}

/// Some drivers ignore the index, and so have no end to their lists.
fn list<T>(most: usize, entry: impl Fn(u32) -> v4l::Result<T>) -> Vec<T> {
    (0..most as u32)
        .map_while(|index| entry(index).ok())
        .collect()
}

fn bus_format(raw: v4l::BusFormat) -> BusFormat {
    BusFormat {
        code: BusCode(raw.code),
        size: size(raw.size()),
        colorimetry: super::colorimetry(raw.colorimetry),
    }
}

fn rect(raw: v4l::Rect) -> Rect {
    Rect::new(raw.left, raw.top, raw.width, raw.height)
}

fn sizes(pad: v4l::Pad, code: BusCode) -> Vec<Sizes> {
    let ranges = list(limits::PAD_SIZES, |index| pad.frame_size(code.0, index));
    let ranges = ranges.into_iter().map(|it| match it.min == it.max {
        true => Sizes::Discrete(size(it.min)),
        false => Sizes::Continuous(size(it.min), size(it.max)),
    });
    ranges.collect()
}

fn lists(pad: v4l::Pad, code: BusCode) -> Lists {
    Lists {
        codes: list(BusCode::COUNT, |index| Ok(BusCode(pad.code(index)?.code))),
        sizes: sizes(pad, code),
    }
}

impl<'a> Seen<'a> {
    pub fn of(subdev: &'a Subdev, at: PadStream) -> Option<Self> {
        let pad = subdev.pad(at.pad as u32).stream(at.stream);
        let raw = pad.format().ok()?;
        let rects = TARGETS.into_iter();
        let rects = rects.filter_map(|(target, id)| Some((target, rect(pad.selection(id).ok()?))));
        let intervals = list(limits::INTERVALS, |at| {
            pad.frame_interval(raw.code, raw.size(), at)
        });
        let interval = pad
            .interval()
            .ok()
            .filter(|it| it.numerator != 0 && it.denominator != 0);
        Some(Self {
            subdev,
            index: at.pad,
            stream: at.stream,
            window: at.pad,
            format: bus_format(raw),
            is_interlaced: ![V4L2_FIELD_ANY, V4L2_FIELD_NONE].contains(&raw.field),
            lists: lists(pad, BusCode(raw.code)),
            rects: rects.collect(),
            interval: interval.map(fraction),
            intervals: intervals.into_iter().map(fraction).collect(),
        })
    }

    /// A sensor's frames, with the rectangles of the internal pad that stands for its pixel `array`.
    pub fn with_array(&self, array: &Self) -> Self {
        let mut rects = array.rects.clone();
        rects.retain(|it| {
            matches!(
                it.0,
                Target::Crop | Target::CropDefault | Target::CropBounds
            )
        });
        rects.push((Target::NativeSize, Rect::at_origin(array.format.size)));
        Self {
            rects,
            window: array.index,
            ..self.clone()
        }
    }

    pub fn rect(&self, target: Target) -> Option<Rect> {
        self.rects.iter().find(|it| it.0 == target).map(|it| it.1)
    }

    /// The sizes that it lists for `code`.
    pub fn sizes_of(&self, code: BusCode) -> Vec<Sizes> {
        sizes(self.subdev.pad(self.index as u32).stream(self.stream), code)
    }

    fn trial(&self) -> v4l::Pad<'a> {
        (self.subdev.pad_in(Which::Try, self.index as u32)).stream(self.stream)
    }

    /// Sets the TRY format, and returns it as it was adjusted.
    pub fn try_format(&self, code: BusCode, size: Size) -> Option<BusFormat> {
        let wanted = v4l::BusFormat::new(code.0, size.width, size.height);
        self.trial().set_format(wanted).ok().map(bus_format)
    }

    /// Its TRY format, and what it lists in that state.
    pub fn tried(&self) -> Option<(BusFormat, Lists)> {
        let format = bus_format(self.trial().format().ok()?);
        Some((format, lists(self.trial(), format.code)))
    }

    /// The crop rectangle that it has after it is set to this format.
    pub fn crop_for(&self, code: BusCode, size: Size) -> Option<Rect> {
        self.try_format(code, size).filter(|it| it.size == size)?;
        let window = self.subdev.pad_in(Which::Try, self.window as u32);
        window.selection(V4L2_SEL_TGT_CROP).ok().map(rect)
    }

    /// `sizes`, with the steps that the pad rounds to if it is a range. ENUM_FRAME_SIZE has none.
    pub fn with_steps(&self, sizes: Sizes) -> Sizes {
        let Sizes::Continuous(min, max) = sizes else {
            return sizes;
        };
        let step = |side: fn(Size) -> u32| {
            let mut taken = (1..=MOST_STEP).map_while(|more| {
                self.try_format(self.format.code, min.map(|it| it.saturating_add(more)))
            });
            let step =
                taken.find_map(|it| side(it.size).checked_sub(side(min)).filter(|&it| it > 0));
            step.filter(|&it| it <= MOST_STEP).unwrap_or(1)
        };
        match Size::new(step(|it| it.width), step(|it| it.height)) {
            Size {
                width: 1,
                height: 1,
            } => sizes,
            step => Sizes::Stepwise(min, max, step),
        }
    }
}
