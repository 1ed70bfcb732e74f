// SPDX-License-Identifier: GPL-2.0

//! All that is written down of a camera.
//!
//! People and tools write a [`Draft`]: attributes, entities and links. A draft that lists no entities
//! is shorthand for a chain of them, which [`Draft::spelled_out`] writes. Both are faithful: lists
//! keep their order and their duplicates, and numbers stay as they were given, since that is what
//! breaks programs.

mod attributes;
mod check;
mod control;
mod draft;
mod entity;
mod flaw;
mod format;
mod format_list;
mod interval;
mod kind;
pub mod limits;
mod link;
mod node;
mod pad;
mod route;
mod sensor;
mod shorthand;
mod table;
pub(crate) mod text;
pub(crate) mod value;

pub use attributes::{Config, Device, Sensor};
pub use control::{find_control, initial_value, Control, ControlFlags, ControlId, Value};
pub use draft::Draft;
pub use entity::{Entity, Role};
pub use flaw::{Flaw, Place};
pub use format::{Format, FormatFlags, FourCc, FrameSize, Sizes};
pub use format_list::FormatList;
pub use interval::{Fraction, IntervalEntry, Intervals};
pub use kind::Kind;
pub use link::{Adjacency, End, Link, LinkFlags};
pub use node::{Coding, IntervalStyle, Negotiation, SizeStyle, Subsampling, MAX_BUFFERS};
pub use pad::{Pad, PadFlags, PadFormat, Selections};
pub use route::{BadRoutes, PadStream, Route, Routing, StreamEnd, StreamStart};
pub use sensor::{Gain, Orientation, Pattern, PatternItem, SensorMode, ACTIVE_AREA};
pub use shorthand::{CAPTURE_NAME, SCALER_NAME, SCENE_NAME};
pub(crate) use table::Duplicate;
pub use table::{Attribute, Fields, Scope, Table};
pub use text::{Shape, Text};
pub use value::{parse_bool, Error, Name};
#[cfg(not(MODULE))]
pub use {
    control::{Condition, MenuItem},
    entity::{EntityFlags, Function},
    format_list::parse_format,
    pad::{Content, PadSet},
    sensor::{CodeSet, GainLaw, Mode, MODES},
    shorthand::{LENS_NAME, METADATA_NAME, RAW_NAME, RECEIVER_NAME},
};
