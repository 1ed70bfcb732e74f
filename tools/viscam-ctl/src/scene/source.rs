// SPDX-License-Identifier: GPL-2.0

//! A file as one frame after another.

use super::fit::{check_size, Fit, View};
use super::{still, video::Video};
use crate::file::{ffmpeg::Stream, input::Input, kind, kind::Kind};
use anyhow::{ensure, Context, Result};
use std::path::Path;
use viscam_model::render::picture::Scene;
use viscam_model::render::scene_node::SceneFormat;
use viscam_model::v4l2::colorimetry::Colorimetry;
use viscam_model::v4l2::geometry::Size;
use viscam_model::v4l2::pixel::PixelFormat;

/// How a file is to be shown.
#[derive(Clone, Copy)]
pub struct Playing {
    pub view: View,
    pub fit: Fit,
    pub is_looped: bool,
    /// Whether each frame of a video waits for its time.
    pub is_timed: bool,
}

pub struct Source {
    /// That of the file's pictures, as they are meant to be seen.
    pub size: Size,
    pub format: SceneFormat,
    pub frame: Vec<u8>,
    video: Option<Video>,
}

impl Source {
    /// Reads the first frame.
    pub fn open(path: &Path, playing: Playing) -> Result<Self> {
        let mut input = Input::open(path)?;
        let start = input.peek(kind::START)?;
        ensure!(!start.is_empty(), "it is empty");
        let kind = Kind::of(start);
        // A pipe is copied to its end, and a device may have none.
        ensure!(
            kind.is_some() || input.length().is_some(),
            "it is not a picture or a video"
        );
        let file = input.into_file()?;
        if let Some(image) = still::read(&file, kind)? {
            let size = Size::new(image.width(), image.height());
            let placement = playing.fit.place(size, playing.view, Scene::MAX_SIZE);
            let rgb = PixelFormat::RGB24.fourcc;
            return Ok(Self {
                size,
                format: SceneFormat::new(rgb, placement.canvas, Colorimetry::UNCHANGED),
                frame: still::place(image, placement).into_raw(),
                video: None,
            });
        }

        let stream = Stream::of(&file).context("cannot read it as a video")?;
        let size = stream.displayed_size();
        check_size(size)?;
        let mut video = Video::new(file, &stream, playing);
        let mut frame = vec![0; video.format.len()];
        video.next(&mut frame).context("cannot decode it")?;
        Ok(Self {
            size,
            format: video.format,
            frame,
            video: Some(video),
        })
    }

    pub fn is_video(&self) -> bool {
        self.video.is_some()
    }

    /// Reads the next frame, or returns false at the end.
    pub fn advance(&mut self) -> Result<bool> {
        let next = self.video.as_mut().map(|it| it.next(&mut self.frame));
        next.unwrap_or(Ok(false)).context("cannot decode it")
    }
}
