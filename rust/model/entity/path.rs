// SPDX-License-Identifier: GPL-2.0

//! The way of a node's frames: traced back to a sensor, checked, and folded into one [`Pipeline`].

use super::{pipeline::Pipeline, scaler::Scaler, sensor::Readout, Graph, PadState, Wiring};
use crate::model::{
    description::{End, PadFlags, Role, StreamEnd},
    list::{self, List, OutOfMemory},
    v4l2::{
        bus::{BusFormat, Flips},
        geometry::{Size, SizeRange},
        layout::NodeFormat,
        pixel::PixelFormat,
    },
};
use core::fmt;

/// The links and the streams on them that lead from a sensor to a node.
#[derive(Debug, PartialEq, Eq)]
#[cfg_attr(not(MODULE), derive(Clone))]
#[non_exhaustive]
pub struct Path {
    /// The index of the sensor.
    pub sensor: usize,
    /// The indices of the links, from the sensor's on.
    pub links: List<usize>,
    /// The number that the stream has on each of them.
    pub streams: List<u32>,
    /// Whether the stream is the sensor's embedded data, and not its frames.
    pub is_embedded: bool,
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
    /// As [`Self::Pads`], on a stream from 1 up.
    Stream(u32, BusFormat, BusFormat),
    /// The sink expects this stream, and the source does not send it.
    Unsent(u32),
}

impl fmt::Display for Mismatch {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Pads(source, sink) => write!(f, "source is {source}, sink is {sink}"),
            Self::Node(source, format, size) => {
                write!(f, "source is {source}, sink is {}/{size}", format.name)
            }
            Self::Stream(stream, source, sink) => {
                write!(f, "on stream {stream}, source is {source}, sink is {sink}")
            }
            Self::Unsent(stream) => {
                write!(
                    f,
                    "the sink expects stream {stream}, which the source does not send"
                )
            }
        }
    }
}

impl Mismatch {
    /// Checks one stream on a link between two sub-devices.
    pub fn of_stream(stream: u32, source: Option<BusFormat>, sink: BusFormat) -> Result<(), Self> {
        match source.ok_or(Self::Unsent(stream))? {
            source if (source.code, source.size) == (sink.code, sink.size) => Ok(()),
            source if stream == 0 => Err(Self::Pads(source, sink)),
            source => Err(Self::Stream(stream, source, sink)),
        }
    }
}

/// Why no frames can reach a node.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum BrokenPath {
    /// `ENOLINK`: this pad needs an enabled link, and has none.
    Unlinked(End),
    /// `ENOLINK`: nothing makes frames for this source pad.
    NoSource(End),
    /// `ENOLINK`: this source pad does not send this stream.
    Unrouted(StreamEnd),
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
            BrokenPath::Unrouted(end) => {
                let (pad, stream) = (Named(graph, end.into()), end.stream);
                write!(f, "no active route leads to stream {stream} of {pad}")
            }
            BrokenPath::Link(index, cause) => {
                link(index, f).and_then(|()| write!(f, " is broken: {cause}"))
            }
            BrokenPath::OutOfMemory => OutOfMemory.fmt(f),
        }
    }
}

