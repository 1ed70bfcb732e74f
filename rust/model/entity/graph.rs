// SPDX-License-Identifier: GPL-2.0

//! A camera as the driver serves it.

use super::{capture::CaptureNode, EntityState, Subdev};
use crate::model::{
    description::{Adjacency, Draft, Duplicate, End, Entity, Link, Negotiation, Pad, Role},
    list::{self, List, OutOfMemory},
    v4l2::bus::Flips,
};

/// The entities and links of a camera, with all that was left to be understood written out.
///
/// It does not change. Whatever depends on the links and routes takes their present state, as a
/// [`Wiring`](super::Wiring).
#[derive(Debug, Default, PartialEq, Eq)]
#[cfg_attr(not(MODULE), derive(Clone))]
pub struct Graph {
    /// The camera's own attributes, with the entities and links.
    pub(super) camera: Draft,
    pub(super) adjacency: Adjacency,
    /// The id of each entity.
    ids: List<u32>,
    /// How each entity starts.
    pub(super) starts: List<Start>,
}

/// How an entity starts.
#[derive(Debug, Default, PartialEq, Eq)]
#[cfg_attr(not(MODULE), derive(Clone))]
pub(super) struct Start {
    pub(super) pads: EntityState,
    /// A sensor's flips, as they count for the Bayer order.
    pub(super) flips: Flips,
    /// Whether it is a capture node that the sub-devices follow, and not the other way round.
    pub(super) leads: bool,
}

/// The id that the kernel gives each of `entities`. Each pad takes an id too.
fn assign_ids(entities: &[Entity]) -> impl Iterator<Item = u32> + '_ {
    entities.iter().scan(1, |next, entity| {
        let id = entity.id.unwrap_or(*next);
        // CAST: An entity has at most 64 pads.
        *next = id.saturating_add(1 + entity.pads.len() as u32);
        Some(id)
    })
}

impl Graph {
    /// The camera that `draft` describes, which should pass [`Draft::check`].
    #[cfg(not(MODULE))]
    pub fn new(draft: &Draft) -> Result<Self, OutOfMemory> {
        let mut graph = Self::default();
        graph.describe(draft).map(|()| graph)
    }

    /// Becomes the camera that `draft` describes, in place: a graph is large for the kernel's stack.
    pub fn describe(&mut self, draft: &Draft) -> Result<(), OutOfMemory> {
        let camera = &mut self.camera;
        (camera.entities, camera.links) = draft.spelled_out()?;
        camera.config = draft.config;
        camera.device.assign(&draft.device)?;
        self.adjacency = Adjacency::new(camera.entities.len(), &camera.links)?;
        self.ids = list::collect(assign_ids(&camera.entities))?;
        self.starts = list::collect(camera.entities.iter().map(|_| Start::default()))?;
        self.settle()
    }

    /// The attributes of the camera as a whole, but for those of a sensor.
    pub fn attributes(&self) -> &Draft {
        &self.camera
    }

    /// The entities, in the order of their ids.
    pub fn entities(&self) -> &[Entity] {
        &self.camera.entities
    }

    /// The links, ancillary ones too.
    pub fn links(&self) -> &[Link] {
        &self.camera.links
    }

