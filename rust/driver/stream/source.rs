// SPDX-License-Identifier: GPL-2.0

//! A sensor's frames, shared out among the capture nodes that stream from it.
//!
//! Whichever node's thread comes first takes a frame, and the next is not taken until each other
//! node has had its chance at it. So all see the same frames under the same numbers.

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
        context::Context,
        scene::Stage,
        subdev::LockedSensor, //
    },
    media::{
        base::{
            now,
            Doorbell, //
        },
        event::Event,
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

/// What a stream does next.
pub(super) enum Turn<'a> {
    /// Sleep until this time, or until woken.
    Wait(Option<u64>),
    Deliver(Frame<'a>),
    /// A frame has passed and was lost.
    Skip,
    End(Fatal),
}

/// A node that takes frames.
struct Taker {
    /// Its index in the graph.
    node: usize,
    doorbell: Arc<Doorbell>,
    /// Whether it has yet to deal with the last frame that was taken.
    is_behind: bool,
    /// Whether it keeps a converted scene in the stage's spare memory. At most one does.
    borrows: bool,
}

#[derive(Default)]
struct State {
    takers: KVec<Taker>,
    /// There is one while there are takers.
    progress: Option<KBox<Progress>>,
    /// How often the sensor's cable had been pulled when that began.
    cable_pulls: u64,
    /// The last frame that was taken.
    shot: Option<Shot>,
    /// Whether any node has had a buffer for it.
    is_delivered: bool,
}

impl State {
    fn wake_all_but(&self, node: usize) {
        let others = self.takers.iter().filter(|it| it.node != node);
        others.for_each(|it| it.doorbell.ring());
    }
}

/// Decides when one sensor takes each frame, and which nodes still have to deal with it.
///
/// Its lock is taken after the sensor's. Different sensors share no lock, so they never wait for each
/// other.
#[pin_data]
pub(super) struct FrameSource {
    /// The index of the sensor in the graph.
    pub(super) sensor: usize,
    /// That of its lens.
    pub(super) lens: Option<usize>,
    /// The label in its frames, or 0 for none.
    pub(super) label: u8,
    /// Where its scene is, if it has a scene node.
    pub(super) stage: Option<Arc<Stage>>,
    #[pin]
    state: Mutex<State>,
}

impl FrameSource {
    pub(super) fn new(context: &Arc<Context>, sensor: usize) -> Result<Arc<Self>> {
        let has_scene = context.entity(sensor)?.details.device.scene_node;
        let lens = context.graph().lens_of(sensor);
        let label = context.graph().label_of(sensor);
        let this = try_pin_init!(Self {
            sensor,
            lens,
            label,
            stage: has_scene.then(|| Stage::new(context.clone())).transpose()?,
            state <- new_mutex!(State::default()),
        });
        Arc::pin_init(this, GFP_KERNEL)
    }
}

/// One node's share of the frames, from the next one on.
pub(super) struct Tap {
    pub(super) source: Arc<FrameSource>,
    /// The index of the node in the graph.
    pub(super) node: usize,
    /// Whether it may use the stage's spare memory.
    pub(super) borrows: bool,
    /// When the node's last frame was handed over.
    delivered_at: u64,
    /// How often the sensor's cable had been pulled when the stream began.
    cable_pulls: u64,
}

impl Tap {
    /// `doorbell` is what the thread of `node` waits on. The first node that `wants_spare` gets it.
    pub(super) fn open(
        source: &Arc<FrameSource>,
        sensor: LockedSensor<'_>,
        (node, doorbell): (usize, Arc<Doorbell>),
        wants_spare: bool,
    ) -> Result<Self> {
        sensor.write_registers()?;
        let (mut state, cable_pulls) = (source.state.lock(), sensor.cable_pulls());
        state.takers.reserve(1, GFP_KERNEL)?;
        // Takers from before a pull of the cable are about to leave, and the sensor starts afresh.
        if state.progress.is_none() || state.cable_pulls != cable_pulls {
            state.progress = Some(KBox::new(Progress::new(sensor)?, GFP_KERNEL)?);
            state.cable_pulls = cable_pulls;
        }
        let borrows = wants_spare && !state.takers.iter().any(|it| it.borrows);
        state.takers.push(
            Taker {
                node,
                doorbell,
                is_behind: false,
                borrows,
            },
            GFP_KERNEL,
        )?;
        Ok(Self {
            source: source.clone(),
            node,
            borrows,
            delivered_at: 0,
            cable_pulls,
        })
    }

    /// Lets the other nodes go on without this one.
    pub(super) fn close(&self) {
        let mut state = self.source.state.lock();
        state.takers.retain(|it| it.node != self.node);
        state.wake_all_but(self.node);
        if state.takers.is_empty() {
            *state = State::default();
        }
    }

    /// Decides on the node's next frame. All happens under the sensor's lock, so a control that was
    /// written before a buffer was queued, or the step button pressed, holds for that frame.
    pub(super) fn turn<'a>(
        &self,
        sensor: LockedSensor<'_>,
        producer: &'a Producer<'_>,
    ) -> Result<Turn<'a>> {
        // The sensor lost its registers with its cable, so this stream gets no more frames.
        if sensor.cable_pulls() != self.cable_pulls {
            self.close();
            return Ok(Turn::Wait(None));
        }
        let (state, faults) = (&mut *self.source.state.lock(), sensor.faults());
        let progress = state.progress.as_mut().ok_or(EINVAL)?;
        let is_behind = state
            .takers
            .iter()
            .any(|it| it.is_behind && it.node == self.node);
        let owed = state.shot.filter(|_| is_behind);
        let moment = match owed {
            Some(shot) => shot.moment,
            None if state.takers.iter().any(|it| it.is_behind) => return Ok(Turn::Wait(None)),
            None => match progress.next(sensor, &faults, self.source.stage.as_deref())? {
                Next::Wait(deadline) => return Ok(Turn::Wait(deadline)),
                Next::End(fatal) => return Ok(Turn::End(fatal)),
                Next::Due(moment) => moment,
            },
        };
        let buffer = match self.buffer(&moment, producer) {
            Ok(buffer) => buffer,
            Err(deadline) => return Ok(Turn::Wait(deadline)),
        };

        let shot = match owed {
            Some(shot) => shot,
            None => {
                state.is_delivered = false;
                *state.shot.insert(progress.take(sensor, &faults, moment)?)
            }
        };
        for taker in state.takers.iter_mut() {
            taker.is_behind = taker.node != self.node && (taker.is_behind || owed.is_none());
        }
        let is_last = !state.takers.iter().any(|it| it.is_behind);
        if owed.is_none() || is_last {
            state.wake_all_but(self.node);
        }

        producer.notify(Event::FrameSync(shot.sequence));
        Ok(buffer.map_or(Turn::Skip, |buffer| {
            Turn::Deliver(Frame {
                buffer,
                look: shot.look,
                embedded: shot.embedded,
                sequence: shot.sequence,
                timestamp: shot.timestamp,
                index: shot.index,
                faults,
                is_first: !core::mem::replace(&mut state.is_delivered, true),
                is_last,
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
