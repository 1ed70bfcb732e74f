// SPDX-License-Identifier: GPL-2.0

//! Reads the table `[controls]`.

use super::entry::Entry;
use crate::description::part::{Located, Tally};
use crate::description::standard;
use crate::suggest;
use anyhow::Result;
use viscam_model::description::{
    limits, Condition, Control, ControlId, Fields, Kind, MenuItem, Text,
};
use viscam_model::description::{Error, Name};

/// A control with this type and these items, before its other keys are read.
pub fn implied(kind: Kind, menu: &[MenuItem]) -> Control {
    let mut control = standard::plain_control(kind);
    if let Some((first, last)) = menu.first().zip(menu.last()) {
        (control.min, control.max) = (first.index.into(), last.index.into());
    }
    control.menu = menu.to_vec();
    control
}

/// The default of a control that states none: 0, or the closest to it.
pub fn implied_default(control: &Control) -> i64 {
    match control.kind.span() {
        Some(_) => 0.min(control.max).max(control.min),
        None => 0,
    }
}

pub fn read(table: &Entry, tally: &mut Tally) -> Result<Vec<Located<Control>>> {
    let entries = table.table("[controls]")?;
    let mut controls = Vec::new();
    for entry in &entries {
        tally.control().map_err(|error| entry.error(error))?;
        controls.push(read_control(entry)?);
    }
    for (index, entry) in entries.iter().enumerate() {
        let fields = entry.table("")?;
        let id_of = |key: &str| {
            let here = entries.iter().position(|it| it.key == key);
            (here.map(|at| controls[at].item.id))
                .or(standard::by_key(key).map(|it| it.id))
                .or(ControlId::read(key).ok())
        };
        let condition = match fields.iter().find(|it| it.key == "active_when") {
            Some(field) => read_condition(field, id_of, &entries)?,
            None => {
                let all = controls.iter().map(|it| &it.item);
                standard::usual_condition(controls[index].item.id, all)
            }
        };
        controls[index].item.active_when = condition;
    }
    Ok(controls)
}

fn read_control(entry: &Entry) -> Result<Located<Control>> {
    if !entry.is_table() && super::is_of_the_top(entry.key) {
        return Err(entry.unknown([]));
    }
    let fields = entry.table("{ min = 0, max = 255, default = 128 }")?;
    let find = |key| fields.iter().find(|it| it.key == key);
    if let Some(field) = fields.iter().find(|it| !Control::KEYS.contains(&it.key)) {
        return Err(field.unknown(Control::KEYS.iter().copied()));
    }
    let standard = standard::by_key(entry.key);
    if standard.is_none() && find("id").is_none() {
        let question = suggest::question(entry.key, standard::keys());
        return Err(entry.error(format!(
            "no standard control has this name; {}",
            question.unwrap_or("give a vendor's control an id, such as id = 0x00981f00".into())
        )));
    }

    let menu = find("menu").map_or(Ok(Vec::new()), read_menu)?;
    let kind = match (find("type"), standard) {
        (Some(field), _) => Kind::read(&field.text()?).map_err(|error| field.error(error))?,
        (None, Some(standard)) => standard.kind,
        (None, None) if menu.is_empty() => Kind::Integer,
        (None, None) => Kind::Menu,
    };
    let mut located = Located::new(implied(kind, &menu), entry.origin());
    let control = &mut located.item;
    control.id = standard.map_or(control.id, |it| it.id);
    control.name = standard::name(entry.key);
    if find("name").is_none() && entry.key.len() > 31 {
        return Err(entry.error(Error::TooLong(31)));
    }
    for field in &fields {
        located.lines.insert(field.key.into(), field.line());
        match field.key {
            "type" | "menu" | "active_when" => {}
            "value" if kind == Kind::String => {
                field.set(control, &format!("'{}'", field.text()?))?
            }
            "dims" | "flags" => field.set(control, &field.joined(" ")?)?,
            _ => field.set(control, &field.text()?)?,
        }
    }
    if find("default").is_none() {
        control.default = implied_default(control);
    }
    Ok(located)
}

/// An array of items from index 0, or a table of items by index.
fn read_menu(field: &Entry) -> Result<Vec<MenuItem>> {
    let items = match field.is_table() {
        true => field.table("")?,
        false => field.items(),
    };
    if items.len() > limits::MENU_ITEMS {
        return Err(field.error(Error::TooMany("items of one menu", limits::MENU_ITEMS)));
    }
    let read = |(place, item): (u32, &Entry)| {
        let index = match field.is_table() {
            true => u32::read(item.key).map_err(|error| field.error(error))?,
            false => place,
        };
        let text = item.text()?;
        let label = Name::parse(text.as_bytes()).map_err(|error| field.error(error))?;
        Ok(MenuItem { index, label })
    };
    let mut menu: Vec<_> = (0..).zip(&items).map(read).collect::<Result<_>>()?;
    menu.sort_by_key(|item| item.index);
    Ok(menu)
}

fn read_condition(
    field: &Entry,
    id_of: impl Fn(&str) -> Option<ControlId>,
    controls: &[Entry],
) -> Result<Option<Condition>> {
    let auto = match field.table("{ auto_exposure = [1] }")?[..] {
        [] => return Ok(None),
        [auto] => auto,
        _ => return Err(field.error("it can name only one control")),
    };
    let unknown = || auto.unknown(controls.iter().map(|it| it.key));
    let id = id_of(auto.key).ok_or_else(unknown)?;
    let condition = Condition::read(&format!("{}: {}", id.0, auto.joined(" ")?)).ok();
    condition
        .map(Some)
        .ok_or_else(|| auto.error("expected values from 0 to 63, such as [1, 2]"))
}
