// SPDX-License-Identifier: GPL-2.0

//! What one sub-device can be described with: controls, codes, sizes and intervals.

use super::{check_picture, Board, Plan};
use viscam_testing::prelude::*;
use viscam_v4l::subdev::SizeRange;

pub const TESTS: &[Test] = tests![
    each_sub_device_has_its_own_controls,
    pad_lists_and_takes_its_own_codes_and_sizes,
    pad_lists_and_takes_its_own_intervals,
    codes_of_two_samples_and_of_bgr_carry_pictures,
    code_with_no_picture_gives_opaque_frames,
];

// These are not in the bindings.
const BGR888_3X8: u32 = 0x101b;
const UYVY8_2X8: u32 = 0x2006;
const YUYV8_2X8: u32 = 0x2008;
const SBGGR10_2X8_PADHI_LE: u32 = 0x3004;
const SGRBG10_DPCM8_1X8: u32 = 0x3009;
const S5C_UYVY_JPEG_1X8: u32 = 0x5001;

fn each_sub_device_has_its_own_controls() -> Outcome {
    const ID: u32 = 0x0098_1900;
    let entities = [
        ("eye", 10),
        ("bridge", 20),
        ("isp", 30),
        ("motor", 40),
        ("flash", 50),
    ];
    let mut plan = Plan::default();
    plan.sensor("eye", &[]).entity("bridge", "relay", &[]);
    plan.entity("isp", "scaler", &[])
        .entity("motor", "lens", &[]);
    plan.entity("flash", "inert", &[]).capture("dma", &[]);
    for (label, max) in entities {
        let (id, max) = (ID.to_string(), max.to_string());
        plan.set(label, &[("control.0/id", &id), ("control.0/name", label)])
            .set(
                label,
                &[("control.0/max", &max), ("control.0/default", "3")],
            );
    }
    let board = plan.row(&["eye", "bridge", "isp", "dma"]).plug()?;
    for (label, max) in entities {
        let subdev = board.subdev(label)?;
        let info = subdev.control_info(ID)?;
        assert_eq!(
            (&*info.name, info.maximum, subdev.control(ID)?),
            (label, max, 3)
        );
        subdev.set_control(ID, 99)?;
    }
    for (label, max) in entities {
        assert_eq!(board.subdev(label)?.control(ID)?, max);
    }
    assert_eq!(board.video("dma")?.control_info(ID), Err(Errno::ENOTTY));
    check_picture(&board, "eye", &["isp"], "dma")
}

/// A relay whose sink is described with these files.
fn bridge(files: &[(&str, &str)]) -> Outcome<Board> {
    Plan::default()
        .entity("bridge", "relay", &[])
        .pads("bridge", &["sink", "source"])
        .set("bridge", files)
        .plug()
}

fn pad_lists_and_takes_its_own_codes_and_sizes() -> Outcome {
    let board = bridge(&[
        ("pad.0/codes", "UYVY8_2X8 Y8_1X8 BGR888_1X24"),
        ("pad.0/sizes", "720x576\n32x32-64x48"),
    ])?;
    let (bridge, grey) = (board.subdev("bridge")?, MEDIA_BUS_FMT_Y8_1X8);
    assert_eq!(
        bridge.pad(0).codes()?,
        [UYVY8_2X8, grey, MEDIA_BUS_FMT_BGR888_1X24]
    );
    let range = |min, max| SizeRange { min, max };
    let (pal, min, max) = (Size::new(720, 576), Size::new(32, 32), Size::new(64, 48));
    assert_eq!(
        bridge.pad(0).frame_sizes(grey)?,
        [range(pal, pal), range(min, max)]
    );
    assert_eq!(bridge.pad(0).frame_sizes(MEDIA_BUS_FMT_Y10_1X10)?, []);
    for ((code, width, height), taken) in [
        ((grey, 40, 36), (grey, Size::new(40, 36))),
        ((grey, 0, 0), (grey, min)),
        ((MEDIA_BUS_FMT_Y10_1X10, 700, 500), (UYVY8_2X8, pal)),
    ] {
        let format = bridge
            .pad(0)
            .set_format(BusFormat::new(code, width, height))?;
        assert_eq!((format.code, format.size()), taken);
        assert_eq!(bridge.pad(1).format()?, format);
    }
    Ok(())
}

