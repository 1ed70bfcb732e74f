// SPDX-License-Identifier: GPL-2.0

//! A frame in memory, with its planes one after another as they are in a file.

use std::ops::Deref;
use viscam_model::render::picture::{stamp, Canvas, Rows};
use viscam_model::v4l2::colorimetry::Family;
use viscam_model::v4l2::geometry::Size;
use viscam_model::v4l2::layout::{Layout, StridePolicy};
use viscam_model::v4l2::pixel::PixelFormat;

/// The samples of a pixel. Grey and Bayer have only the first.
pub type Pixel = [u16; 3];

/// One frame.
pub struct Picture<Bytes = Vec<u8>> {
    layout: Layout,
    bytes: Bytes,
}

impl Picture {
    /// The bytes of a frame with this layout.
    pub fn length(layout: &Layout) -> usize {
        plane_start(layout, layout.planes().len())
    }

    /// Takes `bytes` as a frame, and fills it up with zeros if they are too few.
    pub fn new(layout: Layout, mut bytes: Vec<u8>) -> Self {
        bytes.resize(Self::length(&layout), 0);
        Self { layout, bytes }
    }

    /// Takes `bytes` as a frame without copying them, unless they are too few.
    pub fn borrowing(layout: Layout, bytes: &[u8]) -> Option<Picture<&[u8]>> {
        let bytes = bytes.get(..Self::length(&layout))?;
        Some(Picture { layout, bytes })
    }
}

impl<Bytes: Deref<Target = [u8]>> Picture<Bytes> {
    pub fn layout(&self) -> &Layout {
        &self.layout
    }

    #[cfg(test)]
    pub fn bytes(&self) -> &[u8] {
        &self.bytes
    }

    /// The bytes of each plane that hold the samples of row `y`, without the padding.
    pub fn row(&self, y: u32) -> impl Iterator<Item = &[u8]> {
        let height = self.layout.size().height;
        self.layout.image_planes().iter().map(move |plane| {
            let start = plane.offset + y / height.div_ceil(plane.rows) * plane.stride;
            let start = plane_start(&self.layout, plane.buffer_plane) + start as usize;
            &self.bytes[start..][..plane.row_bytes as usize]
        })
    }

    /// The function that gives the pixel at `(x, y)`.
    pub fn pixels(&self) -> impl Fn(u32, u32) -> Pixel + '_ {
        let start = |plane| plane_start(&self.layout, plane);
        let planes = 0..self.layout.planes().len();
        let planes: Vec<_> = planes.map(|it| &self.bytes[start(it)..]).collect();
        let read = self.layout.pixel_reader();
        // Every decoded picture in colour is RGB24, which is worth a short cut.
        let is_rgb24 = self.layout.format() == PixelFormat::RGB24;
        let stride = self.layout.planes()[0].bytesperline as usize;
        move |x, y| {
            if !is_rgb24 {
                return read(&planes, x, y);
            }
            let rgb = &self.bytes[y as usize * stride + 3 * x as usize..];
            [rgb[0].into(), rgb[1].into(), rgb[2].into()]
        }
    }

    /// The function that gives the brightness at `(x, y)`, from 0 to 255.
    pub fn brightness(&self) -> impl Fn(u32, u32) -> u8 + '_ {
        let (pixels, bus) = (self.pixels(), self.layout.format().bus());
        move |x, y| {
            let [first, second, third] = pixels(x, y).map(u32::from);
            let level = match bus.family {
                Family::Rgb => (first + 2 * second + third) / 4,
                Family::Hsv => third,
                Family::Yuv | Family::Grey | Family::Bayer => first,
            };
            u8::try_from(level >> (bus.depth - 8)).unwrap_or(u8::MAX)
        }
    }

    /// The sequence number in the stamp.
    pub fn stamp(&self) -> Option<u32> {
        let brightness = self.brightness();
        stamp::read(self.layout.size(), |x, y| brightness(x, y).into())
    }

    /// The label in the stamp, which is 0 if it has none.
    pub fn label(&self) -> Option<u8> {
        let brightness = self.brightness();
        stamp::read_label(self.layout.size(), |x, y| brightness(x, y).into())
    }
}

impl Canvas for Picture {
    fn write_rows(&mut self, rows: Rows, bytes: &[u8]) {
        let first = plane_start(&self.layout, rows.plane) + rows.offset;
        for row in 0..rows.count {
            self.bytes[first + row * rows.pitch..][..bytes.len()].copy_from_slice(bytes);
        }
    }
}

/// The layout with no padding.
pub fn tight(format: &'static PixelFormat, size: Size) -> Layout {
    Layout::exact(format, size, &[], StridePolicy::TIGHT)
}

/// The bits of each sample that frames in `layout` have room for.
pub fn kept_bits(layout: &Layout) -> Pixel {
    let small = tight(layout.format(), Size::MIN);
    let ones = Picture::new(small, vec![0xff; Picture::length(&small)]);
    let read = ones.pixels();
    read(0, 0)
}

fn plane_start(layout: &Layout, plane: usize) -> usize {
    let before = layout.planes().iter().take(plane);
    before.map(|plane| plane.sizeimage as usize).sum()
}
