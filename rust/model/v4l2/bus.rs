// SPDX-License-Identifier: GPL-2.0

//! The media bus codes, and the format of a pad.

mod header;

use super::{
    colorimetry::{Colorimetry, Family},
    geometry::Size,
};
use core::fmt;

/// The state of the sensor's flip controls.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Flips {
    /// `V4L2_CID_HFLIP`.
    pub horizontal: bool,
    /// `V4L2_CID_VFLIP`.
    pub vertical: bool,
}

/// The colours of the first two pixels of the first two rows.
///
/// The discriminant is the place of red among those four.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum BayerOrder {
    /// The order of the pixel array.
    Rggb = 0,
    /// Mirrored left to right.
    Grbg = 1,
    /// Mirrored top to bottom.
    Gbrg = 2,
    /// Mirrored both ways.
    Bggr = 3,
}

impl BayerOrder {
    /// The flips with which an RGGB array sends this order.
    pub const fn flips(self) -> Flips {
        Flips {
            horizontal: self as u8 & 1 != 0,
            vertical: self as u8 & 2 != 0,
        }
    }
}

impl Flips {
    /// What these flips and then `other` come to.
    pub const fn then(self, other: Self) -> Self {
        Self {
            horizontal: self.horizontal != other.horizontal,
            vertical: self.vertical != other.vertical,
        }
    }

    /// The order in which the sensor sends its mosaic.
    pub const fn bayer_order(self) -> BayerOrder {
        match (self.horizontal, self.vertical) {
            (false, false) => BayerOrder::Rggb,
            (true, false) => BayerOrder::Grbg,
            (false, true) => BayerOrder::Gbrg,
            (true, true) => BayerOrder::Bggr,
        }
    }
}

/// A `MEDIA_BUS_FMT_*` number, which need not be one that the camera knows.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct BusCode(pub u32);

/// What is known of a bus code.
#[derive(Debug, PartialEq, Eq)]
pub struct BusInfo {
    /// The number.
    pub code: BusCode,
    /// The name, less `MEDIA_BUS_FMT_`.
    pub name: &'static str,
    /// The kind of sample, which settles the colorimetry and the CSC flags.
    pub family: Family,
    /// Bits a sample, or 0 if the code carries no picture that viscam can draw.
    pub depth: u8,
    /// The mosaic, for the Bayer family.
    pub order: Option<BayerOrder>,
}

macro_rules! bus_codes {
    ($($name:ident = $code:literal: $family:ident, $depth:literal, $order:expr;)*) => {
        impl BusCode {$(
            #[doc = concat!("`MEDIA_BUS_FMT_", stringify!($name), "`.")]
            pub const $name: Self = Self($code);
        )*}

        /// The codes that pixel formats are made of, and that a pad lists unless it is told
        /// otherwise. The first is the default.
        pub static BUS_CODES: [BusInfo; [$($code),*].len()] = {
            use BayerOrder::*;
            [$(BusInfo {
                code: BusCode::$name,
                name: stringify!($name),
                family: Family::$family,
                depth: $depth,
                order: $order,
            }),*]
        };
    };
}

bus_codes! {
    YUYV8_1X16 = 0x2011: Yuv, 8, None;
    UYVY8_1X16 = 0x200f: Yuv, 8, None;
    RGB888_1X24 = 0x100a: Rgb, 8, None;
    AHSV8888_1X32 = 0x6001: Hsv, 8, None;
    Y8_1X8 = 0x2001: Grey, 8, None;
    Y10_1X10 = 0x200a: Grey, 10, None;
    Y12_1X12 = 0x2013: Grey, 12, None;
    Y16_1X16 = 0x202e: Grey, 16, None;
    SRGGB8_1X8 = 0x3014: Bayer, 8, Some(Rggb);
    SGRBG8_1X8 = 0x3002: Bayer, 8, Some(Grbg);
    SGBRG8_1X8 = 0x3013: Bayer, 8, Some(Gbrg);
    SBGGR8_1X8 = 0x3001: Bayer, 8, Some(Bggr);
    SRGGB10_1X10 = 0x300f: Bayer, 10, Some(Rggb);
    SGRBG10_1X10 = 0x300a: Bayer, 10, Some(Grbg);
    SGBRG10_1X10 = 0x300e: Bayer, 10, Some(Gbrg);
    SBGGR10_1X10 = 0x3007: Bayer, 10, Some(Bggr);
    SRGGB12_1X12 = 0x3012: Bayer, 12, Some(Rggb);
    SGRBG12_1X12 = 0x3011: Bayer, 12, Some(Grbg);
    SGBRG12_1X12 = 0x3010: Bayer, 12, Some(Gbrg);
    SBGGR12_1X12 = 0x3008: Bayer, 12, Some(Bggr);
    SRGGB14_1X14 = 0x301c: Bayer, 14, Some(Rggb);
    SGRBG14_1X14 = 0x301b: Bayer, 14, Some(Grbg);
    SGBRG14_1X14 = 0x301a: Bayer, 14, Some(Gbrg);
    SBGGR14_1X14 = 0x3019: Bayer, 14, Some(Bggr);
    SRGGB16_1X16 = 0x3020: Bayer, 16, Some(Rggb);
    SGRBG16_1X16 = 0x301f: Bayer, 16, Some(Grbg);
    SGBRG16_1X16 = 0x301e: Bayer, 16, Some(Gbrg);
    SBGGR16_1X16 = 0x301d: Bayer, 16, Some(Bggr);
    Y14_1X14 = 0x202d: Grey, 14, None;
    YUYV10_1X20 = 0x200d: Yuv, 10, None;
}

