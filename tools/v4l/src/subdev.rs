// SPDX-License-Identifier: GPL-2.0

//! Sub-device nodes and their pad operations.

use crate::ioctl::{self, Ioctl};
use crate::node::deref_to_node;
use crate::{enumerate, uapi::*, BusFormat, Fraction, Node, Rect, Result, Size};
use std::path::Path;

/// The state that a pad operation works on.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(u32)]
pub enum Which {
    /// The scratch state of this open file.
    Try = V4L2_SUBDEV_FORMAT_TRY,
    /// The state of the device.
    Active = V4L2_SUBDEV_FORMAT_ACTIVE,
}

/// An entry of `ENUM_MBUS_CODE`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct CodeInfo {
    pub code: u32,
    /// `V4L2_SUBDEV_MBUS_CODE_CSC_*`.
    pub flags: u32,
}

/// An entry of `ENUM_FRAME_SIZE`; a discrete size has equal ends.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct SizeRange {
    pub min: Size,
    pub max: Size,
}

/// An open sub-device node.
#[derive(Clone, Debug)]
pub struct Subdev {
    node: Node,
}

deref_to_node!(Subdev);

/// Takes an open node as it is. Kernels before 6.4 refuse the declaration of [`Subdev::open`].
impl From<Node> for Subdev {
    fn from(node: Node) -> Self {
        Self { node }
    }
}

impl Subdev {
    /// Opens the node, and declares that calls name their stream, and frame interval calls their
    /// state. A media core that has the streams API off takes every call for stream 0.
    pub fn open(path: impl AsRef<Path>) -> Result<Self> {
        let node = Node::open(path)?;
        let capabilities =
            (V4L2_SUBDEV_CLIENT_CAP_STREAMS | V4L2_SUBDEV_CLIENT_CAP_INTERVAL_USES_WHICH).into();
        node.ioctl(
            ioctl::VIDIOC_SUBDEV_S_CLIENT_CAP,
            v4l2_subdev_client_capability { capabilities },
        )?;
        Ok(Self { node })
    }

    /// Whether the node refuses changes to the active state.
    pub fn is_read_only(&self) -> Result<bool> {
        Ok(self.capabilities()? & V4L2_SUBDEV_CAP_RO_SUBDEV != 0)
    }

    pub(crate) fn capabilities(&self) -> Result<u32> {
        let raw = self.ioctl(ioctl::VIDIOC_SUBDEV_QUERYCAP, Default::default())?;
        Ok(raw.capabilities)
    }

    /// Pad `index` in the active state.
    pub fn pad(&self, index: u32) -> Pad<'_> {
        self.pad_in(Which::Active, index)
    }

    /// Pad `index` in the state `which`.
    pub fn pad_in(&self, which: Which, index: u32) -> Pad<'_> {
        Pad {
            node: &self.node,
            which: which as u32,
            pad: index,
            stream: 0,
        }
    }
}

/// One stream of one pad, in one state. It is stream 0 unless [`Pad::stream`] chose another.
#[derive(Clone, Copy, Debug)]
pub struct Pad<'a> {
    node: &'a Node,
    which: u32,
    pad: u32,
    stream: u32,
}

/// Builds the argument of a pad operation, addressed to `$pad`.
macro_rules! addressed {
    ($pad:ident, $type:ident { $($field:ident $(: $value:expr)?),* }) => {
        $type { which: $pad.which, pad: $pad.pad, stream: $pad.stream, $($field $(: $value)?,)* ..Default::default() }
    };
}

