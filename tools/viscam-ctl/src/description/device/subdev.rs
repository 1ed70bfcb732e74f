// SPDX-License-Identifier: GPL-2.0

//! A sub-device: its role, its pads and its controls.

use super::media::{self, Subject};
use super::pad::Seen;
use super::{controls, sensor, unopened};
use anyhow::Result;
use std::collections::BTreeSet;
use viscam_model::description::{
    limits, Content, Control, Pad, PadFormat, PadSet, Role, Selections, Sizes,
};
use viscam_model::v4l2::bus::{BusCode, BUS_CODES};
use viscam_model::v4l2::geometry::{Rect, Size, Target, ALIGNMENT};
use viscam_v4l::{ioctl, media::Entity, uapi::*, Node, Subdev};

/// What the links say of a sub-device.
pub struct Surroundings {
    /// The pads whose links all lead to metadata nodes.
    pub data: BTreeSet<usize>,
    /// Whether an entity that has a node sends it anything.
    pub is_fed: bool,
}

/// What a source pad did while the TRY formats of the sinks were changed.
#[derive(Clone, Copy, Default)]
struct Behaviour {
    /// The sinks whose size it took on.
    sinks: u64,
    /// Whether its codes, and its sizes, depend on a sink. They are then those of its role.
    has_derived_codes: bool,
    has_derived_sizes: bool,
    /// Whether it can have another size than its sink passes on.
    scales: bool,
    /// Whether it can have another kind of code than its sink.
    converts: bool,
}

pub fn describe(subject: &mut Subject, raw: &Entity, around: &Surroundings) -> Result<()> {
    let path = raw.node.as_deref();
    let Some(path) = path.filter(|it| media::number(it, "v4l-subdev").is_some()) else {
        subject.entity.has_node = false;
        if let Some(path) = path {
            subject.note(format!(
                "viscam has no node such as {}; left out",
                path.display()
            ));
        }
        subject.entity.role = plain_role(subject, raw.function, around).unwrap_or(Role::Inert);
        return Ok(());
    };
    let subdev = Subdev::from(Node::open(path).map_err(unopened(path))?);
    let own = subdev.ioctl(ioctl::VIDIOC_SUBDEV_QUERYCAP, Default::default());
    if own.is_ok_and(|it| it.capabilities & V4L2_SUBDEV_CAP_STREAMS != 0) {
        subject.note("its routes are left out; each pad is described by its first stream");
    }

    let seen: Vec<_> = (0..raw.pads.len())
        .filter_map(|at| Seen::of(&subdev, at))
        .collect();
    for (at, pad) in subject.entity.pads.iter_mut().enumerate() {
        let own = seen.iter().find(|it| it.index == at);
        if around.data.contains(&at) || own.is_some_and(|it| is_data(it.format.code)) {
            pad.carries = Content::Data;
        }
    }
    let pads = &subject.entity.pads;
    let pixels = seen.iter().filter(|it| !pads[it.index].is_data());
    let (sinks, sources): (Vec<_>, Vec<_>) = pixels.partition(|it| pads[it.index].is_sink());
    let behaviours = watch(&sinks, &sources);
    let changes_picture = behaviours.iter().any(|it| it.scales || it.converts)
        || sinks.iter().chain(&sources).any(|it| !it.rects.is_empty());
    subject.entity.role = match plain_role(subject, raw.function, around) {
        Some(role) => role,
        None if seen.is_empty() => Role::Inert,
        None if changes_picture => Role::Scaler,
        None => Role::Relay,
    };

    let mut controls = controls::read(&subdev, subject.origin, &mut subject.notes)?;
    let is_sensor = subject.entity.role == Role::Sensor;
    let image = subject.entity.image_pad().filter(|_| is_sensor);
    let has_formats = subject.entity.role.has_formats();
    for at in (0..raw.pads.len()).filter(|_| has_formats) {
        let behaviour = sources.iter().position(|it| it.index == at);
        let behaviour = behaviour.map_or(Behaviour::default(), |it| behaviours[it]);
        match seen.iter().find(|it| it.index == at) {
            Some(own) if image == Some(at) => sensor::describe(subject, own, &mut controls),
            Some(own) => describe_pad(subject, own, behaviour),
            None => subject.attempt(format!("that pad {at} has no format"), |it| {
                it.pads[at].has_format = false;
            }),
        }
    }
    // A multiplexer's sources all follow the one sink that is linked now, and can follow any.
    let lanes: BTreeSet<_> = behaviours
        .iter()
        .map(|it| it.sinks)
        .filter(|&it| it != 0)
        .collect();
    for (source, behaviour) in sources.iter().zip(&behaviours).filter(|_| lanes.len() > 1) {
        subject.entity.pads[source.index].from =
            Some(PadSet(behaviour.sinks)).filter(|it| it.0 != 0);
    }
    match subject.entity.role {
        Role::Lens => take_focus(subject, &mut controls),
        Role::Sensor => sensor::leave_own(subject, &mut controls),
        _ => {}
    }
    subject.attempt("the list of controls", |it| it.details.controls = controls);
    Ok(())
}

