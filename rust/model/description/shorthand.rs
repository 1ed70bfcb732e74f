// SPDX-License-Identifier: GPL-2.0

//! Writes out what a draft leaves to be understood.

use super::{
    Device, Draft, Duplicate, End, Entity, FormatList, FourCc, Link, LinkFlags, Name, Pad,
    PadFlags, Role, Selections, Table,
};
use crate::model::{
    list::{self, List, OutOfMemory},
    v4l2::{
        bus::Flips,
        geometry::{Size, Target},
        pixel::PixelFormat,
    },
};
use core::ffi::CStr;

/// The name of the scaler's entity.
pub const SCALER_NAME: &CStr = c"viscam-scaler";

/// The name of the capture node's entity.
pub const CAPTURE_NAME: &CStr = c"viscam-capture";

/// The name of the metadata node's entity.
pub const METADATA_NAME: &CStr = c"viscam-metadata";

/// The name of the receiver's entity.
pub const RECEIVER_NAME: &CStr = c"viscam-receiver";

/// The name of the raw capture node's entity.
pub const RAW_NAME: &CStr = c"viscam-raw";

/// The name of the lens's entity.
pub const LENS_NAME: &CStr = c"viscam-lens";

/// The name of the scene node's entity.
pub const SCENE_NAME: &CStr = c"viscam-scene";

const SINK: u32 = PadFlags::SINK | PadFlags::MUST_CONNECT;
const SOURCE: u32 = PadFlags::SOURCE;
const FIXED: u32 = LinkFlags::ENABLED | LinkFlags::IMMUTABLE;

/// The names of the entities that these attributes ask for besides the usual three.
pub(super) fn chain_names(device: &Device) -> impl Iterator<Item = &'static CStr> {
    let entities = [
        (device.metadata_node, METADATA_NAME),
        (device.scene_node, SCENE_NAME),
        (device.receiver, RECEIVER_NAME),
        (device.raw_node, RAW_NAME),
        (device.lens, LENS_NAME),
    ];
    (entities.into_iter()).filter_map(|(is_there, name)| is_there.then_some(name))
}

impl Draft {
    /// The entities and links of the camera. Each entity has its pads, its function, and the
    /// attributes, formats and controls that it gets from the camera.
    ///
    /// It is meant for a draft that passes [`Self::check`].
    pub fn spelled_out(&self) -> Result<(List<Entity>, List<Link>), OutOfMemory> {
        let (mut entities, links) = match self.entities.is_empty() {
            true => self.chain()?,
            false => (self.completed_entities()?, self.links.duplicate()?),
        };
        let first = entities.iter_mut().find(|it| it.role == Role::Capture);
        if let Some(first) = first.filter(|it| it.details.controls.is_empty()) {
            first.details.controls = self.controls.duplicate()?;
        }
        for entity in entities
            .iter_mut()
            .filter(|it| !it.details.config.node_controls)
        {
            entity.details.controls = List::new();
        }
        Ok((entities, links))
    }

    /// The listed entities, each as [`Self::complete`] leaves it.
    pub(super) fn completed_entities(&self) -> Result<List<Entity>, OutOfMemory> {
        let mut entities = List::<Entity>::new();
        for written in self.entities.iter() {
            let entity = list::push_default(&mut entities)?;
            entity.assign(written)?;
            self.complete(entity)?;
        }
        Ok(entities)
    }

    /// Gives `entity` all that it leaves to the camera or to its role, but for the controls.
    #[inline(never)]
    fn complete(&self, entity: &mut Entity) -> Result<(), OutOfMemory> {
        let default = Self::default();
        let (role, details) = (entity.role, &mut entity.details);
        for row in Self::ATTRIBUTES.iter().filter(|it| role.has(it.scope)) {
            if details.agrees(&default, row.key) {
                details.adopt(self, row.key)?;
            }
        }
        details.config.io_mc = self.config.io_mc;
        if role == Role::Capture && details.formats.is_empty() {
            details.formats = self.formats.duplicate()?;
        }
        entity.complete_pads()?;
        entity.function.get_or_insert(role.function());
        if role == Role::Metadata && entity.meta_formats.is_empty() {
            list::push(
                &mut entity.meta_formats,
                FourCc(u32::from_le_bytes(*b"VSCM")),
            )?;
        }
        Ok(())
    }

