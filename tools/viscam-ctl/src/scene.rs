// SPDX-License-Identifier: GPL-2.0

//! Shows a user's picture or video as what a camera sees.

mod fit;
pub(crate) mod node;
mod slides;
mod source;
mod still;
#[cfg(test)]
mod tests;
mod video;

use crate::live::{names, route, Ends, Live, State};
use crate::parse;
use anyhow::{ensure, Context, Result};
use clap::Args;
use fit::{Fit, View};
use node::Writer;
use serde::Serialize;
use source::{Playing, Source};
use std::fmt;
use std::path::PathBuf;
use viscam_model::description::{Pattern, Role};
use viscam_model::entity::sensor::Readout;
use viscam_model::v4l2::geometry::Size;

/// The arguments of `viscam-ctl scene`.
#[derive(Args)]
pub struct Scene {
    /// A camera that was created with scene_node=1
    camera: String,
    /// A picture, or a video that FFmpeg reads; - is standard input
    #[arg(required_unless_present = "off")]
    file: Option<PathBuf>,
    #[command(flatten)]
    ends: Ends,
    /// What to do with a file whose shape is not the frame's
    #[arg(long, value_enum, default_value_t, ignore_case = true)]
    fit: Fit,
    /// The size of the frames to fit it to [default: the camera's present one]
    #[arg(long, short, value_name = "WxH", value_parser = parse::size)]
    size: Option<Size>,
    /// Play a video again and again, until this command is stopped
    #[arg(long = "loop")]
    looped: bool,
    /// Have the camera send each frame of the file once, and no other
    #[arg(long)]
    lock_step: bool,
    /// Go back to the chart
    #[arg(long, conflicts_with_all = ["file", "fit", "size", "looped", "lock_step"])]
    off: bool,
}

/// The report of `viscam-ctl scene`.
#[derive(Default, Serialize)]
pub struct Report {
    /// None for the chart.
    file: Option<String>,
    /// Whether more frames may follow the one that is shown.
    video: bool,
    /// Those of the file's pictures, as they are meant to be seen.
    width: Option<u32>,
    height: Option<u32>,
    lock_step: bool,
    /// Whether a test pattern is shown instead.
    hidden: bool,
}

impl Scene {
    /// Shows the first frame, passes the report to `shown`, and then plays any others.
    ///
    /// The camera is not touched until there is a first frame.
    pub fn run(&self, shown: impl FnOnce(&Report) -> Result<()>) -> Result<()> {
        let name = &self.camera;
        let live = Live::with_formats(name)?;
        ensure!(live.entry.live, "{name} is unplugged; use viscam-ctl plug");
        let (wish, wiring) = (live.wish(&self.ends)?, live.wiring()?);
        let mut sensor = live.sensor(wish, &wiring)?;
        if wish == route::Wish::default() && live.nodes[sensor].scene.is_none() {
            let first = live.nodes.iter().position(|it| it.scene.is_some());
            sensor = first.unwrap_or(sensor);
        }
        let node = live.nodes[sensor].scene.clone().with_context(|| {
            let owner = match live.graph.with_role(Role::Sensor).count() {
                1 => name.clone(),
                _ => names::quoted(&live.graph, sensor),
            };
            format!("{owner} has no scene node; create a camera with scene_node=1")
        })?;
        let Some(path) = &self.file else {
            Writer::clear(&node)?;
            return shown(&Report::default());
        };
        let mut state = State::new(&live.graph, wiring);
        state.read(&live, [sensor])?;
        let pattern = live.sensor_controls(&state, sensor)?.pattern;

        let file = path.display().to_string();
        let playing = Playing {
            view: self.view(&live, state, sensor, wish.node)?,
            fit: self.fit,
            is_looped: self.looped,
            is_timed: !self.lock_step,
        };
        let mut source = Source::open(path, playing).with_context(|| file.clone())?;
        let mut writer = Writer::start(&node, &source.format, self.lock_step)?;
        writer.write(&source.frame)?;
        shown(&Report {
            file: Some(file.clone()),
            video: source.is_video(),
            width: Some(source.size.width),
            height: Some(source.size.height),
            lock_step: self.lock_step,
            hidden: pattern != Pattern::Disabled,
        })?;
        while source.advance().with_context(|| file.clone())? {
            writer.write(&source.frame)?;
        }
        Ok(())
    }

    /// How the frames that the file is fitted to show a scene.
    fn view(&self, live: &Live, state: State, sensor: usize, node: Option<usize>) -> Result<View> {
        let imager = &live.graph.entities()[sensor].details.imager;
        let code = state.format(state.image(sensor)).code;
        let present = Self::present_view(live, state, sensor, node);
        match self.size {
            // The present size may come from another mode than a program would pick for it.
            Some(size) if !present.as_ref().is_ok_and(|it| it.frame == size) => {
                Ok(View::of_size(imager, code, size))
            }
            _ => present,
        }
    }

    /// How the frames of `sensor` show a scene at `node`, or at a node that it feeds. If they cannot
    /// reach one, it is how the sensor sends them.
    fn present_view(live: &Live, state: State, sensor: usize, node: Option<usize>) -> Result<View> {
        let (graph, imager) = (&live.graph, &live.graph.entities()[sensor].details.imager);
        let sent = state.shown(state.image(sensor)).unwrap_or_default();
        let (format, crop, source) = (sent.format, sent.crop, Some(sensor));
        let whole = |frame| View::of_readout(imager, &Readout { format, crop }, frame);
        let node = route::node(graph, &state.wiring, route::Wish { node, source }).ok();
        let path = node.and_then(|it| graph.likely_path(it, &state.wiring).ok());
        let Some((node, path)) = node.zip(path.filter(|it| it.sensor == sensor)) else {
            return Ok(whole(format.size));
        };
        let state = State::around(live, state.wiring.clone(), node, &state.wiring)?;
        let stored = state.choice(node)?.node;
        Ok(match state.picture(&path, &stored) {
            Ok(picture) => View::of_pipeline(&picture.pipeline, stored.layout.size()),
            Err(_) => whole(stored.layout.size()),
        })
    }
}

impl fmt::Display for Report {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (Some(file), Some(width), Some(height)) = (&self.file, self.width, self.height) else {
            return writeln!(f, "showing the chart");
        };
        let verb = if self.video { "playing" } else { "showing" };
        let pace = if self.lock_step { ", in lock step" } else { "" };
        writeln!(f, "{verb} {file}, {width}x{height}{pace}")?;
        if self.hidden {
            writeln!(
                f,
                "note: a test pattern hides it; use setup --pattern disabled"
            )?;
        }
        Ok(())
    }
}
