// SPDX-License-Identifier: GPL-2.0

//! Frames of another sensor than the expected one.

use super::bench::{tight, Bench};
use crate::verify::Verify;
use image::{ImageFormat, RgbImage};
use serde_json::json;
use std::io::Cursor;
use viscam_model::v4l2::geometry::Size;
use viscam_model::v4l2::layout::{Layout, StridePolicy};
use viscam_model::v4l2::pixel::PixelFormat;

fn rgb(width: u32, height: u32) -> Layout {
    tight(PixelFormat::RGB24, Size::new(width, height))
}

fn labelled(label: u8, layout: Layout) -> Bench {
    let mut bench = Bench::with(layout);
    bench.state.tone = bench.state.tone.with_label(label);
    bench
}

/// The sensor "own" sends 64x48. The rows of "tall" and "low" are as long as its rows.
fn camera() -> Bench {
    let (padding, align) = (6, 8);
    let padded = StridePolicy { padding, align };
    let mut bench = labelled(1, rgb(64, 48));
    bench.others = vec![
        ("twin", 2, rgb(64, 48)),
        ("tall", 3, rgb(64, 60)),
        ("low", 4, rgb(64, 24)),
        (
            "wide",
            255,
            Layout::new(PixelFormat::NV12, Size::new(208, 96), &[], padded),
        ),
        ("bare", 0, rgb(32, 32)),
    ];
    bench
}

#[test]
fn raw_frames_of_any_layout_are_named_by_their_sensor_also_among_right_ones() {
    let bench = camera();
    let own = bench.frames(2);
    bench.write("right", &own);
    assert_eq!(bench.passes("right")["swapped"], json!([]));
    let (first, second) = own.split_at(own.len() / 2);
    for &(name, label, layout) in &bench.others {
        let other = &labelled(label, layout).frames(2)[..];
        for (parts, places, count) in [
            (vec![other], vec![0, 1], 2),
            (vec![first, other, second], vec![1, 2], 4),
            (vec![other, &own, other], vec![0, 1, 4, 5], 6),
        ] {
            bench.write("mixed", parts.concat());
            let report = bench.fails("mixed");
            let found =
                json!({"source": name, "label": label, "expected": "own", "frames": places});
            assert_eq!(report["swapped"], json!([found]), "{report}");
            assert_eq!(report["frames"], count, "{report}");
            for key in ["wrong", "lost", "repeated", "unreadable", "truncated"] {
                assert_eq!(report[key], json!([]), "{report}");
            }
        }
    }
}

#[test]
fn pictures_of_any_size_are_named_by_their_sensor() {
    let bench = camera();
    for format in [ImageFormat::Png, ImageFormat::Jpeg] {
        let picture = |label, width, height| {
            let frame = labelled(label, rgb(width, height)).frames(1);
            let mut file = Cursor::new(Vec::new());
            let image = RgbImage::from_raw(width, height, frame).unwrap();
            image.write_to(&mut file, format).unwrap();
            file.into_inner()
        };
        let pictures = [picture(2, 64, 48), picture(1, 64, 48), picture(3, 320, 240)];
        bench.write("mixed", pictures.concat());
        let report = bench.verify_with("mixed", Verify::default()).unwrap();
        let lines = "1 frame from the sensor \"twin\", and not from \"own\": frame 0\n\
            1 frame from the sensor \"tall\", and not from \"own\": frame 2\n\
            a route or a link is swapped";
        assert!(!report.ok && report.to_string().contains(lines), "{report}");

        bench.write("resized", picture(1, 320, 240));
        bench.refuses(
            "resized",
            "the picture is 320x240, and the camera sends 64x48",
        );
    }
}

#[test]
fn a_label_that_no_sensor_or_several_have_names_none() {
    let mut bench = camera();
    bench.write("unknown", labelled(9, rgb(64, 48)).frames(1));
    let report = bench.fails("unknown");
    assert_eq!(
        [&report["swapped"], &report["wrong"]],
        [&json!([]), &json!([0])]
    );

    bench
        .others
        .extend(["a", "b"].map(|name| (name, 9, rgb(64, 48))));
    let found = json!({"source": null, "label": 9, "expected": "own", "frames": [0]});
    assert_eq!(bench.fails("unknown")["swapped"], json!([found]));
}

#[test]
fn a_path_to_another_sensor_than_the_named_one_fails_whatever_the_frames_are() {
    let mut bench = camera();
    bench.expected = 1;
    bench.write("own", bench.frames(1));
    bench.write("twin", labelled(2, rgb(64, 48)).frames(1));
    let misrouted = json!({"node": "dma", "source": "own", "expected": "twin"});
    let swapped = json!({"source": "own", "label": 1, "expected": "twin", "frames": [0]});
    for (file, swapped) in [("own", json!([swapped])), ("twin", json!([]))] {
        let report = bench.fails(file);
        assert_eq!(
            [&report["misrouted"], &report["swapped"]],
            [&misrouted, &swapped]
        );
    }
    bench.state.controls.stamp = false;
    bench.write("plain", bench.frames(1));
    assert_eq!(bench.fails("plain")["misrouted"], misrouted);
}
