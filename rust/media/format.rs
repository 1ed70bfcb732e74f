// SPDX-License-Identifier: GPL-2.0

//! Sizes, intervals, and the format of a picture on a bus.
//!
//! These are plain values. One that an operation is handed as a wish comes straight from
//! userspace, and may hold any number in any field.
//!
//! C header: `include/uapi/linux/v4l2-mediabus.h`

use super::bindings;

/// A size in pixels.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Size {
    /// Pixels in a row.
    pub width: u32,
    /// Rows.
    pub height: u32,
}

impl Size {
    /// `width` by `height` pixels.
    pub const fn new(width: u32, height: u32) -> Self {
        Self { width, height }
    }
}

/// A time in seconds, as a fraction.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Fraction {
    /// The number above the line.
    pub numerator: u32,
    /// The number below the line. It may be zero.
    pub denominator: u32,
}

impl Fraction {
    pub(super) fn from_raw(raw: bindings::v4l2_fract) -> Self {
        Self {
            numerator: raw.numerator,
            denominator: raw.denominator,
        }
    }

    pub(super) fn to_raw(self) -> bindings::v4l2_fract {
        bindings::v4l2_fract {
            numerator: self.numerator,
            denominator: self.denominator,
        }
    }
}

/// A `MEDIA_BUS_FMT_*` code.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct BusCode(pub u32);

/// What the values of a picture mean. Zero in a field asks for the default.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Colorimetry {
    /// An `enum v4l2_colorspace`.
    pub colorspace: u32,
    /// An `enum v4l2_xfer_func`.
    pub transfer: u32,
    /// An `enum v4l2_ycbcr_encoding` or, for HSV, an `enum v4l2_hsv_encoding`.
    pub encoding: u32,
    /// An `enum v4l2_quantization`.
    pub quantization: u32,
}

impl Colorimetry {
    /// Unprocessed sensor data.
    pub const RAW: Self = Self {
        colorspace: bindings::V4L2_COLORSPACE_RAW,
        transfer: bindings::V4L2_XFER_FUNC_NONE,
        encoding: bindings::V4L2_YCBCR_ENC_601,
        quantization: bindings::V4L2_QUANTIZATION_FULL_RANGE,
    };
}

/// The parts of a [`Colorimetry`] that an application may choose.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct CscSupport {
    /// [`Colorimetry::colorspace`].
    pub colorspace: bool,
    /// [`Colorimetry::transfer`].
    pub transfer: bool,
    /// [`Colorimetry::encoding`].
    pub encoding: bool,
    /// [`Colorimetry::quantization`].
    pub quantization: bool,
}

impl CscSupport {
    /// As the flags of `VIDIOC_SUBDEV_ENUM_MBUS_CODE`.
    pub(super) fn code_flags(self) -> u32 {
        flag(
            self.colorspace,
            bindings::V4L2_SUBDEV_MBUS_CODE_CSC_COLORSPACE,
        ) | flag(self.transfer, bindings::V4L2_SUBDEV_MBUS_CODE_CSC_XFER_FUNC)
            | flag(self.encoding, bindings::V4L2_SUBDEV_MBUS_CODE_CSC_YCBCR_ENC)
            | flag(
                self.quantization,
                bindings::V4L2_SUBDEV_MBUS_CODE_CSC_QUANTIZATION,
            )
    }

    /// As the flags of `VIDIOC_ENUM_FMT`.
    pub(super) fn format_flags(self) -> u32 {
        flag(self.colorspace, bindings::V4L2_FMT_FLAG_CSC_COLORSPACE)
            | flag(self.transfer, bindings::V4L2_FMT_FLAG_CSC_XFER_FUNC)
            | flag(self.encoding, bindings::V4L2_FMT_FLAG_CSC_YCBCR_ENC)
            | flag(self.quantization, bindings::V4L2_FMT_FLAG_CSC_QUANTIZATION)
    }
}

/// `bit` if `set`, else no bits.
pub(super) fn flag(set: bool, bit: u32) -> u32 {
    if set {
        bit
    } else {
        0
    }
}

/// The format of progressive frames on a pad.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct BusFormat {
    /// How pixels are sent.
    pub code: BusCode,
    /// The size of a frame.
    pub size: Size,
    /// What the values mean.
    pub colorimetry: Colorimetry,
    /// `V4L2_MBUS_FRAMEFMT_SET_CSC`: `colorimetry` is asked for, or was granted as asked.
    pub set_csc: bool,
}

impl BusFormat {
    pub(super) fn from_raw(raw: &bindings::v4l2_mbus_framefmt) -> Self {
        Self {
            code: BusCode(raw.code),
            size: Size::new(raw.width, raw.height),
            colorimetry: Colorimetry {
                colorspace: raw.colorspace,
                transfer: raw.xfer_func.into(),
                // SAFETY: Both members of the union are a `u16`.
                encoding: unsafe { raw.__bindgen_anon_1.ycbcr_enc }.into(),
                quantization: raw.quantization.into(),
            },
            set_csc: u32::from(raw.flags) & bindings::V4L2_MBUS_FRAMEFMT_SET_CSC != 0,
        }
    }

    pub(super) fn to_raw(self) -> bindings::v4l2_mbus_framefmt {
        // CAST: Every defined value of these enums and flags fits in 16 bits.
        let mut raw = bindings::v4l2_mbus_framefmt {
            width: self.size.width,
            height: self.size.height,
            code: self.code.0,
            field: bindings::V4L2_FIELD_NONE,
            colorspace: self.colorimetry.colorspace,
            quantization: self.colorimetry.quantization as u16,
            xfer_func: self.colorimetry.transfer as u16,
            flags: flag(self.set_csc, bindings::V4L2_MBUS_FRAMEFMT_SET_CSC) as u16,
            ..Default::default()
        };
        raw.__bindgen_anon_1.ycbcr_enc = self.colorimetry.encoding as u16;
        raw
    }
}
