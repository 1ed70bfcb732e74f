// SPDX-License-Identifier: GPL-2.0

//! What a frame must hold, worked out one pixel at a time.
//!
//! It is written from the V4L2 specification and the manual's page on pictures, and shares no
//! code with the renderer.

mod colour;
mod image;
mod layout;
mod scene;
pub mod stamp;
mod trace;

pub use image::{Image, Samples};
pub use layout::{Layout, Packing, LAYOUTS};
pub use scene::BARS;

use colour::{Encoder, Levels};
use scene::Scene;
use trace::Trace;
use viscam_testing::prelude::*;
use viscam_v4l::{Camera, Frame, Subdev, VideoNode};

/// All that decides a camera's frames, as the camera itself reported it at one moment.
pub struct Oracle {
    format: PixFormat,
    layout: &'static Layout,
    trace: Trace,
    scene: Scene,
    stamped: bool,
    label: u8,
    encoder: Encoder,
}

impl Oracle {
    pub fn of(camera: &Camera) -> Outcome<Self> {
        let scalers = std::slice::from_ref(&camera.scaler);
        Self::along(&camera.sensor, scalers, &camera.video)
    }

    /// That of a node whose frames go from pad 0 to pad 1 of each of `scalers` in turn.
    pub fn along(sensor: &Subdev, scalers: &[Subdev], video: &VideoNode) -> Outcome<Self> {
        let format = video.format()?;
        let layout = Layout::by_fourcc(format.fourcc.0)
            .ok_or_else(|| Failure::new(format!("the oracle has no {}", format.fourcc)))?;
        Ok(Self {
            trace: Trace::along(sensor, scalers)?,
            scene: Scene::of(sensor)?,
            stamped: sensor.control(cid::FRAME_STAMP)? == 1,
            label: 0,
            encoder: Encoder::new(layout, format.colorimetry),
            layout,
            format,
        })
    }

    /// The same for a sensor that has this label, which no ioctl reports.
    pub fn with_label(self, label: u8) -> Self {
        Self { label, ..self }
    }

    /// Checks every byte of `frame`, and returns it unpacked.
    pub fn check(&self, frame: &Frame) -> Outcome<Image> {
        let image = self.unpack(frame);
        self.check_rows(&image, frame.info.sequence, 0..image.height)?;
        if !image.filler_is_as_defined() {
            let format = &self.format;
            return Err(Failure::new(format!(
                "wrong padding or alpha in {format:?}"
            )));
        }
        Ok(image)
    }

    /// Checks that `frame` is whole and has the size of its format, but not what it shows.
    pub fn unpack(&self, frame: &Frame) -> Image {
        let (format, planes) = (&self.format, &self.format.planes);
        assert!(!frame.info.is_error(), "a frame of {format:?} is flagged");
        let used: Vec<_> = frame.info.planes.iter().map(|it| it.bytesused).collect();
        let sizes: Vec<_> = planes.iter().map(|it| it.sizeimage).collect();
        assert_eq!(used, sizes, "bytesused of {format:?}");

        let strides: Vec<_> = planes.iter().map(|it| it.bytesperline as usize).collect();
        let size = (format.width as usize, format.height as usize);
        Image::new(self.layout, size, &strides, frame.planes.concat())
    }

    /// Checks the pixels in `rows` of the frame with this sequence number.
    pub fn check_rows(
        &self,
        image: &Image,
        sequence: u32,
        rows: impl IntoIterator<Item = usize>,
    ) -> Outcome {
        let stamp = self
            .stamped
            .then(|| stamp::Stamp::new(image, sequence, self.label));
        let (columns, lines) = self.layout.subsampling();
        for y in rows {
            let levels = self.levels_of_row(y, sequence, stamp.as_ref());
            let chroma = match y % lines {
                0 => &levels,
                offset => &self.levels_of_row(y - offset, sequence, stamp.as_ref()),
            };
            for x in 0..image.width {
                let due = self
                    .encoder
                    .samples(levels[x], chroma[x - x % columns], (x, y));
                let found = image.pixel(x, y);
                if found != due {
                    let wrong = format!("({x},{y}) of frame {sequence} is {found:?}, not {due:?}");
                    let setup = format!("{:?}\n{:?}\n{:?}", self.format, self.scene, self.trace);
                    return Err(Failure::new(wrong).context(setup));
                }
            }
        }
        Ok(())
    }

    fn levels_of_row(&self, y: usize, sequence: u32, stamp: Option<&stamp::Stamp>) -> Vec<Levels> {
        let green = self.layout.green_of_row(y);
        let scene = self.scene.row(self.trace.rows.native(y), sequence, green);
        let level = |x| match stamp.and_then(|stamp| stamp.is_white(x, y)) {
            Some(white) => [u16::MAX * u16::from(white); 3],
            None => scene(self.trace.columns.native(x)),
        };
        (0..self.format.width as usize).map(level).collect()
    }
}

/// Captures one frame and checks every byte of it.
pub fn checked_capture(rig: &Rig) -> Outcome<Image> {
    Oracle::of(rig)?.check(&rig.capture()?)
}

/// Fails unless `camera`, set to a small size, streams the right picture.
pub fn check_camera_works(camera: &Camera) -> Outcome {
    let (width, height) = (16, 16);
    let free_running = (cid::PACING, cid::pacing::FREE_RUNNING);
    let coordinates = (V4L2_CID_TEST_PATTERN, cid::pattern::COORDINATES);
    camera.sensor.set_controls(&[free_running, coordinates])?;
    if !camera.scaler.is_read_only()? {
        let source = BusFormat::new(MEDIA_BUS_FMT_RGB888_1X24, width, height);
        camera.scaler.pad(1).set_format(source)?;
    }
    camera
        .video
        .set_format(&PixFormat::new(FourCc::RGB24, width, height))?;
    camera.sensor.set_control(cid::FRAME_STAMP, 0)?;
    let frame = camera.video.stream(Memory::Mmap, 1)?.next_frame()?;
    Oracle::of(camera)?.check(&frame).map(drop)
}
