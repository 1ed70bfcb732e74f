// SPDX-License-Identifier: GPL-2.0

//! Prints a graph by the rules of media-ctl.

use std::fmt::Write;
use viscam_model::description::{Draft, End, Fraction, Link, PadStream, Route};
use viscam_model::entity::Graph;
use viscam_model::v4l2::bus::BusFormat;
use viscam_model::v4l2::geometry::{Rect, Target};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Layout {
    /// With no streams or routes, and only the side of each pad.
    Old,
    New,
    /// `--print-dot`.
    Dot,
}

/// All that media-ctl finds out.
#[derive(Clone, Debug, Default)]
pub struct Board {
    /// The driver, the model, the serial number and the bus info.
    pub names: [String; 4],
    pub revision: u32,
    pub entities: Vec<Entity>,
    pub links: Vec<Link>,
}

#[derive(Clone, Debug, Default)]
pub struct Entity {
    pub id: u32,
    pub name: String,
    /// `media_entity_desc::type`.
    pub kind: u32,
    pub flags: u32,
    pub node: Option<String>,
    pub routes: Vec<Route>,
    pub pads: Vec<Pad>,
}

#[derive(Clone, Debug, Default)]
pub struct Pad {
    pub flags: u32,
    pub streams: Vec<Stream>,
}

#[derive(Clone, Copy, Debug)]
pub struct Stream {
    pub number: u32,
    pub format: BusFormat,
    pub interval: Option<Fraction>,
    /// Those of [`TARGETS`].
    pub rects: [Option<Rect>; 4],
}

const TARGETS: [(&str, Target); 4] = [
    ("crop.bounds", Target::CropBounds),
    ("crop", Target::Crop),
    ("compose.bounds", Target::ComposeBounds),
    ("compose", Target::Compose),
];

/// The words for each colour field, by number. A `-` is one that it has no word for.
const COLOURS: [(&str, &str); 4] = [
    (
        "colorspace",
        "- smpte170m smpte240m rec709 - 470m 470bg jpeg srgb oprgb bt2020 raw dcip3",
    ),
    ("xfer", "- 709 srgb oprgb smpte240m none dcip3 smpte2084"),
    ("ycbcr", "- 601 709 xv601 xv709 - bt2020 bt2020c smpte240m"),
    ("quantization", "- full-range lim-range"),
];

fn flag_words(flags: u32, names: &[&str]) -> String {
    let set = (0..names.len()).filter(|bit| (flags >> bit) & 1 != 0);
    set.map(|bit| names[bit]).collect::<Vec<_>>().join(",")
}

impl Board {
    /// What it would find of a camera that has just been made.
    pub fn of(draft: &Draft) -> Self {
        let graph = Graph::new(draft).unwrap();
        let links = graph.initial_wiring().unwrap().links;
        let entities = graph.entities().iter().zip(graph.ids()).enumerate();
        let entities = entities.map(|(index, (entity, id))| {
            let subdev = graph
                .subdev(index, &links, graph.initial_flips(index))
                .unwrap();
            let state = graph.initial_pads(index).unwrap();
            let stream = |at: PadStream| {
                Some(Stream {
                    number: at.stream,
                    format: subdev.format(state, at).ok().filter(|_| entity.has_node)?,
                    interval: (subdev.has_interval(at.pad))
                        .then(|| subdev.initial_interval(at).unwrap_or(Fraction::new(1, 30))),
                    rects: TARGETS.map(|it| subdev.selection(state, at, it.1).ok()),
                })
            };
            let pads = entity.pads.iter().enumerate().map(|(at, pad)| Pad {
                flags: pad.flags.0,
                streams: Vec::from_iter((0..64).filter_map(|it| stream(PadStream::new(at, it)))),
            });
            let prefix = ["v4l-subdev", "video"][usize::from(entity.role.is_video_node())];
            Entity {
                id,
                name: entity.name.to_string(),
                kind: match entity.function.unwrap().0 {
                    kind @ 0x10000..=0x20005 => kind,
                    _ => 0x20000,
                },
                flags: entity.flags.0,
                node: entity.node_number.map(|it| format!("/dev/{prefix}{it}")),
                routes: entity.routes.clone(),
                pads: pads.collect(),
            }
        });
        let (config, device) = (&draft.config, &draft.device);
        let names = [
            config.driver_name.as_str(),
            config.card_name.as_str(),
            device.serial.as_str(),
            device.bus_info.as_str(),
        ];
        Self {
            names: names.map(String::from),
            revision: device.hw_revision,
            entities: entities.collect(),
            links: (graph.links().iter().copied())
                .filter(|it| !it.is_ancillary)
                .collect(),
        }
    }

    /// The links of an entity, in the order in which media-ctl meets them.
    fn links_of(&self, index: usize) -> Vec<Link> {
        let mut links = self.links.clone();
        links.retain(|it| it.from.entity == index || it.to.entity == index);
        links.sort_by_key(|it| it.from);
        links
    }

    pub fn print(&self, layout: Layout) -> String {
        let mut text = String::new();
        match layout {
            Layout::Dot => self.draw(&mut text),
            _ => self.list(layout, &mut text),
        }
        .unwrap();
        text
    }

