// SPDX-License-Identifier: GPL-2.0

//! What a sensor has besides its pads: its mode, its clock, and its faults.

mod cable;
mod controls;

pub(in crate::driver) use controls::Pacing;

use super::Locked;
use crate::{
    model::{
        description::{
            self,
            Fraction,
            Role,
            SensorMode, //
        },
        entity::Graph,
        fault::{
            Cable,
            Call,
            Faults, //
        },
        v4l2::{
            bus::Flips,
            timing::Interval, //
        }, //
    }, //
};
use controls::Settings;
use core::{
    cell::Cell,
    ops::Deref, //
};
use kernel::prelude::*;

pub(in crate::driver) struct Sensor {
    /// The mode that the controls have their ranges for.
    mode: Cell<SensorMode>,
    /// What the controls held before the call that is writing them now.
    held: Cell<Option<Settings>>,
    /// The frame interval, where a capture node sets it and the blanking has no say.
    clock: Cell<Option<Fraction>>,
    /// How many streams there have been.
    streams: Cell<u64>,
    /// The values of the fault controls, with the calls that they count.
    faults: Cell<Faults>,
    cable: Cell<Cable>,
    /// Whether the driver itself is writing the controls, to have them follow a new mode.
    is_changing_mode: Cell<bool>,
    /// Presses of the step button that have not had their frame yet.
    steps_owed: Cell<u32>,
}

impl Sensor {
    /// The entity `index` of `graph`, as it starts.
    pub(super) fn new(graph: &Graph, index: usize) -> Result<Self> {
        let wiring = graph.initial_wiring()?;
        let rules = graph
            .subdev(index, &wiring.links, Flips::default())
            .ok_or(EINVAL)?;
        let sets_clock = |node| {
            graph.capture_node(node).is_some_and(|it| it.keeps_time())
                && graph.sensor_of(node, &wiring) == Some(index)
        };
        let has_clock = graph.with_role(Role::Capture).any(sets_clock);
        Ok(Self {
            mode: Cell::new(rules.mode(graph.initial_pads(index).ok_or(EINVAL)?)),
            held: Cell::new(None),
            clock: Cell::new(has_clock.then_some(Interval::DEFAULT.into())),
            streams: Cell::new(0),
            faults: Cell::default(),
            cable: Cell::default(),
            is_changing_mode: Cell::new(false),
            steps_owed: Cell::new(0),
        })
    }

    pub(in crate::driver) fn streams(&self) -> u64 {
        self.streams.get()
    }

    pub(in crate::driver) fn faults(&self) -> Faults {
        self.faults.get()
    }

    /// Counts a call, and tells whether a fault is armed for it.
    pub(in crate::driver) fn fails(&self, call: Call) -> bool {
        let mut faults = self.faults.get();
        let fails = faults.fails(call);
        self.faults.set(faults);
        fails
    }

    pub(in crate::driver) fn owes_step(&self) -> bool {
        self.steps_owed.get() > 0
    }

    /// Notes that a frame has passed, delivered or not.
    pub(in crate::driver) fn pay_step(&self) {
        self.steps_owed.set(self.steps_owed.get().saturating_sub(1));
    }
}

/// A sub-device that is a sensor, while its lock is held.
#[derive(Clone, Copy)]
pub(in crate::driver) struct LockedSensor<'a> {
    pub(in crate::driver) subdev: &'a Locked,
    pub(in crate::driver) description: &'a description::Sensor,
    sensor: &'a Sensor,
}

impl Deref for LockedSensor<'_> {
    type Target = Sensor;

    fn deref(&self) -> &Sensor {
        self.sensor
    }
}

impl Locked {
    pub(in crate::driver) fn sensor(&self) -> Option<LockedSensor<'_>> {
        Some(LockedSensor {
            subdev: self,
            sensor: self.sensor.as_ref()?,
            description: &self.entity().ok()?.details.imager,
        })
    }
}

impl LockedSensor<'_> {
    /// Has the controls follow the ACTIVE state, which is in `mode` by now. The frame interval stays.
    pub(super) fn enter_mode(&self, mode: SensorMode) -> Result {
        if mode == self.mode.get() {
            return Ok(());
        }
        let period = self.timing()?.period();
        self.mode.set(mode);
        self.is_changing_mode.set(true);
        let followed = self.follow_mode(&mode, period);
        self.is_changing_mode.set(false);
        followed
    }

    /// The frame interval, as it is reported.
    pub(in crate::driver) fn interval(&self) -> Result<Fraction> {
        match self.clock.get() {
            Some(interval) => Ok(interval),
            None => Ok(self.timing()?.period().into()),
        }
    }

    /// Sets the clock, or else the blanking that comes closest. Returns the interval that results.
    pub(in crate::driver) fn set_interval(&self, wanted: Fraction) -> Result<Fraction> {
        match self.clock.get() {
            Some(_) => self.clock.set(Some(wanted)),
            None => self.set_blanking(self.timing()?.with_interval(wanted.period()))?,
        }
        self.interval()
    }

    pub(super) fn hold_controls(&self, held: bool) {
        self.held.set(None);
        self.held.set(held.then(|| self.settings().ok()).flatten());
    }

    pub(super) fn start(&self) -> Result {
        self.write_registers()?;
        let pad = self.subdev.entity()?.image_pad().ok_or(EINVAL)?;
        let code = self
            .subdev
            .with_active(|rules, pads| rules.format(pads, pad.into()))??
            .code;
        self.steps_owed.set(0);
        self.streams.set(self.streams().wrapping_add(1));
        self.grab_flips(code.row().is_some_and(|info| info.order.is_some()))
    }

    pub(super) fn stop(&self) {
        // It fails only for a control that does not exist, and then `start` has failed.
        let _ = self.grab_flips(false);
    }
}
