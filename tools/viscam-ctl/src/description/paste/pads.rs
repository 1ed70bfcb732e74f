// SPDX-License-Identifier: GPL-2.0

//! Gathers what `v4l2-ctl --list-subdev-*` and `--get-routing` print of the pads of one sub-device.

use super::cursor::{is_word, Cursor};
use crate::description::part::{Located, Note, Origin};
use crate::description::routes::{self, Listed, MOST_LISTED};
use crate::description::sensor;
use std::collections::BTreeMap;
use viscam_model::description::{
    limits, Entity, Fraction, Pad, PadSet, PadStream, Sensor, Sizes, Text,
};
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
    /// Those of each pad's stream 0.
    pub lists: BTreeMap<usize, Lists>,
    /// Those of the other streams.
    streams: BTreeMap<PadStream, Lists>,
    /// The table that was printed last.
    pub routes: Vec<Located<Listed>>,
    /// What the last command asked about.
    pad: usize,
    stream: u32,
    code: Option<BusCode>,
    is_new_list: bool,
    is_new_table: bool,
}

/// The word after `key`.
fn argument<'a>(text: &'a str, key: &str) -> Option<&'a str> {
    Cursor(text.split_once(key)?.1).run(is_word)
}

impl Pads {
    /// Takes a command, which may name a pad, a stream and a code.
    pub fn command(&mut self, text: &str) {
        self.code = argument(text, "code=").and_then(|it| BusCode::read(it).ok());
        self.pad = (argument(text, "mbus-codes").and_then(|it| it.parse().ok())).unwrap_or(0);
        (self.stream, self.is_new_table) = (0, true);
        self.heading(text);
    }

    /// Takes the line with which a list begins.
    pub fn heading(&mut self, text: &str) {
        self.pad = (argument(text, "pad=").and_then(|it| it.parse().ok())).unwrap_or(self.pad);
        let stream = argument(text, "stream=").and_then(|it| it.parse().ok());
        (self.stream, self.is_new_list) = (stream.unwrap_or(self.stream), true);
    }

    /// Where something is listed, if anything is.
    pub fn origin(&self) -> Option<Origin> {
        let lists = self.lists.values().chain(self.streams.values());
        let routes = self.routes.iter().map(|it| &it.origin);
        lists.map(|it| &it.origin).chain(routes).next().cloned()
    }

    fn open(&mut self, origin: &Origin) -> &mut Lists {
        let new = || Lists {
            origin: origin.clone(),
            ..Lists::default()
        };
        match PadStream::new(self.pad, self.stream) {
            at if at.stream == 0 => self.lists.entry(at.pad).or_insert_with(new),
            at => self.streams.entry(at).or_insert_with(new),
        }
    }

    /// Returns whether there is room.
    pub fn route(&mut self, origin: Origin, route: &Listed) -> bool {
        if std::mem::take(&mut self.is_new_table) {
            self.routes.clear();
        }
        let has_room = self.routes.len() < MOST_LISTED;
        (self.routes).extend(has_room.then(|| Located::new(route.clone(), origin)));
        has_room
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
        let firsts = more.lists.into_iter().map(|it| (it.0.into(), it.1));
        for (at, more) in firsts.chain(more.streams) {
            self.add_lists(at, more);
        }
        if !more.routes.is_empty() {
            self.routes = more.routes;
        }
    }

    fn add_lists(&mut self, at: PadStream, more: Lists) {
        (self.pad, self.stream) = (at.pad, at.stream);
        let lists = self.open(&more.origin);
        lists.sizes.extend(more.sizes);
        lists.intervals.extend(more.intervals);
        (more.codes.into_iter()).for_each(|it| self.code(it.origin, it.item));
    }

    /// Whether these routes could be those of `entity`, and do not contradict its own.
    pub fn suit(&self, entity: &Entity) -> bool {
        let routes = || self.routes.iter().map(|it| it.item.route);
        let is_sink = |at: PadStream| entity.pads.get(at.pad).map(Pad::is_sink);
        match entity.has_routes() {
            true => routes().eq(entity.routes.iter().copied()),
            false => routes()
                .all(|it| (is_sink(it.sink), is_sink(it.source)) == (Some(true), Some(false))),
        }
    }

    /// Gives `entity` the routes, and adds the lists of each stream to those of its pad, as the
    /// streams of a pad share one set of lists.
    pub fn describe_streams(&mut self, entity: &mut Entity, notes: &mut Vec<Note>) {
        if let Some(first) = self.routes.first() {
            let listed = || self.routes.iter().map(|it| &it.item);
            routes::adopt(entity, listed(), PadSet(0));
            for difference in routes::differences(entity, listed(), PadSet(0)) {
                let own = (self.routes.iter()).find(|it| Some(it.item.route) == difference.0);
                notes.push(
                    own.unwrap_or(first)
                        .origin
                        .note(routes::in_words(difference)),
                );
            }
        }
        let mut streams = Vec::from_iter(std::mem::take(&mut self.streams));
        // Lists of metadata only add to those of pixels, so they come last.
        streams.sort_by_key(|it| it.1.is_of_metadata());
        for (at, mut lists) in streams {
            let (origin, is_metadata) = (lists.origin.clone(), lists.is_of_metadata());
            let has_codes = (self.lists.get(&at.pad)).is_some_and(|it| !it.codes.is_empty());
            let fate = match entity.has_routes() {
                false => "are left out, as the entity has no routes",
                true if is_metadata && (!has_codes || lists.codes.is_empty()) => {
                    "are left out, so that the pad still takes pixels too"
                }
                true => {
                    lists.sizes.retain(|_| !is_metadata);
                    self.add_lists(at.pad.into(), lists);
                    "are added to the pad's, which hold for all its streams"
                }
            };
            notes.push(origin.note(format!("the lists of stream {at} {fate}")));
        }
    }

    /// A note on what only an entity of a graph can have, if any of that is listed.
    pub fn note_on_streams(&self) -> Option<Note> {
        let routes = self.routes.iter().map(|it| &it.origin);
        let first = routes
            .chain(self.streams.values().map(|it| &it.origin))
            .next()?;
        Some(first.note("routes and streams need a graph from media-ctl -p; left out"))
    }
}

impl Lists {
    fn is_of_metadata(&self) -> bool {
        let asked = self.sizes.iter().filter_map(|it| it.item.1);
        let mut codes = self.codes.iter().map(|it| it.item).chain(asked).peekable();
        codes.peek().is_some() && codes.all(BusCode::is_metadata)
    }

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
