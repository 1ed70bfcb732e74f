// SPDX-License-Identifier: GPL-2.0

//! Makes the calls of a plan. If one fails, those before it are taken back.

use super::plan::Plan;
use super::step::Step;
use crate::live::state::{model_rect, v4l_rect};
use crate::live::{names, streams::v4l_route, Live, State};
use anyhow::{anyhow, Result};
use std::collections::BTreeSet;
use viscam_model::description::{limits, FourCc, Fraction, Role, Route, Routing};
use viscam_model::v4l2::geometry::{Size, Target};
use viscam_v4l::{self as v4l, uapi::*, Errno, PixFormat, Which};

/// Makes the calls that change something, so that other nodes can go on streaming. If `afresh` is a
/// node, it and its sensor are set even where they seem to be so already, which resets their rates.
pub fn apply(live: &Live, before: &State, steps: &[Step], afresh: Option<usize>) -> Result<()> {
    let is_sensor = |entity: usize| live.graph.entities()[entity].role == Role::Sensor;
    let (mut after, mut needed) = (before.clone(), Vec::new());
    for step in steps {
        let is_forced = match *step {
            Step::Node(node, ..) => afresh == Some(node),
            // Setting the same routes again would only reset the streams.
            Step::Routes(entity, ref routes)
                if before.wiring.routes[entity] == Routing::of(routes.clone()) =>
            {
                continue
            }
            Step::Format(end, ..) => afresh.is_some() && is_sensor(end.entity),
            _ => false,
        };
        if step.predict(&mut after) || is_forced {
            needed.push(step);
        }
    }
    // The sub-device that a call is on, if all its calls end where they began.
    let unchanged = |step: &Step| {
        (step.subdev()).filter(|&it| after.entities[it].pads == before.entities[it].pads)
    };
    needed.retain(|it| unchanged(it).is_none_or(|it| afresh.is_some() && is_sensor(it)));
    // A node that has buffers is the likeliest to refuse. That of a webcam follows its links.
    needed.sort_by_key(|it| before.is_webcam() || !matches!(it, Step::Node(..)));

    let (mut undo, mut touched) = (Vec::new(), BTreeSet::new());
    for (index, step) in needed.iter().enumerate() {
        let is_alone = needed.len() == 1;
        let inverse = if is_alone {
            Vec::new()
        } else {
            inverse(live, before, step)
        };
        let is_harmless = |it: &anyhow::Error| {
            unchanged(step).is_some() && it.downcast_ref() == Some(&Errno::EBUSY)
        };
        if let Some(error) = call(live, step).err().filter(|it| !is_harmless(it)) {
            let mut plan = Plan::empty(before);
            needed[..index].iter().for_each(|&it| plan.push(it.clone()));
            plan.steps.clear();
            let (controls, others): (Vec<_>, _) = (undo.into_iter().rev())
                .flatten()
                .partition(|it| matches!(it, Step::Controls(..)));
            others.into_iter().for_each(|it| plan.push(it));
            touched.into_iter().for_each(|it| plan.restore(it));
            // The first error is the one to report.
            (plan.steps.iter().chain(&controls)).for_each(|it| drop(call(live, it)));
            return Err(explain(live, step, error));
        }
        undo.push(inverse);
        touched.extend(step.subdev());
    }
    Ok(())
}

/// The calls that take `step` back, but for those that restore pads.
fn inverse(live: &Live, before: &State, step: &Step) -> Vec<Step> {
    let controls = |sensor, ids: &[u32]| {
        let node = live.controls(sensor).ok()?;
        let values = ids.iter().map(|&id| Some((id, node.control(id).ok()?)));
        Some(Step::Controls(sensor, values.collect::<Option<_>>()?))
    };
    let entities = live.graph.entities();
    match *step {
        Step::Link(link, on) => vec![Step::Link(link, !on)],
        Step::Routes(entity, _) => {
            Vec::from_iter(live.routes(entity).map(|it| Step::Routes(entity, it)))
        }
        Step::Flips(sensor, _) => {
            let imager = &entities[sensor].details.imager;
            vec![Step::Flips(
                sensor,
                imager.order_flips(before.entities[sensor].flips),
            )]
        }
        // A new mode has its own blanking, which limits the exposure.
        Step::Format(end, ..) if entities[end.entity].role == Role::Sensor => {
            let ids: [&[_]; 2] = [&[V4L2_CID_HBLANK, V4L2_CID_VBLANK], &[V4L2_CID_EXPOSURE]];
            ids.iter()
                .filter_map(|it| controls(end.entity, it))
                .collect()
        }
        Step::Controls(sensor, ref values) => Vec::from_iter(controls(
            sensor,
            &Vec::from_iter(values.iter().map(|it| it.0)),
        )),
        Step::Node(node, ..) | Step::NodeCrop(node, _) | Step::Rate(node, _) => {
            node_as_it_is(live, node).unwrap_or_default()
        }
        Step::Format(..) | Step::Select(..) => Vec::new(),
    }
}