impl Pad<'_> {
    /// Another stream of the same pad.
    pub fn stream(self, stream: u32) -> Self {
        Self { stream, ..self }
    }

    /// `ENUM_MBUS_CODE`.
    pub fn code(self, index: u32) -> Result<CodeInfo> {
        let raw = addressed!(self, v4l2_subdev_mbus_code_enum { index });
        let raw = self.node.ioctl(ioctl::VIDIOC_SUBDEV_ENUM_MBUS_CODE, raw)?;
        Ok(CodeInfo {
            code: raw.code,
            flags: raw.flags,
        })
    }

    /// Every bus code, in the driver's order.
    pub fn codes(self) -> Result<Vec<u32>> {
        enumerate(|index| Ok(self.code(index)?.code))
    }

    /// `ENUM_FRAME_SIZE`.
    pub fn frame_size(self, code: u32, index: u32) -> Result<SizeRange> {
        let raw = addressed!(self, v4l2_subdev_frame_size_enum { code, index });
        let raw = self.node.ioctl(ioctl::VIDIOC_SUBDEV_ENUM_FRAME_SIZE, raw)?;
        Ok(SizeRange {
            min: Size::new(raw.min_width, raw.min_height),
            max: Size::new(raw.max_width, raw.max_height),
        })
    }

    /// Every frame size of `code`.
    pub fn frame_sizes(self, code: u32) -> Result<Vec<SizeRange>> {
        enumerate(|index| self.frame_size(code, index))
    }

    /// `ENUM_FRAME_INTERVAL`.
    pub fn frame_interval(self, code: u32, size: Size, index: u32) -> Result<Fraction> {
        let Size { width, height } = size;
        let raw = addressed!(
            self,
            v4l2_subdev_frame_interval_enum {
                code,
                width,
                height,
                index
            }
        );
        let raw = self
            .node
            .ioctl(ioctl::VIDIOC_SUBDEV_ENUM_FRAME_INTERVAL, raw)?;
        Ok(raw.interval.into())
    }

    /// Every entry of `ENUM_FRAME_INTERVAL` for `code` at `size`.
    pub fn frame_intervals(self, code: u32, size: Size) -> Result<Vec<Fraction>> {
        enumerate(|index| self.frame_interval(code, size, index))
    }

    /// `G_FMT`.
    pub fn format(self) -> Result<BusFormat> {
        self.format_call(ioctl::VIDIOC_SUBDEV_G_FMT, BusFormat::default())
    }

    /// `S_FMT`; returns the format as adjusted.
    pub fn set_format(self, format: BusFormat) -> Result<BusFormat> {
        self.format_call(ioctl::VIDIOC_SUBDEV_S_FMT, format)
    }

    /// `G_SELECTION` of a `V4L2_SEL_TGT_*`.
    pub fn selection(self, target: u32) -> Result<Rect> {
        let raw = addressed!(self, v4l2_subdev_selection { target });
        Ok(self
            .node
            .ioctl(ioctl::VIDIOC_SUBDEV_G_SELECTION, raw)?
            .r
            .into())
    }

    /// `S_SELECTION` with `V4L2_SEL_FLAG_*`; returns the rectangle as adjusted.
    pub fn set_selection(self, target: u32, rect: Rect, flags: u32) -> Result<Rect> {
        let raw = addressed!(
            self,
            v4l2_subdev_selection {
                target,
                flags,
                r: rect.into()
            }
        );
        Ok(self
            .node
            .ioctl(ioctl::VIDIOC_SUBDEV_S_SELECTION, raw)?
            .r
            .into())
    }

    /// Sets the `CROP` target with no flags.
    pub fn set_crop(self, rect: Rect) -> Result<Rect> {
        self.set_selection(V4L2_SEL_TGT_CROP, rect, 0)
    }

    /// Sets the `COMPOSE` target with no flags.
    pub fn set_compose(self, rect: Rect) -> Result<Rect> {
        self.set_selection(V4L2_SEL_TGT_COMPOSE, rect, 0)
    }

    /// The obsolete `G_CROP`.
    pub fn legacy_crop(self) -> Result<Rect> {
        self.crop_call(ioctl::VIDIOC_SUBDEV_G_CROP, Rect::default())
    }

    /// The obsolete `S_CROP`.
    pub fn set_legacy_crop(self, rect: Rect) -> Result<Rect> {
        self.crop_call(ioctl::VIDIOC_SUBDEV_S_CROP, rect)
    }

    /// `G_FRAME_INTERVAL`.
    pub fn interval(self) -> Result<Fraction> {
        self.interval_call(ioctl::VIDIOC_SUBDEV_G_FRAME_INTERVAL, Fraction::default())
    }

    /// `S_FRAME_INTERVAL`; returns the interval as adjusted.
    pub fn set_interval(self, interval: Fraction) -> Result<Fraction> {
        self.interval_call(ioctl::VIDIOC_SUBDEV_S_FRAME_INTERVAL, interval)
    }

    fn format_call(self, call: Ioctl<v4l2_subdev_format>, format: BusFormat) -> Result<BusFormat> {
        let raw = addressed!(
            self,
            v4l2_subdev_format {
                format: format.into()
            }
        );
        Ok(self.node.ioctl(call, raw)?.format.into())
    }

    fn crop_call(self, call: Ioctl<v4l2_subdev_crop>, rect: Rect) -> Result<Rect> {
        let raw = addressed!(self, v4l2_subdev_crop { rect: rect.into() });
        Ok(self.node.ioctl(call, raw)?.rect.into())
    }

    fn interval_call(
        self,
        call: Ioctl<v4l2_subdev_frame_interval>,
        interval: Fraction,
    ) -> Result<Fraction> {
        let raw = addressed!(
            self,
            v4l2_subdev_frame_interval {
                interval: interval.into()
            }
        );
        Ok(self.node.ioctl(call, raw)?.interval.into())
    }
}
