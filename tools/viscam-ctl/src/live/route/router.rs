// SPDX-License-Identifier: GPL-2.0

//! Searches for the links and routes that lead a sensor's frames to a sink.

use super::{can_route, can_switch};
use anyhow::{bail, Result};
use std::collections::BTreeSet;
use viscam_model::description::{limits, End, PadStream, Role, Route, Routing, StreamEnd};
use viscam_model::entity::{BrokenPath, Graph, Wiring};

/// Whether the search may change routes.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Routes {
    Kept,
    Free,
}

pub(super) struct Router<'a> {
    pub graph: &'a Graph,
    pub wiring: Wiring,
    pub source: Option<usize>,
    pub shunned: &'a [usize],
    /// The sinks that the source is known not to reach.
    pub dead_ends: BTreeSet<(StreamEnd, Routes)>,
}

impl Router<'_> {
    fn links_at(&self, end: impl Into<End>) -> Vec<usize> {
        self.graph.links_at(end).map(|it| it.0).collect()
    }

    fn can_enable(&self, link: usize) -> bool {
        self.wiring.links[link] || (can_switch(self.graph, link) && !self.shunned.contains(&link))
    }

    /// Disables the links into `sink` that can be, and returns whether all are off.
    fn clear(&mut self, sink: End) -> bool {
        let all = self.links_at(sink);
        for &link in all.iter().filter(|&&it| can_switch(self.graph, it)) {
            self.wiring.links[link] = false;
        }
        !all.iter().any(|&it| self.wiring.links[it])
    }

    /// Makes `link` the one that feeds its sink, if it can be.
    fn choose(&mut self, link: usize) -> bool {
        let sink = self.graph.links()[link].to;
        let was_enabled = self.wiring.links[link];
        let is_allowed = self.can_enable(link) && (self.clear(sink) || was_enabled);
        self.wiring.links[link] |= is_allowed;
        is_allowed && self.graph.link_into(sink, &self.wiring.links) == Some(link)
    }

    /// Runs `attempt`, and takes back what it did to the links and routes if it fails.
    fn tries(&mut self, attempt: impl FnOnce(&mut Self) -> bool) -> bool {
        let before = self.wiring.clone();
        attempt(self) || {
            self.wiring = before;
            false
        }
    }

    /// Leads the source's frames to `sink`.
    pub fn reach(&mut self, sink: StreamEnd, routes: Routes) -> bool {
        let graph = self.graph;
        if self.dead_ends.contains(&(sink, routes)) {
            return false;
        }
        let from = |link: usize| graph.links()[link].from;
        let sent = |this: &Self, link| match graph.entities()[sink.entity].role.is_video_node() {
            true => this.wiring.first_stream(from(link)),
            false => from(link).stream(sink.stream),
        };
        let is_data = |link: usize| graph.pad(from(link)).map(|it| it.is_data());
        let mut links = self.links_at(sink);
        links.sort_by_key(|&it| (!self.wiring.links[it], is_data(it)));
        let mut links = links.into_iter();
        links.any(|link| self.tries(|it| it.choose(link) && it.feed(sent(it, link), routes))) || {
            self.dead_ends.insert((sink, routes));
            false
        }
    }

    /// Has `outlet` send the source's frames.
    fn feed(&mut self, outlet: StreamEnd, routes: Routes) -> bool {
        let (graph, entity) = (self.graph, &self.graph.entities()[outlet.entity]);
        let sinks = (0..entity.pads.len()).filter(|&it| entity.feeds(it, outlet.pad));
        let sinks = Vec::from_iter(sinks.map(|it| End::new(outlet.entity, it)));
        let present = graph.sink_of(outlet, &self.wiring);
        if entity.has_routes() {
            let reaches =
                |it: &mut Self, routes| present.is_some_and(|sink| it.reach(sink, routes));
            return match routes == Routes::Free && can_route(graph, outlet.entity) {
                true => {
                    self.tries(|it| reaches(it, Routes::Kept))
                        || self.reroute(outlet, present, &sinks)
                }
                false => reaches(self, routes),
            };
        }
        if outlet.stream != 0 {
            return false;
        }
        if entity.role == Role::Sensor {
            return self.source.is_none_or(|it| it == outlet.entity);
        }
        let mut order = sinks.clone();
        order.sort_by_key(|&it| Some(it.into()) != present);
        order.into_iter().any(|sink| {
            // Of the sinks that have an enabled link, the first feeds the pad.
            let mut earlier = sinks.iter().take_while(|&&it| it != sink);
            self.tries(|it| earlier.all(|&other| it.clear(other)) && it.reach(sink.into(), routes))
        })
    }

    /// Gives `outlet` a route from one of `sinks`. Other nodes may use the streams that arrive there,
    /// so it takes one of them as it is, or else has a new one sent. Only then does it change one.
    fn reroute(&mut self, outlet: StreamEnd, present: Option<StreamEnd>, sinks: &[End]) -> bool {
        let arriving = sinks.iter().flat_map(|&sink| {
            let streams = self.arriving(sink).into_iter();
            streams.map(move |it| sink.stream(it))
        });
        let arriving = Vec::from_iter(arriving);
        let is_new = |it: &StreamEnd| !arriving.contains(it);
        let unused = |sink: &End| (0..=limits::STREAM).map(|it| sink.stream(it)).find(is_new);
        let new = (present.filter(is_new).into_iter()).chain(sinks.iter().filter_map(unused));
        let changed = present.into_iter().chain(arriving.iter().copied());

        let taken = arriving.iter().map(|&it| (it, Routes::Kept));
        let mut tries = taken.chain(new.chain(changed).map(|it| (it, Routes::Free)));
        tries
            .any(|(sink, routes)| self.tries(|it| it.route(sink, outlet) && it.reach(sink, routes)))
    }

    /// The streams that the links into `sink` bring, whether or not they are enabled.
    fn arriving(&self, sink: End) -> BTreeSet<u32> {
        let sources = self.graph.links_at(sink).map(|it| it.1.from);
        sources.flat_map(|it| self.sent(it)).collect()
    }

    fn sent(&self, source: End) -> Vec<u32> {
        let entity = &self.graph.entities()[source.entity];
        let streams = entity.streams(self.wiring.routing(source.entity));
        let streams = streams
            .filter(|it| it.pad == source.pad)
            .map(|it| it.stream);
        let embedded = source.stream(entity.embedded_stream);
        let embedded = Some(embedded).filter(|&it| self.graph.is_embedded_stream(it));
        streams.chain(embedded.map(|it| it.stream)).collect()
    }

    /// Makes the route that ends in `source` start at `sink`. In a full table it takes the place of a
    /// route that leads to no node, and fails if there is none.
    fn route(&mut self, sink: StreamEnd, source: StreamEnd) -> bool {
        let (new, entity) = (Route::new(sink.into(), source.into()), source.entity);
        let mut routes = Vec::from_iter(self.wiring.routing(entity).unwrap_or_default().iter());
        let is_full = routes.len() == limits::ACTIVE_ROUTES;
        let is_spare = |it: &Route| is_full && !self.feeds_a_node(it.source.of(entity));
        let place = routes.iter().position(|it| it.source == new.source);
        match place.or_else(|| routes.iter().rposition(is_spare)) {
            Some(place) => routes[place] = new,
            None if is_full => return false,
            None => routes.push(new),
        }
        self.wiring.routes[entity] = Routing::of(routes);
        true
    }

    fn feeds_a_node(&self, source: StreamEnd) -> bool {
        let (graph, entities) = (self.graph, self.graph.entities().iter().enumerate());
        let nodes = entities.filter(|it| it.1.role.is_video_node());
        let mut paths = nodes.filter_map(|it| graph.path(it.0, &self.wiring).ok());
        paths.any(|path| graph.hops(&path).any(|it| it.1 == source))
    }

    /// Takes away each route in the pipeline of `node` whose stream does not arrive. The media core
    /// would refuse to start any stream there.
    pub fn prune(&mut self, node: usize) {
        while let Some((entity, sink)) = self.dangling(node) {
            let routes = self.wiring.routing(entity).unwrap_or_default().iter();
            self.wiring.routes[entity] = Routing::of(routes.filter(|it| it.sink != sink));
        }
    }

    fn dangling(&self, node: usize) -> Option<(usize, PadStream)> {
        let pads = self.graph.pipeline_of(node, &self.wiring).ok()?;
        pads.into_iter().find_map(|pad| {
            let link = self.graph.link_into(pad, &self.wiring.links);
            let link = self.graph.links()[link.filter(|&it| self.wiring.links[it])?];
            let is_needed = link.to == pad
                && can_route(self.graph, pad.entity)
                && self.graph.is_checked(link.from);
            let (routes, sent) = (self.wiring.routing(pad.entity)?, self.sent(link.from));
            let mut sinks = routes.iter().map(|it| it.sink);
            let sink =
                sinks.find(|it| is_needed && it.pad == pad.pad && !sent.contains(&it.stream));
            Some((pad.entity, sink?))
        })
    }

    /// Gives a link to each pad in the pipeline of `node` that must have one, and keeps the path.
    pub fn satisfy(&mut self, node: usize) -> Result<()> {
        let graph = self.graph;
        let path = graph.path(node, &self.wiring);
        while let Err(cause) = graph.check_connected(node, &self.wiring) {
            let spare = match cause {
                BrokenPath::Unlinked(end) => self.links_at(end),
                _ => Vec::new(),
            };
            let is_mended = spare.into_iter().any(|link| {
                let rivals = self.links_at(graph.links()[link].to);
                let is_free =
                    self.can_enable(link) && !rivals.iter().any(|&it| self.wiring.links[it]);
                self.tries(|it| is_free && it.choose(link) && graph.path(node, &it.wiring) == path)
            });
            if !is_mended {
                let cause = graph.explain(cause);
                bail!("a pad that must be connected cannot be: {cause}; see viscam-ctl graph");
            }
        }
        Ok(())
    }
}
