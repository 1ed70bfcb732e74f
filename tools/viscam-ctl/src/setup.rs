// SPDX-License-Identifier: GPL-2.0

//! Setting up the whole pipeline in one call.

mod plan;
mod rate;
mod summary;

pub use summary::Summary;

use crate::{cameras, description, parse, state::State};
use anyhow::{Context, Result};
use clap::Args;
use plan::Plan;
use viscam_model::description::FourCc;
use viscam_model::v4l2::geometry::{Rect, Size};
use viscam_model::v4l2::timing::Interval;
use viscam_v4l::{cid, uapi::*, Camera, Errno};

/// The arguments of `viscam-ctl setup`.
#[derive(Args)]
pub struct Setup {
    camera: String,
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

/// Who decides what on a camera.
#[derive(Clone, Copy)]
struct Kind {
    is_webcam: bool,
    /// Its formats are its own, and not those of the sensor and the scaler.
    is_described: bool,
    node_keeps_time: bool,
}

impl Kind {
    fn of(camera: &Camera, is_described: bool) -> Result<Self> {
        let is_webcam = camera.video.capability()?.device_caps & V4L2_CAP_IO_MC == 0;
        let lists_rates = || {
            let now = camera.video.format().unwrap_or_default();
            camera.video.frame_intervals(now.fourcc, now.size()) != Err(Errno::ENOTTY)
        };
        Ok(Self {
            is_webcam,
            is_described,
            node_keeps_time: is_described && (is_webcam || lists_rates()),
        })
    }
}

impl Setup {
    /// Sets exactly what is asked for. Whatever cannot be had is found before anything changes.
    pub fn run(&self) -> Result<Summary> {
        let camera = cameras::open(&self.camera)?;
        let mut controls = self.controls(&camera)?;
        let kind = Kind::of(&camera, cameras::is_described(&self.camera)?)?;
        let has_plan = self.geometry != Geometry::default();
        let plan = has_plan.then(|| Plan::new(&camera, kind, &self.geometry));
        let plan = plan.transpose()?;
        let format = match &plan {
            Some(plan) => plan.offered().clone(),
            None => camera.video.format()?,
        };
        let timing = match &plan {
            _ if kind.node_keeps_time => None,
            Some(plan) => Some(plan.timing()),
            None => Some(State::read(&camera)?.timing()),
        };
        let choose = |fps| rate::choose(&camera, &format, fps, timing);
        let interval = self.fps.map(choose).transpose()?;

        if let Some(plan) = plan {
            plan.apply(&camera)?;
        }
        if let Some(interval) = interval.filter(|_| kind.node_keeps_time) {
            rate::set(&camera, interval)?;
        } else if let Some(interval) = interval {
            // Unlike the frame interval ioctls, the blanking can be set on every other camera.
            let timing = State::read(&camera)?
                .timing()
                .with_interval(interval.period());
            controls.push((V4L2_CID_HBLANK, timing.hblank().into()));
            controls.push((V4L2_CID_VBLANK, timing.vblank().into()));
        }
        if !controls.is_empty() {
            let written = camera.sensor.set_controls(&controls);
            written.context("cannot set the sensor's controls")?;
        }
        Summary::read(&camera, kind)
    }

    fn controls(&self, camera: &Camera) -> Result<Vec<(u32, i64)>> {
        let mut controls = Vec::from_iter(self.stamp.map(|on| (cid::FRAME_STAMP, on.into())));
        for (option, id, text) in [
            ("--pattern", V4L2_CID_TEST_PATTERN, &self.pattern),
            ("--pacing", cid::PACING, &self.pacing),
        ] {
            if let Some(text) = text {
                let index = parse::menu_item(text, &camera.sensor.menu(id)?).context(option)?;
                controls.push((id, index.into()));
            }
        }
        Ok(controls)
    }
}
