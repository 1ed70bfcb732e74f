// SPDX-License-Identifier: GPL-2.0

//! The C operation tables of a sub-device, filled with calls of its [`Ops`].

use super::{
    shell::{
        Notice,
        Tables, //
    },
    Address,
    Locked,
    Ops,
    Outline,
    PadStream,
    Routes,
    Shell,
    State,
    Subdev, //
};
use crate::media::{
    base::{
        errno,
        memory, //
    },
    bindings,
    control,
    event,
    format::{
        BusCode,
        BusFormat,
        Fraction,
        Size, //
    },
    selection::{
        self,
        Target, //
    }, //
};
use core::{
    marker::PhantomData,
    mem,
    ptr,
    slice, //
};
use kernel::prelude::*;

/// The shell of a `Subdev<T, A>`.
#[repr(transparent)]
pub(super) struct Adapter<T, A>(Shell, PhantomData<fn(T, A)>);

/// Defines pad operations that take a state and an ioctl's argument, from safe bodies.
macro_rules! pad_operations {
    ($(fn $name:ident($subdev:ident, $state:pat, $arg:ident: $type:ident) $body:block)*) => {$(
        /// # Safety
        ///
        /// `subdev` must belong to a `Subdev<T, A>` whose lock is held, `state` must be one of its
        /// states, and `arg` must be valid and not otherwise used during the call.
        unsafe extern "C" fn $name(
            subdev: *mut bindings::v4l2_subdev,
            state: *mut bindings::v4l2_subdev_state,
            arg: *mut bindings::$type,
        ) -> c_int {
            errno(|| {
                // SAFETY: The core picks and locks the state before every pad operation, and all
                // states share the sub-device's lock. `arg` is the kernel's copy of the argument.
                let ($subdev, $state, $arg) = unsafe {
                    (Self::locked(subdev)?, State::from_raw(state), &mut *arg)
                };
                $body;
                Ok(())
            })
        }
    )*};
}

/// `Some(function)` if `present`, in a constant.
macro_rules! optional {
    ($present:expr, $function:expr) => {
        if $present {
            Some($function)
        } else {
            None
        }
    };
}

impl<T: Ops<A>, A: Address> Adapter<T, A> {
    /// # Safety
    ///
    /// `shell` must have been made with [`Self::tables`].
    pub(super) unsafe fn of(shell: &Shell) -> &Self {
        // SAFETY: `Self` is a transparent wrapper.
        unsafe { &*ptr::from_ref(shell).cast() }
    }

    /// The operations of a device with this outline.
    pub(super) fn tables(outline: &Outline) -> Tables {
        let (selections, intervals) = (outline.selections, outline.frame_intervals);
        let mut pad = Self::PAD_OPS;
        if !selections {
            (pad.get_selection, pad.set_selection) = (None, None);
        }
        if !intervals {
            pad.enum_frame_interval = None;
            (pad.get_frame_interval, pad.set_frame_interval) = (None, None);
        }
        Tables {
            // Without these the core handles control events by itself.
            core: outline.frame_sync.then_some(Self::CORE_OPS),
            pad: outline.formats.then_some(pad),
            internal: Self::INTERNAL_OPS,
            notify: Self::notify,
        }
    }

