// SPDX-License-Identifier: GPL-2.0

//! What a driver implements to be a sub-device.

use super::{
    Address,
    LinkStream,
    Locked,
    Outline,
    Routes,
    State,
    Stream, //
};
use crate::media::{
    control,
    entity::{
        Direction,
        Function,
        Link,
        Pad, //
    },
    format::{
        BusCode,
        BusFormat,
        CscSupport,
        Fraction,
        Size, //
    },
    selection::{
        self,
        Rect,
        Target, //
    }, //
};
use kernel::{
    error::VTABLE_DEFAULT_ERROR,
    prelude::*, //
};

/// An entry in the list of a pad's bus codes.
#[derive(Clone, Copy, Debug)]
pub struct CodeEntry {
    /// The code.
    pub code: BusCode,
    /// What [`BusFormat::set_csc`] can choose with it.
    pub csc: CscSupport,
}

/// An entry in the list of a pad's frame sizes. For a discrete size both ends are the same.
#[derive(Clone, Copy, Debug)]
pub struct SizeRange {
    /// The least width and height.
    pub min: Size,
    /// The greatest width and height.
    pub max: Size,
}

/// The operations of a sub-device. `Self` is the driver's data.
///
/// Each runs with the sub-device's lock held. `state` is the TRY or the ACTIVE state, whichever
/// the caller asked for, and `pad` exists. An enumeration returns `EINVAL` past its end. A setter
/// adjusts what is `wanted` to what is possible, stores that and returns it.
///
/// While a stream runs, changes to an ACTIVE format, rectangle or routing table are refused with `EBUSY` before
/// they get here. The ioctl of an optional operation that is left out gives `ENOTTY`. A new
/// state, the two lists and the setting of a format are optional only for a sub-device without pads, such as a lens.
///
/// A driver with routes implements `Ops<PadStream>`. Its `pad` is then one stream that an active route
/// begins or ends in, and [`Ops::init_state`] must give the state its first routes. Userspace sees
/// routes, and streams other than the first, only where the media core has the streams API on.
///
/// None of them runs once the graph's [`Registration`](crate::media::graph::Registration) has been
/// dropped, unless the driver itself writes a control.
///
/// # Examples
///
/// ```ignore
#[doc = include_str!("../examples/sensor.rs")]
/// ```
///
/// With routes:
///
/// ```ignore
#[doc = include_str!("../examples/crossbar.rs")]
/// ```
#[vtable]
pub trait Ops<A: Address = Pad>: Send + Sized {
    /// What the sub-device does.
    const FUNCTION: Function;

    /// Its pads, in order, unless it has an [`Ops::outline`] of its own.
    const PADS: &'static [Direction] = &[];

    /// Whether [`Event::FrameSync`](crate::media::event::Event::FrameSync) can be subscribed to.
    const FRAME_SYNC: bool = false;

    /// Whether this device has the frame interval operations that its driver implements. Asked
    /// once, when the sub-device is made.
    fn offers_frame_intervals(&self) -> bool {
        true
    }

    /// The pads and the operations of this device, for a driver that knows them only at run time.
    /// Asked once, when the sub-device is made.
    fn outline(&self) -> Result<Outline> {
        Outline::of(self)
    }

