// SPDX-License-Identifier: GPL-2.0

//! A camera's set-up, as it is printed.

use super::{plan::format_name, rate};
use crate::live::state::v4l_rect;
use crate::live::{names, route, Live, State};
use crate::parse::slug;
use anyhow::{Context, Result};
use serde::Serialize;
use std::fmt;
use viscam_model::description::{Fraction, Role};
use viscam_model::entity::{scaler::Scaler, Path};
use viscam_model::v4l2::geometry::Rect;
use viscam_v4l::{cid, uapi::*};

/// The report of `viscam-ctl setup`. Formats and rectangles are in media-ctl's notation.
#[derive(Serialize)]
pub struct Summary {
    /// The names of the entities from the sensor to the node, unless that is viscam's usual one.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    path: Vec<String>,
    sensor: String,
    window: String,
    hflip: bool,
    vflip: bool,
    /// These five are the steps of all the scalers on the path as one. It may have none.
    sink: Option<String>,
    crop: Option<String>,
    compose: Option<String>,
    source_crop: Option<String>,
    source: Option<String>,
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
    pub(super) fn read(live: &Live, node: usize) -> Result<Self> {
        let (graph, wiring) = (&live.graph, live.wiring()?);
        let path = graph.likely_path(node, &wiring);
        let path = path.map_err(|cause| route::broken(graph, cause))?;
        let state = State::around(live, wiring.clone(), node, &wiring)?;
        let (sensor, format) = (live.controls(path.sensor)?, state.choice(node)?);
        let sent = state.shown(state.image(path.sensor)).unwrap_or_default();
        let controls = live.sensor_controls(&state, path.sensor)?;
        let (scaler, layout) = (scaling(&state, &path), format.node.layout);
        let rect = |rect: Rect| v4l_rect(rect).to_string();
        let item = |id| -> Result<String> {
            let (value, menu) = (sensor.control(id)?, sensor.menu(id)?);
            let item = menu.iter().find(|(index, _)| i64::from(*index) == value);
            Ok(slug(
                &item.context("a control's value is not in its menu")?.1,
            ))
        };
        let blanking = |id| -> Result<u32> { Ok(sensor.control(id)?.try_into()?) };
        let keeper = rate::timekeeper(graph, node, path.sensor);
        let period = match keeper.and_then(|it| Some((it, graph.capture_node(it)?))) {
            Some((keeper, _)) if graph.has_parm(keeper) => {
                let interval = live.video(keeper)?.interval()?;
                Fraction::new(interval.numerator, interval.denominator).period()
            }
            // With no `S_PARM`, nothing can have changed the interval that the format starts with.
            Some((_, capture)) => capture.default_interval(&format).period(),
            None => (state.timing(path.sensor))
                .with_blanking(blanking(V4L2_CID_HBLANK)?, blanking(V4L2_CID_VBLANK)?)
                .period(),
        };
        let entities = path.links.iter().map(|&it| graph.links()[it].from.entity);
        let entities = entities
            .chain([node])
            .filter(|_| !names::is_usual_node(graph, node));
        Ok(Self {
            path: entities.map(|it| names::name(graph, it).into()).collect(),
            sensor: sent.format.to_string(),
            window: rect(sent.crop),
            hflip: controls.flips.horizontal,
            vflip: controls.flips.vertical,
            sink: scaler.map(|it| it.sink.to_string()),
            crop: scaler.map(|it| rect(it.sink_crop)),
            compose: scaler.map(|it| rect(it.compose)),
            source_crop: scaler.map(|it| rect(it.source_crop)),
            source: scaler.map(|it| it.source.to_string()),
            format: format_name(format.fourcc),
            fourcc: viscam_v4l::FourCc(format.fourcc.0).to_string(),
            width: layout.size().width,
            height: layout.size().height,
            bytesperline: layout.planes().iter().map(|it| it.bytesperline).collect(),
            sizeimage: layout.planes().iter().map(|it| it.sizeimage).collect(),
            fps: f64::from(period.denominator()) / f64::from(period.numerator()),
            pattern: item(V4L2_CID_TEST_PATTERN)?,
            pacing: item(cid::PACING)?,
            stamp: controls.stamp,
            broken_link: state.check(node).err().map(|it| state.explain(node, it)),
        })
    }
}

/// What the scalers on `path` do together.
fn scaling(state: &State, path: &Path) -> Option<Scaler> {
    let graph = state.graph;
    let lanes = graph.lanes(path).filter(|&(sink, source)| {
        let is_scaler = graph.entities()[sink.entity].role == Role::Scaler;
        is_scaler && graph.is_checked(sink) && graph.is_checked(source)
    });
    let steps = lanes.map(|(sink, source)| {
        let pads = &state.entities[sink.entity].pads;
        state
            .subdev(sink.entity)
            .lane(pads, sink.into(), source.into())
    });
    steps.reduce(|all, next| all.scaled_to(next.sink.size).then(next))
}

impl fmt::Display for Summary {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let on = |on| if on { "on" } else { "off" };
        let (hflip, vflip, stamp) = (on(self.hflip), on(self.vflip), on(self.stamp));
        let fps = (self.fps * 1e3).round() / 1e3;
        if !self.path.is_empty() {
            writeln!(f, "path     \"{}\"", self.path.join("\" -> \""))?;
        }
        writeln!(
            f,
            "sensor   {}, window {}, hflip {hflip}, vflip {vflip}",
            self.sensor, self.window
        )?;
        let steps = [
            &self.sink,
            &self.crop,
            &self.compose,
            &self.source_crop,
            &self.source,
        ];
        if let [Some(sink), Some(crop), Some(compose), Some(last), Some(source)] = steps {
            writeln!(
                f,
                "scaler   {sink}, crop {crop}, compose {compose}, crop {last}, {source}"
            )?;
        }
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
