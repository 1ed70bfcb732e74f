// SPDX-License-Identifier: GPL-2.0

//! A viscam camera to measure, and the capture loop that all drivers are measured with.

use crate::{
    copy,
    meter::{self, Cost},
};
use anyhow::{ensure, Context, Result};
use std::sync::atomic::{AtomicU32, Ordering};
use viscam_model::{
    geometry::Size,
    layout::{Layout, StridePolicy},
    pixel::PixelFormat,
};
use viscam_v4l::uapi::{V4L2_CID_HFLIP, V4L2_CID_VFLIP};
use viscam_v4l::{cid, Camera, CameraDir, FourCc, Memory, PixFormat, Stream, VideoNode};

/// How many buffers take turns, in every stream and in the plain copy.
pub const BUFFERS: u32 = 4;

/// Whether a camera has a scene node.
#[derive(Clone, Copy, PartialEq)]
pub enum Shows {
    Chart,
    Scene,
}

impl Shows {
    fn attributes(self) -> &'static [(&'static str, &'static str)] {
        match self {
            Self::Chart => &[],
            Self::Scene => &[("scene_node", "1")],
        }
    }
}

/// The folder of a new camera.
pub fn new_folder() -> Result<CameraDir> {
    static COUNT: AtomicU32 = AtomicU32::new(0);
    let count = COUNT.fetch_add(1, Ordering::Relaxed);
    CameraDir::create(&format!("bench-{}-{count}", std::process::id()))
        .context("making a camera (is viscam loaded?)")
}

/// A free-running camera with the default scene and the stamp. Dropping it removes it.
pub struct Subject {
    pub camera: Camera,
    pub dir: CameraDir,
}

impl Subject {
    /// Makes a camera with these configfs attributes.
    pub fn new(attributes: &[(&str, &str)]) -> Result<Self> {
        let dir = new_folder()?;
        for (name, value) in attributes {
            dir.set(name, value)?;
        }
        let camera = dir.plug()?.open()?;
        camera
            .sensor
            .set_control(cid::PACING, cid::pacing::FREE_RUNNING)?;
        Ok(Self { camera, dir })
    }

    /// Makes a webcam that offers `format` alone, set to `size`.
    pub fn webcam(format: &PixelFormat, size: Size, shows: Shows) -> Result<Self> {
        let subject = Self::new(
            &[
                &[("io_mc", "0"), ("formats", format.name)],
                shows.attributes(),
            ]
            .concat(),
        )?;
        set_format(&subject.camera.video, format, size)?;
        Ok(subject)
    }

    /// Makes a webcam that offers every uncompressed format.
    pub fn with_every_format(shows: Shows) -> Result<Self> {
        Self::new(&[&[("io_mc", "0"), ("multiplanar", "1")], shows.attributes()].concat())
    }

    /// Sets a webcam's format, with the flips that a Bayer order takes.
    pub fn deliver(&self, format: &PixelFormat, size: Size) -> Result<()> {
        let Camera { sensor, video, .. } = &self.camera;
        for flips in 0..4 {
            sensor.set_controls(&[(V4L2_CID_HFLIP, flips & 1), (V4L2_CID_VFLIP, flips >> 1)])?;
            let wanted = PixFormat::new(FourCc(format.fourcc), size.width, size.height);
            if video.try_format(&wanted)?.fourcc == wanted.fourcc {
                break;
            }
        }
        set_format(video, format, size)
    }
}

/// The `sizeimage` of all planes of a frame with no padding.
pub fn frame_len(format: &'static PixelFormat, size: Size) -> usize {
    let layout = Layout::new(format, size, &[], StridePolicy::TIGHT);
    let planes = layout.planes().iter();
    planes.map(|plane| plane.sizeimage as usize).sum()
}

/// Sets the format of `video`, and fails if the driver adjusts it.
pub fn set_format(video: &VideoNode, format: &PixelFormat, size: Size) -> Result<()> {
    let wanted = PixFormat::new(FourCc(format.fourcc), size.width, size.height);
    let got = video.set_format(&wanted)?;
    ensure!(
        (got.fourcc, got.size()) == (wanted.fourcc, wanted.size()),
        "asked for {} at {size} and got {got:?}",
        format.name
    );
    Ok(())
}

/// A running stream that has no buffer queued between measurements.
pub struct Capture {
    video: VideoNode,
    stream: Stream,
}

impl Capture {
    /// Starts streaming, and fills each buffer once so that none is new when it is measured.
    pub fn start(video: &VideoNode) -> Result<Self> {
        let mut stream = video.stream(Memory::Mmap, BUFFERS).context("streaming")?;
        ensure!(stream.buffer_count() == BUFFERS, "wrong number of buffers");
        for _ in 0..BUFFERS {
            stream.dequeue()?;
        }
        Ok(Self {
            video: video.clone(),
            stream,
        })
    }

    /// The cost of each of `frames` frames, with the queue kept full.
    pub fn steady(&self, frames: u32) -> Result<Cost> {
        Self::together(std::slice::from_ref(self), frames)
    }

    /// The cost of each frame when all `captures` take `frames` frames, with their queues kept full.
    pub fn together(captures: &[Self], frames: u32) -> Result<Cost> {
        meter::cost(frames * captures.len() as u32, || {
            for frame in 0..frames + BUFFERS {
                for capture in captures {
                    if frame >= BUFFERS {
                        capture.dequeue()?;
                    }
                    if frame < frames {
                        capture.video.queue_buffer(frame % BUFFERS)?;
                    }
                }
            }
            Ok(())
        })
    }

    /// The cost of each of `frames` frames, with `change` done before each is asked for.
    pub fn changing(&self, frames: u32, mut change: impl FnMut(u32) -> Result<()>) -> Result<Cost> {
        meter::cost(frames, || {
            (0..frames).try_for_each(|frame| {
                change(frame)?;
                self.video.queue_buffer(frame % BUFFERS)?;
                self.dequeue()
            })
        })
    }

    /// The cost of each of `frames` frames if all it took were one store to each word of its buffer.
    pub fn bare_stores(&mut self, frames: u32) -> Result<Cost> {
        meter::cost(frames, || {
            for frame in 0..frames {
                copy::only_store(self.stream.plane_mut(frame % BUFFERS, 0))?;
            }
            Ok(())
        })
    }

    /// Captures a frame, and returns its first plane.
    pub fn sample(&self) -> Result<Vec<u8>> {
        self.video.queue_buffer(0)?;
        let info = self.video.dequeue_buffer(Memory::Mmap)?;
        Ok(self.stream.copy(info).planes.swap_remove(0))
    }

    /// The largest of `count` samples.
    pub fn largest(&self, count: u32) -> Result<Vec<u8>> {
        (0..count).try_fold(Vec::new(), |largest, _| {
            Ok(std::cmp::max_by_key(largest, self.sample()?, Vec::len))
        })
    }

    fn dequeue(&self) -> Result<()> {
        let info = self.video.dequeue_buffer(Memory::Mmap)?;
        let whole = !info.is_error() && info.planes.iter().all(|plane| plane.bytesused > 0);
        ensure!(whole, "frame {} is damaged", info.sequence);
        Ok(())
    }
}
