// SPDX-License-Identifier: GPL-2.0

//! How a camera negotiates: the answer to each wish, and all that changes with it.

use super::device::{ends, Device, Member};
use super::listings::{control_state, controls, is_fault, pad_state, video_state};
use super::sheet::Sheet;
use super::words::{self, answer, ok, CODES, TARGETS};
use viscam_testing::prelude::*;
use viscam_v4l::{ioctl, Subdev, VideoNode};

const SIZES: [(u32, u32); 6] = [
    (0, 0),
    (u32::MAX, 9000),
    (1920, 1080),
    (17, 33),
    (960, 600),
    (641, 481),
];
const INTERVALS: [(u32, u32); 6] = [(0, 0), (1, 1000), (1001, 30000), (2, 15), (9, 1), (1, 25)];
const RECTANGLES: [(u32, Rect); 2] = [
    (V4L2_SEL_TGT_CROP, Rect::new(33, 17, 301, 203)),
    (V4L2_SEL_TGT_COMPOSE, Rect::new(5, 5, 151, 99)),
];
const CONVERSION: Colorimetry = Colorimetry {
    colorspace: V4L2_COLORSPACE_REC709,
    xfer_func: V4L2_XFER_FUNC_709,
    encoding: V4L2_YCBCR_ENC_709,
    quantization: V4L2_QUANTIZATION_FULL_RANGE,
};

/// Follows the state of every pad and node, and of the controls that depend on the formats.
pub struct Watch<'a> {
    device: &'a Device,
    controls: Vec<u32>,
    state: Vec<(String, Vec<String>)>,
}

impl<'a> Watch<'a> {
    pub fn new(device: &'a Device) -> Outcome<Self> {
        let sensor = &device.subdev(MEDIA_ENT_F_CAM_SENSOR)?.node;
        let timing = [
            V4L2_CID_EXPOSURE,
            V4L2_CID_HBLANK,
            V4L2_CID_VBLANK,
            V4L2_CID_PIXEL_RATE,
            V4L2_CID_LINK_FREQ,
        ];
        let controls = controls(sensor)
            .into_iter()
            .filter(|it| !is_fault(it) && timing.contains(&it.id));
        let mut watch = Self {
            device,
            controls: controls.map(|it| it.id).collect(),
            state: Vec::new(),
        };
        watch.state = watch.read()?;
        Ok(watch)
    }

    fn read(&self) -> Outcome<Vec<(String, Vec<String>)>> {
        let mut state = Vec::new();
        for Member {
            name, node, pads, ..
        } in &self.device.subdevs
        {
            state.extend((0..*pads).map(|pad| (format!("{name}:{pad}"), pad_state(node.pad(pad)))));
        }
        state.extend(
            self.device
                .videos
                .iter()
                .map(|it| (it.name.clone(), video_state(&it.node))),
        );
        let sensor = &self.device.subdev(MEDIA_ENT_F_CAM_SENSOR)?.node;
        for &id in &self.controls {
            let info = sensor.control_info(id)?;
            state.push((info.name.clone(), vec![control_state(sensor, &info)]));
        }
        Ok(state)
    }

    /// Notes a call with its answer, and below it what is no longer as it was.
    fn note(&mut self, sheet: &mut Sheet, call: String, answer: String) -> Outcome {
        sheet.line(format!("{call} -> {answer}"));
        // A call that is refused changes nothing, or the next call's lines will show it.
        if answer.starts_with('E') && !answer.contains('/') {
            return Ok(());
        }
        let state = self.read()?;
        for ((place, now), (_, before)) in state.iter().zip(&self.state) {
            let is_news = |it: &&String| !before.contains(it);
            let news = Vec::from_iter(now.iter().filter(is_news));
            if !news.is_empty() {
                sheet.list(&format!("    {place}"), news);
            }
        }
        self.state = state;
        Ok(())
    }
}

pub fn note(device: &Device, sheet: &mut Sheet) -> Outcome {
    let mut watch = Watch::new(device)?;
    for subdev in &device.subdevs {
        for pad in 0..subdev.pads {
            note_pad(subdev, pad, &mut watch, sheet)?;
        }
    }
    for video in &device.videos {
        note_video(video, &mut watch, sheet)?;
    }
    sheet.section("switching links");
    for mut link in device.links()? {
        for _ in 0..2 {
            link.flags ^= MEDIA_LNK_FL_ENABLED;
            let result = device.media.ioctl(ioctl::MEDIA_IOC_SETUP_LINK, link);
            sheet.line(format!(
                "{} to {:#x} -> {}",
                ends(&link),
                link.flags,
                answer(result, ok)
            ));
        }
    }
    Ok(())
}

