// SPDX-License-Identifier: GPL-2.0

//! Draws a picture that has no flat patches, a scene or Coordinates, pixel by pixel.
//!
//! A row of the source is read at the frame's columns, converted by a [`RowPasses`], and packed into
//! each lane. Rows of the frame that show the same row of the source share that work.

use super::{
    axis::{Area, Mapping, Span, Stretch},
    bands::Sheet,
    cache::FrameCache,
    color::{Conversion, Encoder},
    coordinates,
    lane::MAX_LANES,
    passes::{Detail, RowPasses, TABLE_LEN},
    patterns::Exposure,
    row::Row,
    Canvas, Controls, Scene, Tone,
};
use crate::model::v4l2::pixel::PixelFormat;

/// All that such a picture depends on.
pub(super) struct Raster<'a> {
    /// With none, the picture is Coordinates.
    pub(super) scene: Option<&'a Scene<'a>>,
    pub(super) controls: &'a Controls,
    pub(super) tone: &'a Tone,
    pub(super) mapping: &'a Mapping,
    pub(super) format: &'static PixelFormat,
    pub(super) encoder: &'a Encoder<'a>,
    /// The part of the frame, at its top left, that is on the sheet already.
    pub(super) stamped: Area,
}

impl Raster<'_> {
    /// The bytes that [`Self::write`] needs for a frame of this width.
    pub(super) fn memory_len(width: u32) -> usize {
        TABLE_LEN + Row::memory_len(width)
    }

    /// Writes the frame, by way of one that is kept if there is `spare` memory for that.
    #[inline(never)]
    pub(super) fn write(
        &self,
        memory: &mut [u8],
        sheet: &mut Sheet<'_>,
        cache: &mut FrameCache,
        spare: Option<&mut [u8]>,
        canvas: &mut impl Canvas,
    ) {
        let (lanes, height) = (sheet.lanes(), self.mapping.size().height);
        let subject = self.scene.map(|it| (*self.controls, *self.tone, it.serial));
        let keep = match subject.zip(spare) {
            Some((subject, spare)) if cache.holds(subject, spare) => {
                if let Some(mut kept) = cache.frame(subject, lanes, height, spare) {
                    sheet.write_corner(self.stamped, &mut kept);
                    kept.write(canvas);
                }
                return;
            }
            keep => keep,
        };
        let Some((table, memory)) = memory.split_first_chunk_mut() else {
            return;
        };
        let (from, exposure) = match self.scene {
            Some(scene) => (
                Conversion::new(scene.layout.format().bus(), scene.colorimetry),
                Exposure::new(self.controls, &self.tone.optics()),
            ),
            None => {
                let bus = PixelFormat::RGB24.bus();
                let from = Conversion::new(bus, bus.family.colorimetry());
                (from, Exposure::NOMINAL)
            }
        };
        let conversion = self.encoder.conversion().after(&from);
        let encoder = self.encoder.with(&conversion);
        let passes = RowPasses::new(&from, exposure, self.tone, &encoder, table);

        let is_copied = |scene: &&Scene<'_>| passes.is_empty() && self.has_places_of(scene);
        if let Some(scene) = self.scene.filter(is_copied) {
            *cache = FrameCache::default();
            return scene.copy(sheet, self.stamped, canvas);
        }
        match keep.and_then(|(subject, spare)| cache.frame(subject, lanes, height, spare)) {
            Some(mut kept) => {
                self.convert(&passes, memory, sheet, &mut kept);
                kept.write(canvas);
            }
            None => self.convert(&passes, memory, sheet, canvas),
        }
    }

    /// Whether each sample of the frame comes from the same place in `scene`.
    fn has_places_of(&self, scene: &Scene<'_>) -> bool {
        let stretches = self.mapping.stretch(scene.layout.size());
        scene.layout.format() == self.format && stretches.iter().all(Stretch::is_identity)
    }

    #[inline(never)]
    fn convert(
        &self,
        passes: &RowPasses<'_>,
        memory: &mut [u8],
        sheet: &mut Sheet<'_>,
        canvas: &mut impl Canvas,
    ) {
        let (mapping, lanes) = (self.mapping, sheet.lanes());
        let stretches = self.scene.map(|it| mapping.stretch(it.layout.size()));
        let source_row = |y| stretches.map_or_else(|| mapping.y.trace(y), |it| it[1].trace(y));
        let column = |x| stretches.map_or_else(|| mapping.x.trace(x), |it| it[0].trace(x));
        let width = mapping.size().width;
        let mut pixels = Row::new(memory, width, column);
        // Two rows of Coordinates then differ by a constant.
        let has_shortcut =
            self.scene.is_none() && self.encoder.only_moves_bits() && self.tone.is_neutral();

        sheet.for_each_line(|band, line| {
            let columns = Span::new(self.stamped.width_in(band), width);
            let mut held = [None; MAX_LANES];
            let mut run = Span::new(band.start, band.start);
            while run.end < band.end {
                let y = source_row(run.end);
                let end = (run.end + 1..band.end).find(|&next| source_row(next) != y);
                run = Span::new(run.end, end.unwrap_or(band.end));

                let mut is_read = false;
                for ((lane, row), held) in lanes.split(line).zip(&mut held) {
                    if !lane.occurs_in(run) {
                        continue;
                    }
                    if let Some(before) = held.replace(y).filter(|_| has_shortcut) {
                        let word = |y| lane.word(self.encoder.encode(coordinates::first_color(y)));
                        let difference = word(before) ^ word(y);
                        lane.change(row, columns, |old| old ^ difference);
                    } else {
                        if !core::mem::replace(&mut is_read, true) {
                            let present = lanes.iter().filter(|lane| lane.occurs_in(run));
                            let detail = present.map(|lane| lane.detail()).max();
                            self.read(y, &mut pixels);
                            passes.apply(&mut pixels, detail.unwrap_or(Detail::Nowhere));
                        }
                        lane.pack(row, columns, &pixels);
                    }
                    lane.write(run, row, canvas);
                }
            }
        });
    }

    fn read(&self, y: u32, pixels: &mut Row<'_>) {
        match self.scene {
            Some(scene) => scene.read(y, pixels),
            None => coordinates::read(y, pixels),
        }
    }
}
