// SPDX-License-Identifier: GPL-2.0

//! Makes a listing of the tokens that tell of one device.

use super::command::{changes_device, is_command};
use super::controls::Controls;
use super::cursor::Cursor;
use super::fields::{Fields, Section};
use super::formats::{self, Depth, Formats};
use super::in_use::Found;
use super::listing::{EntityInfo, Kind, Listing, Worth};
use super::token::{self, Field, Item, Rates, Token};
use super::{control, Card, Device};
use crate::description::part::{excerpt, fitted, Located, Origin};
use crate::description::real::{self, InUse};
use crate::description::{colorimetry, rate};
use anyhow::Result;
use viscam_model::description::{limits, FourCc, Fraction, Role, Text};
use viscam_model::v4l2::colorimetry::Colorimetry;
use viscam_v4l::uapi::*;

/// The words of the lines that spell out capabilities.
const CAPABILITIES: &str = "Video Capture Output Overlay Multiplanar Memory-to-Memory Metadata \
    Streaming Read/Write Extended Pix Format Device Capabilities I/O MC Audio Tuner Radio VBI \
    Sliced RDS HW Frequency Seek Modulator Async EDID Touch SDR Global Alpha";

#[derive(Default)]
struct Reader<'a> {
    origin: Origin,
    listing: Listing,
    formats: Formats,
    controls: Controls<'a>,
    section: Section,
    fields: Fields<'a>,
    inputs: Vec<(usize, &'a str)>,
    /// The first of a run of tokens that are not understood, and the line of the last.
    unknown: Option<(&'a Token<'a>, usize)>,
    has_other_formats: bool,
}

/// The listing of a device. Lists of pads that stand among a video node's make a second.
pub(super) fn read(origin: &Origin, device: &Device, card: Option<&Card>) -> Result<Vec<Listing>> {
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
        card.name(origin, &mut reader.listing.part);
    }
    let mut listing = reader.finish(device);
    let first = listing.pads.origin();
    let subdev = first
        .filter(|_| listing.kind != Kind::Subdev)
        .map(|origin| Listing {
            origin,
            kind: Kind::Subdev,
            worth: Worth::Something,
            pads: std::mem::take(&mut listing.pads),
            ..Listing::default()
        });
    Ok([listing].into_iter().chain(subdev).collect())
}

