// SPDX-License-Identifier: GPL-2.0

//! Compares a camera with the graph that it was made of, so that nothing changes without a note.

use super::item::{KINDS, LINK_FLAGS, PAD_FLAGS};
use super::links::folded;
use super::state::{State, TARGETS};
use super::{Topology, NODE, SUBDEV};
use crate::description::part::{excerpt, Note};
use crate::description::{rate, routes};
use viscam_model::description::{End, Fields, Fraction, Role, StreamEnd, Text};
use viscam_model::entity::Graph;
use viscam_model::v4l2::geometry::Rect;
use viscam_model::v4l2::timing::Interval;

/// What differs, in words, each with the line and the name of all that it holds for.
#[derive(Default)]
struct Findings(Vec<(String, Vec<(usize, String)>)>);

impl Findings {
    fn add(&mut self, line: usize, subject: &str, text: impl Into<String>) {
        let (text, place) = (text.into(), (line, subject.to_owned()));
        match self.0.iter_mut().find(|it| it.0 == text) {
            Some((_, places)) => places.push(place),
            None => self.0.push((text, vec![place])),
        }
    }

    fn compare(&mut self, (line, subject): (usize, &str), pasted: String, shown: String) {
        if pasted != shown {
            let text = format!("the paste has {pasted}, and the camera has {shown}");
            self.add(line, subject, text);
        }
    }

    fn compare_states(&mut self, subject: &str, theirs: &State, own: &State) {
        for ((key, pasted), (_, shown)) in theirs.words().into_iter().zip(own.words()) {
            let [pasted, shown] = [pasted, shown]
                .map(|it| it.map_or(format!("no {key}"), |value| format!("{key}:{value}")));
            self.compare((theirs.line, subject), pasted, shown);
        }
    }
}

/// A note for each thing that `camera` shows otherwise than `pasted`, and for what cannot stream.
pub fn differences(pasted: &Topology, camera: &Graph) -> Vec<Note> {
    let (mut findings, links) = (Findings::default(), camera.initial_wiring());
    let links = links.unwrap_or_default().links;
    for (line, key, value) in &pasted.identity {
        let shown = camera.attributes().show(key).to_string();
        let number = u32::read(value).ok().filter(|_| *key == "hw_revision");
        let value = number.map_or(value.clone(), |it| it.to_string());
        if (*key, shown.as_str()) == ("bus_info", "") {
            findings.add(
                *line,
                key,
                "it is empty, so the camera has platform:viscam.N",
            );
        }
        findings.compare((*line, key), format!("{value:?}"), format!("{shown:?}"));
    }
    for (index, id) in camera.ids().enumerate().take(pasted.entities.len()) {
        pasted.compare_entity(camera, (index, id), &mut findings);
        pasted.compare_routes(camera, index, &mut findings);
        for pad in 0..pasted.entities[index].pads.len() {
            pasted.compare_pad(camera, &links, End::new(index, pad), &mut findings);
        }
    }
    pasted.find_dead_ends(camera, &links, &mut findings);
    let notes = findings.0.into_iter().map(|(text, places)| {
        let names: Vec<_> = places.iter().map(|it| it.1.as_str()).collect();
        (pasted.at(places[0].0)).note(format!("{}: {text}", names.join(", ")))
    });
    notes.collect()
}

fn flag_words(mut flags: u32, names: &[(&str, u32)]) -> String {
    let mut words = Vec::new();
    for (name, flag) in names {
        words.extend((flags & flag != 0).then(|| name.to_string()));
        flags &= !flag;
    }
    words.extend((flags != 0).then(|| format!("{flags:#x}")));
    words.join(",")
}

fn kind_words(kind: u32) -> String {
    let row = KINDS.iter().find(|it| it.1 == kind & !0xffff);
    let (name, _, subtypes) = row.unwrap_or(&KINDS[2]);
    let subtype = subtypes.get(kind as usize & 0xffff);
    format!("type {name} subtype {}", subtype.unwrap_or(&subtypes[0]))
}

