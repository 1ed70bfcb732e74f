// SPDX-License-Identifier: GPL-2.0

//! The part of a sub-device that C knows, which lasts as long as any file of its graph.

use super::{
    node::FileOps,
    LinkStream,
    NodeKind,
    Outline,
    State, //
};
use crate::media::{
    base::{
        memory,
        set_name, //
    },
    bindings,
    control::Handler,
    entity::{
        Entity,
        Function,
        Pad, //
    },
    format::flag, //
};
use core::{
    cell::Cell,
    ptr, //
};
use kernel::{
    error::to_result,
    new_mutex,
    prelude::*,
    static_lock_class,
    sync::{
        atomic::{
            Atomic,
            Relaxed, //
        },
        Arc,
        LockClassKey,
        Mutex, //
    },
    types::{
        NotThreadSafe,
        Opaque, //
    }, //
};

/// What the layer, and not the C core, tells a driver. Each is the [`Ops`](super::Ops) of that name.
pub(super) enum Notice<'a> {
    Start(Pad),
    Stop(Pad),
    Validate(&'a LinkStream<'a>),
    HoldControls(bool),
}

/// What leads from a [`Shell`] to the operations of one driver.
pub(super) struct Tables {
    pub(super) core: Option<&'static bindings::v4l2_subdev_core_ops>,
    pub(super) pad: Option<bindings::v4l2_subdev_pad_ops>,
    pub(super) internal: &'static bindings::v4l2_subdev_internal_ops,
    /// The lock must be held.
    pub(super) notify: unsafe fn(&Shell, Notice<'_>) -> Result,
}

/// A `struct v4l2_subdev` with its pads, its controls and its node.
///
/// # Invariants
///
/// - The lock of `controls` is the state lock of `raw`. `node`, the counts in `lanes`, and the
///   `dev_priv` of `raw` are only used with it held.
/// - `dev_priv` is null, or points to the live `Subdev<T>` that the operations are those of.
/// - `node` is null, or owns a reference to the sub-device's node.
#[pin_data(PinnedDrop)]
pub(in crate::media) struct Shell {
    #[pin]
    raw: Opaque<bindings::v4l2_subdev>,
    #[pin]
    pub(in crate::media) controls: Handler,
    /// Held through each `VIDIOC_S_EXT_CTRLS`, before any other lock.
    #[pin]
    writing: Mutex<()>,
    /// Neither changes once the sub-device is made.
    tables: Tables,
    ops: Opaque<bindings::v4l2_subdev_ops>,
    pads: KVec<Opaque<bindings::media_pad>>,
    /// For each pad, its [`PadOutline::fed_by`](super::PadOutline::fed_by) and how many streams leave
    /// by it.
    pub(super) lanes: KVec<(u64, Cell<u32>)>,
    pub(in crate::media) node_kind: NodeKind,
    pub(in crate::media) wanted_number: Option<u8>,
    /// 1 once a graph has taken it.
    claimed: Atomic<u32>,
    pub(super) node: Cell<*mut bindings::video_device>,
    pub(super) file_ops: Opaque<FileOps>,
}

// SAFETY: The C objects may be freed by any task.
unsafe impl Send for Shell {}

// SAFETY: All that can change is reached through the lock.
unsafe impl Sync for Shell {}

/// A driver may lock a sub-device upstream with its own lock held, so each kind has a lock class.
fn lock_class(function: Function) -> (&'static CStr, Pin<&'static LockClassKey>) {
    match function {
        Function::CameraSensor => (c"Subdev::sensor", static_lock_class!()),
        Function::Scaler => (c"Subdev::scaler", static_lock_class!()),
        Function::Bridge => (c"Subdev::bridge", static_lock_class!()),
        Function::Lens => (c"Subdev::lens", static_lock_class!()),
    }
}

impl Shell {
    /// A sub-device with no driver and no state yet.
    pub(super) fn new(
        name: &CStr,
        function: Function,
        outline: &Outline,
        tables: Tables,
    ) -> Result<Arc<Self>> {
        // The media core keeps a set of pads in 64 bits.
        if outline.pads.len() > 64 {
            return Err(E2BIG);
        }
        memory::check()?;
        let (mut pads, mut lanes) = (KVec::new(), KVec::new());
        for pad in &outline.pads {
            pads.push(pad.direction.pad(), GFP_KERNEL)?;
            lanes.push((pad.fed_by, Cell::new(0)), GFP_KERNEL)?;
        }
        let (class_name, class) = lock_class(function);
        let this = Arc::pin_init(
            try_pin_init!(Self {
                raw <- pin_init::init_zeroed(),
                controls <- Handler::new(class_name, class),
                writing <- new_mutex!(()),
                tables,
                ops: Opaque::zeroed(),
                pads,
                lanes,
                node_kind: outline.node,
                wanted_number: outline.node_number,
                claimed: Atomic::new(0),
                node: Cell::new(ptr::null_mut()),
                file_ops: Opaque::zeroed(),
            }),
            GFP_KERNEL,
        )?;

        let (raw, ops, tables) = (this.as_raw(), this.ops.get(), &this.tables);
        // SAFETY: Nobody else knows of `this` yet. The pointers that C keeps are static, or lead into
        // `this`, which is pinned, or into `pads`, which never grows.
        to_result(unsafe {
            (*ops).core = tables.core.map_or(ptr::null(), ptr::from_ref);
            (*ops).pad = tables.pad.as_ref().map_or(ptr::null(), ptr::from_ref);
            bindings::v4l2_subdev_init(raw, ops);
            set_name(&mut (*raw).name, name);
            (*raw).internal_ops = tables.internal;
            (*raw).state_lock = this.controls.mutex();
            (*raw).flags = flag(
                outline.node != NodeKind::None,
                bindings::V4L2_SUBDEV_FL_HAS_DEVNODE,
            ) | flag(outline.frame_sync, bindings::V4L2_SUBDEV_FL_HAS_EVENTS)
                | flag(outline.routes, bindings::V4L2_SUBDEV_FL_STREAMS);
            (*raw).entity.function = function as u32;
            (*raw).entity.ops = Self::entity_ops(outline.routes);
            bindings::media_entity_pads_init(
                &raw mut (*raw).entity,
                this.pads.len().try_into()?,
                Opaque::cast_into(this.pads.as_ptr()),
            )
        })?;
        Ok(this)
    }

