// SPDX-License-Identifier: GPL-2.0

//! The tables of the known sensors, and how a table fills in what a paste leaves out.

use super::sensor::{is_same, is_within};
use super::{attribute, Described};
use crate::profile::{Profile, SENSORS};
use anyhow::Result;
use viscam_model::description::{
    limits, Control, Fields, Fraction, PadFormat, Role, Sensor, SensorMode, Table as _,
};
use viscam_model::v4l2::bus::BusCode;
use viscam_model::v4l2::geometry::{Rect, Size, SizeRange};

/// The attributes that make sense only together.
const GEOMETRY: [&str; 4] = [
    "sensor_array",
    "sensor_area",
    "sensor_codes",
    "sensor_modes",
];

/// The vertical blanking of a mode of which only the fastest rate is known.
const ASSUMED_VBLANK: (u32, u32) = (32, 1 << 20);

/// `name` without the `m00_b_` that Rockchip's kernels put before a sensor's model.
pub fn without_place(name: &str) -> &str {
    match name.as_bytes() {
        [b'm', b'0'..=b'9', b'0'..=b'9', b'_', b'b' | b'f', b'_', ..] => &name[6..],
        _ => name,
    }
}

/// Whether the entity called `name` is a sensor of this model. `imx708_wide` is an `imx708`, but
/// `imx7080` is not.
pub fn is_model(name: &str, model: &str) -> bool {
    let parts = without_place(name).split_at_checked(model.len());
    parts.is_some_and(|(start, rest)| {
        start.eq_ignore_ascii_case(model) && !rest.starts_with(|c: char| c.is_ascii_digit())
    })
}

/// The known sensor that an entity is named after.
pub fn by_name(name: &str) -> Option<&'static Profile> {
    SENSORS.iter().find(|it| is_model(name, it.name))
}

/// What is known of a model. The default is that of a model of which nothing is known.
#[derive(Debug, Default)]
pub struct Table {
    sensor: Sensor,
    /// The controls that no attribute stands for.
    pub controls: Vec<Control>,
    pub has_lens: bool,
}

/// A mode that a listing has.
#[derive(Clone, Copy, Debug)]
pub struct ListedMode {
    /// With none, the mode is one of every code.
    pub code: Option<BusCode>,
    pub size: Size,
    /// Its coordinates count from the corner of the active area.
    pub window: Option<Rect>,
    /// The most frames a second.
    pub fps: Option<f64>,
}

/// What a paste tells of a sensor, and its attributes do not show.
#[derive(Debug, Default)]
pub struct Told {
    /// How its pad was found.
    pub format: Option<PadFormat>,
    pub crop: Option<Rect>,
    pub interval: Option<Fraction>,
    /// The size of the active area.
    pub area: Option<Size>,
    /// Whether its codes were listed, so that it has no others.
    pub has_codes: bool,
    /// A code that has any of these has no others.
    pub modes: Vec<ListedMode>,
}

impl Table {
    pub fn of(model: &Profile) -> Result<Self> {
        let draft = Described::read(model.name, model.file().as_bytes())?.draft;
        let (mut entities, _) = draft.spelled_out()?;
        let has_lens = entities.iter().any(|it| it.role == Role::Lens);
        // The chain begins with its sensor.
        let details = entities.swap_remove(0).details;
        Ok(Self {
            sensor: details.imager,
            controls: details.controls,
            has_lens,
        })
    }

    pub fn has_modes(&self) -> bool {
        !self.sensor.modes.is_empty()
    }

    /// Leaves out the attribute `key`, and those that depend on it.
    pub fn forget(&mut self, key: &str) -> Result<()> {
        let keys = match key {
            _ if GEOMETRY.contains(&key) => &GEOMETRY[..],
            "raw_linear" => &["raw_linear", "black_level"],
            _ => &[key],
        };
        let mut keys = keys.iter().filter(|it| Sensor::KEYS.contains(it));
        keys.try_for_each(|key| attribute::reset(&mut self.sensor, key))
    }

