// SPDX-License-Identifier: GPL-2.0

//! A value of a TOML file that knows its key and its line.

use crate::description::attribute::Typed;
use crate::description::encoding::LineIndex;
use crate::description::part::Origin;
use anyhow::Result;
use std::fmt::Display;
use toml::de::{DeTable, DeValue};
use viscam_model::description::{Fields, Shape};

/// The file that entries are in.
pub struct Source<'a> {
    pub origin: &'a Origin,
    pub index: LineIndex,
}

impl Source<'_> {
    /// The entries of a table, in the order of the file.
    pub fn entries<'a>(&'a self, table: &'a DeTable<'a>) -> Vec<Entry<'a>> {
        let entries = table.iter().map(|(key, value)| Entry {
            source: self,
            key: key.get_ref(),
            offset: key.span().start,
            value: value.get_ref(),
        });
        let mut entries: Vec<_> = entries.collect();
        entries.sort_by_key(|it| it.offset);
        entries
    }
}

#[derive(Clone, Copy)]
pub struct Entry<'a> {
    source: &'a Source<'a>,
    pub key: &'a str,
    offset: usize,
    value: &'a DeValue<'a>,
}

impl Entry<'_> {
    pub fn line(&self) -> usize {
        self.source.index.line(self.offset)
    }

    pub fn origin(&self) -> Origin {
        self.source.origin.at(self.line())
    }

    pub fn error(&self, cause: impl Display) -> anyhow::Error {
        let key = self.key.escape_debug();
        self.origin().error(format!("{key}: {cause}"))
    }

    /// The error for a key that is none of `known`.
    pub fn unknown<'b>(&self, known: impl IntoIterator<Item = &'b str>) -> anyhow::Error {
        self.error(format!("unknown key; {}", super::advice(self.key, known)))
    }

    pub fn is_table(&self) -> bool {
        self.value.is_table()
    }

    /// The entries of a table, which `example` shows if this is none.
    pub fn table(&self, example: &str) -> Result<Vec<Self>> {
        let table = self.value.as_table();
        let table =
            table.ok_or_else(|| self.error(format!("expected a table such as {example}")))?;
        Ok(self.source.entries(table))
    }

    /// The items of an array. Any other value is its own only item.
    pub fn items(&self) -> Vec<Self> {
        let Some(array) = self.value.as_array() else {
            return vec![*self];
        };
        let items = array.iter().map(|item| Self {
            offset: item.span().start,
            value: item.get_ref(),
            ..*self
        });
        items.collect()
    }

    /// A string, a number or a boolean, as the driver reads it.
    pub fn text(&self) -> Result<String> {
        match self.value {
            DeValue::String(text) => Ok(text.to_string()),
            DeValue::Integer(number) => i128::from_str_radix(number.as_str(), number.radix())
                .map(|number| number.to_string())
                .map_err(|error| self.error(error)),
            DeValue::Float(number) => Ok(number.as_str().to_owned()),
            DeValue::Boolean(on) => Ok(u8::from(*on).to_string()),
            other => Err(self.error(format!(
                "expected a string, a number or a boolean, but this is of the type {}",
                other.type_str()
            ))),
        }
    }

    /// The text of each item, with `separator` between them.
    pub fn joined(&self, separator: &str) -> Result<String> {
        let texts: Result<Vec<_>> = self.items().iter().map(Self::text).collect();
        Ok(texts?.join(separator))
    }

    /// The value as its configfs file holds it, if the key is one of `T`. `others` are the keys
    /// that may stand beside those.
    pub fn attribute<T: Typed>(&self, others: &[&'static str]) -> Result<String> {
        match T::keys().find(|(key, _)| *key == self.key) {
            Some(("formats", _)) if self.items().iter().any(Self::is_table) => {
                Err(self.error("it takes names; each format is a table [[format]]"))
            }
            Some((_, Shape::Lines)) => self.joined("\n"),
            Some(_) => self.joined(" "),
            None => Err(self.unknown(others.iter().copied().chain(T::keys().map(|it| it.0)))),
        }
    }

    /// Sets the field of `part` that has this key to `text`.
    pub fn set(&self, part: &mut impl Fields, text: &str) -> Result<()> {
        let set = part.set(self.key, text.as_bytes());
        set.map_err(|error| self.error(error))
    }
}