    /// Passes the controls that are known only at run time to `add`. Asked once, when the
    /// sub-device is made.
    fn define_controls(&self, _add: &mut dyn FnMut(&control::Definition<'_>) -> Result) -> Result {
        Ok(())
    }

    /// Fills a new state: the ACTIVE one at first, and a TRY one whenever the node is opened.
    fn init_state(&self, _state: &State) -> Result {
        Ok(())
    }

    /// `VIDIOC_SUBDEV_ENUM_MBUS_CODE`.
    fn enum_code(_: &Locked<Self, A>, _state: &State, _pad: A, _index: u32) -> Result<CodeEntry> {
        Err(ENOTTY)
    }

    /// `VIDIOC_SUBDEV_ENUM_FRAME_SIZE`.
    fn enum_frame_size(
        _: &Locked<Self, A>,
        _state: &State,
        _pad: A,
        _code: BusCode,
        _index: u32,
    ) -> Result<SizeRange> {
        Err(ENOTTY)
    }

    /// `VIDIOC_SUBDEV_G_FMT`. By default, what the state holds.
    fn format(_subdev: &Locked<Self, A>, state: &State, pad: A) -> Result<BusFormat> {
        Ok(state.pad(pad)?.format())
    }

    /// `VIDIOC_SUBDEV_S_FMT`.
    fn set_format(
        _: &Locked<Self, A>,
        _state: &State,
        _pad: A,
        _wanted: BusFormat,
    ) -> Result<BusFormat> {
        Err(ENOTTY)
    }

    /// `VIDIOC_SUBDEV_G_SELECTION` and `VIDIOC_SUBDEV_G_CROP`. Optional.
    fn selection(_: &Locked<Self, A>, _state: &State, _pad: A, _target: Target) -> Result<Rect> {
        build_error!(VTABLE_DEFAULT_ERROR)
    }

    /// `VIDIOC_SUBDEV_S_SELECTION` and `VIDIOC_SUBDEV_S_CROP`. Optional.
    fn set_selection(
        _: &Locked<Self, A>,
        _state: &State,
        _pad: A,
        _wanted: selection::Request,
    ) -> Result<Rect> {
        build_error!(VTABLE_DEFAULT_ERROR)
    }

    /// `VIDIOC_SUBDEV_ENUM_FRAME_INTERVAL`. Optional.
    fn enum_frame_interval(
        _: &Locked<Self, A>,
        _pad: A,
        _code: BusCode,
        _size: Size,
        _index: u32,
    ) -> Result<Fraction> {
        build_error!(VTABLE_DEFAULT_ERROR)
    }

    /// `VIDIOC_SUBDEV_G_FRAME_INTERVAL`. Optional.
    fn frame_interval(_: &Locked<Self, A>, _state: &State, _pad: A) -> Result<Fraction> {
        build_error!(VTABLE_DEFAULT_ERROR)
    }

    /// `VIDIOC_SUBDEV_S_FRAME_INTERVAL`, which is allowed while streaming. Optional.
    fn set_frame_interval(
        _: &Locked<Self, A>,
        _state: &State,
        _pad: A,
        _wanted: Fraction,
    ) -> Result<Fraction> {
        build_error!(VTABLE_DEFAULT_ERROR)
    }

    /// `VIDIOC_SUBDEV_S_ROUTING`: stores the table with [`State::set_routes`], and gives each stream
    /// its default format. `ENXIO` refuses a table that the device cannot have. Optional: without
    /// it the routes are fixed.
    fn set_routes(_: &Locked<Self, A>, _state: &State, _wanted: Routes<'_>) -> Result {
        build_error!(VTABLE_DEFAULT_ERROR)
    }

    /// The control `id` takes `value`, which is within its range, unless this fails. For a string
    /// that is 0: see [`Controls::new_text`](control::Controls::new_text).
    fn set_control(_: &Locked<Self, A>, _id: control::Id, _value: i64) -> Result {
        Ok(())
    }

    /// Userspace begins, or has ended, a call that may write several controls. They should take
    /// effect together, as with a sensor's group hold. No two such calls overlap.
    fn hold_controls(_: &Locked<Self, A>, _held: bool) {}

    /// Checks a link into a sink pad, from a pad that has a format, before a stream starts. By default both ends must have the
    /// same size and code, or the result is `EPIPE`.
    fn validate_link(subdev: &Locked<Self, A>, link: &Link<'_>) -> Result {
        check_format(subdev, link, Stream::FIRST)
    }

    /// Checks one of the streams that a sink pad expects, before a stream starts. By default one that
    /// is not sent gives `EPIPE`, the first goes to [`Ops::validate_link`], and the others are
    /// checked as that does by default.
    fn validate_stream(subdev: &Locked<Self, A>, stream: &LinkStream<'_>) -> Result {
        let link = stream.link().ok_or(EPIPE)?;
        match stream.stream {
            Stream::FIRST => Self::validate_link(subdev, &link),
            other => check_format(subdev, &link, other),
        }
    }

    /// The first stream starts on a source pad. What feeds the sink pads has been started already.
    fn start(_: &Locked<Self, A>, _pad: Pad) -> Result {
        Ok(())
    }

    /// The last stream on a source pad has ended.
    fn stop(_: &Locked<Self, A>, _pad: Pad) {}
}

/// `EPIPE` unless the sink of `link` expects the size and the code that are sent on `stream`.
fn check_format<T: Ops<A>, A: Address>(
    subdev: &Locked<T, A>,
    link: &Link<'_>,
    stream: Stream,
) -> Result {
    let sink = T::format(subdev, subdev.active(), A::of(link.sink.pad.stream(stream)))?;
    if (sink.code, sink.size) != (link.format.code, link.format.size) {
        return Err(EPIPE);
    }
    Ok(())
}
