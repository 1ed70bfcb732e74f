// SPDX-License-Identifier: GPL-2.0

//! Right frames pass in whatever FFmpeg saves them, and what cannot be read is not blamed on them.

use super::bench::{Bench, SIZE};
use crate::scene::node::Shown;
use crate::verify::{picture::tight, Verify};
use serde_json::json;
use viscam_model::description::Pattern;
use viscam_model::render::scene_node::SceneFormat;
use viscam_model::v4l2::colorimetry::{encoding, quantization};
use viscam_model::v4l2::geometry::Size;
use viscam_model::v4l2::pixel::PixelFormat;

#[test]
fn pictures_and_videos_are_known_by_their_contents() {
    let bench = Bench::new(PixelFormat::YUYV);
    let outputs = [
        "-c:v png a%d",
        "-c:v mjpeg b%d",
        "-c:v bmp c%d",
        "-c:v ppm d%d",
        "-c:v pgm e%d",
        "-c:v png -f image2pipe f",
        "-c:v bmp -f image2pipe g",
        "-c:v pam -f image2pipe h",
        "-f mpjpeg j",
        "-f mp4 k",
        "-f avi l",
        "-f avi -c:v copy m",
        "-f yuv4mpegpipe -pix_fmt yuv420p n",
        "-f matroska -c:v ffv1 o",
        "-f h264 p",
        "-f mpegts q",
        "-f apng r",
    ];
    let arguments = outputs.map(|it| format!("-f image2 {it}")).join(" ");
    bench.ffmpeg(&bench.frames(12), "yuyv422", &arguments);
    for output in outputs {
        let report = bench.passes(&output.rsplit(' ').next().unwrap()[..1]);
        assert_eq!(report["frames"], 12, "{output}");
        assert_eq!(report["last_sequence"], 11, "{output}");
    }
}

#[test]
fn ordinary_compression_passes_for_every_pattern() {
    for pattern in Pattern::ALL {
        let mut bench = Bench::new(PixelFormat::YUYV);
        bench.state.controls.pattern = pattern;
        bench.ffmpeg(
            &bench.frames(10),
            "yuyv422",
            "a%d.jpg -pix_fmt yuv420p b.mp4",
        );
        for files in ["a", "b"] {
            let report = bench.passes(files);
            assert!(report["largest_error"].as_u64() > Some(0), "{report}");
            assert!(report["psnr"].as_f64() > Some(15.0), "{report}");
        }
    }
}

#[test]
fn a_video_that_does_not_say_what_its_samples_mean_has_the_cameras() {
    let mut bench = Bench::new(PixelFormat::YUYV);
    bench.state.node.csc.encoding = encoding::REC709;
    bench.state.node.csc.quantization = quantization::FULL;
    let tagged = "-vf setparams=range=full:colorspace=bt470bg b.mp4";
    bench.ffmpeg(
        &bench.frames(2),
        "yuyv422",
        &format!("-c:v copy a.avi {tagged}"),
    );
    bench.passes("a.avi");
    let hint = &bench.fails("b.mp4")["first_wrong_pixel"]["hint"];
    assert_eq!(hint, "Rec. 709 is decoded as BT.601");
}

#[test]
fn a_picture_with_no_colour_is_compared_as_grey() {
    let color = Bench::new(PixelFormat::YUYV);
    color.ffmpeg(
        &color.frames(1),
        "yuyv422",
        "-vf format=gray a.jpg -pix_fmt gray b.bmp",
    );
    for file in ["a.jpg", "b.bmp"] {
        let layout = color.passes(file)["layouts"][0].to_string();
        assert!(layout.contains("GREY/320x240"), "{layout}");
    }
    for (format, pix_fmt) in [
        (PixelFormat::GREY, "gray"),
        (PixelFormat::Y16, "gray16le"),
        (PixelFormat::Y10, "gray16le"),
        (PixelFormat::SGRBG8, "gray"),
        (PixelFormat::SRGGB12, "gray16le"),
    ] {
        let bench = Bench::new(format);
        bench.ffmpeg(&bench.frames(1), pix_fmt, "a.png");
        assert_eq!(bench.passes("a.png")["largest_error"], 0, "{}", format.name);
    }
    let grey = Bench::new(PixelFormat::Y10);
    grey.ffmpeg(&grey.frames(1), "gray10le", "a.png -pix_fmt yuv420p b.mp4");
    grey.passes("a.png");
    grey.passes("b.mp4");
}

