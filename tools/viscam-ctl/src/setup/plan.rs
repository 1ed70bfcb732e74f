// SPDX-License-Identifier: GPL-2.0

//! Works out the state of every entity for a wanted size, crop and format, and sets it.

use super::{Geometry, Kind};
use crate::state::{v4l_rect, State};
use crate::{embedded::Embedded, parse};
use anyhow::{anyhow, bail, ensure, Context, Result};
use viscam_model::description::{FourCc, Sensor};
use viscam_model::entity::pipeline::Pipeline;
use viscam_model::entity::scaler::{Scaler, Side as Pad, MAX_ZOOM};
use viscam_model::v4l2::bus::{BusCode, BusFormat, Flips};
use viscam_model::v4l2::geometry::{Rect, SelectionFlags, Size, Target};
use viscam_model::v4l2::layout::NodeFormat;
use viscam_model::v4l2::layout::{Layout, StridePolicy, MAX_STRIDE};
use viscam_model::v4l2::pixel::flips_for;
use viscam_model::v4l2::pixel::PixelFormat;
use viscam_model::v4l2::timing::Timing;
use viscam_v4l::{self as v4l, uapi::*, Camera, Errno, PixFormat};

/// A set-up that the camera is known to take as it stands.
pub struct Plan {
    is_webcam: bool,
    has_crop: bool,
    flips: Flips,
    scaler: Scaler,
    node: PixFormat,
    offered: PixFormat,
    embedded: Embedded,
}

impl Plan {
    pub fn new(camera: &Camera, kind: Kind, wanted: &Geometry) -> Result<Self> {
        let (now, node) = (State::read(camera)?, camera.video.format()?);
        let (is_webcam, imager) = (kind.is_webcam, &now.embedded.imager);
        let order_now = imager.order_flips(now.controls.flips);
        let fourcc = wanted.format.unwrap_or(FourCc(node.fourcc.0));
        let format = fourcc.pixel_format();
        let size = wanted.size.unwrap_or(Size::new(node.width, node.height));
        let stride = wanted.stride.unwrap_or(0);
        ensure!(stride <= MAX_STRIDE, "the greatest stride is {MAX_STRIDE}");

        // A webcam offers a Bayer format only in the order of its present flips, unless it is
        // described: then it has the listed order whatever they are.
        let flips = flips_for(format).filter(|_| !(is_webcam && kind.is_described));
        let offered = match flips {
            Some(_) if is_webcam => FourCc(format.with_flips(order_now).fourcc),
            _ => fourcc,
        };
        let offered = request(offered, size).with_stride(stride);
        check_node(camera, &offered)?;
        let node = request(fourcc, size).with_stride(stride);
        let size = Layout::exact(format, size, &[], StridePolicy::TIGHT).bus_size();
        let sent = imager.code_for(format.bus());
        let sent =
            sent.with_context(|| format!("the sensor sends nothing to make {} of", format.name))?;
        let mode = choose_mode(imager, sent.code, wanted, size, is_webcam)?;
        let order = flips.unwrap_or(order_now);
        let node_format = NodeFormat::new(format, size, StridePolicy::TIGHT);
        let whole = Pipeline::feeding_from(imager, &node_format, order).scaler;
        let has_crop = !is_webcam || camera.video.selection(V4L2_SEL_TGT_CROP).is_ok();
        ensure!(
            has_crop || wanted.crop.is_none(),
            "a webcam with discrete sizes cannot crop"
        );
        Ok(Self {
            is_webcam,
            has_crop,
            flips: imager.order_flips(order),
            scaler: plan_scaler(&whole, mode, wanted.crop, size)?,
            node,
            offered,
            embedded: now.embedded,
        })
    }

    /// The timing that the sensor's mode has at first.
    pub fn timing(&self) -> Timing {
        let (imager, sent) = (&self.embedded.imager, self.scaler.sink);
        imager.timing(imager.nearest_mode(sent.code, sent.size))
    }

    /// What the node will be set to, under the fourcc that it has for it now.
    pub fn offered(&self) -> &PixFormat {
        &self.offered
    }

    pub fn apply(&self, camera: &Camera) -> Result<()> {
        self.write(camera).map_err(|errno| match errno {
            Errno::EBUSY => anyhow!("the camera is busy: a program has buffers on its video node"),
            errno => anyhow!("cannot set the pipeline up: {}", errno.desc()),
        })
    }

