// SPDX-License-Identifier: GPL-2.0

//! What needs no camera: frames that the model draws, spoilt on purpose.

use super::*;
use viscam_model::picture::{Controls, Pattern};
use viscam_model::pipeline::{NodeFormat, Pipeline};

const SIZE: Size = Size::new(66, 48);

fn reference(format: &'static PixelFormat, pattern: Pattern) -> Reference {
    let (padding, align) = (6, 8);
    let node = NodeFormat::new(format, SIZE, StridePolicy { padding, align });
    let state = State {
        pipeline: Pipeline::feeding(&node),
        node,
        controls: Controls {
            pattern,
            ..Controls::default()
        },
    };
    Reference::new(&state, node.layout).unwrap()
}

fn spoilt(picture: &Picture, offset: u32, mask: u8) -> Picture {
    let mut bytes = picture.bytes().to_vec();
    bytes[offset as usize] ^= mask;
    Picture::new(*picture.layout(), bytes)
}

#[test]
fn the_stamp_is_read_in_every_format() {
    for format in PixelFormat::all() {
        let picture = reference(format, Pattern::Disabled).draw(0xfedc_0123);
        assert_eq!(picture.stamp(), Some(0xfedc_0123), "{}", format.name);
    }
}

#[test]
fn the_red_bar_is_read_in_every_format() {
    for format in PixelFormat::all() {
        let picture = reference(format, Pattern::ColorBars).draw(0);
        let bus = format.bus();
        let red_site = bus.order.map_or(0, |order| order as u32);
        let white = ((1u32 << bus.depth) - 1) as u16;
        let expected = match bus.family {
            Family::Rgb if format == PixelFormat::RGB565 => [248, 0, 0],
            Family::Rgb | Family::Bayer => [white, 0, 0],
            Family::Yuv => [81, 90, 240],
            Family::Hsv => [0, 255, 255],
            Family::Grey => [(f64::from(white) * 0.299).round() as u16, 0, 0],
        };
        let pixel = picture.pixels()(50 + red_site % 2, 40 + red_site / 2);
        assert_eq!(pixel, expected, "{}", format.name);
    }
}

#[test]
fn each_bit_of_a_sample_counts_and_no_bit_of_padding() {
    for format in PixelFormat::all().filter(|format| !format.name.ends_with("32")) {
        let right = reference(format, Pattern::Coordinates).draw(0);
        let plane = right.layout().image_planes()[0];
        let row = 30 * plane.stride;
        let found = |offset, bit: u32| {
            let got = spoilt(&right, row + offset, 1 << bit);
            let difference = Difference::between(&right, &got, Tolerance(0));
            difference.map(|it| it.first_pixel(&right, &got).y)
        };
        for bit in 0..8 {
            for offset in 0..15 {
                assert_eq!(found(offset, bit), Some(30), "{}", format.name);
            }
            assert_eq!(found(plane.row_bytes, bit), None, "{}", format.name);
        }
    }
}

#[test]
fn a_tolerance_is_wider_only_at_an_edge() {
    let right = reference(PixelFormat::RGB24, Pattern::ColorBars).draw(0);
    let is_wrong = |x: u32, mask| {
        let offset = 40 * right.layout().planes()[0].bytesperline + 3 * x;
        Difference::between(&right, &spoilt(&right, offset, mask), Tolerance(7)).is_some()
    };
    let (within_yellow, last_of_yellow) = (2, 7);
    assert!(!is_wrong(within_yellow, 7));
    assert!(is_wrong(within_yellow, 8));
    assert!(!is_wrong(last_of_yellow, 128));
}
