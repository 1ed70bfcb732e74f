// SPDX-License-Identifier: GPL-2.0

//! The other codes of the kernel's `media-bus-format.h`, as of Linux 7.3.

use super::{BayerOrder::*, BusCode, BusInfo, Family};

macro_rules! other_codes {
    ($($name:ident = $code:literal: $family:ident, $depth:literal, $order:expr;)*) => {
        pub(super) static OTHER_CODES: [BusInfo; [$($code),*].len()] = [$(BusInfo {
            code: BusCode($code),
            name: stringify!($name),
            family: Family::$family,
            depth: $depth,
            order: $order,
        }),*];
    };
}

// A depth of 0 marks a code that carries no picture. JPEG counts as the YUV that it is made of.
other_codes! {
    FIXED = 0x0001: Yuv, 0, None;
    RGB444_1X12 = 0x1016: Rgb, 4, None;
    RGB444_2X8_PADHI_BE = 0x1001: Rgb, 4, None;
    RGB444_2X8_PADHI_LE = 0x1002: Rgb, 4, None;
    RGB555_2X8_PADHI_BE = 0x1003: Rgb, 5, None;
    RGB555_2X8_PADHI_LE = 0x1004: Rgb, 5, None;
    RGB565_1X16 = 0x1017: Rgb, 5, None;
    BGR565_2X8_BE = 0x1005: Rgb, 5, None;
    BGR565_2X8_LE = 0x1006: Rgb, 5, None;
    RGB565_2X8_BE = 0x1007: Rgb, 5, None;
    RGB565_2X8_LE = 0x1008: Rgb, 5, None;
    RGB666_1X18 = 0x1009: Rgb, 6, None;
    RGB666_2X9_BE = 0x1025: Rgb, 6, None;
    BGR666_1X18 = 0x1023: Rgb, 6, None;
    RBG888_1X24 = 0x100e: Rgb, 8, None;
    RGB666_1X24_CPADHI = 0x1015: Rgb, 6, None;
    BGR666_1X24_CPADHI = 0x1024: Rgb, 6, None;
    RGB565_1X24_CPADHI = 0x1022: Rgb, 5, None;
    RGB666_1X7X3_SPWG = 0x1010: Rgb, 6, None;
    BGR888_1X24 = 0x1013: Rgb, 8, None;
    BGR888_3X8 = 0x101b: Rgb, 8, None;
    GBR888_1X24 = 0x1014: Rgb, 8, None;
    RGB888_2X12_BE = 0x100b: Rgb, 8, None;
    RGB888_2X12_LE = 0x100c: Rgb, 8, None;
    RGB888_3X8 = 0x101c: Rgb, 8, None;
    RGB888_3X8_DELTA = 0x101d: Rgb, 8, None;
    RGB888_1X7X4_SPWG = 0x1011: Rgb, 8, None;
    RGB888_1X7X4_JEIDA = 0x1012: Rgb, 8, None;
    RGB666_1X30_CPADLO = 0x101e: Rgb, 6, None;
    RGB888_1X30_CPADLO = 0x101f: Rgb, 8, None;
    ARGB8888_1X32 = 0x100d: Rgb, 8, None;
    RGB888_1X32_PADHI = 0x100f: Rgb, 8, None;
    RGB101010_1X30 = 0x1018: Rgb, 10, None;
    RGB101010_1X7X5_SPWG = 0x1026: Rgb, 10, None;
    RGB101010_1X7X5_JEIDA = 0x1027: Rgb, 10, None;
    RGB666_1X36_CPADLO = 0x1020: Rgb, 6, None;
    RGB888_1X36_CPADLO = 0x1021: Rgb, 8, None;
    RGB121212_1X36 = 0x1019: Rgb, 12, None;
    RGB161616_1X48 = 0x101a: Rgb, 16, None;
    RGB202020_1X60 = 0x1028: Rgb, 20, None;
    UV8_1X8 = 0x2015: Yuv, 0, None;
    UYVY8_1_5X8 = 0x2002: Yuv, 8, None;
    VYUY8_1_5X8 = 0x2003: Yuv, 8, None;
    YUYV8_1_5X8 = 0x2004: Yuv, 8, None;
    YVYU8_1_5X8 = 0x2005: Yuv, 8, None;
    UYVY8_2X8 = 0x2006: Yuv, 8, None;
    VYUY8_2X8 = 0x2007: Yuv, 8, None;
    YUYV8_2X8 = 0x2008: Yuv, 8, None;
    YVYU8_2X8 = 0x2009: Yuv, 8, None;
    Y10_2X8_PADHI_LE = 0x202c: Grey, 10, None;
    UYVY10_2X10 = 0x2018: Yuv, 10, None;
    VYUY10_2X10 = 0x2019: Yuv, 10, None;
    YUYV10_2X10 = 0x200b: Yuv, 10, None;
    YVYU10_2X10 = 0x200c: Yuv, 10, None;
    UYVY12_2X12 = 0x201c: Yuv, 12, None;
    VYUY12_2X12 = 0x201d: Yuv, 12, None;
    YUYV12_2X12 = 0x201e: Yuv, 12, None;
    YVYU12_2X12 = 0x201f: Yuv, 12, None;
    VYUY8_1X16 = 0x2010: Yuv, 8, None;
    YVYU8_1X16 = 0x2012: Yuv, 8, None;
    YDYUYDYV8_1X16 = 0x2014: Yuv, 0, None;
    UYVY10_1X20 = 0x201a: Yuv, 10, None;
    VYUY10_1X20 = 0x201b: Yuv, 10, None;
    YVYU10_1X20 = 0x200e: Yuv, 10, None;
    VUY8_1X24 = 0x2024: Yuv, 8, None;
    YUV8_1X24 = 0x2025: Yuv, 8, None;
    UYYVYY8_0_5X24 = 0x2026: Yuv, 8, None;
    UYVY12_1X24 = 0x2020: Yuv, 12, None;
    VYUY12_1X24 = 0x2021: Yuv, 12, None;
    YUYV12_1X24 = 0x2022: Yuv, 12, None;
    YVYU12_1X24 = 0x2023: Yuv, 12, None;
    YUV10_1X30 = 0x2016: Yuv, 10, None;
    UYYVYY10_0_5X30 = 0x2027: Yuv, 10, None;
    AYUV8_1X32 = 0x2017: Yuv, 8, None;
    UYYVYY12_0_5X36 = 0x2028: Yuv, 12, None;
    YUV12_1X36 = 0x2029: Yuv, 12, None;
    YUV16_1X48 = 0x202a: Yuv, 16, None;
    UYYVYY16_0_5X48 = 0x202b: Yuv, 16, None;
    SBGGR10_ALAW8_1X8 = 0x3015: Bayer, 0, Some(Bggr);
    SGBRG10_ALAW8_1X8 = 0x3016: Bayer, 0, Some(Gbrg);
    SGRBG10_ALAW8_1X8 = 0x3017: Bayer, 0, Some(Grbg);
    SRGGB10_ALAW8_1X8 = 0x3018: Bayer, 0, Some(Rggb);
    SBGGR10_DPCM8_1X8 = 0x300b: Bayer, 0, Some(Bggr);
    SGBRG10_DPCM8_1X8 = 0x300c: Bayer, 0, Some(Gbrg);
    SGRBG10_DPCM8_1X8 = 0x3009: Bayer, 0, Some(Grbg);
    SRGGB10_DPCM8_1X8 = 0x300d: Bayer, 0, Some(Rggb);
    SBGGR10_2X8_PADHI_BE = 0x3003: Bayer, 10, Some(Bggr);
    SBGGR10_2X8_PADHI_LE = 0x3004: Bayer, 10, Some(Bggr);
    SBGGR10_2X8_PADLO_BE = 0x3005: Bayer, 10, Some(Bggr);
    SBGGR10_2X8_PADLO_LE = 0x3006: Bayer, 10, Some(Bggr);
    SBGGR20_1X20 = 0x3021: Bayer, 20, Some(Bggr);
    SGBRG20_1X20 = 0x3022: Bayer, 20, Some(Gbrg);
    SGRBG20_1X20 = 0x3023: Bayer, 20, Some(Grbg);
    SRGGB20_1X20 = 0x3024: Bayer, 20, Some(Rggb);
    JPEG_1X8 = 0x4001: Yuv, 8, None;
    S5C_UYVY_JPEG_1X8 = 0x5001: Yuv, 0, None;
    METADATA_FIXED = 0x7001: Yuv, 0, None;
    META_8 = 0x8001: Yuv, 0, None;
    META_10 = 0x8002: Yuv, 0, None;
    META_12 = 0x8003: Yuv, 0, None;
    META_14 = 0x8004: Yuv, 0, None;
    META_16 = 0x8005: Yuv, 0, None;
    META_20 = 0x8006: Yuv, 0, None;
    META_24 = 0x8007: Yuv, 0, None;
}
