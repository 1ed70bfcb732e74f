// SPDX-License-Identifier: GPL-2.0

//! Link validation at `VIDIOC_STREAMON`.

use viscam_testing::prelude::*;
use viscam_testing::support::{codes::*, kernel_log::assert_logs};

pub const TESTS: &[Test] = tests![
    sensor_and_scaler_must_agree,
    scaler_and_node_must_agree,
    flip_after_set_up_breaks_a_bayer_link,
    broken_link_is_logged_with_both_formats,
    mended_link_streams_with_the_same_buffers,
];

fn stream_on(rig: &Rig) -> Result<(), Errno> {
    rig.video.stream(Memory::Mmap, 1).map(drop)
}

/// A camera that would stream small frames of `fourcc`.
fn small(fourcc: FourCc) -> Outcome<Rig> {
    let rig = Rig::new()?;
    rig.set_output(fourcc, 64, 48)?;
    Ok(rig)
}

fn sensor_and_scaler_must_agree() -> Outcome {
    let rig = small(FourCc::YUYV)?;
    for (code, width, height, expected) in [
        (UYVY8, 1280, 720, Err(Errno::EPIPE)),
        (YUYV8, 1920, 1080, Err(Errno::EPIPE)),
        (YUYV8, 1280, 720, Ok(())),
    ] {
        rig.sensor
            .pad(0)
            .set_format(BusFormat::new(code, width, height))?;
        assert_eq!(stream_on(&rig), expected, "{code:#x}/{width}x{height}");
    }
    Ok(())
}

fn scaler_and_node_must_agree() -> Outcome {
    let rig = small(FourCc::YUYV)?;
    for (fourcc, width, height, expected) in [
        (FourCc::YUYV, 66, 48, Err(Errno::EPIPE)),
        (FourCc::YUYV, 64, 46, Err(Errno::EPIPE)),
        (FourCc::RGB24, 64, 48, Err(Errno::EPIPE)),
        (FourCc::UYVY, 64, 48, Err(Errno::EPIPE)),
        (FourCc::NV12, 64, 48, Ok(())),
    ] {
        rig.video
            .set_format(&PixFormat::new(fourcc, width, height))?;
        assert_eq!(stream_on(&rig), expected, "{fourcc}/{width}x{height}");
    }
    Ok(())
}

fn flip_after_set_up_breaks_a_bayer_link() -> Outcome {
    let rig = small(FourCc::SRGGB8)?;
    for (flip, expected) in [(1, Err(Errno::EPIPE)), (0, Ok(()))] {
        rig.sensor.set_control(V4L2_CID_VFLIP, flip)?;
        assert_eq!(stream_on(&rig), expected);
    }
    Ok(())
}

fn broken_link_is_logged_with_both_formats() -> Outcome {
    let rig = small(FourCc::YUYV)?;
    let refuse = || assert_eq!(stream_on(&rig), Err(Errno::EPIPE));
    rig.sensor
        .pad(0)
        .set_format(BusFormat::new(SRGGB10, 640, 480))?;
    assert_logs(
        &[
            "viscam-sensor",
            "viscam-scaler",
            "SRGGB10_1X10/640x480",
            "YUYV8_1X16/1280x720",
        ],
        refuse,
    )?;
    rig.set_sensor(RGB888, 320, 240)?;
    assert_logs(
        &[
            "viscam-scaler",
            "viscam-capture",
            "RGB888_1X24/320x240",
            "YUYV/64x48",
        ],
        refuse,
    )
}

fn mended_link_streams_with_the_same_buffers() -> Outcome {
    let rig = small(FourCc::YUYV)?;
    rig.scaler
        .pad(1)
        .set_format(BusFormat::new(YUYV8, 32, 32))?;
    let mut stream = Stream::allocate(&rig.video, Memory::Mmap, 2)?;
    assert_eq!(stream.start(), Err(Errno::EPIPE));

    rig.scaler
        .pad(1)
        .set_format(BusFormat::new(YUYV8, 64, 48))?;
    rig.free_run()?;
    stream.start()?;
    for index in 0..2 {
        let info = stream.dequeue()?;
        assert_eq!(
            (info.index, info.sequence, info.is_error()),
            (index, index, false)
        );
    }
    Ok(())
}
