// SPDX-License-Identifier: GPL-2.0

//! Conversions between the model's values and the abstractions', neither of which knows the other.

use crate::{
    media::{
        control,
        entity::{
            Direction,
            Pad, //
        },
        format,
        selection,
        subdev,
        video, //
    },
    model::{
        description,
        entity::Refusal,
        v4l2::{
            bus,
            colorimetry,
            geometry,
            timing, //
        }, //
    }, //
};
use kernel::prelude::*;

/// Converts both ways between two structs whose fields match one for one.
macro_rules! mirror {
    ($model:ty, $media:ty, $($model_field:tt = $media_field:tt),*) => {
        impl From<$model> for $media {
            fn from(value: $model) -> Self {
                Self { $($media_field: value.$model_field.into()),* }
            }
        }

        impl From<$media> for $model {
            fn from(value: $media) -> Self {
                Self { $($model_field: value.$media_field.into()),* }
            }
        }
    };
}

mirror!(bus::BusCode, format::BusCode, 0 = 0);
mirror!(description::FourCc, video::FourCc, 0 = 0);
mirror!(description::ControlId, control::Id, 0 = 0);
mirror!(
    description::Fraction,
    format::Fraction,
    numerator = numerator,
    denominator = denominator
);
mirror!(geometry::Size, format::Size, width = width, height = height);
mirror!(geometry::SizeRange, subdev::SizeRange, min = min, max = max);
mirror!(
    geometry::Rect,
    selection::Rect,
    left = left,
    top = top,
    width = width,
    height = height
);
mirror!(
    colorimetry::Colorimetry,
    format::Colorimetry,
    colorspace = colorspace,
    xfer_func = transfer,
    encoding = encoding,
    quantization = quantization
);

impl From<bus::BusFormat> for format::BusFormat {
    fn from(format: bus::BusFormat) -> Self {
        Self {
            code: format.code.into(),
            size: format.size.into(),
            colorimetry: format.colorimetry.into(),
            set_csc: false,
        }
    }
}

impl From<format::BusFormat> for bus::BusFormat {
    fn from(format: format::BusFormat) -> Self {
        Self {
            code: format.code.into(),
            size: format.size.into(),
            colorimetry: format.colorimetry.into(),
        }
    }
}

impl From<timing::Interval> for format::Fraction {
    fn from(interval: timing::Interval) -> Self {
        Self {
            numerator: interval.numerator(),
            denominator: interval.denominator(),
        }
    }
}

impl From<format::Fraction> for timing::Interval {
    fn from(fraction: format::Fraction) -> Self {
        Self::new(fraction.numerator, fraction.denominator)
    }
}

impl From<description::Sizes> for video::FrameSizes {
    fn from(sizes: description::Sizes) -> Self {
        use description::Sizes::*;
        match sizes {
            Discrete(size) => Self::Discrete(size.into()),
            Stepwise(min, max, step) => Self::Stepwise(min.into(), max.into(), step.into()),
            Continuous(min, max) => Self::Continuous(min.into(), max.into()),
        }
    }
}

impl From<description::IntervalEntry> for video::FrameIntervals {
    fn from(entry: description::IntervalEntry) -> Self {
        use description::IntervalEntry::*;
        match entry {
            Discrete(interval) => Self::Discrete(interval.into()),
            Stepwise(min, max, step) => Self::Stepwise(min.into(), max.into(), step.into()),
            Continuous(min, max) => Self::Continuous(min.into(), max.into()),
        }
    }
}

impl From<timing::Range> for control::Range {
    fn from(range: timing::Range) -> Self {
        Self::new(range.min.into(), range.max.into(), range.default.into())
    }
}

impl From<selection::Request> for geometry::SelectionFlags {
    fn from(request: selection::Request) -> Self {
        Self {
            ge: request.at_least,
            le: request.at_most,
            keep_config: request.keep_config,
        }
    }
}

impl TryFrom<selection::Target> for geometry::Target {
    type Error = Error;

    fn try_from(target: selection::Target) -> Result<Self> {
        use selection::Target::*;
        match target {
            Crop => Ok(Self::Crop),
            CropDefault => Ok(Self::CropDefault),
            CropBounds => Ok(Self::CropBounds),
            NativeSize => Ok(Self::NativeSize),
            Compose => Ok(Self::Compose),
            ComposeBounds => Ok(Self::ComposeBounds),
            ComposeDefault | ComposePadded => Err(EINVAL),
        }
    }
}

impl From<Refusal> for Error {
    fn from(refusal: Refusal) -> Self {
        match refusal {
            Refusal::Invalid => EINVAL,
            Refusal::Absent => ENOTTY,
        }
    }
}

impl From<description::BadRoutes> for Error {
    fn from(cause: description::BadRoutes) -> Self {
        use description::BadRoutes::*;
        match cause {
            NoSuchStream => EINVAL,
            NotJoined | SharedSource => ENXIO,
            TooMany => E2BIG,
        }
    }
}

impl From<subdev::PadStream> for description::PadStream {
    fn from(at: subdev::PadStream) -> Self {
        Self::new(at.pad.0 as usize, at.stream.number())
    }
}

impl TryFrom<description::PadStream> for subdev::PadStream {
    type Error = Error;

    fn try_from(at: description::PadStream) -> Result<Self> {
        let stream = subdev::Stream::new(at.stream).ok_or(EINVAL)?;
        Ok(Pad(at.pad.try_into()?).stream(stream))
    }
}

impl From<subdev::Route> for description::Route {
    fn from(route: subdev::Route) -> Self {
        Self {
            sink: route.sink.into(),
            source: route.source.into(),
            is_active: route.is_active,
        }
    }
}

impl TryFrom<description::Route> for subdev::Route {
    type Error = Error;

    fn try_from(route: description::Route) -> Result<Self> {
        Ok(Self {
            sink: route.sink.try_into()?,
            source: route.source.try_into()?,
            is_active: route.is_active,
        })
    }
}

/// Which way frames pass through `pad`.
pub(super) fn direction(pad: &description::Pad) -> Direction {
    match pad.is_sink() {
        true => Direction::Sink,
        false => Direction::Source,
    }
}

/// What a word of `V4L2_SUBDEV_MBUS_CODE_CSC_*` flags allows.
pub(super) fn csc_support(bus_flags: u32) -> format::CscSupport {
    let has = |bit: u32| bus_flags & 1 << bit != 0;
    format::CscSupport {
        colorspace: has(0),
        transfer: has(1),
        encoding: has(2),
        quantization: has(3),
    }
}
