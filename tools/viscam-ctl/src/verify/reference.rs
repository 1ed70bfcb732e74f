// SPDX-License-Identifier: GPL-2.0

//! Draws again what the camera sent, in the layout of the file.

use super::picture::Picture;
use crate::state::State;
use anyhow::{ensure, Result};
use viscam_model::colorimetry::{Colorimetry, Family};
use viscam_model::layout::Layout;
use viscam_model::picture::{Controls, Renderer};
use viscam_model::pipeline::NodeFormat;

/// The frames of one stream, as they should be in a file.
pub struct Reference {
    layout: Layout,
    controls: Controls,
    renderer: Renderer,
    scratch: Vec<u8>,
}

impl Reference {
    /// A program that converts frames to another kind of colour is expected to keep the camera's
    /// primaries and transfer function, and to give that kind's default encoding and range.
    pub fn new(state: &State, layout: Layout) -> Result<Self> {
        let (sent, written) = (state.node.layout.format(), layout.format());
        ensure!(
            sent.bus().converts_to(written.bus()),
            "frames of {} cannot be checked as {}",
            sent.name,
            written.name
        );
        let mut pipeline = state.pipeline;
        let mut csc = state.node.csc;
        if written.family() != sent.family() {
            pipeline.scaler.source = written.bus().format(layout.size());
            csc = match sent.family() {
                Family::Bayer => Colorimetry::UNCHANGED,
                _ => Colorimetry {
                    encoding: 0,
                    quantization: 0,
                    ..csc
                },
            };
        }
        let renderer = Renderer::new(&pipeline, &NodeFormat { layout, csc });
        Ok(Self {
            layout,
            controls: state.controls,
            scratch: vec![0; renderer.scratch_len()],
            renderer,
        })
    }

    pub fn draw(&mut self, sequence: u32) -> Picture {
        let mut picture = Picture::new(self.layout, Vec::new());
        self.renderer
            .render(&mut self.scratch, &self.controls, sequence, &mut picture)
            .expect("the scratch memory has the length that the renderer asked for");
        picture
    }
}
