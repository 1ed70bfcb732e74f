// SPDX-License-Identifier: GPL-2.0

//! Baseline JPEG, as ITU-T T.81 defines it.
//!
//! Each piece of the frame is a restart interval, whose bytes depend on nothing around it. The
//! last frame's are kept, and a piece is coded only if it is unlike the one that it replaces, the
//! one to its left and the one above it.

mod dct;
mod header;
mod huffman;
mod piece;
mod tables;

use super::{
    cutter::Cutter,
    output::Output,
    source::{Shot, Source},
    strip::{Grid, Strip},
};
use crate::model::{
    description::Coding,
    list::{self, Bulk, List, OutOfMemory},
    v4l2::geometry::Size,
};
use dct::Quantizer;

/// The most MCUs in a restart interval. Fewer make a change cheaper, and the frame longer.
const MAX_SPAN: usize = 8;

/// The length of the marker that follows each piece.
const MARKER: usize = 2;

pub(super) struct Encoder {
    cutter: Cutter,
    store: Store,
    huffman_tables: bool,
    /// The quality of what is in the store, or 0.
    quality: u8,
}

impl Encoder {
    pub(super) fn new(size: Size, sizeimage: u32, coding: Coding) -> Result<Self, OutOfMemory> {
        let grid = Grid::new(size, coding.jpeg_420, MAX_SPAN);
        // The quarter that is left over keeps all the memory of a stream within `sizeimage`.
        let budget = (sizeimage as usize).saturating_sub(header::MAX_LEN) / 4 * 3;
        Ok(Self {
            cutter: Cutter::new(grid)?,
            store: Store::new(grid, budget)?,
            huffman_tables: coding.jpeg_huffman_tables,
            quality: 0,
        })
    }

    pub(super) fn write(&mut self, source: &mut Source, shot: &Shot<'_>, output: &mut Output<'_>) {
        let store = &mut self.store;
        let quality = shot.look.jpeg_quality.clamp(1, 100);
        if self.quality != quality {
            self.quality = quality;
            store.reset(quality);
            self.cutter.forget();
        }
        header::write(&store.grid, quality, self.huffman_tables, output);
        self.cutter.cut(source, shot, &mut |strip| {
            store.update(strip);
            output.put(store.coded(strip.index));
        });
    }
}

/// What is known of a coded piece.
#[derive(Clone, Copy, Default)]
struct Piece {
    print: u64,
    /// Where it starts in the bytes of its strip.
    start: u32,
    /// Its length without the marker, or 0 if it has not been coded.
    len: u32,
}

impl Piece {
    fn shows(&self, print: u64) -> bool {
        self.print == print && self.len > 0
    }

    fn range(&self) -> core::ops::Range<usize> {
        self.start as usize..self.start as usize + self.len as usize
    }
}

/// The coded strips of the last frame.
struct Store {
    grid: Grid,
    /// The most bytes that a piece may take, with its marker.
    room: usize,
    pieces: List<Piece>,
    /// A slot for each strip, with room for all its pieces. They lie back to back at its start.
    slots: Bulk,
    /// A slot in which a strip is put together.
    draft: List<u8>,
    /// For luma and for chroma.
    quantizers: List<Quantizer>,
}

impl Store {
    /// A store whose strips take at most `budget` bytes in all.
    fn new(grid: Grid, budget: usize) -> Result<Self, OutOfMemory> {
        let count = grid.strips().saturating_mul(grid.pieces());
        let share = budget / count.max(1);
        let room = share.clamp(piece::LEAST * grid.span + MARKER, piece::MOST);
        Ok(Self {
            grid,
            room,
            pieces: list::filled(Piece::default(), count)?,
            slots: list::bulk(count.saturating_mul(room))?,
            draft: list::filled(0, grid.pieces() * room)?,
            quantizers: list::filled(Quantizer::UNSET, 2)?,
        })
    }

    /// Forgets all pieces. The next will have this quality.
    fn reset(&mut self, quality: u8) {
        self.pieces.fill(Piece::default());
        for (quantizer, base) in self.quantizers.iter_mut().zip(&tables::STEPS) {
            quantizer.set(&tables::steps(base, quality));
        }
    }

    /// The bytes of a strip, with the marker that follows it.
    fn coded(&self, strip: usize) -> &[u8] {
        let last = self
            .pieces
            .get(((strip + 1) * self.grid.pieces()).wrapping_sub(1));
        let len = last.map_or(0, |piece| piece.range().end + MARKER);
        let slot = self.slots.get(strip * self.draft.len()..);
        slot.and_then(|slot| slot.get(..len)).unwrap_or_default()
    }

    /// Brings a strip up to date. `None` would mean that it is not of this grid.
    fn update(&mut self, strip: &Strip<'_>) -> Option<()> {
        let (across, total) = (self.grid.pieces(), self.pieces.len());
        let first = strip.index * across;
        let kept = self.pieces.get(first..first + across)?;
        if kept
            .iter()
            .zip(strip.prints)
            .all(|(piece, &print)| piece.shows(print))
        {
            return Some(());
        }

        let slot_len = self.draft.len();
        let slot = strip.index * slot_len;
        let (mut start, mut left) = (0, Piece::default());
        for (column, number) in (first..first + across).enumerate() {
            let old = *self.pieces.get(number)?;
            let print = strip.prints.get(column).copied().unwrap_or(old.print);
            let above = self.pieces.get(number.wrapping_sub(across));
            let (done, rest) = self.draft.split_at_mut_checked(start)?;
            let known = if old.shows(print) {
                self.slots.get(slot..)?.get(old.range())
            } else if left.shows(print) {
                done.get(left.range())
            } else if let Some(above) = above.filter(|above| above.shows(print)) {
                self.slots.get(slot - slot_len..)?.get(above.range())
            } else {
                None
            };
            let len = if let Some(bytes) = known {
                rest.get_mut(..bytes.len())?.copy_from_slice(bytes);
                bytes.len()
            } else {
                let room = rest.get_mut(..self.room - MARKER)?;
                piece::code(
                    &self.grid,
                    strip,
                    column,
                    self.quantizers.first_chunk()?,
                    room,
                )
            };
            *rest.get_mut(len..)?.first_chunk_mut()? = header::marker_after(number, total);

            left = Piece {
                print,
                start: start as u32,
                len: len as u32,
            };
            *self.pieces.get_mut(number)? = left;
            start += len + MARKER;
        }
        let draft = self.draft.get(..start)?;
        self.slots
            .get_mut(slot..slot + start)?
            .copy_from_slice(draft);
        Some(())
    }
}
