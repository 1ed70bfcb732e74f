// SPDX-License-Identifier: GPL-2.0

//! The rules of a sensor's pads.
//!
//! A state holds the code that the sensor sends with the flips of an RGGB array, so that the flips
//! can change the Bayer order without writing to it.

use super::{PadState, PadStates, Refusal, Subdev};
use crate::model::{
    description::{Pad, Sensor, SensorMode, ACTIVE_AREA},
    v4l2::{
        bus::{BusCode, BusFormat, BusInfo, Flips, BUS_CODES},
        geometry::{Rect, Size, SizeRange, Target},
    },
};

/// What a sensor reads out.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Readout {
    /// The format as it is stored, which takes no account of flips.
    pub format: BusFormat,
    /// The window, in native coordinates.
    pub crop: Rect,
}

impl Sensor {
    /// `state` as the renderer takes it. Scenes are given on [`ACTIVE_AREA`], and fill any other.
    pub fn as_drawn(&self, state: &Readout) -> Readout {
        let (area, crop) = (self.active_area(), state.crop);
        // CAST: The window lies in the area, so the result is at most `drawn`.
        let scale = |length: u32, own: u32, drawn: u32| {
            (u64::from(length.min(own)) * u64::from(drawn) / u64::from(own.max(1))) as u32
        };
        let across = |length| scale(length, area.width, ACTIVE_AREA.width);
        let down = |length| scale(length, area.height, ACTIVE_AREA.height);
        let crop = Rect::new(
            (ACTIVE_AREA.left).saturating_add_unsigned(across(crop.left.abs_diff(area.left))),
            (ACTIVE_AREA.top).saturating_add_unsigned(down(crop.top.abs_diff(area.top))),
            across(crop.width).max(1),
            down(crop.height).max(1),
        );
        Readout { crop, ..*state }
    }
}

impl Subdev<'_> {
    fn sensor(&self) -> &Sensor {
        &self.entity.details.imager
    }

    /// The mode that a sensor is in.
    pub fn mode(&self, state: &impl PadStates) -> SensorMode {
        let format = state
            .pad(self.entity.image_pad().unwrap_or(0).into())
            .format;
        self.sensor().mode_at(format.code, format.size)
    }

    /// The flips that change the Bayer order of `pad`.
    fn reordering(&self, pad: &Pad) -> Flips {
        match pad.codes.is_empty() {
            true => self.flips,
            false => Flips::default(),
        }
    }

    pub(super) fn sensor_code(&self, pad: &Pad, index: usize) -> Option<BusCode> {
        match pad.codes.is_empty() {
            true => self
                .sensor()
                .listed_codes(self.flips)
                .nth(index)
                .map(|it| it.code),
            false => pad.codes.get(index).copied(),
        }
    }

    /// The first code that a sensor lists.
    pub(super) fn first_code(&self) -> Option<&'static BusInfo> {
        self.sensor_code(self.entity.pads.get(self.entity.image_pad()?)?, 0)?
            .row()
    }

    pub(super) fn sensor_size(&self, code: BusCode, index: usize) -> Option<SizeRange> {
        let mode = self.sensor().modes_with(code).nth(index)?;
        Some(SizeRange::only(mode.size))
    }

    /// What is sent while `stored` is.
    pub(super) fn sent(&self, pad: &Pad, stored: BusFormat) -> BusFormat {
        let code = stored.code.flipped(self.reordering(pad));
        BusFormat { code, ..stored }
    }

    /// The state that sends exactly `code` at `size`, with its window in the middle.
    pub(super) fn readout(&self, pad: &Pad, code: BusCode, size: Size) -> PadState {
        let (sensor, code) = (self.sensor(), code.flipped(self.reordering(pad)));
        PadState {
            crop: sensor.window(&sensor.mode_at(code, size)),
            ..PadState::of(pad.format_of(code, size))
        }
    }

    /// The code that is sent after `S_FMT`. One that the sensor does not have becomes its first.
    fn sensor_code_for(&self, pad: &Pad, wanted: BusCode) -> BusCode {
        let own = self
            .sensor()
            .own_code(wanted)
            .filter(|_| pad.codes.is_empty() && !pad.any_code);
        (own.map(|it| it.with_flips(self.flips).code))
            .or_else(|| pad.takes(wanted, false).then_some(wanted))
            .or_else(|| self.sensor_code(pad, 0))
            .unwrap_or(BUS_CODES[0].code)
    }

    /// The state after `S_FMT`: the nearest mode, unless the pad has sizes of its own.
    pub(super) fn choose_readout(&self, pad: &Pad, code: BusCode, size: Size) -> PadState {
        let code = self.sensor_code_for(pad, code);
        let nearest = self.sensor().nearest_mode(code, size).size;
        self.readout(pad, code, pad.size_for(size).unwrap_or(nearest))
    }

    /// The state of a sensor from which `wanted` can be made at `size`: the smallest mode that covers
    /// it, or else the largest.
    pub fn readout_for(&self, wanted: &BusInfo, size: Size) -> Option<PadState> {
        let pad = self.entity.pads.get(self.entity.image_pad()?)?;
        let code = match pad.codes.is_empty() {
            true => self.sensor().code_for(wanted).unwrap_or(wanted).code,
            false => wanted.code,
        };
        let covering = self.sensor().covering_size(code, size);
        Some(self.choose_readout(pad, code, pad.size_for(size).unwrap_or(covering)))
    }

    pub(super) fn sensor_selection(
        &self,
        state: &PadState,
        target: Target,
    ) -> Result<Rect, Refusal> {
        match target {
            Target::Crop => Ok(state.crop),
            Target::CropDefault | Target::CropBounds => Ok(self.sensor().active_area()),
            Target::NativeSize => Ok(Rect::at_origin(self.sensor().native_size())),
            Target::Compose | Target::ComposeBounds => Err(Refusal::Invalid),
        }
    }

    /// Moves the window towards `wanted`. Its size stays, so the flags have nothing to decide.
    pub(super) fn move_window(&self, state: PadState, wanted: Rect) -> PadState {
        let crop = wanted.place(state.crop.size(), self.sensor().active_area());
        PadState { crop, ..state }
    }
}
