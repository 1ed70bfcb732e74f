// SPDX-License-Identifier: GPL-2.0

//! What one source says of a camera, and where it says it.

use anyhow::{anyhow, Result};
use serde::Serialize;
use std::collections::BTreeMap;
use std::fmt::{self, Display};
use viscam_model::description::{limits, Control, Entity, Format, Link, Text};
use viscam_model::description::{Error, Name};

/// A place in a source. The command line has neither file nor line.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize)]
pub struct Origin {
    pub file: Option<String>,
    pub line: Option<usize>,
}

impl Origin {
    pub fn file(name: &str) -> Self {
        let file = Some(name.to_owned());
        Self { file, line: None }
    }

    /// That line of the same file.
    pub fn at(&self, line: usize) -> Self {
        Self {
            file: self.file.clone(),
            line: Some(line),
        }
    }

    pub fn note(&self, message: impl Display) -> Note {
        Note {
            origin: self.clone(),
            message: message.to_string(),
        }
    }

    pub fn error(&self, message: impl Display) -> anyhow::Error {
        anyhow!("{}", self.note(message))
    }
}

/// Something that was assumed, left out or made against the specification.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
pub struct Note {
    #[serde(flatten)]
    pub(super) origin: Origin,
    message: String,
}

impl Note {
    /// The same note, as one on `subject`.
    pub(super) fn about(self, subject: &str) -> Self {
        self.origin.note(format!("{subject}: {}", self.message))
    }
}

impl Display for Note {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match (&self.origin.file, self.origin.line) {
            (Some(file), Some(line)) => write!(f, "{file}, line {line}: ")?,
            (Some(file), None) => write!(f, "{file}: ")?,
            (None, _) => {}
        }
        f.write_str(&self.message)
    }
}

/// Something, and where it came from.
#[derive(Clone, Debug)]
pub struct Located<T> {
    pub item: T,
    pub origin: Origin,
    /// The lines of its keys, and of what it holds under the names of their configfs folders:
    /// `size.N`, `pad.N`, `format.N` and `control.N`. A key of one of those is `pad.N/KEY`.
    pub lines: BTreeMap<String, usize>,
}

impl<T> Located<T> {
    pub fn new(item: T, origin: Origin) -> Self {
        let lines = BTreeMap::new();
        Self {
            item,
            origin,
            lines,
        }
    }

    /// Where `key` is, or else where the whole is.
    pub fn origin_of(&self, key: &str) -> Origin {
        let line = self.lines.get(key);
        line.map_or(self.origin.clone(), |&line| self.origin.at(line))
    }

    /// Takes over the lines of `inner`, which it holds as `folder`, and returns the bare item.
    pub fn hold<U>(&mut self, folder: &str, inner: Located<U>) -> U {
        let own = inner.origin.line.map(|line| (folder.to_owned(), line));
        let keys = inner.lines.into_iter();
        let keys = keys.map(|(key, line)| (format!("{folder}/{key}"), line));
        self.lines.extend(keys.chain(own));
        inner.item
    }

    /// `item`, which it holds as `folder`, with its lines.
    pub fn inner<U>(&self, folder: &str, item: U) -> Located<U> {
        let (mut inner, prefix) = (
            Located::new(item, self.origin_of(folder)),
            format!("{folder}/"),
        );
        let lines = self.lines.range(prefix.clone()..);
        let lines = lines.map_while(|(key, &line)| Some((key.strip_prefix(&prefix)?.into(), line)));
        inner.lines = lines.collect();
        inner
    }
}

/// What one source says. It need not be a whole camera.
#[derive(Debug, Default)]
pub struct Part {
    /// Keys with their values, as on the command line.
    pub attributes: Vec<Located<(String, String)>>,
    pub formats: Vec<Located<Format>>,
    pub controls: Vec<Located<Control>>,
    /// Those of each sensor that has none of its own.
    pub sensor_controls: Vec<Located<Control>>,
    pub entities: Vec<Located<Entity>>,
    /// Their ends are indices into `entities`.
    pub links: Vec<Located<Link>>,
    /// The format that a real camera was in, at its one size and rate.
    pub current: Option<Located<Format>>,
    /// The source, if it tells of a real camera. What that leaves out is then a webcam's.
    pub real: Option<Origin>,
    /// What a paste holds that has no place until all sources are read.
    pub pasted: super::paste::Pasted,
    pub notes: Vec<Note>,
}

impl Part {
    pub fn set(&mut self, origin: Origin, key: &str, value: impl Display) {
        let pair = (key.to_owned(), value.to_string());
        self.attributes.push(Located::new(pair, origin));
    }
}

/// Counts the entries of a source as they are read, so that it is refused as soon as it has too
/// many.
#[derive(Default)]
pub struct Tally {
    formats: usize,
    sizes: usize,
    controls: usize,
}

impl Tally {
    pub fn format(&mut self) -> Result<(), Error<'static>> {
        count(&mut self.formats, limits::FORMATS, "formats")
    }

    pub fn size(&mut self) -> Result<(), Error<'static>> {
        count(&mut self.sizes, limits::SIZES, "sizes in all")
    }

    pub fn control(&mut self) -> Result<(), Error<'static>> {
        count(&mut self.controls, limits::CONTROLS, "controls")
    }
}

fn count(count: &mut usize, most: usize, what: &'static str) -> Result<(), Error<'static>> {
    *count += 1;
    let fits = *count <= most;
    fits.then_some(()).ok_or(Error::TooMany(what, most))
}

/// As much of `text` as a name holds.
pub fn fitted<const N: usize>(text: &str) -> Name<N> {
    let mut text = text.trim().replace(char::is_control, " ");
    let fits = |&end: &usize| text.is_char_boundary(end);
    text.truncate((0..N).rfind(fits).unwrap_or(0));
    Name::read(text.trim()).unwrap_or_default()
}

/// The start of a user's text, for a message.
pub fn excerpt(text: &str) -> String {
    let mut chars = text.trim().chars();
    let start: String = chars.by_ref().take(48).collect();
    let more = if chars.next().is_some() { "..." } else { "" };
    format!("{:?}", start.replace('\t', " ") + more)
}
