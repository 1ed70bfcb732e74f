// SPDX-License-Identifier: GPL-2.0

//! Finds the pixels in which two frames of one layout differ.

use super::lossy;
use super::picture::{Picture, Pixel};
use super::view::{View, Ycc};
use anyhow::Result;
use image::{codecs::png::PngEncoder, ExtendedColorType, ImageEncoder};
use serde::Serialize;
use std::path::Path;
use viscam_model::v4l2::colorimetry::Family;
use viscam_model::v4l2::geometry::Size;

/// How far a filter that resamples chroma spreads an edge, in pixels.
const EDGE_RADIUS: u32 = 2;

/// What the way in which a frame was stored has done to it.
#[derive(Clone, Copy)]
pub enum Loss {
    None,
    /// It has been through another pixel format.
    Converted,
    /// By a codec that also rounds the mean colour of a block by up to so many 255ths.
    Compressed(u8),
}

/// How far off a frame may be.
#[derive(Clone, Copy)]
pub enum Tolerance {
    /// How many 255ths of its range a sample may be off.
    ///
    /// Converters filter chroma each in their own way, so any number but 0 also lets a pixel be
    /// off by as much as the picture changes around it.
    Samples(u8),
    /// As far as [`Loss::Compressed`] explains.
    Lossy(u8),
}

/// The rows in which some bit other than padding differs.
pub fn unequal_rows<'a>(a: &'a Picture, b: &'a Picture) -> impl Iterator<Item = u32> + 'a {
    (0..a.layout().size().height).filter(|&y| !a.row(y).eq(b.row(y)))
}

/// A pixel that is wrong, and how many are in its frame.
#[derive(Debug, Serialize)]
pub struct WrongPixel {
    pub x: u32,
    pub y: u32,
    /// What the samples are, such as `R,G,B`.
    pub samples: &'static str,
    pub expected: Vec<u16>,
    pub got: Vec<u16>,
    pub wrong_pixels: usize,
}

/// How far the samples of a frame are from the right ones.
#[derive(Clone, Copy)]
pub struct Deviation {
    white: u32,
    samples: u64,
    largest: u32,
    squares: u64,
}

impl Deviation {
    /// That of a right frame, whose pixels have so many `channels` that go up to `white`.
    pub fn new(white: u32, channels: usize, size: Size) -> Self {
        Self {
            white,
            samples: channels as u64 * u64::from(size.width) * u64::from(size.height),
            largest: 0,
            squares: 0,
        }
    }

    pub fn add(&mut self, right: Pixel, got: Pixel) {
        for channel in 0..3 {
            let error = u32::from(right[channel].abs_diff(got[channel]));
            self.largest = self.largest.max(error);
            self.squares += u64::from(error * error);
        }
    }

    /// The largest error of a sample, in 255ths of its range, rounded up.
    pub fn largest(&self) -> u32 {
        (self.largest * 255).div_ceil(self.white)
    }

    /// The peak signal-to-noise ratio in decibels, which for a right frame is infinite.
    pub fn psnr(&self) -> f64 {
        let noise = self.squares as f64 / self.samples as f64;
        10.0 * (f64::from(self.white).powi(2) / noise).log10()
    }
}

/// What comes of comparing a frame with the right one.
pub struct Comparison {
    pub deviation: Deviation,
    /// The wrong pixels, if there are any.
    pub difference: Option<Difference>,
    /// Whether text in a bottom corner was overlooked.
    pub has_caption: bool,
}

impl Comparison {
    /// `ycc` is what the samples mean, if they are Y'CbCr.
    pub fn of(expected: &Picture, got: &Picture, ycc: Ycc, tolerance: Tolerance) -> Self {
        match tolerance {
            Tolerance::Samples(allowed) => Self::of_samples(expected, got, allowed),
            Tolerance::Lossy(slack) => {
                lossy::compare(&View::of(expected, ycc), &View::of(got, ycc), slack)
            }
        }
    }

