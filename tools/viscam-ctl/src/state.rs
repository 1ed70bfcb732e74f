// SPDX-License-Identifier: GPL-2.0

//! Reads a camera's state into the model's terms.

use crate::embedded::Embedded;
use anyhow::{Context, Result};
use viscam_model::description::Sensor;
use viscam_model::entity::pipeline::Pipeline;
use viscam_model::entity::scaler::Scaler;
use viscam_model::entity::sensor::Readout;
use viscam_model::pipeline::BrokenLink;
use viscam_model::render::picture::{Controls, SolidColor, Tone};
use viscam_model::render::snapshot::{reported_layout, Snapshot};
use viscam_model::v4l2::bus::{BusCode, BusFormat, Flips};
use viscam_model::v4l2::colorimetry::Colorimetry;
use viscam_model::v4l2::geometry::{Rect, Size};
use viscam_model::v4l2::layout::NodeFormat;
use viscam_model::v4l2::timing::Timing;
use viscam_v4l::{self as v4l, cid, uapi::*, Camera, Errno, Pad, Subdev, VideoNode};

/// The formats, the rectangles and the sensor's controls.
pub struct State {
    pub pipeline: Pipeline,
    pub node: NodeFormat,
    /// As the renderer takes them.
    pub controls: Controls,
    pub embedded: Embedded,
}

impl State {
    pub fn read(camera: &Camera) -> Result<Self> {
        Self::query(camera).context("cannot read the camera's state")
    }

    fn query(camera: &Camera) -> Result<Self> {
        let embedded = Embedded::of(camera)?;
        let (imager, output) = (&embedded.imager, bus_format(camera.sensor.pad(0))?);
        let sensor = Readout {
            crop: selection(camera.sensor.pad(0), V4L2_SEL_TGT_CROP)?,
            ..imager.choose(output.code, output.size)
        };
        let (sink, source) = (camera.scaler.pad(0), camera.scaler.pad(1));
        let scaler = Scaler {
            sink: bus_format(sink)?,
            sink_crop: selection(sink, V4L2_SEL_TGT_CROP)?,
            compose: selection(sink, V4L2_SEL_TGT_COMPOSE)?,
            source_crop: selection(source, V4L2_SEL_TGT_CROP)?,
            source: bus_format(source)?,
        };
        Ok(Self {
            pipeline: Pipeline { sensor, scaler },
            node: node_format(&camera.video.format()?),
            controls: controls(&camera.sensor, imager, &sensor)?,
            embedded,
        })
    }

    /// What the sensor sends.
    pub fn sent(&self) -> BusFormat {
        let flips = self.embedded.imager.order_flips(self.controls.flips);
        self.pipeline.sensor.output(flips)
    }

    /// The timing of the sensor's mode at first.
    pub fn timing(&self) -> Timing {
        let imager = &self.embedded.imager;
        imager.timing(imager.mode_of(&self.pipeline.sensor))
    }

    /// The first link on the way to the node whose two ends differ.
    pub fn broken_link(&self) -> Result<Option<BrokenLink>> {
        let (sent, scaler) = (self.sent(), &self.pipeline.scaler);
        let receiver = self.embedded.receiver.as_ref();
        let received = receiver.map_or(Ok(sent), |it| bus_format(it.pad(0)))?;
        let links = BrokenLink::check_scaler(sent, received)
            .and(BrokenLink::check_scaler(received, scaler.sink))
            .and(BrokenLink::check_node(scaler.source, &self.node.layout));
        Ok(links.err())
    }

    /// The pipeline as the renderer takes it.
    pub fn as_drawn(&self) -> Pipeline {
        let sensor = self.embedded.imager.as_drawn(&self.pipeline.sensor);
        Pipeline {
            sensor,
            ..self.pipeline
        }
    }
}

