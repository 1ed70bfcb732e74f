// SPDX-License-Identifier: GPL-2.0

//! A whole media device: its entities and links, and its video nodes.

use super::{optional, subdev, text, unopened};
use crate::description::part::{fitted, Located, Note, Origin, Part};
use crate::description::{attribute, names::Names, real, routes, sum};
use anyhow::{ensure, Context, Result};
use std::collections::{BTreeMap, BTreeSet};
use std::fmt::Display;
use std::path::Path;
use viscam_model::description::{
    limits, Draft, End, Entity, EntityFlags, Error, FourCc, Function, Link, Pad, PadFlags, Role,
};
use viscam_v4l::{cid, ioctl, media, uapi::*, MediaDevice, VideoNode};

/// An entity that is being described, and the notes on it.
pub struct Subject<'a> {
    pub entity: Entity,
    pub origin: &'a Origin,
    pub notes: Vec<Note>,
}

impl Subject<'_> {
    pub fn note(&mut self, text: impl Display) {
        self.notes.push(self.origin.note(text));
    }

    /// Makes a change, unless the driver would then refuse the entity.
    pub fn attempt(&mut self, what: impl Display, change: impl FnOnce(&mut Entity)) {
        let mut alone = Draft::default();
        alone.entities.push(self.entity.clone());
        change(&mut alone.entities[0]);
        match alone.check() {
            Ok(()) => self.entity = alone.entities.remove(0),
            Err(flaw) => self.note(format!("{what} is left out: {}", flaw.cause)),
        }
    }
}

/// What a video node is to viscam.
#[derive(Clone, Copy, PartialEq)]
enum Kind {
    Capture,
    Metadata,
    /// A viscam camera's own scene node.
    Scene,
    /// One that takes frames, or that has more pads than a node of viscam can.
    Other,
}

/// An entity of the topology, with its video node open if it has one.
struct Listed {
    raw: media::Entity,
    video: Option<(VideoNode, Kind)>,
}

impl Listed {
    fn open(raw: media::Entity) -> Result<Self> {
        let Some(path) = raw
            .node
            .as_deref()
            .filter(|it| number(it, "video").is_some())
        else {
            return Ok(Self { raw, video: None });
        };
        let video = VideoNode::open(path).map_err(unopened(path))?;
        let own = video.capability()?.device_caps;
        let is_fed = raw.pads.len() <= 1 && raw.pads.iter().all(|it| it & PadFlags::SINK != 0);
        let clears_scene = video.control_info(cid::SCENE_CLEAR);
        let kind = if real::captures(own) && is_fed {
            Kind::Capture
        } else if own & (V4L2_CAP_META_CAPTURE | V4L2_CAP_META_OUTPUT) != 0 && raw.pads.len() <= 1 {
            Kind::Metadata
        } else if clears_scene.is_ok_and(|it| it.name == "Clear") {
            Kind::Scene
        } else {
            Kind::Other
        };
        let video = Some((video, kind));
        Ok(Self { raw, video })
    }

    fn is(&self, kind: Kind) -> bool {
        self.video.as_ref().is_some_and(|it| it.1 == kind)
    }
}

/// The N of a node whose name is `prefix` and N.
pub fn number(path: &Path, prefix: &str) -> Option<u32> {
    path.file_name()?
        .to_str()?
        .strip_prefix(prefix)?
        .parse()
        .ok()
}

pub fn query(device: &MediaDevice, origin: &Origin) -> Result<Part> {
    let topology = device.topology().context("G_TOPOLOGY")?;
    let listed = topology.entities.into_iter().map(Listed::open);
    let mut listed = listed.collect::<Result<Vec<_>>>()?;
    let scenes = listed.iter().filter(|it| it.is(Kind::Scene)).count();
    listed.retain(|it| !it.is(Kind::Scene));
    listed.sort_by_key(|it| it.raw.id);
    ensure!(!listed.is_empty(), "it has no entities");
    ensure!(
        listed.len() <= limits::ENTITIES,
        Error::TooMany("entities", limits::ENTITIES)
    );

    let mut part = Part::default();
    let camera = identity(device, &listed, origin, &mut part)?;
    let links = links(device, &listed, &topology.links)?;
    let flags: BTreeMap<_, _> = device.entity_flags()?.into_iter().collect();
    for (index, own) in listed.iter().enumerate() {
        let mut subject = outline(&own.raw, origin);
        let described = match &own.video {
            Some((video, kind)) => video_node(&mut subject, video, *kind, &camera),
            None => subdev::describe(
                &mut subject,
                &own.raw,
                &surroundings(index, &listed, &links),
            ),
        };
        let label = sum::label(&subject.entity);
        described.with_context(|| label.clone())?;
        let Subject {
            mut entity, notes, ..
        } = subject;
        entity.flags = EntityFlags(flags.get(&own.raw.id).copied().unwrap_or(0));
        entity.function =
            Some(Function(own.raw.function)).filter(|&it| it != entity.role.function());
        part.notes
            .extend(notes.into_iter().map(|it| it.about(&label)));
        part.entities.push(Located::new(entity, origin.clone()));
    }
    let links = links.into_iter();
    part.links = links.map(|it| Located::new(it, origin.clone())).collect();
    give_scenes(&mut part, origin, scenes);
    routes::assume_embedded_streams(&mut part);
    part.notes.insert(0, origin.note(roles(&part.entities)));
    Ok(part)
}

