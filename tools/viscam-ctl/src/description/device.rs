// SPDX-License-Identifier: GPL-2.0

//! Asks any V4L2 capture node what it is. No call here changes anything on the device.

use super::part::{fitted, Located, Origin, Part, Tally};
use super::real::{self, InUse};
use super::{fourcc, standard};
use anyhow::{anyhow, ensure, Context, Result};
use std::os::unix::fs::MetadataExt;
use std::path::Path;
use viscam_model::description::Error;
use viscam_model::description::{
    limits, Control, ControlId, Format, FourCc, Fraction, FrameSize, Intervals, Kind, MenuItem,
    Sizes, Value,
};
use viscam_model::v4l2::colorimetry::Colorimetry;
use viscam_model::v4l2::geometry::{Rect, Size};
use viscam_v4l::{self as v4l, ioctl, uapi::*, Errno, FrameIntervals, FrameSizes, VideoNode};

/// The major number of V4L2's nodes.
const MAJOR: u64 = 81;

pub fn read(path: &Path) -> Result<Part> {
    let name = path.display().to_string();
    // Merely opening some other device could set it going.
    let major = (path.metadata()?.rdev() >> 8) & 0xfff;
    ensure!(
        major == MAJOR,
        "{name} is not a video node such as /dev/video0"
    );
    let video = VideoNode::open(path).map_err(|errno| match errno {
        Errno::ENOTTY => anyhow!("{name} is a sub-device; name the camera's /dev/videoN"),
        Errno::EACCES => anyhow!("cannot open {name}: permission denied; join the group video"),
        errno => anyhow!("cannot open {name}: {}", errno.desc()),
    })?;
    ensure!(
        real::captures(video.capability()?.device_caps),
        "{name} captures no video; of a webcam's two nodes, name the first"
    );
    query(&video, &Origin::file(&name)).with_context(|| format!("cannot describe {name}"))
}

/// The answer, or none where the driver has no such call or entry.
fn optional<T>(answer: v4l::Result<T>, call: &str) -> Result<Option<T>> {
    match answer {
        Err(Errno::EINVAL | Errno::ENOTTY | Errno::ENODATA) => Ok(None),
        answer => answer.map(Some).with_context(|| call.to_owned()),
    }
}

fn query(video: &VideoNode, origin: &Origin) -> Result<Part> {
    let (mut part, mut tally) = (Part::default(), Tally::default());
    let who = video.capability()?;
    for (key, value) in [
        ("driver_name", fitted::<16>(&who.driver).to_string()),
        ("card_name", fitted::<32>(&who.card).to_string()),
        ("bus_info", fitted::<32>(&who.bus_info).to_string()),
    ] {
        if !value.is_empty() {
            part.set(origin.clone(), key, value);
        }
    }
    while let Some(format) = format(video, part.formats.len() as u32, &mut tally)? {
        part.formats.push(Located::new(format, origin.clone()));
    }
    in_use(video, origin, &mut part)?;
    let all = video.ioctl(ioctl::VIDIOC_QUERYCAP, Default::default())?;
    real::set_capabilities(&mut part, origin, all.capabilities, who.device_caps);
    inputs(video, origin, &mut part)?;
    let controls = controls(video, origin, &mut part, &mut tally)?;
    real::set_controls(&mut part, controls);
    Ok(part)
}

fn size(size: v4l::Size) -> Size {
    Size::new(size.width, size.height)
}

fn fraction(fraction: v4l::Fraction) -> Fraction {
    Fraction::new(fraction.numerator, fraction.denominator)
}

