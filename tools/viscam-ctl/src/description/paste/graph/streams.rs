// SPDX-License-Identifier: GPL-2.0

//! The routes, streams and internal pads of a printed graph, and what a camera makes of them.

use super::roles::Roles;
use super::state::State;
use super::{Entity, Pad, Topology};
use crate::description::part::Part;
use crate::description::routes::{self, Listed, INTERNAL};
use viscam_model::description::{
    self as model, limits, End, FourCc, LinkFlags, PadFlags, PadSet, PadStream, Role, Route,
};
use viscam_model::v4l2::geometry::{Rect, Size, Target};

/// The formats in which a node stores the codes `META_8` to `META_24`, whose numbers are in a row.
const GENERIC_METADATA: [&[u8; 4]; 7] = [
    b"MET8", b"MC1A", b"MC1C", b"MC1E", b"MC1G", b"MC1K", b"MC1O",
];
const META_8: u32 = 0x8001;

impl Pad {
    pub(super) fn is_internal(&self) -> bool {
        self.flags & (INTERNAL | PadFlags::SOURCE) == INTERNAL
    }

    /// Whether frames can enter by it from another entity.
    pub(super) fn is_inlet(&self) -> bool {
        self.is_sink() && !self.is_internal()
    }

    /// The stream that stands for the whole pad: the first of pixels, or else the first.
    pub(super) fn state(&self) -> Option<&State> {
        (self.states.iter()).min_by_key(|it| (it.is_data(), it.stream))
    }

    pub(super) fn stream(&self, stream: u32) -> Option<&State> {
        self.states.iter().find(|it| it.stream == stream)
    }
}

impl Entity {
    /// Whether it has a routing table, even if the paste has lost the lines of that.
    pub(super) fn is_routed(&self) -> bool {
        !self.routes.is_empty() || self.route_count > 0
    }

    pub(super) fn listed_routes(&self) -> impl Iterator<Item = &Listed> {
        self.routes.iter().map(|it| &it.1)
    }

    fn active_routes(&self) -> impl Iterator<Item = Route> + '_ {
        (self.listed_routes().map(|it| it.route)).filter(|it| it.is_active)
    }

    pub(super) fn internal_pads(&self) -> PadSet {
        routes::pad_set((0..self.pads.len()).filter(|&it| self.pads[it].is_internal()))
    }

    fn stream(&self, at: PadStream) -> Option<&State> {
        self.pads.get(at.pad)?.stream(at.stream)
    }

    /// Whether it composes, or sends some stream in another size or kind of pixels than it receives.
    /// A crop alone does not count, as receivers report one and must still pass metadata on.
    pub(super) fn changes_a_stream(&self) -> bool {
        let inlets = self.pads.iter().filter(|it| it.is_inlet());
        let mut received = inlets.flat_map(|it| &it.states);
        let routes = self.active_routes();
        let routes = routes.filter(|it| !self.internal_pads().contains(it.sink.pad));
        let mut lanes = routes.filter_map(|it| self.stream(it.sink).zip(self.stream(it.source)));
        received.any(|it| it.rect(Target::Compose).is_some())
            || lanes.any(|(sink, source)| {
                sink.is_picture() && source.is_picture() && !sink.is_like(source)
            })
    }

    /// The internal pad that stands for the pixel array behind a sensor's pad `image`.
    pub(super) fn array_pad(&self, image: usize) -> Option<usize> {
        let arrays = self.internal_pads().iter();
        let arrays = arrays.filter(|&it| self.pads[it].state().is_some_and(|it| !it.is_data()));
        let feeds =
            |pad| (self.active_routes()).any(|it| (it.sink.pad, it.source) == (pad, image.into()));
        arrays.min_by_key(|&it| !feeds(it))
    }

    fn array_state(&self, image: usize) -> Option<&State> {
        self.pads[self.array_pad(image)?].state()
    }

    /// How the streams of the pad `at` start in `entity`, by their numbers. Where that has no routes,
    /// there is only stream 0. A sensor's has the area and the window of its pixel array.
    pub(super) fn starts(&self, at: usize, entity: &model::Entity) -> Vec<State> {
        let pad = &self.pads[at];
        if entity.has_routes() {
            let mut states = pad.states.clone();
            states.retain(|it| it.stream <= limits::STREAM);
            states.sort_by_key(|it| it.stream);
            states.truncate(limits::PAD_STREAMS);
            return states;
        }
        let is_image = entity.role == Role::Sensor && entity.image_pad() == Some(at);
        let array = self
            .array_state(at)
            .filter(|it| is_image && it.rects != [None; 4]);
        Vec::from_iter(pad.state().map(|own| State {
            stream: 0,
            rects: array.unwrap_or(own).rects,
            ..own.clone()
        }))
    }

    /// Gives a sensor the size of its pixel array and its stream of embedded data.
    pub(super) fn fold_into_sensor(&self, sensor: &mut model::Entity, image: usize) {
        let pad = &self.pads[image];
        let frames = pad.state().map(|it| it.stream);
        let others = pad.states.iter();
        let others =
            others.filter(|it| Some(it.stream) != frames && routes::is_further(&it.stream));
        if let Some(embedded) = others.min_by_key(|it| !it.is_data()) {
            sensor.embedded_stream = embedded.stream;
        }
        let imager = &mut sensor.details.imager;
        let holds = |array: Size, area: Rect| {
            let [left, top] = [area.left, area.top].map(i32::unsigned_abs);
            let least = Size::new(left + area.width, top + area.height);
            array.covers(least) && Size::new(1 << 15, 1 << 15).covers(array)
        };
        let array = self.array_state(image).map(|it| it.size);
        imager.array = array.filter(|&it| imager.area.is_some_and(|area| holds(it, area)));
    }
}

