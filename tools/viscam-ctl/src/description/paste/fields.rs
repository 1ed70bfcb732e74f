// SPDX-License-Identifier: GPL-2.0

//! Holds the `KEY : VALUE` lines of a listing, and knows which of them nobody has asked for.

use super::token::{Field, Token};
use crate::description::part::{excerpt, Note, Origin};
use std::collections::{HashMap, HashSet};

/// The heading that a field is under. It decides what keys such as `Name` mean.
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
pub enum Section {
    #[default]
    None,
    Driver,
    Media,
    Interface,
    Entity,
    InUse,
    /// A plane of the format in use, after the first.
    Plane(usize),
    /// The format of metadata that is in use.
    MetaInUse,
    Parameters,
    Inputs,
    Formats,
    /// A list of formats of metadata.
    MetaFormats,
    /// A list of formats that are for neither video nor metadata.
    OtherFormats,
    /// A list of a sub-device's pad.
    Pad,
    Other,
}

/// What says nothing of the camera: the kernel's own numbers, and what every camera has. A value
/// that is empty stands for any.
const PASSED_OVER: [(&str, &str); 6] = [
    ("Driver version", ""),
    ("Media version", ""),
    ("Priority", ""),
    ("ID", ""),
    ("Read buffers", "0"),
    ("Capabilities", "timeperframe"),
];

struct Entry<'a> {
    section: Section,
    token: &'a Token<'a>,
    field: Field<'a>,
}

#[derive(Default)]
pub struct Fields<'a> {
    /// Those that differ from all before them, in order.
    entries: Vec<Entry<'a>>,
    seen: HashSet<(Section, &'static str, &'a str, &'a str)>,
    /// The index of the first with each key, and whether that was asked for.
    firsts: HashMap<(Section, &'static str), (usize, bool)>,
}

impl<'a> Fields<'a> {
    pub fn add(&mut self, section: Section, token: &'a Token<'a>, field: Field<'a>) {
        let Field { key, more, value } = field;
        if self.seen.insert((section, key, more, value)) {
            let first = (self.entries.len(), false);
            self.firsts.entry((section, key)).or_insert(first);
            self.entries.push(Entry {
                section,
                token,
                field,
            });
        }
    }

    /// The line and the value of the first with this key, which then counts as used. The value of a
    /// key with a `*` is what that stands for.
    pub fn get(&mut self, section: Section, key: &'static str) -> Option<(usize, &'a str)> {
        let (index, is_used) = self.firsts.get_mut(&(section, key))?;
        *is_used = true;
        let Entry { token, field, .. } = self.entries[*index];
        Some((
            token.line,
            if key.ends_with('*') {
                field.more
            } else {
                field.value
            },
        ))
    }

    /// Takes all of a section as used, and returns its first line.
    pub fn take(&mut self, section: Section) -> Option<usize> {
        let mut own = self.entries.iter().filter(|it| it.section == section);
        let line = own.next().map(|it| it.token.line);
        self.firsts.retain(|key, _| key.0 != section);
        line
    }

    /// A note for each run of fields that were not used.
    pub fn unused(&self, origin: &Origin) -> Vec<Note> {
        let entries = self.entries.iter().enumerate();
        let telling = entries.filter(|(_, Entry { section, field, .. })| {
            let Field { key, value, .. } = *field;
            // A heading tells nothing by itself, unless all under it is left out.
            let is_heading = key.ends_with('*') && *section == Section::Other;
            let is_passed = |it: &(&str, &str)| it.0 == key && ["", value].contains(&it.1);
            (is_heading || !value.is_empty()) && !PASSED_OVER.iter().any(is_passed)
        });
        let left = telling.enumerate().filter_map(|(place, (index, entry))| {
            let &(first, is_used) = self.firsts.get(&(entry.section, entry.field.key))?;
            (!is_used || index != first).then_some((place, entry.token, is_used))
        });
        let left: Vec<_> = left.collect();
        let runs = left.chunk_by(|one, next| (one.0 + 1, one.2) == (next.0, next.2));
        let notes = runs.map(|run| {
            let ((_, first, is_again), last) = (run[0], run[run.len() - 1].1.line);
            let end = (last > first.line).then(|| format!(", down to line {last}"));
            let cause = match is_again {
                true => "shown again with another value, and left out",
                false => "left out",
            };
            let words: Vec<_> = first.text.split_whitespace().collect();
            let (end, text) = (end.unwrap_or_default(), excerpt(&words.join(" ")));
            origin.at(first.line).note(format!("{cause}{end}: {text}"))
        });
        notes.collect()
    }
}
