// SPDX-License-Identifier: GPL-2.0

//! What the nodes of a fresh camera list and report.

use super::device::{Device, Member};
use super::sheet::Sheet;
use super::words::{
    self, answer, ok, quoted, CAPABILITIES, CODES, CONTROL_FLAGS, CONTROL_TYPES, EVENTS, TARGETS,
};
use viscam_testing::prelude::*;
use viscam_v4l::{ioctl, ControlInfo, FrameIntervals, FrameSizes, Node, Pad, Subdev, VideoNode};

pub fn note(device: &Device, sheet: &mut Sheet) -> Outcome {
    let mut codes = Vec::new();
    for subdev in &device.subdevs {
        note_subdev(subdev, sheet, &mut codes)?;
    }
    for video in &device.videos {
        note_video(device, video, sheet)?;
        note_formats(video, sheet, &codes)?;
    }
    for (name, node) in device.nodes() {
        let (faults, others): (Vec<_>, _) = controls(node).into_iter().partition(is_fault);
        sheet.section(format!("{name}: controls"));
        sheet.line(format!(
            "first: {}",
            answer(node.control_info(V4L2_CTRL_FLAG_NEXT_CTRL), ok)
        ));
        others
            .iter()
            .try_for_each(|it| note_control(node, it, sheet))?;
        let events = EVENTS
            .iter()
            .map(|(event, name)| (name.into(), vec![answer(node.subscribe(event, 0, 0), ok)]));
        sheet.fold("SUBSCRIBE_EVENT", events);
        if !faults.is_empty() {
            sheet.section(format!("{name}: fault controls"));
            faults
                .iter()
                .try_for_each(|it| note_control(node, it, sheet))?;
        }
    }
    Ok(())
}

/// Every control of any type, with the headings of their classes.
pub fn controls(node: &Node) -> Vec<ControlInfo> {
    let next = |id| {
        node.control_info(id | V4L2_CTRL_FLAG_NEXT_CTRL | V4L2_CTRL_FLAG_NEXT_COMPOUND)
            .ok()
    };
    std::iter::successors(next(0), |last| next(last.id)).collect()
}

pub fn is_fault(control: &ControlInfo) -> bool {
    control.name.starts_with("Fault")
}

/// A control's range, step, default, value and flags.
pub fn control_state(node: &Node, it: &ControlInfo) -> String {
    let value = match it.kind {
        V4L2_CTRL_TYPE_STRING => answer(node.control_bytes(it.id, it.maximum as u32 + 1), |it| {
            quoted(&it)
        }),
        _ => answer(node.control(it.id), |it| it.to_string()),
    };
    let (range, flags) = (
        format!("{}..{}", it.minimum, it.maximum),
        CONTROL_FLAGS.bits(it.flags),
    );
    format!(
        "{range} step={} default={} value={value} flags={flags}",
        it.step, it.default
    )
}

fn note_control(node: &Node, it: &ControlInfo, sheet: &mut Sheet) -> Outcome {
    let (kind, state) = (CONTROL_TYPES.of(it.kind), control_state(node, it));
    sheet.line(format!("{:#010x} \"{}\" {kind} {state}", it.id, it.name));
    if [V4L2_CTRL_TYPE_MENU, V4L2_CTRL_TYPE_INTEGER_MENU].contains(&it.kind) {
        let items = node.menu(it.id)?.into_iter();
        sheet.list(
            "    menu",
            items.map(|(index, item)| format!("{index}=\"{item}\"")),
        );
    }
    Ok(())
}

/// The rectangle of each target that gives anything but `EINVAL`.
fn selections(get: impl Fn(u32) -> Result<Rect, Errno>) -> Vec<String> {
    let all = Vec::from_iter(TARGETS.iter().map(|(target, name)| (name, get(target))));
    if all.iter().all(|it| it.1 == Err(Errno::ENOTTY)) {
        return vec!["selections=ENOTTY".into()];
    }
    let known = all.into_iter().filter(|it| it.1 != Err(Errno::EINVAL));
    known
        .map(|(name, rect)| format!("{name}={}", answer(rect, words::rect)))
        .collect()
}

/// All that can be read of a pad's state.
pub fn pad_state(pad: Pad) -> Vec<String> {
    let format = format!("format={}", answer(pad.format(), words::bus_format));
    let interval = format!("interval={}", answer(pad.interval(), words::fraction));
    [
        vec![format, interval],
        selections(|target| pad.selection(target)),
    ]
    .concat()
}

