// SPDX-License-Identifier: GPL-2.0

//! The pad operations of a sub-device, for every role.
//!
//! A relay or a scaler is a set of lanes. Each leads from a source pad back to the sink that feeds
//! it now, and is a [`Scaler`](super::scaler::Scaler) whose steps are those that the two pads have.

mod lane;

use super::{scaler::Side, Graph, PadState, PadStates, PadStore};
use crate::model::{
    description::{Entity, Fraction, Pad, Role},
    v4l2::{
        bus::{BusCode, BusFormat, Flips, BUS_CODES},
        colorimetry::Colorimetry,
        geometry::{Rect, SelectionFlags, Size, SizeRange, Target},
    },
};

/// `MEDIA_BUS_FMT_METADATA_FIXED`.
const METADATA_FIXED: BusCode = BusCode(0x7001);

/// Why a pad operation fails.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Refusal {
    /// `EINVAL`: there is no such pad, entry or target.
    Invalid,
    /// `ENOTTY`: the pad does not have the operation.
    Absent,
}

/// A sub-device at one moment, from [`Graph::subdev`].
#[derive(Clone, Copy)]
pub struct Subdev<'a> {
    pub(super) graph: &'a Graph,
    pub(super) index: usize,
    pub(super) entity: &'a Entity,
    /// Whether each link is enabled.
    pub(super) links: &'a [bool],
    /// A sensor's flips, as [`Sensor::order_flips`](crate::model::description::Sensor::order_flips)
    /// counts them.
    pub(super) flips: Flips,
}

/// Whose rules a pad follows.
#[derive(Clone, Copy)]
enum Rules {
    /// A sensor's source of pixels, whose state is that of this pad.
    Sensor(usize),
    /// The end of a lane that starts at this sink.
    Source(usize),
    /// A pad that takes pixels, or sends those of no sink with a format.
    Sink,
    /// A pad that only stores what it is given.
    Data,
}

impl<'a> Subdev<'a> {
    fn pad(&self, index: usize) -> Result<(&'a Pad, Rules), Refusal> {
        let pad = self.entity.pads.get(index).ok_or(Refusal::Invalid)?;
        if !pad.has_format || !self.entity.role.has_formats() {
            return Err(Refusal::Absent);
        }
        let image = self
            .entity
            .image_pad()
            .filter(|_| self.entity.role == Role::Sensor);
        let rules = match image {
            _ if pad.is_data() => Rules::Data,
            _ if pad.is_sink() => Rules::Sink,
            Some(image) => Rules::Sensor(image),
            None => self.sink_of(index).map_or(Rules::Sink, Rules::Source),
        };
        Ok((pad, rules))
    }

