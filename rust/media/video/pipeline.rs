// SPDX-License-Identifier: GPL-2.0

//! The media pipeline of a node, while it streams.

use super::Ops;
use crate::media::{
    bindings,
    entity::Entity,
    graph::Storage,
    subdev::{
        Feed,
        LinkStream,
        Shell,
        Stream, //
    }, //
};
use kernel::{
    error::to_result,
    prelude::*, //
};

/// A started media pipeline. Dropping it stops the sub-devices and lets go of the pads.
///
/// # Invariants
///
/// The pipeline of `node` is started, and its graph is registered.
pub(super) struct Pipeline {
    node: *mut bindings::video_device,
    /// The source's first. They borrow from the graph, which lasts longer than `self`.
    feeds: KVVec<Feed<'static>>,
}

impl Pipeline {
    /// Starts the sub-devices on the path that `data` gives, and validates its links.
    ///
    /// # Safety
    ///
    /// `node` must be that of a `Node`, whose graph stays registered until the result is dropped.
    pub(super) unsafe fn start(
        node: *mut bindings::video_device,
        data: &mut impl Ops,
    ) -> Result<Self> {
        // SAFETY: The node's entity is in a registered graph. This holds the links, and validates those
        // between sub-devices unless another node has started the pipeline.
        let started = to_result(unsafe { bindings::video_device_pipeline_alloc_start(node) });
        if started == Err(E2BIG) {
            data.pipeline_is_too_deep();
        }
        started?;
        // INVARIANT: It was just started.
        let mut this = Self {
            node,
            feeds: KVVec::new(),
        };
        // SAFETY: The entity of a `Node` is set up, and it and the storage live as long as the graph.
        let (entity, storage) = unsafe {
            (
                Entity::from_raw(&raw mut (*node).entity),
                Storage::of_node(node),
            )
        };

        let (links, mut ends) = (storage.links(), KVVec::new());
        for link in data.path(links, entity)? {
            // SAFETY: The members live until the graph is no longer registered.
            ends.push(unsafe { links.ends(link) }?, GFP_KERNEL)?;
        }
        this.feeds.reserve(ends.len(), GFP_KERNEL)?;
        for &[source, _] in &ends {
            if let Some(feed) = Feed::start(source)? {
                this.feeds.push(feed, GFP_KERNEL)?;
            }
        }
        // Their routes and formats are fixed by now. The core's own check may have been long ago.
        for &[source, sink] in &ends {
            if let Some(subdev) = Shell::of(sink.entity) {
                subdev.validate(source, sink)?;
                continue;
            }
            // A node takes the stream with the lowest number.
            let first = Shell::of(source.entity).and_then(|it| it.streams(source.pad).next());
            if let Some(stream) = LinkStream::between(source, sink, first.unwrap_or(Stream::FIRST))?
            {
                data.validate_link(&stream.link().ok_or(EPIPE)?)?;
            }
        }
        Ok(this)
    }
}

impl Drop for Pipeline {
    fn drop(&mut self) {
        // The sub-device next to the node stops first.
        while self.feeds.pop().is_some() {}
        // SAFETY: By the invariants this undoes a call that succeeded.
        unsafe { bindings::video_device_pipeline_stop(self.node) };
    }
}
