// SPDX-License-Identifier: GPL-2.0

//! Writes a description file, leaving out all that the reader would assume.

use super::controls::{implied, implied_default};
use super::VERSION;
use crate::description::{attribute, colorimetry, fourcc, link, lint, names, rate, standard, sum};
use std::collections::HashSet;
use viscam_model::description::{
    Attribute, Control, Draft, Entity, Fields, Format, Fraction, Intervals, Kind, Pad, Shape,
    Table, Value,
};
use viscam_model::v4l2::colorimetry::Colorimetry;

pub fn print(draft: &Draft) -> String {
    let mut text = format!("version = {VERSION}\n");
    text.extend(stated_attributes(draft).map(attribute_line));
    if !draft.links.is_empty() {
        let names = names::Names::new(&draft.entities);
        let links = draft.links.iter().map(|it| string(link::show(it, &names)));
        text += &format!("links = {}\n", column(links.collect()));
    }
    print_lists(&mut text, "", draft);
    for entity in &draft.entities {
        print_entity(&mut text, entity);
    }
    text
}

fn print_entity(text: &mut String, entity: &Entity) {
    *text += "\n[[entity]]\n";
    let rows = rows_with(entity, &["name", "role"]).chain(typed(&entity.details));
    text.extend(rows.map(attribute_line));
    for pad in &entity.pads {
        *text += "\n[[entity.pad]]\n";
        text.extend(pad_lines(pad));
    }
    print_lists(text, "entity.", &entity.details);
}

fn pad_lines(pad: &Pad) -> impl Iterator<Item = String> + '_ {
    rows_with(pad, &["flags"]).map(|(row, value)| match (row.key, pad.colorimetry) {
        ("colorimetry", Some(colours)) if colours != Colorimetry::UNCHANGED => {
            colour_entries(colours).map(|it| it + "\n").collect()
        }
        _ => attribute_line((row, value)),
    })
}

/// Prints the formats and the controls, as tables whose names begin with `owner`.
fn print_lists(text: &mut String, owner: &str, draft: &Draft) {
    for format in &draft.formats {
        *text += &format!("\n[[{owner}format]]\n");
        text.extend(format_entries(format).into_iter().map(|it| it + "\n"));
    }
    if !draft.controls.is_empty() {
        *text += &format!("\n[{owner}controls]\n");
    }
    let keys = control_keys(&draft.controls);
    for (control, key) in draft.controls.iter().zip(&keys) {
        let entries = control_entries(control, key, &draft.controls, &keys);
        *text += &format!("{key} = {}\n", table(entries));
    }
}

type Stated = (&'static Attribute, String);

/// The rows that differ from their defaults, and those that are `always` printed.
fn rows_with<'a, T: Table>(table: &'a T, always: &'a [&str]) -> impl Iterator<Item = Stated> + 'a {
    let default = T::default();
    let rows = T::ATTRIBUTES.iter();
    let rows = rows.filter(move |it| always.contains(&it.key) || !table.agrees(&default, it.key));
    rows.map(|row| (row, table.show(row.key).to_string()))
}

/// The attributes that differ from their defaults, but for `io_mc`, with values as they are typed.
fn typed(draft: &Draft) -> impl Iterator<Item = Stated> + '_ {
    let rows = attribute::changed(draft).filter(|(row, _)| row.key != "io_mc");
    rows.map(
        |(row, value)| match (row.key, draft.device.initial_format) {
            ("initial_format", Some(fourcc)) => (row, fourcc::show(fourcc)),
            _ => (row, value),
        },
    )
}

/// The attributes of a camera that a reader would not assume, with values as they are typed.
pub fn stated_attributes(draft: &Draft) -> impl Iterator<Item = Stated> + '_ {
    let is_needed = draft.config.io_mc != sum::is_centric_unless_said(draft);
    let io_mc =
        rows_with(draft, &["io_mc"]).filter(move |(row, _)| row.key == "io_mc" && is_needed);
    io_mc.chain(typed(draft))
}

