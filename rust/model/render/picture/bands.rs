// SPDX-License-Identifier: GPL-2.0

//! A frame as bands of equal rows, with one line in memory for each band.

use super::{
    axis::{Area, Span},
    lane::{Brush, Lane, Lanes},
    Canvas,
};

/// More than any scene needs, stamp included.
const MAX_BANDS: usize = 64;

/// Where a frame is cut into bands.
#[derive(Clone, Debug)]
pub(super) struct Bands {
    /// The row after each band, ascending. Unused entries hold the height, as the last band does.
    ends: [u16; MAX_BANDS],
}

impl Bands {
    /// One band of `height` rows.
    pub(super) fn new(height: u32) -> Self {
        Self {
            ends: [height as u16; MAX_BANDS],
        }
    }

    fn height(&self) -> u16 {
        self.ends[MAX_BANDS - 1]
    }

    /// The most bands that there can be.
    pub(super) fn capacity(&self) -> usize {
        MAX_BANDS.min(self.height().into())
    }

    /// The band that holds row `y`.
    #[inline]
    fn holding(&self, y: u32) -> usize {
        self.ends.partition_point(|&end| u32::from(end) <= y)
    }

    /// Makes `rows` consist of whole bands.
    pub(super) fn cut(&mut self, rows: Span) {
        let height = self.height();
        for y in [rows.start, rows.end] {
            let band = self.holding(y);
            let start = band.checked_sub(1).map_or(0, |above| self.ends[above]);
            if y == start.into() || y >= height.into() {
                continue;
            }
            let mut end = y as u16;
            for entry in self.ends.iter_mut().take(MAX_BANDS - 1).skip(band) {
                end = core::mem::replace(entry, end);
                if end == height {
                    break;
                }
            }
        }
    }
}

/// The lines of a frame's bands.
pub(super) struct Sheet<'a> {
    bands: &'a Bands,
    lanes: &'a Lanes,
    lines: &'a mut [u8],
    line_len: usize,
}

impl<'a> Sheet<'a> {
    pub(super) fn new(bands: &'a Bands, lanes: &'a Lanes, lines: &'a mut [u8]) -> Self {
        Self {
            bands,
            lanes,
            lines,
            line_len: lanes.line_len(),
        }
    }

    pub(super) fn lanes(&self) -> &'a Lanes {
        self.lanes
    }

    /// Paints `area`, whose rows are whole bands.
    pub(super) fn paint(&mut self, area: Area, brush: &Brush) {
        if area.is_empty() {
            return;
        }
        let first = self.bands.holding(area.y.start);
        for (band, &end) in self.bands.ends.iter().enumerate().skip(first) {
            let Some(line) = self.lines.get_mut(band * self.line_len..) else {
                break;
            };
            for ((lane, row), &word) in self.lanes.split(line).zip(brush) {
                lane.change(row, area.x, |_| word);
            }
            if u32::from(end) >= area.y.end {
                break;
            }
        }
    }

    /// Zeroes the bytes that hold no pixel, which painting leaves alone.
    pub(super) fn clear_padding(&mut self) {
        self.for_each_row(|_, lane, row| lane.clear_padding(row));
    }

    /// Writes `area`, which is at the top left of the frame, and nothing else.
    pub(super) fn write_corner(&mut self, area: Area, canvas: &mut impl Canvas) {
        self.for_each_row(|band, lane, row| {
            let part = row.get(..lane.bytes_before(area.x.end));
            lane.write(band.within(area.y), part.unwrap_or_default(), canvas);
        });
    }

    /// As [`Self::for_each_line`], with each lane's row of the line in turn.
    pub(super) fn for_each_row(&mut self, mut visit: impl FnMut(Span, &Lane, &mut [u8])) {
        let lanes = self.lanes;
        self.for_each_line(|band, line| {
            for (lane, row) in lanes.split(line) {
                visit(band, lane, row);
            }
        });
    }

    /// Calls `visit` with the rows and the line of each band.
    pub(super) fn for_each_line(&mut self, mut visit: impl FnMut(Span, &mut [u8])) {
        let mut start = 0;
        let lines = self.lines.chunks_exact_mut(self.line_len.max(1));
        for (line, &end) in lines.zip(&self.bands.ends) {
            let band = Span::new(start, end.into());
            if band.is_empty() {
                break;
            }
            visit(band, line);
            start = band.end;
        }
    }
}
