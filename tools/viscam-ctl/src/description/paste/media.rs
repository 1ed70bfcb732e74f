// SPDX-License-Identifier: GPL-2.0

//! Reads what `media-ctl -p` and `v4l2-ctl --list-subdev-*` tell of a sensor and its graph.

use crate::description::part::{excerpt, fitted, Located, Origin, Part};
use crate::description::sensor::Sighting;
use viscam_model::description::{FourCc, Text};
use viscam_model::v4l2::bus::BusCode;
use viscam_model::v4l2::geometry::{Rect, Size, SizeRange};
use viscam_model::v4l2::pixel::PixelFormat;

/// What the lines of a graph hold that says nothing of the camera.
const PASSED_OVER: &[&str] = &[
    "media-ctl",
    "Media controller API",
    "-----",
    "hw revision",
    "driver version",
    "device node name",
    "Source",
    "Sink",
    "SOURCE",
    "SINK",
    "->",
    "<-",
    "field:",
    "colorspace:",
    "crop",
    "compose",
    "fmt:",
    "routes:",
    "stream:",
    "dv.",
    "xfer:",
    "quantization:",
];

/// Whether `line` has something in it that only these listings have.
pub fn is_of_listing(line: &str) -> bool {
    ["Media controller API", "- entity ", "VIDIOC_SUBDEV_ENUM_"]
        .iter()
        .any(|it| line.contains(it))
}

struct Entity {
    origin: Origin,
    name: String,
    /// Its `type` line.
    kind: String,
    /// The entity that its first link leads to, and whether that link is enabled.
    feeds: Option<(String, bool)>,
}

#[derive(Clone, Copy, Default, PartialEq)]
enum Section {
    #[default]
    Outside,
    Identity,
    Graph,
}

#[derive(Default)]
struct Reader {
    part: Part,
    section: Section,
    entities: Vec<Entity>,
    /// The index of the first sensor among them.
    sensor: Option<usize>,
    /// The code that the last command named.
    asked: Option<BusCode>,
}

/// What `text` tells of a sensor, and the text with those lines left empty.
pub fn read(origin: &Origin, text: &str) -> (Part, String) {
    let mut reader = Reader::default();
    let lines = (1..).zip(text.lines()).map(|(number, line)| {
        let origin = origin.at(number);
        let is_taken = reader.list_line(&origin, line) || reader.graph_line(&origin, line);
        if is_taken {
            ""
        } else {
            line
        }
    });
    let rest = lines.collect::<Vec<_>>().join("\n");
    (reader.finish(), rest)
}

/// The word that follows `mark`.
fn after<'a>(line: &'a str, mark: &str) -> Option<&'a str> {
    line.split_once(mark)?
        .1
        .trim_start()
        .split([' ', '\t', ']', '@'])
        .next()
}

impl Reader {
    fn note(&mut self, origin: &Origin, message: String) {
        self.part.notes.push(origin.note(message));
    }

    /// Adds the code called `name`, or one with the same samples.
    fn code(&mut self, origin: &Origin, name: &str) -> Option<BusCode> {
        let code = BusCode::read(name).ok().or_else(|| {
            let similar = BusCode::read(&name.replace("_2X8", "_1X16")).ok();
            let fate = similar.map_or("it is left out".into(), |it| format!("assumed {it}"));
            self.note(
                origin,
                format!("viscam has no bus code {}; {fate}", excerpt(name)),
            );
            similar
        })?;
        self.part
            .sensor
            .codes
            .push(Located::new(code, origin.clone()));
        Some(code)
    }

    fn size(
        &mut self,
        origin: &Origin,
        text: &str,
        code: Option<BusCode>,
        is_listed: bool,
    ) -> Option<Size> {
        let Ok(given) = Size::read(text) else {
            self.note(
                origin,
                format!("not understood as a size: {}", excerpt(text)),
            );
            return None;
        };
        let size = SizeRange::ALL.closest(given);
        if size != given {
            self.note(
                origin,
                format!("a sensor cannot send {given}; assumed {size}"),
            );
        }
        let seen = Sighting {
            size,
            code,
            is_listed,
            window: None,
        };
        self.part
            .sensor
            .sizes
            .push(Located::new(seen, origin.clone()));
        Some(size)
    }

    /// The rectangle, on the even coordinates that viscam's sensor needs.
    fn rect(&mut self, origin: &Origin, text: &str) -> Option<Rect> {
        let Ok(given) = Rect::read(text) else {
            self.note(
                origin,
                format!("not understood as a rectangle: {}", excerpt(text)),
            );
            return None;
        };
        let even = Rect::new(
            given.left & !1,
            given.top & !1,
            given.width & !1,
            given.height & !1,
        );
        if even != given {
            self.note(origin, format!("{text} is rounded down to even numbers"));
        }
        Some(even).filter(|it| it.width > 0 && it.height > 0)
    }

