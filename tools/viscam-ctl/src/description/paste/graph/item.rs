// SPDX-License-Identifier: GPL-2.0

//! Reads one of the things that media-ctl prints. Indentation and line breaks have no say.

use super::super::cursor::{is_word, Cursor};
use super::super::route;
use super::state::{Property, State};
use super::{Arrow, Entity, NODE, SUBDEV};
use crate::description::routes::{Listed, INTERNAL};
use viscam_model::description::{LinkFlags, PadFlags};

/// The keys of the heading in their order, each with its attribute.
const IDENTITY: [(&str, &str); 5] = [
    ("driver", "driver_name"),
    ("model", "card_name"),
    ("serial", "serial"),
    ("bus info", "bus_info"),
    ("hw revision", "hw_revision"),
];

/// Lines that say nothing of the device. A `#` stands for one word.
const REMARKS: [&str; 6] = [
    "Device topology",
    "Opening media device #",
    "Enumerating entities",
    "Found # entities",
    "Enumerating pads and links",
    "rankdir=TB",
];

/// The types of entities, each with its subtypes in the order of their numbers.
pub const KINDS: [(&str, u32, &[&str]); 3] = [
    ("Node", NODE, &["Unknown", "V4L", "FB", "ALSA", "DVB"]),
    (
        "V4L2 subdev",
        SUBDEV,
        &["Unknown", "Sensor", "Flash", "Lens", "Decoder", "Tuner"],
    ),
    ("Unknown", 0, &["Unknown"]),
];

/// Of two words for one flag, the first is that of new versions.
pub const PAD_FLAGS: &[(&str, u32)] = &[
    ("SINK", PadFlags::SINK),
    ("SOURCE", PadFlags::SOURCE),
    ("MUST_CONNECT", PadFlags::MUST_CONNECT),
    ("INTERNAL", INTERNAL),
    ("Must Connect", PadFlags::MUST_CONNECT),
    ("Input", PadFlags::SINK),
    ("Output", PadFlags::SOURCE),
];

pub const LINK_FLAGS: &[(&str, u32)] = &[
    ("ENABLED", LinkFlags::ENABLED),
    ("IMMUTABLE", LinkFlags::IMMUTABLE),
    ("DYNAMIC", LinkFlags::DYNAMIC),
    ("ACTIVE", LinkFlags::ENABLED),
];

/// A link of a drawing.
#[derive(Clone, Copy)]
pub struct Edge {
    /// The id of each entity, with its pad unless it is drawn as a box.
    pub ends: [(u32, Option<usize>); 2],
    pub flags: u32,
}

pub enum Item<'a> {
    Remark,
    /// One of the two lines with which a device begins.
    Heading,
    /// An attribute and its value.
    Identity(&'static str, &'a str),
    /// That of the driver, which is the kernel's.
    Version,
    /// The first line of an entity, and whether it is of a drawing.
    Entity(Box<Entity>, bool),
    /// The type and the flags.
    Kind(u32, Option<u32>),
    Node(&'a str),
    Routes,
    Route(Listed),
    /// The index and the flags.
    Pad(usize, u32),
    Format(Box<State>),
    Property(Property),
    Timings,
    Arrow(Arrow),
    /// The first line of a drawing.
    Drawing,
    Edge(Edge),
}

type Read = for<'a> fn(&mut Cursor<'a>) -> Option<Item<'a>>;

/// The items that nothing but a graph has, and that begin its lines.
const LANDMARKS: [Read; 9] = [heading, entity, kind, node, pad, format, arrow, shape, edge];

const OTHERS: [Read; 6] = [property, timings, routes, remark, drawing, identity];

pub fn read<'a>(cursor: &mut Cursor<'a>) -> Option<Item<'a>> {
    (LANDMARKS.iter().chain(&OTHERS)).find_map(|read| cursor.attempt(read))
}

