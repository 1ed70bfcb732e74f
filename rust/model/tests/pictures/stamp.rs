// SPDX-License-Identifier: GPL-2.0

//! Reading the frame stamp back.

use crate::{camera::Camera, common, showing};
use proptest::prelude::*;
use viscam_model::{
    geometry::{Rect, Size},
    picture::{stamp, Controls, Pattern, Tone},
    pixel::PixelFormat,
};

/// The brightness at each point of a frame, which goes on beyond its right and bottom edges.
fn picture(size: Size, controls: &Controls, sequence: u32) -> impl Fn(u32, u32) -> u32 {
    let mut camera = Camera::webcam(PixelFormat::GREY, size.width, size.height);
    let frame = camera.capture(controls, sequence);
    move |x, y| frame[(y.min(size.height - 1) * size.width + x.min(size.width - 1)) as usize].into()
}

#[test]
fn the_stamp_fits_the_smallest_frame() {
    assert_eq!(stamp::area(Size::MIN), Rect::new(0, 0, 16, 14));
    let picture = picture(Size::MIN, &Controls::default(), u32::MAX);
    assert_eq!(stamp::read(Size::MIN, picture), Some(u32::MAX));
}

#[test]
fn the_stamp_is_read_at_odd_and_huge_sizes_and_not_where_it_is_cut_off() {
    for (width, height, whole) in [
        (17, 15, true),
        (641, 481, true),
        (65535, 14, true),
        (15, 99, false),
        (99, 13, false),
    ] {
        let size = Size::new(width, height);
        let read = stamp::read(size, picture(size, &Controls::default(), 77));
        assert_eq!(read, whole.then_some(77), "{size}");
        assert!(size.covers(stamp::area(size).size()));
    }
}

#[test]
fn a_frame_without_a_stamp_gives_no_number() {
    let size = Size::new(320, 240);
    for pattern in Pattern::ALL {
        assert_eq!(stamp::read(size, picture(size, &showing(pattern), 5)), None);
    }
}

#[test]
fn any_one_wrong_block_is_noticed() {
    let picture = picture(Size::MIN, &Controls::default(), 77);
    for block in 0..56 {
        let damaged = |x, y| picture(x, y) ^ (255 * u32::from(y / 2 * 8 + x / 2 == block));
        assert_eq!(stamp::read(Size::MIN, damaged), None);
    }
}

#[test]
fn a_label_changes_only_its_own_rows_and_is_read_where_it_fits() {
    for (width, height, covered, fits) in [
        (16, 18, (16, 18), false),
        (16, 20, (16, 20), true),
        (64, 48, (16, 20), true),
        (1280, 720, (400, 104), true),
    ] {
        let size = Size::new(width, height);
        let area = stamp::area_with_label(size, 1);
        assert_eq!((area.width, area.height), covered);
        let own_rows = stamp::area(size).height..area.height;
        let mut camera = Camera::webcam(PixelFormat::GREY, width, height);
        let plain = camera.capture(&Controls::default(), 77);
        for label in [1, 255, 0] {
            camera.renderer.set_tone(Tone::NEUTRAL.with_label(label));
            let frame = camera.capture(&Controls::default(), 77);
            let at = |x, y| frame[(y * width + x) as usize].into();
            assert_eq!(stamp::read_label(size, at), fits.then_some(label));
            let is_label =
                |at| label > 0 && at % width < area.width && own_rows.contains(&(at / width));
            let mut pixels = (0..).zip(frame.iter().zip(&plain));
            assert!(pixels.all(|(at, (a, b))| a == b || is_label(at)), "{size}");
        }
    }
}

#[test]
fn a_label_goes_with_the_stamp_and_no_pattern_is_taken_for_one() {
    let size = Size::new(64, 48);
    for pattern in Pattern::ALL {
        let mut camera = Camera::webcam(PixelFormat::GREY, size.width, size.height);
        let (mut controls, plain) = (showing(pattern), camera.capture(&showing(pattern), 5));
        camera.renderer.set_tone(Tone::NEUTRAL.with_label(7));
        assert!(camera.capture(&controls, 5) == plain);
        controls.stamp = true;
        assert_eq!(
            stamp::read_label(size, picture(size, &controls, 5)),
            Some(0)
        );
    }
}

proptest! {
    #![proptest_config(common::config())]

    #[test]
    fn the_stamp_survives_blur_noise_and_a_change_of_levels(
        width in 32..200u32, height in 32..120u32, sequence: u32, noise: u32,
    ) {
        let size = Size::new(2 * width, 2 * height);
        let picture = picture(size, &Controls::default(), sequence);
        let degraded = |x: u32, y: u32| {
            let near = |n: u32| [n.saturating_sub(1), n, n + 2];
            let blurred: u32 = near(x).iter().flat_map(|&x| near(y).map(|y| picture(x, y))).sum();
            40 + blurred / 18 + (noise ^ (x * 31 + y)).wrapping_mul(0x9e37_79b9) % 16
        };
        prop_assert_eq!(stamp::read(size, degraded), Some(sequence));
    }
}