fn note_subdev(subdev: &Member<Subdev>, sheet: &mut Sheet, all_codes: &mut Vec<u32>) -> Outcome {
    let Member {
        name, node, pads, ..
    } = subdev;
    sheet.section(format!("{name}: state"));
    let caps = node.ioctl(ioctl::VIDIOC_SUBDEV_QUERYCAP, Default::default())?;
    sheet.line(format!("capabilities={:#x}", caps.capabilities));
    // The pad past the last is there for its errnos.
    for index in 0..=*pads {
        sheet.list(&format!("pad {index} ACTIVE"), pad_state(node.pad(index)));
        sheet.list(
            &format!("pad {index} TRY"),
            pad_state(node.pad_in(Which::Try, index)),
        );
    }
    for index in 0..*pads {
        sheet.section(format!("{name}: lists of pad {index}"));
        let pad = node.pad(index);
        let codes = pad.codes()?;
        sheet.list("codes", codes.iter().map(|&it| CODES.of(it)));
        let (mut flags, mut sizes) = (Vec::new(), Vec::new());
        for (index, &code) in (0..).zip(&codes) {
            flags.push((
                CODES.of(code),
                vec![format!("{:#x}", pad.code(index)?.flags)],
            ));
            sizes.push((CODES.of(code), pad_sizes(pad, code)));
            if !all_codes.contains(&code) {
                all_codes.push(code);
            }
        }
        sheet.fold("flags", flags);
        sheet.fold("sizes", sizes);
    }
    Ok(())
}

fn joined<T>(list: Vec<T>, show: impl Fn(T) -> String) -> String {
    match list.is_empty() {
        true => "none".into(),
        false => Vec::from_iter(list.into_iter().map(show)).join(" "),
    }
}

fn pad_sizes(pad: Pad, code: u32) -> Vec<String> {
    let line = |it: viscam_v4l::subdev::SizeRange| {
        let intervals = answer(pad.frame_intervals(code, it.min), |it| {
            joined(it, words::fraction)
        });
        match it.min == it.max {
            true => format!("{} at {intervals}", words::size(it.min)),
            false => format!(
                "{}..{} at {intervals}",
                words::size(it.min),
                words::size(it.max)
            ),
        }
    };
    match pad.frame_sizes(code) {
        Ok(sizes) => sizes.into_iter().map(line).collect(),
        failed => vec![answer(failed, ok)],
    }
}

/// All that can be read of a video node's state.
pub fn video_state(node: &VideoNode) -> Vec<String> {
    let type_ = node.buffer_type();
    let format = node.ioctl(
        ioctl::VIDIOC_G_FMT,
        v4l2_format {
            type_,
            ..Default::default()
        },
    );
    let format = answer(format, |raw| match type_ {
        V4L2_BUF_TYPE_META_CAPTURE => {
            // SAFETY: The type selects this member, which is all integers.
            let v4l2_meta_format {
                dataformat,
                buffersize,
                ..
            } = unsafe { raw.fmt.meta };
            format!("{} {buffersize}", words::fourcc(FourCc(dataformat)))
        }
        _ => words::pix_format(PixFormat::from_raw(&raw)),
    });
    let parm = node.ioctl(
        ioctl::VIDIOC_G_PARM,
        v4l2_streamparm {
            type_,
            ..Default::default()
        },
    );
    let parm = answer(parm, |raw| {
        // SAFETY: The member is all integers, and that of an output has the same layout.
        let it = unsafe { raw.parm.capture };
        let (interval, buffers) = (words::fraction(it.timeperframe.into()), it.readbuffers);
        format!(
            "{interval} capability={:#x} mode={} buffers={buffers}",
            it.capability, it.capturemode
        )
    });
    let state = vec![format!("format={format}"), format!("parm={parm}")];
    [state, selections(|target| node.selection(target))].concat()
}

