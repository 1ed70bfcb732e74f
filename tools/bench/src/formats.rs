// SPDX-License-Identifier: GPL-2.0

//! The CPU time of a frame in each format and each pattern, against a plain copy.

use crate::{
    camera::{Capture, Subject, BUFFERS},
    copy::PlainCopy,
    report::{Report, Spread},
    Selection, FULL_HD,
};
use anyhow::Result;
use viscam_model::{
    geometry::Size,
    layout::{Layout, StridePolicy},
    picture::Pattern,
    pixel::PixelFormat,
    timing::EXPOSURE_DEFAULT,
};
use viscam_v4l::uapi::{V4L2_CID_EXPOSURE, V4L2_CID_TEST_PATTERN};

const ROUNDS: usize = 11;

/// A measurement takes about this many bytes of frames, so that each lasts about as long.
const BYTES_A_ROUND: usize = 48 << 20;

/// The CPU time of a frame in one round, in milliseconds.
struct Round {
    copy: f64,
    steady: f64,
    changing: f64,
}

fn frame_len(format: &'static PixelFormat, size: Size) -> usize {
    let layout = Layout::new(format, size, &[], StridePolicy::TIGHT);
    layout
        .planes()
        .iter()
        .map(|plane| plane.sizeimage as usize)
        .sum()
}

fn measure(format: &'static PixelFormat, size: Size, copy: &mut PlainCopy) -> Result<Vec<Round>> {
    let subject = Subject::webcam(format, size)?;
    let frames = (BYTES_A_ROUND / subject.frame_len()?) as u32;
    let frames = frames.next_multiple_of(BUFFERS).max(BUFFERS);
    let capture = Capture::start(&subject.camera.video)?;
    let expose = |frame: u32| {
        let lines = EXPOSURE_DEFAULT - 1 - frame;
        subject
            .camera
            .sensor
            .set_control(V4L2_CID_EXPOSURE, lines.into())?;
        Ok(())
    };
    let round = |_| {
        Ok(Round {
            copy: copy.cost(frames)?.cpu,
            steady: capture.steady(frames)?.cpu,
            changing: capture.changing(frames, expose)?.cpu,
        })
    };
    (0..ROUNDS).map(round).collect()
}

/// The greatest ratio so far, and the format that has it.
#[derive(Default)]
struct Worst(Option<(Spread, &'static str)>);

impl Worst {
    fn note(&mut self, ratio: Spread, name: &'static str) {
        if self.0.is_none_or(|(worst, _)| ratio.median > worst.median) {
            self.0 = Some((ratio, name));
        }
    }

    fn judge(self, report: &mut Report, work: &str, bar: f64) {
        if let Some((ratio, name)) = self.0 {
            let figure = format!("at worst {ratio}, in {name}");
            report.judge(
                work,
                &figure,
                &format!("at most {bar}"),
                ratio.median <= bar,
            );
        }
    }
}

/// Measures the default scene, steady and with the exposure changed on every frame.
pub fn against_a_copy(selection: &Selection, report: &mut Report) -> Result<()> {
    println!("size      format   copy by    copy ms frame ms  frame/copy         changing/steady");
    for &size in &selection.sizes {
        let (mut worst_steady, mut worst_changing) = (Worst::default(), Worst::default());
        let mut formats = selection.formats.clone();
        formats.sort_by_key(|format| frame_len(format, size));
        for alike in formats.chunk_by(|a, b| frame_len(a, size) == frame_len(b, size)) {
            let mut copy = PlainCopy::fastest(frame_len(alike[0], size))?;
            for format in alike {
                let rounds = measure(format, size, &mut copy)?;
                let spread = |of: fn(&Round) -> f64| rounds.iter().map(of).collect::<Spread>();
                let steady = spread(|round| round.steady / round.copy);
                let changing = spread(|round| round.changing / round.steady);
                println!(
                    "{size} {:8} {:9} {:8.2} {:8.2}  {steady}  {changing}",
                    format.name,
                    copy.name(),
                    spread(|round| round.copy).median,
                    spread(|round| round.steady).median,
                );
                worst_steady.note(steady, format.name);
                worst_changing.note(changing, format.name);
            }
        }
        worst_steady.judge(report, &format!("{size} CPU time over a plain copy's"), 1.5);
        worst_changing.judge(
            report,
            &format!("{size} changing exposure over steady"),
            3.0,
        );
    }
    Ok(())
}

/// Measures every pattern. These figures have no bar.
pub fn patterns() -> Result<()> {
    for format in [PixelFormat::RGB24, PixelFormat::YUYV] {
        let subject = Subject::webcam(format, FULL_HD)?;
        let capture = Capture::start(&subject.camera.video)?;
        for (index, name) in (0..).zip(Pattern::NAMES) {
            subject
                .camera
                .sensor
                .set_control(V4L2_CID_TEST_PATTERN, index)?;
            let times = (0..5).map(|_| Ok(capture.steady(BUFFERS)?.cpu));
            let time = times.collect::<Result<Spread>>()?;
            let name = name.to_string_lossy();
            println!(
                "{FULL_HD} {:5} {name:12} {time} ms of CPU a frame",
                format.name
            );
        }
    }
    Ok(())
}