/// An attribute, with the type of TOML that suits it.
fn attribute_line((row, value): Stated) -> String {
    let word = |word: &str| match word.parse::<u32>() {
        Ok(number) if number.to_string() == word => word.to_owned(),
        _ => string(word),
    };
    let value = match row.shape {
        Shape::Switch => (value == "1").to_string(),
        Shape::Number => value,
        Shape::Line => string(value),
        Shape::Words => array(value.split_whitespace().map(word)),
        Shape::Lines if row.key == "routes" && value.contains('\n') => {
            column(value.lines().map(string).collect())
        }
        Shape::Lines => array(value.lines().map(string)),
    };
    format!("{} = {value}\n", row.key)
}

fn string(text: impl ToString) -> String {
    let text = text.to_string();
    // The crate would spread a string with a newline in it over several lines.
    match text.contains('\n') {
        true => serde_json::Value::from(text)
            .to_string()
            .replace('\x7f', "\\u007f"),
        false => toml::Value::from(text).to_string(),
    }
}

fn array(items: impl Iterator<Item = String>) -> String {
    format!("[{}]", items.collect::<Vec<_>>().join(", "))
}

/// An array with one item a line.
fn column(items: Vec<String>) -> String {
    format!("[\n    {},\n]", items.join(",\n    "))
}

fn table(entries: Vec<String>) -> String {
    match entries.is_empty() {
        true => "{}".into(),
        false => format!("{{ {} }}", entries.join(", ")),
    }
}

fn words(part: &impl Fields, key: &str) -> String {
    array(part.show(key).to_string().split_whitespace().map(string))
}

/// Those of the four numbers that are not 0.
fn colour_entries(mut colours: Colorimetry) -> impl Iterator<Item = String> {
    colorimetry::FIELDS.into_iter().filter_map(move |field| {
        let number = *(field.of)(&mut colours);
        let value = field.name(number).map_or(number.to_string(), string);
        (number != 0).then(|| format!("{} = {value}", field.key))
    })
}

fn format_entries(format: &Format) -> Vec<String> {
    let plain = fourcc::plain_format(format.fourcc);
    let mut entries = vec![format!("fourcc = {}", string(fourcc::show(format.fourcc)))];
    if !format.name.is_empty() {
        entries.push(format!("name = {}", string(format.name)));
    }
    if format.flags != plain.flags {
        entries.push(format!("flags = {}", words(format, "flags")));
    }
    if format.bits_per_pixel != plain.bits_per_pixel {
        entries.push(format!("bits_per_pixel = {}", format.bits_per_pixel));
    }
    entries.extend(colour_entries(format.colorimetry));

    let Some(first) = format.sizes.first() else {
        return entries;
    };
    let is_shared = format
        .sizes
        .iter()
        .all(|it| it.intervals == first.intervals);
    let sizes = format.sizes.iter().map(|entry| {
        let size = string(entry.show("size"));
        match intervals(&entry.intervals).filter(|_| !is_shared) {
            Some(intervals) => table(vec![format!("size = {size}"), intervals]),
            None => size,
        }
    });
    let sizes: Vec<_> = sizes.collect();
    entries.push(match array(sizes.iter().cloned()) {
        line if line.len() <= 90 => format!("sizes = {line}"),
        _ => format!("sizes = {}", column(sizes)),
    });
    entries.extend(intervals(&first.intervals).filter(|_| is_shared));
    entries
}

fn intervals(intervals: &Intervals) -> Option<String> {
    let as_rate = |&interval: &Fraction| {
        let short = rate::short(interval);
        let rate = short.parse().ok().filter(|it| (0.001..1e9).contains(it));
        match rate.and_then(|rate| rate::recover(rate, None)) {
            Some(same) if same == interval => short,
            _ => string(Fraction::new(interval.denominator, interval.numerator)),
        }
    };
    Some(match intervals {
        Intervals::Discrete(listed) => match &listed[..] {
            [] => return None,
            [only] => format!("fps = {}", as_rate(only)),
            _ => format!("fps = {}", array(listed.iter().map(as_rate))),
        },
        Intervals::Stepwise(min, max, step) => format!("intervals = \"{min}-{max} step {step}\""),
        Intervals::Continuous(min, max) => format!("intervals = \"{min}-{max}\""),
    })
}

