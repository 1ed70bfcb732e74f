// SPDX-License-Identifier: GPL-2.0

//! Finds the entity that a listing tells of, and describes it by that.

use super::in_use::Found;
use super::listing::{Kind, Listing, Worth};
use super::place::take_focus;
use crate::description::part::{excerpt, Located, Note, Part};
use crate::description::{fourcc, real, sensor, sum};
use std::collections::btree_map::{BTreeMap, Entry};
use viscam_model::description::{
    Draft, Entity, EntityFlags, Fields, Function, LinkFlags, Role, Scope, Sensor, Table, Text,
};
use viscam_v4l::uapi::*;

/// What v4l2-ctl calls the functions that media-ctl shows as `Unknown`.
const FUNCTIONS: [(&str, &str); 11] = [
    ("Video Interface Bridge", "vid-if-bridge"),
    ("Video Muxer", "vid-mux"),
    ("Video Composer", "proc-video-composer"),
    ("Video Pixel Formatter", "proc-video-pixel-formatter"),
    (
        "Video Pixel Encoding Converter",
        "proc-video-pixel-enc-conv",
    ),
    ("Video Look-Up Table", "proc-video-lut"),
    ("Video Scaler", "proc-video-scaler"),
    ("Video Statistics", "proc-video-statistics"),
    ("Image Signal Processor", "proc-video-isp"),
    ("Digital Video Decoder", "dv-decoder"),
    ("Digital Video Encoder", "dv-encoder"),
];

/// The last value that the graph's part gives an attribute.
fn attribute<'a>(graph: &'a Part, key: &str) -> Option<&'a str> {
    let found = graph.attributes.iter().rfind(|it| it.item.0 == key);
    found.map(|it| it.item.1.as_str())
}

fn is_webcam(graph: &Part) -> bool {
    attribute(graph, "io_mc").is_some_and(|it| bool::read(it) == Ok(false))
}

fn node_path(entity: &Entity) -> Option<String> {
    let prefix = ["/dev/v4l-subdev", "/dev/video"][usize::from(entity.role.is_video_node())];
    entity.node_number.map(|it| format!("{prefix}{it}"))
}

/// Gives each listing to its entity. Returns the formats that capture nodes were found in.
pub fn describe_all(
    graph: &mut Part,
    listings: impl Iterator<Item = Listing>,
    notes: &mut Vec<Note>,
) -> Vec<(Option<usize>, Found)> {
    let mut owned = BTreeMap::<usize, Listing>::new();
    for listing in listings {
        if listing.worth == Worth::Nothing && listing.kind != Kind::OtherNode {
            notes.extend(listing.part.notes);
            continue;
        }
        match find(graph, &listing, notes).map(|it| owned.entry(it)) {
            Some(Entry::Occupied(entry)) => entry.into_mut().add(listing),
            Some(Entry::Vacant(entry)) => drop(entry.insert(listing)),
            None => {}
        }
    }
    let mut found = Vec::new();
    for (index, mut listing) in owned {
        found.extend(listing.found.take().map(|it| (Some(index), it)));
        describe(graph, index, listing, notes);
    }
    found
}

