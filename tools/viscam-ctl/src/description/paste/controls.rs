// SPDX-License-Identifier: GPL-2.0

//! Gathers the controls of a paste, and fills in what their lines leave out.

use super::control::Listed;
use crate::description::part::{fitted, Located, Note, Origin, Tally};
use crate::description::{lint, standard};
use anyhow::Result;
use std::collections::HashMap;
use viscam_model::description::Error;
use viscam_model::description::{limits, Control, ControlId, Kind, MenuItem, Value};

struct Entry<'a> {
    listed: &'a Listed<'a>,
    origin: Origin,
    heading: Option<&'a str>,
    menu: Vec<MenuItem>,
}

#[derive(Default)]
pub struct Controls<'a> {
    entries: Vec<Entry<'a>>,
    places: HashMap<(&'a str, Option<u32>), usize>,
    /// The menu that items now belong to.
    open: Option<usize>,
    heading: Option<&'a str>,
    tally: Tally,
    is_of_another: bool,
}

impl<'a> Controls<'a> {
    pub fn heading(&mut self, name: &'a str) {
        self.heading = Some(name);
    }

    /// A control that comes again, as `--all` and `--list-ctrls-menus` print it, is there once.
    pub fn add(&mut self, origin: Origin, listed: &'a Listed, notes: &mut Vec<Note>) -> Result<()> {
        let range = |it: &Listed| (it.min, it.max, it.step, it.default);
        let (key, place) = (listed.key, (listed.key, listed.id));
        if self.is_of_another {
            return Ok(());
        }
        let at = *self.places.entry(place).or_insert(self.entries.len());
        match self.entries.get(at).map(|it| it.listed) {
            Some(first) if range(first) != range(listed) => {
                self.is_of_another = true;
                notes.push(origin.note(format!(
                    "{key} is listed again with another range; assumed that the controls from \
                     here on are another device's, and left them out"
                )));
            }
            Some(first) if (&first.value, first.flags) != (&listed.value, listed.flags) => {
                let text = format!("{key} is listed again in another state; kept the first");
                notes.push(origin.note(text));
            }
            Some(_) => {}
            None => {
                self.tally.control().map_err(|error| origin.error(error))?;
                self.entries.push(Entry {
                    listed,
                    origin,
                    heading: self.heading.take(),
                    menu: Vec::new(),
                });
            }
        }
        self.open = listed.kind.is_some_and(Kind::is_menu).then_some(at);
        Ok(())
    }

    /// No item that follows is the last menu's.
    pub fn close(&mut self) {
        self.open = None;
    }

    /// Returns whether the item is one of the last menu's.
    pub fn add_item(&mut self, origin: &Origin, index: u32, label: &str) -> Result<bool> {
        if self.is_of_another {
            return Ok(true);
        }
        let Some(Entry { listed, menu, .. }) = self.open.map(|at| &mut self.entries[at]) else {
            return Ok(false);
        };
        let range = listed.min.unwrap_or(0)..=listed.max.unwrap_or(limits::MENU_INDEX);
        let Some(item) = item(listed, index, label).filter(|_| range.contains(&index.into()))
        else {
            return Ok(false);
        };
        match menu.binary_search_by_key(&index, |it| it.index) {
            Ok(at) => return Ok(menu[at] == item),
            Err(at) => menu.insert(at, item),
        }
        match menu.len() <= limits::MENU_ITEMS {
            true => Ok(true),
            false => Err(origin.error(Error::TooMany("items of one menu", limits::MENU_ITEMS))),
        }
    }

