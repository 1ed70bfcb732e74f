// SPDX-License-Identifier: GPL-2.0

//! The pixel formats of the capture node.

use super::{
    bus::{BayerOrder, BusCode, BusInfo, Flips, BUS_CODES},
    colorimetry::Family,
    packing::Packing,
};

/// How the frames of a compressed format are coded.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Codec {
    /// Each frame is a baseline JPEG picture.
    Jpeg,
    /// Each frame is an access unit of an H.264 byte stream.
    H264,
}

/// A row of [`PIXEL_FORMATS`], a compressed format, or [`PixelFormat::OPAQUE`].
#[derive(Debug, PartialEq, Eq)]
pub struct PixelFormat {
    /// The `V4L2_PIX_FMT_*` number.
    pub fourcc: u32,
    /// The name, less `V4L2_PIX_FMT_`.
    pub name: &'static str,
    /// The bus codes that it can be captured from, the preferred one first.
    pub codes: &'static [BusCode],
    pub(crate) packing: Packing,
}

/// The bit of a fourcc that marks the big-endian form of a format.
const BIG_ENDIAN: u32 = 1 << 31;

macro_rules! pixel_formats {
    ($($name:ident = $fourcc:literal $(| $flag:ident)?: $packing:expr, [$($code:ident),+];)*) => {
        impl PixelFormat {$(
            #[doc = concat!("`V4L2_PIX_FMT_", stringify!($name), "`.")]
            pub const $name: &'static Self = {
                #[allow(unused_imports)]
                use super::packing::{channel::*, Chroma::*, Packing::*};
                &Self {
                    fourcc: u32::from_le_bytes(*$fourcc) $(| $flag)?,
                    name: stringify!($name),
                    codes: &[$(BusCode::$code),+],
                    packing: $packing,
                }
            };
        )*}

        /// How many uncompressed pixel formats there are.
        pub const PIXEL_FORMAT_COUNT: usize = [$($fourcc),*].len();

        /// Every uncompressed pixel format, in order of preference.
        pub static PIXEL_FORMATS: [&PixelFormat; PIXEL_FORMAT_COUNT] = [$(PixelFormat::$name),*];
    };
}

