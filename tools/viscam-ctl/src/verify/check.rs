// SPDX-License-Identifier: GPL-2.0

//! One run over the files, frame by frame.

use super::cause::{Cause, Jury};
use super::compare::{Comparison, Difference, Loss, Tolerance};
use super::decode::{Decoded, Decoder};
use super::order::Order;
use super::picture::{kept_bits, tight, Picture};
use super::raw::Raw;
use super::readings::{expanded, readings};
use super::reference::Reference;
use super::report::{Damaged, FirstWrong, Report, Truncated};
use super::sensors::Sensors;
use super::view::{View, Ycc};
use super::Verify;
use crate::file::input::Input;
use crate::file::kind::{self, Kind};
use anyhow::{ensure, Context, Result};
use std::path::Path;
use viscam_model::render::frame::opaque_sequence;
use viscam_model::v4l2::colorimetry::Family;
use viscam_model::v4l2::geometry::Size;
use viscam_model::v4l2::layout::Layout;
use viscam_model::v4l2::pixel::PixelFormat;

/// The tolerance for frames that were converted, and not just reordered, unless one is given.
const CONVERSION_TOLERANCE: u8 = 8;

const CAPTION_NOTE: &str = "a caption in a bottom corner was not compared";
const REPEAT_NOTE: &str =
    "to keep a constant rate FFmpeg repeats and drops frames, unless given -fps_mode passthrough";

const RANGE_NOTE: &str = "--allow-limited-range checks all else";

const SCENE_NOTE: &str = "frames are compared with the scene as it is now; \
    for one that moved, --tolerance 255 checks the stamps alone";

pub struct Checker<'a> {
    options: &'a Verify,
    reference: Reference,
    sensors: &'a Sensors,
    /// The file that is being read.
    file: String,
    /// Whether it is decoded, and not raw.
    has_pictures: bool,
    has_video: bool,
    /// How many frames there have been.
    frames: usize,
    /// The sequence number of each of them that is from the node's sensor.
    sequences: Vec<u32>,
    report: Report,
}

/// One reading of a frame, beside the frame that it should be.
struct Trial {
    got: Picture,
    stamp: Option<u32>,
    expected: Picture,
    found: Comparison,
}

impl<'a> Checker<'a> {
    pub fn new(options: &'a Verify, reference: Reference, sensors: &'a Sensors) -> Self {
        Self {
            options,
            reference,
            sensors,
            frames: 0,
            file: String::new(),
            has_pictures: false,
            has_video: false,
            sequences: Vec::new(),
            report: Report::new(options.frames),
        }
    }

    pub fn conclude(mut self) -> Report {
        let order = match self.is_numbered() {
            true => Order::of(&self.sequences),
            false => Order::default(),
        };
        let frames = self.frames;
        self.report.misrouted = self.sensors.misrouted();
        if self.has_video && !order.repeated.is_empty() {
            self.report.add_note(REPEAT_NOTE);
        }
        if self.reference.shows_scene() && !self.report.wrong.is_empty() {
            self.report.add_note(SCENE_NOTE);
        }
        self.report
            .conclude(Order { frames, ..order }, self.options)
    }

    pub fn check_file(&mut self, path: &Path) -> Result<()> {
        self.file = path.display().to_string();
        self.has_pictures = false;
        let mut input = Input::open(path)?;
        let sent = self.reference.sent();
        if Kind::of(input.peek(kind::START)?).is_none()
            && self.pass_strangers(&mut input, sent)?
            && input.peek(1)?.is_empty()
        {
            return Ok(());
        }
        let kind = Kind::of(input.peek(kind::START)?);
        if self.reference.is_opaque {
            return self.check_opaque(input, kind);
        }
        let is_empty = input.peek(1)?.is_empty();
        let mut raw = Raw {
            sequence: self.next_sequence(),
            options: self.options,
            reference: &mut self.reference,
            input: &mut input,
        };
        let layout = raw.layout()?;
        match (layout, kind) {
            (_, None) if is_empty => return self.check_raw(input, layout.unwrap_or(sent)),
            (Some(layout), Some(_)) if raw.starts_right(layout)? => {
                return self.check_raw(input, layout)
            }
            (_, Some(kind)) => return self.check_decoded(input, kind),
            (_, None) => raw.refuse_other_formats(layout)?,
        }
        match layout {
            Some(layout) if raw.is_plausible(layout)? || raw.starts_right(layout)? => {
                self.check_raw(input, layout)
            }
            _ => self.check_decoded(input, Kind::Video).with_context(|| {
                let (name, size) = (sent.format().name, sent.size());
                format!(
                    "it is not a picture, and does not start or end as frames of {name}/{size} do"
                )
            }),
        }
    }

    fn check_raw(&mut self, input: Input, layout: Layout) -> Result<()> {
        self.report.add_layout(describe(&layout, Loss::None));
        self.for_each_frame(input, &layout, |checker, bytes| {
            checker.check_frame(vec![Picture::new(layout, bytes)], Loss::None, None)
        })
    }

