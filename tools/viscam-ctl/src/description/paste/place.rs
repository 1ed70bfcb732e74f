// SPDX-License-Identifier: GPL-2.0

//! Gives each listing to what it tells of, which may be in another source: an entity if there is a
//! graph, and else the capture node or the sensor of viscam's own chain.

use super::graph::{self, Topology};
use super::in_use::Found;
use super::listing::{Kind, Listing, Worth};
use super::sensors::{self, Facts, Models};
use super::{entity, no_camera, rpicam};
use crate::description::part::{excerpt, Located, Note, Origin, Part};
use crate::description::{real, sensor};
use anyhow::Result;
use std::collections::BTreeMap;
use viscam_model::description::{limits, Control, Draft, Fields, Role, Sensor, Table, Text};
use viscam_model::entity::Graph;
use viscam_v4l::uapi::V4L2_CID_FOCUS_ABSOLUTE;

/// What is left to do once the parts are added up.
#[derive(Default)]
pub struct Placed {
    topology: Option<Topology>,
    /// The formats that were in use, each with its entity unless it is the first capture node.
    found: Vec<(Option<usize>, Found)>,
}

impl Placed {
    /// A note for each thing that the camera shows otherwise than it was pasted.
    pub fn differences(&self, draft: &Draft) -> Result<Vec<Note>> {
        if self.topology.is_none() && self.found.is_empty() {
            return Ok(Vec::new());
        }
        let camera = Graph::new(draft)?;
        let first = camera.with_role(Role::Capture).next();
        let of_nodes = (self.found.iter())
            .filter_map(|(node, found)| found.differences(&camera, node.or(first)?));
        let of_graph = self
            .topology
            .iter()
            .flat_map(|it| graph::differences(it, &camera));
        Ok(of_graph.chain(of_nodes).collect())
    }
}

/// Turns what the parts hold as pasted into their entities, links, attributes and lists.
pub fn place(base: &mut Part, parts: &mut [Part]) -> Result<Placed> {
    let (mut placed, mut models) = (Placed::default(), Models::take(parts)?);
    let listings = parts
        .iter_mut()
        .map(|it| std::mem::take(&mut it.pasted.listings));
    let listings: Vec<_> = listings.collect();
    let pasted = parts.iter().rposition(|it| it.pasted.topology.is_some());
    if let Some(at) = pasted {
        placed.topology = describe_graph(parts, at, &listings);
    }

    let with_graph = (0..parts.len()).filter(|&it| !parts[it].entities.is_empty());
    let mut host = pasted.or(with_graph.max_by_key(|&it| parts[it].entities.len()));
    let mut notes = Vec::new();
    if host.is_none() && base.entities.is_empty() {
        host = graph_of_cameras(parts, &listings, &mut models)?;
    } else {
        let cameras = parts.iter_mut().flat_map(|it| it.pasted.cameras.drain(..));
        let cameras = cameras.collect();
        let graph = host.map_or(&mut *base, |it| &mut parts[it]);
        let cameras = rpicam::find_sensors(graph, cameras, &mut notes);
        models.assign(graph, pasted.is_some(), cameras)?;
    }
    if host.is_none() && base.entities.is_empty() {
        onto_chain(parts, listings, &mut models, &mut placed)?;
    } else {
        // A graph says which nodes there are, whatever the capabilities of a device suggest.
        for part in parts.iter_mut().filter(|it| it.real.is_some()) {
            part.attributes.retain(|it| it.item.0 != "metadata_node");
        }
        let has_formats = parts.iter().any(|it| !it.formats.is_empty());
        let graph = host.map_or(base, |it| &mut parts[it]);
        let listings = listings.into_iter().flatten();
        placed.found = entity::describe_all(graph, listings, &mut notes);
        sensors::describe_the_rest(graph, &mut notes);
        if pasted.is_some() {
            entity::assume_the_rest(graph, has_formats, &mut notes);
        }
        if let Some(part) = parts.get_mut(host.unwrap_or(0)) {
            part.notes.extend(notes);
        }
    }
    for part in parts {
        (part.notes).sort_by_key(|it| (it.origin.file.clone(), it.origin.line));
    }
    Ok(placed)
}

