// SPDX-License-Identifier: GPL-2.0

//! The pad operations of a sub-device, for every role.
//!
//! A relay or a scaler is a set of lanes. Each leads from a stream of a source pad back to the
//! stream that feeds it now, and is a [`Scaler`](super::scaler::Scaler) whose steps are those that the two pads have.

mod lane;

use super::{scaler::Side, Graph, PadState, PadStates, PadStore};
use crate::model::{
    description::{Entity, Fraction, Pad, PadStream, Role},
    v4l2::{
        bus::{BusCode, BusFormat, Flips, BUS_CODES},
        colorimetry::Colorimetry,
        geometry::{Rect, SelectionFlags, Size, SizeRange, Target},
    },
};

/// `MEDIA_BUS_FMT_METADATA_FIXED`.
const METADATA_FIXED: BusCode = BusCode(0x7001);

/// The sizes of a stream of metadata.
const METADATA_SIZES: SizeRange = SizeRange {
    min: Size::new(1, 1),
    max: Size::new(u16::MAX as u32, u16::MAX as u32),
};

/// Why a pad operation fails.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Refusal {
    /// `EINVAL`: there is no such stream, entry or target.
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

/// Whose rules a stream follows.
#[derive(Clone, Copy)]
enum Rules {
    /// A sensor's source of pixels, whose state is that of this pad.
    Sensor(usize),
    /// The end of a lane that starts at this sink.
    Source(PadStream),
    /// A pad that takes pixels, or sends those of no sink with a format.
    Sink,
    /// A pad that only stores what it is given.
    Data,
}

impl<'a> Subdev<'a> {
    fn pad(&self, state: &impl PadStates, at: PadStream) -> Result<(&'a Pad, Rules), Refusal> {
        let pad = self.entity.pads.get(at.pad).ok_or(Refusal::Invalid)?;
        if !self.has_format(pad) {
            return Err(Refusal::Absent);
        }
        let exists = match state.routing() {
            Some(routing) => routing.iter().any(|it| it.sink == at || it.source == at),
            None => at.stream == 0,
        };
        let rules = match self.sensor_image() {
            _ if !exists => return Err(Refusal::Invalid),
            _ if pad.is_data() => Rules::Data,
            _ if pad.is_sink() => Rules::Sink,
            Some(image) => Rules::Sensor(image),
            None => self.sink_of(state, at).map_or(Rules::Sink, Rules::Source),
        };
        Ok((pad, rules))
    }

    fn has_format(&self, pad: &Pad) -> bool {
        pad.has_format && self.entity.role.has_formats()
    }

    fn sensor_image(&self) -> Option<usize> {
        (self.entity.image_pad()).filter(|_| self.entity.role == Role::Sensor)
    }

    /// Whether a sink pad with no table takes `code`.
    fn is_usual(&self, code: BusCode) -> bool {
        code.info().is_some_and(|it| it.is_sensor_code())
            || (self.entity.relays_metadata(code) && code.row().is_some())
    }

