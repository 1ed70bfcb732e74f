// SPDX-License-Identifier: GPL-2.0

//! What keeps a list of entities and links from being made.

use super::{
    super::{
        flaw::{at_most, require, FieldError},
        limits, Adjacency, Draft, End, Entity, Flaw, Link, Pad, PadFlags, PadFormat, Place, Role,
        Scope, Sensor, StreamStart, Table,
    },
    require_all,
};
use crate::model::{
    list,
    v4l2::geometry::{Size, Target},
};

impl Draft {
    pub(super) fn check_graph(&self, control_bytes: &mut u64) -> Result<(), Flaw> {
        at_most(self.entities.len(), limits::ENTITIES, "", "entities")
            .and(at_most(self.links.len(), limits::LINKS, "", "links"))
            .map_err(Place::Camera.flaw())?;
        if let Some(key) = self.stated(|it| it == Scope::Shorthand && !self.entities.is_empty()) {
            let rule = "a camera that lists its entities cannot have it; edit that list instead";
            return require(false, key, rule).map_err(Place::Camera.flaw());
        }

        let (entities, mut next_id) = (self.completed_entities()?, 1);
        for (index, (written, entity)) in self.entities.iter().zip(entities.iter()).enumerate() {
            (written.check(entity, &mut next_id)).map_err(Place::Entity(index).flaw())?;
            entity.check_parts(index, written, control_bytes)?;
        }
        self.check_links(&entities)
    }

    /// The first attribute with such a scope that is not at its default.
    #[inline(never)]
    fn stated(&self, is_meant: impl Fn(Scope) -> bool) -> Option<&'static str> {
        let default = Self::default();
        let mut meant = Self::ATTRIBUTES.iter().filter(|it| is_meant(it.scope));
        meant
            .find(|it| !self.agrees(&default, it.key))
            .map(|it| it.key)
    }

    fn check_links(&self, entities: &[Entity]) -> Result<(), Flaw> {
        let adjacency = Adjacency::new(entities.len(), &self.links)?;
        for (index, link) in self.links.iter().enumerate() {
            let earlier = adjacency
                .inbound(link.to.entity)
                .iter()
                .take_while(|&&it| it < index);
            let mut earlier = earlier.filter_map(|&it| self.links.get(it));
            let is_new =
                link.is_ancillary || earlier.all(|it| (it.from, it.to) != (link.from, link.to));
            (link.check(entities))
                .and(require(
                    is_new,
                    "to",
                    "an earlier link joins the same two pads",
                ))
                .map_err(Place::Link(index).flaw())?;
        }

        let mut is_ordered = list::filled(false, entities.len())?;
        for &entity in adjacency.downstream_order(&self.links)?.iter() {
            if let Some(is_ordered) = is_ordered.get_mut(entity) {
                *is_ordered = true;
            }
        }
        // Each entity that is left is fed by another such, so a walk upstream ends up in a loop.
        let is_left = |entity: usize| is_ordered.get(entity) == Some(&false);
        let source = |link: usize| self.links.get(link).map_or(usize::MAX, |it| it.from.entity);
        let feeder = |entity| {
            adjacency
                .inbound(entity)
                .iter()
                .copied()
                .find(|&it| is_left(source(it)))
        };
        let first = (0..entities.len()).find(|&it| is_left(it)).and_then(feeder);
        let walk = core::iter::successors(first, |&link| feeder(source(link)));
        match walk.take(entities.len()).last() {
            Some(link) => require(false, "to", "this link is part of a loop")
                .map_err(Place::Link(link).flaw()),
            None => Ok(()),
        }
    }
}

impl Entity {
    /// Checks an entity as it is written, and as it is `completed`. `next_id` is the least id that it
    /// can have, and becomes that of the next.
    fn check(&self, completed: &Self, next_id: &mut u32) -> Result<(), FieldError> {
        let (role, details, pads) = (self.role, &self.details, &completed.pads);
        at_most(pads.len(), limits::PADS, "", "pads")?;
        if let Some(key) = details.stated(|scope| !role.has(scope)) {
            return require(false, key, "an entity with this role does not have it");
        }
        let id = self.id.unwrap_or(*next_id);
        let id_fits = (*next_id..=limits::ENTITY_ID).contains(&id);
        *next_id = id.saturating_add(1 + pads.len() as u32);

        let has_one_sink = matches!(pads[..], [ref only] if only.is_sink());
        let is_node = role.is_video_node();
        let has_image = role != Role::Sensor || completed.image_pad().is_some();
        let can_route = matches!(role, Role::Relay | Role::Scaler);
        require_all(&[
            (!self.name.is_empty(), "name", "an entity needs one"),
            (
                id_fits,
                "id",
                "ids must ascend to at most 1048576, and leave one free for each pad",
            ),
            (
                self.node_number <= Some(limits::VIDEO_NUMBER),
                "node_number",
                "it must be from 0 to 255",
            ),
            (
                self.has_node || !is_node,
                "node",
                "a video node cannot be without one",
            ),
            (
                !completed.details.device.read || self.meta_formats.is_empty(),
                "meta_formats",
                "a node that has read() cannot have them",
            ),
            (
                is_node || self.meta_formats.is_empty(),
                "meta_formats",
                "only a video node has them",
            ),
            (
                role == Role::Capture || details.formats.is_empty(),
                "role",
                "only a capture node has formats",
            ),
            (
                role != Role::Capture || has_one_sink,
                "role",
                "a capture node has one pad, a sink",
            ),
            (
                role != Role::Metadata || pads.len() <= 1,
                "role",
                "a metadata node has at most one pad",
            ),
            (
                has_image,
                "role",
                "a sensor needs a source pad that carries pixels",
            ),
            (
                details.entities.is_empty() && details.links.is_empty(),
                "",
                "an entity cannot hold others",
            ),
            (
                can_route || !self.has_routes(),
                "routes",
                "only a relay or a scaler has them; for a sensor, see embedded_stream",
            ),
            (
                role == Role::Sensor || self.embedded_stream == 0,
                "embedded_stream",
                "only a sensor has it",
            ),
        ])?;
        if let Err(cause) = completed.check_routes(self.routes.iter().copied()) {
            return require(false, "routes", cause.rule());
        }
        completed.details.check_attributes()
    }

