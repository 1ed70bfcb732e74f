// SPDX-License-Identifier: GPL-2.0

//! The scaler sub-device: it crops, scales, crops again and converts colours.

use super::{
    convert::csc_support,
    link_log::LinkLog, //
};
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
BusFormat, //
},
selection::{
self,
Rect,
Target, //
},
subdev::{
self,
CodeEntry,
Locked,
SizeRange,
State, //
}, //
},
model::entity::{
pipeline::BrokenLink,
scaler::{
self as model,
Scaler as Chain, //
}, //
}, //
};
use kernel::{
    prelude::*,
    sync::Arc, //
};

pub(super) const SINK: Pad = Pad(model::Pad::Sink as u32);
pub(super) const SOURCE: Pad = Pad(model::Pad::Source as u32);

pub(super) struct Scaler {
    initial: Chain,
    log: Arc<LinkLog>,
}

impl Scaler {
    pub(super) fn new(initial: Chain, log: Arc<LinkLog>) -> Self {
        Self { initial, log }
    }
}

/// The chain of formats and rectangles that `state` holds.
pub(super) fn load(state: &State) -> Result<Chain> {
    let (sink, source) = (state.pad(SINK)?, state.pad(SOURCE)?);
    Ok(Chain {
        sink: sink.format().into(),
        sink_crop: sink.crop().into(),
        compose: sink.compose().into(),
        source_crop: source.crop().into(),
        source: source.format().into(),
    })
}

pub(super) fn store(state: &State, chain: &Chain) -> Result {
    let (sink, source) = (state.pad(SINK)?, state.pad(SOURCE)?);
    sink.set_format(chain.sink.into());
    sink.set_crop(chain.sink_crop.into());
    sink.set_compose(chain.compose.into());
    source.set_crop(chain.source_crop.into());
    source.set_format(chain.source.into());
    Ok(())
}

fn side(pad: Pad) -> Result<model::Pad> {
    model::Pad::from_index(pad.0).ok_or(EINVAL)
}

#[vtable]
impl subdev::Ops for Scaler {
    const FUNCTION: Function = Function::Scaler;
    const PADS: &'static [Direction] = &[Direction::Sink, Direction::Source];

    fn init_state(&self, state: &State) -> Result {
        store(state, &self.initial)
    }

    fn enum_code(_: &Locked<Self>, state: &State, pad: Pad, index: u32) -> Result<CodeEntry> {
        let side = side(pad)?;
        let info = load(state)?.codes(side).nth(index as usize).ok_or(EINVAL)?;
        Ok(CodeEntry {
            code: info.code.into(),
            csc: csc_support(side.csc_flags(info)),
        })
    }

    fn enum_frame_size(
        _: &Locked<Self>,
        state: &State,
        pad: Pad,
        code: BusCode,
        index: u32,
    ) -> Result<SizeRange> {
        let range = load(state)?.frame_sizes(side(pad)?, code.into());
        Ok(range.filter(|_| index == 0).ok_or(EINVAL)?.into())
    }

    fn set_format(
        _: &Locked<Self>,
        state: &State,
        pad: Pad,
        wanted: BusFormat,
    ) -> Result<BusFormat> {
        let mut chain = load(state)?;
        let format = chain.set_format(side(pad)?, wanted.into(), wanted.set_csc);
        store(state, &chain)?;
        Ok(BusFormat {
            set_csc: wanted.set_csc && pad == SOURCE,
            ..format.into()
        })
    }

    fn selection(_: &Locked<Self>, state: &State, pad: Pad, target: Target) -> Result<Rect> {
        let rect = load(state)?.selection(side(pad)?, target.try_into()?);
        Ok(rect.ok_or(EINVAL)?.into())
    }

    fn set_selection(
        _: &Locked<Self>,
        state: &State,
        pad: Pad,
        wanted: selection::Request,
    ) -> Result<Rect> {
        let mut chain = load(state)?;
        let target = wanted.target.try_into()?;
        let rect = chain.set_selection(side(pad)?, target, wanted.rect.into(), wanted.into());
        store(state, &chain)?;
        Ok(rect.ok_or(EINVAL)?.into())
    }

    fn validate_link(scaler: &Locked<Self>, link: &Link<'_>) -> Result {
        BrokenLink::check_scaler(link.format.into(), load(scaler.active())?.sink)
            .map_err(|cause| scaler.log.refuse(link, cause))
    }
}
