// SPDX-License-Identifier: GPL-2.0

//! Finds the frame interval for a wanted rate, and who keeps it.

use crate::description::rate;
use crate::live::{names, State};
use anyhow::{bail, ensure, Result};
use viscam_model::description::{limits, Fraction, IntervalEntry, Role};
use viscam_model::entity::Graph;
use viscam_model::v4l2::timing::Interval;

/// The node that sets the rate of `sensor` in place of its blanking, if any does. It may be `node`.
pub fn timekeeper(graph: &Graph, node: usize, sensor: usize) -> Option<usize> {
    let wiring = graph.initial_wiring().ok()?;
    let fed = graph.with_role(Role::Capture);
    let fed = fed.filter(|&it| graph.sensor_of(it, &wiring) == Some(sensor));
    let mut nodes = [node].into_iter().chain(fed);
    nodes.find(|&it| graph.capture_node(it).is_some_and(|it| it.keeps_time()))
}

/// What the node lists for its format, or else the sensor's pad. That may be nothing.
fn listed(state: &State, node: usize, sensor: usize) -> Result<Vec<IntervalEntry>> {
    let (graph, format) = (state.graph, state.choice(node)?);
    let capture = graph.capture_node(node);
    let offer = capture.and_then(|it| it.offer(format.fourcc, Default::default()));
    let own = offer
        .iter()
        .flat_map(|it| it.intervals(format.node.layout.size()));
    let mut listed = Vec::from_iter(own);
    if listed.is_empty() && !capture.is_some_and(|it| it.keeps_time()) {
        let pad = graph.pad(state.image(sensor)).into_iter();
        listed.extend(
            pad.flat_map(|it| &it.intervals)
                .map(|&it| IntervalEntry::Discrete(it)),
        );
    }
    Ok(listed)
}

/// The interval that has the rate of `wanted` to three decimals, so that 29.97 is 30000/1001.
pub fn choose(state: &State, node: usize, sensor: usize, wanted: Interval) -> Result<Fraction> {
    let (wanted, listed) = (Fraction::from(wanted), listed(state, node, sensor)?);
    let (graph, format) = (state.graph, state.choice(node)?);
    let fps = rate::fps(wanted);
    let keeper = timekeeper(graph, node, sensor);
    if let Some(other) = keeper.filter(|&it| it != node) {
        let other = names::quoted(graph, other);
        bail!("{other} sets the rate of this node's sensor; name that with --node");
    }
    if keeper.is_none() {
        let timing = state.timing(sensor);
        let at = |vblank| rate::fps(timing.with_blanking(0, vblank).period().into());
        let (least, most) = (at(u32::MAX), at(0));
        let [from, to] = [least, most].map(|fps| (fps * 1e3).round() / 1e3);
        // People ask for a sensor's limit as it is printed. rpicam-hello rounds the period down to
        // microseconds, and then the rate to two decimals.
        let rounding = 0.005 + most * most / 1e6;
        ensure!(
            (least..=most + rounding).contains(&fps),
            "the sensor makes {from} to {to} frames a second"
        );
    } else {
        ensure!(
            graph.has_parm(node),
            "the camera's rate cannot be set, as its node has no S_PARM"
        );
    }
    if listed.is_empty() {
        let most = limits::FRAME_RATE;
        ensure!(
            fps <= most.into(),
            "a camera makes at most {most} frames a second"
        );
        return Ok(wanted);
    }
    let closest = listed.iter().copied().map(|entry| entry.closest(wanted));
    let same = closest.filter(|&it| rate::short(it) == rate::short(wanted));
    let error = |it: &Fraction| (rate::fps(*it) - fps).abs();
    if let Some(interval) = same.min_by(|a, b| error(a).total_cmp(&error(b))) {
        return Ok(interval);
    }
    let rates = listed.iter().copied().map(|entry| match entry {
        IntervalEntry::Discrete(interval) => rate::short(interval),
        IntervalEntry::Stepwise(min, max, _) | IntervalEntry::Continuous(min, max) => {
            let [least, most, closest] = [max, min, entry.closest(wanted)].map(rate::short);
            format!("{least} to {most}, of which the closest is {closest}")
        }
    });
    bail!(
        "the camera has no rate of {} fps for {} at {}, only: {}",
        rate::short(wanted),
        format.fourcc,
        format.node.layout.size(),
        rates.collect::<Vec<_>>().join(" ")
    )
}
