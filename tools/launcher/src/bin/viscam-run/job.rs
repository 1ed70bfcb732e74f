// SPDX-License-Identifier: GPL-2.0

//! Turns the command line into the guest's job.

use crate::options::{self, Options};
use crate::{kit::Origin, terminal};
use anyhow::{ensure, Context, Result};
use std::env;
use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use viscam_ctl::description::Described;
use viscam_launcher::{Job, Root};

/// The description of each `--camera`. `viscam-ctl` reads them here on the host, where their files
/// are, and says itself what is wrong with one.
pub fn describe_cameras(options: &Options, origin: &Origin) -> Result<Vec<String>> {
    let describe = |camera| {
        let mut command = Command::new(origin.viscam_ctl());
        command.args(["describe", "--"]).arg(camera);
        let output = (command.stdin(Stdio::inherit()).stderr(Stdio::inherit())).output();
        let output = output.context("cannot run viscam-ctl")?;
        ensure!(
            output.status.success(),
            "--camera takes a profile, a description or a paste, and cannot use '{}' (above)",
            Path::new(camera).display()
        );
        Ok(String::from_utf8(output.stdout)?)
    };
    options.cameras.iter().map(describe).collect()
}

/// Whether one of these descriptions has routes, which programs see only through the streams API.
pub fn any_has_routes(descriptions: &[String]) -> Result<bool> {
    for description in descriptions {
        let camera = Described::read("--camera", description.as_bytes())?;
        if camera.draft.has_routes() {
            return Ok(true);
        }
    }
    Ok(false)
}

pub fn of(options: &Options, origin: &Origin, cameras: Vec<String>, run: &Path) -> Result<Job> {
    let here = env::current_dir().context("cannot find the current folder")?;
    let mut seed = [0; 32];
    File::open("/dev/urandom")?.read_exact(&mut seed)?;

    let term = env::var_os("TERM").unwrap_or("dumb".into());
    let mut environment = vec![("TERM".into(), term)];
    for variable in &options.variables {
        environment.extend(variable.resolve(env::vars_os()));
    }
    let (command, terminal) = match &options.command[..] {
        [] => (vec!["bash".into()], terminal::size()),
        command => (command.to_vec(), None),
    };
    Ok(Job {
        command,
        environment,
        folder: guest_folder(here, &run.join("kit/root")).into(),
        root: match options.root {
            None => Root::Debian,
            Some(options::Root::Host) => Root::Host(env::var_os("PATH")),
            Some(options::Root::Folder(_)) => Root::Folder,
        },
        cameras,
        terminal,
        advice: origin.advice(options),
        seed,
    })
}

/// Where the guest sees `folder`: under its own name, unless that would cover a part of its system.
fn guest_folder(folder: PathBuf, root: &Path) -> PathBuf {
    let below = |tops: &[&str]| tops.iter().any(|top| folder.starts_with(top));
    let is_system = below(&["/dev", "/proc", "/sys", "/run"])
        || (folder.strip_prefix("/")).is_ok_and(|inner| root.join(inner).exists());
    if is_system && !below(&["/tmp", "/home", "/root", "/mnt", "/opt", "/srv", "/media"]) {
        "/work".into()
    } else {
        folder
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use viscam_ctl::profile::PROFILES;

    #[test]
    fn of_the_profiles_only_serdes_implies_streams() -> Result<()> {
        for profile in PROFILES {
            let cameras = [PROFILES[0].file(), profile.file()];
            let name = profile.name;
            assert_eq!(any_has_routes(&cameras)?, name == "serdes", "{name}");
        }
        Ok(())
    }
}
