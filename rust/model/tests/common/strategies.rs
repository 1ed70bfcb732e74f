// SPDX-License-Identifier: GPL-2.0

//! Ordinary, boundary and absurd arguments.

use proptest::{prelude::*, sample::select};
use viscam_model::{
    bus::{BusCode, BusFormat, Flips, BUS_CODES},
    colorimetry::Colorimetry,
    geometry::{Rect, Size},
    layout::StridePolicy,
    pipeline::Pipeline,
    pixel::{PixelFormat, PIXEL_FORMATS},
    scaler::Scaler,
    sensor::Sensor,
};

pub fn length() -> impl Strategy<Value = u32> + Clone {
    prop_oneof![
        2 => 0..300u32,
        3 => 0..9000u32,
        1 => any::<u32>(),
        1 => select(vec![0, 1, 15, 16, 17, 8191, 8193, 1 << 31, u32::MAX]),
    ]
}

pub fn size() -> impl Strategy<Value = Size> {
    (length(), length()).prop_map(|(width, height)| Size::new(width, height))
}

pub fn rect() -> impl Strategy<Value = Rect> {
    let position = || length().prop_map(|bits| bits as i32);
    (position(), position(), length(), length()).prop_map(|(x, y, w, h)| Rect::new(x, y, w, h))
}

pub fn code() -> impl Strategy<Value = BusCode> {
    prop_oneof![
        9 => (0..BUS_CODES.len()).prop_map(|index| BUS_CODES[index].code),
        1 => any::<u32>().prop_map(BusCode),
    ]
}

pub fn colorimetry() -> impl Strategy<Value = Colorimetry> {
    (
        select(vec![0, 1, 3, 4, 7, 8, 10, 11, u32::MAX]),
        select(vec![0, 1, 2, 5, 7, u32::MAX]),
        select(vec![0, 1, 2, 6, 8, 128, 129, u32::MAX]),
        select(vec![0, 1, 2, u32::MAX]),
    )
        .prop_map(
            |(colorspace, xfer_func, encoding, quantization)| Colorimetry {
                colorspace,
                xfer_func,
                encoding,
                quantization,
            },
        )
}

pub fn bus_format() -> impl Strategy<Value = BusFormat> {
    (code(), size(), colorimetry()).prop_map(|(code, size, colorimetry)| BusFormat {
        code,
        size,
        colorimetry,
    })
}

pub fn pixel_format() -> impl Strategy<Value = &'static PixelFormat> {
    select(&PIXEL_FORMATS[..])
}

pub fn flips() -> impl Strategy<Value = Flips> {
    any::<(bool, bool)>().prop_map(|(horizontal, vertical)| Flips {
        horizontal,
        vertical,
    })
}

pub fn stride_policy() -> impl Strategy<Value = StridePolicy> {
    let drawn = (length(), length()).prop_map(|(padding, align)| StridePolicy { padding, align });
    prop_oneof![Just(StridePolicy::TIGHT), drawn]
}

/// States that no sequence of calls leads to.
pub fn corrupt_pipeline() -> impl Strategy<Value = Pipeline> {
    let formats = [bus_format(), bus_format(), bus_format()];
    (formats, [rect(), rect(), rect(), rect()]).prop_map(|(formats, rects)| Pipeline {
        sensor: Sensor {
            format: formats[0],
            crop: rects[0],
        },
        scaler: Scaler {
            sink: formats[1],
            sink_crop: rects[1],
            compose: rects[2],
            source_crop: rects[3],
            source: formats[2],
        },
    })
}
