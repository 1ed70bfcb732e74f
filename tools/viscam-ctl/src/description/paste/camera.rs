// SPDX-License-Identifier: GPL-2.0

//! Makes a part of the tokens that tell of one device.

use super::controls::Controls;
use super::cursor::Cursor;
use super::formats::{self, Depth, Formats};
use super::token::{self, Field, Item, Kind, Token};
use super::{control, Card, Device};
use crate::description::part::{excerpt, fitted, Origin, Part};
use crate::description::real::{self, InUse};
use crate::description::{colorimetry, rate};
use anyhow::Result;
use std::collections::HashMap;
use viscam_model::description::{limits, Fraction, Text};
use viscam_model::v4l2::colorimetry::Colorimetry;
use viscam_v4l::uapi::*;

/// The words of the lines that spell out capabilities.
const CAPABILITIES: &str = "Video Capture Output Overlay Multiplanar Memory-to-Memory Metadata \
    Streaming Read/Write Extended Pix Format Device Capabilities I/O MC Audio Tuner Radio VBI \
    Sliced RDS HW Frequency Seek Modulator Async EDID Touch SDR Global Alpha";

/// How much is known of a device.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Worth {
    #[default]
    Nothing,
    Something,
    Formats,
}

pub struct Camera {
    /// Where it begins, and what a command called it.
    pub line: usize,
    pub path: Option<String>,
    pub part: Part,
    pub worth: Worth,
    /// Whether it is known to capture no video.
    pub is_other_kind: bool,
}

/// The heading that a field is under. It decides what keys such as `Name` mean.
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
enum Section {
    #[default]
    None,
    Driver,
    Media,
    InUse,
    Parameters,
    Inputs,
    Formats,
    /// A list of formats that are not for capturing video.
    OtherFormats,
    Other,
}

#[derive(Default)]
struct Reader<'a> {
    origin: Origin,
    part: Part,
    formats: Formats,
    controls: Controls<'a>,
    section: Section,
    /// The first value of each key, with its line.
    fields: HashMap<(Section, &'static str), (usize, &'a str)>,
    inputs: Vec<&'a str>,
    /// The first of a run of tokens that are not understood, and the line of the last.
    unknown: Option<(&'a Token<'a>, usize)>,
    has_other_formats: bool,
}

pub(super) fn read(origin: &Origin, device: &Device, card: Option<&Card>) -> Result<Camera> {
    let tokens = &device.tokens;
    let mut reader = Reader {
        origin: origin.clone(),
        ..Reader::default()
    };
    for (index, token) in tokens.iter().enumerate() {
        if reader.take(token, tokens.get(index + 1).map(|it| &it.item))? {
            reader.report_unknown();
        } else {
            reader.unknown.get_or_insert((token, 0)).1 = token.line;
        }
    }
    reader.report_unknown();
    if let Some(card) = card {
        reader.name(card.line, "card_name", fitted::<32>(card.name).as_str());
        reader.name(card.line, "bus_info", fitted::<32>(card.bus_info).as_str());
    }
    Ok(reader.finish(device))
}

impl<'a> Reader<'a> {
    fn note(&mut self, line: usize, text: impl std::fmt::Display) {
        self.part.notes.push(self.origin.at(line).note(text));
    }

    fn report_unknown(&mut self) {
        if let Some((first, last)) = self.unknown.take() {
            let end = (last > first.line).then(|| format!(", down to line {last}"));
            let (end, text) = (end.unwrap_or_default(), excerpt(first.text));
            self.note(first.line, format!("not understood{end}: {text}"));
        }
    }

    /// Returns whether the token is understood.
    fn take(&mut self, token: &'a Token<'a>, next: Option<&Item>) -> Result<bool> {
        let origin = self.origin.at(token.line);
        if !matches!(token.item, Item::Choice(..) | Item::Other) {
            self.controls.close();
        }
        match &token.item {
            Item::Format(..) | Item::Size(_) | Item::Interval(_)
                if self.section == Section::OtherFormats => {}
            &Item::Format(index, fourcc, about) => {
                self.section = Section::Formats;
                self.formats.index(&origin, index);
                self.formats.format(origin, fourcc, about)?;
            }
            &Item::Size(sizes) => self.formats.size(&origin, sizes)?,
            &Item::Interval(rates) => self.formats.rates(&origin, rates)?,
            Item::Control(listed) => {
                self.section = Section::None;
                self.controls.add(origin, listed, &mut self.part.notes)?;
            }
            &Item::Choice(index, label) => return self.controls.add_item(&origin, index, label),
            &Item::Field(field) => return self.field(token.line, field),
            Item::Broken(kind) => {
                match kind {
                    Kind::Format => self.formats.leave_to(Depth::Outside),
                    Kind::Size => self.formats.leave_to(Depth::Format),
                    _ => {}
                }
                return Ok(self.cut(token, next));
            }
            Item::Other => return Ok(self.other(token, next)),
        }
        Ok(true)
    }

