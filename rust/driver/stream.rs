// SPDX-License-Identifier: GPL-2.0

//! A running stream: the loop of its thread.

mod painter;
mod progress;
mod shutter;

pub(super) use shutter::{
    Outlet,
    Shutter, //
};

use super::capture::Parts;
use crate::{
media::{
base::now,
vb2::{
self,
Producer, //
}, //
},
model::{
fault::Fatal,
entity::{
metadata::uvc_header,
pipeline::Pipeline, //
},
v4l2::layout::NodeFormat, //
}, //
};
use kernel::{
    prelude::*,
    sync::Arc,
    time::NSEC_PER_SEC, //
};
use painter::{
    Frame,
    Painter, //
};
use shutter::{
    Tap,
    Turn, //
};

/// How long a fatal fault waits for the frames before it to be dequeued, which it would take along.
const DRAIN_NS: u64 = NSEC_PER_SEC as u64;

pub(super) struct Stream {
    parts: Arc<Parts>,
    tap: Tap,
    painter: KBox<Painter>,
}

impl Stream {
    /// Allocates all that the stream cannot do without.
    pub(super) fn new(
        parts: Arc<Parts>,
        outlet: Outlet,
        pipeline: &Pipeline,
        format: &NodeFormat,
    ) -> Result<Self> {
        let painter = Painter::new(pipeline, format, &parts.socket.description)?;
        let tap = Tap::open(&parts.shutter, outlet, &parts.sensor.lock())?;
        if outlet == Outlet::Scaled {
            let mut memory = parts.socket.memory.lock();
            (memory.last_frame, memory.is_past) = (None, false);
        }
        Ok(Self {
            parts,
            tap,
            painter,
        })
    }

    fn deliver(&mut self, mut frame: Frame<'_>) {
        let parts = &*self.parts;
        parts.controls.adjust(&mut frame.look);
        let camera = &parts.socket.description;
        let defocus = (parts.lens.as_ref()).and_then(|it| it.lock().defocus(&camera.device).ok());
        let optics = camera.imager.optics(defocus.unwrap_or(0));
        frame.look.tone = frame.look.tone.with_optics(optics);

        // As with uvcvideo, whoever has a frame finds its metadata ready.
        if let (Some(node), Outlet::Scaled) = (&parts.metadata, self.tap.outlet) {
            let sequence = frame.faults.reported_sequence(frame.sequence);
            node.send(
                sequence,
                frame.timestamp,
                &uvc_header(sequence, frame.timestamp),
            );
        }
        let borrows = self.tap.outlet == Outlet::Scaled && self.painter.uses_spare();
        let stage = parts.stage.as_ref();
        let mut view = stage.and_then(|stage| stage.take(frame.is_last, borrows));
        self.painter.deliver(frame, view.as_mut());
        self.tap.delivered();
    }

    /// Pulls the plug, for good or for the time that the fault has.
    fn unplug(&self) {
        let socket = &self.parts.socket;
        let Some((millis, renumber)) = self.parts.sensor.lock().faults().comeback() else {
            return socket.unplug();
        };
        let mut memory = socket.memory.lock();
        memory.next_number = Some(memory.number.wrapping_add(renumber.into()));
        socket.unplug_for(millis);
    }
}

impl Drop for Stream {
    fn drop(&mut self) {
        if self.tap.outlet == Outlet::Scaled {
            self.parts.socket.memory.lock().last_frame = self.painter.snapshot();
        }
    }
}

impl vb2::Stream for Stream {
    fn run(&mut self, producer: &Producer<'_>) {
        while producer.keep_running() {
            let stage = self.parts.stage.as_deref();
            // A statement of its own: the sensor is not locked while a frame is drawn.
            let turn = self.tap.turn(&self.parts.sensor.lock(), stage, producer);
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