/// The entity that the listing or its command names, or else the likeliest.
fn find(graph: &Part, listing: &Listing, notes: &mut Vec<Note>) -> Option<usize> {
    let entities = || graph.entities.iter().map(|it| &it.item).enumerate();
    let named = entities()
        .filter(|(_, it)| listing.is_of(it.name.as_str(), it.id, node_path(it).as_deref()))
        .min_by_key(|(_, it)| {
            listing
                .entity
                .as_ref()
                .is_none_or(|own| own.item.id != it.id)
        });
    if let Some((index, _)) = named {
        return Some(index);
    }
    let is_numbered = |it: &&str| it.starts_with("/dev/video") || it.starts_with("/dev/v4l-subdev");
    let has_paths = entities().any(|it| it.1.node_number.is_some());
    let path = listing
        .device
        .as_deref()
        .filter(is_numbered)
        .filter(|_| has_paths);
    let name = listing.entity.as_ref().map(|it| it.item.name.as_str());
    if let Some(name) = name.or(path) {
        let text = format!(
            "the graph has no {}, so its listing is left out",
            excerpt(name)
        );
        notes.push(listing.origin.note(text));
        return None;
    }

    let role = match listing.kind {
        Kind::OtherNode => Role::Metadata,
        Kind::VideoNode => Role::Capture,
        Kind::Unknown if is_webcam(graph) => Role::Capture,
        _ if !listing.pads.routes.is_empty() => Role::Relay,
        _ if listing.is_of_lens() => Role::Lens,
        _ => Role::Sensor,
    };
    let rank = |&(index, entity): &(usize, &Entity)| {
        let mut sizes = listing.pads.lists.values().flat_map(|it| &it.sizes);
        let size = entity
            .pads
            .iter()
            .find_map(|it| it.format)
            .map(|it| it.size);
        let mut links = graph
            .links
            .iter()
            .map(|it| it.item)
            .filter(|it| !it.is_ancillary);
        let is_own = |from: usize, to: usize| from == index || to == index;
        [
            attribute(&listing.part, "card_name") == Some(entity.name.as_str()),
            sizes.any(|it| Some(it.item.0.max) == size),
            links
                .any(|it| is_own(it.from.entity, it.to.entity) && it.flags.has(LinkFlags::ENABLED)),
            entity.flags.has(EntityFlags::DEFAULT),
        ]
        .map(|is_so| !is_so)
    };
    let suits = |entity: &Entity| match role {
        Role::Relay => {
            matches!(entity.role, Role::Relay | Role::Scaler) && listing.pads.suit(entity)
        }
        _ => entity.role == role,
    };
    let likeliest = entities().filter(|it| suits(it.1));
    let likeliest = likeliest.min_by_key(|it| (!it.1.has_routes(), rank(it)));
    notes.push(listing.origin.note(match likeliest {
        Some((_, entity)) => format!(
            "assumed that this listing is of {}; put its v4l2-ctl -d command before it if it is not",
            excerpt(entity.name.as_str())
        ),
        None if role == Role::Relay => {
            "these routes are left out; put their v4l2-ctl -d command before them".into()
        }
        None => format!("the graph has no {} for this listing; left out", role.name()),
    }));
    likeliest.map(|it| it.0)
}

