// SPDX-License-Identifier: GPL-2.0

//! Where each pixel format keeps its samples, from the `pixfmt-*.rst` pages of the specification.

use Packing::{Bayer, Grey, Hsv, PackedYuv, Planar, Rgb, Rgb565, SemiPlanar};

/// How samples are arranged in memory.
///
/// A string names components in the order of their bytes or planes. For Bayer it names the top
/// left 2x2 cell, row by row.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Packing {
    Rgb(&'static str),
    Rgb565,
    Hsv(&'static str),
    PackedYuv(&'static str),
    /// The order of the chroma pair, and how many rows share one.
    SemiPlanar(&'static str, usize),
    /// The order of the chroma planes, and how many rows share a sample.
    Planar(&'static str, usize),
    Grey(Depth),
    Bayer(&'static str, Depth),
}

/// The size and storage of a single-component sample.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Depth {
    Byte,
    /// So many low bits of a little-endian 16-bit word.
    Word(u32),
    /// So many bits, packed as on a MIPI CSI-2 bus.
    Mipi(u32),
}

impl Depth {
    pub fn bits(self) -> u32 {
        match self {
            Self::Byte => 8,
            Self::Word(bits) | Self::Mipi(bits) => bits,
        }
    }

    /// How many samples share one byte of low bits when MIPI-packed.
    pub fn group(self) -> usize {
        8 / (self.bits() as usize - 8)
    }

    fn row_bytes(self, width: usize) -> usize {
        match self {
            Self::Byte => width,
            Self::Word(_) => 2 * width,
            Self::Mipi(_) => width.div_ceil(self.group()) * (self.group() + 1),
        }
    }
}

/// The two greens of a Bayer mosaic, and what other formats make of them.
#[derive(Clone, Copy, Debug)]
pub enum Green {
    BesideRed,
    BesideBlue,
    Mean,
}

/// One pixel format.
#[derive(Debug)]
pub struct Layout {
    /// The name after `V4L2_PIX_FMT_`.
    pub name: &'static str,
    pub fourcc: u32,
    pub packing: Packing,
    /// FFmpeg's name for the format, if it has one.
    pub ffmpeg: Option<&'static str>,
}

/// The extent of one colour plane.
#[derive(Clone, Copy, Debug)]
pub struct Plane {
    /// The bytes of a row that hold samples.
    pub row_bytes: usize,
    pub stride: usize,
    pub rows: usize,
}

impl Plane {
    pub fn size(self) -> usize {
        self.stride * self.rows
    }
}

impl Layout {
    pub fn by_fourcc(fourcc: u32) -> Option<&'static Self> {
        LAYOUTS.iter().find(|layout| layout.fourcc == fourcc)
    }

    pub fn named(name: &str) -> &'static Self {
        let found = LAYOUTS.iter().find(|layout| layout.name == name);
        found.unwrap_or_else(|| panic!("the oracle has no format {name}"))
    }

    /// Whether each colour plane is a memory plane of its own.
    pub fn has_separate_planes(&self) -> bool {
        self.name.ends_with('M')
    }

    /// The bits of the widest component.
    pub fn bits(&self) -> u32 {
        match self.packing {
            Grey(depth) | Bayer(_, depth) => depth.bits(),
            _ => 8,
        }
    }

    /// How many columns and rows share a chroma sample.
    pub fn subsampling(&self) -> (usize, usize) {
        match self.packing {
            PackedYuv(_) => (2, 1),
            SemiPlanar(_, rows) | Planar(_, rows) => (2, rows),
            _ => (1, 1),
        }
    }

    /// Which green the pixels of row `y` see.
    pub fn green_of_row(&self, y: usize) -> Green {
        match self.packing {
            Bayer(order, _) if order[y % 2 * 2..][..2].contains('R') => Green::BesideRed,
            Bayer(..) => Green::BesideBlue,
            _ => Green::Mean,
        }
    }

    /// The least `bytesperline` of the first plane.
    pub fn row_bytes(&self, width: usize) -> usize {
        match self.packing {
            Rgb(order) | Hsv(order) => order.len() * width,
            Rgb565 | PackedYuv(_) => 2 * width,
            SemiPlanar(..) | Planar(..) => width,
            Grey(depth) | Bayer(_, depth) => depth.row_bytes(width),
        }
    }

    /// The colour planes of a frame, given the `bytesperline` of each memory plane.
    pub fn planes(&self, width: usize, height: usize, strides: &[usize]) -> Vec<Plane> {
        let plane = |index: usize, columns: usize, rows: usize| Plane {
            row_bytes: self.row_bytes(width) / columns,
            stride: strides.get(index).copied().unwrap_or(strides[0] / columns),
            rows: height / rows,
        };
        let first = plane(0, 1, 1);
        match self.packing {
            SemiPlanar(_, rows) => vec![first, plane(1, 1, rows)],
            Planar(_, rows) => vec![first, plane(1, 2, rows), plane(2, 2, rows)],
            _ => vec![first],
        }
    }
}

const fn row(name: &'static str, code: &[u8; 4], packing: Packing, ffmpeg: &'static str) -> Layout {
    Layout {
        name,
        fourcc: u32::from_le_bytes(*code),
        packing,
        ffmpeg: if ffmpeg.is_empty() {
            None
        } else {
            Some(ffmpeg)
        },
    }
}

/// Every format that a camera must offer.
#[rustfmt::skip]
pub static LAYOUTS: &[Layout] = &[
    row("RGB24",    b"RGB3", Rgb("RGB"),                     "rgb24"),
    row("BGR24",    b"BGR3", Rgb("BGR"),                     "bgr24"),
    row("RGB565",   b"RGBP", Rgb565,                         "rgb565le"),
    row("ABGR32",   b"AR24", Rgb("BGRA"),                    "bgra"),
    row("XBGR32",   b"XR24", Rgb("BGRX"),                    "bgr0"),
    row("BGRA32",   b"RA24", Rgb("ABGR"),                    "abgr"),
    row("BGRX32",   b"RX24", Rgb("XBGR"),                    "0bgr"),
    row("RGBA32",   b"AB24", Rgb("RGBA"),                    "rgba"),
    row("RGBX32",   b"XB24", Rgb("RGBX"),                    "rgb0"),
    row("ARGB32",   b"BA24", Rgb("ARGB"),                    "argb"),
    row("XRGB32",   b"BX24", Rgb("XRGB"),                    "0rgb"),
    row("YUYV",     b"YUYV", PackedYuv("YUYV"),              "yuyv422"),
    row("UYVY",     b"UYVY", PackedYuv("UYVY"),              "uyvy422"),
    row("YVYU",     b"YVYU", PackedYuv("YVYU"),              "yvyu422"),
    row("VYUY",     b"VYUY", PackedYuv("VYUY"),              ""),
    row("NV12",     b"NV12", SemiPlanar("UV", 2),            "nv12"),
    row("NV21",     b"NV21", SemiPlanar("VU", 2),            "nv21"),
    row("NV16",     b"NV16", SemiPlanar("UV", 1),            "nv16"),
    row("NV61",     b"NV61", SemiPlanar("VU", 1),            ""),
    row("NV12M",    b"NM12", SemiPlanar("UV", 2),            "nv12"),
    row("YUV420",   b"YU12", Planar("UV", 2),                "yuv420p"),
    row("YVU420",   b"YV12", Planar("VU", 2),                ""),
    row("YUV422P",  b"422P", Planar("UV", 1),                "yuv422p"),
    row("YUV420M",  b"YM12", Planar("UV", 2),                "yuv420p"),
    row("GREY",     b"GREY", Grey(Depth::Byte),              "gray"),
    row("Y10",      b"Y10 ", Grey(Depth::Word(10)),          "gray10le"),
    row("Y12",      b"Y12 ", Grey(Depth::Word(12)),          "gray12le"),
    row("Y16",      b"Y16 ", Grey(Depth::Word(16)),          "gray16le"),
    row("HSV24",    b"HSV3", Hsv("HSV"),                     ""),
    row("HSV32",    b"HSV4", Hsv("XHSV"),                    ""),
    row("SBGGR8",   b"BA81", Bayer("BGGR", Depth::Byte),     "bayer_bggr8"),
    row("SGBRG8",   b"GBRG", Bayer("GBRG", Depth::Byte),     "bayer_gbrg8"),
    row("SGRBG8",   b"GRBG", Bayer("GRBG", Depth::Byte),     "bayer_grbg8"),
    row("SRGGB8",   b"RGGB", Bayer("RGGB", Depth::Byte),     "bayer_rggb8"),
    row("SBGGR10",  b"BG10", Bayer("BGGR", Depth::Word(10)), ""),
    row("SGBRG10",  b"GB10", Bayer("GBRG", Depth::Word(10)), ""),
    row("SGRBG10",  b"BA10", Bayer("GRBG", Depth::Word(10)), ""),
    row("SRGGB10",  b"RG10", Bayer("RGGB", Depth::Word(10)), ""),
    row("SBGGR10P", b"pBAA", Bayer("BGGR", Depth::Mipi(10)), ""),
    row("SGBRG10P", b"pGAA", Bayer("GBRG", Depth::Mipi(10)), ""),
    row("SGRBG10P", b"pgAA", Bayer("GRBG", Depth::Mipi(10)), ""),
    row("SRGGB10P", b"pRAA", Bayer("RGGB", Depth::Mipi(10)), ""),
    row("SBGGR12",  b"BG12", Bayer("BGGR", Depth::Word(12)), ""),
    row("SGBRG12",  b"GB12", Bayer("GBRG", Depth::Word(12)), ""),
    row("SGRBG12",  b"BA12", Bayer("GRBG", Depth::Word(12)), ""),
    row("SRGGB12",  b"RG12", Bayer("RGGB", Depth::Word(12)), ""),
    row("SBGGR12P", b"pBCC", Bayer("BGGR", Depth::Mipi(12)), ""),
    row("SGBRG12P", b"pGCC", Bayer("GBRG", Depth::Mipi(12)), ""),
    row("SGRBG12P", b"pgCC", Bayer("GRBG", Depth::Mipi(12)), ""),
    row("SRGGB12P", b"pRCC", Bayer("RGGB", Depth::Mipi(12)), ""),
];
