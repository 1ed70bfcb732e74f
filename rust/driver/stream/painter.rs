// SPDX-License-Identifier: GPL-2.0

//! Draws a frame into a buffer and hands it over.

use crate::{
    media::vb2::{
        Buffer,
        Completion,
        Plane, //
    },
    model::{
        fault::Damage,
        layout::{
            Layout,
            MAX_PLANES, //
        },
        picture::{
            Canvas,
            Controls,
            Renderer,
            Rows, //
        },
        pipeline::{
            NodeFormat,
            Pipeline, //
        }, //
    }, //
};
use kernel::prelude::*;

/// A frame that is due, with all that it depends on.
pub(super) struct Frame<'a> {
    pub(super) buffer: Buffer<'a>,
    pub(super) controls: Controls,
    pub(super) sequence: u32,
    pub(super) timestamp: u64,
    pub(super) damage: Option<Damage>,
}

pub(super) struct Painter {
    renderer: Renderer,
    scratch: KVVec<u8>,
    layout: Layout,
}

impl Painter {
    pub(super) fn new(pipeline: &Pipeline, format: &NodeFormat) -> Result<KBox<Self>> {
        let renderer = Renderer::new(pipeline, format);
        let painter = Self {
            scratch: KVVec::from_elem(0, renderer.scratch_len(), GFP_KERNEL)?,
            renderer,
            layout: format.layout,
        };
        Ok(KBox::new(painter, GFP_KERNEL)?)
    }

    pub(super) fn deliver(&mut self, mut frame: Frame<'_>) {
        let drawn = self.draw(&mut frame).is_ok();

        let mut payload = [0; MAX_PLANES];
        for (used, plane) in payload.iter_mut().zip(self.layout.planes()) {
            let size = plane.sizeimage;
            // CAST: Damage never makes a plane longer.
            *used = frame
                .damage
                .map_or(size, |damage| damage.bytes_used(size as usize) as u32);
        }
        frame.buffer.complete(Completion {
            sequence: frame.sequence,
            timestamp: frame.timestamp,
            payload: &payload,
            error: !drawn || frame.damage.is_some_and(Damage::is_flagged),
        });
    }

    fn draw(&mut self, frame: &mut Frame<'_>) -> Result {
        let mut planes = frame.buffer.planes();
        let mut canvas = Planes {
            planes: core::array::from_fn(|_| planes.next()),
            result: Ok(()),
        };
        self.renderer
            .render(
                &mut self.scratch,
                &frame.controls,
                frame.sequence,
                &mut canvas,
            )
            .map_err(|_| EINVAL)?;
        canvas.result
    }
}

/// A buffer as the renderer sees it.
struct Planes<'a> {
    planes: [Option<Plane<'a>>; MAX_PLANES],
    /// The first write that failed.
    result: Result,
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
