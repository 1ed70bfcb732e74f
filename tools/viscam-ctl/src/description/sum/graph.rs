// SPDX-License-Identifier: GPL-2.0

//! Adds entities and links up.

use super::Sum;
use crate::description::attribute;
use crate::description::part::{Located, Note, Origin, Part};
use anyhow::Result;
use std::collections::{BTreeMap, BTreeSet};
use viscam_model::description::{Control, Draft, Entity, Link, Role, Scope, Table};

/// Each new entity takes the place of an earlier part's with the same name, and each new link that
/// of one with the same ends. The others go to the end.
pub fn add(all: &mut Part, entities: Vec<Located<Entity>>, links: Vec<Located<Link>>) {
    let mut earlier: Vec<_> = all.entities.iter().map(|it| Some(it.item.name)).collect();
    let mut places = Vec::new();
    for entity in entities {
        let place = earlier.iter().position(|&it| it == Some(entity.item.name));
        places.push(place.unwrap_or(all.entities.len()));
        match place {
            Some(at) => (earlier[at], all.entities[at]) = (None, entity),
            None => all.entities.push(entity),
        }
    }

    let ends = |link: &Link| (link.from, link.to, link.is_ancillary);
    let earlier = all.links.iter().enumerate();
    let mut earlier: BTreeMap<_, _> = earlier.map(|(at, it)| (ends(&it.item), at)).collect();
    for mut link in links {
        for end in [&mut link.item.from, &mut link.item.to] {
            end.entity = places.get(end.entity).copied().unwrap_or(usize::MAX);
        }
        match earlier.remove(&ends(&link.item)) {
            Some(at) => all.links[at] = link,
            None => all.links.push(link),
        }
    }
}

/// Takes out the attributes by which a profile says which entities there are.
pub fn drop_shorthand(profile: &mut Part) {
    profile.attributes.retain(|Located { item, origin, .. }| {
        let mut rows = Draft::ATTRIBUTES.iter();
        let is_shorthand = rows.any(|row| row.key == item.0 && row.scope == Scope::Shorthand);
        let text = format!("{} is left out, as a source lists the entities", item.0);
        profile
            .notes
            .extend(is_shorthand.then(|| origin.note(text)));
        !is_shorthand
    });
}

/// Turns a camera that lists no entities into one that lists those of its chain.
pub fn spell_out(sum: &mut Sum) -> Result<()> {
    sum.check()?;
    let draft = &mut sum.draft;
    (draft.entities, draft.links) = draft.spelled_out()?;
    for entity in &mut draft.entities {
        attribute::reset(&mut entity.details, "io_mc")?;
    }
    // The entities have these now, and those that lack one must not inherit it.
    let moved = Draft::ATTRIBUTES.iter();
    for row in moved.filter(|row| !matches!(row.scope, Scope::Own | Scope::Node)) {
        attribute::reset(draft, row.key)?;
    }
    (draft.formats, draft.controls) = Default::default();
    (sum.formats, sum.controls) = Default::default();
    sum.entities = vec![Located::new((), Origin::default()); draft.entities.len()];
    let links = draft.links.iter();
    sum.links = links
        .map(|&it| Located::new(it, Origin::default()))
        .collect();
    Ok(())
}

/// Gives `controls` to each sensor that has none. Only a listed entity can have described controls.
pub fn add_sensor_controls(
    sum: &mut Sum,
    controls: &[Located<Control>],
    notes: &mut Vec<Note>,
) -> Result<()> {
    let Some(first) = controls.first() else {
        return Ok(());
    };
    if sum.draft.entities.is_empty() {
        spell_out(sum)?;
        // The chain begins with its sensor.
        sum.entities[0].origin = first.origin.clone();
    }
    let entities = sum.draft.entities.iter_mut().zip(&mut sum.entities);
    let mut heirs = entities
        .filter(|(it, _)| it.role == Role::Sensor && it.details.controls.is_empty())
        .peekable();
    if heirs.peek().is_none() {
        let text = "[sensor_controls]: it has no effect, as no entity leaves it to the camera";
        notes.push(first.origin.note(text));
    }
    for (entity, located) in heirs {
        for (at, control) in controls.iter().cloned().enumerate() {
            (entity.details.controls).push(match control.origin.file == located.origin.file {
                true => located.hold(&format!("control.{at}"), control),
                false => control.item,
            });
        }
    }
    Ok(())
}

/// The driver cannot tell an entity that states an attribute's default from one that leaves it to
/// the camera. Where that would matter, the camera's value moves to the other entities.
pub fn honour_stated_defaults(sum: &mut Sum) -> Result<()> {
    let default = Draft::default();
    // The media device needs the camera's own names.
    for row in attribute::inherited().filter(|row| row.scope != Scope::Node) {
        if sum.draft.agrees(&default, row.key) {
            continue;
        }
        let heirs = (0..sum.entities.len()).filter(|&index| {
            let entity = &sum.draft.entities[index];
            entity.role.has(row.scope) && entity.details.agrees(&default, row.key)
        });
        let (stating, heirs): (BTreeSet<_>, _) = heirs.partition(|&it| sum.is_stated(it, row.key));
        if stating.is_empty() {
            continue;
        }
        let mut value = Draft::default();
        value.adopt(&sum.draft, row.key)?;
        for index in heirs {
            sum.draft.entities[index].details.adopt(&value, row.key)?;
        }
        attribute::reset(&mut sum.draft, row.key)?;
    }
    Ok(())
}

impl Sum {
    /// Whether a line or an override gives an entity this attribute.
    pub fn is_stated(&self, entity: usize, key: &str) -> bool {
        self.entities[entity].lines.contains_key(key)
            || self.overridden.contains(&(entity, key.to_owned()))
    }
}
