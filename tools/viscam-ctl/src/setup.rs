// SPDX-License-Identifier: GPL-2.0

//! Setting up the whole pipeline in one call.

mod apply;
mod plan;
mod rate;
mod script;
mod step;
mod summary;
#[cfg(test)]
mod tests;

pub(crate) use plan::format_name;
pub use script::Script;
pub use summary::Summary;

use crate::live::{route, Ends, Live, State};
use crate::{description, parse};
use anyhow::{Context, Result};
use clap::Args;
use plan::{Order, Plan};
use step::Step;
use viscam_model::description::FourCc;
use viscam_model::v4l2::geometry::{Rect, Size};
use viscam_model::v4l2::timing::Interval;
use viscam_v4l::{cid, uapi::*};

/// The arguments of `viscam-ctl setup`.
#[derive(Args)]
pub struct Setup {
    camera: String,
    /// Also enable the links and routes of a path, and make its formats agree
    #[arg(long)]
    connect: bool,
    #[command(flatten)]
    ends: Ends,
    /// Change nothing, and print the media-ctl and v4l2-ctl lines that would do it
    #[arg(long)]
    pub print: bool,
    #[command(flatten)]
    geometry: Geometry,
    /// The frame rate: one that the camera lists, or else from 1 to 120
    #[arg(long, value_name = "RATE", value_parser = parse::rate)]
    fps: Option<Interval>,
    /// disabled, color-bars, solid-color, gray-ramp, checkerboard or coordinates
    #[arg(long)]
    pattern: Option<String>,
    /// real-time, free-running or stepped
    #[arg(long)]
    pacing: Option<String>,
    /// Whether frames carry their sequence number
    #[arg(long, value_name = "on|off", value_parser = parse::switch)]
    stamp: Option<bool>,
}

/// The options of which any one sets every pad and the node.
#[derive(Args, Default, PartialEq)]
struct Geometry {
    /// The size of the frames, or a name such as 1080p [default: as it is]
    #[arg(long, short, value_name = "WxH", value_parser = parse::size)]
    size: Option<Size>,
    /// The pixel format, by fourcc or its name in V4L2, FFmpeg or GStreamer [default: as it is]
    #[arg(long, short, value_parser = description::read_fourcc)]
    format: Option<FourCc>,
    /// The part of the sensor's output that is scaled to the size [default: all]
    #[arg(long, short, value_name = "LEFT,TOP/WxH", value_parser = parse::rect)]
    crop: Option<Rect>,
    /// The sensor's mode [default: the smallest that covers the size and the crop]
    #[arg(long, short, value_name = "WxH", value_parser = parse::size)]
    mode: Option<Size>,
    /// The least bytesperline
    #[arg(long, value_name = "BYTES", value_parser = parse::number)]
    stride: Option<u32>,
}

/// The calls for a command, and the state that they start from.
struct Work<'a> {
    before: State<'a>,
    node: usize,
    steps: Vec<Step>,
}

impl Setup {
    /// Sets exactly what is asked for. Whatever cannot be had is found before anything changes.
    pub fn run(&self) -> Result<Summary> {
        let live = Live::with_formats(&self.camera)?;
        let work = self.work(&live, self.connect)?;
        let afresh = (self.geometry != Geometry::default()).then_some(work.node);
        apply::apply(&live, &work.before, &work.steps, afresh)?;
        Summary::read(&live, work.node)
    }

    /// The lines that do what [`Self::run`] would. They also state what is so already.
    pub fn script(&self) -> Result<Script> {
        let live = Live::with_formats(&self.camera)?;
        Script::of(&live, &self.work(&live, true)?.steps)
    }

    /// It has the calls for the pads if an option changes them, or if they are to be `stated`.
    fn work<'a>(&self, live: &'a Live, stated: bool) -> Result<Work<'a>> {
        live.media_path()?;
        let (graph, wish, wiring) = (&live.graph, live.wish(&self.ends)?, live.wiring()?);
        let mut order = Order {
            node: route::node(graph, &wiring, wish)?,
            source: wish.source,
            connect: false,
            geometry: &self.geometry,
        };
        order.node = route::node(graph, &order.wiring(graph, &wiring, &[])?, wish)?;
        order.connect = self.connect;

        let (node, wanted) = (order.node, order.wiring(graph, &wiring, &[])?);
        let mut before = State::new(graph, wiring);
        before.read(live, before.joined(node, &wanted))?;
        let mut plan = match stated || order.has_geometry() {
            true => Plan::new(&before, order)?,
            false => Plan::empty(&before),
        };
        let path = graph.likely_path(node, &plan.after.wiring);
        let sensor = path.map_err(|it| order.refusal(graph, &wanted, it))?.sensor;
        order.check_source(graph, sensor)?;

        let mut controls = self.controls(live, sensor)?;
        if let Some(fps) = self.fps {
            let interval = rate::choose(&plan.after, node, sensor, fps)?;
            if graph.capture_node(node).is_some_and(|it| it.keeps_time()) {
                plan.push(Step::Rate(node, interval));
            } else {
                // Unlike the frame interval ioctls, the blanking can be set on every other camera.
                let timing = plan.after.timing(sensor).with_interval(interval.period());
                controls.push((V4L2_CID_HBLANK, timing.hblank().into()));
                controls.push((V4L2_CID_VBLANK, timing.vblank().into()));
            }
        }
        let mut steps = match live.hides_routes()? {
            true => plan.without_streams_api()?,
            false => plan.steps,
        };
        steps.extend((!controls.is_empty()).then_some(Step::Controls(sensor, controls)));
        Ok(Work {
            before,
            node,
            steps,
        })
    }

    fn controls(&self, live: &Live, sensor: usize) -> Result<Vec<(u32, i64)>> {
        let mut controls = Vec::from_iter(self.stamp.map(|on| (cid::FRAME_STAMP, on.into())));
        for (option, id, text) in [
            ("--pattern", V4L2_CID_TEST_PATTERN, &self.pattern),
            ("--pacing", cid::PACING, &self.pacing),
        ] {
            if let Some(text) = text {
                let menu = live.controls(sensor)?.menu(id)?;
                controls.push((id, parse::menu_item(text, &menu).context(option)?.into()));
            }
        }
        Ok(controls)
    }
}
