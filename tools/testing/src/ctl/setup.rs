// SPDX-License-Identifier: GPL-2.0

//! `viscam-ctl setup`.

use serde_json::json;
use viscam_testing::{prelude::*, support::shell::Shell};
use viscam_v4l::Camera;

pub const TESTS: &[Test] = tests![
    one_call_sets_every_pad_and_the_node,
    a_bayer_format_brings_its_flips.stock_only(),
    what_cannot_be_had_changes_nothing.stock_only(),
    a_camera_with_buffers_is_left_alone.stock_only(),
];

pub fn open(shell: &Shell) -> Outcome<Camera> {
    Ok(CameraDir::existing(shell.variable("CAM"))?
        .paths()?
        .open()?)
}

fn one_call_sets_every_pad_and_the_node() -> Outcome {
    for (create, mode) in [("", "--mode 320x240"), ("io_mc=0", "")] {
        let shell = Shell::with_camera(create, "")?;
        let summary = shell.json(&format!(
            "viscam-ctl setup $CAM --json {mode} --size 80x60 --crop 20,10/160x120 --format rgb3 \
             --stride 256 --fps 25 --pattern Coordinates --stamp off"
        ))?;
        assert_eq!(summary["crop"], "(20,10)/160x120");
        assert_eq!(summary["bytesperline"], json!([256]));
        assert_eq!(summary["fps"], 25.0);

        // Output (0,0) is (21,11) of the mode, and so (172,92) of its window at (648,128).
        let frame = open(&shell)?.video.stream(Memory::Mmap, 1)?.next_frame()?;
        assert_eq!(frame.planes[0].len(), 256 * 60);
        assert_eq!(frame.planes[0][..3], [(820 % 256) as u8, 220, 3]);
    }
    Ok(())
}

fn a_bayer_format_brings_its_flips() -> Outcome {
    for create in ["--profile raw", "--profile webcam"] {
        let shell = Shell::with_camera(create, "--size 320x240 --format SGBRG10P")?;
        let camera = open(&shell)?;
        assert_eq!(camera.video.format()?.fourcc.0, V4L2_PIX_FMT_SGBRG10P);
        assert_eq!(camera.sensor.control(V4L2_CID_HFLIP)?, 0);
        assert_eq!(camera.sensor.control(V4L2_CID_VFLIP)?, 1);
        camera.video.stream(Memory::Mmap, 1)?.next_info()?;
    }
    Ok(())
}

fn what_cannot_be_had_changes_nothing() -> Outcome {
    let centric = [
        ("--format NV12", "does not offer NV12, only: YUYV GREY"),
        ("--size 641x480", "the closest is 640x480"),
        ("--size 640", "WIDTHxHEIGHT"),
        ("--mode 800x600", "only: 3840x2160"),
        ("--crop 3800,0/64x64", "the closest is (3776,0)/64x64"),
        ("--crop 0,0/16x16", "at most 16 times"),
        ("--size 64x64 --fps 500", "1 to 120"),
        ("--size 64x64 --pattern plaid", "color-bars"),
    ];
    let webcam = [
        ("--mode 1920x1080", "picks its mode"),
        ("--size 800x600", "the closest is 640x480"),
        ("--crop 0,0/640x360", "cannot crop"),
    ];
    for (create, cases) in [("formats=YUYV,GREY", &centric[..]), ("-p webcam", &webcam)] {
        let shell = Shell::with_camera(create, "")?;
        let before = shell.run("viscam-ctl setup $CAM")?;
        for (arguments, cause) in cases {
            shell.refuses(&format!("setup $CAM --stamp off {arguments}"), cause)?;
        }
        assert_eq!(shell.run("viscam-ctl setup $CAM")?, before);
    }
    Ok(())
}

fn a_camera_with_buffers_is_left_alone() -> Outcome {
    let shell = Shell::with_camera("", "--size 64x64")?;
    let before = shell.run("viscam-ctl setup $CAM")?;
    let _buffers = Stream::allocate(&open(&shell)?.video, Memory::Mmap, 1)?;
    shell.refuses("setup $CAM --format SBGGR8 --fps 5", "is busy")?;
    assert_eq!(shell.run("viscam-ctl setup $CAM")?, before);
    Ok(())
}