/// `METADATA_FIXED`, vendors' codes beside it, and those of generic metadata.
fn is_data(code: BusCode) -> bool {
    (0x7000..0x9000).contains(&code.0)
}

/// The role, if the function and the links settle it.
fn plain_role(subject: &Subject, function: u32, around: &Surroundings) -> Option<Role> {
    let entity = &subject.entity;
    let is_input = [
        MEDIA_ENT_F_CAM_SENSOR,
        MEDIA_ENT_F_ATV_DECODER,
        MEDIA_ENT_F_DV_DECODER,
    ];
    let is_start = entity.has_node && !entity.pads.iter().any(Pad::is_sink);
    let makes_frames = is_start || (is_input.contains(&function) && !around.is_fed);
    match function {
        MEDIA_ENT_F_LENS => Some(Role::Lens),
        MEDIA_ENT_F_FLASH | MEDIA_ENT_F_TUNER => Some(Role::Inert),
        _ => (makes_frames && entity.image_pad().is_some()).then_some(Role::Sensor),
    }
}

/// A size that differs from `size`, and that most pads take.
fn another(size: Size) -> Size {
    size.map(|side| if side == 256 { 128 } else { 256 })
}

/// Changes the TRY format of each sink, and sees what each source does.
fn watch(sinks: &[&Seen], sources: &[&Seen]) -> Vec<Behaviour> {
    let mut behaviours = vec![Behaviour::default(); sources.len()];
    let states = || sources.iter().map(|it| it.tried()).collect::<Vec<_>>();
    for sink in sinks {
        let (code, size) = (sink.format.code, sink.format.size);
        sink.try_format(code, size);
        let before = states();
        let others = sink.lists.codes.iter().copied().filter(|&it| it != code);
        let other = others.min_by_key(|it| it.is_like(code));
        let taken = sink.try_format(other.unwrap_or(code), another(size));
        for (behaviour, pair) in behaviours.iter_mut().zip(before.into_iter().zip(states())) {
            let (Some((first, first_lists)), Some((second, lists))) = pair else {
                continue;
            };
            if first.size != second.size && taken.is_some_and(|it| it.size == second.size) {
                behaviour.sinks |= 1 << (sink.index % limits::PADS);
            }
            behaviour.has_derived_codes |= first_lists.codes != lists.codes;
            behaviour.has_derived_sizes |= first_lists.sizes != lists.sizes;
        }
        sink.try_format(code, size);
    }
    for (source, behaviour) in sources.iter().zip(&mut behaviours) {
        let now = source.format;
        let is_own =
            |it: &&&Seen| behaviour.sinks == 0 || PadSet(behaviour.sinks).contains(it.index);
        let own: Vec<_> = sinks.iter().filter(is_own).collect();
        if own.is_empty() {
            continue;
        }
        let passes = |sink: &Seen| sink.rect(Target::Crop).map_or(sink.format.size, Rect::size);
        let is_scaled = source.rects.is_empty() && own.iter().all(|it| passes(it) != now.size);
        let first = source.tried().map(|it| it.0.size);
        let second = first.and_then(|size| source.try_format(now.code, another(size)));
        behaviour.scales = second.map_or(is_scaled, |it| Some(it.size) != first);
        behaviour.converts = own.iter().all(|it| !it.format.code.is_like(now.code));
    }
    behaviours
}

fn describe_pad(subject: &mut Subject, seen: &Seen, behaviour: Behaviour) {
    let at = seen.index;
    describe_state(subject, seen);
    if !behaviour.has_derived_codes {
        let codes = known_codes(subject, seen);
        let pad = &mut subject.entity.pads[at];
        let usual = BUS_CODES.iter().filter(|it| it.is_sensor_code());
        let is_usual = match pad.is_data() {
            true => codes == [seen.format.code],
            false => pad.is_sink() && usual.map(|it| it.code).eq(codes.iter().copied()),
        };
        pad.codes = if is_usual { Vec::new() } else { codes };
    }
    if !behaviour.has_derived_sizes {
        describe_sizes(subject, seen);
    }
    let pad = &mut subject.entity.pads[at];
    if subject.entity.role == Role::Scaler && !pad.is_sink() && !pad.is_data() {
        pad.scales = behaviour.scales;
    }
    let crop = seen
        .rect(Target::Crop)
        .filter(|&it| it != Rect::at_origin(seen.format.size));
    let whole = Rect::at_origin(crop.map_or(seen.format.size, Rect::size));
    let compose = seen.rect(Target::Compose).filter(|&it| it != whole);
    if crop.is_some() || compose.is_some() {
        subject.attempt(format!("a rectangle of pad {at}"), |it| {
            (it.pads[at].crop, it.pads[at].compose) = (crop, compose);
        });
    }
}

