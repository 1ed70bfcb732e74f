// SPDX-License-Identifier: GPL-2.0

//! A camera's set-up, as it is printed.

use super::{plan::format_name, rate, Kind};
use crate::parse::slug;
use crate::state::{v4l_rect, State};
use anyhow::{Context, Result};
use serde::Serialize;
use std::fmt;
use viscam_model::description::Fraction;
use viscam_model::v4l2::bus::BusFormat;
use viscam_model::v4l2::timing::Interval;
use viscam_v4l::{cid, uapi::*, Camera, Errno, PixFormat};

/// The report of `viscam-ctl setup`. Formats and rectangles are in media-ctl's notation.
#[derive(Serialize)]
pub struct Summary {
    sensor: String,
    window: String,
    hflip: bool,
    vflip: bool,
    sink: String,
    crop: String,
    compose: String,
    source_crop: String,
    source: String,
    format: String,
    fourcc: String,
    width: u32,
    height: u32,
    bytesperline: Vec<u32>,
    sizeimage: Vec<u32>,
    fps: f64,
    pattern: String,
    pacing: String,
    stamp: bool,
    /// Why STREAMON would fail.
    broken_link: Option<String>,
}

impl Summary {
    pub(super) fn read(camera: &Camera, kind: Kind) -> Result<Self> {
        let state = State::read(camera)?;
        let (pipeline, node, controls) = (state.pipeline, state.node, state.controls);
        let (scaler, layout) = (pipeline.scaler, node.layout);
        let bus = |format: BusFormat| format.to_string();
        let rect = |rect| v4l_rect(rect).to_string();
        let item = |id| -> Result<String> {
            let value = camera.sensor.control(id)?;
            let menu = camera.sensor.menu(id)?;
            let item = menu.iter().find(|(index, _)| i64::from(*index) == value);
            Ok(slug(
                &item.context("a control's value is not in its menu")?.1,
            ))
        };
        let blanking = |id| -> Result<u32> { Ok(camera.sensor.control(id)?.try_into()?) };
        let format = camera.video.format()?;
        let period = match kind.node_keeps_time {
            true => node_period(camera, &format)?,
            false => (state.timing())
                .with_blanking(blanking(V4L2_CID_HBLANK)?, blanking(V4L2_CID_VBLANK)?)
                .period(),
        };
        // A described webcam feeds its node anew for each stream.
        let links = state.broken_link()?;
        let broken = links.filter(|_| !(kind.is_described && kind.is_webcam));
        Ok(Self {
            sensor: bus(state.sent()),
            window: rect(pipeline.sensor.crop),
            hflip: controls.flips.horizontal,
            vflip: controls.flips.vertical,
            sink: bus(scaler.sink),
            crop: rect(scaler.sink_crop),
            compose: rect(scaler.compose),
            source_crop: rect(scaler.source_crop),
            source: bus(scaler.source),
            format: format_name(format.fourcc),
            fourcc: format.fourcc.to_string(),
            width: layout.size().width,
            height: layout.size().height,
            bytesperline: layout.planes().iter().map(|it| it.bytesperline).collect(),
            sizeimage: layout.planes().iter().map(|it| it.sizeimage).collect(),
            fps: f64::from(period.denominator()) / f64::from(period.numerator()),
            pattern: item(V4L2_CID_TEST_PATTERN)?,
            pacing: item(cid::PACING)?,
            stamp: controls.stamp,
            broken_link: broken.map(|link| link.to_string()),
        })
    }
}

/// With no `G_PARM`, nothing can have changed the interval that the format starts with.
fn node_period(camera: &Camera, format: &PixFormat) -> Result<Interval> {
    let usual = Fraction::from(Interval::DEFAULT);
    let interval = match camera.video.interval() {
        Err(Errno::ENOTTY) => {
            let first = rate::listed(camera, format)?.entries().next();
            first.map_or(usual, |entry| entry.closest(usual))
        }
        interval => interval.map(|it| Fraction::new(it.numerator, it.denominator))?,
    };
    Ok(interval.period())
}

impl fmt::Display for Summary {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let on = |on| if on { "on" } else { "off" };
        let (hflip, vflip, stamp) = (on(self.hflip), on(self.vflip), on(self.stamp));
        let fps = (self.fps * 1e3).round() / 1e3;
        writeln!(
            f,
            "sensor   {}, window {}, hflip {hflip}, vflip {vflip}",
            self.sensor, self.window
        )?;
        writeln!(
            f,
            "scaler   {}, crop {}, compose {}, crop {}, {}",
            self.sink, self.crop, self.compose, self.source_crop, self.source
        )?;
        writeln!(
            f,
            "capture  {}/{}x{}, bytesperline {:?}, sizeimage {:?}",
            self.format, self.width, self.height, self.bytesperline, self.sizeimage
        )?;
        writeln!(
            f,
            "frames   {fps} fps, pacing {}, pattern {}, stamp {stamp}",
            self.pacing, self.pattern
        )?;
        match &self.broken_link {
            Some(link) => writeln!(f, "broken   STREAMON would fail on a link: {link}"),
            None => Ok(()),
        }
    }
}
