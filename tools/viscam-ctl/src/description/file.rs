// SPDX-License-Identifier: GPL-2.0

//! The description file. `Documentation/descriptions.rst` defines it.

mod controls;
mod entry;
mod formats;
mod graph;
mod print;

pub use print::{print, stated_attributes};

use super::encoding::{self, LineIndex};
use super::part::{excerpt, Origin, Part, Tally};
use super::{attribute, paste};
use crate::suggest;
use anyhow::Result;
use entry::{Entry, Source};
use toml::de::DeTable;
use viscam_model::description::Draft;

/// The version that is written, and the only one so far.
pub const VERSION: u32 = 1;

/// The keys besides the attributes.
const KEYS: [&str; 6] = [
    "version",
    "format",
    "controls",
    "sensor_controls",
    "entity",
    "links",
];

/// Whether `text` is meant as a description file, and not as a paste.
pub fn is_one(text: &str) -> bool {
    let is_sign = |line: &str| {
        let key = line.split_once('=').unwrap_or_default().0.trim();
        let tables = ["[[format", "[controls", "[sensor_controls", "[[entity"];
        key == "version"
            || attribute::find::<Draft>(key).is_some()
            || tables.iter().any(|it| line.trim_start().starts_with(it))
    };
    // A paste may come with a program's settings, and a file with a listing in its comments.
    let mut uncommented = text.lines().filter(|it| !it.trim_start().starts_with('#'));
    // Links are written as media-ctl lists them.
    let has_entities = || {
        let mut lines = text.lines();
        lines.any(|line| line.trim_start().starts_with("[[entity]]"))
    };
    text.lines().any(is_sign) && (has_entities() || !uncommented.any(paste::is_of_listing))
}

pub fn read(origin: &Origin, text: &str) -> Result<Part> {
    // A file that went through a bug report has fences around it, and may have had its quotes and
    // spaces changed.
    let mut mended = String::new();
    let table = DeTable::parse(text).ok();
    if table.is_none() {
        let is_around = |line: &str| ["```", "~~~", "$ "].iter().any(|it| line.starts_with(it));
        for line in encoding::plain(text).lines() {
            mended += if is_around(line.trim()) { "" } else { line };
            mended.push('\n');
        }
    }
    let text = if table.is_some() { text } else { &mended };
    let source = Source {
        origin,
        index: LineIndex::new(text),
    };
    let table = table.map_or_else(|| DeTable::parse(text), Ok);
    let table = table.map_err(|error| {
        let line = source.index.line(error.span().map_or(0, |it| it.start));
        let words = excerpt(text.lines().nth(line - 1).unwrap_or_default());
        let message = format!("{words}: {}", error.message());
        origin.at(line).error(message)
    })?;
    read_entries(origin, &source.entries(table.get_ref()))
}

fn read_entries(origin: &Origin, entries: &[Entry]) -> Result<Part> {
    check_version(origin, entries.iter().find(|it| it.key == "version"))?;
    let (mut part, mut tally) = (Part::default(), Tally::default());
    for entry in entries {
        match entry.key {
            "version" => {}
            "format" => part.formats = formats::read(entry, &mut tally)?,
            "controls" => part.controls = controls::read(entry, &mut tally)?,
            "sensor_controls" => {
                part.sensor_controls = controls::read(entry, &mut Tally::default())?;
            }
            "entity" => part.entities = graph::read_entities(entry)?,
            "links" => {}
            key => part.set(entry.origin(), key, entry.attribute::<Draft>(&KEYS)?),
        }
    }
    if let Some(links) = entries.iter().find(|it| it.key == "links") {
        part.links = graph::read_links(links, &part.entities)?;
    }
    Ok(part)
}

fn check_version(origin: &Origin, version: Option<&Entry>) -> Result<()> {
    let Some(version) = version else {
        let message = format!("version: it is missing; begin the file with version = {VERSION}");
        return Err(origin.at(1).error(message));
    };
    match version.text()? {
        text if text == VERSION.to_string() => Ok(()),
        text => Err(version.error(format!(
            "this viscam-ctl reads version {VERSION}, not {}; install a newer viscam, or write the \
             file as version {VERSION}",
            excerpt(&text)
        ))),
    }
}

/// Whether `key` is one of those that come before the first table.
fn is_of_the_top(key: &str) -> bool {
    key == "links" || attribute::find::<Draft>(key).is_some()
}

/// Says what to do about `key`, which is none of `known`.
fn advice<'a>(key: &str, known: impl IntoIterator<Item = &'a str>) -> String {
    let known: Vec<_> = known.into_iter().collect();
    let is_known = |it: &&str| it.eq_ignore_ascii_case(&key.replace('-', "_"));
    match key {
        _ if known.iter().any(is_known) || !is_of_the_top(key) => suggest::hint(key, known),
        "links" => "links go before the first table".into(),
        _ if attribute::inherited().any(|row| row.key == key) => {
            "attributes go before the first table, or right after their [[entity]]".into()
        }
        _ => "attributes go before the first table".into(),
    }
}
