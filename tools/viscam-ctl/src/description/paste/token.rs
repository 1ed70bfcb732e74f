// SPDX-License-Identifier: GPL-2.0

//! Cuts a text into the things that v4l2-ctl prints.
//!
//! Each is known by how it begins, so indentation and line breaks have no say.

use super::control::{self, Listed};
use super::cursor::{is_word, Cursor};
use super::route;
use crate::description::{fourcc::is_known, routes};
use viscam_model::description::{FourCc, Sizes, Text};
use viscam_model::v4l2::{bus::BusCode, geometry::SizeRange};

/// The keys that nothing but a listing has. A `*` stands for a few more words.
const LANDMARKS: &[&str] = &[
    "Driver Info*",
    "Driver name",
    "Card type",
    "Bus info",
    "Driver version",
    "Device Caps",
    "Media Driver Info",
    "Video input",
    "Format Video*",
    "Width/Height",
    "Pixel Format",
    "Bytes per Line",
    "Size Image",
    "Streaming Parameters*",
    "Frames per second",
    "Index",
];

/// The other keys, which count only where no other text comes before them.
#[rustfmt::skip]
const KEYS: &[&str] = &[
    "ioctl", "Type", "Name", "Capabilities", "Model", "Serial", "Media version",
    "Hardware revision", "Interface Info", "Entity Info", "ID", "Function", "Flags", "Pad 0x*",
    "Link 0x*", "Priority", "Video output", "Audio input", "Audio output", "Video Standard",
    "Format Meta*", "Format VBI*", "Format Sliced*", "Field", "Number of planes", "Plane 0",
    "Plane 1", "Plane 2", "Colorspace", "Transfer Function", "YCbCr/HSV Encoding", "YCbCr Encoding",
    "Quantization", "Mediabus Code", "Custom Info", "Sample Format", "Buffer Size", "Crop*", "Bounds", "Default",
    "Pixel Aspect", "Selection*", "Read buffers", "Write buffers", "Framebuffer Format",
    "Capability", "Left/Top", "Chroma Key", "Global Alpha", "Clip Count", "Clip Bitmap", "Width",
    "Height", "Input", "Audioset", "Tuner", "Standard", "Status",
];

/// `KEY : VALUE`.
#[derive(Clone, Copy)]
pub struct Field<'a> {
    pub key: &'static str,
    /// What the key's `*` stands for.
    pub more: &'a str,
    pub value: &'a str,
}

/// A frame interval as it is printed, in seconds and in frames a second.
#[derive(Clone, Copy)]
pub struct Rounded {
    pub seconds: Option<f64>,
    pub fps: Option<f64>,
}

#[derive(Clone, Copy)]
pub enum Rates {
    Discrete(Rounded),
    /// The shortest, the longest, and any step in seconds.
    Range(Rounded, Rounded, Option<f64>),
}

/// What a text began as.
#[derive(Clone, Copy, PartialEq)]
pub enum Kind {
    Format,
    Size,
    Interval,
    Control,
    MenuItem,
    Code,
    SizeRange,
    Route,
}

pub enum Item<'a> {
    /// Its index, its fourcc, and its name and flags.
    Format(u32, FourCc, &'a str),
    Size(Sizes),
    Interval(Rates),
    Control(Box<Listed<'a>>),
    /// An item of a menu: its index and its label.
    Choice(u32, &'a str),
    /// A bus code of a sub-device's pad.
    Code(BusCode),
    /// Sizes of a sub-device's pad.
    SizeRange(SizeRange),
    /// A route of a sub-device.
    Route(routes::Listed),
    Field(Field<'a>),
    Broken(Kind),
    Other,
}

pub struct Token<'a> {
    pub line: usize,
    pub text: &'a str,
    pub item: Item<'a>,
}

impl<'a> Token<'a> {
    pub fn field(&self) -> Option<Field<'a>> {
        match self.item {
            Item::Field(field) => Some(field),
            _ => None,
        }
    }
}

pub fn tokens(text: &str) -> impl Iterator<Item = Token<'_>> {
    let (mut cursor, mut line) = (Cursor(text), 1);
    let breaks = |text: &str| text.bytes().filter(|&it| it == b'\n').count();
    std::iter::from_fn(move || {
        let start = cursor.0.trim_start();
        let gap = &cursor.0[..cursor.0.len() - start.len()];
        let begins_line = gap.contains('\n') || cursor.0.len() == text.len();
        line += breaks(gap);
        cursor = Cursor(Some(start).filter(|it| !it.is_empty())?);
        let item = item(&mut cursor, begins_line);
        let text = &start[..start.len() - cursor.0.len()];
        let token = Token {
            line,
            text: text.trim_end(),
            item,
        };
        line += breaks(text);
        Some(token)
    })
}

