// SPDX-License-Identifier: GPL-2.0

//! What needs no camera: frames that the model draws, spoilt on purpose.

pub mod bench;
mod compressed;
mod files;
mod findings;
mod mistakes;
mod swaps;

use super::compare::{Comparison, Difference, Tolerance};
use super::picture::{kept_bits, Picture};
use super::view::Ycc;
use super::*;
use viscam_model::description::Pattern;
use viscam_model::v4l2::colorimetry::Family;
use viscam_model::v4l2::geometry::Size;
use viscam_model::v4l2::layout::{Layout, StridePolicy};

const SIZE: Size = Size::new(66, 48);

fn draw(format: &'static PixelFormat, pattern: Pattern, sequence: u32) -> Picture {
    let (padding, align) = (6, 8);
    let layout = Layout::new(format, SIZE, &[], StridePolicy { padding, align });
    let mut state = bench::webcam(layout);
    (state.controls.pattern, state.tone) = (pattern, state.tone.with_label(201));
    Reference::new(state, 0).draw(layout, sequence)
}

fn difference(right: &Picture, got: &Picture, tolerance: u8) -> Option<Difference> {
    Comparison::of(right, got, Ycc::BT601, Tolerance::Samples(tolerance)).difference
}

fn spoilt(picture: &Picture, offset: u32, mask: u8) -> Picture {
    let mut bytes = picture.bytes().to_vec();
    bytes[offset as usize] ^= mask;
    Picture::new(*picture.layout(), bytes)
}

#[test]
fn the_stamp_and_its_label_are_read_in_every_format() {
    for format in PixelFormat::all() {
        let picture = draw(format, Pattern::Disabled, 0xfedc_0123);
        assert_eq!(picture.stamp(), Some(0xfedc_0123), "{}", format.name);
        assert_eq!(picture.label(), Some(201), "{}", format.name);
    }
}

#[test]
fn the_red_bar_is_read_in_every_format() {
    for format in PixelFormat::all() {
        let picture = draw(format, Pattern::ColorBars, 0);
        let bus = format.bus();
        let red_site = bus.order.map_or(0, |order| order as u32);
        let white = ((1u32 << bus.depth) - 1) as u16;
        let expected = match bus.family {
            Family::Rgb | Family::Bayer => [white, 0, 0],
            Family::Yuv if bus.depth == 10 => [326, 361, 960],
            Family::Yuv => [81, 90, 240],
            Family::Hsv => [0, 255, 255],
            // The top bits of 0.299 times 65535.
            Family::Grey => [19_595 >> (16 - bus.depth), 0, 0],
        };
        let kept = kept_bits(picture.layout());
        let expected = [0, 1, 2].map(|channel| expected[channel] & kept[channel]);
        let pixel = picture.pixels()(50 + red_site % 2, 40 + red_site / 2);
        assert_eq!(pixel, expected, "{}", format.name);
    }
}

#[test]
fn each_bit_of_a_sample_counts_and_no_bit_of_padding() {
    for format in PixelFormat::all() {
        let right = draw(format, Pattern::Coordinates, 0);
        let ones = Picture::new(*right.layout(), vec![0xff; right.bytes().len()]);
        let plane = right.layout().image_planes()[0];
        let row = 30 * plane.stride;
        let found = |offset, bit: u32| {
            let got = spoilt(&right, row + offset, 1 << bit);
            difference(&right, &got, 0).map(|it| it.first_pixel(&right, &got).y)
        };
        for bit in 0..8 {
            for offset in 0..15 {
                // Alpha and filler bits are in no sample.
                let less = spoilt(&ones, row + offset, 1 << bit);
                let counts = (0..16).any(|x| less.pixels()(x, 30) != ones.pixels()(x, 30));
                assert!(
                    counts || format.family() != Family::Bayer,
                    "{}",
                    format.name
                );
                assert_eq!(found(offset, bit), counts.then_some(30), "{}", format.name);
            }
            assert_eq!(found(plane.row_bytes, bit), None, "{}", format.name);
        }
    }
}

#[test]
fn a_tolerance_is_wider_only_at_an_edge() {
    let right = draw(PixelFormat::RGB24, Pattern::ColorBars, 0);
    let is_wrong = |x: u32, mask| {
        let offset = 40 * right.layout().planes()[0].bytesperline + 3 * x;
        difference(&right, &spoilt(&right, offset, mask), 7).is_some()
    };
    let (within_yellow, last_of_yellow) = (2, 7);
    assert!(!is_wrong(within_yellow, 7));
    assert!(is_wrong(within_yellow, 8));
    assert!(!is_wrong(last_of_yellow, 128));
}
