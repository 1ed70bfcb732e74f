// SPDX-License-Identifier: GPL-2.0

//! Programs meet the profile `usb` as `/dev/video0`, with nothing set up.

use viscam_testing::{prelude::*, support::shell::Shell};

pub const TESTS: &[Test] = tests![
    gstreamer_and_ffmpeg_take_it_as_it_is
        .stock_only()
        .reloads_module(),
    ffmpeg_records_every_listed_size
        .soak()
        .stock_only()
        .reloads_module()
        .timeout(600),
    opencv_opens_it_by_number
        .soak()
        .stock_only()
        .reloads_module()
        .timeout(300),
];

fn only_camera() -> Outcome<Shell> {
    let shell = Shell::new()?;
    shell.run(
        "viscam-ctl unplug viscam.0
         viscam-ctl create $CAM --profile usb
         test $(viscam-ctl node $CAM) = /dev/video0",
    )?;
    Ok(shell)
}

/// Checks that FFmpeg decodes two frames of this size.
fn record(shell: &Shell, options: &str, size: Size) -> Outcome {
    let bytes = shell.run(&format!(
        "ffmpeg -nostdin -y -xerror -f v4l2 {options} -i /dev/video0 \
             -frames:v 2 -pix_fmt gray -f rawvideo frames
         stat --format %s frames"
    ))?;
    assert_eq!(bytes.trim().parse(), Ok(2 * size.width * size.height));
    Ok(())
}

fn gstreamer_and_ffmpeg_take_it_as_it_is() -> Outcome {
    let shell = only_camera()?;
    record(&shell, "", Size::new(640, 480))?;
    shell.run("gst-launch-1.0 v4l2src num-buffers=2 ! filesink location=taken; test -s taken")?;
    Ok(())
}

fn ffmpeg_records_every_listed_size() -> Outcome {
    let shell = only_camera()?;
    let video = viscam_v4l::VideoNode::open("/dev/video0")?;
    for (fourcc, option) in [(b"YUYV", ""), (b"MJPG", "-input_format mjpeg")] {
        let sizes = video.frame_sizes(FourCc::new(fourcc))?;
        assert_eq!(sizes.len(), 6);
        for entry in sizes {
            let viscam_v4l::FrameSizes::Discrete(size) = entry else {
                panic!("{entry:?} is a range");
            };
            record(&shell, &format!("{option} -video_size {size}"), size)?;
        }
    }
    Ok(())
}

fn opencv_opens_it_by_number() -> Outcome {
    let shape = only_camera()?
        .run("python3 -c 'import cv2; print(cv2.VideoCapture(0).read()[1].shape)'")?;
    assert_eq!(shape.trim(), "(480, 640, 3)");
    Ok(())
}
