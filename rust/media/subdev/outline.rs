// SPDX-License-Identifier: GPL-2.0

//! What is settled about a sub-device when it is made.

use super::{
    Address,
    Ops, //
};
use crate::media::entity::Direction;
use kernel::prelude::*;

/// Whether a sub-device has a `/dev/v4l-subdevN`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum NodeKind {
    /// It has one.
    Listed,
    /// It has one, which the media graph does not mention.
    Unlisted,
    /// It has none.
    None,
}

/// One pad of an [`Outline`].
#[derive(Clone, Copy, Debug)]
pub struct PadOutline {
    /// Which way frames pass.
    pub direction: Direction,
    /// For a source, the sink pads that can feed it: bit `N` stands for pad `N`. Pads that nothing
    /// joins belong to different pipelines, which start and stop apart.
    pub fed_by: u64,
}

/// The pads of one sub-device, and which of its driver's operations it has. See [`Ops::outline`].
#[non_exhaustive]
pub struct Outline {
    /// Its pads, in order. There can be 64.
    pub pads: KVec<PadOutline>,
    /// Whether it has any operation on pads.
    pub formats: bool,
    /// Whether it has the selection operations.
    pub selections: bool,
    /// Whether it has the frame interval operations.
    pub frame_intervals: bool,
    /// Whether it has a routing table, which only an `Ops<PadStream>` can. Its active routes then
    /// take the place of [`PadOutline::fed_by`].
    pub routes: bool,
    /// Whether [`Event::FrameSync`](crate::media::event::Event::FrameSync) can be subscribed to.
    pub frame_sync: bool,
    /// Whether it has a node.
    pub node: NodeKind,
    /// The `N` that it wants for its node. The core gives out the lowest free numbers, so this only
    /// decides the order in which the sub-devices of one graph get them.
    pub node_number: Option<u8>,
}

impl Outline {
    /// The one that the constants of the driver `T` state.
    pub fn of<T: Ops<A>, A: Address>(data: &T) -> Result<Self> {
        let mut pads = KVec::new();
        for &direction in T::PADS {
            pads.push(
                PadOutline {
                    direction,
                    fed_by: u64::MAX,
                },
                GFP_KERNEL,
            )?;
        }
        Ok(Self {
            formats: !pads.is_empty(),
            pads,
            selections: true,
            frame_intervals: data.offers_frame_intervals(),
            routes: A::HAS_STREAMS,
            frame_sync: T::FRAME_SYNC,
            node: NodeKind::Listed,
            node_number: None,
        })
    }
}
