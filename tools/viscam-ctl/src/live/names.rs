// SPDX-License-Identifier: GPL-2.0

//! How users name entities: by name, by id, or by kind.

use crate::suggest;
use anyhow::{bail, Result};
use clap::Args;
use viscam_model::description::{Role, StreamEnd, CAPTURE_NAME};
use viscam_model::entity::Graph;

/// The options that choose the two ends of a path.
#[derive(Args, Default)]
pub struct Ends {
    /// The capture node, by its entity's name or id [default: one that frames can reach]
    #[arg(long, value_name = "ENTITY")]
    pub node: Option<String>,
    /// The sensor, by its entity's name or id [default: the one that feeds the node]
    #[arg(long, value_name = "ENTITY")]
    pub source: Option<String>,
}

/// A word that stands for the first or second entity with a role.
pub struct Kind {
    pub name: &'static str,
    role: Role,
    skip: usize,
    /// The attribute that gives such an entity to a camera which lists none.
    pub attribute: Option<&'static str>,
}

pub const KINDS: [Kind; 7] = [
    Kind::new("video", Role::Capture, 0, None),
    Kind::new("sensor", Role::Sensor, 0, None),
    Kind::new("scaler", Role::Scaler, 0, None),
    Kind::new("metadata", Role::Metadata, 0, Some("metadata_node")),
    Kind::new("raw", Role::Capture, 1, Some("raw_node")),
    Kind::new("receiver", Role::Relay, 0, Some("receiver")),
    Kind::new("lens", Role::Lens, 0, Some("lens")),
];

impl Kind {
    const fn new(
        name: &'static str,
        role: Role,
        skip: usize,
        attribute: Option<&'static str>,
    ) -> Self {
        Self {
            name,
            role,
            skip,
            attribute,
        }
    }

    pub fn named(text: &str) -> Option<&'static Self> {
        KINDS.iter().find(|it| it.name.eq_ignore_ascii_case(text))
    }

    pub fn entity(&self, graph: &Graph) -> Option<usize> {
        graph.with_role(self.role).nth(self.skip)
    }
}

pub fn name(graph: &Graph, entity: usize) -> &str {
    graph.entities()[entity].name.as_str()
}

pub fn id(graph: &Graph, entity: usize) -> u32 {
    graph.ids().nth(entity).unwrap_or(0)
}

/// The entities that are called `text`.
pub fn called<'a>(graph: &'a Graph, text: &'a str) -> impl Iterator<Item = usize> + 'a {
    (0..graph.entities().len()).filter(move |&it| name(graph, it) == text)
}

/// The entity's name, unless another has the same.
pub fn unique(graph: &Graph, entity: usize) -> Option<&str> {
    Some(name(graph, entity)).filter(|name| called(graph, name).count() == 1)
}

/// The word that [`find`] takes for `entity`.
pub fn word(graph: &Graph, entity: usize) -> String {
    unique(graph, entity).map_or_else(|| id(graph, entity).to_string(), Into::into)
}

/// The entity as a message names it.
pub fn quoted(graph: &Graph, entity: usize) -> String {
    match unique(graph, entity) {
        Some(name) => format!("\"{name}\""),
        None => format!("\"{}\" (id {})", name(graph, entity), id(graph, entity)),
    }
}

/// The pad as a message names it.
pub fn pad(graph: &Graph, end: StreamEnd) -> String {
    format!("{}:{}", quoted(graph, end.entity), pad_number(graph, end))
}

/// The index of a pad, and the number of the stream if its entity has routes.
pub fn pad_number(graph: &Graph, end: StreamEnd) -> String {
    match graph.entities()[end.entity].has_routes() {
        true => format!("{}/{}", end.pad, end.stream),
        false => end.pad.to_string(),
    }
}

/// Whether `node` is the usual node of viscam's own chain, so that a report need not name its path.
pub fn is_usual_node(graph: &Graph, node: usize) -> bool {
    graph.entities()[node].name.as_c_str() == CAPTURE_NAME
        && graph.with_role(Role::Sensor).count() == 1
}

/// The entity that `text` is the name of, or else the id, or else the kind. It must have any `role`.
pub fn find(graph: &Graph, text: &str, role: Option<Role>) -> Result<usize> {
    let all = || 0..graph.entities().len();
    let suits = |&entity: &usize| role.is_none_or(|it| it == graph.entities()[entity].role);
    let noun = match role {
        Some(Role::Sensor) => "sensor",
        Some(Role::Capture) => "capture node",
        _ => "entity",
    };
    let readings: [Vec<usize>; 4] = [
        called(graph, text).collect(),
        Vec::from_iter(graph.ids().position(|id| text.parse() == Ok(id))),
        Vec::from_iter(Kind::named(text).and_then(|it| it.entity(graph))),
        Vec::from_iter(all().filter(|&it| name(graph, it).eq_ignore_ascii_case(text))),
    ];
    for reading in &readings {
        match Vec::from_iter(reading.iter().copied().filter(suits))[..] {
            [] => {}
            [only] => return Ok(only),
            ref several => {
                let ids = Vec::from_iter(several.iter().map(|&it| id(graph, it).to_string()));
                let ids = ids.join(" or ");
                bail!("more than one {noun} is called \"{text}\"; give its id instead: {ids}")
            }
        }
    }

    let choices = Vec::from_iter(all().filter(suits).map(|it| name(graph, it)));
    let list = || match choices.len() {
        0 => "the camera has none".into(),
        1..=12 => format!("choose from: \"{}\"", choices.join("\", \"")),
        _ => "see viscam-ctl graph".into(),
    };
    if let Some(&other) = readings.iter().flatten().next() {
        bail!("{} is not a {noun}; {}", quoted(graph, other), list());
    }
    let advice = suggest::question(text, &choices).unwrap_or_else(list);
    bail!("there is no {noun} \"{text}\"; {advice}")
}

/// `text` as one word of a shell's command line.
pub fn shell_word(text: &str) -> String {
    let is_plain = |it: char| it.is_ascii_alphanumeric() || "-_./=,:".contains(it);
    match !text.is_empty() && text.chars().all(is_plain) {
        true => text.into(),
        false => format!("'{}'", text.replace('\'', r"'\''")),
    }
}
