// SPDX-License-Identifier: GPL-2.0

//! What one pad holds, and what its own table lets it take.

use crate::model::{
    description::{limits, Entity, Pad, PadStream, Routing},
    list::{self, List, OutOfMemory},
    v4l2::{
        bus::{BusCode, BusFormat},
        geometry::{Rect, Size, SizeRange},
    },
};

/// The TRY or ACTIVE state of one stream of a pad.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct PadState {
    /// Its format.
    pub format: BusFormat,
    /// Its crop rectangle, which is all of the picture unless it has that target.
    pub crop: Rect,
    /// Its compose rectangle, which means nothing unless it has that target.
    pub compose: Rect,
}

impl PadState {
    /// The state in which all of `format` passes.
    pub const fn of(format: BusFormat) -> Self {
        let whole = Rect::at_origin(format.size);
        Self {
            format,
            crop: whole,
            compose: whole,
        }
    }
}

impl Default for PadState {
    fn default() -> Self {
        Self::of(BusCode::YUYV8_1X16.format(Size::DEFAULT))
    }
}

/// Shows the states of all the streams of one entity.
pub trait PadStates {
    /// The state of a stream, or the default one if there is no such stream.
    fn pad(&self, at: PadStream) -> PadState;

    /// The active routes, if the entity has a routing table.
    fn routing(&self) -> Option<Routing>;
}

/// Holds the states of all the streams of one entity.
pub trait PadStore: PadStates {
    /// Stores the state of a stream, if there is such a stream.
    fn set_pad(&mut self, at: PadStream, state: PadState);
}

/// The states of one entity's streams, outside the media core.
#[derive(Debug, Default, PartialEq, Eq)]
#[cfg_attr(not(MODULE), derive(Clone))]
pub struct EntityState {
    routing: Option<Routing>,
    /// One for each pad, or else for each of [`Routing::streams`].
    slots: List<PadState>,
}

impl EntityState {
    /// A state of `entity` with these active routes, in which no stream has been set up yet.
    pub fn new(entity: &Entity, routing: Option<Routing>) -> Result<Self, OutOfMemory> {
        let count = routing.map_or(entity.pads.len(), |_| 2 * limits::ACTIVE_ROUTES);
        let slots = list::filled(PadState::default(), count)?;
        Ok(Self { routing, slots })
    }

    fn slot(&self, at: PadStream) -> Option<usize> {
        match self.routing {
            Some(routing) => routing.streams().position(|it| it == at),
            None => (at.stream == 0).then_some(at.pad),
        }
    }
}

impl PadStates for EntityState {
    fn pad(&self, at: PadStream) -> PadState {
        let slot = self.slot(at).and_then(|it| self.slots.get(it));
        slot.copied().unwrap_or_default()
    }

    fn routing(&self) -> Option<Routing> {
        self.routing
    }
}

impl PadStore for EntityState {
    fn set_pad(&mut self, at: PadStream, state: PadState) {
        if let Some(slot) = self.slot(at).and_then(|it| self.slots.get_mut(it)) {
            *slot = state;
        }
    }
}

impl Pad {
    /// Whether it takes `code`, which `is_usual` if a pad with no table would.
    pub(super) fn takes(&self, code: BusCode, is_usual: bool) -> bool {
        self.codes.contains(&code)
            || self
                .starts()
                .any(|it| it.format.is_some_and(|first| first.code == code))
            || (self.any_code && code.row().is_some())
            || (self.codes.is_empty() && is_usual)
    }

    /// The size that it takes for `wanted`, unless it leaves that to its role.
    pub(super) fn size_for(&self, wanted: Size) -> Option<Size> {
        let mut described = self.starts().filter_map(|it| it.format);
        let fits = wanted.covers(Size::MIN) && (self.is_data() || Size::MAX.covers(wanted));
        if fits && described.any(|first| first.size == wanted) {
            return Some(wanted);
        }
        if self.any_size {
            return Some(SizeRange::ALL.clamp(wanted));
        }
        let closest = self.sizes.iter().map(|sizes| sizes.closest(wanted));
        closest.min_by_key(|size| size.distance(wanted))
    }

    /// `code` at `size`, in the colorimetry that it reports for that.
    pub(super) fn format_of(&self, code: BusCode, size: Size) -> BusFormat {
        self.coloured(code.format(size))
    }

    /// `format`, in the pad's own colorimetry if it has one for that kind of code.
    pub(super) fn coloured(&self, format: BusFormat) -> BusFormat {
        let kind = |code: BusCode| (code.family(), code.is_metadata());
        let first = self.starts().find_map(|it| it.format);
        let is_alike = first.is_none_or(|it| kind(it.code) == kind(format.code));
        let colorimetry = self.colorimetry.filter(|_| is_alike);
        BusFormat {
            colorimetry: colorimetry.unwrap_or(format.colorimetry),
            ..format
        }
    }
}
