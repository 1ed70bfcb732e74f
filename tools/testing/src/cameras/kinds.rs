// SPDX-License-Identifier: GPL-2.0

//! What each attribute makes of the camera.

use viscam_testing::prelude::*;
use viscam_testing::support::codes::*;
use viscam_v4l::{FrameIntervals, FrameSizes};

pub const TESTS: &[Test] = tests![
    stride_is_padded_and_then_aligned,
    padding_reaches_every_plane,
    only_the_chosen_formats_are_offered_in_their_order,
    first_chosen_format_streams_with_no_set_up,
    yuyv_stays_the_default_wherever_it_is_listed,
    discrete_frame_sizes_are_the_only_ones,
    continuous_frame_sizes_are_one_range,
    discrete_frame_intervals_are_the_only_ones,
    frame_intervals_can_go_unreported,
    s_parm_can_be_missing,
    sensor_has_frame_interval_ioctls_only_on_request,
    buffer_count_is_kept_within_the_limits,
    node_can_have_no_controls,
    names_are_reported_as_chosen,
];

const VGA: Size = Size::new(640, 480);

fn webcam_with(name: &str, value: &str) -> Outcome<Rig> {
    Rig::with(&[("io_mc", "0"), (name, value)])
}

fn stride_is_padded_and_then_aligned() -> Outcome {
    // A row of 50 RGB24 pixels has 150 bytes.
    for (padding, align, least, for_300) in [
        ("10", "1", 160, 300),
        ("0", "64", 192, 320),
        ("50", "128", 256, 384),
    ] {
        let rig = Rig::with(&[("stride_padding", padding), ("stride_align", align)])?;
        rig.free_run()?;
        let wanted = rig.set_output(FourCc::RGB24, 50, 20)?;
        for (asked, granted) in [(0, least), (150, least), (300, for_300)] {
            let plane = rig
                .video
                .set_format(&wanted.clone().with_stride(asked))?
                .planes[0];
            assert_eq!(
                (plane.bytesperline, plane.sizeimage),
                (granted, granted * 20)
            );
            assert_eq!(rig.capture()?.planes[0].len() as u32, granted * 20);
        }
    }
    Ok(())
}

fn padding_reaches_every_plane() -> Outcome {
    let rig = Rig::with(&[("multiplanar", "1"), ("stride_padding", "32")])?;
    assert_eq!(rig.video.format()?.planes[0].bytesperline, 2592);
    for (fourcc, expected) in [
        (FourCc::NV12M, &[96, 96][..]),
        (FourCc::YUV420M, &[96, 48, 48]),
    ] {
        let planes = rig.set_output(fourcc, 64, 48)?.planes;
        assert!(
            planes.iter().map(|plane| &plane.bytesperline).eq(expected),
            "{planes:?}"
        );
    }
    Ok(())
}

fn only_the_chosen_formats_are_offered_in_their_order() -> Outcome {
    let rig = Rig::with(&[("formats", "SRGGB10P NV12M GREY SRGGB10")])?;
    assert_eq!(rig.video.formats(0)?, fourccs("pRAA GREY RG10"));
    assert_eq!(rig.video.formats(SRGGB10)?, fourccs("pRAA RG10"));
    assert_eq!(rig.video.formats(YUYV8)?, []);
    assert_eq!(rig.video.frame_size(FourCc::YUYV, 0), Err(Errno::EINVAL));

    rig.set_output(FourCc::GREY, 64, 48)?;
    let substitute = rig
        .video
        .set_format(&PixFormat::new(FourCc::YUYV, 640, 480))?;
    assert_eq!(
        (substitute.fourcc, substitute.size()),
        (FourCc::new(b"pRAA"), VGA)
    );
    Ok(())
}

fn first_chosen_format_streams_with_no_set_up() -> Outcome {
    for (io_mc, formats, first, bytes) in [
        ("1", "SRGGB10P GREY", b"pRAA", 1_152_000),
        ("1", "SBGGR8", b"BA81", 921_600),
        ("1", "HSV24", b"HSV3", 2_764_800),
        ("0", "SGRBG8", b"GRBG", 921_600),
        ("0", "NV12M NV21", b"NV21", 1_382_400),
    ] {
        let rig = Rig::with(&[("io_mc", io_mc), ("formats", formats)])?;
        let format = rig.video.format()?;
        assert_eq!(
            (format.fourcc, format.size()),
            (FourCc::new(first), Size::new(1280, 720))
        );
        let info = rig.video.stream(Memory::Mmap, 1)?.dequeue()?;
        assert_eq!(info.planes[0].bytesused, bytes, "{formats}");
    }
    Ok(())
}

fn yuyv_stays_the_default_wherever_it_is_listed() -> Outcome {
    let rig = webcam_with("formats", "RGB24 YUYV")?;
    assert_eq!(rig.video.formats(0)?, [FourCc::RGB24, FourCc::YUYV]);
    assert_eq!(rig.video.format()?.fourcc, FourCc::YUYV);
    Ok(())
}

