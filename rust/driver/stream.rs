// SPDX-License-Identifier: GPL-2.0

//! A running stream: when each frame is taken, and which fault befalls it.

mod painter;

use super::{
    camera::Shared,
    sensor::{
        Pacing,
        Sensor, //
    }, //
};
use crate::{
    media::{
        base::{
            now,
            Socket, //
        },
        event::Event,
        subdev::{
            Locked,
            Subdev, //
        },
        vb2::{
            self,
            Producer, //
        }, //
    },
    model::{
        fault::{
            Fatal,
            Faults,
            Setting,
            Stall, //
        },
        pipeline::{
            NodeFormat,
            Pipeline, //
        },
        timing::Schedule, //
    }, //
};
use kernel::{
    prelude::*,
    sync::Arc,
    time::{
        NSEC_PER_MSEC,
        NSEC_PER_SEC, //
    }, //
};
use painter::{
    Frame,
    Painter, //
};

/// How long a fatal fault waits for the frames before it to be dequeued, which it would take along.
const DRAIN_NS: u64 = NSEC_PER_SEC as u64;

/// What the stream does next.
enum Turn<'a> {
    /// Sleep until this time, or until woken.
    Wait(Option<u64>),
    Deliver(Frame<'a>),
    /// A frame has passed and was lost.
    Skip,
    End(Fatal),
}

/// Where a stream has got to.
struct Progress {
    /// The number of the next frame.
    sequence: u32,
    /// Frames before it in this stream, lost ones too.
    index: u64,
    /// Frames before it that the drop fault took, since the last that it did not.
    dropped: u32,
    /// The deadlines, while frames are taken by the clock.
    schedule: Option<Schedule>,
    /// When the stall fault began to hold it back.
    stalled_since: Option<u64>,
}

impl Progress {
    /// Decides on the next frame. All happens under the sensor's lock, so a control that was
    /// written before a buffer was queued, or the step button pressed, holds for that frame.
    fn turn<'a>(
        &mut self,
        sensor: &Locked<Sensor>,
        producer: &'a Producer<'_>,
    ) -> Result<Turn<'a>> {
        let (now, faults, pacing) = (now(), sensor.faults(), sensor.pacing()?);

        // A fault that drops every frame would make a free-running stream spin.
        let endless_drop = i64::from(self.dropped) > Setting::DropCount.limits().max;
        let period = match pacing {
            Pacing::RealTime => Some(sensor.timing()?.period()),
            Pacing::FreeRunning if endless_drop => Some(sensor.timing()?.period()),
            Pacing::Stepped if !sensor.owes_step() => {
                self.schedule = None;
                return Ok(Turn::Wait(None));
            }
            Pacing::FreeRunning | Pacing::Stepped => None,
        };
        self.schedule = period.map(|period| self.schedule.unwrap_or(Schedule::new(now, period)));
        let due = self.schedule.map_or(now, |schedule| schedule.deadline());
        if now < due {
            return Ok(Turn::Wait(Some(due)));
        }

        if let Some(fatal) = faults.fatal(self.sequence) {
            return Ok(Turn::End(fatal));
        }
        if let Some(until) = self.stall(&faults, now) {
            return Ok(Turn::Wait(until));
        }
        let timestamp = if self.stalled_since.is_some() {
            now
        } else {
            due
        };

        let dropped = faults.drops(self.sequence, self.index);
        let buffer = match (dropped, pacing) {
            (true, _) => None,
            (false, Pacing::RealTime) => producer.take_as_of(timestamp),
            (false, _) => match producer.take() {
                None => return Ok(Turn::Wait(None)),
                buffer => buffer,
            },
        };

        let sequence = self.sequence;
        sensor.pay_step();
        sensor.notify(Event::FrameSync(sequence));
        producer.notify(Event::FrameSync(sequence));

        self.sequence = sequence.wrapping_add(1);
        self.index = self.index.saturating_add(1);
        self.dropped = if dropped {
            self.dropped.saturating_add(1)
        } else {
            0
        };
        let stalled = self.stalled_since.take().is_some();
        if let (Some(schedule), Some(period)) = (&mut self.schedule, period) {
            if stalled {
                *schedule = Schedule::new(now, period);
            } else {
                schedule.advance();
                schedule.set_period(period);
            }
        }

        let Some(buffer) = buffer else {
            return Ok(Turn::Skip);
        };
        Ok(Turn::Deliver(Frame {
            buffer,
            controls: sensor.picture()?,
            sequence,
            timestamp,
            damage: faults.damage(sequence),
        }))
    }

    /// Until when, if at all, the next frame is held back.
    fn stall(&mut self, faults: &Faults, now: u64) -> Option<Option<u64>> {
        let stall = faults.stall(self.sequence)?;
        let since = *self.stalled_since.get_or_insert(now);
        match stall {
            Stall::UntilDisarmed => Some(None),
            Stall::Millis(millis) => {
                let until = since.saturating_add(u64::from(millis) * NSEC_PER_MSEC as u64);
                (now < until).then_some(Some(until))
            }
        }
    }
}

pub(super) struct Stream {
    socket: Arc<Socket<Shared>>,
    sensor: Arc<Subdev<Sensor>>,
    progress: Progress,
    painter: KBox<Painter>,
}

impl Stream {
    /// Allocates all that the stream will need.
    pub(super) fn new(
        socket: Arc<Socket<Shared>>,
        sensor: Arc<Subdev<Sensor>>,
        pipeline: &Pipeline,
        format: &NodeFormat,
    ) -> Result<Self> {
        let progress = Progress {
            sequence: sensor.lock().faults().first_sequence(),
            index: 0,
            dropped: 0,
            schedule: None,
            stalled_since: None,
        };
        Ok(Self {
            socket,
            sensor,
            progress,
            painter: Painter::new(pipeline, format)?,
        })
    }
}

impl vb2::Stream for Stream {
    fn run(&mut self, producer: &Producer<'_>) {
        while producer.keep_running() {
            // A statement of its own: the sensor is not locked while a frame is drawn.
            let turn = self.progress.turn(&self.sensor.lock(), producer);
            match turn.unwrap_or(Turn::End(Fatal::QueueError)) {
                Turn::Wait(deadline) => producer.wait(deadline),
                Turn::Deliver(frame) => self.painter.deliver(frame),
                Turn::Skip => {}
                Turn::End(fatal) => {
                    producer.drain(now().saturating_add(DRAIN_NS));
                    match fatal {
                        Fatal::QueueError => producer.fail(),
                        Fatal::Unplug => self.socket.unplug(),
                    }
                    return;
                }
            }
        }
    }
}
