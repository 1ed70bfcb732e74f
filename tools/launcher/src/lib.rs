// SPDX-License-Identifier: GPL-2.0

//! What `viscam-run` on the host and `viscam-init` in the guest say to each other.
//!
//! The guest boots as far as [`Boot`] alone decides, with no share mounted. That is the state which
//! a snapshot holds. All that belongs to one run comes afterwards, as lines of JSON on a port:
//!
//! | Guest                                       | Host              |
//! |---------------------------------------------|-------------------|
//! | [`Report::Ready`]                           | the [`Job`]       |
//! | [`Report::Awake`]                           | the time of day   |
//! | [`Report::Started`], [`Report::Finished`]   |                   |
//! | [`Report::Scanning`], on the debug kernel   |                   |
//! | [`Report::Exited`], or [`Report::Failed`] at any point | `null`, on which it powers off |

use serde::{Deserialize, Serialize};
use std::ffi::OsString;
use std::io::{self, ErrorKind, Read, Write};

/// The virtio-serial port that carries the command's standard input.
pub const INPUT_PORT: u32 = 1;
/// The port that carries the conversation.
pub const CONTROL_PORT: u32 = 2;

/// What the guest does before it is ready. It comes as the arguments of its first process.
#[derive(Debug, Default, PartialEq)]
pub struct Boot {
    /// Whether to load viscam.
    pub load: bool,
    /// Whether udev has a desktop's rules.
    pub udev: bool,
    /// Whether the media core has the streams API on.
    pub streams: bool,
    /// viscam's parameters, each `KEY=NUMBER`.
    pub parameters: Vec<String>,
}

impl Boot {
    /// Its part of the kernel's command line.
    pub fn words(&self) -> Vec<&str> {
        let flags = [
            self.load.then_some("load"),
            self.udev.then_some("udev"),
            self.streams.then_some("streams"),
        ];
        let parameters = self.parameters.iter().map(String::as_str);
        flags.into_iter().flatten().chain(parameters).collect()
    }

    /// Reads [`Self::words`]. The kernel adds those of its own that it does not know.
    pub fn from_words(words: impl Iterator<Item = String>) -> Self {
        let mut boot = Self::default();
        for word in words {
            boot.load |= word == "load";
            boot.udev |= word == "udev";
            boot.streams |= word == "streams";
            boot.parameters.extend(word.contains('=').then_some(word));
        }
        boot
    }
}

/// One run.
#[derive(Serialize, Deserialize)]
pub struct Job {
    /// The program and its arguments.
    pub command: Vec<OsString>,
    /// Variables on top of the guest's own.
    pub environment: Vec<(OsString, OsString)>,
    /// Where the guest sees the caller's folder.
    pub folder: OsString,
    /// Whose files the command sees.
    pub root: Root,
    /// The description of each camera to make.
    pub cameras: Vec<String>,
    /// The rows and columns of the terminal, if the command is a shell on it.
    pub terminal: Option<(u16, u16)>,
    /// What to add if there is no such program.
    pub advice: String,
    /// Fresh random bytes, so that no two runs of a snapshot draw the same numbers.
    pub seed: [u8; 32],
}

/// The files that a command sees.
#[derive(PartialEq, Serialize, Deserialize)]
pub enum Root {
    /// The guest's own.
    Debian,
    /// The host's, with its `PATH`.
    Host(Option<OsString>),
    /// Those of a system in a folder.
    Folder,
}

/// How far the guest has come.
#[derive(Debug, PartialEq, Serialize, Deserialize)]
pub enum Report {
    /// It has booted.
    Ready,
    /// It has the job.
    Awake,
    /// The command starts.
    Started,
    /// The command has ended, and its output is written.
    Finished,
    /// The scan for leaks starts, which takes a while.
    Scanning,
    /// The kernel is healthy. This is the command's exit status.
    Exited(u8),
    /// The guest cannot go on, for this reason.
    Failed(String),
}

/// Writes `message` as one line.
pub fn send(mut to: impl Write, message: &impl Serialize) -> io::Result<()> {
    let mut line = serde_json::to_vec(message)?;
    line.push(b'\n');
    to.write_all(&line)
}

/// Copies to the end. `io::copy` would splice, which keeps a pipe locked while the other side waits.
pub fn pump(mut from: impl Read, mut to: impl Write) -> io::Result<()> {
    let mut buffer = vec![0; 1 << 16];
    loop {
        match from.read(&mut buffer) {
            Ok(0) => return Ok(()),
            Ok(count) => to.write_all(&buffer[..count])?,
            Err(error) if error.kind() == ErrorKind::Interrupted => {}
            Err(error) => return Err(error),
        }
    }
}