fn describe(graph: &mut Part, index: usize, mut listing: Listing, notes: &mut Vec<Note>) {
    let (role, is_webcam) = (graph.entities[index].item.role, is_webcam(graph));
    let facts = graph.pasted.sensors.remove(&index);
    let facts = facts.map(|it| it.under(&listing, graph.entities[index].item.image_pad()));
    if role == Role::Capture {
        let (origin, _, own) = &listing.capabilities;
        if own & V4L2_CAP_STREAMING != 0 && (own & V4L2_CAP_IO_MC == 0) != is_webcam {
            notes.push(origin.note(match is_webcam {
                true => "the node is media-controller-centric, and the camera is not; io_mc=1 makes it so",
                false => "the node is not media-controller-centric, and the camera is; with io_mc=0 \
                          the node sets the pads up, and programs cannot",
            }));
        }
        real::set_capabilities(&mut listing.part, origin, 0, own & !V4L2_CAP_IO_MC);
    }
    let mut told = listing.part;
    notes.append(&mut told.notes);
    for Located { item, origin, .. } in told.attributes {
        let (key, value) = (item.0.as_str(), item.1.as_str());
        let scope = Draft::ATTRIBUTES
            .iter()
            .find(|it| it.key == key)
            .map(|it| it.scope);
        let is_taken = match (attribute(graph, key), scope) {
            (Some(own), _) if own == value => true,
            (None, Some(Scope::Own)) => {
                graph.set(origin.clone(), key, value);
                true
            }
            (_, Some(scope)) => {
                let details = &mut graph.entities[index].item.details;
                role.has(scope) && details.set(key, value.as_bytes()).is_ok()
            }
            _ => false,
        };
        if !is_taken {
            let text = format!("{key}={} does not fit the graph; left out", excerpt(value));
            notes.push(origin.note(text));
        }
    }

    let located = &mut graph.entities[index];
    let entity = &mut located.item;
    let function = listing.entity.as_ref().map(|it| it.item.function.as_str());
    if let Some(row) = FUNCTIONS.iter().find(|it| Some(it.0) == function) {
        entity.function = Function::read(row.1).ok();
    }
    if role.is_video_node() && !listing.meta_formats.is_empty() {
        entity.meta_formats = listing.meta_formats;
        entity.meta_size = listing.meta_size.unwrap_or(entity.meta_size);
    }
    listing.pads.describe_streams(entity, notes);
    let image = entity.image_pad().filter(|_| role == Role::Sensor);
    for (at, lists) in listing.pads.lists {
        let sensor = (image == Some(at)).then_some(&mut entity.details.imager);
        match entity
            .pads
            .get_mut(at)
            .filter(|it| it.has_format && role.has_formats())
        {
            Some(pad) => lists.describe(pad, sensor, notes),
            None => notes.push(lists.origin.note(format!(
                "{} has no pad {at} with a format; its lists are left out",
                excerpt(entity.name.as_str())
            ))),
        }
    }
    if let Some(facts) = facts {
        facts.describe(entity, notes);
    }
    if role == Role::Sensor {
        let size = image
            .and_then(|it| entity.pads[it].format)
            .map(|it| it.size);
        sensor::take_controls(&mut entity.details.imager, size, &mut told.controls, notes);
    } else if role == Role::Lens {
        if let Some((_, focus)) = take_focus(&mut told.controls, notes) {
            entity.details.device.lens_focus = focus as u32;
        }
    }
    if role != Role::Capture {
        let mut formats = told.formats.drain(..).chain(told.current.take());
        let text = "only a capture node has pixel formats; left out";
        notes.extend(formats.next().map(|it| it.origin.note(text)));
    }
    match told.current {
        // The node of a board stays as generous as its pads.
        Some(it) if told.formats.is_empty() && !is_webcam && fourcc::is_drawn(it.item.fourcc) => {}
        Some(current) => sum::apply_current(&mut told.formats, current, notes),
        None => {}
    }
    if !told.formats.is_empty() {
        located.item.details.formats = hold(located, "format", told.formats);
    }
    if !told.controls.is_empty() {
        located.item.details.controls = hold(located, "control", told.controls);
    }
}

/// Has the entity remember the lines of `list`, if they are in its own file.
fn hold<T>(entity: &mut Located<Entity>, folder: &str, list: Vec<Located<T>>) -> Vec<T> {
    let held =
        list.into_iter()
            .enumerate()
            .map(|(at, it)| match it.origin.file == entity.origin.file {
                true => entity.hold(&format!("{folder}.{at}"), it),
                false => it.item,
            });
    held.collect()
}

/// Says what no listing has told of a pasted graph. `has_formats` is whether the camera has its own.
pub fn assume_the_rest(graph: &mut Part, has_formats: bool, notes: &mut Vec<Note>) {
    let (is_webcam, default) = (is_webcam(graph), Sensor::default());
    let (mut nodes, mut sensors) = (None, None);
    for Located { item, origin, .. } in &mut graph.entities {
        let details = &mut item.details;
        if item.role == Role::Capture && details.formats.is_empty() && !has_formats {
            let usual = sum::usual_formats(origin).into_iter().map(|it| it.item);
            details.formats.extend(usual.filter(|_| is_webcam));
            nodes.get_or_insert(origin.clone());
        }
        let has_ranges = !details.imager.agrees(&default, "exposure_default");
        if item.role == Role::Sensor && item.has_node && !has_ranges {
            sensors.get_or_insert(origin.clone());
        }
    }
    let formats = match is_webcam {
        true => "YUYV and MJPG at 640x480 and 1280x720, at 30 fps",
        false => "all that viscam draws, with the single-planar API",
    };
    notes.extend(nodes.map(|it| {
        it.note(format!(
            "where a capture node's formats are not listed, assumed {formats} \
             (v4l2-ctl -d NODE --all --list-formats-ext lists them)"
        ))
    }));
    notes.extend(sensors.map(|it| {
        it.note(
            "where a sensor's controls are not listed, assumed viscam's own blanking, exposure and \
             gain (v4l2-ctl -d NODE --list-ctrls-menus lists them)",
        )
    }));
}
