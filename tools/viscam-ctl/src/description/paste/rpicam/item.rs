// SPDX-License-Identifier: GPL-2.0

//! Reads one of the things that `rpicam-hello --list-cameras` prints. Indentation and line breaks
//! have no say.

use super::super::cursor::{is_word, Cursor};
use viscam_model::v4l2::geometry::{Rect, Size};

/// `0 : imx219 [3280x2464 10-bit RGGB] (ID)`. Old versions print less in the brackets, or none.
#[derive(Default)]
pub struct Heading<'a> {
    pub model: &'a str,
    pub area: Option<Size>,
    pub depth: Option<u32>,
    pub filter: Option<&'a str>,
    pub id: &'a str,
}

impl Heading<'_> {
    /// Stands in for one that the paste lacks.
    pub fn unknown() -> Self {
        Self {
            model: "unknown",
            ..Self::default()
        }
    }
}

/// `640x480 [206.65 fps - (1000, 752)/1280x960 crop]`. Old versions print `640x480 (206.65 fps)`,
/// or the size alone.
#[derive(Clone, Copy)]
pub struct Mode {
    pub size: Size,
    pub fps: Option<f64>,
    pub crop: Option<Rect>,
    /// Whether brackets follow the size that cannot be read.
    pub is_cut: bool,
}

pub enum Item<'a> {
    Title,
    Camera(Heading<'a>),
    /// Whether it is a camera's first, and libcamera's name for it.
    Format(bool, &'a str),
    Mode(Mode),
    /// The heading of the controls that `-v` adds.
    Controls,
    Control(&'a str),
}

type Read = for<'a> fn(&mut Cursor<'a>) -> Option<Item<'a>>;

/// The items that a list can begin with.
const FIRST: [Read; 3] = [title, camera, format];

/// Those that tell of a camera that has begun.
const LATER: [Read; 3] = [mode, controls, control];

/// Reads the next item. `is_open` is whether a camera has begun.
pub fn read<'a>(cursor: &mut Cursor<'a>, is_open: bool) -> Option<Item<'a>> {
    let later = LATER.iter().filter(|_| is_open);
    (FIRST.iter().chain(later)).find_map(|read| cursor.attempt(read))
}

/// Where in a line the first thing is that nothing but such a list has.
pub fn first_landmark(line: &str) -> Option<usize> {
    let starts = line.match_indices([' ', '\t']).map(|it| it.0 + 1);
    let mut starts = [0].into_iter().chain(starts);
    starts.find(|&at| {
        let rest = &line[at..];
        let begins = |c: char| c.is_ascii_digit() || "'AM".contains(c);
        rest.starts_with(begins)
            && match read(&mut Cursor(rest), true) {
                Some(Item::Mode(mode)) => mode.fps.is_some() && rest.contains('['),
                Some(Item::Control(_)) | None => false,
                Some(_) => true,
            }
    })
}

/// Whether `text` is nothing but items.
pub fn is_whole(text: &str) -> bool {
    let mut cursor = Cursor(text);
    while read(&mut cursor, true).is_some() {}
    cursor.0.trim().is_empty()
}

fn words(cursor: &mut Cursor, phrase: &str) -> Option<()> {
    phrase.split(' ').try_for_each(|it| cursor.eat(it))
}

/// Takes the dashes under a heading, if they are there.
fn underline(cursor: &mut Cursor) {
    cursor.attempt(|it| it.run(|c| c == '-').filter(|it| it.len() > 2));
}

fn title<'a>(cursor: &mut Cursor<'a>) -> Option<Item<'a>> {
    words(cursor, "Available cameras")?;
    // libcamera's own `cam` has a colon here, and lists no modes.
    if cursor.0.starts_with(':') {
        return None;
    }
    underline(cursor);
    Some(Item::Title)
}

