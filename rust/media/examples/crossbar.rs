// SPDX-License-Identifier: GPL-2.0

use crate::{
    media::{
        entity::{Direction, Function, Pad},
        format::{BusCode, BusFormat, CscSupport, Size},
        subdev::{self, CodeEntry, Locked, PadStream, Route, Routes, SizeRange, State},
    },
    sensor::FORMAT,
};
use kernel::prelude::*;

const SIZES: SizeRange = SizeRange {
    min: Size::new(1, 1),
    max: Size::new(4096, 4096),
};

/// Leads any stream of its sink pad to either of its two source pads.
pub(crate) struct Crossbar;

/// Takes a routing table, and starts each of its streams in the default format.
fn reroute(state: &State, routes: impl Iterator<Item = Route>) -> Result {
    state.set_routes(routes)?;
    for route in state.routes().filter(|route| route.is_active) {
        state.pad(route.sink)?.set_format(FORMAT);
        state.pad(route.source)?.set_format(FORMAT);
    }
    Ok(())
}

#[vtable]
impl subdev::Ops<PadStream> for Crossbar {
    const FUNCTION: Function = Function::Bridge;
    const PADS: &'static [Direction] = &[Direction::Sink, Direction::Source, Direction::Source];

    fn init_state(&self, state: &State) -> Result {
        let straight = Route {
            sink: Pad(0).into(),
            source: Pad(1).into(),
            is_active: true,
        };
        reroute(state, [straight].into_iter())
    }

    fn set_routes(_: &Locked<Self, PadStream>, state: &State, wanted: Routes<'_>) -> Result {
        let active = || wanted.iter().filter(|route| route.is_active);
        // One stream cannot come from two places.
        if active().any(|one| active().filter(|it| it.source == one.source).count() > 1) {
            return Err(ENXIO);
        }
        reroute(state, wanted.iter())
    }

    fn enum_code(
        _: &Locked<Self, PadStream>,
        _: &State,
        _: PadStream,
        index: u32,
    ) -> Result<CodeEntry> {
        let (code, csc) = (FORMAT.code, CscSupport::default());
        (index == 0)
            .then_some(CodeEntry { code, csc })
            .ok_or(EINVAL)
    }

    fn enum_frame_size(
        _: &Locked<Self, PadStream>,
        _: &State,
        _: PadStream,
        code: BusCode,
        index: u32,
    ) -> Result<SizeRange> {
        let is_listed = (code, index) == (FORMAT.code, 0);
        is_listed.then_some(SIZES).ok_or(EINVAL)
    }

    fn set_format(
        _: &Locked<Self, PadStream>,
        state: &State,
        at: PadStream,
        wanted: BusFormat,
    ) -> Result<BusFormat> {
        let size = Size::new(
            wanted.size.width.clamp(SIZES.min.width, SIZES.max.width),
            wanted.size.height.clamp(SIZES.min.height, SIZES.max.height),
        );
        // A source only follows its sink, so no route matches if `at` is one.
        for route in state.routes().filter(|it| it.is_active && it.sink == at) {
            for end in [route.sink, route.source] {
                state.pad(end)?.set_format(BusFormat { size, ..FORMAT });
            }
        }
        Ok(state.pad(at)?.format())
    }
}
