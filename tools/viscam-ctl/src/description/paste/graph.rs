// SPDX-License-Identifier: GPL-2.0

//! Reads the graphs that `media-ctl -p` and `media-ctl --print-dot` print.
//!
//! `item` cuts the text up, and this file gathers the items into a [`Topology`], which holds only
//! what was printed. `links` joins its links, `roles` infers what each entity does, and `entities`
//! describes it, with the help of `streams` for routes and internal pads. `shown` then compares what
//! the camera shows with what was printed.

mod entities;
mod item;
mod links;
mod roles;
mod shown;
mod state;
mod streams;

pub use entities::describe;
pub use item::{first_landmark, is_whole};
pub use shown::differences;

use super::cursor::Cursor;
use crate::description::part::{excerpt, Note, Origin};
use crate::description::routes::{Listed, MOST_LISTED};
use anyhow::Result;
use item::Item;
use state::State;
use viscam_model::description::{limits, End, Error, Link, PadFlags};

/// A media device, as it was printed.
#[derive(Debug, Default)]
pub struct Topology {
    /// Where it begins.
    pub origin: Origin,
    /// Each line of its heading, with the attribute that it sets.
    identity: Vec<(usize, &'static str, String)>,
    entities: Vec<Entity>,
    /// Each with its line.
    links: Vec<(usize, Link)>,
    /// Whether it was printed for Graphviz, which leaves out types, flags and formats.
    is_drawing: bool,
}

#[derive(Debug, Default)]
struct Entity {
    line: usize,
    id: Option<u32>,
    name: String,
    /// How many pads and links it says that it has.
    counts: Option<(usize, usize)>,
    /// The number of `media_entity_desc::type`, with a subtype of 0 for `Unknown`.
    kind: Option<u32>,
    flags: Option<u32>,
    node: Option<String>,
    /// How many routes it says that it has.
    route_count: usize,
    /// Each with its line.
    routes: Vec<(usize, Listed)>,
    pads: Vec<Pad>,
}

#[derive(Debug, Default)]
struct Pad {
    /// There is none if the paste leaves the pad out.
    line: Option<usize>,
    flags: u32,
    /// One for each stream.
    states: Vec<State>,
    has_timings: bool,
    arrows: Vec<Arrow>,
}

/// A link, as the pad at one of its ends lists it.
#[derive(Debug)]
struct Arrow {
    line: usize,
    is_outbound: bool,
    /// The other end.
    name: String,
    pad: usize,
    flags: u32,
}

/// `MEDIA_ENT_T_DEVNODE` and `MEDIA_ENT_T_V4L2_SUBDEV`, to which a subtype is added.
const NODE: u32 = 0x10000;
const SUBDEV: u32 = 0x20000;

impl Pad {
    fn is_sink(&self) -> bool {
        self.flags & PadFlags::SINK != 0 || self.is_internal()
    }
}

impl Entity {
    /// The pad `index`. Those before it that are not there yet are left out of the paste.
    fn pad(&mut self, index: usize) -> Result<&mut Pad, Error<'static>> {
        if index >= limits::PADS {
            return Err(Error::TooMany("pads of one entity", limits::PADS));
        }
        let count = self.pads.len().max(index + 1);
        self.pads.resize_with(count, Pad::default);
        Ok(&mut self.pads[index])
    }
}

impl Topology {
    fn at(&self, line: usize) -> Origin {
        self.origin.at(line)
    }

    fn pad(&self, end: End) -> &Pad {
        &self.entities[end.entity].pads[end.pad]
    }
}

/// What the next item can belong to.
#[derive(Clone, Copy, Default, PartialEq)]
enum Open {
    #[default]
    Nothing,
    Heading,
    Entity,
    Pad(usize),
    /// The brackets of a pad's last stream.
    State(usize),
}

#[derive(Default)]
struct Reader {
    origin: Origin,
    /// The graphs before the one that is being read.
    earlier: Vec<Topology>,
    graph: Topology,
    /// The links of a drawing, each with its line, and with ids in place of entities.
    edges: Vec<(usize, item::Edge)>,
    arrows: usize,
    open: Open,
    notes: Vec<Note>,
}