fn pad_lists_and_takes_its_own_intervals() -> Outcome {
    let board = bridge(&[("pad.0/intervals", "1/50 1001/30000 1/5")])?;
    let bridge = board.subdev("bridge")?;
    let (pad, format) = (bridge.pad(0), bridge.pad(0).format()?);
    let listed = [(1, 50), (1001, 30000), (1, 5)].map(|(n, d)| Fraction::new(n, d));
    assert_eq!(pad.frame_intervals(format.code, format.size())?, listed);
    assert_eq!(pad.interval()?, listed[0]);
    assert_eq!(pad.set_interval(Fraction::new(1, 28))?, listed[1]);
    assert_eq!(
        bridge
            .pad_in(Which::Try, 0)
            .set_interval(Fraction::new(1, 1))?,
        listed[2]
    );
    assert_eq!(pad.interval()?, listed[1]);
    assert_eq!(bridge.pad(1).interval(), Err(Errno::ENOTTY));
    Ok(())
}

/// A sensor that has these codes, a relay and a node.
fn sending(codes: &str) -> Outcome<Board> {
    Plan::default()
        .sensor("eye", &[("pad.0/codes", codes)])
        .entity("bridge", "relay", &[])
        .entity("dma", "capture", &[])
        .row(&["eye", "bridge", "dma"])
        .plug()
}

/// Has a camera of [`sending`] store `code` as `fourcc`.
fn send(board: &Board, code: u32, fourcc: FourCc) -> Outcome {
    for label in ["eye", "bridge"] {
        let format = board
            .subdev(label)?
            .pad(0)
            .set_format(BusFormat::new(code, 32, 32))?;
        assert_eq!(format.code, code, "{label}");
    }
    let video = board.video("dma")?;
    assert!(
        video.formats(code)?.contains(&fourcc),
        "{fourcc} of {code:#x}"
    );
    assert_eq!(
        video.set_format(&PixFormat::new(fourcc, 32, 32))?.fourcc,
        fourcc
    );
    Ok(())
}

fn codes_of_two_samples_and_of_bgr_carry_pictures() -> Outcome {
    let board = sending("UYVY8_2X8 YUYV8_2X8 BGR888_1X24 BGR888_3X8 SBGGR10_2X8_PADHI_LE")?;
    for (code, fourcc) in [
        (UYVY8_2X8, FourCc::UYVY),
        (YUYV8_2X8, FourCc::YUYV),
        (YUYV8_2X8, FourCc::NV12),
        (MEDIA_BUS_FMT_BGR888_1X24, FourCc::BGR24),
        (BGR888_3X8, FourCc::RGB24),
        (SBGGR10_2X8_PADHI_LE, FourCc::new(b"BG10")),
    ] {
        send(&board, code, fourcc)?;
        check_picture(&board, "eye", &[], "dma")?;
    }
    Ok(())
}

/// An opaque frame is its sequence number over and over, in 32 bits.
fn code_with_no_picture_gives_opaque_frames() -> Outcome {
    let board = sending("SGRBG10_DPCM8_1X8 S5C_UYVY_JPEG_1X8")?;
    (board.subdev("eye")?).set_control(cid::FAULT_FIRST_SEQUENCE, 0x0102_0304)?;
    for (code, fourcc, bytes) in [
        (SGRBG10_DPCM8_1X8, FourCc::GREY, 32 * 32),
        (S5C_UYVY_JPEG_1X8, FourCc::YUYV, 32 * 32 * 2),
    ] {
        send(&board, code, fourcc)?;
        let mut stream = board.video("dma")?.stream(Memory::Mmap, 1)?;
        for lowest in [4, 5] {
            let frame = stream.next_frame()?;
            assert!(!frame.info.is_error());
            assert!(
                frame.planes[0] == [lowest, 3, 2, 1].repeat(bytes / 4),
                "{code:#x}"
            );
        }
    }
    Ok(())
}
