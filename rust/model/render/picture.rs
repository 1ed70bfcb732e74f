// SPDX-License-Identifier: GPL-2.0

//! Draws frames, as `Documentation/pictures.rst` defines them.
//!
//! A pattern is a list of flat patches, so a frame has only a few dozen distinct rows. The whole
//! chain of crops and scalings is folded into one mapping for each axis, and the patches are
//! painted through it onto one row for each band of equal rows, already in the pixel format. Those
//! rows are kept until a control changes. A frame then costs repainting what moves, and storing
//! each row as often as it occurs.
//!
//! A [`Scene`] and the Coordinates pattern have no patches. They are converted pixel by pixel, and
//! only the stamp is painted.

mod axis;
mod bands;
mod cache;
mod chart;
mod color;
mod controls;
mod coordinates;
mod font;
mod lane;
mod noise;
mod optics;
mod passes;
mod patterns;
mod raster;
mod row;
mod scene;
pub mod stamp;
mod tone;
mod transfer;
mod ycbcr;

pub use controls::{Controls, SolidColor};
pub(crate) use noise::mix;
pub use optics::{Optics, Response};
pub use scene::Scene;
pub use tone::Tone;

use crate::model::{
    description::Pattern,
    entity::pipeline::Pipeline,
    v4l2::{layout::NodeFormat, pixel::PixelFormat},
};
use axis::{Area, Mapping};
use bands::{Bands, Sheet};
use cache::FrameCache;
use color::{Color, Conversion, Encoder};
use lane::Lanes;
use noise::{Mosaic, Noisy};
use raster::Raster;

/// Equally spaced rows in one plane of a buffer.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Rows {
    /// The index of the buffer's plane.
    pub plane: usize,
    /// Where the first row starts, in bytes.
    pub offset: usize,
    /// The distance from each row to the next, in bytes.
    pub pitch: usize,
    /// How many rows there are.
    pub count: usize,
}

/// A frame buffer. Userspace may be using it too, so it is only ever written, and never lent.
pub trait Canvas {
    /// Stores `bytes` at the start of each of `rows`.
    ///
    /// The rows do not overlap, and lie within the `sizeimage` of their plane. There is at least
    /// one, and there may be as many as the plane has.
    fn write_rows(&mut self, rows: Rows, bytes: &[u8]);

    /// Stores `rows` that differ and have no gaps. `bytes` holds them all.
    ///
    /// Unless this is overridden, they are written as a few very long rows.
    fn write_block(&mut self, rows: Rows, bytes: &[u8]) {
        /// A canvas gets this often the chance to let other tasks run.
        const PART: usize = 128 << 10;
        for (index, part) in bytes.chunks(PART).enumerate() {
            let row = Rows {
                plane: rows.plane,
                offset: rows.offset + index * PART,
                pitch: part.len(),
                count: 1,
            };
            self.write_rows(row, part);
        }
    }
}

/// The scratch memory is shorter than [`Renderer::scratch_len`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct ScratchTooSmall;

/// Draws the frames of one stream.
#[derive(Debug)]
#[cfg_attr(not(MODULE), derive(Clone))]
pub struct Renderer {
    format: &'static PixelFormat,
    mapping: Mapping,
    conversion: Conversion,
    lanes: Lanes,
    bands: Bands,
    mosaic: Option<Mosaic>,
    tone: Tone,
    /// What the rows in the scratch memory were painted for, and whether with patches.
    cached: Option<(Controls, Tone, bool)>,
    cache: FrameCache,
}

impl Renderer {
    /// Prepares to draw what `pipeline` sends into buffers of the format `node`.
    ///
    /// The picture makes sense only if the pipeline makes that format. In a compressed or
    /// an opaque format there is nothing to draw.
    pub fn new(pipeline: &Pipeline, node: &NodeFormat) -> Self {
        let layout = &node.layout;
        let colorimetry = node.colorimetry(&pipeline.scaler.source);
        Self {
            format: layout.format(),
            mapping: Mapping::new(pipeline, layout),
            conversion: Conversion::new(layout.format().bus(), colorimetry),
            lanes: Lanes::new(layout),
            bands: Bands::new(layout.size().height),
            mosaic: Mosaic::new(layout),
            tone: Tone::NEUTRAL,
            cached: None,
            cache: FrameCache::default(),
        }
    }

    /// Sets the picture controls and the label for the frames to come.
    pub fn set_tone(&mut self, tone: Tone) {
        let mut optics = tone.optics();
        optics.response = optics.response.filter(|_| self.mosaic.is_some());
        self.tone = tone.with_optics(optics);
    }

    /// How many bytes of scratch memory [`Self::render_scene`] needs.
    pub fn scratch_len(&self) -> usize {
        let raster_len = Raster::memory_len(self.mapping.size().width);
        self.conversion.tables_len() + self.lines_len() + raster_len
    }

    fn lines_len(&self) -> usize {
        self.bands.capacity() * self.lanes.line_len()
    }

