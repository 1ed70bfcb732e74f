// SPDX-License-Identifier: GPL-2.0

//! The entities of a description, by name and by id.

use super::part::excerpt;
use crate::suggest;
use anyhow::{bail, Result};
use viscam_model::description::{Draft, Entity, Pad};
use viscam_model::entity::Graph;

/// The name and the id of each entity, in order.
pub struct Names(Vec<(String, u32)>);

/// The camera that has only the outlines of these entities, which need not be sound.
fn outline<'a>(entities: impl IntoIterator<Item = &'a Entity>) -> Option<Graph> {
    let mut draft = Draft::default();
    for entity in entities {
        let mut bare = Entity::new(entity.name, entity.role);
        bare.id = entity.id;
        bare.pads = entity.pads.iter().map(|it| Pad::new(it.flags.0)).collect();
        draft.entities.push(bare);
    }
    Graph::new(&draft)
        .ok()
        .filter(|_| !draft.entities.is_empty())
}

/// Gives an entity that lists no pads those of its role.
pub fn spell_out_pads(entity: &mut Entity) {
    if let Some(camera) = outline([&*entity]).filter(|_| entity.pads.is_empty()) {
        let pads = camera.entities().iter().flat_map(|it| &it.pads);
        entity.pads = pads.map(|it| Pad::new(it.flags.0)).collect();
    }
}

impl Names {
    pub fn new<'a>(entities: impl IntoIterator<Item = &'a Entity>) -> Self {
        let Some(camera) = outline(entities) else {
            return Self(Vec::new());
        };
        let names = camera.entities().iter().map(|it| it.name.to_string());
        Self(names.zip(camera.ids()).collect())
    }

    /// The indices of the entities that have this name.
    pub fn called<'a>(&'a self, name: &'a str) -> impl Iterator<Item = usize> + 'a {
        (0..self.0.len()).filter(move |&index| self.0[index].0 == name)
    }

    /// The index of the only entity with this name.
    pub fn by_name(&self, name: &str) -> Result<usize> {
        match self.called(name).collect::<Vec<_>>()[..] {
            [only] => Ok(only),
            [] => {
                let question = suggest::question(name, self.0.iter().map(|it| &it.0));
                let advice = question.unwrap_or_else(|| self.choices());
                bail!("no entity is called {}; {advice}", excerpt(name))
            }
            ref several => {
                let ids: Vec<_> = several.iter().map(|&it| self.0[it].1.to_string()).collect();
                let (name, ids) = (excerpt(name), ids.join(" or "));
                bail!("several entities are called {name}; give the id {ids} in place of the name")
            }
        }
    }

    /// The index of the entity with this id.
    pub fn by_id(&self, id: u32) -> Result<usize> {
        match self.0.iter().position(|it| it.1 == id) {
            Some(index) => Ok(index),
            None => bail!("no entity has the id {id}; {}", self.choices()),
        }
    }

    fn choices(&self) -> String {
        const MOST: usize = 16;
        let shown = self.0.iter().take(MOST);
        let shown: Vec<_> = shown.map(|(name, id)| format!("{name:?} ({id})")).collect();
        match self.0.len() {
            0 => "each entity needs a table [[entity]] in the same file".into(),
            1..=MOST => format!("choose from: {}", shown.join(", ")),
            _ => format!("choose from: {}, ...", shown.join(", ")),
        }
    }

    /// The name of an entity in quotes, or its id where the name would not read back as it.
    pub fn show(&self, index: usize) -> String {
        match self.0.get(index) {
            Some((name, _)) if !name.contains('"') && self.called(name).count() == 1 => {
                format!("\"{name}\"")
            }
            Some((_, id)) => id.to_string(),
            None => "?".into(),
        }
    }
}
