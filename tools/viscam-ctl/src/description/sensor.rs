// SPDX-License-Identifier: GPL-2.0

//! What listings tell of a sensor's codes and modes. Several of them add up.

use super::part::{Located, Note, Origin};
use viscam_model::description::{limits, Fields, Sensor, SensorMode};
use viscam_model::v4l2::bus::BusCode;
use viscam_model::v4l2::geometry::{Rect, Size};

/// A size that the sensor was seen to have.
#[derive(Clone, Debug)]
pub struct Sighting {
    pub size: Size,
    /// The code that it was listed for, if that is known.
    pub code: Option<BusCode>,
    /// Whether it comes from a list, and not from the state that the sensor was in.
    pub is_listed: bool,
    pub window: Option<Rect>,
}

#[derive(Debug, Default)]
pub struct Facts {
    pub codes: Vec<Located<BusCode>>,
    pub sizes: Vec<Located<Sighting>>,
}

impl Facts {
    pub fn add(&mut self, more: Self) {
        self.codes.extend(more.codes);
        self.sizes.extend(more.sizes);
    }

    pub fn is_empty(&self) -> bool {
        self.origin().is_none()
    }

    fn origin(&self) -> Option<&Origin> {
        let codes = self.codes.iter().map(|it| &it.origin);
        self.sizes.iter().map(|it| &it.origin).chain(codes).next()
    }

    /// The attributes that say the same.
    pub fn attributes(&self, notes: &mut Vec<Note>) -> Vec<Located<(String, String)>> {
        let Some(origin) = self.origin() else {
            return Vec::new();
        };
        let mut imager = Sensor::default();
        imager.codes = self.distinct_codes(notes);
        imager.modes = self.modes(&imager.codes, notes);
        for (is_assumed, message) in [
            (imager.codes.is_empty(), "no bus codes are listed; assumed all (v4l2-ctl --list-subdev-mbus-codes lists them)"),
            (
                !self.sizes.iter().any(|it| it.item.is_listed),
                "the sensor's sizes are not listed (v4l2-ctl --list-subdev-framesizes lists them)",
            ),
            (true, "assumed viscam's own blanking, exposure and gain for the sensor"),
        ] {
            notes.extend(is_assumed.then(|| origin.note(message)));
        }
        let pairs = ["sensor_codes", "sensor_modes"]
            .map(|key| (key.to_owned(), imager.show(key).to_string()));
        let pairs = pairs.into_iter().filter(|(_, value)| !value.is_empty());
        pairs
            .map(|pair| Located::new(pair, origin.clone()))
            .collect()
    }

    /// A sensor has one Bayer order at a time, whatever its driver lists.
    fn distinct_codes(&self, notes: &mut Vec<Note>) -> Vec<BusCode> {
        let order = |code: BusCode| code.info()?.order;
        let first = self.codes.iter().find_map(|it| order(it.item));
        let mut codes = Vec::new();
        for Located { item, origin, .. } in &self.codes {
            if order(*item).is_some_and(|own| Some(own) != first) {
                notes.push(origin.note(format!("{item} is left out: the flips give that order")));
            } else if !codes.contains(item) {
                codes.push(*item);
            }
        }
        codes
    }

    fn modes(&self, codes: &[BusCode], notes: &mut Vec<Note>) -> Vec<SensorMode> {
        let all = || self.sizes.iter().map(|it| &it.item);
        // A code whose sizes nobody listed is taken to have them all.
        let has = |code: BusCode, size: Size| {
            let mut own = all()
                .filter(|it| it.is_listed && it.code == Some(code))
                .peekable();
            own.peek().is_none() || own.any(|it| it.size == size)
        };
        let (listed, seen) = self
            .sizes
            .iter()
            .partition::<Vec<_>, _>(|it| it.item.is_listed);
        let mut modes = Vec::<SensorMode>::new();
        for Located { item, origin, .. } in listed.into_iter().chain(seen) {
            if modes.iter().any(|mode| mode.size == item.size) {
                continue;
            }
            if modes.len() == limits::MODES {
                notes.push(origin.note(format!(
                    "a sensor has at most {} modes; the rest are left out",
                    limits::MODES
                )));
                break;
            }
            let mut mode = SensorMode::new(item.size);
            mode.window = all().find_map(|it| it.window.filter(|_| it.size == item.size));
            let own = codes.iter().filter(|&&code| has(code, item.size));
            if own.clone().count() < codes.len() {
                own.for_each(|&code| mode.codes.insert(code));
            }
            modes.push(mode);
        }
        modes
    }
}
