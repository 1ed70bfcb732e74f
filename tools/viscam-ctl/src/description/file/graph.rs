// SPDX-License-Identifier: GPL-2.0

//! Reads the tables `[[entity]]` and the array `links`.

use super::entry::Entry;
use super::{controls, formats};
use crate::description::attribute::Typed;
use crate::description::part::{Located, Tally};
use crate::description::{link, names::Names};
use anyhow::Result;
use viscam_model::description::{limits, Entity, Error, Link, Pad};

/// The keys of an entity besides its attributes.
const TABLES: [&str; 3] = ["pad", "format", "controls"];

/// Reads each item of an array, of which there may be `most`.
fn read_each<T>(
    array: &Entry,
    (what, most): (&'static str, usize),
    read: impl Fn(&Entry) -> Result<T>,
) -> Result<Vec<T>> {
    let items = array.items();
    match items.get(most) {
        Some(item) => Err(item.error(Error::TooMany(what, most))),
        None => items.iter().map(read).collect(),
    }
}

pub fn read_entities(tables: &Entry) -> Result<Vec<Located<Entity>>> {
    read_each(tables, ("entities", limits::ENTITIES), read_entity)
}

pub fn read_links(array: &Entry, entities: &[Located<Entity>]) -> Result<Vec<Located<Link>>> {
    let names = Names::new(entities.iter().map(|it| &it.item));
    read_each(array, ("links", limits::LINKS), |item| {
        let link = link::read(&item.text()?, &names).map_err(|error| item.error(error))?;
        Ok(Located::new(link, item.origin()))
    })
}

fn read_entity(table: &Entry) -> Result<Located<Entity>> {
    let entries = table.table("[[entity]]")?;
    let mut entity = Located::new(Entity::default(), table.origin());
    let mut tally = Tally::default();
    for entry in &entries {
        match entry.key {
            "pad" => {
                let pads = read_each(entry, ("pads", limits::PADS), read_pad)?;
                entity.item.pads = hold(&mut entity, "pad", pads);
            }
            "format" => {
                let formats = formats::read(entry, &mut tally)?;
                entity.item.details.formats = hold(&mut entity, "format", formats);
            }
            "controls" => {
                let controls = controls::read(entry, &mut tally)?;
                entity.item.details.controls = hold(&mut entity, "control", controls);
            }
            _ => set(&mut entity, entry, &TABLES)?,
        }
    }
    for (key, example) in [("name", "isp"), ("role", "scaler")] {
        if !entity.lines.contains_key(key) {
            return Err(table.error(format!("it has no {key}, such as {key} = \"{example}\"")));
        }
    }
    Ok(entity)
}

fn read_pad(table: &Entry) -> Result<Located<Pad>> {
    let mut pad = Located::new(Pad::default(), table.origin());
    for entry in table.table("[[entity.pad]]")? {
        set(&mut pad, &entry, &[])?;
    }
    Ok(pad)
}

fn set<T: Typed>(table: &mut Located<T>, entry: &Entry, others: &[&'static str]) -> Result<()> {
    let value = entry.attribute::<T>(others)?;
    table.lines.insert(entry.key.into(), entry.line());
    let set = table.item.set_typed(entry.key, &value);
    set.map_err(|error| entry.error(error))
}

fn hold<T>(entity: &mut Located<Entity>, kind: &str, list: Vec<Located<T>>) -> Vec<T> {
    let list = list.into_iter().enumerate();
    list.map(|(at, it)| entity.hold(&format!("{kind}.{at}"), it))
        .collect()
}
