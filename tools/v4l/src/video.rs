// SPDX-License-Identifier: GPL-2.0

//! A capture node's formats, sizes, intervals and selections.

use crate::ioctl::{self, Ioctl};
use crate::node::deref_to_node;
use crate::{
    enumerate, text, uapi::*, FourCc, Fraction, MetaFormat, Node, PixFormat, Rect, Result, Size,
};
use std::path::Path;

/// What `QUERYCAP` says.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Capability {
    pub driver: String,
    pub card: String,
    pub bus_info: String,
    /// The `V4L2_CAP_*` of this node.
    pub device_caps: u32,
}

/// An entry of `ENUM_FMT`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct FormatInfo {
    pub fourcc: FourCc,
    /// `V4L2_FMT_FLAG_*`.
    pub flags: u32,
    pub description: String,
}

/// An entry of `ENUM_FRAMESIZES`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum FrameSizes {
    Discrete(Size),
    Stepwise { min: Size, max: Size, step: Size },
    Continuous { min: Size, max: Size },
}

/// An entry of `ENUM_FRAMEINTERVALS`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum FrameIntervals {
    Discrete(Fraction),
    Stepwise {
        min: Fraction,
        max: Fraction,
        step: Fraction,
    },
    Continuous {
        min: Fraction,
        max: Fraction,
    },
}

/// An open capture node, which speaks whichever planar API the driver has.
#[derive(Clone, Debug)]
pub struct VideoNode {
    node: Node,
    buffer_type: u32,
}

deref_to_node!(VideoNode);

impl VideoNode {
    pub fn open(path: impl AsRef<Path>) -> Result<Self> {
        let mut video = Self {
            node: Node::open(path)?,
            buffer_type: V4L2_BUF_TYPE_VIDEO_CAPTURE,
        };
        if video.capability()?.device_caps & V4L2_CAP_VIDEO_CAPTURE_MPLANE != 0 {
            video.buffer_type = V4L2_BUF_TYPE_VIDEO_CAPTURE_MPLANE;
        }
        Ok(video)
    }

    /// The `V4L2_BUF_TYPE_*` that this handle uses.
    pub fn buffer_type(&self) -> u32 {
        self.buffer_type
    }

    /// A handle to the same open file that uses another buffer type.
    pub fn with_buffer_type(&self, buffer_type: u32) -> Self {
        Self {
            node: self.node.clone(),
            buffer_type,
        }
    }

    pub fn is_multiplanar(&self) -> bool {
        self.buffer_type == V4L2_BUF_TYPE_VIDEO_CAPTURE_MPLANE
    }

    /// `QUERYCAP`.
    pub fn capability(&self) -> Result<Capability> {
        let raw = self.ioctl(ioctl::VIDIOC_QUERYCAP, Default::default())?;
        Ok(Capability {
            driver: text(&raw.driver),
            card: text(&raw.card),
            bus_info: text(&raw.bus_info),
            device_caps: raw.device_caps,
        })
    }

    /// `ENUM_FMT`; an `mbus_code` of 0 filters nothing.
    pub fn format_info(&self, mbus_code: u32, index: u32) -> Result<FormatInfo> {
        let raw = v4l2_fmtdesc {
            type_: self.buffer_type,
            index,
            mbus_code,
            ..Default::default()
        };
        let raw = self.ioctl(ioctl::VIDIOC_ENUM_FMT, raw)?;
        Ok(FormatInfo {
            fourcc: FourCc(raw.pixelformat),
            flags: raw.flags,
            description: text(&raw.description),
        })
    }

    /// Every pixel format for `mbus_code`, in the driver's order.
    pub fn formats(&self, mbus_code: u32) -> Result<Vec<FourCc>> {
        enumerate(|index| Ok(self.format_info(mbus_code, index)?.fourcc))
    }

    /// `ENUM_FRAMESIZES`.
    pub fn frame_size(&self, fourcc: FourCc, index: u32) -> Result<FrameSizes> {
        let raw = v4l2_frmsizeenum {
            index,
            pixel_format: fourcc.0,
            ..Default::default()
        };
        let raw = self.ioctl(ioctl::VIDIOC_ENUM_FRAMESIZES, raw)?;
        let sizes = raw.__bindgen_anon_1;
        // SAFETY: Both members are integers within a union that began zeroed.
        let (size, range) = unsafe { (sizes.discrete, sizes.stepwise) };
        let min = Size::new(range.min_width, range.min_height);
        let max = Size::new(range.max_width, range.max_height);
        let step = Size::new(range.step_width, range.step_height);
        Ok(match raw.type_ {
            V4L2_FRMSIZE_TYPE_DISCRETE => FrameSizes::Discrete(Size::new(size.width, size.height)),
            V4L2_FRMSIZE_TYPE_CONTINUOUS => FrameSizes::Continuous { min, max },
            _ => FrameSizes::Stepwise { min, max, step },
        })
    }

