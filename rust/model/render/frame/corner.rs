// SPDX-License-Identifier: GPL-2.0

//! The pieces that the stamp touches, which are all that changes while a scene stands still.

use super::{
    source::{Shot, Source},
    strip::{self, Grid, UNIT_WIDTH},
};
use crate::model::{
    list::{self, List, OutOfMemory},
    render::picture::stamp,
};
use core::ops::Range;

/// The top left of a frame, in YUYV.
pub(super) struct Corner {
    bytes: List<u8>,
    row_len: usize,
    /// The stamp's rows, and its bytes of each.
    stamp: (usize, usize),
}

impl Corner {
    pub(super) fn new(grid: &Grid) -> Result<Self, OutOfMemory> {
        let stamp = stamp::area(grid.size);
        let cover = |side: u32, step: usize, limit: u32| {
            (side as usize).next_multiple_of(step).min(limit as usize)
        };
        let width = cover(stamp.width, UNIT_WIDTH * grid.span, grid.size.width);
        let height = cover(stamp.height, grid.rows(), grid.size.height);
        Ok(Self {
            bytes: list::filled(0, strip::row_len(width) * height)?,
            row_len: strip::row_len(width).max(1),
            stamp: (stamp.height as usize, strip::row_len(stamp.width as usize)),
        })
    }

    pub(super) fn rows(&self) -> impl Iterator<Item = &[u8]> {
        self.bytes.chunks_exact(self.row_len)
    }

    /// Keeps what is in the corner of `rows` of the frame, each of which starts with `row`.
    pub(super) fn keep(&mut self, rows: Range<usize>, row: &[u8]) {
        let row = row.get(..self.row_len).unwrap_or(row);
        let kept = self.bytes.chunks_exact_mut(self.row_len);
        for kept in kept.skip(rows.start).take(rows.len()) {
            kept[..row.len()].copy_from_slice(row);
        }
    }

    /// Replaces the stamp by that of `shot`.
    pub(super) fn stamp(&mut self, source: &mut Source, shot: &Shot<'_>) {
        let (height, len) = self.stamp;
        source.draw_stamp(shot, &mut |rows, row| {
            self.keep(
                rows.start..rows.end.min(height),
                row.get(..len).unwrap_or(row),
            );
        });
    }
}