fn item<'a>(cursor: &mut Cursor<'a>, begins_line: bool) -> Item<'a> {
    let kind = kind(*cursor).or_else(|| {
        let mut edited = [("Size:", Kind::Size), ("Interval:", Kind::Interval)].into_iter();
        let edited = edited.find(|it| begins_line && cursor.0.starts_with(it.0));
        let index = menu_index(&mut { *cursor }).map(|_| Kind::MenuItem);
        edited.map(|it| it.1).or(index)
    });
    let read = match kind {
        Some(Kind::Format) => cursor.attempt(format),
        Some(Kind::Size) => cursor.attempt(sizes).map(Item::Size),
        Some(Kind::Interval) => cursor.attempt(rates).map(Item::Interval),
        Some(Kind::Control) => cursor
            .attempt(control::read)
            .map(|it| Item::Control(it.into())),
        Some(Kind::MenuItem) => cursor.attempt(menu_item),
        Some(Kind::Code) => cursor.attempt(code).map(Item::Code),
        Some(Kind::SizeRange) => cursor.attempt(size_range).map(Item::SizeRange),
        Some(Kind::Route) => cursor.attempt(route::read).map(Item::Route),
        None => cursor.attempt(field).map(Item::Field),
    };
    read.unwrap_or_else(|| {
        let first = cursor.0.len();
        rest_of_line(cursor, |it| it.0.len() < first && is_landmark(it));
        kind.map_or(Item::Other, Item::Broken)
    })
}

/// The kind of the entry of a list that begins here.
fn kind(cursor: Cursor) -> Option<Kind> {
    let is_typed = |key| {
        let mut it = cursor;
        let types = ["Discrete", "Stepwise", "Continuous"];
        it.eat(key).and_then(|()| it.eat(":")).is_some()
            && types.iter().any(|name| it.eat(name).is_some())
    };
    if is_typed("Size") {
        Some(Kind::Size)
    } else if is_typed("Interval") {
        Some(Kind::Interval)
    } else if { cursor }.eat("Size Range:").is_some() {
        Some(Kind::SizeRange)
    } else if code_number(&mut { cursor }).is_some() {
        Some(Kind::Code)
    } else if route::read(&mut { cursor }).is_some() {
        Some(Kind::Route)
    } else if format_index(&mut { cursor }).is_some() {
        Some(Kind::Format)
    } else {
        control::head(&mut { cursor }).map(|_| Kind::Control)
    }
}

fn is_landmark(cursor: Cursor) -> bool {
    kind(cursor).is_some()
        || cursor.0.starts_with("ioctl: VIDIOC_ENUM")
        || cursor.0.starts_with("ioctl: VIDIOC_SUBDEV_")
        || key(&mut { cursor }, LANDMARKS.iter().copied()).is_some()
}

/// Where in a line the first thing is that nothing but a listing has.
pub fn first_landmark(line: &str) -> Option<usize> {
    let mut cursor = Cursor(line);
    rest_of_line(&mut cursor, is_landmark);
    (!cursor.0.is_empty()).then(|| line.len() - cursor.0.len())
}

/// Takes the text up to the end of the line, or to the first word at which `ends`.
fn rest_of_line<'a>(cursor: &mut Cursor<'a>, ends: impl Fn(Cursor) -> bool) -> &'a str {
    let (text, mut before) = (cursor.0, ' ');
    let end = text.char_indices().find(|&(at, c)| {
        let begins_word = (is_word(c) || c == '[') && (before == ' ' || "\t\"'".contains(before));
        before = c;
        c == '\n' || (begins_word && ends(Cursor(&text[at..])))
    });
    let (taken, rest) = text.split_at(end.map_or(text.len(), |it| it.0));
    cursor.0 = rest;
    taken.trim()
}

