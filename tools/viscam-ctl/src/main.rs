// SPDX-License-Identifier: GPL-2.0

//! The command line of `viscam-ctl`.

use anyhow::Result;
use clap::{CommandFactory, Parser, Subcommand};
use serde::Serialize;
use std::fmt::Display;
use std::io::{self, ErrorKind, Write};
use std::process::ExitCode;
use viscam_ctl::{cameras, description, errno, fault, graph, help, profile, scene, setup, verify};

/// The exit status when `verify` finds fault with the frames.
const WRONG_FRAMES: u8 = 1;
/// The exit status when a command cannot be carried out. clap uses it too.
const TROUBLE: u8 = 2;

/// Makes viscam cameras, sets them up, arms their faults and verifies their frames.
#[derive(Parser)]
#[command(
    version,
    after_help = "A CAMERA is the NAME that it was created with, viscam.N, or one of its nodes.\n\
                  An ENTITY is a name or an id that viscam-ctl graph shows.\n\
                  Exit status: 0 on success, 1 if verify finds wrong frames, 2 on any other error."
)]
struct Cli {
    /// Print JSON instead of text
    #[arg(long, global = true)]
    json: bool,
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    /// Make a camera, and return once its nodes are usable
    Create(cameras::Create),
    /// List the cameras and their nodes
    List,
    /// Unplug and remove cameras that were created
    Remove(cameras::Remove),
    /// Print the path of one of a camera's nodes
    Node(cameras::Node),
    /// Print a camera's graph, with its formats and broken links
    Graph(graph::Graph),
    /// List the profiles and the attributes that they set, and the known sensors
    Profiles,
    /// Set up the whole pipeline, and print it
    Setup(setup::Setup),
    /// Arm or disarm a fault, and print those that are armed
    Fault(fault::Fault),
    /// Show your own picture or video in place of the chart
    Scene(scene::Scene),
    /// Check frames that a program wrote against what the camera sent
    Verify(verify::Verify),
    /// Print the description of a camera, a profile, a paste or any V4L2 device
    Describe(description::Describe),
    /// Pull a camera's plug, whatever it is doing
    Unplug(cameras::Plug),
    /// Plug a camera in again, and return once its nodes are usable
    Plug(cameras::Plug),
    /// Print the script that completes viscam-ctl in a shell
    Completions(help::Completions),
    /// Write the man pages
    Man(help::Man),
}

impl Cli {
    fn run(&self) -> Result<ExitCode> {
        match &self.command {
            Command::Create(create) => {
                let camera = create.run()?;
                warn(&camera.notes);
                self.print(&camera)?;
            }
            Command::Describe(describe) => {
                let report = describe.run()?;
                warn(&report.notes);
                self.print(&report)?;
            }
            Command::Unplug(camera) => self.print(&camera.unplug()?)?,
            Command::Plug(camera) => self.print(&camera.plug()?)?,
            Command::Completions(shell) => self.print(&shell.run(Self::command())?)?,
            Command::Man(man) => man.run(Self::command())?,
            Command::List => self.print(&cameras::list()?)?,
            Command::Remove(remove) => remove.run()?,
            Command::Node(node) => self.print(&node.run()?)?,
            Command::Graph(graph) => self.print(&graph.run()?)?,
            Command::Profiles => self.print(&profile::Listing::default())?,
            Command::Setup(setup) if setup.print => self.print(&setup.script()?)?,
            Command::Setup(setup) => self.print(&setup.run()?)?,
            Command::Fault(fault) => self.print(&fault.run()?)?,
            Command::Scene(scene) => scene.run(|report| self.print(report))?,
            Command::Verify(verify) => {
                let report = verify.run()?;
                self.print(&report)?;
                if !report.ok {
                    return Ok(WRONG_FRAMES.into());
                }
            }
        }
        Ok(ExitCode::SUCCESS)
    }

    fn print(&self, report: &(impl Display + Serialize)) -> Result<()> {
        let text = if self.json {
            serde_json::to_string_pretty(report)?
        } else {
            report.to_string()
        };
        match writeln!(io::stdout(), "{}", text.trim_end()) {
            // A reader such as `head` has seen enough.
            Err(error) if error.kind() == ErrorKind::BrokenPipe => Ok(()),
            result => Ok(result?),
        }
    }
}

fn warn(notes: &[description::Note]) {
    for note in notes {
        // The command has done its work, whether or not anyone reads this.
        let _ = writeln!(io::stderr(), "viscam-ctl: note: {note}");
    }
}

fn main() -> ExitCode {
    Cli::parse().run().unwrap_or_else(|error| {
        eprintln!("viscam-ctl: {}", errno::message(&error));
        TROUBLE.into()
    })
}