impl Topology {
    /// How many pads an entity keeps. Internal pads at the end can go, as no other's number changes.
    pub(super) fn kept_pads(&self, index: usize) -> usize {
        let pads = &self.entities[index].pads;
        let is_linked = |at| (self.links.iter()).any(|it| it.1.to == End::new(index, at));
        let last = (0..pads.len()).rfind(|&at| !pads[at].is_internal() || is_linked(at));
        last.map_or(pads.len(), |it| it + 1)
    }

    /// Describes what depends on both ends of a link, once `part` has the entities and links.
    pub(super) fn join_streams(&self, roles: &Roles, part: &mut Part) {
        routes::assume_embedded_streams(part);
        while self.cut_starved_routes(part) {}
        for (_, link) in &self.links {
            let is_routed = part.entities[link.from.entity].item.has_routes();
            let sent = self.pad(link.from).state().filter(|_| is_routed);
            let place = sent.and_then(|it| it.code.as_ref().ok()?.0.checked_sub(META_8));
            let first = place.and_then(|it| GENERIC_METADATA.get(it as usize));
            if let Some(first) = first.filter(|_| roles.roles[link.to.entity].is_video_node()) {
                let others = GENERIC_METADATA.iter().filter(|&it| it != first);
                let formats = [first].into_iter().chain(others);
                part.entities[link.to.entity].item.meta_formats =
                    formats.map(|it| FourCc(u32::from_le_bytes(**it))).collect();
            }
        }
    }

    /// Makes each route inactive whose stream the board sends and the camera does not, as such a route
    /// would stop every stream on its link. Returns whether there was one.
    fn cut_starved_routes(&self, part: &mut Part) -> bool {
        let mut has_cut = false;
        let links = self.links.iter().map(|it| it.1);
        for link in links.filter(|it| it.flags.has(LinkFlags::ENABLED)) {
            let (printed, sender) = (
                &self.entities[link.from.entity],
                &part.entities[link.from.entity].item,
            );
            let is_lost = |stream| {
                let at = PadStream::new(link.from.pad, stream);
                printed.active_routes().any(|it| it.source == at) && !routes::sends(sender, at)
            };
            let mut table = part.entities[link.to.entity].item.routes.clone();
            for route in &mut table {
                if route.is_active && route.sink.pad == link.to.pad && is_lost(route.sink.stream) {
                    (route.is_active, has_cut) = (false, true);
                }
            }
            part.entities[link.to.entity].item.routes = table;
        }
        has_cut
    }
}