    fn other(&mut self, token: &'a Token<'a>, next: Option<&Item>) -> bool {
        let text = token.text;
        let name = text.trim_end_matches(':');
        let is_heading = name.len() < 32 && name.ends_with(" Controls");
        if is_heading && (control::begins_heading(text) || matches!(next, Some(Item::Control(_)))) {
            self.controls.heading(name);
            return true;
        }
        let is_capability = |word: &str| {
            CAPABILITIES.split(' ').any(|it| it == word)
                || ["PAL-", "NTSC-", "SECAM-"]
                    .iter()
                    .any(|it| word.starts_with(it))
        };
        if is_command(text) {
            self.section = Section::None;
            return true;
        }
        self.cut(token, next)
            || !text.contains(char::is_alphanumeric)
            || text.split_whitespace().all(is_capability)
    }

    /// Reports the token if it says that something is left out, and returns whether it does.
    fn cut(&mut self, token: &Token, next: Option<&Item>) -> bool {
        let text = token.text.to_lowercase();
        let words = [
            "snip",
            "snipped",
            "cut",
            "truncated",
            "omitted",
            "etc",
            "skipped",
        ];
        let mut own = text.split(|c: char| !c.is_alphabetic());
        let is_cut = text.contains("..")
            || [":", ".", ". . .", "⋮", "︙"].contains(&text.as_str())
            || (text.len() < 40 && own.any(|it| words.contains(&it)));
        if is_cut {
            let assumed = match (next, self.formats.open()) {
                (Some(Item::Size(_)), Some(fourcc)) => {
                    format!("; assumed that the sizes after it are still those of {fourcc}")
                }
                (Some(Item::Interval(_)), Some(_)) if matches!(token.item, Item::Other) => {
                    "; assumed that the intervals after it are still those of the last size".into()
                }
                _ => String::new(),
            };
            let text = excerpt(token.text);
            self.note(
                token.line,
                format!("something is cut off at {text}{assumed}"),
            );
        }
        is_cut
    }

    fn field(&mut self, line: usize, field: Field<'a>) -> Result<bool> {
        let Field { key, more, value } = field;
        let origin = self.origin.at(line);
        let is_list = matches!(self.section, Section::Formats | Section::OtherFormats);
        self.section = match key {
            "Driver Info*" | "Card type" | "Device Caps" => Section::Driver,
            "Driver name" | "Bus info" if self.section != Section::Media => Section::Driver,
            "Media Driver Info" => Section::Media,
            "Format Video*" if more.starts_with("Capture") => Section::InUse,
            "Width/Height" if is_list || self.section == Section::None => Section::InUse,
            "Streaming Parameters*" if more.contains("Video Capture") => Section::Parameters,
            "Frames per second" if self.section == Section::None => Section::Parameters,
            "Video input" | "Video Standard" => Section::None,
            "ioctl" if value.contains("ENUMINPUT") => Section::Inputs,
            "ioctl" | "Index" => Section::Formats,
            "Type" if value.starts_with("Video Capture") => Section::Formats,
            "Type" if is_list => Section::OtherFormats,
            "Interface Info" | "Entity Info" | "Framebuffer Format" => Section::Other,
            _ if key.ends_with('*') => Section::Other,
            _ => self.section,
        };
        match (self.section, key) {
            (_, "ioctl") => self.formats.begin_list(),
            (_, "Index") => match value.parse() {
                Ok(index) => self.formats.index(&origin, index),
                Err(_) => return Ok(false),
            },
            (Section::OtherFormats, "Type") if !self.has_other_formats => {
                self.has_other_formats = true;
                let text = excerpt(value);
                self.note(line, format!("the formats for {text} are left out"));
            }
            (Section::Formats | Section::None, "Pixel Format") => {
                let mut cursor = Cursor(value);
                let Some(fourcc) = token::fourcc(&mut cursor) else {
                    self.formats.leave_to(Depth::Outside);
                    return Ok(false);
                };
                self.section = Section::Formats;
                let about = cursor.parenthesised().unwrap_or_default();
                self.formats.format(origin, fourcc, about)?;
            }
            (Section::Formats, "Name") => self.formats.name(value),
            (Section::Inputs, "Name") => self.inputs.push(value),
            (Section::None, _) if key.starts_with("Video") || key.starts_with("Audio") => {}
            (Section::None, "Priority") => {}
            // With no heading before it, this is some other program's.
            (Section::None, _) => return Ok(false),
            _ => {}
        }
        let value = if key.ends_with('*') { more } else { value };
        let first = *self
            .fields
            .entry((self.section, key))
            .or_insert((line, value));
        if first.1 != value && ["Width/Height", "Pixel Format"].contains(&key) {
            let text = "the format in use is shown again, and differs; kept the first";
            if self.section == Section::InUse {
                self.note(line, text);
            }
        }
        Ok(true)
    }

