// SPDX-License-Identifier: GPL-2.0

//! Finds the pixels in which two frames of one layout differ.

use super::picture::{Picture, Pixel};
use anyhow::Result;
use serde::Serialize;
use std::path::Path;
use viscam_model::colorimetry::Family;
use viscam_model::geometry::Size;

/// How far a filter that resamples chroma spreads an edge, in pixels.
const EDGE_RADIUS: u32 = 2;

/// How many 255ths of its range a sample may be off.
///
/// Converters filter chroma each in their own way, so any tolerance but 0 also lets a pixel be off
/// by as much as the picture changes around it.
#[derive(Clone, Copy)]
pub struct Tolerance(pub u8);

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

/// Which pixels of a frame are wrong. At least one is.
pub struct Difference {
    size: Size,
    /// For each pixel, row by row.
    is_wrong: Vec<bool>,
    first: usize,
}

impl Difference {
    pub fn between(expected: &Picture, got: &Picture, tolerance: Tolerance) -> Option<Self> {
        let mut rows = unequal_rows(expected, got).peekable();
        rows.peek()?;

        let size = expected.layout().size();
        let white = (1u32 << expected.layout().format().bus().depth) - 1;
        let allowed = u32::from(tolerance.0) * white / 255;
        let (right, found) = (expected.pixels(), got.pixels());
        let mut is_wrong = vec![false; size.width as usize * size.height as usize];
        for y in rows {
            for x in 0..size.width {
                let pixel = right(x, y);
                let excess = distance(pixel, found(x, y)).saturating_sub(allowed);
                let changes_so_much = |(x, y)| distance(pixel, right(x, y)) >= excess;
                is_wrong[(y * size.width + x) as usize] =
                    excess > 0 && (allowed == 0 || !around(x, y, size).any(changes_so_much));
            }
        }
        let first = is_wrong.iter().position(|&wrong| wrong)?;
        Some(Self {
            size,
            is_wrong,
            first,
        })
    }

    pub fn first_pixel(&self, expected: &Picture, got: &Picture) -> WrongPixel {
        let (x, y) = self.position(self.first);
        let samples = match expected.layout().format().family() {
            Family::Rgb => "R,G,B",
            Family::Yuv => "Y,Cb,Cr",
            Family::Hsv => "H,S,V",
            Family::Grey => "Y",
            Family::Bayer => "raw",
        };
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
        let mut encoder = png::Encoder::new(&mut file, self.size.width, self.size.height);
        encoder.set_color(png::ColorType::Rgb);
        encoder.set_compression(png::Compression::Fast);
        let mut writer = encoder.write_header()?;
        writer.write_image_data(&rgb)?;
        writer.finish()?;
        Ok(std::fs::write(path, file)?)
    }

    fn position(&self, index: usize) -> (u32, u32) {
        let index = index as u32;
        (index % self.size.width, index / self.size.width)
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
