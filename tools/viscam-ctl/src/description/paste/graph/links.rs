// SPDX-License-Identifier: GPL-2.0

//! Joins the pads of a printed graph. A link is listed at both its ends, by names that several
//! entities can have, and a paste may have lost either.

use super::item::Edge;
use super::{Entity, Topology, NODE, SUBDEV};
use crate::description::part::{excerpt, Note};
use std::collections::{BTreeSet, HashMap};
use viscam_model::description::{End, Error, Link, PadFlags};

/// A name without its white space, which wrapping changes.
pub fn folded(name: &str) -> String {
    name.split_whitespace().collect()
}

fn side(is_source: bool) -> u32 {
    [PadFlags::SINK, PadFlags::SOURCE][usize::from(is_source)]
}

impl Topology {
    /// Fills in `links`, and gives each pad that the paste leaves out a side.
    pub(super) fn join(
        &mut self,
        edges: &[(usize, Edge)],
        notes: &mut Vec<Note>,
    ) -> Result<(), Error<'static>> {
        self.join_edges(edges, notes)?;
        self.add_missing_nodes(notes)?;
        self.join_arrows(notes);
        // The kernel lists links by their sources.
        self.links.sort_by_key(|it| it.1.from);
        for entity in &mut self.entities {
            let pads = entity.pads.iter_mut().enumerate();
            let mut missing = Vec::new();
            for (index, pad) in pads.filter(|it| it.1.line.is_none()) {
                if pad.flags == 0 {
                    pad.flags = PadFlags::SOURCE;
                }
                let side = ["source", "sink"][usize::from(pad.is_sink())];
                missing.push(format!("{index} is a {side}"));
            }
            if !missing.is_empty() && !self.is_drawing && entity.id.is_some() {
                let (name, missing) = (excerpt(&entity.name), missing.join(", "));
                let text = format!("{name}: not all pads are listed; assumed that {missing}");
                notes.push(self.origin.at(entity.line).note(text));
            }
        }
        Ok(())
    }

    /// Whether `end` is there, and can be on this side of a link.
    fn fits(&self, end: End, is_source: bool) -> bool {
        let pad = self.entities[end.entity].pads.get(end.pad);
        pad.is_some_and(|it| it.flags & side(!is_source) == 0)
    }

    fn link(&mut self, line: usize, link: Link) {
        for (end, is_source) in [(link.from, true), (link.to, false)] {
            self.entities[end.entity].pads[end.pad].flags |= side(is_source);
        }
        self.links.push((line, link));
    }

    fn join_edges(
        &mut self,
        edges: &[(usize, Edge)],
        notes: &mut Vec<Note>,
    ) -> Result<(), Error<'static>> {
        let ids = self.entities.iter().enumerate();
        let ids: HashMap<_, _> = ids.map(|(index, it)| (it.id, index)).collect();
        // A box has no ports. It gets a sink if links enter it, and then a source if links leave.
        for (at, is_source) in [(1, false), (0, true)] {
            for (_, edge) in edges {
                let found = ids
                    .get(&Some(edge.ends[at].0))
                    .map(|&it| &mut self.entities[it]);
                let lacks = |it: &&mut Entity| it.pads.iter().all(|it| it.flags != side(is_source));
                if let Some(entity) = found.filter(|it| it.kind == Some(NODE)).filter(lacks) {
                    entity.pad(entity.pads.len())?.flags = side(is_source);
                }
            }
        }
        let mut joined = BTreeSet::new();
        for &(line, edge) in edges {
            let end = |(id, port): (u32, Option<usize>), is_source| {
                let entity = *ids.get(&Some(id))?;
                let mut pads = self.entities[entity].pads.iter();
                let pad = port.or_else(|| pads.position(|it| it.flags == side(is_source)))?;
                Some(End::new(entity, pad)).filter(|&it| self.fits(it, is_source))
            };
            let text = match end(edge.ends[0], true).zip(end(edge.ends[1], false)) {
                Some((from, to)) if joined.insert((from, to)) => {
                    self.link(line, Link::new(from, to, edge.flags));
                    continue;
                }
                Some(_) => "the drawing does not tell this link from an earlier one; left out",
                None => "an end of this link is not in the paste; left out",
            };
            notes.push(self.at(line).note(text));
        }
        Ok(())
    }

    /// A part of a graph that has no video node gets one wherever its links lead out of it.
    fn add_missing_nodes(&mut self, notes: &mut Vec<Note>) -> Result<(), Error<'static>> {
        if self.entities.iter().any(|it| it.kind < Some(SUBDEV)) {
            return Ok(());
        }
        let mut names: BTreeSet<_> = self.entities.iter().map(|it| folded(&it.name)).collect();
        let pads = self.entities.iter().flat_map(|it| &it.pads);
        let arrows = pads.flat_map(|it| &it.arrows);
        let mut added = Vec::new();
        for arrow in arrows.filter(|it| it.is_outbound && it.pad == 0) {
            if names.insert(folded(&arrow.name)) {
                let name = excerpt(&arrow.name);
                let text = format!("{name} is not in the paste; assumed that it is a video node");
                notes.push(self.at(arrow.line).note(text));
                let mut entity = Entity {
                    line: arrow.line,
                    name: arrow.name.clone(),
                    kind: Some(NODE + 1),
                    ..Entity::default()
                };
                entity.pad(0)?;
                added.push(entity);
            }
        }
        self.entities.extend(added);
        Ok(())
    }

    fn join_arrows(&mut self, notes: &mut Vec<Note>) {
        let names: Vec<_> = self.entities.iter().map(|it| folded(&it.name)).collect();
        let mut named = HashMap::<&str, Vec<usize>>::new();
        for (index, name) in names.iter().enumerate() {
            named.entry(name).or_default().push(index);
        }
        let mut arrows = Vec::new();
        for (index, entity) in self.entities.iter().enumerate() {
            for (at, pad) in entity.pads.iter().enumerate() {
                arrows.extend((0..pad.arrows.len()).map(|it| (End::new(index, at), it)));
            }
        }
        // What a source lists has the kernel's order, so it goes first.
        arrows.sort_by_key(|&(end, at)| !self.pad(end).arrows[at].is_outbound);

        let (mut answered, mut joined) = (BTreeSet::new(), BTreeSet::new());
        for (own, at) in arrows {
            if !answered.insert((own, at)) {
                continue;
            }
            let arrow = &self.pad(own).arrows[at];
            let ends = |other| match arrow.is_outbound {
                true => (own, other),
                false => (other, own),
            };
            let answer = |other: End| {
                let mut arrows = self.pad(other).arrows.iter().enumerate();
                let found = arrows.find(|(at, it)| {
                    (it.is_outbound, it.pad) == (!arrow.is_outbound, own.pad)
                        && !answered.contains(&(other, *at))
                        && folded(&it.name) == names[own.entity]
                });
                found.map(|(at, it)| (at, it.flags != arrow.flags))
            };
            let others = named
                .get(folded(&arrow.name).as_str())
                .into_iter()
                .flatten();
            let best = others
                .map(|&entity| End::new(entity, arrow.pad))
                .filter(|&it| it.entity != own.entity && !joined.contains(&ends(it)))
                .filter(|&it| self.fits(ends(it).0, true) && self.fits(ends(it).1, false))
                .map(|it| (it, answer(it)))
                .min_by_key(|(_, answer)| answer.map_or(2, |it| u8::from(it.1)));
            let Some((other, answer)) = best else {
                let (name, pad) = (excerpt(&arrow.name), arrow.pad);
                let text = format!("the paste has no {name}:{pad} for this link; left out");
                notes.push(self.at(arrow.line).note(text));
                continue;
            };
            let (from, to) = ends(other);
            answered.extend(answer.map(|it| (other, it.0)));
            joined.insert((from, to));
            self.link(arrow.line, Link::new(from, to, arrow.flags & 7));
        }
    }
}
