// SPDX-License-Identifier: GPL-2.0

//! A viscam camera to measure, and the capture loop that all drivers are measured with.

use crate::meter::{self, Cost};
use anyhow::{ensure, Context, Result};
use std::sync::atomic::{AtomicU32, Ordering};
use viscam_model::{geometry::Size, pixel::PixelFormat};
use viscam_v4l::{cid, Camera, CameraDir, FourCc, Memory, PixFormat, Stream, VideoNode};

/// How many buffers take turns, in every stream and in the plain copy.
pub const BUFFERS: u32 = 4;

/// A free-running camera with the default scene and the stamp. Dropping it removes it.
pub struct Subject {
    pub camera: Camera,
    _dir: CameraDir,
}

impl Subject {
    /// Makes a camera with these configfs attributes.
    pub fn new(attributes: &[(&str, &str)]) -> Result<Self> {
        static COUNT: AtomicU32 = AtomicU32::new(0);
        let count = COUNT.fetch_add(1, Ordering::Relaxed);
        let dir = CameraDir::create(&format!("bench-{}-{count}", std::process::id()))
            .context("making a camera (is viscam loaded?)")?;
        for (name, value) in attributes {
            dir.set(name, value)?;
        }
        let camera = dir.plug()?.open()?;
        camera
            .sensor
            .set_control(cid::PACING, cid::pacing::FREE_RUNNING)?;
        Ok(Self { camera, _dir: dir })
    }

    /// Makes a webcam that offers `format` alone, set to `size`.
    pub fn webcam(format: &PixelFormat, size: Size) -> Result<Self> {
        let multiplanar = if format.needs_multiplanar() { "1" } else { "0" };
        let subject = Self::new(&[
            ("io_mc", "0"),
            ("multiplanar", multiplanar),
            ("formats", format.name),
        ])?;
        set_format(&subject.camera.video, format, size)?;
        Ok(subject)
    }

    /// The bytes of one frame.
    pub fn frame_len(&self) -> Result<usize> {
        let planes = self.camera.video.format()?.planes;
        Ok(planes.iter().map(|plane| plane.sizeimage as usize).sum())
    }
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
    _stream: Stream,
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
            _stream: stream,
        })
    }

    /// The cost of each of `frames` frames, with the queue kept full.
    pub fn steady(&self, frames: u32) -> Result<Cost> {
        meter::cost(frames, || {
            for frame in 0..frames + BUFFERS {
                if frame >= BUFFERS {
                    self.dequeue()?;
                }
                if frame < frames {
                    self.video.queue_buffer(frame % BUFFERS)?;
                }
            }
            Ok(())
        })
    }

    /// The cost of each of `frames` frames, with `change` done before each is asked for.
    pub fn changing(&self, frames: u32, change: impl Fn(u32) -> Result<()>) -> Result<Cost> {
        meter::cost(frames, || {
            (0..frames).try_for_each(|frame| {
                change(frame)?;
                self.video.queue_buffer(frame % BUFFERS)?;
                self.dequeue()
            })
        })
    }

    fn dequeue(&self) -> Result<()> {
        let info = self.video.dequeue_buffer(Memory::Mmap)?;
        let whole = !info.is_error() && info.planes.iter().all(|plane| plane.bytesused > 0);
        ensure!(whole, "frame {} is damaged", info.sequence);
        Ok(())
    }
}