fn node_as_it_is(live: &Live, node: usize) -> Result<Vec<Step>> {
    let video = live.video(node)?;
    let now = video.format()?;
    let stride = now.planes.first().map_or(0, |it| it.bytesperline);
    let size = Size::new(now.width, now.height);
    let mut steps = vec![Step::Node(node, FourCc(now.fourcc.0), size, stride)];
    let (crop, rate) = (video.selection(V4L2_SEL_TGT_CROP), video.interval());
    steps.extend(crop.map(|it| Step::NodeCrop(node, model_rect(it))));
    steps.extend(rate.map(|it| Step::Rate(node, Fraction::new(it.numerator, it.denominator))));
    Ok(steps)
}

fn call(live: &Live, step: &Step) -> Result<()> {
    match *step {
        Step::Link(index, on) => {
            let mut link = live.media_links()[index];
            link.flags = link.flags & !MEDIA_LNK_FL_ENABLED | u32::from(on);
            live.media()?.setup_link(&link)?;
        }
        Step::Routes(entity, ref routes) => {
            let is_new = |own: &Route| {
                routes
                    .iter()
                    .all(|it| (it.sink, it.source) != (own.sink, own.source))
            };
            let inactive = live.routes(entity)?.into_iter().filter(|it| !it.is_active);
            let routes = routes.iter().copied().chain(inactive.filter(is_new));
            let routes = Vec::from_iter(routes.take(limits::ROUTES).map(v4l_route));
            live.subdev(entity)?.set_routes(Which::Active, &routes)?;
        }
        Step::Flips(sensor, _) | Step::Controls(sensor, _) => {
            live.controls(sensor)?.set_controls(&step.controls())?;
        }
        Step::Format(end, code, size) => {
            let format = v4l::BusFormat::new(code.0, size.width, size.height);
            live.subdev(end.entity)?
                .pad(end.pad as u32)
                .stream(end.stream)
                .set_format(format)?;
        }
        Step::Select(end, target, rect) => {
            let subdev = live.subdev(end.entity)?;
            match (subdev.pad(end.pad as u32).stream(end.stream), target) {
                (pad, Target::Compose) => pad.set_compose(v4l_rect(rect))?,
                (pad, _) => pad.set_crop(v4l_rect(rect))?,
            };
        }
        Step::Node(node, fourcc, size, stride) => {
            let format = PixFormat::new(v4l::FourCc(fourcc.0), size.width, size.height);
            live.video(node)?.set_format(&format.with_stride(stride))?;
        }
        Step::NodeCrop(node, rect) => {
            (live.video(node)?).set_selection(V4L2_SEL_TGT_CROP, v4l_rect(rect), 0)?;
        }
        Step::Rate(node, interval) => {
            live.video(node)?.set_interval(v4l::Fraction {
                numerator: interval.numerator,
                denominator: interval.denominator,
            })?;
        }
    }
    Ok(())
}

fn explain(live: &Live, step: &Step, error: anyhow::Error) -> anyhow::Error {
    let Some(&errno) = error.downcast_ref::<Errno>() else {
        return error;
    };
    let graph = &live.graph;
    let busy = |cause: String| anyhow!("the camera is busy: {cause}");
    let streams = |entity| {
        let name = names::quoted(graph, entity);
        busy(format!(
            "frames stream through {name}; stop that stream first"
        ))
    };
    match (step, errno) {
        (Step::Controls(..), _) => error.context("cannot set the sensor's controls"),
        (Step::Rate(..), Errno::EBUSY) => busy("its rate cannot change while it streams".into()),
        (Step::Rate(..), _) => anyhow!("cannot set the rate: {}", errno.desc()),
        (&Step::Node(node, ..) | &Step::NodeCrop(node, _), Errno::EBUSY) => {
            let name = Some(node).filter(|&it| !names::is_usual_node(graph, it));
            let name = name.map_or("its video node".into(), |it| names::quoted(graph, it));
            busy(format!("a program has buffers on {name}"))
        }
        (&Step::Link(link, _), Errno::EBUSY) => streams(graph.links()[link].from.entity),
        (&Step::Format(end, ..) | &Step::Select(end, ..), Errno::EBUSY) => streams(end.entity),
        (&Step::Flips(entity, _) | &Step::Routes(entity, _), Errno::EBUSY) => streams(entity),
        _ => anyhow!("cannot set the pipeline up: {}", errno.desc()),
    }
}
