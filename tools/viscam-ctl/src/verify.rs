// SPDX-License-Identifier: GPL-2.0

//! Checks frames that a program wrote against what the camera sent.
//!
//! A frame is a pure function of the camera's state and its sequence number. The state is read
//! from the camera and the number from the frame's stamp, and the frame is drawn again.

mod cause;
mod check;
mod compare;
mod decode;
mod files;
mod lossy;
mod order;
mod origin;
mod picture;
mod raw;
mod readings;
mod reference;
mod report;
mod sensors;
#[cfg(test)]
pub(crate) mod tests;
mod view;

pub use report::Report;

use crate::live::{Ends, Live};
use crate::{errno, parse};
use anyhow::{ensure, Context, Result};
use check::Checker;
use clap::Args;
use origin::Origin;
use reference::Reference;
use sensors::Sensors;
use std::path::PathBuf;
use viscam_model::v4l2::pixel::PixelFormat;

/// The arguments of `viscam-ctl verify`.
#[derive(Args, Default)]
pub struct Verify {
    /// The camera, still set up as it was for the capture, or unplugged since
    camera: String,
    /// Raw frames one after another, pictures or videos; - is standard input
    #[arg(required = true, value_name = "FILE")]
    files: Vec<PathBuf>,
    #[command(flatten)]
    ends: Ends,
    /// The pixel format of raw frames, if the program converted them
    #[arg(long, short, value_parser = parse::format)]
    format: Option<&'static PixelFormat>,
    /// The bytes from one row of a raw frame to the next, or "tight" [default: the camera's or
    /// tight, whichever fits]
    #[arg(long, value_name = "BYTES", value_parser = stride)]
    stride: Option<u32>,
    /// How many 255ths a sample may be off, and more at edges [default: 0, or 8 if converted,
    /// or what compression explains]
    #[arg(long, short, value_name = "N")]
    tolerance: Option<u8>,
    /// Fail unless there are this many frames
    #[arg(long, short = 'n', value_name = "N")]
    frames: Option<usize>,
    /// Report lost frames, but do not fail for them
    #[arg(long)]
    allow_lost: bool,
    /// Report repeated frames, but do not fail for them
    #[arg(long)]
    allow_repeated: bool,
    /// Pass pictures whose limited range was taken as full, as in the JPEGs that ustreamer, motion
    /// and fswebcam make of YUYV
    #[arg(long)]
    allow_limited_range: bool,
    /// Draw the first wrong frame in grey, with its wrong pixels in red
    #[arg(long, value_name = "PNG")]
    diff: Option<PathBuf>,
}

/// Reads a stride. That of tight rows is 0, as in `VIDIOC_S_FMT`.
fn stride(text: &str) -> Result<u32> {
    if text.eq_ignore_ascii_case("tight") {
        return Ok(0);
    }
    parse::number(text)
}

impl Verify {
    /// The check of `files` against `camera`, with every option at its default.
    pub fn new(camera: &str, files: impl IntoIterator<Item = impl Into<PathBuf>>) -> Self {
        Self {
            camera: camera.to_owned(),
            files: files.into_iter().map(Into::into).collect(),
            ..Self::default()
        }
    }

    /// As `--frames`: fail unless there are this many.
    pub fn frames(self, count: usize) -> Self {
        let frames = Some(count);
        Self { frames, ..self }
    }

    /// As `--node`: the frames are those of the capture node with this name or id.
    pub fn node(mut self, entity: &str) -> Self {
        self.ends.node = Some(entity.to_owned());
        self
    }

    /// As `--source`: the frames must be those of the sensor with this name or id.
    pub fn source(mut self, entity: &str) -> Self {
        self.ends.source = Some(entity.to_owned());
        self
    }

    /// Checks every frame of every file. Wrong frames are in the report, and are not an error.
    pub fn run(&self) -> Result<Report> {
        let live = Live::with_formats(&self.camera)?;
        let origin = Origin::find(&live, &self.ends)?;
        let reference = Reference::of_camera(&live, &origin);
        let sensors = Sensors::of_camera(live, &origin, self.format);
        match (reference, sensors.misrouted()) {
            // A path to the wrong sensor is often the reason why the formats along it do not agree.
            (Err(error), Some(misrouted)) => {
                let mut report = Report::new(self.frames);
                report.misrouted = Some(misrouted);
                report.add_note(&format!("no file was read: {}", errno::message(&error)));
                Ok(report)
            }
            (reference, _) => self.check(reference?, &sensors),
        }
    }

    fn check(&self, reference: Reference, sensors: &Sensors) -> Result<Report> {
        ensure!(!self.files.is_empty(), "there is no file to check");
        if let Some(diff) = self.diff.as_ref().and_then(|it| it.canonicalize().ok()) {
            let is_diff = |file: &PathBuf| file.canonicalize().is_ok_and(|file| file == diff);
            ensure!(
                !self.files.iter().any(is_diff),
                "--diff would overwrite {}, which is to be checked",
                diff.display()
            );
        }
        let mut checker = Checker::new(self, reference, sensors);
        for path in files::in_order(&self.files) {
            let checked = checker.check_file(path);
            checked.with_context(|| path.display().to_string())?;
        }
        Ok(checker.conclude())
    }
}
