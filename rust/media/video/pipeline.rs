// SPDX-License-Identifier: GPL-2.0

//! The chain of sub-devices that feeds a node, while it streams.

use crate::media::{
    bindings,
    entity::{
        Endpoint,
        Entity,
        Link,
        Pad, //
    }, //
};
use kernel::{
    error::to_result,
    prelude::*, //
};

/// The one stream of a pad that does not multiplex.
const STREAM_0: u64 = 1;

/// A started media pipeline. Dropping it stops the sub-devices and lets go of their pads.
///
/// # Invariants
///
/// The pipeline of `node` is started, each of `streaming` is enabled, and their graph is
/// registered.
pub(super) struct Pipeline {
    node: *mut bindings::video_device,
    /// Sub-devices with their source pads, from the node upstream.
    streaming: KVec<(*mut bindings::v4l2_subdev, u32)>,
}

impl Pipeline {
    /// Validates every link, the last one by `validate`, and starts the sub-devices. From each the
    /// chain goes on through pad 0, if that is a sink.
    ///
    /// # Safety
    ///
    /// `node` must be that of a `Node`, whose graph stays registered until the result is dropped.
    pub(super) unsafe fn start(
        node: *mut bindings::video_device,
        validate: impl FnOnce(&Link<'_>) -> Result,
    ) -> Result<Self> {
        // SAFETY: The node's entity is in a registered graph. This validates the other links.
        to_result(unsafe { bindings::video_device_pipeline_alloc_start(node) })?;
        // INVARIANT: It was just started.
        let mut this = Self {
            node,
            streaming: KVec::new(),
        };

        // SAFETY: The entity of a `Node` is set up, and lives as long as its graph.
        let sink = unsafe { Entity::from_raw(&raw mut (*node).entity) }.pad(super::SINK);
        // SAFETY: The caller keeps the graph registered.
        let link = unsafe { Link::into_sink(sink) }?;
        validate(&link)?;

        // Were the links to form a ring, enabling a pad again would fail and end the walk.
        let mut next = Some(link.source);
        while let Some(source) = next {
            // SAFETY: It is the source of a link in the same graph.
            unsafe { this.enable(source) }?;
            // SAFETY: The graph stays registered.
            next = unsafe { source.entity.pad(Pad(0)).upstream() };
        }
        Ok(this)
    }

    /// # Safety
    ///
    /// `source` must be a source pad in the node's graph.
    unsafe fn enable(&mut self, source: Endpoint<'_>) -> Result {
        self.streaming.reserve(1, GFP_KERNEL)?;
        // SAFETY: A source pad is a sub-device's, and that is in a registered graph.
        let subdev = unsafe {
            to_result(bindings::v4l2_subdev_enable_streams(
                source.subdev(),
                source.pad.0,
                STREAM_0,
            ))?;
            source.subdev()
        };
        Ok(self
            .streaming
            .push_within_capacity((subdev, source.pad.0))?)
    }
}

impl Drop for Pipeline {
    fn drop(&mut self) {
        // SAFETY: By the invariants each of these undoes a call that succeeded, in a graph that is
        // still registered.
        unsafe {
            for (subdev, pad) in self.streaming.iter().rev() {
                bindings::v4l2_subdev_disable_streams(*subdev, *pad, STREAM_0);
            }
            bindings::video_device_pipeline_stop(self.node);
        }
    }
}
