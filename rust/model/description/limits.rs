// SPDX-License-Identifier: GPL-2.0

//! How large a description can be. Each list that is one value fits in a configfs file.

pub use crate::model::v4l2::timing::BLANKING;

/// Entities.
pub const ENTITIES: usize = 512;

/// Pads of one entity.
pub const PADS: usize = 64;

/// Links, ancillary ones too.
pub const LINKS: usize = 2048;

/// The id of an entity.
pub const ENTITY_ID: u32 = 1 << 20;

/// Sizes that one pad lists.
pub const PAD_SIZES: usize = 64;

/// Routes of one entity.
pub const ROUTES: usize = 128;

/// Those that are active. The media core refuses a table with more.
pub const ACTIVE_ROUTES: usize = 8;

/// The number of a stream.
pub const STREAM: u32 = 63;

/// Streams that one pad is described with.
pub const PAD_STREAMS: usize = 16;

/// Metadata formats of one node.
pub const META_FORMATS: usize = 64;

/// Bytes of a metadata buffer.
pub const META_SIZE: u32 = 16 << 20;

/// Formats of one node.
pub const FORMATS: usize = 256;
/// Entries of `VIDIOC_ENUM_FRAMESIZES`, of all formats of one node together.
pub const SIZES: usize = 4096;
/// Intervals of one size.
pub const INTERVALS: usize = 180;
/// Frames a second. A faster rate can be listed, and runs at this.
pub const FRAME_RATE: u32 = 2000;
/// Inputs.
pub const INPUTS: usize = 32;
/// The `N` of `/dev/videoN`.
pub const VIDEO_NUMBER: u32 = 255;
/// Buffers.
pub const BUFFERS: u32 = 256;
/// Controls of one entity.
pub const CONTROLS: usize = 1024;
/// Items of one menu.
pub const MENU_ITEMS: usize = 100;
/// The index of an item.
pub const MENU_INDEX: i64 = 1023;
/// Dimensions of an array.
pub const DIMENSIONS: usize = 4;
/// Bytes of a string.
pub const STRING: i64 = 4000;
/// Bytes that the values of all controls take. Each counts its size in V4L2, but the struct of a codec
/// counts 4096.
pub const CONTROL_BYTES: u64 = 16 << 20;
/// Modes of the sensor.
pub const MODES: usize = 64;
/// Frames until a control takes effect.
pub const DELAY: u32 = 8;
/// The far end of the lens's positions, which start at 0.
pub const FOCUS: u32 = 1023;