    /// Checks the pads, formats and controls of the entity `index`, which is completed.
    fn check_parts(
        &self,
        index: usize,
        written: &Self,
        control_bytes: &mut u64,
    ) -> Result<(), Flaw> {
        for (at, pad) in self.pads.iter().enumerate() {
            self.check_pad(at, pad)
                .map_err(Place::Pad(index, at).flaw())?;
        }
        for (at, format) in self.details.formats.iter().enumerate() {
            let place = match written.details.formats.is_empty() {
                true => Place::Format(at),
                false => Place::EntityFormat(index, at),
            };
            self.details.check_format(format).map_err(place.flaw())?;
        }
        for (at, control) in written.details.controls.iter().enumerate() {
            let is_free = self.role != Role::Sensor || !Sensor::has_control(control.id);
            let rule = "every sensor has this control already; its attributes set the range";
            require(is_free, "id", rule).map_err(Place::EntityControl(index, at).flaw())?;
        }
        (written.details).check_controls(control_bytes, |at| Place::EntityControl(index, at))
    }

    fn check_pad(&self, index: usize, pad: &Pad) -> Result<(), FieldError> {
        let known = PadFlags::SINK | PadFlags::SOURCE | PadFlags::MUST_CONNECT;
        let has_side = pad.is_sink() != pad.flags.has(PadFlags::SOURCE) && !pad.flags.has(!known);
        let is_sink = |at: usize| self.pads.get(at).is_some_and(Pad::is_sink);
        let is_fed = pad
            .from
            .is_none_or(|from| !pad.is_sink() && from.iter().all(is_sink));

        let is_image = self.role == Role::Sensor && self.image_pad() == Some(index);
        let first = pad.format.map(|it| it.size);
        let is_new = |(at, own): (usize, &StreamStart)| {
            pad.streams.iter().position(|it| it.stream == own.stream) == Some(at)
        };
        let listed = pad
            .sizes
            .iter()
            .flat_map(|it| it.bounds().into_iter().take(2));
        let fits = |size: Size| pad.is_data() || Size::MAX.covers(size);
        let has_pixels = !is_image
            || first
                .into_iter()
                .chain(listed.clone())
                .all(|it| it.covers(Size::MIN));
        let format_fits = |it: PadFormat| self.relays_metadata(it.code) || fits(it.size);
        let can_select = matches!(self.role, Role::Sensor | Role::Scaler);
        let can_compose = self.role == Role::Scaler && pad.is_sink();
        let composes = pad.selects(Target::Compose) || pad.selects(Target::ComposeBounds);
        let selects = pad.selections.is_some_and(|it| !it.is_empty());
        require_all(&[
            (
                has_side,
                "flags",
                "they must be sink or source, with or without must-connect",
            ),
            (
                is_fed,
                "from",
                "only a source pad has it, and it must list sink pads",
            ),
            (
                pad.has_format || !is_image,
                "has_format",
                "a sensor's first source of pixels needs one",
            ),
            (
                pad.starts().all(|it| it.format.is_none_or(format_fits)),
                "format",
                "a picture can be at most 8192x8192",
            ),
            (
                listed.clone().all(fits),
                "sizes",
                "a picture can be at most 8192x8192",
            ),
            (
                has_pixels,
                "format",
                "a sensor's pictures must be at least 16x16",
            ),
            (
                can_select || !selects,
                "selections",
                "only a sensor or a scaler has them",
            ),
            (
                can_compose || !composes,
                "selections",
                "only a sink pad of a scaler composes",
            ),
            (
                pad.starts().all(|it| it.crop.is_none()) || is_image || pad.selects(Target::Crop),
                "crop",
                "selections must have crop",
            ),
            (
                pad.starts().all(|it| it.compose.is_none()) || pad.selects(Target::Compose),
                "compose",
                "selections must have compose",
            ),
            (
                pad.streams.is_empty() || self.has_routes(),
                "streams",
                "only the pads of an entity with routes have them",
            ),
            (
                pad.streams.iter().enumerate().all(is_new),
                "streams",
                "each stream can be described only once",
            ),
        ])
    }
}

impl Link {
    fn check(&self, entities: &[Entity]) -> Result<(), FieldError> {
        let entity = |end: End| entities.get(end.entity);
        let is_sink = |end: End| Some(entity(end)?.pads.get(end.pad)?.is_sink());
        let is_node = |end: End| entity(end).is_some_and(|it| it.role.is_video_node());
        require(
            entity(self.from).is_some(),
            "from",
            "there is no such entity",
        )?;
        require(entity(self.to).is_some(), "to", "there is no such entity")?;
        if self.is_ancillary {
            return require(
                self.from.entity != self.to.entity,
                "to",
                "an entity cannot belong to itself",
            );
        }
        require_all(&[
            (
                is_sink(self.from) == Some(false),
                "from",
                "the entity has no such source pad",
            ),
            (
                is_sink(self.to) == Some(true),
                "to",
                "the entity has no such sink pad",
            ),
            (
                !is_node(self.from) || !is_node(self.to),
                "to",
                "a link cannot join two video nodes",
            ),
            (
                self.flags.0 < 8,
                "flags",
                "a link has only enabled, immutable and dynamic",
            ),
        ])
    }
}
