// SPDX-License-Identifier: GPL-2.0

//! Each colour conversion that is advertised shows in the pixels.

use super::{ask_node, deliver};
use crate::oracle::{checked_capture, Image, Layout, Packing, Samples};
use viscam_testing::prelude::*;

pub const TESTS: &[Test] = tests![
    conversions_asked_of_the_node_reach_the_pixels,
    conversions_asked_of_the_scaler_reach_the_pixels,
    conversions_combine,
    bars_have_the_values_of_the_standards,
];

/// A format of each family and of each way of storing samples.
const FORMATS: [&str; 8] = [
    "YUYV", "NV12", "RGB24", "RGB565", "HSV24", "GREY", "Y12", "SRGGB10",
];

const WIDTH: u32 = 32;
const HEIGHT: u32 = 16;

/// One field of the colorimetry: its flags, and the values that the manual offers.
struct Field {
    node_flag: u32,
    bus_flag: u32,
    values: &'static [u32],
    of: fn(&mut Colorimetry) -> &mut u32,
}

fn fields(layout: &Layout) -> [Field; 4] {
    [
        Field {
            node_flag: V4L2_FMT_FLAG_CSC_COLORSPACE,
            bus_flag: V4L2_SUBDEV_MBUS_CODE_CSC_COLORSPACE,
            values: &[
                V4L2_COLORSPACE_SRGB,
                V4L2_COLORSPACE_REC709,
                V4L2_COLORSPACE_SMPTE170M,
                V4L2_COLORSPACE_BT2020,
            ],
            of: |all| &mut all.colorspace,
        },
        Field {
            node_flag: V4L2_FMT_FLAG_CSC_XFER_FUNC,
            bus_flag: V4L2_SUBDEV_MBUS_CODE_CSC_XFER_FUNC,
            values: &[V4L2_XFER_FUNC_SRGB, V4L2_XFER_FUNC_709, V4L2_XFER_FUNC_NONE],
            of: |all| &mut all.xfer_func,
        },
        Field {
            node_flag: V4L2_FMT_FLAG_CSC_YCBCR_ENC,
            bus_flag: V4L2_SUBDEV_MBUS_CODE_CSC_YCBCR_ENC,
            values: match layout.packing {
                Packing::Hsv(_) => &[V4L2_HSV_ENC_180, V4L2_HSV_ENC_256],
                _ => &[
                    V4L2_YCBCR_ENC_601,
                    V4L2_YCBCR_ENC_709,
                    V4L2_YCBCR_ENC_BT2020,
                ],
            },
            of: |all| &mut all.encoding,
        },
        Field {
            node_flag: V4L2_FMT_FLAG_CSC_QUANTIZATION,
            bus_flag: V4L2_SUBDEV_MBUS_CODE_CSC_QUANTIZATION,
            values: &[V4L2_QUANTIZATION_FULL_RANGE, V4L2_QUANTIZATION_LIM_RANGE],
            of: |all| &mut all.quantization,
        },
    ]
}

fn conversions_asked_of_the_node_reach_the_pixels() -> Outcome {
    check_each_conversion(
        |rig, field| {
            let (fourcc, code) = (rig.video.format()?.fourcc, rig.scaler.pad(1).format()?.code);
            let index = rig
                .video
                .formats(code)?
                .iter()
                .take_while(|&&it| it != fourcc)
                .count();
            Ok(rig.video.format_info(code, index as u32)?.flags & field.node_flag != 0)
        },
        ask_node,
    )
}

fn conversions_asked_of_the_scaler_reach_the_pixels() -> Outcome {
    check_each_conversion(
        |rig, field| {
            let source = rig.scaler.pad(1);
            let code = source.format()?.code;
            let index = source.codes()?.iter().take_while(|&&it| it != code).count();
            Ok(source.code(index as u32)?.flags & field.bus_flag != 0)
        },
        |rig, request| {
            let source = rig.scaler.pad(1);
            let granted = source.set_format(source.format()?.with_csc(request))?;
            assert_eq!(rig.video.format()?.colorimetry, granted.colorimetry);
            Ok(granted.colorimetry)
        },
    )
}

