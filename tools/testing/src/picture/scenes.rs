// SPDX-License-Identifier: GPL-2.0

//! The six patterns, exposure and the frame stamp.

use super::deliver;
use crate::oracle::{checked_capture, stamp, Image, Layout, Oracle};
use std::collections::BTreeSet;
use viscam_testing::prelude::*;

pub const TESTS: &[Test] = tests![
    default_frame_is_exact.stock_only(),
    six_patterns_are_exact_and_distinct,
    chart_moves_and_every_frame_of_it_is_exact,
    solid_color_follows_its_four_controls,
    exposure_and_gain_act_on_the_chart_alone,
    exposure_loop_converges,
    stamp_shows_the_sequence_number_at_every_size,
    same_configuration_gives_the_same_bytes,
];

fn rig_delivering(name: &str, width: u32, height: u32) -> Outcome<Rig> {
    let rig = Rig::new()?;
    rig.free_run()?;
    deliver(&rig, Layout::named(name), width, height)?;
    Ok(rig)
}

fn default_frame_is_exact() -> Outcome {
    let rig = Rig::new()?;
    assert_eq!(
        rig.sensor.control(V4L2_CID_TEST_PATTERN)?,
        cid::pattern::DISABLED
    );
    assert_eq!(rig.sensor.control(cid::FRAME_STAMP)?, 1);
    checked_capture(&rig).map(drop)
}

fn six_patterns_are_exact_and_distinct() -> Outcome {
    let rig = Rig::new()?;
    let menu = rig.sensor.menu(V4L2_CID_TEST_PATTERN)?;
    let names: Vec<_> = menu.iter().map(|(_, name)| name).collect();
    assert_eq!(
        names,
        [
            "Disabled",
            "Color Bars",
            "Solid Color",
            "Gray Ramp",
            "Checkerboard",
            "Coordinates"
        ]
    );
    for format in ["RGB24", "NV12", "SGRBG12P"] {
        deliver(&rig, Layout::named(format), 96, 54)?;
        let mut pictures = BTreeSet::new();
        for &(pattern, _) in &menu {
            rig.show(pattern.into())?;
            pictures.insert(checked_capture(&rig)?.unpadded());
        }
        assert_eq!(pictures.len(), menu.len(), "{format}");
    }
    Ok(())
}

/// The numbers cross a turn of the ball, with buffers that come round several times.
fn chart_moves_and_every_frame_of_it_is_exact() -> Outcome {
    let rig = rig_delivering("YUYV", 256, 18)?;
    rig.sensor
        .set_controls(&[(cid::FRAME_STAMP, 0), (cid::FAULT_FIRST_SEQUENCE, 115)])?;
    rig.scaler
        .pad(0)
        .set_crop(Rect::new(2700, 1800, 512, 216))?;
    rig.set_output(FourCc::YUYV, 256, 18)?;
    let oracle = Oracle::of(&rig)?;
    let mut stream = rig.video.stream(Memory::Mmap, 3)?;
    let mut last = Vec::new();
    for _ in 0..10 {
        let picture = oracle.check(&stream.next_frame()?)?.unpadded();
        assert!(picture != last, "nothing moved");
        last = picture;
    }
    Ok(())
}

fn solid_color_follows_its_four_controls() -> Outcome {
    let rig = rig_delivering("SRGGB12", 16, 16)?;
    rig.show(cid::pattern::SOLID_COLOR)?;
    rig.sensor.set_controls(&[
        (V4L2_CID_TEST_PATTERN_RED, 0xfff),
        (V4L2_CID_TEST_PATTERN_GREENR, 0x123),
        (V4L2_CID_TEST_PATTERN_GREENB, 0x789),
        (V4L2_CID_TEST_PATTERN_BLUE, 0x001),
    ])?;
    let image = checked_capture(&rig)?;
    let cell = [(0, 0), (1, 0), (0, 1), (1, 1)].map(|(x, y)| image.pixel(x, y)[0]);
    assert_eq!(cell, [0xfff, 0x123, 0x789, 0x001]);

    deliver(&rig, Layout::named("SGBRG10"), 16, 16)?;
    checked_capture(&rig)?;
    deliver(&rig, Layout::named("RGB24"), 16, 16)?;
    assert_eq!(checked_capture(&rig)?.pixel(0, 0), [0xff, 0x45, 0x00]);
    Ok(())
}

