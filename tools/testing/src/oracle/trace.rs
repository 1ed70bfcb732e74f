// SPDX-License-Identifier: GPL-2.0

//! Traces a pixel of the frame back to the sensor's array.

use viscam_testing::prelude::*;
use viscam_v4l::Subdev;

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
    steps: Vec<Step>,
}

/// What one scaler does in one direction.
#[derive(Debug)]
struct Step {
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
    pub fn along(sensor: &Subdev, scalers: &[Subdev]) -> Outcome<Self> {
        let mode = sensor.pad(0).format()?;
        let mode = Rect::sized(mode.width, mode.height);
        let window = sensor.pad(0).selection(V4L2_SEL_TGT_CROP)?;

        let axis = |flip, side: fn(Rect) -> (i32, u32)| -> Outcome<Axis> {
            let span = |rect| {
                let (start, length) = side(rect);
                u32::try_from(start).map(|start| Span { start, length })
            };
            let step = |scaler: &Subdev| -> Outcome<Step> {
                Ok(Step {
                    sink_crop: span(scaler.pad(0).selection(V4L2_SEL_TGT_CROP)?)?,
                    compose: span(scaler.pad(0).selection(V4L2_SEL_TGT_COMPOSE)?)?.length,
                    source_crop: span(scaler.pad(1).selection(V4L2_SEL_TGT_CROP)?)?,
                })
            };
            Ok(Axis {
                window: span(window)?,
                mode: span(mode)?.length,
                flipped: sensor.control(flip)? == 1,
                steps: scalers.iter().map(step).collect::<Outcome<_>>()?,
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
        // The middle of the pixel goes back through all the scalers as a fraction, and is rounded once.
        let (mut upper, mut lower) = (2 * index as u64 + 1, 2);
        for step in self.steps.iter().rev() {
            let composed = u64::from(step.source_crop.start) * lower + upper;
            lower *= u64::from(step.compose);
            upper = u64::from(step.sink_crop.start) * lower
                + composed * u64::from(step.sink_crop.length);
        }
        let sent = (upper / lower) as u32;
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
