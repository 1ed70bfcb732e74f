// SPDX-License-Identifier: GPL-2.0

//! The renderer with the memory that it draws in.

use super::Look;
use crate::model::{
    description::Pattern,
    entity::pipeline::Pipeline,
    list::{self, List, OutOfMemory},
    render::picture::{Canvas, Controls, Renderer, Rows, Scene, Tone},
    v4l2::layout::NodeFormat,
};
use core::ops::Range;

/// All that a frame depends on.
pub(super) struct Shot<'a> {
    pub(super) look: &'a Look,
    pub(super) scene: Option<&'a Scene<'a>>,
    pub(super) sequence: u32,
}

/// All that a frame of a scene depends on, outside its stamp.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Still(u64, Controls, Tone);

impl Shot<'_> {
    /// `None` if the frame shows no scene.
    pub(super) fn still(&self) -> Option<Still> {
        let Look { controls, tone, .. } = *self.look;
        let scene = self.scene.filter(|_| controls.shows_scene())?;
        Some(Still(scene.serial, controls, tone))
    }
}

/// Takes some equal rows of a frame, and their bytes.
type TakeRun<'a> = dyn FnMut(Range<usize>, &[u8]) + 'a;

pub(super) struct Source {
    renderer: Renderer,
    scratch: List<u8>,
}

impl Source {
    pub(super) fn new(pipeline: &Pipeline, node: &NodeFormat) -> Result<Self, OutOfMemory> {
        let renderer = Renderer::new(pipeline, node);
        Ok(Self {
            scratch: list::filled(0, renderer.scratch_len())?,
            renderer,
        })
    }

    pub(super) fn draw(
        &mut self,
        shot: &Shot<'_>,
        spare: Option<&mut [u8]>,
        canvas: &mut impl Canvas,
    ) {
        let Shot {
            look,
            scene,
            sequence,
        } = *shot;
        self.renderer.set_tone(look.tone);
        // The scratch memory has the length that the renderer asked for, so this cannot fail.
        let _ = self.renderer.render_scene(
            &mut self.scratch,
            &look.controls,
            scene,
            spare,
            sequence,
            canvas,
        );
    }

    /// Passes the rows of a frame that has one plane to `take`, from the top down.
    pub(super) fn draw_runs(&mut self, shot: &Shot<'_>, take: &mut TakeRun<'_>) {
        self.draw(shot, None, &mut Runs { take, y: 0 });
    }

    /// As [`Self::draw_runs`], for a frame that costs little more than its stamp.
    pub(super) fn draw_stamp(&mut self, shot: &Shot<'_>, take: &mut TakeRun<'_>) {
        let mut look = *shot.look;
        look.controls.pattern = Pattern::SolidColor;
        self.draw_runs(
            &Shot {
                look: &look,
                ..*shot
            },
            take,
        );
    }
}

struct Runs<'a, 'b> {
    take: &'a mut TakeRun<'b>,
    /// How many rows have come.
    y: usize,
}

impl Canvas for Runs<'_, '_> {
    fn write_rows(&mut self, rows: Rows, bytes: &[u8]) {
        (self.take)(self.y..self.y + rows.count, bytes);
        self.y += rows.count;
    }

    fn write_block(&mut self, rows: Rows, bytes: &[u8]) {
        for row in bytes.chunks_exact(rows.pitch.max(1)) {
            self.write_rows(Rows { count: 1, ..rows }, row);
        }
    }
}
