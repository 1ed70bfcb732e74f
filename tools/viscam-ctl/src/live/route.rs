// SPDX-License-Identifier: GPL-2.0

//! Finds the links that let frames reach a node.

use super::names;
use anyhow::{anyhow, bail, Context, Result};
use std::collections::BTreeSet;
use viscam_model::description::{End, LinkFlags, Role};
use viscam_model::entity::{BrokenPath, Graph};

/// The ends of a path, as far as the user chose them.
#[derive(Clone, Copy, Default, PartialEq)]
pub struct Wish {
    pub node: Option<usize>,
    pub source: Option<usize>,
}

/// The capture node that is wished for. Else it is the first that frames reach, or else the first
/// that they can be made to reach, or else the first.
pub fn node(graph: &Graph, links: &[bool], wish: Wish) -> Result<usize> {
    let carries_data = |&link: &usize| {
        let pad = graph.pad(graph.links()[link].from);
        pad.is_some_and(|it| it.is_data())
    };
    let is_fed = |node, links: &[bool]| {
        graph.path(node, links).is_ok_and(|path| {
            wish.source.is_none_or(|it| it == path.sensor) && !path.links.iter().any(carries_data)
        })
    };
    let can_be_fed =
        |node| connect(graph, links, node, wish.source, &[]).is_ok_and(|it| is_fed(node, &it));
    let nodes = || graph.with_role(Role::Capture);
    (wish.node)
        .or_else(|| nodes().find(|&it| is_fed(it, links)))
        .or_else(|| nodes().find(|&it| can_be_fed(it)))
        .or_else(|| nodes().next())
        .context("the camera has no capture node")
}

/// The sensor that feeds `node`, or else the one that would once it is connected.
pub fn sensor(graph: &Graph, links: &[bool], node: usize) -> Option<usize> {
    let connected = connect(graph, links, node, None, &[]);
    let links = match graph.path(node, links) {
        Ok(_) => links,
        Err(_) => connected.as_deref().unwrap_or(links),
    };
    graph.sensor_of(node, links)
}

/// The states of the links in which `source`, or any sensor, feeds `node`, and no pad lacks a link
/// that it must have. Links that are enabled are preferred, and those `shunned` stay off.
pub fn connect(
    graph: &Graph,
    links: &[bool],
    node: usize,
    source: Option<usize>,
    shunned: &[usize],
) -> Result<Vec<bool>> {
    let mut router = Router {
        graph,
        links: links.to_vec(),
        source,
        shunned,
        dead_ends: BTreeSet::new(),
    };
    shunned.iter().for_each(|&it| router.links[it] = false);
    if !router.reach(End::new(node, 0)) {
        let from = source.map_or("a sensor".into(), |it| names::quoted(graph, it));
        let to = names::quoted(graph, node);
        bail!("no links can lead from {from} to {to}; see viscam-ctl graph");
    }
    router.satisfy(node)?;
    Ok(router.links)
}

/// `cause` as an error.
pub fn broken(graph: &Graph, cause: BrokenPath) -> anyhow::Error {
    anyhow!("{}", graph.explain(cause))
}

pub fn can_switch(graph: &Graph, link: usize) -> bool {
    !graph.links()[link].flags.has(LinkFlags::IMMUTABLE)
}

struct Router<'a> {
    graph: &'a Graph,
    links: Vec<bool>,
    source: Option<usize>,
    shunned: &'a [usize],
    /// The sinks that the source is known not to reach.
    dead_ends: BTreeSet<End>,
}

impl Router<'_> {
    fn links_at(&self, end: End) -> Vec<usize> {
        self.graph.links_at(end).map(|it| it.0).collect()
    }

    fn can_enable(&self, link: usize) -> bool {
        self.links[link] || (can_switch(self.graph, link) && !self.shunned.contains(&link))
    }

    /// Disables the links into `sink` that can be, and returns whether all are off.
    fn clear(&mut self, sink: End) -> bool {
        let all = self.links_at(sink);
        for &link in all.iter().filter(|&&it| can_switch(self.graph, it)) {
            self.links[link] = false;
        }
        !all.iter().any(|&it| self.links[it])
    }

    /// Makes `link` the one that feeds its sink, if it can be.
    fn choose(&mut self, link: usize) -> bool {
        let sink = self.graph.links()[link].to;
        let was_enabled = self.links[link];
        let is_allowed = self.can_enable(link) && (self.clear(sink) || was_enabled);
        self.links[link] |= is_allowed;
        is_allowed && self.graph.link_into(sink, &self.links) == Some(link)
    }

    /// Runs `attempt`, and takes back what it did to the links if it fails.
    fn tries(&mut self, attempt: impl FnOnce(&mut Self) -> bool) -> bool {
        let before = self.links.clone();
        attempt(self) || {
            self.links = before;
            false
        }
    }

    /// Leads the source's frames to `sink`.
    fn reach(&mut self, sink: End) -> bool {
        let graph = self.graph;
        if self.dead_ends.contains(&sink) {
            return false;
        }
        let from = |link: usize| graph.links()[link].from;
        let mut links = self.links_at(sink);
        links.sort_by_key(|&it| (!self.links[it], graph.pad(from(it)).map(|it| it.is_data())));
        let mut links = links.into_iter();
        links.any(|link| self.tries(|it| it.choose(link) && it.feed(from(link)))) || {
            self.dead_ends.insert(sink);
            false
        }
    }

    /// Has the pad `outlet` send the source's frames.
    fn feed(&mut self, outlet: End) -> bool {
        let (graph, entity) = (self.graph, &self.graph.entities()[outlet.entity]);
        if entity.role == Role::Sensor {
            return self.source.is_none_or(|it| it == outlet.entity);
        }
        let sinks = (0..entity.pads.len()).filter(|&it| entity.feeds(it, outlet.pad));
        let sinks = Vec::from_iter(sinks.map(|it| End::new(outlet.entity, it)));
        let present = graph.sink_of(outlet.entity, outlet.pad, &self.links);
        let mut order = sinks.clone();
        order.sort_by_key(|it| Some(it.pad) != present);
        order.into_iter().any(|sink| {
            // Of the sinks that have an enabled link, the first feeds the pad.
            let mut earlier = sinks.iter().take_while(|&&it| it != sink);
            self.tries(|it| earlier.all(|&other| it.clear(other)) && it.reach(sink))
        })
    }

    /// Gives a link to each pad in the pipeline of `node` that must have one, and keeps the path.
    fn satisfy(&mut self, node: usize) -> Result<()> {
        let graph = self.graph;
        let path = graph.path(node, &self.links);
        while let Err(cause) = graph.check_connected(node, &self.links) {
            let spare = match cause {
                BrokenPath::Unlinked(end) => self.links_at(end),
                _ => Vec::new(),
            };
            let is_mended = spare.into_iter().any(|link| {
                let rivals = self.links_at(graph.links()[link].to);
                let is_free = self.can_enable(link) && !rivals.iter().any(|&it| self.links[it]);
                self.tries(|it| is_free && it.choose(link) && graph.path(node, &it.links) == path)
            });
            if !is_mended {
                let cause = graph.explain(cause);
                bail!("a pad that must be connected cannot be: {cause}; see viscam-ctl graph");
            }
        }
        Ok(())
    }
}
