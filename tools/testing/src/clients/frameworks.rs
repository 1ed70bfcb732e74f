// SPDX-License-Identifier: GPL-2.0

//! FFmpeg, GStreamer and OpenCV, in what the manual's recipes leave out.

use std::fs;
use viscam_testing::{prelude::*, support::shell::Shell};

pub const TESTS: &[Test] = tests![
    ffmpeg_records_a_webcam_exactly_and_converted.stock_only(),
    gstreamer_captures_padded_planes.stock_only(),
    opencv_reads_webcams.soak().stock_only().timeout(300),
];

fn ffmpeg_records_a_webcam_exactly_and_converted() -> Outcome {
    let shell = Shell::with_camera("--profile webcam", "")?;
    shell.run(
        "ffmpeg -nostdin -f v4l2 -input_format yuyv422 -video_size 320x240 -framerate 60 -i $VIDEO \
             -frames:v 5 -fps_mode passthrough -c:v copy -f rawvideo copied \
             -frames:v 5 -fps_mode passthrough -enc_time_base demux -pix_fmt rgb24 -f rawvideo rgb",
    )?;
    let report = shell.verify("copied --frames 5")?;
    assert!(report.contains("YUYV/320x240"), "{report}");
    shell.verify("rgb --frames 5 --format RGB24")?;
    shell.fails(1, "viscam-ctl verify $CAM rgb --format BGR24")?;
    assert_eq!(shell.json("viscam-ctl setup $CAM --json")?["fps"], 60.0);
    Ok(())
}

fn gstreamer_captures_padded_planes() -> Outcome {
    let shell = Shell::with_camera("--profile soc-webcam", "")?;
    shell.run(
        "gst-launch-1.0 v4l2src device=$VIDEO num-buffers=5 \
             ! video/x-raw,format=NV12,width=200,height=120,framerate=25/1 \
             ! videoconvert ! video/x-raw,format=RGB ! filesink location=frames",
    )?;
    let report = shell.verify("frames --frames 5 --format RGB24")?;
    assert!(report.contains("/200x120"), "{report}");
    assert_eq!(shell.json("viscam-ctl setup $CAM --json")?["fps"], 25.0);
    Ok(())
}

fn opencv_reads_webcams() -> Outcome {
    let converted = Shell::with_camera("--profile webcam formats=YUYV", "")?;
    let planar = Shell::with_camera("--profile webcam multiplanar=1", "")?;
    fs::write(planar.path("capture.py"), include_str!("opencv.py"))?;
    // Importing OpenCV takes far longer than capturing, so one run has both cameras.
    planar.run(&format!(
        "python3 capture.py $VIDEO {}",
        converted.variable("VIDEO")
    ))?;
    for shell in [&converted, &planar] {
        let folder = planar.path("").display().to_string();
        let report = shell.verify(&format!("{folder}$(basename $VIDEO)-*.png --frames 3"))?;
        assert!(report.contains("/320x240"), "{report}");
    }
    Ok(())
}
