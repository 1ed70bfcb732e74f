// SPDX-License-Identifier: GPL-2.0

//! Infers what each entity of a printed graph does, and which of its pads carry data.
//!
//! The rules go by an entity's type, pads, formats and neighbours, and by the words that drivers
//! commonly put into names. None goes by a board.

use super::state::State;
use super::{Entity, Pad, Topology, NODE, SUBDEV};
use crate::description::routes::pad_set;
use std::collections::BTreeSet;
use viscam_model::description::{End, Link, LinkFlags, PadSet, Role};
use viscam_model::v4l2::bus::BusCode;
use viscam_model::v4l2::geometry::Target;

pub const SENSOR: u32 = SUBDEV + 1;
const FLASH: u32 = SUBDEV + 2;
const LENS: u32 = SUBDEV + 3;
const DECODER: u32 = SUBDEV + 4;
const TUNER: u32 = SUBDEV + 5;

/// `MEDIA_BUS_FMT_FIXED`.
const FIXED: BusCode = BusCode(1);

/// How the words begin that mark a video node of data, a sub-device that changes the picture, and
/// a lens.
const DATA_WORDS: &str = "stat param meta embed config cfg 3a aewb hist hgo hgt luma scd";
const SCALER_WORDS: &str = "isp pisp imgu scal resiz rsz debayer demosaic preview postproc pix \
    prpenc prpvf isi csc uds";
const LENS_WORDS: &str = "lens focus vcm dw97 dw98 ad58 ak73";

/// What is inferred of a graph.
pub struct Roles {
    pub roles: Vec<Role>,
    pub data: BTreeSet<End>,
    /// Whether programs use its video nodes alone.
    pub is_webcam: bool,
}

impl Entity {
    /// Whether its name has a word that begins with one of `starts`. A number must be the whole word,
    /// as addresses begin with anything.
    pub(super) fn is_called(&self, starts: &str) -> bool {
        // Qualcomm's ISP interface only passes frames on.
        let name = self.name.to_lowercase().replace("ispif", "");
        let begins = |word: &str, start: &str| match start.starts_with(char::is_numeric) {
            true => word == start,
            false => word.starts_with(start),
        };
        let mut words = name.split(|c: char| !c.is_ascii_alphanumeric());
        words.any(|word| starts.split(' ').any(|it| begins(word, it)))
    }

    /// The N of its `/dev/videoN` or `/dev/v4l-subdevN`.
    pub(super) fn number(&self, prefix: &str) -> Option<u32> {
        self.node.as_ref()?.strip_prefix(prefix)?.parse().ok()
    }

    /// Vendors' kernels give sub-devices the type of a video node.
    fn is_video_node(&self) -> bool {
        let has_format = self.pads.iter().any(|it| it.state().is_some());
        let is_plain = self.pads.len() <= 1 && !has_format;
        match &self.node {
            Some(path) => is_plain && !path.contains("subdev") && self.kind < Some(SUBDEV),
            None => is_plain && matches!(self.kind, Some(NODE..=0x10001)),
        }
    }

    /// The bus in a name such as `imx219 10-0010`.
    fn i2c_bus(&self) -> Option<&str> {
        self.name.split(' ').skip(1).find_map(|word| {
            let (bus, address) = word.rsplit_once('-')?;
            (address.len() == 4 && u16::from_str_radix(address, 16).is_ok()).then_some(bus)
        })
    }

    fn sources(&self) -> impl Iterator<Item = &Pad> {
        self.pads.iter().filter(|it| !it.is_sink())
    }
}

impl Pad {
    fn has_picture(&self) -> bool {
        self.state().is_some_and(State::is_picture)
    }

    fn shows_data(&self) -> bool {
        self.state().is_some_and(State::is_data)
    }
}

impl Topology {
    fn all_links(&self) -> impl Iterator<Item = &Link> {
        self.links.iter().map(|it| &it.1)
    }

    fn inbound(&self, entity: usize) -> impl Iterator<Item = &Link> {
        self.all_links().filter(move |it| it.to.entity == entity)
    }

    fn outbound(&self, entity: usize) -> impl Iterator<Item = &Link> {
        self.all_links().filter(move |it| it.from.entity == entity)
    }

    /// Whether frames come from within, and no sub-device has a node by which to set it up.
    fn is_webcam(&self) -> bool {
        let (nodes, subdevs): (Vec<_>, Vec<_>) =
            self.entities.iter().partition(|it| it.is_video_node());
        let is_source = |it: &&Entity| matches!(&it.pads[..], [only] if !only.is_sink());
        let is_uvc = |it: &(_, _, String)| (it.1, &*it.2) == ("driver_name", "uvcvideo");
        self.identity.iter().any(is_uvc)
            || (nodes.iter().any(|it| it.node.is_some())
                && subdevs.iter().all(|it| it.node.is_none())
                && subdevs.iter().any(is_source))
    }