/// The state of a stream as media-ctl would find it.
fn state(camera: &Graph, links: &[bool], end: StreamEnd) -> Option<State> {
    let entity = Some(&camera.entities()[end.entity]).filter(|it| it.has_node)?;
    let subdev = camera.subdev(end.entity, links, camera.initial_flips(end.entity))?;
    let pads = camera.initial_pads(end.entity)?;
    let format = subdev.format(pads, end.into()).ok()?;
    let mut state = State::new(Ok(format.code), format.size);
    state.set_colorimetry(format.colorimetry);
    state.field = Some("none");
    state.rects = TARGETS.map(|it| subdev.selection(pads, end.into(), it.1).ok());
    let has_interval = (entity.pads[end.pad].starts()).any(|it| it.interval.is_some());
    state.interval = has_interval.then(|| {
        let wanted = subdev.initial_interval(end.into());
        let wanted = wanted.unwrap_or(Interval::DEFAULT.into());
        let timing = entity.details.imager.timing(&subdev.mode(pads));
        match subdev.keeps_time(end.pad) {
            true => timing.with_interval(wanted.period()).period().into(),
            false => wanted,
        }
    });
    Some(state)
}

impl Topology {
    fn compare_entity(&self, camera: &Graph, (index, id): (usize, u32), findings: &mut Findings) {
        let (pasted, entity) = (&self.entities[index], &camera.entities()[index]);
        let name = excerpt(&pasted.name);
        let place = (pasted.line, name.as_str());
        if pasted.id.is_some_and(|it| it != id) {
            let text = "the camera has another id, as the kernel gives one to each pad too";
            findings.add(pasted.line, &name, text);
        }
        let shown = format!("the name {:?}", entity.name.as_str());
        findings.compare(place, format!("the name {:?}", pasted.name), shown);

        // The kernel shows the newer functions as unknown.
        let is_node = entity.role.is_video_node();
        let kind = match entity.function.map_or(0, |it| it.0) {
            kind @ NODE..=0x20005 => kind,
            _ => [SUBDEV, NODE][usize::from(is_node)],
        };
        if let Some(pasted) = pasted.kind.filter(|_| !self.is_drawing) {
            findings.compare(place, kind_words(pasted), kind_words(kind));
        }
        if let Some(flags) = pasted.flags {
            let [pasted, shown] = [flags, entity.flags.0].map(|it| format!("flags {it:x}"));
            findings.compare(place, pasted, shown);
        }
        if let Some((pads, links)) = pasted.counts {
            let own = camera.links().iter().filter(|it| !it.is_ancillary);
            let own = own.filter(|it| it.from.entity == index || it.to.entity == index);
            // Each internal pad that is left out has a note of its own.
            let pads = pads.saturating_sub(pasted.pads.len() - self.kept_pads(index));
            let [pasted, shown] = [(pads, links), (entity.pads.len(), own.count())]
                .map(|(pads, links)| format!("{pads} pads with {links} links"));
            findings.compare(place, pasted, shown);
        }

        let prefix = ["/dev/v4l-subdev", "/dev/video"][usize::from(is_node)];
        let subdevs = camera
            .entities()
            .iter()
            .filter(|it| !it.role.is_video_node());
        let before = subdevs.filter(|it| {
            it.has_node && it.node_number.is_some() && it.node_number < entity.node_number
        });
        let number = match is_node {
            true => entity.node_number,
            false => entity.node_number.map(|_| before.count() as u32),
        };
        let text = match (&pasted.node, entity.has_node) {
            (None, true) if pasted.id.is_some() => {
                "the paste names no node, and the camera has one"
            }
            (Some(_), false) => "the paste names a node, and the camera has none",
            (Some(path), true)
                if Some(path) != number.map(|it| format!("{prefix}{it}")).as_ref() =>
            {
                "the camera's node has another number, which viscam-ctl node prints"
            }
            _ => return,
        };
        findings.add(pasted.line, &name, text);
    }