    /// The indices of the entities with this role.
    pub fn with_role(&self, role: Role) -> impl Iterator<Item = usize> + '_ {
        let entities = self.entities().iter().enumerate();
        entities.filter_map(move |(index, it)| (it.role == role).then_some(index))
    }

    /// The id of each entity, as `media-ctl -p` shows it.
    pub fn ids(&self) -> impl Iterator<Item = u32> + '_ {
        self.ids.iter().copied()
    }

    /// The id of the entity with this index.
    pub fn id(&self, entity: usize) -> Option<u32> {
        self.ids.get(entity).copied()
    }

    /// The pad at `end`.
    pub fn pad(&self, end: impl Into<End>) -> Option<&Pad> {
        let end = end.into();
        self.entities().get(end.entity)?.pads.get(end.pad)
    }

    /// The links that end at `end`, or that start there, each with its index.
    pub fn links_at(&self, end: impl Into<End>) -> impl Iterator<Item = (usize, &Link)> + Clone {
        let end = end.into();
        let indices = self.adjacency.inbound(end.entity).iter();
        let indices = indices.chain(self.adjacency.outbound(end.entity));
        let links = indices.filter_map(|&index| Some((index, self.links().get(index)?)));
        links.filter(move |(_, link)| link.from == end || link.to == end)
    }

    /// The state that the streams of `entity` have at first, if there is such an entity.
    pub fn initial_pads(&self, entity: usize) -> Option<&EntityState> {
        self.starts.get(entity).map(|it| &it.pads)
    }

    /// The flips of a sensor at first, as they count for the Bayer order.
    pub fn initial_flips(&self, sensor: usize) -> Flips {
        self.starts
            .get(sensor)
            .map_or(Flips::default(), |it| it.flips)
    }

    /// Whether the sub-devices start as the capture node `node` needs them.
    pub fn leads(&self, node: usize) -> bool {
        self.starts.get(node).is_some_and(|it| it.leads)
    }

    /// The sub-device `index`, while each link is enabled as in `links`. `flips` are those of a sensor, as they count for the Bayer order.
    pub fn subdev<'a>(
        &'a self,
        index: usize,
        links: &'a [bool],
        flips: Flips,
    ) -> Option<Subdev<'a>> {
        let entity = self.entities().get(index)?;
        Some(Subdev {
            graph: self,
            index,
            entity,
            links,
            flips,
        })
    }

    /// The entity `index`, if it is a capture node.
    pub fn capture_node(&self, index: usize) -> Option<CaptureNode<'_>> {
        let entity = self
            .entities()
            .get(index)
            .filter(|it| it.role == Role::Capture)?;
        let details = &entity.details;
        Some(CaptureNode {
            io_mc: details.config.io_mc,
            stride: details.config.stride,
            negotiation: details.negotiation(),
            any_code: entity.pads.iter().any(|pad| pad.any_code),
            device: &details.device,
            formats: &details.formats,
        })
    }

    /// Whether a capture node has `VIDIOC_G_PARM` and `VIDIOC_S_PARM`.
    pub fn has_parm(&self, node: usize) -> bool {
        let is_wanted = self
            .entities()
            .get(node)
            .is_some_and(|it| it.details.config.s_parm);
        is_wanted
            && self
                .capture_node(node)
                .is_some_and(|it| !it.io_mc || it.lists_intervals())
    }

    /// Whether a capture node shows the controls of its sensor. It then has none of its own.
    pub fn shows_sensor_controls(&self, node: usize) -> bool {
        self.entities()
            .get(node)
            .is_some_and(|Entity { details, .. }| {
                let is_plain =
                    details.negotiation() == Negotiation::Sensor && details.controls.is_empty();
                is_plain && details.config.node_controls && !details.config.io_mc
            })
    }

    /// The label in the frames of `sensor`, or 0 if they have none.
    pub fn label_of(&self, sensor: usize) -> u8 {
        let sensors = || self.with_role(Role::Sensor);
        let place = || {
            sensors().nth(1)?;
            u8::try_from(sensors().position(|it| it == sensor)? + 1).ok()
        };
        let given = (self.entities().get(sensor)).and_then(|it| it.details.imager.label);
        given
            .map_or_else(place, |it| it.try_into().ok())
            .unwrap_or(0)
    }

    /// The lens that belongs to `sensor`.
    pub fn lens_of(&self, sensor: usize) -> Option<usize> {
        let links = self
            .links()
            .iter()
            .filter(|it| it.is_ancillary && it.from.entity == sensor);
        let is_lens = |&index: &usize| {
            self.entities()
                .get(index)
                .is_some_and(|it| it.role == Role::Lens)
        };
        links.map(|link| link.to.entity).find(is_lens)
    }
}
