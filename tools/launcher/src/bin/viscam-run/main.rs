// SPDX-License-Identifier: GPL-2.0

//! Runs a command in a guest that has viscam loaded.

mod accelerator;
mod cache;
mod channel;
mod job;
mod kit;
mod log;
mod machine;
mod options;
mod parameter;
mod qemu;
mod relay;
mod session;
mod signals;
mod snapshot;
mod stop;
mod terminal;
mod verdict;

use anyhow::Result;
use cache::Cache;
use kit::Origin;
use machine::Machine;
use options::{Options, Root};
use std::io::{self, Write};
use std::process::ExitCode;
use verdict::Explained;

fn main() -> ExitCode {
    let outcome = run();
    signals::die_if_caught();
    ExitCode::from(outcome.unwrap_or_else(|error| {
        if !error.is::<Explained>() {
            say(format_args!("{error:#}"));
        }
        verdict::FAILED
    }))
}

fn run() -> Result<u8> {
    let Some(mut options) = Options::read()? else {
        return Ok(0);
    };
    let origin = Origin::find()?;
    origin.check(&options)?;
    let cameras = job::describe_cameras(&options, &origin)?;
    options.streams |= job::any_has_routes(&cameras)?;

    let cache = Cache::open()?;
    let run = cache.open_run()?;
    origin.provide(&options, run.path())?;
    let job = job::of(&options, &origin, cameras, run.path())?;
    machine::lay_out(run.path(), options.root.as_ref().map(Root::folder))?;

    signals::catch()?;
    let accelerator = accelerator::choose(&cache, run.path())?;
    let machine = Machine::new(run.path(), accelerator, options.memory, &options.boot());
    let snapshots = cache.snapshots().filter(|_| !options.no_snapshot);
    let outcome = session::run(&machine, snapshots.as_deref(), &job, options.timeout);
    signals::check()?;
    verdict::conclude(&machine, outcome)
}

/// Prints a message of our own.
fn say(message: impl std::fmt::Display) {
    // There is nobody to tell if this fails.
    let _ = writeln!(io::stderr(), "viscam: {message}");
}
