// SPDX-License-Identifier: GPL-2.0

//! Cameras as data: read from files, pastes, profiles and devices, added up, and printed.
//!
//! Each source becomes a `Part`, which remembers the line that everything in it came from. The
//! parts add up to the model's [`Draft`].

mod attribute;
mod colorimetry;
mod device;
mod encoding;
mod file;
pub(crate) mod folder;
mod fourcc;
mod known;
mod link;
mod lint;
mod names;
mod part;
mod paste;
pub(crate) mod rate;
mod real;
mod routes;
mod sensor;
mod source;
mod standard;
mod sum;

pub(crate) use attribute::keys as attribute_keys;
pub(crate) use fourcc::read as read_fourcc;
pub use part::{Note, Origin};

use crate::profile;
use anyhow::{ensure, Context, Result};
use clap::Args;
use part::Part;
use serde::Serialize;
use std::fmt;
use viscam_model::description::Draft;

/// A camera that can be made, and what its maker should know of it.
#[derive(Debug)]
pub struct Described {
    pub draft: Draft,
    pub notes: Vec<Note>,
}

impl Described {
    /// The camera of a description file or a paste, which messages call `name`.
    pub fn read(name: &str, bytes: &[u8]) -> Result<Self> {
        sum::add_up(Part::default(), vec![source::parse(name, bytes)?])
    }

    /// The camera of a profile, with `sources` on top of it and `KEY=VALUE` pairs on top of those.
    pub(crate) fn gather(profile: &str, sources: &[String], pairs: &[String]) -> Result<Self> {
        let base = profile::find(profile).with_context(|| format!("no profile {profile}"))?;
        let inputs = sources.iter().filter(|it| *it == "-").count();
        ensure!(inputs <= 1, "standard input can be read only once");
        let parts = sources.iter().map(|source| source::read(source));
        let mut parts = parts.collect::<Result<Vec<_>>>()?;
        let mut overrides = Part::default();
        for pair in pairs {
            let split = pair.split_once('=');
            let (key, value) = split.with_context(|| format!("{pair:?} is not KEY=VALUE"))?;
            overrides.set(Origin::default(), key, value);
        }
        parts.push(overrides);
        sum::add_up(source::of_profile(base)?, parts)
    }

    /// The description file, which reads back as the same camera.
    pub fn file(&self) -> String {
        file::print(&self.draft)
    }
}

impl From<Draft> for Described {
    fn from(draft: Draft) -> Self {
        let notes = Vec::new();
        Self { draft, notes }
    }
}

/// The arguments of `viscam-ctl describe`.
#[derive(Args)]
pub struct Describe {
    /// A description file, a paste of the output of v4l2-ctl, media-ctl or rpicam-hello (- for
    /// standard input), any /dev/videoN or /dev/mediaN, a camera, a profile or a known sensor such
    /// as imx477. Several add up. KEY=VALUE,
    /// ENTITY.KEY=VALUE and ENTITY:PAD.KEY=VALUE set attributes besides
    #[arg(required = true, value_name = "WHAT", value_hint = clap::ValueHint::FilePath)]
    sources: Vec<String>,
}

impl Describe {
    /// Reads the sources, and changes nothing.
    pub fn run(&self) -> Result<Report> {
        let arguments = self.sources.iter().cloned();
        let (pairs, sources): (Vec<_>, Vec<_>) = arguments.partition(|it| source::is_pair(it));
        let described = Described::gather("default", &sources, &pairs)?;
        let text = match &self.sources[..] {
            // A profile's own file has its comments.
            [only] => source::as_profile(only).map(|profile| profile.file()),
            _ => None,
        };
        let text = text.unwrap_or_else(|| described.file());
        Ok(Report {
            description: text.parse()?,
            text,
            notes: described.notes,
        })
    }
}

/// The report of `viscam-ctl describe`.
#[derive(Serialize)]
pub struct Report {
    #[serde(skip)]
    text: String,
    description: toml::Table,
    pub notes: Vec<Note>,
}

impl fmt::Display for Report {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.text)
    }
}
