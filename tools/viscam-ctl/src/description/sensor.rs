// SPDX-License-Identifier: GPL-2.0

//! Turns what listings tell of a sensor into its attributes.

use super::lint;
use super::part::{Located, Note, Origin};
use viscam_model::description::{
    limits, Control, Entity, Gain, GainLaw, Orientation, PatternItem, Sensor, SensorMode,
};
use viscam_model::v4l2::bus::{BusCode, Flips};
use viscam_model::v4l2::geometry::{Rect, Size, SizeRange};
use viscam_v4l::uapi::*;

/// A size, with the code that it was listed for if that is known.
pub type Listed = Located<(Size, Option<BusCode>)>;

/// The largest active area that a paste can give a sensor.
pub const LARGEST_AREA: Rect = Rect::new(0, 0, 1 << 15, 1 << 15);

/// `rect` with each of its numbers rounded down to an even one.
pub fn even(rect: Rect) -> Rect {
    Rect::new(
        rect.left & !1,
        rect.top & !1,
        rect.width & !1,
        rect.height & !1,
    )
}

/// Whether `inner` has pixels, and none of them lies outside `outer`.
pub fn is_within(inner: Rect, outer: Rect) -> bool {
    let far = |it: Rect| {
        let ends = [(it.left, it.width), (it.top, it.height)];
        ends.map(|(start, length)| i64::from(start) + i64::from(length))
    };
    let ([right, bottom], [most_right, most_bottom]) = (far(inner), far(outer));
    let starts_inside = inner.left >= outer.left && inner.top >= outer.top;
    starts_inside
        && right <= most_right
        && bottom <= most_bottom
        && inner.width.min(inner.height) > 0
}

/// Gives a sensor the code and the mode that its pad starts in, and an area with these `bounds`.
pub fn start(entity: &mut Entity, bounds: Option<Rect>) {
    let Some(pad) = entity.image_pad().map(|it| &mut entity.pads[it]) else {
        return;
    };
    let sensor = &mut entity.details.imager;
    sensor.area = bounds.map(even).filter(|&it| is_within(it, LARGEST_AREA));
    let area = sensor.area.unwrap_or(LARGEST_AREA);
    let window = pad.crop.map(even).filter(|&it| is_within(it, area));
    if let Some(format) = pad.format {
        let mut mode = SensorMode::new(SizeRange::ALL.closest(format.size));
        mode.window = window;
        sensor.modes = vec![mode];
        sensor.codes = Vec::from_iter(format.code.row().map(|it| it.code));
    }
    // The mode has the window, unless the pad's is odd.
    pad.crop = (pad.crop).filter(|&it| Some(it) != window && is_within(it, sensor.active_area()));
    if sensor
        .all_modes()
        .iter()
        .any(|it| !is_within(sensor.window(it), sensor.active_area()))
    {
        sensor.area = None;
    }
}

/// Whether two codes differ at most in their Bayer order.
pub fn is_same(one: BusCode, other: BusCode) -> bool {
    let plain = |it: BusCode| it.row().map(|it| it.with_flips(Flips::default()).code);
    plain(one) == plain(other)
}

/// Adds listed codes. A sensor has one Bayer order at a time, whatever its driver lists.
pub fn add_codes(sensor: &mut Sensor, listed: &[Located<BusCode>], notes: &mut Vec<Note>) {
    let order = |code: BusCode| code.row()?.order;
    let orders = || listed.iter().filter_map(|it| order(it.item));
    let own = sensor.codes.iter().find_map(|&it| order(it));
    let kept = own.filter(|&own| orders().any(|it| it == own));
    let kept = kept.or(orders().next()).or(own);
    let fits = |code: BusCode| order(code).is_none_or(|it| Some(it) == kept);
    let mut codes = Vec::new();
    for Located { item, origin, .. } in listed {
        if !fits(*item) {
            notes.push(origin.note(format!("{item} is left out: the flips give that order")));
        } else if !codes.contains(item) {
            codes.push(*item);
        }
    }
    sensor.codes.retain(|&it| fits(it) && !codes.contains(&it));
    sensor.codes.splice(..0, codes);
}