    /// Takes a line of `--list-subdev-*`.
    fn list_line(&mut self, origin: &Origin, line: &str) -> bool {
        if line.contains("--list-subdev-") {
            let named = after(line, "code=").and_then(|it| it.split(',').next());
            self.asked = named.and_then(|name| BusCode::read(name).ok());
        } else if let Some((_, range)) = line.split_once("Size Range:") {
            let mut ends: Vec<_> = range.split('-').map(str::trim).collect();
            ends.dedup();
            if ends.len() > 1 {
                self.note(
                    origin,
                    "a range of sizes becomes two modes, one for each end".into(),
                );
            }
            for end in ends.into_iter().rev() {
                self.size(origin, end, self.asked, true);
            }
        } else if let Some(name) = after(line, ": MEDIA_BUS_FMT_") {
            self.code(origin, name);
        } else {
            return line.contains("VIDIOC_SUBDEV_ENUM_");
        }
        true
    }

    /// Takes a line of `media-ctl -p`.
    fn graph_line(&mut self, origin: &Origin, line: &str) -> bool {
        let entity = line
            .split_once("- entity ")
            .and_then(|(_, rest)| rest.split_once(": "));
        if let Some((_, rest)) = entity {
            self.section = Section::Graph;
            self.entities.push(Entity {
                origin: origin.clone(),
                name: rest.rsplit_once(" (").map_or(rest, |it| it.0).into(),
                kind: String::new(),
                feeds: None,
            });
        } else if line.contains("Media device information") {
            self.section = Section::Identity;
        } else if line.contains("Device topology") {
            self.section = Section::Graph;
        } else if line.contains("v4l2-ctl") || line.contains("Driver Info") {
            self.section = Section::Outside;
            return false;
        } else if self.section == Section::Outside {
            return line.contains("media-ctl") || line.contains("Media controller API");
        } else {
            let is_read = match self.section {
                Section::Identity => self.identity_line(origin, line),
                _ => self.entity_line(origin, line),
            };
            return is_read || PASSED_OVER.iter().any(|it| line.contains(it));
        }
        true
    }

    fn identity_line(&mut self, origin: &Origin, line: &str) -> bool {
        let keys = [
            ("driver", "driver_name"),
            ("model", "card_name"),
            ("serial", "serial"),
            ("bus info", "bus_info"),
        ];
        let found = keys
            .iter()
            .filter_map(|(word, key)| Some((line.find(word)?, word.len(), *key)));
        let Some((at, length, key)) = found.min().filter(|_| !line.contains("driver version"))
        else {
            return false;
        };
        let value = match (key, &line[at + length..]) {
            ("driver_name", value) => fitted::<16>(value).to_string(),
            ("serial", value) => fitted::<40>(value).to_string(),
            (_, value) => fitted::<32>(value).to_string(),
        };
        if !value.is_empty() {
            self.part.set(origin.clone(), key, value);
        }
        true
    }

    fn entity_line(&mut self, origin: &Origin, line: &str) -> bool {
        let index = self.entities.len().checked_sub(1);
        let Some(entity) = self.entities.last_mut() else {
            return false;
        };
        if line.contains(" subtype ") {
            entity.kind = line.into();
            self.sensor = self
                .sensor
                .or(index.filter(|_| line.contains("subtype Sensor")));
            return true;
        }
        if let Some((name, flags)) = line
            .split_once("-> \"")
            .and_then(|it| it.1.rsplit_once('"'))
        {
            entity
                .feeds
                .get_or_insert((name.into(), flags.contains("ENABLED")));
        }
        if self.sensor == index {
            self.sensor_line(origin, line);
        }
        false
    }

    /// Only the first pad counts: another carries embedded data.
    fn sensor_line(&mut self, origin: &Origin, line: &str) {
        let has = |part: &Part, key: &str| part.attributes.iter().any(|it| it.item.0 == key);
        let format = after(line, "fmt:").filter(|_| !has(&self.part, "initial_size"));
        if let Some((code, size)) = format.and_then(|it| it.split_once('/')) {
            let code = self.code(origin, code);
            let size = self.size(origin, size, code, false);
            let stored = code.and_then(|code| PixelFormat::known().find(|it| it.comes_from(code)));
            size.inspect(|size| self.part.set(origin.clone(), "initial_size", size));
            stored.inspect(|it| {
                self.part
                    .set(origin.clone(), "initial_format", FourCc(it.fourcc))
            });
        }
        let bounds = after(line, "crop.bounds:").filter(|_| !has(&self.part, "sensor_area"));
        if let Some(it) = bounds.and_then(|text| self.rect(origin, text)) {
            let area = format!("({},{})/{}", it.left, it.top, it.size());
            self.part.set(origin.clone(), "sensor_area", area);
        }
        if let Some(window) = after(line, "crop:").and_then(|text| self.rect(origin, text)) {
            let mut sizes = self.part.sensor.sizes.iter_mut();
            if let Some(seen) = sizes.find(|it| !it.item.is_listed) {
                seen.item.window.get_or_insert(window);
            }
        }
    }