    /// Gives `sensor`, which has what a paste says, all else that the table has. Returns the modes
    /// for which there is no room.
    pub fn fill_in(&self, sensor: &mut Sensor, told: &Told) -> Vec<SensorMode> {
        let default = Sensor::default();
        for key in Sensor::KEYS.iter().filter(|it| !GEOMETRY.contains(it)) {
            if sensor.agrees(&default, key) {
                // On the host a copy cannot fail.
                let _ = sensor.adopt(&self.sensor, key);
            }
        }
        self.fill_in_area(sensor, told);
        self.fill_in_codes(sensor, told);
        if sensor.codes.is_empty() {
            return Vec::new();
        }

        // Of several modes of one size, a listing's controls tell of the first.
        let mut codes = sensor.codes.clone();
        codes.sort_by_key(|&code| !told.format.is_some_and(|it| is_same(it.code, code)));
        let mut modes = Vec::new();
        for code in codes {
            for mode in self.modes_of(code, sensor, told) {
                add(&mut modes, mode, code);
            }
        }
        for mode in &mut modes {
            if mode.codes.iter().count() == sensor.codes.len() {
                mode.codes = Default::default();
            }
        }
        sensor.modes = modes;
        trim(sensor)
    }

    fn fill_in_area(&self, sensor: &mut Sensor, told: &Told) {
        let own = (self.sensor.area).filter(|it| told.area.is_none_or(|size| size == it.size()));
        let windows = || sensor.modes.iter().filter_map(|it| it.window);
        let holds_all = |&area: &Rect| windows().chain(told.crop).all(|it| is_within(it, area));
        let area = own.or(told.area.map(Rect::at_origin)).filter(holds_all);
        sensor.area = sensor.area.or(area);
        let holds =
            |&it: &Size| (sensor.area).is_some_and(|area| is_within(area, Rect::at_origin(it)));
        sensor.array = sensor.array.or(self.sensor.array.filter(holds));
    }

    /// A pasted code that the table lacks shows another variant of the sensor, such as a monochrome
    /// one. That does not get the table's codes.
    fn fill_in_codes(&self, sensor: &mut Sensor, told: &Told) {
        let own = &self.sensor.codes;
        let is_own = |&code: &BusCode| own.iter().any(|&it| is_same(it, code));
        if !told.has_codes && !own.is_empty() && sensor.codes.iter().all(is_own) {
            let codes = own.iter().map(|&it| in_order_of(&sensor.codes, it));
            sensor.codes = codes.collect();
        }
    }

    /// The table's modes of `code`, or else of the closest code that it has.
    fn closest_modes(&self, code: BusCode) -> Vec<SensorMode> {
        let distance = |&&own: &&BusCode| {
            let is_like = in_order_of(&[code], own).is_like(code);
            (!is_same(own, code), !is_like)
        };
        let closest = self.sensor.codes.iter().min_by_key(distance);
        let modes = closest.map(|&it| self.sensor.modes_with(it).copied());
        modes.into_iter().flatten().collect()
    }

    fn modes_of(&self, code: BusCode, sensor: &Sensor, told: &Told) -> Vec<SensorMode> {
        let own = self.closest_modes(code);
        let mode = |size| self.mode(&own, SizeRange::ALL.closest(size), sensor);
        let mut modes = Vec::<SensorMode>::new();
        let listed = told.modes.iter();
        for listed in listed.filter(|it| it.code.is_none_or(|it| is_same(it, code))) {
            let mut mode = mode(listed.size);
            let window = listed.window.and_then(|it| placed(it, sensor));
            mode.window = window.or(mode.window);
            if let Some(fps) = listed.fps {
                set_fastest(&mut mode, sensor, fps);
            }
            if modes.iter().all(|it| it.size != mode.size) {
                modes.push(mode);
            }
        }
        if modes.is_empty() {
            let others = if own.is_empty() { &sensor.modes } else { &own };
            modes = others.iter().map(|it| mode(it.size)).collect();
        }

        let has = |own: BusCode| sensor.codes.iter().any(|&it| is_same(it, own));
        let in_use = (told.format).filter(|it| is_same(it.code, code) || !has(it.code));
        if let Some(size) = in_use.map(|it| SizeRange::ALL.closest(it.size)) {
            let at = modes.iter().position(|it| it.size == size);
            let at = at.unwrap_or_else(|| {
                modes.push(mode(size));
                modes.len() - 1
            });
            let pasted = sensor.modes.iter().find(|it| it.size == size);
            modes[at].window = pasted.and_then(|it| it.window).or(modes[at].window);
            if let Some(interval) = told.interval {
                allow_interval(&mut modes[at], sensor, interval);
            }
        }
        modes
    }