/// Describes the graph of the part `at`. It is a whole board, so it replaces those before it.
fn describe_graph(parts: &mut [Part], at: usize, listings: &[Vec<Listing>]) -> Option<Topology> {
    for part in &mut parts[..at] {
        let pasted = part.pasted.topology.take().map(|it| it.origin);
        let origin = pasted.or(part.entities.first().map(|it| it.origin.clone()));
        let text = "this graph is left out, as a later source has a whole one";
        part.notes.extend(origin.map(|it| it.note(text)));
        (part.entities, part.links) = Default::default();
    }
    let pairs = parts
        .iter()
        .flat_map(|it| &it.attributes)
        .map(|it| &it.item);
    let overrides = pairs.filter_map(|(key, value)| {
        let owner = key.strip_suffix(".role")?.trim_matches('"');
        Some((owner.to_owned(), Role::read(value.trim()).ok()?))
    });
    let overrides: BTreeMap<_, _> = overrides.collect();
    let given = |name: &str, id: Option<u32>, node: Option<&str>| {
        let typed = overrides
            .get(name)
            .or_else(|| overrides.get(&id?.to_string()));
        let mut own = listings
            .iter()
            .flatten()
            .filter(|it| it.is_of(name, id, node));
        typed.copied().or_else(|| own.find_map(|it| it.role))
    };
    let topology = parts[at].pasted.topology.take()?;
    graph::describe(&topology, given, &mut parts[at]);
    Some(topology)
}

/// Makes a graph of the cameras that rpicam-hello listed, and returns the part that has it. A paste
/// that also lists the formats of a video node is taken to be about that node.
fn graph_of_cameras(
    parts: &mut [Part],
    listings: &[Vec<Listing>],
    models: &mut Models,
) -> Result<Option<usize>> {
    let (mut host, mut cameras) = (None, Vec::new());
    for (at, (part, own)) in parts.iter_mut().zip(listings).enumerate() {
        let listed = std::mem::take(&mut part.pasted.cameras);
        if (own.iter()).any(|it| it.kind != Kind::Subdev && it.worth == Worth::Formats) {
            let text = "this camera is left out, as the paste has the formats of a video node; \
                        paste it alone to make it, or with media-ctl -p";
            (part.notes).extend(listed.iter().map(|it| it.origin.note(text)));
        } else if !listed.is_empty() {
            host.get_or_insert(at);
            cameras.extend(listed);
        }
    }
    if let Some(at) = host {
        rpicam::make_graph(&mut parts[at], cameras, listings, models)?;
    }
    Ok(host)
}

fn leave_out(listing: &Listing) -> Note {
    let name = listing.device.as_deref().map(excerpt);
    let advice = match listing.kind {
        Kind::OtherNode => "it captures no video, so it needs a graph from media-ctl -p",
        _ => "paste it alone to make it, or with media-ctl -p",
    };
    listing.origin.note(format!(
        "{} begins here, and is left out; {advice}",
        name.unwrap_or("another device".into())
    ))
}

/// Of each part, takes the first of the video nodes of which most is known. Of the sub-devices it
/// takes the first that could be a sensor, and any lens.
fn onto_chain(
    parts: &mut [Part],
    listings: Vec<Vec<Listing>>,
    models: &mut Models,
    placed: &mut Placed,
) -> Result<()> {
    let mut sensor: Option<(usize, Listing)> = None;
    for (at, (part, mut listings)) in parts.iter_mut().zip(listings).enumerate() {
        if !listings.is_empty() && listings.iter().all(|it| it.worth == Worth::Nothing) {
            let origin = listings[0].origin.clone();
            let metadata = listings.iter_mut().find(|it| it.is_of_metadata());
            stand_in_for_camera(metadata.ok_or_else(|| no_camera(&origin, true))?);
        }
        let nodes = listings.iter().filter(|it| it.kind != Kind::Subdev);
        let mut best = nodes
            .map(|it| it.worth)
            .max()
            .filter(|&it| it > Worth::Nothing);
        for mut listing in listings {
            let is_subdev = listing.kind == Kind::Subdev;
            if !is_subdev && Some(listing.worth) == best {
                best = None;
                placed.found = Vec::from_iter(listing.found.take().map(|it| (None, it)));
                onto_capture_node(listing, part);
            } else if listing.worth == Worth::Nothing && listing.kind != Kind::OtherNode {
                part.notes.extend(listing.part.notes);
            } else if is_subdev && listing.is_of_lens() {
                part.set(listing.origin.clone(), "lens", 1);
                let mut controls = listing.part.controls;
                if let Some((origin, focus)) = take_focus(&mut controls, &mut part.notes) {
                    part.set(origin, "lens_focus", focus);
                }
                let text = "a lens has other controls only in a graph from media-ctl -p; left out";
                part.notes
                    .extend(controls.first().map(|it| it.origin.note(text)));
                part.notes
                    .extend([listing.part.notes, listing.alone].concat());
            } else if is_subdev && sensor.as_ref().is_none_or(|it| it.1.could_be(&listing)) {
                match &mut sensor {
                    Some((last, sensor)) => {
                        sensor.add(listing);
                        *last = at;
                    }
                    None => sensor = Some((at, listing)),
                }
            } else {
                part.notes.push(leave_out(&listing));
            }
        }
    }
    let mut name = None;
    if let Some((at, listing)) = sensor {
        let entity = listing.entity.as_ref().map(|it| &it.item);
        name = entity.map(|it| it.name.clone());
        let known = (
            name.as_deref().unwrap_or("viscam-sensor"),
            entity.and_then(|it| it.id),
        );
        let facts = models.facts(known, &listing.origin, None)?;
        // What a file or an override says of the sensor counts for more.
        let mut told = Part::default();
        parts[at].sensor_controls = onto_sensor(listing, facts, &mut told);
        parts[0].attributes.splice(..0, told.attributes);
        parts[at].notes.extend(told.notes);
    }
    models.check(name.as_deref().as_slice())
}