    const CORE_OPS: &'static bindings::v4l2_subdev_core_ops = &bindings::v4l2_subdev_core_ops {
        subscribe_event: Some(Self::subscribe_event),
        unsubscribe_event: Some(bindings::v4l2_event_subdev_unsubscribe),
        // SAFETY: The rest are optional functions, for which zero is `None`.
        ..unsafe { mem::zeroed() }
    };

    const PAD_OPS: bindings::v4l2_subdev_pad_ops = bindings::v4l2_subdev_pad_ops {
        enum_mbus_code: Some(Self::enum_mbus_code),
        enum_frame_size: Some(Self::enum_frame_size),
        enum_frame_interval: optional!(T::HAS_ENUM_FRAME_INTERVAL, Self::enum_frame_interval),
        get_fmt: Some(Self::get_fmt),
        set_fmt: Some(Self::set_fmt),
        get_selection: optional!(T::HAS_SELECTION, Self::get_selection),
        set_selection: optional!(T::HAS_SET_SELECTION, Self::set_selection),
        get_frame_interval: optional!(T::HAS_FRAME_INTERVAL, Self::get_frame_interval),
        set_frame_interval: optional!(T::HAS_SET_FRAME_INTERVAL, Self::set_frame_interval),
        set_routing: optional!(T::HAS_SET_ROUTES, Self::set_routing),
        // SAFETY: The rest are optional functions, for which zero is `None`.
        ..unsafe { mem::zeroed() }
    };

    const INTERNAL_OPS: &'static bindings::v4l2_subdev_internal_ops =
        &bindings::v4l2_subdev_internal_ops {
            init_state: Some(Self::init_state),
            // SAFETY: The rest are optional functions, for which zero is `None`.
            ..unsafe { mem::zeroed() }
        };

    /// The driver's side of `raw`, or `ENODEV` once its graph is no longer registered. The core
    /// looks at that before it takes the lock, which is too soon.
    ///
    /// # Safety
    ///
    /// `raw` must have been made with [`Self::tables`], and its lock be held for `'a`.
    unsafe fn locked<'a>(raw: *mut bindings::v4l2_subdev) -> Result<&'a Locked<T, A>> {
        // SAFETY: By the invariants of `Shell` the pointer is null or valid while the lock is held.
        unsafe {
            let subdev = (*raw).dev_priv.cast::<Subdev<T, A>>().as_ref();
            Ok(Locked::assume(subdev.ok_or(ENODEV)?))
        }
    }

    /// # Safety
    ///
    /// As for [`Self::locked`].
    unsafe fn notify(shell: &Shell, notice: Notice<'_>) -> Result {
        // SAFETY: The caller's promise is the same.
        let subdev = unsafe { Self::locked(shell.as_raw()) }?;
        match notice {
            Notice::Start(pad) => return T::start(subdev, pad),
            Notice::Validate(stream) => return T::validate_stream(subdev, stream),
            Notice::Stop(pad) => T::stop(subdev, pad),
            Notice::HoldControls(held) => T::hold_controls(subdev, held),
        }
        Ok(())
    }

    /// The core has refused each stream that the state does not have.
    fn address(pad: u32, stream: u32) -> Result<A> {
        PadStream::from_raw(pad, stream).map(A::of).ok_or(EINVAL)
    }

    fn refuse_while_streaming(subdev: &Locked<T, A>, state: &State) -> Result {
        if state.is_active() && subdev.is_streaming() {
            return Err(EBUSY);
        }
        Ok(())
    }

    pad_operations! {
        fn enum_mbus_code(subdev, state, arg: v4l2_subdev_mbus_code_enum) {
            let entry = T::enum_code(subdev, state, Self::address(arg.pad, arg.stream)?, arg.index)?;
            arg.code = entry.code.0;
            arg.flags = entry.csc.code_flags();
        }

        fn enum_frame_size(subdev, state, arg: v4l2_subdev_frame_size_enum) {
            let code = BusCode(arg.code);
            let range = T::enum_frame_size(subdev, state, Self::address(arg.pad, arg.stream)?, code, arg.index)?;
            (arg.min_width, arg.min_height) = (range.min.width, range.min.height);
            (arg.max_width, arg.max_height) = (range.max.width, range.max.height);
        }

        fn enum_frame_interval(subdev, _, arg: v4l2_subdev_frame_interval_enum) {
            let (code, size) = (BusCode(arg.code), Size::new(arg.width, arg.height));
            let interval = T::enum_frame_interval(subdev, Self::address(arg.pad, arg.stream)?, code, size, arg.index)?;
            arg.interval = interval.to_raw();
        }

        fn get_fmt(subdev, state, arg: v4l2_subdev_format) {
            arg.format = T::format(subdev, state, Self::address(arg.pad, arg.stream)?)?.to_raw();
        }

        fn set_fmt(subdev, state, arg: v4l2_subdev_format) {
            Self::refuse_while_streaming(subdev, state)?;
            let wanted = BusFormat::from_raw(&arg.format);
            arg.format = T::set_format(subdev, state, Self::address(arg.pad, arg.stream)?, wanted)?.to_raw();
        }

        fn get_selection(subdev, state, arg: v4l2_subdev_selection) {
            let target = Target::from_raw(arg.target)?;
            arg.r = T::selection(subdev, state, Self::address(arg.pad, arg.stream)?, target)?.to_raw();
        }

        fn set_selection(subdev, state, arg: v4l2_subdev_selection) {
            let wanted = selection::Request::from_raw(arg.target, arg.flags, arg.r)?;
            Self::refuse_while_streaming(subdev, state)?;
            arg.r = T::set_selection(subdev, state, Self::address(arg.pad, arg.stream)?, wanted)?.to_raw();
        }

        fn get_frame_interval(subdev, state, arg: v4l2_subdev_frame_interval) {
            arg.interval = T::frame_interval(subdev, state, Self::address(arg.pad, arg.stream)?)?.to_raw();
        }

        fn set_frame_interval(subdev, state, arg: v4l2_subdev_frame_interval) {
            let wanted = Fraction::from_raw(arg.interval);
            arg.interval = T::set_frame_interval(subdev, state, Self::address(arg.pad, arg.stream)?, wanted)?.to_raw();
        }
    }

    /// # Safety
    ///
    /// `subdev` must belong to a `Subdev<T, A>` whose lock is held, and `state` be a state of it.
    unsafe extern "C" fn init_state(
        subdev: *mut bindings::v4l2_subdev,
        state: *mut bindings::v4l2_subdev_state,
    ) -> c_int {
        errno(|| {
            // Each open file has a state of its own.
            memory::check()?;
            // SAFETY: The core locks a new state around this call. The driver gets only its data,
            // since the active state that a `Locked` leads to may not exist yet.
            let (subdev, state) = unsafe { (Self::locked(subdev)?, State::from_raw(state)) };
            // The core frees a state that fails here without its routes.
            T::init_state(subdev, state).inspect_err(|_| state.set_routes([]).unwrap_or(()))
        })
    }

    /// # Safety
    ///
    /// As for the other pad operations. `table` must have `num_routes` rows.
    unsafe extern "C" fn set_routing(
        subdev: *mut bindings::v4l2_subdev,
        state: *mut bindings::v4l2_subdev_state,
        which: bindings::v4l2_subdev_format_whence,
        table: *mut bindings::v4l2_subdev_krouting,
    ) -> c_int {
        errno(|| {
            // The core takes any other value for ACTIVE.
            if which > bindings::V4L2_SUBDEV_FORMAT_ACTIVE {
                return Err(EINVAL);
            }
            // SAFETY: The core has locked the state. The rows are the kernel's copy of userspace's,
            // which nothing writes during the call. With no rows, the pointer is still userspace's.
            let (subdev, state, rows) = unsafe {
                let rows = match (*table).num_routes {
                    0 => &[],
                    count => slice::from_raw_parts((*table).routes, count as usize),
                };
                (Self::locked(subdev)?, State::from_raw(state), rows)
            };
            Self::refuse_while_streaming(subdev, state)?;
            T::set_routes(subdev, state, Routes(rows))
        })
    }

    /// # Safety
    ///
    /// `file` must be an open file handle, and `subscription` valid during the call.
    unsafe extern "C" fn subscribe_event(
        _subdev: *mut bindings::v4l2_subdev,
        file: *mut bindings::v4l2_fh,
        subscription: *mut bindings::v4l2_event_subscription,
    ) -> c_int {
        // SAFETY: Both come from the ioctl in progress.
        errno(|| unsafe { event::subscribe(file, &*subscription, true) })
    }
}

impl<T: Ops<A>, A: Address> control::Listener for Adapter<T, A> {
    unsafe fn set_control(&self, id: control::Id, value: i64) -> Result {
        // SAFETY: The caller holds the handler's lock, which is the sub-device's.
        T::set_control(unsafe { Self::locked(self.0.as_raw()) }?, id, value)
    }
}