    fn compare_routes(&self, camera: &Graph, index: usize, findings: &mut Findings) {
        let (pasted, entity) = (&self.entities[index], &camera.entities()[index]);
        let name = excerpt(&pasted.name);
        if pasted.route_count > pasted.routes.len() {
            let own = entity.routes.iter().map(|it| it.to_string());
            let own = Some(own.collect::<Vec<_>>().join(", ")).filter(|it| !it.is_empty());
            let own = own.unwrap_or("none".into());
            let text = format!("not all of its routes are in the paste; the camera has {own}");
            findings.add(pasted.line, &name, text);
        }
        let internal = pasted.internal_pads();
        for (route, text) in routes::differences(entity, pasted.listed_routes(), internal) {
            let listed = pasted.routes.iter().find(|it| Some(it.1.route) == route);
            let subject = route.map_or(name.clone(), |it| format!("{name} route {it}"));
            findings.add(listed.map_or(pasted.line, |it| it.0), &subject, text);
        }
    }

    /// Reports an internal pad that the camera lacks, and compares a sensor with its pixel array.
    fn compare_internal_pad(
        &self,
        camera: &Graph,
        end: End,
        place: (usize, &str),
        findings: &mut Findings,
    ) {
        let entity = &camera.entities()[end.entity];
        let image = entity.image_pad().filter(|_| entity.role == Role::Sensor);
        let array = image.filter(|&it| self.entities[end.entity].array_pad(it) == Some(end.pad));
        let text = "left out, as this kernel has no internal pads";
        let Some((image, pasted)) = array.zip(self.pad(end).state()) else {
            return findings.add(place.0, place.1, text);
        };
        let text = format!("{text}; the sensor shows its pixel array on pad {image}");
        findings.add(place.0, place.1, text);
        let Some(mut own) = state(camera, &[], End::new(end.entity, image).into()) else {
            return;
        };
        // The internal pad scales its window to the size that is sent.
        own.rects[3] = pasted.rects[3].map(|_| Rect::at_origin(own.size));
        let own = State {
            size: entity.details.imager.native_size(),
            rects: own.rects,
            ..pasted.clone()
        };
        findings.compare_states(place.1, pasted, &own);
    }

    fn compare_pad(&self, camera: &Graph, links: &[bool], end: End, findings: &mut Findings) {
        let (pasted, entity) = (self.pad(end), &self.entities[end.entity]);
        let name = format!("{}:{}", excerpt(&entity.name), end.pad);
        let Some(line) = pasted.line else {
            return;
        };
        let Some(pad) = camera.pad(end) else {
            return self.compare_internal_pad(camera, end, (line, &name), findings);
        };
        let [theirs, own] = [pasted.flags, pad.flags.0].map(|it| flag_words(it, PAD_FLAGS));
        findings.compare((line, &name), theirs, own);

        let mut own: Vec<_> = camera.links_at(end).map(|it| it.1).collect();
        for arrow in &pasted.arrows {
            let found = own.iter().enumerate().filter(|(_, link)| {
                let other = if arrow.is_outbound {
                    link.to
                } else {
                    link.from
                };
                let name = folded(camera.entities()[other.entity].name.as_str());
                other != end && (name, other.pad) == (folded(&arrow.name), arrow.pad)
            });
            // A link that is left out changes the entity's count.
            let found = found.min_by_key(|it| it.1.flags.0 != arrow.flags);
            if let Some(at) = found.map(|it| it.0) {
                let [theirs, own] = [arrow.flags, own.remove(at).flags.0]
                    .map(|it| format!("a link with [{}]", flag_words(it, LINK_FLAGS)));
                findings.compare((arrow.line, &name), theirs, own);
            }
        }

        self.compare_streams(camera, links, end, (line, &name), findings);
    }

