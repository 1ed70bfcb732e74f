// SPDX-License-Identifier: GPL-2.0

//! The sensor's frames, shared out among the capture nodes that stream.
//!
//! Whichever node's thread comes first takes a frame, and the next is not taken until the other
//! node has had its chance at it. So both see the same frames under the same numbers.

use super::{
    painter::Frame,
    progress::{
        Moment,
        Next,
        Progress,
        Shot, //
    }, //
};
use crate::{
driver::{
scene::Stage,
sensor::Sensor, //
},
media::{
base::{
now,
Doorbell, //
},
event::Event,
subdev::Locked,
vb2::{
Buffer,
Producer, //
}, //
},
model::{
fault::Fatal,
v4l2::timing::buffer_cutoff, //
}, //
};
use kernel::{
    new_mutex,
    prelude::*,
    sync::{
        Arc,
        Mutex, //
    }, //
};

/// A capture node.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(in crate::driver) enum Outlet {
    Scaled,
    Raw,
}

impl Outlet {
    fn other(self) -> Self {
        match self {
            Self::Scaled => Self::Raw,
            Self::Raw => Self::Scaled,
        }
    }
}

/// What a stream does next.
pub(super) enum Turn<'a> {
    /// Sleep until this time, or until woken.
    Wait(Option<u64>),
    Deliver(Frame<'a>),
    /// A frame has passed and was lost.
    Skip,
    End(Fatal),
}

#[derive(Default)]
struct State {
    /// Whether each [`Outlet`] takes frames.
    streaming: [bool; 2],
    /// There is one while either does.
    progress: Option<KBox<Progress>>,
    /// The frame that one node has taken, and the other that has yet to deal with it.
    owed: Option<(Outlet, Shot)>,
}

/// Its lock is taken after the sensor's.
#[pin_data]
pub(in crate::driver) struct Shutter {
    #[pin]
    state: Mutex<State>,
    /// What the thread of each [`Outlet`] waits on.
    doorbells: [Arc<Doorbell>; 2],
}

impl Shutter {
    pub(in crate::driver) fn new() -> Result<Arc<Self>> {
        let doorbell = || Arc::pin_init(Doorbell::new(), GFP_KERNEL);
        let this = try_pin_init!(Self {
            state <- new_mutex!(State::default()),
            doorbells: [doorbell()?, doorbell()?],
        });
        Arc::pin_init(this, GFP_KERNEL)
    }

    pub(in crate::driver) fn doorbell(&self, outlet: Outlet) -> &Arc<Doorbell> {
        &self.doorbells[outlet as usize]
    }

    /// Has the streams look again at what they wait for.
    pub(in crate::driver) fn wake(&self) {
        self.doorbells.iter().for_each(|doorbell| doorbell.ring());
    }
}

/// One node's share of the frames, from the next one on.
pub(super) struct Tap {
    shutter: Arc<Shutter>,
    pub(super) outlet: Outlet,
    /// When the node's last frame was handed over.
    delivered_at: u64,
}

impl Tap {
    pub(super) fn open(
        shutter: &Arc<Shutter>,
        outlet: Outlet,
        sensor: &Locked<Sensor>,
    ) -> Result<Self> {
        let mut state = shutter.state.lock();
        if state.progress.is_none() {
            state.progress = Some(KBox::new(Progress::new(sensor)?, GFP_KERNEL)?);
        }
        state.streaming[outlet as usize] = true;
        Ok(Self {
            shutter: shutter.clone(),
            outlet,
            delivered_at: 0,
        })
    }

    /// Lets the other node go on without this one.
    pub(super) fn close(&self) {
        let mut state = self.shutter.state.lock();
        state.streaming[self.outlet as usize] = false;
        state.owed.take_if(|(debtor, _)| *debtor == self.outlet);
        if !state.streaming.contains(&true) {
            *state = State::default();
        }
        self.shutter.wake();
    }

    /// Decides on the node's next frame. All happens under the sensor's lock, so a control that was
    /// written before a buffer was queued, or the step button pressed, holds for that frame.
    pub(super) fn turn<'a>(
        &self,
        sensor: &Locked<Sensor>,
        stage: Option<&Stage>,
        producer: &'a Producer<'_>,
    ) -> Result<Turn<'a>> {
        let (mut state, faults) = (self.shutter.state.lock(), sensor.faults());
        let State {
            streaming,
            progress,
            owed,
        } = &mut *state;
        let progress = progress.as_mut().ok_or(EINVAL)?;
        let moment = match *owed {
            Some((debtor, shot)) if debtor == self.outlet => shot.moment,
            Some(_) => return Ok(Turn::Wait(None)),
            None => match progress.next(sensor, &faults, stage)? {
                Next::Wait(deadline) => return Ok(Turn::Wait(deadline)),
                Next::End(fatal) => return Ok(Turn::End(fatal)),
                Next::Due(moment) => moment,
            },
        };
        let buffer = match self.buffer(&moment, producer) {
            Ok(buffer) => buffer,
            Err(deadline) => return Ok(Turn::Wait(deadline)),
        };

        let other = self.outlet.other();
        let shot = match owed.take() {
            Some((_, shot)) => shot,
            None => {
                let shot = progress.take(sensor, &faults, moment)?;
                *owed = streaming[other as usize].then_some((other, shot));
                shot
            }
        };
        if streaming[other as usize] {
            self.shutter.doorbell(other).ring();
        }
        producer.notify(Event::FrameSync(shot.sequence));
        Ok(buffer.map_or(Turn::Skip, |buffer| {
            Turn::Deliver(Frame {
                buffer,
                look: shot.look,
                sequence: shot.sequence,
                timestamp: shot.timestamp,
                index: shot.index,
                faults,
                is_last: owed.is_none(),
            })
        }))
    }

    /// The buffer for a frame, or none if it is lost. The error is until when one may still come.
    fn buffer<'a>(
        &self,
        moment: &Moment,
        producer: &'a Producer<'_>,
    ) -> Result<Option<Buffer<'a>>, Option<u64>> {
        let period = moment.real_time_period();
        match period.map(|period| buffer_cutoff(moment.time, self.delivered_at, period)) {
            _ if moment.is_dropped => Ok(None),
            Some(cutoff) if cutoff <= now() => Ok(producer.take_as_of(cutoff)),
            cutoff => producer.take().map(Some).ok_or(cutoff),
        }
    }

    /// Notes that the frame of the last turn has just been handed over.
    pub(super) fn delivered(&mut self) {
        self.delivered_at = now();
    }
}

impl Drop for Tap {
    fn drop(&mut self) {
        self.close();
    }
}
