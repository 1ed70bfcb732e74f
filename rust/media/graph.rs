// SPDX-License-Identifier: GPL-2.0

//! A media device with its entities: how it is put together, published and taken away.
//!
//! The `v4l2_device` is never told of the `media_device`. If it were, opening a sub-device node
//! would follow `entity.graph_obj.mdev->dev->driver` with nothing to keep removal from clearing
//! those pointers, and registering a video node would hide a failure to add its entity. So this
//! module adds the entities and their interfaces itself.

mod devnode;
mod intercept;
mod links;
pub(super) mod member;
mod registration;
mod storage;

pub(super) use intercept::intercept;
pub use intercept::{
    Call,
    Interceptor, //
};
pub use links::Links;
pub use registration::Registration;

use super::{
    base::{
        raw_device,
        set_name, //
    },
    bindings,
    control::{
        Control,
        Definition,
        Watcher, //
    },
    entity::{
        Direction,
        Endpoint,
        Entity, //
    },
    format::flag,
    subdev::{
        self,
        Subdev, //
    },
    vb2::QueueKind,
    video::{
        self,
        metadata,
        output,
        Node, //
    }, //
};
use core::{
    marker::PhantomData,
    mem,
    ptr, //
};
use kernel::{
    device::{
        Bound,
        Device, //
    },
    error::{
        from_err_ptr,
        to_result, //
    },
    prelude::*,
    sync::Arc, //
};
use member::NodeMember;
pub(super) use storage::Storage;
use storage::StorageRef;

/// The flags of a link that is there for good.
const LINK_FLAGS: u32 = bindings::MEDIA_LNK_FL_ENABLED | bindings::MEDIA_LNK_FL_IMMUTABLE;

/// Marks a graph whose sub-devices' data may borrow for `'a`, as from the bound device.
pub struct Borrowing<'a>(PhantomData<fn(&'a ()) -> &'a ()>);

/// Who configures the sub-devices.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Access {
    /// Userspace does, through their nodes.
    ReadWrite,
    /// The driver does. Their nodes can change only controls and TRY states.
    ReadOnly,
}

/// A graph that userspace cannot see yet. Dropping it undoes all that was done.
///
/// # Examples
///
/// ```ignore
#[doc = include_str!("examples/graph.rs")]
/// ```
pub struct Builder<'a, B = ()> {
    graph: Registration<B>,
    _bound: PhantomData<&'a Device<Bound>>,
}

impl<'a> Builder<'a> {
    /// An empty graph. `driver` and `model` are what the media device reports.
    ///
    /// Fails with `EINVAL` if `driver` is empty, or `parent` is bound to another module's driver.
    pub fn new(parent: &'a Device<Bound>, driver: &CStr, model: &CStr) -> Result<Self> {
        Self::empty(parent, driver, model)
    }

    /// Adds a sub-device called `name`, with `data` as its driver.
    pub fn add_subdev<T: subdev::Ops<A> + 'static, A: subdev::Address>(
        &mut self,
        name: &CStr,
        data: T,
        controls: impl IntoIterator<Item = Control>,
    ) -> Result<Arc<Subdev<T, A>>> {
        self.add_made_subdev(Subdev::new(name, data, controls)?)
    }

    /// Adds a sub-device that was made earlier. Fails with `EEXIST` if it has been added before.
    pub fn add_made_subdev<T: subdev::Ops<A> + 'static, A: subdev::Address>(
        &mut self,
        subdev: Arc<Subdev<T, A>>,
    ) -> Result<Arc<Subdev<T, A>>> {
        // SAFETY: `T` borrows nothing.
        unsafe { self.adopt_subdev(subdev) }
    }
}

