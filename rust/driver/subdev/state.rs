// SPDX-License-Identifier: GPL-2.0

//! A TRY or ACTIVE state of the media core, as the model reads and writes it.

use crate::{
    media::subdev::{
        self,
        State, //
    },
    model::{
        description::{
            Entity,
            PadStream,
            Routing, //
        },
        entity::{
            PadState,
            PadStates,
            PadStore,
            Subdev, //
        },
        v4l2::timing::Interval, //
    }, //
};

pub(in crate::driver) struct Pads<'a> {
    state: &'a State,
    routing: Option<Routing>,
}

impl<'a> Pads<'a> {
    /// The routes of `state` must not change while the result is in use.
    pub(super) fn new(state: &'a State) -> Self {
        let routing = Routing::of(state.routes().map(Into::into));
        Self {
            state,
            routing: routing.filter(|_| state.has_routes()),
        }
    }

    fn stored(&self, at: PadStream) -> Option<subdev::PadState<'a>> {
        self.state.pad(subdev::PadStream::try_from(at).ok()?).ok()
    }

    /// Gives each stream the frame interval that it starts with.
    pub(super) fn start_intervals(&self, entity: &Entity, rules: &Subdev<'_>) {
        for at in entity.streams(self.routing) {
            let interval = rules.initial_interval(at);
            if let Some(stored) = self.stored(at) {
                stored.set_interval(interval.unwrap_or(Interval::DEFAULT.into()).into());
            }
        }
    }
}

impl PadStates for Pads<'_> {
    fn pad(&self, at: PadStream) -> PadState {
        self.stored(at).map_or(PadState::default(), |it| PadState {
            format: it.format().into(),
            crop: it.crop().into(),
            compose: it.compose().into(),
        })
    }

    fn routing(&self) -> Option<Routing> {
        self.routing
    }
}

impl PadStore for Pads<'_> {
    fn set_pad(&mut self, at: PadStream, state: PadState) {
        if let Some(stored) = self.stored(at) {
            stored.set_format(state.format.into());
            stored.set_crop(state.crop.into());
            stored.set_compose(state.compose.into());
        }
    }
}