/// Where in a line the first thing is that nothing but a graph has.
pub fn first_landmark(line: &str) -> Option<usize> {
    let starts = line.match_indices([' ', '\t']).map(|it| it.0 + 1);
    let mut starts = [0].into_iter().chain(starts);
    starts.find(|&at| {
        let rest = &line[at..];
        // A line that is broken ends in the middle of its format.
        rest.starts_with("[fmt:")
            || rest.starts_with("[stream:")
            || rest.starts_with("[dv.")
            || (rest.starts_with(|c: char| !c.is_whitespace())
                && LANDMARKS
                    .iter()
                    .any(|read| read(&mut Cursor(rest)).is_some()))
    })
}

/// Whether `text` is nothing but items.
pub fn is_whole(text: &str) -> bool {
    let mut cursor = Cursor(text);
    while read(&mut cursor).is_some() {}
    cursor.0.trim().is_empty()
}

/// The length of the media-ctl command that `text` begins with. Its arguments look like items.
pub fn command(text: &str) -> Option<usize> {
    let word = text.split(char::is_whitespace).next()?;
    word.trim_end_matches('"').strip_suffix("media-ctl")?;
    let mut breaks = text.match_indices('\n').map(|it| it.0);
    let end = breaks.find(|&at| !text[..at].ends_with('\\'));
    let line = &text[..end.unwrap_or(text.len())];
    // The output follows on the same line if the lines were joined.
    let outputs = ["Media controller API", "digraph", "- entity"].iter();
    let outputs = outputs.filter_map(|it| line.find(it));
    Some(outputs.min().unwrap_or(line.len()))
}

/// Takes the words of `phrase`, in which `#` stands for any one.
fn words(cursor: &mut Cursor, phrase: &str) -> Option<()> {
    cursor.attempt(|it| {
        for word in phrase.split(' ') {
            match word {
                "#" => drop(it.run(|c| !c.is_whitespace())?),
                _ => it.eat(word)?,
            }
        }
        let is_cut = phrase.ends_with(is_word) && it.0.starts_with(is_word);
        (!is_cut).then_some(())
    })
}

/// Takes up to `most` characters, and then what `end` reads. A line break among them is a space.
fn until<'a, T>(
    cursor: &mut Cursor<'a>,
    most: usize,
    end: impl Fn(&mut Cursor<'a>) -> Option<T>,
) -> Option<(String, T)> {
    let text = cursor.0;
    let mut starts = text.char_indices().filter(|it| !it.1.is_whitespace());
    starts.by_ref().take(most).find_map(|(at, _)| {
        let mut after = Cursor(&text[at..]);
        let found = end(&mut after)?;
        *cursor = after;
        let lines = text[..at].lines().map(str::trim);
        let lines: Vec<_> = lines.filter(|it| !it.is_empty()).collect();
        Some((lines.join(" "), found))
    })
}

fn index(cursor: &mut Cursor) -> Option<usize> {
    cursor.count().map(|it| it as usize)
}

fn hexadecimal(cursor: &mut Cursor) -> Option<u32> {
    let digits = cursor.run(is_word)?;
    u32::from_str_radix(digits.trim_start_matches("0x"), 16).ok()
}

/// Takes names and numbers between commas.
fn flags(cursor: &mut Cursor, names: &[(&str, u32)]) -> u32 {
    let flag = |it: &mut Cursor| {
        let named = names.iter().find(|(name, _)| words(it, name).is_some());
        (named.map(|it| it.1)).or_else(|| it.eat("0x").and_then(|()| hexadecimal(it)))
    };
    let first = cursor.attempt(flag).unwrap_or(0);
    let more = std::iter::from_fn(|| cursor.attempt(|it| it.eat(",").and_then(|()| flag(it))));
    more.fold(first, |all, flag| all | flag)
}

fn heading<'a>(cursor: &mut Cursor<'a>) -> Option<Item<'a>> {
    words(cursor, "Media controller API version #")
        .or_else(|| words(cursor, "Media device information"))
        .map(|()| Item::Heading)
}

fn remark<'a>(cursor: &mut Cursor<'a>) -> Option<Item<'a>> {
    let found = REMARKS.iter().find_map(|it| words(cursor, it));
    found.map(|()| Item::Remark)
}

