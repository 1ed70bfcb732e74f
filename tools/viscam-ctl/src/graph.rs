// SPDX-License-Identifier: GPL-2.0

//! Prints a camera's graph, with its routes, formats and broken links.

use crate::live::state::v4l_rect;
use crate::live::{names, Live, State};
use crate::setup::format_name;
use anyhow::Result;
use clap::Args;
use serde::Serialize;
use std::collections::BTreeMap;
use std::fmt::{self, Write};
use std::path::PathBuf;
use viscam_model::description::{End, Fields, LinkFlags, PadFlags, Role, StreamEnd};
use viscam_model::v4l2::geometry::Target;

/// The arguments of `viscam-ctl graph`.
#[derive(Args)]
pub struct Graph {
    camera: String,
    /// Print it for Graphviz's dot
    #[arg(long)]
    dot: bool,
}

/// The report of `viscam-ctl graph`.
#[derive(Serialize)]
pub struct Report {
    entities: Vec<Entity>,
    links: Vec<Link>,
    /// The graph for Graphviz, if that is asked for.
    #[serde(skip_serializing_if = "Option::is_none")]
    dot: Option<String>,
}

#[derive(Serialize)]
struct Entity {
    id: u32,
    name: String,
    role: String,
    node: Option<PathBuf>,
    scene_node: Option<PathBuf>,
    pads: Vec<Pad>,
    /// Its active routes, if it has a routing table.
    #[serde(skip_serializing_if = "Option::is_none")]
    routes: Option<Vec<String>>,
    /// The id of the sensor whose frames reach a capture node.
    source: Option<u32>,
    /// Why STREAMON would fail on a capture node.
    broken: Option<String>,
}

#[derive(Serialize)]
struct Pad {
    sink: bool,
    must_connect: bool,
    /// What stream 0 has.
    #[serde(flatten)]
    first: Formats,
    /// What each stream has, by its number, if the entity has routes.
    #[serde(skip_serializing_if = "BTreeMap::is_empty")]
    streams: BTreeMap<u32, Formats>,
}

#[derive(Serialize)]
struct Formats {
    /// That of a capture node's pad is the node's.
    format: Option<String>,
    crop: Option<String>,
    compose: Option<String>,
}

#[derive(Serialize)]
struct Link {
    from: LinkEnd,
    to: LinkEnd,
    enabled: bool,
    immutable: bool,
    ancillary: bool,
    /// How the ends of an enabled link differ.
    broken: Option<String>,
}

#[derive(Serialize)]
struct LinkEnd {
    /// The entity's id.
    entity: u32,
    pad: usize,
    #[serde(skip)]
    label: String,
}

impl Graph {
    /// Reads the camera, and changes nothing.
    pub fn run(&self) -> Result<Report> {
        let live = Live::with_formats(&self.camera)?;
        live.media_path()?;
        let mut state = State::new(&live.graph, live.wiring()?);
        state.read(&live, 0..live.nodes.len())?;
        let mut report = Report::of(&state);
        for (entity, nodes) in report.entities.iter_mut().zip(&live.nodes) {
            (entity.node, entity.scene_node) = (nodes.own.clone(), nodes.scene.clone());
        }
        report.dot = self.dot.then(|| report.for_graphviz()).transpose()?;
        Ok(report)
    }
}

impl Pad {
    fn of(state: &State, end: End) -> Self {
        let entity = &state.graph.entities()[end.entity];
        let streams = state.streams_at(end).filter(|_| entity.has_routes());
        Self {
            sink: entity.pads[end.pad].is_sink(),
            must_connect: entity.pads[end.pad].flags.has(PadFlags::MUST_CONNECT),
            first: Formats::of(state, end.into()),
            streams: streams
                .map(|it| (it.stream, Formats::of(state, it)))
                .collect(),
        }
    }
}

impl Formats {
    fn of(state: &State, end: StreamEnd) -> Self {
        let (entity, held) = (
            &state.graph.entities()[end.entity],
            &state.entities[end.entity],
        );
        let subdev = state.subdev(end.entity);
        let rect = |target| {
            let rect = subdev.selection(&held.pads, end.into(), target).ok();
            rect.filter(|_| entity.has_node)
                .map(|it| v4l_rect(it).to_string())
        };
        let stored =
            (held.format).map(|it| format!("{}/{}", format_name(it.fourcc), it.node.layout.size()));
        let sent = state.shown(end).filter(|_| entity.has_node);
        Self {
            format: stored.or(sent.map(|it| it.format.to_string())),
            crop: rect(Target::Crop),
            compose: rect(Target::Compose),
        }
    }
}

/// Each part that there is, after a comma.
impl fmt::Display for Formats {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for (what, value) in [
            ("", &self.format),
            ("crop ", &self.crop),
            ("compose ", &self.compose),
        ] {
            value.iter().try_for_each(|it| write!(f, ", {what}{it}"))?;
        }
        Ok(())
    }
}