fn format(video: &VideoNode, index: u32, tally: &mut Tally) -> Result<Option<Format>> {
    let Some(info) = optional(video.format_info(0, index), "ENUM_FMT")? else {
        return Ok(None);
    };
    tally.format()?;
    let mut format = fourcc::plain_format(FourCc(info.fourcc.0));
    format.flags.0 = info.flags;
    if !fourcc::is_known(format.fourcc) {
        format.name = fitted(&info.description);
    }
    for index in 0.. {
        let entry = optional(video.frame_size(info.fourcc, index), "ENUM_FRAMESIZES")?;
        // Of a range, the largest size has the rates that hold for all.
        let (sizes, largest) = match entry {
            None => break,
            Some(FrameSizes::Discrete(only)) => (Sizes::Discrete(size(only)), only),
            Some(FrameSizes::Continuous { min, max }) => {
                (Sizes::Continuous(size(min), size(max)), max)
            }
            Some(FrameSizes::Stepwise { min, max, step }) => {
                (Sizes::Stepwise(size(min), size(max), size(step)), max)
            }
        };
        tally.size()?;
        let listed = video.frame_intervals(info.fourcc, largest);
        let listed = optional(listed, "ENUM_FRAMEINTERVALS")?.unwrap_or_default();
        format.sizes.push(FrameSize::new(sizes, intervals(&listed)));
    }
    Ok(Some(format))
}

/// The answers of `VIDIOC_ENUM_FRAMEINTERVALS`, in the model's terms.
pub fn intervals(listed: &[FrameIntervals]) -> Intervals {
    let discrete = listed.iter().filter_map(|entry| match *entry {
        FrameIntervals::Discrete(interval) => Some(fraction(interval)),
        _ => None,
    });
    match listed.first().copied() {
        Some(FrameIntervals::Continuous { min, max }) => {
            Intervals::Continuous(fraction(min), fraction(max))
        }
        Some(FrameIntervals::Stepwise { min, max, step }) => {
            Intervals::Stepwise(fraction(min), fraction(max), fraction(step))
        }
        _ => Intervals::Discrete(discrete.collect()),
    }
}

fn in_use(video: &VideoNode, origin: &Origin, part: &mut Part) -> Result<()> {
    let interval = optional(video.interval(), "G_PARM")?;
    if interval.is_none() {
        part.set(origin.clone(), "s_parm", 0);
    }
    let Some(now) = optional(video.format(), "G_FMT")? else {
        return Ok(());
    };
    if ![V4L2_FIELD_ANY, V4L2_FIELD_NONE].contains(&now.field) {
        let text = "viscam's frames are progressive; the fields are left out";
        part.notes.push(origin.note(text));
    }
    let mut format = fourcc::plain_format(FourCc(now.fourcc.0));
    format.colorimetry = Colorimetry {
        colorspace: now.colorimetry.colorspace,
        xfer_func: now.colorimetry.xfer_func,
        encoding: now.colorimetry.encoding,
        quantization: now.colorimetry.quantization,
    };
    let in_use = InUse {
        format,
        size: size(now.size()),
        bytesperline: now.planes.first().map_or(0, |it| it.bytesperline),
        sizeimage: now.planes.first().map_or(0, |it| it.sizeimage),
        interval: interval.map(fraction),
    };
    real::set_in_use(part, origin, in_use);
    Ok(())
}

fn inputs(video: &VideoNode, origin: &Origin, part: &mut Part) -> Result<()> {
    let mut names = Vec::new();
    for index in 0..limits::INPUTS as u32 {
        let input = v4l2_input {
            index,
            ..Default::default()
        };
        match optional(video.ioctl(ioctl::VIDIOC_ENUMINPUT, input), "ENUMINPUT")? {
            Some(input) => names.push(text(&input.name)),
            None => break,
        }
    }
    let selected = optional(video.ioctl(ioctl::VIDIOC_G_INPUT, 0), "G_INPUT")?.unwrap_or(0);
    if names.len() > 1 {
        part.notes.push(origin.note(format!(
            "only the formats of input {selected} can be seen; assumed the same for the others"
        )));
    }
    real::set_inputs(part, origin, &names, selected as usize);
    Ok(())
}

fn text(bytes: &[u8]) -> String {
    let text = bytes.split(|&byte| byte == 0).next();
    String::from_utf8_lossy(text.unwrap_or_default()).into()
}