    fn compare_streams(
        &self,
        camera: &Graph,
        links: &[bool],
        end: End,
        (line, pad_name): (usize, &str),
        findings: &mut Findings,
    ) {
        let (pasted, entity) = (self.pad(end), &camera.entities()[end.entity]);
        let name = |stream| match stream {
            0 => pad_name.to_owned(),
            _ => format!("{pad_name}/{stream}"),
        };
        // Without routes a pad has only stream 0, whichever of the pasted ones that is.
        let only = pasted.state().map(|it| it.stream);
        let only = only.filter(|_| !entity.has_routes());
        let streams = entity.streams(entity.initial_routing());
        let streams = streams.filter(|it| it.pad == end.pad && only.is_none());
        let is_told = !self.is_drawing && self.entities[end.entity].node.is_some();
        for at in streams.filter(|it| is_told && pasted.stream(it.stream).is_none()) {
            if let Some(own) = state(camera, links, at.of(end.entity)) {
                let format = own.words().swap_remove(0).1.unwrap_or_default();
                let text = format!("it has no format; assumed {format}");
                findings.add(line, &name(at.stream), text);
            }
        }

        for theirs in &pasted.states {
            let name = name(theirs.stream);
            let own = match only {
                Some(only) if only != theirs.stream => None,
                Some(_) => state(camera, links, end.into()),
                None => state(camera, links, end.stream(theirs.stream)),
            };
            let Some(mut own) = own else {
                let text = match camera.is_embedded_stream(end.stream(theirs.stream)) {
                    true if theirs.is_data() => "the sensor sends it, and shows no format for it",
                    true => "a sensor has one stream of pixels, so this is embedded data",
                    false if entity.has_routes() => "it has no active route, and so no format",
                    false => "its format is left out",
                };
                findings.add(theirs.line, &name, text);
                continue;
            };
            if only.is_some_and(|it| it != 0) {
                findings.add(theirs.line, &name, "it becomes stream 0");
            }
            if !self.shows_colours() {
                (own.field, own.colours) = (None, [None; 4]);
            }
            let rate = |it: Option<Fraction>| it.map(rate::short);
            if rate(own.interval) == rate(theirs.interval) {
                own.interval = theirs.interval;
            }
            findings.compare_states(&name, theirs, &own);
        }
    }

    fn find_dead_ends(&self, camera: &Graph, links: &[bool], findings: &mut Findings) {
        let entities = camera.entities();
        // Whether some setting of the links lets frames leave by each pad.
        let mut is_fed: Vec<Vec<bool>> = (entities.iter())
            .map(|it| vec![it.role == Role::Sensor; it.pads.len()])
            .collect();
        let mut ends: Vec<_> = (camera.with_role(Role::Sensor))
            .flat_map(|it| (0..entities[it].pads.len()).map(move |pad| End::new(it, pad)))
            .collect();
        while let Some(end) = ends.pop() {
            let entity = &entities[end.entity];
            let sources = (0..entity.pads.len()).filter(|&it| entity.feeds(end.pad, it));
            let sinks = camera.links_at(end).map(|it| it.1.to);
            for next in sources.map(|it| End::new(end.entity, it)).chain(sinks) {
                if !std::mem::replace(&mut is_fed[next.entity][next.pad], true) {
                    ends.push(next);
                }
            }
        }
        for (index, (pasted, entity)) in self.entities.iter().zip(entities).enumerate() {
            let taker = camera.link_into(End::new(index, 0), links);
            let taker = taker.and_then(|it| camera.pad(camera.links()[it].to));
            let text = match entity.role {
                Role::Capture if !is_fed[index][0] => "no sensor is behind it, so it cannot stream",
                Role::Metadata if taker.is_some_and(|it| !it.is_data()) => {
                    "viscam takes no pictures from memory, so this is a node of metadata"
                }
                _ => continue,
            };
            findings.add(pasted.line, &excerpt(&pasted.name), text);
        }
        if camera.with_role(Role::Capture).next().is_none() {
            let line = self.origin.line.unwrap_or(1);
            findings.add(line, "this graph", "it has no capture node");
        }
    }
}
