// SPDX-License-Identifier: GPL-2.0

//! What `verify` found.

use super::compare::WrongPixel;
use super::order::{Gap, Order};
use serde::Serialize;
use std::fmt;
use viscam_model::layout::Layout;

/// How many entries of a list the text shows. The JSON has them all.
const SHOWN: usize = 12;

/// The first frame with a wrong pixel.
#[derive(Debug, Serialize)]
pub struct FirstWrong {
    pub file: String,
    /// Its place among all the frames, from 0.
    pub frame: usize,
    pub sequence: Option<u32>,
    #[serde(flatten)]
    pub pixel: WrongPixel,
    pub hint: Option<String>,
}

/// A file that ends within a frame, or holds none.
#[derive(Debug, Serialize)]
pub struct Truncated {
    pub file: String,
    /// What is left after the last whole frame.
    pub bytes: usize,
    pub frame_bytes: usize,
}

/// The report of `viscam-ctl verify`.
#[derive(Debug, Default, Serialize)]
pub struct Report {
    pub ok: bool,
    /// How the files were read.
    layouts: Vec<String>,
    expected_frames: Option<usize>,
    #[serde(flatten)]
    order: Order,
    /// The places of the frames whose stamp cannot be read.
    pub(super) unreadable: Vec<usize>,
    /// The places of the frames that have a wrong pixel.
    pub(super) wrong: Vec<usize>,
    pub(super) first_wrong_pixel: Option<FirstWrong>,
    pub(super) truncated: Vec<Truncated>,
}

impl Report {
    pub(super) fn new(expected_frames: Option<usize>) -> Self {
        Self {
            expected_frames,
            ..Self::default()
        }
    }

    pub(super) fn add_layout(&mut self, layout: &Layout) {
        let (name, size) = (layout.format().name, layout.size());
        let stride = layout.planes()[0].bytesperline;
        let text = format!("{name}/{size} with stride {stride}");
        if !self.layouts.contains(&text) {
            self.layouts.push(text);
        }
    }

    pub(super) fn conclude(self, order: Order, allow_lost: bool) -> Self {
        let ok = self.expected_frames.is_none_or(|it| it == order.frames)
            && (allow_lost || order.lost.is_empty())
            && order.repeated.is_empty()
            && order.reordered.is_empty()
            && self.unreadable.is_empty()
            && self.wrong.is_empty()
            && self.truncated.is_empty();
        Self { ok, order, ..self }
    }
}

impl fmt::Display for Gap {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.count {
            1 => write!(f, "{}", self.first),
            count => write!(f, "{}-{}", self.first, self.first.wrapping_add(count - 1)),
        }
    }
}

impl fmt::Display for FirstWrong {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { file, frame, .. } = self;
        let WrongPixel { x, y, samples, .. } = self.pixel;
        write!(f, "first wrong pixel: ({x},{y}) of frame {frame}")?;
        if let Some(sequence) = self.sequence {
            write!(f, " (sequence {sequence})")?;
        }
        writeln!(
            f,
            " in {file}: {samples} is {:?}, not {:?}",
            self.pixel.got, self.pixel.expected
        )?;
        writeln!(f, "wrong pixels in that frame: {}", self.pixel.wrong_pixels)?;
        self.hint
            .iter()
            .try_for_each(|it| writeln!(f, "hint: {it}"))
    }
}

impl fmt::Display for Report {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Order { frames, .. } = self.order;
        let plural = if frames == 1 { "" } else { "s" };
        write!(
            f,
            "{frames} frame{plural} of {}",
            self.layouts.join(" and ")
        )?;
        if let (Some(first), Some(last)) = (self.order.first_sequence, self.order.last_sequence) {
            write!(f, ", sequence {first} to {last}")?;
        }
        writeln!(f)?;
        if let Some(expected) = self.expected_frames.filter(|&it| it != frames) {
            writeln!(f, "expected frames: {expected}")?;
        }
        list(f, "lost", &self.order.lost)?;
        list(f, "repeated", &self.order.repeated)?;
        list(f, "reordered", &self.order.reordered)?;
        list(f, "frames with no readable stamp", &self.unreadable)?;
        list(f, "frames with wrong pixels", &self.wrong)?;
        self.first_wrong_pixel.iter().try_for_each(|it| it.fmt(f))?;
        for cut in &self.truncated {
            writeln!(
                f,
                "truncated: {} ends after {} of the {} bytes of a frame",
                cut.file, cut.bytes, cut.frame_bytes
            )?;
        }
        writeln!(f, "{}", if self.ok { "OK" } else { "FAILED" })
    }
}

/// Prints a line with the first few `entries`, if there are any.
fn list(f: &mut fmt::Formatter<'_>, title: &str, entries: &[impl fmt::Display]) -> fmt::Result {
    if entries.is_empty() {
        return Ok(());
    }
    write!(f, "{title}:")?;
    for entry in entries.iter().take(SHOWN) {
        write!(f, " {entry}")?;
    }
    match entries.len().saturating_sub(SHOWN) {
        0 => writeln!(f),
        more => writeln!(f, " and {more} more"),
    }
}
