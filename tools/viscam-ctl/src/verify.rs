// SPDX-License-Identifier: GPL-2.0

//! Checks frames that a program wrote against what the camera sent.
//!
//! A frame is a pure function of the camera's state and its sequence number. The state is read
//! from the camera and the number from the frame's stamp, and the frame is drawn again.

mod compare;
mod input;
mod order;
mod picture;
mod reference;
mod report;
#[cfg(test)]
mod tests;

pub use report::Report;

use crate::{cameras, parse, state::State};
use anyhow::{bail, ensure, Context, Result};
use clap::Args;
use compare::{Difference, Tolerance};
use input::Input;
use order::Order;
use picture::Picture;
use reference::Reference;
use report::{FirstWrong, Truncated};
use std::path::{Path, PathBuf};
use viscam_model::colorimetry::Family;
use viscam_model::fault::Setting;
use viscam_model::geometry::Size;
use viscam_model::layout::{Layout, StridePolicy};
use viscam_model::pixel::PixelFormat;

/// The tolerance for frames that were converted, and not just reordered, unless one is given.
const CONVERSION_TOLERANCE: u8 = 8;

/// The arguments of `viscam-ctl verify`.
#[derive(Args)]
pub struct Verify {
    /// The camera, still set up as it was for the capture
    camera: String,
    /// Raw frames one after another, or PNG or PPM pictures; - is standard input
    #[arg(required = true, value_name = "FILE")]
    files: Vec<PathBuf>,
    /// The pixel format of raw frames, if the program converted them
    #[arg(long, short, value_parser = parse::format)]
    format: Option<&'static PixelFormat>,
    /// The bytes from one row of a raw frame to the next, or "tight" [default: the camera's or
    /// tight, whichever fits]
    #[arg(long, value_name = "BYTES", value_parser = stride)]
    stride: Option<u32>,
    /// How many 255ths a sample may be off, and more at edges [default: 0, or 8 if converted]
    #[arg(long, short, value_name = "N")]
    tolerance: Option<u8>,
    /// Fail unless there are this many frames
    #[arg(long, short = 'n', value_name = "N")]
    frames: Option<usize>,
    /// Report lost frames, but do not fail for them
    #[arg(long)]
    allow_lost: bool,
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
    /// Checks every frame of every file. Wrong frames are in the report, and are not an error.
    pub fn run(&self) -> Result<Report> {
        let camera = cameras::open(&self.camera)?;
        let first = camera.sensor.control(Setting::FirstSequence.id())?;
        self.check(State::read(&camera)?, first.try_into()?)
    }

    fn check(&self, state: State, first_sequence: u32) -> Result<Report> {
        if let Err(link) = state
            .pipeline
            .validate(state.controls.flips, &state.node.layout)
        {
            bail!("the camera cannot have streamed as it is set up now: {link}");
        }
        if let Some(diff) = self.diff.as_ref().and_then(|it| it.canonicalize().ok()) {
            let is_diff = |file: &PathBuf| file.canonicalize().is_ok_and(|file| file == diff);
            ensure!(
                !self.files.iter().any(is_diff),
                "--diff would overwrite {}, which is to be checked",
                diff.display()
            );
        }
        let mut checker = Checker {
            options: self,
            state,
            next_sequence: first_sequence,
            stamps: Vec::new(),
            report: Report::new(self.frames),
        };
        for path in &self.files {
            let checked = checker.check_file(path);
            checked.with_context(|| path.display().to_string())?;
        }
        let order = match state.controls.stamp {
            true => Order::of(&checker.stamps),
            false => Order::unknown(checker.stamps.len()),
        };
        Ok(checker.report.conclude(order, self.allow_lost))
    }
}

/// One run over the files.
struct Checker<'a> {
    options: &'a Verify,
    state: State,
    /// What a frame is taken to be if it has no stamp that can be read.
    next_sequence: u32,
    /// The sequence number of each frame so far.
    stamps: Vec<u32>,
    report: Report,
}

