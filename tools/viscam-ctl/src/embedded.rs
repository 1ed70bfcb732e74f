// SPDX-License-Identifier: GPL-2.0

//! A live camera's described sensor, receiver, raw node and lens, as far as it has them.

use anyhow::{anyhow, Context, Result};
use viscam_model::description::{Fields, Sensor};
use viscam_model::render::picture::Optics;
use viscam_model::v4l2::{bus::BusCode, pixel::PixelFormat};
use viscam_v4l::{self as v4l, uapi::*, Camera, CameraDir, Errno, PixFormat, Subdev, VideoNode};

/// The default is that of a camera that came with the module.
#[derive(Default)]
pub struct Embedded {
    pub imager: Sensor,
    pub receiver: Option<Subdev>,
    raw: Option<VideoNode>,
    /// With the position at which the chart is sharp.
    lens: Option<(Subdev, i64)>,
}

impl Embedded {
    pub fn of(camera: &Camera) -> Result<Self> {
        let dirs = match CameraDir::all() {
            Err(Errno::ENOENT) => Vec::new(),
            dirs => dirs?,
        };
        let is_its = |dir: &&CameraDir| dir.get("dev_name").as_ref() == Ok(&camera.paths.dev_name);
        let Some(dir) = dirs.iter().find(is_its) else {
            return Ok(Self::default());
        };
        let mut imager = Sensor::default();
        for key in Sensor::KEYS {
            let value = dir.get(key)?;
            (imager.set(key, value.as_bytes())).map_err(|error| anyhow!("{key}: {error}"))?;
        }
        let subdev = |attribute| dir.companion(attribute)?.map(Subdev::open).transpose();
        let focus = dir.get("lens_focus")?.parse().context("lens_focus")?;
        Ok(Self {
            imager,
            receiver: subdev("receiver_path")?,
            raw: dir
                .companion("raw_path")?
                .map(VideoNode::open)
                .transpose()?,
            lens: subdev("lens_path")?.map(|lens| (lens, focus)),
        })
    }

    /// What the lens and the sensor make of the light now.
    pub fn optics(&self) -> Result<Optics> {
        let defocus = match &self.lens {
            Some((lens, focus)) => lens.control(V4L2_CID_FOCUS_ABSOLUTE)?.abs_diff(*focus),
            None => 0,
        };
        Ok(self.imager.optics(defocus.try_into()?))
    }

    /// Makes the raw node take what the sensor will send. It keeps its packing where it can.
    pub fn prepare_raw_node(&self, sent: v4l::BusFormat) -> v4l::Result<()> {
        let Some(raw) = &self.raw else {
            return Ok(());
        };
        let holds = |it: &v4l::FourCc| {
            PixelFormat::by_fourcc(it.0).is_some_and(|it| it.comes_from(BusCode(sent.code)))
        };
        let mut fourccs = [raw.format()?.fourcc]
            .into_iter()
            .chain(raw.formats(sent.code)?);
        let fourcc = fourccs.find(holds).ok_or(Errno::EINVAL)?;
        raw.set_format(&PixFormat::new(fourcc, sent.width, sent.height))
            .map(drop)
    }

    /// Has the receiver pass `sent` on, over all its links.
    pub fn route(&self, camera: &Camera, sent: v4l::BusFormat) -> v4l::Result<()> {
        let Some(receiver) = &self.receiver else {
            return Ok(());
        };
        receiver.pad(0).set_format(sent)?;
        camera
            .media
            .topology()?
            .links
            .into_iter()
            .try_for_each(|mut link| {
                link.flags |= MEDIA_LNK_FL_ENABLED;
                camera.media.setup_link(&link)
            })
    }
}
