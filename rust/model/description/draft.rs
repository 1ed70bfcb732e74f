// SPDX-License-Identifier: GPL-2.0

//! A camera as it is written down.

use super::{
    Attribute, Config, Control, Device, Duplicate, Entity, Error, Fields, Format, Link, Sensor,
    Table,
};
use crate::model::list::{List, OutOfMemory};
use core::fmt;

/// What a description file or a configfs folder holds.
#[derive(Debug, Default, PartialEq, Eq)]
#[cfg_attr(not(MODULE), derive(Clone))]
#[non_exhaustive]
pub struct Draft {
    /// The attributes that say what kind of camera it is.
    pub config: Config,
    /// Those that say who it is, which nodes it has, and how it starts.
    pub device: Device,
    /// Those that describe a sensor.
    pub imager: Sensor,
    /// The formats of each capture node that has none of its own. With none, `config` names them.
    pub formats: List<Format>,
    /// The controls of the first capture node, unless it has its own.
    pub controls: List<Control>,
    /// The entities, in the order of their ids. With none, the attributes say which there are.
    pub entities: List<Entity>,
    /// The links between them.
    pub links: List<Link>,
}

impl Draft {
    /// Whether any entity has a routing table, which programs see only with the streams API.
    #[cfg(not(MODULE))]
    pub fn has_routes(&self) -> bool {
        self.entities.iter().any(Entity::has_routes)
    }
}

/// Evaluates `$body` with `$section` as the field of each `$draft` that stores the row `$key`.
macro_rules! in_section_of {
    ($key:expr, $($section:ident = $($draft:ident)+),+ => $body:expr) => {
        if Config::KEYS.contains(&$key) {
            $(let $section = in_section_of!(@ $($draft)+ . config);)+
            $body
        } else if Sensor::KEYS.contains(&$key) {
            $(let $section = in_section_of!(@ $($draft)+ . imager);)+
            $body
        } else {
            $(let $section = in_section_of!(@ $($draft)+ . device);)+
            $body
        }
    };
    (@ $($place:tt)+) => { &$($place)+ };
}

/// Joins the sections of the table.
macro_rules! all_rows {
    ($list:ident) => {{
        const SECTIONS: [usize; 3] = [Config::KEYS.len(), Device::KEYS.len(), Sensor::KEYS.len()];
        let sections = [Config::$list, Device::$list, Sensor::$list];
        let mut rows = [sections[0][0]; SECTIONS[0] + SECTIONS[1] + SECTIONS[2]];
        let (mut index, mut section, mut row) = (0, 0, 0);
        while index < rows.len() {
            if row == SECTIONS[section] {
                (section, row) = (section + 1, 0);
            }
            rows[index] = sections[section][row];
            (index, row) = (index + 1, row + 1);
        }
        rows
    }};
}

/// The fields are the attributes.
impl Fields for Draft {
    const KEYS: &'static [&'static str] = &all_rows!(KEYS);

    fn set<'a>(&mut self, key: &str, input: &'a [u8]) -> Result<(), Error<'a>> {
        match Self::KEYS.contains(&key) {
            true => in_section_of!(key, own = mut self => Fields::set(own, key, input)),
            false => Err(Error::UnknownKey(Self::KEYS)),
        }
    }

    fn write(&self, key: &str, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        in_section_of!(key, own = self => own.write(key, f))
    }

    fn try_clone(&self) -> Result<Self, OutOfMemory> {
        let mut copy = Self::default();
        copy.assign(self).map(|()| copy)
    }
}

impl Table for Draft {
    const ATTRIBUTES: &'static [Attribute] = &all_rows!(ATTRIBUTES);

    fn agrees(&self, other: &Self, key: &str) -> bool {
        in_section_of!(key, own = self, theirs = other => own.agrees(theirs, key))
    }

    fn adopt(&mut self, other: &Self, key: &str) -> Result<(), OutOfMemory> {
        in_section_of!(key, own = mut self, theirs = other => own.adopt(theirs, key))
    }
}

impl Duplicate for Draft {
    fn duplicate(&self) -> Result<Self, OutOfMemory> {
        self.try_clone()
    }

    fn assign(&mut self, other: &Self) -> Result<(), OutOfMemory> {
        self.config = other.config;
        self.device.assign(&other.device)?;
        self.imager.assign(&other.imager)?;
        self.formats.assign(&other.formats)?;
        self.controls.assign(&other.controls)?;
        self.entities.assign(&other.entities)?;
        self.links.assign(&other.links)
    }
}
