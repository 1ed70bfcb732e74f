// SPDX-License-Identifier: GPL-2.0

//! Reads what `rpicam-hello --list-cameras` prints, and what its older name `libcamera-hello` did.
//!
//! `item` cuts the text up, and this file gathers the items into cameras. `board` finds or makes a
//! sensor for each camera.

mod board;
mod item;

pub use board::{find_sensors, make_graph};
pub use item::{first_landmark, is_whole};

use super::cursor::Cursor;
use crate::description::known::{in_order_of, ListedMode, Table, Told};
use crate::description::part::{excerpt, Note, Origin};
use crate::description::sensor::{even, is_within, LARGEST_AREA};
use anyhow::Result;
use item::{Heading, Item, Mode};
use viscam_model::description::{limits, Error, Sensor, Text};
use viscam_model::v4l2::bus::BusCode;
use viscam_model::v4l2::geometry::{Rect, Size, SizeRange};

/// Each camera takes up to four of V4L2's 256 node numbers.
const MOST_CAMERAS: usize = 32;

/// One camera of the list.
#[derive(Debug, Default)]
pub struct Camera {
    pub origin: Origin,
    pub model: String,
    /// libcamera's id, such as `/base/soc/i2c0mux/i2c@1/imx219@10`.
    id: String,
    /// The size of the active area.
    area: Option<Size>,
    /// The greatest bit depth and the colour filter, such as `RGGB` or `MONO`.
    depth: Option<u32>,
    filter: Option<String>,
    pub modes: Vec<ListedMode>,
    /// Whether its controls show that it can focus.
    pub has_lens: bool,
}

impl Camera {
    fn codes(&self) -> Vec<BusCode> {
        let mut codes = Vec::new();
        for code in self.modes.iter().filter_map(|it| it.code) {
            if !codes.contains(&code) {
                codes.push(code);
            }
        }
        if codes.is_empty() {
            let stated = self.filter.as_deref().zip(self.depth);
            codes.extend(stated.and_then(|(filter, depth)| code(filter, depth)));
        }
        codes
    }

    fn is_monochrome(&self) -> bool {
        let has_colour = |it: &BusCode| it.row().is_some_and(|it| it.order.is_some());
        let codes = self.codes();
        !codes.is_empty() && !codes.iter().any(has_colour)
    }

    /// Adds its codes to `sensor`, and its modes to `told`.
    pub fn tell(mut self, sensor: &mut Sensor, told: &mut Told, table: &Table) {
        let mut codes = self.codes();
        if self.modes.is_empty() && !table.has_modes() {
            codes.extend(codes.is_empty().then_some(BusCode::SRGGB10_1X10));
            self.modes.push(ListedMode {
                code: None,
                size: self.area.unwrap_or(Size::DEFAULT),
                window: None,
                fps: None,
            });
        }
        for code in codes {
            let code = in_order_of(&sensor.codes, code);
            if !sensor.codes.contains(&code) {
                sensor.codes.push(code);
            }
        }
        told.area = self.area;
        told.has_codes |= !self.modes.is_empty();
        told.modes.splice(..0, self.modes);
    }
}

/// The bus code of samples with this colour filter and depth.
fn code(filter: &str, depth: u32) -> Option<BusCode> {
    let name = match filter {
        "MONO" => format!("Y{depth}_1X{depth}"),
        order => format!("S{order}{depth}_1X{depth}"),
    };
    BusCode::read(&name).ok()
}

/// What the next item can belong to.
#[derive(Clone, Copy, Default, PartialEq)]
enum Open {
    #[default]
    Nothing,
    Camera,
    /// A format, with its code unless its modes are left out.
    Format(Option<BusCode>),
    Controls,
}

#[derive(Default)]
struct Reader {
    cameras: Vec<Camera>,
    open: Open,
    /// Whether the last camera has had its `Modes:`.
    has_modes: bool,
    /// Whether the item before lets a size with no rate be a mode.
    takes_bare_size: bool,
    /// Whether the open format is one that the receiver compresses the sensor's samples to.
    is_compressed: bool,
    sizes: usize,
    notes: Vec<Note>,
}