    pub fn finish(self, notes: &mut Vec<Note>) -> Vec<Located<Control>> {
        let mut controls = Vec::new();
        for entry in self.entries {
            let mut note = |text: String| {
                notes.push(entry.origin.note(format!("{}: {text}", entry.listed.key)));
            };
            let Some(kind) = entry.listed.kind else {
                note("its type is unknown; left out".into());
                continue;
            };
            let control = control(&entry, kind, &mut note);
            let class = control.id.heading();
            let is_own = standard::is_usable(control.id) && standard::by_id(class).is_none();
            if let Some(name) = entry.heading.filter(|_| is_own) {
                let mut heading = standard::plain_control(Kind::Class);
                (heading.id, heading.name) = (class, fitted(name));
                controls.push(Located::new(heading, entry.origin.clone()));
            }
            controls.push(Located::new(control, entry.origin));
        }
        controls
    }
}

/// An integer menu has each number twice, the second time in hexadecimal.
fn item(listed: &Listed, index: u32, label: &str) -> Option<MenuItem> {
    let words: Vec<_> = label.split_whitespace().collect();
    let label = match listed.kind {
        Some(Kind::IntegerMenu) => words.first()?.parse::<i64>().ok()?.to_string(),
        _ if label.contains('\n') => words.join(" "),
        _ => label.to_owned(),
    };
    let fits = (1..32).contains(&label.len());
    let label = fitted(&label);
    fits.then_some(MenuItem { index, label })
}

fn control(entry: &Entry, kind: Kind, note: &mut impl FnMut(String)) -> Control {
    let listed = entry.listed;
    let mut control = standard::plain_control(kind);
    let standard = standard::by_key(listed.key).map(|it| it.id);
    control.id = listed
        .id
        .map(ControlId)
        .or(standard)
        .unwrap_or(ControlId(0));
    control.name = standard::name(listed.key);
    control.flags.0 |= listed.flags;
    control.dims.clone_from(&listed.dims);
    control.menu.clone_from(&entry.menu);
    control.value = listed.value.clone().unwrap_or(Value::Default);

    let number = control.initial_number();
    let is_number = kind.span().is_some();
    let has_range = kind == Kind::String || (is_number && kind != Kind::Boolean);
    let has_min = has_range && kind != Kind::Bitmask;
    let last_item = control.menu.last().map(|it| it.index.into());
    control.min = listed
        .min
        .unwrap_or(if has_min { number.min(0) } else { 0 });
    let usual_max = match has_range {
        true => control.max.max(number).max(control.min),
        false => control.max,
    };
    control.max = listed.max.or(last_item).unwrap_or(usual_max);
    control.step = listed.step.unwrap_or(control.step);
    let usual_default = number.min(control.max).max(control.min);
    control.default = listed
        .default
        .unwrap_or(if is_number { usual_default } else { 0 });
    let assumed = [
        ("min", has_min && listed.min.is_none()),
        ("max", has_range && listed.max.is_none()),
        ("step", has_min && !kind.is_menu() && listed.step.is_none()),
        ("default", is_number && listed.default.is_none()),
    ];
    let assumed = assumed.into_iter().filter(|it| it.1);
    let mut assumed: Vec<_> = assumed.map(|it| lint::property(&control, it.0)).collect();
    if control.is_scalar() && listed.value.is_none() {
        assumed.push(format!("value={}", control.default));
    }
    if !assumed.is_empty() {
        note(format!(
            "the line is not whole; assumed {}",
            assumed.join(" ")
        ));
    }

    if kind.is_menu() && control.menu.is_empty() {
        let (min, max) = (control.min, control.max);
        let is_standard = standard::has_kernel_items(&control);
        note(format!(
            "its items are not listed; assumed {} from {min} to {max} \
             (v4l2-ctl --list-ctrls-menus lists them)",
            if is_standard {
                "the kernel's"
            } else {
                "numbers"
            }
        ));
        let is_short = min >= 0 && max < limits::MENU_ITEMS as i64;
        if let Some(label) = listed.label.filter(|_| !is_standard && is_short) {
            let items = (min..=max).filter_map(|index| match index == number {
                true => item(listed, index as u32, label),
                false => item(listed, index as u32, &index.to_string()),
            });
            control.menu = items.collect();
        }
    }
    control
}
