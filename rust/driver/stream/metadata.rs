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
        graph::Builder,
        vb2::{
            self,
            Buffer,
            Completion,
            Producer,
            QueueKind, //
        },
        video::{
            self,
            metadata::{
                self,
                Formats, //
            }, //
        }, //
    },
    model::{
        description::Entity,
        entity::metadata::Facts, //
    }, //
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

/// What a metadata node of one kind does with a buffer.
pub(in crate::driver) trait Exchange: QueueKind + Sized {
    /// Hands `buffer` back for a frame.
    fn complete(buffer: Buffer<'_, Self>, formats: &Formats, facts: Facts);
}

impl Exchange for vb2::Capture {
    fn complete(buffer: Buffer<'_>, formats: &Formats, facts: Facts) {
        deliver_record(buffer, formats, facts);
    }
}

/// What userspace put into the buffer is ignored.
impl Exchange for vb2::Output {
    fn complete(buffer: Buffer<'_, Self>, formats: &Formats, facts: Facts) {
        buffer.complete(Completion {
            sequence: facts.sequence,
            timestamp: facts.timestamp,
            payload: &[formats.size()],
            error: false,
        });
    }
}

/// A metadata node of either kind.
#[derive(Clone)]
pub(in crate::driver) enum MetadataNode {
    Capture(Arc<metadata::Node<Metadata, vb2::Capture>>),
    Output(Arc<metadata::Node<Metadata, vb2::Output>>),
}

impl MetadataNode {
    /// Makes the entity `index`, which is an output node if its pad is a source.
    pub(super) fn new(
        context: &Arc<Context>,
        subdevs: &Arc<SubDevices>,
        index: usize,
    ) -> Result<Self> {
        let (entity, config) = (context.entity(index)?, context.node_config(index)?);
        let pad = entity.pads.first().map(direction);
        let data = Metadata {
            context: context.clone(),
            subdevs: subdevs.clone(),
            index,
            formats: formats_of(entity)?.ok_or(EINVAL)?,
            has_pad: pad.is_some(),
            sensor: Atomic::new(usize::MAX),
            is_embedded: Atomic::new(false),
        };
        match pad {
            Some(Direction::Source) => metadata::Node::new(config, data).map(Self::Output),
            _ => metadata::Node::new(config, data).map(Self::Capture),
        }
    }

    pub(in crate::driver) fn add_to(&self, graph: &mut Builder<'_>) -> Result {
        match self {
            Self::Capture(node) => graph.add_metadata_node(node.clone()),
            Self::Output(node) => graph.add_metadata_node(node.clone()),
        }
    }

    pub(in crate::driver) fn device(&self) -> &video::Device {
        match self {
            Self::Capture(node) => node.device(),
            Self::Output(node) => node.device(),
        }
    }

    /// Completes a buffer for a frame of `sensor`, if that is the node's and it has one.
    pub(super) fn accompany(&self, sensor: usize, facts: Facts) {
        match self {
            Self::Capture(node) => accompany(node, sensor, facts),
            Self::Output(node) => accompany(node, sensor, facts),
        }
    }
}

fn accompany<K: Exchange>(node: &metadata::Node<Metadata, K>, sensor: usize, facts: Facts) {
    let data = node.data();
    if data.sensor.load(Relaxed) == sensor {
        node.with_buffer(|buffer| {
            let facts = facts.on_path(data.is_embedded.load(Relaxed));
            K::complete(buffer, &data.formats, facts)
        });
    }
}

/// The driver's data of a [`MetadataNode`].
pub(in crate::driver) struct Metadata {
    context: Arc<Context>,
    subdevs: Arc<SubDevices>,
    /// Its index in the graph.
    index: usize,
    formats: Arc<Formats>,
    has_pad: bool,
    /// The index of the sensor that its path led to when it last started.
    sensor: Atomic<usize>,
    /// Whether that path was one of embedded data.
    is_embedded: Atomic<bool>,
}

impl<K: Exchange> metadata::Ops<K> for Metadata {
    type Stream = Alone;

    fn formats(&self) -> Result<Arc<Formats>> {
        Ok(self.formats.clone())
    }

    fn has_pad(&self) -> bool {
        self.has_pad
    }

    fn start(&self) -> Result<Alone> {
        let graph = self.context.graph();
        let path = self.context.with_wiring(|wiring| match self.has_pad {
            true => graph.path(self.index, wiring),
            false => graph.likely_path(self.index, wiring),
        });
        let path = path.map_err(|cause| self.context.refuse(cause))?;
        let (sensor, is_embedded) = (path.sensor, path.is_embedded && self.has_pad);
        self.sensor.store(sensor, Relaxed);
        self.is_embedded.store(is_embedded, Relaxed);
        let history = (self.subdevs).with_sensor(sensor, |it| {
            let is_idle = !it.subdev.is_streaming() && !it.is_cable_out();
            Ok(is_idle.then(|| (it.streams(), it.cable_pulls())))
        })?;
        Ok(Alone {
            is_embedded,
            subdevs: self.subdevs.clone(),
            sensor,
            formats: self.formats.clone(),
            history,
        })
    }
}

/// Completes the buffers of a stream that no capture has come to. Real hardware would keep them for
/// ever, and v4l2-compliance, which streams one node at a time, would hang.
pub(in crate::driver) struct Alone {
    is_embedded: bool,
    subdevs: Arc<SubDevices>,
    sensor: usize,
    formats: Arc<Formats>,
    /// How many captures and pulls of the cable there had been at the start, unless a capture was
    /// running or the cable was out.
    history: Option<(u64, u64)>,
}

impl Alone {
    /// The time from one buffer to the next, until there is a capture or the cable is pulled.
    fn period(&self) -> Option<u64> {
        let period = self.subdevs.with_sensor(self.sensor, |sensor| {
            let period = match sensor.pacing()? {
                Pacing::FreeRunning => 0,
                Pacing::RealTime | Pacing::Stepped => sensor.interval()?.period().nanos(1),
            };
            Ok((self.history == Some((sensor.streams(), sensor.cable_pulls()))).then_some(period))
        });
        period.ok()?
    }

    /// With no frames, nothing delays a control.
    fn facts(&self, sequence: u32, timestamp: u64) -> Facts {
        let settings = self.subdevs.with_sensor(self.sensor, |it| it.settings());
        let settings = settings.ok().filter(|_| self.is_embedded);
        Facts {
            sequence,
            timestamp,
            embedded: settings.map(|it| it.embedded),
        }
    }
}

impl<K: Exchange> vb2::Stream<K> for Alone {
    fn run(&mut self, producer: &Producer<'_, K>) {
        let (mut sequence, mut due) = (0, now().saturating_add(PATIENCE_NS));
        while let Some(period) = self.period().filter(|_| producer.keep_running()) {
            let time = now();
            if time < due {
                producer.wait(Some(due));
            } else if let Some(buffer) = producer.take() {
                K::complete(buffer, &self.formats, self.facts(sequence, time));
                (sequence, due) = (sequence.wrapping_add(1), time.saturating_add(period));
            } else {
                producer.wait(None);
            }
        }
    }
}