/// The [`State`], and what the capture node's own controls do to the picture.
pub fn snapshot(camera: &Camera, state: &State, has_scene: bool) -> Result<Snapshot> {
    let tone = tone(&camera.video).context("cannot read the camera's controls")?;
    Ok(Snapshot {
        pipeline: state.as_drawn(),
        node: state.node,
        controls: state.controls,
        tone: tone.with_optics(state.embedded.optics()?),
        has_scene,
    })
}

fn tone(video: &VideoNode) -> Result<Tone, Errno> {
    let controls = match video.controls() {
        Err(Errno::ENOTTY) => Vec::new(),
        controls => controls?,
    };
    let idle = V4L2_CTRL_FLAG_INACTIVE | V4L2_CTRL_FLAG_HAS_PAYLOAD | V4L2_CTRL_FLAG_WRITE_ONLY;
    let mut tone = Tone::NEUTRAL;
    for it in controls {
        if Tone::acts(it.id) && it.flags & idle == 0 {
            tone.set(
                it.id,
                video.control(it.id)?,
                it.minimum,
                it.maximum,
                it.default,
            );
        }
    }
    Ok(tone)
}

fn bus_format(pad: Pad) -> Result<BusFormat> {
    let format = pad.format()?;
    Ok(BusFormat {
        code: BusCode(format.code),
        size: Size::new(format.width, format.height),
        colorimetry: colorimetry(format.colorimetry),
    })
}

fn selection(pad: Pad, target: u32) -> Result<Rect> {
    let rect = pad.selection(target)?;
    Ok(Rect::new(rect.left, rect.top, rect.width, rect.height))
}

/// The rectangle as the ioctls take it, which also prints it as media-ctl does.
pub fn v4l_rect(rect: Rect) -> v4l::Rect {
    v4l::Rect::new(rect.left, rect.top, rect.width, rect.height)
}

fn colorimetry(reported: v4l::Colorimetry) -> Colorimetry {
    Colorimetry {
        colorspace: reported.colorspace,
        xfer_func: reported.xfer_func,
        encoding: reported.encoding,
        quantization: reported.quantization,
    }
}

fn node_format(format: &v4l::PixFormat) -> NodeFormat {
    let strides: Vec<_> = format.planes.iter().map(|it| it.bytesperline).collect();
    let sizeimage = format.planes.first().map_or(0, |it| it.sizeimage);
    let size = Size::new(format.width, format.height);
    NodeFormat {
        layout: reported_layout(format.fourcc.0, size, &strides, sizeimage),
        csc: colorimetry(format.colorimetry),
    }
}

fn controls(sensor: &Subdev, imager: &Sensor, state: &Readout) -> Result<Controls> {
    let get = |id| -> Result<u32> { Ok(sensor.control(id)?.try_into()?) };
    let level = |id| -> Result<u16> { Ok(get(id)?.try_into()?) };
    let item = imager
        .pattern_menu()
        .nth(get(V4L2_CID_TEST_PATTERN)? as usize);
    let timing = imager.timing(imager.mode_of(state));
    Ok(Controls {
        pattern: item
            .context("the test pattern is new to this viscam-ctl")?
            .1,
        stamp: get(cid::FRAME_STAMP)? != 0,
        flips: Flips {
            horizontal: get(V4L2_CID_HFLIP)? != 0,
            vertical: get(V4L2_CID_VFLIP)? != 0,
        },
        exposure: timing.exposure_as_drawn(get(V4L2_CID_EXPOSURE)?),
        gain: imager.gain.factor(get(V4L2_CID_ANALOGUE_GAIN)?),
        solid: SolidColor {
            red: level(V4L2_CID_TEST_PATTERN_RED)?,
            green_red: level(V4L2_CID_TEST_PATTERN_GREENR)?,
            green_blue: level(V4L2_CID_TEST_PATTERN_GREENB)?,
            blue: level(V4L2_CID_TEST_PATTERN_BLUE)?,
        },
    })
}
