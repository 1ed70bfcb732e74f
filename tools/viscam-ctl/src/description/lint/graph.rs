// SPDX-License-Identifier: GPL-2.0

//! What may surprise in the entities and links of a description.

use super::{attributes, interval_faults, lists, routes, start, FORBIDDEN};
use crate::description::part::{Located, Note};
use crate::description::sum::{label, Sum};
use crate::description::{attribute, link, names::Names};
use std::collections::BTreeSet;
use viscam_model::description::{
    Draft, FrameSize, Intervals, LinkFlags, Pad, Role, Scope, Sizes, Table,
};
use viscam_model::entity::Graph;
use viscam_model::v4l2::bus::BusCode;
use viscam_model::v4l2::geometry::Size;

/// `camera` is what the draft comes to.
pub fn notes(sum: &Sum, camera: &Graph) -> Vec<Note> {
    let entities = &sum.draft.entities;
    if entities.is_empty() {
        return Vec::new();
    }
    let mut notes = unused(sum);
    for (index, entity) in entities.iter().enumerate() {
        let own = of_entity(sum, camera, index).into_iter();
        notes.extend(own.map(|note| note.about(&label(entity))));
    }
    notes.extend(links(sum));
    notes
}

/// The camera's attributes and lists that no entity inherits.
fn unused(sum: &Sum) -> Vec<Note> {
    let (draft, default, mut notes) = (&sum.draft, Draft::default(), Vec::new());
    let text =
        |what: &str| format!("{what}: it has no effect, as no entity leaves it to the camera");
    let of_entities = attribute::inherited().filter(|row| row.scope != Scope::Node);
    for row in of_entities.filter(|row| !draft.agrees(&default, row.key)) {
        let mut entities = draft.entities.iter();
        if !entities.any(|it| it.role.has(row.scope) && it.details.agrees(&default, row.key)) {
            notes.push(sum.origin_of(row.key).note(text(row.key)));
        }
    }
    let nodes = || draft.entities.iter().filter(|it| it.role == Role::Capture);
    if nodes().all(|it| !it.details.formats.is_empty()) {
        notes.extend(
            sum.formats
                .first()
                .map(|it| it.origin.note(text("[[format]]"))),
        );
    }
    if nodes()
        .next()
        .is_none_or(|it| !it.details.controls.is_empty())
    {
        notes.extend(
            sum.controls
                .first()
                .map(|it| it.origin.note(text("[controls]"))),
        );
    }
    notes
}

fn of_entity(sum: &Sum, camera: &Graph, index: usize) -> Vec<Note> {
    let (entity, located) = (&sum.draft.entities[index], &sum.entities[index]);
    let (details, default) = (&entity.details, Draft::default());
    let origin_of = |key: &str| sum.origin_in(index, None, key);
    let mut notes = attributes(details, &origin_of);
    notes.extend(start(camera, index, &[details, &sum.draft], &origin_of));
    let earlier = &sum.draft.entities[..index];
    if earlier.iter().any(|it| it.name == entity.name) {
        notes.push(origin_of("name").note(format!("an earlier entity has this name; {FORBIDDEN}")));
    }
    for row in attribute::inherited().filter(|row| row.scope == Scope::Node) {
        let is_default = |draft: &Draft| draft.agrees(&default, row.key);
        if sum.is_stated(index, row.key) && is_default(details) && !is_default(&sum.draft) {
            let text = format!("{}: this is the default, so the camera's holds", row.key);
            notes.push(origin_of(row.key).note(text));
        }
    }

    let warnings = routes::warnings(camera, index).into_iter();
    notes.extend(warnings.map(|it| origin_of("routes").note(it)));

    let mut codes = details.imager.codes.clone();
    for (at, pad) in entity.pads.iter().enumerate() {
        if !pad.is_data() && entity.role.has_formats() {
            let first = pad.starts().filter_map(|it| Some(it.format?.code));
            let own = first.chain(pad.codes.iter().copied());
            codes.extend(own.filter(|&it| !entity.relays_metadata(it)));
        }
        for (_, key, fault) in pad_faults(pad).into_iter().filter(|it| it.0) {
            let origin = sum.origin_in(index, Some(&format!("pad.{at}")), key);
            notes.push(origin.note(format!("pad {at}: {fault}; {FORBIDDEN}")));
        }
    }
    notes.extend(opaque(&codes).map(|text| located.origin.note(text)));

    // Nodes of one kind have the same formats, and the notes on the first hold for all.
    let is_told = earlier
        .iter()
        .any(|it| it.details.formats == details.formats);
    let formats = inner(
        located,
        "format",
        if is_told { &[] } else { &details.formats },
    );
    let controls = inner(located, "control", &details.controls);
    let stride = camera.entities()[index].details.config.stride;
    notes.extend(lists(&formats, &controls, stride));
    notes
}

fn inner<T: Clone>(entity: &Located<()>, kind: &str, list: &[T]) -> Vec<Located<T>> {
    let list = list.iter().cloned().enumerate();
    list.map(|(at, it)| entity.inner(&format!("{kind}.{at}"), it))
        .collect()
}

/// Names those of `codes` that carry no picture, if there are any.
pub fn opaque(codes: &[BusCode]) -> Option<String> {
    let mut seen = BTreeSet::new();
    let opaque = codes
        .iter()
        .filter(|it| it.pixels().is_none() && seen.insert(it.0));
    let names: Vec<_> = opaque.map(BusCode::to_string).collect();
    (!names.is_empty()).then(|| {
        let names = names.join(", ");
        format!("viscam cannot draw {names}: frames in such a code are opaque, and hold no picture")
    })
}

/// Each rule, as whether the pad breaks it, the key at fault and its words.
fn pad_faults(pad: &Pad) -> Vec<(bool, &'static str, &'static str)> {
    let mut codes = BTreeSet::new();
    let is_backwards = |sizes: &Sizes| !sizes.bounds()[1].covers(sizes.bounds()[0]);
    let intervals = Intervals::Discrete(pad.intervals.clone());
    let intervals = interval_faults(&FrameSize::new(Sizes::Discrete(Size::MIN), intervals));
    let intervals = intervals.map(|(is_broken, words)| (is_broken, "intervals", words));
    let own = [
        (
            !pad.codes.iter().all(|it| codes.insert(it.0)),
            "codes",
            "a code is listed again",
        ),
        (
            pad.sizes.iter().any(is_backwards),
            "sizes",
            "a range of sizes runs backwards",
        ),
    ];
    own.into_iter().chain(intervals).collect()
}

fn links(sum: &Sum) -> Vec<Note> {
    let (names, mut fed, mut notes) =
        (Names::new(&sum.draft.entities), BTreeSet::new(), Vec::new());
    for Located { item, origin, .. } in sum.links.iter().filter(|it| !it.item.is_ancillary) {
        let [enabled, immutable, dynamic] =
            [LinkFlags::ENABLED, LinkFlags::IMMUTABLE, LinkFlags::DYNAMIC]
                .map(|it| item.flags.has(it));
        let faults = [
            (immutable && !enabled, "it is immutable and not enabled"),
            (immutable && dynamic, "it is both immutable and dynamic"),
            (
                enabled && !fed.insert(item.to),
                "an earlier link into its sink is enabled too",
            ),
        ];
        for (_, fault) in faults.into_iter().filter(|it| it.0) {
            let link = link::show(item, &names);
            notes.push(origin.note(format!("link {link}: {fault}; {FORBIDDEN}")));
        }
    }
    notes
}
