// SPDX-License-Identifier: GPL-2.0

//! Finds out what a name on the command line stands for, and reads it.

use super::part::{Origin, Part};
use super::{device, encoding, file, folder, paste};
use crate::profile::{self, Profile};
use crate::{cameras, suggest};
use anyhow::{bail, ensure, Context, Result};
use std::fs::File;
use std::io::{self, Read};
use std::os::unix::fs::FileTypeExt;
use std::path::Path;
use viscam_v4l::CameraDir;

/// The most that is read. The listing of the largest camera takes half of it.
const MOST_MIB: u64 = 64;

fn is_file(name: &str) -> bool {
    Path::new(name).exists() && !Path::new(name).is_dir()
}

/// Whether `argument` is `KEY=VALUE`, and not the name of a file or a camera.
pub fn is_pair(argument: &str) -> bool {
    argument.contains('=') && !is_file(argument) && CameraDir::existing(argument).is_err()
}

/// The profile that `name` stands for, unless a file or a camera has that name.
pub fn as_profile(name: &str) -> Option<&'static Profile> {
    profile::find(name).filter(|_| !is_file(name) && CameraDir::existing(name).is_err())
}

pub fn of_profile(profile: &Profile) -> Result<Part> {
    let origin = Origin::file(&format!("profile {}", profile.name));
    file::read(&origin, &profile.file())
}

/// Reads standard input, a device, a file, a camera or a profile.
pub fn read(name: &str) -> Result<Part> {
    let path = Path::new(name);
    let kind = path.metadata().map(|it| it.file_type());
    if matches!(name, "-" | "/dev/stdin") {
        slurp("standard input", io::stdin())
    } else if kind.as_ref().is_ok_and(|it| it.is_char_device()) {
        device::read(path)
    } else if is_file(name) {
        let file = File::open(path).with_context(|| format!("cannot open {name}"))?;
        slurp(name, file)
    } else if let Some(profile) = as_profile(name) {
        of_profile(profile)
    } else if cameras::exists(name) {
        let camera = cameras::find(name)?;
        match (camera.name, camera.video_node) {
            (None, Some(video)) => device::read(&video),
            (name, _) => folder::read(&CameraDir::existing(&name.unwrap_or_default())?),
        }
    } else {
        match kind {
            Ok(_) => bail!("{name} is a folder; name a file in it"),
            Err(error) if error.kind() != io::ErrorKind::NotFound => {
                bail!("cannot open {name}: {error}")
            }
            Err(_) => {
                let question = suggest::question(name, profile::names());
                let question = question.map(|it| format!("; {it}")).unwrap_or_default();
                bail!("there is no file, camera or profile {name}{question}")
            }
        }
    }
}

fn slurp(name: &str, source: impl Read) -> Result<Part> {
    let mut bytes = Vec::new();
    let read = source.take((MOST_MIB << 20) + 1).read_to_end(&mut bytes);
    ensure!(
        read.with_context(|| format!("cannot read {name}"))? as u64 <= MOST_MIB << 20,
        "{name} has more than {MOST_MIB} MiB, which is more than any camera takes"
    );
    parse(name, &bytes)
}

/// Reads a description file or a paste, whichever `bytes` are.
pub fn parse(name: &str, bytes: &[u8]) -> Result<Part> {
    let origin = Origin::file(name);
    let (text, is_guess) = encoding::decode(bytes);
    let mut part = if file::is_one(&text) {
        file::read(&origin, &text)?
    } else {
        match paste::read(&origin, &text) {
            Err(_) if name.ends_with(".toml") => file::read(&origin, &text)?,
            part => part?,
        }
    };
    if is_guess {
        let note = origin.note("this is not UTF-8; assumed Windows' code page 1252");
        part.notes.insert(0, note);
    }
    Ok(part)
}