/// v4l2-ctl's name for each control, with a number after one that came before.
fn control_keys(controls: &[Control]) -> Vec<String> {
    let mut taken = HashSet::new();
    let key = |(index, control)| {
        let mut key = lint::control_name(control);
        while !taken.insert(key.clone()) {
            key += &format!("_{index}");
        }
        key
    };
    controls.iter().enumerate().map(key).collect()
}

fn control_entries(control: &Control, key: &str, all: &[Control], keys: &[String]) -> Vec<String> {
    let (standard, kind) = (standard::by_key(key), control.kind);
    let plain = implied(kind, &control.menu);
    let plain_kind = match control.menu.is_empty() {
        true => Kind::Integer,
        false => Kind::Menu,
    };
    let number = |number: i64| match kind {
        Kind::Bitmask if number >= 0 => format!("{number:#x}"),
        _ => number.to_string(),
    };
    // A reader should not have to know the range that a number has unless said.
    let has_range = kind.span().is_some() && plain.max == 255 && !kind.is_menu();

    let mut entries = Vec::new();
    let mut add = |key: &str, is_needed: bool, value: String| {
        entries.extend(is_needed.then(|| format!("{key} = {value}")))
    };
    let is_standard = standard.is_some_and(|it| it.id == control.id);
    add("id", !is_standard, control.show("id").to_string());
    let is_named = control.name == standard::name(key) && key.len() <= 31;
    add("name", !is_named, string(control.name));
    let plain_kind = standard.map_or(plain_kind, |it| it.kind);
    add("type", kind != plain_kind, string(kind.name()));
    add(
        "min",
        has_range || control.min != plain.min,
        number(control.min),
    );
    add(
        "max",
        has_range || control.max != plain.max,
        number(control.max),
    );
    let step = i64::try_from(control.step).map_or(string(control.step), |it| it.to_string());
    add("step", control.step != plain.step, step);
    let is_implied = control.default == implied_default(control);
    add("default", !is_implied, number(control.default));
    let value = match &control.value {
        Value::Number(value) => number(*value),
        Value::Text(text) => string(String::from_utf8_lossy(text)),
        _ => string(control.show("value")),
    };
    add("value", control.value != Value::Default, value);
    add(
        "flags",
        control.flags != plain.flags,
        words(control, "flags"),
    );
    let dims = array(control.dims.iter().map(u32::to_string));
    add("dims", !control.dims.is_empty(), dims);
    add("menu", !control.menu.is_empty(), menu(control));
    let condition = control.active_when.iter().map(|condition| {
        let auto = all.iter().position(|it| it.id == condition.control);
        let auto = auto.map_or(condition.control.0.to_string(), |at| keys[at].clone());
        let values = (0..64).filter(|&value| condition.holds(value));
        format!("{auto} = {}", array(values.map(|it| it.to_string())))
    });
    let is_usual = control.active_when == standard::usual_condition(control.id, all.iter());
    add("active_when", !is_usual, table(condition.collect()));
    entries
}

fn menu(control: &Control) -> String {
    let labels = control.menu.iter().map(|item| match item.number() {
        Some(number) if number.to_string() == item.label.as_str() => number.to_string(),
        _ => string(item.label),
    });
    let indices = control.menu.iter().map(|item| item.index);
    if indices.clone().eq(0..control.menu.len() as u32) {
        return array(labels);
    }
    let items = indices.zip(labels);
    table(items.map(|(at, label)| format!("{at} = {label}")).collect())
}