/// The cameras in `text`, and the text with white space in place of all that tells of them.
pub fn read(origin: &Origin, text: &str) -> Result<(Vec<Camera>, Vec<Note>, String)> {
    let mut reader = Reader::default();
    let (mut left, mut rest, mut line) = (String::new(), text, 1);
    while !rest.is_empty() {
        let (mut cursor, is_open) = (Cursor(rest), reader.open != Open::Nothing);
        let item = match rest.starts_with(char::is_whitespace) {
            true => None,
            false => item::read(&mut cursor, is_open),
        };
        let is_taken = match item {
            Some(item) => {
                let origin = origin.at(line);
                let taken = reader.take(&origin, item);
                taken.map_err(|error| origin.error(error))?
            }
            None => false,
        };
        reader.takes_bare_size &= is_taken;
        let after = match is_taken {
            true => cursor.0,
            false => rest.trim_start_matches(|c: char| !c.is_whitespace()),
        };
        let passed = &rest[..rest.len() - after.trim_start().len()];
        let breaks = passed.matches('\n');
        line += breaks.clone().count();
        match is_taken {
            true => left.extend(breaks.chain([" "])),
            false => left += passed,
        }
        rest = after.trim_start();
    }
    for camera in reader.cameras.iter().filter(|it| it.modes.is_empty()) {
        let text = "no modes are listed; assumed those of its table, or else one of its full size";
        let name = excerpt(&camera.model);
        (reader.notes).push(camera.origin.note(format!("{name}: {text}")));
    }
    Ok((reader.cameras, reader.notes, left))
}

