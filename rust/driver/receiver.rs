// SPDX-License-Identifier: GPL-2.0

//! The CSI-2 receiver: it passes the sensor's frames on as they are, to the scaler and the raw node.

use super::link_log::LinkLog;
use crate::{
media::{
entity::{
Direction,
Function,
Link,
Pad, //
},
format::{
BusCode,
BusFormat,
CscSupport, //
},
subdev::{
self,
CodeEntry,
Locked,
SizeRange,
State, //
}, //
},
model::{
v4l2::bus,
entity::pipeline::BrokenLink,
released::receiver::Receiver as Formats, //
}, //
};
use kernel::{
    prelude::*,
    sync::Arc, //
};

pub(super) const SINK: Pad = Pad(0);
pub(super) const TO_SCALER: Pad = Pad(1);
pub(super) const TO_RAW_NODE: Pad = Pad(2);

pub(super) struct Receiver {
    pub(super) initial: bus::BusFormat,
    pub(super) log: Arc<LinkLog>,
}

/// The format that `state` holds for every pad.
pub(super) fn load(state: &State) -> Result<Formats> {
    Ok(Formats(state.pad(SINK)?.format().into()))
}

#[vtable]
impl subdev::Ops for Receiver {
    const FUNCTION: Function = Function::Bridge;
    const PADS: &'static [Direction] = &[Direction::Sink, Direction::Source, Direction::Source];

    fn init_state(&self, state: &State) -> Result {
        state.pad(SINK)?.set_format(self.initial.into());
        Ok(())
    }

    fn enum_code(_: &Locked<Self>, state: &State, pad: Pad, index: u32) -> Result<CodeEntry> {
        let code = load(state)?.codes(pad == SINK).nth(index as usize);
        Ok(CodeEntry {
            code: code.ok_or(EINVAL)?.into(),
            csc: CscSupport::default(),
        })
    }

    fn enum_frame_size(
        _: &Locked<Self>,
        state: &State,
        pad: Pad,
        code: BusCode,
        index: u32,
    ) -> Result<SizeRange> {
        let range = load(state)?.frame_sizes(pad == SINK, code.into());
        Ok(range.filter(|_| index == 0).ok_or(EINVAL)?.into())
    }

    fn format(_: &Locked<Self>, state: &State, _: Pad) -> Result<BusFormat> {
        Ok(load(state)?.0.into())
    }

    fn set_format(
        receiver: &Locked<Self>,
        state: &State,
        pad: Pad,
        wanted: BusFormat,
    ) -> Result<BusFormat> {
        if pad == SINK {
            let formats = Formats::new(wanted.code.into(), wanted.size.into());
            state.pad(SINK)?.set_format(formats.0.into());
        }
        Self::format(receiver, state, pad)
    }

    fn validate_link(receiver: &Locked<Self>, link: &Link<'_>) -> Result {
        BrokenLink::check_scaler(link.format.into(), load(receiver.active())?.0)
            .map_err(|cause| receiver.log.refuse(link, cause))
    }
}
