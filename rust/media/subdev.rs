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
mod outline;
mod routing;
mod shell;
mod state;
mod streams;

pub use ops::{
    CodeEntry,
    Ops,
    SizeRange, //
};
pub use outline::{
    NodeKind,
    Outline,
    PadOutline, //
};
pub use routing::{
    Address,
    PadStream,
    Route,
    Routes,
    Stream, //
};
pub(super) use shell::Shell;
pub use state::{
    PadState,
    State, //
};
pub(super) use streams::Feed;
pub use streams::LinkStream;

use super::{
    bindings,
    control::{
        Control,
        Controls,
        Definition, //
    },
    entity::{
        Entity,
        Pad, //
    },
    event::Event, //
};
use adapter::Adapter;
use core::{
    marker::PhantomData,
    ops::Deref,
    ptr, //
};
use kernel::{
    error::to_result,
    prelude::*,
    static_lock_class,
    sync::Arc, //
};
use shell::Held;

/// A sub-device, made by [`Builder::add_subdev`](super::graph::Builder::add_subdev).
///
/// It may be kept, and locked, after its graph has gone. Userspace does not reach it then, and
/// does not keep it: the driver's data is dropped with the last of the driver's own references.
///
/// # Invariants
///
/// - `shell` has an active state, and its operations are those of `Adapter<T, A>`.
/// - `data` is only used with the lock held.
pub struct Subdev<T: Ops<A>, A: Address = Pad> {
    shell: Arc<Shell>,
    data: T,
    _address: PhantomData<fn(A)>,
}

// SAFETY: As with a `Mutex<T>`, all that can change is reached through the lock.
unsafe impl<T: Ops<A>, A: Address> Sync for Subdev<T, A> {}

impl<T: Ops<A>, A: Address> Subdev<T, A> {
    /// A sub-device for [`Builder::add_made_subdev`](super::graph::Builder::add_made_subdev), which lets
    /// entities that come before it in the graph refer to it.
    pub fn new(
        name: &CStr,
        data: T,
        controls: impl IntoIterator<Item = Control>,
    ) -> Result<Arc<Self>> {
        const {
            let lists = T::HAS_ENUM_CODE && T::HAS_ENUM_FRAME_SIZE;
            assert!(T::PADS.is_empty() || T::HAS_INIT_STATE && lists && T::HAS_SET_FORMAT);
        };

        let mut outline = data.outline()?;
        outline.routes &= A::HAS_STREAMS;
        let shell = Shell::new(
            name,
            T::FUNCTION,
            &outline,
            Adapter::<T, A>::tables(&outline),
        )?;
        let this = Self {
            shell,
            data,
            _address: PhantomData,
        };
        let this = Arc::new(this, GFP_KERNEL)?;
        let (shell, raw) = (&this.shell, this.shell.as_raw());

        // SAFETY: Nobody else knows of the shell yet, and its operations are those for `T`. Our
        // `Drop` clears the pointer. The listener is what the handler is part of.
        unsafe {
            (*raw).dev_priv = Arc::as_ptr(&this).cast_mut().cast();
            for control in controls {
                shell.controls.add(control, Adapter::<T, A>::of(shell))?;
                (*raw).ctrl_handler = shell.controls.as_raw();
            }
            // Nothing can lock the sub-device meanwhile, as `this` is its only reference.
            this.data
                .define_controls(&mut |definition: &Definition<'_>| {
                    (*raw).ctrl_handler = shell.controls.as_raw();
                    shell
                        .controls
                        .define(definition, Adapter::<T, A>::of(shell))
                })?;
            // INVARIANT: This allocates the active state.
            to_result(bindings::__v4l2_subdev_init_finalize(
                raw,
                c"Subdev::state".as_char_ptr(),
                static_lock_class!().as_ptr(),
            ))?;
        }
        Ok(this)
    }

    pub(super) fn shell(&self) -> &Arc<Shell> {
        &self.shell
    }

    /// Takes the lock. While it is held, only a sub-device upstream may be locked too.
    pub fn lock(&self) -> Guard<'_, T, A> {
        Guard {
            _held: self.shell.lock(),
            // SAFETY: It is held until the guard, which lends the reference out, is dropped.
            locked: unsafe { Locked::assume(self) },
        }
    }

    /// What it is in the graph.
    pub fn entity(&self) -> &Entity {
        self.shell.entity()
    }
}

impl<T: Ops<A>, A: Address> Drop for Subdev<T, A> {
    fn drop(&mut self) {
        self.shell.detach();
    }
}

/// A sub-device whose lock is held. Dereferences to the driver's data.
///
/// That is a shared reference, because changing a control calls back into the driver. As only one
/// task at a time gets here, a `Cell` is all that mutable data needs.
///
/// # Invariants
///
/// The current task holds the lock for as long as a reference to this exists.
#[repr(transparent)]
pub struct Locked<T: Ops<A>, A: Address = Pad> {
    subdev: Subdev<T, A>,
    _this_task: PhantomData<*mut ()>,
}

impl<T: Ops<A>, A: Address> Locked<T, A> {
    /// # Safety
    ///
    /// The current task must hold the lock for as long as the result is used.
    unsafe fn assume(subdev: &Subdev<T, A>) -> &Self {
        // SAFETY: `Self` is a transparent wrapper, and the caller upholds its invariant.
        unsafe { &*ptr::from_ref(subdev).cast() }
    }

    /// The ACTIVE state.
    pub fn active(&self) -> &State {
        // SAFETY: The state exists until the sub-device is dropped, and its lock is held.
        unsafe { State::from_raw((*self.subdev.shell.as_raw()).active_state) }
    }

    /// The controls.
    pub fn controls(&self) -> Controls<'_> {
        // SAFETY: The lock that `self` stands for is the handler's.
        unsafe { self.subdev.shell.controls.locked() }
    }

    /// Whether a stream is running through the sub-device.
    pub fn is_streaming(&self) -> bool {
        self.subdev.shell.is_streaming()
    }

    /// Sends `event` to the subscribers of the sub-device's node, if it still has one.
    pub fn notify(&self, event: Event) {
        // SAFETY: The field is null, or owns a reference that cannot go while the lock is held.
        unsafe { event.send(self.subdev.shell.node.get()) };
    }
}

impl<T: Ops<A>, A: Address> Deref for Locked<T, A> {
    type Target = T;

    fn deref(&self) -> &T {
        &self.subdev.data
    }
}

/// Holds the lock of a sub-device until it is dropped.
#[must_use = "the lock is released at once if the guard is not kept"]
pub struct Guard<'a, T: Ops<A>, A: Address = Pad> {
    locked: &'a Locked<T, A>,
    _held: Held<'a>,
}

impl<T: Ops<A>, A: Address> Deref for Guard<'_, T, A> {
    type Target = Locked<T, A>;

    fn deref(&self) -> &Locked<T, A> {
        self.locked
    }
}
