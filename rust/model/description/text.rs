// SPDX-License-Identifier: GPL-2.0

//! Values as short texts, one for each file of a configfs folder.

use super::value::{parse_bool, strip_prefix, text, Error, Name};
use crate::model::{
    list::{self, List},
    v4l2::geometry::{Rect, Size},
};
use core::fmt;

/// The type that a value has in a description file.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Shape {
    /// A boolean.
    Switch,
    /// An integer.
    Number,
    /// A string.
    Line,
    /// An array, whose items configfs has between spaces.
    Words,
    /// An array, whose items configfs has one a line.
    Lines,
}

/// A value that has a form as text.
pub trait Text: Sized {
    /// The type that it has in a description file.
    const SHAPE: Shape = Shape::Line;

    /// Reads `text`, which has no white space around it and may be empty.
    fn read(text: &str) -> Result<Self, Error<'_>>;

    /// Writes what [`Self::read`] reads back.
    fn write(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result;
}

/// The text in `input`, which may be none.
pub(super) fn trimmed(input: &[u8]) -> Result<&str, Error<'_>> {
    match text(input) {
        Err(Error::Empty) => Ok(""),
        text => text,
    }
}

/// The words between white space or commas.
pub(super) fn words(text: &str) -> impl Iterator<Item = &str> {
    let words = text.split(|c: char| c.is_whitespace() || c == ',');
    words.filter(|word| !word.is_empty())
}

/// Reads each of `texts`, of which there may be `most`.
pub(super) fn read_list<'a, T: Text>(
    texts: impl Iterator<Item = &'a str>,
    most: usize,
    what: &'static str,
) -> Result<List<T>, Error<'a>> {
    list::try_collect(texts.enumerate().map(|(index, text)| match index < most {
        true => T::read(text.trim()),
        false => Err(Error::TooMany(what, most)),
    }))
}

/// Writes `items` with `separator` between them.
pub(super) fn write_list<T: Text>(
    items: &[T],
    separator: &str,
    f: &mut fmt::Formatter<'_>,
) -> fmt::Result {
    items.iter().enumerate().try_for_each(|(index, item)| {
        f.write_str(if index == 0 { "" } else { separator })?;
        item.write(f)
    })
}

/// `MIN-MAX` or `MIN-MAX step STEP`, split up; `None` if `text` is no range.
pub(super) fn split_range(text: &str) -> Option<(&str, &str, Option<&str>)> {
    let (min, rest) = text.split_once('-')?;
    Some(match rest.split_once("step") {
        Some((max, step)) => (min.trim(), max.trim(), Some(step.trim())),
        None => (min.trim(), rest.trim(), None),
    })
}

/// Reads flags as words, each of which names the bit at its place in `names` or is a number.
pub(super) fn read_flags<'a>(
    text: &'a str,
    names: &'static [&'static str],
) -> Result<u32, Error<'a>> {
    words(text).try_fold(0, |flags, word| {
        let named = (0..u32::BITS).zip(names);
        let mut named = named.filter(|(_, name)| name.eq_ignore_ascii_case(word));
        let bits = named.next().map(|(bit, _)| 1 << bit);
        let bits = bits.or_else(|| u32::read(word).ok());
        Ok(flags | bits.ok_or(Error::NotOneOf(word, names))?)
    })
}

pub(super) fn write_flags(flags: u32, names: &[&str], f: &mut fmt::Formatter<'_>) -> fmt::Result {
    let mut separator = "";
    for bit in (0..u32::BITS).filter(|bit| flags & (1 << bit) != 0) {
        f.write_str(core::mem::replace(&mut separator, " "))?;
        match names.get(bit as usize) {
            Some(name) => f.write_str(name)?,
            None => write!(f, "{:#x}", 1u32 << bit)?,
        }
    }
    Ok(())
}

/// Decimal, or hexadecimal after `0x`.
macro_rules! numbers {
    ($($type:ty: $what:literal),+) => {$(
        impl Text for $type {
            const SHAPE: Shape = Shape::Number;

            fn read(text: &str) -> Result<Self, Error<'_>> {
                let (digits, radix) = strip_prefix(text, "0x").map_or((text, 10), |hex| (hex, 16));
                Self::from_str_radix(digits, radix).map_err(|_| Error::Expected(text, $what))
            }

            fn write(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                write!(f, "{self}")
            }
        }
    )+};
}

numbers! {
    u32: "a whole number from 0 to 4294967295",
    u64: "a whole number of 64 bits, from 0 up",
    i64: "a whole number of 64 bits"
}

impl Text for bool {
    const SHAPE: Shape = Shape::Switch;

    fn read(text: &str) -> Result<Self, Error<'_>> {
        parse_bool(text.as_bytes())
    }

    fn write(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}", u8::from(*self))
    }
}

impl<const N: usize> Text for Name<N> {
    fn read(text: &str) -> Result<Self, Error<'_>> {
        match text {
            "" => Ok(Self::default()),
            text => Self::parse(text.as_bytes()),
        }
    }

    fn write(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.as_str())
    }
}

/// No text is no value.
impl<T: Text> Text for Option<T> {
    const SHAPE: Shape = T::SHAPE;

    fn read(text: &str) -> Result<Self, Error<'_>> {
        (!text.is_empty()).then(|| T::read(text)).transpose()
    }

    fn write(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.as_ref().map_or(Ok(()), |value| value.write(f))
    }
}