    /// The mode of this size, from `own` if it is there. A size that the table lacks gets viscam's
    /// own timing.
    fn mode(&self, own: &[SensorMode], size: Size, sensor: &Sensor) -> SensorMode {
        let mut mode = SensorMode::new(size);
        let mut all = own.iter().chain(&self.sensor.modes);
        let Some(known) = all.find(|it| it.size == size) else {
            mode.clocks.link_frequency = own.first().and_then(|it| it.clocks.link_frequency);
            return mode;
        };
        // Some versions of a driver put the active area at another place in the array.
        let area = self.sensor.active_area();
        mode.window = known.window.and_then(|it| match sensor.area {
            Some(pasted) if pasted.size() == area.size() => {
                placed(moved(it, -area.left, -area.top), sensor)
            }
            pasted => pasted.is_none_or(|area| is_within(it, area)).then_some(it),
        });
        mode.clocks = known.clocks;
        mode
    }
}

/// `code` in the Bayer order that `codes` have, if they have one.
pub fn in_order_of(codes: &[BusCode], code: BusCode) -> BusCode {
    let order = codes.iter().find_map(|it| it.row()?.order);
    (code.row().zip(order)).map_or(code, |(row, order)| row.with_flips(order.flips()).code)
}

fn moved(rect: Rect, right: i32, down: i32) -> Rect {
    Rect::new(rect.left + right, rect.top + down, rect.width, rect.height)
}

/// A window that counts from the corner of the active area, if it lies within that.
fn placed(window: Rect, sensor: &Sensor) -> Option<Rect> {
    match sensor.area {
        Some(area) => Some(moved(window, area.left, area.top)).filter(|&it| is_within(it, area)),
        None => Some(window),
    }
}

/// Gives `mode` the pixel rate at which frames with these blankings come at `fps`.
fn set_pixel_rate(mode: &mut SensorMode, (hblank, vblank): (u32, u32), fps: f64) {
    let pixels = f64::from(mode.size.width + hblank) * f64::from(mode.size.height + vblank);
    // CAST: It saturates.
    mode.clocks.pixel_rate = Some(((pixels * fps).round() as u32).max(1));
}

/// Makes `fps`, which has two decimals, the fastest rate of `mode`.
fn set_fastest(mode: &mut SensorMode, sensor: &Sensor, fps: f64) {
    let vblank = mode.clocks.vblank.get_or_insert(ASSUMED_VBLANK).0;
    let timing = sensor.timing(mode);
    let period = timing.with_blanking(timing.hblank(), vblank).period();
    // libcamera rounds the time of a frame down to whole microseconds.
    let shown = 1e6 / (period.nanos(1) / 1000) as f64;
    if mode.clocks.pixel_rate.is_none() || (shown - fps).abs() > 0.005 {
        set_pixel_rate(mode, (timing.hblank(), vblank), fps);
    }
}

/// Changes the pixel rate of a table's mode just enough for it to have exactly this interval.
fn allow_interval(mode: &mut SensorMode, sensor: &Sensor, interval: Fraction) {
    let wanted = interval.period();
    let closest = sensor.timing(mode).with_interval(wanted);
    if mode.clocks.pixel_rate.is_some() && closest.period() != wanted {
        let fps = f64::from(wanted.denominator()) / f64::from(wanted.numerator());
        set_pixel_rate(mode, (closest.hblank(), closest.vblank()), fps);
    }
}

/// Adds a mode of `code`, after the others of that code and of its size. Codes share a mode that is
/// the same for them, where that keeps the order of each.
fn add(modes: &mut Vec<SensorMode>, mut mode: SensorMode, code: BusCode) {
    let has_code = |it: &SensorMode| it.codes.iter().any(|own| own == code);
    let next = modes.iter().rposition(has_code).map(|it| it + 1);
    let facts = |it: &SensorMode| (it.size, it.window, it.clocks);
    let mut later = modes.iter_mut().skip(next.unwrap_or(0));
    if let Some(same) = later.find(|it| facts(it) == facts(&mode)) {
        return same.codes.insert(code);
    }
    mode.codes.insert(code);
    let last = modes.iter().rposition(|it| it.size == mode.size);
    let at = next.max(last.map(|it| it + 1));
    modes.insert(at.unwrap_or(modes.len()), mode);
}

/// Takes out the last modes until `sensor_modes` can hold the others, and returns them.
fn trim(sensor: &mut Sensor) -> Vec<SensorMode> {
    let mut left_out = sensor
        .modes
        .split_off(sensor.modes.len().min(limits::MODES));
    let fits = |sensor: &Sensor| {
        let text = sensor.show("sensor_modes").to_string();
        (Sensor::default().set("sensor_modes", text.as_bytes())).is_ok()
    };
    while !fits(sensor) {
        left_out.splice(..0, sensor.modes.pop());
    }
    let mut codes = sensor.codes.clone();
    codes.retain(|&it| sensor.modes_with(it).next().is_some());
    sensor.codes = codes;
    left_out
}