/// Asks for each value of each field. It must be granted if and only if it is advertised.
fn check_each_conversion(
    is_advertised: impl Fn(&Rig, &Field) -> Outcome<bool>,
    ask: impl Fn(&Rig, Colorimetry) -> Outcome<Colorimetry>,
) -> Outcome {
    let rig = Rig::new()?;
    rig.show(cid::pattern::DISABLED)?;
    for layout in FORMATS.map(Layout::named) {
        let default = deliver(&rig, layout, WIDTH, HEIGHT)?.colorimetry;
        let plain = checked_capture(&rig)?;
        for field in fields(layout) {
            let advertised = is_advertised(&rig, &field)?;
            let mut changes_pixels = false;
            for &value in field.values {
                let (mut request, mut due) = (Colorimetry::default(), default);
                *(field.of)(&mut request) = value;
                if advertised {
                    *(field.of)(&mut due) = value;
                }
                assert_eq!(ask(&rig, request)?, due, "{} {request:?}", layout.name);
                if due != default {
                    changes_pixels |= checked_capture(&rig)?.bytes() != plain.bytes();
                }
            }
            assert_eq!(
                changes_pixels, advertised,
                "{} {:?}",
                layout.name, field.values
            );
        }
    }
    Ok(())
}

fn conversions_combine() -> Outcome {
    let rig = Rig::webcam()?;
    rig.free_run()?;
    let request = Colorimetry {
        colorspace: V4L2_COLORSPACE_BT2020,
        xfer_func: V4L2_XFER_FUNC_709,
        encoding: V4L2_YCBCR_ENC_BT2020,
        quantization: V4L2_QUANTIZATION_LIM_RANGE,
    };
    for name in ["UYVY", "Y16"] {
        deliver(&rig, Layout::named(name), WIDTH, HEIGHT)?;
        assert_eq!(ask_node(&rig, request)?, request);
        for pattern in cid::pattern::DISABLED..=cid::pattern::COORDINATES {
            rig.sensor.set_control(V4L2_CID_TEST_PATTERN, pattern)?;
            checked_capture(&rig)?;
        }
    }
    Ok(())
}

/// These numbers owe nothing to the manual's formulas: they are the usual ones for 100% bars.
fn bars_have_the_values_of_the_standards() -> Outcome {
    #[rustfmt::skip]
    let cases: [(&str, u32, [Samples; 8]); 3] = [
        ("YUYV", V4L2_YCBCR_ENC_601, [
            [235, 128, 128], [210, 16, 146], [170, 166, 16], [145, 54, 34],
            [106, 202, 222], [81, 90, 240], [41, 240, 110], [16, 128, 128],
        ]),
        ("YUYV", V4L2_YCBCR_ENC_709, [
            [235, 128, 128], [219, 16, 138], [188, 154, 16], [173, 42, 26],
            [78, 214, 230], [63, 102, 240], [32, 240, 118], [16, 128, 128],
        ]),
        ("HSV24", V4L2_HSV_ENC_180, [
            [0, 0, 255], [30, 255, 255], [90, 255, 255], [60, 255, 255],
            [150, 255, 255], [0, 255, 255], [120, 255, 255], [0, 0, 0],
        ]),
    ];
    let rig = Rig::new()?;
    rig.show(cid::pattern::COLOR_BARS)?;
    for (name, encoding, due) in cases {
        deliver(&rig, Layout::named(name), WIDTH, HEIGHT)?;
        ask_node(
            &rig,
            Colorimetry {
                encoding,
                ..Default::default()
            },
        )?;
        assert_eq!(
            bars(&checked_capture(&rig)?),
            due,
            "{name}, encoding {encoding}"
        );
    }
    Ok(())
}

fn bars(image: &Image) -> [Samples; 8] {
    std::array::from_fn(|bar| image.pixel(bar * image.width / 8, 0))
}
