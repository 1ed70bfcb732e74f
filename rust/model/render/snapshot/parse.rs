// SPDX-License-Identifier: GPL-2.0

//! Reads a snapshot back, which only tools do.

use super::{reported_layout, Snapshot};
use crate::model::{
    description::Pattern,
    entity::{pipeline::Pipeline, scaler::Scaler, sensor::Readout},
    render::picture::{Controls, Optics, SolidColor, Tone},
    v4l2::{
        bus::{BusCode, BusFormat, Flips},
        colorimetry::Colorimetry,
        geometry::{Rect, Size},
        layout::{NodeFormat, MAX_PLANES},
    },
};
use core::str::SplitAsciiWhitespace;

impl Snapshot {
    /// Reads what a snapshot displays as.
    pub fn parse(text: &str) -> Option<Self> {
        let mut words = Words(text.split_ascii_whitespace());
        let sensor = Readout {
            format: words.bus("sensor")?,
            crop: words.rect("window")?,
        };
        let scaler = Scaler {
            sink: words.bus("sink")?,
            sink_crop: words.rect("crop")?,
            compose: words.rect("compose")?,
            source_crop: words.rect("crop")?,
            source: words.bus("source")?,
        };
        let [fourcc, width, height, sizeimage] = words.numbers("node")?;
        let strides = words.numbers::<_, MAX_PLANES>("strides")?;
        let node = NodeFormat {
            layout: reported_layout(fourcc, Size::new(width, height), &strides, sizeimage),
            csc: words.colorimetry()?,
        };
        let [pattern, stamp, hflip, vflip, exposure, gain] = words.numbers("controls")?;
        let [red, green_red, green_blue, blue] = words.numbers("solid")?;
        let controls = Controls {
            pattern: Pattern::from_index(pattern)?,
            stamp: stamp != 0,
            flips: Flips {
                horizontal: hflip != 0,
                vertical: vflip != 0,
            },
            exposure,
            gain,
            solid: SolidColor {
                red,
                green_red,
                green_blue,
                blue,
            },
        };
        let tone = Tone::from_array(words.numbers("tone")?)
            .with_optics(Optics::from_array(words.numbers("optics")?));
        let has_scene = words.numbers::<u8, 1>("scene")? != [0];
        let [label] = match words.is_next("label") {
            true => words.numbers("label")?,
            false => [0],
        };
        Some(Self {
            pipeline: Pipeline { sensor, scaler },
            node,
            controls,
            tone: tone.with_label(label),
            has_scene,
        })
    }
}

struct Words<'a>(SplitAsciiWhitespace<'a>);

impl Words<'_> {
    fn is_next(&self, name: &str) -> bool {
        let word = self.0.clone().next();
        word.is_some_and(|it| it.split('=').next() == Some(name))
    }

    fn numbers<T, const N: usize>(&mut self, name: &str) -> Option<[T; N]>
    where
        T: Copy + Default + core::str::FromStr,
    {
        let word = self.0.next()?.strip_prefix(name)?.strip_prefix('=')?;
        let (mut parts, mut numbers) = (word.split(','), [T::default(); N]);
        for number in &mut numbers {
            *number = parts.next()?.parse().ok()?;
        }
        parts.next().is_none().then_some(numbers)
    }

    fn bus(&mut self, name: &str) -> Option<BusFormat> {
        let [code, width, height] = self.numbers(name)?;
        Some(BusFormat {
            code: BusCode(code),
            size: Size::new(width, height),
            colorimetry: self.colorimetry()?,
        })
    }

    fn colorimetry(&mut self) -> Option<Colorimetry> {
        let [colorspace, xfer_func, encoding, quantization] = self.numbers("color")?;
        Some(Colorimetry {
            colorspace,
            xfer_func,
            encoding,
            quantization,
        })
    }

    fn rect(&mut self, name: &str) -> Option<Rect> {
        let ([left, top], [width, height]) = (self.numbers(name)?, self.numbers("size")?);
        Some(Rect::new(left, top, width, height))
    }
}