    fn list(&self, layout: Layout, out: &mut String) -> std::fmt::Result {
        *out += "Media controller API version 6.9.3\n\nMedia device information\n";
        *out += "------------------------\n";
        for (key, name) in ["driver", "model", "serial", "bus info"]
            .iter()
            .zip(&self.names)
        {
            writeln!(out, "{key:16}{name}")?;
        }
        writeln!(out, "hw revision     {:#x}", self.revision)?;
        *out += "driver version  6.9.3\n\nDevice topology\n";
        for (index, entity) in self.entities.iter().enumerate() {
            let (links, is_subdev) = (self.links_of(index), entity.kind >= 0x20000);
            let [pad_count, link_count] = [(entity.pads.len(), "pad"), (links.len(), "link")]
                .map(|(count, noun)| format!("{count} {noun}{}", if count > 1 { "s" } else { "" }));
            let routes = match entity.routes.len() {
                _ if !is_subdev || layout == Layout::Old => String::new(),
                1 => ", 1 route".into(),
                count => format!(", {count} routes"),
            };
            let start = format!("- entity {}: ", entity.id);
            writeln!(
                out,
                "{start}{} ({pad_count}, {link_count}{routes})",
                entity.name
            )?;
            let indent = " ".repeat(start.len());
            let kind = match entity.kind {
                0x10001 => "Node subtype V4L",
                0x20001 => "V4L2 subdev subtype Sensor",
                0x20002 => "V4L2 subdev subtype Flash",
                0x20003 => "V4L2 subdev subtype Lens",
                0x20004 => "V4L2 subdev subtype Decoder",
                _ if is_subdev => "V4L2 subdev subtype Unknown",
                _ => "Node subtype Unknown",
            };
            writeln!(out, "{indent}type {kind} flags {:x}", entity.flags)?;
            if let Some(node) = &entity.node {
                writeln!(out, "{indent}device node name {node}")?;
            }
            *out += if entity.routes.is_empty() {
                ""
            } else {
                "\troutes:\n"
            };
            for route in &entity.routes {
                let flags = if route.is_active {
                    "ACTIVE"
                } else {
                    "INACTIVE"
                };
                writeln!(out, "\t\t{} -> {} [{flags}]", route.sink, route.source)?;
            }
            for (at, pad) in entity.pads.iter().enumerate() {
                let flags = match layout {
                    Layout::Old => flag_words(pad.flags & 3, &["Sink", "Source"]),
                    _ => flag_words(pad.flags, &["SINK", "SOURCE", "MUST_CONNECT", "0x8"]),
                };
                writeln!(out, "\tpad{at}: {flags}")?;
                (pad.streams.iter()).try_for_each(|it| it.print(layout, out))?;
                for link in &links {
                    let (arrow, other) = match End::new(index, at) {
                        own if own == link.from => ("->", link.to),
                        own if own == link.to => ("<-", link.from),
                        _ => continue,
                    };
                    let name = &self.entities[other.entity].name;
                    let flags = flag_words(link.flags.0, &["ENABLED", "IMMUTABLE", "DYNAMIC"]);
                    writeln!(out, "\t\t{arrow} \"{name}\":{} [{flags}]", other.pad)?;
                }
            }
            *out += "\n";
        }
        Ok(())
    }

    fn draw(&self, out: &mut String) -> std::fmt::Result {
        *out += "digraph board {\n\trankdir=TB\n";
        let end = |end: End| match &self.entities[end.entity] {
            entity if entity.kind < 0x20000 => format!("n{:08x}", entity.id),
            entity => format!("n{:08x}:port{}", entity.id, end.pad),
        };
        for (index, entity) in self.entities.iter().enumerate() {
            let title = format!("{}\\n{}", entity.name, entity.node.as_deref().unwrap_or(""));
            let [sinks, sources] = [1, 2].map(|side| {
                let own = (0..entity.pads.len()).filter(|&it| entity.pads[it].flags & side != 0);
                own.map(|it| format!("<port{it}> {it}"))
                    .collect::<Vec<_>>()
                    .join(" | ")
            });
            let (label, shape, colour) = match entity.kind < 0x20000 {
                true => (title, "box", "yellow"),
                false => (
                    format!("{{{{{sinks}}} | {title} | {{{sources}}}}}"),
                    "Mrecord",
                    "green",
                ),
            };
            let style = format!("shape={shape}, style=filled, fillcolor={colour}");
            writeln!(out, "\tn{:08x} [label=\"{label}\", {style}]", entity.id)?;
            for link in self
                .links_of(index)
                .iter()
                .filter(|it| it.from.entity == index)
            {
                let style = [" [style=dashed]", "", " [style=bold]", " [style=bold]"];
                let style = style[link.flags.0 as usize & 3];
                writeln!(out, "\t{} -> {}{style}", end(link.from), end(link.to))?;
            }
        }
        writeln!(out, "}}")
    }
}

impl Stream {
    pub fn print(&self, layout: Layout, out: &mut String) -> std::fmt::Result {
        let BusFormat {
            code,
            size,
            colorimetry,
        } = self.format;
        let name = code
            .row()
            .map(|it| it.name)
            .filter(|&it| it != "METADATA_FIXED");
        let stream = match layout {
            Layout::New => format!("stream:{} ", self.number),
            _ => String::new(),
        };
        write!(out, "\t\t[{stream}fmt:{}/{size}", name.unwrap_or("unknown"))?;
        if let Some(interval) = self.interval {
            write!(out, "@{interval}")?;
        }
        *out += " field:none";
        let numbers = [
            colorimetry.colorspace,
            colorimetry.xfer_func,
            colorimetry.encoding,
            colorimetry.quantization,
        ];
        for ((key, words), number) in COLOURS.iter().zip(numbers) {
            if number != 0 && numbers[0] != 0 {
                let word = words
                    .split(' ')
                    .nth(number as usize)
                    .filter(|&it| it != "-");
                write!(out, " {key}:{}", word.unwrap_or("unknown"))?;
            }
        }
        for ((key, _), rect) in TARGETS.iter().zip(self.rects) {
            if let Some(it) = rect {
                write!(out, "\n\t\t {key}:({},{})/{}", it.left, it.top, it.size())?;
            }
        }
        writeln!(out, "]")
    }
}