impl<'a> Builder<'a, Borrowing<'a>> {
    /// As [`Builder::new`], for a driver whose sub-devices borrow.
    ///
    /// # Safety
    ///
    /// Neither the result nor its [`Registration`] may be forgotten, or otherwise kept from being
    /// dropped: that is what shuts userspace out before the borrows end.
    pub unsafe fn new_with_lt(
        parent: &'a Device<Bound>,
        driver: &CStr,
        model: &CStr,
    ) -> Result<Self> {
        Self::empty(parent, driver, model)
    }

    /// As [`Builder::add_subdev`], with `data` that may borrow.
    pub fn add_subdev_with_lt<T: subdev::Ops<A> + 'a, A: subdev::Address>(
        &mut self,
        name: &CStr,
        data: T,
        controls: impl IntoIterator<Item = Control>,
    ) -> Result<Arc<Subdev<T, A>>> {
        // SAFETY: The registration cannot outlive `'a`, and by the promise made to `new_with_lt` it
        // is dropped.
        unsafe { self.adopt_subdev(Subdev::new(name, data, controls)?) }
    }
}

impl<'a, B> Builder<'a, B> {
    fn empty(parent: &'a Device<Bound>, driver: &CStr, model: &CStr) -> Result<Self> {
        // SAFETY: A bound device has a driver.
        let ours = unsafe { (*(*raw_device(parent)).driver).owner == bindings::this_module() };
        // The core falls back on the parent's driver for a name, which may be gone by then.
        if !ours || driver.is_empty() {
            return Err(EINVAL);
        }
        Ok(Self {
            graph: Registration::new(StorageRef::new(parent, driver, model)?),
            _bound: PhantomData,
        })
    }

    /// Sets the bus info of the media device and of the video nodes, in place of the parent's.
    pub fn set_bus_info(&mut self, bus_info: &CStr) {
        // SAFETY: The media device is not registered, so only `self` can reach it.
        let to = unsafe { &mut (*self.graph.storage.media()).bus_info };
        set_name(to, bus_info);
    }

    /// Sets the serial number of the media device.
    pub fn set_serial(&mut self, serial: &CStr) {
        // SAFETY: The media device is not registered, so only `self` can reach it.
        set_name(unsafe { &mut (*self.graph.storage.media()).serial }, serial);
    }

    /// Sets the hardware revision of the media device.
    pub fn set_hw_revision(&mut self, revision: u32) {
        // SAFETY: The media device is not registered, so only `self` can reach it.
        unsafe { (*self.graph.storage.media()).hw_revision = revision };
    }

    /// The id that the next entity or link gets. Each pad takes one too, and a link between pads two.
    pub fn next_id(&self) -> u32 {
        // SAFETY: The media device is not registered, so only `self` can reach it.
        unsafe { (*self.graph.storage.media()).id }.saturating_add(1)
    }

    /// Leaves out the ids before `id`. Fails with `EINVAL` if that one is past, or is so large that
    /// the core's 24 bits could run out.
    pub fn skip_to_id(&mut self, id: u32) -> Result {
        if !(self.next_id()..1 << 23).contains(&id) {
            return Err(EINVAL);
        }
        // SAFETY: The media device is not registered, so only `self` can reach it.
        unsafe { (*self.graph.storage.media()).id = id - 1 };
        Ok(())
    }

    /// Has `entity` report this `MEDIA_ENT_F_*` number and these `MEDIA_ENT_FL_*` flags. They change
    /// nothing else.
    pub fn set_function(&mut self, entity: &Entity, function: u32, flags: u32) -> Result {
        self.check_member(entity)?;
        let raw = entity.as_raw();
        // SAFETY: The entity is in this graph, which only `self` can reach.
        unsafe { ((*raw).function, (*raw).flags) = (function, flags as c_ulong) };
        Ok(())
    }

    /// Says whether a stream that comes near `pad` needs it to have an enabled link.
    pub fn set_must_connect(&mut self, pad: Endpoint<'_>, must_connect: bool) -> Result {
        const FLAG: u32 = bindings::MEDIA_PAD_FL_MUST_CONNECT;
        self.check_member(pad.entity)?;
        let raw = pad
            .raw_pad(Direction::Sink)
            .or(pad.raw_pad(Direction::Source))
            .ok_or(EINVAL)?;
        // SAFETY: The pad is in this graph, which only `self` can reach. Its direction stays.
        unsafe {
            (*raw).flags = (*raw).flags & !(FLAG as c_ulong) | flag(must_connect, FLAG) as c_ulong
        };
        Ok(())
    }

