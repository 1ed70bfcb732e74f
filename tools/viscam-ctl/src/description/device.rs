// SPDX-License-Identifier: GPL-2.0

//! Asks any V4L2 capture node or media device what it is. No call here changes anything on it.

mod controls;
mod media;
mod negotiation;
mod pad;
mod routes;
mod sensor;
mod subdev;

use super::part::{fitted, Located, Origin, Part, Tally};
use super::real::{self, InUse};
use super::{attribute, fourcc};
use anyhow::{anyhow, bail, ensure, Context, Result};
use std::os::unix::fs::MetadataExt;
use std::path::Path;
use viscam_model::description::{
    limits, Draft, Format, FourCc, Fraction, FrameSize, Intervals, Sizes,
};
use viscam_model::v4l2::colorimetry::Colorimetry;
use viscam_model::v4l2::geometry::Size;
use viscam_v4l::{self as v4l, ioctl, uapi::*, Errno, FrameIntervals, FrameSizes, VideoNode};

/// The major number of V4L2's nodes.
const MAJOR: u64 = 81;

pub fn read(path: &Path) -> Result<Part> {
    let name = path.display().to_string();
    // Merely opening some other device could set it going.
    let number = path.metadata()?.rdev();
    let (major, minor) = (
        (number >> 8) & 0xfff,
        (number & 0xff) | ((number >> 12) & 0xfff00),
    );
    let subsystem = std::fs::read_link(format!("/sys/dev/char/{major}:{minor}/subsystem"));
    let part = if subsystem.is_ok_and(|it| it.ends_with("media")) {
        media::query(
            &v4l::MediaDevice::open(path).map_err(unopened(path))?,
            &Origin::file(&name),
        )
    } else if major == MAJOR {
        let video = VideoNode::open(path).map_err(|errno| match errno {
            Errno::ENOTTY => {
                anyhow!("{name} is a sub-device; name the camera's /dev/videoN or /dev/mediaN")
            }
            errno => unopened(path)(errno),
        })?;
        ensure!(
            real::captures(video.capability()?.device_caps),
            "{name} captures no video; of a webcam's two nodes, name the first"
        );
        query_alone(&video, &Origin::file(&name))
    } else {
        bail!("{name} is not a video node such as /dev/video0, nor a media node")
    };
    part.with_context(|| format!("cannot describe {name}"))
}

fn unopened(path: &Path) -> impl Fn(Errno) -> anyhow::Error + '_ {
    move |errno| {
        let cause = match errno {
            Errno::EACCES => "permission denied; join the group video",
            errno => errno.desc(),
        };
        anyhow!("cannot open {}: {cause}", path.display())
    }
}

/// The answer, or none where the driver has no such call or entry.
fn optional<T>(answer: v4l::Result<T>, call: &str) -> Result<Option<T>> {
    match answer {
        Err(Errno::EINVAL | Errno::ENOTTY | Errno::ENODATA) => Ok(None),
        answer => answer.map(Some).with_context(|| call.to_owned()),
    }
}

/// A capture node as a camera by itself.
fn query_alone(video: &VideoNode, origin: &Origin) -> Result<Part> {
    let all = video.ioctl(ioctl::VIDIOC_QUERYCAP, Default::default())?;
    let (mut part, sensor) = query(video, origin, all.capabilities, all.device_caps)?;
    for (row, value) in attribute::changed(&sensor) {
        part.set(origin.clone(), row.key, value);
    }
    Ok(part)
}

/// What a capture node says of itself, with these capabilities of its device and of its own. Beside
/// that are the attributes of its sensor, if it shows that sensor's controls.
fn query(video: &VideoNode, origin: &Origin, all: u32, own: u32) -> Result<(Part, Draft)> {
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
    let mut controls = controls::read(video, origin, &mut part.notes)?;
    let is_centric = who.device_caps & V4L2_CAP_IO_MC != 0;
    let shows_sensor = !is_centric && sensor::are_viscams(&controls);
    let follows = shows_sensor || negotiation::follows_sensor(video, &part.formats, is_centric);
    in_use(video, origin, follows, &mut part)?;
    real::set_capabilities(&mut part, origin, all, own);
    inputs(video, origin, &mut part)?;

    let mut sensor = Draft::default();
    if follows {
        part.set(origin.clone(), "negotiation", "sensor");
        negotiation::set_stride(video, origin, &mut part);
        // With no controls of its own, such a node shows those of its sensor.
        if shows_sensor {
            let notes = sensor::take_controls(&mut sensor.imager, &mut controls, None);
            part.notes
                .extend(notes.into_iter().map(|it| origin.note(it)));
        } else if controls.is_empty() && !is_centric {
            part.set(origin.clone(), "node_controls", 0);
        }
    }
    let controls = controls.into_iter();
    part.controls = controls
        .map(|it| Located::new(it, origin.clone()))
        .collect();
    Ok((part, sensor))
}

fn colorimetry(colours: v4l::Colorimetry) -> Colorimetry {
    Colorimetry {
        colorspace: colours.colorspace,
        xfer_func: colours.xfer_func,
        encoding: colours.encoding,
        quantization: colours.quantization,
    }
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

/// A node that `follows` its sensor has the colours of its pads, and any stride that it was asked for.
fn in_use(video: &VideoNode, origin: &Origin, follows: bool, part: &mut Part) -> Result<()> {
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
    format.colorimetry = colorimetry(now.colorimetry);
    if follows && format.colorimetry == format.fourcc.pixel_format().family().colorimetry() {
        format.colorimetry = Colorimetry::UNCHANGED;
    }
    let first_plane = now.planes.first().copied().unwrap_or_default();
    let in_use = InUse {
        format,
        size: size(now.size()),
        bytesperline: if follows { 0 } else { first_plane.bytesperline },
        sizeimage: first_plane.sizeimage,
        interval: interval.map(fraction),
    };
    real::set_in_use(part, origin, in_use);
    // Such a node does not start at the first rate of its list.
    if let Some(interval) =
        interval.filter(|it| follows && it.numerator != 0 && it.denominator != 0)
    {
        part.set(origin.clone(), "initial_interval", fraction(interval));
    }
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