    /// Succeeds for the first graph that asks, and gives `EEXIST` from then on.
    pub(in crate::media) fn claim(&self) -> Result {
        match self.claimed.xchg(1, Relaxed) {
            0 => Ok(()),
            _ => Err(EEXIST),
        }
    }

    /// # Safety
    ///
    /// `raw` must be that of a `Shell` that lives for `'a`.
    pub(super) unsafe fn from_raw<'a>(raw: *mut bindings::v4l2_subdev) -> &'a Self {
        // SAFETY: It is embedded in one.
        unsafe { &*kernel::container_of!(Opaque::cast_from(raw), Self, raw) }
    }

    pub(super) fn as_raw(&self) -> *mut bindings::v4l2_subdev {
        self.raw.get()
    }

    pub(in crate::media) fn entity(&self) -> &Entity {
        // SAFETY: `new` named the entity and gave it its pads.
        unsafe { Entity::from_raw(&raw mut (*self.as_raw()).entity) }
    }

    /// Makes the sub-device known to `v4l2`, whose release must unregister it.
    ///
    /// # Safety
    ///
    /// `v4l2` must be registered, keep `self` alive, and have a parent that is bound to a driver of
    /// this module. This may be called once.
    pub(in crate::media) unsafe fn register(&self, v4l2: *mut bindings::v4l2_device) -> Result {
        // SAFETY: `new` initialised the sub-device, and the caller vouches for the rest.
        to_result(unsafe {
            bindings::__v4l2_device_register_subdev(v4l2, self.as_raw(), bindings::this_module())
        })
    }

    pub(super) fn lock(&self) -> Held<'_> {
        // SAFETY: The mutex was initialised with the handler, and lives as long as `self`.
        unsafe { bindings::mutex_lock(self.controls.mutex()) };
        Held(self, NotThreadSafe)
    }

    /// Shuts all callbacks out. One that is running has ended when this returns.
    pub(super) fn detach(&self) {
        let _held = self.lock();
        // SAFETY: The lock is held.
        unsafe { (*self.as_raw()).dev_priv = ptr::null_mut() };
    }

    /// Runs `ioctl`, with the driver's controls held if `command` can write several. The framework
    /// drops the lock between one control and the next.
    pub(in crate::media) fn group_writes(
        &self,
        command: c_uint,
        ioctl: impl FnOnce() -> c_long,
    ) -> c_long {
        // SAFETY: The function only maps the numbers of 32-bit programs to the native ones.
        if unsafe { bindings::v4l2_translate_cmd(command) } != bindings::VIDIOC_S_EXT_CTRLS {
            return ioctl();
        }
        // It fails only once the driver has gone.
        let hold = |on| self.lock().notify(Notice::HoldControls(on)).unwrap_or(());
        let _writing = self.writing.lock();
        hold(true);
        let status = ioctl();
        hold(false);
        status
    }
}

#[pinned_drop]
impl PinnedDrop for Shell {
    fn drop(self: Pin<&mut Self>) {
        // SAFETY: The graph, which C reached it through, is gone. The function copes with a
        // sub-device that was not initialised to the end.
        unsafe { bindings::v4l2_subdev_cleanup(self.as_raw()) };
    }
}

/// Holds the lock of a sub-device until it is dropped.
pub(super) struct Held<'a>(&'a Shell, NotThreadSafe);

impl Held<'_> {
    /// The ACTIVE state.
    pub(super) fn active(&self) -> &State {
        // SAFETY: A shell that others can lock has its state, which lasts as long as it does.
        unsafe { State::from_raw((*self.0.as_raw()).active_state) }
    }

    pub(super) fn notify(&self, notice: Notice<'_>) -> Result {
        // SAFETY: The lock is held.
        unsafe { (self.0.tables.notify)(self.0, notice) }
    }
}

impl Drop for Held<'_> {
    fn drop(&mut self) {
        // SAFETY: `Shell::lock` took it on this task, as this cannot be sent.
        unsafe { bindings::mutex_unlock(self.0.controls.mutex()) };
    }
}
