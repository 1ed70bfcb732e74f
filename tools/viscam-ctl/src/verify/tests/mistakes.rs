// SPDX-License-Identifier: GPL-2.0

//! The usual mistakes fail and are named, whether or not the picture is compressed afterwards.

use super::bench::{Bench, SIZE};
use crate::verify::Verify;
use viscam_model::v4l2::colorimetry::encoding;
use viscam_model::v4l2::layout::{Layout, StridePolicy};
use viscam_model::v4l2::pixel::PixelFormat;

/// Saves `frame` through `filter` with and without loss. Each file must fail with `hint`.
#[track_caller]
fn is_named(bench: &Bench, frame: &[u8], filter: &str, hint: Option<&str>) {
    let files = ["a.png", "a.jpg", "a.mp4"];
    // A video that did not name its encoding would be taken to have the camera's.
    let tag = |file| {
        if file == "a.mp4" {
            "-crf 20 -colorspace bt470bg"
        } else {
            ""
        }
    };
    let outputs =
        files.map(|file| format!("-frames:v 1 -vf {filter},format=rgb24 {} {file}", tag(file)));
    bench.ffmpeg(frame, "yuyv422", &outputs.join(" "));
    for file in files {
        let report = bench.fails(file);
        let found = report["first_wrong_pixel"]["hint"].as_str();
        assert_eq!(found, hint, "{filter} in {file}");
    }
}

#[test]
fn wrong_colours_are_named() {
    let mut bench = Bench::new(PixelFormat::YUYV);
    let frame = bench.frames(1);
    for (filter, hint) in [
        (
            "format=gbrp,shuffleplanes=0:2:1",
            "red and blue are swapped",
        ),
        ("format=yuv422p,swapuv", "Cb and Cr are swapped"),
        ("scale=in_range=full", "limited range is taken as full"),
        (
            "scale=in_color_matrix=bt709",
            "BT.601 is decoded as Rec. 709",
        ),
    ] {
        is_named(&bench, &frame, filter, Some(hint));
    }
    bench.state.node.csc.encoding = encoding::REC709;
    let hint = Some("Rec. 709 is decoded as BT.601");
    is_named(&bench, &bench.frames(1), "null", hint);
}

#[test]
fn a_picture_out_of_place_is_named() {
    let bench = Bench::new(PixelFormat::YUYV);
    let frame = bench.frames(1);
    for (filter, hint) in [
        ("vflip", "upside down"),
        ("hflip", "mirrored left to right"),
        ("hflip,vflip", "upside down, turned by 180 degrees"),
        (
            "pad=321:240:1:0,crop=320:240:0:0",
            "shifted by (1,0) pixels",
        ),
        ("pad=324:243,crop=320:240:4:3", "shifted by (-4,-3) pixels"),
    ] {
        let (filter, hint) = (
            format!("format=rgb24,{filter}"),
            format!("the picture is {hint}"),
        );
        is_named(&bench, &frame, &filter, Some(&hint));
    }
}

#[test]
fn a_sheared_picture_is_named_with_its_stride() {
    let layout = Layout::new(PixelFormat::YUYV, SIZE, &[704], StridePolicy::TIGHT);
    let padded = Bench::with(layout);
    let hint = "the camera's rows are 704 bytes apart, and were read as if they were 640";
    is_named(&padded, &padded.frames(1), "null", Some(hint));

    let tight = Bench::new(PixelFormat::RGB24);
    let frame = tight.frames(1);
    let rows: Vec<_> = frame.chunks(960).collect();
    tight.write("raw", &rows.join(&[0; 4][..])[..frame.len()]);
    let hint = "the rows are 964 bytes apart, and were read as if they were 960";
    assert_eq!(tight.fails("raw")["first_wrong_pixel"]["hint"], hint);
}

#[test]
fn swapped_chroma_is_named_in_raw_frames() {
    let bench = Bench::new(PixelFormat::NV12);
    bench.write("raw", Bench::new(PixelFormat::NV21).frames(1));
    let report = bench.fails("raw");
    assert_eq!(report["first_wrong_pixel"]["hint"], "Cb and Cr are swapped");
}

#[test]
fn other_damage_fails_with_no_hint() {
    let bench = Bench::new(PixelFormat::YUYV);
    let frame = bench.frames(1);
    for filter in [
        "drawbox=200:40:12:12:white:fill",
        "drawbox=0:232:320:8:green:fill",
        "noise=c0s=60",
    ] {
        is_named(&bench, &frame, filter, None);
    }
}

#[test]
fn a_caption_is_overlooked_only_in_a_bottom_corner_of_a_lossy_file() {
    let bench = Bench::new(PixelFormat::YUYV);
    let text = |x, y| format!("-vf drawbox={x}:{y}:60:14:white:fill,drawbox={x}:{y}:60:14:black:2");
    let (corner, middle) = (text(250, 220), text(130, 220));
    let outputs = format!("{corner} a.jpg {corner} b.png {middle} c.jpg");
    bench.ffmpeg(&bench.frames(1), "yuyv422", &outputs);
    assert!(bench.passes("a.jpg")["notes"]
        .to_string()
        .contains("caption"));
    bench.fails("b.png");
    bench.fails("c.jpg");
}

/// ustreamer, motion and fswebcam put the camera's samples into a JPEG as they are.
#[test]
fn limited_range_in_a_jpeg_can_be_allowed_and_hides_no_other_mistake() {
    let bench = Bench::new(PixelFormat::YUYV);
    let as_is = "-q:v 4 -vf setparams=range=full";
    let outputs = format!("{as_is} a.jpg {as_is},swapuv b.jpg c.jpg");
    bench.ffmpeg(&bench.frames(1), "yuyv422", &outputs);
    assert!(bench.fails("a")["notes"]
        .to_string()
        .contains("--allow-limited-range"));
    for (file, ok) in [("a", true), ("b", false), ("c", true)] {
        let options = Verify {
            allow_limited_range: true,
            ..Verify::default()
        };
        let report = bench.verify_with(file, options).unwrap();
        assert_eq!(report.ok, ok, "{file}: {report}");
    }
}
