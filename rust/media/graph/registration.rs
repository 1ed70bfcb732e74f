// SPDX-License-Identifier: GPL-2.0

//! The device nodes of a graph, from when they are made until they are removed.

use super::{
    member::{
        Members,
        NodeMember, //
    },
    storage::StorageRef,
    Access,
    LINK_FLAGS, //
};
use crate::media::{
    bindings,
    entity::Entity,
    subdev::{
        NodeKind,
        Shell, //
    }, //
};
use core::{
    marker::PhantomData,
    mem,
    ptr, //
};
use kernel::{
    error::to_result,
    prelude::*,
    sync::Arc, //
};

/// A graph that userspace can see, until this is dropped.
///
/// Dropping it stops every stream, removes every node, and waits for the operations that are
/// running. Files that are still open get errors from then on, and keep the memory alive until
/// they are closed.
pub struct Registration<B = ()> {
    pub(super) storage: StorageRef,
    pub(super) members: Members,
    /// Owned, and removed by `Drop`.
    interfaces: KVec<*mut bindings::media_intf_devnode>,
    /// The address of each entity that has a node, and the number in that node's name.
    numbers: KVec<(*const Entity, u32)>,
    /// The `Subdev` of each of the members' shells.
    pub(super) drivers: KVec<Arc<dyn Send + Sync>>,
    _borrows: PhantomData<B>,
}

// SAFETY: Any task may unregister, and the members are `Send` and `Sync`.
unsafe impl<B> Send for Registration<B> {}

// SAFETY: Through a shared reference it only yields numbers that never change.
unsafe impl<B> Sync for Registration<B> {}

impl<B> Registration<B> {
    /// A graph with no members.
    pub(super) fn new(storage: StorageRef) -> Self {
        Self {
            storage,
            members: Members::default(),
            interfaces: KVec::new(),
            numbers: KVec::new(),
            drivers: KVec::new(),
            _borrows: PhantomData,
        }
    }

    /// Creates all the device nodes. Each gets the lowest free number from the one that it wants, so
    /// those that want one come first.
    ///
    /// # Safety
    ///
    /// The graph must be complete, and its parent bound to this module. This may be called once.
    pub(super) unsafe fn create_nodes(&mut self, access: Access) -> Result {
        let count = self.members.iter().count();
        self.interfaces.reserve(count, GFP_KERNEL)?;
        self.numbers.reserve(count, GFP_KERNEL)?;

        let nodes = self.members.nodes.iter();
        let captures = nodes
            .clone()
            .fold(0, |caps, node| caps | node.device().capture_caps());
        let wanted = |node: &Arc<dyn NodeMember>| node.device().wanted_number();
        for node in in_order(nodes, |node| (wanted(node).is_none(), wanted(node)))? {
            let node = node.device();
            // SAFETY: The graph is complete, and this happens once. The storage keeps the node, and
            // our `Drop` withdraws it before it takes the graph apart.
            let device = unsafe { node.register(self.storage.v4l2(), captures) }?;
            // SAFETY: The device was just registered, and the media node does not exist yet.
            unsafe {
                self.add_node(
                    node.entity(),
                    device,
                    Some(bindings::MEDIA_INTF_T_V4L_VIDEO),
                )
            }?;
        }

        // The core makes their nodes in the order in which it hears of them, and undoes that only up to
        // the first that has none.
        let rank = |it: &Arc<Shell>| (it.node_kind, it.wanted_number.is_none(), it.wanted_number);
        let subdevs = in_order(self.members.subdevs.iter(), rank)?;
        for subdev in &subdevs {
            // SAFETY: This happens once, the members are kept until the storage is released, and the
            // parent is bound to this module.
            unsafe { subdev.register(self.storage.v4l2()) }?;
        }
        // SAFETY: Nobody else changes the list of sub-devices. On failure the function itself
        // unregisters the nodes that it made.
        to_result(unsafe {
            bindings::__v4l2_device_register_subdev_nodes(
                self.storage.v4l2(),
                access == Access::ReadOnly,
            )
        })?;
        // From here on it is up to `withdraw`, so each must be adopted even if one step fails.
        let mut result = Ok(());
        for subdev in subdevs.iter().filter(|it| it.node_kind != NodeKind::None) {
            let kind =
                (subdev.node_kind == NodeKind::Listed).then_some(bindings::MEDIA_INTF_T_V4L_SUBDEV);
            // SAFETY: The node was just registered, and the media node does not exist yet.
            unsafe {
                let device = subdev.adopt_node();
                result = result.and_then(|()| self.add_node(subdev.entity(), device, kind));
            }
        }
        result?;

        // SAFETY: This is the only call, and our `Drop` unregisters.
        unsafe { self.storage.register_media_node() }
    }