/// The graph in `text`, and the text with white space in place of all that went into a graph.
pub fn read(origin: &Origin, text: &str) -> Result<(Option<Topology>, Vec<Note>, String)> {
    let mut reader = Reader {
        origin: origin.clone(),
        ..Reader::default()
    };
    let (mut left, mut rest, mut line) = (String::new(), text, 1);
    while !rest.is_empty() {
        let mut cursor = Cursor(rest);
        let item = item::read(&mut cursor);
        let is_taken = match item {
            Some(item) => reader
                .take(line, item)
                .map_err(|error| origin.at(line).error(error))?,
            None => false,
        };
        let length = match (is_taken, item::command(rest)) {
            (true, _) => rest.len() - cursor.0.len(),
            (false, Some(length)) => {
                reader.open = Open::Nothing;
                length
            }
            (false, None) => rest.find(char::is_whitespace).unwrap_or(rest.len()),
        };
        let after = rest[length..].trim_start();
        let passed = &rest[..rest.len() - after.len()];
        let breaks = passed.matches('\n');
        line += breaks.clone().count();
        match is_taken {
            true => left.extend(breaks.chain([" "])),
            false => left += passed,
        }
        rest = after;
    }
    let (graph, notes) = reader.finish().map_err(|error| origin.error(error))?;
    Ok((graph, notes, left))
}

impl Reader {
    fn note(&mut self, line: usize, text: impl std::fmt::Display) {
        self.notes.push(self.origin.at(line).note(text));
    }

