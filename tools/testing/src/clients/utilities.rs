// SPDX-License-Identifier: GPL-2.0

//! media-ctl, v4l2-ctl and yavta.

use std::fs;
use viscam_testing::{prelude::*, support::shell::Shell};

pub const TESTS: &[Test] = tests![
    media_ctl_negotiates_a_crop_and_a_scale,
    v4l2_ctl_captures_into_each_kind_of_memory.stock_only(),
    v4l2_ctl_drives_a_webcam_and_meets_its_faults.stock_only(),
    yavta_captures_single_and_multi_planar_frames,
];

fn media_ctl_negotiates_a_crop_and_a_scale() -> Outcome {
    let shell = Shell::with_camera("", "--pattern coordinates --stamp off")?;
    shell.run(
        r#"media-ctl -d $MEDIA -V '"viscam-sensor":0 [fmt:SRGGB10_1X10/1920x1080]'
           media-ctl -d $MEDIA -V '"viscam-scaler":0 [crop:(100,50)/640x360 compose:(0,0)/160x90]'
           media-ctl -d $MEDIA -V '"viscam-scaler":1 [fmt:RGB888_1X24/160x90]'
           v4l2-ctl -d $VIDEO -v width=160,height=90,pixelformat=RGB3 \
               --stream-mmap --stream-count=1 --stream-to=frame"#,
    )?;
    let camera = CameraDir::existing(shell.variable("CAM"))?
        .paths()?
        .open()?;
    let sink = camera.scaler.pad(0);
    for format in [camera.sensor.pad(0).format()?, sink.format()?] {
        let expected = (MEDIA_BUS_FMT_SRGGB10_1X10, Size::new(1920, 1080));
        assert_eq!((format.code, format.size()), expected);
    }
    assert_eq!(
        sink.selection(V4L2_SEL_TGT_CROP)?,
        Rect::new(100, 50, 640, 360)
    );
    assert_eq!(sink.selection(V4L2_SEL_TGT_COMPOSE)?, Rect::sized(160, 90));
    // Output (0,0) is (102,52) of the mode, and so (205,105) of its window at (8,8).
    assert_eq!(fs::read(shell.path("frame"))?[..3], [213, 113, 0]);
    shell.verify("frame --frames 1").map(drop)
}

fn v4l2_ctl_captures_into_each_kind_of_memory() -> Outcome {
    let shell = Shell::with_camera("--profile soc", "--size 160x120 --format NV12M")?;
    for memory in ["mmap", "user"] {
        shell.run(&format!(
            "v4l2-ctl -d $VIDEO --stream-{memory} --stream-count=5 --stream-to={memory}"
        ))?;
        let report = shell.verify(memory)?;
        assert!(report.starts_with("5 frames of NV12M/160x120"), "{report}");
    }
    Ok(())
}

fn v4l2_ctl_drives_a_webcam_and_meets_its_faults() -> Outcome {
    let shell = Shell::with_camera("--profile webcam", "")?;
    shell.run(
        "v4l2-ctl -d $VIDEO -v width=320,height=240,pixelformat=NV12 --set-parm 15 -c test_pattern=1
         v4l2-ctl -d $SENSOR -c fault_drop_at=1,fault_drop_count=2
         v4l2-ctl -d $VIDEO --stream-mmap --stream-count=4 --stream-to=frames",
    )?;
    assert_eq!(shell.json("viscam-ctl setup $CAM --json")?["fps"], 15.0);
    let report = shell.fails(1, "viscam-ctl verify $CAM frames")?;
    assert_eq!(
        report,
        "4 frames of NV12/320x240 with stride 320, sequence 0 to 5\n2 frames lost: sequence 1-2\nFAILED\n"
    );
    Ok(())
}

fn yavta_captures_single_and_multi_planar_frames() -> Outcome {
    for (profile, format, options) in [("raw", "SRGGB10P", ""), ("soc", "NV12M", "--userptr")] {
        let setup = format!("--size 160x120 --format {format}");
        let shell = Shell::with_camera(&format!("--profile {profile}"), &setup)?;
        shell.run(&format!(
            "yavta --capture=3 -f {format} -s 160x120 {options} '--file=frame-#.bin' $VIDEO"
        ))?;
        shell.verify("frame-*.bin --frames 3")?;
    }
    Ok(())
}