    /// `given` has the role of each entity that need not be inferred.
    pub(super) fn roles(&self, given: &[Option<Role>]) -> Roles {
        let is_webcam = self.is_webcam();
        let data = match is_webcam {
            true => BTreeSet::new(),
            false => self.data_pads(given),
        };
        let role = |index: usize| given[index].unwrap_or_else(|| self.role(index, &data));
        let mut roles = Roles {
            roles: (0..self.entities.len()).map(role).collect(),
            data,
            is_webcam,
        };
        for (index, entity) in self.entities.iter().enumerate() {
            let role = &mut roles.roles[index];
            if roles.is_webcam && given[index].is_none() && *role == Role::Relay {
                *role = Role::Inert;
            }
            let sources = entity.pads.iter().enumerate().filter(|it| !it.1.is_sink());
            let sources: Vec<_> = sources.map(|it| End::new(index, it.0)).collect();
            if *role == Role::Sensor && sources.iter().all(|it| roles.data.contains(it)) {
                sources.first().map(|it| roles.data.remove(it));
            }
        }
        roles
    }

    fn data_pads(&self, given: &[Option<Role>]) -> BTreeSet<End> {
        let mut data = BTreeSet::new();
        // Any pad of a relay with routes can be routed pixels or metadata.
        let is_routed_relay = |(index, entity): (usize, &Entity)| {
            let role = || given[index].unwrap_or_else(|| self.role(index, &BTreeSet::new()));
            entity.is_routed() && role() == Role::Relay
        };
        let carries_both = Vec::from_iter(self.entities.iter().enumerate().map(is_routed_relay));
        for (index, entity) in self.entities.iter().enumerate() {
            let shown = entity.pads.iter().enumerate();
            let shown = shown.filter(|it| it.1.shows_data() && !carries_both[index]);
            data.extend(shown.map(|it| End::new(index, it.0)));
            let is_named = match given[index] {
                Some(role) => role == Role::Metadata,
                None => entity.is_called(DATA_WORDS),
            };
            if entity.is_video_node() && (is_named || entity.sources().next().is_some()) {
                data.insert(End::new(index, 0));
            }
        }
        let is_node = |end: End| self.entities[end.entity].is_video_node();
        for link in self.all_links() {
            for (node, end) in [(link.from, link.to), (link.to, link.from)] {
                let pad = self.pad(end);
                let is_fixed = pad.state().is_some_and(|it| it.code == Ok(FIXED));
                let is_beside_picture = self.entities[end.entity].sources().any(Pad::has_picture);
                let mut links = self.all_links().filter(|it| it.from == end || it.to == end);
                let is_data = match data.contains(&node) {
                    // An output node may send pictures from memory.
                    true if node == link.from
                        && !self.entities[node.entity].is_called(DATA_WORDS) =>
                    {
                        pad.state().is_some() && !pad.has_picture() && is_beside_picture
                    }
                    true => links.all(|it| {
                        let other = if it.from == end { it.to } else { it.from };
                        data.contains(&other) || (pad.state().is_some() && !pad.has_picture())
                    }),
                    false => is_fixed && is_beside_picture,
                };
                if is_node(node) && is_data {
                    data.insert(end);
                }
            }
        }
        // Data stays data along a link, unless the other end is known to have pictures.
        for link in self.all_links().filter(|it| !is_node(it.from)) {
            for (known, other) in [(link.from, link.to), (link.to, link.from)] {
                if data.contains(&known) && !is_node(known) && !self.pad(other).has_picture() {
                    data.insert(other);
                }
            }
        }
        data.retain(|end| given[end.entity] != Some(Role::Capture) && !carries_both[end.entity]);
        // Whatever its neighbours are called, a pad that scales a picture carries pixels.
        let scales = |it: &State| it.is_picture() && it.rect(Target::Compose).is_some();
        let pad = |end: &End| self.entities[end.entity].pads.get(end.pad);
        data.retain(|end| pad(end).is_none_or(|it| !it.states.iter().any(scales)));
        data
    }

    fn role(&self, index: usize, data: &BTreeSet<End>) -> Role {
        let entity = &self.entities[index];
        let has_sink = entity.pads.iter().any(Pad::is_sink);
        let has_source = entity.sources().next().is_some();
        match entity.kind {
            _ if entity.is_video_node() && has_sink && !data.contains(&End::new(index, 0)) => {
                Role::Capture
            }
            _ if entity.is_video_node() => Role::Metadata,
            Some(LENS) => Role::Lens,
            Some(SUBDEV) if !has_sink && entity.is_called(LENS_WORDS) => Role::Lens,
            Some(FLASH | TUNER) => Role::Inert,
            _ if has_source && self.makes_frames(index) => Role::Sensor,
            _ if !has_sink => Role::Inert,
            _ if self.changes_picture(index, data) => Role::Scaler,
            _ => Role::Relay,
        }
    }

