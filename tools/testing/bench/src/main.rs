// SPDX-License-Identifier: GPL-2.0

//! Measures viscam beside vimc, vivid, FFmpeg and a plain copy, all in one boot.
//!
//! `Documentation/performance.rst` describes the method.

mod camera;
mod clip;
mod copy;
mod formats;
mod graphs;
mod meter;
mod pacing;
mod peers;
mod report;
mod resources;
mod scenes;
mod writer;

use anyhow::{bail, Context, Result};
use camera::Shows;
use report::Report;
use std::{process::ExitCode, time::Instant};
use viscam_model::{geometry::Size, pixel::PixelFormat};

const FULL_HD: Size = Size::new(1920, 1080);
const SCALED: Size = Size::new(1280, 720);
const SIZES: [Size; 2] = [FULL_HD, Size::new(3840, 2160)];

type Section = (&'static str, fn(&Selection, &mut Report) -> Result<()>);

const SECTIONS: [Section; 13] = [
    ("vimc", |_, report| peers::vimc(report)),
    ("vivid", |_, report| peers::vivid(report)),
    ("formats", formats::against_a_copy),
    ("patterns", |_, report| formats::patterns(report)),
    ("mjpg", |_, report| {
        formats::compressed(report, Shows::Chart)
    }),
    ("still", formats::still_scene),
    ("still-mjpg", |_, report| {
        formats::compressed(report, Shows::Scene)
    }),
    ("video", |_, report| scenes::unconverted(report)),
    ("ffmpeg", |_, report| scenes::against_ffmpeg(report)),
    ("graphs", |_, report| graphs::measure(report)),
    ("pacing", |_, report| pacing::real_time(report)),
    ("memory", |_, report| resources::memory(report)),
    ("idle", |_, report| resources::idle(report)),
];

const USAGE: &str = "\
Usage: viscam-bench [SECTION...] [FORMAT...] [SIZE...]

Run it as root in a guest that has viscam loaded. The exit status is 1 if a bar
is missed, and 2 if something could not be measured.

  SECTION  vimc, vivid, formats, patterns, mjpg, still, still-mjpg, video,
           ffmpeg, graphs, pacing, memory or idle (default: all)
  FORMAT   limits `formats` and `still` to this one, such as NV12 or SRGGB10P
  SIZE     limits `formats` to 1920x1080 or 3840x2160";

/// What the command line picks.
struct Selection {
    sections: Vec<Section>,
    formats: Vec<&'static PixelFormat>,
    sizes: Vec<Size>,
}

impl Selection {
    fn parse(words: &[String]) -> Result<Self> {
        let (mut sections, mut formats, mut sizes) = (Vec::new(), Vec::new(), Vec::new());
        for word in words {
            if let Some(&section) = SECTIONS.iter().find(|(name, _)| name == word) {
                sections.push(section);
            } else if let Some(format) =
                PixelFormat::by_name(word).filter(|it| it.codec().is_none())
            {
                formats.push(format);
            } else if let Some(&size) = SIZES.iter().find(|size| size.to_string() == *word) {
                sizes.push(size);
            } else {
                bail!("{word:?} is not a section, an uncompressed format or a size\n\n{USAGE}");
            }
        }
        Ok(Self {
            sections: or_all(sections, SECTIONS),
            formats: or_all(formats, PixelFormat::all()),
            sizes: or_all(sizes, SIZES),
        })
    }
}

fn or_all<T>(mut picked: Vec<T>, all: impl IntoIterator<Item = T>) -> Vec<T> {
    if picked.is_empty() {
        picked.extend(all);
    }
    picked
}

fn run(words: &[String]) -> Result<bool> {
    let selection = Selection::parse(words)?;
    let _one_cpu = meter::OneCpu::new()?;
    let mut report = Report::default();
    for (name, measure) in &selection.sections {
        println!("== {name}");
        let start = Instant::now();
        measure(&selection, &mut report).with_context(|| format!("in the section {name}"))?;
        println!("({:.0} s)\n", start.elapsed().as_secs_f64());
    }
    Ok(report.finish())
}

fn main() -> ExitCode {
    let words: Vec<_> = std::env::args().skip(1).collect();
    if words.iter().any(|word| word == "--help" || word == "-h") {
        println!("{USAGE}");
        return ExitCode::SUCCESS;
    }
    match run(&words) {
        Ok(true) => ExitCode::SUCCESS,
        Ok(false) => ExitCode::FAILURE,
        Err(error) => {
            eprintln!("viscam-bench: {error:#}");
            ExitCode::from(2)
        }
    }
}
