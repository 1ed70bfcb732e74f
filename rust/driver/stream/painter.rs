// SPDX-License-Identifier: GPL-2.0

//! Draws a frame into a buffer and hands it over.

use crate::{
driver::scene::View,
media::vb2::{
Buffer,
Completion,
FrameKind,
Plane, //
},
model::{
description::Description,
fault::Faults,
render::{
frame::{
self,
FrameWriter,
Look, //
},
picture::{
Canvas,
Rows, //
},
snapshot::Snapshot, //
},
v4l2::layout::{
MAX_PLANES,
NodeFormat, //
},
entity::pipeline::Pipeline, //
}, //
};
use core::ops::Range;
use kernel::prelude::*;

/// A frame that is due, with all that it depends on.
pub(super) struct Frame<'a> {
    pub(super) buffer: Buffer<'a>,
    pub(super) look: Look,
    pub(super) sequence: u32,
    pub(super) timestamp: u64,
    /// The stream's frames before it, lost ones too.
    pub(super) index: u64,
    pub(super) faults: Faults,
    /// Whether no other node has yet to deal with it.
    pub(super) is_last: bool,
}

pub(super) struct Painter {
    framer: FrameWriter,
    pipeline: Pipeline,
    format: NodeFormat,
    /// The look and the number of the last picture, apart from any blanking.
    last: Option<(Look, u32)>,
    had_scene: bool,
}

impl Painter {
    pub(super) fn new(
        pipeline: &Pipeline,
        format: &NodeFormat,
        camera: &Description,
    ) -> Result<KBox<Self>> {
        let painter = Self {
            framer: FrameWriter::new(pipeline, format, camera.coding())?,
            pipeline: *pipeline,
            format: *format,
            last: None,
            had_scene: false,
        };
        Ok(KBox::new(painter, GFP_KERNEL)?)
    }

    /// What the last frame was made from.
    pub(super) fn snapshot(&self) -> Option<Snapshot> {
        self.last.map(|(look, _)| Snapshot {
            pipeline: self.pipeline,
            node: self.format,
            controls: look.controls,
            tone: look.tone,
            has_scene: self.had_scene,
        })
    }

    /// Whether it would keep a converted scene in spare memory.
    pub(super) fn uses_spare(&self) -> bool {
        self.framer.uses_spare()
    }

    pub(super) fn deliver(&mut self, mut frame: Frame<'_>, view: Option<&mut View<'_>>) {
        let (scene, spare) = view.map(View::parts).unzip();
        let (faults, sequence) = (&frame.faults, frame.sequence);
        let repeated = self.last.filter(|_| faults.repeats(sequence));
        let (mut look, number) = *self.last.insert(repeated.unwrap_or((frame.look, sequence)));
        faults.blank(frame.index, &mut look);
        self.had_scene = scene.is_some();

        let mut planes = frame.buffer.planes();
        let mut canvas = Planes {
            planes: core::array::from_fn(|_| planes.next()),
            result: Ok(()),
        };
        drop(planes);
        let written =
            self.framer
                .write_scene(&look, scene.as_ref(), spare.flatten(), number, &mut canvas);
        let payload = faults.payload(sequence, &self.format.layout, written.bytes_used);
        canvas.clear(payload.zeros);
        let drawn = canvas.result.is_ok();

        match written.kind {
            Some(frame::FrameKind::Key) => frame.buffer.mark(FrameKind::Key),
            Some(frame::FrameKind::Predicted) => frame.buffer.mark(FrameKind::Predicted),
            None => {}
        }
        frame.buffer.complete(Completion {
            sequence: faults.reported_sequence(sequence),
            timestamp: frame.timestamp,
            payload: &payload.bytes_used,
            error: !drawn || payload.is_flagged,
        });
    }
}

/// A buffer as the renderer sees it.
struct Planes<'a> {
    planes: [Option<Plane<'a>>; MAX_PLANES],
    /// The first write that failed.
    result: Result,
}

impl Planes<'_> {
    /// Makes these bytes of the first plane zero.
    fn clear(&mut self, bytes: Range<u32>) {
        static ZEROS: [u8; 1024] = [0; 1024];
        for offset in bytes.clone().step_by(ZEROS.len()) {
            let rows = Rows {
                plane: 0,
                offset: offset as usize,
                pitch: 0,
                count: 1,
            };
            let left = (bytes.end - offset) as usize;
            self.write_rows(rows, ZEROS.get(..left).unwrap_or(&ZEROS));
        }
    }
}

impl Canvas for Planes<'_> {
    fn write_rows(&mut self, rows: Rows, bytes: &[u8]) {
        let written = match self.planes.get_mut(rows.plane) {
            Some(Some(plane)) => plane.write_rows(rows.offset, rows.pitch, rows.count, bytes),
            _ => Err(EINVAL),
        };
        self.result = self.result.and(written);
    }
}