impl Checker<'_> {
    fn check_file(&mut self, path: &Path) -> Result<()> {
        let mut input = Input::open(path)?;
        let size = self.state.node.layout.size();
        let layout = match input.decode_pictures(size)? {
            true => tight(PixelFormat::RGB24, size),
            false => self.raw_layout(&mut input)?,
        };
        let mut reference = Reference::new(&self.state, layout)?;
        let length = Picture::length(&layout);
        self.report.add_layout(&layout);

        let frames_before = self.stamps.len();
        loop {
            let bytes = input.take(length)?;
            if bytes.len() == length {
                self.check_frame(path, &Picture::new(layout, bytes), &mut reference)?;
                continue;
            }
            if !bytes.is_empty() || self.stamps.len() == frames_before {
                self.report.truncated.push(Truncated {
                    file: path.display().to_string(),
                    bytes: bytes.len(),
                    frame_bytes: length,
                });
            }
            return Ok(());
        }
    }

    /// The layout of a raw file: the one that was named, or the one that its start fits best.
    fn raw_layout(&self, input: &mut Input) -> Result<Layout> {
        let sent = self.state.node.layout;
        let format = self.options.format.unwrap_or(sent.format());
        let tight = tight(format, sent.size());
        if let Some(stride) = self.options.stride {
            let layout = Layout::new(format, sent.size(), &[stride], StridePolicy::TIGHT);
            let closest = layout.planes()[0].bytesperline;
            ensure!(
                stride == 0 || stride == closest,
                "rows of {} cannot be {stride} bytes apart; the closest stride is {closest}",
                format.name
            );
            return Ok(layout);
        }
        if format != sent.format() || sent == tight {
            return Ok(tight);
        }

        // A program that ignores the stride writes the start of each buffer, padding and all. So
        // the file's length has the first word, and its contents only the second.
        let file_length = input.length();
        let mut misfit = |layout: Layout| -> Result<(bool, usize)> {
            let length = Picture::length(&layout);
            let picture = Picture::new(layout, input.peek(length)?.to_vec());
            let sequence = picture.stamp().unwrap_or(self.next_sequence);
            let expected = Reference::new(&self.state, layout)?.draw(sequence);
            let is_cut = file_length.is_some_and(|it| it % length as u64 != 0);
            Ok((is_cut, compare::unequal_rows(&expected, &picture).count()))
        };
        Ok(if misfit(tight)? < misfit(sent)? {
            tight
        } else {
            sent
        })
    }

    fn check_frame(&mut self, path: &Path, got: &Picture, reference: &mut Reference) -> Result<()> {
        let frame = self.stamps.len();
        let is_stamped = self.state.controls.stamp;
        let stamp = is_stamped.then(|| got.stamp()).flatten();
        if is_stamped && stamp.is_none() {
            self.report.unreadable.push(frame);
        }
        let sequence = stamp.unwrap_or(self.next_sequence);
        self.next_sequence = sequence.wrapping_add(1);
        self.stamps.push(sequence);

        let expected = reference.draw(sequence);
        let tolerance = self.tolerance(got.layout().format());
        let Some(difference) = Difference::between(&expected, got, tolerance) else {
            return Ok(());
        };
        if self.report.wrong.is_empty() {
            self.report.first_wrong_pixel = Some(FirstWrong {
                file: path.display().to_string(),
                frame,
                sequence: stamp,
                pixel: difference.first_pixel(&expected, got),
                hint: self.hint(got, &expected),
            });
            if let Some(png) = &self.options.diff {
                let written = difference.write_png(got, png);
                written.with_context(|| format!("cannot write {}", png.display()))?;
            }
        }
        self.report.wrong.push(frame);
        Ok(())
    }

    fn tolerance(&self, format: &PixelFormat) -> Tolerance {
        let sent = self.state.node.layout.format();
        let has_rgb_bytes =
            |it: &PixelFormat| it.family() == Family::Rgb && it != PixelFormat::RGB565;
        let is_converted = format != sent && !(has_rgb_bytes(format) && has_rgb_bytes(sent));
        let default = if is_converted {
            CONVERSION_TOLERANCE
        } else {
            0
        };
        Tolerance(self.options.tolerance.unwrap_or(default))
    }

    /// Names the cause of a wrong frame, where it is the commonest one.
    fn hint(&self, got: &Picture, expected: &Picture) -> Option<String> {
        let sent = self.state.node.layout;
        let (padded, used) = (sent.planes()[0], got.layout().planes()[0]);
        if sent.format() != got.layout().format() || padded.bytesperline <= used.bytesperline {
            return None;
        }
        let as_padded = Picture::new(sent, got.bytes().to_vec());
        let sequence = as_padded.stamp().unwrap_or(*self.stamps.last()?);
        let redrawn = Reference::new(&self.state, sent).ok()?.draw(sequence);
        let right_rows = |a, b| compare::unequal_rows(a, b).next().unwrap_or(u32::MAX);
        (right_rows(&redrawn, &as_padded) > right_rows(expected, got)).then(|| {
            format!(
                "the camera's rows are {} bytes apart, and were read as if they were {}",
                padded.bytesperline, used.bytesperline
            )
        })
    }
}

fn tight(format: &'static PixelFormat, size: Size) -> Layout {
    Layout::new(format, size, &[], StridePolicy::TIGHT)
}