    /// The pad whose table holds for a sensor's sources.
    fn image(&self, index: usize) -> Result<&'a Pad, Refusal> {
        self.entity.pads.get(index).ok_or(Refusal::Invalid)
    }

    fn code_at(&self, state: &impl PadStates, index: usize, at: usize) -> Result<BusCode, Refusal> {
        let (pad, rules) = self.pad(index)?;
        let code = match rules {
            Rules::Sensor(image) => self.sensor_code(self.image(image)?, at),
            _ if !pad.codes.is_empty() => pad.codes.get(at).copied(),
            Rules::Source(sink) => self.lane_codes(pad, state.pad(sink).format.code).nth(at),
            Rules::Sink if pad.any_code => BusCode::all().nth(at).map(|it| it.code),
            Rules::Sink => BUS_CODES
                .iter()
                .filter(|it| it.is_sensor_code())
                .nth(at)
                .map(|it| it.code),
            Rules::Data => (at == 0).then(|| state.pad(index).format.code),
        };
        code.ok_or(Refusal::Invalid)
    }

    /// `VIDIOC_SUBDEV_ENUM_MBUS_CODE`: the code, and its `V4L2_SUBDEV_MBUS_CODE_CSC_*` flags.
    pub fn code(
        &self,
        state: &impl PadStates,
        pad: usize,
        index: u32,
    ) -> Result<(BusCode, u32), Refusal> {
        let code = self.code_at(state, pad, index as usize)?;
        let flags = code.family().bus_csc_flags();
        Ok((code, if self.converts(pad) { flags } else { 0 }))
    }

    /// Whether `V4L2_MBUS_FRAMEFMT_SET_CSC` has an effect on `pad`.
    pub fn converts(&self, pad: usize) -> bool {
        self.entity.role == Role::Scaler && matches!(self.pad(pad), Ok((_, Rules::Source(_))))
    }

    /// `VIDIOC_SUBDEV_ENUM_FRAME_SIZE`.
    pub fn frame_size(
        &self,
        state: &impl PadStates,
        index: usize,
        code: BusCode,
        at: u32,
    ) -> Result<SizeRange, Refusal> {
        let (mut pad, rules) = self.pad(index)?;
        if let Rules::Sensor(image) = rules {
            pad = self.image(image)?;
        }
        let size = self.format(state, index)?.size;
        if pad.is_data() && pad.sizes.is_empty() && !size.covers(Size::new(1, 1)) {
            return Err(Refusal::Absent);
        }
        let mut codes = (0..).map_while(|at| self.code_at(state, index, at).ok());
        codes.find(|&own| own == code).ok_or(Refusal::Invalid)?;

        let (at, only) = (at as usize, |range| (at == 0).then_some(range));
        let range = match rules {
            _ if !pad.sizes.is_empty() => pad.sizes.get(at).map(|sizes| {
                let [min, max, _] = sizes.bounds();
                SizeRange { min, max }
            }),
            Rules::Sensor(_) => self.sensor_size(code, at),
            Rules::Source(sink) if self.scales(sink, index) => only(SizeRange::up_to(
                self.lane(state, sink, index).largest_compose(),
            )),
            Rules::Source(_) | Rules::Data => only(SizeRange::only(size)),
            Rules::Sink => only(SizeRange::ALL),
        };
        range.ok_or(Refusal::Invalid)
    }

    /// `VIDIOC_SUBDEV_G_FMT`.
    pub fn format(&self, state: &impl PadStates, index: usize) -> Result<BusFormat, Refusal> {
        let ((pad, rules), stored) = (self.pad(index)?, state.pad(index).format);
        Ok(match rules {
            Rules::Sensor(image) => self.sent(self.image(image)?, state.pad(image).format),
            // A relay may have been switched to another sink since.
            Rules::Source(sink) if self.entity.role == Role::Relay => {
                let received = state.pad(sink).format;
                match received.size == stored.size && received.code.is_like(stored.code) {
                    true => stored,
                    false => pad.coloured(received),
                }
            }
            Rules::Source(_) | Rules::Sink | Rules::Data => stored,
        })
    }

    /// The state of a pad as its ioctls show it.
    pub fn shown(&self, state: &impl PadStates, index: usize) -> Result<PadState, Refusal> {
        let stored = match self.pad(index)?.1 {
            Rules::Sensor(image) => state.pad(image),
            _ => state.pad(index),
        };
        Ok(PadState {
            format: self.format(state, index)?,
            ..stored
        })
    }

    /// `VIDIOC_SUBDEV_S_FMT`. `csc` is the colorimetry that is asked for with `SET_CSC`, or else
    /// [`Colorimetry::UNCHANGED`].
    pub fn set_format(
        &self,
        state: &mut impl PadStore,
        index: usize,
        (code, size): (BusCode, Size),
        csc: Colorimetry,
    ) -> Result<BusFormat, Refusal> {
        let (pad, rules) = self.pad(index)?;
        let taken = |is_usual, state: &_| match pad.takes(code, is_usual) {
            true => Ok(code),
            false => self.code_at(state, index, 0),
        };
        match rules {
            Rules::Sensor(image) => {
                state.set_pad(image, self.choose_readout(self.image(image)?, code, size));
            }
            Rules::Source(sink) => self.set_source(state, (sink, index), (code, size), csc),
            Rules::Sink => {
                let code = taken(code.info().is_some_and(|it| it.is_sensor_code()), &*state)?;
                let size = pad.size_for(size).unwrap_or(SizeRange::ALL.closest(size));
                self.set_sink(state, index, pad.format_of(code, size));
            }
            Rules::Data => {
                let size = match pad.any_size {
                    true => size.map(|side| side.min(u16::MAX.into())),
                    false => pad.size_for(size).unwrap_or(state.pad(index).format.size),
                };
                state.set_pad(
                    index,
                    PadState::of(data_format(pad, taken(false, &*state)?, size)),
                );
            }
        }
        self.format(state, index)
    }

    /// `VIDIOC_SUBDEV_G_SELECTION`.
    pub fn selection(
        &self,
        state: &impl PadStates,
        index: usize,
        target: Target,
    ) -> Result<Rect, Refusal> {
        let (pad, rules) = self.pad(index)?;
        if !pad.selects(target) {
            return Err(Refusal::Invalid);
        }
        if let (Role::Sensor, Some(image)) = (self.entity.role, self.entity.image_pad()) {
            return self.sensor_selection(&state.pad(image), target);
        }
        let (lane, side) = match rules {
            Rules::Source(sink) => (self.lane(state, sink, index), Side::Source),
            _ => (self.inlet(state, index), Side::Sink),
        };
        let rect = lane.selection(side, target);
        (rect.or_else(|| lane.selection(side, Target::CropBounds))).ok_or(Refusal::Invalid)
    }

    /// `VIDIOC_SUBDEV_S_SELECTION`.
    pub fn set_selection(
        &self,
        state: &mut impl PadStore,
        index: usize,
        (target, wanted): (Target, Rect),
        flags: SelectionFlags,
    ) -> Result<Rect, Refusal> {
        let (pad, rules) = self.pad(index)?;
        if !pad.selects(target) || !matches!(target, Target::Crop | Target::Compose) {
            return Err(Refusal::Invalid);
        }
        match (self.entity.role, rules) {
            (_, Rules::Sensor(image)) => {
                state.set_pad(image, self.move_window(state.pad(image), wanted))
            }
            (Role::Sensor, _) | (_, Rules::Data) => {}
            (_, Rules::Source(sink)) => {
                let mut lane = self.lane(state, sink, index);
                lane.set_selection(Side::Source, target, wanted, flags);
                store_source(state, index, &lane);
            }
            (_, Rules::Sink) => self.edit_sink(
                state,
                index,
                &|lane, scales| match flags.keep_config && !scales {
                    true => {
                        lane.sink_crop =
                            wanted.place(lane.sink_crop.size(), Rect::at_origin(lane.sink.size))
                    }
                    false => drop(lane.set_selection(Side::Sink, target, wanted, flags)),
                },
            ),
        }
        self.selection(state, index, target)
    }

    /// Whether `pad` has the frame interval ioctls.
    pub fn has_interval(&self, pad: usize) -> bool {
        self.pad(pad).is_ok_and(|(pad, rules)| {
            let is_asked =
                matches!(rules, Rules::Sensor(_)) && self.entity.details.config.sensor_intervals;
            is_asked || pad.interval.is_some() || !pad.intervals.is_empty()
        })
    }

    /// Whether the frame interval of `pad` is the one at which a sensor runs.
    pub fn keeps_time(&self, pad: usize) -> bool {
        matches!(self.pad(pad), Ok((_, Rules::Sensor(_))))
    }

    /// `VIDIOC_SUBDEV_ENUM_FRAME_INTERVAL`.
    pub fn interval(
        &self,
        state: &impl PadStates,
        index: usize,
        (code, size): (BusCode, Size),
        at: u32,
    ) -> Result<Fraction, Refusal> {
        let (pad, at) = (self.pad(index)?.0, at as usize);
        if !self.has_interval(index) || (pad.intervals.is_empty() && !self.keeps_time(index)) {
            return Err(Refusal::Absent);
        }
        let mut ranges = (0..).map_while(|at| self.frame_size(state, index, code, at).ok());
        ranges
            .find(|range| range.clamp(size) == size)
            .ok_or(Refusal::Invalid)?;
        let sensor = &self.entity.details.imager;
        let interval = match pad.intervals.is_empty() {
            true => sensor
                .timing(&sensor.mode_at(code, size))
                .listed_intervals()
                .nth(at)
                .map(Into::into),
            false => pad.intervals.get(at).copied(),
        };
        interval.ok_or(Refusal::Invalid)
    }

    /// The interval that `VIDIOC_SUBDEV_S_FRAME_INTERVAL` asks of a pad for `wanted`.
    pub fn interval_for(&self, pad: usize, wanted: Fraction) -> Fraction {
        let wanted = wanted.period().into();
        let listed = self
            .entity
            .pads
            .get(pad)
            .into_iter()
            .flat_map(|it| it.intervals.iter());
        listed
            .copied()
            .min_by_key(|it| it.distance(wanted))
            .unwrap_or(wanted)
    }

    /// Gives a pad the state that it is described with, or else what it makes of being `sent` this.
    pub(super) fn start(&self, state: &mut impl PadStore, index: usize, sent: Option<BusFormat>) {
        let Ok((pad, rules)) = self.pad(index) else {
            return;
        };
        let described = pad.format.map(|it| (it.code, it.size));
        match (rules, described) {
            (Rules::Sensor(image), _) if image != index => return,
            (Rules::Sensor(_), Some((code, size))) => {
                state.set_pad(index, self.readout(pad, code, size))
            }
            (Rules::Sensor(_), None) => {}
            (Rules::Data, _) => {
                let sent = sent.map(|it| (it.code, it.size));
                let (code, size) = described
                    .or(sent)
                    .unwrap_or((METADATA_FIXED, Size::new(0, 0)));
                state.set_pad(index, PadState::of(data_format(pad, code, size)));
            }
            (Rules::Sink, Some((code, size))) => {
                self.set_sink(state, index, pad.format_of(code, size))
            }
            (Rules::Sink, None) => {
                let sent = sent.unwrap_or(PadState::default().format);
                let _ =
                    self.set_format(state, index, (sent.code, sent.size), Colorimetry::UNCHANGED);
            }
            (Rules::Source(_), Some((code, size))) => {
                state.set_pad(index, PadState::of(pad.format_of(code, size)))
            }
            (Rules::Source(_), None) => {}
        }

        if let Rules::Sink = rules {
            return self.edit_sink(state, index, &|lane, _| {
                lane.sink_crop = pad.crop.unwrap_or(lane.sink_crop);
                lane.compose = pad
                    .compose
                    .unwrap_or(Rect::at_origin(lane.sink_crop.size()));
                lane.source_crop = Rect::at_origin(lane.compose.size());
                lane.source.size = lane.compose.size();
            });
        }
        if let Some(crop) = pad.crop {
            let mut own = PadState {
                crop,
                ..state.pad(index)
            };
            if let (Rules::Source(_), None) = (rules, described) {
                own.format.size = crop.size();
            }
            state.set_pad(index, own);
        }
    }
}

/// Data has no colorimetry, unless its pad is described with one.
fn data_format(pad: &Pad, code: BusCode, size: Size) -> BusFormat {
    BusFormat {
        code,
        size,
        colorimetry: pad.colorimetry.unwrap_or_default(),
    }
}

fn store_source(state: &mut impl PadStore, pad: usize, lane: &super::scaler::Scaler) {
    state.set_pad(
        pad,
        PadState {
            crop: lane.source_crop,
            ..PadState::of(lane.source)
        },
    );
}
