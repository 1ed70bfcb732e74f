// SPDX-License-Identifier: GPL-2.0

//! The sensor sub-device: its modes, its window and its frame interval.

mod controls;

pub(super) use controls::{
    controls,
    Pacing,
    Settings, //
};

use super::{
    call_faults::CallFaults,
    camera::Shared,
    stream::Shutter, //
};
use crate::{
media::{
base::Socket,
control::{
Definition,
Id, //
},
entity::{
Direction,
Function,
Pad, //
},
format::{
BusCode,
BusFormat,
CscSupport,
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
Locked,
SizeRange,
State, //
}, //
},
model::{
description::{
self,
Sensor, //
},
fault::{
Call,
Faults, //
},
v4l2::{
geometry,
timing::Interval, //
},
entity::sensor::Readout, //
}, //
};
use core::cell::Cell;
use kernel::{
    prelude::*,
    sync::Arc, //
};

pub(super) const SOURCE: Pad = Pad(0);

pub(super) struct Sensor {
    initial: Readout,
    socket: Arc<Socket<Shared>>,
    /// What the controls held before the call that is writing them now.
    held: Cell<Option<Settings>>,
    /// The frame interval, where the capture node sets it and the blanking has no say.
    clock: Cell<Option<description::Fraction>>,
    /// How many streams there have been.
    streams: Cell<u64>,
    /// The values of the fault controls, with the calls that they count.
    faults: Cell<Faults>,
    call_faults: Arc<CallFaults>,
    /// Presses of the step button that have not had their frame yet.
    steps_owed: Cell<u32>,
    shutter: Arc<Shutter>,
}

impl Sensor {
    pub(super) fn new(
        initial: Readout,
        socket: &Arc<Socket<Shared>>,
        call_faults: Arc<CallFaults>,
        shutter: Arc<Shutter>,
    ) -> Self {
        let camera = &socket.description;
        Self {
            initial,
            socket: socket.clone(),
            held: Cell::new(None),
            clock: Cell::new(camera.node_keeps_time().then_some(Interval::DEFAULT.into())),
            streams: Cell::new(0),
            faults: Cell::default(),
            call_faults,
            steps_owed: Cell::new(0),
            shutter,
        }
    }

    pub(super) fn imager(&self) -> &Imager {
        &self.socket.description.imager
    }

    pub(super) fn streams(&self) -> u64 {
        self.streams.get()
    }

    pub(super) fn faults(&self) -> Faults {
        self.faults.get()
    }

    /// Counts a call, and tells whether a fault is armed for it.
    pub(super) fn fails(&self, call: Call) -> bool {
        let mut faults = self.faults.get();
        let fails = faults.fails(call);
        self.faults.set(faults);
        fails
    }

    pub(super) fn owes_step(&self) -> bool {
        self.steps_owed.get() > 0
    }

    /// Notes that a frame has passed, delivered or not.
    pub(super) fn pay_step(&self) {
        self.steps_owed.set(self.steps_owed.get().saturating_sub(1));
    }
}

/// The mode, code and window that `state` holds.
pub(super) fn load(state: &State) -> Result<Readout> {
    let pad = state.pad(SOURCE)?;
    Ok(Readout {
        format: pad.format().into(),
        crop: pad.crop().into(),
    })
}

fn store(state: &State, readout: &Readout) -> Result {
    let pad = state.pad(SOURCE)?;
    pad.set_format(readout.format.into());
    pad.set_crop(readout.crop.into());
    Ok(())
}

impl Locked<Sensor> {
    /// Changes the ACTIVE state. In a new mode the controls follow, and the frame interval stays.
    pub(super) fn set_readout(&self, readout: &Readout) -> Result {
        let (before, period) = (load(self.active())?, self.timing()?.period());
        store(self.active(), readout)?;
        let mode = self.imager().mode_of(readout);
        if mode != self.imager().mode_of(&before) {
            self.follow_mode(mode, period)?;
        }
        Ok(())
    }

    /// The frame interval, as it is reported.
    pub(super) fn interval(&self) -> Result<description::Fraction> {
        match self.clock.get() {
            Some(interval) => Ok(interval),
            None => Ok(self.timing()?.period().into()),
        }
    }

    /// Sets the clock, or else the blanking that comes closest. Returns the interval that results.
    pub(super) fn set_interval(
        &self,
        wanted: description::Fraction,
    ) -> Result<description::Fraction> {
        match self.clock.get() {
            Some(_) => self.clock.set(Some(wanted)),
            None => self.set_blanking(self.timing()?.with_interval(wanted.period()))?,
        }
        self.interval()
    }
}

#[vtable]
impl subdev::Ops for Sensor {
    const FUNCTION: Function = Function::CameraSensor;
    const PADS: &'static [Direction] = &[Direction::Source];
    const FRAME_SYNC: bool = true;

