// SPDX-License-Identifier: GPL-2.0

//! All that a frame depends on, as a line of text that outlasts the camera.
//!
//! The line is words of the form `name=number,number,...`, in a fixed order. A reader ignores
//! words after those that it knows. The word `label` is there only if the frames have one.

#[cfg(not(MODULE))]
mod parse;

use super::picture::{Controls, Tone};
use crate::model::{
    entity::pipeline::Pipeline,
    v4l2::{
        bus::BusFormat,
        colorimetry::Colorimetry,
        geometry::{Rect, Size},
        layout::{Layout, NodeFormat, StridePolicy, MAX_PLANES},
        pixel::PixelFormat,
    },
};
use core::fmt;

/// All that a frame depends on, but its sequence number and the pixels of a scene.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Snapshot {
    /// The sensor and the scaler.
    pub pipeline: Pipeline,
    /// The capture node's format.
    pub node: NodeFormat,
    /// The sensor's controls.
    pub controls: Controls,
    /// The capture node's controls, the optics and the label.
    pub tone: Tone,
    /// Whether the scene node has a picture to show in place of the chart.
    pub has_scene: bool,
}

impl fmt::Display for Snapshot {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (Pipeline { sensor, scaler }, layout) = (&self.pipeline, &self.node.layout);
        let mut line = Line { f, gap: "" };
        line.bus("sensor", &sensor.format)?;
        line.rect("window", sensor.crop)?;
        line.bus("sink", &scaler.sink)?;
        line.rect("crop", scaler.sink_crop)?;
        line.rect("compose", scaler.compose)?;
        line.rect("crop", scaler.source_crop)?;
        line.bus("source", &scaler.source)?;

        let plane = |index: usize| layout.planes().get(index).copied().unwrap_or_default();
        let (fourcc, Size { width, height }) = (layout.format().fourcc, layout.size());
        let strides: [_; MAX_PLANES] = core::array::from_fn(|index| plane(index).bytesperline);
        line.numbers("node", &[fourcc, width, height, plane(0).sizeimage])?;
        line.numbers("strides", &strides)?;
        line.colorimetry(self.node.csc)?;

        let Controls { flips, solid, .. } = self.controls;
        let controls = [
            self.controls.pattern as u32,
            self.controls.stamp.into(),
            flips.horizontal.into(),
            flips.vertical.into(),
            self.controls.exposure,
            self.controls.gain,
        ];
        line.numbers("controls", &controls)?;
        let solid = [solid.red, solid.green_red, solid.green_blue, solid.blue];
        line.numbers("solid", &solid)?;
        line.numbers("tone", &self.tone.to_array())?;
        line.numbers("optics", &self.tone.optics().to_array())?;
        line.numbers("scene", &[self.has_scene])?;
        match self.tone.label() {
            0 => Ok(()),
            label => line.numbers("label", &[label]),
        }
    }
}

/// The layout that a capture node reports with these fields. An unknown fourcc is opaque.
pub fn reported_layout(fourcc: u32, size: Size, strides: &[u32], sizeimage: u32) -> Layout {
    if let Some(format) = PixelFormat::by_fourcc(fourcc) {
        return Layout::exact(format, size, strides, StridePolicy::TIGHT);
    }
    let (row, width) = (sizeimage / size.height.max(1), u64::from(size.width.max(1)));
    let bits = u32::try_from(u64::from(row) * 8 / width.max(1)).unwrap_or(u32::MAX);
    let is_compressed = strides.first().is_none_or(|&stride| stride == 0);
    let policy = StridePolicy {
        // CAST: The pixels of a row take no more than the row.
        padding: row.saturating_sub((width * u64::from(bits)).div_ceil(8) as u32),
        align: 1,
    };
    Layout::opaque(size, bits, is_compressed, policy)
}

struct Line<'a, 'b> {
    f: &'a mut fmt::Formatter<'b>,
    /// What goes before the next word.
    gap: &'static str,
}

impl Line<'_, '_> {
    fn numbers<T: Copy + Into<i64>>(&mut self, name: &str, numbers: &[T]) -> fmt::Result {
        write!(self.f, "{}{name}", core::mem::replace(&mut self.gap, " "))?;
        for (index, &number) in numbers.iter().enumerate() {
            let mark = if index == 0 { "=" } else { "," };
            write!(self.f, "{mark}{}", number.into())?;
        }
        Ok(())
    }

    fn bus(&mut self, name: &str, bus: &BusFormat) -> fmt::Result {
        self.numbers(name, &[bus.code.0, bus.size.width, bus.size.height])?;
        self.colorimetry(bus.colorimetry)
    }

    fn colorimetry(&mut self, it: Colorimetry) -> fmt::Result {
        let fields = [it.colorspace, it.xfer_func, it.encoding, it.quantization];
        self.numbers("color", &fields)
    }

    fn rect(&mut self, name: &str, it: Rect) -> fmt::Result {
        self.numbers(name, &[it.left, it.top])?;
        self.numbers("size", &[it.width, it.height])
    }
}
