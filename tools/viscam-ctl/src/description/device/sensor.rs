// SPDX-License-Identifier: GPL-2.0

//! The attributes of a sensor, from its pad and from the controls that every sensor of viscam has.

use super::media::Subject;
use super::pad::Seen;
use super::subdev;
use crate::description::lint;
use viscam_model::description::{
    find_control, limits, Control, ControlId, GainLaw, Orientation, PatternItem, Sensor,
    SensorMode, Sizes,
};
use viscam_model::v4l2::bus::{BusCode, Flips};
use viscam_model::v4l2::geometry::{Rect, Size, Target};
use viscam_model::v4l2::timing::{Range, Timing};
use viscam_v4l::{cid, uapi::*};

fn find(controls: &[Control], id: u32) -> Option<&Control> {
    find_control(controls, ControlId(id))
}

fn range(control: &Control) -> Option<Range> {
    let [min, max, default] = [control.min, control.max, control.default].map(u32::try_from);
    Some(Range {
        min: min.ok()?,
        max: max.ok()?,
        default: default.ok()?,
    })
}

fn has_pacing(controls: &[Control]) -> bool {
    find(controls, cid::PACING).is_some_and(|it| it.name.as_str() == "Pacing")
}

/// Whether the driver gives a sensor this control by itself. The encoders' are among them.
fn is_given(control: &Control) -> bool {
    let of_encoders = [ControlId::JPEG_QUALITY, ControlId::KEY_FRAME_PERIOD];
    Sensor::has_control(control.id) || of_encoders.contains(&control.id)
}

/// Whether these are just the controls of one of viscam's sensors.
pub fn are_viscams(controls: &[Control]) -> bool {
    has_pacing(controls) && controls.iter().all(is_given)
}

/// Describes the sensor whose first source of pixels is `seen`, and takes the controls out that its
/// attributes stand for.
pub fn describe(subject: &mut Subject, seen: &Seen, controls: &mut Vec<Control>) {
    let at = seen.index;
    subdev::describe_state(subject, seen);
    let is_on = |id| {
        let flip = find(controls, id).filter(|it| it.flags.0 & V4L2_CTRL_FLAG_MODIFY_LAYOUT != 0);
        flip.is_some_and(|it| it.initial_number() != 0)
    };
    let flips = Flips {
        horizontal: is_on(V4L2_CID_HFLIP),
        vertical: is_on(V4L2_CID_VFLIP),
    };
    let listed = subdev::known_codes(subject, seen);
    let mut orders = listed.iter().filter_map(|it| it.row()?.order);
    let first = orders.next();
    if orders.all(|it| Some(it) == first) {
        let codes: Vec<_> = listed.iter().map(|it| it.flipped(flips)).collect();
        if codes != listed {
            subject.note(
                "it starts with its flips off, and so in another Bayer order than it has now",
            );
        }
        if let Some(format) = &mut subject.entity.pads[at].format {
            format.code = format.code.flipped(flips);
        }
        let own = Sensor::default();
        if !own
            .listed_codes(Flips::default())
            .map(|it| it.code)
            .eq(codes.iter().copied())
        {
            subject.attempt("the list of codes", |it| it.details.imager.codes = codes);
        }
    } else {
        subject.entity.pads[at].codes = listed;
    }

    let has_modes = describe_modes(subject, seen, flips);
    let size = seen.format.size;
    let sensor = &subject.entity.details.imager;
    let mode = sensor.mode_at(seen.format.code, size);
    let window = sensor.window(&mode);
    subject.entity.pads[at].crop = seen.rect(Target::Crop).filter(|&it| it != window);
    describe_clocks(subject, mode, controls, has_modes);

    let mut sensor = subject.entity.details.imager.clone();
    let timing = sensor.timing(&sensor.mode_at(seen.format.code, size));
    let notes = take_controls(&mut sensor, controls, Some((size, timing)));
    notes.into_iter().for_each(|it| subject.note(it));
    subject.attempt("what its controls say", |it| it.details.imager = sensor);
}

