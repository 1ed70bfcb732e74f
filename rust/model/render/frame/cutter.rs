// SPDX-License-Identifier: GPL-2.0

//! Cuts frames into strips, and gives each piece of those a fingerprint.
//!
//! An encoder knows a piece that it has seen by its fingerprint, a 64-bit hash of its pixels, and
//! so needs no copy of the picture. A run of equal rows is copied and hashed only once, and of a
//! still scene only the corner that has the stamp is looked at again.

use super::{
    corner::Corner,
    source::{Shot, Source, Still},
    strip::{Cell, Grid, Strip, MAX_ROWS, UNIT_WIDTH},
};
use crate::model::list::{self, List, OutOfMemory};
use core::ops::Range;

/// The fingerprint of nothing: digits of pi.
const BLANK: u64 = 0x243f_6a88_85a3_08d3;

/// Adds `word` to a fingerprint, by a folded multiplication with the golden ratio.
#[inline(always)]
const fn mix(print: u64, word: u64) -> u64 {
    let product = ((print ^ word) as u128).wrapping_mul(0x9e37_79b9_7f4a_7c15);
    product as u64 ^ (product >> 64) as u64
}

/// The sum of the weights of a strip's first `rows` rows, which are odd and otherwise arbitrary.
///
/// A piece's fingerprint is the weighted sum of those of its rows, however they came in runs.
fn weight(rows: usize) -> u64 {
    (mix(BLANK, mix(BLANK, rows as u64)) << 5) | rows as u64
}

/// The memory in which frames are cut.
pub(super) struct Cutter {
    ring: Ring,
    corner: Corner,
    /// What the last frame showed, if the corner is of that.
    last: Option<Still>,
}

impl Cutter {
    pub(super) fn new(grid: Grid) -> Result<Self, OutOfMemory> {
        let ring = Ring {
            grid,
            cells: list::filled(Cell::default(), grid.rows() * grid.units())?,
            row_prints: list::filled(0, grid.pieces())?,
            prints: list::filled(0, grid.pieces())?,
        };
        Ok(Self {
            ring,
            corner: Corner::new(&grid)?,
            last: None,
        })
    }

    pub(super) fn grid(&self) -> Grid {
        self.ring.grid
    }

    /// Makes every piece of the next frame readable, whatever the last one was.
    pub(super) fn forget(&mut self) {
        self.last = None;
    }

    /// Passes each strip of a frame to `take`, from the top down.
    pub(super) fn cut(
        &mut self,
        source: &mut Source,
        shot: &Shot<'_>,
        take: &mut dyn FnMut(&Strip<'_>),
    ) {
        let (corner, still) = (&mut self.corner, shot.still());
        let mut pass = Pass {
            ring: &mut self.ring,
            take,
            strips: 0,
            latest: 0,
            rows: [0; MAX_ROWS],
        };
        if still.is_none() || still != self.last {
            source.draw_runs(shot, &mut |rows, row| {
                if still.is_some() {
                    corner.keep(rows.clone(), row);
                }
                pass.add(rows, row);
            });
        } else if shot.look.controls.stamp {
            corner.stamp(source, shot);
            for (y, row) in corner.rows().enumerate() {
                pass.add(y..y + 1, row);
            }
        }
        pass.finish();
        self.last = still;
    }
}

/// The rows of the strip that is being put together.
struct Ring {
    grid: Grid,
    /// As many rows as a strip has.
    cells: List<Cell>,
    /// For each piece, the fingerprint of the latest row.
    row_prints: List<u64>,
    /// For each piece, the fingerprint of the rows that the strip has so far.
    prints: List<u64>,
}

impl Ring {
    /// Copies `bytes` to the row at `start`, and takes its fingerprints. Returns their number.
    fn store(&mut self, start: usize, bytes: &[u8]) -> usize {
        let (units, span) = (
            bytes.len().div_ceil(size_of::<Cell>()),
            self.grid.span.max(1),
        );
        let Some(row) = self.cells.get_mut(start..start + units) else {
            return 0;
        };
        for (cell, bytes) in row.iter_mut().zip(bytes.chunks_exact(size_of::<Cell>())) {
            *cell = words(bytes);
        }
        let width = self.grid.size.width as usize;
        if let (Some(last), 1..) = (row.get_mut(width / UNIT_WIDTH), width % UNIT_WIDTH) {
            *last = edge(bytes, width);
        }
        for (print, piece) in self.row_prints.iter_mut().zip(row.chunks_exact(span)) {
            let add = |print, &[a, b, c, d]: &Cell| mix(mix(mix(mix(print, a), b), c), d);
            *print = piece.iter().fold(BLANK, add);
        }
        units / span
    }
}

#[inline(always)]
fn words(bytes: &[u8]) -> Cell {
    let word = |at: usize| {
        let word = bytes.get(at..).and_then(<[u8]>::first_chunk);
        word.map_or(0, |word| u64::from_le_bytes(*word))
    };
    [word(0), word(8), word(16), word(24)]
}

/// The last cell of a row of `width` pixels, filled up with its last pixel.
fn edge(row: &[u8], width: usize) -> Cell {
    let last = width.saturating_sub(1);
    let bytes: [u8; size_of::<Cell>()] = core::array::from_fn(|byte| {
        let x = last.min(last - last % UNIT_WIDTH + byte / 2);
        let at = match byte % 2 {
            0 => 2 * x,
            _ => x / 2 * 4 + byte % 4,
        };
        row.get(at).copied().unwrap_or(0)
    });
    words(&bytes)
}

/// The cutting of one frame.
struct Pass<'a> {
    ring: &'a mut Ring,
    take: &'a mut dyn FnMut(&Strip<'_>),
    /// How many strips have been taken.
    strips: usize,
    /// Where the latest row starts in the ring.
    latest: usize,
    /// Where each row of the strip starts in the ring.
    rows: [usize; MAX_ROWS],
}

impl Pass<'_> {
    /// Adds the next `rows`, each of which starts with `bytes`: a whole number of pieces.
    fn add(&mut self, mut rows: Range<usize>, bytes: &[u8]) {
        let grid = self.ring.grid;
        self.latest += grid.units();
        if self.latest >= self.ring.cells.len() {
            self.latest = 0;
        }
        let pieces = self.ring.store(self.latest, bytes);
        while !rows.is_empty() {
            let first = rows.start % grid.rows();
            let end = grid.rows().min(first + rows.len());
            rows.start += end - first;
            self.rows[first..].fill(self.latest);
            if first == 0 {
                self.ring.prints.fill(0);
            }
            let weight = weight(end).wrapping_sub(weight(first));
            let Ring {
                prints, row_prints, ..
            } = &mut *self.ring;
            for (print, row) in prints.iter_mut().zip(row_prints.iter()) {
                *print = print.wrapping_add(row.wrapping_mul(weight));
            }
            if end == grid.rows() || rows.start == grid.size.height as usize {
                self.hand_over(pieces);
            }
        }
    }

    /// Passes on the strips for which no rows came, as unchanged.
    fn finish(&mut self) {
        while self.strips < self.ring.grid.strips() {
            self.hand_over(0);
        }
    }

    fn hand_over(&mut self, pieces: usize) {
        (self.take)(&Strip {
            index: self.strips,
            prints: self.ring.prints.get(..pieces).unwrap_or_default(),
            cells: &self.ring.cells,
            rows: &self.rows[..self.ring.grid.rows()],
        });
        self.strips += 1;
    }
}