    /// Every entry of `ENUM_FRAMESIZES`.
    pub fn frame_sizes(&self, fourcc: FourCc) -> Result<Vec<FrameSizes>> {
        enumerate(|index| self.frame_size(fourcc, index))
    }

    /// Every entry of `ENUM_FRAMEINTERVALS`.
    pub fn frame_intervals(&self, fourcc: FourCc, size: Size) -> Result<Vec<FrameIntervals>> {
        enumerate(|index| {
            let raw = v4l2_frmivalenum {
                index,
                pixel_format: fourcc.0,
                width: size.width,
                height: size.height,
                ..Default::default()
            };
            let raw = self.ioctl(ioctl::VIDIOC_ENUM_FRAMEINTERVALS, raw)?;
            let intervals = raw.__bindgen_anon_1;
            // SAFETY: Both members are integers within a union that began zeroed.
            let (interval, range) = unsafe { (intervals.discrete, intervals.stepwise) };
            let (min, max, step) = (range.min.into(), range.max.into(), range.step.into());
            Ok(match raw.type_ {
                V4L2_FRMIVAL_TYPE_DISCRETE => FrameIntervals::Discrete(interval.into()),
                V4L2_FRMIVAL_TYPE_CONTINUOUS => FrameIntervals::Continuous { min, max },
                _ => FrameIntervals::Stepwise { min, max, step },
            })
        })
    }

    /// `G_FMT`.
    pub fn format(&self) -> Result<PixFormat> {
        self.format_call(ioctl::VIDIOC_G_FMT, &PixFormat::default())
    }

    /// `S_FMT`; returns the format as adjusted.
    pub fn set_format(&self, format: &PixFormat) -> Result<PixFormat> {
        self.format_call(ioctl::VIDIOC_S_FMT, format)
    }

    /// `TRY_FMT`.
    pub fn try_format(&self, format: &PixFormat) -> Result<PixFormat> {
        self.format_call(ioctl::VIDIOC_TRY_FMT, format)
    }

    /// `G_FMT`, for a buffer type of metadata.
    pub fn meta_format(&self) -> Result<MetaFormat> {
        self.meta_call(ioctl::VIDIOC_G_FMT, MetaFormat::default())
    }

    /// `S_FMT`, for a buffer type of metadata; returns the format as adjusted.
    pub fn set_meta_format(&self, format: MetaFormat) -> Result<MetaFormat> {
        self.meta_call(ioctl::VIDIOC_S_FMT, format)
    }

    /// The time per frame from `G_PARM`.
    pub fn interval(&self) -> Result<Fraction> {
        self.parm_call(ioctl::VIDIOC_G_PARM, Fraction::default())
    }

    /// `S_PARM`; returns the time per frame as adjusted.
    pub fn set_interval(&self, interval: Fraction) -> Result<Fraction> {
        self.parm_call(ioctl::VIDIOC_S_PARM, interval)
    }

    /// `G_SELECTION` of a `V4L2_SEL_TGT_*`.
    pub fn selection(&self, target: u32) -> Result<Rect> {
        let raw = v4l2_selection {
            type_: self.buffer_type,
            target,
            ..Default::default()
        };
        Ok(self.ioctl(ioctl::VIDIOC_G_SELECTION, raw)?.r.into())
    }

    /// `S_SELECTION` with `V4L2_SEL_FLAG_*`; returns the rectangle as adjusted.
    pub fn set_selection(&self, target: u32, rect: Rect, flags: u32) -> Result<Rect> {
        let raw = v4l2_selection {
            type_: self.buffer_type,
            target,
            flags,
            r: rect.into(),
            ..Default::default()
        };
        Ok(self.ioctl(ioctl::VIDIOC_S_SELECTION, raw)?.r.into())
    }

    fn format_call(&self, call: Ioctl<v4l2_format>, format: &PixFormat) -> Result<PixFormat> {
        let raw = self.ioctl(call, format.to_raw(self.buffer_type))?;
        Ok(PixFormat::from_raw(&raw))
    }

    fn meta_call(&self, call: Ioctl<v4l2_format>, format: MetaFormat) -> Result<MetaFormat> {
        let mut raw = v4l2_format {
            type_: self.buffer_type,
            ..Default::default()
        };
        raw.fmt.meta.dataformat = format.fourcc.0;
        raw.fmt.meta.buffersize = format.size;
        // SAFETY: The member is all integers, within a union that began zeroed.
        let meta = unsafe { self.ioctl(call, raw)?.fmt.meta };
        Ok(MetaFormat {
            fourcc: FourCc(meta.dataformat),
            size: meta.buffersize,
        })
    }

    fn parm_call(&self, call: Ioctl<v4l2_streamparm>, interval: Fraction) -> Result<Fraction> {
        let mut raw = v4l2_streamparm {
            type_: self.buffer_type,
            ..Default::default()
        };
        raw.parm.capture.timeperframe = interval.into();
        let raw = self.ioctl(call, raw)?;
        // SAFETY: The member is all integers, within a union that began zeroed.
        Ok(unsafe { raw.parm.capture }.timeperframe.into())
    }
}