    fn finish(mut self) -> Part {
        let (part, entities) = (&mut self.part, &self.entities);
        let Some(sensor) = self.sensor.map(|index| &entities[index]) else {
            part.notes.extend(
                entities
                    .first()
                    .map(|it| it.origin.note("this graph has no sensor")),
            );
            return self.part;
        };
        part.set(sensor.origin.clone(), "io_mc", true);
        part.set(
            sensor.origin.clone(),
            "sensor_name",
            fitted::<32>(&sensor.name),
        );
        for entity in entities.iter().filter(|it| it.name != sensor.name) {
            let (origin, name) = (entity.origin.clone(), excerpt(&entity.name));
            let link = sensor.feeds.as_ref().filter(|(to, _)| *to == entity.name);
            let fate = match link {
                _ if entity.kind.contains("subtype Lens") => {
                    part.set(origin.clone(), "lens", 1);
                    "becomes viscam-lens"
                }
                Some((_, enabled)) if entity.kind.contains("subdev") => {
                    for (key, on) in [
                        ("receiver", true),
                        ("raw_node", true),
                        ("links_enabled", *enabled),
                    ] {
                        part.set(origin.clone(), key, on);
                    }
                    "becomes viscam-receiver"
                }
                Some(_) => "becomes viscam-capture, behind a scaler that passes the frames through",
                None => "is left out",
            };
            part.notes.push(origin.note(format!("{name} {fate}")));
        }
        self.part
    }
}

#[cfg(test)]
mod tests {
    use crate::description::Described;
    use viscam_model::description::Fields;

    const GRAPH: &str = r#"$ media-ctl -p
Media controller API version 6.6.20

Media device information
------------------------
driver          acme-cfe
model           Acme camera front end
serial
bus info        platform:110000.csi
hw revision     0x1
driver version  6.6.20

Device topology
- entity 1: csi2 (2 pads, 2 links, 0 routes)
            type V4L2 subdev subtype Unknown flags 0
            device node name /dev/v4l-subdev0
	pad0: Sink
		[stream:0 fmt:SRGGB8_1X8/640x480 field:none]
		<- "cam 6-001a":0 []

- entity 9: cam 6-001a (2 pads, 2 links, 0 routes)
             type V4L2 subdev subtype Sensor flags 0
	pad0: Source
		[stream:0 fmt:SBGGR10_1X10/1152x648@1/30 field:none colorspace:raw
		 crop.bounds:(16,24)/2304x1296
		 crop:(16,25)/1152x648]
		-> "csi2":0 []
	pad1: Source
		[stream:0 fmt:unknown/14400x1 field:none]

- entity 12: motor 6-000c (0 pad, 0 link)
             type V4L2 subdev subtype Lens flags 0
"#;

    const LISTS: &str = "$ v4l2-ctl -d /dev/v4l-subdev2 --list-subdev-mbus-codes
ioctl: VIDIOC_SUBDEV_ENUM_MBUS_CODE (pad=0,stream=0)
	0x3007: MEDIA_BUS_FMT_SBGGR10_1X10
	0x3001: MEDIA_BUS_FMT_SBGGR8_1X8
$ v4l2-ctl -d /dev/v4l-subdev2 --list-subdev-framesizes pad=0,code=0x3007
ioctl: VIDIOC_SUBDEV_ENUM_FRAME_SIZE (pad=0,stream=0)
	Size Range: 2304x1296 - 2304x1296
	Size Range: 1152x648 - 1152x648
$ v4l2-ctl -d /dev/v4l-subdev2 --list-subdev-framesizes pad=0,code=0x3001
	Size Range: 1152x648 - 1152x648
";

    #[test]
    fn graph_and_lists_add_up_in_either_order_and_quoted() {
        let quoted = format!("{GRAPH}{LISTS}").replace('\n', "\r\n> ");
        for text in [format!("{GRAPH}{LISTS}"), format!("{LISTS}{GRAPH}"), quoted] {
            let described = Described::read("paste", text.as_bytes()).unwrap();
            let (draft, notes) = (&described.draft, format!("{:?}", described.notes));
            let show = |key| draft.imager.show(key).to_string();
            assert_eq!(show("sensor_codes"), "SBGGR10_1X10 SBGGR8_1X8");
            assert_eq!(show("sensor_area"), "(16,24)/2304x1296");
            assert_eq!(
                show("sensor_modes"),
                "2304x1296 codes=SBGGR10_1X10\n1152x648 window=(16,24)/1152x648"
            );
            assert_eq!(draft.config.sensor_name.as_str(), "cam 6-001a");
            assert_eq!(draft.config.card_name.as_str(), "Acme camera front end");
            let device = &draft.device;
            assert!(draft.config.io_mc && device.receiver && device.lens && !device.links_enabled);
            assert_eq!(device.show("initial_format").to_string(), "BG10");
            assert!(
                notes.contains("rounded down") && !notes.contains("not understood"),
                "{notes}"
            );
            assert_eq!(
                Described::read("file", described.file().as_bytes())
                    .unwrap()
                    .draft,
                *draft
            );
        }
    }
}