impl<'a> Reader<'a> {
    fn note(&mut self, line: usize, text: impl std::fmt::Display) {
        self.listing
            .part
            .notes
            .push(self.origin.at(line).note(text));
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
            &Item::Format(_, fourcc, _) if self.section == Section::MetaFormats => {
                return Ok(self.meta_format(fourcc));
            }
            Item::Size(_) | Item::Interval(_) if self.section == Section::MetaFormats => {
                return Ok(false);
            }
            &Item::Code(code) => self.listing.pads.code(origin, code),
            Item::Route(route) => return Ok(self.listing.pads.route(origin, route)),
            &Item::SizeRange(range) => return Ok(self.listing.pads.size(origin, range)),
            &Item::Interval(Rates::Discrete(rate)) if self.section == Section::Pad => {
                let interval = formats::interval(rate, &mut |text| self.note(token.line, text));
                return Ok(interval.is_some_and(|it| self.listing.pads.interval(&origin, it)));
            }
            &Item::Format(index, fourcc, about) => {
                self.section = Section::Formats;
                self.formats.index(&origin, index);
                self.formats.format(origin, fourcc, about)?;
            }
            &Item::Size(sizes) => self.formats.size(&origin, sizes)?,
            &Item::Interval(rates) => self.formats.rates(&origin, rates)?,
            Item::Control(listed) => {
                self.section = Section::None;
                self.controls
                    .add(origin, listed, &mut self.listing.part.notes)?;
            }
            &Item::Choice(index, label) => return self.controls.add_item(&origin, index, label),
            &Item::Field(field) => return self.field(token, field),
            Item::Broken(kind) => {
                match kind {
                    token::Kind::Format => self.formats.leave_to(Depth::Outside),
                    token::Kind::Size => self.formats.leave_to(Depth::Format),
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
            let is_of_pad = text.contains("--list-subdev-");
            self.section = [Section::None, Section::Pad][usize::from(is_of_pad)];
            self.listing.pads.command(text);
            if changes_device(text) {
                let text = format!("this command is not run: {}", excerpt(text));
                self.note(token.line, text);
            }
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

    /// Returns whether there is room for it.
    fn meta_format(&mut self, fourcc: FourCc) -> bool {
        let formats = &mut self.listing.meta_formats;
        if !formats.contains(&fourcc) && formats.len() < limits::META_FORMATS {
            formats.push(fourcc);
        }
        formats.contains(&fourcc)
    }

    /// The section that a field is in.
    fn section_of(&self, Field { key, more, value }: Field) -> Section {
        use Section::*;
        let is_list = matches!(self.section, Formats | MetaFormats | OtherFormats);
        match key {
            "Driver Info*" | "Card type" | "Device Caps" => Driver,
            "Driver name" | "Bus info" if self.section != Media => Driver,
            "Media Driver Info" => Media,
            "Interface Info" => Interface,
            "Entity Info" | "Pad 0x*" | "Link 0x*" => Entity,
            "Format Video*" if more.starts_with("Capture") => InUse,
            "Format Meta*" => MetaInUse,
            "Plane 1" if self.section == InUse => Plane(1),
            "Plane 2" if self.section == Plane(1) => Plane(2),
            "Width/Height" if is_list || self.section == None => InUse,
            "Streaming Parameters*" if more.contains("Video Capture") => Parameters,
            "Frames per second" if self.section == None => Parameters,
            "Video input" | "Video Standard" | "Priority" => None,
            "ioctl" if value.contains("ENUMINPUT") => Inputs,
            "ioctl" if value.contains("SUBDEV_ENUM") => Pad,
            "ioctl" if value.contains("SUBDEV_") => Other,
            "ioctl" | "Index" => Formats,
            "Type" if value.starts_with("Video Capture") => Formats,
            "Type" if is_list && value.starts_with("Metadata") => MetaFormats,
            "Type" if is_list => OtherFormats,
            "Framebuffer Format" => Other,
            _ if key.ends_with('*') => Other,
            _ => self.section,
        }
    }

    fn field(&mut self, token: &'a Token<'a>, field: Field<'a>) -> Result<bool> {
        let (Field { key, value, .. }, line) = (field, token.line);
        let origin = self.origin.at(line);
        self.section = self.section_of(field);
        match (self.section, key) {
            (Section::Pad, "ioctl") => self.listing.pads.heading(value),
            (Section::Formats | Section::Inputs, "ioctl") => self.formats.begin_list(),
            (_, "Index") => match value.parse() {
                Ok(index) => self.formats.index(&origin, index),
                Err(_) => return Ok(false),
            },
            (Section::MetaFormats | Section::OtherFormats, "Type") => {
                let note = origin.note(format!("the formats for {} are left out", excerpt(value)));
                let notes = match self.section {
                    Section::MetaFormats => &mut self.listing.alone,
                    _ => &mut self.listing.part.notes,
                };
                notes.extend((!self.has_other_formats).then_some(note));
                self.has_other_formats = true;
            }
            (Section::Formats | Section::MetaFormats | Section::None, "Pixel Format") => {
                let mut cursor = Cursor(value);
                let Some(fourcc) = token::fourcc(&mut cursor) else {
                    self.formats.leave_to(Depth::Outside);
                    return Ok(false);
                };
                if self.section == Section::MetaFormats {
                    return Ok(self.meta_format(fourcc));
                }
                self.section = Section::Formats;
                let about = cursor.parenthesised().unwrap_or_default();
                self.formats.format(origin, fourcc, about)?;
            }
            (Section::Formats, "Name") => self.formats.name(value),
            // The kernel names a format of metadata itself.
            (Section::MetaFormats, "Name") | (Section::OtherFormats, _) => {}
            (Section::Inputs, "Name") => self.inputs.push((line, value)),
            (Section::Inputs, "Input") if value.parse() == Ok(self.inputs.len()) => {}
            // With no heading before it, this is some other program's.
            (Section::None, _)
                if !["Video", "Audio", "Priority"]
                    .iter()
                    .any(|it| key.starts_with(it)) =>
            {
                return Ok(false)
            }
            _ => self.fields.add(self.section, token, field),
        }
        Ok(true)
    }

    /// The value as `read` reads it. One that cannot be read is reported.
    fn parse<T>(
        &mut self,
        section: Section,
        key: &'static str,
        read: impl FnOnce(&mut Cursor<'a>) -> Option<T>,
    ) -> Option<(usize, T)> {
        let (line, value) = self.fields.get(section, key)?;
        let read = read(&mut Cursor(value));
        if read.is_none() {
            self.note(line, format!("{key}: not understood: {}", excerpt(value)));
        }
        Some((line, read?))
    }

    fn name(&mut self, line: usize, key: &str, value: &str) {
        if !value.is_empty() {
            self.listing.part.set(self.origin.at(line), key, value);
        }
    }

    fn finish(mut self, device: &Device) -> Listing {
        let (formats, notes) = std::mem::take(&mut self.formats).finish();
        self.listing.part.formats = formats;
        self.listing.part.notes.extend(notes);
        let controls = std::mem::take(&mut self.controls).finish(&mut self.listing.part.notes);
        real::set_controls(&mut self.listing.part, controls);
        self.identity();
        self.entity();
        self.inputs();
        self.in_use();
        self.meta_in_use();
        let own = self.capabilities();
        let is_named = self.fields.get(Section::Driver, "Card type").is_some();
        let interface = self.fields.get(Section::Interface, "Type");
        let unused = self.fields.unused(&self.origin);

        let mut listing = self.listing;
        let path = device.path.as_deref().unwrap_or_default();
        let has_formats = !listing.part.formats.is_empty() || listing.part.current.is_some();
        let has_pads = listing.pads.origin().is_some();
        let classes = [V4L2_CID_VBLANK, V4L2_CID_PIXEL_RATE].map(|it| it >> 16);
        listing.kind = if has_formats {
            Kind::VideoNode
        } else if path.contains("subdev") || interface.is_some_and(|it| it.1.contains("Sub")) {
            Kind::Subdev
        } else if !own.map_or(!self.has_other_formats, real::captures) {
            Kind::OtherNode
        } else if is_named || path.starts_with("/dev/") {
            Kind::VideoNode
        } else if has_pads || listing.has_control(|id| classes.contains(&(id >> 16))) {
            Kind::Subdev
        } else {
            Kind::Unknown
        };
        let tells = is_named || !listing.part.controls.is_empty() || !self.inputs.is_empty();
        listing.worth = match listing.kind {
            _ if has_formats => Worth::Formats,
            Kind::Subdev if has_pads || listing.entity.is_some() => Worth::Something,
            kind if tells && kind != Kind::OtherNode => Worth::Something,
            _ => Worth::Nothing,
        };
        let has_meta = |own: u32| own & (V4L2_CAP_META_CAPTURE | V4L2_CAP_META_OUTPUT) != 0;
        listing.role = match listing.kind {
            Kind::OtherNode if own.is_some_and(has_meta) => Some(Role::Metadata),
            Kind::VideoNode if has_formats && !own.is_some_and(has_meta) => Some(Role::Capture),
            _ => None,
        };
        listing.part.notes.extend(unused);
        listing.origin = self
            .origin
            .at(device.tokens.first().map_or(1, |it| it.line));
        listing.device.clone_from(&device.path);
        listing
    }

    /// Takes what tells the entity, and what a graph says better.
    fn entity(&mut self) {
        let mut get = |key| self.fields.get(Section::Entity, key);
        let id = get("ID").and_then(|it| Cursor(it.1).integer()?.try_into().ok());
        let function = get("Function").map_or("", |it| it.1).to_owned();
        self.listing.entity = get("Name").map(|(line, name)| {
            let name = fitted::<32>(name).to_string();
            Located::new(EntityInfo { id, name, function }, self.origin.at(line))
        });
        let text = "the entity's place in its graph is left out (media-ctl -p lists the graph)";
        let line = self.fields.take(Section::Entity);
        (self.listing.alone).extend(line.map(|it| self.origin.at(it).note(text)));

        for (own, of_node) in [
            ("Driver name", "Driver name"),
            ("Model", "Card type"),
            ("Bus info", "Bus info"),
        ] {
            let of_node = self.fields.get(Section::Driver, of_node).map(|it| it.1);
            if let Some((line, value)) = self.fields.get(Section::Media, own) {
                let text = format!("{own}: the media device has the video node's, not {value:?}");
                let note = (of_node != Some(value)).then(|| self.origin.at(line).note(text));
                self.listing.alone.extend(note);
            }
        }
        let revision = |it: &mut Cursor| u32::read(it.0.get(..10)?).ok();
        if let Some((line, revision @ 1..)) =
            self.parse(Section::Media, "Hardware revision", revision)
        {
            self.name(line, "hw_revision", &revision.to_string());
        }
    }

    fn meta_in_use(&mut self) {
        let sizes = 32..=limits::META_SIZE;
        let size = |it: &mut Cursor| it.count().filter(|it| sizes.contains(it));
        self.listing.meta_size = self
            .parse(Section::MetaInUse, "Buffer Size", size)
            .map(|it| it.1);
        if let Some((line, fourcc)) = self.parse(Section::MetaInUse, "Sample Format", token::fourcc)
        {
            self.meta_format(fourcc);
            let text = "the format of metadata is left out (media-ctl -p gives its node a place)";
            self.listing.alone.push(self.origin.at(line).note(text));
        }
    }

    fn identity(&mut self) {
        for (section, field, key, most) in [
            (Section::Driver, "Driver name", "driver_name", 15),
            (Section::Driver, "Card type", "card_name", 31),
            (Section::Driver, "Bus info", "bus_info", 31),
            (Section::Media, "Serial", "serial", 39),
        ] {
            let Some((line, value)) = self.fields.get(section, field) else {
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

    /// Returns those of the node, if they are said.
    fn capabilities(&mut self) -> Option<u32> {
        // With fewer than eight digits, it was cut off.
        let mask = |it: &mut Cursor| u32::read(it.0.get(..10)?).ok();
        let all = self.parse(Section::Driver, "Capabilities", mask);
        let own = self.parse(Section::Driver, "Device Caps", mask).or(all);
        let types = [
            (Section::Formats, "Type"),
            (Section::InUse, "Format Video*"),
        ];
        let types = types.map(|(section, key)| self.fields.get(section, key));
        let planes = types
            .into_iter()
            .flatten()
            .find(|it| it.1.contains("Multiplanar"));
        let planes = planes.map(|it| (it.0, V4L2_CAP_VIDEO_CAPTURE_MPLANE));
        let (line, bits) = own.or(planes).unzip();
        let origin = line.map_or(self.origin.clone(), |line| self.origin.at(line));
        let bits = bits.unwrap_or(0) | planes.map_or(0, |it| it.1);
        self.listing.capabilities = (origin, all.map_or(0, |it| it.1), bits);
        own.map(|it| it.1)
    }

    fn inputs(&mut self) {
        if let Some((line, _)) = self.fields.get(Section::None, "Video Standard") {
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
        let mut names: Vec<_> = self.inputs.iter().map(|it| it.1.to_owned()).collect();
        let listed = self.inputs.first().map(|it| it.0);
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
        real::set_inputs(&mut self.listing.part, &self.origin.at(line), &names, index);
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
        if let Some((line, field)) = self.fields.get(section, "Field") {
            if !["None", "Any"].contains(&field) {
                let field = excerpt(field);
                self.note(
                    line,
                    format!("viscam's frames are progressive; {field} is left out"),
                );
            }
        }
        format.colorimetry = self.colorimetry();
        let mut number = |section, key| self.parse(section, key, Cursor::count).map(|it| it.1);
        let planes = [section, Section::Plane(1), Section::Plane(2)]
            .map(|plane| ["Bytes per Line", "Size Image"].map(|key| number(plane, key)));
        self.listing.found = Some(Found {
            plane_count: number(section, "Number of planes"),
            origin: self.origin.at(line),
            fourcc: format.fourcc,
            size,
            planes,
            colorimetry: format.colorimetry,
            interval: interval.map(|it| it.1),
        });
        let in_use = InUse {
            format,
            size,
            bytesperline: planes[0][0].unwrap_or(0),
            sizeimage: planes[0][1].unwrap_or(0),
            interval: interval.map(|it| it.1),
        };
        real::set_in_use(&mut self.listing.part, &self.origin.at(line), in_use);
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