    fn of_samples(expected: &Picture, got: &Picture, allowed: u8) -> Self {
        let size = expected.layout().size();
        let white = (1u32 << expected.layout().format().bus().depth) - 1;
        let allowed = u32::from(allowed) * white / 255;
        let (right, found) = (expected.pixels(), got.pixels());
        let mut deviation = Deviation::new(white, sample_names(expected).split(',').count(), size);
        let mut is_wrong = Vec::new();
        for y in unequal_rows(expected, got) {
            for x in 0..size.width {
                let (pixel, other) = (right(x, y), found(x, y));
                deviation.add(pixel, other);
                let excess = distance(pixel, other).saturating_sub(allowed);
                let changes_so_much = |(x, y)| distance(pixel, right(x, y)) >= excess;
                if excess > 0 && (allowed == 0 || !around(x, y, size).any(changes_so_much)) {
                    is_wrong.resize(size.width as usize * size.height as usize, false);
                    is_wrong[(y * size.width + x) as usize] = true;
                }
            }
        }
        Self {
            deviation,
            difference: Difference::new(size, is_wrong),
            has_caption: false,
        }
    }
}

/// Which pixels of a frame are wrong. At least one is.
pub struct Difference {
    size: Size,
    /// For each pixel, row by row.
    is_wrong: Vec<bool>,
    first: usize,
}

impl Difference {
    pub fn new(size: Size, is_wrong: Vec<bool>) -> Option<Self> {
        let first = is_wrong.iter().position(|&wrong| wrong)?;
        Some(Self {
            size,
            is_wrong,
            first,
        })
    }

    pub fn first_pixel(&self, expected: &Picture, got: &Picture) -> WrongPixel {
        let (x, y) = self.position(self.first);
        let samples = sample_names(expected);
        let read = |of: &Picture| of.pixels()(x, y)[..samples.split(',').count()].to_vec();
        WrongPixel {
            x,
            y,
            samples,
            expected: read(expected),
            got: read(got),
            wrong_pixels: self.is_wrong.iter().filter(|&&wrong| wrong).count(),
        }
    }

    /// Draws `got` in dim grey, with the wrong pixels in red.
    pub fn write_png(&self, got: &Picture, path: &Path) -> Result<()> {
        let brightness = got.brightness();
        let color = |(index, &is_wrong): (usize, &bool)| {
            let (x, y) = self.position(index);
            let dim = brightness(x, y) / 2;
            [if is_wrong { u8::MAX } else { dim }, dim, dim]
        };
        let rgb: Vec<u8> = self.is_wrong.iter().enumerate().flat_map(color).collect();

        let mut file = Vec::new();
        let Size { width, height } = self.size;
        PngEncoder::new(&mut file).write_image(&rgb, width, height, ExtendedColorType::Rgb8)?;
        Ok(std::fs::write(path, file)?)
    }

    fn position(&self, index: usize) -> (u32, u32) {
        let index = index as u32;
        (index % self.size.width, index / self.size.width)
    }
}

fn sample_names(picture: &Picture) -> &'static str {
    match picture.layout().format().family() {
        Family::Rgb => "R,G,B",
        Family::Yuv => "Y,Cb,Cr",
        Family::Hsv => "H,S,V",
        Family::Grey => "Y",
        Family::Bayer => "raw",
    }
}

/// The greatest difference in any sample.
fn distance(a: Pixel, b: Pixel) -> u32 {
    let differences = a.into_iter().zip(b).map(|(a, b)| a.abs_diff(b));
    differences.max().map_or(0, u32::from)
}

fn around(x: u32, y: u32, size: Size) -> impl Iterator<Item = (u32, u32)> {
    let near = |at: u32, end: u32| at.saturating_sub(EDGE_RADIUS)..end.min(at + EDGE_RADIUS + 1);
    near(y, size.height).flat_map(move |y| near(x, size.width).map(move |x| (x, y)))
}
