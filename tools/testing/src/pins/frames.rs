// SPDX-License-Identifier: GPL-2.0

//! The bytes of a camera's frames.

use super::device::{Device, Member};
use super::listings::{controls, is_fault};
use super::sheet::Sheet;
use super::words::{self, answer, hash, CODES};
use viscam_testing::prelude::*;
use viscam_v4l::{ioctl, Frame, Pad, VideoNode};

/// What the headings of [`note_pictures`] begin with.
pub const PICTURES: &str = "pictures";

/// Small, and no multiple of what a format or an encoder might round to.
const SMALL: Size = Size::new(70, 66);

fn hashes(frame: &Frame) -> String {
    Vec::from_iter(frame.planes.iter().map(|it| hash(it))).join(" ")
}

/// The first frame of a new stream.
fn capture(node: &VideoNode) -> String {
    let frame = node.stream(Memory::Mmap, 1).and_then(|mut stream| {
        let info = stream.dequeue()?;
        Ok(stream.copy(info))
    });
    answer(frame, |it| hashes(&it))
}

fn free_run(device: &Device) -> Outcome {
    for Member { node, .. } in device.sensors() {
        node.set_control(cid::PACING, cid::pacing::FREE_RUNNING)?;
    }
    Ok(())
}

/// Notes what each capture node gives with nothing set up, and the metadata that goes with it.
pub fn note_first(device: &Device, sheet: &mut Sheet) -> Outcome {
    free_run(device)?;
    let about = |it: &Frame| {
        let (info, lengths) = (
            &it.info,
            it.info.planes.iter().map(|it| it.length.to_string()),
        );
        let lengths = Vec::from_iter(lengths).join("+");
        format!(
            "sequence={} flags={:#x} field={} length={lengths}",
            info.sequence, info.flags, info.field
        )
    };
    let is_metadata = |it: &&Member<VideoNode>| it.node.buffer_type() == V4L2_BUF_TYPE_META_CAPTURE;
    for Member { name, node, .. } in device.captures() {
        sheet.section(format!("{name}: first frames"));
        let mut stream = match node.stream(Memory::Mmap, 1) {
            Ok(stream) => stream,
            failed => {
                sheet.line(answer(failed, words::ok));
                continue;
            }
        };
        let info = stream.dequeue()?;
        let first = stream.copy(info);
        sheet.line(format!("{} {}", about(&first), hashes(&first)));

        // It starts while the one buffer is away, so that its first header is the second frame's.
        let metadata = device.videos.iter().find(is_metadata);
        let headers = metadata
            .map(|it| it.node.stream(Memory::Mmap, 1))
            .transpose()?;
        stream.queue(first.info.index)?;
        let info = stream.dequeue()?;
        let second = stream.copy(info);
        sheet.line(format!("{} {}", about(&second), hashes(&second)));
        if let Some(mut headers) = headers {
            let info = headers.dequeue()?;
            let header = headers.copy(info);
            // The other bytes are clocks.
            let bytes = &header.planes[0];
            let fixed = match bytes.starts_with(b"VSCM") {
                true => "VSCM".to_owned(),
                false => hash(bytes.get(10..12).unwrap_or_default()),
            };
            let used = bytes.len();
            sheet.line(format!("metadata {} used={used} {fixed}", about(&header)));
        }
    }
    Ok(())
}

/// A camera whose capture nodes are set up for small frames.
struct Studio<'a> {
    device: &'a Device,
    links: Vec<media_link_desc>,
    sensor: &'a viscam_v4l::Subdev,
    patterns: i64,
}

