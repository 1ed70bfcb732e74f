// SPDX-License-Identifier: GPL-2.0

//! The way of a node's frames: traced back to a sensor, checked, and folded into one [`Pipeline`].

use super::{pipeline::Pipeline, scaler::Scaler, sensor::Readout, Graph, PadState};
use crate::model::{
    description::{End, PadFlags, Role},
    list::{self, List, OutOfMemory},
    v4l2::{
        bus::{BusFormat, Flips},
        geometry::{Size, SizeRange},
        layout::NodeFormat,
        pixel::PixelFormat,
    },
};
use core::fmt;

/// The links that lead from a sensor to a node.
#[derive(Debug, PartialEq, Eq)]
#[cfg_attr(not(MODULE), derive(Clone))]
#[non_exhaustive]
pub struct Path {
    /// The index of the sensor.
    pub sensor: usize,
    /// The indices of the links, from the sensor's on.
    pub links: List<usize>,
}

/// What arrives at a node.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Picture {
    /// Its geometry and colorimetry, as the renderer takes them.
    pub pipeline: Pipeline,
    /// Whether some pad on the way carries no picture, so that the frames are opaque.
    pub is_opaque: bool,
}

/// How the two ends of a link differ.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Mismatch {
    /// What is sent, and what the sink pad expects.
    Pads(BusFormat, BusFormat),
    /// What is sent, and what the node expects.
    Node(BusFormat, &'static PixelFormat, Size),
}

impl fmt::Display for Mismatch {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Pads(source, sink) => write!(f, "source is {source}, sink is {sink}"),
            Self::Node(source, format, size) => {
                write!(f, "source is {source}, sink is {}/{size}", format.name)
            }
        }
    }
}

impl Mismatch {
    /// Checks a link between two sub-devices.
    pub fn of_pads(source: BusFormat, sink: BusFormat) -> Result<(), Self> {
        let agree = (source.code, source.size) == (sink.code, sink.size);
        agree.then_some(()).ok_or(Self::Pads(source, sink))
    }
}

/// Why no frames can reach a node.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum BrokenPath {
    /// `ENOLINK`: this pad needs an enabled link, and has none.
    Unlinked(End),
    /// `ENOLINK`: nothing makes frames for this source pad.
    NoSource(End),
    /// `EPIPE`: the ends of the link with this index differ.
    Link(usize, Mismatch),
    /// There was no memory to find out.
    OutOfMemory,
}

impl From<OutOfMemory> for BrokenPath {
    fn from(_: OutOfMemory) -> Self {
        Self::OutOfMemory
    }
}

/// A pad, which is displayed as media-ctl names it.
struct Named<'a>(&'a Graph, End);

impl fmt::Display for Named<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let name = self
            .0
            .entities()
            .get(self.1.entity)
            .map_or("", |it| it.name.as_str());
        write!(f, "\"{name}\":{}", self.1.pad)
    }
}

struct Explained<'a>(&'a Graph, BrokenPath);

impl fmt::Display for Explained<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let graph = self.0;
        let link = |index: usize, f: &mut fmt::Formatter<'_>| match graph.links().get(index) {
            Some(it) => write!(
                f,
                "link {} -> {}",
                Named(graph, it.from),
                Named(graph, it.to)
            ),
            None => Ok(()),
        };
        match self.1 {
            BrokenPath::Unlinked(end) => match graph.links_at(end).next() {
                Some((index, _)) => {
                    write!(f, "{} has no enabled link: ", Named(graph, end))?;
                    link(index, f).and_then(|()| f.write_str(" is disabled"))
                }
                None => write!(f, "{} has no link", Named(graph, end)),
            },
            BrokenPath::NoSource(end) => write!(f, "no sensor is behind {}", Named(graph, end)),
            BrokenPath::Link(index, cause) => {
                link(index, f).and_then(|()| write!(f, " is broken: {cause}"))
            }
            BrokenPath::OutOfMemory => OutOfMemory.fmt(f),
        }
    }
}

fn is_enabled(links: &[bool], index: usize) -> bool {
    links.get(index) == Some(&true)
}