#[test]
fn what_cannot_be_read_is_an_error_with_its_cause() {
    let bench = Bench::new(PixelFormat::YUYV);
    let outputs = "whole.mp4 -s 64x48 small.mkv -pix_fmt bgr24 -f rawvideo converted";
    bench.ffmpeg(&bench.frames(2), "yuyv422", outputs);
    bench.write("cut.mp4", &bench.read("whole.mp4")[..2000]);
    bench.write("notes", "The camera was not found.\n");
    bench.write("header.jpg", b"\xff\xd8\xff\xe0\x00\x10JFIF");
    bench.write("sound.wav", b"RIFF\x28\0\0\0WAVEfmt \x10\0\0\0\x01\0\x01\0\x40\x1f\0\0\x40\x1f\0\0\x01\0\x08\0data\x04\0\0\0abcd");
    bench.refuses("cut.mp4", "moov atom not found");
    bench.refuses("small.mkv", "is 64x48, and the camera sends 320x240");
    bench.refuses("converted", "add --format BGR24");
    bench.refuses("notes", "is not a picture");
    bench.refuses("header.jpg", "not a sound JPEG");
    bench.refuses("sound.wav", "holds no video");
}

#[test]
fn raw_frames_that_start_with_a_signature_are_still_raw() {
    let mut bench = Bench::new(PixelFormat::RGB24);
    let controls = &mut bench.state.controls;
    (controls.pattern, controls.stamp) = (Pattern::SolidColor, false);
    let solid = &mut controls.solid;
    [solid.red, solid.green_red, solid.green_blue, solid.blue] =
        b"P66 ".map(|it| u16::from(it) * 257 / 16);
    let frames = bench.frames(2);
    assert!(frames.starts_with(b"P6 "));
    bench.write("raw", frames);
    bench.passes("raw");
}

#[test]
fn frames_of_an_odd_size_are_checked_to_the_last_pixel() {
    for format in [PixelFormat::YUYV, PixelFormat::NV12, PixelFormat::GREY] {
        let bench = Bench::with(tight(format, Size::new(81, 65)));
        let mut frames = bench.frames(2);
        bench.write("right", &frames);
        bench.passes("right");
        *frames.last_mut().unwrap() ^= 1;
        bench.write("wrong", &frames);
        let pixel = &bench.fails("wrong")["first_wrong_pixel"];
        assert_eq!([&pixel["frame"], &pixel["x"], &pixel["y"]], [1, 80, 64]);
    }
}

#[test]
fn the_text_counts_frames_before_it_names_them() {
    let bench = Bench::new(PixelFormat::GREY);
    let length = (SIZE.width * SIZE.height) as usize;
    let mut frames = bench.frames(5);
    frames[length - 1] += 3;
    let frames: Vec<_> = frames.chunks(length).collect();
    bench.write("raw", [0, 4, 4].map(|index| frames[index]).concat());
    let report = bench.verify_with("raw", Verify::default()).unwrap();
    let text = report.to_string();
    for line in [
        "3 frames lost: sequence 1-3",
        "1 frame repeated: sequence 4",
        "1 frame wrong: frame 0",
        "that frame has 1 wrong pixel",
        "largest error 3 of 255, lowest PSNR 87.4 dB",
    ] {
        assert!(text.lines().any(|it| it == line), "{line}\n{text}");
    }

    bench.write("raw", [1, 4, 4].map(|index| frames[index]).concat());
    for allow_repeated in [false, true] {
        let options = Verify {
            allow_lost: true,
            allow_repeated,
            ..Verify::default()
        };
        assert_eq!(
            bench.verify_with("raw", options).unwrap().ok,
            allow_repeated
        );
    }
    assert_eq!(bench.fails("raw")["psnr"], json!(null));
}

#[test]
fn a_still_scene_passes_in_any_file_and_its_mistakes_are_named() {
    let mut bench = Bench::new(PixelFormat::YUYV);
    let chart = bench.frames(1);
    // Smooth colours, fine detail and grain, as a photograph has.
    let photograph = "-f lavfi -i mandelbrot=s=480x270,noise=alls=12 -map 1 -frames:v 1";
    bench.ffmpeg(
        &chart,
        "yuyv422",
        &format!("{photograph} -pix_fmt rgb24 -f rawvideo scene"),
    );
    let (rgb, size) = (PixelFormat::RGB24.fourcc, Size::new(480, 270));
    bench.scene = Some(Shown {
        format: SceneFormat::new(rgb, size, Default::default()),
        frame: bench.read("scene"),
    });
    let outputs = "a%d.png b%d.jpg -pix_fmt yuv420p c.mp4 -vf vflip d.mp4 -vf swapuv e%d.jpg";
    bench.ffmpeg(&bench.frames(3), "yuyv422", outputs);
    for right in ["input", "a", "b", "c.mp4"] {
        bench.passes(right);
    }
    for (wrong, hint) in [
        ("d", "the picture is upside down"),
        ("e", "Cb and Cr are swapped"),
    ] {
        assert_eq!(bench.fails(wrong)["first_wrong_pixel"]["hint"], hint);
    }
    bench.write("chart", chart);
    assert!(bench.fails("chart")["notes"].to_string().contains("scene"));
}
