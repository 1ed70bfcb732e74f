// SPDX-License-Identifier: GPL-2.0

//! What the samples of a frame mean, in V4L2's numbers, and which meanings can be asked for.

/// Values of `enum v4l2_colorspace`.
pub mod colorspace {
    /// Standard-definition television.
    pub const SMPTE170M: u32 = 1;
    /// High-definition television. Its primaries are those of sRGB.
    pub const REC709: u32 = 3;
    /// Short for sRGB, the BT.601 encoding and full range. Only the JPEG format reports it.
    pub const JPEG: u32 = 7;
    /// The colorspace of the scene.
    pub const SRGB: u32 = 8;
    /// Ultra-high-definition television.
    pub const BT2020: u32 = 10;
    /// Unprocessed sensor data.
    pub const RAW: u32 = 11;
}

/// Values of `enum v4l2_xfer_func`.
pub mod xfer_func {
    /// The curve of Rec. 709.
    pub const REC709: u32 = 1;
    /// The curve of sRGB.
    pub const SRGB: u32 = 2;
    /// Linear light.
    pub const NONE: u32 = 5;
}

/// Values of `enum v4l2_ycbcr_encoding` and `enum v4l2_hsv_encoding`, which share a field.
pub mod encoding {
    /// Y'CbCr by BT.601.
    pub const BT601: u32 = 1;
    /// Y'CbCr by Rec. 709.
    pub const REC709: u32 = 2;
    /// Y'CbCr by BT.2020, with non-constant luminance.
    pub const BT2020: u32 = 6;
    /// Hue from 0 to 179.
    pub const HSV_180: u32 = 128;
    /// Hue from 0 to 255.
    pub const HSV_256: u32 = 129;
}

/// Values of `enum v4l2_quantization`.
pub mod quantization {
    /// Every code is used.
    pub const FULL: u32 = 1;
    /// Black is 16 and white is 235, at 8 bits.
    pub const LIMITED: u32 = 2;
}

/// The four colorimetry fields of a format. In a request, 0 leaves a field as it is received.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Colorimetry {
    /// The primaries: one of [`colorspace`].
    pub colorspace: u32,
    /// The transfer function: one of [`xfer_func`].
    pub xfer_func: u32,
    /// `ycbcr_enc` or `hsv_enc`: one of [`encoding`].
    pub encoding: u32,
    /// The range: one of [`quantization`].
    pub quantization: u32,
}

impl Colorimetry {
    /// The request that changes nothing: what a call without `SET_CSC` asks for.
    pub const UNCHANGED: Self = Self {
        colorspace: 0,
        xfer_func: 0,
        encoding: 0,
        quantization: 0,
    };

    /// What `self` becomes when a converter for `family` is given `request`.
    ///
    /// A field keeps its value unless the converter can deliver the one requested.
    pub fn convert(self, family: Family, request: Self) -> Self {
        let request = request.spelled_out();
        let choices = family.choices();
        let pick = |offered: &[u32], wanted, received| {
            if offered.contains(&wanted) {
                wanted
            } else {
                received
            }
        };
        Self {
            colorspace: pick(choices.colorspaces, request.colorspace, self.colorspace),
            xfer_func: pick(choices.xfer_funcs, request.xfer_func, self.xfer_func),
            encoding: pick(choices.encodings, request.encoding, self.encoding),
            quantization: pick(choices.ranges, request.quantization, self.quantization),
        }
    }

    /// Replaces the JPEG colorspace, which is for JPEG data alone, by what it stands for.
    pub(crate) fn spelled_out(self) -> Self {
        if self.colorspace != colorspace::JPEG {
            return self;
        }
        let or = |field, implied| if field == 0 { implied } else { field };
        Self {
            colorspace: colorspace::SRGB,
            xfer_func: or(self.xfer_func, xfer_func::SRGB),
            encoding: or(self.encoding, encoding::BT601),
            quantization: or(self.quantization, quantization::FULL),
        }
    }
}

/// The kinds of sample that a format can hold.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Family {
    /// One colour a pixel, in a 2x2 mosaic.
    Bayer,
    /// Luma alone.
    Grey,
    /// Red, green and blue.
    Rgb,
    /// Luma and two colour differences.
    Yuv,
    /// Hue, saturation and value.
    Hsv,
}

/// The values that can be requested for each field. An empty list means that it is fixed.
struct Choices {
    colorspaces: &'static [u32],
    xfer_funcs: &'static [u32],
    encodings: &'static [u32],
    ranges: &'static [u32],
}

impl Family {
    /// The colorimetry of this family when no conversion is asked for.
    pub const fn colorimetry(self) -> Colorimetry {
        let (colorspace, xfer_func) = match self {
            Self::Bayer => (colorspace::RAW, xfer_func::NONE),
            _ => (colorspace::SRGB, xfer_func::SRGB),
        };
        Colorimetry {
            colorspace,
            xfer_func,
            encoding: match self {
                Self::Hsv => encoding::HSV_180,
                _ => encoding::BT601,
            },
            quantization: match self {
                Self::Yuv => quantization::LIMITED,
                _ => quantization::FULL,
            },
        }
    }

    /// The `V4L2_SUBDEV_MBUS_CODE_CSC_*` flags of this family on the scaler's source pad.
    pub fn bus_csc_flags(self) -> u32 {
        let choices = self.choices();
        let flag = |offered: &[u32], bit: u32| if offered.is_empty() { 0 } else { bit };
        flag(choices.colorspaces, 0x1)
            | flag(choices.xfer_funcs, 0x2)
            | flag(choices.encodings, 0x4)
            | flag(choices.ranges, 0x8)
    }

    const fn choices(self) -> Choices {
        const LUMA: Choices = Choices {
            colorspaces: &[
                colorspace::SRGB,
                colorspace::REC709,
                colorspace::SMPTE170M,
                colorspace::BT2020,
            ],
            xfer_funcs: &[xfer_func::SRGB, xfer_func::REC709, xfer_func::NONE],
            encodings: &[encoding::BT601, encoding::REC709, encoding::BT2020],
            ranges: &[quantization::FULL, quantization::LIMITED],
        };
        match self {
            Self::Grey | Self::Yuv => LUMA,
            Self::Rgb => Choices {
                encodings: &[],
                ..LUMA
            },
            Self::Hsv => Choices {
                encodings: &[encoding::HSV_180, encoding::HSV_256],
                ranges: &[],
                ..LUMA
            },
            Self::Bayer => Choices {
                colorspaces: &[],
                xfer_funcs: &[],
                encodings: &[],
                ranges: &[],
            },
        }
    }
}
