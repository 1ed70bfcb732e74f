// SPDX-License-Identifier: GPL-2.0

//! Described formats, sizes and intervals: how they are listed, chosen and delivered.

use super::webcam;
use crate::oracle::{checked_capture, stamp, Oracle};
use std::time::Duration;
use viscam_testing::prelude::*;
use viscam_v4l::{FrameIntervals, FrameSizes};

pub const TESTS: &[Test] = tests![
    lists_come_back_as_they_were_given,
    sizes_are_chosen_as_by_uvcvideo,
    intervals_are_chosen_as_by_uvcvideo,
    frames_are_stamped_one_chosen_interval_apart,
    camera_starts_as_described,
    unknown_fourccs_stream_their_sequence_numbers,
    odd_and_huge_sizes_stream,
    what_no_buffer_holds_is_refused_at_reqbufs,
    bayer_orders_stay_as_listed_whatever_the_flips,
    media_centric_camera_can_be_described,
    attributes_edit_the_described_formats,
];

const MODES: &[(&str, &str)] = &[
    ("format.0/fourcc", "YUYV"),
    ("format.0/size.0/size", "64x48"),
    ("format.0/size.0/intervals", "1/15 256/7680 256/7680 1/300"),
    ("format.0/size.1/size", "160x20"),
    ("format.0/size.1/intervals", "1/60-1/10 step 1/60"),
    ("format.0/size.2/size", "64x48"),
    ("format.0/size.2/intervals", "5/1"),
    ("format.0/size.3/size", "81x61"),
    ("format.0/size.3/intervals", "1/100-1/4"),
    ("format.1/fourcc", "GREY"),
    ("format.1/size.0/size", "32x32-256x128 step 8x16"),
    ("format.2/fourcc", "0x00000000"),
    ("format.2/name", "00000032-0002-0010"),
    ("format.2/bits_per_pixel", "12"),
    ("format.2/size.0/size", "34x5"),
    ("format.2/size.0/intervals", "1/30-1/30 step 0/1"),
    ("format.3/fourcc", "GREY"),
    ("format.4/fourcc", "ACME"),
    ("format.4/flags", "compressed"),
];

fn set(rig: &Rig, fourcc: FourCc, width: u32, height: u32) -> Outcome<PixFormat> {
    Ok(rig
        .video
        .set_format(&PixFormat::new(fourcc, width, height))?)
}

fn lists_come_back_as_they_were_given() -> Outcome {
    let rig = webcam(MODES)?;
    let (unnamed, acme) = (FourCc(0), FourCc::new(b"ACME"));
    let expected = [FourCc::YUYV, FourCc::GREY, unnamed, FourCc::GREY, acme];
    assert_eq!(rig.video.formats(0)?, expected);
    let (named, flagged) = (rig.video.format_info(0, 2)?, rig.video.format_info(0, 4)?);
    assert_eq!(
        (&*named.description, named.flags),
        ("00000032-0002-0010", 0)
    );
    assert_eq!(
        (&*flagged.description, flagged.flags),
        ("Unknown", V4L2_FMT_FLAG_COMPRESSED)
    );

    let sizes = [(64, 48), (160, 20), (64, 48), (81, 61)].map(|(w, h)| Size::new(w, h));
    let listed = rig.video.frame_sizes(FourCc::YUYV)?;
    assert_eq!(listed, sizes.map(FrameSizes::Discrete));
    assert_eq!(rig.video.frame_sizes(FourCc::new(b"ACME"))?, []);

    let intervals = |fourcc, size| rig.video.frame_intervals(fourcc, size);
    let discrete = [(1, 15), (256, 7680), (256, 7680), (1, 300), (5, 1)];
    let discrete = discrete.map(|(n, d)| FrameIntervals::Discrete(Fraction::new(n, d)));
    assert_eq!(intervals(FourCc::YUYV, sizes[0])?, discrete);
    let (min, max) = (Fraction::new(1, 100), Fraction::new(1, 4));
    let continuous = FrameIntervals::Continuous { min, max };
    assert_eq!(intervals(FourCc::YUYV, sizes[3])?, [continuous]);
    let (min, step) = (Fraction::new(1, 30), Fraction::new(0, 1));
    let max = min;
    let stepwise = FrameIntervals::Stepwise { min, max, step };
    assert_eq!(intervals(FourCc(0), Size::new(34, 5))?, [stepwise]);
    assert_eq!(intervals(FourCc::GREY, Size::new(32, 32))?, []);
    assert_eq!(intervals(FourCc::YUYV, Size::new(64, 50))?, []);
    Ok(())
}