    /// Ends the graph that is being read, if it has entities.
    fn close(&mut self) -> Result<(), Error<'static>> {
        let mut graph = std::mem::take(&mut self.graph);
        let edges = std::mem::take(&mut self.edges);
        self.arrows = 0;
        if !graph.entities.is_empty() {
            graph.join(&edges, &mut self.notes)?;
            self.earlier.push(graph);
        }
        Ok(())
    }

    fn begin(&mut self, line: usize) -> Result<(), Error<'static>> {
        self.close()?;
        self.graph.origin = self.origin.at(line);
        Ok(())
    }

    fn count_link(&mut self, ends: usize) -> Result<(), Error<'static>> {
        self.arrows += ends;
        match self.arrows > 2 * limits::LINKS {
            true => Err(Error::TooMany("links", limits::LINKS)),
            false => Ok(()),
        }
    }

    /// Returns whether the item has a place.
    fn take(&mut self, line: usize, item: Item) -> Result<bool, Error<'static>> {
        let pad = match self.open {
            Open::Pad(pad) | Open::State(pad) => Some(pad),
            _ => None,
        };
        match (item, self.open, pad) {
            (Item::Remark, ..) => {}
            (Item::Heading, open, _) => {
                if open != Open::Heading {
                    self.begin(line)?;
                }
                self.open = Open::Heading;
            }
            (Item::Identity(key, value), Open::Heading, _) => {
                let identity = &mut self.graph.identity;
                if identity.iter().any(|it| it.1 == key) {
                    return Ok(false);
                }
                identity.push((line, key, value.to_owned()));
            }
            (Item::Version, Open::Heading, _) => {}
            (Item::Drawing, ..) => {
                self.begin(line)?;
                self.open = Open::Nothing;
            }
            (Item::Entity(entity, is_drawn), ..) => {
                self.add(Entity { line, ..*entity }, is_drawn)?
            }
            (Item::Edge(edge), ..) if self.graph.is_drawing => {
                self.count_link(2)?;
                self.edges.push((line, edge));
            }
            (Item::Arrow(arrow), _, Some(pad)) => {
                self.count_link(1)?;
                self.last().pad(pad)?.arrows.push(Arrow { line, ..arrow });
                self.open = Open::Pad(pad);
            }
            (_, Open::Nothing | Open::Heading, _) => return Ok(false),
            (item, ..) => return self.take_detail(line, item, pad),
        }
        Ok(true)
    }

    /// The entity that is open.
    fn last(&mut self) -> &mut Entity {
        let last = self.graph.entities.len() - 1;
        &mut self.graph.entities[last]
    }

    fn add(&mut self, entity: Entity, is_drawn: bool) -> Result<(), Error<'static>> {
        let graph = &self.graph;
        let is_again = graph.entities.iter().any(|it| it.id == entity.id);
        let is_other = !graph.entities.is_empty() && graph.is_drawing != is_drawn;
        if is_again || is_other || graph.origin.line.is_none() {
            self.begin(entity.line)?;
        }
        if self.graph.entities.len() == limits::ENTITIES {
            return Err(Error::TooMany("entities", limits::ENTITIES));
        }
        let pads = entity.counts.map_or(0, |it| it.0).max(entity.pads.len());
        let line = entity.line;
        self.graph.is_drawing = is_drawn;
        self.graph.entities.push(entity);
        if let Some(last) = pads.checked_sub(1) {
            self.last().pad(last)?;
        }
        for pad in self.last().pads.iter_mut().filter(|it| it.flags != 0) {
            pad.line = Some(line);
        }
        self.open = [Open::Entity, Open::Nothing][usize::from(is_drawn)];
        Ok(())
    }

    /// Takes an item of the entity that is open, whose open pad is `pad`.
    fn take_detail(
        &mut self,
        line: usize,
        item: Item,
        pad: Option<usize>,
    ) -> Result<bool, Error<'static>> {
        let (open, entity) = (self.open, self.last());
        let name = excerpt(&entity.name);
        match (item, open, pad) {
            (Item::Kind(kind, flags), Open::Entity, _) if entity.kind.is_none() => {
                (entity.kind, entity.flags) = (Some(kind), flags);
            }
            // The first line of another entity is lost.
            (Item::Kind(..), ..) => {
                self.open = Open::Nothing;
                return Ok(false);
            }
            (Item::Node(path), Open::Entity, _) if entity.node.is_none() => {
                entity.node = Some(path.to_owned());
            }
            (Item::Routes, Open::Entity, _) => {}
            (Item::Route(route), Open::Entity, _) if !entity.pads.is_empty() => {
                if entity.routes.len() == MOST_LISTED {
                    return Err(Error::TooMany("routes of one entity", MOST_LISTED));
                }
                entity.routes.push((line, route));
            }
            (Item::Pad(index, flags), ..) => {
                if entity.pads.iter().skip(index).any(|it| it.line.is_some()) {
                    self.open = Open::Nothing;
                    return Ok(false);
                }
                let pad = entity.pad(index)?;
                (pad.line, pad.flags) = (Some(line), flags);
                self.open = Open::Pad(index);
            }
            (Item::Format(state), _, Some(index)) => {
                let pad = entity.pad(index)?;
                if pad.stream(state.stream).is_some() || pad.states.len() == MOST_LISTED {
                    self.open = Open::Pad(index);
                    return Ok(false);
                }
                pad.states.push(State { line, ..*state });
                self.open = Open::State(index);
            }
            (Item::Property(property), Open::State(index), _) => {
                let state = entity.pad(index)?.states.last_mut();
                return Ok(state.is_some_and(|it| it.add(property)));
            }
            (Item::Timings, _, Some(index)) => {
                if !std::mem::replace(&mut entity.pad(index)?.has_timings, true) {
                    let text = "viscam has no DV timings; the dv.* lines are left out";
                    self.note(line, format!("{name}:{index}: {text}"));
                }
                self.open = Open::Pad(index);
            }
            _ => return Ok(false),
        }
        Ok(true)
    }

    /// Of several graphs, the first of those that tell most.
    fn finish(mut self) -> Result<(Option<Topology>, Vec<Note>), Error<'static>> {
        self.close()?;
        let rank = |it: &Topology| {
            let mut kinds = it.entities.iter().map(|it| it.kind);
            (kinds.any(|it| it == Some(roles::SENSOR)), !it.is_drawing)
        };
        let best = self.earlier.iter().map(rank).max();
        let mut chosen = None;
        for graph in self.earlier {
            if chosen.is_none() && Some(rank(&graph)) == best {
                chosen = Some(graph);
            } else {
                let text = "another graph begins here, and is left out; paste it alone to make it";
                self.notes.push(graph.origin.note(text));
            }
        }
        Ok((chosen, self.notes))
    }
}
