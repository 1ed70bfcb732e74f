// SPDX-License-Identifier: GPL-2.0

//! Sub-devices.
//!
//! One mutex guards a sub-device's ACTIVE state, the TRY state of each of its files, its controls
//! and the driver's data. [`Locked`] is a sub-device whose mutex is held.
//!
//! C header: `include/media/v4l2-subdev.h`

mod adapter;
mod node;
mod ops;
mod state;

pub use ops::{
    CodeEntry,
    Ops,
    SizeRange, //
};
pub use state::{
    PadState,
    State, //
};

use super::{
    base::set_name,
    bindings,
    control::{
        self,
        Control,
        Controls, //
    },
    entity::Entity,
    event::Event, //
};
use adapter::Adapter;
use core::{
    cell::Cell,
    marker::PhantomData,
    ops::Deref,
    ptr, //
};
use kernel::{
    error::to_result,
    prelude::*,
    static_lock_class,
    sync::Arc,
    types::Opaque, //
};

/// A sub-device, made by [`Builder::add_subdev`](super::graph::Builder::add_subdev).
///
/// It may be kept, and locked, after its graph has gone.
///
/// # Invariants
///
/// - `raw` has an active state. Its `dev_priv` points to `self`, and its operations are those of
///   `Adapter<T>`. The lock of `controls` is its state lock.
/// - `node` is null, or owns a reference to the sub-device's node.
/// - `node` and `data` are only used with the lock held.
#[pin_data(PinnedDrop)]
pub struct Subdev<T: Ops> {
    #[pin]
    raw: Opaque<bindings::v4l2_subdev>,
    #[pin]
    controls: control::Handler,
    pads: KVec<Opaque<bindings::media_pad>>,
    node: Cell<*mut bindings::video_device>,
    file_ops: Opaque<node::FileOps>,
    data: T,
}

// SAFETY: The C objects may be freed by any task, and `T` is `Send`.
unsafe impl<T: Ops> Send for Subdev<T> {}

// SAFETY: As with a `Mutex<T>`, all that can change is reached through the lock.
unsafe impl<T: Ops> Sync for Subdev<T> {}

impl<T: Ops> Subdev<T> {
    pub(super) fn new(
        name: &CStr,
        data: T,
        controls: impl IntoIterator<Item = Control>,
    ) -> Result<Arc<Self>> {
        // The media core keeps the pads that are streaming in a 64-bit mask.
        const { assert!(!T::PADS.is_empty() && T::PADS.len() <= 64) };

        let mut pads = KVec::with_capacity(T::PADS.len(), GFP_KERNEL)?;
        for direction in T::PADS {
            pads.push(direction.pad(), GFP_KERNEL)?;
        }
        let ops = Adapter::ops(&data);
        let this = Arc::pin_init(
            try_pin_init!(Self {
                raw <- pin_init::init_zeroed(),
                controls <- control::Handler::new(c"Subdev::lock", static_lock_class!()),
                pads,
                node: Cell::new(ptr::null_mut()),
                file_ops: Opaque::zeroed(),
                data,
            }),
            GFP_KERNEL,
        )?;
        let raw = this.as_raw();

        // SAFETY: Nobody else knows of `this` yet. The tables are static, and the other pointers
        // that C keeps lead into `this`, which is pinned, or into `pads`, which never grows.
        unsafe {
            bindings::v4l2_subdev_init(raw, ops);
            set_name(&mut (*raw).name, name);
            (*raw).dev_priv = Arc::as_ptr(&this).cast_mut().cast();
            (*raw).internal_ops = Adapter::<T>::INTERNAL_OPS;
            (*raw).state_lock = this.controls.mutex();
            (*raw).flags = bindings::V4L2_SUBDEV_FL_HAS_DEVNODE;
            (*raw).entity.function = T::FUNCTION as u32;
            (*raw).entity.ops = Adapter::<T>::ENTITY_OPS;
            if T::FRAME_SYNC {
                (*raw).flags |= bindings::V4L2_SUBDEV_FL_HAS_EVENTS;
            }
            for control in controls {
                this.controls.add(control, &*this)?;
                (*raw).ctrl_handler = this.controls.as_raw();
            }
            to_result(bindings::media_entity_pads_init(
                &raw mut (*raw).entity,
                this.pads.len() as u16,
                Opaque::cast_into(this.pads.as_ptr()),
            ))?;
            // INVARIANT: This allocates the active state.
            to_result(bindings::__v4l2_subdev_init_finalize(
                raw,
                c"Subdev::state".as_char_ptr(),
                static_lock_class!().as_ptr(),
            ))?;
        }
        Ok(this)
    }

