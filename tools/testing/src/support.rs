// SPDX-License-Identifier: GPL-2.0

//! Fixtures that the topics share.

pub mod codes;
pub mod colorimetry;
pub mod command;
pub mod compliance;
pub mod kernel_log;
pub mod module;
pub mod rig;
pub mod shell;

use crate::failure::{Failure, Outcome};
use std::thread::sleep;
use std::time::{Duration, Instant};

/// How long to wait for what must happen: a guard against hangs, not a measure.
pub const PATIENCE: Duration = Duration::from_secs(30);

/// The name of every profile, of which there is at least one.
pub fn profiles() -> Outcome<Vec<String>> {
    listed_profiles(false)
}

/// The name of every known sensor, of which there is at least one.
pub fn known_sensors() -> Outcome<Vec<String>> {
    listed_profiles(true)
}

fn listed_profiles(sensors: bool) -> Outcome<Vec<String>> {
    let list = shell::Shell::new()?.json("viscam-ctl profiles --json")?;
    let names = list
        .as_array()
        .into_iter()
        .flatten()
        .filter(|it| it["sensor"] == sensors)
        .filter_map(|it| it["name"].as_str());
    let names: Vec<_> = names.map(str::to_owned).collect();
    assert!(!names.is_empty(), "there are no profiles in {list}");
    Ok(names)
}

/// Waits until `condition` holds; `what` names it if it never does.
pub fn wait_until(what: &str, mut condition: impl FnMut() -> Outcome<bool>) -> Outcome {
    let deadline = Instant::now() + PATIENCE;
    while !condition()? {
        if Instant::now() > deadline {
            return Err(Failure::new(format!("gave up waiting until {what}")));
        }
        sleep(Duration::from_millis(10));
    }
    Ok(())
}