pixel_formats! {
    YUYV = b"YUYV": Pairs([Y, U, Y, V]), [YUYV8_1X16];
    UYVY = b"UYVY": Pairs([U, Y, V, Y]), [UYVY8_1X16];
    YVYU = b"YVYU": Pairs([Y, V, Y, U]), [YUYV8_1X16];
    VYUY = b"VYUY": Pairs([V, Y, U, Y]), [UYVY8_1X16];
    NV12 = b"NV12": SemiPlanar([U, V], C420), [YUYV8_1X16, UYVY8_1X16];
    NV21 = b"NV21": SemiPlanar([V, U], C420), [YUYV8_1X16, UYVY8_1X16];
    NV16 = b"NV16": SemiPlanar([U, V], C422), [YUYV8_1X16, UYVY8_1X16];
    NV61 = b"NV61": SemiPlanar([V, U], C422), [YUYV8_1X16, UYVY8_1X16];
    YUV420 = b"YU12": Planar([U, V], C420), [YUYV8_1X16, UYVY8_1X16];
    YVU420 = b"YV12": Planar([V, U], C420), [YUYV8_1X16, UYVY8_1X16];
    YUV422P = b"422P": Planar([U, V], C422), [YUYV8_1X16, UYVY8_1X16];
    NV12M = b"NM12": SemiPlanar([U, V], C420M), [YUYV8_1X16, UYVY8_1X16];
    YUV420M = b"YM12": Planar([U, V], C420M), [YUYV8_1X16, UYVY8_1X16];
    RGB24 = b"RGB3": Bytes(&[R, G, B]), [RGB888_1X24];
    BGR24 = b"BGR3": Bytes(&[B, G, R]), [RGB888_1X24];
    XBGR32 = b"XR24": Bytes(&[B, G, R, A]), [RGB888_1X24];
    ABGR32 = b"AR24": Bytes(&[B, G, R, A]), [RGB888_1X24];
    RGBX32 = b"XB24": Bytes(&[R, G, B, A]), [RGB888_1X24];
    RGBA32 = b"AB24": Bytes(&[R, G, B, A]), [RGB888_1X24];
    XRGB32 = b"BX24": Bytes(&[A, R, G, B]), [RGB888_1X24];
    ARGB32 = b"BA24": Bytes(&[A, R, G, B]), [RGB888_1X24];
    BGRX32 = b"RX24": Bytes(&[A, B, G, R]), [RGB888_1X24];
    BGRA32 = b"RA24": Bytes(&[A, B, G, R]), [RGB888_1X24];
    RGB565 = b"RGBP": Little(&[(R, 5), (G, 6), (B, 5)]), [RGB888_1X24];
    HSV24 = b"HSV3": Bytes(&[HUE, SAT, VAL]), [AHSV8888_1X32];
    HSV32 = b"HSV4": Bytes(&[A, HUE, SAT, VAL]), [AHSV8888_1X32];
    GREY = b"GREY": Plain, [Y8_1X8];
    Y10 = b"Y10 ": Plain, [Y10_1X10];
    Y12 = b"Y12 ": Plain, [Y12_1X12];
    Y16 = b"Y16 ": Plain, [Y16_1X16];
    SRGGB8 = b"RGGB": Plain, [SRGGB8_1X8];
    SGRBG8 = b"GRBG": Plain, [SGRBG8_1X8];
    SGBRG8 = b"GBRG": Plain, [SGBRG8_1X8];
    SBGGR8 = b"BA81": Plain, [SBGGR8_1X8];
    SRGGB10 = b"RG10": Plain, [SRGGB10_1X10];
    SGRBG10 = b"BA10": Plain, [SGRBG10_1X10];
    SGBRG10 = b"GB10": Plain, [SGBRG10_1X10];
    SBGGR10 = b"BG10": Plain, [SBGGR10_1X10];
    SRGGB10P = b"pRAA": Mipi, [SRGGB10_1X10];
    SGRBG10P = b"pgAA": Mipi, [SGRBG10_1X10];
    SGBRG10P = b"pGAA": Mipi, [SGBRG10_1X10];
    SBGGR10P = b"pBAA": Mipi, [SBGGR10_1X10];
    SRGGB12 = b"RG12": Plain, [SRGGB12_1X12];
    SGRBG12 = b"BA12": Plain, [SGRBG12_1X12];
    SGBRG12 = b"GB12": Plain, [SGBRG12_1X12];
    SBGGR12 = b"BG12": Plain, [SBGGR12_1X12];
    SRGGB12P = b"pRCC": Mipi, [SRGGB12_1X12];
    SGRBG12P = b"pgCC": Mipi, [SGRBG12_1X12];
    SGBRG12P = b"pGCC": Mipi, [SGBRG12_1X12];
    SBGGR12P = b"pBCC": Mipi, [SBGGR12_1X12];
    SRGGB14 = b"RG14": Plain, [SRGGB14_1X14];
    SGRBG14 = b"GR14": Plain, [SGRBG14_1X14];
    SGBRG14 = b"GB14": Plain, [SGBRG14_1X14];
    SBGGR14 = b"BG14": Plain, [SBGGR14_1X14];
    SRGGB14P = b"pREE": Mipi, [SRGGB14_1X14];
    SGRBG14P = b"pgEE": Mipi, [SGRBG14_1X14];
    SGBRG14P = b"pGEE": Mipi, [SGBRG14_1X14];
    SBGGR14P = b"pBEE": Mipi, [SBGGR14_1X14];
    SRGGB16 = b"RG16": Plain, [SRGGB16_1X16];
    SGRBG16 = b"GR16": Plain, [SGRBG16_1X16];
    SGBRG16 = b"GB16": Plain, [SGBRG16_1X16];
    SBGGR16 = b"BYR2": Plain, [SBGGR16_1X16];
    Y14 = b"Y14 ": Plain, [Y14_1X14];
    Y10P = b"Y10P": Mipi, [Y10_1X10];
    Y12P = b"Y12P": Mipi, [Y12_1X12];
    Y14P = b"Y14P": Mipi, [Y14_1X14];
    Y16_BE = b"Y16 " | BIG_ENDIAN: Big(&[(Y, 16)]), [Y16_1X16];
    Z16 = b"Z16 ": Plain, [Y16_1X16];
    NV24 = b"NV24": SemiPlanar([U, V], C444), [YUYV8_1X16, UYVY8_1X16];
    NV42 = b"NV42": SemiPlanar([V, U], C444), [YUYV8_1X16, UYVY8_1X16];
    P010 = b"P010": SemiPlanar([U, V], C420), [YUYV10_1X20];
    NV21M = b"NM21": SemiPlanar([V, U], C420M), [YUYV8_1X16, UYVY8_1X16];
    NV16M = b"NM16": SemiPlanar([U, V], C422M), [YUYV8_1X16, UYVY8_1X16];
    NV61M = b"NM61": SemiPlanar([V, U], C422M), [YUYV8_1X16, UYVY8_1X16];
    YVU420M = b"YM21": Planar([V, U], C420M), [YUYV8_1X16, UYVY8_1X16];
    YUV422M = b"YM16": Planar([U, V], C422M), [YUYV8_1X16, UYVY8_1X16];
    YVU422M = b"YM61": Planar([V, U], C422M), [YUYV8_1X16, UYVY8_1X16];
    YUV444M = b"YM24": Planar([U, V], C444M), [YUYV8_1X16, UYVY8_1X16];
    YVU444M = b"YM42": Planar([V, U], C444M), [YUYV8_1X16, UYVY8_1X16];
    YUV24 = b"YUV3": Bytes(&[Y, U, V]), [YUYV8_1X16, UYVY8_1X16];
    AYUV32 = b"AYUV": Bytes(&[A, Y, U, V]), [YUYV8_1X16, UYVY8_1X16];
    XYUV32 = b"XYUV": Bytes(&[A, Y, U, V]), [YUYV8_1X16, UYVY8_1X16];
    VUYA32 = b"VUYA": Bytes(&[V, U, Y, A]), [YUYV8_1X16, UYVY8_1X16];
    VUYX32 = b"VUYX": Bytes(&[V, U, Y, A]), [YUYV8_1X16, UYVY8_1X16];
    YUVA32 = b"YUVA": Bytes(&[Y, U, V, A]), [YUYV8_1X16, UYVY8_1X16];
    YUVX32 = b"YUVX": Bytes(&[Y, U, V, A]), [YUYV8_1X16, UYVY8_1X16];
    YUV32 = b"YUV4": Bytes(&[A, Y, U, V]), [YUYV8_1X16, UYVY8_1X16];
    YUV565 = b"YUVP": Little(&[(Y, 5), (U, 6), (V, 5)]), [YUYV8_1X16, UYVY8_1X16];
    YUV555 = b"YUVO": Little(&[(A, 1), (Y, 5), (U, 5), (V, 5)]), [YUYV8_1X16, UYVY8_1X16];
    YUV444 = b"Y444": Little(&[(A, 4), (Y, 4), (U, 4), (V, 4)]), [YUYV8_1X16, UYVY8_1X16];
    RGB32 = b"RGB4": Bytes(&[A, R, G, B]), [RGB888_1X24];
    BGR32 = b"BGR4": Bytes(&[B, G, R, A]), [RGB888_1X24];
    BGR666 = b"BGRH": Big(&[(B, 6), (G, 6), (R, 6), (A, 6), (A, 8)]), [RGB888_1X24];
    RGB565X = b"RGBR": Big(&[(R, 5), (G, 6), (B, 5)]), [RGB888_1X24];
    RGB555 = b"RGBO": Little(&[(A, 1), (R, 5), (G, 5), (B, 5)]), [RGB888_1X24];
    XRGB555 = b"XR15": Little(&[(A, 1), (R, 5), (G, 5), (B, 5)]), [RGB888_1X24];
    ARGB555 = b"AR15": Little(&[(A, 1), (R, 5), (G, 5), (B, 5)]), [RGB888_1X24];
    RGBX555 = b"RX15": Little(&[(R, 5), (G, 5), (B, 5), (A, 1)]), [RGB888_1X24];
    RGBA555 = b"RA15": Little(&[(R, 5), (G, 5), (B, 5), (A, 1)]), [RGB888_1X24];
    XBGR555 = b"XB15": Little(&[(A, 1), (B, 5), (G, 5), (R, 5)]), [RGB888_1X24];
    ABGR555 = b"AB15": Little(&[(A, 1), (B, 5), (G, 5), (R, 5)]), [RGB888_1X24];
    BGRX555 = b"BX15": Little(&[(B, 5), (G, 5), (R, 5), (A, 1)]), [RGB888_1X24];
    BGRA555 = b"BA15": Little(&[(B, 5), (G, 5), (R, 5), (A, 1)]), [RGB888_1X24];
    RGB555X = b"RGBQ": Big(&[(A, 1), (R, 5), (G, 5), (B, 5)]), [RGB888_1X24];
    XRGB555X = b"XR15" | BIG_ENDIAN: Big(&[(A, 1), (R, 5), (G, 5), (B, 5)]), [RGB888_1X24];
    ARGB555X = b"AR15" | BIG_ENDIAN: Big(&[(A, 1), (R, 5), (G, 5), (B, 5)]), [RGB888_1X24];
    RGB444 = b"R444": Little(&[(A, 4), (R, 4), (G, 4), (B, 4)]), [RGB888_1X24];
    XRGB444 = b"XR12": Little(&[(A, 4), (R, 4), (G, 4), (B, 4)]), [RGB888_1X24];
    ARGB444 = b"AR12": Little(&[(A, 4), (R, 4), (G, 4), (B, 4)]), [RGB888_1X24];
    RGBX444 = b"RX12": Little(&[(R, 4), (G, 4), (B, 4), (A, 4)]), [RGB888_1X24];
    RGBA444 = b"RA12": Little(&[(R, 4), (G, 4), (B, 4), (A, 4)]), [RGB888_1X24];
    XBGR444 = b"XB12": Little(&[(A, 4), (B, 4), (G, 4), (R, 4)]), [RGB888_1X24];
    ABGR444 = b"AB12": Little(&[(A, 4), (B, 4), (G, 4), (R, 4)]), [RGB888_1X24];
    BGRX444 = b"BX12": Little(&[(B, 4), (G, 4), (R, 4), (A, 4)]), [RGB888_1X24];
    BGRA444 = b"GA12": Little(&[(B, 4), (G, 4), (R, 4), (A, 4)]), [RGB888_1X24];
    RGB332 = b"RGB1": Little(&[(R, 3), (G, 3), (B, 2)]), [RGB888_1X24];
}

