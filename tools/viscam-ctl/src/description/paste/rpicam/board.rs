// SPDX-License-Identifier: GPL-2.0

//! Finds the sensor of each listed camera in a graph, or makes a graph of the cameras.

use super::super::listing::Listing;
use super::super::sensors::Models;
use super::Camera;
use crate::description::known::{is_model, without_place};
use crate::description::part::{excerpt, fitted, Located, Note, Part};
use anyhow::Result;
use std::collections::BTreeMap;
use viscam_model::description::{End, Entity, FourCc, Link, LinkFlags, Pad, PadFlags, Role};
use viscam_model::v4l2::geometry::Size;

/// A driver that libcamera's `simple` pipeline handler takes, and gives its software ISP.
const DRIVER: &str = "qcom-camss";

/// The list does not tell the I2C bus. This is that of the camera of a Raspberry Pi 4.
const FIRST_BUS: usize = 10;

/// Leaves out each camera that is listed a second time.
fn distinct(cameras: Vec<Camera>, notes: &mut Vec<Note>) -> Vec<Camera> {
    let mut kept = Vec::<Camera>::new();
    for camera in cameras {
        let is_it = |it: &&mut Camera| (&it.model, &it.id) == (&camera.model, &camera.id);
        match kept.iter_mut().find(is_it).filter(|it| !it.id.is_empty()) {
            Some(first) => {
                first.has_lens |= camera.has_lens;
                let text = "this camera is listed again; only its first list is used";
                notes.push(camera.origin.note(text));
            }
            None => kept.push(camera),
        }
    }
    kept
}

/// The camera of each sensor of `graph` that has one, by the sensor's index.
pub fn find_sensors(
    graph: &Part,
    cameras: Vec<Camera>,
    notes: &mut Vec<Note>,
) -> BTreeMap<usize, Camera> {
    let entities = graph.entities.iter().map(|it| &it.item).enumerate();
    let sensors = entities.filter(|it| it.1.role == Role::Sensor);
    let mut free: Vec<_> = sensors.map(|(at, it)| (at, it.name.as_str())).collect();
    let (cameras, mut found) = (distinct(cameras, notes), BTreeMap::new());
    let is_only_pair = cameras.len() == 1 && free.len() == 1;
    for camera in cameras {
        let model = excerpt(&camera.model);
        let named = free.iter().position(|it| is_model(it.1, &camera.model));
        let Some((index, name)) = named
            .or(is_only_pair.then_some(0))
            .map(|it| free.remove(it))
        else {
            notes.push(camera.origin.note(format!(
                "the graph has no sensor for the camera {model}, so it is left out; paste it alone \
                 to make it"
            )));
            continue;
        };
        if named.is_none() {
            let text = format!("assumed that {model} is the sensor {}", excerpt(name));
            notes.push(camera.origin.note(text));
        }
        found.insert(index, camera);
    }
    found
}

/// The name of the sensor of the camera `at`. It is that in one of `listings`, if any tells it.
fn sensor_name(camera: &Camera, at: usize, listings: &[Vec<Listing>], part: &mut Part) -> String {
    let names = || part.entities.iter().map(|it| it.item.name.as_str());
    let listed = listings.iter().flatten();
    let mut listed = listed.filter_map(|it| Some(it.entity.as_ref()?.item.name.as_str()));
    let listed = listed.find(|&it| is_model(it, &camera.model) && names().all(|own| own != it));
    if let Some(name) = listed {
        return name.to_owned();
    }

    let address = camera.id.rsplit_once('@').map(|it| it.1);
    let address = address.and_then(|it| u16::from_str_radix(it, 16).ok());
    let mut model = fitted::<20>(&camera.model).to_string();
    let mut cause = "";
    if names().any(|it| without_place(it).split(' ').next() == Some(model.as_str())) {
        model += &format!("_{}", at + 1);
        cause = ", as libcamera cannot tell two sensors of one model apart on one viscam camera";
    }
    let name = format!("{model} {}-{:04x}", FIRST_BUS + at, address.unwrap_or(0x10));
    let text = format!("assumed the name {name:?} for this sensor{cause}");
    part.notes.push(camera.origin.note(text));
    name
}

/// Puts a sensor, a scaler and a capture node into `part` for each camera, and a lens if it has one.
pub fn make_graph(
    part: &mut Part,
    cameras: Vec<Camera>,
    listings: &[Vec<Listing>],
    models: &mut Models,
) -> Result<()> {
    let cameras = distinct(cameras, &mut part.notes);
    if let Some(first) = cameras.first() {
        part.set(first.origin.clone(), "driver_name", DRIVER);
    }
    for (at, camera) in cameras.into_iter().enumerate() {
        let (origin, sensor) = (camera.origin.clone(), part.entities.len());
        let name = sensor_name(&camera, at, listings, part);
        let fourcc = if camera.is_monochrome() {
            b"GREY"
        } else {
            b"YUYV"
        };
        let facts = models.facts((&name, None), &origin, Some(camera))?;
        let own = |name: &str, role| match at {
            0 => Entity::new(fitted(name), role),
            _ => Entity::new(fitted(&format!("{name}-{}", at + 1)), role),
        };

        let mut entities = vec![
            Entity::new(fitted(&name), Role::Sensor),
            own("viscam-scaler", Role::Scaler),
            own("viscam-capture", Role::Capture),
        ];
        entities[0].pads.push(Pad::new(PadFlags::SOURCE));
        let start = &mut entities[2].details.device;
        start.initial_format = Some(FourCc(u32::from_le_bytes(*fourcc)));
        start.initial_size = Some(Size::DEFAULT);
        let link = |from, pad| {
            let flags = LinkFlags::ENABLED | LinkFlags::IMMUTABLE;
            Link::new(End::new(from, pad), End::new(from + 1, 0), flags)
        };
        let mut links = vec![link(sensor, 0), link(sensor + 1, 1)];
        if facts.as_ref().is_some_and(|it| it.has_lens()) {
            links.push(Link::ancillary(sensor, sensor + entities.len()));
            entities.push(own("viscam-lens", Role::Lens));
        }

        let entities = entities.into_iter();
        (part.entities).extend(entities.map(|it| Located::new(it, origin.clone())));
        (part.links).extend(links.into_iter().map(|it| Located::new(it, origin.clone())));
        part.pasted.sensors.extend(facts.map(|it| (sensor, it)));
    }
    let names = part.entities.iter().map(|it| &it.item);
    let names = names.filter(|it| it.role == Role::Sensor);
    models.check(&names.map(|it| it.name.as_str()).collect::<Vec<_>>())
}