impl<'a> Studio<'a> {
    /// The pad that sends to `video`, if the program has to set that up.
    fn feeder(&self, video: &Member<VideoNode>) -> Outcome<Option<Pad<'a>>> {
        let is_centric = video.node.capability()?.device_caps & V4L2_CAP_IO_MC != 0;
        let link = self
            .links
            .iter()
            .find(|it| is_centric && it.sink.entity == video.id);
        Ok(link.and_then(|it| self.device.pad(it.source)))
    }

    /// Makes the sensor send `code` in its smallest mode, and gives that to every sink behind it.
    fn send(&self, code: u32) -> Outcome {
        self.sensor.pad(0).set_format(BusFormat::new(code, 0, 0))?;
        // No path is longer than there are links.
        for link in self.links.iter().cycle().take(self.links.len().pow(2)) {
            if let (Some(source), Some(sink)) =
                (self.device.pad(link.source), self.device.pad(link.sink))
            {
                let format = source.format()?;
                if sink.format()? != format {
                    sink.set_format(format)?;
                }
            }
        }
        Ok(())
    }

    /// Sets the node's format, and notes it with a frame. Each frame has the next test pattern.
    fn shoot(
        &self,
        node: &VideoNode,
        wish: PixFormat,
        from: &str,
        turn: &mut i64,
        sheet: &mut Sheet,
    ) -> Outcome {
        let pattern = self
            .sensor
            .set_control(V4L2_CID_TEST_PATTERN, *turn % self.patterns)?;
        *turn += 1;
        let format = node.set_format(&wish)?;
        let format = format!(
            "{}/{}",
            words::fourcc(format.fourcc),
            words::size(format.size())
        );
        sheet.line(format!(
            "{from}{format} pattern {pattern}: {}",
            capture(node)
        ));
        Ok(())
    }

    /// Notes a frame of every format, and one converted from every code of the sensor.
    fn note_formats(&self, video: &Member<VideoNode>, sheet: &mut Sheet) -> Outcome {
        sheet.section(format!("{PICTURES} of {}: formats", video.name));
        let (node, feeder) = (&video.node, self.feeder(video)?);
        let (mut turn, mut seen, mut sent) = (0, Vec::new(), Vec::new());
        let mut is_new = |fourcc: &FourCc| {
            !seen.contains(fourcc) && {
                seen.push(*fourcc);
                true
            }
        };
        // The Bayer orders come with the flips. The last round leaves those off.
        for (across, down) in [(0, 0), (1, 0), (0, 1), (1, 1), (0, 0)] {
            (self.sensor).set_controls(&[(V4L2_CID_HFLIP, across), (V4L2_CID_VFLIP, down)])?;
            let Some(feeder) = feeder else {
                for fourcc in node.formats(0)?.into_iter().filter(&mut is_new) {
                    let wish = PixFormat::new(fourcc, SMALL.width, SMALL.height);
                    self.shoot(node, wish, "", &mut turn, sheet)?;
                }
                continue;
            };
            for code in self.sensor.pad(0).codes()? {
                if sent.contains(&code) {
                    continue;
                }
                sent.push(code);
                self.send(code)?;
                for (index, out) in feeder.codes()?.into_iter().enumerate() {
                    for (place, fourcc) in node.formats(out)?.into_iter().enumerate() {
                        let is_first_conversion = (index, place, across, down) == (1, 0, 0, 0);
                        if is_new(&fourcc) || is_first_conversion {
                            let bus = feeder.set_format(BusFormat::new(
                                out,
                                SMALL.width,
                                SMALL.height,
                            ))?;
                            let from = format!("{} > {} > ", CODES.of(code), CODES.of(bus.code));
                            let wish = PixFormat::new(fourcc, bus.width, bus.height);
                            self.shoot(node, wish, &from, &mut turn, sheet)?;
                        }
                    }
                }
            }
        }
        Ok(())
    }

    /// Sets `video` up for the chart, in the first format that it can have.
    fn set_up(&self, video: &Member<VideoNode>) -> Outcome {
        self.sensor.set_control(V4L2_CID_TEST_PATTERN, 0)?;
        let mut wish = PixFormat::new(video.node.formats(0)?[0], SMALL.width, SMALL.height);
        if let Some(feeder) = self.feeder(video)? {
            for code in self.sensor.pad(0).codes()? {
                self.send(code)?;
                // Behind an ISP, the sensor's own code does not get through.
                let sent = feeder.codes()?;
                let code = if sent.contains(&code) { code } else { sent[0] };
                if let Some(&fourcc) = video.node.formats(code)?.first() {
                    let bus = feeder.set_format(BusFormat::new(code, SMALL.width, SMALL.height))?;
                    wish = PixFormat::new(fourcc, bus.width, bus.height);
                    break;
                }
            }
        }
        video.node.set_format(&wish)?;
        Ok(())
    }

    /// Notes a frame for each control in turn, with that control away from its value.
    fn note_controls(&self, video: &Member<VideoNode>, sheet: &mut Sheet) -> Outcome {
        const FIXED: u32 = V4L2_CTRL_FLAG_READ_ONLY | V4L2_CTRL_FLAG_WRITE_ONLY;
        sheet.section(format!("{PICTURES} of {}: controls", video.name));
        let plain = capture(&video.node);
        sheet.line(format!("as they are: {plain}"));
        let mut done = Vec::new();
        for (name, node) in self.device.nodes().into_iter().rev() {
            let mut answers = Vec::new();
            for it in controls(node) {
                let is_pacing = [cid::PACING, cid::SCENE_LOCK_STEP].contains(&it.id);
                if it.flags & FIXED != 0 || is_fault(&it) || is_pacing || done.contains(&it) {
                    continue;
                }
                let before = node.control(it.id)?;
                let wishes = match it.id {
                    V4L2_CID_TEST_PATTERN => Vec::from_iter(1..=it.maximum),
                    _ if before == it.minimum => vec![it
                        .maximum
                        .min(before + 1)
                        .max(before + (it.maximum - before) / 3)],
                    _ => vec![it.minimum + (before - it.minimum) / 3],
                };
                for wish in wishes {
                    let value = answer(node.set_control(it.id, wish), |it| it.to_string());
                    let frame = capture(&video.node);
                    let frame = if frame == plain {
                        "unchanged".into()
                    } else {
                        frame
                    };
                    answers.push((format!("\"{}\"={value}", it.name), vec![frame]));
                }
                node.set_control(it.id, before)?;
                done.push(it);
            }
            if !answers.is_empty() {
                sheet.fold(name, answers);
            }
        }
        Ok(())
    }

    /// Notes the frame that a scene gives, and that the chart comes back.
    fn note_scene(
        &self,
        scene: &VideoNode,
        video: &Member<VideoNode>,
        sheet: &mut Sheet,
    ) -> Outcome {
        sheet.section(format!("{PICTURES} of {}: scene", video.name));
        let format = scene.set_format(&PixFormat::new(FourCc::RGB24, 64, 36))?;
        let bytes = Vec::from_iter((0..format.planes[0].sizeimage).map(|it| (it * 7 / 3) as u8));
        let written = answer(nix::unistd::write(&**scene, &bytes), |it| it.to_string());
        sheet.line(format!("written {written}: {}", capture(&video.node)));
        scene.set_control(cid::SCENE_CLEAR, 1)?;
        sheet.line(format!("cleared: {}", capture(&video.node)));
        Ok(())
    }
}

/// Notes frames in every format, with every control changed, and of a scene.
pub fn note_pictures(device: &Device, sheet: &mut Sheet) -> Outcome {
    free_run(device)?;
    let sensor = &device.subdev(MEDIA_ENT_F_CAM_SENSOR)?.node;
    let patterns = sensor.control_info(V4L2_CID_TEST_PATTERN)?.maximum + 1;
    let studio = Studio {
        device,
        links: device.links()?,
        sensor,
        patterns,
    };
    for mut link in studio.links.iter().copied() {
        link.flags |= MEDIA_LNK_FL_ENABLED;
        device.media.ioctl(ioctl::MEDIA_IOC_SETUP_LINK, link)?;
    }
    let is_scene = |it: &&Member<VideoNode>| it.node.buffer_type() == V4L2_BUF_TYPE_VIDEO_OUTPUT;
    for (index, video) in device.captures().enumerate() {
        studio.note_formats(video, sheet)?;
        if index > 0 {
            continue;
        }
        studio.set_up(video)?;
        studio.note_controls(video, sheet)?;
        if let Some(scene) = device.videos.iter().find(is_scene) {
            studio.note_scene(&scene.node, video, sheet)?;
        }
    }
    Ok(())
}
