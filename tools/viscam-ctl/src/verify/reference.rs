// SPDX-License-Identifier: GPL-2.0

//! Draws again what the camera sent, in the layout of the file.

use super::picture::{tight, Picture};
use super::view::{View, Ycc};
use crate::{cameras, scene::node::Shown, state};
use anyhow::{bail, ensure, Context, Result};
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
use viscam_v4l::{uapi::V4L2_CAP_IO_MC, CameraDir};

/// The frames of one stream, as they should be in a file.
pub struct Reference {
    pub state: Snapshot,
    /// The sequence number that the stream started from.
    pub first_sequence: u32,
    /// What the camera saw in place of the chart.
    pub scene: Option<Shown>,
    /// What drew the last frame, with its scratch memory.
    last: Option<(Layout, Renderer, Vec<u8>)>,
}

impl Reference {
    pub fn new(state: Snapshot, first_sequence: u32) -> Self {
        Self {
            state,
            first_sequence,
            scene: None,
            last: None,
        }
    }

    /// The stream that an unplug ended, if the camera has had none since, or else the one that the
    /// camera is set up for.
    pub fn of_camera(name: &str) -> Result<Self> {
        if let Ok(dir) = CameraDir::existing(name) {
            let last = dir.get("last_state").unwrap_or_default();
            if !last.is_empty() {
                let state =
                    Snapshot::parse(&last).context("the module is newer than this viscam-ctl")?;
                let past = Self::new(state, 0);
                if !state.has_scene || state.controls.pattern != Pattern::Disabled {
                    return Ok(past);
                }
                let scene = Shown::of(name)?;
                ensure!(
                    scene.is_some(),
                    "the scene of {name} went with the unplug; plug it in and show the scene again"
                );
                return Ok(Self { scene, ..past });
            }
            ensure!(dir.is_live()?, "{name} is unplugged, and had sent no frame");
        }
        let camera = cameras::open(name)?;
        let scene = Shown::of(name)?;
        let now = state::State::read(&camera)?;
        let state = state::snapshot(&camera, &now, scene.is_some())?;
        // A webcam sets its pipeline up by itself.
        if camera.video.capability()?.device_caps & V4L2_CAP_IO_MC != 0 {
            if let Some(link) = now.broken_link()? {
                bail!("the camera cannot have streamed as it is set up now: {link}");
            }
        }
        let first = camera.sensor.control(Setting::FirstSequence.id())?;
        Ok(Self {
            scene,
            ..Self::new(state, first.try_into()?)
        })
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
