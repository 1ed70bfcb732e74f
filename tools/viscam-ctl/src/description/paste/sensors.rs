// SPDX-License-Identifier: GPL-2.0

//! Finds out which model each pasted sensor is, and describes it by that model's table and by what
//! `rpicam-hello` lists of it.

use super::listing::Listing;
use super::pads::Lists;
use super::rpicam::Camera;
use crate::description::attribute;
use crate::description::known::{self, ListedMode, Table, Told};
use crate::description::part::{excerpt, Located, Note, Origin, Part};
use crate::profile::{Profile, SENSORS};
use crate::suggest;
use anyhow::{bail, Result};
use std::collections::BTreeMap;
use viscam_model::description::{Control, Draft, Entity, Role, Sensor, Text};

/// The argument that says which model a pasted sensor is. It is no attribute, as a description
/// holds the table itself.
const KEY: &str = "sensor_model";

/// One `sensor_model=MODEL` or `ENTITY.sensor_model=MODEL`.
struct Choice {
    entity: Option<String>,
    model: Option<&'static Profile>,
    is_used: bool,
}

/// What the user says of the models of the pasted sensors.
pub struct Models {
    choices: Vec<Choice>,
    /// The camera's attributes that a source or an argument sets. They count for more than a table.
    stated: Vec<&'static str>,
}

impl Models {
    /// Takes the choices out of the attributes of `parts`.
    pub fn take(parts: &mut [Part]) -> Result<Self> {
        let (mut choices, mut stated, mut renamed) = (Vec::new(), Vec::new(), BTreeMap::new());
        for part in parts {
            for located in std::mem::take(&mut part.attributes) {
                let (path, value) = (&located.item.0, located.item.1.trim());
                let split = path.rsplit_once('.');
                let entity = split.map(|it| it.0.trim_matches('"').to_owned());
                let key = split.map_or(&**path, |it| it.1).trim().replace('-', "_");
                match entity {
                    _ if key.eq_ignore_ascii_case(KEY) => {
                        choices.push(Choice {
                            entity,
                            model: model(value)?,
                            is_used: false,
                        });
                        continue;
                    }
                    Some(entity) if key == "name" => drop(renamed.insert(value.to_owned(), entity)),
                    Some(_) => {}
                    // Every table has `raw_linear`, so only turning it off changes anything.
                    None if key == "raw_linear" && bool::read(value) == Ok(true) => {}
                    None => stated.extend(attribute::find::<Draft>(&key)),
                }
                part.attributes.push(located);
            }
        }
        for entity in choices.iter_mut().filter_map(|it| it.entity.as_mut()) {
            *entity = renamed.get(entity).unwrap_or(entity).clone();
        }
        Ok(Self { choices, stated })
    }

    /// What describes the sensor with this name and id, which `camera` tells of if there is one.
    pub fn facts(
        &mut self,
        (name, id): (&str, Option<u32>),
        origin: &Origin,
        camera: Option<Camera>,
    ) -> Result<Option<Facts>> {
        let is_it =
            |entity: &String| entity == name || id.is_some_and(|it| entity.parse() == Ok(it));
        let mut choices: Vec<_> = (self.choices.iter_mut())
            .filter(|it| it.entity.as_ref().is_none_or(is_it))
            .collect();
        choices.iter_mut().for_each(|it| it.is_used = true);
        let chosen = choices.iter().max_by_key(|it| it.entity.is_some());
        let named = known::by_name(name).or_else(|| known::by_name(&camera.as_ref()?.model));
        let model = chosen.map_or(named, |it| it.model);

        let mut table = model.map(Table::of).transpose()?.unwrap_or_default();
        self.stated.iter().try_for_each(|key| table.forget(key))?;
        let text = match (model, &camera) {
            (None, None) => return Ok(None),
            (None, Some(_)) => format!(
                "{} has no table, so assumed viscam's own blanking, exposure and gain for it",
                excerpt(name)
            ),
            (Some(model), _) => format!(
                "{} gets what the paste leaves out from the table of {}{}",
                excerpt(name),
                model.name,
                match chosen {
                    Some(_) => String::new(),
                    None => format!("; the argument {KEY}=none turns that off"),
                }
            ),
        };
        Ok(Some(Facts {
            note: origin.note(text),
            table,
            camera,
            told: Told::default(),
        }))
    }

