// SPDX-License-Identifier: GPL-2.0

//! Streams, and the routes that lead them from a sub-device's sink pads to its source pads.

use crate::media::{
    bindings,
    entity::Pad,
    format::flag, //
};

/// The number of a stream on a pad. It is the same at both ends of a link.
///
/// # Invariants
///
/// It is below 64, since the core keeps sets of streams in 64 bits.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Stream(u8);

impl Stream {
    /// Stream 0, which is the only one on the pads of a sub-device without routes.
    pub const FIRST: Self = Self(0);

    /// The stream with this number, if there can be one.
    pub const fn new(number: u32) -> Option<Self> {
        match number < u64::BITS {
            // INVARIANT: Just checked. CAST: So it fits.
            true => Some(Self(number as u8)),
            false => None,
        }
    }

    /// Its number.
    pub const fn number(self) -> u32 {
        self.0 as u32
    }
}

/// One stream on one pad.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct PadStream {
    /// The pad.
    pub pad: Pad,
    /// The stream.
    pub stream: Stream,
}

impl PadStream {
    pub(super) fn from_raw(pad: u32, stream: u32) -> Option<Self> {
        Stream::new(stream).map(|stream| Pad(pad).stream(stream))
    }
}

impl Pad {
    /// One of its streams.
    pub const fn stream(self, stream: Stream) -> PadStream {
        PadStream { pad: self, stream }
    }
}

/// The pad's first stream.
impl From<Pad> for PadStream {
    fn from(pad: Pad) -> Self {
        pad.stream(Stream::FIRST)
    }
}

/// What a pad operation applies to: a whole [`Pad`], or one [`PadStream`] if the driver has routes.
pub trait Address: Copy + Into<PadStream> + sealed::Sealed + 'static {}

impl Address for Pad {}
impl Address for PadStream {}

pub(super) mod sealed {
    use super::{
        Pad,
        PadStream, //
    };

    pub trait Sealed {
        /// Whether it tells the streams of a pad apart.
        const HAS_STREAMS: bool;

        /// The address of `at`, which is a first stream unless [`Self::HAS_STREAMS`].
        fn of(at: PadStream) -> Self;
    }

    impl Sealed for Pad {
        const HAS_STREAMS: bool = false;

        fn of(at: PadStream) -> Self {
            at.pad
        }
    }

    impl Sealed for PadStream {
        const HAS_STREAMS: bool = true;

        fn of(at: PadStream) -> Self {
            at
        }
    }
}

/// A row of a routing table.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Route {
    /// Where a stream enters the sub-device.
    pub sink: PadStream,
    /// Where it leaves.
    pub source: PadStream,
    /// Only an active route carries a stream, and has a format at each end.
    pub is_active: bool,
}

impl Route {
    pub(super) fn from_raw(raw: &bindings::v4l2_subdev_route) -> Option<Self> {
        Some(Self {
            sink: PadStream::from_raw(raw.sink_pad, raw.sink_stream)?,
            source: PadStream::from_raw(raw.source_pad, raw.source_stream)?,
            is_active: raw.flags & bindings::V4L2_SUBDEV_ROUTE_FL_ACTIVE != 0,
        })
    }

    pub(super) fn to_raw(self) -> bindings::v4l2_subdev_route {
        bindings::v4l2_subdev_route {
            sink_pad: self.sink.pad.0,
            sink_stream: self.sink.stream.number(),
            source_pad: self.source.pad.0,
            source_stream: self.source.stream.number(),
            flags: flag(self.is_active, bindings::V4L2_SUBDEV_ROUTE_FL_ACTIVE),
            ..Default::default()
        }
    }
}

/// The routing table that userspace asks for. Each route leads from a sink pad to a source pad, and
/// at most eight are active.
#[derive(Clone, Copy)]
pub struct Routes<'a>(pub(super) &'a [bindings::v4l2_subdev_route]);

impl<'a> Routes<'a> {
    /// The routes, in order.
    pub fn iter(self) -> impl Iterator<Item = Route> + Clone + 'a {
        self.0.iter().filter_map(Route::from_raw)
    }
}
