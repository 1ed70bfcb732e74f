// SPDX-License-Identifier: GPL-2.0

//! Picks tests, runs each in a process of its own and reports on them.
//!
//! libtest's threads will not do: a test that hangs in an ioctl has to be
//! killed, and the files that it holds have to be closed before the next one.

pub mod isolation;
mod selection;
mod test;
mod versions;

pub use crate::failure::{Failure, Outcome};
pub use test::Test;

use crate::support::{command::stdout_of, kernel_log::KernelLog, module, rig};
use clap::Parser;
use selection::Options;
use std::fs;
use std::process::{Command, ExitCode};
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::Instant;

/// How much of the kernel's log is shown with a failure.
const LOG_LINES_SHOWN: usize = 40;

/// What the kernel begins its reports of a bug with.
const REPORT_MARKS: [&str; 4] = ["BUG:", "WARNING:", "Oops:", "rust_kernel: panicked"];

static HAS_STREAMS: AtomicBool = AtomicBool::new(false);

/// Whether the guest is said to have the streams API on.
pub fn has_streams() -> bool {
    HAS_STREAMS.load(Relaxed)
}

/// The whole of the test program.
pub fn main(topics: &[&[Test]]) -> ExitCode {
    let options = Options::parse();
    HAS_STREAMS.store(options.streams, Relaxed);
    let tests = match options.pick(&topics.concat()) {
        Ok(tests) => tests,
        Err(message) => {
            eprintln!("viscam-tests: {message}");
            return ExitCode::FAILURE;
        }
    };
    if options.list {
        tests.iter().for_each(|test| println!("{}", test.name()));
        return ExitCode::SUCCESS;
    }

    let (mut failed, mut must_stop_udev) = (Vec::new(), options.stop_udev);
    for test in &tests {
        if must_stop_udev && !test.needs_udev {
            must_stop_udev = false;
            if let Err(failure) = stop_udev() {
                eprintln!("viscam-tests: cannot stop udev: {failure}");
                return ExitCode::FAILURE;
            }
        }
        if options.one_cpu {
            set_second_cpu(options.keeps_second_cpu(test));
        }
        if !run_and_report(test) {
            failed.push(test);
        }
    }
    if options.one_cpu {
        set_second_cpu(true);
    }
    if !failed.is_empty() {
        for line in versions::lines() {
            println!("version: {line}");
        }
    }
    for test in &failed {
        println!("failed: {}", test.name());
    }
    println!(
        "{} passed, {} failed",
        tests.len() - failed.len(),
        failed.len()
    );
    ExitCode::from(u8::from(!failed.is_empty()))
}

/// Ends udev, and removes the socket by which `viscam-ctl` tells that it runs.
fn stop_udev() -> Outcome {
    stdout_of(Command::new("pkill").args(["-KILL", "udev"]))?;
    Ok(fs::remove_file("/run/udev/control")?)
}

/// Takes the guest's second CPU online or offline, unless it is so already.
fn set_second_cpu(online: bool) {
    let file = "/sys/devices/system/cpu/cpu1/online";
    fs::write(file, if online { "1" } else { "0" }).expect("the second CPU can be switched");
}

fn run_and_report(test: &Test) -> bool {
    let start = Instant::now();
    let outcome = run(test);
    let verdict = if outcome.is_ok() { "ok" } else { "FAILED" };
    println!(
        "{verdict:<6} {:6.2} s  {}",
        start.elapsed().as_secs_f64(),
        test.name()
    );
    if let Err(failure) = &outcome {
        failure
            .to_string()
            .lines()
            .for_each(|line| println!("    {line}"));
    }
    outcome.is_ok()
}

/// Runs `test` and puts the machine back in order, however the test ended.
fn run(test: &Test) -> Outcome {
    let mut log = KernelLog::follow()?;
    let outcome = isolation::run(test);
    let mut tidied = rig::remove_leftovers();
    if test.reloads_module {
        tidied = tidied.and(module::reload(&[]));
    }

    let lines = log.take()?;
    let is_report = |line: &String| REPORT_MARKS.iter().any(|mark| line.starts_with(mark));
    let report = lines.iter().position(is_report);
    let failure = match (outcome.and(tidied), report) {
        (Ok(()), None) => return Ok(()),
        (Ok(()), Some(_)) => Failure::plain("the kernel reported a bug"),
        (Err(failure), _) => failure,
    };
    let first = report.unwrap_or(lines.len().saturating_sub(LOG_LINES_SHOWN));
    let shown = lines.iter().skip(first).take(LOG_LINES_SHOWN);
    Err(shown.fold(failure, |failure, line| {
        failure.context(format!("kernel: {line}"))
    }))
}