    /// The graph's links, those that are yet to be made too.
    pub fn links(&self) -> Arc<Links> {
        self.graph.storage.links().clone()
    }

    /// Lets `interceptor` hear of the calls on all the nodes.
    pub fn set_interceptor(&mut self, interceptor: Arc<dyn Interceptor>) {
        // SAFETY: There are no nodes yet, and `self` is borrowed.
        unsafe { self.graph.storage.set_interceptor(interceptor) };
    }

    /// # Safety
    ///
    /// The registration must be dropped before anything that `T` borrows.
    unsafe fn adopt_subdev<T: subdev::Ops<A>, A: subdev::Address>(
        &mut self,
        subdev: Arc<Subdev<T, A>>,
    ) -> Result<Arc<Subdev<T, A>>> {
        subdev.shell().claim()?;
        let driver: Arc<dyn Send + Sync + '_> = subdev.clone();
        // SAFETY: This only hides the lifetime, and the caller has it dropped in time.
        let driver =
            unsafe { mem::transmute::<Arc<dyn Send + Sync + '_>, Arc<dyn Send + Sync>>(driver) };
        self.graph.drivers.push(driver, GFP_KERNEL)?;
        let shells = &mut self.graph.members.subdevs;
        shells.push(subdev.shell().clone(), GFP_KERNEL)?;
        self.add_entity(subdev.entity())?;
        Ok(subdev)
    }

    /// Adds a capture node, with `data` as its driver. Its one pad is a sink.
    pub fn add_node<T: video::Ops>(
        &mut self,
        config: video::Config<'_>,
        data: T,
    ) -> Result<Arc<Node<T>>> {
        self.adopt(Node::new(config, data)?)
    }

    /// Adds a metadata node. Fails with `EEXIST` if it has been added to a graph before.
    pub fn add_metadata_node<T: metadata::Ops<K>, K: QueueKind>(
        &mut self,
        node: Arc<metadata::Node<T, K>>,
    ) -> Result {
        self.adopt(node).map(drop)
    }

    /// Adds an output node, with `data` as its driver. It has no pads, and none of the features.
    pub fn add_output_node<T: output::Ops>(
        &mut self,
        config: video::Config<'_>,
        room: Arc<output::Room>,
        data: T,
    ) -> Result<Arc<output::Node<T>>> {
        self.adopt(output::Node::new(config, room, data)?)
    }

    fn adopt<N: NodeMember + 'static>(&mut self, node: Arc<N>) -> Result<Arc<N>> {
        node.device().claim()?;
        self.graph.members.nodes.push(node.clone(), GFP_KERNEL)?;
        self.add_entity(node.device().entity())?;
        Ok(node)
    }

    /// Asks for `/dev/videoN` with this `N`. If that is taken, `node` gets the next free one.
    pub fn want_number(&mut self, node: &video::Device, number: u8) -> Result {
        self.check_member(node.entity())?;
        // SAFETY: The node is in this graph, so it is not registered, and `self` is borrowed.
        unsafe { node.want_number(number) };
        Ok(())
    }

    /// Gives `node` a control of its own. A heading must come before the controls of its class.
    ///
    /// All the node's controls report to the `watcher` of the last.
    pub fn add_control(
        &mut self,
        node: &video::Device,
        definition: &Definition<'_>,
        watcher: Arc<dyn Watcher>,
    ) -> Result {
        self.check_member(node.entity())?;
        // SAFETY: The node is in this graph, so it is not registered, and `self` is borrowed.
        unsafe { node.add_control(definition, watcher) }
    }