    fn write(&self, camera: &Camera) -> v4l::Result<()> {
        let bus = |it: BusFormat| v4l::BusFormat::new(it.code.0, it.size.width, it.size.height);
        // A node is busy whenever anything is, so they go first.
        let before = camera.video.format()?;
        camera.video.set_format(&self.node)?;
        if let Err(errno) = self.embedded.prepare_raw_node(bus(self.scaler.sink)) {
            camera.video.set_format(&before)?;
            return Err(errno);
        }
        camera.sensor.set_controls(&[
            (V4L2_CID_HFLIP, self.flips.horizontal.into()),
            (V4L2_CID_VFLIP, self.flips.vertical.into()),
        ])?;
        let crop = v4l_rect(self.scaler.sink_crop);
        if self.is_webcam {
            camera.video.set_format(&self.node)?;
            if self.has_crop {
                camera.video.set_selection(V4L2_SEL_TGT_CROP, crop, 0)?;
            }
        } else {
            camera.sensor.pad(0).set_format(bus(self.scaler.sink))?;
            self.embedded.route(camera, bus(self.scaler.sink))?;
            camera.scaler.pad(0).set_format(bus(self.scaler.sink))?;
            camera.scaler.pad(0).set_crop(crop)?;
            camera.scaler.pad(1).set_format(bus(self.scaler.source))?;
        }
        Ok(())
    }
}

fn request(fourcc: FourCc, size: Size) -> PixFormat {
    PixFormat::new(v4l::FourCc(fourcc.0), size.width, size.height)
}

/// V4L2's name for a format that viscam draws, and the fourcc of any other.
pub fn format_name(fourcc: v4l::FourCc) -> String {
    match PixelFormat::by_fourcc(fourcc.0) {
        Some(format) => format.name.into(),
        None => FourCc(fourcc.0).to_string(),
    }
}

fn check_node(camera: &Camera, wanted: &PixFormat) -> Result<()> {
    let granted = camera.video.try_format(wanted)?;
    if granted.fourcc != wanted.fourcc {
        let offered = camera.video.formats(0)?.into_iter().map(format_name);
        let (name, names) = (
            format_name(wanted.fourcc),
            Vec::from_iter(offered).join(" "),
        );
        let is_drawn = PixelFormat::by_fourcc(wanted.fourcc.0).is_some();
        let question = parse::nearest_format(&name).filter(|_| !is_drawn);
        let question = question.map(|it| format!("; {it}")).unwrap_or_default();
        bail!("the camera does not offer {name}, only: {names}{question}");
    }
    let (size, closest) = (wanted.size(), granted.size());
    ensure!(
        closest == size,
        "the camera has no size {size}; the closest is {closest}"
    );
    let stride = |it: &PixFormat| it.planes.first().map_or(0, |it| it.bytesperline);
    let (least, most) = (stride(wanted), stride(&granted));
    ensure!(most >= least, "the stride of this format is at most {most}");
    Ok(())
}

fn choose_mode(
    imager: &Sensor,
    code: BusCode,
    wanted: &Geometry,
    size: Size,
    is_webcam: bool,
) -> Result<Size> {
    let covering = imager.covering(code, size).format.size;
    match (wanted.mode, wanted.crop) {
        (Some(mode), _) if is_webcam && mode != covering => {
            bail!("a webcam picks its mode by itself, and that for {size} is {covering}")
        }
        (Some(mode), _) => {
            let modes: Vec<_> = imager.modes_with(code).map(|mode| mode.size).collect();
            let names = Vec::from_iter(modes.iter().map(Size::to_string)).join(" ");
            let known = modes.contains(&mode).then_some(mode);
            known.with_context(|| format!("the sensor has no mode {mode}, only: {names}"))
        }
        (None, Some(crop)) if !is_webcam => {
            let width = crop.width.saturating_add_signed(crop.left).max(size.width);
            let height = crop.height.saturating_add_signed(crop.top).max(size.height);
            Ok(imager.covering(code, Size::new(width, height)).format.size)
        }
        (None, _) => Ok(covering),
    }
}

fn plan_scaler(whole: &Scaler, mode: Size, crop: Option<Rect>, size: Size) -> Result<Scaler> {
    let mut scaler = Scaler::new(whole.sink.code, mode);
    if let Some(crop) = crop {
        scaler.set_selection(Pad::Sink, Target::Crop, crop, SelectionFlags::NONE);
        let (crop, closest) = (v4l_rect(crop), v4l_rect(scaler.sink_crop));
        ensure!(
            closest == crop,
            "the sensor's {mode} output has no crop {crop}; the closest is {closest}"
        );
    }
    let from = scaler.sink_crop.size();
    ensure!(
        scaler.set_format(Pad::Source, whole.source, false).size == size,
        "the scaler enlarges at most {MAX_ZOOM} times, and cannot make {size} of {from}"
    );
    Ok(scaler)
}
