// SPDX-License-Identifier: GPL-2.0

//! The sensor's pad.

use crate::{common, strategies::*};
use proptest::prelude::*;
use viscam_model::{
    bus::{BusCode, Flips},
    geometry::{Rect, Size, Target},
    sensor::{Sensor, MODES},
};

#[test]
fn a_format_picks_the_nearest_mode_and_centres_its_window() {
    let sensor = Sensor::new(BusCode::Y8_1X8, Size::new(700, 500));
    assert_eq!(sensor.format.size, Size::new(640, 480));
    assert_eq!(sensor.crop, Rect::new(648, 128, 2560, 1920));
    assert_eq!(Sensor::default().crop, Rect::new(8, 8, 3840, 2160));
}

#[test]
fn the_bayer_order_follows_the_flips_whatever_order_was_set() {
    let sensor = Sensor::new(BusCode::SGBRG10_1X10, Size::DEFAULT);
    for (horizontal, vertical, code) in [
        (false, false, BusCode::SRGGB10_1X10),
        (true, false, BusCode::SGRBG10_1X10),
        (false, true, BusCode::SGBRG10_1X10),
        (true, true, BusCode::SBGGR10_1X10),
    ] {
        let flips = Flips {
            horizontal,
            vertical,
        };
        assert_eq!(sensor.output(flips).code, code);
    }
}

#[test]
fn sizes_are_listed_only_for_a_listed_code() {
    let size = |code, index| Sensor::frame_size(code, index, Flips::default());
    assert_eq!(size(BusCode::SRGGB8_1X8, 4), Some(Size::new(320, 240)));
    assert_eq!(size(BusCode::SRGGB8_1X8, 5), None);
    assert_eq!(size(BusCode::SBGGR8_1X8, 0), None);
    assert_eq!(size(BusCode::AHSV8888_1X32, 0), None);
}

#[test]
fn only_the_crop_can_be_set() {
    let mut sensor = Sensor::default();
    for target in [Target::CropBounds, Target::NativeSize, Target::Compose] {
        assert_eq!(sensor.set_selection(target, sensor.crop), None);
    }
}

proptest! {
    #![proptest_config(common::config())]

    #[test]
    fn any_format_becomes_one_that_is_listed(code in code(), size in size(), flips in flips()) {
        let output = Sensor::new(code, size).output(flips);
        prop_assert!(Sensor::codes(flips).any(|info| info.code == output.code));
        prop_assert!(MODES.iter().any(|mode| mode.size == output.size));
        prop_assert_eq!(Sensor::new(output.code, output.size).output(flips), output);
    }

    #[test]
    fn the_window_moves_as_near_as_it_can(wanted in rect()) {
        let mut sensor = Sensor::new(BusCode::Y8_1X8, Size::new(320, 240));
        let left = wanted.left.clamp(8, 1288) / 2 * 2;
        let top = wanted.top.clamp(8, 248) / 2 * 2;
        let window = sensor.set_selection(Target::Crop, wanted);
        prop_assert_eq!(window, Some(Rect::new(left, top, 2560, 1920)));
        prop_assert_eq!(sensor.selection(Target::Crop), window);
    }
}
