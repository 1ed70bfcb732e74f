// SPDX-License-Identifier: GPL-2.0

//! A camera's links, routes and formats in the model's terms.

use super::{names, Live};
use anyhow::{Context, Result};
use std::collections::BTreeSet;
use viscam_model::description::{End, FourCc, Role, Routing, StreamEnd};
use viscam_model::entity::capture::Choice;
use viscam_model::entity::{
    BrokenPath, EntityState, Graph, Mismatch, Path, Picture, Subdev, Wiring,
};
use viscam_model::entity::{PadState, PadStates, PadStore};
use viscam_model::render::snapshot::reported_layout;
use viscam_model::v4l2::bus::{BusCode, BusFormat, Flips};
use viscam_model::v4l2::colorimetry::Colorimetry;
use viscam_model::v4l2::geometry::{Rect, Size, SizeRange, Target};
use viscam_model::v4l2::layout::NodeFormat;
use viscam_model::v4l2::timing::Timing;
use viscam_v4l::{self as v4l, uapi::*};

/// What a camera holds at one moment. A copy of it can be changed to see what a call would do.
#[derive(Clone)]
pub struct State<'a> {
    pub graph: &'a Graph,
    pub wiring: Wiring,
    pub entities: Vec<Held>,
}

/// What one entity holds.
#[derive(Clone, PartialEq)]
pub struct Held {
    pub pads: EntityState,
    /// A sensor's flips, as they count for the Bayer order.
    pub flips: Flips,
    /// A capture node's format.
    pub format: Option<Choice>,
}

impl<'a> State<'a> {
    /// The state of a new camera that has been given this `wiring`.
    pub fn new(graph: &'a Graph, wiring: Wiring) -> Self {
        let held = |entity| Held {
            pads: graph.initial_pads(entity).cloned().unwrap_or_default(),
            flips: graph.initial_flips(entity),
            format: (graph.capture_node(entity)).and_then(|it| it.initial_choice()),
        };
        let mut state = Self {
            graph,
            wiring,
            entities: (0..graph.entities().len()).map(held).collect(),
        };
        for (entity, routing) in state.wiring.routes.clone().into_iter().enumerate() {
            if routing != state.entities[entity].pads.routing() {
                state.reroute(entity, routing);
            }
        }
        state
    }

    /// Gives `entity` these active routes, which resets its streams.
    pub fn reroute(&mut self, entity: usize, routing: Option<Routing>) {
        let pads = EntityState::new(&self.graph.entities()[entity], routing);
        let mut pads = pads.unwrap_or_default();
        self.subdev(entity).reset(&mut pads);
        (self.entities[entity].pads, self.wiring.routes[entity]) = (pads, routing);
    }

