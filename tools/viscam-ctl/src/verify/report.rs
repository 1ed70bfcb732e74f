// SPDX-License-Identifier: GPL-2.0

//! What `verify` found.

use super::compare::{Deviation, WrongPixel};
use super::order::{Gap, Order};
use super::Verify;
use serde::Serialize;
use std::fmt;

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

/// A frame that is wrong whatever its pixels are.
#[derive(Debug, Serialize)]
pub struct Damaged {
    pub file: String,
    /// Its place among all the frames, from 0.
    pub frame: usize,
    pub damage: String,
}

/// The frames that are from one other sensor than the expected one.
#[derive(Debug, Serialize)]
pub struct Swapped {
    /// That sensor, unless several have the label.
    pub source: Option<String>,
    pub label: u8,
    pub expected: String,
    /// Their places among all the frames, from 0.
    pub frames: Vec<usize>,
}

/// A capture node whose path leads to another sensor than the expected one.
#[derive(Debug, Serialize)]
pub struct Misrouted {
    pub node: String,
    pub source: String,
    pub expected: String,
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
    /// The places of the frames that have a wrong pixel, or are damaged.
    pub(super) wrong: Vec<usize>,
    pub(super) first_wrong_pixel: Option<FirstWrong>,
    pub(super) truncated: Vec<Truncated>,
    pub(super) damaged: Vec<Damaged>,
    swapped: Vec<Swapped>,
    pub(super) misrouted: Option<Misrouted>,
    /// In any sample, in 255ths of its range.
    largest_error: u32,
    /// That of the worst frame, in decibels, unless all are exact.
    psnr: Option<f64>,
    /// What a reader should know of how the frames were judged.
    notes: Vec<String>,
}

impl Report {
    pub(super) fn new(expected_frames: Option<usize>) -> Self {
        Self {
            expected_frames,
            ..Self::default()
        }
    }

    pub(super) fn add_layout(&mut self, text: String) {
        add_once(&mut self.layouts, text);
    }

    pub(super) fn add_note(&mut self, text: &str) {
        add_once(&mut self.notes, text.to_owned());
    }

    /// Enters the frame at the place `frame` under the finding that has the label of `found`.
    pub(super) fn add_swapped(&mut self, mut found: Swapped, frame: usize) {
        match self.swapped.iter_mut().find(|it| it.label == found.label) {
            Some(known) => known.frames.push(frame),
            None => {
                found.frames.push(frame);
                self.swapped.push(found);
            }
        }
    }

    pub(super) fn add_deviation(&mut self, deviation: Deviation) {
        self.largest_error = self.largest_error.max(deviation.largest());
        let psnr = (deviation.psnr() * 10.0).round() / 10.0;
        if psnr < self.psnr.unwrap_or(f64::INFINITY) {
            self.psnr = Some(psnr);
        }
    }

    pub(super) fn conclude(self, order: Order, options: &Verify) -> Self {
        let ok = self.expected_frames.is_none_or(|it| it == order.frames)
            && (options.allow_lost || order.lost.is_empty())
            && (options.allow_repeated || order.repeated.is_empty())
            && order.reordered.is_empty()
            && self.unreadable.is_empty()
            && self.wrong.is_empty()
            && self.swapped.is_empty()
            && self.misrouted.is_none()
            && self.truncated.is_empty();
        Self { ok, order, ..self }
    }
}

fn add_once(list: &mut Vec<String>, text: String) {
    if !list.contains(&text) {
        list.push(text);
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
        let count = counted(self.pixel.wrong_pixels, "wrong pixel");
        writeln!(f, "that frame has {count}")?;
        self.hint
            .iter()
            .try_for_each(|it| writeln!(f, "hint: {it}"))
    }
}

impl Report {
    fn fmt_swaps(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for it in &self.swapped {
            let source = match &it.source {
                Some(name) => format!("the sensor \"{name}\""),
                None => format!("one of the sensors with the label {}", it.label),
            };
            let what = format!("from {source}, and not from \"{}\"", it.expected);
            list_places(f, &what, &it.frames)?;
        }
        if let Some(it) = &self.misrouted {
            writeln!(
                f,
                "\"{}\" gets its frames from the sensor \"{}\", and not from \"{}\"",
                it.node, it.source, it.expected
            )?;
        }
        if self.misrouted.is_some() || !self.swapped.is_empty() {
            writeln!(f, "a route or a link is swapped; see viscam-ctl graph")?;
        }
        Ok(())
    }
}

impl fmt::Display for Report {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Order { frames, .. } = self.order;
        let layouts = self.layouts.join(" and ");
        let of = if layouts.is_empty() { "" } else { " of " };
        write!(f, "{}{of}{layouts}", counted(frames, "frame"))?;
        if let (Some(first), Some(last)) = (self.order.first_sequence, self.order.last_sequence) {
            write!(f, ", sequence {first} to {last}")?;
        }
        writeln!(f)?;
        if let Some(expected) = self.expected_frames.filter(|&it| it != frames) {
            writeln!(f, "expected {}", counted(expected, "frame"))?;
        }
        self.fmt_swaps(f)?;
        let Order {
            lost,
            repeated,
            reordered,
            ..
        } = &self.order;
        let missing = lost.iter().map(|gap| gap.count as usize).sum();
        list(f, "lost", missing, "sequence", lost)?;
        list(f, "repeated", repeated.len(), "sequence", repeated)?;
        list(f, "reordered", reordered.len(), "sequence", reordered)?;
        for (what, places) in [
            ("with no readable stamp", &self.unreadable),
            ("wrong", &self.wrong),
        ] {
            list_places(f, what, places)?;
        }
        self.first_wrong_pixel.iter().try_for_each(|it| it.fmt(f))?;
        for Damaged {
            file,
            frame,
            damage,
        } in self.damaged.iter().take(SHOWN)
        {
            writeln!(f, "damaged: frame {frame} in {file} {damage}")?;
        }
        for cut in &self.truncated {
            writeln!(
                f,
                "truncated: {} ends after {} of the {} bytes of a frame",
                cut.file, cut.bytes, cut.frame_bytes
            )?;
        }
        if let Some(psnr) = self.psnr {
            let largest = self.largest_error;
            writeln!(
                f,
                "largest error {largest} of 255, lowest PSNR {psnr:.1} dB"
            )?;
        }
        self.notes
            .iter()
            .try_for_each(|it| writeln!(f, "note: {it}"))?;
        writeln!(f, "{}", if self.ok { "OK" } else { "FAILED" })
    }
}

fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

/// As [`list`], for frames that are given by their places.
fn list_places(f: &mut fmt::Formatter<'_>, what: &str, places: &[usize]) -> fmt::Result {
    let unit = if places.len() == 1 { "frame" } else { "frames" };
    list(f, what, places.len(), unit, places)
}

/// If there are any `entries`, prints how many frames are `what`, and then the first few.
fn list(
    f: &mut fmt::Formatter<'_>,
    what: &str,
    count: usize,
    unit: &str,
    entries: &[impl fmt::Display],
) -> fmt::Result {
    if entries.is_empty() {
        return Ok(());
    }
    write!(f, "{} {what}: {unit}", counted(count, "frame"))?;
    for entry in entries.iter().take(SHOWN) {
        write!(f, " {entry}")?;
    }
    match entries.len().saturating_sub(SHOWN) {
        0 => writeln!(f),
        more => writeln!(f, " and {more} more"),
    }
}
