// SPDX-License-Identifier: GPL-2.0

//! Reads values as people type them, and says why one cannot be read.

use crate::model::list::OutOfMemory;
use core::{ffi::CStr, fmt, str};

/// Why a value, or a whole configuration, is refused.
///
/// It displays as one line, whatever the input was.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Error<'a> {
    /// The bytes are not UTF-8, or have a control character within.
    NotText,
    /// There is nothing but white space.
    Empty,
    /// This is not a boolean.
    NotBoolean(&'a str),
    /// This is not a number from the first bound to the second.
    NotInRange(&'a str, u32, u32),
    /// This is none of these words.
    NotOneOf(&'a str, &'static [&'static str]),
    /// This is not a pixel format.
    UnknownFormat(&'a str),
    /// This differs only in letter case from the fourccs of two formats.
    AmbiguousFormat(&'a str),
    /// The name has more than this many bytes.
    TooLong(usize),
    /// Another entity has the name.
    NameTaken,
    /// The fewest buffers are more than the most.
    BufferLimits(u32, u32),
    /// Every listed format needs the multi-planar API.
    NeedsMultiplanar,
    /// This is not that.
    Expected(&'a str, &'static str),
    /// There are more of these than this.
    TooMany(&'static str, usize),
    /// The field is none of these.
    UnknownKey(&'static [&'static str]),
    /// This rule is broken.
    Rule(&'static str),
    /// There is no memory for the value.
    OutOfMemory,
}

impl From<OutOfMemory> for Error<'_> {
    fn from(_: OutOfMemory) -> Self {
        Self::OutOfMemory
    }
}

impl fmt::Display for Error<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::NotText => f.write_str("the value is not a line of UTF-8 text"),
            Self::Empty => f.write_str("the value is empty"),
            Self::NotBoolean(text) => {
                let text = Quoted(text);
                write!(f, "{text} is not 1/0, y/n, yes/no, on/off or true/false")
            }
            Self::NotInRange(text, min, max) => {
                let text = Quoted(text);
                write!(f, "{text} is not a whole number from {min} to {max}")
            }
            Self::NotOneOf(text, words) => {
                write!(f, "{} is not one of:", Quoted(text))?;
                words.iter().try_for_each(|word| write!(f, " {word}"))
            }
            Self::UnknownFormat(text) => {
                let text = Quoted(text);
                write!(f, "{text} is not the fourcc or name of a viscam format")
            }
            Self::AmbiguousFormat(text) => {
                let text = Quoted(text);
                write!(f, "{text} could be two fourccs: mind the letter case")
            }
            Self::TooLong(max) => write!(f, "the name is longer than {max} bytes"),
            Self::NameTaken => f.write_str("another entity of the camera has that name"),
            Self::BufferLimits(min, max) => {
                write!(f, "min_buffers ({min}) is more than max_buffers ({max})")
            }
            Self::NeedsMultiplanar => f.write_str("every entry of formats needs multiplanar=1"),
            Self::Expected(text, what) => write!(f, "{} is not {what}", Quoted(text)),
            Self::TooMany(what, most) => write!(f, "there can be at most {most} {what}"),
            Self::UnknownKey(keys) => {
                f.write_str("the key is not one of:")?;
                keys.iter().try_for_each(|key| write!(f, " {key}"))
            }
            Self::Rule(rule) => f.write_str(rule),
            Self::OutOfMemory => OutOfMemory.fmt(f),
        }
    }
}

impl core::error::Error for Error<'_> {}

/// Displays the start of a user's text, so that it cannot fill or forge a line of the log.
struct Quoted<'a>(&'a str);

impl fmt::Display for Quoted<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut chars = self.0.chars();
        f.write_str("\"")?;
        for c in chars.by_ref().take(32) {
            write!(f, "{}", if c.is_control() { ' ' } else { c })?;
        }
        f.write_str(if chars.next().is_some() {
            "...\""
        } else {
            "\""
        })
    }
}

/// The text in `input`, less the white space, byte-order mark and NULs around it.
pub(crate) fn text(input: &[u8]) -> Result<&str, Error<'_>> {
    let text = str::from_utf8(input).map_err(|_| Error::NotText)?;
    match text.trim_matches(|c: char| c.is_whitespace() || c == '\u{feff}' || c == '\0') {
        "" => Err(Error::Empty),
        text if text.contains('\0') => Err(Error::NotText),
        text => Ok(text),
    }
}

/// `text` less a `prefix` in either letter case.
pub(crate) fn strip_prefix<'a>(text: &'a str, prefix: &str) -> Option<&'a str> {
    let (start, rest) = text.split_at_checked(prefix.len())?;
    start.eq_ignore_ascii_case(prefix).then_some(rest)
}

/// Reads 1/0, y/n, yes/no, on/off or true/false, in either letter case.
pub fn parse_bool(input: &[u8]) -> Result<bool, Error<'_>> {
    let text = text(input)?;
    let among = |words: [&str; 5]| words.iter().any(|word| word.eq_ignore_ascii_case(text));
    if among(["1", "y", "yes", "on", "true"]) {
        Ok(true)
    } else if among(["0", "n", "no", "off", "false"]) {
        Ok(false)
    } else {
        Err(Error::NotBoolean(text))
    }
}

/// A line of UTF-8 text that fits, with its NUL, in a C array of `N` bytes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Name<const N: usize>([u8; N]);

impl<const N: usize> Name<N> {
    pub(super) fn truncated(text: &str) -> Self {
        let mut bytes = [0; N];
        for (to, from) in bytes.iter_mut().zip(text.bytes().take(N - 1)) {
            *to = from;
        }
        Self(bytes)
    }

    /// Reads a name that is not empty.
    pub fn parse(input: &[u8]) -> Result<Self, Error<'_>> {
        match text(input)? {
            text if text.contains(char::is_control) => Err(Error::NotText),
            text if text.len() >= N => Err(Error::TooLong(N - 1)),
            text => Ok(Self::truncated(text)),
        }
    }

    /// Whether it has no bytes.
    pub fn is_empty(&self) -> bool {
        self.as_c_str().is_empty()
    }

    /// The name as C has it.
    pub fn as_c_str(&self) -> &CStr {
        CStr::from_bytes_until_nul(&self.0).unwrap_or_default()
    }

    /// The name as Rust has it.
    pub fn as_str(&self) -> &str {
        self.as_c_str().to_str().unwrap_or_default()
    }
}

impl<const N: usize> Default for Name<N> {
    fn default() -> Self {
        Self([0; N])
    }
}

impl<const N: usize> fmt::Display for Name<N> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.as_str())
    }
}
