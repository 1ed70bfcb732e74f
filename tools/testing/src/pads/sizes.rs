// SPDX-License-Identifier: GPL-2.0

//! `VIDIOC_SUBDEV_ENUM_FRAME_SIZE`.

use super::in_both_states;
use viscam_testing::prelude::*;
use viscam_testing::support::codes::*;
use viscam_v4l::subdev::SizeRange;

pub const TESTS: &[Test] = tests![
    sensor_has_five_discrete_sizes_for_every_code,
    scaler_sink_has_one_range_for_every_code,
    scaler_source_range_follows_the_sink_crop,
    code_that_the_pad_does_not_list_is_einval,
];

fn up_to(width: u32, height: u32) -> SizeRange {
    SizeRange {
        min: Size::new(16, 16),
        max: Size::new(width, height),
    }
}

fn sensor_has_five_discrete_sizes_for_every_code() -> Outcome {
    let expected = MODES.map(|size| SizeRange {
        min: size,
        max: size,
    });
    in_both_states(|pads| {
        for code in [&COLOUR[..], &GREY, &BAYER[0]].concat() {
            assert_eq!(pads.sensor.frame_sizes(code)?, expected, "{code:#x}");
            assert_eq!(pads.sensor.frame_size(code, u32::MAX), Err(Errno::EINVAL));
        }
        Ok(())
    })
}

fn scaler_sink_has_one_range_for_every_code() -> Outcome {
    in_both_states(|pads| {
        for code in [&COLOUR[..], &GREY, BAYER.as_flattened()].concat() {
            assert_eq!(
                pads.sink.frame_sizes(code)?,
                [up_to(8192, 8192)],
                "{code:#x}"
            );
        }
        Ok(())
    })
}

fn scaler_source_range_follows_the_sink_crop() -> Outcome {
    in_both_states(|pads| {
        for (crop, range) in [
            (Rect::sized(1280, 720), up_to(8192, 8192)),
            (Rect::new(10, 10, 600, 100), up_to(8192, 1600)),
            (Rect::sized(16, 32), up_to(256, 512)),
        ] {
            pads.sink.set_crop(crop)?;
            for code in [YUYV8, RGB888, AHSV, Y8] {
                assert_eq!(pads.source.frame_sizes(code)?, [range], "crop {crop}");
            }
            let largest = pads.source.set_format(BusFormat::new(YUYV8, 9000, 9000))?;
            assert_eq!(largest.size(), range.max);
        }
        Ok(())
    })
}

fn code_that_the_pad_does_not_list_is_einval() -> Outcome {
    in_both_states(|pads| {
        pads.sink.set_format(BusFormat::new(Y8, 640, 480))?;
        let elsewhere = [
            [AHSV, SBGGR8],
            [AHSV, MEDIA_BUS_FMT_FIXED],
            [RGB888, SRGGB8],
        ];
        for (pad, codes) in pads.all().into_iter().zip(elsewhere) {
            for code in [&codes[..], &[0, FOREIGN, u32::MAX]].concat() {
                assert_eq!(
                    pad.frame_size(code, 0),
                    Err(Errno::EINVAL),
                    "{pad:?}, {code:#x}"
                );
            }
        }
        Ok(())
    })
}
