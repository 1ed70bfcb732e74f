// SPDX-License-Identifier: GPL-2.0

//! What one pad holds, and what its own table lets it take.

use crate::model::{
    description::Pad,
    v4l2::{
        bus::{BusCode, BusFormat},
        geometry::{Rect, Size, SizeRange},
    },
};
use core::ops::{Deref, DerefMut};

/// The TRY or ACTIVE state of a pad.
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

/// Shows the states of all the pads of one entity.
pub trait PadStates {
    /// The state of `pad`, or the default one if there is no such pad.
    fn pad(&self, pad: usize) -> PadState;
}

/// Holds the states of all the pads of one entity.
pub trait PadStore: PadStates {
    /// Stores the state of `pad`, if there is such a pad.
    fn set_pad(&mut self, pad: usize, state: PadState);
}

impl<T: Deref<Target = [PadState]>> PadStates for T {
    fn pad(&self, pad: usize) -> PadState {
        self.get(pad).copied().unwrap_or_default()
    }
}

impl<T: DerefMut<Target = [PadState]>> PadStore for T {
    fn set_pad(&mut self, pad: usize, state: PadState) {
        if let Some(slot) = self.get_mut(pad) {
            *slot = state;
        }
    }
}

impl Pad {
    /// Whether it takes `code`, which `is_usual` if a pad with no table would.
    pub(super) fn takes(&self, code: BusCode, is_usual: bool) -> bool {
        self.codes.contains(&code)
            || self.format.is_some_and(|first| first.code == code)
            || (self.any_code && code.row().is_some())
            || (self.codes.is_empty() && is_usual)
    }

    /// The size that it takes for `wanted`, unless it leaves that to its role.
    pub(super) fn size_for(&self, wanted: Size) -> Option<Size> {
        if self
            .format
            .is_some_and(|first| first.size == wanted && wanted.covers(Size::MIN))
        {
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
        let is_alike = self
            .format
            .is_none_or(|it| it.code.family() == format.code.family());
        let colorimetry = self.colorimetry.filter(|_| is_alike);
        BusFormat {
            colorimetry: colorimetry.unwrap_or(format.colorimetry),
            ..format
        }
    }
}
