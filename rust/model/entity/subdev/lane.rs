// SPDX-License-Identifier: GPL-2.0

//! The lanes of a relay or a scaler, each from a stream of a sink pad to one of a source pad.

use super::{
    super::{
        scaler::{Scaler, Side},
        PadState, PadStates, PadStore,
    },
    store_source, Subdev,
};
use crate::model::{
    description::{Entity, Pad, PadStream, Role},
    v4l2::{
        bus::{BusCode, BusFormat, BusInfo, BUS_CODES},
        colorimetry::Colorimetry,
        geometry::{Rect, SelectionFlags, Size, Target},
        layout::NodeFormat,
    },
};

impl Entity {
    /// Whether the size of a source pad can differ from that of what its sink crops.
    fn scales(&self, sink: &Pad, source: &Pad) -> bool {
        let has_step = sink.selects(Target::Compose) || !source.selects(Target::Crop);
        self.role == Role::Scaler && source.scales && has_step
    }

    /// The steps between two pads in these states. A step that they lack passes all on.
    pub(in super::super) fn lane(
        &self,
        (sink, inlet): (&Pad, PadState),
        (source, outlet): (&Pad, PadState),
    ) -> Scaler {
        let step = |pad: &Pad, target, own: Rect, size: Size| match pad.selects(target) {
            true => own,
            false => Rect::at_origin(size),
        };
        let sink_crop = step(sink, Target::Crop, inlet.crop, inlet.format.size);
        let scaled = if self.scales(sink, source) {
            outlet.format.size
        } else {
            sink_crop.size()
        };
        let compose = step(sink, Target::Compose, inlet.compose, scaled);
        Scaler {
            sink: inlet.format,
            sink_crop,
            compose,
            source_crop: step(source, Target::Crop, outlet.crop, compose.size()),
            source: outlet.format,
        }
    }
}

impl<'a> Subdev<'a> {
    /// The stream that feeds `source` now, if its pad carries pixels and has a format.
    pub(super) fn sink_of(&self, state: &impl PadStates, source: PadStream) -> Option<PadStream> {
        let sink = match state.routing() {
            Some(routing) => routing.sink_of(source)?,
            None => (self.graph.linked_sink(self.index, source.pad, self.links)?).into(),
        };
        let pad = self.entity.pads.get(sink.pad)?;
        (pad.has_format && !pad.is_data()).then_some(sink)
    }