    /// Frames that cannot be drawn hold their sequence number, over and over.
    fn check_opaque(&mut self, mut input: Input, kind: Option<Kind>) -> Result<()> {
        let is_raw = kind.is_none() || opaque_sequence(input.peek(16)?).is_some();
        ensure!(
            is_raw && self.options.format.is_none() && self.options.stride.is_none(),
            "the camera's frames hold no picture, so they can be checked only as they were sent"
        );
        let sent = self.reference.sent();
        let (size, length) = (sent.size(), Picture::length(&sent));
        self.report
            .add_layout(format!("OPAQUE/{size} in {length} bytes"));
        self.for_each_frame(input, &sent, |checker, bytes| {
            // Each plane starts with the number anew.
            let mut rest = &bytes[..];
            let mut numbers = sent.planes().iter().map(|it| {
                let plane;
                (plane, rest) = rest.split_at(it.sizeimage as usize);
                opaque_sequence(plane)
            });
            let first = numbers.next().flatten();
            let sequence = first.filter(|_| numbers.all(|it| it == first));
            let damage = sequence
                .is_none()
                .then(|| "is not one number over and over".into());
            checker.count(
                sequence.or(opaque_sequence(&bytes[..length.min(8)])),
                false,
                damage,
            );
            Ok(())
        })
    }

    fn for_each_frame(
        &mut self,
        mut input: Input,
        layout: &Layout,
        mut check: impl FnMut(&mut Self, Vec<u8>) -> Result<()>,
    ) -> Result<()> {
        let (frame_bytes, frames_before) = (Picture::length(layout), self.frames);
        loop {
            self.pass_strangers(&mut input, *layout)?;
            let bytes = input.next(frame_bytes)?;
            if bytes.len() == frame_bytes {
                check(self, bytes)?;
                continue;
            }
            if !bytes.is_empty() || self.frames == frames_before {
                self.report.truncated.push(Truncated {
                    file: self.file.clone(),
                    bytes: bytes.len(),
                    frame_bytes,
                });
            }
            return Ok(());
        }
    }

    /// Takes the raw frames of other sensors that come next, and returns whether there were any.
    /// `own` is the layout of the node's frames.
    fn pass_strangers(&mut self, input: &mut Input, own: Layout) -> Result<bool> {
        let frames_before = self.frames;
        while let Some((layout, label)) = self.sensors.stranger_ahead(input, own)? {
            input.next(Picture::length(&layout))?;
            self.count_stranger(describe(&layout, Loss::None), label);
        }
        Ok(self.frames > frames_before)
    }

    fn count_stranger(&mut self, layout: String, label: u8) {
        self.report.add_layout(layout);
        self.check_label(label);
        self.frames += 1;
    }

    /// Reports the frame that is about to be counted, if `label` is that of an unexpected sensor.
    fn check_label(&mut self, label: u8) {
        if let Some(swapped) = self.sensors.swapped(label) {
            self.report.add_swapped(swapped, self.frames);
        }
    }

    fn check_decoded(&mut self, input: Input, kind: Kind) -> Result<()> {
        let (sent, state) = (self.reference.sent(), &self.reference.state);
        let (format, codec) = (sent.format(), sent.format().codec());
        let is_ycbcr = format.family() == Family::Yuv && codec.is_none();
        let decoder = Decoder {
            sensors: self.sensors,
            size: sent.size(),
            codec,
            ycbcr: is_ycbcr.then(|| state.node.colorimetry(&state.pipeline.scaler.source)),
        };
        self.has_pictures = true;
        self.has_video |= kind == Kind::Video;
        decoder.read(kind, input, &mut |decoded| {
            let Decoded {
                image,
                loss,
                damage,
            } = decoded;
            let stranger = |it| Some((it, self.sensors.stranger_in(it)?));
            if let Some((image, label)) = image.as_ref().and_then(stranger) {
                let size = Size::new(image.width(), image.height());
                self.count_stranger(describe(&tight(PixelFormat::RGB24, size), loss), label);
                return Ok(());
            }
            let is_allowed = self.options.allow_limited_range;
            let expanded = image.as_ref().filter(|_| is_allowed).map(expanded);
            let images = image.into_iter().chain(expanded);
            let pictures = images.flat_map(|image| readings(image, format)).collect();
            self.check_frame(pictures, loss, damage)
        })
    }

    /// Judges a frame by the best of its `readings`.
    fn check_frame(
        &mut self,
        readings: Vec<Picture>,
        loss: Loss,
        damage: Option<String>,
    ) -> Result<()> {
        let merit = |it: &Trial| (it.found.difference.is_none(), it.found.deviation.psnr());
        let trials = readings.into_iter().map(|got| self.try_out(got, loss));
        let best = trials.reduce(|best, it| if merit(&it) > merit(&best) { it } else { best });
        let Some(trial) = best else {
            self.report.add_layout(describe(
                &tight(PixelFormat::RGB24, self.reference.sent().size()),
                loss,
            ));
            self.count(None, true, damage);
            return Ok(());
        };
        self.report.add_layout(describe(trial.got.layout(), loss));
        self.report.add_deviation(trial.found.deviation);
        if trial.found.has_caption {
            self.report.add_note(CAPTION_NOTE);
        }
        if let (Some(difference), None) = (&trial.found.difference, &self.report.first_wrong_pixel)
        {
            self.explain(&trial, difference)?;
        }
        if let Some(label) = trial.got.label().filter(|_| self.sensors.has_strangers()) {
            self.check_label(label);
        }
        self.count(trial.stamp, trial.found.difference.is_some(), damage);
        Ok(())
    }