/// Gives the part the camera's own attributes, and returns them too.
fn identity(
    device: &MediaDevice,
    listed: &[Listed],
    origin: &Origin,
    part: &mut Part,
) -> Result<Draft> {
    let (info, mut camera) = (device.info()?, Draft::default());
    let raw = device.ioctl(ioctl::MEDIA_IOC_DEVICE_INFO, Default::default())?;
    let (config, own) = (&mut camera.config, &mut camera.device);
    config.driver_name = Some(fitted(&info.driver))
        .filter(|it| !it.is_empty())
        .unwrap_or(config.driver_name);
    config.card_name = Some(fitted(&info.model))
        .filter(|it| !it.is_empty())
        .unwrap_or(config.card_name);
    (own.bus_info, own.hw_revision) = (fitted(&info.bus_info), raw.hw_revision);
    own.serial = fitted(&text(&raw.serial.map(|it| it as u8)));

    let nodes = listed.iter().filter(|it| it.is(Kind::Capture));
    let capabilities = nodes.filter_map(|it| it.video.as_ref()?.0.capability().ok());
    let centric: Vec<_> = capabilities
        .map(|it| it.device_caps & V4L2_CAP_IO_MC != 0)
        .collect();
    config.io_mc = centric.is_empty() || centric.contains(&true);
    if !config.io_mc {
        part.notes.push(origin.note(
            "no node says that it is media-controller-centric; assumed a webcam, whose nodes set \
             the pads (io_mc=1 leaves that to programs)",
        ));
    }
    for (row, value) in attribute::changed(&camera) {
        part.set(origin.clone(), row.key, value);
    }
    Ok(camera)
}

fn links(device: &MediaDevice, listed: &[Listed], data: &[media::Link]) -> Result<Vec<Link>> {
    let index = |id| listed.binary_search_by_key(&id, |it| it.raw.id).ok();
    let end = |end: media::LinkEnd| Some(End::new(index(end.entity)?, end.pad as usize));
    let data = data
        .iter()
        .filter_map(|it| Some(Link::new(end(it.source)?, end(it.sink)?, it.flags)));
    let ancillary = device.ancillary_links()?.into_iter();
    let ancillary =
        ancillary.filter_map(|(from, to)| Some(Link::ancillary(index(from)?, index(to)?)));
    Ok(data.chain(ancillary).collect())
}

/// An inert entity with all that the topology says of it, but for its function and its flags.
fn outline<'a>(raw: &media::Entity, origin: &'a Origin) -> Subject<'a> {
    let entity = Entity::new(fitted(&raw.name), Role::Inert);
    let mut subject = Subject {
        entity,
        origin,
        notes: Vec::new(),
    };
    if subject.entity.name.is_empty() {
        subject.entity.name = fitted(&format!("entity {}", raw.id));
    }
    if subject.entity.name.as_str() != raw.name {
        subject.note(format!(
            "it is called {:?}, which is no name of up to 31 bytes",
            raw.name
        ));
    }
    let known = PadFlags::SINK | PadFlags::SOURCE | PadFlags::MUST_CONNECT;
    for (at, &flags) in raw.pads.iter().enumerate() {
        subject.entity.pads.push(Pad::new(flags & known));
        if flags & !known != 0 {
            subject.note(format!(
                "pad {at}: the flags {:#x} are left out",
                flags & !known
            ));
        }
    }
    subject.entity.id = Some(raw.id);
    let node = raw.node.as_deref();
    let wanted = node.and_then(|it| number(it, "video").or(number(it, "v4l-subdev")));
    subject.entity.node_number = wanted.filter(|&it| it <= limits::VIDEO_NUMBER);
    subject
}

fn surroundings(index: usize, listed: &[Listed], links: &[Link]) -> subdev::Surroundings {
    let (mut data, mut pixels, mut is_fed) = (BTreeSet::new(), BTreeSet::new(), false);
    for link in links.iter().filter(|it| !it.is_ancillary) {
        for (own, other) in [(link.from, link.to), (link.to, link.from)] {
            let other = &listed[other.entity];
            match other.is(Kind::Metadata) {
                _ if own.entity != index => continue,
                true => data.insert(own.pad),
                false => pixels.insert(own.pad),
            };
            // Connectors and tuners have no node, and make no frames.
            is_fed |= own == link.to && other.raw.node.is_some();
        }
    }
    let data = &data - &pixels;
    subdev::Surroundings { data, is_fed }
}