/// Puts a mode for each listed size before those that the sensor has besides.
pub fn add_modes(sensor: &mut Sensor, listed: &[Listed], notes: &mut Vec<Note>) {
    // A code whose sizes nobody listed is taken to have them all.
    let has = |code: BusCode, size: Size| {
        let own = listed.iter().map(|it| it.item);
        let mut own = own
            .filter(|it| it.1.is_some_and(|it| is_same(it, code)))
            .peekable();
        own.peek().is_none() || own.any(|it| SizeRange::ALL.closest(it.0) == size)
    };
    let (mut others, mut modes) = (std::mem::take(&mut sensor.modes), Vec::<SensorMode>::new());
    for Located { item, origin, .. } in listed {
        let size = SizeRange::ALL.closest(item.0);
        if size != item.0 {
            notes.push(origin.note(format!(
                "a sensor has no mode of {}; assumed {size}",
                item.0
            )));
        }
        if modes.iter().any(|mode| mode.size == size) {
            continue;
        }
        let known = others.iter().position(|it| it.size == size);
        if known.is_none() && modes.len() + others.len() == limits::MODES {
            let most = limits::MODES;
            notes.push(origin.note(format!("a sensor has at most {most} modes; left out")));
            continue;
        }
        let mut mode = known.map_or(SensorMode::new(size), |it| others.remove(it));
        let own = sensor.codes.iter().filter(|&&code| has(code, size));
        if own.clone().count() < sensor.codes.len() {
            own.for_each(|&code| mode.codes.insert(code));
        }
        modes.push(mode);
    }
    sensor.modes = [modes, others].concat();
}

/// Takes the controls that every sensor has out of `controls`, and gives the sensor their ranges.
/// `size` is that of the mode that it was in, if that is known.
pub fn take_controls(
    sensor: &mut Sensor,
    size: Option<Size>,
    controls: &mut Vec<Located<Control>>,
    notes: &mut Vec<Note>,
) {
    let all = std::mem::take(controls).into_iter();
    let own: Vec<_>;
    (own, *controls) = all.partition(|it| Sensor::has_control(it.item.id));
    let find = |id: u32| own.iter().find(|it| it.item.id.0 == id);
    let get = |id: u32| find(id).map(|it| &it.item);

    // The longest exposure falls a few lines short of the frame, which also tells the mode.
    let margin = |mode: &SensorMode| {
        let lines = i64::from(mode.size.height).checked_add(get(V4L2_CID_VBLANK)?.initial_number());
        u8::try_from(lines?.checked_sub(get(V4L2_CID_EXPOSURE)?.max)?).ok()
    };
    let modes = sensor.modes.iter().enumerate();
    let fitting = modes.filter(|(_, it)| match size {
        Some(size) => it.size == SizeRange::ALL.closest(size),
        None => margin(it).is_some() || sensor.modes.len() == 1,
    });
    let current = fitting.min_by_key(|it| margin(it.1)).map(|it| it.0);
    if let Some(margin) = current.and_then(|it| margin(&sensor.modes[it])) {
        sensor.exposure_margin = margin.into();
    }
    let known_law = Some(sensor.gain.law).filter(|_| sensor.gain != Gain::DEFAULT);
    for control in &own {
        set_range(sensor, current, &control.item);
    }
    let is_assumed = sensor.gain != Gain::DEFAULT && known_law != Some(sensor.gain.law);
    if let Some(gain) = find(V4L2_CID_ANALOGUE_GAIN).filter(|_| is_assumed) {
        let text = "no listing tells what a gain stands for; sensor_gain has what was assumed";
        notes.push(gain.origin.note(text));
    }
    let mode = current.map_or(sensor.all_modes()[0], |it| sensor.modes[it]);
    report(sensor, &mode, &own, notes);
}

/// Sets a clock of the `current` mode, of the modes that share it, and of those that state none.
fn set_clock<T: Copy + PartialEq>(
    sensor: &mut Sensor,
    current: Option<usize>,
    clock: fn(&mut SensorMode) -> &mut Option<T>,
    value: Option<T>,
) {
    let before = current.and_then(|it| *clock(&mut sensor.modes[it]));
    let clocks = sensor.modes.iter_mut().map(clock);
    for own in clocks.filter(|it| it.is_none() || **it == before) {
        *own = value;
    }
}

