// SPDX-License-Identifier: GPL-2.0

//! Finds the links and routes that let frames reach a node.

mod router;

use super::names;
use anyhow::{anyhow, bail, Context, Result};
use router::{Router, Routes};
use std::collections::BTreeSet;
use viscam_model::description::{End, LinkFlags, Role};
use viscam_model::entity::{BrokenPath, Graph, Wiring};

/// The ends of a path, as far as the user chose them.
#[derive(Clone, Copy, Default, PartialEq)]
pub struct Wish {
    pub node: Option<usize>,
    pub source: Option<usize>,
}

/// The capture node that is wished for. Else it is the first that frames reach, or else the first
/// that they can be made to reach, or else the first.
pub fn node(graph: &Graph, wiring: &Wiring, wish: Wish) -> Result<usize> {
    let carries_data = |&link: &usize| {
        let pad = graph.pad(graph.links()[link].from);
        pad.is_some_and(|it| it.is_data())
    };
    let is_fed = |node, wiring: &Wiring| {
        graph.path(node, wiring).is_ok_and(|path| {
            wish.source.is_none_or(|it| it == path.sensor)
                && !path.is_embedded
                && !path.links.iter().any(carries_data)
        })
    };
    let can_be_fed =
        |node| connect(graph, wiring, node, wish.source, &[]).is_ok_and(|it| is_fed(node, &it));
    let nodes = || graph.with_role(Role::Capture);
    (wish.node)
        .or_else(|| nodes().find(|&it| is_fed(it, wiring)))
        .or_else(|| nodes().find(|&it| can_be_fed(it)))
        .or_else(|| nodes().next())
        .context("the camera has no capture node")
}

/// The sensor that feeds `node`, or else the one that would once it is connected.
pub fn sensor(graph: &Graph, wiring: &Wiring, node: usize) -> Option<usize> {
    let connected = connect(graph, wiring, node, None, &[]);
    let wiring = match graph.path(node, wiring) {
        Ok(_) => wiring,
        Err(_) => connected.as_ref().unwrap_or(wiring),
    };
    graph.sensor_of(node, wiring)
}

/// The wiring in which `source`, or any sensor, feeds `node`, no pad lacks a link that it must have,
/// and no route its stream. What is enabled or active is preferred, and the `shunned` links stay off.
pub fn connect(
    graph: &Graph,
    wiring: &Wiring,
    node: usize,
    source: Option<usize>,
    shunned: &[usize],
) -> Result<Wiring> {
    let mut router = Router {
        graph,
        wiring: wiring.clone(),
        source,
        shunned,
        dead_ends: BTreeSet::new(),
    };
    shunned
        .iter()
        .for_each(|&it| router.wiring.links[it] = false);
    let sink = End::new(node, 0).into();
    if !router.reach(sink, Routes::Kept) && !router.reach(sink, Routes::Free) {
        let from = source.map_or("a sensor".into(), |it| names::quoted(graph, it));
        let to = names::quoted(graph, node);
        let has_routes = wiring.routes.iter().any(Option::is_some);
        let means = if has_routes {
            "links and routes"
        } else {
            "links"
        };
        bail!("no {means} can lead from {from} to {to}; see viscam-ctl graph");
    }
    router.satisfy(node)?;
    router.prune(node);
    Ok(router.wiring)
}

/// `cause` as an error.
pub fn broken(graph: &Graph, cause: BrokenPath) -> anyhow::Error {
    anyhow!("{}", graph.explain(cause))
}

pub fn can_switch(graph: &Graph, link: usize) -> bool {
    !graph.links()[link].flags.has(LinkFlags::IMMUTABLE)
}

/// Whether a program can set the routes of `entity`. A webcam's sub-devices are read-only.
pub fn can_route(graph: &Graph, entity: usize) -> bool {
    let entity = &graph.entities()[entity];
    entity.has_routes() && entity.has_node && graph.attributes().config.io_mc
}
