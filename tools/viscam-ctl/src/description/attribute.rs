// SPDX-License-Identifier: GPL-2.0

//! The rows of the model's tables, with values as people type them.

use super::{colorimetry, fourcc, part::excerpt};
use crate::{parse, suggest};
use anyhow::{anyhow, bail, Context, Result};
use viscam_model::description::{Attribute, Draft, Entity, Fields, Pad, Scope, Shape, Table};

/// The name of each attribute of a camera, which is that of its configfs file.
pub fn keys() -> impl Iterator<Item = &'static str> {
    Draft::KEYS.iter().copied()
}

/// The attributes that an entity can have in place of the camera's.
pub fn inherited() -> impl Iterator<Item = &'static Attribute> {
    let rows = Draft::ATTRIBUTES.iter();
    rows.filter(|row| !matches!(row.scope, Scope::Own | Scope::Shorthand))
}

/// A table whose keys people type, in a file or on the command line.
pub trait Typed {
    /// Each key, with the type that it has in a file.
    fn keys() -> impl Iterator<Item = (&'static str, Shape)>;

    /// Sets one of [`Self::keys`]. An error does not repeat the key.
    fn set_typed(&mut self, key: &str, value: &str) -> Result<()>;
}

fn shaped(row: &Attribute) -> (&'static str, Shape) {
    (row.key, row.shape)
}

fn set_field(table: &mut impl Fields, key: &str, value: &str) -> Result<()> {
    let set = table.set(key, value.as_bytes());
    set.map_err(|error| anyhow!("{error}"))
}

/// A list with line breaks in place of the commas between its items. An item keeps those that it has
/// within brackets or parentheses.
fn one_a_line(list: &str) -> String {
    let mut depth = 0;
    let chars = list.chars().map(|c| {
        depth += i32::from("[(".contains(c)) - i32::from(")]".contains(c));
        if c == ',' && depth == 0 {
            '\n'
        } else {
            c
        }
    });
    chars.collect()
}

impl Typed for Draft {
    fn keys() -> impl Iterator<Item = (&'static str, Shape)> {
        Self::ATTRIBUTES.iter().map(shaped)
    }

    fn set_typed(&mut self, key: &str, value: &str) -> Result<()> {
        set_field(self, key, &in_drivers_terms(key, value)?)
    }
}

impl Typed for Entity {
    fn keys() -> impl Iterator<Item = (&'static str, Shape)> {
        Self::ATTRIBUTES.iter().chain(inherited()).map(shaped)
    }

    fn set_typed(&mut self, key: &str, value: &str) -> Result<()> {
        match key {
            "routes" => {
                // `media-ctl -R` has brackets around the whole table.
                let inner = value.trim().strip_prefix('[');
                let inner = inner.and_then(|it| it.strip_suffix(']'));
                set_field(self, key, &one_a_line(inner.unwrap_or(value)))
            }
            _ if Self::KEYS.contains(&key) => set_field(self, key, value),
            _ => self.details.set_typed(key, value),
        }
    }
}

/// The four numbers of its colorimetry also have the keys and the names that a format's have.
impl Typed for Pad {
    fn keys() -> impl Iterator<Item = (&'static str, Shape)> {
        let colours = colorimetry::FIELDS.map(|field| (field.key, Shape::Line));
        Self::ATTRIBUTES.iter().map(shaped).chain(colours)
    }

    fn set_typed(&mut self, key: &str, value: &str) -> Result<()> {
        let Some(field) = colorimetry::FIELDS.iter().find(|it| it.key == key) else {
            return match key {
                "sizes" | "streams" => set_field(self, key, &one_a_line(value)),
                _ => set_field(self, key, value),
            };
        };
        let number = field.read(value)?;
        *(field.of)(self.colorimetry.get_or_insert_default()) = number;
        Ok(())
    }
}

/// The key that `typed` names, in either letter case and with dashes for underscores.
pub fn find<T: Typed>(typed: &str) -> Option<&'static str> {
    let typed = typed.trim().replace('-', "_");
    let mut keys = T::keys().map(|(key, _)| key);
    keys.find(|key| key.eq_ignore_ascii_case(&typed))
}

/// Sets an attribute by the driver's own rules, and returns its name.
pub fn set<T: Typed>(table: &mut T, typed: &str, value: &str) -> Result<&'static str> {
    let Some(key) = find::<T>(typed) else {
        let hint = suggest::hint(typed, T::keys().map(|(key, _)| key));
        bail!("unknown attribute {}; {hint}", excerpt(typed));
    };
    let set = table.set_typed(key, value);
    set.map_err(|error| anyhow!("{key}: {error}"))?;
    Ok(key)
}

/// Puts a row back to its default.
pub fn reset<T: Table>(table: &mut T, key: &str) -> Result<()> {
    let reset = table.adopt(&T::default(), key);
    reset.with_context(|| format!("cannot reset {key}"))
}

fn in_drivers_terms(key: &str, value: &str) -> Result<String> {
    Ok(match (key, value.trim()) {
        (_, "") => String::new(),
        ("formats", names) if !names.eq_ignore_ascii_case("all") => {
            let names = names.split(|c: char| c.is_whitespace() || ",;'\"".contains(c));
            let names = names.filter(|name| !name.is_empty());
            let names = names.map(|name| Ok(parse::format(name)?.name));
            names.collect::<Result<Vec<_>>>()?.join(" ")
        }
        ("initial_format", name) => fourcc::read(name)?.to_string(),
        ("initial_size", size) => parse::size(size)?.to_string(),
        _ => value.to_owned(),
    })
}

/// The rows that differ from their defaults, each with what its configfs file holds.
pub fn changed<T: Table>(table: &T) -> impl Iterator<Item = (&'static Attribute, String)> + '_ {
    let default = T::default();
    let rows = T::ATTRIBUTES.iter();
    let rows = rows.filter(move |row| !table.agrees(&default, row.key));
    rows.map(|row| (row, table.show(row.key).to_string()))
}