    fn makes_frames(&self, index: usize) -> bool {
        let entity = &self.entities[index];
        let kind = |end: End| self.entities[end.entity].kind;
        let is_fed = self.inbound(index).next().is_some();
        if entity.kind == Some(DECODER) || entity.pads.iter().any(|it| it.has_timings) {
            // Connectors and tuners feed a decoder. A second decoder is part of the first.
            let is_behind = |it: &Link| {
                self.entities[it.from.entity].node.is_some() && kind(it.from) != Some(TUNER)
            };
            return !self.inbound(index).any(is_behind);
        }
        if !entity.pads.iter().any(Pad::is_inlet) {
            let mut takers = self.outbound(index).map(|it| kind(it.to));
            return entity.node.is_some() || !takers.any(|it| matches!(it, Some(DECODER | TUNER)));
        }
        // A chip whose sinks stand for its cables. A deserializer with no cameras has routes.
        let is_chip = entity.i2c_bus().is_some()
            && !entity.is_routed()
            && entity.sources().any(Pad::has_picture);
        !is_fed && (entity.kind == Some(SENSOR) || is_chip)
    }

    fn changes_picture(&self, index: usize, data: &BTreeSet<End>) -> bool {
        let entity = &self.entities[index];
        let is_pixels = |pad: usize| !data.contains(&End::new(index, pad));
        let state = |pad: usize| entity.pads[pad].state();
        let converts = |source: usize| {
            let sink = self
                .first_sink(index, source, data)
                .filter(|&it| is_pixels(it));
            (sink.and_then(state).zip(state(source))).is_some_and(|it| !it.0.is_like(it.1))
        };
        let pads = || 0..entity.pads.len();
        let has_formats = self.is_drawing || pads().any(|it| state(it).is_some());
        let is_named = entity.is_called(SCALER_WORDS);
        let shows_it = || match entity.is_routed() {
            true => entity.changes_a_stream(),
            false => {
                pads().filter_map(state).any(|it| it.rects != [None; 4])
                    || pads().any(|it| !entity.pads[it].is_sink() && is_pixels(it) && converts(it))
            }
        };
        (is_named && has_formats && entity.node.is_some()) || shows_it()
    }

    /// The sink that feeds a source pad at first.
    fn first_sink(&self, index: usize, source: usize, data: &BTreeSet<End>) -> Option<usize> {
        let (from, pads) = (
            self.feeders(index, source, data),
            &self.entities[index].pads,
        );
        let sinks = (0..pads.len()).filter(|&sink| match from {
            Some(from) => from.contains(sink),
            None => pads[sink].is_sink() && !data.contains(&End::new(index, sink)),
        });
        sinks.min_by_key(|&sink| {
            let links = self.inbound(index).filter(|it| it.to.pad == sink);
            let ranks = links.map(|it| u8::from(!it.flags.has(LinkFlags::ENABLED)));
            ranks.min().unwrap_or(2)
        })
    }

    /// The sinks that can feed a source pad, unless all can.
    pub(super) fn feeders(
        &self,
        index: usize,
        source: usize,
        data: &BTreeSet<End>,
    ) -> Option<PadSet> {
        let entity = &self.entities[index];
        let is_sink = |pad: usize| entity.pads.get(pad).is_some_and(Pad::is_inlet);
        let is_data = |pad: usize| data.contains(&End::new(index, pad));
        let set =
            |pads: &mut dyn Iterator<Item = usize>| Some(pad_set(pads)).filter(|it| it.0 != 0);
        let sinks = || (0..entity.pads.len()).filter(|&it| is_sink(it));
        // Statistics are made of the picture, and not of the parameters.
        let takes_parameters = (self.inbound(index))
            .any(|it| self.entities[it.from.entity].is_video_node() && is_data(it.to.pad));
        if takes_parameters {
            return set(&mut sinks().filter(|&it| is_data(source) && !is_data(it)));
        }
        // A receiver with as many sources as sinks has a lane for each pair.
        let lanes = sinks().count();
        let has_lanes = lanes > 1
            && entity.pads.len() == 2 * lanes
            && (0..lanes).all(|it| is_sink(it) && is_data(it) == is_data(it + lanes));
        set(&mut source.checked_sub(lanes).filter(|_| has_lanes).into_iter())
    }

    /// The sensor that a lens belongs to: one on its bus, or else the nearest in the list.
    pub(super) fn sensor_of(&self, lens: usize, free: &[usize]) -> Option<usize> {
        let bus = self.entities[lens].i2c_bus();
        let rank = |&it: &usize| (self.entities[it].i2c_bus() != bus, it.abs_diff(lens));
        free.iter().copied().min_by_key(rank)
    }
}