    /// Writes every byte of frame number `sequence`, once.
    ///
    /// `scratch` may hold anything at first. Later calls must find it as the last one left it.
    #[cfg(not(MODULE))]
    pub fn render(
        &mut self,
        scratch: &mut [u8],
        controls: &Controls,
        sequence: u32,
        canvas: &mut impl Canvas,
    ) -> Result<(), ScratchTooSmall> {
        self.render_scene(scratch, controls, None, None, sequence, canvas)
    }

    /// As `render`, with `scene` in the place of the chart.
    ///
    /// But for noise, a frame that shows a scene depends on `sequence` only within [`stamp::area`].
    ///
    /// With `spare` memory, of any length, a scene is converted once and that frame is kept: there
    /// as far as it fits, and the rest on the heap. Later calls with the same serial must find it
    /// as the last one left it. With none, or no room on the heap, the frames are the same, but each
    /// is converted anew.
    pub fn render_scene(
        &mut self,
        scratch: &mut [u8],
        controls: &Controls,
        scene: Option<&Scene<'_>>,
        spare: Option<&mut [u8]>,
        sequence: u32,
        canvas: &mut impl Canvas,
    ) -> Result<(), ScratchTooSmall> {
        let response = self.tone.optics().response;
        let noisy = response.filter(|it| it.noise > 0 && controls.shows_scene());
        match noisy.zip(self.mosaic) {
            Some((response, mosaic)) => {
                let mut canvas = Noisy::new(canvas, mosaic, &response, sequence);
                self.draw(scratch, controls, scene, spare, sequence, &mut canvas)
            }
            None => self.draw(scratch, controls, scene, spare, sequence, canvas),
        }
    }

    #[inline(never)]
    fn draw(
        &mut self,
        scratch: &mut [u8],
        controls: &Controls,
        scene: Option<&Scene<'_>>,
        spare: Option<&mut [u8]>,
        sequence: u32,
        canvas: &mut impl Canvas,
    ) -> Result<(), ScratchTooSmall> {
        let scratch = scratch.get_mut(..self.scratch_len());
        let (tables, rest) = scratch
            .ok_or(ScratchTooSmall)?
            .split_at_mut(self.conversion.tables_len());
        let (lines, memory) = rest.split_at_mut(self.lines_len());
        let scene = scene.filter(|scene| controls.shows_scene() && scene.is_valid());
        let has_patches = scene.is_none() && controls.pattern != Pattern::Coordinates;
        if self.cached.is_none() {
            self.conversion.fill_tables(tables);
        }
        let now = (*controls, self.tone, has_patches);
        let before = self.cached.replace(now);
        let stale = before != self.cached;
        let shape = |(it, tone, patches): (Controls, Tone, _)| {
            (it.pattern, it.stamp, tone.label(), it.flips, patches)
        };
        let reshaped = before.map(shape) != Some(shape(now));
        if reshaped {
            self.mapping.set_flips(controls.flips);
            self.find_bands(controls, has_patches);
        }

        let (mapping, tone) = (&self.mapping, &self.tone);
        let encoder = Encoder::new(&self.conversion, tables);
        let mut sheet = Sheet::new(&self.bands, &self.lanes, lines);
        // A scene that is copied brings its own padding.
        if reshaped || scene.is_some() {
            sheet.clear_padding();
        }
        let mut paint = |area: Area, color: Color| {
            let area = mapping.project(area);
            if !area.is_empty() {
                sheet.paint(area, &self.lanes.brush(encoder.encode(tone.apply(color))));
            }
        };
        if has_patches {
            if stale {
                patterns::still_patches(controls, &tone.optics(), &mut paint);
            }
            patterns::moving_patches(controls, &tone.optics(), sequence, &mut paint);
        }

        let size = mapping.size();
        let mut stamped = Area::EMPTY;
        if controls.stamp {
            stamped = stamp::extent(size, tone.label());
            let ink = self.lanes.brush(encoder.encode(Color::WHITE));
            sheet.paint(stamped, &self.lanes.brush(encoder.encode(Color::BLACK)));
            stamp::marks(size, sequence, tone.label(), |area| sheet.paint(area, &ink));
        }

        if has_patches {
            sheet.for_each_row(|rows, lane, row| lane.write(rows, row, canvas));
        } else {
            let raster = Raster {
                scene,
                controls,
                tone,
                mapping,
                format: self.format,
                encoder: &encoder,
                stamped,
            };
            raster.write(memory, &mut sheet, &mut self.cache, spare, canvas);
        }
        Ok(())
    }

    /// Cuts the frame at the top and the bottom of everything that will be painted.
    fn find_bands(&mut self, controls: &Controls, has_patches: bool) {
        let (mapping, bands) = (&self.mapping, &mut self.bands);
        *bands = Bands::new(mapping.size().height);
        let mut cut = |area: Area, _: Color| bands.cut(mapping.y.project(area.y));
        if has_patches {
            patterns::still_patches(controls, &Optics::IDEAL, &mut cut);
            patterns::moving_patches(controls, &Optics::IDEAL, 0, &mut cut);
        }
        if controls.stamp {
            stamp::rows(mapping.size(), self.tone.label()).for_each(|rows| bands.cut(rows));
        }
    }
}
