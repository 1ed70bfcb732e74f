// SPDX-License-Identifier: GPL-2.0

//! The routes that an entity starts with, and by which no frames can pass.

use crate::description::routes::sends;
use viscam_model::description::{End, LinkFlags, PadStream, Route};
use viscam_model::entity::Graph;

/// A warning for each such route of the entity `index`.
pub fn warnings(camera: &Graph, index: usize) -> Vec<String> {
    let active = camera.entities()[index].routes.iter();
    let warnings = active.filter(|it| it.is_active).filter_map(|&route| {
        let fault = unsent(camera, index, route).or_else(|| untaken(camera, index, route))?;
        Some(format!("route {route}: {fault}"))
    });
    warnings.collect()
}

fn name(camera: &Graph, end: End) -> String {
    let name = camera.entities()[end.entity].name;
    format!("{:?}:{}", name.as_str(), end.pad)
}

/// The far ends of the enabled links at `end`, or else of those that a program could enable.
fn partners(camera: &Graph, end: End) -> Vec<End> {
    let links = || camera.links_at(end).map(|it| it.1);
    let has_enabled = links().any(|it| it.flags.has(LinkFlags::ENABLED));
    let likely = links().filter(|it| it.flags.has(LinkFlags::ENABLED) == has_enabled);
    Vec::from_iter(likely.map(|it| if it.to == end { it.from } else { it.to }))
}

fn unsent(camera: &Graph, index: usize, Route { sink, .. }: Route) -> Option<String> {
    let senders = partners(camera, End::new(index, sink.pad));
    let Some(&first) = senders.first() else {
        return Some(format!(
            "pad {} has no link, so STREAMON fails for a node at the end of this route",
            sink.pad
        ));
    };
    let sends_it = |it: &End| {
        let at = PadStream::new(it.pad, sink.stream);
        sends(&camera.entities()[it.entity], at)
    };
    (!senders.iter().any(sends_it)).then(|| {
        format!(
            "{} does not send stream {}, so STREAMON fails for every stream on that link; make \
             the route inactive, or give the sender a route or an embedded_stream",
            name(camera, first),
            sink.stream
        )
    })
}

fn untaken(camera: &Graph, index: usize, Route { source, .. }: Route) -> Option<String> {
    let takers = partners(camera, End::new(index, source.pad));
    let is_plain = |it: &End| {
        let taker = &camera.entities()[it.entity];
        !taker.has_routes() && !taker.role.is_video_node()
    };
    let is_starved = !sends(&camera.entities()[index], source.pad.into());
    let first = (takers.first()).filter(|_| is_starved && takers.iter().all(is_plain))?;
    Some(format!(
        "{} takes only stream 0, so STREAMON fails there; end the route in {}/0",
        name(camera, *first),
        source.pad
    ))
}