fn sizes_are_chosen_as_by_uvcvideo() -> Outcome {
    let rig = webcam(MODES)?;
    for (fourcc, wanted, granted) in [
        (FourCc::YUYV, (81, 61), (81, 61)),
        (FourCc::YUYV, (0, 0), (64, 48)),
        (FourCc::YUYV, (u32::MAX, u32::MAX), (81, 61)),
        // By the sum of the sides' differences, this would be 160x20.
        (FourCc::YUYV, (150, 61), (81, 61)),
        (FourCc::GREY, (45, 55), (48, 48)),
        (FourCc::GREY, (999, 1), (256, 32)),
    ] {
        let wanted = PixFormat::new(fourcc, wanted.0, wanted.1).with_stride(4096);
        let tried = rig.video.try_format(&wanted)?;
        assert_eq!((tried.width, tried.height), granted, "{wanted:?}");
        assert!(tried.planes[0].bytesperline <= 256, "{tried:?}");
        assert_eq!(rig.video.set_format(&wanted)?, tried);
        assert_eq!(rig.video.format()?, tried);
    }
    assert_eq!(set(&rig, FourCc::NV12, 160, 20)?.fourcc, FourCc::YUYV);
    Ok(())
}

fn intervals_are_chosen_as_by_uvcvideo() -> Outcome {
    let rig = webcam(MODES)?;
    for (size, first, wanted, granted) in [
        ((64, 48), (1, 15), (1, 29), (256, 7680)),
        ((64, 48), (1, 15), (0, 1), (1, 300)),
        ((64, 48), (1, 15), (1, 0), (5, 1)),
        ((160, 20), (1, 30), (1, 21), (1, 20)),
        ((160, 20), (1, 30), (1, 1), (1, 10)),
        ((81, 61), (1, 30), (1001, 30000), (1001, 30000)),
        ((81, 61), (1, 30), (1, 200), (1, 100)),
    ] {
        let [first, wanted, granted] = [first, wanted, granted].map(|(n, d)| Fraction::new(n, d));
        set(&rig, FourCc::YUYV, size.0, size.1)?;
        assert_eq!(rig.video.interval()?, first);
        assert_eq!(rig.video.set_interval(wanted)?, granted);
        assert_eq!(rig.video.interval()?, granted);
    }
    let _stream = rig.video.stream(Memory::Mmap, 1)?;
    let refused = rig.video.set_interval(Fraction::new(1, 10));
    assert_eq!(refused, Err(Errno::EBUSY));
    Ok(())
}

/// A timestamp is the frame's deadline, so this holds however slow the machine is.
fn frames_are_stamped_one_chosen_interval_apart() -> Outcome {
    let rig = webcam(&[
        ("format.0/fourcc", "GREY"),
        ("format.0/size.0/size", "16x16"),
        ("format.0/size.0/intervals", "1/300 11/10"),
    ])?;
    (rig.sensor).set_control(cid::PACING, cid::pacing::REAL_TIME)?;
    for interval in [Fraction::new(1, 300), Fraction::new(11, 10)] {
        rig.video.set_interval(interval)?;
        let mut stream = rig.video.stream(Memory::Mmap, 2)?;
        let (first, second) = (stream.dequeue()?, stream.dequeue()?);
        let due = interval.seconds() * f64::from(second.sequence - first.sequence);
        let error = (second.timestamp - first.timestamp).abs_diff(Duration::from_secs_f64(due));
        assert!(error <= Duration::from_micros(1), "{first:?} {second:?}");
    }
    Ok(())
}

fn camera_starts_as_described() -> Outcome {
    let format = webcam(MODES)?.video.format()?;
    assert_eq!(
        (format.fourcc, format.size()),
        (FourCc::YUYV, Size::new(64, 48))
    );

    let initial = [
        ("initial_format", "GREY"),
        ("initial_size", "40x64"),
        ("initial_interval", "1/7"),
        ("format.1/colorimetry", "3 1 2 2"),
    ];
    let rig = webcam(&[MODES, &initial].concat())?;
    let format = rig.video.format()?;
    assert_eq!(
        (format.fourcc, format.size()),
        (FourCc::GREY, Size::new(40, 64))
    );
    assert_eq!(format.colorimetry.colorspace, V4L2_COLORSPACE_REC709);
    assert_eq!(format.colorimetry.quantization, V4L2_QUANTIZATION_LIM_RANGE);
    assert_eq!(rig.video.interval()?, Fraction::new(1, 7));
    checked_capture(&rig)?;
    assert_eq!(set(&rig, FourCc::NV12, 32, 32)?.fourcc, FourCc::GREY);
    Ok(())
}

