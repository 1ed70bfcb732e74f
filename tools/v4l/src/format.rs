// SPDX-License-Identifier: GPL-2.0

//! Formats on a bus and in memory.

use crate::{uapi::*, Size};
use std::fmt;

/// A pixel format.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct FourCc(pub u32);

impl FourCc {
    pub const RGB24: Self = Self(V4L2_PIX_FMT_RGB24);
    pub const BGR24: Self = Self(V4L2_PIX_FMT_BGR24);
    pub const YUYV: Self = Self(V4L2_PIX_FMT_YUYV);
    pub const UYVY: Self = Self(V4L2_PIX_FMT_UYVY);
    pub const NV12: Self = Self(V4L2_PIX_FMT_NV12);
    pub const NV12M: Self = Self(V4L2_PIX_FMT_NV12M);
    pub const YUV420: Self = Self(V4L2_PIX_FMT_YUV420);
    pub const YUV420M: Self = Self(V4L2_PIX_FMT_YUV420M);
    pub const GREY: Self = Self(V4L2_PIX_FMT_GREY);
    pub const HSV24: Self = Self(V4L2_PIX_FMT_HSV24);
    pub const SRGGB8: Self = Self(V4L2_PIX_FMT_SRGGB8);

    /// The format with these four characters.
    pub const fn new(characters: &[u8; 4]) -> Self {
        Self(u32::from_le_bytes(*characters))
    }
}

impl fmt::Display for FourCc {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&self.0.to_le_bytes().escape_ascii().to_string())
    }
}

impl fmt::Debug for FourCc {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "'{self}'")
    }
}

/// How sample values map to colours. Zero is each field's `DEFAULT`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Colorimetry {
    pub colorspace: u32,
    pub xfer_func: u32,
    /// The Y'CbCr or HSV encoding.
    pub encoding: u32,
    pub quantization: u32,
}

/// The format on a pad.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct BusFormat {
    pub code: u32,
    pub width: u32,
    pub height: u32,
    pub field: u32,
    pub colorimetry: Colorimetry,
    pub flags: u32,
}

impl BusFormat {
    /// A progressive format with the default colorimetry.
    pub fn new(code: u32, width: u32, height: u32) -> Self {
        Self {
            code,
            width,
            height,
            field: V4L2_FIELD_NONE,
            ..Self::default()
        }
    }

    /// The same format, asking for a conversion to `colorimetry` by `SET_CSC`.
    pub fn with_csc(self, colorimetry: Colorimetry) -> Self {
        Self {
            colorimetry,
            flags: self.flags | V4L2_MBUS_FRAMEFMT_SET_CSC,
            ..self
        }
    }

    pub fn size(&self) -> Size {
        Size::new(self.width, self.height)
    }
}

impl From<v4l2_mbus_framefmt> for BusFormat {
    fn from(raw: v4l2_mbus_framefmt) -> Self {
        Self {
            code: raw.code,
            width: raw.width,
            height: raw.height,
            field: raw.field,
            colorimetry: Colorimetry {
                colorspace: raw.colorspace,
                xfer_func: raw.xfer_func.into(),
                // SAFETY: Both members of the union are the same integer.
                encoding: unsafe { raw.__bindgen_anon_1.ycbcr_enc }.into(),
                quantization: raw.quantization.into(),
            },
            flags: raw.flags.into(),
        }
    }
}

impl From<BusFormat> for v4l2_mbus_framefmt {
    fn from(format: BusFormat) -> Self {
        let mut raw = Self {
            code: format.code,
            width: format.width,
            height: format.height,
            field: format.field,
            colorspace: format.colorimetry.colorspace,
            xfer_func: format.colorimetry.xfer_func as u16,
            quantization: format.colorimetry.quantization as u16,
            flags: format.flags as u16,
            ..Self::default()
        };
        raw.__bindgen_anon_1.ycbcr_enc = format.colorimetry.encoding as u16;
        raw
    }
}

/// The format of a node's metadata.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct MetaFormat {
    pub fourcc: FourCc,
    /// The bytes of a buffer.
    pub size: u32,
}

/// The layout of one memory plane.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct PlaneFormat {
    pub bytesperline: u32,
    pub sizeimage: u32,
}

/// The format on a video node, in either API.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct PixFormat {
    pub fourcc: FourCc,
    pub width: u32,
    pub height: u32,
    pub field: u32,
    /// The memory planes. A request may leave them out.
    pub planes: Vec<PlaneFormat>,
    pub colorimetry: Colorimetry,
    pub flags: u32,
}