    /// Makes the sub-device known to `v4l2`, whose release must unregister it.
    ///
    /// # Safety
    ///
    /// `v4l2` must be registered, keep `self` alive, and have a parent that is bound to a driver of
    /// this module. This may be called once.
    pub(super) unsafe fn register(&self, v4l2: *mut bindings::v4l2_device) -> Result {
        // SAFETY: `new` initialised the sub-device, and the caller vouches for the rest.
        to_result(unsafe {
            bindings::__v4l2_device_register_subdev(v4l2, self.as_raw(), bindings::this_module())
        })
    }

    pub(super) fn handler(&self) -> &control::Handler {
        &self.controls
    }

    fn as_raw(&self) -> *mut bindings::v4l2_subdev {
        self.raw.get()
    }

    /// Takes the lock. All sub-devices share a lock class, so hold only one at a time.
    pub fn lock(&self) -> Guard<'_, T> {
        // SAFETY: The mutex was initialised with the handler, and lives as long as `self`.
        unsafe { bindings::mutex_lock(self.controls.mutex()) };
        // SAFETY: It is held until the guard, which lends the reference out, is dropped.
        Guard(unsafe { Locked::assume(self) })
    }

    /// What it is in the graph.
    pub fn entity(&self) -> &Entity {
        // SAFETY: `new` named the entity and gave it its pads.
        unsafe { Entity::from_raw(&raw mut (*self.as_raw()).entity) }
    }
}

impl<T: Ops> control::Listener for Subdev<T> {
    unsafe fn set_control(&self, id: control::Id, value: i64) -> Result {
        // SAFETY: The caller holds the handler's lock, which is the sub-device's.
        T::set_control(unsafe { Locked::assume(self) }, id, value)
    }
}

#[pinned_drop]
impl<T: Ops> PinnedDrop for Subdev<T> {
    fn drop(self: Pin<&mut Self>) {
        // SAFETY: The graph, which C reached it through, is gone. The function copes with a
        // sub-device that was not initialised to the end.
        unsafe { bindings::v4l2_subdev_cleanup(self.as_raw()) };
    }
}

/// A sub-device whose lock is held. Dereferences to the driver's data.
///
/// That is a shared reference, because changing a control calls back into the driver. As only one
/// task at a time gets here, a [`Cell`] is all that mutable data needs.
///
/// # Invariants
///
/// The current task holds the lock for as long as a reference to this exists.
#[repr(transparent)]
pub struct Locked<T: Ops> {
    subdev: Subdev<T>,
    _this_task: PhantomData<*mut ()>,
}

impl<T: Ops> Locked<T> {
    /// # Safety
    ///
    /// The current task must hold the lock for as long as the result is used.
    unsafe fn assume(subdev: &Subdev<T>) -> &Self {
        // SAFETY: `Self` is a transparent wrapper, and the caller upholds its invariant.
        unsafe { &*ptr::from_ref(subdev).cast() }
    }

    /// The ACTIVE state.
    pub fn active(&self) -> &State {
        // SAFETY: The state exists until the sub-device is dropped, and its lock is held.
        unsafe { State::from_raw((*self.subdev.as_raw()).active_state) }
    }

    /// The controls.
    pub fn controls(&self) -> Controls<'_> {
        // SAFETY: The lock that `self` stands for is the handler's.
        unsafe { self.subdev.controls.locked() }
    }

    /// Whether a stream is running through the sub-device.
    pub fn is_streaming(&self) -> bool {
        // SAFETY: The function reads `enabled_pads`, which changes under the lock that is held.
        unsafe { bindings::v4l2_subdev_is_streaming(self.subdev.as_raw()) }
    }

    /// Sends `event` to the subscribers of the sub-device's node, if it still has one.
    pub fn notify(&self, event: Event) {
        // SAFETY: The field is null, or owns a reference that cannot go while the lock is held.
        unsafe { event.send(self.subdev.node.get()) };
    }
}

impl<T: Ops> Deref for Locked<T> {
    type Target = T;

    fn deref(&self) -> &T {
        &self.subdev.data
    }
}

/// Holds the lock of a sub-device until it is dropped.
#[must_use = "the lock is released at once if the guard is not kept"]
pub struct Guard<'a, T: Ops>(&'a Locked<T>);

impl<T: Ops> Deref for Guard<'_, T> {
    type Target = Locked<T>;

    fn deref(&self) -> &Locked<T> {
        self.0
    }
}

impl<T: Ops> Drop for Guard<'_, T> {
    fn drop(&mut self) {
        // SAFETY: `Subdev::lock` took it on this task, as a guard cannot be sent.
        unsafe { bindings::mutex_unlock(self.0.subdev.controls.mutex()) };
    }
}
