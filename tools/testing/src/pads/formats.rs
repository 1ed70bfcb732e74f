// SPDX-License-Identifier: GPL-2.0

//! `VIDIOC_SUBDEV_G_FMT` and `VIDIOC_SUBDEV_S_FMT`.

use super::{in_both_states, CHAIN};
use viscam_testing::prelude::*;
use viscam_testing::support::codes::*;
use viscam_testing::support::colorimetry::*;
use viscam_v4l::Pad;

pub const TESTS: &[Test] = tests![
    every_listed_code_can_be_set,
    unlisted_code_is_replaced,
    sensor_picks_the_nearest_mode_and_centres_its_window,
    sensor_sends_the_bayer_order_of_the_flips,
    scaler_sink_size_is_aligned_and_clamped,
    sink_format_resets_the_whole_chain_and_the_code,
    source_size_is_short_for_compose,
    source_code_alone_leaves_the_rectangles,
    sensor_format_does_not_cross_the_link,
    field_is_always_none,
    source_takes_colorimetry_only_with_set_csc,
    set_csc_keeps_the_fields_that_a_code_cannot_convert,
];

/// Sets a format, and checks that reading it back gives what setting it gave.
fn set(pad: Pad, format: BusFormat) -> Outcome<BusFormat> {
    let granted = pad.set_format(format)?;
    let flags = 0;
    assert_eq!(
        BusFormat {
            flags,
            ..pad.format()?
        },
        BusFormat { flags, ..granted }
    );
    Ok(granted)
}

fn every_listed_code_can_be_set() -> Outcome {
    in_both_states(|pads| {
        for pad in pads.all() {
            for code in pad.codes()? {
                let granted = set(pad, BusFormat::new(code, 640, 480))?;
                assert_eq!((granted.code, granted.size()), (code, Size::new(640, 480)));
            }
        }
        Ok(())
    })
}

fn unlisted_code_is_replaced() -> Outcome {
    in_both_states(|pads| {
        let granted = |pad, code| set(pad, BusFormat::new(code, 640, 480)).map(|set| set.code);
        for code in [0, FOREIGN, AHSV, u32::MAX] {
            assert_eq!(granted(pads.sensor, code)?, YUYV8);
            assert_eq!(granted(pads.sink, code)?, YUYV8);
        }
        for (sink, unreachable) in [
            (RGB888, SRGGB8),
            (SRGGB10, SRGGB8),
            (SRGGB8, SBGGR8),
            (Y8, RGB888),
            (UYVY8, FOREIGN),
        ] {
            granted(pads.sink, sink)?;
            assert_eq!(granted(pads.source, unreachable)?, sink);
        }
        Ok(())
    })
}

fn sensor_picks_the_nearest_mode_and_centres_its_window() -> Outcome {
    let (wide, narrow) = (Rect::new(8, 8, 3840, 2160), Rect::new(648, 128, 2560, 1920));
    in_both_states(|pads| {
        for (wanted, mode, window) in [
            ((3840, 2160), (3840, 2160), wide),
            ((1920, 1080), (1920, 1080), wide),
            ((1280, 720), (1280, 720), wide),
            ((640, 480), (640, 480), narrow),
            ((320, 240), (320, 240), narrow),
            ((0, 0), (320, 240), narrow),
            ((800, 600), (640, 480), narrow),
            ((1281, 719), (1280, 720), wide),
            ((2048, 1536), (1920, 1080), wide),
            ((u32::MAX, u32::MAX), (3840, 2160), wide),
        ] {
            pads.sensor.set_crop(Rect::sized(16, 16))?;
            let granted = set(pads.sensor, BusFormat::new(RGB888, wanted.0, wanted.1))?;
            assert_eq!((granted.width, granted.height), mode, "for {wanted:?}");
            assert_eq!(
                pads.sensor.selection(V4L2_SEL_TGT_CROP)?,
                window,
                "for {wanted:?}"
            );
        }
        Ok(())
    })
}

fn sensor_sends_the_bayer_order_of_the_flips() -> Outcome {
    let rig = Rig::new()?;
    let pad = rig.sensor.pad(0);
    assert_eq!(set(pad, BusFormat::new(SBGGR8, 640, 480))?.code, SRGGB8);
    rig.sensor
        .set_controls(&[(V4L2_CID_HFLIP, 1), (V4L2_CID_VFLIP, 1)])?;
    assert_eq!(pad.format()?.code, SBGGR8);
    assert_eq!(
        set(pad, BusFormat::new(SRGGB10, 640, 480))?.code,
        MEDIA_BUS_FMT_SBGGR10_1X10
    );
    Ok(())
}

