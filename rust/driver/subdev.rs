// SPDX-License-Identifier: GPL-2.0

//! A sub-device of any role. Each pad operation asks the model, which loads and stores the state.

mod sensor;
mod state;

pub(super) use sensor::{
    LockedSensor,
    Pacing, //
};

use super::{
    context::Context,
    controls,
    convert::{
        csc_support,
        direction, //
    }, //
};
use crate::{
    media::{
        base::check_not_killed,
        control::{
            Control,
            Definition,
            Id,
            Kind,
            Range, //
        },
        entity::{
            Function,
            Pad, //
        },
        format::{
            BusCode,
            BusFormat,
            Fraction,
            Size, //
        },
        selection::{
            self,
            Rect,
            Target, //
        },
        subdev::{
            self,
            CodeEntry,
            LinkStream,
            NodeKind,
            Outline,
            PadOutline,
            PadStream,
            Routes,
            SizeRange,
            State, //
        }, //
    },
    model::{
        description::{
            find_control,
            limits,
            End,
            Entity,
            Role, //
        },
        entity::{
            self,
            BrokenPath,
            Mismatch,
            PadStates,
            PadStore, //
        },
        list,
        v4l2::{
            bus::Flips,
            colorimetry::Colorimetry, //
        }, //
    }, //
};
use kernel::{
    prelude::*,
    sync::Arc, //
};
use sensor::Sensor;
use state::Pads;

/// Any sub-device may have routes, so all are addressed by their streams.
pub(super) type Subdev = subdev::Subdev<SubDevice, PadStream>;
pub(super) type Locked = subdev::Locked<SubDevice, PadStream>;

pub(super) struct SubDevice {
    context: Arc<Context>,
    /// Its index in the graph.
    index: usize,
    /// What a sensor has besides its pads. Every other role has nothing.
    sensor: Option<Sensor>,
}

impl SubDevice {
    /// Makes the entity `index`, which is not in the kernel's graph yet.
    #[inline(never)]
    pub(super) fn make(context: &Arc<Context>, index: usize) -> Result<Arc<Subdev>> {
        let entity = context.entity(index)?;
        let (sensor, controls) = match entity.role {
            Role::Sensor => {
                let sensor = Sensor::new(context.graph(), index)?;
                let controls = sensor.controls(context.graph(), index)?;
                (Some(sensor), controls)
            }
            _ => (None, KVec::new()),
        };
        let described = find_control(&entity.details.controls, Id::FOCUS_ABSOLUTE.into());
        let focus = (entity.role == Role::Lens && described.is_none()).then(|| {
            let range = Range::new(
                0,
                limits::FOCUS.into(),
                entity.details.device.lens_focus.into(),
            );
            Control::standard(Id::FOCUS_ABSOLUTE, Kind::Integer(range))
        });
        let this = Self {
            context: context.clone(),
            index,
            sensor,
        };
        Subdev::new(
            entity.name.as_c_str(),
            this,
            Iterator::chain(controls.into_iter(), focus),
        )
    }

    fn entity(&self) -> Result<&Entity> {
        self.context.entity(self.index)
    }

    fn id(&self) -> Result<u32> {
        self.context.graph().id(self.index).ok_or(EINVAL)
    }

    /// Lets `ask` apply the model's rules to `state`, while a sensor has these `flips`.
    fn apply<R>(
        &self,
        flips: Flips,
        state: &State,
        ask: impl FnOnce(entity::Subdev<'_>, &mut Pads<'_>) -> R,
    ) -> Result<R> {
        self.context.with_wiring(|wiring| {
            let rules = self
                .context
                .graph()
                .subdev(self.index, &wiring.links, flips);
            Ok(ask(rules.ok_or(EINVAL)?, &mut Pads::new(state)))
        })
    }
}

impl Locked {
    /// Lets `ask` apply the model's rules to `state`. It must take no lock.
    fn ask<R>(
        &self,
        state: &State,
        ask: impl FnOnce(entity::Subdev<'_>, &mut Pads<'_>) -> R,
    ) -> Result<R> {
        let flips = self
            .sensor()
            .map_or(Ok(Default::default()), |it| it.flips())?;
        self.apply(flips, state, ask)
    }

    /// As [`Self::ask`], for the ACTIVE state. A sensor's controls follow it into a new mode.
    pub(super) fn with_active<R>(
        &self,
        ask: impl FnOnce(entity::Subdev<'_>, &mut Pads<'_>) -> R,
    ) -> Result<R> {
        self.change(self.active(), ask)
    }

    fn change<R>(
        &self,
        state: &State,
        change: impl FnOnce(entity::Subdev<'_>, &mut Pads<'_>) -> R,
    ) -> Result<R> {
        let answer = self.ask(state, change)?;
        if let Some(sensor) = self.sensor().filter(|_| state.is_active()) {
            sensor.enter_mode(self.ask(state, |rules, pads| rules.mode(pads))?)?;
        }
        Ok(answer)
    }