fn controls(
    video: &VideoNode,
    origin: &Origin,
    part: &mut Part,
    tally: &mut Tally,
) -> Result<Vec<Located<Control>>> {
    let (mut controls, mut last) = (Vec::new(), 0);
    loop {
        let next = v4l2_query_ext_ctrl {
            id: last | V4L2_CTRL_FLAG_NEXT_CTRL | V4L2_CTRL_FLAG_NEXT_COMPOUND,
            ..Default::default()
        };
        let raw = match optional(
            video.ioctl(ioctl::VIDIOC_QUERY_EXT_CTRL, next),
            "QUERY_EXT_CTRL",
        ) {
            Ok(Some(raw)) if raw.id > last => raw,
            Ok(_) => return Ok(controls),
            Err(error) => {
                let text = format!("{error:#}; the controls after {last:#010x} are left out");
                part.notes.push(origin.note(text));
                return Ok(controls);
            }
        };
        last = raw.id;
        tally.control()?;
        let name = text(&raw.name.map(|it| it as u8));
        let mut note = |text| part.notes.push(origin.note(format!("{name}: {text}")));
        let mut control = match Kind::from_number(raw.type_) {
            Some(Kind::Class) if standard::by_id(ControlId(raw.id)).is_some() => continue,
            Some(kind) => standard::plain_control(kind),
            None => {
                note(format!("its type {:#x} is unknown; left out", raw.type_));
                continue;
            }
        };
        (control.id, control.name) = (ControlId(raw.id), fitted(&name));
        (control.min, control.max, control.step) = (raw.minimum, raw.maximum, raw.step);
        (control.default, control.flags.0) = (raw.default_value, raw.flags);
        control.dims = raw.dims.into_iter().take(raw.nr_of_dims as usize).collect();
        match value(video, &control, &raw) {
            Ok(value) => control.value = value,
            Err(errno) => note(format!(
                "cannot read it: {}; assumed its default",
                errno.desc()
            )),
        }
        match menu(video, &control) {
            Ok(menu) => control.menu = menu,
            Err(error) => note(format!("{error}; its items are left out")),
        }
        controls.push(Located::new(control, origin.clone()));
    }
}

fn menu(video: &VideoNode, control: &Control) -> Result<Vec<MenuItem>> {
    if !control.kind.is_menu() || control.min < 0 || control.max > limits::MENU_INDEX {
        return Ok(Vec::new());
    }
    let items = video.menu(control.id.0)?;
    let most = limits::MENU_ITEMS;
    ensure!(
        items.len() <= most,
        Error::TooMany("items of one menu", most)
    );
    let items = items.into_iter().map(|(index, label)| MenuItem {
        index,
        label: fitted(&label),
    });
    Ok(items.filter(|item| !item.label.is_empty()).collect())
}

/// What the control holds now. An array starts at its default.
fn value(video: &VideoNode, control: &Control, raw: &v4l2_query_ext_ctrl) -> v4l::Result<Value> {
    let unread = V4L2_CTRL_FLAG_WRITE_ONLY | V4L2_CTRL_FLAG_DISABLED;
    if raw.flags & unread != 0 || !control.dims.is_empty() {
        return Ok(Value::Default);
    }
    let bytes = || video.control_bytes(raw.id, raw.elem_size.clamp(16, 1 << 16));
    let word = |bytes: &[u8], index: usize| {
        u32::from_ne_bytes(std::array::from_fn(|at| bytes[index * 4 + at]))
    };
    Ok(match control.kind {
        Kind::String => Value::Text(text(&bytes()?).into()),
        Kind::U8 => Value::Number(bytes()?[0].into()),
        Kind::U16 => Value::Number(bytes().map(|it| u16::from_ne_bytes([it[0], it[1]]))?.into()),
        Kind::U32 => Value::Number(word(&bytes()?, 0).into()),
        Kind::Area => bytes().map(|it| Value::Area(Size::new(word(&it, 0), word(&it, 1))))?,
        Kind::Rect => {
            let [left, top, width, height] =
                bytes().map(|it| [0, 1, 2, 3].map(|at| word(&it, at)))?;
            Value::Rect(Rect::new(left as i32, top as i32, width, height))
        }
        Kind::Bitmask => Value::Number((video.control(raw.id)? as u32).into()),
        _ if control.is_scalar() => Value::Number(video.control(raw.id)?),
        _ => Value::Default,
    })
}
