// SPDX-License-Identifier: GPL-2.0

//! What is made as it is described, but may surprise whoever described it.

mod graph;
mod routes;

use super::part::{Located, Note, Origin};
use super::{fourcc, rate, standard, sum::Sum};
use crate::parse;
use std::collections::HashSet;
use viscam_model::description::{
    limits, Config, Control, Draft, Fields, Format, FormatFlags, Fraction, FrameSize, Intervals,
    Kind, MenuItem, Role, Sizes,
};
use viscam_model::entity::Graph;
use viscam_model::v4l2::geometry::Size;
use viscam_model::v4l2::layout::{Layout, StridePolicy};

const FORBIDDEN: &str = "V4L2 forbids that, but the camera is made so";

pub fn notes(sum: &Sum) -> Vec<Note> {
    let (draft, mut notes) = (&sum.draft, Vec::new());
    let Ok(camera) = Graph::new(draft) else {
        return notes;
    };
    let origin_of = |key: &str| sum.origin_of(key);
    notes.extend(attributes(draft, &origin_of));
    if let Some(node) = camera
        .with_role(Role::Capture)
        .next()
        .filter(|_| draft.entities.is_empty())
    {
        notes.extend(start(&camera, node, &[draft], &origin_of));
    }
    notes.extend(graph::opaque(&draft.imager.codes).map(|it| origin_of("sensor_codes").note(it)));
    notes.extend(lists(&sum.formats, &sum.controls, draft.config.stride));
    notes.extend(graph::notes(sum, &camera));
    notes
}

/// The notes on the formats and the controls of a camera, or of one entity.
fn lists(
    formats: &[Located<Format>],
    controls: &[Located<Control>],
    stride: StridePolicy,
) -> Vec<Note> {
    let (mut notes, mut seen) = (Vec::new(), HashSet::new());
    for format in formats {
        let fourcc = format.item.fourcc;
        if seen.insert(fourcc.0) {
            notes.extend(undrawn(format, stride));
            notes.extend(sizes(format));
        } else {
            notes.push(format.origin.note(format!(
                "{fourcc} is listed again, and has the sizes of its first entry; {FORBIDDEN}"
            )));
        }
    }
    for control in controls {
        let name = control_name(&control.item);
        let faults = control_faults(&control.item).into_iter();
        notes.extend(
            faults.map(|fault| control.origin.note(format!("{name}: {fault}; {FORBIDDEN}"))),
        );
    }
    notes
}

/// What v4l2-ctl calls the control, or else its id.
pub fn control_name(control: &Control) -> String {
    match standard::key(control.name.as_str()) {
        key if key.is_empty() => format!("control_{:#010x}", control.id.0),
        key => key,
    }
}

/// One of a control's numbers, as v4l2-ctl prints it.
pub fn property(control: &Control, key: &str) -> String {
    format!("{key}={}", control.show(key))
}

fn attributes(draft: &Draft, origin_of: &dyn Fn(&str) -> Origin) -> Vec<Note> {
    let mut notes = Vec::new();
    let mut note = |key, text: String| notes.push(origin_of(key).note(format!("{key}: {text}")));
    if !draft.formats.is_empty() && draft.config.frame_sizes != Config::default().frame_sizes {
        let text = "it has no effect, as the formats have sizes of their own";
        note("frame_sizes", text.into());
    }
    if !draft.controls.is_empty() && !draft.config.node_controls {
        let text = "it is off, so the described controls are left out";
        note("node_controls", text.into());
    }
    notes
}

/// Whether the capture node `node` starts as the first of `written` that says how asks it to.
fn start(
    camera: &Graph,
    node: usize,
    written: &[&Draft],
    origin_of: &dyn Fn(&str) -> Origin,
) -> Vec<Note> {
    let mut notes = Vec::new();
    let mut note = |key, text: String| notes.push(origin_of(key).note(format!("{key}: {text}")));
    let Some(first) = camera.capture_node(node).and_then(|it| it.initial_choice()) else {
        return notes;
    };
    let (fourcc, size) = (first.fourcc, first.node.layout.size());
    let wanted_format = written.iter().find_map(|it| it.device.initial_format);
    let wanted_size = written.iter().find_map(|it| it.device.initial_size);
    if let Some(wanted) = wanted_format.filter(|&it| it != fourcc) {
        let text = format!("{wanted} is not listed, so the camera starts in {fourcc}");
        note("initial_format", text);
    }
    if let Some(wanted) = wanted_size.filter(|&it| it != size) {
        let text = format!("{fourcc} has no size {wanted}, so the camera starts at {size}");
        note("initial_size", text);
    }
    notes
}