    /// Makes `node` show the controls of `subdev` too, but for the private ones.
    pub fn share_controls<S: subdev::Ops<A>, N: video::Ops, A: subdev::Address>(
        &mut self,
        subdev: &Subdev<S, A>,
        node: &Node<N>,
    ) -> Result {
        self.check_member(subdev.entity())?;
        self.check_member(node.entity())?;
        // SAFETY: Both are in this graph, and `self` is borrowed.
        unsafe { node.device().inherit_controls(subdev.shell()) }
    }

    /// Links a source pad to a sink pad, enabled and immutable.
    ///
    /// Fails with `EINVAL` unless both are such pads in this graph.
    pub fn link(&mut self, source: Endpoint<'_>, sink: Endpoint<'_>) -> Result {
        self.link_with(source, sink, LINK_FLAGS)
    }

    /// As [`Self::link`], but `MEDIA_IOC_SETUP_LINK` can switch the link while no stream uses
    /// either pad. It enables only one link into a sink.
    pub fn link_switchable(
        &mut self,
        source: Endpoint<'_>,
        sink: Endpoint<'_>,
        enabled: bool,
    ) -> Result {
        self.link_with(source, sink, flag(enabled, bindings::MEDIA_LNK_FL_ENABLED))
    }

    /// Tells userspace that `ancillary`, such as a lens, belongs to `primary`.
    pub fn link_ancillary(&mut self, primary: &Entity, ancillary: &Entity) -> Result {
        self.check_member(primary)?;
        self.check_member(ancillary)?;
        // SAFETY: Both entities are registered in this graph, which only `self` can reach.
        let link =
            unsafe { bindings::media_create_ancillary_link(primary.as_raw(), ancillary.as_raw()) };
        from_err_ptr(link)?;
        // SAFETY: There are no pads.
        unsafe { self.graph.storage.links().push(None, true) }
    }

    /// As [`Self::link`], with any `MEDIA_LNK_FL_*` flags.
    pub fn link_with(&mut self, source: Endpoint<'_>, sink: Endpoint<'_>, flags: u32) -> Result {
        self.check_member(source.entity)?;
        self.check_member(sink.entity)?;
        let pads = source
            .raw_pad(Direction::Source)
            .zip(sink.raw_pad(Direction::Sink));
        let (pads, enabled) = (
            pads.ok_or(EINVAL)?,
            flags & bindings::MEDIA_LNK_FL_ENABLED != 0,
        );
        // SAFETY: Both entities are registered in this graph, which only `self` can reach, and both
        // pads exist, so their indices fit in 16 bits.
        unsafe {
            to_result(bindings::media_create_pad_link(
                source.entity.as_raw(),
                source.pad.0 as u16,
                sink.entity.as_raw(),
                sink.pad.0 as u16,
                flags,
            ))?;
            self.graph.storage.links().push(Some(pads.into()), enabled)
        }
    }

    /// Creates all the device nodes. The media node comes last, so whoever sees it finds the rest.
    pub fn register(self, access: Access) -> Result<Registration<B>> {
        let mut graph = self.graph;
        // SAFETY: The graph is complete and its parent bound. `self` is used up, so this happens once.
        unsafe { graph.create_nodes(access) }?;
        Ok(graph)
    }

    fn add_entity(&mut self, entity: &Entity) -> Result {
        let raw = entity.as_raw();
        // SAFETY: The entity has been in no graph, and is among the members, which `Drop` unregisters.
        to_result(unsafe {
            bindings::media_device_register_entity(self.graph.storage.media(), raw)
        })
        // SAFETY: Nobody else knows of it. The core may leave it looking registered.
        .inspect_err(|_| unsafe { (*raw).graph_obj.mdev = ptr::null_mut() })
    }

    fn check_member(&self, entity: &Entity) -> Result {
        let mut members = self.graph.members.iter();
        if !members.any(|member| ptr::eq(member, entity)) {
            return Err(EINVAL);
        }
        Ok(())
    }
}