fn scaler_sink_size_is_aligned_and_clamped() -> Outcome {
    in_both_states(|pads| {
        for (wanted, size) in [
            ((1002, 334), (1002, 334)),
            ((641, 479), (640, 478)),
            ((0, 15), (16, 16)),
            ((8194, u32::MAX), (8192, 8192)),
        ] {
            let granted = set(pads.sink, BusFormat::new(YUYV8, wanted.0, wanted.1))?;
            assert_eq!((granted.width, granted.height), size);
        }
        Ok(())
    })
}

fn sink_format_resets_the_whole_chain_and_the_code() -> Outcome {
    in_both_states(|pads| {
        for (code, width, height) in [(YUYV8, 1280, 720), (SRGGB10, 1920, 1080)] {
            pads.set_chain()?;
            pads.source
                .set_format(BusFormat::new(RGB888, 320, 240).with_csc(HDTV))?;
            let sink = set(pads.sink, BusFormat::new(code, width, height))?;
            assert_eq!(pads.chain()?, [Rect::sized(width, height); 3]);
            assert_eq!(pads.source.format()?, sink);
        }
        Ok(())
    })
}

fn source_size_is_short_for_compose() -> Outcome {
    in_both_states(|pads| {
        for (wanted, size) in [
            ((200, 100), (200, 100)),
            ((2561, 1441), (2560, 1440)),
            ((0, 0), (16, 16)),
        ] {
            pads.set_chain()?;
            set(pads.source, BusFormat::new(YUYV8, wanted.0, wanted.1))?;
            let scaled = Rect::sized(size.0, size.1);
            assert_eq!(pads.chain()?, [CHAIN[0], scaled, scaled]);
            assert_eq!(pads.sink.format()?.size(), Size::new(1280, 720));
        }
        Ok(())
    })
}

fn source_code_alone_leaves_the_rectangles() -> Outcome {
    in_both_states(|pads| {
        pads.set_chain()?;
        assert_eq!(
            set(pads.source, BusFormat::new(RGB888, 320, 240))?.code,
            RGB888
        );
        assert_eq!(pads.chain()?, CHAIN);
        assert_eq!(pads.sink.format()?.code, YUYV8);
        Ok(())
    })
}

fn sensor_format_does_not_cross_the_link() -> Outcome {
    in_both_states(|pads| {
        let before = pads.sink.format()?;
        set(pads.sensor, BusFormat::new(SRGGB8, 640, 480))?;
        assert_eq!(pads.sink.format()?, before);
        Ok(())
    })
}

fn field_is_always_none() -> Outcome {
    in_both_states(|pads| {
        for pad in pads.all() {
            for field in [V4L2_FIELD_ANY, V4L2_FIELD_INTERLACED, u32::MAX] {
                assert_eq!(
                    set(
                        pad,
                        BusFormat {
                            field,
                            ..pad.format()?
                        }
                    )?
                    .field,
                    V4L2_FIELD_NONE
                );
            }
        }
        Ok(())
    })
}

fn source_takes_colorimetry_only_with_set_csc() -> Outcome {
    let plain = BusFormat::new(YUYV8, 1280, 720);
    in_both_states(|pads| {
        assert_eq!(set(pads.sensor, plain.with_csc(HDTV))?.colorimetry, YUV);
        assert_eq!(set(pads.sink, plain.with_csc(HDTV))?.colorimetry, YUV);
        assert_eq!(set(pads.source, plain.with_csc(HDTV))?.colorimetry, HDTV);
        assert_eq!(pads.sink.format()?.colorimetry, YUV);
        let unflagged = BusFormat {
            colorimetry: HDTV,
            ..plain
        };
        assert_eq!(set(pads.source, unflagged)?.colorimetry, YUV);
        Ok(())
    })
}

fn set_csc_keeps_the_fields_that_a_code_cannot_convert() -> Outcome {
    in_both_states(|pads| {
        pads.sink.set_format(BusFormat::new(SRGGB8, 640, 480))?;
        for (code, wanted, expected) in [
            (SRGGB8, HDTV, RAW),
            (YUYV8, Colorimetry::default(), YUV),
            (YUYV8, NONSENSE, YUV),
            (
                YUYV8,
                only_encoding(V4L2_YCBCR_ENC_BT2020),
                Colorimetry {
                    encoding: V4L2_YCBCR_ENC_BT2020,
                    ..YUV
                },
            ),
            (RGB888, only_encoding(V4L2_YCBCR_ENC_709), RGB),
            (
                AHSV,
                only_encoding(V4L2_HSV_ENC_256),
                Colorimetry {
                    encoding: V4L2_HSV_ENC_256,
                    ..RGB
                },
            ),
        ] {
            let granted = set(pads.source, BusFormat::new(code, 640, 480).with_csc(wanted))?;
            assert_eq!(granted.colorimetry, expected, "{code:#x}, for {wanted:?}");
        }
        Ok(())
    })
}