fn all_keys() -> impl Iterator<Item = &'static str> {
    LANDMARKS.iter().chain(KEYS).copied()
}

fn key<'a>(
    cursor: &mut Cursor<'a>,
    keys: impl Iterator<Item = &'static str>,
) -> Option<(&'static str, &'a str)> {
    let initial = cursor.0.bytes().next();
    let mut keys = keys.filter(|key| key.bytes().next() == initial);
    keys.find_map(|key| {
        cursor.attempt(|it| {
            for word in key.trim_end_matches('*').split(' ') {
                it.0 = it.0.trim_start().strip_prefix(word)?;
            }
            let more = match key.ends_with('*') {
                true => it.0.bytes().take(40).position(|c| b":\n".contains(&c))?,
                false => 0,
            };
            let (more, rest) = it.0.split_at(more);
            it.0 = rest;
            it.eat(if key == "Video Standard" { "=" } else { ":" })?;
            Some((key, more.trim()))
        })
    })
}

fn field<'a>(cursor: &mut Cursor<'a>) -> Option<Field<'a>> {
    let (name, more) = key(cursor, all_keys())?;
    // A card may well be called "Video Input: Capture".
    let value = rest_of_line(cursor, |mut it| match name {
        "Card type" | "Video input" => is_landmark(it),
        _ => {
            kind(it).is_some()
                || control::begins_heading(it.0)
                || key(&mut it, all_keys()).is_some()
        }
    });
    Some(Field {
        key: name,
        more,
        value,
    })
}

/// `[0]:` before a fourcc. People also shorten it to `0:`, or leave the quotes out.
fn format_index(cursor: &mut Cursor) -> Option<u32> {
    let is_bracketed = cursor.eat("[").is_some();
    let index = cursor.count()?;
    let is_closed = cursor.eat("]").is_some() == is_bracketed;
    let has_colon = cursor.eat(":").is_some();
    let has_fourcc = match is_bracketed {
        true => {
            cursor.0.trim_start().starts_with(['\'', '"'])
                || (has_colon && bare_fourcc(&mut { *cursor }).is_some())
        }
        false => has_colon && fourcc(&mut { *cursor }).is_some(),
    };
    (is_closed && has_fourcc).then_some(index)
}

/// One that the kernel knows, with no quotes.
fn bare_fourcc(cursor: &mut Cursor) -> Option<FourCc> {
    let letters = cursor.run(is_word).filter(|it| it.len() <= 4)?;
    FourCc::read(letters).ok().filter(|&it| is_known(it))
}

fn format<'a>(cursor: &mut Cursor<'a>) -> Option<Item<'a>> {
    let index = format_index(cursor)?;
    let fourcc = cursor.attempt(fourcc).or_else(|| bare_fourcc(cursor))?;
    let about = cursor.attempt(|it| it.parenthesised().filter(|it| !it.contains("Size:")));
    // The kernel may have cut the name short within parentheses of its own.
    let about = about.or_else(|| {
        cursor.eat("(")?;
        let text = rest_of_line(cursor, is_landmark);
        Some(text.strip_suffix(')').unwrap_or(text))
    });
    // Some programs log it with a colon.
    cursor.0 = cursor.0.strip_prefix(':').unwrap_or(cursor.0);
    Some(Item::Format(index, fourcc, about.unwrap_or_default()))
}

/// Up to four characters in quotes.
pub fn fourcc(cursor: &mut Cursor) -> Option<FourCc> {
    cursor.eat("'").or_else(|| cursor.eat("\""))?;
    let end = cursor.0.bytes().take(8).position(|c| b"'\"".contains(&c))?;
    let letters = &cursor.0[..end];
    cursor.0 = &cursor.0[end + 1..];
    let (letters, order) = match letters.strip_suffix("-BE") {
        Some(letters) => (letters, 1 << 31),
        None => (letters, 0),
    };
    if letters.is_empty() {
        return Some(FourCc(0));
    }
    let padded = format!("{:4}", letters.replace('\n', " "));
    let bytes = padded.as_bytes().try_into().ok()?;
    Some(FourCc(u32::from_le_bytes(bytes) | order))
}