    /// How many steps a lens is from where the chart is sharp.
    pub(super) fn defocus(&self) -> Result<u16> {
        let position = self.controls().get(Id::FOCUS_ABSOLUTE)?;
        let steps = position.abs_diff(self.entity()?.details.device.lens_focus.into());
        Ok(steps.try_into().unwrap_or(u16::MAX))
    }

    /// The sensor, if the interval of `pad` is its frame rate. `ENOTTY` if the pad has no interval.
    fn clock_of(&self, state: &State, at: PadStream) -> Result<Option<LockedSensor<'_>>> {
        let pad = index(at.pad);
        let (has_one, is_clock) = self.ask(state, |rules, _| {
            (rules.has_interval(pad), rules.keeps_time(pad))
        })?;
        has_one
            .then(|| self.sensor().filter(|_| is_clock))
            .ok_or(ENOTTY)
    }
}

fn index(pad: Pad) -> usize {
    pad.0 as usize
}

#[vtable]
impl subdev::Ops<PadStream> for SubDevice {
    // The graph gives each the function that it is described with.
    const FUNCTION: Function = Function::Bridge;

    fn outline(&self) -> Result<Outline> {
        let (entity, mut outline) = (self.entity()?, Outline::of(self)?);
        for (source, pad) in entity.pads.iter().enumerate() {
            let sinks = (0..entity.pads.len()).filter(|&sink| entity.feeds(sink, source));
            let fed_by = sinks.fold(0, |set, sink| set | (1 << (sink % limits::PADS)));
            outline.pads.push(
                PadOutline {
                    direction: direction(pad),
                    fed_by,
                },
                GFP_KERNEL,
            )?;
        }
        let rules = self
            .context
            .graph()
            .subdev(self.index, &[], Default::default())
            .ok_or(EINVAL)?;
        outline.formats = entity.role.has_formats();
        outline.selections =
            (entity.pads.iter()).any(|pad| pad.selections.is_some_and(|it| !it.is_empty()));
        outline.frame_intervals = (0..entity.pads.len()).any(|pad| rules.has_interval(pad));
        outline.routes = entity.has_routes();
        outline.frame_sync = self.sensor.is_some();
        outline.node = match entity.has_node {
            true => NodeKind::Listed,
            // Its faults and its pacing are controls, which need a node.
            false if self.sensor.is_some() => NodeKind::Unlisted,
            false => NodeKind::None,
        };
        outline.node_number = entity.node_number.map(u8::try_from).transpose()?;
        Ok(outline)
    }