    /// Finds what describes each sensor of `graph`. Only a graph that `is_pasted` gets tables by its
    /// names. `cameras` has what `rpicam-hello` lists of an entity.
    pub fn assign(
        &mut self,
        graph: &mut Part,
        is_pasted: bool,
        mut cameras: BTreeMap<usize, Camera>,
    ) -> Result<()> {
        for (index, Located { item, origin, .. }) in graph.entities.iter().enumerate() {
            let camera = cameras.remove(&index);
            if item.role == Role::Sensor && (is_pasted || camera.is_some()) {
                let origin = camera.as_ref().map_or(origin, |it| &it.origin).clone();
                let facts = self.facts((item.name.as_str(), item.id), &origin, camera)?;
                graph.pasted.sensors.extend(facts.map(|it| (index, it)));
            }
        }
        let sensors = graph.entities.iter().map(|it| &it.item);
        let sensors = sensors.filter(|it| is_pasted && it.role == Role::Sensor);
        self.check(&sensors.map(|it| it.name.as_str()).collect::<Vec<_>>())
    }

    /// Refuses a choice that is of none of the pasted `sensors`.
    pub fn check(&self, sensors: &[&str]) -> Result<()> {
        for Choice { entity, model, .. } in self.choices.iter().filter(|it| !it.is_used) {
            match (entity, model) {
                (Some(entity), _) if !sensors.is_empty() => {
                    let hint = suggest::hint(entity, sensors);
                    bail!("{KEY}: the paste has no sensor {}; {hint}", excerpt(entity))
                }
                (_, Some(Profile { name, .. })) => bail!(
                    "{KEY}: it names the model of a sensor in a paste, and there is none; \
                     --profile {name} makes a camera with that sensor"
                ),
                (_, None) => {}
            }
        }
        Ok(())
    }
}

fn model(typed: &str) -> Result<Option<&'static Profile>> {
    match SENSORS
        .iter()
        .find(|it| it.name.eq_ignore_ascii_case(typed))
    {
        None if !typed.eq_ignore_ascii_case("none") => {
            let names = SENSORS.iter().map(|it| it.name).chain(["none"]);
            let hint = suggest::hint(typed, names);
            bail!("{KEY}: {} is no known sensor; {hint}", excerpt(typed))
        }
        found => Ok(found),
    }
}

/// What describes a sensor, besides its part of a graph and its v4l2-ctl listings.
#[derive(Debug)]
pub struct Facts {
    /// Says where they come from.
    note: Note,
    table: Table,
    camera: Option<Camera>,
    told: Told,
}

impl Facts {
    pub fn has_lens(&self) -> bool {
        self.table.has_lens || self.camera.as_ref().is_some_and(|it| it.has_lens)
    }

    /// Makes way for what v4l2-ctl lists of the sensor, whose pictures leave by `pad`.
    pub fn under(mut self, listing: &Listing, pad: Option<usize>) -> Self {
        if !listing.part.controls.is_empty() {
            self.table.controls.clear();
        }
        if let Some(Lists { codes, sizes, .. }) = pad.and_then(|it| listing.pads.lists.get(&it)) {
            self.told.has_codes = !codes.is_empty();
            for (range, code) in sizes.iter().map(|it| it.item) {
                let ends = [range.max, range.min].map(|size| ListedMode {
                    code,
                    size,
                    window: None,
                    fps: None,
                });
                self.told.modes.extend(ends);
            }
        }
        self
    }

    /// Describes a sensor of a graph.
    pub fn describe(mut self, entity: &mut Entity, notes: &mut Vec<Note>) {
        if let Some(pad) = entity.image_pad().map(|it| &mut entity.pads[it]) {
            let told = &mut self.told;
            (told.format, told.crop, told.interval) = (pad.format, pad.crop, pad.interval);
            if self.camera.as_ref().is_some_and(|it| !it.modes.is_empty()) {
                (pad.any_code, pad.any_size) = (false, false);
            }
        }
        let controls = self.describe_sensor(&mut entity.details.imager, notes);
        if entity.details.controls.is_empty() {
            entity.details.controls = controls;
        }
    }

    /// Gives a sensor its attributes, and returns the controls that no attribute stands for.
    pub fn describe_sensor(mut self, sensor: &mut Sensor, notes: &mut Vec<Note>) -> Vec<Control> {
        if let Some(camera) = self.camera {
            camera.tell(sensor, &mut self.told, &self.table);
        }
        let left_out = self.table.fill_in(sensor, &self.told);
        let origin = self.note.origin.clone();
        notes.push(self.note);
        notes.extend(left_out.first().map(|first| {
            let (count, size) = (left_out.len(), first.size);
            origin.note(format!(
                "sensor_modes has no room for the last {count} modes, from {size} on; left out"
            ))
        }));
        self.table.controls
    }
}

/// Describes the sensors of `graph` that no v4l2-ctl listing has told of.
pub fn describe_the_rest(graph: &mut Part, notes: &mut Vec<Note>) {
    for (index, facts) in std::mem::take(&mut graph.pasted.sensors) {
        facts.describe(&mut graph.entities[index].item, notes);
    }
}
