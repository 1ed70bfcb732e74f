// SPDX-License-Identifier: GPL-2.0

//! Which links are enabled and which routes are active, and so what feeds what.

use super::Graph;
use crate::model::{
    description::{End, Entity, LinkFlags, Routing, StreamEnd},
    list::{self, List, OutOfMemory},
};

/// The links and routes of a graph at one moment.
#[derive(Debug, Default, PartialEq, Eq)]
#[cfg_attr(not(MODULE), derive(Clone))]
pub struct Wiring {
    /// Whether each link is enabled.
    pub links: List<bool>,
    /// For each entity its active routes, if it has a routing table.
    pub routes: List<Option<Routing>>,
}

impl Wiring {
    /// Whether the link with this index is enabled.
    pub fn is_enabled(&self, link: usize) -> bool {
        is_enabled(&self.links, link)
    }

    /// The active routes of `entity`, if it has a routing table.
    pub fn routing(&self, entity: usize) -> Option<Routing> {
        *self.routes.get(entity)?
    }

    /// The stream that a video node takes from the pad `source`: the one with the lowest number.
    pub fn first_stream(&self, source: End) -> StreamEnd {
        let routes = self.routing(source.entity).unwrap_or_default().iter();
        let sent = routes.filter(|it| it.source.pad == source.pad);
        source.stream(sent.map(|it| it.source.stream).min().unwrap_or(0))
    }
}

fn is_enabled(links: &[bool], index: usize) -> bool {
    links.get(index) == Some(&true)
}

impl Graph {
    /// The links and routes as they are at first.
    pub fn initial_wiring(&self) -> Result<Wiring, OutOfMemory> {
        let links = self.links().iter();
        Ok(Wiring {
            links: list::collect(links.map(|it| it.flags.has(LinkFlags::ENABLED)))?,
            routes: list::collect(self.entities().iter().map(Entity::initial_routing))?,
        })
    }

    /// The enabled link at `end`, or else its first.
    pub fn link_into(&self, end: impl Into<End>, links: &[bool]) -> Option<usize> {
        let all = self.links_at(end).map(|(index, _)| index);
        all.min_by_key(|&index| !is_enabled(links, index))
    }

    /// The stream that the video node `node` takes, at the source of its link.
    pub fn sent_to(&self, node: usize, wiring: &Wiring) -> Option<StreamEnd> {
        let link = self.link_into(End::new(node, 0), &wiring.links)?;
        Some(wiring.first_stream(self.links().get(link)?.from))
    }

    /// The sink pad that feeds the pad `source` of an entity without routes: of those that can, the
    /// first with an enabled link, or else the first with any, or else the first.
    pub(super) fn linked_sink(&self, index: usize, source: usize, links: &[bool]) -> Option<usize> {
        let entity = self.entities().get(index)?;
        let inbound = self.adjacency.inbound(index).iter();
        let inbound =
            inbound.filter_map(|&it| Some((!is_enabled(links, it), self.links().get(it)?.to.pad)));
        let linked = inbound
            .filter(|&(_, sink)| entity.feeds(sink, source))
            .min();
        (linked.map(|it| it.1))
            .or_else(|| (0..entity.pads.len()).find(|&sink| entity.feeds(sink, source)))
    }

    /// The stream that enters an entity and leaves it as `source`. An entity without routes passes
    /// only stream 0 on.
    pub fn sink_of(&self, source: StreamEnd, wiring: &Wiring) -> Option<StreamEnd> {
        let sink = match wiring.routing(source.entity) {
            Some(routing) => routing.sink_of(source.into())?,
            None if source.stream != 0 => return None,
            None => (self.linked_sink(source.entity, source.pad, &wiring.links)?).into(),
        };
        Some(sink.of(source.entity))
    }

    /// Whether `end` is where a sensor sends embedded data beside its frames. Programs cannot see
    /// that stream there, since an entity without a sink pad can have no routes.
    pub fn is_embedded_stream(&self, end: StreamEnd) -> bool {
        let sends_it =
            |it: &Entity| it.embedded_stream == end.stream && it.image_pad() == Some(end.pad);
        end.stream != 0 && self.entities().get(end.entity).is_some_and(sends_it)
    }

    /// The pads that the media core holds while `node` streams: all that enabled links and the lanes
    /// of sub-devices join to it. It validates every enabled link among them.
    pub fn pipeline_of(&self, node: usize, wiring: &Wiring) -> Result<List<End>, OutOfMemory> {
        let mut seen = list::filled(0u64, self.entities().len())?;
        let mut pads = List::new();
        let mut add = |pads: &mut List<End>, end: End| match seen.get_mut(end.entity) {
            Some(seen) if (*seen >> (end.pad % 64)) & 1 == 0 => {
                *seen |= 1 << (end.pad % 64);
                list::push(pads, end)
            }
            _ => Ok(()),
        };
        add(&mut pads, End::new(node, 0))?;
        let mut done = 0;
        while let Some((&end, entity)) = pads
            .get(done)
            .and_then(|it| Some((it, self.entities().get(it.entity)?)))
        {
            let feeds = |sink, source| match wiring.routing(end.entity) {
                Some(routes) => {
                    (routes.iter()).any(|it| (it.sink.pad, it.source.pad) == (sink, source))
                }
                None => entity.feeds(sink, source),
            };
            for pad in (0..entity.pads.len()).filter(|&it| feeds(it, end.pad) || feeds(end.pad, it))
            {
                add(&mut pads, End::new(end.entity, pad))?;
            }
            for (_, link) in self.links_at(end).filter(|it| wiring.is_enabled(it.0)) {
                add(&mut pads, if link.to == end { link.from } else { link.to })?;
            }
            done += 1;
        }
        Ok(pads)
    }
}