fn undrawn(located: &Located<Format>, stride: StridePolicy) -> Option<Note> {
    let format = &located.item;
    let (fourcc, bits) = (format.fourcc, format.bits_per_pixel);
    if fourcc::is_drawn(fourcc) {
        return None;
    }
    let first = format.sizes.first();
    let size = first.map_or(Size::DEFAULT, |it| it.size.closest(Size::DEFAULT));
    let compressed = format.flags.0 & FormatFlags::COMPRESSED != 0;
    let layout = Layout::opaque(size, bits, compressed, stride);
    let bytes = layout.planes().first().map_or(0, |it| it.sizeimage);
    let is_known = fourcc::is_known(fourcc);
    let is_assumed = !is_known && bits == 16 && !located.lines.contains_key("bits_per_pixel");
    // Only a fourcc that was typed has a line of its own, and can be a slip.
    let question = parse::nearest_format(&fourcc.to_string())
        .filter(|_| !is_known && located.lines.contains_key("fourcc"));
    Some(located.origin.note(format!(
        "viscam cannot draw {fourcc}{}: its frames hold no picture, and have {bytes} bytes at \
         {size} ({}{bits} bits a pixel){}",
        if fourcc.0 == 0 {
            ", the empty fourcc"
        } else {
            ""
        },
        if is_assumed { "assumed " } else { "" },
        question.map(|it| format!("; {it}")).unwrap_or_default()
    )))
}

/// One note for each kind of fault, at the first size that has it.
fn sizes(format: &Located<Format>) -> Vec<Note> {
    let (mut notes, mut sizes, mut told) = (Vec::new(), HashSet::new(), HashSet::new());
    for (index, entry) in format.item.sizes.iter().enumerate() {
        let [min, max, step] = entry.size.bounds();
        let is_range = !matches!(entry.size, Sizes::Discrete(_));
        let sides = [min, max, step].map(|it| [it.width, it.height]);
        let faults = [
            (!sizes.insert(sides), "the size is listed again"),
            (sides.as_flattened().contains(&0), "a side or a step is 0"),
            (
                min.width > max.width || min.height > max.height,
                "the range of sizes runs backwards",
            ),
            (
                is_range && format.item.sizes.len() > 1,
                "a range is not the only size",
            ),
        ];
        let faults = faults.into_iter().chain(interval_faults(entry));
        let faults = faults
            .filter(|it| it.0)
            .map(|it| format!("{}; {FORBIDDEN}", it.1));
        let most = limits::FRAME_RATE;
        let too_fast = |it: &Fraction| it.numerator != 0 && rate::fps(*it) > most.into();
        let too_fast = listed(&entry.intervals).iter().any(too_fast);
        let too_fast = too_fast.then(|| format!("a rate above {most} fps runs at {most}"));
        for text in faults.chain(too_fast).filter(|it| told.insert(it.clone())) {
            let origin = format.origin_of(&format!("size.{index}"));
            notes.push(origin.note(format!("{} {min}: {text}", format.item.fourcc)));
        }
    }
    notes
}

/// The intervals of a list, or the ends of a range.
fn listed(intervals: &Intervals) -> Vec<Fraction> {
    match *intervals {
        Intervals::Discrete(ref listed) => listed.clone(),
        Intervals::Stepwise(min, max, _) | Intervals::Continuous(min, max) => vec![min, max],
    }
}

fn interval_faults(entry: &FrameSize) -> [(bool, &'static str); 4] {
    let listed = listed(&entry.intervals);
    let is_list = matches!(entry.intervals, Intervals::Discrete(_));
    let lengths: Vec<_> = listed.iter().map(|&it| rate::seconds(it)).collect();
    let distinct: HashSet<_> = lengths.iter().map(|it| it.to_bits()).collect();
    [
        (
            listed
                .iter()
                .any(|it| it.numerator == 0 || it.denominator == 0),
            "an interval has a 0 in it (frames then come at 30 fps)",
        ),
        (
            is_list && distinct.len() < listed.len(),
            "an interval is listed again",
        ),
        (
            !is_list && lengths[0] > lengths[1],
            "the range of intervals runs backwards",
        ),
        (
            matches!(entry.intervals, Intervals::Stepwise(.., step) if step.numerator == 0),
            "the step of the intervals is 0",
        ),
    ]
}

fn control_faults(control: &Control) -> Vec<String> {
    let (min, max, kind) = (control.min, control.max, control.kind);
    let mut faults = Vec::new();
    if let Some(standard) = standard::by_id(control.id).filter(|it| it.kind != kind) {
        faults.push(format!("its id is that of a {}", standard.kind.name()));
    }
    if kind.span().is_none() {
        return faults;
    }
    if min > max {
        faults.push(format!("min {min} is above max {max}"));
        return faults;
    }
    if control.step == 0 && !kind.is_menu() && kind != Kind::Bitmask {
        faults.push("its step is 0".into());
    }
    let value = Some(control.initial_number()).filter(|&it| it != control.default);
    let value = value.map(|it| ("value", it));
    for (what, number) in [("default", control.default)].into_iter().chain(value) {
        let is_item = |item: &MenuItem| i64::from(item.index) == number;
        if kind == Kind::Bitmask {
            if number as u32 & !(max as u32) != 0 {
                faults.push(format!("its {what} has bits that max has not"));
            }
        } else if !(min..=max).contains(&number) {
            faults.push(format!("its {what} {number} is not from {min} to {max}"));
        } else if !control.menu.is_empty() && !control.menu.iter().any(is_item) {
            faults.push(format!("its {what} {number} is no item of its menu"));
        } else if number.abs_diff(min) % control.step.max(1) != 0 {
            faults.push(format!("its {what} {number} lies between two steps"));
        }
    }
    faults
}