/// Describes the pixel array and the sizes, and says whether those are modes and not ranges.
fn describe_modes(subject: &mut Subject, seen: &Seen, flips: Flips) -> bool {
    let codes = &seen.lists.codes;
    let lists: Vec<_> = codes.iter().map(|&code| seen.sizes_of(code)).collect();
    let mut sizes = Vec::new();
    for entry in lists.iter().flatten() {
        if !sizes.contains(entry) {
            sizes.push(*entry);
        }
    }
    // A pad that lists nothing has the one size that it is in.
    if sizes.is_empty() {
        sizes.push(Sizes::Discrete(seen.format.size));
    }

    let mut sensor = subject.entity.details.imager.clone();
    sensor.area = seen
        .rect(Target::CropBounds)
        .or(seen.rect(Target::CropDefault));
    sensor.array = seen.rect(Target::NativeSize).map(Rect::size);
    let has_modes = sizes.iter().all(|it| matches!(it, Sizes::Discrete(_)));
    for entry in sizes.iter().filter(|_| has_modes).take(limits::MODES) {
        let owners = codes.iter().zip(&lists).filter(|it| it.1.contains(entry));
        let owners: Vec<BusCode> = owners.map(|it| *it.0).collect();
        let mut mode = SensorMode::new(entry.bounds()[0]);
        mode.window = owners
            .first()
            .and_then(|&code| seen.crop_for(code, mode.size));
        if owners.len() < codes.len() && !sensor.codes.is_empty() {
            owners
                .iter()
                .for_each(|it| mode.codes.insert(it.flipped(flips)));
        }
        sensor.modes.push(mode);
    }

    let own = Sensor::default();
    if sensor.area.is_some() && sensor.modes == own.all_modes() {
        sensor.modes.clear();
        if (sensor.active_area(), sensor.native_size()) == (own.active_area(), own.native_size()) {
            (sensor.area, sensor.array) = (None, None);
        }
    }
    let mut plain = subject.entity.details.imager.clone();
    plain.modes = sensor
        .modes
        .iter()
        .map(|it| SensorMode::new(it.size))
        .collect();
    subject.attempt("the list of modes", |it| it.details.imager = plain);
    let has_modes = has_modes && subject.entity.details.imager.modes.len() == sensor.modes.len();
    if !has_modes {
        sensor.modes.clear();
        subdev::describe_sizes(subject, seen);
    }
    subject.attempt("the pixel array with its windows", |it| {
        it.details.imager = sensor
    });
    has_modes
}

/// Gives `mode`, which the sensor is in, the clocks that its controls show.
fn describe_clocks(subject: &mut Subject, mode: SensorMode, controls: &[Control], has_modes: bool) {
    let span = |id| {
        find(controls, id)
            .and_then(range)
            .map(|it| (it.min, it.max))
    };
    let rate = find(controls, V4L2_CID_PIXEL_RATE).map(Control::initial_number);
    let frequency = find(controls, V4L2_CID_LINK_FREQ).and_then(|control| {
        let mut items = control.menu.iter();
        items
            .find(|it| i64::from(it.index) == control.initial_number())?
            .number()
    });
    let mut stated = mode;
    stated.clocks.pixel_rate = rate.and_then(|it| it.try_into().ok());
    stated.clocks.link_frequency = frequency.and_then(|it| it.try_into().ok());
    let blanking =
        |id| span(id).map(|(min, max)| (min.min(limits::BLANKING), max.min(limits::BLANKING)));
    (stated.clocks.hblank, stated.clocks.vblank) =
        (blanking(V4L2_CID_HBLANK), blanking(V4L2_CID_VBLANK));

    let sensor = &subject.entity.details.imager;
    if sensor.timing(&stated) == sensor.timing(&mode) {
        return;
    }
    if !has_modes {
        return subject.note("it has no modes; assumed viscam's own pixel rate and blanking");
    }
    let mut modes = sensor.all_modes().to_vec();
    if modes.len() > 1 {
        let size = mode.size;
        subject.note(format!(
            "only the clocks of {size} can be seen; assumed viscam's own for the other modes"
        ));
    }
    modes
        .iter_mut()
        .filter(|it| **it == mode)
        .for_each(|it| *it = stated);
    subject.attempt("its pixel rate with its blanking", |it| {
        it.details.imager.modes = modes
    });
}

