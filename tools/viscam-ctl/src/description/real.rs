// SPDX-License-Identifier: GPL-2.0

//! Turns what a real camera says of itself into a part, whether a paste tells it or the device.

use super::part::{fitted, Located, Origin, Part};
use super::{fourcc, lint, rate, standard};
use std::collections::HashSet;
use viscam_model::description::{
    limits, Control, ControlId, Draft, Format, Fraction, FrameSize, Intervals, Kind, Sizes, Value,
};
use viscam_model::v4l2::geometry::Size;
use viscam_model::v4l2::layout::{Layout, StridePolicy};
use viscam_model::v4l2::pixel::PixelFormat;
use viscam_v4l::uapi::*;

/// The capabilities that a capture node of viscam can have. It may be given those of a whole device.
const KNOWN_CAPABILITIES: u32 = V4L2_CAP_VIDEO_CAPTURE
    | V4L2_CAP_VIDEO_CAPTURE_MPLANE
    | V4L2_CAP_META_CAPTURE
    | V4L2_CAP_READWRITE
    | V4L2_CAP_STREAMING
    | V4L2_CAP_EXT_PIX_FORMAT
    | V4L2_CAP_IO_MC
    | V4L2_CAP_DEVICE_CAPS;

/// Whether a node with these capabilities captures video.
pub fn captures(own: u32) -> bool {
    own & (V4L2_CAP_VIDEO_CAPTURE | V4L2_CAP_VIDEO_CAPTURE_MPLANE) != 0
}

/// `all` are the capabilities of the whole device, and `own` those of the node. Its formats must be
/// in the part already.
pub fn set_capabilities(part: &mut Part, origin: &Origin, all: u32, own: u32) {
    let mut formats = part.formats.iter().chain(&part.current);
    let planar = formats.find(|it| it.item.fourcc.pixel_format().needs_multiplanar());
    let is_said = own & V4L2_CAP_VIDEO_CAPTURE_MPLANE != 0;
    let multiplanar = is_said || planar.is_some();
    if let Some(Located { item, origin, .. }) = planar.filter(|_| !is_said) {
        let text = format!("{} needs the multi-planar API; assumed it", item.fourcc);
        part.notes.push(origin.note(text));
    }
    let (read, io_mc) = (own & V4L2_CAP_READWRITE != 0, own & V4L2_CAP_IO_MC != 0);
    if read && multiplanar {
        let text = "a multi-planar node of viscam has no read(); left out";
        part.notes.push(origin.note(text));
    }
    if io_mc {
        part.notes.push(origin.note(
            "the node is media-controller-centric, so the pads must be set to match its format; \
             io_mc=0 makes that automatic",
        ));
    }
    if own & !KNOWN_CAPABILITIES != 0 {
        let bits = own & !KNOWN_CAPABILITIES;
        let text = format!("a capture node of viscam has no capabilities {bits:#010x}; left out");
        part.notes.push(origin.note(text));
    }
    for (key, is_on) in [
        ("io_mc", io_mc),
        ("multiplanar", multiplanar),
        ("read", read && !multiplanar),
        ("metadata_node", all & V4L2_CAP_META_CAPTURE != 0),
    ] {
        if is_on {
            part.set(origin.clone(), key, 1);
        }
    }
}

pub fn set_inputs(part: &mut Part, origin: &Origin, names: &[String], selected: usize) {
    let name = |name: &String| match fitted::<32>(name) {
        name if name.is_empty() => "Camera".to_owned(),
        name => name.to_string(),
    };
    let names: Vec<_> = names.iter().take(limits::INPUTS).map(name).collect();
    if names != ["Camera"] {
        part.set(origin.clone(), "inputs", names.join("\n"));
    }
    if (1..names.len()).contains(&selected) {
        part.set(origin.clone(), "initial_input", selected);
    }
}

/// The answers of `VIDIOC_G_FMT` and `VIDIOC_G_PARM`.
pub struct InUse {
    pub format: Format,
    pub size: Size,
    pub bytesperline: u32,
    pub sizeimage: u32,
    pub interval: Option<Fraction>,
}