fn discrete_frame_sizes_are_the_only_ones() -> Outcome {
    for io_mc in ["0", "1"] {
        let rig = Rig::with(&[("io_mc", io_mc), ("frame_sizes", "discrete")])?;
        assert_eq!(
            rig.video.frame_sizes(FourCc::NV12)?,
            MODES.map(FrameSizes::Discrete)
        );
        assert_eq!(
            rig.video
                .set_format(&PixFormat::new(FourCc::NV12, 700, 500))?
                .size(),
            VGA
        );
    }
    Ok(())
}

fn continuous_frame_sizes_are_one_range() -> Outcome {
    let rig = webcam_with("frame_sizes", "continuous")?;
    let range = FrameSizes::Continuous {
        min: Size::new(16, 16),
        max: Size::new(8192, 8192),
    };
    assert_eq!(rig.video.frame_sizes(FourCc::YUYV)?, [range]);
    rig.set_output(FourCc::YUYV, 702, 502).map(drop)
}

fn discrete_frame_intervals_are_the_only_ones() -> Outcome {
    let rig = webcam_with("frame_intervals", "discrete")?;
    let listed = rig.video.frame_intervals(FourCc::YUYV, VGA)?;
    for rate in [120, 60, 30, 5] {
        assert!(
            listed.contains(&FrameIntervals::Discrete(Fraction::new(1, rate))),
            "{listed:?}"
        );
    }
    for entry in listed {
        let FrameIntervals::Discrete(interval) = entry else {
            panic!("{entry:?} is not discrete");
        };
        assert_eq!(rig.video.set_interval(interval)?, interval);
    }
    assert_eq!(
        rig.video.set_interval(Fraction::new(1, 31))?,
        Fraction::new(1, 30)
    );
    Ok(())
}

fn frame_intervals_can_go_unreported() -> Outcome {
    let rig = webcam_with("frame_intervals", "none")?;
    assert_eq!(
        rig.video.frame_intervals(FourCc::YUYV, VGA),
        Err(Errno::ENOTTY)
    );
    assert_eq!(
        rig.video.set_interval(Fraction::new(1, 60))?,
        Fraction::new(1, 60)
    );
    Ok(())
}

fn s_parm_can_be_missing() -> Outcome {
    let rig = webcam_with("s_parm", "0")?;
    assert_eq!(
        rig.video.set_interval(Fraction::new(1, 60)),
        Err(Errno::ENOTTY)
    );
    assert_eq!(rig.video.interval(), Err(Errno::ENOTTY));
    Ok(())
}

fn sensor_has_frame_interval_ioctls_only_on_request() -> Outcome {
    let interval = Fraction::new(1, 60);
    for (value, errno) in [("0", Some(Errno::ENOTTY)), ("1", None)] {
        let rig = Rig::with(&[("sensor_intervals", value)])?;
        for (pad, errno) in [
            (rig.sensor.pad(0), errno),
            (rig.scaler.pad(1), Some(Errno::ENOTTY)),
        ] {
            let results = [
                pad.interval().err(),
                pad.set_interval(interval).err(),
                pad.frame_intervals(YUYV8, VGA).err(),
            ];
            assert_eq!(results, [errno; 3], "sensor_intervals={value}");
        }
    }
    Ok(())
}

fn buffer_count_is_kept_within_the_limits() -> Outcome {
    for (min, max, granted) in [
        ("1", "32", [1, 5, 32]),
        ("4", "6", [4, 5, 6]),
        ("1", "2", [1, 2, 2]),
    ] {
        let rig = Rig::with(&[("min_buffers", min), ("max_buffers", max)])?;
        rig.set_output(FourCc::GREY, 16, 16)?;
        rig.free_run()?;
        for (asked, granted) in [1, 5, 1000].into_iter().zip(granted) {
            let mut stream = rig.video.stream(Memory::Mmap, asked)?;
            assert_eq!(stream.buffer_count(), granted, "{asked} of {min} to {max}");
            assert_eq!(stream.dequeue()?.sequence, 0);
        }
        assert_eq!(rig.video.request_buffers(Memory::Mmap, 0)?, 0);
        let created = rig
            .video
            .create_buffers(Memory::Mmap, 1000, &rig.video.format()?)?;
        assert_eq!(created, 0..32);
    }
    Ok(())
}

fn node_can_have_no_controls() -> Outcome {
    let rig = webcam_with("node_controls", "0")?;
    assert_eq!(rig.video.controls(), Err(Errno::ENOTTY));
    assert_eq!(rig.sensor.set_control(V4L2_CID_HFLIP, 1)?, 1);
    Ok(())
}

fn names_are_reported_as_chosen() -> Outcome {
    let (driver, card, sensor) = (
        "fifteen-letters",
        "Caméra: 100%s of thirty-one by",
        "imx219 1-0010",
    );
    let rig = Rig::with(&[
        ("driver_name", driver),
        ("card_name", card),
        ("sensor_name", sensor),
    ])?;
    let media = rig.media.info()?;
    assert_eq!((&*media.driver, &*media.model), (driver, card));
    assert_eq!(rig.video.capability()?.card, card);
    assert_eq!(rig.media.topology()?.node(sensor)?, rig.paths.sensor);
    Ok(())
}