    /// The pad whose table holds for a sensor's sources.
    fn image(&self, index: usize) -> Result<&'a Pad, Refusal> {
        self.entity.pads.get(index).ok_or(Refusal::Invalid)
    }

    fn code_at(
        &self,
        state: &impl PadStates,
        at: PadStream,
        index: usize,
    ) -> Result<BusCode, Refusal> {
        let (pad, rules) = self.pad(state, at)?;
        let code = match rules {
            Rules::Sensor(image) => self.sensor_code(self.image(image)?, index),
            _ if !pad.codes.is_empty() => pad.codes.get(index).copied(),
            Rules::Source(sink) => self.lane_codes(pad, state.pad(sink).format.code).nth(index),
            Rules::Sink if pad.any_code => BusCode::all().nth(index).map(|it| it.code),
            Rules::Sink => {
                let pixels = BUS_CODES.iter().filter(|it| it.is_sensor_code());
                let metadata = BusCode::all().filter(|it| self.entity.relays_metadata(it.code));
                pixels.chain(metadata).nth(index).map(|it| it.code)
            }
            Rules::Data => (index == 0).then(|| state.pad(at).format.code),
        };
        code.ok_or(Refusal::Invalid)
    }

    /// `VIDIOC_SUBDEV_ENUM_MBUS_CODE`: the code, and its `V4L2_SUBDEV_MBUS_CODE_CSC_*` flags.
    pub fn code(
        &self,
        state: &impl PadStates,
        at: PadStream,
        index: u32,
    ) -> Result<(BusCode, u32), Refusal> {
        let code = self.code_at(state, at, index as usize)?;
        let flags = code.family().bus_csc_flags();
        Ok((code, if self.converts(state, at) { flags } else { 0 }))
    }

    /// Whether `V4L2_MBUS_FRAMEFMT_SET_CSC` has an effect on a stream.
    pub fn converts(&self, state: &impl PadStates, at: PadStream) -> bool {
        self.entity.role == Role::Scaler && matches!(self.pad(state, at), Ok((_, Rules::Source(_))))
    }

    /// `VIDIOC_SUBDEV_ENUM_FRAME_SIZE`.
    pub fn frame_size(
        &self,
        state: &impl PadStates,
        at: PadStream,
        code: BusCode,
        index: u32,
    ) -> Result<SizeRange, Refusal> {
        let (mut pad, rules) = self.pad(state, at)?;
        if let Rules::Sensor(image) = rules {
            pad = self.image(image)?;
        }
        let size = self.format(state, at)?.size;
        if pad.is_data() && pad.sizes.is_empty() && !size.covers(Size::new(1, 1)) {
            return Err(Refusal::Absent);
        }
        let mut codes = (0..).map_while(|index| self.code_at(state, at, index).ok());
        codes.find(|&own| own == code).ok_or(Refusal::Invalid)?;

        let (index, only) = (index as usize, |range| (index == 0).then_some(range));
        let range = match rules {
            Rules::Sink if self.entity.relays_metadata(code) => only(METADATA_SIZES),
            _ if !pad.sizes.is_empty() => pad.sizes.get(index).map(|sizes| {
                let [min, max, _] = sizes.bounds();
                SizeRange { min, max }
            }),
            Rules::Sensor(_) => self.sensor_size(code, index),
            Rules::Source(sink) if self.scales(sink.pad, at.pad) => only(SizeRange::up_to(
                self.lane(state, sink, at).largest_compose(),
            )),
            Rules::Source(_) | Rules::Data => only(SizeRange::only(size)),
            Rules::Sink => only(SizeRange::ALL),
        };
        range.ok_or(Refusal::Invalid)
    }

    /// `VIDIOC_SUBDEV_G_FMT`.
    pub fn format(&self, state: &impl PadStates, at: PadStream) -> Result<BusFormat, Refusal> {
        let ((pad, rules), stored) = (self.pad(state, at)?, state.pad(at).format);
        Ok(match rules {
            Rules::Sensor(image) => self.sent(self.image(image)?, state.pad(image.into()).format),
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
    pub fn shown(&self, state: &impl PadStates, at: PadStream) -> Result<PadState, Refusal> {
        let stored = match self.pad(state, at)?.1 {
            Rules::Sensor(image) => state.pad(image.into()),
            _ => state.pad(at),
        };
        Ok(PadState {
            format: self.format(state, at)?,
            ..stored
        })
    }

    /// `VIDIOC_SUBDEV_S_FMT`. `csc` is the colorimetry that is asked for with `SET_CSC`, or else
    /// [`Colorimetry::UNCHANGED`].
    pub fn set_format(
        &self,
        state: &mut impl PadStore,
        at: PadStream,
        (code, size): (BusCode, Size),
        csc: Colorimetry,
    ) -> Result<BusFormat, Refusal> {
        let (pad, rules) = self.pad(state, at)?;
        let taken = |is_usual, state: &_| match pad.takes(code, is_usual) {
            true => Ok(code),
            false => self.code_at(state, at, 0),
        };
        match rules {
            Rules::Sensor(image) => {
                state.set_pad(
                    image.into(),
                    self.choose_readout(self.image(image)?, code, size),
                );
            }
            Rules::Source(sink) => self.set_source(state, (sink, at), (code, size), csc),
            Rules::Sink => {
                let code = taken(self.is_usual(code), &*state)?;
                let size = match self.entity.relays_metadata(code) {
                    true => METADATA_SIZES.clamp(size),
                    false => pad.size_for(size).unwrap_or(SizeRange::ALL.closest(size)),
                };
                self.set_sink(state, at, pad.format_of(code, size));
            }
            Rules::Data => {
                let size = match pad.any_size {
                    true => size.map(|side| side.min(u16::MAX.into())),
                    false => pad.size_for(size).unwrap_or(state.pad(at).format.size),
                };
                state.set_pad(
                    at,
                    PadState::of(data_format(pad, taken(false, &*state)?, size)),
                );
            }
        }
        self.format(state, at)
    }

    /// `VIDIOC_SUBDEV_G_SELECTION`.
    pub fn selection(
        &self,
        state: &impl PadStates,
        at: PadStream,
        target: Target,
    ) -> Result<Rect, Refusal> {
        let (pad, rules) = self.pad(state, at)?;
        if !pad.selects(target) {
            return Err(Refusal::Invalid);
        }
        if let Some(image) = self.sensor_image() {
            return self.sensor_selection(&state.pad(image.into()), target);
        }
        let (lane, side) = match rules {
            Rules::Source(sink) => (self.lane(state, sink, at), Side::Source),
            _ => (self.inlet(state, at), Side::Sink),
        };
        let rect = lane.selection(side, target);
        (rect.or_else(|| lane.selection(side, Target::CropBounds))).ok_or(Refusal::Invalid)
    }

    /// `VIDIOC_SUBDEV_S_SELECTION`.
    pub fn set_selection(
        &self,
        state: &mut impl PadStore,
        at: PadStream,
        (target, wanted): (Target, Rect),
        flags: SelectionFlags,
    ) -> Result<Rect, Refusal> {
        let (pad, rules) = self.pad(state, at)?;
        if !pad.selects(target) || !matches!(target, Target::Crop | Target::Compose) {
            return Err(Refusal::Invalid);
        }
        match (self.entity.role, rules) {
            (_, Rules::Sensor(image)) => state.set_pad(
                image.into(),
                self.move_window(state.pad(image.into()), wanted),
            ),
            (Role::Sensor, _) | (_, Rules::Data) => {}
            (_, Rules::Source(sink)) => {
                let mut lane = self.lane(state, sink, at);
                lane.set_selection(Side::Source, target, wanted, flags);
                store_source(state, at, &lane);
            }
            (_, Rules::Sink) => self.edit_sink(state, at, &|lane, scales| match flags.keep_config
                && !scales
            {
                true => {
                    lane.sink_crop =
                        wanted.place(lane.sink_crop.size(), Rect::at_origin(lane.sink.size))
                }
                false => drop(lane.set_selection(Side::Sink, target, wanted, flags)),
            }),
        }
        self.selection(state, at, target)
    }

    /// Whether the streams of the pad `index` have the frame interval ioctls.
    pub fn has_interval(&self, index: usize) -> bool {
        let pad = self.entity.pads.get(index).filter(|it| self.has_format(it));
        pad.is_some_and(|pad| {
            let is_asked = self.keeps_time(index) && self.entity.details.config.sensor_intervals;
            is_asked || pad.starts().any(|it| it.interval.is_some()) || !pad.intervals.is_empty()
        })
    }

    /// Whether the frame interval of the pad `index` is the one at which a sensor runs.
    pub fn keeps_time(&self, index: usize) -> bool {
        let sends_pixels = |pad: &Pad| self.has_format(pad) && !pad.is_sink() && !pad.is_data();
        self.sensor_image().is_some() && self.entity.pads.get(index).is_some_and(sends_pixels)
    }

    /// The frame interval that a stream starts with, if one is described for it or for its pad.
    pub fn initial_interval(&self, at: PadStream) -> Option<Fraction> {
        let pad = self.entity.pads.get(at.pad)?;
        let own = pad.start(at.stream).interval;
        own.or(pad.interval).or(pad.intervals.first().copied())
    }

    /// `VIDIOC_SUBDEV_ENUM_FRAME_INTERVAL`.
    pub fn interval(
        &self,
        state: &impl PadStates,
        at: PadStream,
        (code, size): (BusCode, Size),
        index: u32,
    ) -> Result<Fraction, Refusal> {
        let (pad, index) = (self.pad(state, at)?.0, index as usize);
        if !self.has_interval(at.pad) || (pad.intervals.is_empty() && !self.keeps_time(at.pad)) {
            return Err(Refusal::Absent);
        }
        let mut ranges = (0..).map_while(|index| self.frame_size(state, at, code, index).ok());
        ranges
            .find(|range| range.clamp(size) == size)
            .ok_or(Refusal::Invalid)?;
        let sensor = &self.entity.details.imager;
        let interval = match pad.intervals.is_empty() {
            true => sensor
                .timing(&sensor.mode_at(code, size))
                .listed_intervals()
                .nth(index)
                .map(Into::into),
            false => pad.intervals.get(index).copied(),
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

    /// Gives each stream the state that it starts in, as `VIDIOC_SUBDEV_S_ROUTING` does once `state`
    /// has its new routes.
    pub fn reset(&self, state: &mut impl PadStore) {
        for at in self.entity.streams(state.routing()) {
            let sent = self.graph.initial_input(at.of(self.index), self.links);
            self.start(state, at, sent);
        }
    }

    /// Gives a stream the state that it is described with, or else what it makes of being `sent` this.
    pub(super) fn start(&self, state: &mut impl PadStore, at: PadStream, sent: Option<BusFormat>) {
        let Ok((pad, rules)) = self.pad(state, at) else {
            return;
        };
        let own = match rules {
            // What is described for the end of one lane does not suit another.
            Rules::Source(sink) if !self.is_first_route(sink, at) => return,
            _ => pad.start(at.stream),
        };
        let described = own.format.map(|it| (it.code, it.size));
        match (rules, described) {
            (Rules::Sensor(image), _) if image != at.pad => return,
            (Rules::Sensor(_), Some((code, size))) => {
                state.set_pad(at, self.readout(pad, code, size))
            }
            (Rules::Sensor(_), None) => {}
            (Rules::Data, _) => {
                let sent = sent.map(|it| (it.code, it.size));
                let (code, size) = described
                    .or(sent)
                    .unwrap_or((METADATA_FIXED, Size::new(0, 0)));
                state.set_pad(at, PadState::of(data_format(pad, code, size)));
            }
            (Rules::Sink, Some((code, size))) => {
                self.set_sink(state, at, pad.format_of(code, size))
            }
            (Rules::Sink, None) => {
                let first = pad.format.map(|it| it.code.format(it.size));
                let sent = sent.or(first).unwrap_or(PadState::default().format);
                let _ = self.set_format(state, at, (sent.code, sent.size), Colorimetry::UNCHANGED);
            }
            (Rules::Source(_), Some((code, size))) => {
                state.set_pad(at, PadState::of(pad.format_of(code, size)))
            }
            (Rules::Source(_), None) => {}
        }

        if let Rules::Sink = rules {
            return self.edit_sink(state, at, &|lane, _| {
                lane.sink_crop = own.crop.unwrap_or(lane.sink_crop);
                lane.compose = own
                    .compose
                    .unwrap_or(Rect::at_origin(lane.sink_crop.size()));
                lane.source_crop = Rect::at_origin(lane.compose.size());
                lane.source.size = lane.compose.size();
            });
        }
        if let Some(crop) = own.crop {
            let mut cropped = PadState {
                crop,
                ..state.pad(at)
            };
            if let (Rules::Source(_), None) = (rules, described) {
                cropped.format.size = crop.size();
            }
            state.set_pad(at, cropped);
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

fn store_source(state: &mut impl PadStore, at: PadStream, lane: &super::scaler::Scaler) {
    state.set_pad(
        at,
        PadState {
            crop: lane.source_crop,
            ..PadState::of(lane.source)
        },
    );
}