fn note_video(device: &Device, video: &Member<VideoNode>, sheet: &mut Sheet) -> Outcome {
    let (node, type_) = (&video.node, video.node.buffer_type());
    sheet.section(format!("{}: state", video.name));
    let caps = node.ioctl(ioctl::VIDIOC_QUERYCAP, Default::default())?;
    let (driver, card, bus) = (
        quoted(&caps.driver),
        quoted(&caps.card),
        quoted(&caps.bus_info),
    );
    sheet.line(device.anonymous(format!("driver={driver} card={card} bus={bus}")));
    sheet.line(format!(
        "capabilities={}",
        CAPABILITIES.bits(caps.capabilities)
    ));
    sheet.line(format!(
        "device_caps={}",
        CAPABILITIES.bits(caps.device_caps)
    ));
    for index in 0.. {
        let input = node.ioctl(
            ioctl::VIDIOC_ENUMINPUT,
            v4l2_input {
                index,
                ..Default::default()
            },
        );
        sheet.line(format!(
            "input {index}: {}",
            answer(input, |it| {
                let (name, status, caps) = (quoted(&it.name), it.status, it.capabilities);
                format!(
                    "{name} type={} std={:#x} status={status:#x} capabilities={caps:#x}",
                    it.type_, it.std
                )
            })
        ));
        if input.is_err() {
            break;
        }
    }
    sheet.line(format!(
        "G_INPUT: {}",
        answer(node.ioctl(ioctl::VIDIOC_G_INPUT, 9), |it| it.to_string())
    ));
    sheet.list("now", video_state(node));
    let cropcap = node.ioctl(
        ioctl::VIDIOC_CROPCAP,
        v4l2_cropcap {
            type_,
            ..Default::default()
        },
    );
    sheet.line(format!(
        "CROPCAP: {}",
        answer(cropcap, |it| {
            let [bounds, default] = [it.bounds, it.defrect].map(|it| words::rect(it.into()));
            format!(
                "{bounds} {default} {}",
                words::fraction(it.pixelaspect.into())
            )
        })
    ));
    let mut none = v4l2_create_buffers {
        memory: V4L2_MEMORY_MMAP,
        ..Default::default()
    };
    none.format.type_ = type_;
    sheet.line(format!(
        "CREATE_BUFS: {}",
        answer(node.ioctl(ioctl::VIDIOC_CREATE_BUFS, none), |it| {
            format!(
                "capabilities={:#x} most={}",
                it.capabilities, it.max_num_buffers
            )
        })
    ));
    Ok(())
}

fn note_formats(video: &Member<VideoNode>, sheet: &mut Sheet, codes: &[u32]) -> Outcome {
    let (node, name) = (&video.node, &video.name);
    sheet.section(format!("{name}: formats"));
    let formats = node.formats(0)?;
    sheet.list("formats", formats.iter().copied().map(words::fourcc));
    let all = (0..).map_while(|index| node.format_info(0, index | V4L2_FMTDESC_FLAG_ENUM_ALL).ok());
    match Vec::from_iter(all.map(|it| it.fourcc)) {
        all if all == formats => sheet.line("ENUM_ALL: the same"),
        all => sheet.list("ENUM_ALL", all.into_iter().map(words::fourcc)),
    }
    let mut flags = Vec::new();
    for (index, &fourcc) in (0..).zip(&formats) {
        let info = node.format_info(0, index)?;
        flags.push((words::fourcc(fourcc), vec![format!("{:#x}", info.flags)]));
    }
    sheet.fold("flags", flags);
    // A node that heeds no code lists everything for each, which one entry shows.
    let for_code = |&code: &u32| {
        let list = match node.format_info(code, formats.len() as u32 - 1) {
            Ok(last) if formats.len() > 1 && Some(&last.fourcc) == formats.last() => "all".into(),
            _ => answer(node.formats(code), |it| joined(it, words::fourcc)),
        };
        (CODES.of(code), vec![list])
    };
    sheet.fold("for code", codes.iter().map(for_code));

    sheet.section(format!("{name}: sizes and intervals"));
    sheet.fold(
        "sizes",
        formats
            .iter()
            .map(|&it| (words::fourcc(it), video_sizes(node, it))),
    );
    Ok(())
}

fn video_sizes(node: &VideoNode, fourcc: FourCc) -> Vec<String> {
    let (size, fraction) = (words::size, words::fraction);
    let interval = |entry| match entry {
        FrameIntervals::Discrete(it) => fraction(it),
        FrameIntervals::Continuous { min, max } => format!("{}..{}", fraction(min), fraction(max)),
        FrameIntervals::Stepwise { min, max, step } => {
            format!(
                "{}..{} step {}",
                fraction(min),
                fraction(max),
                fraction(step)
            )
        }
    };
    let at = |size| {
        answer(node.frame_intervals(fourcc, size), |it| {
            joined(it, interval)
        })
    };
    let line = |entry| match entry {
        FrameSizes::Discrete(it) => format!("{} at {}", size(it), at(it)),
        FrameSizes::Continuous { min, max } => {
            format!("{}..{} at {} to {}", size(min), size(max), at(min), at(max))
        }
        FrameSizes::Stepwise { min, max, step } => {
            format!(
                "{}..{} step {} at {} to {}",
                size(min),
                size(max),
                size(step),
                at(min),
                at(max)
            )
        }
    };
    match node.frame_sizes(fourcc) {
        Ok(sizes) => sizes.into_iter().map(line).collect(),
        failed => vec![answer(failed, ok)],
    }
}