    fn try_out(&mut self, got: Picture, loss: Loss) -> Trial {
        let layout = *got.layout();
        let stamp = self.is_numbered().then(|| got.stamp()).flatten();
        let expected = self
            .reference
            .draw(layout, stamp.unwrap_or(self.next_sequence()));
        let tolerance = self.tolerance(&layout, loss);
        Trial {
            found: Comparison::of(&expected, &got, self.reference.ycc(layout), tolerance),
            got,
            stamp,
            expected,
        }
    }

    /// Enters a frame in the report.
    fn count(&mut self, stamp: Option<u32>, has_wrong_pixel: bool, damage: Option<String>) {
        let frame = self.frames;
        self.frames += 1;
        if stamp.is_none() && self.is_numbered() {
            self.report.unreadable.push(frame);
        }
        if has_wrong_pixel || damage.is_some() {
            self.report.wrong.push(frame);
        }
        self.report.damaged.extend(damage.map(|damage| Damaged {
            file: self.file.clone(),
            frame,
            damage,
        }));
        self.sequences.push(stamp.unwrap_or(self.next_sequence()));
    }

    /// Reports the first frame that has a wrong pixel.
    fn explain(&mut self, trial: &Trial, difference: &Difference) -> Result<()> {
        let Trial { expected, got, .. } = trial;
        let ycc = self.reference.ycc(*got.layout());
        let (right, found) = (View::of(expected, ycc), View::of(got, ycc));
        let causes = Cause::all(&self.reference.sent(), got.layout());
        let cause = Jury::new(&right, &found, 0).blame(causes);
        if matches!(cause, Some(Cause::Recoded(Ycc::BT601, Ycc::FULL, _))) && self.has_pictures {
            self.report.add_note(RANGE_NOTE);
        }
        self.report.first_wrong_pixel = Some(FirstWrong {
            file: self.file.clone(),
            frame: self.frames,
            sequence: trial.stamp,
            pixel: difference.first_pixel(expected, got),
            hint: cause.map(|cause| cause.to_string()),
        });
        let Some(png) = &self.options.diff else {
            return Ok(());
        };
        let written = difference.write_png(got, png);
        written.with_context(|| format!("cannot write {}", png.display()))
    }

    /// Whether frames carry their sequence number. There must be room for a stamp.
    fn is_numbered(&self) -> bool {
        let sent = self.reference.sent();
        self.reference.is_opaque
            || (self.reference.state.controls.stamp && sent.size().covers(Size::MIN))
    }

    /// What a frame is taken to be if it has no stamp that can be read.
    fn next_sequence(&self) -> u32 {
        let last = self.sequences.last();
        last.map_or(self.reference.first_sequence, |it| it.wrapping_add(1))
    }

    fn tolerance(&self, layout: &Layout, loss: Loss) -> Tolerance {
        let sent = self.reference.sent();
        let is_rgb_bytes =
            |it: &Layout| it.format().family() == Family::Rgb && kept_bits(it) == [255; 3];
        let is_as_sent =
            layout.format() == sent.format() || (is_rgb_bytes(layout) && is_rgb_bytes(&sent));
        match (self.options.tolerance, loss) {
            (Some(given), _) => Tolerance::Samples(given),
            (None, Loss::Compressed(slack)) => Tolerance::Lossy(slack),
            (None, _) if sent.format().codec().is_some() => Tolerance::Lossy(0),
            (None, Loss::None) if is_as_sent => Tolerance::Samples(0),
            (None, _) => {
                Tolerance::Samples(CONVERSION_TOLERANCE.max(step(&sent)).max(step(layout)))
            }
        }
    }
}

/// The greatest step from one level to the next, in 255ths, of a format with fewer than eight bits.
fn step(layout: &Layout) -> u8 {
    let kept = kept_bits(layout).into_iter().filter(|&bits| bits != 0);
    kept.map(|bits| 1 << bits.trailing_zeros().min(7))
        .max()
        .unwrap_or(1)
}

fn describe(layout: &Layout, loss: Loss) -> String {
    let (name, size) = (layout.format().name, layout.size());
    match loss {
        Loss::None => format!(
            "{name}/{size} with stride {}",
            layout.planes()[0].bytesperline
        ),
        Loss::Converted => format!("{name}/{size} from lossless video"),
        Loss::Compressed(_) => format!("{name}/{size} from lossy compression"),
    }
}