/// Gives `sensor` the attributes that its controls show, and takes those controls out. `now` is its
/// size, with the timing that is described for that. The result is what had to be assumed.
pub fn take_controls(
    sensor: &mut Sensor,
    controls: &mut Vec<Control>,
    now: Option<(Size, Timing)>,
) -> Vec<String> {
    let mut notes = Vec::new();
    let value = |id| find(controls, id).and_then(|it| u32::try_from(it.initial_number()).ok());
    if let Some(gain) = find(controls, V4L2_CID_ANALOGUE_GAIN)
        .and_then(range)
        .filter(|&it| it != sensor.gain.range())
    {
        (sensor.gain.min, sensor.gain.max) = (gain.min, gain.max);
        sensor.gain.law = match gain.min {
            0 => GainLaw::Reciprocal(
                gain.max
                    .saturating_add(1)
                    .checked_next_power_of_two()
                    .unwrap_or(u32::MAX),
            ),
            unity => GainLaw::Linear(unity),
        };
        notes.push(
            "no query shows what the codes of its gain stand for; assumed the law in sensor_gain"
                .into(),
        );
    }
    if let Some(exposure) = find(controls, V4L2_CID_EXPOSURE).and_then(range) {
        sensor.exposure_min = exposure.min;
        // The default of the control is held within the frame.
        if exposure.default != sensor.exposure_default.min(exposure.max) {
            sensor.exposure_default = exposure.default.max(1);
        }
        let lines = now
            .map(|(size, timing)| size.height + value(V4L2_CID_VBLANK).unwrap_or(timing.vblank()));
        let margin = lines.and_then(|it| it.checked_sub(exposure.max));
        sensor.exposure_margin = margin.unwrap_or(sensor.exposure_margin);
    }
    if let Some(menu) = find(controls, V4L2_CID_TEST_PATTERN).map(|it| &it.menu) {
        let own = sensor.pattern_menu().map(|it| it.0);
        if !own.eq(menu.iter().map(|it| it.label.as_c_str())) {
            sensor.patterns = menu
                .iter()
                .map(|it| PatternItem {
                    label: it.label,
                    shows: None,
                })
                .collect();
        }
    }
    let facing =
        value(V4L2_CID_CAMERA_ORIENTATION).and_then(|it| Orientation::ALL.get(it as usize));
    sensor.orientation = facing.copied().unwrap_or(sensor.orientation);
    sensor.rotation = value(V4L2_CID_CAMERA_SENSOR_ROTATION).unwrap_or(0) % 360;
    notes.extend(leave_out(controls));
    notes
}

/// Takes the controls out that every sensor has, where no pad has said more of them.
pub fn leave_own(subject: &mut Subject, controls: &mut Vec<Control>) {
    leave_out(controls)
        .into_iter()
        .for_each(|it| subject.note(it));
}

/// Takes the controls out that every sensor has, and tells of those that will not hold their values.
fn leave_out(controls: &mut Vec<Control>) -> Option<String> {
    let is_viscam = has_pacing(controls);
    let is_own = |it: &Control| Sensor::has_control(it.id) || (is_viscam && is_given(it));
    let (own, others): (Vec<_>, _) = std::mem::take(controls).into_iter().partition(is_own);
    *controls = others;
    let is_lost = |it: &&Control| match it.id.0 & 0xffff >= 0x1000 {
        // The pacing and the faults are no part of a description, but a vendor's controls would be.
        true => !is_viscam,
        false => it.initial_number() != it.default && it.flags.0 & V4L2_CTRL_FLAG_READ_ONLY == 0,
    };
    let lost: Vec<_> = own.iter().filter(is_lost).map(lint::control_name).collect();
    (!lost.is_empty()).then(|| {
        format!(
            "viscam's own controls stand in for {}, and start at their defaults",
            lost.join(", ")
        )
    })
}