/// Describes a pad's format, colours, selection targets and frame intervals.
pub fn describe_state(subject: &mut Subject, seen: &Seen) {
    let (at, now) = (seen.index, seen.format);
    let (code, size) = (now.code, now.size);
    subject.attempt(format!("the format {now} of pad {at}"), |it| {
        it.pads[at].format = Some(PadFormat { code, size });
    });
    if seen.is_interlaced {
        subject.note(format!(
            "pad {at}: viscam's frames are progressive; the fields are left out"
        ));
    }
    let (role, pad) = (subject.entity.role, &mut subject.entity.pads[at]);
    let usual = match pad.is_data() {
        true => Default::default(),
        false => code.format(size).colorimetry,
    };
    pad.colorimetry = Some(now.colorimetry).filter(|&it| it != usual);
    (pad.interval, pad.intervals) = (seen.interval, seen.intervals.clone());

    let can_compose = role == Role::Scaler && pad.is_sink();
    let targets = seen.rects.iter().map(|it| it.0);
    let (kept, dropped): (Vec<_>, Vec<_>) = targets.partition(|it| {
        let composes = matches!(it, Target::Compose | Target::ComposeBounds);
        role != Role::Relay && (can_compose || !composes)
    });
    if role != Role::Relay && (!pad.is_data() || !kept.is_empty()) {
        pad.selections = Some(Selections::of(kept));
    }
    if !dropped.is_empty() {
        subject.note(format!(
            "pad {at}: the selection targets {dropped:?} are left out"
        ));
    }
}

/// The codes that a pad lists, less those that are not in the kernel's header.
pub fn known_codes(subject: &mut Subject, seen: &Seen) -> Vec<BusCode> {
    let codes = seen.lists.codes.iter().copied();
    let (known, unknown): (Vec<_>, Vec<_>) = codes.partition(|it| it.row().is_some());
    for code in unknown {
        subject.note(format!(
            "pad {}: the unknown code {code} is not listed",
            seen.index
        ));
    }
    known
}

/// Gives a pad the sizes that it lists for the code that it has, within viscam's own.
pub fn describe_sizes(subject: &mut Subject, seen: &Seen) {
    let (at, listed) = (seen.index, &seen.lists.sizes);
    if subject.entity.pads[at].is_data() && listed[..] == [Sizes::Discrete(seen.format.size)] {
        return;
    }
    let mut others = seen.lists.codes.iter().map(|&code| seen.sizes_of(code));
    if others.any(|it| it != *listed) {
        let code = seen.format.code;
        subject.note(format!(
            "pad {at}: its sizes differ by code; assumed those of {code} for all"
        ));
    }
    let held = |size: Size| size.map(|it| it.clamp(Size::MIN.width, Size::MAX.width));
    let is_data = subject.entity.pads[at].is_data();
    let sizes = listed.iter().map(|&sizes| match sizes {
        Sizes::Continuous(min, max) if !is_data => Sizes::Continuous(held(min), held(max)),
        other => other,
    });
    let sizes: Vec<_> = sizes.collect();
    if sizes != *listed {
        subject.note(format!(
            "pad {at}: its sizes are held to those from 16x16 to 8192x8192"
        ));
    }
    let sizes: Vec<_> = sizes.into_iter().map(|it| seen.with_steps(it)).collect();
    let usual = Sizes::Stepwise(Size::MIN, Size::MAX, Size::new(ALIGNMENT, ALIGNMENT));
    if subject.entity.pads[at].is_sink() && !is_data && sizes == [usual] {
        return;
    }
    subject.attempt(format!("the list of sizes of pad {at}"), |it| {
        it.pads[at].sizes = sizes
    });
}

/// The chart is sharp where the lens is now. A lens has its control anyway, with viscam's range.
fn take_focus(subject: &mut Subject, controls: &mut Vec<Control>) {
    controls.retain(|control| {
        if control.id.0 != V4L2_CID_FOCUS_ABSOLUTE {
            return true;
        }
        let now = control.initial_number().clamp(0, limits::FOCUS.into());
        subject.entity.details.device.lens_focus = now as u32;
        (control.min, control.max, control.step, control.default)
            != (0, limits::FOCUS.into(), 1, now)
    });
}