impl Graph {
    /// `cause` in words, with the names of the entities.
    pub fn explain(&self, cause: BrokenPath) -> impl fmt::Display + '_ {
        Explained(self, cause)
    }

    /// The enabled link at `end`, or else its first.
    pub fn link_into(&self, end: End, links: &[bool]) -> Option<usize> {
        let all = self.links_at(end).map(|(index, _)| index);
        all.min_by_key(|&index| !is_enabled(links, index))
    }

    /// The sink pad of `entity` that feeds its pad `source`: of those that can, the first with an
    /// enabled link, or else the first with any, or else the first.
    pub fn sink_of(&self, index: usize, source: usize, links: &[bool]) -> Option<usize> {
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

    /// The links from the sink `end` back towards a sensor, as far as there are any. Where none is
    /// enabled, it takes a disabled one.
    fn upstream<'a>(&'a self, end: End, links: &'a [bool]) -> impl Iterator<Item = usize> + 'a {
        core::iter::successors(self.link_into(end, links), move |&link| {
            let from = self.links().get(link)?.from;
            let sink = self.sink_of(from.entity, from.pad, links)?;
            self.link_into(End::new(from.entity, sink), links)
        })
        .take(self.entities().len())
    }

    /// The sink pad whose frames a video node goes with. For one that gives buffers to a sub-device,
    /// that is the sub-device's; for one with no pads, the first capture node's.
    fn inlet_of(&self, node: usize, links: &[bool]) -> Option<End> {
        let own = End::new(node, 0);
        match self.pad(own) {
            Some(pad) if pad.is_sink() => Some(own),
            Some(_) => {
                let taker = self.links().get(self.link_into(own, links)?)?.to.entity;
                let source = self.entities().get(taker)?.image_pad()?;
                Some(End::new(taker, self.sink_of(taker, source, links)?))
            }
            None => Some(End::new(self.with_role(Role::Capture).next()?, 0)),
        }
    }

    /// The sensor whose frames a video node gets, or would get if the links on the way were enabled.
    pub fn sensor_of(&self, node: usize, links: &[bool]) -> Option<usize> {
        let first = self.upstream(self.inlet_of(node, links)?, links).last()?;
        let source = self.links().get(first)?.from.entity;
        (self.entities().get(source)?.role == Role::Sensor).then_some(source)
    }

    /// The path of a video node, whether or not its links are enabled.
    pub fn likely_path(&self, node: usize, links: &[bool]) -> Result<Path, BrokenPath> {
        let inlet = self
            .inlet_of(node, links)
            .ok_or(BrokenPath::Unlinked(End::new(node, 0)))?;
        let mut found = list::collect(self.upstream(inlet, links))?;
        found.reverse();
        let first = found.first().and_then(|&it| self.links().get(it));
        let from = first.ok_or(BrokenPath::Unlinked(inlet))?.from;
        if self
            .entities()
            .get(from.entity)
            .is_some_and(|it| it.role == Role::Sensor)
        {
            return Ok(Path {
                sensor: from.entity,
                links: found,
            });
        }
        Err(match self.sink_of(from.entity, from.pad, links) {
            Some(sink) => BrokenPath::Unlinked(End::new(from.entity, sink)),
            None => BrokenPath::NoSource(from),
        })
    }

    /// The path of a video node along enabled links.
    pub fn path(&self, node: usize, links: &[bool]) -> Result<Path, BrokenPath> {
        let own = self.link_into(End::new(node, 0), links);
        let upstream = self
            .inlet_of(node, links)
            .into_iter()
            .flat_map(|it| self.upstream(it, links));
        let disabled = own
            .into_iter()
            .chain(upstream)
            .find(|&it| !is_enabled(links, it));
        match disabled.and_then(|it| self.links().get(it)) {
            Some(link) if link.from.entity == node => Err(BrokenPath::Unlinked(link.from)),
            Some(link) => Err(BrokenPath::Unlinked(link.to)),
            None => self.likely_path(node, links),
        }
    }

    /// The pads that the media core holds while `node` streams: all that enabled links and the lanes
    /// of sub-devices join to it. It validates every enabled link among them.
    pub fn pipeline_of(&self, node: usize, links: &[bool]) -> Result<List<End>, OutOfMemory> {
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
            for pad in (0..entity.pads.len())
                .filter(|&it| entity.feeds(it, end.pad) || entity.feeds(end.pad, it))
            {
                add(&mut pads, End::new(end.entity, pad))?;
            }
            for (_, link) in self.links_at(end).filter(|it| is_enabled(links, it.0)) {
                add(&mut pads, if link.to == end { link.from } else { link.to })?;
            }
            done += 1;
        }
        Ok(pads)
    }

    /// Checks that each pad in the pipeline of `node` that must have an enabled link has one.
    pub fn check_connected(&self, node: usize, links: &[bool]) -> Result<(), BrokenPath> {
        let lacks_link = |&&end: &&End| {
            let is_needed = self
                .pad(end)
                .is_some_and(|it| it.flags.has(PadFlags::MUST_CONNECT));
            is_needed && !self.links_at(end).any(|it| is_enabled(links, it.0))
        };
        let unlinked = self
            .pipeline_of(node, links)?
            .iter()
            .find(lacks_link)
            .copied();
        unlinked.map_or(Ok(()), |end| Err(BrokenPath::Unlinked(end)))
    }

    /// Whether programs can see a picture's format at `end`, and must make its links agree.
    pub fn is_checked(&self, end: End) -> bool {
        let is_shown = self
            .entities()
            .get(end.entity)
            .is_some_and(|it| it.has_node && it.role.has_formats());
        is_shown
            && self
                .pad(end)
                .is_some_and(|it| it.has_format && !it.is_data())
    }

    /// The pairs of a sink and a source pad that `path` passes, one for each sub-device after the sensor.
    pub fn lanes<'a>(&'a self, path: &'a Path) -> impl DoubleEndedIterator<Item = (End, End)> + 'a {
        path.links.windows(2).filter_map(|pair| {
            let link = |at: usize| self.links().get(*pair.get(at)?);
            Some((link(0)?.to, link(1)?.from))
        })
    }

    /// The lane that makes the format of a webcam's node, and that it crops with: the last scaler's.
    pub fn last_scaler(&self, path: &Path) -> Option<(End, End)> {
        self.lanes(path).rfind(|&(sink, source)| {
            let is_scaler = self
                .entities()
                .get(sink.entity)
                .is_some_and(|it| it.role == Role::Scaler);
            is_scaler && self.is_checked(sink) && self.is_checked(source)
        })
    }

    /// Checks each link of `path`, and folds its steps for a node in the format `node`.
    ///
    /// `shown` gives the state of a pad as its ioctls show it. It is asked for the sensor's first
    /// source of pixels, and for each pad on the way that [`Self::is_checked`]. Where no link is
    /// checked, sizes may differ, and the picture is scaled.
    pub fn fold<E: From<BrokenPath>>(
        &self,
        path: &Path,
        node: &NodeFormat,
        shown: &mut dyn FnMut(End) -> Result<PadState, E>,
    ) -> Result<Picture, E> {
        let no_source = BrokenPath::NoSource(End::new(path.sensor, 0));
        let sensor = self.entities().get(path.sensor).ok_or(no_source)?;
        let start = shown(End::new(path.sensor, sensor.image_pad().ok_or(no_source)?))?;
        let plain = start
            .format
            .code
            .row()
            .map(|it| it.with_flips(Flips::default()).code);
        let readout = Readout {
            format: BusFormat {
                code: plain.unwrap_or(start.format.code),
                ..start.format
            },
            crop: start.crop,
        };

        let (mut steps, mut sent) = (Scaler::passing(start.format), start.format);
        let (mut is_opaque, mut received) = (sent.code.pixels().is_none(), None);
        let mut inlet = None;
        for (&index, link) in path
            .links
            .iter()
            .filter_map(|it| Some((it, self.links().get(*it)?)))
        {
            let ends = self
                .entities()
                .get(link.from.entity)
                .zip(self.pad(link.from));
            let (entity, source) = ends.ok_or(no_source)?;
            let is_checked = self.is_checked(link.from);
            if is_checked && entity.role != Role::Sensor {
                let outlet = shown(link.from)?;
                if let Some(inlet) = inlet {
                    let lane = entity.lane(inlet, (source, outlet));
                    steps = steps.scaled_to(lane.sink.size).then(lane);
                }
                sent = outlet.format;
                steps = steps.scaled_to(sent.size);
            }
            is_opaque |= source.is_data() || sent.code.pixels().is_none();

            let broken = |cause| BrokenPath::Link(index, cause);
            inlet = None;
            if let Some(capture) = self.capture_node(link.to.entity) {
                let (format, size) = (node.layout.format(), node.layout.bus_size());
                let fits =
                    capture.stores(format, sent.code) && SizeRange::ALL.closest(sent.size) == size;
                if is_checked && capture.io_mc && !fits {
                    return Err(broken(Mismatch::Node(sent, format, size)).into());
                }
                received = Some(capture.received(node, is_checked.then_some(sent)));
            } else if let Some(sink) = self.pad(link.to).filter(|_| self.is_checked(link.to)) {
                let state = shown(link.to)?;
                if is_checked {
                    Mismatch::of_pads(sent, state.format).map_err(broken)?;
                }
                inlet = Some((sink, state));
            }
        }

        let size = node.layout.bus_size();
        if SizeRange::ALL.closest(steps.source_crop.size()) != size {
            steps = steps.scaled_to(size);
        }
        steps.source = BusFormat {
            size: steps.source_crop.size(),
            ..received.unwrap_or(sent)
        };
        let sensor = sensor.details.imager.as_drawn(&readout);
        Ok(Picture {
            pipeline: Pipeline {
                sensor,
                scaler: steps,
            },
            is_opaque,
        })
    }
}
