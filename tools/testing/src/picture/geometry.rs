// SPDX-License-Identifier: GPL-2.0

//! Random chains of window, flip, crop, compose and source crop, proven pixel for pixel.

use super::{deliver, flips, multiplanar_rig};
use crate::oracle::{checked_capture, Layout, LAYOUTS};
use crate::seed::{self, pick};
use fastrand::Rng;
use viscam_testing::prelude::*;

pub const TESTS: &[Test] = tests![
    coordinates_name_the_native_pixel,
    random_chains_are_exact,
    random_chains_are_exact_in_any_format_and_scene,
    many_random_chains_are_exact
        .soak()
        .stock_only()
        .timeout(900),
];

const MIN_SIDE: u32 = 16;
const MAX_SIDE: u32 = 8192;
const MAX_ZOOM: u32 = 16;

/// Keeps the frames small; the rectangles that they are cut from have any size.
const MAX_OUTPUT_SIDE: u32 = 72;

/// One chain worked out by hand, which holds the oracle to account as well.
fn coordinates_name_the_native_pixel() -> Outcome {
    let rig = Rig::new()?;
    rig.show(cid::pattern::COORDINATES)?;
    deliver(&rig, Layout::named("RGB24"), 16, 16)?;
    rig.scaler.pad(0).set_crop(Rect::new(1000, 600, 32, 16))?;
    rig.set_output(FourCc::RGB24, 16, 16)?;
    let image = checked_capture(&rig)?;
    // Native (8 + 1000 + 1, 8 + 600) is (0x3f1, 0x260), and the far corner is (0x40f, 0x26f).
    assert_eq!(image.pixel(0, 0), [0xf1, 0x60, 0x23]);
    assert_eq!(image.pixel(15, 15), [0x0f, 0x6f, 0x24]);
    Ok(())
}

fn random_chains_are_exact() -> Outcome {
    let (rig, mut rng) = (Rig::new()?, seed::fixed()?);
    rig.show(cid::pattern::COORDINATES)?;
    for _ in 0..40 {
        deliver(&rig, Layout::named("RGB24"), MIN_SIDE, MIN_SIDE)?;
        rig.sensor.set_controls(&flips(rng.usize(..4)))?;
        set_random_chain(&rig, &mut rng)?;
        checked_capture(&rig)?;
    }
    Ok(())
}

fn random_chains_are_exact_in_any_format_and_scene() -> Outcome {
    check_random_setups(seed::fixed()?, 40)
}

fn many_random_chains_are_exact() -> Outcome {
    check_random_setups(seed::fresh()?, 600)
}

fn check_random_setups(mut rng: Rng, count: u32) -> Outcome {
    let rig = multiplanar_rig()?;
    rig.free_run()?;
    for _ in 0..count {
        deliver(
            &rig,
            &LAYOUTS[rng.usize(..LAYOUTS.len())],
            MIN_SIDE,
            MIN_SIDE,
        )?;
        set_random_chain(&rig, &mut rng)?;
        rig.sensor.set_controls(&[
            (
                V4L2_CID_TEST_PATTERN,
                rng.i64(0..=cid::pattern::COORDINATES),
            ),
            (V4L2_CID_EXPOSURE, rng.i64(1..4000)),
            (cid::FRAME_STAMP, rng.i64(0..=1)),
            (cid::FAULT_FIRST_SEQUENCE, rng.u32(..).into()),
        ])?;
        checked_capture(&rig)?;
    }
    Ok(())
}

/// Keeps the bus codes and the pixel format. Every rectangle is legal, so it must be granted.
fn set_random_chain(rig: &Rig, rng: &mut Rng) -> Outcome {
    let (sensor, sink, source) = (rig.sensor.pad(0), rig.scaler.pad(0), rig.scaler.pad(1));
    let (sensor_code, source_code) = (sensor.format()?.code, source.format()?.code);
    let mode = pick(rng, &sensor.frame_sizes(sensor_code)?).max;
    rig.set_sensor(sensor_code, mode.width, mode.height)?;

    let area = sensor.selection(V4L2_SEL_TGT_CROP_BOUNDS)?;
    let window = placed(rng, sensor.selection(V4L2_SEL_TGT_CROP)?.size(), area);
    assert_eq!(sensor.set_crop(window)?, window);

    let size = sized(rng, mode.width, mode.height);
    let crop = placed(rng, size, Rect::sized(mode.width, mode.height));
    assert_eq!(sink.set_crop(crop)?, crop);

    let zoomed = |side: u32| (side * MAX_ZOOM).min(MAX_SIDE);
    let size = sized(rng, zoomed(crop.width), zoomed(crop.height));
    let compose = Rect::sized(size.width, size.height);
    assert_eq!(sink.set_compose(compose)?, compose);

    let size = sized(
        rng,
        size.width.min(MAX_OUTPUT_SIDE),
        size.height.min(MAX_OUTPUT_SIDE),
    );
    let output = placed(rng, size, compose);
    assert_eq!(source.set_crop(output)?, output);

    source.set_format(BusFormat::new(source_code, size.width, size.height))?;
    assert_eq!(source.selection(V4L2_SEL_TGT_CROP)?, output);
    let fourcc = rig.video.format()?.fourcc;
    rig.video
        .set_format(&PixFormat::new(fourcc, size.width, size.height))?;
    Ok(())
}

fn sized(rng: &mut Rng, max_width: u32, max_height: u32) -> Size {
    Size::new(
        even(rng, MIN_SIDE, max_width),
        even(rng, MIN_SIDE, max_height),
    )
}

fn placed(rng: &mut Rng, size: Size, bounds: Rect) -> Rect {
    let left = bounds.left + even(rng, 0, bounds.width - size.width) as i32;
    let top = bounds.top + even(rng, 0, bounds.height - size.height) as i32;
    Rect::new(left, top, size.width, size.height)
}

/// An even number between two others, with a liking for the ends and for small values.
fn even(rng: &mut Rng, min: u32, max: u32) -> u32 {
    match rng.u32(..8) {
        0 => min,
        1 => max,
        2..5 => rng.u32(min..=max.min(min + 200)) & !1,
        _ => rng.u32(min..=max) & !1,
    }
}
