// SPDX-License-Identifier: GPL-2.0

//! The names of colorspaces and their like.

use super::part::excerpt;
use crate::suggest;
use anyhow::{Context, Result};
use viscam_model::description::Text;
use viscam_model::v4l2::colorimetry::Colorimetry;
use viscam_v4l::uapi::*;

/// One of the four numbers of a [`Colorimetry`].
pub struct Field {
    /// Its key in a description file.
    pub key: &'static str,
    pub of: fn(&mut Colorimetry) -> &mut u32,
    /// Each number, with its name in a file and the words that v4l2-ctl has printed for it.
    names: &'static [(u32, &'static str, &'static [&'static str])],
}

pub const COLORSPACE: Field = Field {
    key: "colorspace",
    of: |it| &mut it.colorspace,
    names: &[
        (
            V4L2_COLORSPACE_SMPTE170M,
            "smpte170m",
            &["SMPTE 170M", "Broadcast NTSC/PAL"],
        ),
        (
            V4L2_COLORSPACE_SMPTE240M,
            "smpte240m",
            &["SMPTE 240M", "1125-Line"],
        ),
        (V4L2_COLORSPACE_REC709, "rec709", &["Rec. 709", "HDTV and"]),
        (V4L2_COLORSPACE_BT878, "bt878", &["Broken Bt878"]),
        (
            V4L2_COLORSPACE_470_SYSTEM_M,
            "470m",
            &["470 System M", "NTSC/M"],
        ),
        (
            V4L2_COLORSPACE_470_SYSTEM_BG,
            "470bg",
            &["470 System BG", "PAL/SECAM BG"],
        ),
        (V4L2_COLORSPACE_JPEG, "jpeg", &["JPEG"]),
        (V4L2_COLORSPACE_SRGB, "srgb", &["sRGB", "SRGB"]),
        (V4L2_COLORSPACE_OPRGB, "oprgb", &["opRGB", "AdobeRGB"]),
        (V4L2_COLORSPACE_BT2020, "bt2020", &["BT.2020"]),
        (V4L2_COLORSPACE_RAW, "raw", &["Raw"]),
        (V4L2_COLORSPACE_DCI_P3, "dcip3", &["DCI-P3"]),
    ],
};

pub const XFER_FUNC: Field = Field {
    key: "xfer_func",
    of: |it| &mut it.xfer_func,
    names: &[
        (V4L2_XFER_FUNC_709, "709", &["Rec. 709"]),
        (V4L2_XFER_FUNC_SRGB, "srgb", &["sRGB"]),
        (V4L2_XFER_FUNC_OPRGB, "oprgb", &["opRGB", "AdobeRGB"]),
        (V4L2_XFER_FUNC_SMPTE240M, "smpte240m", &["SMPTE 240M"]),
        (V4L2_XFER_FUNC_NONE, "none", &["None"]),
        (V4L2_XFER_FUNC_DCI_P3, "dcip3", &["DCI-P3"]),
        (V4L2_XFER_FUNC_SMPTE2084, "smpte2084", &["SMPTE 2084"]),
    ],
};

pub const ENCODING: Field = Field {
    key: "encoding",
    of: |it| &mut it.encoding,
    names: &[
        (V4L2_YCBCR_ENC_601, "601", &["ITU-R 601"]),
        (V4L2_YCBCR_ENC_709, "709", &["Rec. 709"]),
        (V4L2_YCBCR_ENC_XV601, "xv601", &["xvYCC 601"]),
        (V4L2_YCBCR_ENC_XV709, "xv709", &["xvYCC 709"]),
        (V4L2_YCBCR_ENC_SYCC, "sycc", &["sYCC"]),
        (
            V4L2_YCBCR_ENC_BT2020_CONST_LUM,
            "bt2020c",
            &["BT.2020 Constant"],
        ),
        (V4L2_YCBCR_ENC_BT2020, "bt2020", &["BT.2020"]),
        (V4L2_YCBCR_ENC_SMPTE240M, "smpte240m", &["SMPTE 240M"]),
        (V4L2_HSV_ENC_180, "hsv180", &["HSV with Hue 0-179"]),
        (V4L2_HSV_ENC_256, "hsv256", &["HSV with Hue 0-255"]),
    ],
};

pub const QUANTIZATION: Field = Field {
    key: "quantization",
    of: |it| &mut it.quantization,
    names: &[
        (V4L2_QUANTIZATION_FULL_RANGE, "full", &["Full Range"]),
        (V4L2_QUANTIZATION_LIM_RANGE, "limited", &["Limited Range"]),
    ],
};

pub const FIELDS: [&Field; 4] = [&COLORSPACE, &XFER_FUNC, &ENCODING, &QUANTIZATION];

impl Field {
    pub fn names(&self) -> impl Iterator<Item = &'static str> {
        self.names.iter().map(|&(_, name, _)| name)
    }

    pub fn name(&self, number: u32) -> Option<&'static str> {
        let mut names = self.names.iter();
        names.find(|it| it.0 == number).map(|it| it.1)
    }

    pub fn by_name(&self, name: &str) -> Option<u32> {
        let mut names = self.names.iter();
        let named = names.find(|it| it.1.eq_ignore_ascii_case(name));
        named.map(|it| it.0)
    }

    /// Reads a name or a number.
    pub fn read(&self, text: &str) -> Result<u32> {
        let number = self.by_name(text).or(u32::read(text).ok());
        number.with_context(|| {
            let hint = suggest::hint(text, self.names());
            format!("{} is unknown; {hint}", excerpt(text))
        })
    }

    /// The number that v4l2-ctl's words stand for. A default stands for what it maps to.
    pub fn by_words(&self, words: &str) -> Option<u32> {
        let words = words.split_once("maps to ").map_or(words, |it| it.1);
        if words.starts_with("Default") || words.starts_with("Unknown") {
            return Some(0);
        }
        let mut names = self.names.iter();
        let named = names.find(|it| it.2.iter().any(|start| words.starts_with(start)));
        named.map(|it| it.0)
    }
}