impl Reader {
    /// Returns whether the item has a place.
    fn take(&mut self, origin: &Origin, item: Item) -> Result<bool, Error<'static>> {
        let takes_bare_size = std::mem::take(&mut self.takes_bare_size);
        match (item, self.open) {
            (Item::Title, _) => self.open = Open::Nothing,
            (Item::Camera(heading), _) => self.begin(origin, heading)?,
            (Item::Format(is_first, name), open) => {
                if open == Open::Nothing || (is_first && self.has_modes) {
                    let text = "the line that names this camera is missing; assumed a sensor \
                                called unknown";
                    self.notes.push(origin.note(text));
                    self.begin(origin, Heading::unknown())?;
                }
                self.open = Open::Format(self.format(origin, name));
                (self.has_modes, self.takes_bare_size) = (true, true);
            }
            (Item::Mode(mode), Open::Format(code))
                if mode.fps.is_some() || mode.is_cut || takes_bare_size =>
            {
                self.sizes += 1;
                if self.sizes > limits::SIZES {
                    return Err(Error::TooMany("sizes in all", limits::SIZES));
                }
                self.takes_bare_size = mode.fps.is_none();
                code.into_iter().for_each(|it| self.mode(origin, it, mode));
            }
            (Item::Controls, Open::Camera | Open::Format(_)) => {
                let text = "these are libcamera's controls and not the sensor's; left out \
                            (v4l2-ctl -d NODE --list-ctrls-menus lists the sensor's)";
                self.notes.push(origin.note(text));
                self.open = Open::Controls;
            }
            (Item::Control(name), Open::Controls) => self.last().has_lens |= name == "LensPosition",
            _ => return Ok(false),
        }
        Ok(true)
    }

    fn begin(&mut self, origin: &Origin, heading: Heading) -> Result<(), Error<'static>> {
        if self.cameras.len() == MOST_CAMERAS {
            return Err(Error::TooMany("cameras", MOST_CAMERAS));
        }
        let area = heading.area.map(|it| even(Rect::at_origin(it)));
        let area = area.filter(|&it| it.size().covers(Size::MIN) && is_within(it, LARGEST_AREA));
        let area = area.map(Rect::size);
        if let Some(listed) = heading.area.filter(|&it| Some(it) != area) {
            let outcome = area.map_or("left out".into(), |it| format!("assumed {it}"));
            let text = format!("a sensor has no active area of {listed}; {outcome}");
            self.notes.push(origin.note(text));
        }
        self.cameras.push(Camera {
            origin: origin.clone(),
            model: heading.model.to_owned(),
            id: heading.id.split_whitespace().collect(),
            area,
            depth: heading.depth,
            filter: heading.filter.map(str::to_uppercase),
            ..Camera::default()
        });
        (self.open, self.has_modes) = (Open::Camera, false);
        Ok(())
    }

    /// The camera that is open.
    fn last(&mut self) -> &mut Camera {
        let last = self.cameras.len() - 1;
        &mut self.cameras[last]
    }

    /// The code that the sensor sends for a format of libcamera's, such as `SRGGB10_CSI2P` or `R8`.
    fn format(&mut self, origin: &Origin, name: &str) -> Option<BusCode> {
        let upper = name.to_uppercase();
        let compressed = upper.split_once("_PISP_COMP").map(|it| it.0);
        let plain = upper.strip_suffix("_CSI2P").unwrap_or(&upper);
        let (letters, digits) = plain.split_at(plain.find(char::is_numeric).unwrap_or(0));
        let listed = match (compressed, letters) {
            (Some(filter), _) => code(filter, self.last().depth.unwrap_or(16)),
            (None, "R") => digits.parse().ok().and_then(|it| code("MONO", it)),
            (None, letters) => (letters.strip_prefix('S').zip(digits.parse().ok()))
                .and_then(|(filter, depth)| code(filter, depth)),
        };
        let earlier = Vec::from_iter(self.last().modes.iter().filter_map(|it| it.code));
        let own = listed.map(|it| in_order_of(&earlier, it));
        self.is_compressed = compressed.is_some();
        let name = excerpt(name);
        self.notes.extend(match own {
            None => Some(origin.note(format!("{name} is no raw format; its modes are left out"))),
            Some(own) if self.is_compressed => Some(origin.note(format!(
                "the Raspberry Pi's receiver compresses {name} itself; assumed that the sensor \
                 sends {own}"
            ))),
            Some(own) if Some(own) != listed => Some(origin.note(format!(
                "a sensor has one Bayer order at a time; assumed {own} for {name}"
            ))),
            Some(_) => None,
        });
        own
    }

    fn mode(&mut self, origin: &Origin, code: BusCode, listed: Mode) {
        let size = SizeRange::ALL.closest(listed.size);
        let mut texts = Vec::new();
        if size != listed.size {
            texts.push(format!("a sensor has no such mode; assumed {size}"));
        }
        let bounds = self.last().area.map_or(LARGEST_AREA, Rect::at_origin);
        let mut window = listed.crop.map(even).filter(|&it| is_within(it, bounds));
        let most = f64::from(limits::FRAME_RATE);
        let mut fps = listed.fps.filter(|it| (0.01..=most).contains(it));
        match (listed.crop, window) {
            (Some(crop), _) if matches!(crop.width, 0 | 65535) && fps == Some(30.0) => {
                texts.push(
                    "the rate and the crop are those that are printed for a mode that could not \
                     be set; left out"
                        .into(),
                );
                (window, fps) = (None, None);
            }
            (Some(_), None) => texts.push("the crop is not within the sensor; left out".into()),
            (Some(crop), Some(window)) if crop != window => {
                texts.push("the crop has odd numbers; assumed the even ones below them".into());
            }
            _ => {}
        }
        match listed.fps {
            Some(rate) if !(0.01..=most).contains(&rate) => {
                texts.push(format!("viscam has no rate of {rate} fps; left out"));
            }
            None if listed.is_cut => texts.push("its rate and its crop are cut off".into()),
            _ => {}
        }

        let (code, is_compressed) = (Some(code), self.is_compressed);
        let modes = &mut self.last().modes;
        if modes.iter().all(|it| (it.code, it.size) != (code, size)) {
            modes.push(ListedMode {
                code,
                size,
                window,
                fps,
            });
        } else if !is_compressed {
            texts = vec!["it is listed again; left out".into()];
        }
        let note = |text| origin.note(format!("{}: {text}", listed.size));
        self.notes.extend(texts.into_iter().map(note));
    }
}