fn identity<'a>(cursor: &mut Cursor<'a>) -> Option<Item<'a>> {
    if words(cursor, "driver version #").is_some() {
        return Some(Item::Version);
    }
    let is_here = |key: &str| cursor.0.starts_with(key) && words(&mut { *cursor }, key).is_some();
    let at = IDENTITY.iter().position(|it| is_here(it.0))?;
    let rest = &cursor.0[IDENTITY[at].0.len()..];
    let mut chars = rest.char_indices().enumerate();
    let end = chars.find(|&(count, (_, c))| c == '\n' || count == 300);
    let line = end.map_or(rest, |(_, (at, _))| &rest[..at]);
    let later = IDENTITY[at + 1..].iter().map(|it| it.0);
    // The next key ends the value only where the lines were joined.
    let mut later = later.chain(["driver version", "Device topology"]);
    let next = later.find_map(|key| line.find(&format!(" {key} ")));
    let is_joined = line.contains(" driver version ");
    let end = next.filter(|_| is_joined).unwrap_or(line.len());
    cursor.0 = &rest[end..];
    Some(Item::Identity(IDENTITY[at].1, line[..end].trim()))
}

/// `- entity ID: NAME (N pads, N links, N routes)`.
fn entity<'a>(cursor: &mut Cursor<'a>) -> Option<Item<'a>> {
    cursor.eat("-");
    let id = words(cursor, "entity").and_then(|()| cursor.count())?;
    cursor.eat(":")?;
    let counted = |it: &mut Cursor, before, noun| {
        it.attempt(|it| {
            let count = it.eat(before).and_then(|()| index(it))?;
            it.eat(noun)?;
            it.eat("s");
            Some(count)
        })
    };
    let (name, (counts, route_count)) = until(cursor, 64, |it| {
        let counts = (counted(it, "(", "pad")?, counted(it, ",", "link")?);
        let route_count = counted(it, ",", "route").unwrap_or(0);
        it.eat(")").map(|()| (counts, route_count))
    })?;
    let entity = Entity {
        id: Some(id),
        name,
        counts: Some(counts),
        route_count,
        ..Entity::default()
    };
    Some(Item::Entity(entity.into(), false))
}

fn kind<'a>(cursor: &mut Cursor<'a>) -> Option<Item<'a>> {
    words(cursor, "type")?;
    let (_, base, subtypes) = KINDS.iter().find(|it| words(cursor, it.0).is_some())?;
    words(cursor, "subtype")?;
    let subtype = subtypes.iter().position(|it| words(cursor, it).is_some())?;
    let flags = cursor.attempt(|it| words(it, "flags").and_then(|()| hexadecimal(it)));
    Some(Item::Kind(base + subtype as u32, flags))
}

fn node<'a>(cursor: &mut Cursor<'a>) -> Option<Item<'a>> {
    words(cursor, "device node name")?;
    let path = cursor.run(|c| !c.is_whitespace());
    path.filter(|it| it.starts_with('/')).map(Item::Node)
}

fn routes<'a>(cursor: &mut Cursor<'a>) -> Option<Item<'a>> {
    let heading = cursor.eat("routes:").map(|()| Item::Routes);
    heading.or_else(|| route::read(cursor).map(Item::Route))
}

fn pad<'a>(cursor: &mut Cursor<'a>) -> Option<Item<'a>> {
    let index = cursor.eat("pad").and_then(|()| index(cursor))?;
    cursor.eat(":")?;
    let flags = flags(cursor, PAD_FLAGS);
    (flags != 0).then_some(Item::Pad(index, flags))
}

fn format<'a>(cursor: &mut Cursor<'a>) -> Option<Item<'a>> {
    cursor.eat("[")?;
    let stream = cursor.attempt(|it| it.eat("stream:").and_then(|()| it.count()));
    let mut state = State::read(cursor)?;
    state.stream = stream.unwrap_or(0);
    cursor.eat("]");
    Some(Item::Format(state.into()))
}

fn property<'a>(cursor: &mut Cursor<'a>) -> Option<Item<'a>> {
    let property = Property::read(cursor)?;
    cursor.eat("]");
    Some(Item::Property(property))
}