/// Makes the camera start as it was found. Its formats must be in the part already.
pub fn set_in_use(part: &mut Part, origin: &Origin, in_use: InUse) {
    let (mut format, size) = (in_use.format, in_use.size);
    let sides = 1..=u32::from(u16::MAX);
    if !sides.contains(&size.width) || !sides.contains(&size.height) {
        let text = format!("no frame has the size {size}; the format in use is left out");
        return part.notes.push(origin.note(text));
    }
    part.set(
        origin.clone(),
        "initial_format",
        fourcc::show(format.fourcc),
    );
    part.set(origin.clone(), "initial_size", size);

    // The attribute holds for every size, so it is set only where the list does not explain it.
    let interval = in_use
        .interval
        .filter(|it| it.numerator != 0 && it.denominator != 0);
    let listed = part
        .formats
        .iter()
        .filter(|it| it.item.fourcc == format.fourcc);
    let mut listed = listed.flat_map(|it| &it.item.sizes);
    let listed = listed.find(|it| it.size == Sizes::Discrete(size));
    let first = listed.and_then(|it| match &it.intervals {
        Intervals::Discrete(listed) => listed.first().map(|&it| rate::short(it)),
        _ => None,
    });
    if let Some(interval) = interval.filter(|&it| Some(rate::short(it)) != first) {
        part.set(origin.clone(), "initial_interval", interval);
    }

    match PixelFormat::by_fourcc(format.fourcc.0) {
        Some(drawn) if drawn.codec().is_some() => {}
        Some(drawn) => set_stride(part, origin, drawn, size, in_use.bytesperline),
        None => {
            let pixels = u64::from(size.width) * u64::from(size.height);
            let bits = (u64::from(in_use.sizeimage) * 8 + pixels / 2) / pixels;
            if (1..=64).contains(&bits) {
                format.bits_per_pixel = bits as u32;
            }
        }
    }
    let intervals = Intervals::Discrete(interval.into_iter().collect());
    format.sizes = vec![FrameSize::new(Sizes::Discrete(size), intervals)];
    part.current = Some(Located::new(format, origin.clone()));
}

/// Explains a stride by an alignment, or else by padding.
fn set_stride(part: &mut Part, at: &Origin, format: &'static PixelFormat, size: Size, found: u32) {
    let layout = Layout::exact(format, size, &[], StridePolicy::TIGHT);
    let least = layout.planes().first().map_or(0, |it| it.bytesperline);
    if found == 0 || found == least {
        return;
    }
    let mut aligns = (1..=12).map(|bits| 1 << bits);
    let align = aligns.find(|&align| least.next_multiple_of(align) == found);
    let padding = found
        .checked_sub(least)
        .filter(|&it| it <= StridePolicy::LIMIT);
    let rule = (align.map(|it| ("stride_align", it))).or(padding.map(|it| ("stride_padding", it)));
    let outcome = match rule {
        Some((key, value)) => {
            part.set(at.clone(), key, value);
            format!("assumed {key}={value}")
        }
        None => "left out".into(),
    };
    let text = format!("a row has {found} bytes where its pixels take {least}; {outcome}");
    part.notes.push(at.note(text));
}

/// Takes the controls that can be made. An id of 0 is one that is not known.
pub fn set_controls(part: &mut Part, controls: Vec<Located<Control>>) {
    let wanted: HashSet<_> = controls.iter().map(|it| it.item.id.0).collect();
    let (mut taken, mut last) = (HashSet::new(), ControlId(0x0098_0001));
    for mut located in controls {
        let control = &mut located.item;
        let name = lint::control_name(control);
        let mut note = |text: String| {
            part.notes
                .push(located.origin.note(format!("{name}: {text}")))
        };
        let is_free = !taken.contains(&control.id.0);
        if control.kind == Kind::Class && !is_free {
            continue;
        }
        if control.kind != Kind::Class && !(is_free && standard::is_usable(control.id)) {
            let cause = match control.id.0 {
                0 => "its id is not listed".into(),
                id if is_free => format!("the kernel takes no control with the id {id:#010x}"),
                id => format!("an earlier control has the id {id:#010x}"),
            };
            let is_taken = |id: ControlId| wanted.contains(&id.0) || taken.contains(&id.0);
            control.id = standard::spare_id(last, is_taken);
            note(format!("{cause}; assumed {:#010x}", control.id.0));
        }

        control.flags.0 &= !V4L2_CTRL_FLAG_HAS_PAYLOAD;
        let is_unread = control.flags.0 & V4L2_CTRL_FLAG_WRITE_ONLY != 0;
        let is_usual = [Value::Number(control.default), Value::Text(Vec::new())];
        if is_unread || is_usual.contains(&control.value) {
            control.value = Value::Default;
        }
        let check = |control: &Control| {
            let mut draft = Draft::default();
            draft.controls.push(control.clone());
            draft.check()
        };
        if let Some(flaw) = check(control).err().filter(|it| it.key == "value") {
            control.value = Value::Default;
            note(format!("value: {}; assumed the default", flaw.cause));
        }
        match check(control) {
            Ok(()) => {
                last = control.id;
                taken.insert(last.0);
                part.controls.push(located);
            }
            Err(flaw) => note(format!("{}: {}; left out", flaw.key, flaw.cause)),
        }
    }
    let mut controls: Vec<_> = part.controls.iter_mut().map(|it| &mut it.item).collect();
    standard::pair_up(&mut controls);
}
