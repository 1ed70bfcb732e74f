// SPDX-License-Identifier: GPL-2.0

//! What a driver implements to be a capture node.

use super::{
    metadata,
    FormatDetails,
    FormatEntry,
    FormatQuery,
    FourCc,
    FrameIntervals,
    FrameSizes,
    PixFormat, //
};
use crate::media::{
    entity::{
        Entity,
        Link, //
    },
    format::{
        Fraction,
        Size, //
    },
    graph::Links,
    selection::{
        self,
        Rect,
        Target, //
    },
    vb2, //
};
use kernel::{
    prelude::*,
    sync::Arc, //
};

/// A call that a driver may turn down before videobuf2 sees it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Call {
    /// `VIDIOC_REQBUFS` or `VIDIOC_CREATE_BUFS`, for one buffer or more.
    Allocate,
    /// `VIDIOC_QBUF`.
    Queue,
    /// `VIDIOC_STREAMON`.
    Start,
}

/// The operations of a capture node. `Self` is the driver's data.
///
/// Each runs with the node's lock held, and may lock sub-devices. An enumeration returns `EINVAL`
/// past its end. The operations whose default is `ENOTTY` are only called if the node has the
/// matching one of the [`Features`](super::Features).
///
/// # Examples
///
/// ```ignore
#[doc = include_str!("../examples/capture.rs")]
/// ```
pub trait Ops: Send + Sized + 'static {
    /// What fills the buffers.
    type Stream: vb2::Stream;

    /// Whether the node has `read()`. Asked once, when the node is made.
    fn offers_read(&self) -> bool {
        false
    }

    /// The formats of a node that can capture metadata in place of frames. `VIDIOC_REQBUFS` then
    /// decides which it does. Asked once, when the node is made.
    fn metadata_formats(&self) -> Option<Arc<metadata::Formats>> {
        None
    }

    /// `VIDIOC_ENUM_FMT`.
    fn enum_format(&self, query: FormatQuery) -> Result<FormatEntry>;

    /// The rest of the answer to `VIDIOC_ENUM_FMT`, for an entry that exists.
    fn format_details(&self, _query: FormatQuery) -> Result<FormatDetails<'_>> {
        Ok(FormatDetails::default())
    }

    /// `VIDIOC_ENUM_FRAMESIZES`.
    fn enum_frame_size(&self, fourcc: FourCc, index: u32) -> Result<FrameSizes>;

    /// `VIDIOC_G_FMT`. Buffers are allocated for this format, and checked against it.
    fn format(&self) -> Result<PixFormat>;

    /// `VIDIOC_TRY_FMT`: the possible format that is closest to `wanted`.
    fn try_format(&self, wanted: &PixFormat) -> Result<PixFormat>;

    /// `VIDIOC_S_FMT`. While there are buffers it is refused with `EBUSY` before it gets here.
    fn set_format(&mut self, wanted: &PixFormat) -> Result<PixFormat>;

    /// `VIDIOC_G_SELECTION`, `VIDIOC_G_CROP` and `VIDIOC_CROPCAP`.
    fn selection(&self, _target: Target) -> Result<Rect> {
        Err(ENOTTY)
    }

    /// `VIDIOC_S_SELECTION` and `VIDIOC_S_CROP`. While streaming they are refused with `EBUSY`
    /// before they get here. Must not change the format, as there may be buffers.
    fn set_selection(&mut self, _wanted: selection::Request) -> Result<Rect> {
        Err(ENOTTY)
    }

    /// `VIDIOC_ENUM_FRAMEINTERVALS`.
    fn enum_frame_interval(&self, _: FourCc, _size: Size, _index: u32) -> Result<FrameIntervals> {
        Err(ENOTTY)
    }

    /// `VIDIOC_G_PARM`.
    fn frame_interval(&self) -> Result<Fraction> {
        Err(ENOTTY)
    }

    /// `VIDIOC_S_PARM`, which is allowed while streaming.
    fn set_frame_interval(&mut self, _wanted: Fraction) -> Result<Fraction> {
        Err(ENOTTY)
    }

    /// `VIDIOC_ENUMINPUT`: the name of a camera input. The core answers this and the next two for
    /// a media-centric node.
    fn input_name(&self, index: u32) -> Result<&CStr> {
        (index == 0).then_some(c"Camera").ok_or(EINVAL)
    }

    /// `VIDIOC_G_INPUT`.
    fn input(&self) -> u32 {
        0
    }

    /// `VIDIOC_S_INPUT`, for another input that has a name. While there are buffers it is refused
    /// with `EBUSY` before it gets here.
    fn set_input(&mut self, _index: u32) -> Result {
        Err(EINVAL)
    }

    /// Fails if `call` should. Nothing has been changed yet. Called for every node.
    fn admit(&mut self, _call: Call) -> Result {
        Ok(())
    }

    /// A stream is about to start, by `VIDIOC_STREAMON`, `read()` or `poll()`. The links are
    /// validated next.
    fn prepare(&mut self) -> Result {
        Ok(())
    }

    /// The stream fails with `E2BIG`, since the media core gave up its walk of the pipeline. It keeps
    /// at most 256 pads waiting, and an entity in a row usually takes two of those places.
    fn pipeline_is_too_deep(&self) {}

    /// The indices of the links that the stream comes by, from its source down to `node`. The sub-device
    /// at the start of each is started. By now only a dynamic link can be switched.
    fn path(&mut self, links: &Links, node: &Entity) -> Result<KVVec<usize>> {
        links.upstream(node)
    }

    /// Checks, before a stream starts, that what comes over `link` makes the node's format.
    fn validate_link(&self, link: &Link<'_>) -> Result;

    /// Makes the stream. The sub-devices upstream have been started, which fixes their ACTIVE
    /// states, and the links validated.
    fn start(&mut self) -> Result<Self::Stream>;

    /// As [`Ops::start`], for buffers that take metadata.
    fn start_metadata(&mut self) -> Result<Self::Stream> {
        Err(EINVAL)
    }
}