/// The formats that a camera has only if it is told to.
const COMPRESSED: &[&PixelFormat] = &[PixelFormat::MJPEG, PixelFormat::JPEG, PixelFormat::H264];

/// How many formats [`PixelFormat::known`] has.
pub(crate) const KNOWN_COUNT: usize = PIXEL_FORMAT_COUNT + COMPRESSED.len();

impl PixelFormat {
    /// `V4L2_PIX_FMT_MJPEG`.
    pub const MJPEG: &'static Self = &Self::coded("MJPEG", b"MJPG", Some(Codec::Jpeg));
    /// `V4L2_PIX_FMT_JPEG`.
    pub const JPEG: &'static Self = &Self::coded("JPEG", b"JPEG", Some(Codec::Jpeg));
    /// `V4L2_PIX_FMT_H264`.
    pub const H264: &'static Self = &Self::coded("H264", b"H264", Some(Codec::H264));
    /// Stands for any format that cannot be drawn. It is in no list, and is never found.
    pub const OPAQUE: &'static Self = &Self::coded("OPAQUE", &[0; 4], None);

    const fn coded(name: &'static str, fourcc: &[u8; 4], codec: Option<Codec>) -> Self {
        Self {
            fourcc: u32::from_le_bytes(*fourcc),
            name,
            codes: &[BusCode::YUYV8_1X16],
            packing: Packing::Coded(codec),
        }
    }