/// Copies the fields that both APIs' structures have from `$pix`.
macro_rules! pix_format {
    ($pix:ident, $planes:expr) => {
        PixFormat {
            fourcc: FourCc($pix.pixelformat),
            width: $pix.width,
            height: $pix.height,
            field: $pix.field,
            planes: $planes,
            colorimetry: Colorimetry {
                colorspace: $pix.colorspace,
                xfer_func: $pix.xfer_func.into(),
                // SAFETY: Both members of the union are the same integer.
                encoding: unsafe { $pix.__bindgen_anon_1.ycbcr_enc }.into(),
                quantization: $pix.quantization.into(),
            },
            flags: $pix.flags.into(),
        }
    };
}

/// Builds either API's structure from `$format`, all but the planes.
macro_rules! raw_pix_format {
    ($type:ident, $format:ident) => {{
        let mut pix = $type {
            pixelformat: $format.fourcc.0,
            width: $format.width,
            height: $format.height,
            field: $format.field,
            colorspace: $format.colorimetry.colorspace,
            xfer_func: $format.colorimetry.xfer_func as _,
            quantization: $format.colorimetry.quantization as _,
            flags: $format.flags as _,
            ..Default::default()
        };
        pix.__bindgen_anon_1.ycbcr_enc = $format.colorimetry.encoding as _;
        pix
    }};
}

impl PixFormat {
    /// A progressive format that leaves stride and colorimetry to the driver.
    pub fn new(fourcc: FourCc, width: u32, height: u32) -> Self {
        Self {
            fourcc,
            width,
            height,
            field: V4L2_FIELD_NONE,
            ..Self::default()
        }
    }

    /// The same format, asking for `bytesperline` in the first plane.
    pub fn with_stride(self, bytesperline: u32) -> Self {
        Self {
            planes: vec![PlaneFormat {
                bytesperline,
                sizeimage: 0,
            }],
            ..self
        }
    }

    /// The same format, asking for a conversion to `colorimetry` by `SET_CSC`.
    pub fn with_csc(self, colorimetry: Colorimetry) -> Self {
        Self {
            colorimetry,
            flags: self.flags | V4L2_PIX_FMT_FLAG_SET_CSC,
            ..self
        }
    }

    pub fn size(&self) -> Size {
        Size::new(self.width, self.height)
    }

    /// Reads the structure of whichever API its type names.
    pub fn from_raw(raw: &v4l2_format) -> Self {
        if raw.type_ == V4L2_BUF_TYPE_VIDEO_CAPTURE_MPLANE {
            // SAFETY: The type selects this member, which is all integers.
            let pix = unsafe { raw.fmt.pix_mp };
            let planes = pix.plane_fmt.into_iter().take(pix.num_planes.into());
            let planes = planes.map(|plane| PlaneFormat {
                bytesperline: plane.bytesperline,
                sizeimage: plane.sizeimage,
            });
            pix_format!(pix, planes.collect())
        } else {
            // SAFETY: This member is all integers.
            let pix = unsafe { raw.fmt.pix };
            let plane = PlaneFormat {
                bytesperline: pix.bytesperline,
                sizeimage: pix.sizeimage,
            };
            pix_format!(pix, vec![plane])
        }
    }

    /// Writes the structure of the API that `buffer_type` belongs to.
    pub fn to_raw(&self, buffer_type: u32) -> v4l2_format {
        let mut raw = v4l2_format {
            type_: buffer_type,
            ..Default::default()
        };
        if buffer_type == V4L2_BUF_TYPE_VIDEO_CAPTURE_MPLANE {
            let mut pix = raw_pix_format!(v4l2_pix_format_mplane, self);
            pix.num_planes = self.planes.len() as u8;
            for (raw, plane) in pix.plane_fmt.iter_mut().zip(&self.planes) {
                raw.bytesperline = plane.bytesperline;
                raw.sizeimage = plane.sizeimage;
            }
            raw.fmt.pix_mp = pix;
        } else {
            let plane = self.planes.first().copied().unwrap_or_default();
            raw.fmt.pix = v4l2_pix_format {
                bytesperline: plane.bytesperline,
                sizeimage: plane.sizeimage,
                priv_: V4L2_PIX_FMT_PRIV_MAGIC,
                ..raw_pix_format!(v4l2_pix_format, self)
            };
        }
        raw
    }
}