    fn define_controls(&self, add: &mut dyn FnMut(&Definition<'_>) -> Result) -> Result {
        let details = &self.entity()?.details;
        if let Some(sensor) = &self.sensor {
            sensor.define_menus(&details.imager, add)?;
        }
        controls::define(&details.controls, add)
    }

    fn init_state(&self, state: &State) -> Result {
        let entity = self.entity()?;
        if entity.has_routes() {
            // The description has been checked, so each route converts.
            state.set_routes(entity.routes.iter().filter_map(|&it| it.try_into().ok()))?;
        }
        let initial = self
            .context
            .graph()
            .initial_pads(self.index)
            .ok_or(EINVAL)?;
        self.apply(Flips::default(), state, |rules, pads| {
            (entity.streams(initial.routing())).for_each(|at| pads.set_pad(at, initial.pad(at)));
            pads.start_intervals(entity, &rules);
        })
    }

    fn set_routes(this: &Locked, state: &State, wanted: Routes<'_>) -> Result {
        let entity = this.entity()?;
        let routing = entity.check_routes(wanted.iter().map(Into::into))?;
        state.set_routes(wanted.iter())?;
        if state.is_active() {
            this.context.note_routes(this.index, routing);
        }
        this.ask(state, |rules, pads| {
            rules.reset(pads);
            pads.start_intervals(entity, &rules);
        })
    }

    fn enum_code(this: &Locked, state: &State, at: PadStream, index: u32) -> Result<CodeEntry> {
        let (code, flags) = this.ask(state, |rules, pads| rules.code(pads, at.into(), index))??;
        Ok(CodeEntry {
            code: code.into(),
            csc: csc_support(flags),
        })
    }

    fn enum_frame_size(
        this: &Locked,
        state: &State,
        at: PadStream,
        code: BusCode,
        index: u32,
    ) -> Result<SizeRange> {
        Ok(this
            .ask(state, |rules, pads| {
                rules.frame_size(pads, at.into(), code.into(), index)
            })??
            .into())
    }

    fn format(this: &Locked, state: &State, at: PadStream) -> Result<BusFormat> {
        Ok(this
            .ask(state, |rules, pads| rules.format(pads, at.into()))??
            .into())
    }

    fn set_format(
        this: &Locked,
        state: &State,
        at: PadStream,
        wanted: BusFormat,
    ) -> Result<BusFormat> {
        let set_csc =
            wanted.set_csc && this.ask(state, |rules, pads| rules.converts(pads, at.into()))?;
        let csc = if set_csc {
            wanted.colorimetry.into()
        } else {
            Colorimetry::UNCHANGED
        };
        let wanted = (wanted.code.into(), wanted.size.into());
        let format = this.change(state, |rules, pads| {
            rules.set_format(pads, at.into(), wanted, csc)
        })??;
        Ok(BusFormat {
            set_csc,
            ..format.into()
        })
    }

    fn selection(this: &Locked, state: &State, at: PadStream, target: Target) -> Result<Rect> {
        let target = target.try_into()?;
        Ok(this
            .ask(state, |rules, pads| {
                rules.selection(pads, at.into(), target)
            })??
            .into())
    }

    fn set_selection(
        this: &Locked,
        state: &State,
        at: PadStream,
        wanted: selection::Request,
    ) -> Result<Rect> {
        let (flags, wanted) = (
            wanted.into(),
            (wanted.target.try_into()?, wanted.rect.into()),
        );
        Ok(this
            .ask(state, |rules, pads| {
                rules.set_selection(pads, at.into(), wanted, flags)
            })??
            .into())
    }

    fn enum_frame_interval(
        this: &Locked,
        at: PadStream,
        code: BusCode,
        size: Size,
        index: u32,
    ) -> Result<Fraction> {
        let format = (code.into(), size.into());
        Ok(this
            .ask(this.active(), |rules, pads| {
                rules.interval(pads, at.into(), format, index)
            })??
            .into())
    }

    // A sensor's ACTIVE interval is another view of its blanking controls. Any other is only stored.
    fn frame_interval(this: &Locked, state: &State, at: PadStream) -> Result<Fraction> {
        match this.clock_of(state, at)? {
            Some(sensor) if state.is_active() => Ok(sensor.interval()?.into()),
            _ => Ok(state.pad(at)?.interval()),
        }
    }

    fn set_frame_interval(
        this: &Locked,
        state: &State,
        at: PadStream,
        wanted: Fraction,
    ) -> Result<Fraction> {
        let mut interval = this.ask(state, |rules, _| {
            rules.interval_for(index(at.pad), wanted.into())
        })?;
        match this.clock_of(state, at)? {
            Some(sensor) if state.is_active() => return Ok(sensor.set_interval(interval)?.into()),
            Some(sensor) => {
                let timing = sensor
                    .description
                    .timing(&this.ask(state, |rules, pads| rules.mode(pads))?);
                interval = timing.with_interval(interval.period()).period().into();
            }
            None => {}
        }
        state.pad(at)?.set_interval(interval.into());
        Ok(interval.into())
    }

    fn set_control(this: &Locked, id: Id, value: i64) -> Result {
        this.sensor()
            .map_or(Ok(()), |it| it.control_written(id, value))?;
        controls::follow(&this.entity()?.details.controls, this.controls(), id, value).map(drop)
    }

    fn hold_controls(this: &Locked, held: bool) {
        if let Some(sensor) = this.sensor() {
            sensor.hold_controls(held);
        }
    }

    fn validate_stream(this: &Locked, link: &LinkStream<'_>) -> Result {
        let (graph, stream) = (this.context.graph(), link.stream.number());
        let sink = End::new(this.index, index(link.sink.pad));
        let source = (Some(link.source.entity.id()), index(link.source.pad));
        let (at, described) = graph
            .links_at(sink)
            .find(|(_, it)| (graph.id(it.from.entity), it.from.pad) == source)
            .ok_or(EINVAL)?;
        if !graph.is_checked(described.from.stream(stream)) || !graph.is_checked(sink) {
            return Ok(());
        }
        let own = Self::format(this, this.active(), link.sink.pad.stream(link.stream))?;
        Mismatch::of_stream(stream, link.format.map(Into::into), own.into())
            .map_err(|cause| this.context.refuse(BrokenPath::Link(at, cause)))
    }

    fn start(this: &Locked, _: Pad) -> Result {
        this.sensor()
            .filter(|_| !this.is_streaming())
            .map_or(Ok(()), |it| it.start())
    }

    fn stop(this: &Locked, _: Pad) {
        if let Some(sensor) = this.sensor().filter(|_| !this.is_streaming()) {
            sensor.stop();
        }
    }
}

/// The sub-devices of one camera, by their indices in the graph.
pub(super) struct SubDevices(KVVec<Option<Arc<Subdev>>>);

impl SubDevices {
    pub(super) fn make(context: &Arc<Context>) -> Result<Self> {
        let entities = context.graph().entities().iter().enumerate();
        let make = |(index, entity): (usize, &Entity)| {
            check_not_killed()?;
            (!entity.role.is_video_node())
                .then(|| SubDevice::make(context, index))
                .transpose()
        };
        list::try_collect(entities.map(make)).map(Self)
    }

    /// The entity `index`, or `EINVAL` if that is no sub-device.
    pub(super) fn get(&self, index: usize) -> Result<&Arc<Subdev>> {
        self.0.get(index).and_then(Option::as_ref).ok_or(EINVAL)
    }

    /// Lets `act` use the sensor `index`, which is locked meanwhile.
    pub(super) fn with_sensor<R>(
        &self,
        index: usize,
        act: impl FnOnce(LockedSensor<'_>) -> Result<R>,
    ) -> Result<R> {
        act(self.get(index)?.lock().sensor().ok_or(EINVAL)?)
    }
}
