// SPDX-License-Identifier: GPL-2.0

//! Gathers what `v4l2-ctl --list-subdev-*` prints of the pads of one sub-device.

use super::cursor::{is_word, Cursor};
use crate::description::part::{Located, Note, Origin};
use crate::description::sensor;
use std::collections::BTreeMap;
use viscam_model::description::{limits, Fraction, Pad, Sensor, Sizes, Text};
use viscam_model::v4l2::bus::BusCode;
use viscam_model::v4l2::geometry::{Size, SizeRange};

/// The lists of one pad.
#[derive(Debug, Default)]
pub struct Lists {
    pub origin: Origin,
    pub codes: Vec<Located<BusCode>>,
    /// Each with the code that the command named.
    pub sizes: Vec<Located<(SizeRange, Option<BusCode>)>>,
    /// One list for each time that they were asked for.
    pub intervals: Vec<Vec<Fraction>>,
}

#[derive(Debug, Default)]
pub struct Pads {
    pub lists: BTreeMap<usize, Lists>,
    /// What the last command asked about.
    pad: usize,
    code: Option<BusCode>,
    is_new_list: bool,
}

/// The word after `key`.
fn argument<'a>(text: &'a str, key: &str) -> Option<&'a str> {
    Cursor(text.split_once(key)?.1).run(is_word)
}

impl Pads {
    /// Takes a command, which may name a pad and a code.
    pub fn command(&mut self, text: &str) {
        self.code = argument(text, "code=").and_then(|it| BusCode::read(it).ok());
        self.pad = (argument(text, "mbus-codes").and_then(|it| it.parse().ok())).unwrap_or(0);
        self.heading(text);
    }

    /// Takes the line with which a list begins.
    pub fn heading(&mut self, text: &str) {
        self.pad = (argument(text, "pad=").and_then(|it| it.parse().ok())).unwrap_or(self.pad);
        self.is_new_list = true;
    }

    fn open(&mut self, origin: &Origin) -> &mut Lists {
        self.lists.entry(self.pad).or_insert_with(|| Lists {
            origin: origin.clone(),
            ..Lists::default()
        })
    }

    pub fn code(&mut self, origin: Origin, code: BusCode) {
        let codes = &mut self.open(&origin).codes;
        if codes.iter().all(|it| it.item != code) {
            codes.push(Located::new(code, origin));
        }
    }

    /// Returns whether there is room.
    pub fn size(&mut self, origin: Origin, range: SizeRange) -> bool {
        let code = self.code;
        let sizes = &mut self.open(&origin).sizes;
        let has_room = sizes.len() < limits::SIZES;
        sizes.extend(has_room.then(|| Located::new((range, code), origin)));
        has_room
    }

    /// Returns whether there is room.
    pub fn interval(&mut self, origin: &Origin, interval: Fraction) -> bool {
        let is_new_list = std::mem::take(&mut self.is_new_list);
        let lists = &mut self.open(origin).intervals;
        if (is_new_list || lists.is_empty()) && lists.len() < limits::SIZES {
            lists.push(Vec::new());
        }
        let last = lists.last_mut().filter(|it| it.len() < limits::INTERVALS);
        last.map(|it| it.push(interval)).is_some()
    }

    pub fn add(&mut self, more: Self) {
        for (pad, more) in more.lists {
            self.pad = pad;
            let lists = self.open(&more.origin);
            lists.sizes.extend(more.sizes);
            lists.intervals.extend(more.intervals);
            (more.codes.into_iter()).for_each(|it| self.code(it.origin, it.item));
        }
    }
}

impl Lists {
    /// Gives a sensor its codes and modes.
    pub fn describe_sensor(&self, sensor: &mut Sensor, notes: &mut Vec<Note>) {
        sensor::add_codes(sensor, &self.codes, notes);
        let mut sizes = Vec::new();
        for Located { item, origin, .. } in &self.sizes {
            let (SizeRange { min, max }, code) = *item;
            if min != max {
                notes.push(origin.note("a range of sizes becomes two modes, one for each end"));
            }
            let ends = [max, min].into_iter().take(1 + usize::from(min != max));
            sizes.extend(ends.map(|size| Located::new((size, code), origin.clone())));
        }
        sensor::add_modes(sensor, &sizes, notes);
    }

    /// Has a pad take only what is listed. `sensor` is there if the pad has a sensor's pictures.
    pub fn describe(&self, pad: &mut Pad, sensor: Option<&mut Sensor>, notes: &mut Vec<Note>) {
        pad.any_code &= self.codes.is_empty();
        pad.any_size &= self.sizes.is_empty();
        self.set_intervals(pad, notes);
        let has_range = self.sizes.iter().any(|it| it.item.0.min != it.item.0.max);
        match sensor {
            // Modes cannot hold a range, but the pad can.
            Some(sensor) if has_range => sensor::add_codes(sensor, &self.codes, notes),
            Some(sensor) => return self.describe_sensor(sensor, notes),
            None if self.codes.is_empty() => {}
            None => pad.codes = self.codes.iter().map(|it| it.item).collect(),
        }
        self.set_sizes(pad, notes);
    }

    fn set_sizes(&self, pad: &mut Pad, notes: &mut Vec<Note>) {
        let mut all = Vec::new();
        for Located { item, origin, .. } in &self.sizes {
            let held = |it: Size| {
                if pad.is_data() {
                    it
                } else {
                    SizeRange::ALL.clamp(it)
                }
            };
            let (min, max) = (held(item.0.min), held(item.0.max));
            if (SizeRange { min, max }) != item.0 {
                notes.push(origin.note(format!("viscam's pads take only {min} to {max} of these")));
            }
            let sizes = match min == max {
                true => Sizes::Discrete(min),
                false => Sizes::Continuous(min, max),
            };
            if all.len() == limits::PAD_SIZES {
                let most = limits::PAD_SIZES;
                notes.push(origin.note(format!("a pad has at most {most} sizes; left out")));
            } else if !all.contains(&sizes) {
                all.push(sizes);
            }
        }
        let of_code = |code| self.sizes.iter().filter(|it| it.item.1 == code).count();
        if self.sizes.iter().any(|it| of_code(it.item.1) < all.len()) {
            notes.push(
                self.origin
                    .note("the pad gets all these sizes for each of its codes"),
            );
        }
        if !all.is_empty() {
            pad.sizes = all;
        }
    }

    fn set_intervals(&self, pad: &mut Pad, notes: &mut Vec<Note>) {
        let mut all = Vec::new();
        for &interval in self.intervals.iter().flatten() {
            if !all.contains(&interval) && all.len() < limits::INTERVALS {
                all.push(interval);
            }
        }
        if self.intervals.iter().any(|it| *it != all) {
            let text = "the pad gets one list of these intervals, for all its sizes";
            notes.push(self.origin.note(text));
        }
        if !all.is_empty() {
            pad.intervals = all;
        }
    }
}
