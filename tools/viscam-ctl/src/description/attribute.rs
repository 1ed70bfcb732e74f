// SPDX-License-Identifier: GPL-2.0

//! The attributes of `Config`, `Device` and `Sensor` as one list, with values as people type them.

use super::{file, fourcc, part::excerpt};
use crate::{parse, profile::Profile, suggest};
use anyhow::{anyhow, Context, Result};
use viscam_model::description::{Draft, Fields};

/// The name of each attribute, which is that of its configfs file.
pub fn keys() -> impl Iterator<Item = &'static str> {
    Draft::KEYS.iter().copied()
}

/// The attributes that hold one item a line.
pub const LINES: [&str; 3] = ["inputs", "sensor_modes", "sensor_patterns"];

/// The attribute that `typed` names, in either letter case and with dashes for underscores.
pub fn find(typed: &str) -> Option<&'static str> {
    let typed = typed.trim().replace('-', "_");
    keys().find(|key| key.eq_ignore_ascii_case(&typed))
}

/// Sets an attribute by the driver's own rules, and returns its name.
pub fn set(draft: &mut Draft, typed: &str, value: &str) -> Result<&'static str> {
    let key = find(typed).with_context(|| {
        let hint = suggest::hint(typed, keys());
        format!("unknown attribute {}; {hint}", excerpt(typed))
    })?;
    let value = in_drivers_terms(key, value).map_err(|error| anyhow!("{key}: {error}"))?;
    set_exactly(draft, key, &value)?;
    Ok(key)
}

/// Sets an attribute from what its configfs file holds.
pub fn set_exactly(draft: &mut Draft, key: &str, value: &str) -> Result<()> {
    draft
        .set(key, value.as_bytes())
        .map_err(|error| anyhow!("{key}: {error}"))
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

/// What the configfs file of an attribute holds.
pub fn show(draft: &Draft, key: &str) -> String {
    draft.show(key).to_string()
}

/// The attributes that differ from their defaults, with their values.
pub fn changed(draft: &Draft) -> impl Iterator<Item = (&'static str, String)> + '_ {
    let default = Draft::default();
    let pairs = keys().map(|key| (key, show(draft, key)));
    pairs.filter(move |(key, value)| *value != show(&default, key))
}

/// The description file of a profile that is attributes alone.
pub fn profile_file(profile: &Profile) -> String {
    let lines = profile.attributes.iter();
    let lines = lines.map(|(key, value)| file::attribute_line(key, value));
    let (name, about) = (profile.name, profile.about);
    let lines: String = lines.collect();
    format!("# {name}: {about}.\nversion = {}\n{lines}", file::VERSION)
}