    fn offers_frame_intervals(&self) -> bool {
        self.socket.description.sensor_intervals
    }

    fn define_controls(&self, add: &mut dyn FnMut(&Definition<'_>) -> Result) -> Result {
        self.define_menus(add)
    }

    fn init_state(&self, state: &State) -> Result {
        state.pad(SOURCE)?.set_interval(Interval::DEFAULT.into());
        store(state, &self.initial)
    }

    fn enum_code(sensor: &Locked<Self>, _: &State, _: Pad, index: u32) -> Result<CodeEntry> {
        let mut codes = sensor.imager().listed_codes(sensor.flips()?);
        let info = codes.nth(index as usize).ok_or(EINVAL)?;
        Ok(CodeEntry {
            code: info.code.into(),
            csc: CscSupport::default(),
        })
    }

    fn enum_frame_size(
        sensor: &Locked<Self>,
        _: &State,
        _: Pad,
        code: BusCode,
        index: u32,
    ) -> Result<SizeRange> {
        let size = sensor
            .imager()
            .frame_size(code.into(), index, sensor.flips()?);
        Ok(geometry::SizeRange::only(size.ok_or(EINVAL)?).into())
    }

    fn format(sensor: &Locked<Self>, state: &State, _: Pad) -> Result<BusFormat> {
        Ok(load(state)?.output(sensor.flips()?).into())
    }

    fn set_format(
        sensor: &Locked<Self>,
        state: &State,
        pad: Pad,
        wanted: BusFormat,
    ) -> Result<BusFormat> {
        let readout = sensor
            .imager()
            .choose(wanted.code.into(), wanted.size.into());
        if state.is_active() {
            sensor.set_readout(&readout)?;
        } else {
            store(state, &readout)?;
        }
        Self::format(sensor, state, pad)
    }

    fn selection(sensor: &Locked<Self>, state: &State, _: Pad, target: Target) -> Result<Rect> {
        let rect = sensor.imager().selection(&load(state)?, target.try_into()?);
        Ok(rect.ok_or(EINVAL)?.into())
    }

    fn set_selection(
        sensor: &Locked<Self>,
        state: &State,
        _: Pad,
        wanted: selection::Request,
    ) -> Result<Rect> {
        let mut readout = load(state)?;
        let (target, rect) = (wanted.target.try_into()?, wanted.rect.into());
        let window = sensor.imager().set_selection(&mut readout, target, rect);
        store(state, &readout)?;
        Ok(window.ok_or(EINVAL)?.into())
    }

    fn enum_frame_interval(
        sensor: &Locked<Self>,
        _: Pad,
        code: BusCode,
        size: Size,
        index: u32,
    ) -> Result<Fraction> {
        let (imager, code, size) = (sensor.imager(), code.into(), size.into());
        let has_code = imager
            .listed_codes(sensor.flips()?)
            .any(|it| it.code == code);
        let mode = imager.nearest_mode(code, size);
        let mut intervals = imager.timing(mode).listed_intervals();
        let interval = intervals.nth(index as usize);
        Ok(interval
            .filter(|_| has_code && mode.size == size)
            .ok_or(EINVAL)?
            .into())
    }

    // The ACTIVE interval is another view of the blanking controls. Only a TRY one is stored.
    fn frame_interval(sensor: &Locked<Self>, state: &State, pad: Pad) -> Result<Fraction> {
        if state.is_active() {
            return Ok(sensor.interval()?.into());
        }
        Ok(state.pad(pad)?.interval())
    }

    fn set_frame_interval(
        sensor: &Locked<Self>,
        state: &State,
        pad: Pad,
        wanted: Fraction,
    ) -> Result<Fraction> {
        if state.is_active() {
            let wanted = Interval::from(wanted).into();
            return Ok(sensor.set_interval(wanted)?.into());
        }
        let mode = sensor.imager().mode_of(&load(state)?);
        let timing = sensor.imager().timing(mode).with_interval(wanted.into());
        state.pad(pad)?.set_interval(timing.period().into());
        Ok(timing.period().into())
    }

    fn set_control(sensor: &Locked<Self>, id: Id, value: i64) -> Result {
        sensor.control_written(id, value)
    }

    fn hold_controls(sensor: &Locked<Self>, held: bool) {
        sensor.held.set(None);
        sensor
            .held
            .set(held.then(|| sensor.settings().ok()).flatten());
    }

    fn start(sensor: &Locked<Self>, _: Pad) -> Result {
        let code = load(sensor.active())?.format.code;
        sensor.steps_owed.set(0);
        sensor.streams.set(sensor.streams().wrapping_add(1));
        sensor.grab_flips(code.info().is_some_and(|info| info.order.is_some()))
    }

    fn stop(sensor: &Locked<Self>, _: Pad) {
        // It fails only for a control that does not exist, and then `start` has failed.
        let _ = sensor.grab_flips(false);
    }
}