/// `WIDTHxHEIGHT`.
impl Text for Size {
    fn read(text: &str) -> Result<Self, Error<'_>> {
        let side = |side: &str| side.trim().parse::<u16>().ok().map(u32::from);
        let sides = text.split_once(['x', 'X', '×']);
        sides
            .and_then(|(width, height)| Some(Self::new(side(width)?, side(height)?)))
            .ok_or(Error::Expected(
                text,
                "a size such as 640x480, with sides of up to 65535",
            ))
    }

    fn write(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{self}")
    }
}

/// `(LEFT,TOP)/WIDTHxHEIGHT`.
impl Text for Rect {
    fn read(text: &str) -> Result<Self, Error<'_>> {
        let rect = || {
            let (corner, size) = text.strip_prefix('(')?.split_once(")/")?;
            let ((left, top), (width, height)) = (corner.split_once(',')?, size.split_once('x')?);
            let (left, top) = (left.trim().parse().ok()?, top.trim().parse().ok()?);
            Some(Self::new(
                left,
                top,
                width.parse().ok()?,
                height.parse().ok()?,
            ))
        };
        rect().ok_or(Error::Expected(text, "a rectangle such as (8,8)/3280x2464"))
    }

    fn write(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "({},{})/{}", self.left, self.top, self.size())
    }
}

/// Reads a number from `MIN` to `MAX`.
pub(super) fn within<const MIN: u32, const MAX: u32>(text: &str) -> Result<u32, Error<'_>> {
    let number = u32::read(text).ok().filter(|it| (MIN..=MAX).contains(it));
    match text {
        "" => Err(Error::Empty),
        _ => number.ok_or(Error::NotInRange(text, MIN, MAX)),
    }
}

/// Reads one of `words` in either letter case, and returns the value in the same place.
pub(crate) fn read_choice<'a, T: Copy>(
    text: &'a str,
    words: &'static [&'static str],
    values: &[T],
) -> Result<T, Error<'a>> {
    let mut pairs = words.iter().zip(values);
    let found = pairs.find_map(|(word, &value)| word.eq_ignore_ascii_case(text).then_some(value));
    found.ok_or(match text {
        "" => Error::Empty,
        _ => Error::NotOneOf(text, words),
    })
}

/// Defines an enum whose variants are known by one word each.
macro_rules! named_enum {
    ($(#[$doc:meta])+ $enum:ident { $($(#[$about:meta])+ $variant:ident = $name:literal,)+ }) => {
        $(#[$doc])+
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub enum $enum {
            $($(#[$about])+ $variant,)+
        }

        impl $enum {
            /// Every variant.
            pub const ALL: &'static [Self] = &[$(Self::$variant),+];

            /// The word for this variant.
            pub const fn name(self) -> &'static str {
                match self {
                    $(Self::$variant => $name,)+
                }
            }
        }

        const _: () = {
            use $crate::model::description::{text::read_choice, Duplicate, Error, Text};

            impl Text for $enum {
                fn read(text: &str) -> Result<Self, Error<'_>> {
                    read_choice(text, &[$($name),+], Self::ALL)
                }

                fn write(&self, f: &mut core::fmt::Formatter<'_>) -> core::fmt::Result {
                    f.write_str(self.name())
                }
            }

            impl Duplicate for $enum {
                fn duplicate(&self) -> Result<Self, $crate::model::list::OutOfMemory> {
                    Ok(*self)
                }
            }
        };
    };
}
pub(crate) use named_enum;

/// Defines a word of flags, whose text is the names of its bits, or numbers.
macro_rules! named_flags {
    ($(#[$doc:meta])+ $flags:ident { $($(#[$about:meta])+ $flag:ident = $name:literal,)+ }) => {
        $(#[$doc])+
        #[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
        pub struct $flags(pub u32);

        const _: () = {
            use super::{text::{read_flags, write_flags}, Duplicate, Error, Shape, Text};

            #[allow(dead_code, non_camel_case_types, clippy::upper_case_acronyms)]
            enum Bit { $($flag,)+ }

            // Some bits are only ever read from text, and written back.
            #[allow(dead_code)]
            impl $flags {
                $($(#[$about])+ pub const $flag: u32 = 1 << Bit::$flag as u32;)+

                /// Whether any of `bits` is set.
                pub const fn has(self, bits: u32) -> bool {
                    self.0 & bits != 0
                }
            }

            impl Text for $flags {
                const SHAPE: Shape = Shape::Words;

                fn read(text: &str) -> Result<Self, Error<'_>> {
                    read_flags(text, &[$($name),+]).map(Self)
                }

                fn write(&self, f: &mut core::fmt::Formatter<'_>) -> core::fmt::Result {
                    write_flags(self.0, &[$($name),+], f)
                }
            }

            impl Duplicate for $flags {
                fn duplicate(&self) -> Result<Self, $crate::model::list::OutOfMemory> {
                    Ok(*self)
                }
            }
        };
    };
}
pub(super) use named_flags;

/// Implements [`Text`] for lists, each with its shape, its greatest length and a word for its items.
macro_rules! text_lists {
    ($($item:ty: $shape:ident, $most:expr, $what:literal;)+) => {$(
        const _: () = {
            use $crate::model::description::{text::{read_list, words, write_list}, Error, Shape, Text};

            impl Text for $crate::model::list::List<$item> {
                const SHAPE: Shape = Shape::$shape;

                fn read(text: &str) -> Result<Self, Error<'_>> {
                    match Self::SHAPE {
                        Shape::Lines => read_list(text.lines(), $most, $what),
                        _ => read_list(words(text), $most, $what),
                    }
                }

                fn write(&self, f: &mut core::fmt::Formatter<'_>) -> core::fmt::Result {
                    write_list(self, if Self::SHAPE == Shape::Lines { "\n" } else { " " }, f)
                }
            }
        };
    )+};
}
pub(super) use text_lists;