fn mean(image: &Image) -> i64 {
    let sum: i64 = image
        .positions()
        .map(|(x, y)| i64::from(image.pixel(x, y)[0]))
        .sum();
    sum / (image.width * image.height) as i64
}

fn exposure_and_gain_act_on_the_chart_alone() -> Outcome {
    let rig = rig_delivering("Y12", 32, 18)?;
    let brightness = |exposure, gain| -> Outcome<i64> {
        rig.sensor.set_controls(&[
            (V4L2_CID_EXPOSURE, exposure),
            (V4L2_CID_ANALOGUE_GAIN, gain),
        ])?;
        Ok(mean(&checked_capture(&rig)?))
    };
    rig.show(cid::pattern::DISABLED)?;
    let dim = brightness(500, 256)?;
    assert!(brightness(1, 256)? < dim);
    assert!(brightness(1000, 256)? > dim);
    assert_eq!(brightness(500, 512)?, brightness(1000, 256)?);
    assert!(brightness(8992, 4096)? > brightness(2000, 256)?);

    for pattern in cid::pattern::COLOR_BARS..=cid::pattern::COORDINATES {
        rig.show(pattern)?;
        assert_eq!(
            brightness(100, 256)?,
            brightness(4000, 1024)?,
            "pattern {pattern}"
        );
    }
    Ok(())
}

fn exposure_loop_converges() -> Outcome {
    const TARGET: i64 = 2048;
    let rig = rig_delivering("Y12", 32, 18)?;
    rig.show(cid::pattern::DISABLED)?;
    let oracle = Oracle::of(&rig)?;
    for mut exposure in [10, 8000] {
        let mut brightness = 0;
        for _ in 0..8 {
            exposure = rig.sensor.set_control(V4L2_CID_EXPOSURE, exposure)?;
            brightness = mean(&oracle.unpack(&rig.capture()?));
            exposure = exposure * TARGET / brightness;
        }
        assert!(brightness.abs_diff(TARGET) < 20, "settled at {brightness}");
    }
    Ok(())
}

/// The sizes lie on both sides of each change of the cell size and of the digits' fitting.
fn stamp_shows_the_sequence_number_at_every_size() -> Outcome {
    let rig = Rig::new()?;
    rig.free_run()?;
    for (name, width, height, first) in [
        ("GREY", 16, 16, 0),
        ("SBGGR10P", 98, 62, 255),
        ("NV12", 100, 62, 9),
        ("RGB565", 198, 64, 65_535),
        ("UYVY", 200, 64, 1_234_567_890),
        ("GREY", 540, 540, u32::MAX),
    ] {
        deliver(&rig, Layout::named(name), width, height)?;
        rig.sensor
            .set_control(cid::FAULT_FIRST_SEQUENCE, first.into())?;
        let oracle = Oracle::of(&rig)?;
        let mut stream = rig.video.stream(Memory::Mmap, 2)?;
        for sequence in [first, first.wrapping_add(1)] {
            let image = oracle.unpack(&stream.next_frame()?);
            assert_eq!(
                stamp::read(&image),
                Some(sequence),
                "{name} {width}x{height}"
            );
            oracle.check_rows(&image, sequence, 0..image.height.min(44))?;
        }
    }
    Ok(())
}

/// Whatever the camera, its past, the kind of memory and the planar API.
fn same_configuration_gives_the_same_bytes() -> Outcome {
    let frames = |rig: &Rig, memory| -> Outcome<Vec<_>> {
        rig.free_run()?;
        deliver(rig, Layout::named("NV12"), 160, 90)?;
        let mut stream = rig.video.stream(memory, 2)?;
        (0..4).map(|_| Ok(stream.next_frame()?.planes)).collect()
    };
    let rig = Rig::new()?;
    let first = frames(&rig, Memory::Mmap)?;
    deliver(&rig, Layout::named("SBGGR8"), 64, 64)?;
    rig.capture()?;
    assert!(
        frames(&rig, Memory::UserPtr)? == first,
        "a later stream differs"
    );
    assert!(
        frames(&super::multiplanar_rig()?, Memory::Mmap)? == first,
        "another camera differs"
    );
    Ok(())
}