impl Graph {
    /// `cause` in words, with the names of the entities.
    pub fn explain(&self, cause: BrokenPath) -> impl fmt::Display + '_ {
        Explained(self, cause)
    }

    /// The links from the sink `end` back towards a sensor, as far as there are any, each with its
    /// source. Where none is enabled, it takes a disabled one.
    fn upstream<'a>(
        &'a self,
        end: StreamEnd,
        wiring: &'a Wiring,
    ) -> impl Iterator<Item = (usize, StreamEnd)> + 'a {
        let feeder = move |sink: StreamEnd| {
            let link = self.link_into(sink, &wiring.links)?;
            Some((link, self.links().get(link)?.from.stream(sink.stream)))
        };
        core::iter::successors(feeder(end), move |it| feeder(self.sink_of(it.1, wiring)?))
            .take(self.entities().len())
    }

    /// The stream whose frames a video node goes with. For one that gives buffers to a sub-device,
    /// that is the sub-device's; for one with no pads, the first capture node's.
    fn inlet_of(&self, node: usize, wiring: &Wiring) -> Option<StreamEnd> {
        let own = End::new(node, 0);
        let taken =
            |node| End::new(node, 0).stream(self.sent_to(node, wiring).map_or(0, |it| it.stream));
        match self.pad(own) {
            Some(pad) if pad.is_sink() => Some(taken(node)),
            Some(_) => {
                let link = self.links().get(self.link_into(own, &wiring.links)?)?;
                let source = self.entities().get(link.to.entity)?.image_pad()?;
                self.sink_of(End::new(link.to.entity, source).into(), wiring)
            }
            None => self.with_role(Role::Capture).next().map(taken),
        }
    }

    /// Whether `source` is a stream that a sensor sends.
    fn is_origin(&self, source: StreamEnd) -> bool {
        let entity = self.entities().get(source.entity);
        entity.is_some_and(|it| it.role == Role::Sensor)
            && (source.stream == 0 || self.is_embedded_stream(source))
    }

    /// The sensor whose frames a video node gets, or would get if the links on the way were enabled.
    pub fn sensor_of(&self, node: usize, wiring: &Wiring) -> Option<usize> {
        let (_, source) = self.upstream(self.inlet_of(node, wiring)?, wiring).last()?;
        self.is_origin(source).then_some(source.entity)
    }

    /// The path of a video node along active routes, whether or not its links are enabled.
    pub fn likely_path(&self, node: usize, wiring: &Wiring) -> Result<Path, BrokenPath> {
        let inlet = self
            .inlet_of(node, wiring)
            .ok_or(BrokenPath::Unlinked(End::new(node, 0)))?;
        let found = list::collect(self.upstream(inlet, wiring))?;
        let &(_, from) = found.last().ok_or(BrokenPath::Unlinked(inlet.into()))?;
        if self.is_origin(from) {
            return Ok(Path {
                sensor: from.entity,
                links: list::collect(found.iter().rev().map(|it| it.0))?,
                streams: list::collect(found.iter().rev().map(|it| it.1.stream))?,
                is_embedded: from.stream != 0 || self.pad(from).is_some_and(|it| it.is_data()),
            });
        }
        let has_streams = from.stream != 0 || wiring.routing(from.entity).is_some();
        Err(match self.sink_of(from, wiring) {
            Some(sink) => BrokenPath::Unlinked(sink.into()),
            None if has_streams => BrokenPath::Unrouted(from),
            None => BrokenPath::NoSource(from.into()),
        })
    }

    /// The path of a video node along enabled links and active routes.
    pub fn path(&self, node: usize, wiring: &Wiring) -> Result<Path, BrokenPath> {
        let own = self.link_into(End::new(node, 0), &wiring.links);
        let inlet = self.inlet_of(node, wiring).into_iter();
        let upstream = inlet.flat_map(|it| self.upstream(it, wiring).map(|it| it.0));
        let disabled = own
            .into_iter()
            .chain(upstream)
            .find(|&it| !wiring.is_enabled(it));
        match disabled.and_then(|it| self.links().get(it)) {
            Some(link) if link.from.entity == node => Err(BrokenPath::Unlinked(link.from)),
            Some(link) => Err(BrokenPath::Unlinked(link.to)),
            None => self.likely_path(node, wiring),
        }
    }

    /// Checks that each pad in the pipeline of `node` that must have an enabled link has one.
    pub fn check_connected(&self, node: usize, wiring: &Wiring) -> Result<(), BrokenPath> {
        let lacks_link = |&&end: &&End| {
            let is_needed = self
                .pad(end)
                .is_some_and(|it| it.flags.has(PadFlags::MUST_CONNECT));
            is_needed && !self.links_at(end).any(|it| wiring.is_enabled(it.0))
        };
        let unlinked = self
            .pipeline_of(node, wiring)?
            .iter()
            .find(lacks_link)
            .copied();
        unlinked.map_or(Ok(()), |end| Err(BrokenPath::Unlinked(end)))
    }

    /// Whether programs can see a format at `end`, and must make its links agree.
    pub fn is_checked(&self, end: impl Into<StreamEnd>) -> bool {
        let end = end.into();
        let is_shown = self
            .entities()
            .get(end.entity)
            .is_some_and(|it| it.has_node && it.role.has_formats());
        let has_format = (self.pad(end)).is_some_and(|it| it.has_format && !it.is_data());
        is_shown && has_format && !self.is_embedded_stream(end)
    }

    /// Each link of `path`, by its index, with the stream at its source and at its sink.
    pub fn hops<'a>(
        &'a self,
        path: &'a Path,
    ) -> impl Iterator<Item = (usize, StreamEnd, StreamEnd)> + 'a {
        let hops = path.links.iter().zip(path.streams.iter());
        hops.filter_map(|(&index, &stream)| {
            let link = self.links().get(index)?;
            Some((index, link.from.stream(stream), link.to.stream(stream)))
        })
    }

    /// The pairs of a sink and a source that `path` passes, one for each sub-device after the sensor.
    pub fn lanes<'a>(
        &'a self,
        path: &'a Path,
    ) -> impl Iterator<Item = (StreamEnd, StreamEnd)> + 'a {
        let pairs = self.hops(path).zip(self.hops(path).skip(1));
        pairs.map(|((_, _, sink), (_, source, _))| (sink, source))
    }

    /// The lane that makes the format of a webcam's node, and that it crops with: the last scaler's.
    pub fn last_scaler(&self, path: &Path) -> Option<(StreamEnd, StreamEnd)> {
        let scalers = self.lanes(path).filter(|&(sink, source)| {
            let is_scaler = self
                .entities()
                .get(sink.entity)
                .is_some_and(|it| it.role == Role::Scaler);
            is_scaler && self.is_checked(sink) && self.is_checked(source)
        });
        scalers.last()
    }

    /// Checks each link of `path`, and folds its steps for a node in the format `node`.
    ///
    /// `shown` gives the state of a stream as its ioctls show it. It is asked for the sensor's first
    /// source of pixels, and for each stream on the way that [`Self::is_checked`]. Where no link is
    /// checked, sizes may differ, and the picture is scaled.
    pub fn fold<E: From<BrokenPath>>(
        &self,
        path: &Path,
        node: &NodeFormat,
        shown: &mut dyn FnMut(StreamEnd) -> Result<PadState, E>,
    ) -> Result<Picture, E> {
        let no_source = BrokenPath::NoSource(End::new(path.sensor, 0));
        let sensor = self.entities().get(path.sensor).ok_or(no_source)?;
        let start = shown(End::new(path.sensor, sensor.image_pad().ok_or(no_source)?).into())?;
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
        let (mut is_opaque, mut received) =
            (path.is_embedded || sent.code.pixels().is_none(), None);
        let mut inlet = None;
        for (index, from, to) in self.hops(path) {
            let ends = self.entities().get(from.entity).zip(self.pad(from));
            let (entity, source) = ends.ok_or(no_source)?;
            let is_checked = self.is_checked(from);
            if is_checked && entity.role != Role::Sensor {
                let outlet = shown(from)?;
                sent = outlet.format;
                // Metadata has no geometry, and can be larger than any picture.
                if !sent.code.is_metadata() {
                    if let Some(inlet) = inlet {
                        let lane = entity.lane(inlet, (source, outlet));
                        steps = steps.scaled_to(lane.sink.size).then(lane);
                    }
                    steps = steps.scaled_to(sent.size);
                }
            }
            is_opaque |= source.is_data() || sent.code.pixels().is_none();

            let broken = |cause| BrokenPath::Link(index, cause);
            inlet = None;
            if let Some(capture) = self.capture_node(to.entity) {
                let (format, size) = (node.layout.format(), node.layout.bus_size());
                let fits =
                    capture.stores(format, sent.code) && SizeRange::ALL.closest(sent.size) == size;
                if is_checked && capture.io_mc && !fits {
                    return Err(broken(Mismatch::Node(sent, format, size)).into());
                }
                received = Some(capture.received(node, is_checked.then_some(sent)));
            } else if let Some(sink) = self.pad(to).filter(|_| self.is_checked(to)) {
                let state = shown(to)?;
                if is_checked {
                    Mismatch::of_stream(to.stream, Some(sent), state.format).map_err(broken)?;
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