fn video_node(subject: &mut Subject, video: &VideoNode, kind: Kind, camera: &Draft) -> Result<()> {
    let who = video.capability()?;
    subject.entity.role = match kind {
        Kind::Capture => Role::Capture,
        _ if subject.entity.pads.len() <= 1 => Role::Metadata,
        _ => {
            subject.note(
                "a video node of viscam has at most one pad; assumed a sub-device with no node",
            );
            (subject.entity.has_node, subject.entity.node_number) = (false, None);
            return Ok(());
        }
    };
    if kind == Kind::Capture {
        capture_node(subject, video, who.device_caps)?;
    } else {
        if kind == Kind::Other {
            subject.note("viscam has no such video node; assumed a metadata node");
        }
        let controls = super::controls::read(video, subject.origin, &mut subject.notes)?;
        subject.attempt("the list of controls", |it| it.details.controls = controls);
    }

    let (config, shared) = (&mut subject.entity.details.config, &camera.config);
    let default = Draft::default().config;
    let driver = Some(fitted(&who.driver)).filter(|it| !it.is_empty() && *it != shared.driver_name);
    let card = Some(fitted(&who.card)).filter(|it| !it.is_empty() && *it != shared.card_name);
    config.driver_name = driver.unwrap_or(default.driver_name);
    config.card_name = card.unwrap_or(default.card_name);
    if fitted(&who.bus_info) != camera.device.bus_info {
        subject.note(format!(
            "its bus info {:?} is left out: it has the camera's",
            who.bus_info
        ));
    }
    metadata_formats(subject, video, who.device_caps)
}

fn capture_node(subject: &mut Subject, video: &VideoNode, own: u32) -> Result<()> {
    // The graph says which other nodes there are, and who sets the pads.
    let (mut part, _) = super::query(video, subject.origin, 0, own & !V4L2_CAP_IO_MC)?;
    if let Some(current) = part.current {
        sum::apply_current(&mut part.formats, current, &mut part.notes);
    }
    subject.notes.extend(part.notes);
    let details = &mut subject.entity.details;
    details.formats = part.formats.into_iter().map(|it| it.item).collect();
    details.controls = part.controls.into_iter().map(|it| it.item).collect();
    for (key, value) in part.attributes.into_iter().map(|it| it.item) {
        if attribute::inherited().any(|row| row.key == key) {
            attribute::set(details, &key, &value)?;
        }
    }
    // The kernel names the input of a media-controller-centric node after its entity.
    if own & V4L2_CAP_IO_MC != 0 && details.device.inputs == [subject.entity.name] {
        details.device.inputs.clear();
    }
    if subject.entity.pads.is_empty() {
        subject.note("it has no pad; assumed a sink, which no frames reach");
    }
    Ok(())
}

fn metadata_formats(subject: &mut Subject, video: &VideoNode, own: u32) -> Result<()> {
    let types = [
        (V4L2_CAP_META_CAPTURE, V4L2_BUF_TYPE_META_CAPTURE),
        (V4L2_CAP_META_OUTPUT, V4L2_BUF_TYPE_META_OUTPUT),
    ];
    let Some((_, buffer_type)) = types.into_iter().find(|it| own & it.0 != 0) else {
        return Ok(());
    };
    let node = video.with_buffer_type(buffer_type);
    for index in 0..limits::META_FORMATS as u32 {
        match optional(node.format_info(0, index), "ENUM_FMT")? {
            Some(info) => subject.entity.meta_formats.push(FourCc(info.fourcc.0)),
            None => break,
        }
    }
    if let Some(size) = optional(node.meta_format().map(|it| it.size), "G_FMT")? {
        if let Err(error) = attribute::set(&mut subject.entity, "meta_size", &size.to_string()) {
            subject.note(format!("{error}; assumed {}", subject.entity.meta_size));
        }
    }
    Ok(())
}

/// Scene nodes are no entities of a description: each is an attribute of its sensor.
fn give_scenes(part: &mut Part, origin: &Origin, scenes: usize) {
    let sensors = part.entities.iter_mut().map(|it| &mut it.item);
    let mut sensors = sensors.filter(|it| it.role == Role::Sensor);
    for sensor in sensors.by_ref().take(scenes) {
        sensor.details.device.scene_node = true;
    }
    if scenes > 0 && sensors.next().is_some() {
        let text = "not every sensor has a scene node; assumed that the first ones have";
        part.notes.push(origin.note(text));
    }
}

fn roles(entities: &[Located<Entity>]) -> String {
    let names = Names::new(entities.iter().map(|it| &it.item));
    let groups = Role::ALL.iter().filter_map(|&role| {
        let members = (0..entities.len()).filter(|&it| entities[it].item.role == role);
        let members: Vec<_> = members.map(|it| names.show(it)).collect();
        (!members.is_empty()).then(|| format!("{} for {}", role.name(), members.join(", ")))
    });
    let groups = groups.collect::<Vec<_>>().join("; ");
    format!("assumed the roles {groups} (ENTITY.role=ROLE changes one)")
}
