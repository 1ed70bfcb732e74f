// SPDX-License-Identifier: GPL-2.0

//! A metadata node. The stream that first has a buffer for a frame fills, or takes, one of its buffers.

use super::painter::deliver_record;
use crate::{
    driver::{
        context::Context,
        convert::direction,
        subdev::{
            Pacing,
            SubDevices, //
        }, //
    },
    media::{
        base::now,
        entity::Direction,
        vb2::{
            self,
            Buffer,
            Completion,
            Producer, //
        },
        video::metadata::{
            self,
            Formats, //
        }, //
    },
    model::description::Entity, //
};
use kernel::{
    prelude::*,
    sync::{
        atomic::{
            Atomic,
            Relaxed, //
        },
        Arc, //
    }, //
};

/// How long a stream waits for a capture node's. v4l2-compliance waits two seconds for a buffer.
const PATIENCE_NS: u64 = 1_500_000_000;

/// The metadata formats of `entity`, if it has any.
pub(in crate::driver) fn formats_of(entity: &Entity) -> Result<Option<Arc<Formats>>> {
    let fourccs = entity.meta_formats.iter().map(|&it| it.into());
    (!entity.meta_formats.is_empty())
        .then(|| Formats::new(fourccs, entity.meta_size))
        .transpose()
}

#[derive(Clone)]
struct Buffers {
    formats: Arc<Formats>,
    pad: Option<Direction>,
}

impl Buffers {
    /// Hands `buffer` back for a frame. What userspace put into an output buffer is ignored.
    fn complete(&self, buffer: Buffer<'_>, sequence: u32, timestamp: u64) {
        match self.pad {
            Some(Direction::Source) => buffer.complete(Completion {
                sequence,
                timestamp,
                payload: &[self.formats.size()],
                error: false,
            }),
            _ => deliver_record(buffer, &self.formats, sequence, timestamp),
        }
    }
}

pub(in crate::driver) struct Metadata {
    context: Arc<Context>,
    subdevs: Arc<SubDevices>,
    /// Its index in the graph.
    index: usize,
    buffers: Buffers,
    /// The index of the sensor that its links led to when it last started.
    sensor: Atomic<usize>,
}

impl Metadata {
    pub(super) fn new(
        context: &Arc<Context>,
        subdevs: &Arc<SubDevices>,
        index: usize,
    ) -> Result<Self> {
        let entity = context.entity(index)?;
        let (formats, pad) = (
            formats_of(entity)?.ok_or(EINVAL)?,
            entity.pads.first().map(direction),
        );
        Ok(Self {
            context: context.clone(),
            subdevs: subdevs.clone(),
            index,
            buffers: Buffers { formats, pad },
            sensor: Atomic::new(usize::MAX),
        })
    }
}

impl metadata::Node<Metadata> {
    /// Completes a buffer for a frame of `sensor`, if that is the node's and it has one.
    pub(super) fn accompany(&self, sensor: usize, sequence: u32, timestamp: u64) {
        if self.data().sensor.load(Relaxed) == sensor {
            self.with_buffer(|buffer| self.data().buffers.complete(buffer, sequence, timestamp));
        }
    }
}

impl metadata::Ops for Metadata {
    type Stream = Alone;

    fn formats(&self) -> Result<Arc<Formats>> {
        Ok(self.buffers.formats.clone())
    }

    fn pad(&self) -> Option<Direction> {
        self.buffers.pad
    }

    fn start(&self) -> Result<Alone> {
        let graph = self.context.graph();
        let path = self.context.links.with(|links| match self.buffers.pad {
            Some(_) => graph.path(self.index, links),
            None => graph.likely_path(self.index, links),
        });
        let sensor = path.map_err(|cause| self.context.refuse(cause))?.sensor;
        self.sensor.store(sensor, Relaxed);
        let streams = (self.subdevs).with_sensor(sensor, |it| {
            Ok((!it.subdev.is_streaming()).then(|| it.streams()))
        })?;
        Ok(Alone {
            subdevs: self.subdevs.clone(),
            sensor,
            buffers: self.buffers.clone(),
            streams,
        })
    }
}

/// Completes the buffers of a stream that no capture has come to. Real hardware would keep them for
/// ever, and v4l2-compliance, which streams one node at a time, would hang.
pub(in crate::driver) struct Alone {
    subdevs: Arc<SubDevices>,
    sensor: usize,
    buffers: Buffers,
    /// How many captures there had been at the start, unless one was running.
    streams: Option<u64>,
}

impl Alone {
    /// The time from one buffer to the next, until there is a capture.
    fn period(&self) -> Option<u64> {
        let period = self.subdevs.with_sensor(self.sensor, |sensor| {
            let period = match sensor.pacing()? {
                Pacing::FreeRunning => 0,
                Pacing::RealTime | Pacing::Stepped => sensor.interval()?.period().nanos(1),
            };
            Ok((self.streams == Some(sensor.streams())).then_some(period))
        });
        period.ok()?
    }
}

impl vb2::Stream for Alone {
    fn run(&mut self, producer: &Producer<'_>) {
        let (mut sequence, mut due) = (0, now().saturating_add(PATIENCE_NS));
        while let Some(period) = self.period().filter(|_| producer.keep_running()) {
            let time = now();
            if time < due {
                producer.wait(Some(due));
            } else if let Some(buffer) = producer.take() {
                self.buffers.complete(buffer, sequence, time);
                (sequence, due) = (sequence.wrapping_add(1), time.saturating_add(period));
            } else {
                producer.wait(None);
            }
        }
    }
}