    fn get(&self, section: Section, key: &'static str) -> Option<(usize, &'a str)> {
        self.fields.get(&(section, key)).copied()
    }

    /// The value as `read` reads it. One that cannot be read is reported.
    fn parse<T>(
        &mut self,
        section: Section,
        key: &'static str,
        read: impl FnOnce(&mut Cursor<'a>) -> Option<T>,
    ) -> Option<(usize, T)> {
        let (line, value) = self.get(section, key)?;
        let read = read(&mut Cursor(value));
        if read.is_none() {
            self.note(line, format!("{key}: not understood: {}", excerpt(value)));
        }
        Some((line, read?))
    }

    fn name(&mut self, line: usize, key: &str, value: &str) {
        if !value.is_empty() {
            self.part.set(self.origin.at(line), key, value);
        }
    }

    fn finish(mut self, device: &Device) -> Camera {
        let (formats, notes) = std::mem::take(&mut self.formats).finish();
        self.part.formats = formats;
        self.part.notes.extend(notes);
        let controls = std::mem::take(&mut self.controls).finish(&mut self.part.notes);
        real::set_controls(&mut self.part, controls);
        self.identity();
        self.inputs();
        self.in_use();
        let captures = self.capabilities();

        let has_formats = !self.part.formats.is_empty() || self.part.current.is_some();
        let is_named = self.get(Section::Driver, "Card type").is_some();
        let is_other_kind = !has_formats && !captures.unwrap_or(!self.has_other_formats);
        let worth = if has_formats {
            Worth::Formats
        } else if !is_other_kind && (is_named || !self.part.controls.is_empty()) {
            Worth::Something
        } else {
            Worth::Nothing
        };
        Camera {
            line: device.tokens.first().map_or(1, |it| it.line),
            path: device.path.clone(),
            part: self.part,
            worth,
            is_other_kind,
        }
    }

    fn identity(&mut self) {
        for (section, field, key, most) in [
            (Section::Driver, "Driver name", "driver_name", 15),
            (Section::Driver, "Card type", "card_name", 31),
            (Section::Driver, "Bus info", "bus_info", 31),
            (Section::Media, "Serial", "serial", 39),
        ] {
            let Some((line, value)) = self.get(section, field) else {
                continue;
            };
            let end = (0..=most).rfind(|&end| value.is_char_boundary(end));
            let kept = fitted::<40>(&value[..end.unwrap_or(0)]);
            if value.len() > most {
                self.note(
                    line,
                    format!("{key} holds {most} bytes; kept {:?}", kept.as_str()),
                );
            }
            self.name(line, key, kept.as_str());
        }
    }

    /// Returns whether it captures video, if that is said.
    fn capabilities(&mut self) -> Option<bool> {
        // With fewer than eight digits, it was cut off.
        let mask = |it: &mut Cursor| u32::read(it.0.get(..10)?).ok();
        let all = self.parse(Section::Driver, "Capabilities", mask);
        let own = self.parse(Section::Driver, "Device Caps", mask).or(all);
        let types = [
            (Section::Formats, "Type"),
            (Section::InUse, "Format Video*"),
        ];
        let mut types = types
            .into_iter()
            .filter_map(|(section, key)| self.get(section, key));
        let planes = types.find(|it| it.1.contains("Multiplanar"));
        let planes = planes.map(|it| (it.0, V4L2_CAP_VIDEO_CAPTURE_MPLANE));
        let (line, bits) = own.or(planes).unzip();
        let origin = line.map_or(self.origin.clone(), |line| self.origin.at(line));
        let bits = bits.unwrap_or(0) | planes.map_or(0, |it| it.1);
        real::set_capabilities(&mut self.part, &origin, all.map_or(0, |it| it.1), bits);
        own.map(|it| real::captures(it.1))
    }

    fn inputs(&mut self) {
        if let Some((line, _)) = self.get(Section::None, "Video Standard") {
            self.note(line, "viscam has no video standards; left out");
        }
        let selected = self.parse(Section::None, "Video input", |it| {
            let index = it.count().filter(|&it| (it as usize) < limits::INPUTS)?;
            let about = it.parenthesised().unwrap_or_default();
            Some((
                index as usize,
                about.rsplit_once(": ").unwrap_or((about, "ok")),
            ))
        });
        let mut names: Vec<_> = self.inputs.iter().map(|it| it.to_string()).collect();
        let listed = self.get(Section::Inputs, "Name").map(|it| it.0);
        let Some(line) = selected.map(|it| it.0).or(listed) else {
            return;
        };
        let (index, (name, status)) = selected.map_or((0, ("", "ok")), |it| it.1);
        if status != "ok" {
            self.note(
                line,
                format!("the input's status {} is left out", excerpt(status)),
            );
        }
        if names.len() < index {
            self.note(
                line,
                "the inputs before this one are not listed; made up their names",
            );
        }
        names.extend((names.len()..index).map(|index| format!("Input {index}")));
        names.extend((names.len() == index).then(|| name.to_owned()));
        real::set_inputs(&mut self.part, &self.origin.at(line), &names, index);
    }

    fn in_use(&mut self) {
        let section = Section::InUse;
        let interval = self.parse(Section::Parameters, "Frames per second", |it| {
            let fps = it.real();
            it.eat("invalid");
            match it.eat("(").and_then(|()| it.pair("/")) {
                Some(terms) => Some(Fraction::new(terms.height, terms.width)),
                None => rate::recover(fps?, None),
            }
        });
        let size = self.parse(section, "Width/Height", |it| it.pair("/"));
        let format = self.parse(section, "Pixel Format", |it| {
            let fourcc = token::fourcc(it)?;
            Some(formats::format(
                fourcc,
                it.parenthesised().unwrap_or_default(),
            ))
        });
        let ((line, size), mut format) = match (size, format) {
            (Some(size), Some((_, format))) => (size, format),
            (Some((line, _)), None) | (None, Some((line, _))) => {
                return self.note(line, "the format in use is not whole; left out");
            }
            (None, None) => {
                if let Some((line, interval)) = interval {
                    self.name(line, "initial_interval", &interval.to_string());
                }
                return;
            }
        };
        if let Some((line, field)) = self.get(section, "Field") {
            if !["None", "Any"].contains(&field) {
                let field = excerpt(field);
                self.note(
                    line,
                    format!("viscam's frames are progressive; {field} is left out"),
                );
            }
        }
        format.colorimetry = self.colorimetry();
        let mut number = |key| self.parse(section, key, Cursor::count).map(|it| it.1);
        let in_use = InUse {
            format,
            size,
            bytesperline: number("Bytes per Line").unwrap_or(0),
            sizeimage: number("Size Image").unwrap_or(0),
            interval: interval.map(|it| it.1),
        };
        real::set_in_use(&mut self.part, &self.origin.at(line), in_use);
    }

    fn colorimetry(&mut self) -> Colorimetry {
        let mut colorimetry = Colorimetry::UNCHANGED;
        for (key, field) in [
            ("Colorspace", &colorimetry::COLORSPACE),
            ("Transfer Function", &colorimetry::XFER_FUNC),
            ("YCbCr Encoding", &colorimetry::ENCODING),
            ("YCbCr/HSV Encoding", &colorimetry::ENCODING),
            ("Quantization", &colorimetry::QUANTIZATION),
        ] {
            if let Some((_, number)) = self.parse(Section::InUse, key, |it| field.by_words(it.0)) {
                *(field.of)(&mut colorimetry) = number;
            }
        }
        colorimetry
    }
}

/// Whether `text` is a shell's prompt, or a command.
fn is_command(text: &str) -> bool {
    let prompt = text.split_once(['$', '#', '%', '❯']).map(|it| it.0);
    let is_prompt =
        |it: &str| it.is_empty() || (it.contains('@') && it.split_whitespace().count() <= 3);
    text.contains("v4l2-ctl ") || text.ends_with('\\') || prompt.is_some_and(is_prompt)
}