    /// Notes that `device` is the node of `entity`. The graph lists it if its interface has a `kind`.
    ///
    /// # Safety
    ///
    /// `entity` must be in the graph, `device` registered, and the media node not yet so.
    unsafe fn add_node(
        &mut self,
        entity: &Entity,
        device: *mut bindings::video_device,
        kind: Option<u32>,
    ) -> Result {
        // SAFETY: Without a media node nothing else looks at interfaces or at `info`, and streams
        // follow only the entities' own links.
        unsafe {
            self.numbers
                .push_within_capacity((entity, (*device).num.into()))?;
            let info = &raw mut (*entity.as_raw()).info.dev;
            let Some(kind) = kind else {
                ((*info).major, (*info).minor) = (0, 0);
                return Ok(());
            };
            let (major, minor) = (bindings::VIDEO_MAJOR, (*device).minor as u32);
            ((*info).major, (*info).minor) = (major, minor);
            let raw = bindings::media_devnode_create(self.storage.media(), kind, 0, major, minor);
            if raw.is_null() {
                return Err(ENOMEM);
            }
            self.interfaces.push_within_capacity(raw)?;
            if bindings::media_create_intf_link(entity.as_raw(), &raw mut (*raw).intf, LINK_FLAGS)
                .is_null()
            {
                return Err(ENOMEM);
            }
        }
        Ok(())
    }

    /// The `N` of `/dev/mediaN`.
    pub fn media_number(&self) -> u32 {
        // SAFETY: Outside this module a `Registration` always has its media node.
        unsafe { (*(*self.storage.media()).devnode).minor as u32 }
    }

    /// The `N` of `/dev/videoN` or `/dev/v4l-subdevN`, or `EINVAL` for an entity with no node here.
    pub fn node_number(&self, entity: &Entity) -> Result<u32> {
        let found = self.numbers.iter().find(|it| ptr::eq(it.0, entity));
        found.map(|it| it.1).ok_or(EINVAL)
    }
}

impl<B> Drop for Registration<B> {
    fn drop(&mut self) {
        // Streams end first: they are what walks the graph from our side.
        self.members.withdraw();
        self.storage.unregister_media_node();
        if let Some(interceptor) = self.storage.interceptor() {
            interceptor.withdraw();
        }

        for &interface in &self.interfaces {
            // SAFETY: The list owns it, and with the media node gone nothing else refers to it.
            unsafe { bindings::media_devnode_remove(interface) };
        }
        for entity in self.members.iter() {
            // SAFETY: The entity is valid. The function skips one that is not registered.
            unsafe { bindings::media_device_unregister_entity(entity.as_raw()) };
        }
        // SAFETY: A storage has one registration, which is dropped once.
        unsafe { self.storage.keep(mem::take(&mut self.members)) };
    }
}

/// Copies of `items`, sorted by `rank`. Those of one rank keep their order.
fn in_order<'a, T: Clone + 'a, R: Ord>(
    items: impl Iterator<Item = &'a T>,
    rank: impl Fn(&T) -> R,
) -> Result<KVec<T>> {
    let mut sorted = KVec::new();
    for item in items {
        let place = sorted.partition_point(|earlier| rank(earlier) <= rank(item));
        sorted.push(item.clone(), GFP_KERNEL)?;
        sorted.get_mut(place..).ok_or(EINVAL)?.rotate_right(1);
    }
    Ok(sorted)
}