fn note_pad(subdev: &Member<Subdev>, index: u32, watch: &mut Watch, sheet: &mut Sheet) -> Outcome {
    sheet.section(format!("{}: setting pad {index}", subdev.name));
    let pad = subdev.node.pad(index);
    let codes = pad.codes()?;
    // A code that no pad has, then some from all over the list, and the first last.
    let some = codes
        .iter()
        .rev()
        .step_by(codes.len().div_ceil(4).max(1))
        .copied();
    let wishes = [0xffff]
        .into_iter()
        .chain(some)
        .chain(std::iter::repeat(codes[0]));
    let mut wishes = Vec::from_iter(wishes.zip(SIZES));
    let modes = pad.frame_sizes(codes[0]).unwrap_or_default().into_iter();
    let modes = modes.filter(|it| it.min == it.max);
    wishes.extend(modes.map(|it| (codes[0], (it.min.width, it.min.height))));
    for (code, (width, height)) in wishes {
        let call = format!("S_FMT {}/{width}x{height}", CODES.of(code));
        let result = pad.set_format(BusFormat::new(code, width, height));
        watch.note(sheet, call, answer(result, words::bus_format))?;
    }
    let result = pad.set_format(pad.format()?.with_csc(CONVERSION));
    watch.note(
        sheet,
        "S_FMT with SET_CSC".into(),
        answer(result, words::bus_format),
    )?;
    for (target, rect) in RECTANGLES {
        let call = format!("S_SELECTION {} {}", TARGETS.of(target), words::rect(rect));
        watch.note(
            sheet,
            call,
            answer(pad.set_selection(target, rect, 0), words::rect),
        )?;
    }
    note_intervals("S_FRAME_INTERVAL", |it| pad.set_interval(it), watch, sheet)?;

    let tried = subdev.node.pad_in(Which::Try, index);
    let result = tried.set_format(BusFormat::new(codes[codes.len() - 1], 641, 481));
    watch.note(
        sheet,
        "TRY S_FMT of the last code".into(),
        answer(result, words::bus_format),
    )
}

fn note_intervals(
    call: &str,
    set: impl Fn(Fraction) -> Result<Fraction, Errno>,
    watch: &mut Watch,
    sheet: &mut Sheet,
) -> Outcome {
    for (numerator, denominator) in INTERVALS {
        let result = set(Fraction::new(numerator, denominator));
        watch.note(
            sheet,
            format!("{call} {numerator}/{denominator}"),
            answer(result, words::fraction),
        )?;
        if result == Err(Errno::ENOTTY) {
            break;
        }
    }
    Ok(())
}

fn note_video(video: &Member<VideoNode>, watch: &mut Watch, sheet: &mut Sheet) -> Outcome {
    let (node, name) = (&video.node, &video.name);
    if node.buffer_type() != V4L2_BUF_TYPE_META_CAPTURE {
        let formats = node.formats(0)?;
        sheet.section(format!("{name}: TRY_FMT"));
        let foreign = [FourCc::new(b"MJPG"), FourCc::new(b"none")];
        for stride in [0, 3001] {
            let tried = formats.iter().chain(&foreign).map(|&fourcc| {
                let result = node.try_format(&PixFormat::new(fourcc, 641, 481).with_stride(stride));
                let (name, answer) = (words::fourcc(fourcc), answer(result, words::pix_format));
                let rest = answer.strip_prefix(&format!("{name}/")).unwrap_or(&answer);
                (name.clone(), vec![rest.to_owned()])
            });
            sheet.fold(&format!("641x481 stride {stride}"), tried);
        }

        sheet.section(format!("{name}: setting formats"));
        let some = formats.iter().rev().step_by(formats.len().div_ceil(5));
        let wishes = some.chain(std::iter::repeat(&formats[0])).zip(SIZES);
        for (&fourcc, (width, height)) in wishes {
            let call = format!("S_FMT {}/{width}x{height}", words::fourcc(fourcc));
            let result = node.set_format(&PixFormat::new(fourcc, width, height));
            watch.note(sheet, call, answer(result, words::pix_format))?;
        }
        for (target, rect) in RECTANGLES {
            let call = format!("S_SELECTION {} {}", TARGETS.of(target), words::rect(rect));
            watch.note(
                sheet,
                call,
                answer(node.set_selection(target, rect, 0), words::rect),
            )?;
        }
        note_intervals("S_PARM", |it| node.set_interval(it), watch, sheet)?;
        let result = node.set_format(&PixFormat::new(formats[0], 16, 16).with_csc(CONVERSION));
        watch.note(
            sheet,
            "S_FMT 16x16 with SET_CSC".into(),
            answer(result, words::pix_format),
        )?;
    }

    // Buffers of the user's memory cost nothing until they are queued.
    sheet.section(format!("{name}: REQBUFS"));
    for (memory, name, count) in [
        (Memory::Mmap, "MMAP", 1),
        (Memory::DmaBuf, "DMABUF", 3),
        (Memory::UserPtr, "USERPTR", 300),
    ] {
        let granted = answer(node.request_buffers(memory, count), |it| it.to_string());
        sheet.line(format!("{count} {name} -> {granted}"));
    }
    node.request_buffers(Memory::Mmap, 0)?;
    Ok(())
}