fn timings<'a>(cursor: &mut Cursor<'a>) -> Option<Item<'a>> {
    cursor.eat("[dv.")?;
    until(cursor, 300, |it| it.eat("]")).map(|_| Item::Timings)
}

/// `-> "NAME":PAD [FLAGS]`. The oldest versions print `-> 'NAME':padPAD [FLAGS]`.
fn arrow<'a>(cursor: &mut Cursor<'a>) -> Option<Item<'a>> {
    let is_outbound = cursor.eat("->").is_some();
    if !is_outbound {
        cursor.eat("<-")?;
    }
    let quote = ["\"", "'"]
        .into_iter()
        .find(|it| cursor.eat(it).is_some())?;
    let (name, (pad, flags)) = until(cursor, 64, |it| {
        it.eat(quote).and_then(|()| it.eat(":"))?;
        it.eat("pad");
        let pad = index(it)?;
        let flags = it.eat("[").map(|()| flags(it, LINK_FLAGS))?;
        it.eat("]").map(|()| (pad, flags))
    })?;
    Some(Item::Arrow(Arrow {
        line: 0,
        is_outbound,
        name,
        pad,
        flags,
    }))
}

fn drawing<'a>(cursor: &mut Cursor<'a>) -> Option<Item<'a>> {
    words(cursor, "digraph # {").map(|()| Item::Drawing)
}

fn id(cursor: &mut Cursor) -> Option<u32> {
    let digits = cursor.run(is_word)?.strip_prefix('n')?;
    u32::from_str_radix(digits, 16)
        .ok()
        .filter(|_| digits.len() == 8)
}

/// `nID [label="NAME\nNODE", ...]`, or with `{{SINKS} | NAME\nNODE | {SOURCES}}` as its label.
fn shape<'a>(cursor: &mut Cursor<'a>) -> Option<Item<'a>> {
    let id = id(cursor)?;
    cursor.eat("[label=\"")?;
    let (label, ()) = until(cursor, 2000, |it| it.eat("\"").and_then(|()| it.eat(",")))?;
    until(cursor, 100, |it| it.eat("]"))?;
    let mut entity = Entity {
        id: Some(id),
        kind: Some(NODE),
        ..Entity::default()
    };
    let mut title = label.as_str();
    if let Some(record) = title.strip_prefix("{{") {
        let (sinks, rest) = record.split_once('}')?;
        let (middle, sources) = rest.rsplit_once('{')?;
        for (ports, flags) in [(sinks, PadFlags::SINK), (sources, PadFlags::SOURCE)] {
            for port in ports.split("<port").skip(1) {
                entity.pad(index(&mut Cursor(port))?).ok()?.flags = flags;
            }
        }
        (entity.kind, title) = (Some(SUBDEV), middle.trim_matches([' ', '|', '{', '}']));
    }
    let (name, node) = title.split_at(title.find("/dev/").unwrap_or(title.len()));
    entity.name = name.trim_end().trim_end_matches("\\n").trim().to_owned();
    entity.node = Some(node.replace(' ', "")).filter(|it| !it.is_empty());
    Some(Item::Entity(entity.into(), true))
}

/// `nID:portPAD -> nID:portPAD [style=STYLE]`.
fn edge<'a>(cursor: &mut Cursor<'a>) -> Option<Item<'a>> {
    let end = |it: &mut Cursor| {
        let id = id(it)?;
        Some((
            id,
            it.attempt(|it| it.eat(":port").and_then(|()| index(it))),
        ))
    };
    let ends = [end(cursor)?, cursor.eat("->").and_then(|()| end(cursor))?];
    let styles = [
        ("[style=bold]", LinkFlags::ENABLED | LinkFlags::IMMUTABLE),
        ("[style=dashed]", 0),
    ];
    let style = styles.iter().find(|it| cursor.eat(it.0).is_some());
    let flags = style.map_or(LinkFlags::ENABLED, |it| it.1);
    Some(Item::Edge(Edge { ends, flags }))
}