impl BusCode {
    /// How many codes [`Self::all`] has.
    pub const COUNT: usize = BUS_CODES.len() + header::OTHER_CODES.len();

    /// Every code in the kernel's header, [`BUS_CODES`] first.
    pub fn all() -> impl Iterator<Item = &'static BusInfo> + Clone {
        BUS_CODES.iter().chain(&header::OTHER_CODES)
    }

    /// The row for this code, if the kernel's header has it.
    pub fn row(self) -> Option<&'static BusInfo> {
        Self::all().find(|info| info.code == self)
    }

    /// The row of [`BUS_CODES`] whose pixels are closest to this code's, if it carries a picture.
    pub fn pixels(self) -> Option<&'static BusInfo> {
        let own = self.row().filter(|it| it.depth > 0)?;
        let alike = BUS_CODES.iter();
        let alike = alike.filter(|it| (it.family, it.order) == (own.family, own.order));
        let is_reordered = |it: &BusInfo| it.name.get(..4) != own.name.get(..4);
        alike.min_by_key(|it| (it.depth.abs_diff(own.depth), is_reordered(it)))
    }

    /// Whether both codes carry the same kind of pixels, at any depth and in any packing.
    pub fn is_like(self, other: Self) -> bool {
        let kind = |code: Self| code.pixels().map(|it| (it.family, it.order));
        self == other || kind(self).is_some_and(|own| kind(other) == Some(own))
    }

    /// The code of the same mosaic after `flips`. Other families are left alone.
    pub fn flipped(self, flips: Flips) -> Self {
        let flip = |row: &'static BusInfo| Some(row.with_flips(row.order?.flips().then(flips)));
        self.row().and_then(flip).map_or(self, |row| row.code)
    }

    /// The kind of sample. A code with no picture counts as YUV.
    pub fn family(self) -> Family {
        self.row().map_or(Family::Yuv, |row| row.family)
    }

    /// Whether it lies in the ranges that the kernel's header keeps for metadata.
    pub fn is_metadata(self) -> bool {
        matches!(self.0 >> 12, 7 | 8)
    }

    /// The code for the embedded data that a sensor sends beside pixels in this code.
    pub fn embedded(self) -> Self {
        // `META_8` to `META_16` have consecutive numbers, and hold two more bits each.
        let depth = self.row().map_or(8, |it| u32::from(it.depth));
        Self(0x8001 + (depth.clamp(8, 16) - 8) / 2)
    }

    /// The format of this code at `size`, with no colour conversion. Metadata has no colorimetry.
    pub fn format(self, size: Size) -> BusFormat {
        let colorimetry = (!self.is_metadata()).then(|| self.family().colorimetry());
        BusFormat {
            code: self,
            size,
            colorimetry: colorimetry.unwrap_or_default(),
        }
    }

    /// The row for this code, if it is one of [`BUS_CODES`].
    pub fn info(self) -> Option<&'static BusInfo> {
        BUS_CODES.iter().find(|info| info.code == self)
    }
}

impl fmt::Display for BusCode {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.row() {
            Some(info) => f.write_str(info.name),
            None => write!(f, "{:#06x}", self.0),
        }
    }
}

impl BusInfo {
    /// Whether the sensor can send this code, given the right flips, and the scaler receive it.
    pub fn is_sensor_code(&self) -> bool {
        self.family != Family::Hsv
    }

    /// Whether the scaler can make `other` out of this code.
    pub fn converts_to(&self, other: &Self) -> bool {
        match (self.family, other.family) {
            (_, Family::Bayer) => self.code.pixels() == other.code.pixels(),
            (Family::Grey, family) => family == Family::Grey,
            _ => true,
        }
    }

    /// This code in the Bayer order that `flips` give. Other families are left alone.
    pub fn with_flips(&'static self, flips: Flips) -> &'static Self {
        // The name of a Bayer code is `S`, four letters for the order, and then the packing.
        let order = self.order.map(|_| flips.bayer_order());
        let is_it =
            |other: &&Self| other.order == order && other.name.get(5..) == self.name.get(5..);
        order
            .and_then(|_| BusCode::all().find(is_it))
            .unwrap_or(self)
    }

    /// The format of this code at `size`, with no colour conversion.
    pub const fn format(&self, size: Size) -> BusFormat {
        BusFormat {
            code: self.code,
            size,
            colorimetry: self.family.colorimetry(),
        }
    }
}

/// The format of a pad. Its field order is always `V4L2_FIELD_NONE`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct BusFormat {
    /// How pixels are sent.
    pub code: BusCode,
    /// How many are sent.
    pub size: Size,
    /// What their samples mean.
    pub colorimetry: Colorimetry,
}

impl fmt::Display for BusFormat {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}/{}", self.code, self.size)
    }
}
