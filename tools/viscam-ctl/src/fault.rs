// SPDX-License-Identifier: GPL-2.0

//! Arming and disarming faults.

use crate::{cameras, parse};
use anyhow::{ensure, Context, Result};
use clap::{Args, ValueEnum};
use serde::Serialize;
use std::collections::BTreeMap;
use std::fmt;
use viscam_model::fault::Setting;
use viscam_v4l::Subdev;

#[derive(Clone, Copy, ValueEnum)]
enum Kind {
    /// A frame is flagged as an error, with all its data
    ErrorFrame,
    /// A frame is flagged as an error, with no data
    EmptyFrame,
    /// A frame has half of its data, and no flag
    ShortFrame,
    /// Frames are lost, and leave a gap in the sequence
    Drop,
    /// A frame is late, and leaves no gap
    Stall,
    /// The queue fails with EIO until STREAMOFF
    QueueError,
    /// The camera is unplugged
    Unplug,
    /// Streams start from the sequence number --at
    FirstSequence,
    /// REQBUFS or CREATE_BUFS fails with ENOMEM
    Reqbufs,
    /// QBUF fails with EIO
    Qbuf,
    /// STREAMON fails with EIO
    Streamon,
}

impl Kind {
    /// The options that this fault takes, each with the control that it sets.
    fn options(self) -> &'static [(&'static str, Setting)] {
        use Setting::*;
        match self {
            Self::ErrorFrame => &[("at", ErrorFrameAt), ("every", ErrorFrameEvery)],
            Self::EmptyFrame => &[("at", EmptyFrameAt), ("every", EmptyFrameEvery)],
            Self::ShortFrame => &[("at", ShortFrameAt), ("every", ShortFrameEvery)],
            Self::Drop => &[("at", DropAt), ("every", DropEvery), ("count", DropCount)],
            Self::Stall => &[("at", StallAt), ("every", StallEvery), ("ms", StallMs)],
            Self::QueueError => &[("at", QueueErrorAt)],
            Self::Unplug => &[("at", UnplugAt)],
            Self::FirstSequence => &[("at", FirstSequence)],
            Self::Reqbufs => &[("at", ReqbufsAt), ("every", ReqbufsEvery)],
            Self::Qbuf => &[("at", QbufAt), ("every", QbufEvery)],
            Self::Streamon => &[("at", StreamonAt), ("every", StreamonEvery)],
        }
    }

    fn name(self) -> String {
        let value = self.to_possible_value();
        value.map(|it| it.get_name().to_owned()).unwrap_or_default()
    }
}

/// The arguments of `viscam-ctl fault`.
#[derive(Args)]
pub struct Fault {
    camera: String,
    /// Without one, the armed faults are only printed
    #[arg(value_enum, ignore_case = true, value_name = "FAULT")]
    kind: Option<Kind>,
    /// Fire on this sequence number, or on this call counted from 0
    #[arg(long, value_name = "N", value_parser = parse::number, requires = "kind")]
    at: Option<u32>,
    /// Fire on every Nth frame or call
    #[arg(long, value_name = "N", value_parser = parse::number, requires = "kind")]
    every: Option<u32>,
    /// How many frames a drop takes [default: 1]
    #[arg(long, value_name = "N", value_parser = parse::number, requires = "kind")]
    count: Option<u32>,
    /// How many milliseconds a stall lasts [default: until it is disarmed]
    #[arg(long, value_name = "N", value_parser = parse::number, requires = "kind")]
    ms: Option<u32>,
    /// Disarm the fault, or all of them
    #[arg(long, conflicts_with_all = ["at", "every", "count", "ms"])]
    off: bool,
}

impl Fault {
    /// Writes the fault's controls in one call, and reads back what is armed.
    pub fn run(&self) -> Result<Armed> {
        let values = match self.kind {
            Some(kind) => self.values_for(kind)?,
            None if self.off => Setting::ALL.map(disarmed).to_vec(),
            None => Vec::new(),
        };
        let sensor = cameras::open(&self.camera)?.sensor;
        // Once the unplug fault is armed the camera may be gone at any moment, so read first.
        let armed = Armed::after(&sensor, &values)?;
        if !values.is_empty() {
            let written = sensor.set_controls(&values);
            written.context("cannot write the fault controls")?;
        }
        Ok(armed)
    }

    /// A value for each control of `kind`: the default, unless its option was given.
    fn values_for(&self, kind: Kind) -> Result<Vec<(u32, i64)>> {
        let name = kind.name();
        let options = kind.options();
        let mut values: Vec<_> = options.iter().map(|&(_, it)| disarmed(it)).collect();
        let given = [
            ("at", self.at),
            ("every", self.every),
            ("count", self.count),
            ("ms", self.ms),
        ];
        for (option, value) in given {
            let Some(value) = value.map(i64::from) else {
                continue;
            };
            let index = options.iter().position(|&(known, _)| known == option);
            let index = index.with_context(|| format!("{name} takes no --{option}"))?;
            let limits = options[index].1.limits();
            let min = limits.min.max(i64::from(option == "every"));
            let max = limits.max;
            ensure!(
                (min..=max).contains(&value),
                "--{option} must be from {min} to {max}"
            );
            values[index].1 = value;
        }
        let or_every = if options.len() > 1 { ", --every N" } else { "" };
        ensure!(
            self.off || self.at.is_some() || self.every.is_some(),
            "{name} needs --at N{or_every} or --off"
        );
        Ok(values)
    }
}

fn disarmed(setting: Setting) -> (u32, i64) {
    (setting.id(), setting.limits().default)
}

/// The report of `viscam-ctl fault`: for each fault, the options that are not at their defaults.
#[derive(Serialize)]
pub struct Armed(BTreeMap<String, BTreeMap<&'static str, i64>>);

impl Armed {
    /// What is armed once the controls `values` have been written.
    fn after(sensor: &Subdev, values: &[(u32, i64)]) -> Result<Self> {
        let mut armed = BTreeMap::<_, BTreeMap<_, _>>::new();
        for kind in Kind::value_variants() {
            for &(option, setting) in kind.options() {
                let value = match values.iter().find(|(id, _)| *id == setting.id()) {
                    Some(&(_, value)) => value,
                    None => sensor.control(setting.id())?,
                };
                if value != setting.limits().default {
                    armed.entry(kind.name()).or_default().insert(option, value);
                }
            }
        }
        Ok(Self(armed))
    }
}

impl fmt::Display for Armed {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.0.is_empty() {
            return writeln!(f, "no fault is armed");
        }
        for (kind, options) in &self.0 {
            write!(f, "{kind}")?;
            for (option, value) in options {
                write!(f, " --{option} {value}")?;
            }
            writeln!(f)?;
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_control_belongs_to_one_fault() {
        let options = Kind::value_variants().iter().flat_map(|it| it.options());
        let settings: Vec<_> = options.map(|&(_, setting)| setting).collect();
        assert_eq!(settings, Setting::ALL);
    }
}