    /// Every uncompressed pixel format, in order of preference.
    pub fn all() -> impl Iterator<Item = &'static Self> + Clone {
        PIXEL_FORMATS.iter().copied()
    }

    /// [`Self::all`], and then the compressed formats.
    pub fn known() -> impl Iterator<Item = &'static Self> + Clone {
        PIXEL_FORMATS.iter().chain(COMPRESSED).copied()
    }

    /// The format with this `V4L2_PIX_FMT_*` number.
    pub fn by_fourcc(fourcc: u32) -> Option<&'static Self> {
        Self::known().find(|format| format.fourcc == fourcc)
    }

    /// The format with this name, in either letter case.
    pub fn by_name(name: &str) -> Option<&'static Self> {
        Self::known().find(|format| format.name.eq_ignore_ascii_case(name))
    }

    /// Whether it can be captured from a bus that carries `code`.
    pub fn comes_from(&self, code: BusCode) -> bool {
        self.codes.contains(&code)
    }

    /// The preferred bus code, whose family, depth and Bayer order are this format's.
    pub fn bus(&self) -> &'static BusInfo {
        let code = self.codes.first().copied().unwrap_or(BusCode(0));
        code.info().unwrap_or(&BUS_CODES[0])
    }

    /// The kind of sample.
    pub fn family(&self) -> Family {
        self.bus().family
    }

    /// How its frames are compressed, if they are.
    pub fn codec(&self) -> Option<Codec> {
        match self.packing {
            Packing::Coded(codec) => codec,
            _ => None,
        }
    }

    /// Whether each plane has a buffer of its own, which only the multi-planar API can express.
    pub fn needs_multiplanar(&self) -> bool {
        self.packing.has_separate_planes()
    }

    /// This format in the Bayer order that `flips` give. Other families are left alone.
    pub fn with_flips(&'static self, flips: Flips) -> &'static Self {
        if self.family() != Family::Bayer {
            return self;
        }
        let code = self.bus().with_flips(flips).code;
        Self::all()
            .find(|other| other.comes_from(code) && other.packing == self.packing)
            .unwrap_or(self)
    }
}

/// The flips with which an RGGB array gives a Bayer format its order. Other formats need none.
pub fn flips_for(format: &PixelFormat) -> Option<Flips> {
    format.bus().order.map(BayerOrder::flips)
}
