// SPDX-License-Identifier: GPL-2.0

//! A running stream of a capture node: the loop of its thread.

mod adjustments;
mod board;
mod metadata;
mod painter;
mod progress;
mod source;

pub(super) use adjustments::NodeControls;
pub(super) use board::Board;
pub(super) use metadata::{
    formats_of,
    MetadataNode, //
};

use super::memory::LastStream;
use crate::{
    media::{
        base::now,
        vb2::{
            self,
            Producer, //
        },
        video::metadata::Formats, //
    },
    model::{
        description::Role,
        entity::{
            metadata::Facts,
            Path,
            Picture, //
        },
        fault::Fatal,
        v4l2::layout::NodeFormat, //
    }, //
};
use kernel::{
    prelude::*,
    sync::Arc,
    time::NSEC_PER_SEC, //
};
use painter::{
    deliver_record,
    Frame,
    Painter, //
};
use source::{
    Tap,
    Turn, //
};

/// How long a fatal fault waits for the frames before it to be dequeued, which it would take along.
const DRAIN_NS: u64 = NSEC_PER_SEC as u64;

/// What goes into the buffers.
enum Content {
    Pictures(KBox<Painter>, Arc<NodeControls>),
    /// With whether it is the sensor's embedded data.
    Metadata(Arc<Formats>, bool),
}

pub(super) struct Stream {
    board: Arc<Board>,
    tap: Tap,
    content: Content,
}

impl Stream {
    /// A stream of the frames of `sensor` to `node`. It allocates all that it cannot do without.
    pub(super) fn of_pictures(
        board: &Arc<Board>,
        (sensor, node): (usize, usize),
        (picture, format): (&Picture, &NodeFormat),
        controls: Arc<NodeControls>,
    ) -> Result<Self> {
        let painter = Painter::new(
            picture,
            format,
            board.context.entity(node)?.details.device.coding(),
        )?;
        let this = Self::new(board, sensor, node, Content::Pictures(painter, controls))?;
        let (mut memory, place) = (board.context.socket.memory.lock(), this.place_in_memory());
        let missing = (place + 1).saturating_sub(memory.streams.len());
        memory
            .streams
            .extend_with(missing, LastStream::default(), GFP_KERNEL)?;
        *memory.streams.get_mut(place).ok_or(EINVAL)? = LastStream::default();
        drop(memory);
        Ok(this)
    }

    /// A stream of the metadata that reaches `node` by `path`.
    pub(super) fn of_metadata(
        board: &Arc<Board>,
        (path, node): (&Path, usize),
        formats: Arc<Formats>,
    ) -> Result<Self> {
        let content = Content::Metadata(formats, path.is_embedded);
        Self::new(board, path.sensor, node, content)
    }

    #[inline(never)]
    fn new(board: &Arc<Board>, sensor: usize, node: usize, content: Content) -> Result<Self> {
        let wants_spare = matches!(&content, Content::Pictures(painter, _) if painter.uses_spare());
        let (source, taker) = (
            board.source(sensor)?,
            (node, board.context.doorbell(node)?.clone()),
        );
        let tap = board
            .subdevs
            .with_sensor(sensor, |it| Tap::open(source, it, taker, wants_spare))?;
        Ok(Self {
            board: board.clone(),
            tap,
            content,
        })
    }

    /// How many capture nodes come before this one.
    fn place_in_memory(&self) -> usize {
        let nodes = self.board.context.graph().with_role(Role::Capture);
        nodes.take_while(|&it| it != self.tap.node).count()
    }

    fn deliver(&mut self, mut frame: Frame<'_>) {
        let (board, source) = (&*self.board, &*self.tap.source);
        let facts = Facts {
            sequence: frame.faults.reported_sequence(frame.sequence),
            timestamp: frame.timestamp,
            embedded: Some(frame.embedded),
        };
        // As with uvcvideo, whoever has a frame finds its metadata ready.
        for (_, node) in board.metadata.iter().filter(|_| frame.is_first) {
            node.accompany(source.sensor, facts);
        }

        let stage = source.stage.as_ref();
        match &mut self.content {
            Content::Pictures(painter, controls) => {
                controls.adjust(&mut frame.look);
                let defocus = source
                    .lens
                    .and_then(|it| board.subdevs.get(it).ok()?.lock().defocus().ok());
                if let Ok(sensor) = board.context.entity(source.sensor) {
                    let optics = sensor.details.imager.optics(defocus.unwrap_or(0));
                    frame.look.tone = frame.look.tone.with_optics(optics).with_label(source.label);
                }
                let mut view = stage.and_then(|it| it.take(frame.is_last, self.tap.borrows));
                painter.deliver(frame, view.as_mut());
            }
            Content::Metadata(formats, is_embedded) => {
                // A writer in lock step waits until each scene has had its frame.
                drop(stage.and_then(|it| it.take(frame.is_last, false)));
                deliver_record(frame.buffer, formats, facts.on_path(*is_embedded));
            }
        }
        self.tap.delivered();
    }

    /// Pulls the plug, for good or for the time that the fault has.
    fn unplug(&self) {
        let (socket, sensor) = (&self.board.context.socket, self.tap.source.sensor);
        let comeback = self
            .board
            .subdevs
            .with_sensor(sensor, |it| Ok(it.faults().comeback()));
        let Ok(Some((millis, renumber))) = comeback else {
            return socket.unplug();
        };
        let mut memory = socket.memory.lock();
        memory.next_number = Some(memory.number.wrapping_add(renumber.into()));
        socket.unplug_for(millis);
    }
}

impl Drop for Stream {
    fn drop(&mut self) {
        let (mut memory, place) = (
            self.board.context.socket.memory.lock(),
            self.place_in_memory(),
        );
        if let (Content::Pictures(painter, _), Some(last)) =
            (&self.content, memory.streams.get_mut(place))
        {
            last.frame = painter.snapshot();
        }
    }
}

impl vb2::Stream for Stream {
    fn run(&mut self, producer: &Producer<'_>) {
        while producer.keep_running() {
            // The sensor is not locked while a frame is drawn.
            let (subdevs, tap) = (&self.board.subdevs, &self.tap);
            let turn = subdevs.with_sensor(tap.source.sensor, |it| tap.turn(it, producer));
            match turn.unwrap_or(Turn::End(Fatal::QueueError)) {
                Turn::Wait(deadline) => producer.wait(deadline),
                Turn::Deliver(frame) => self.deliver(frame),
                Turn::Skip => {}
                Turn::End(fatal) => {
                    self.tap.close();
                    producer.drain(now().saturating_add(DRAIN_NS));
                    match fatal {
                        Fatal::QueueError => producer.fail(),
                        Fatal::Unplug => self.unplug(),
                    }
                    return;
                }
            }
        }
    }
}
