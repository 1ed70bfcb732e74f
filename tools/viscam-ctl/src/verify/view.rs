// SPDX-License-Identifier: GPL-2.0

//! A frame of any format as a person sees it: in R, G and B of eight bits.

use super::picture::Picture;
use viscam_model::v4l2::colorimetry::{encoding, quantization, Colorimetry, Family};
use viscam_model::v4l2::geometry::Size;

pub type Rgb = [u8; 3];

/// A way to write a colour as Y'CbCr of eight bits.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Ycc {
    /// The shares of red and of blue in luma.
    weights: (f32, f32),
    is_limited: bool,
}

impl Ycc {
    pub const BT601: Self = Self::limited(0.299, 0.114);
    pub const REC709: Self = Self::limited(0.2126, 0.0722);
    pub const BT2020: Self = Self::limited(0.2627, 0.0593);
    pub const FULL: Self = Self {
        is_limited: false,
        ..Self::BT601
    };

    const fn limited(red: f32, blue: f32) -> Self {
        Self {
            weights: (red, blue),
            is_limited: true,
        }
    }

    pub fn of(colorimetry: Colorimetry) -> Self {
        let matrix = match colorimetry.encoding {
            encoding::REC709 => Self::REC709,
            encoding::BT2020 => Self::BT2020,
            _ => Self::BT601,
        };
        Self {
            is_limited: colorimetry.quantization == quantization::LIMITED,
            ..matrix
        }
    }

    /// The level of black, and the shares of the range that luma and chroma take.
    fn range(self) -> (f32, f32, f32) {
        match self.is_limited {
            true => (16.0, 219.0 / 255.0, 224.0 / 255.0),
            false => (0.0, 1.0, 1.0),
        }
    }

    pub fn encode(self, rgb: Rgb) -> [f32; 3] {
        let ((kr, kb), (black, luma, chroma)) = (self.weights, self.range());
        let [r, g, b] = rgb.map(f32::from);
        let y = kr * r + (1.0 - kr - kb) * g + kb * b;
        let difference = |level: f32, k: f32| 128.0 + chroma * (level - y) / (2.0 - 2.0 * k);
        [black + luma * y, difference(b, kb), difference(r, kr)]
    }

    pub fn decode(self, [y, cb, cr]: [f32; 3]) -> Rgb {
        let ((kr, kb), (black, luma, chroma)) = (self.weights, self.range());
        let y = (y - black) / luma;
        let level = |difference: f32, k: f32| y + (difference - 128.0) / chroma * (2.0 - 2.0 * k);
        let (r, b) = (level(cr, kr), level(cb, kb));
        let g = (y - kr * r - kb * b) / (1.0 - kr - kb);
        [r, g, b].map(|level| (level + 0.5) as u8)
    }
}

pub fn luma([r, g, b]: Rgb) -> u8 {
    ((77 * u32::from(r) + 150 * u32::from(g) + 29 * u32::from(b) + 128) >> 8) as u8
}

/// The greatest difference in any channel.
pub fn distance(a: Rgb, b: Rgb) -> u8 {
    let channel = |index: usize| a[index].abs_diff(b[index]);
    channel(0).max(channel(1)).max(channel(2))
}

/// A frame whose pixels are converted when they are looked at.
pub struct View<'a> {
    pub size: Size,
    color: Box<dyn Fn(u32, u32) -> Rgb + 'a>,
}

impl<'a> View<'a> {
    /// HSV and Bayer frames are seen in grey.
    pub fn of(picture: &'a Picture, ycc: Ycc) -> Self {
        let (pixels, brightness) = (picture.pixels(), picture.brightness());
        let bus = picture.layout().format().bus();
        let shift = bus.depth - 8;
        let bytes = move |x, y| pixels(x, y).map(|sample| (sample >> shift) as u8);
        Self {
            size: picture.layout().size(),
            color: match bus.family {
                Family::Rgb => Box::new(bytes),
                Family::Yuv => Box::new(move |x, y| ycc.decode(bytes(x, y).map(f32::from))),
                _ => Box::new(move |x, y| [brightness(x, y); 3]),
            },
        }
    }

    pub fn at(&self, x: u32, y: u32) -> Rgb {
        (self.color)(x, y)
    }
}
