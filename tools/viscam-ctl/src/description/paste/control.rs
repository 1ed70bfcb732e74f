// SPDX-License-Identifier: GPL-2.0

//! Reads the line that v4l2-ctl prints for a control.

use super::cursor::{is_word, Cursor};
use crate::description::standard;
use viscam_model::description::{ControlFlags, Kind, Text, Value};
use viscam_model::v4l2::geometry::Rect;

/// What the line says, which may not be all.
#[derive(Default)]
pub struct Listed<'a> {
    pub key: &'a str,
    pub id: Option<u32>,
    /// There is none for a type that viscam does not know.
    pub kind: Option<Kind>,
    pub min: Option<i64>,
    pub max: Option<i64>,
    pub step: Option<u64>,
    pub default: Option<i64>,
    pub value: Option<Value>,
    /// The item of a menu that the value selects.
    pub label: Option<&'a str>,
    pub dims: Vec<u32>,
    pub flags: u32,
}

/// `NAME ID (TYPE) :`. Old versions print no id.
pub fn head<'a>(cursor: &mut Cursor<'a>) -> Option<Listed<'a>> {
    let key = cursor.run(is_word).filter(|it| !it.starts_with("0x"))?;
    let id = cursor.attempt(|it| {
        it.eat("0x")?;
        u32::from_str_radix(it.run(is_word)?, 16).ok()
    });
    cursor.eat("(")?;
    let kind = cursor.run(|c| is_word(c) || c == '-')?;
    cursor.eat(")").and_then(|()| cursor.eat(":"))?;
    let kind = match kind {
        "string" => Some(Kind::String),
        kind => Kind::read(kind).ok(),
    };
    let is_one = kind.is_some() || id.is_some() || cursor.0.trim_start().starts_with("type=");
    is_one.then(|| Listed {
        key,
        id,
        kind,
        ..Listed::default()
    })
}

pub fn read<'a>(cursor: &mut Cursor<'a>) -> Option<Listed<'a>> {
    let mut listed = head(cursor)?;
    while cursor.attempt(|it| property(it, &mut listed)).is_some() {}
    Some(listed)
}

fn property<'a>(cursor: &mut Cursor<'a>, listed: &mut Listed<'a>) -> Option<()> {
    // Dimensions had no key at first.
    let key = match cursor.0.starts_with('[') {
        true => "dims",
        false => cursor.run(is_word).filter(|_| cursor.eat("=").is_some())?,
    };
    match key {
        "min" => listed.min = Some(cursor.integer()?.try_into().ok()?),
        "max" => listed.max = Some(cursor.integer()?.try_into().ok()?),
        // It is printed as if it had a sign.
        "step" => listed.step = Some(cursor.integer()? as u64),
        "default" => listed.default = Some(cursor.integer()?.try_into().ok()?),
        "elems" => _ = cursor.count()?,
        "type" => {
            listed.kind = Kind::from_number(u32::from_str_radix(cursor.run(is_word)?, 16).ok()?)
        }
        "value" => {
            listed.value = Some(value(cursor, listed.kind)?);
            if listed.kind.is_some_and(Kind::is_menu) {
                listed.label = cursor.parenthesised();
            }
        }
        "dims" if listed.dims.is_empty() => {
            listed.dims = std::iter::from_fn(|| cursor.attempt(dimension)).collect();
            listed.dims.first()?;
        }
        "flags" => {
            let flags = std::iter::from_fn(|| cursor.attempt(flag));
            listed.flags = flags.reduce(|all, flag| all | flag)?;
        }
        _ => return None,
    }
    Some(())
}

fn dimension(cursor: &mut Cursor) -> Option<u32> {
    let count = cursor.eat("[").and_then(|()| cursor.count())?;
    cursor.eat("]")?;
    // That is the index of a format.
    (!cursor.0.starts_with(':')).then_some(count)
}

fn flag(cursor: &mut Cursor) -> Option<u32> {
    cursor.eat(",");
    if head(&mut { *cursor }).is_some() {
        return None;
    }
    let word = cursor.run(|c| is_word(c) || c == '-')?;
    let is_flag = word.starts_with("0x") || ControlFlags::NAMES.contains(&word);
    ControlFlags::read(word)
        .ok()
        .filter(|_| is_flag)
        .map(|it| it.0)
}

fn value(cursor: &mut Cursor, kind: Option<Kind>) -> Option<Value> {
    if cursor.eat("unsupported").is_some() {
        cursor.eat("payload").or_else(|| cursor.eat("array"))?;
        return cursor.eat("type").map(|()| Value::Default);
    }
    let coordinate = |it: &mut Cursor| {
        let sign = it.eat("-").map_or(1, |()| -1);
        i32::try_from(sign * i64::from(it.count()?)).ok()
    };
    let corner = |it: &mut Cursor, separator| {
        let left = coordinate(it)?;
        Some((left, it.eat(separator).and_then(|()| coordinate(it))?))
    };
    Some(match kind {
        Some(Kind::String) => Value::Text(string(cursor)?),
        Some(Kind::Area) => Value::Area(cursor.pair("x")?),
        Some(Kind::Rect) => {
            let ((left, top), size) = match cursor.pair("x") {
                Some(size) => (cursor.eat("@").and_then(|()| corner(cursor, "x"))?, size),
                None => (
                    cursor.eat("(").and_then(|()| corner(cursor, ","))?,
                    cursor.eat(")/").and_then(|()| cursor.pair("x"))?,
                ),
            };
            Value::Rect(Rect::new(left, top, size.width, size.height))
        }
        _ => Value::Number(cursor.integer()?.try_into().ok()?),
    })
}

/// Text in quotes. v4l2-ctl escapes backslashes and control characters, but not quotes.
fn string(cursor: &mut Cursor) -> Option<Vec<u8>> {
    cursor.eat("'")?;
    let text = cursor.0;
    // It may have been wrapped once.
    let mut breaks = 0;
    let chars = text.char_indices().take(16_000).take_while(|it| {
        breaks += usize::from(it.1 == '\n');
        breaks < 2
    });
    let (end, _) = chars.filter(|it| it.1 == '\'').find(|&(at, _)| {
        let mut after = Cursor(text[at + 1..].trim_start_matches([' ', '\t']));
        after.0.is_empty()
            || after.0.starts_with('\n')
            || after.eat("flags=").is_some()
            || head(&mut after).is_some()
    })?;
    cursor.0 = &text[end + 1..];

    let (mut bytes, mut rest) = (Vec::new(), &text.as_bytes()[..end]);
    let hex = |digits: &[u8]| u8::from_str_radix(std::str::from_utf8(digits).ok()?, 16).ok();
    while let [first, ..] = rest {
        let (byte, len) = match rest {
            [b'\\', b'n', ..] => (b'\n', 2),
            [b'\\', b'r', ..] => (b'\r', 2),
            [b'\\', b'f', ..] => (0x0c, 2),
            [b'\\', b'\\', ..] => (b'\\', 2),
            [b'\\', b'x', high, low, ..] => hex(&[*high, *low]).map_or((b'\\', 1), |it| (it, 4)),
            [b'\n', ..] => (b' ', 1),
            _ => (*first, 1),
        };
        bytes.push(byte);
        rest = &rest[len..];
    }
    Some(String::from_utf8_lossy(&bytes).replace('\0', "").into())
}

/// Whether `text` begins with the name of one of the kernel's classes.
pub fn begins_heading(text: &str) -> bool {
    standard::headings().any(|it| text.starts_with(it))
}
