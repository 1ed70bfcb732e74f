// SPDX-License-Identifier: GPL-2.0

//! The selection API, which sub-devices and video nodes share.
//!
//! C header: `include/uapi/linux/v4l2-common.h`

use super::bindings;
use kernel::prelude::*;

/// A rectangle in pixels.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Rect {
    /// The first column.
    pub left: i32,
    /// The first row.
    pub top: i32,
    /// Columns.
    pub width: u32,
    /// Rows.
    pub height: u32,
}

impl Rect {
    pub(super) fn from_raw(raw: bindings::v4l2_rect) -> Self {
        Self {
            left: raw.left,
            top: raw.top,
            width: raw.width,
            height: raw.height,
        }
    }

    pub(super) fn to_raw(self) -> bindings::v4l2_rect {
        bindings::v4l2_rect {
            left: self.left,
            top: self.top,
            width: self.width,
            height: self.height,
        }
    }
}

/// Which rectangle is meant.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Target {
    /// The part of the input that is used.
    Crop,
    /// The crop that shows the whole picture.
    CropDefault,
    /// What the crop must stay within.
    CropBounds,
    /// The whole pixel array.
    NativeSize,
    /// What the crop is scaled to.
    Compose,
    /// The compose rectangle that fills the output.
    ComposeDefault,
    /// What the compose rectangle must stay within.
    ComposeBounds,
    /// The part of a buffer that is written.
    ComposePadded,
}

impl Target {
    pub(super) fn from_raw(raw: u32) -> Result<Self> {
        Ok(match raw {
            bindings::V4L2_SEL_TGT_CROP => Self::Crop,
            bindings::V4L2_SEL_TGT_CROP_DEFAULT => Self::CropDefault,
            bindings::V4L2_SEL_TGT_CROP_BOUNDS => Self::CropBounds,
            bindings::V4L2_SEL_TGT_NATIVE_SIZE => Self::NativeSize,
            bindings::V4L2_SEL_TGT_COMPOSE => Self::Compose,
            bindings::V4L2_SEL_TGT_COMPOSE_DEFAULT => Self::ComposeDefault,
            bindings::V4L2_SEL_TGT_COMPOSE_BOUNDS => Self::ComposeBounds,
            bindings::V4L2_SEL_TGT_COMPOSE_PADDED => Self::ComposePadded,
            _ => return Err(EINVAL),
        })
    }
}

/// A request to change a rectangle.
#[derive(Clone, Copy, Debug)]
pub struct Request {
    /// [`Target::Crop`] or [`Target::Compose`]: the others cannot be set.
    pub target: Target,
    /// The wish, which may be absurd.
    pub rect: Rect,
    /// `V4L2_SEL_FLAG_GE`: the result should be no smaller.
    pub at_least: bool,
    /// `V4L2_SEL_FLAG_LE`: the result should be no larger.
    pub at_most: bool,
    /// `V4L2_SEL_FLAG_KEEP_CONFIG`: later processing steps must stay as they are.
    pub keep_config: bool,
}

impl Request {
    pub(super) fn from_raw(target: u32, flags: u32, rect: bindings::v4l2_rect) -> Result<Self> {
        let target @ (Target::Crop | Target::Compose) = Target::from_raw(target)? else {
            return Err(EINVAL);
        };
        Ok(Self {
            target,
            rect: Rect::from_raw(rect),
            at_least: flags & bindings::V4L2_SEL_FLAG_GE != 0,
            at_most: flags & bindings::V4L2_SEL_FLAG_LE != 0,
            keep_config: flags & bindings::V4L2_SEL_FLAG_KEEP_CONFIG != 0,
        })
    }
}
