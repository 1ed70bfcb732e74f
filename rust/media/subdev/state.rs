// SPDX-License-Identifier: GPL-2.0

//! The routes of a sub-device, and the formats and rectangles of its streams.

use super::{
    PadStream,
    Route, //
};
use crate::media::{
    base::memory,
    bindings,
    entity::{
        Direction,
        Entity, //
    },
    format::{
        BusFormat,
        Fraction, //
    },
    selection::Rect, //
};
use kernel::{
    error::to_result,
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
    /// `raw` must be a state of a sub-device, valid and locked for `'a`.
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

    /// What is stored for a pad, or for one of its streams. `EINVAL` if there is no such one.
    pub fn pad(&self, at: impl Into<PadStream>) -> Result<PadState<'_>> {
        let this = PadState {
            state: self,
            at: at.into(),
        };
        let format = this.find(bindings::__v4l2_subdev_state_get_format);
        (!format.is_null()).then_some(this).ok_or(EINVAL)
    }

    /// Whether the sub-device has a routing table, even an empty one.
    pub fn has_routes(&self) -> bool {
        // SAFETY: A sub-device outlives its states, and this flag of it never changes.
        unsafe { (*(*self.0.get()).sd).flags & bindings::V4L2_SUBDEV_FL_STREAMS != 0 }
    }

    /// The routing table. Each step reads the table as it is by then.
    pub fn routes(&self) -> impl Iterator<Item = Route> + Clone + '_ {
        (0..).map_while(|index: u32| {
            // SAFETY: The state is valid and locked, and its table has `num_routes` rows.
            let raw = unsafe {
                let table = (*self.0.get()).routing;
                (index < table.num_routes).then(|| *table.routes.add(index as usize))
            };
            Route::from_raw(&raw?)
        })
    }

    /// Replaces the routing table. Each end of an active route then has a [`PadState`] of zeros, and no
    /// other stream has any. An error changes nothing: `EINVAL` if the sub-device has no such table, or
    /// a route does not lead from a sink pad to a source pad.
    pub fn set_routes(&self, routes: impl IntoIterator<Item = Route>) -> Result {
        if !self.has_routes() {
            return Err(EINVAL);
        }
        // SAFETY: A sub-device outlives its states, and has its name and pads before it has any.
        let (subdev, entity) = unsafe {
            let subdev = (*self.0.get()).sd;
            (subdev, Entity::from_raw(&raw mut (*subdev).entity))
        };
        let mut rows = KVec::new();
        for route in routes {
            let faces = |end: PadStream, way| entity.pad(end.pad).raw_pad(way).ok_or(EINVAL);
            faces(route.sink, Direction::Sink).and(faces(route.source, Direction::Source))?;
            memory::check()?;
            rows.push(route.to_raw(), GFP_KERNEL)?;
        }
        let count = rows.len().try_into()?;
        let table = bindings::v4l2_subdev_krouting {
            len_routes: count,
            num_routes: count,
            routes: rows.as_mut_ptr(),
        };
        // SAFETY: The state is valid and locked, and the rows are copied. No reference into the old
        // table or its streams exists, as none outlasts a call of this module.
        to_result(unsafe { bindings::v4l2_subdev_set_routing(subdev, self.0.get(), &table) })
    }
}

/// What a [`State`] stores for one stream of a pad. The meaning of each value is up to the driver.
///
/// If new routes take the stream away, each value reads as zeros, and none is stored.
#[derive(Clone, Copy)]
pub struct PadState<'a> {
    state: &'a State,
    at: PadStream,
}

/// One of the C functions that find a value in a state, given a pad and a stream.
type Accessor<V> = unsafe extern "C" fn(*mut bindings::v4l2_subdev_state, c_uint, u32) -> *mut V;

impl PadState<'_> {
    /// Where the value is, or null.
    fn find<V>(self, accessor: Accessor<V>) -> *mut V {
        // SAFETY: The state is valid and locked. The accessors check the pad and the stream.
        unsafe { accessor(self.state.0.get(), self.at.pad.0, self.at.stream.number()) }
    }

    fn read<V: Copy + Default>(self, accessor: Accessor<V>) -> V {
        // SAFETY: The pointer is null, or leads into the state, whose lock is held.
        unsafe { self.find(accessor).as_ref() }.map_or(V::default(), |value| *value)
    }

    fn write<V: Copy>(self, accessor: Accessor<V>, value: V) {
        // SAFETY: As in `read`. No other reference to the value exists, as none outlasts these two.
        if let Some(place) = unsafe { self.find(accessor).as_mut() } {
            *place = value;
        }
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
