// SPDX-License-Identifier: GPL-2.0

//! The colorimetry that each family has by default, and some to ask for.

use viscam_v4l::{uapi::*, Colorimetry};

pub const RGB: Colorimetry = Colorimetry {
    colorspace: V4L2_COLORSPACE_SRGB,
    xfer_func: V4L2_XFER_FUNC_SRGB,
    encoding: V4L2_YCBCR_ENC_601,
    quantization: V4L2_QUANTIZATION_FULL_RANGE,
};

pub const YUV: Colorimetry = Colorimetry {
    quantization: V4L2_QUANTIZATION_LIM_RANGE,
    ..RGB
};

pub const RAW: Colorimetry = Colorimetry {
    colorspace: V4L2_COLORSPACE_RAW,
    xfer_func: V4L2_XFER_FUNC_NONE,
    ..RGB
};

/// Differs from [`YUV`] in every field.
pub const HDTV: Colorimetry = Colorimetry {
    colorspace: V4L2_COLORSPACE_REC709,
    xfer_func: V4L2_XFER_FUNC_709,
    encoding: V4L2_YCBCR_ENC_709,
    quantization: V4L2_QUANTIZATION_FULL_RANGE,
};

/// Values that no field has.
pub const NONSENSE: Colorimetry = Colorimetry {
    colorspace: 200,
    xfer_func: 200,
    encoding: 200,
    quantization: 200,
};

/// A request that leaves the other three fields at their defaults.
pub fn only_encoding(encoding: u32) -> Colorimetry {
    Colorimetry {
        encoding,
        ..Colorimetry::default()
    }
}
