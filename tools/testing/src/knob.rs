// SPDX-License-Identifier: GPL-2.0

//! Changing a setting of the guest's kernel for the length of a test.

use std::fs;
use std::path::PathBuf;
use viscam_testing::prelude::*;

/// A file of sysfs, procfs or debugfs that gets its old value back on drop.
pub struct Knob {
    path: PathBuf,
    old: String,
}

impl Knob {
    pub fn set(path: impl Into<PathBuf>, value: &str) -> Outcome<Self> {
        let path = path.into();
        let failed = |error| Failure::new(format!("setting {path:?} to {value}: {error}"));
        let text = fs::read_to_string(&path).map_err(failed)?;
        fs::write(&path, value).map_err(failed)?;
        // A file that lists its choices puts the present one in brackets.
        let old = text.split(['[', ']']).nth(1).unwrap_or(&text).to_owned();
        Ok(Self { path, old })
    }
}

impl Drop for Knob {
    fn drop(&mut self) {
        if let Err(error) = fs::write(&self.path, &self.old) {
            println!("cannot restore {:?}: {error}", self.path);
        }
    }
}
