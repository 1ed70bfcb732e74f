// SPDX-License-Identifier: GPL-2.0

//! A mode of a sensor, as one line of text.

use super::super::{
    limits,
    text::{read_list, words, write_list, Shape, Text},
    Error,
};
use crate::model::{
    list::List,
    v4l2::{
        bus::BusCode,
        geometry::{Rect, Size},
        timing::Clocks,
    },
};
use core::fmt::{self, Write};

/// Some of [`BusCode::all`].
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct CodeSet([u64; BusCode::COUNT.div_ceil(64)]);

impl CodeSet {
    const EMPTY: Self = Self([0; BusCode::COUNT.div_ceil(64)]);

    /// Adds `code`, if viscam knows it.
    pub fn insert(&mut self, code: BusCode) {
        let index = BusCode::all().position(|info| info.code == code);
        if let Some((word, index)) = index.and_then(|it| Some((self.0.get_mut(it / 64)?, it))) {
            *word |= 1 << (index % 64);
        }
    }

    /// Whether it has none.
    pub fn is_empty(self) -> bool {
        self == Self::EMPTY
    }

    /// The codes, in the order of the table.
    pub fn iter(self) -> impl Iterator<Item = BusCode> {
        let has = move |at: usize| {
            self.0
                .get(at / 64)
                .is_some_and(|it| (it >> (at % 64)) & 1 != 0)
        };
        let members = BusCode::all().enumerate().filter(move |(at, _)| has(*at));
        members.map(|(_, info)| info.code)
    }
}

/// A way to read the pixel array out.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct SensorMode {
    /// The size of the frames that are sent.
    pub size: Size,
    /// The part of the array that they show at first. If none, the middle of the active area, and
    /// as much of it as has their shape.
    pub window: Option<Rect>,
    /// The sensor's codes that it has this mode for. With none, all of them.
    pub codes: CodeSet,
    /// How fast it is read out.
    pub clocks: Clocks,
}

impl SensorMode {
    /// A mode of which only the size is known.
    pub const fn new(size: Size) -> Self {
        Self {
            size,
            window: None,
            codes: CodeSet::EMPTY,
            clocks: Clocks::UNSTATED,
        }
    }
}

/// `MIN-MAX`, or one number for both.
fn read_span(text: &str) -> Result<(u32, u32), Error<'_>> {
    let (min, max) = text.split_once('-').unwrap_or((text, text));
    let span = (u32::read(min)?, u32::read(max)?);
    let is_sound = span.0 <= span.1 && span.1 <= limits::BLANKING;
    let bad = Error::Expected(text, "a range such as 4-65535, which ends by 16777215");
    is_sound.then_some(span).ok_or(bad)
}

/// `WIDTHxHEIGHT`, and then any of `window=(8,8)/3280x2464`, `codes=NAME,NAME`, `pixel_rate=N`,
/// `link_frequency=N`, `hblank=MIN-MAX` and `vblank=MIN-MAX`.
impl Text for SensorMode {
    fn read(text: &str) -> Result<Self, Error<'_>> {
        const KEYS: &[&str] = &[
            "window",
            "codes",
            "pixel_rate",
            "link_frequency",
            "hblank",
            "vblank",
        ];
        let mut parts = text.split_whitespace();
        let mut mode = Self::new(Size::read(parts.next().ok_or(Error::Empty)?)?);
        for part in parts {
            match part.split_once('=').unwrap_or((part, "")) {
                ("window", rect) => mode.window = Some(Rect::read(rect)?),
                ("codes", codes) => {
                    for code in words(codes) {
                        mode.codes.insert(BusCode::read(code)?);
                    }
                }
                ("pixel_rate", rate) => mode.clocks.pixel_rate = Some(u32::read(rate)?),
                ("link_frequency", hertz) => mode.clocks.link_frequency = Some(u64::read(hertz)?),
                ("hblank", span) => mode.clocks.hblank = Some(read_span(span)?),
                ("vblank", span) => mode.clocks.vblank = Some(read_span(span)?),
                (key, _) => return Err(Error::NotOneOf(key, KEYS)),
            }
        }
        Ok(mode)
    }

    fn write(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}", self.size)?;
        if let Some(window) = self.window {
            f.write_str(" window=")?;
            window.write(f)?;
        }
        for (index, code) in self.codes.iter().enumerate() {
            write!(f, "{}{code}", if index == 0 { " codes=" } else { "," })?;
        }
        let clocks = &self.clocks;
        let rate = clocks.pixel_rate.map(u64::from);
        for (key, hertz) in [
            ("pixel_rate", rate),
            ("link_frequency", clocks.link_frequency),
        ] {
            hertz.map_or(Ok(()), |hertz| write!(f, " {key}={hertz}"))?;
        }
        for (key, span) in [("hblank", clocks.hblank), ("vblank", clocks.vblank)] {
            span.map_or(Ok(()), |(min, max)| write!(f, " {key}={min}-{max}"))?;
        }
        Ok(())
    }
}

/// One mode a line. Spelled out, they must still fit in a configfs file.
impl Text for List<SensorMode> {
    const SHAPE: Shape = Shape::Lines;

    fn read(text: &str) -> Result<Self, Error<'_>> {
        struct Room(usize);
        impl Write for Room {
            fn write_str(&mut self, text: &str) -> fmt::Result {
                self.0 = self.0.checked_sub(text.len()).ok_or(fmt::Error)?;
                Ok(())
            }
        }
        struct Lines<'a>(&'a [SensorMode]);
        impl fmt::Display for Lines<'_> {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                write_list(self.0, "\n", f)
            }
        }

        const BYTES: usize = 4000;
        let modes = read_list(text.lines(), limits::MODES, "modes")?;
        let written = write!(Room(BYTES), "{}", Lines(&modes));
        written
            .map(|()| modes)
            .map_err(|_| Error::TooMany("bytes of modes", BYTES))
    }

    fn write(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write_list(self, "\n", f)
    }
}
