// SPDX-License-Identifier: GPL-2.0

//! The formats and rectangles of a sub-device's pads.

use crate::media::{
    bindings,
    entity::Pad,
    format::{
        BusFormat,
        Fraction, //
    },
    selection::Rect, //
};
use kernel::{
    prelude::*,
    types::Opaque, //
};

/// The ACTIVE state of a sub-device, or the TRY state of one of its files.
///
/// Like a `Cell`, it is changed through a shared reference and never lends its contents out.
///
/// # Invariants
///
/// The current task holds the state's lock for as long as a reference to this exists.
#[repr(transparent)]
pub struct State(Opaque<bindings::v4l2_subdev_state>);

impl State {
    /// # Safety
    ///
    /// `raw` must be a state of a sub-device without streams, valid and locked for `'a`.
    pub(super) unsafe fn from_raw<'a>(raw: *mut bindings::v4l2_subdev_state) -> &'a Self {
        // SAFETY: `Self` is a transparent wrapper, and the caller upholds its invariant.
        unsafe { &*raw.cast() }
    }

    /// Whether this is the state that the device works from. Not known yet in
    /// [`Ops::init_state`](super::Ops::init_state), where it is false.
    pub fn is_active(&self) -> bool {
        let raw = self.0.get();
        // SAFETY: A sub-device outlives its states, and its active one is set before it is shared.
        unsafe { (*(*raw).sd).active_state == raw }
    }

    /// What is stored for `pad`, or `EINVAL` if there is no such pad.
    pub fn pad(&self, pad: Pad) -> Result<PadState<'_>> {
        // SAFETY: The state is valid and locked. The function checks the index.
        if unsafe { bindings::__v4l2_subdev_state_get_format(self.0.get(), pad.0, 0) }.is_null() {
            return Err(EINVAL);
        }
        // INVARIANT: Just checked.
        Ok(PadState { state: self, pad })
    }
}

/// What a [`State`] stores for one pad. The meaning of each value is up to the driver.
///
/// # Invariants
///
/// The sub-device has a pad `pad`.
#[derive(Clone, Copy)]
pub struct PadState<'a> {
    state: &'a State,
    pad: Pad,
}

/// One of the C functions that find a value in a state, given a pad and a stream.
type Accessor<V> = unsafe extern "C" fn(*mut bindings::v4l2_subdev_state, c_uint, u32) -> *mut V;

impl PadState<'_> {
    fn read<V: Copy>(self, find: Accessor<V>) -> V {
        // SAFETY: For stream 0 of a pad that exists the accessors return a pointer into the state,
        // whose lock is held.
        unsafe { *find(self.state.0.get(), self.pad.0, 0) }
    }

    fn write<V: Copy>(self, find: Accessor<V>, value: V) {
        // SAFETY: As in `read`. No reference to the value exists, as none is ever made.
        unsafe { *find(self.state.0.get(), self.pad.0, 0) = value };
    }

    /// The format.
    pub fn format(self) -> BusFormat {
        BusFormat::from_raw(&self.read(bindings::__v4l2_subdev_state_get_format))
    }

    /// Stores the format.
    pub fn set_format(self, format: BusFormat) {
        self.write(bindings::__v4l2_subdev_state_get_format, format.to_raw());
    }

    /// The crop rectangle.
    pub fn crop(self) -> Rect {
        Rect::from_raw(self.read(bindings::__v4l2_subdev_state_get_crop))
    }

    /// Stores the crop rectangle.
    pub fn set_crop(self, rect: Rect) {
        self.write(bindings::__v4l2_subdev_state_get_crop, rect.to_raw());
    }

    /// The compose rectangle.
    pub fn compose(self) -> Rect {
        Rect::from_raw(self.read(bindings::__v4l2_subdev_state_get_compose))
    }

    /// Stores the compose rectangle.
    pub fn set_compose(self, rect: Rect) {
        self.write(bindings::__v4l2_subdev_state_get_compose, rect.to_raw());
    }

    /// The frame interval.
    pub fn interval(self) -> Fraction {
        Fraction::from_raw(self.read(bindings::__v4l2_subdev_state_get_interval))
    }

    /// Stores the frame interval.
    pub fn set_interval(self, interval: Fraction) {
        self.write(
            bindings::__v4l2_subdev_state_get_interval,
            interval.to_raw(),
        );
    }
}
