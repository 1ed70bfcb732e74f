// SPDX-License-Identifier: GPL-2.0

//! The lens: a sub-device with no pads and one control, which the stream reads for each frame.

use crate::{
media::{
control::{
Control,
Id,
Kind,
Range, //
},
entity::{
Direction,
Function, //
},
subdev::{
self,
Locked, //
}, //
},
model::description::{
limits,
Device, //
}, //
};
use kernel::prelude::*;

pub(super) struct Lens;

#[vtable]
impl subdev::Ops for Lens {
    const FUNCTION: Function = Function::Lens;
    const PADS: &'static [Direction] = &[];
}

pub(super) fn controls(device: &Device) -> [Control; 1] {
    let range = Range::new(0, limits::FOCUS.into(), device.lens_focus.into());
    [Control::standard(Id::FOCUS_ABSOLUTE, Kind::Integer(range))]
}

impl Locked<Lens> {
    /// How many steps it is from where the chart is sharp.
    pub(super) fn defocus(&self, device: &Device) -> Result<u16> {
        let position = self.controls().get(Id::FOCUS_ABSOLUTE)?;
        Ok(position.abs_diff(device.lens_focus.into()).try_into()?)
    }
}
