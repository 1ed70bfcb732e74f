// SPDX-License-Identifier: GPL-2.0

//! Makes the rest of a pipeline agree with the path. The media core validates all of its links.
//!
//! Each pad and node keeps what it had if it can, so that setting up one node leaves another as it was.

use super::{capture_node, granted, Failure, Plan, Step};
use crate::live::route;
use anyhow::anyhow;
use std::collections::BTreeSet;
use viscam_model::description::{Adjacency, End, FourCc, Role, StreamEnd};
use viscam_model::entity::{BrokenPath, PadStates, Path};
use viscam_model::v4l2::bus::{BusCode, BusFormat};
use viscam_model::v4l2::geometry::Size;

impl Plan<'_> {
    /// Sets each stream and node in the pipeline of `node`, but for those on a path that is `done`.
    pub(super) fn settle_branches(
        &mut self,
        node: usize,
        done: Option<&Path>,
    ) -> Result<(), Failure> {
        let (graph, no_memory) = (self.after.graph, |error| anyhow!("{error}"));
        let hops = done.iter().flat_map(|it| graph.hops(it));
        let done = BTreeSet::from_iter(hops.flat_map(|(_, from, to)| [from, to]));
        // The pad of a node has only stream 0, whichever stream it takes.
        let is_done =
            |end: &StreamEnd| done.contains(end) || (end.entity == node && !done.is_empty());
        let pads = graph.pipeline_of(node, &self.after.wiring);
        let pads = pads.map_err(no_memory)?.into_iter();
        let mut pads = Vec::from_iter(pads.flat_map(|it| self.after.streams_at(it)));
        let order = Adjacency::new(graph.entities().len(), graph.links())
            .and_then(|it| it.downstream_order(graph.links()))
            .map_err(no_memory)?;
        let is_sink = |end: StreamEnd| graph.pad(end).is_some_and(|it| it.is_sink());
        pads.retain(|it| !is_done(it));
        pads.sort_by_cached_key(|&end| {
            let place = order.iter().position(|&it| it == end.entity);
            (place, !is_sink(end), end)
        });

        for end in pads {
            match graph.entities()[end.entity].role {
                Role::Capture => self.settle_node(end.entity),
                _ if !graph.is_checked(end) => {}
                Role::Sensor => {}
                _ if is_sink(end) => self.settle_sink(end),
                _ => self.settle_source(end),
            }
        }
        self.after.check(node).map_err(|cause| {
            let error = route::broken(graph, cause);
            match cause {
                BrokenPath::Link(link, _) => Failure::Branch(link, error),
                _ => Failure::Other(error),
            }
        })
    }

    /// The stream that the enabled link at `sink` brings to it.
    fn source_of(&self, sink: StreamEnd) -> Option<StreamEnd> {
        let (graph, wiring) = (self.after.graph, &self.after.wiring);
        let link = graph.link_into(sink, &wiring.links);
        let from = graph.links()[link.filter(|&it| wiring.links[it])?].from;
        Some(match graph.entities()[sink.entity].role.is_video_node() {
            true => wiring.first_stream(from),
            false => from.stream(sink.stream),
        })
    }

    /// The format of that stream, if the sink must agree with it.
    fn arriving(&self, sink: StreamEnd) -> Option<BusFormat> {
        let (graph, from) = (self.after.graph, self.source_of(sink)?);
        let sent = self.after.shown(from).filter(|_| graph.is_checked(from));
        sent.map(|it| it.format)
    }

    /// Whether the stream has the code and the size that it had before.
    pub(super) fn is_as_before(&self, end: StreamEnd) -> bool {
        let (old, new) = (self.before.format(end), self.after.format(end));
        (old.code, old.size) == (new.code, new.size)
    }

    fn settle_sink(&mut self, sink: StreamEnd) {
        if let Some(sent) = self.arriving(sink) {
            if self.set_format(sink, sent.code, sent.size).size == self.before.format(sink).size {
                self.restore_rectangles(sink);
            }
        }
    }

    fn settle_source(&mut self, source: StreamEnd) {
        let graph = self.after.graph;
        let links = graph
            .links_at(source)
            .filter(|it| self.after.wiring.links[it.0]);
        let takers = links.flat_map(|it| self.after.streams_at(it.1.to));
        let takers = Vec::from_iter(takers.filter(|&it| self.source_of(it) == Some(source)));
        let Some(sink) = graph.sink_of(source, &self.after.wiring) else {
            return;
        };
        let (old, now) = (self.before.format(source), self.after.format(source));
        let pads = &self.after.entities[source.entity].pads;
        let subdev = self.after.subdev(source.entity);
        let listed = (0..).map_while(|at| Some(subdev.code(pads, source.into(), at).ok()?.0));
        let nodes = takers
            .iter()
            .filter_map(|it| self.before.entities[it.entity].format);

        // Each is a format to ask for, or none for the old state, and whether nodes must keep theirs.
        let mut wishes = Vec::new();
        let restored =
            self.is_as_before(sink) && graph.sink_of(source, &self.before.wiring) == Some(sink);
        wishes.extend(restored.then_some((None, true)));
        for layout in nodes.map(|it| it.node.layout) {
            let codes = [old.code, layout.format().bus().code];
            wishes.extend(codes.map(|code| (Some((code, layout.bus_size())), true)));
        }
        let codes = [now.code].into_iter().chain(listed);
        wishes.extend(codes.map(|code| (Some((code, now.size)), false)));

        // The lanes of one sink share its rectangles, and the others must stay as they are.
        let others = |plan: &Self| {
            let pads = &plan.after.entities[source.entity].pads;
            let streams = plan.after.streams(source.entity).filter(|&it| it != source);
            Vec::from_iter(streams.map(|it| pads.pad(it.into())))
        };
        let kept = others(self);
        wishes.into_iter().any(|(wish, keeps_nodes)| {
            let attempt = self.tries(source.entity, |plan| {
                match wish {
                    Some((code, size)) => drop(plan.set_format(source, code, size)),
                    None => plan.restore_pad(source),
                }
                let sent = plan.after.format(source);
                let is_taken = takers.iter().all(|&it| plan.takes(it, sent, keeps_nodes));
                (is_taken && others(plan) == kept).then_some(()).ok_or(())
            });
            attempt.is_ok()
        });
    }

    /// Whether `sink` can be made to agree with `sent`.
    fn takes(&mut self, sink: StreamEnd, sent: BusFormat, keeps_nodes: bool) -> bool {
        let graph = self.after.graph;
        match graph.entities()[sink.entity].role {
            Role::Capture if keeps_nodes => self.fits_as_before(sink.entity, sent),
            Role::Capture => self.format_holding(sink.entity, sent).is_some(),
            _ if !graph.is_checked(sink) => true,
            _ => {
                let probe =
                    |plan: &mut Self| Err::<(), _>(plan.set_format(sink, sent.code, sent.size));
                let taken = self.tries(sink.entity, probe).err();
                taken.is_some_and(|it| (it.code, it.size) == (sent.code, sent.size))
            }
        }
    }

    fn fits_as_before(&self, node: usize, sent: BusFormat) -> bool {
        let capture = capture_node(self.after.graph, node);
        self.before.entities[node].format.is_some_and(|it| {
            let layout = it.node.layout;
            capture.stores(layout.format(), sent.code) && layout.bus_size() == bus_size(sent.size)
        })
    }

    /// The format in which `node` holds `code` best. It keeps its packing where it can.
    pub(super) fn format_for(&self, node: usize, code: BusCode) -> Option<FourCc> {
        let capture = capture_node(self.after.graph, node);
        let own = self.before.entities[node].format.map(|it| it.fourcc);
        let holds = |it: &FourCc| is_exact(*it, code) && capture.stores(it.pixel_format(), code);
        own.filter(holds).or_else(|| capture.format_for(code))
    }

    fn format_holding(&self, node: usize, sent: BusFormat) -> Option<(FourCc, Size)> {
        let fourcc = self.format_for(node, sent.code)?;
        let capture = capture_node(self.after.graph, node);
        let mut sizes = [sent.size, bus_size(sent.size)].into_iter();
        let size = sizes.find(|&it| granted(&capture, fourcc, it, 0).is_ok())?;
        Some((fourcc, size))
    }

    /// A node that cannot hold what it is sent keeps its format, and hinders no other.
    fn settle_node(&mut self, node: usize) {
        let (sent, old) = (
            self.arriving(End::new(node, 0).into()),
            self.before.entities[node].format,
        );
        let step = match (sent.filter(|&it| !self.fits_as_before(node, it)), old) {
            (Some(sent), _) => (self.format_holding(node, sent))
                .map(|(fourcc, size)| Step::Node(node, fourcc, size, 0)),
            (None, old) => old.map(|it| {
                let (layout, first) = (&it.node.layout, it.node.layout.planes().first());
                Step::Node(
                    node,
                    it.fourcc,
                    layout.size(),
                    first.map_or(0, |it| it.bytesperline),
                )
            }),
        };
        step.into_iter().for_each(|it| self.push(it));
    }
}

/// The size by which a node's format and the pad before it are compared.
pub(super) fn bus_size(size: Size) -> Size {
    viscam_model::v4l2::geometry::SizeRange::ALL.closest(size)
}

/// Whether `fourcc` holds the pixels of `code` at their own depth and in their own order.
pub(super) fn is_exact(fourcc: FourCc, code: BusCode) -> bool {
    (code.pixels()).is_some_and(|it| fourcc.pixel_format().comes_from(it.code))
}
