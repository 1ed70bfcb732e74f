// SPDX-License-Identifier: GPL-2.0

//! Puts a frame, or its metadata, into a buffer and hands it over.

use crate::{
    driver::scene::View,
    media::{
        vb2::{
            Buffer,
            Completion,
            FrameKind,
            Plane, //
        },
        video::metadata::Formats, //
    },
    model::{
        description::Coding,
        entity::{
            metadata::{
                Embedded,
                Facts,
                Record, //
            },
            Picture, //
        },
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
            snapshot::{
                reported_layout,
                Snapshot, //
            }, //
        },
        v4l2::layout::{
            NodeFormat,
            MAX_PLANES, //
        }, //
    }, //
};
use core::ops::Range;
use kernel::prelude::*;

/// A frame that is due, with all that it depends on.
pub(super) struct Frame<'a> {
    pub(super) buffer: Buffer<'a>,
    pub(super) look: Look,
    pub(super) embedded: Embedded,
    pub(super) sequence: u32,
    pub(super) timestamp: u64,
    /// The stream's frames before it, lost ones too.
    pub(super) index: u64,
    pub(super) faults: Faults,
    /// Whether no other node has had a buffer for it.
    pub(super) is_first: bool,
    /// Whether no other node has yet to deal with it.
    pub(super) is_last: bool,
}

pub(super) struct Painter {
    writer: FrameWriter,
    picture: Picture,
    format: NodeFormat,
    /// The look and the number of the last picture, apart from any blanking.
    last: Option<(Look, u32)>,
    had_scene: bool,
}

impl Painter {
    // Not inlined, since a writer takes much of the stack.
    #[inline(never)]
    pub(super) fn new(
        picture: &Picture,
        format: &NodeFormat,
        coding: Coding,
    ) -> Result<KBox<Self>> {
        let mut painter = Self::opaque(picture, format)?;
        if !picture.is_opaque {
            painter.writer = FrameWriter::new(&picture.pipeline, format, coding)?;
        }
        Ok(painter)
    }

    #[inline(never)]
    fn opaque(picture: &Picture, format: &NodeFormat) -> Result<KBox<Self>> {
        let painter = Self {
            writer: FrameWriter::opaque(format),
            picture: *picture,
            format: *format,
            last: None,
            had_scene: false,
        };
        Ok(KBox::new(painter, GFP_KERNEL)?)
    }

    /// What the last frame was made from.
    pub(super) fn snapshot(&self) -> Option<Snapshot> {
        let mut node = self.format;
        if let Some(plane) = node
            .layout
            .planes()
            .first()
            .filter(|_| self.picture.is_opaque)
        {
            node.layout = reported_layout(
                0,
                node.layout.size(),
                &[plane.bytesperline],
                plane.sizeimage,
            );
        }
        self.last.map(|(look, _)| Snapshot {
            pipeline: self.picture.pipeline,
            node,
            controls: look.controls,
            tone: look.tone,
            has_scene: self.had_scene,
        })
    }

    /// Whether it would keep a converted scene in spare memory.
    pub(super) fn uses_spare(&self) -> bool {
        self.writer.uses_spare()
    }

    pub(super) fn deliver(&mut self, mut frame: Frame<'_>, view: Option<&mut View<'_>>) {
        let (scene, spare) = view.map(View::parts).unzip();
        let (faults, sequence) = (&frame.faults, frame.sequence);
        let repeated = self.last.filter(|_| faults.repeats(sequence));
        let (mut look, number) = *self.last.insert(repeated.unwrap_or((frame.look, sequence)));
        faults.blank(frame.index, &mut look);
        self.had_scene = scene.is_some();

        let mut canvas = Planes::of(&mut frame.buffer);
        let written =
            self.writer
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

/// Hands a buffer over as the metadata of a frame, in the format that `formats` has now.
pub(super) fn deliver_record(mut buffer: Buffer<'_>, formats: &Formats, facts: Facts) {
    let record = Record::new(formats.current().into(), formats.size(), facts);
    let (start, mut canvas) = (record.start(), Planes::of(&mut buffer));
    canvas.write_rows(
        Rows {
            plane: 0,
            offset: 0,
            pitch: 0,
            count: 1,
        },
        start,
    );
    // CAST: It is a few bytes.
    canvas.clear(start.len() as u32..record.len);
    let error = canvas.result.is_err();
    buffer.complete(Completion {
        sequence: facts.sequence,
        timestamp: facts.timestamp,
        payload: &[record.len],
        error,
    });
}

/// A buffer as the renderer sees it.
struct Planes<'a> {
    planes: [Option<Plane<'a>>; MAX_PLANES],
    /// The first write that failed.
    result: Result,
}

impl Planes<'_> {
    fn of<'a>(buffer: &'a mut Buffer<'_>) -> Planes<'a> {
        let mut planes = buffer.planes();
        Planes {
            planes: core::array::from_fn(|_| planes.next()),
            result: Ok(()),
        }
    }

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
