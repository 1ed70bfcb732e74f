// SPDX-License-Identifier: GPL-2.0

//! Cameras on demand: each folder under `/sys/kernel/config/viscam` is one.
//!
//! The files of each folder are the rows of one of the model's tables.

mod facts;
mod folder;
mod parts;
mod path;
mod state;

use super::camera::NAME;
use crate::{
    media::base::folders::{
        File,
        Kind,
        Subsystem, //
    },
    model::description::{
        Control,
        Draft,
        Entity,
        Fields,
        Format,
        FrameSize,
        Link,
        Pad,
        Scope,
        Table, //
    }, //
};
use folder::Folder;
use kernel::prelude::*;
use path::PartKind;

pub(super) fn register() -> Result<Subsystem> {
    let mut kinds = KVec::new();
    for kind in PartKind::ALL {
        let keys = match kind {
            PartKind::Camera => Draft::KEYS,
            PartKind::Entity => Entity::KEYS,
            PartKind::Pad => Pad::KEYS,
            PartKind::Link => Link::KEYS,
            PartKind::Format => Format::KEYS,
            PartKind::Size => FrameSize::KEYS,
            PartKind::Control => Control::KEYS,
        };
        let details = Draft::ATTRIBUTES
            .iter()
            .filter(|it| !matches!(it.scope, Scope::Own | Scope::Shorthand));
        let details = details
            .filter(|_| kind == PartKind::Entity)
            .map(|it| it.key);
        let live = (kind == PartKind::Camera).then_some(state::LIVE);
        let settings = Iterator::chain(Iterator::chain(keys.iter().copied(), details), live);
        let files = settings.map(|name| File {
            name,
            is_writable: true,
        });
        let facts = facts::of(kind).iter().map(|&(name, _)| File {
            name,
            is_writable: false,
        });
        let has_folders = PartKind::ALL.iter().any(|it| it.parents().contains(&kind));
        kinds.push(
            Kind::new(Iterator::chain(files, facts), has_folders)?,
            GFP_KERNEL,
        )?;
    }
    // That of `Folder::Root`.
    kinds.push(Kind::new([], true)?, GFP_KERNEL)?;
    Subsystem::new(NAME, kinds, Folder::Root)
}
