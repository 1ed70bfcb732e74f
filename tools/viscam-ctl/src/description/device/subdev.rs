// SPDX-License-Identifier: GPL-2.0

//! A sub-device: its role, its pads and its controls.

use super::media::{self, Subject};
use super::pad::Seen;
use super::routes::{self, Table};
use super::{controls, sensor, unopened};
use crate::description::routes::edit_start;
use anyhow::Result;
use std::collections::BTreeSet;
use viscam_model::description::{
    limits, Content, Control, Pad, PadFormat, PadSet, PadStream, Role, Selections, Sizes,
    StreamStart,
};
use viscam_model::v4l2::bus::{BusCode, BUS_CODES};
use viscam_model::v4l2::geometry::{Rect, Size, Target, ALIGNMENT};
use viscam_v4l::{media::Entity, uapi::*, Node, Subdev};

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
    let mut subdev = Subdev::from(Node::open(path).map_err(unopened(path))?);
    let mut table = None;
    if subdev.has_streams().unwrap_or(false) {
        let opened = Subdev::open(path).map_err(anyhow::Error::from);
        match opened.and_then(|it| Ok((Table::read(&it, raw)?, it))) {
            Ok(both) => (table, subdev) = (Some(both.0), both.1),
            Err(error) => subject.note(format!("its routes are left out: {error:#}")),
        }
    }

    let plain = || (0..raw.pads.len()).map(PadStream::from).collect();
    let streams = table.as_ref().map_or_else(plain, Table::streams);
    let seen = Vec::from_iter(streams.into_iter().filter_map(|it| Seen::of(&subdev, it)));
    // The stream that stands for a whole pad: the first of pixels, or else the first.
    let main = |at: usize| {
        let own = seen.iter().filter(|it| it.index == at);
        own.min_by_key(|it| it.format.code.is_metadata())
    };
    for (at, pad) in subject.entity.pads.iter_mut().enumerate() {
        if around.data.contains(&at) || main(at).is_some_and(|it| it.format.code.is_metadata()) {
            pad.carries = Content::Data;
        }
    }
    let pads = &subject.entity.pads;
    let is_internal = |at| table.as_ref().is_some_and(|it| it.is_internal(at));
    let pixels = seen.iter().filter(|it| {
        !pads[it.index].is_data() && !it.format.code.is_metadata() && !is_internal(it.index)
    });
    let (sinks, sources): (Vec<_>, Vec<_>) = pixels.partition(|it| pads[it.index].is_sink());
    let behaviours = watch(&sinks, &sources);
    let changes_picture = behaviours.iter().any(|it| it.scales || it.converts)
        || sinks.iter().chain(&sources).any(|it| !it.rects.is_empty());
    subject.entity.role = match plain_role(subject, raw.function, around) {
        Some(role) => role,
        None if seen.is_empty() && table.is_none() => Role::Inert,
        None if changes_picture => Role::Scaler,
        None => Role::Relay,
    };

    if let Some(table) = &table {
        table.drop_internal_pads(subject);
        table.describe(subject);
    }

    let mut controls = controls::read(&subdev, subject.origin, &mut subject.notes)?;
    let is_sensor = subject.entity.role == Role::Sensor;
    let image = subject.entity.image_pad().filter(|_| is_sensor);
    let (has_formats, has_routes) = (
        subject.entity.role.has_formats(),
        subject.entity.has_routes(),
    );
    for at in (0..subject.entity.pads.len()).filter(|_| has_formats) {
        let Some(own) = main(at) else {
            // With routes, a pad shows a format only while an active one leads through it.
            if !has_routes {
                subject.attempt(format!("that pad {at} has no format"), |it| {
                    it.pads[at].has_format = false;
                });
            }
            continue;
        };
        let behaviour = sources.iter().position(|&it| std::ptr::eq(it, own));
        let behaviour = behaviour.map_or(Behaviour::default(), |it| behaviours[it]);
        if image == Some(at) {
            let array = table.as_ref().and_then(|it| it.array(&seen));
            let frames = array.map_or(own.clone(), |it| own.with_array(it));
            sensor::describe(subject, &frames, &mut controls);
        } else {
            describe_pad(subject, own, behaviour);
        }
        let others = seen
            .iter()
            .filter(|it| it.index == at && it.stream != own.stream);
        for other in others.filter(|_| has_routes) {
            describe_start(subject, other);
            describe_rectangles(subject, other);
        }
    }
    if has_routes {
        routes::describe_feeders(subject, &subdev);
    }
    // A multiplexer's sources all follow the one sink that is linked now, and can follow any.
    let lanes: BTreeSet<_> = behaviours
        .iter()
        .map(|it| it.sinks)
        .filter(|&it| it != 0 && !has_routes)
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
    // The lists of a stream of metadata do not tell what pixels its pad would take.
    if subject.entity.relays_metadata(seen.format.code) {
        return;
    }
    if !behaviour.has_derived_codes {
        let codes = known_codes(subject, seen);
        let metadata = BusCode::all().filter(|it| subject.entity.relays_metadata(it.code));
        let usual = BUS_CODES.iter().filter(|it| it.is_sensor_code());
        let usual = Vec::from_iter(usual.chain(metadata).map(|it| it.code));
        let pad = &mut subject.entity.pads[at];
        let is_usual = match pad.is_data() {
            true => codes == [seen.format.code],
            false => pad.is_sink() && usual == codes,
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
    describe_rectangles(subject, seen);
}

/// Changes how the stream `seen` starts. An entity without routes has it as stream 0.
fn attempt_start(
    subject: &mut Subject,
    seen: &Seen,
    what: &str,
    change: impl FnOnce(&mut StreamStart),
) {
    let stream = if subject.entity.has_routes() {
        seen.stream
    } else {
        0
    };
    let name = match stream {
        0 => format!("pad {}", seen.index),
        _ => format!("stream {}/{stream}", seen.index),
    };
    subject.attempt(format!("{what} of {name}"), |it| {
        edit_start(&mut it.pads[seen.index], stream, change)
    });
}

fn describe_rectangles(subject: &mut Subject, seen: &Seen) {
    let crop = seen
        .rect(Target::Crop)
        .filter(|&it| it != Rect::at_origin(seen.format.size));
    let whole = Rect::at_origin(crop.map_or(seen.format.size, Rect::size));
    let compose = seen.rect(Target::Compose).filter(|&it| it != whole);
    if crop.is_some() || compose.is_some() {
        attempt_start(subject, seen, "a rectangle", |it| {
            (it.crop, it.compose) = (crop, compose)
        });
    }
}

/// Describes the format and the frame interval of one stream.
fn describe_start(subject: &mut Subject, seen: &Seen) {
    let (code, size) = (seen.format.code, seen.format.size);
    attempt_start(
        subject,
        seen,
        &format!("the format {}", seen.format),
        |it| it.format = Some(PadFormat { code, size }),
    );
    if seen.interval.is_some() {
        attempt_start(subject, seen, "the frame interval", |it| {
            it.interval = seen.interval
        });
    }
}

/// Describes a pad's format, colours, selection targets and frame intervals.
pub fn describe_state(subject: &mut Subject, seen: &Seen) {
    let (at, now) = (seen.index, seen.format);
    let (code, size) = (now.code, now.size);
    describe_start(subject, seen);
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
    pad.intervals.clone_from(&seen.intervals);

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
    let mut others = seen.lists.codes.iter();
    if others.any(|&it| !subject.entity.relays_metadata(it) && seen.sizes_of(it) != *listed) {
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
