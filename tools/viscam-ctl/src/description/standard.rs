// SPDX-License-Identifier: GPL-2.0

//! The standard controls, by the names that v4l2-ctl prints.

mod table;

use super::part::fitted;
use table::{CONTROLS, FORMER_NAMES, PAIRS};
use viscam_model::description::Name;
use viscam_model::description::{Condition, Control, ControlFlags, ControlId, Kind};
use viscam_v4l::uapi::*;

/// A standard control, under one of its names.
#[derive(Clone, Copy)]
pub struct Standard {
    pub id: ControlId,
    pub kind: Kind,
    pub name: &'static str,
}

fn all() -> impl Iterator<Item = Standard> {
    let rows = CONTROLS.iter().chain(FORMER_NAMES);
    rows.map(|&(id, kind, name)| Standard {
        id: ControlId(id),
        kind,
        name,
    })
}

/// The control with this id, under today's name.
pub fn by_id(id: ControlId) -> Option<Standard> {
    all().find(|it| it.id == id)
}

/// The control that v4l2-ctl calls `wanted`.
pub fn by_key(wanted: &str) -> Option<Standard> {
    let initial = wanted.bytes().next()?;
    let alike = |it: &Standard| it.name.as_bytes()[0].eq_ignore_ascii_case(&initial);
    all().filter(alike).find(|it| key(it.name) == wanted)
}

/// What v4l2-ctl calls each of them.
pub fn keys() -> impl Iterator<Item = String> {
    all().map(|it| key(it.name))
}

/// The names of the classes.
pub fn headings() -> impl Iterator<Item = &'static str> {
    all().filter(|it| it.kind == Kind::Class).map(|it| it.name)
}

/// A name as v4l2-ctl prints it: `Exposure Time, Absolute` is `exposure_time_absolute`.
pub fn key(name: &str) -> String {
    let words = name.split(|c: char| !c.is_ascii_alphanumeric());
    let words: Vec<_> = words.filter(|word| !word.is_empty()).collect();
    words.join("_").to_ascii_lowercase()
}

/// The likeliest name that v4l2-ctl prints as `key`.
pub fn name(key: &str) -> Name<32> {
    if let Some(standard) = by_key(key) {
        return fitted(standard.name);
    }
    let capitalised = key.split('_').map(|word| {
        let mut letters = word.chars();
        let initial = letters.next().map(|it| it.to_ascii_uppercase());
        initial.into_iter().chain(letters).collect::<String>()
    });
    fitted(&capitalised.collect::<Vec<_>>().join(" "))
}

/// A control of which nothing is said but its type, as the kernel would report it.
pub fn plain_control(kind: Kind) -> Control {
    let mut control = Control::default();
    control.kind = kind;
    (control.max, control.step) = match kind {
        Kind::Boolean | Kind::Menu | Kind::IntegerMenu => (1, 1),
        Kind::Bitmask => (u32::MAX.into(), 0),
        Kind::String => (31, 1),
        _ if kind.span().is_some() => (255, 1),
        _ => (0, 0),
    };
    control.flags = ControlFlags(match kind {
        Kind::Button => V4L2_CTRL_FLAG_WRITE_ONLY | V4L2_CTRL_FLAG_EXECUTE_ON_WRITE,
        Kind::Class => V4L2_CTRL_FLAG_WRITE_ONLY | V4L2_CTRL_FLAG_READ_ONLY,
        _ => 0,
    });
    control
}

/// When the control `id` is usually active, if its auto control is among `controls`.
pub fn usual_condition<'a>(
    id: ControlId,
    mut controls: impl Iterator<Item = &'a Control>,
) -> Option<Condition> {
    let &(_, auto, manual) = PAIRS.iter().find(|pair| pair.0 == id.0)?;
    let auto = controls.find(|it| it.id.0 == auto && it.is_scalar())?;
    Some(Condition {
        control: auto.id,
        values: 1 << manual,
    })
}

/// Makes the manual controls of a real camera follow their auto controls, wherever that explains
/// which of them are inactive now.
pub fn pair_up(controls: &mut [&mut Control]) {
    for index in 0..controls.len() {
        let others = || controls.iter().map(|it| &**it);
        let Some(condition) = usual_condition(controls[index].id, others()) else {
            continue;
        };
        let is_active = controls[index].flags.0 & ControlFlags::INACTIVE == 0;
        // The driver takes a volatile manual control for one that is so only while it is inactive.
        if is_active && controls[index].flags.0 & ControlFlags::VOLATILE != 0 {
            continue;
        }
        let mut autos = others().filter(|it| it.id == condition.control);
        if autos.any(|auto| condition.holds(auto.initial_number()) == is_active) {
            controls[index].flags.0 &= !ControlFlags::INACTIVE;
            controls[index].active_when = Some(condition);
        }
    }
}

/// Hands out ids, as a driver's own, to controls that have none that the kernel takes.
pub fn spare_id(after: ControlId, is_taken: impl Fn(ControlId) -> bool) -> ControlId {
    let first = (after.heading().0 + 0x1eff).max(after.0 + 1);
    let mut ids = (first..0x0800_0000).chain(0x0098_1f00..).map(ControlId);
    ids.find(|&id| is_usable(id) && !is_taken(id))
        .unwrap_or(after)
}

/// Whether the kernel takes `id` for a control that is not a heading.
pub fn is_usable(id: ControlId) -> bool {
    (0x0001_0000..0x0800_0000).contains(&id.0) && id != id.heading()
}

/// Whether the kernel has names for the items of this menu.
pub fn has_kernel_items(control: &Control) -> bool {
    let left_to_drivers = ["test_pattern", "deinterlacing_mode", "hdr_sensor_mode"];
    let mut left_to_drivers = left_to_drivers.into_iter().filter_map(by_key);
    control.kind == Kind::Menu
        && (0x900..0x1000).contains(&(control.id.0 & 0xffff))
        && !left_to_drivers.any(|it| it.id == control.id)
}
