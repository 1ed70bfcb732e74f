// SPDX-License-Identifier: GPL-2.0

//! Draws again what the camera sent, in the layout of the file.

use super::origin::{cannot_stream, Origin};
use super::picture::{tight, Picture};
use super::view::{View, Ycc};
use crate::live::{Live, State};
use crate::scene::node::Shown;
use anyhow::{ensure, Context, Result};
use viscam_model::description::Pattern;
use viscam_model::entity::pipeline::Pipeline;
use viscam_model::fault::Setting;
use viscam_model::render::picture::Renderer;
use viscam_model::render::snapshot::Snapshot;
use viscam_model::v4l2::colorimetry::{Colorimetry, Family};
use viscam_model::v4l2::geometry::Size;
use viscam_model::v4l2::layout::Layout;
use viscam_model::v4l2::layout::NodeFormat;
use viscam_model::v4l2::pixel::PixelFormat;

/// The frames of one stream, as they should be in a file.
pub struct Reference {
    pub state: Snapshot,
    /// The sequence number that the stream started from.
    pub first_sequence: u32,
    /// What the camera saw in place of the chart.
    pub scene: Option<Shown>,
    /// Whether the frames hold their sequence number in place of a picture.
    pub is_opaque: bool,
    /// What drew the last frame, with its scratch memory.
    last: Option<(Layout, Renderer, Vec<u8>)>,
}

impl Reference {
    pub fn new(state: Snapshot, first_sequence: u32) -> Self {
        Self {
            state,
            first_sequence,
            scene: None,
            is_opaque: state.node.layout.format() == PixelFormat::OPAQUE,
            last: None,
        }
    }

    /// The frames of the stream `origin`.
    pub fn of_camera(live: &Live, origin: &Origin) -> Result<Self> {
        let Origin { node, sensor, .. } = *origin;
        if let Some(state) = origin.past {
            return Self::of_past(live, state, sensor);
        }
        let (graph, wiring) = (&live.graph, live.wiring()?);
        let now = State::around(live, wiring.clone(), node, &wiring)?;
        let broken = |cause| cannot_stream(now.explain(node, cause));
        let path = graph.likely_path(node, &wiring).map_err(broken)?;
        let stored = now.choice(node)?.node;
        let picture = now.picture(&path, &stored).map_err(broken)?;
        let scene = Shown::at(live.nodes[sensor].scene.as_deref())?;
        let tone = live.tone(sensor, node);
        let state = Snapshot {
            pipeline: picture.pipeline,
            node: stored,
            controls: live.sensor_controls(&now, sensor)?,
            tone: tone.context("cannot read the camera's controls")?,
            has_scene: scene.is_some(),
        };
        let first = live
            .controls(sensor)?
            .control(Setting::FirstSequence.id())?;
        let mut reference = Self::new(state, first.try_into()?);
        reference.scene = scene;
        reference.is_opaque |= picture.is_opaque;
        Ok(reference)
    }

    /// The stream from `sensor` whose last frame was made from `state`.
    fn of_past(live: &Live, state: Snapshot, sensor: usize) -> Result<Self> {
        let mut past = Self::new(state, 0);
        if state.has_scene && state.controls.shows_scene() && !past.is_opaque {
            past.scene = Shown::at(live.nodes[sensor].scene.as_deref())?;
            ensure!(
                past.scene.is_some(),
                "the scene of {} went with the unplug; plug it in and show the scene again",
                live.name
            );
        }
        Ok(past)
    }

    /// Whether frames show the scene, and not the chart or a test pattern.
    pub fn shows_scene(&self) -> bool {
        self.scene.is_some() && self.state.controls.pattern == Pattern::Disabled
    }

    /// The layout of the camera's buffers.
    pub fn sent(&self) -> Layout {
        self.state.node.layout
    }

    /// What the samples of frames in `layout` mean.
    pub fn ycc(&self, layout: Layout) -> Ycc {
        let (pipeline, node) = self.writing(layout);
        Ycc::of(node.colorimetry(&pipeline.scaler.source))
    }

    pub fn draw(&mut self, layout: Layout, sequence: u32) -> Picture {
        let sent = self.sent().format();
        let is_decoded = sent.family() == Family::Yuv && layout.format() == PixelFormat::RGB24;
        if !(is_decoded && self.shows_scene()) {
            return self.render(layout, sequence);
        }
        // A scene may have colour in finer detail than the camera's chroma can carry.
        let Size { width, height } = layout.size();
        let carrier = tight(
            sent.codec().map_or(sent, |_| PixelFormat::YUYV),
            layout.size(),
        );
        let carried = self.render(carrier, sequence);
        let view = View::of(&carried, self.ycc(carrier));
        let mut bytes = Vec::new();
        for y in 0..height {
            bytes.resize(y as usize * layout.planes()[0].bytesperline as usize, 0);
            bytes.extend((0..width).flat_map(|x| view.at(x, y)));
        }
        Picture::new(layout, bytes)
    }

    fn render(&mut self, layout: Layout, sequence: u32) -> Picture {
        let (pipeline, node) = self.writing(layout);
        self.last.take_if(|(last, ..)| *last != layout);
        let (_, renderer, scratch) = self.last.get_or_insert_with(|| {
            let mut renderer = Renderer::new(&pipeline, &node);
            renderer.set_tone(self.state.tone);
            let scratch = vec![0; renderer.scratch_len()];
            (layout, renderer, scratch)
        });
        let mut picture = Picture::new(layout, Vec::new());
        let scene = self.scene.as_ref().map(|it| it.format.scene(&it.frame, 0));
        renderer
            .render_scene(
                scratch,
                &self.state.controls,
                scene.as_ref(),
                None,
                sequence,
                &mut picture,
            )
            .expect("the scratch memory has the length that the renderer asked for");
        picture
    }

    /// A program that converts frames to another kind of colour is expected to keep the camera's
    /// primaries and transfer function, and to give that kind's default encoding and range.
    fn writing(&self, layout: Layout) -> (Pipeline, NodeFormat) {
        let (sent, written) = (self.sent().format(), layout.format());
        let mut pipeline = self.state.pipeline;
        let mut csc = self.state.node.colorimetry(&pipeline.scaler.source);
        if written.family() != sent.family() {
            pipeline.scaler.source = written.bus().format(layout.bus_size());
            csc = match sent.family() {
                Family::Bayer => Colorimetry::UNCHANGED,
                _ => Colorimetry {
                    encoding: 0,
                    quantization: 0,
                    ..csc
                },
            };
        }
        (pipeline, NodeFormat { layout, csc })
    }
}
