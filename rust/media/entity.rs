// SPDX-License-Identifier: GPL-2.0

//! Entities, pads and links: what sub-devices and video nodes are to the media controller.
//!
//! C header: `include/media/media-entity.h`

use super::{
    bindings,
    format::BusFormat, //
};
use kernel::{
    container_of,
    fmt,
    prelude::*,
    types::Opaque, //
};

/// The index of a pad within its entity.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Pad(pub u32);

/// Which way frames pass through a pad.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Direction {
    /// In. Unless the builder is told otherwise, the pad must be linked before a stream can start.
    Sink,
    /// Out.
    Source,
}

impl Direction {
    /// A pad for `media_entity_pads_init`.
    pub(super) fn pad(self) -> Opaque<bindings::media_pad> {
        let flags = match self {
            Self::Sink => bindings::MEDIA_PAD_FL_SINK | bindings::MEDIA_PAD_FL_MUST_CONNECT,
            Self::Source => bindings::MEDIA_PAD_FL_SOURCE,
        };
        Opaque::new(bindings::media_pad {
            flags: flags as c_ulong,
            ..Default::default()
        })
    }
}

/// What a sub-device does.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(u32)]
pub enum Function {
    /// `MEDIA_ENT_F_CAM_SENSOR`.
    CameraSensor = bindings::MEDIA_ENT_F_CAM_SENSOR,
    /// `MEDIA_ENT_F_PROC_VIDEO_SCALER`.
    Scaler = bindings::MEDIA_ENT_F_PROC_VIDEO_SCALER,
    /// `MEDIA_ENT_F_VID_IF_BRIDGE`, such as a CSI-2 receiver.
    Bridge = bindings::MEDIA_ENT_F_VID_IF_BRIDGE,
    /// `MEDIA_ENT_F_LENS`.
    Lens = bindings::MEDIA_ENT_F_LENS,
}

/// An element of a media graph.
///
/// # Invariants
///
/// The entity's name and pads are set, and its name and the number and directions of its pads
/// never change.
#[repr(transparent)]
pub struct Entity(Opaque<bindings::media_entity>);

impl Entity {
    /// # Safety
    ///
    /// `raw` must be valid, and meet the invariants, for `'a`.
    pub(super) unsafe fn from_raw<'a>(raw: *mut bindings::media_entity) -> &'a Self {
        // SAFETY: `Self` is a transparent wrapper, and the caller vouches for the rest.
        unsafe { &*raw.cast() }
    }

    pub(super) fn as_raw(&self) -> *mut bindings::media_entity {
        self.0.get()
    }

    /// The name that userspace sees.
    pub fn name(&self) -> &CStr {
        // SAFETY: By the invariants the name is set and lasts as long as the entity.
        unsafe { CStr::from_char_ptr((*self.as_raw()).name) }
    }

    /// The id that userspace sees, or 0 until it is in a graph.
    pub fn id(&self) -> u32 {
        // SAFETY: The field is written once, as the builder adds the entity.
        unsafe { (*self.as_raw()).graph_obj.id }
    }

    /// The sub-device that it is, unless it is a video node.
    pub(super) fn subdev(&self) -> Option<*mut bindings::v4l2_subdev> {
        let raw = self.as_raw();
        // SAFETY: The type never changes, and the entity of a sub-device is embedded in it.
        unsafe {
            ((*raw).obj_type == bindings::MEDIA_ENTITY_TYPE_V4L2_SUBDEV)
                .then(|| container_of!(raw, bindings::v4l2_subdev, entity))
        }
    }

    /// One of its pads, as the end of a link.
    pub fn pad(&self, pad: Pad) -> Endpoint<'_> {
        Endpoint { entity: self, pad }
    }
}

/// One end of a link. It is displayed as media-ctl would name it.
#[derive(Clone, Copy)]
pub struct Endpoint<'a> {
    /// The entity.
    pub entity: &'a Entity,
    /// Its pad, which need not exist.
    pub pad: Pad,
}

impl Endpoint<'_> {
    /// # Safety
    ///
    /// `raw` must be a pad of an [`Entity`] that outlives the result.
    pub(super) unsafe fn from_raw(raw: *const bindings::media_pad) -> Self {
        // SAFETY: `media_entity_pads_init` set both fields for good.
        unsafe { Entity::from_raw((*raw).entity).pad(Pad((*raw).index.into())) }
    }

    /// The C pad, if it exists and faces that way.
    pub(super) fn raw_pad(self, direction: Direction) -> Option<*mut bindings::media_pad> {
        let entity = self.entity.as_raw();
        // SAFETY: By the invariants of `Entity` these fields are constant, and the index is
        // checked against the length of the array.
        unsafe {
            if self.pad.0 >= (*entity).num_pads.into() {
                return None;
            }
            let pad = (*entity).pads.add(self.pad.0 as usize);
            let is_sink = (*pad).flags & bindings::MEDIA_PAD_FL_SINK as c_ulong != 0;
            (is_sink == (direction == Direction::Sink)).then_some(pad)
        }
    }
}

impl fmt::Display for Endpoint<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_fmt(fmt!("\"{}\":{}", self.entity.name(), self.pad.0))
    }
}

/// A link that a stream is about to use.
pub struct Link<'a> {
    /// Where frames come from.
    pub source: Endpoint<'a>,
    /// Where they go.
    pub sink: Endpoint<'a>,
    /// The ACTIVE format of the source pad.
    pub format: BusFormat,
}
