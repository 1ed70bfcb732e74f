// SPDX-License-Identifier: GPL-2.0

//! A list of pixel formats in a chosen order.

use super::{
    table::copied,
    text::{Shape, Text},
    value::{strip_prefix, Error},
    FourCc,
};
use crate::model::v4l2::pixel::{PixelFormat, KNOWN_COUNT, PIXEL_FORMAT_COUNT};
use core::fmt;

/// Reads a format's V4L2 name or its fourcc. Letter case counts only where two fourccs share all
/// their letters.
pub fn parse_format(word: &str) -> Result<&'static PixelFormat, Error<'_>> {
    let bare = strip_prefix(word, "V4L2_PIX_FMT_").unwrap_or(word);
    let spells = |format: &&PixelFormat, same: fn(&[u8], &[u8]) -> bool| {
        same(&format.fourcc.to_le_bytes(), bare.as_bytes())
    };
    let exact = PixelFormat::known().find(|format| spells(format, <[u8]>::eq));
    let spelled = || PixelFormat::by_fourcc(FourCc::read(bare).ok()?.0);
    if let Some(format) = exact
        .or_else(|| PixelFormat::by_name(bare))
        .or_else(spelled)
    {
        return Ok(format);
    }
    let mut alike = PixelFormat::known().filter(|it| spells(it, <[u8]>::eq_ignore_ascii_case));
    match (alike.next(), alike.next()) {
        (Some(format), None) => Ok(format),
        (Some(_), Some(_)) => Err(Error::AmbiguousFormat(word)),
        (None, _) => Err(Error::UnknownFormat(word)),
    }
}

/// One pixel format or more, each once.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct FormatList {
    /// Indices into [`PixelFormat::known`].
    indices: [u8; KNOWN_COUNT],
    len: usize,
}

impl FormatList {
    /// Every uncompressed format, in order of preference.
    pub const ALL: Self = {
        let mut all = Self::EMPTY;
        while all.len < PIXEL_FORMAT_COUNT {
            all.indices[all.len] = all.len as u8;
            all.len += 1;
        }
        all
    };

    const EMPTY: Self = Self {
        indices: [0; KNOWN_COUNT],
        len: 0,
    };

    /// Appends `format`, unless it is there already.
    fn push(&mut self, format: &PixelFormat) {
        if self.iter().any(|listed| listed.fourcc == format.fourcc) {
            return;
        }
        let index = (0..)
            .zip(PixelFormat::known())
            .find(|(_, it)| *it == format);
        if let (Some((index, _)), Some(slot)) = (index, self.indices.get_mut(self.len)) {
            *slot = index;
            self.len += 1;
        }
    }

    /// The formats, in their order.
    pub fn iter(&self) -> impl Iterator<Item = &'static PixelFormat> {
        let indices = self.indices.into_iter().take(self.len);
        indices.filter_map(|index| PixelFormat::known().nth(index.into()))
    }

    /// The list of `formats`, less any that came before.
    pub(crate) fn distinct(formats: impl Iterator<Item = &'static PixelFormat>) -> Self {
        let mut list = Self::EMPTY;
        formats.for_each(|format| list.push(format));
        list
    }
}

impl fmt::Display for FormatList {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if *self == Self::ALL {
            return f.write_str("all");
        }
        let mut separator = "";
        for format in self.iter() {
            write!(f, "{separator}{}", format.name)?;
            separator = " ";
        }
        Ok(())
    }
}

copied!(FormatList);

impl Text for FormatList {
    const SHAPE: Shape = Shape::Words;

    /// Reads `all`, or formats between white space, commas, semicolons or quotes.
    fn read(text: &str) -> Result<Self, Error<'_>> {
        if text.eq_ignore_ascii_case("all") {
            return Ok(Self::ALL);
        }
        let mut list = Self::EMPTY;
        let words = text.split(|c: char| c.is_whitespace() || matches!(c, ',' | ';' | '\'' | '"'));
        for word in words.filter(|word| !word.is_empty()) {
            list.push(parse_format(word)?);
        }
        if list.len == 0 {
            return Err(Error::Empty);
        }
        Ok(list)
    }

    fn write(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{self}")
    }
}
