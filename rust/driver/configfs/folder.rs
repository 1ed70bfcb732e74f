// SPDX-License-Identifier: GPL-2.0

//! What reading, writing, making and removing does in each folder.

use super::{
    facts,
    path::{
        PartKind,
        Path, //
    },
    state::{
        Shared,
        LIVE, //
    }, //
};
use crate::media::base::folders;
use core::fmt::Write;
use kernel::{
    prelude::*,
    str::Formatter,
    sync::Arc, //
};

pub(super) enum Folder {
    /// The one that holds the cameras.
    Root,
    /// That of a camera, or of one of its parts.
    Part(Arc<Shared>, Path),
}

impl folders::Folder for Folder {
    fn kind(&self) -> usize {
        match self {
            Self::Root => PartKind::ALL.len(),
            Self::Part(_, path) => path.kind() as usize,
        }
    }

    fn show(&self, file: &str, page: &mut [u8]) -> Result<usize> {
        let (Self::Part(shared, path), mut page) = (self, Formatter::new(page)) else {
            return Err(ENOENT);
        };
        match facts::of(path.kind()).iter().find(|it| it.0 == file) {
            Some((_, fact)) => fact.show(shared, *path, &mut page)?,
            None if file == LIVE => {
                writeln!(page, "{}", u8::from(shared.state.lock().live().is_some()))?
            }
            None => shared
                .state
                .lock()
                .parts
                .files(*path, file)?
                .write(file, &mut page)?,
        }
        Ok(page.bytes_written())
    }

    fn store(&self, file: &str, text: &[u8]) -> Result {
        match self {
            Self::Root => Err(ENOENT),
            Self::Part(shared, _) if file == LIVE => shared.store_live(text),
            Self::Part(shared, path) => shared.store(*path, file, text),
        }
    }

    fn make_folder(&self, name: &CStr) -> Result<Self> {
        let Self::Part(shared, parent) = self else {
            return Ok(Self::Part(Shared::new(name.try_into()?)?, Path::CAMERA));
        };
        let path = name
            .to_str()
            .ok()
            .and_then(|name| parent.child(name))
            .ok_or_else(|| {
                let cause =
                    "a part's folder is format.N, control.N, entity.N or link.N in a camera's; \
                pad.N, format.N or control.N in an entity's; or size.N in a format's";
                shared.refuse((*parent, ""), cause, EINVAL)
            })?;
        shared.add(path)?;
        Ok(Self::Part(shared.clone(), path))
    }
}

/// Removing a camera's folder pulls the plug. configfs allows no refusal, so a live camera keeps a part
/// whose folder is removed.
impl Drop for Folder {
    fn drop(&mut self) {
        match self {
            Self::Root => {}
            Self::Part(shared, Path::CAMERA) => shared.state.lock().camera = None,
            Self::Part(shared, path) => shared.state.lock().parts.remove(*path),
        }
    }
}
