// SPDX-License-Identifier: GPL-2.0

//! Runs FFmpeg on a user's file.
//!
//! The file is FFmpeg's standard input. So its name is never taken for an option, a protocol or a
//! pattern, and it is known by its contents alone.

use anyhow::{anyhow, bail, Context, Result};
use serde::Deserialize;
use std::fs::File;
use std::io::{self, ErrorKind, Read, Seek};
use std::process::{Child, ChildStdout, Command, Stdio};
use viscam_model::v4l2::geometry::Size;

/// Opening this anew, unlike reading a pipe, lets FFmpeg seek.
const INPUT: &str = "file:/dev/stdin";

/// What `ffprobe` says of a video stream. What the file does not tell is `None`.
#[derive(Deserialize)]
pub struct Stream {
    #[serde(default)]
    pub codec_name: String,
    #[serde(default)]
    pub pix_fmt: String,
    pub color_range: Option<String>,
    pub color_space: Option<String>,
    #[serde(default)]
    width: u32,
    #[serde(default)]
    height: u32,
    sample_aspect_ratio: Option<String>,
    #[serde(default)]
    side_data_list: Vec<SideData>,
    /// Whether the file knows its length. FFmpeg cannot seek in a bare stream, which does not.
    #[serde(skip)]
    pub has_duration: bool,
}

#[derive(Deserialize)]
struct SideData {
    /// In degrees.
    #[serde(default)]
    rotation: f64,
}

impl Stream {
    /// The first video stream in `file`.
    pub fn of(file: &File) -> Result<Self> {
        #[derive(Deserialize)]
        struct Probed {
            streams: Vec<Stream>,
            format: serde_json::Value,
        }
        let options = [
            "-select_streams",
            "v:0",
            "-show_streams",
            "-show_format",
            "-of",
            "json",
        ];
        let mut ffprobe = Job::start("ffprobe", &[], file, &options)?;
        let json = io::read_to_string(ffprobe.output()?)?;
        ffprobe.finish()?;
        let Probed { streams, format } = serde_json::from_str(&json)?;
        let stream = streams.into_iter().next().context("it holds no video")?;
        let has_duration = format.get("duration").is_some();
        Ok(Self {
            has_duration,
            ..stream
        })
    }

    /// The size of a frame once its pixels are square and FFmpeg has turned it upright.
    pub fn displayed_size(&self) -> Size {
        let widened = || {
            let (across, down) = self.sample_aspect_ratio.as_ref()?.split_once(':')?;
            let wide = u64::from(self.width) * u64::from(across.parse::<u32>().ok()?);
            let width = wide.checked_div(down.parse().ok()?)?;
            u32::try_from(width).ok().filter(|&it| it > 0)
        };
        let width = widened().unwrap_or(self.width);
        let is_on_its_side = |it: &SideData| it.rotation.rem_euclid(180.0).round() == 90.0;
        match self.side_data_list.iter().any(is_on_its_side) {
            true => Size::new(self.height, width),
            false => Size::new(width, self.height),
        }
    }
}

/// One of FFmpeg's programs at work. Dropping it ends the program.
pub struct Job {
    child: Child,
    log: File,
}

impl Job {
    /// Has FFmpeg write each frame of the first video stream in `file` once, through `filter`.
    pub fn decode(before: &[&str], file: &File, filter: &str, after: &[&str]) -> Result<Self> {
        let frames = ["-map", "0:v:0", "-fps_mode", "passthrough", "-vf", filter];
        let (before, after) = ([&["-nostdin"], before], [&frames, after, &["pipe:1"]]);
        Self::start("ffmpeg", &before.concat(), file, &after.concat())
    }

    fn start(program: &str, before: &[&str], file: &File, after: &[&str]) -> Result<Self> {
        let log = tempfile::tempfile().context("cannot make a temporary file")?;
        let child = Command::new(program)
            .args(["-loglevel", "error", "-protocol_whitelist", "file"])
            .args(before)
            .args(["-i", INPUT])
            .args(after)
            .stdin(file.try_clone()?)
            .stdout(Stdio::piped())
            .stderr(log.try_clone()?)
            .spawn()
            .map_err(|error| match error.kind() {
                ErrorKind::NotFound => anyhow!("{program} is missing; install FFmpeg"),
                _ => anyhow!("cannot run {program}: {error}"),
            })?;
        Ok(Self { child, log })
    }

    /// Takes the program's standard output.
    pub fn output(&mut self) -> Result<ChildStdout> {
        self.child.stdout.take().context("the output is taken")
    }

    /// Waits for the program. If it fails, the error is its first complaint.
    pub fn finish(mut self) -> Result<()> {
        let status = self.child.wait()?;
        if status.success() {
            return Ok(());
        }
        let mut log = Vec::new();
        self.log.rewind()?;
        self.log.read_to_end(&mut log)?;
        let log = String::from_utf8_lossy(&log);
        let Some(line) = log.lines().next() else {
            bail!("FFmpeg failed with {status}");
        };
        // It starts with the part of FFmpeg that speaks, or with the input.
        let complaint = line.rsplit("] ").next().unwrap_or(line);
        let complaint = complaint.trim_start_matches(INPUT).trim_start_matches(": ");
        bail!("FFmpeg says: {complaint}")
    }
}

impl Drop for Job {
    fn drop(&mut self) {
        // Neither does anything to a program that has been waited for.
        let _ = self.child.kill();
        let _ = self.child.wait();
    }
}