fn sizes(cursor: &mut Cursor) -> Option<Sizes> {
    cursor.eat("Size").and_then(|()| cursor.eat(":"))?;
    let is_stepwise = cursor.eat("Stepwise").is_some();
    let is_range = is_stepwise || cursor.eat("Continuous").is_some();
    cursor.eat("Discrete");
    let min = cursor.pair("x")?;
    if !is_range {
        return Some(Sizes::Discrete(min));
    }
    let max = cursor.eat("-").and_then(|()| cursor.pair("x"))?;
    if !is_stepwise {
        return Some(Sizes::Continuous(min, max));
    }
    cursor.eat("with").and_then(|()| cursor.eat("step"))?;
    Some(Sizes::Stepwise(min, max, cursor.pair("/")?))
}

/// `0x3007: MEDIA_BUS_FMT_`.
fn code_number(cursor: &mut Cursor) -> Option<()> {
    cursor.eat("0x").and_then(|()| cursor.run(is_word))?;
    cursor.eat(":").and_then(|()| cursor.eat("MEDIA_BUS_FMT_"))
}

fn code(cursor: &mut Cursor) -> Option<BusCode> {
    code_number(cursor)?;
    BusCode::read(cursor.run(is_word)?).ok()
}

fn size_range(cursor: &mut Cursor) -> Option<SizeRange> {
    let min = cursor.eat("Size Range:").and_then(|()| cursor.pair("x"))?;
    let max = cursor.eat("-").and_then(|()| cursor.pair("x"))?;
    max.covers(min).then_some(SizeRange { min, max })
}

fn rates(cursor: &mut Cursor) -> Option<Rates> {
    let seconds = |it: &mut Cursor| it.attempt(|it| it.real().filter(|_| it.eat("s").is_some()));
    cursor.eat("Interval").and_then(|()| cursor.eat(":"))?;
    let is_stepwise = cursor.eat("Stepwise").is_some();
    if !is_stepwise && cursor.eat("Continuous").is_none() {
        cursor.eat("Discrete");
        let seconds = seconds(cursor);
        let fps = cursor.attempt(|it| {
            it.eat("(");
            let fps = it.real().filter(|_| it.eat("fps").is_some())?;
            it.eat(")");
            Some(fps)
        });
        return seconds
            .or(fps)
            .map(|_| Rates::Discrete(Rounded { seconds, fps }));
    }
    let shortest = seconds(cursor)?;
    let longest = cursor.eat("-").and_then(|()| seconds(cursor))?;
    let step = cursor.attempt(|it| {
        it.eat("with").and_then(|()| it.eat("step"))?;
        seconds(it)
    });
    let rates = cursor.attempt(|it| {
        let least = it.eat("(").and_then(|()| it.real())?;
        let most = it.eat("-").and_then(|()| it.real())?;
        it.eat("fps").and_then(|()| it.eat(")"))?;
        Some((most, least))
    });
    let end = |seconds, fps| Rounded {
        seconds: Some(seconds),
        fps,
    };
    let (most, least) = rates.unzip();
    (step.is_some() == is_stepwise)
        .then(|| Rates::Range(end(shortest, most), end(longest, least), step))
}

fn menu_index(cursor: &mut Cursor) -> Option<u32> {
    let index = cursor.count()?;
    cursor.0 = cursor.0.strip_prefix(':')?;
    cursor.0.starts_with([' ', '\t']).then_some(index)
}

fn menu_item<'a>(cursor: &mut Cursor<'a>) -> Option<Item<'a>> {
    let index = menu_index(cursor)?;
    let first = cursor.0.trim_start().len();
    let label = rest_of_line(cursor, |mut it| {
        it.0.len() < first
            && (is_landmark(it)
                || control::begins_heading(it.0)
                || menu_index(&mut it).is_some_and(|next| next > index))
    });
    Some(Item::Choice(index, label))
}