    /// Adds one of viscam's own entities to `chain`, and returns it with its index.
    #[inline(never)]
    fn append<'a>(
        &self,
        chain: &'a mut List<Entity>,
        name: &CStr,
        role: Role,
    ) -> Result<(usize, &'a mut Entity), OutOfMemory> {
        let (index, entity) = (chain.len(), list::push_default(chain)?);
        (entity.name, entity.role) = (Name::truncated(name.to_str().unwrap_or_default()), role);
        self.complete(entity)?;
        Ok((index, entity))
    }

    /// The graph that the attributes are shorthand for.
    ///
    /// Nodes are numbered in order, and programs take the first that they find. So the sensor, the
    /// scaler and the capture node come before their optional kin.
    fn chain(&self) -> Result<(List<Entity>, List<Link>), OutOfMemory> {
        let (mut chain, mut links, device) = (List::new(), List::new(), &self.device);
        let switched = if device.links_enabled {
            LinkFlags::ENABLED
        } else {
            0
        };
        let link = |from, pad, to, flags| Link::new(End::new(from, pad), End::new(to, 0), flags);
        // A link has an id at each end, and those of the links so far come before a video node's.
        let next_id = |chain: &[Entity], links: &[Link]| {
            let entities = chain.iter().map(|it| 1 + it.pads.len());
            let links = links.iter().map(|it| 2 - usize::from(it.is_ancillary));
            u32::try_from(1 + entities.chain(links).sum::<usize>()).ok()
        };

        let sensor = self
            .append(&mut chain, self.config.sensor_name.as_c_str(), Role::Sensor)?
            .0;
        let scaler = self.append(&mut chain, SCALER_NAME, Role::Scaler)?.0;
        let receiver = chain.len();
        if device.receiver {
            let (_, entity) = self.append(&mut chain, RECEIVER_NAME, Role::Relay)?;
            list::push(&mut entity.pads, Pad::new(SOURCE))?;
            list::push(&mut links, link(sensor, 0, receiver, switched))?;
            list::push(&mut links, link(receiver, 1, scaler, switched))?;
        } else {
            list::push(&mut links, link(sensor, 0, scaler, FIXED))?;
        }
        if device.lens {
            let lens = self.append(&mut chain, LENS_NAME, Role::Lens)?.0;
            list::push(&mut links, Link::ancillary(sensor, lens))?;
        }

        let id = next_id(&chain, &links);
        let (capture, entity) = self.append(&mut chain, CAPTURE_NAME, Role::Capture)?;
        entity.id = id;
        entity.details.describe_main_node(self)?;
        list::push(&mut links, link(scaler, 1, capture, FIXED))?;
        if device.metadata_node {
            let id = next_id(&chain, &links);
            let (_, entity) = self.append(&mut chain, METADATA_NAME, Role::Metadata)?;
            entity.id = id;
            entity.meta_formats = list::collect([FourCc::UVC_METADATA])?;
        }
        if device.raw_node {
            let id = next_id(&chain, &links);
            let (raw, entity) = self.append(&mut chain, RAW_NAME, Role::Capture)?;
            entity.id = id;
            entity.details.describe_raw_node(self);
            list::push(&mut links, link(receiver, 2, raw, switched))?;
        }
        Ok((chain, links))
    }

    /// Gives the capture node of `camera` its formats, and the one that the chain starts in.
    pub(crate) fn describe_main_node(&mut self, camera: &Self) -> Result<(), OutOfMemory> {
        if self.formats.is_empty() {
            let format = FourCc(self.config.default_pixel_format().fourcc);
            self.device.initial_format.get_or_insert(format);
            self.device.initial_size.get_or_insert(Size::DEFAULT);
        }
        let sensor = &camera.imager;
        self.describe_formats(sensor, &|format| sensor.code_for(format.bus()).is_some())?;
        let first = self.formats.first().map(|it| it.fourcc);
        self.device.initial_format = self.device.initial_format.or(first);
        Ok(())
    }

    /// Makes this the raw node of `camera`, with the formats that hold the sensor's codes as they are.
    #[inline(never)]
    pub(crate) fn describe_raw_node(&mut self, camera: &Self) {
        *self = Self::default();
        let (config, shared) = (&mut self.config, &camera.config);
        (config.multiplanar, config.stride) = (shared.multiplanar, shared.stride);
        (config.min_buffers, config.max_buffers) = (shared.min_buffers, shared.max_buffers);
        (config.driver_name, config.card_name) = (shared.driver_name, shared.card_name);
        let is_sent = |format: &&PixelFormat| {
            let own = Some(format.bus().with_flips(Flips::default()));
            let mut codes = camera.imager.listed_codes(Flips::default());
            codes.any(|it| it.code.pixels().is_none() || it.code.pixels() == own)
        };
        config.formats = FormatList::distinct(config.usable_formats().filter(is_sent));
    }
}

impl Entity {
    /// Gives it the pads and the selection targets of its role, where it has none of its own.
    fn complete_pads(&mut self) -> Result<(), OutOfMemory> {
        use Target::*;
        if self.pads.is_empty() {
            let flags: &[u32] = match self.role {
                Role::Sensor => &[SOURCE],
                Role::Relay | Role::Scaler => &[SINK, SOURCE],
                Role::Capture => &[SINK],
                Role::Lens | Role::Metadata | Role::Inert => &[],
            };
            self.pads = list::collect(flags.iter().map(|&flags| Pad::new(flags)))?;
        }
        for pad in self.pads.iter_mut() {
            let usual: &[Target] = match (self.role, pad.is_sink()) {
                _ if pad.is_data() || !pad.has_format => &[],
                (Role::Sensor, false) => &[Crop, CropDefault, CropBounds, NativeSize],
                (Role::Scaler, true) => &[Crop, CropBounds, Compose, ComposeBounds],
                (Role::Scaler, false) => &[Crop, CropBounds],
                _ => &[],
            };
            pad.selections
                .get_or_insert(Selections::of(usual.iter().copied()));
        }
        Ok(())
    }
}
