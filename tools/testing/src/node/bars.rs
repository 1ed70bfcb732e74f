// SPDX-License-Identifier: GPL-2.0

//! That the rectangles act on the picture, seen in the colour bars.

use viscam_testing::prelude::*;
use viscam_testing::support::codes::SRGGB8;

pub const TESTS: &[Test] = tests![
    bars_are_cropped_and_scaled_in_every_basic_format,
    webcam_crop_shows_in_the_picture,
];

/// Yellow and cyan: the second and third of eight bars across 1280 pixels.
const TWO_BARS: Rect = Rect::new(160, 100, 320, 200);

/// The size that they are scaled to.
const SIZE: Size = Size::new(32, 16);

/// A row whose left half repeats `yellow` and whose right half repeats `cyan`,
/// each of which covers two pixels.
fn row(yellow: &[u8], cyan: &[u8]) -> Vec<u8> {
    [yellow.repeat(8), cyan.repeat(8)].concat()
}

/// The whole frame, with Y'CbCr by BT.601 in limited range and grey in full range.
fn expected_frames() -> [(FourCc, Vec<u8>); 6] {
    [
        (
            FourCc::RGB24,
            row(&[255, 255, 0, 255, 255, 0], &[0, 255, 255, 0, 255, 255]).repeat(16),
        ),
        (
            FourCc::YUYV,
            row(&[210, 16, 210, 146], &[170, 166, 170, 16]).repeat(16),
        ),
        (
            FourCc::UYVY,
            row(&[16, 210, 146, 210], &[166, 170, 16, 170]).repeat(16),
        ),
        (
            FourCc::NV12,
            [
                row(&[210, 210], &[170, 170]).repeat(16),
                row(&[16, 146], &[166, 16]).repeat(8),
            ]
            .concat(),
        ),
        (FourCc::GREY, row(&[226, 226], &[179, 179]).repeat(16)),
        (
            FourCc::SRGGB8,
            [row(&[255, 255], &[0, 255]), row(&[255, 0], &[255, 255])]
                .concat()
                .repeat(8),
        ),
    ]
}

fn bars_are_cropped_and_scaled_in_every_basic_format() -> Outcome {
    let rig = Rig::new()?;
    rig.show(cid::pattern::COLOR_BARS)?;
    rig.set_sensor(SRGGB8, 1280, 720)?;
    rig.scaler.pad(0).set_crop(TWO_BARS)?;
    for (fourcc, expected) in expected_frames() {
        rig.set_output(fourcc, SIZE.width, SIZE.height)?;
        assert_eq!(rig.capture()?.planes, [expected], "{fourcc}");
    }
    Ok(())
}

fn webcam_crop_shows_in_the_picture() -> Outcome {
    let rig = Rig::webcam()?;
    rig.show(cid::pattern::COLOR_BARS)?;
    // So small a size gets the 320x240 mode. Its window starts 640 pixels into
    // the active area and is reduced 8 times, so cyan begins at column 40.
    let two_bars = Rect::sized(80, 100);
    for (fourcc, expected) in expected_frames() {
        rig.set_output(fourcc, SIZE.width, SIZE.height)?;
        rig.video.set_selection(V4L2_SEL_TGT_CROP, two_bars, 0)?;
        assert_eq!(rig.capture()?.planes, [expected], "{fourcc}");
    }
    Ok(())
}