/// Sets what `control` tells, if it is in range.
fn set_range(sensor: &mut Sensor, current: Option<usize>, control: &Control) -> Option<()> {
    let (value, short) = (control.initial_number(), |it| {
        u16::try_from(it).ok().map(u32::from)
    });
    let lines = |it| u32::try_from(it).ok().filter(|&it| it <= limits::BLANKING);
    let span = || {
        lines(control.min)
            .zip(lines(control.max))
            .filter(|it| it.0 <= it.1)
    };
    match control.id.0 {
        V4L2_CID_EXPOSURE => {
            let (min, default) = (short(control.min)?, lines(control.default)?);
            (sensor.exposure_min, sensor.exposure_default) = (min, default.max(min).max(1));
        }
        V4L2_CID_ANALOGUE_GAIN => {
            let (min, max) = (short(control.min)?, short(control.max)?);
            // A range that starts elsewhere is that of another driver, which has its own scale.
            let known = sensor.gain;
            let is_finite = !matches!(known.law, GainLaw::Reciprocal(end) if end <= max);
            let law = match short(control.default)?.max(min) {
                _ if known != Gain::DEFAULT && known.min == min && is_finite => known.law,
                0 => GainLaw::Reciprocal(short((max + 1).next_power_of_two().into())?),
                unity => GainLaw::Linear(unity),
            };
            sensor.gain = (min <= max).then_some(Gain { min, max, law })?;
        }
        V4L2_CID_HBLANK => sensor.modes[current?].clocks.hblank = span(),
        V4L2_CID_VBLANK => sensor.modes[current?].clocks.vblank = span(),
        V4L2_CID_PIXEL_RATE => {
            let rate = u32::try_from(value).ok().filter(|&it| it > 0);
            set_clock(sensor, current, |it| &mut it.clocks.pixel_rate, rate);
        }
        V4L2_CID_LINK_FREQ => {
            let item = control
                .menu
                .iter()
                .find(|it| i64::from(it.index) == value)?;
            let hertz = u64::try_from(item.number()?).ok();
            set_clock(sensor, current, |it| &mut it.clocks.link_frequency, hertz);
        }
        V4L2_CID_TEST_PATTERN if !control.menu.is_empty() => {
            let known = std::mem::take(&mut sensor.patterns);
            let items = control.menu.iter().enumerate().map(|(at, item)| {
                let (label, shows) = (item.label, None);
                // A listing without menus has the index in place of each label.
                let is_it =
                    |it: &&PatternItem| it.label == label || item.number() == Some(at as i64);
                let known = known.get(at).filter(is_it);
                known.copied().unwrap_or(PatternItem { label, shows })
            });
            sensor.patterns = items.collect();
        }
        V4L2_CID_CAMERA_ORIENTATION => {
            sensor.orientation = *Orientation::ALL.get(usize::try_from(value).ok()?)?;
        }
        V4L2_CID_CAMERA_SENSOR_ROTATION => sensor.rotation = short(value).filter(|&it| it < 360)?,
        _ => {}
    }
    Some(())
}

/// The least, the greatest and the first value of a control that every sensor has, if its
/// attributes set them.
fn numbers(sensor: &Sensor, mode: &SensorMode, id: u32) -> Option<[i64; 3]> {
    let timing = sensor.timing(mode);
    let items = |count: usize| [0, count as i64 - 1, 0];
    let range = match id {
        V4L2_CID_EXPOSURE => timing.exposure_range(),
        V4L2_CID_ANALOGUE_GAIN => sensor.gain.range(),
        V4L2_CID_HBLANK => timing.hblank_range(),
        V4L2_CID_VBLANK => timing.vblank_range(),
        V4L2_CID_HFLIP | V4L2_CID_VFLIP => return Some(items(2)),
        V4L2_CID_TEST_PATTERN => return Some(items(sensor.pattern_menu().count())),
        V4L2_CID_LINK_FREQ => return Some(items(sensor.link_frequencies().count())),
        V4L2_CID_PIXEL_RATE => return Some([timing.pixel_rate().into(); 3]),
        V4L2_CID_CAMERA_ORIENTATION => return Some([0, 2, sensor.orientation as i64]),
        V4L2_CID_CAMERA_SENSOR_ROTATION => return Some([sensor.rotation.into(); 3]),
        _ => return None,
    };
    Some([range.min, range.max, range.default].map(i64::from))
}

/// Reports all that the sensor's own controls have otherwise than those that are `listed`.
fn report(sensor: &Sensor, mode: &SensorMode, listed: &[Located<Control>], notes: &mut Vec<Note>) {
    let mut fixed: Vec<(&Origin, String)> = Vec::new();
    for Located { item, origin, .. } in listed {
        let name = lint::control_name(item);
        let Some([min, max, default]) = numbers(sensor, mode, item.id.0) else {
            fixed.push((origin, name));
            continue;
        };
        let pairs = [
            ("min", item.min, min),
            ("max", item.max, max),
            ("step", item.step.max(1) as i64, 1),
            ("default", item.default, default),
            ("value", item.initial_number(), default),
        ];
        let changed = pairs.iter().filter(|it| it.1 != it.2);
        let changed: Vec<_> = changed
            .map(|(key, _, own)| format!("{key}={own}"))
            .collect();
        if !changed.is_empty() {
            notes.push(origin.note(format!("{name}: the sensor has {}", changed.join(" "))));
        }
    }
    if let Some((origin, _)) = fixed.first() {
        let names: Vec<_> = fixed.iter().map(|it| it.1.as_str()).collect();
        notes.push(origin.note(format!("{}: the sensor has viscam's own", names.join(", "))));
    }
}