/// Has the listing of a metadata node, which is all that a paste has, name the camera that owns it.
fn stand_in_for_camera(listing: &mut Listing) {
    listing.worth = Worth::Something;
    listing.part.set(listing.origin.clone(), "metadata_node", 1);
    listing.part.notes.push(listing.origin.note(
        "this is a metadata node, which captures no video; assumed a webcam that has such a node \
         (the listing of its video node, usually the one before, tells more)",
    ));
}

fn onto_capture_node(mut listing: Listing, part: &mut Part) {
    let (origin, all, own) = &listing.capabilities;
    real::set_capabilities(&mut listing.part, origin, *all, *own);
    let told = listing.part;
    part.attributes.extend(told.attributes);
    part.notes.extend([told.notes, listing.alone].concat());
    (part.formats, part.controls, part.current) = (told.formats, told.controls, told.current);
    let (file, line) = (listing.origin.file, None);
    part.real = Some(Origin { file, line });
}

/// Returns the controls that no attribute stands for.
fn onto_sensor(listing: Listing, facts: Option<Facts>, part: &mut Part) -> Vec<Located<Control>> {
    let facts = facts.map(|it| it.under(&listing, listing.pads.lists.keys().next().copied()));
    let (origin, mut controls) = (&listing.origin, listing.part.controls);
    part.attributes = listing.part.attributes;
    part.notes = [listing.part.notes, listing.alone].concat();
    part.notes.extend(listing.pads.note_on_streams());
    let (mut described, mut lists) = (Sensor::default(), listing.pads.lists.into_values());
    if let Some(first) = lists.next() {
        first.describe_sensor(&mut described, &mut part.notes);
        if !first.intervals.is_empty() {
            part.set(first.origin.clone(), "sensor_intervals", 1);
            let text =
                "the sensor lists viscam's intervals, as these need a graph from media-ctl -p";
            part.notes.push(first.origin.note(text));
        }
    }
    let text = "a sensor has a second pad only in a graph from media-ctl -p; left out";
    part.notes.extend(lists.map(|it| it.origin.note(text)));
    let has_ranges = facts.is_some() || !controls.is_empty();
    if let Some(facts) = facts {
        let known = facts.describe_sensor(&mut described, &mut part.notes);
        controls.extend(known.into_iter().map(|it| Located::new(it, origin.clone())));
    }
    for (is_assumed, text) in [
        (
            described.codes.is_empty(),
            "no bus codes are listed; assumed all (v4l2-ctl --list-subdev-mbus-codes lists them)",
        ),
        (
            described.modes.is_empty(),
            "the sensor's sizes are not listed (v4l2-ctl --list-subdev-framesizes lists them)",
        ),
        (
            !has_ranges,
            "assumed viscam's own blanking, exposure and gain for the sensor",
        ),
    ] {
        part.notes.extend(is_assumed.then(|| origin.note(text)));
    }
    sensor::take_controls(&mut described, None, &mut controls, &mut part.notes);
    let default = Sensor::default();
    for key in Sensor::KEYS
        .iter()
        .filter(|key| !described.agrees(&default, key))
    {
        part.set(origin.clone(), key, described.show(key));
    }
    if let Some(entity) = listing.entity {
        part.set(entity.origin, "sensor_name", entity.item.name);
    }
    controls
}

/// Takes the control that every lens has out of `controls`, and returns where it starts.
pub fn take_focus(
    controls: &mut Vec<Located<Control>>,
    notes: &mut Vec<Note>,
) -> Option<(Origin, i64)> {
    let at = controls
        .iter()
        .position(|it| it.item.id.0 == V4L2_CID_FOCUS_ABSOLUTE)?;
    let Located { item, origin, .. } = controls.remove(at);
    let most = i64::from(limits::FOCUS);
    let focus = item.initial_number().clamp(0, most);
    if (item.min, item.max, item.step, item.default) != (0, most, 1, focus) {
        let text = format!("focus_absolute: the lens has min=0 max={most} step=1 default={focus}");
        notes.push(origin.note(text));
    }
    Some((origin, focus))
}