fn camera<'a>(cursor: &mut Cursor<'a>) -> Option<Item<'a>> {
    cursor.count().and_then(|_| cursor.eat(":"))?;
    let model = cursor.run(|c| is_word(c) || c == '-')?;
    let brackets = cursor.attempt(|it| {
        let area = it.eat("[").and_then(|()| it.pair("x"))?;
        let depth = it.attempt(|it| it.count().filter(|_| it.eat("-bit").is_some()));
        let filter = it.run(|c| c.is_ascii_alphabetic());
        it.eat("]").map(|()| (area, depth, filter))
    });
    let id = cursor.attempt(|it| it.parenthesised().filter(|id| id.contains('/')));
    let is_heading = brackets.is_some() || id.is_some_and(|it| it.starts_with("/base/"));
    is_heading.then(|| {
        Item::Camera(Heading {
            model,
            area: brackets.map(|it| it.0),
            depth: brackets.and_then(|it| it.1),
            filter: brackets.and_then(|it| it.2),
            id: id.unwrap_or_default(),
        })
    })
}

/// `'SRGGB10_CSI2P' :`, before a size. A camera's first has `Modes:` before it.
fn format<'a>(cursor: &mut Cursor<'a>) -> Option<Item<'a>> {
    let is_first = cursor.attempt(|it| words(it, "Modes :")).is_some();
    let quote = |it: &mut Cursor| it.run(|c| c == '\'' || c == '"').map(drop);
    let name = quote(cursor).and_then(|()| cursor.run(is_word))?;
    quote(cursor).and_then(|()| cursor.eat(":"))?;
    let is_raw = name.contains(|c: char| c.is_ascii_digit());
    let has_size = { *cursor }.pair("x").is_some() && (is_raw || name.len() <= 8);
    (is_first || has_size).then_some(Item::Format(is_first, name))
}

fn rate(cursor: &mut Cursor) -> Option<f64> {
    cursor.real().filter(|_| cursor.eat("fps").is_some())
}

fn crop(cursor: &mut Cursor) -> Option<Rect> {
    let corner = cursor.eat("(").and_then(|()| cursor.pair(","))?;
    let size = words(cursor, ") /").and_then(|()| cursor.pair("x"))?;
    let [left, top] = [corner.width, corner.height].map(|it| i32::try_from(it).ok());
    cursor.eat("crop")?;
    Some(Rect::new(left?, top?, size.width, size.height))
}

fn mode<'a>(cursor: &mut Cursor<'a>) -> Option<Item<'a>> {
    let size = cursor.pair("x")?;
    if cursor.0.starts_with(|c: char| is_word(c) || c == '.') {
        return None;
    }
    let new = cursor.attempt(|it| {
        let fps = it.eat("[").and_then(|()| rate(it))?;
        let crop = it.attempt(|it| it.eat("-").and_then(|()| crop(it)));
        it.eat("]").map(|()| (fps, crop))
    });
    // What follows the rate of a mode that is cut off is left, and gets a note.
    let fps = new.map(|it| it.0).or_else(|| {
        cursor.attempt(|it| {
            let fps = it
                .eat("(")
                .or_else(|| it.eat("["))
                .and_then(|()| rate(it))?;
            it.eat(")");
            Some(fps)
        })
    });
    let is_cut = fps.is_none() && { *cursor }.eat("[").is_some();
    cursor.eat(",");
    Some(Item::Mode(Mode {
        size,
        fps,
        crop: new.and_then(|it| it.1),
        is_cut,
    }))
}

/// `Available controls for 3280x2464 SRGGB10_CSI2P mode:`.
fn controls<'a>(cursor: &mut Cursor<'a>) -> Option<Item<'a>> {
    words(cursor, "Available controls for").and_then(|()| cursor.pair("x"))?;
    cursor.run(is_word).and_then(|_| words(cursor, "mode :"))?;
    underline(cursor);
    Some(Item::Controls)
}

/// `AnalogueGain : [1.000000..10.666667]`. The ends of a range can have brackets of their own.
fn control<'a>(cursor: &mut Cursor<'a>) -> Option<Item<'a>> {
    let name = cursor.run(is_word)?;
    words(cursor, ": [")?;
    let mut depth = 1;
    let (end, _) = cursor.0.char_indices().take(400).find(|&(_, c)| {
        depth += i32::from(c == '[') - i32::from(c == ']');
        depth == 0
    })?;
    let is_range = cursor.0[..end].contains("..");
    cursor.0 = &cursor.0[end + 1..];
    is_range.then_some(Item::Control(name))
}