    /// Lets `visit` change each stream of pixels that `sink` feeds now.
    fn each_source<S: PadStore>(
        &self,
        state: &mut S,
        sink: PadStream,
        visit: &mut dyn FnMut(&mut S, PadStream, &'a Pad),
    ) {
        for at in self.entity.streams(state.routing()) {
            let pad = self.entity.pads.get(at.pad).filter(|it| !it.is_data());
            let is_fed =
                self.entity.feeds(sink.pad, at.pad) && self.sink_of(state, at) == Some(sink);
            if let Some(pad) = pad.filter(|_| is_fed) {
                visit(state, at, pad);
            }
        }
    }

    fn pads(&self, sink: usize, source: usize) -> Option<(&Pad, &Pad)> {
        self.entity.pads.get(sink).zip(self.entity.pads.get(source))
    }

    /// Whether the lane from `sink` to `source` can scale.
    pub fn scales(&self, sink: usize, source: usize) -> bool {
        (self.pads(sink, source)).is_some_and(|(sink, source)| self.entity.scales(sink, source))
    }

    /// The steps from `sink` to `source`.
    pub fn lane(&self, state: &impl PadStates, sink: PadStream, source: PadStream) -> Scaler {
        match self.pads(sink.pad, source.pad) {
            Some(pads) => self
                .entity
                .lane((pads.0, state.pad(sink)), (pads.1, state.pad(source))),
            None => self.inlet(state, sink),
        }
    }

    /// The steps of a sink alone.
    pub(super) fn inlet(&self, state: &impl PadStates, sink: PadStream) -> Scaler {
        let PadState {
            format,
            crop,
            compose,
        } = state.pad(sink);
        let source = BusFormat {
            size: compose.size(),
            ..format
        };
        Scaler {
            sink: format,
            sink_crop: crop,
            compose,
            source_crop: compose,
            source,
        }
    }

    /// Whether a pad with no table of its own can make `other` of `received`.
    fn makes(&self, pad: &Pad, received: BusCode, other: &BusInfo) -> bool {
        let converts = received.row().is_none_or(|it| it.converts_to(other));
        match self.entity.role {
            Role::Scaler if pad.any_code => true,
            Role::Scaler => converts && BUS_CODES.contains(other),
            _ => pad.any_code && received.is_like(other.code),
        }
    }

    /// The codes of a source pad with no table: that of its sink, and then what that converts to.
    pub(super) fn lane_codes<'b>(
        &'b self,
        pad: &'b Pad,
        received: BusCode,
    ) -> impl Iterator<Item = BusCode> + 'b {
        let others =
            BusCode::all().filter(move |it| it.code != received && self.makes(pad, received, it));
        [received].into_iter().chain(others.map(|it| it.code))
    }

    /// Whether a source pad can send `code` while its sink receives `received`.
    fn sends(&self, pad: &Pad, received: BusCode, code: BusCode) -> bool {
        let is_usual =
            code == received || code.row().is_some_and(|it| self.makes(pad, received, it));
        pad.takes(code, is_usual) && (self.entity.role == Role::Scaler || received.is_like(code))
    }

    /// The first of `wishes` that a source pad can send, or else the first code that it lists.
    fn source_code(
        &self,
        pad: &Pad,
        received: BusCode,
        wishes: impl IntoIterator<Item = BusCode>,
    ) -> BusCode {
        let mut codes = wishes.into_iter().chain(pad.codes.iter().copied());
        codes
            .find(|&code| self.sends(pad, received, code))
            .unwrap_or(received)
    }

    /// Gives a sink a format, and has each later step pass all of that on. A source that is described
    /// as converting keeps its code: one that lists other codes than its sink, or starts with another.
    pub(super) fn set_sink(&self, state: &mut impl PadStore, sink: PadStream, format: BusFormat) {
        state.set_pad(sink, PadState::of(format));
        let first = |pad: &Pad, at: PadStream| pad.start(at.stream).format.map(|it| it.code);
        let inlet = self.entity.pads.get(sink.pad);
        let first_received = inlet.and_then(|it| first(it, sink));
        self.each_source(state, sink, &mut |state, at, pad| {
            let lists_others = inlet.is_none_or(|it| it.codes != pad.codes);
            let converts = (lists_others && !pad.codes.is_empty())
                || (first(pad, at).is_some_and(|it| Some(it) != first_received)
                    && self.is_first_route(sink, at));
            let kept = converts.then(|| state.pad(at).format.code);
            let code = self.source_code(pad, format.code, kept.into_iter().chain([format.code]));
            let sent = match code.family() == format.code.family() {
                true => pad.coloured(BusFormat { code, ..format }),
                false => pad.format_of(code, format.size),
            };
            state.set_pad(at, PadState::of(sent));
        });
        self.edit_sink(state, sink, &|_, _| {});
    }

    /// Whether the formats that these two streams are described with belong to one lane.
    pub(super) fn is_first_route(&self, sink: PadStream, source: PadStream) -> bool {
        (self.entity.initial_routing()).is_none_or(|it| it.sink_of(source) == Some(sink))
    }

    /// Makes a `change` to the steps of `sink` in each of its lanes. It is told whether that scales.
    pub(super) fn edit_sink(
        &self,
        state: &mut impl PadStore,
        sink: PadStream,
        change: &dyn Fn(&mut Scaler, bool),
    ) {
        let (before, mut first) = (state.pad(sink), None);
        self.each_source(state, sink, &mut |state, at, pad| {
            let (mut lane, scales) = (self.lane(state, sink, at), self.scales(sink.pad, at.pad));
            change(&mut lane, scales);
            if let Some(size) = pad
                .size_for(lane.source.size)
                .filter(|&it| scales && it != lane.source.size)
            {
                lane.resize(size);
            }
            store_source(state, at, &lane);
            first.get_or_insert(lane);
        });
        let lane = first.unwrap_or_else(|| {
            let mut lane = self.inlet(state, sink);
            change(&mut lane, true);
            lane
        });
        state.set_pad(
            sink,
            PadState {
                crop: lane.sink_crop,
                compose: lane.compose,
                ..before
            },
        );
    }

    pub(super) fn set_source(
        &self,
        state: &mut impl PadStore,
        (sink, source): (PadStream, PadStream),
        (code, size): (BusCode, Size),
        csc: Colorimetry,
    ) {
        let Some((inlet, pad)) = self.pads(sink.pad, source.pad) else {
            return;
        };
        let (size, scales) = (
            pad.size_for(size).unwrap_or(size),
            self.scales(sink.pad, source.pad),
        );
        let mut lane = self.lane(state, sink, source);
        if scales && size != lane.source.size {
            lane.resize(size);
            // The compose rectangle is that of every lane of the sink.
            if inlet.selects(Target::Compose) {
                self.edit_sink(state, sink, &|other, _| {
                    other.set_selection(
                        Side::Sink,
                        Target::Compose,
                        lane.compose,
                        SelectionFlags::NONE,
                    );
                });
            }
        }
        let code = self.source_code(pad, lane.sink.code, [code]);
        lane.source = match self.entity.role {
            Role::Scaler => {
                let mut format = pad.format_of(code, lane.source_crop.size());
                format.colorimetry = format.colorimetry.convert(code.family(), csc);
                format
            }
            _ => pad.coloured(BusFormat { code, ..lane.sink }),
        };
        store_source(state, source, &lane);
    }

    /// Sets a lane up to receive `sent`, and returns what it then sends. With a `node`, it makes that
    /// node's format as far as it can. The crop is kept if the size that is received is.
    pub fn feed(
        &self,
        state: &mut impl PadStore,
        (sink, source): (PadStream, PadStream),
        sent: BusFormat,
        node: Option<&NodeFormat>,
    ) -> BusFormat {
        let before = state.pad(sink);
        let _ = self.set_format(state, sink, (sent.code, sent.size), Colorimetry::UNCHANGED);
        if let Some(node) = node {
            let wanted = (node.layout.format().bus().code, node.layout.bus_size());
            let _ = self.set_format(state, source, wanted, node.csc);
            if before.format.size == sent.size {
                let flags = SelectionFlags {
                    keep_config: true,
                    ..SelectionFlags::NONE
                };
                let _ = self.set_selection(state, sink, (Target::Crop, before.crop), flags);
            }
        }
        self.format(state, source).unwrap_or(sent)
    }
}
