// SPDX-License-Identifier: GPL-2.0

//! `VIDIOC_G_FMT`, `VIDIOC_S_FMT` and `VIDIOC_TRY_FMT`.

use super::{in_both_apis, in_both_modes};
use viscam_testing::prelude::*;
use viscam_testing::support::codes::YUYV8;
use viscam_testing::support::colorimetry::*;

pub const TESTS: &[Test] = tests![
    planes_have_the_sizes_of_the_specification,
    separate_planes_are_described_one_by_one,
    size_is_aligned_and_clamped,
    unknown_format_and_field_are_replaced,
    stride_is_raised_to_the_least_and_honoured_above_it,
    colorimetry_is_taken_only_with_set_csc,
    node_reports_the_colorimetry_that_the_scaler_sends,
    format_is_busy_while_buffers_exist,
    media_controller_node_leaves_the_pipeline_alone,
];

/// Sets a format, and checks that trying it changed nothing and foretold the result.
fn set(rig: &Rig, wanted: &PixFormat) -> Outcome<PixFormat> {
    let before = rig.video.format()?;
    let tried = rig.video.try_format(wanted)?;
    assert_eq!(rig.video.format()?, before);
    let granted = rig.video.set_format(wanted)?;
    assert_eq!(granted, tried);
    let unflagged = |format| PixFormat { flags: 0, ..format };
    assert_eq!(unflagged(rig.video.format()?), unflagged(tried));
    Ok(granted)
}

/// The `bytesperline` and `sizeimage` of each plane.
fn layout(format: &PixFormat) -> Vec<(u32, u32)> {
    format
        .planes
        .iter()
        .map(|plane| (plane.bytesperline, plane.sizeimage))
        .collect()
}

fn planes_have_the_sizes_of_the_specification() -> Outcome {
    in_both_apis(|rig| {
        for (fourcc, expected) in [
            (b"RGB3", (1920, 921_600)),
            (b"XR24", (2560, 1_228_800)),
            (b"YUYV", (1280, 614_400)),
            (b"NV12", (640, 460_800)),
            (b"YU12", (640, 460_800)),
            (b"422P", (640, 614_400)),
            (b"GREY", (640, 307_200)),
            (b"BA81", (640, 307_200)),
            (b"RG10", (1280, 614_400)),
            (b"pRAA", (800, 384_000)),
            (b"pRCC", (960, 460_800)),
        ] {
            let fourcc = FourCc::new(fourcc);
            let granted = set(rig, &PixFormat::new(fourcc, 640, 480))?;
            assert_eq!((granted.fourcc, layout(&granted)), (fourcc, vec![expected]));
        }
        Ok(())
    })
}

fn separate_planes_are_described_one_by_one() -> Outcome {
    let rig = Rig::with(&[("multiplanar", "1")])?;
    let nv12 = set(&rig, &PixFormat::new(FourCc::NV12M, 640, 480))?;
    assert_eq!(layout(&nv12), [(640, 307_200), (640, 153_600)]);
    let yuv420 = set(&rig, &PixFormat::new(FourCc::YUV420M, 640, 480))?;
    assert_eq!(
        layout(&yuv420),
        [(640, 307_200), (320, 76_800), (320, 76_800)]
    );

    let too_many_planes = PixFormat {
        fourcc: FourCc::GREY,
        ..yuv420
    };
    assert_eq!(layout(&set(&rig, &too_many_planes)?), [(640, 307_200)]);
    Ok(())
}

fn size_is_aligned_and_clamped() -> Outcome {
    in_both_modes(|rig| {
        for (wanted, expected) in [
            ((0, 0), (16, 16)),
            ((641, 479), (640, 478)),
            ((8193, u32::MAX), (8192, 8192)),
        ] {
            let granted = set(rig, &PixFormat::new(FourCc::YUYV, wanted.0, wanted.1))?;
            assert_eq!((granted.width, granted.height), expected);
        }
        Ok(())
    })
}