impl Report {
    pub(crate) fn of(state: &State) -> Self {
        let (graph, ids) = (state.graph, Vec::from_iter(state.graph.ids()));
        let entities = graph.entities().iter().enumerate().map(|(index, entity)| {
            let node = Some(index).filter(|_| entity.role == Role::Capture);
            let path = node.and_then(|it| graph.path(it, &state.wiring).ok());
            let broken = node.and_then(|it| state.check(it).err());
            let pads = (0..entity.pads.len()).map(|it| Pad::of(state, End::new(index, it)));
            Entity {
                id: ids[index],
                name: entity.name.as_str().into(),
                role: entity.show("role").to_string(),
                node: None,
                scene_node: None,
                pads: pads.collect(),
                routes: (state.wiring.routing(index)).map(|it| {
                    it.iter()
                        .map(|it| format!("{} -> {}", it.sink, it.source))
                        .collect()
                }),
                source: path.map(|it| ids[it.sensor]),
                broken: broken.map(|it| graph.explain(it).to_string()),
            }
        });
        let end = |end: End| LinkEnd {
            entity: ids[end.entity],
            pad: end.pad,
            label: names::quoted(graph, end.entity),
        };
        let links = graph.links().iter().enumerate().map(|(index, link)| {
            let enabled = state.wiring.links[index] || link.is_ancillary;
            let broken = state.mismatch(index).filter(|_| enabled);
            Link {
                from: end(link.from),
                to: end(link.to),
                enabled,
                immutable: link.flags.has(LinkFlags::IMMUTABLE) || link.is_ancillary,
                ancillary: link.is_ancillary,
                broken: broken.map(|it| it.to_string()),
            }
        });
        Self {
            entities: entities.collect(),
            links: links.collect(),
            dot: None,
        }
    }

    pub(crate) fn for_graphviz(&self) -> Result<String, fmt::Error> {
        let mut out = String::from("digraph camera {\n    node [shape=Mrecord, style=filled];\n");
        for entity in &self.entities {
            let row = |sink| {
                let pads = entity
                    .pads
                    .iter()
                    .enumerate()
                    .filter(|it| it.1.sink == sink);
                let ports = pads.map(|(index, pad)| {
                    let format = escaped(pad.first.format.as_deref().unwrap_or(""));
                    format!("<p{index}> {index} {format}")
                });
                let ports = Vec::from_iter(ports);
                (!ports.is_empty()).then(|| format!("{{{}}}", ports.join("|")))
            };
            let node = entity.node.iter().map(|it| format!("\\n{}", it.display()));
            let routes = entity
                .routes
                .iter()
                .flatten()
                .map(|it| format!("\\n{}", escaped(it)));
            let title = escaped(&entity.name) + &String::from_iter(node.chain(routes));
            let rows = [row(true), Some(title), row(false)].into_iter().flatten();
            let fill = match (&entity.broken, entity.source) {
                (None, Some(_)) => "palegreen",
                (Some(_), Some(_)) => "mistyrose",
                _ => "white",
            };
            let (id, label) = (entity.id, Vec::from_iter(rows).join("|"));
            writeln!(out, "    n{id} [label=\"{{{label}}}\", fillcolor={fill}];")?;
        }
        for link in &self.links {
            let [from, to] = [&link.from, &link.to].map(|end| match link.ancillary {
                true => format!("n{}", end.entity),
                false => format!("n{}:p{}", end.entity, end.pad),
            });
            let style = match link {
                Link {
                    ancillary: true, ..
                } => "dotted",
                Link { enabled: false, .. } => "dashed",
                Link {
                    immutable: true, ..
                } => "bold",
                _ => "solid",
            };
            let mark = (link.broken.as_ref()).map_or("", |_| ", color=red, label=broken");
            writeln!(out, "    {from} -> {to} [style={style}{mark}];")?;
        }
        Ok(out + "}\n")
    }
}

/// `text` as a part of a record's label.
fn escaped(text: &str) -> String {
    let letters = text.chars().map(|letter| match letter {
        '"' | '\\' | '{' | '}' | '|' | '<' | '>' => format!("\\{letter}"),
        '&' => "&amp;".into(),
        letter => letter.into(),
    });
    letters.collect()
}

impl fmt::Display for Report {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(dot) = &self.dot {
            return f.write_str(dot);
        }
        for entity in &self.entities {
            write!(f, "{} \"{}\": {}", entity.id, entity.name, entity.role)?;
            for (what, node) in [("", &entity.node), ("scene ", &entity.scene_node)] {
                node.iter()
                    .try_for_each(|it| write!(f, ", {what}{}", it.display()))?;
            }
            writeln!(f)?;
            for route in entity.routes.iter().flatten() {
                writeln!(f, "    route {route}")?;
            }
            let links = Vec::from_iter(self.links.iter().filter(|it| it.from.entity == entity.id));
            for (index, pad) in entity.pads.iter().enumerate() {
                write!(
                    f,
                    "    pad {index}: {}",
                    if pad.sink { "sink" } else { "source" }
                )?;
                if pad.streams.is_empty() {
                    write!(f, "{}", pad.first)?;
                }
                writeln!(f)?;
                for (stream, formats) in &pad.streams {
                    writeln!(f, "        stream {stream}{formats}")?;
                }
                for link in links
                    .iter()
                    .filter(|it| !it.ancillary && it.from.pad == index)
                {
                    let state = if link.enabled { "enabled" } else { "disabled" };
                    let fixed = if link.immutable { ", immutable" } else { "" };
                    write!(
                        f,
                        "        -> {}:{}, {state}{fixed}",
                        link.to.label, link.to.pad
                    )?;
                    link.broken
                        .iter()
                        .try_for_each(|it| write!(f, ", BROKEN: {it}"))?;
                    writeln!(f)?;
                }
            }
            for link in links.iter().filter(|it| it.ancillary) {
                writeln!(f, "    has {}", link.to.label)?;
            }
            let source = self.entities.iter().find(|it| Some(it.id) == entity.source);
            match (&entity.broken, source) {
                (Some(cause), _) => writeln!(f, "    cannot stream: {cause}")?,
                (None, Some(source)) => writeln!(f, "    can stream from \"{}\"", source.name)?,
                (None, None) => {}
            }
        }
        Ok(())
    }
}
