// SPDX-License-Identifier: GPL-2.0

//! Traces a pixel of the frame back to the sensor's array.

use viscam_testing::prelude::*;
use viscam_v4l::Camera;

/// The whole chain of crops, scales and flips.
#[derive(Debug)]
pub struct Trace {
    pub columns: Axis,
    pub rows: Axis,
}

/// The chain in one direction.
#[derive(Debug)]
pub struct Axis {
    window: Span,
    mode: u32,
    flipped: bool,
    sink_crop: Span,
    compose: u32,
    source_crop: Span,
}

#[derive(Debug)]
struct Span {
    start: u32,
    length: u32,
}

impl Trace {
    pub fn of(camera: &Camera) -> Outcome<Self> {
        let (sensor, sink) = (camera.sensor.pad(0), camera.scaler.pad(0));
        let mode = sensor.format()?;
        let mode = Rect::sized(mode.width, mode.height);
        let window = sensor.selection(V4L2_SEL_TGT_CROP)?;
        let sink_crop = sink.selection(V4L2_SEL_TGT_CROP)?;
        let compose = sink.selection(V4L2_SEL_TGT_COMPOSE)?;
        let source_crop = camera.scaler.pad(1).selection(V4L2_SEL_TGT_CROP)?;

        let axis = |flip, side: fn(Rect) -> (i32, u32)| -> Outcome<Axis> {
            let span = |rect| {
                let (start, length) = side(rect);
                u32::try_from(start).map(|start| Span { start, length })
            };
            Ok(Axis {
                window: span(window)?,
                mode: span(mode)?.length,
                flipped: camera.sensor.control(flip)? == 1,
                sink_crop: span(sink_crop)?,
                compose: span(compose)?.length,
                source_crop: span(source_crop)?,
            })
        };
        Ok(Self {
            columns: axis(V4L2_CID_HFLIP, |rect| (rect.left, rect.width))?,
            rows: axis(V4L2_CID_VFLIP, |rect| (rect.top, rect.height))?,
        })
    }
}

impl Axis {
    /// The native coordinate that column or row `index` of the frame shows.
    pub fn native(&self, index: usize) -> u32 {
        let composed = self.source_crop.start + index as u32;
        let sent = self.sink_crop.nearest(composed, self.compose);
        let read = if self.flipped {
            self.mode - 1 - sent
        } else {
            sent
        };
        self.window.nearest(read, self.mode)
    }
}

impl Span {
    /// What output `index` of `count` reads when this span is scaled.
    fn nearest(&self, index: u32, count: u32) -> u32 {
        self.start + (2 * index + 1) * self.length / (2 * count)
    }
}