fn unknown_format_and_field_are_replaced() -> Outcome {
    in_both_modes(|rig| {
        for (fourcc, field) in [
            (FourCc(0), V4L2_FIELD_ANY),
            (FourCc(V4L2_PIX_FMT_MJPEG), V4L2_FIELD_INTERLACED),
            (FourCc::NV12M, u32::MAX),
        ] {
            let granted = set(
                rig,
                &PixFormat {
                    field,
                    ..PixFormat::new(fourcc, 640, 480)
                },
            )?;
            assert_eq!(
                (granted.fourcc, granted.field),
                (FourCc::YUYV, V4L2_FIELD_NONE)
            );
        }
        Ok(())
    })
}

fn stride_is_raised_to_the_least_and_honoured_above_it() -> Outcome {
    in_both_apis(|rig| {
        for (wanted, expected) in [
            (1, (192, 9216)),
            (200, (200, 9600)),
            (u32::MAX, (65536, 3_145_728)),
        ] {
            let granted = set(
                rig,
                &PixFormat::new(FourCc::RGB24, 64, 48).with_stride(wanted),
            )?;
            assert_eq!(layout(&granted), [expected]);
        }
        Ok(())
    })
}

fn colorimetry_is_taken_only_with_set_csc() -> Outcome {
    let rule = |rig: &Rig| {
        let plain = |fourcc| PixFormat::new(fourcc, 640, 480);
        for (wanted, expected) in [
            (plain(FourCc::YUYV).with_csc(HDTV), HDTV),
            (
                PixFormat {
                    colorimetry: HDTV,
                    ..plain(FourCc::YUYV)
                },
                YUV,
            ),
            (plain(FourCc::NV12).with_csc(NONSENSE), YUV),
            (plain(FourCc::RGB24), RGB),
            (plain(FourCc::SRGGB8).with_csc(HDTV), RAW),
        ] {
            assert_eq!(set(rig, &wanted)?.colorimetry, expected, "for {wanted:?}");
        }
        Ok(())
    };
    in_both_apis(rule)?;
    rule(&Rig::webcam()?)
}

fn node_reports_the_colorimetry_that_the_scaler_sends() -> Outcome {
    let rig = Rig::new()?;
    rig.scaler
        .pad(1)
        .set_format(BusFormat::new(YUYV8, 640, 480).with_csc(HDTV))?;
    assert_eq!(
        set(&rig, &PixFormat::new(FourCc::NV12, 640, 480))?.colorimetry,
        HDTV
    );
    Ok(())
}

fn format_is_busy_while_buffers_exist() -> Outcome {
    in_both_modes(|rig| {
        let before = rig.set_output(FourCc::YUYV, 64, 48)?;
        let other = PixFormat::new(FourCc::RGB24, 320, 240);
        let mut stream = Stream::allocate(&rig.video, Memory::Mmap, 1)?;
        assert_eq!(rig.video.set_format(&other), Err(Errno::EBUSY));
        stream.start()?;
        assert_eq!(rig.video.set_format(&other), Err(Errno::EBUSY));
        assert_eq!(rig.video.try_format(&other)?.fourcc, FourCc::RGB24);
        assert_eq!(rig.video.format()?, before);
        drop(stream);
        assert_eq!(set(rig, &other)?.fourcc, FourCc::RGB24);
        Ok(())
    })
}

fn media_controller_node_leaves_the_pipeline_alone() -> Outcome {
    let rig = Rig::new()?;
    let pads = || [rig.sensor.pad(0), rig.scaler.pad(0), rig.scaler.pad(1)].map(|pad| pad.format());
    let before = pads();
    set(&rig, &PixFormat::new(FourCc::SRGGB8, 320, 240))?;
    assert_eq!(pads(), before);

    let results = [
        rig.video.interval().err(),
        rig.video.set_interval(Fraction::new(1, 60)).err(),
        rig.video
            .frame_intervals(FourCc::YUYV, Size::new(1280, 720))
            .err(),
        rig.video.selection(V4L2_SEL_TGT_CROP).err(),
        rig.video
            .set_selection(V4L2_SEL_TGT_CROP, Rect::sized(64, 64), 0)
            .err(),
        rig.video.controls().err(),
    ];
    assert_eq!(results, [Some(Errno::ENOTTY); 6]);
    Ok(())
}