fn unknown_fourccs_stream_their_sequence_numbers() -> Outcome {
    let rig = webcam(MODES)?;
    for (fourcc, stride, size) in [(FourCc(0), 51, 255), (FourCc::new(b"ACME"), 0, 34 * 16 * 2)] {
        let format = set(&rig, fourcc, 34, 5)?;
        let plane = format.planes[0];
        assert_eq!(
            (format.fourcc, plane.bytesperline, plane.sizeimage),
            (fourcc, stride, size)
        );
        let mut stream = rig.video.stream(Memory::Mmap, 2)?;
        for sequence in 0..3u32 {
            let expected = sequence
                .to_le_bytes()
                .into_iter()
                .cycle()
                .take(size as usize);
            assert_eq!(stream.next_frame()?.planes[0], expected.collect::<Vec<_>>());
        }
    }
    Ok(())
}

fn odd_and_huge_sizes_stream() -> Outcome {
    let rig = webcam(&[
        ("format.0/fourcc", "GREY"),
        ("format.0/size.0/size", "1x1-16376x16376"),
    ])?;
    rig.show(cid::pattern::COLOR_BARS)?;
    for (width, height) in [(641, 481), (16376, 3), (9, 1)] {
        assert_eq!(
            set(&rig, FourCc::GREY, width, height)?.size(),
            Size::new(width, height)
        );
        let frame = rig.capture()?;
        assert_eq!(frame.planes[0].len() as u32, width * height);
        // The bars get darker from white on the left to black on the right.
        let last_row = frame.planes[0].rchunks(width as usize).next().unwrap();
        assert!(last_row.is_sorted_by(|left, right| left >= right));
        assert!(last_row[0] > last_row[last_row.len() - 1]);
    }
    Ok(())
}

fn what_no_buffer_holds_is_refused_at_reqbufs() -> Outcome {
    let rig = webcam(&[
        ("format.0/fourcc", "XR24"),
        ("format.0/size.0/size", "65535x65535"),
        ("format.0/size.1/size", "32000x32000"),
        ("format.0/size.2/size", "16x16"),
    ])?;
    let fourcc = FourCc::new(b"XR24");
    for (side, memory) in [
        (65535, Memory::Mmap),
        (65535, Memory::UserPtr),
        (32000, Memory::Mmap),
    ] {
        assert_eq!(set(&rig, fourcc, side, side)?.width, side);
        assert_eq!(rig.video.request_buffers(memory, 1), Err(Errno::ENOMEM));
    }
    set(&rig, fourcc, 16, 16)?;
    checked_capture(&rig).map(drop)
}

fn bayer_orders_stay_as_listed_whatever_the_flips() -> Outcome {
    let rig = webcam(&[("format.0/fourcc", "BA81"), ("format.1/fourcc", "RGGB")])?;
    let listed = [FourCc::new(b"BA81"), FourCc::SRGGB8];
    for flip in [0, 1] {
        rig.sensor.set_control(V4L2_CID_HFLIP, flip)?;
        assert_eq!(rig.video.formats(0)?, listed);
        for fourcc in listed {
            rig.set_output(fourcc, 32, 16)?;
            checked_capture(&rig)?;
        }
    }
    Ok(())
}

fn media_centric_camera_can_be_described() -> Outcome {
    let rig = Rig::with(&[
        ("multiplanar", "1"),
        ("format.0/fourcc", "NM12"),
        ("format.0/size.0/size", "96x64"),
        ("format.0/size.1/size", "32x32"),
    ])?;
    rig.free_run()?;
    let image = Oracle::of(&rig)?.check(&rig.capture()?)?;
    assert_eq!(stamp::read(&image), Some(0));
    set(&rig, FourCc::NV12M, 32, 32)?;
    assert_eq!(rig.video.stream(Memory::Mmap, 1).err(), Some(Errno::EPIPE));
    assert_eq!(rig.video.interval(), Err(Errno::ENOTTY));
    Ok(())
}

fn attributes_edit_the_described_formats() -> Outcome {
    let edits = [("formats", "GREY NV12"), ("frame_intervals", "none")];
    let rig = webcam(&[MODES, &edits].concat())?;
    assert_eq!(rig.video.formats(0)?, [FourCc::GREY, FourCc::NV12]);
    assert_eq!(rig.video.frame_sizes(FourCc::GREY)?.len(), 1);
    assert_eq!(rig.video.frame_sizes(FourCc::NV12)?.len(), 4);
    let intervals = rig.video.frame_intervals(FourCc::NV12, Size::new(64, 48));
    assert_eq!(intervals, Err(Errno::ENOTTY));
    Ok(())
}