    /// The streams of `entity`, those of its sinks first.
    pub fn streams(&self, entity: usize) -> impl Iterator<Item = StreamEnd> + 'a {
        let streams = self.graph.entities()[entity].streams(self.wiring.routing(entity));
        streams.map(move |it| it.of(entity))
    }

    /// The streams on the pad `end`.
    pub fn streams_at(&self, end: End) -> impl Iterator<Item = StreamEnd> + 'a {
        self.streams(end.entity).filter(move |it| it.pad == end.pad)
    }

    /// Reads `node` and the sub-devices that its stream would take with the wiring `joining`. The
    /// other entities are taken to be as they started.
    pub fn around(live: &'a Live, wiring: Wiring, node: usize, joining: &Wiring) -> Result<Self> {
        let mut state = Self::new(&live.graph, wiring);
        let subdevs = state.joined(node, joining).into_iter();
        let subdevs = subdevs.filter(|&it| !live.graph.entities()[it].role.is_video_node());
        state.read(live, subdevs.chain([node]))?;
        Ok(state)
    }

    /// The entities in the pipeline of `node`, and on the path that it would have.
    pub fn joined(&self, node: usize, wiring: &Wiring) -> BTreeSet<usize> {
        let path = self.graph.likely_path(node, wiring).into_iter();
        let path = path.flat_map(|it| it.links);
        let pads = self.graph.pipeline_of(node, wiring).into_iter().flatten();
        let ends = pads.chain(path.map(|it| self.graph.links()[it].from));
        ends.map(|it| it.entity).collect()
    }

    /// Reads what these entities hold now.
    pub fn read(&mut self, live: &Live, entities: impl IntoIterator<Item = usize>) -> Result<()> {
        for entity in entities {
            let role = self.graph.entities()[entity].role;
            let read = match role {
                Role::Capture => self.read_node(live, entity),
                _ if role.has_formats() && live.nodes[entity].own.is_some() => {
                    self.read_subdev(live, entity)
                }
                _ => Ok(()),
            };
            let name = || names::quoted(self.graph, entity);
            read.with_context(|| format!("cannot read the state of {}", name()))?;
        }
        Ok(())
    }

    fn read_node(&mut self, live: &Live, node: usize) -> Result<()> {
        let format = live.video(node)?.format()?;
        let strides = Vec::from_iter(format.planes.iter().map(|it| it.bytesperline));
        let sizeimage = format.planes.first().map_or(0, |it| it.sizeimage);
        let size = Size::new(format.width, format.height);
        self.entities[node].format = Some(Choice {
            fourcc: FourCc(format.fourcc.0),
            node: NodeFormat {
                layout: reported_layout(format.fourcc.0, size, &strides, sizeimage),
                csc: colorimetry(format.colorimetry),
            },
        });
        Ok(())
    }

    fn read_subdev(&mut self, live: &Live, index: usize) -> Result<()> {
        let (entity, node) = (&self.graph.entities()[index], live.subdev(index)?);
        let (held, sensor) = (&mut self.entities[index], &entity.details.imager);
        let image = entity.image_pad().filter(|_| entity.role == Role::Sensor);
        if image.is_some() {
            held.flips = sensor.order_flips(Flips {
                horizontal: node.control(V4L2_CID_HFLIP)? != 0,
                vertical: node.control(V4L2_CID_VFLIP)? != 0,
            });
        }
        // Without the streams API the other streams cannot be read, nor be changed but through these.
        let shows_all = !entity.has_routes() || node.has_streams()?;
        for at in entity.streams(held.pads.routing()) {
            let (pad, stream) = (
                &entity.pads[at.pad],
                node.pad(at.pad as u32).stream(at.stream),
            );
            if !pad.has_format || (at.stream != 0 && !shows_all) {
                continue;
            }
            let format = stream.format()?;
            let mut state = PadState::of(BusFormat {
                code: BusCode(format.code),
                size: Size::new(format.width, format.height),
                colorimetry: colorimetry(format.colorimetry),
            });
            if image == Some(at.pad) {
                let (first, BusFormat { code, size, .. }) = (held.pads.pad(at), state.format);
                // A state keeps the code that is sent with no flips.
                if pad.codes.is_empty() {
                    state.format.code = code.flipped(held.flips);
                }
                // This is the window of a pad that does not show it.
                state.crop = match first.format.size == size {
                    true => first.crop,
                    false => sensor.window(&sensor.mode_at(code, size)),
                };
            }
            let selection = |target, number, own: Rect| match pad.selects(target) {
                true => stream.selection(number).map(model_rect),
                false => Ok(own),
            };
            state.crop = selection(Target::Crop, V4L2_SEL_TGT_CROP, state.crop)?;
            let unscaled = Rect::at_origin(state.crop.size());
            let compose = if pad.is_sink() {
                unscaled
            } else {
                state.compose
            };
            state.compose = selection(Target::Compose, V4L2_SEL_TGT_COMPOSE, compose)?;
            held.pads.set_pad(at, state);
        }
        Ok(())
    }

    pub fn subdev(&self, entity: usize) -> Subdev<'_> {
        let subdev = (self.graph).subdev(entity, &self.wiring.links, self.entities[entity].flips);
        subdev.expect("a state has the entities of its graph")
    }

    /// The state of a stream as its ioctls show it, if it has a format.
    pub fn shown(&self, end: StreamEnd) -> Option<PadState> {
        let pads = &self.entities[end.entity].pads;
        self.subdev(end.entity).shown(pads, end.into()).ok()
    }

    /// The format of a stream, or the default one if it has none.
    pub fn format(&self, end: StreamEnd) -> BusFormat {
        self.shown(end).unwrap_or_default().format
    }

    /// The format of a capture node.
    pub fn choice(&self, node: usize) -> Result<Choice> {
        let name = || names::quoted(self.graph, node);
        (self.entities[node].format).with_context(|| format!("{} has no format", name()))
    }

    /// The stream that has the formats of the modes of `sensor`.
    pub fn image(&self, sensor: usize) -> StreamEnd {
        let pad = self.graph.entities()[sensor].image_pad();
        End::new(sensor, pad.unwrap_or(0)).into()
    }

    /// The timing that the mode of `sensor` has at first.
    pub fn timing(&self, sensor: usize) -> Timing {
        let mode = self.subdev(sensor).mode(&self.entities[sensor].pads);
        self.graph.entities()[sensor].details.imager.timing(&mode)
    }

    /// Whether the nodes set the sub-devices up by themselves.
    pub fn is_webcam(&self) -> bool {
        !self.graph.attributes().config.io_mc
    }

    /// What arrives at a node in the format `node` along `path`.
    pub fn picture(&self, path: &Path, node: &NodeFormat) -> Result<Picture, BrokenPath> {
        self.graph.fold(path, node, &mut |end| {
            let mut state = self.shown(end).ok_or(BrokenPath::NoSource(end.into()))?;
            // The flips of a webcam may change its Bayer order between streams.
            let mut hops = self.graph.hops(path);
            let hop = hops.find(|&(_, from, to)| to == end && self.graph.is_checked(from));
            if let Some((_, from, _)) = hop.filter(|_| self.is_webcam()) {
                state.format = self.format(from);
            }
            Ok(state)
        })
    }

    /// How the ends of `link` differ, if they must agree and do not.
    pub fn mismatch(&self, link: usize) -> Option<Mismatch> {
        let (graph, link) = (self.graph, self.graph.links()[link]);
        if link.is_ancillary || self.is_webcam() || !graph.is_checked(link.from) {
            return None;
        }
        let sent = |stream| Some(self.shown(link.from.stream(stream))?.format);
        let Some(capture) = graph.capture_node(link.to.entity) else {
            let is_checked = |it: &StreamEnd| {
                graph.is_checked(*it) && graph.is_checked(link.from.stream(it.stream))
            };
            let mut expected = self.streams_at(link.to).filter(is_checked);
            return expected.find_map(|it| {
                Mismatch::of_stream(it.stream, sent(it.stream), self.format(it)).err()
            });
        };
        let sent = sent(self.wiring.first_stream(link.from).stream)?;
        let layout = self.entities[link.to.entity].format?.node.layout;
        let (format, size) = (layout.format(), layout.bus_size());
        let fits = capture.stores(format, sent.code) && SizeRange::ALL.closest(sent.size) == size;
        (!fits).then_some(Mismatch::Node(sent, format, size))
    }

    /// Why STREAMON would fail on `node`. The links to other nodes do not count.
    pub fn check(&self, node: usize) -> Result<(), BrokenPath> {
        let graph = self.graph;
        let path = graph.path(node, &self.wiring)?;
        graph.check_connected(node, &self.wiring)?;
        let sinks = graph.pipeline_of(node, &self.wiring)?.into_iter();
        let links = sinks
            .filter(|&it| graph.is_checked(it))
            .flat_map(|it| graph.links_at(it).filter(move |(_, link)| link.to == it));
        let enabled = links.map(|it| it.0).filter(|&it| self.wiring.links[it]);
        let mut all = path.links.iter().copied().chain(enabled);
        all.find_map(|link| Some(BrokenPath::Link(link, self.mismatch(link)?)))
            .map_or(Ok(()), Err)
    }

    /// `cause` in words. A link of viscam's own chain is known by its formats.
    pub fn explain(&self, node: usize, cause: BrokenPath) -> String {
        match cause {
            BrokenPath::Link(_, mismatch) if names::is_usual_node(self.graph, node) => {
                mismatch.to_string()
            }
            cause => self.graph.explain(cause).to_string(),
        }
    }
}

/// The rectangle as the ioctls take it, which also prints it as media-ctl does.
pub fn v4l_rect(rect: Rect) -> v4l::Rect {
    v4l::Rect::new(rect.left, rect.top, rect.width, rect.height)
}

pub fn model_rect(rect: v4l::Rect) -> Rect {
    Rect::new(rect.left, rect.top, rect.width, rect.height)
}

fn colorimetry(reported: v4l::Colorimetry) -> Colorimetry {
    Colorimetry {
        colorspace: reported.colorspace,
        xfer_func: reported.xfer_func,
        encoding: reported.encoding,
        quantization: reported.quantization,
    }
}
