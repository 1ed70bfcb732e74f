// SPDX-License-Identifier: GPL-2.0

//! When each frame of the sensor is taken, and which fault befalls it.

use crate::{
    driver::{
        scene::Stage,
        subdev::{
            LockedSensor,
            Pacing, //
        }, //
    },
    media::{
        base::now,
        event::Event, //
    },
    model::{
        entity::{
            delay::History,
            metadata::Embedded, //
        },
        fault::{
            Clock,
            Fatal,
            Faults,
            Setting,
            Stall, //
        },
        render::frame::Look,
        v4l2::timing::{
            Interval,
            Schedule, //
        }, //
    }, //
};
use kernel::{
    prelude::*,
    time::NSEC_PER_MSEC, //
};

/// What becomes of the next frame.
pub(super) enum Next {
    /// Nothing until this time, or until something changes.
    Wait(Option<u64>),
    Due(Moment),
    End(Fatal),
}

/// When a frame is taken.
#[derive(Clone, Copy)]
pub(super) struct Moment {
    pub(super) time: u64,
    /// The time to the next frame, while frames are taken by the clock.
    period: Option<Interval>,
    is_real_time: bool,
    /// Whether the drop fault takes it.
    pub(super) is_dropped: bool,
}

impl Moment {
    /// The period, if the frame is lost on a node that has no buffer for it.
    pub(super) fn real_time_period(&self) -> Option<Interval> {
        self.period.filter(|_| self.is_real_time)
    }
}

/// A frame that has been taken, with all that it depends on.
#[derive(Clone, Copy)]
pub(super) struct Shot {
    pub(super) moment: Moment,
    pub(super) look: Look,
    pub(super) embedded: Embedded,
    pub(super) sequence: u32,
    pub(super) timestamp: u64,
    /// The sensor's frames before it, lost ones too.
    pub(super) index: u64,
}

/// Where the sensor has got to since it was started.
pub(super) struct Progress {
    /// The number of the next frame.
    sequence: u32,
    /// Frames before it, lost ones too.
    index: u64,
    /// Frames before it that the drop fault took, since the last that it did not.
    dropped: u32,
    /// The deadlines, while frames are taken by the clock.
    schedule: Option<Schedule>,
    /// When the stall fault began to hold it back.
    stalled_since: Option<u64>,
    clock: Clock,
    history: History,
    /// The same in the units of the controls, for the embedded data.
    raw_history: History,
}

impl Progress {
    pub(super) fn new(sensor: LockedSensor<'_>) -> Result<Self> {
        Ok(Self {
            sequence: sensor.faults().first_sequence(),
            index: 0,
            dropped: 0,
            schedule: None,
            stalled_since: None,
            clock: Clock::default(),
            history: History::new(sensor.settings()?.registers()),
            raw_history: History::new(sensor.settings()?.raw_registers()),
        })
    }

    /// Decides on the next frame, and leaves it to [`Self::take`].
    pub(super) fn next(
        &mut self,
        sensor: LockedSensor<'_>,
        faults: &Faults,
        stage: Option<&Stage>,
    ) -> Result<Next> {
        let (now, pacing) = (now(), sensor.pacing()?);
        let lacks_step = pacing == Pacing::Stepped && !sensor.owes_step();
        if lacks_step || stage.is_some_and(Stage::holds_camera) {
            self.schedule = None;
            return Ok(Next::Wait(None));
        }

        let stated = || -> Result<Interval> {
            let written = sensor.settings()?.registers();
            Ok(self.history.in_effect(written, sensor.description).period)
        };
        // A fault that drops every frame would make a free-running stream spin.
        let endless_drop = i64::from(self.dropped) > Setting::DropCount.limits().max;
        let period = match pacing {
            Pacing::RealTime => Some(faults.true_period(stated()?)),
            Pacing::FreeRunning if endless_drop => Some(stated()?),
            Pacing::FreeRunning | Pacing::Stepped => None,
        };
        self.schedule = period.map(|period| self.schedule.unwrap_or(Schedule::new(now, period)));
        let due = self.schedule.zip(period).map_or(now, |(schedule, period)| {
            let jitter = faults.jitter(self.sequence, period);
            schedule.deadline().saturating_add(jitter)
        });
        if now < due {
            return Ok(Next::Wait(Some(due)));
        }

        if let Some(fatal) = faults.fatal(self.sequence) {
            return Ok(Next::End(fatal));
        }
        if sensor.change_cable(|cable, now| cable.reach(faults, self.sequence, now)) {
            return Ok(Next::Wait(None));
        }
        Ok(self.stall(faults, now).unwrap_or(Next::Due(Moment {
            time: self.stalled_since.map_or(due, |_| now),
            period,
            is_real_time: pacing == Pacing::RealTime,
            is_dropped: faults.drops(self.sequence, self.index),
        })))
    }

    /// Takes the frame that is due, and moves on.
    pub(super) fn take(
        &mut self,
        sensor: LockedSensor<'_>,
        faults: &Faults,
        moment: Moment,
    ) -> Result<Shot> {
        let settings = sensor.settings()?;
        let in_effect = self
            .history
            .in_effect(settings.registers(), sensor.description);
        let raw = (self.raw_history).in_effect(settings.raw_registers(), sensor.description);
        let mut shot = Shot {
            moment,
            look: settings.look,
            embedded: Embedded {
                exposure: raw.exposure,
                gain: raw.gain,
                ..settings.embedded
            },
            sequence: self.sequence,
            timestamp: self.clock.stamp(faults, self.sequence, moment.time),
            index: self.index,
        };
        (shot.look.controls.exposure, shot.look.controls.gain) =
            (in_effect.exposure, in_effect.gain);
        shot.look.interval = in_effect.period;
        sensor.pay_step();
        sensor.subdev.notify(Event::FrameSync(self.sequence));
        self.history.push(settings.registers());
        self.raw_history.push(settings.raw_registers());
        self.advance(&moment);
        Ok(shot)
    }

    /// Moves on to the next frame, which is due a period after this one, or after its stall.
    fn advance(&mut self, moment: &Moment) {
        self.sequence = self.sequence.wrapping_add(1);
        self.index = self.index.saturating_add(1);
        self.dropped = match moment.is_dropped {
            true => self.dropped.saturating_add(1),
            false => 0,
        };
        let stalled = self.stalled_since.take().is_some();
        if let (Some(schedule), Some(period)) = (&mut self.schedule, moment.period) {
            if stalled {
                *schedule = Schedule::new(moment.time, period);
            } else {
                schedule.advance();
                schedule.set_period(period);
            }
        }
    }

    /// The wait, if the stall fault holds the next frame back.
    fn stall(&mut self, faults: &Faults, now: u64) -> Option<Next> {
        let stall = faults.stall(self.sequence)?;
        let since = *self.stalled_since.get_or_insert(now);
        match stall {
            Stall::UntilDisarmed => Some(Next::Wait(None)),
            Stall::Millis(millis) => {
                let until = since.saturating_add(u64::from(millis) * NSEC_PER_MSEC as u64);
                (now < until).then_some(Next::Wait(Some(until)))
            }
        }
    }
}
