// SPDX-License-Identifier: GPL-2.0

//! Applies `ENTITY.KEY=VALUE` and `ENTITY:PAD.KEY=VALUE`.

use super::{graph, label, Sum};
use crate::description::names::{self, Names};
use crate::description::part::{Located, Note, Origin};
use crate::description::{attribute, lint};
use anyhow::{anyhow, Context, Result};
use viscam_model::description::{Draft, Entity, Fields, Pad, Place, Role};

/// The keys of a pad that mean something only on an entity whose pads have formats.
const OF_FORMATS: [&str; 8] = [
    "format",
    "colorimetry",
    "codes",
    "sizes",
    "any_size",
    "interval",
    "intervals",
    "streams",
];

struct Override<'a> {
    entity: usize,
    pad: Option<usize>,
    key: &'a str,
    value: &'a str,
}

/// An entity is known by the name that it has so far, and by the one that it was described with.
pub fn apply(
    sum: &mut Sum,
    pairs: &[Located<(String, String)>],
    notes: &mut Vec<Note>,
) -> Result<()> {
    if pairs.is_empty() {
        return Ok(());
    }
    if sum.draft.entities.is_empty() {
        graph::spell_out(sum)?;
    }
    let first_names = Names::new(&sum.draft.entities);
    let mut later = Vec::new();
    for (path, value) in pairs.iter().map(|it| &it.item) {
        let (owner, key) = path.rsplit_once('.').unwrap_or_default();
        let found = find(&Names::new(&sum.draft.entities), owner);
        let (entity, pad) = found.or_else(|error| find(&first_names, owner).or(Err(error)))?;
        let wish = Override {
            entity,
            pad,
            key,
            value,
        };
        // A new role drops what was described, and never what another override says.
        match attribute::find::<Entity>(key).filter(|_| pad.is_none()) {
            Some("role") => set_role(sum, &wish, notes)?,
            Some("name") => set(sum, &wish)?,
            _ => later.push(wish),
        }
    }
    later.iter().try_for_each(|wish| set(sum, wish))
}

/// Reads a name or an id, with or without a pad after it. A name may itself hold colons and digits.
fn find(names: &Names, text: &str) -> Result<(usize, Option<usize>)> {
    let is_name = |text| names.called(text).next().is_some();
    let with_pad = text.rsplit_once(':').filter(|_| !is_name(text));
    let with_pad = with_pad.and_then(|(owner, pad)| Some((owner, Some(pad.parse().ok()?))));
    let (owner, pad) = with_pad.unwrap_or((text, None));
    let unquoted = owner.strip_prefix('"').and_then(|it| it.strip_suffix('"'));
    let entity = match owner.parse() {
        _ if is_name(owner) => names.by_name(owner),
        Ok(id) => names.by_id(id),
        Err(_) => names.by_name(unquoted.unwrap_or(owner)),
    };
    Ok((entity?, pad))
}

fn set(sum: &mut Sum, wish: &Override) -> Result<()> {
    let entity = &mut sum.draft.entities[wish.entity];
    let label = label(entity);
    let path = match wish.pad {
        None => attribute::set(entity, wish.key, wish.value)
            .map_err(|error| anyhow!("{label}: {error}"))?
            .to_owned(),
        Some(at) => {
            names::spell_out_pads(entity);
            let count = entity.pads.len();
            let pad = entity.pads.get_mut(at);
            let missing = || format!("{label} has no pad {at}; it has {count}, counted from 0");
            let key = attribute::set(pad.with_context(missing)?, wish.key, wish.value);
            let key = key.map_err(|error| anyhow!("{label}, pad {at}: {error}"))?;
            format!("pad.{at}/{key}")
        }
    };
    sum.overridden.insert((wish.entity, path));
    Ok(())
}

/// Changes what an entity does. It keeps its pads and its function, so the graph looks as it did.
fn set_role(sum: &mut Sum, wish: &Override, notes: &mut Vec<Note>) -> Result<()> {
    let before = sum.draft.entities[wish.entity].clone();
    names::spell_out_pads(&mut sum.draft.entities[wish.entity]);
    set(sum, wish)?;

    let mut alone = Draft::default();
    (alone.config, alone.imager) = (sum.draft.config, sum.draft.imager.clone());
    alone.entities = vec![before.clone()];
    let was_sound = alone.check().is_ok();
    let entity = &mut sum.draft.entities[wish.entity];
    if entity.role == before.role || !was_sound {
        return Ok(());
    }
    entity.function = match entity.role.is_video_node() == before.role.is_video_node() {
        true => before.function.or(Some(before.role.function())),
        false => None,
    };
    entity.function = entity.function.filter(|&it| it != entity.role.function());

    alone.entities = vec![entity.clone()];
    let mut dropped = drop_unused(&mut alone.entities[0])?;
    while let Some(what) = drop_flaw(&mut alone)? {
        dropped.push(what);
    }
    *entity = alone.entities.remove(0);
    if entity.details.controls.len() != before.details.controls.len() {
        let lines = &mut sum.entities[wish.entity].lines;
        lines.retain(|key, _| !key.starts_with("control."));
    }
    if !dropped.is_empty() {
        let (label, role, dropped) = (label(entity), entity.role.name(), dropped.join(", "));
        let text = format!("{label}: left out, as the role {role} cannot have it: {dropped}");
        notes.push(Origin::default().note(text));
    }
    Ok(())
}

/// Drops the formats that the role has no use for, and names them.
fn drop_unused(entity: &mut Entity) -> Result<Vec<String>> {
    let mut dropped = Vec::new();
    if entity.role != Role::Capture && !std::mem::take(&mut entity.details.formats).is_empty() {
        dropped.push("its pixel formats".into());
    }
    let pads = entity.pads.iter_mut().enumerate();
    for (at, pad) in pads.filter(|_| !entity.role.has_formats()) {
        let keys: Vec<_> = attribute::changed(pad).map(|(row, _)| row.key).collect();
        for key in keys.into_iter().filter(|it| OF_FORMATS.contains(it)) {
            attribute::reset(pad, key)?;
            dropped.push(format!("{key} of pad {at}"));
        }
    }
    Ok(dropped)
}

/// Drops the first thing that the driver refuses of the only entity, and names it. What cannot be
/// dropped, such as a pad, is left for the check of the whole camera.
fn drop_flaw(alone: &mut Draft) -> Result<Option<String>> {
    let Err(flaw) = alone.check() else {
        return Ok(None);
    };
    let (entity, key) = (&mut alone.entities[0], flaw.key);
    let before = entity.clone();
    let what = match flaw.place {
        Place::Entity(_) if Draft::KEYS.contains(&key) => {
            attribute::reset(&mut entity.details, key).map(|()| key.to_owned())?
        }
        Place::Entity(_) if key != "role" => {
            attribute::reset(entity, key).map(|()| key.to_owned())?
        }
        Place::Pad(_, at) if at < entity.pads.len() => {
            let pad = &mut entity.pads[at];
            attribute::reset::<Pad>(pad, key)?;
            for start in &mut pad.streams {
                match key {
                    "format" => start.format = None,
                    "crop" => start.crop = None,
                    "compose" => start.compose = None,
                    _ => {}
                }
            }
            format!("{key} of pad {at}")
        }
        Place::EntityControl(_, at) => {
            let control = entity.details.controls.remove(at);
            format!("the control {}", lint::control_name(&control))
        }
        _ => return Ok(None),
    };
    Ok((*entity != before).then_some(what))
}
