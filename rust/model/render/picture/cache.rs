// SPDX-License-Identifier: GPL-2.0

//! The last frame that was converted, which makes a still scene as cheap as a copy.
//!
//! The frame has the strides of the buffer, and its planes lie back to back. As many of its rows as
//! fit are in memory that the caller has to spare, and only the rest is allocated.

use super::{axis::Span, lane::Lanes, Canvas, Controls, Rows, Tone};
use crate::model::{
    list::{self, Bulk},
    v4l2::layout::MAX_PLANES,
};

/// What a frame shows: its controls, and the serial number of its scene.
pub(super) type Subject = (Controls, Tone, u64);

/// What lasts from one frame to the next, besides the spare memory.
#[derive(Debug, Default)]
#[cfg_attr(not(MODULE), derive(Clone))]
pub(super) struct FrameCache {
    /// What is kept, and the length of the spare memory that has its start.
    held: Option<(Subject, usize)>,
    rest: Bulk,
}

impl FrameCache {
    /// Whether the frame for `subject` is drawn already.
    pub(super) fn holds(&self, subject: Subject, spare: &[u8]) -> bool {
        self.held == Some((subject, spare.len()))
    }

    /// The frame for `subject`, unless there is no memory for it. If it is not held yet, the caller
    /// must draw it.
    pub(super) fn frame<'a>(
        &'a mut self,
        subject: Subject,
        lanes: &'a Lanes,
        height: u32,
        spare: &'a mut [u8],
    ) -> Option<Kept<'a>> {
        let (mut starts, mut len, mut cut) = ([0; MAX_PLANES], 0, 0);
        for block in blocks(lanes, height) {
            *starts.get_mut(block.plane)? = len - block.offset;
            let fitting = spare.len().saturating_sub(len).checked_div(block.pitch)?;
            cut += fitting.min(block.count) * block.pitch;
            len += block.count * block.pitch;
        }
        if self.rest.len() != len - cut {
            // The old memory goes first, so that there is never more than a frame.
            *self = Self::default();
            self.rest = list::bulk(len - cut).ok()?;
        }
        self.held = Some((subject, spare.len()));
        Some(Kept {
            lanes,
            height,
            starts,
            parts: [spare.get_mut(..cut)?, &mut self.rest],
        })
    }
}

/// The planes of the image, in the order that they have in the buffer.
fn blocks(lanes: &Lanes, height: u32) -> impl Iterator<Item = Rows> + '_ {
    let all = Span::new(0, height);
    lanes
        .iter()
        .filter_map(move |lane| Some(lane.block(all)?.1))
}

/// A whole frame.
pub(super) struct Kept<'a> {
    lanes: &'a Lanes,
    height: u32,
    /// Where each plane of the buffer starts.
    starts: [usize; MAX_PLANES],
    /// The frame's bytes, cut between two rows.
    parts: [&'a mut [u8]; 2],
}

impl Kept<'_> {
    /// The `len` bytes from `offset` on in a plane of the buffer, if they are all in one part.
    fn bytes(&mut self, plane: usize, offset: usize, len: usize) -> Option<&mut [u8]> {
        let [first, second] = &mut self.parts;
        let start = self.starts.get(plane)? + offset;
        match start.checked_sub(first.len()) {
            None => first.get_mut(start..start + len),
            Some(start) => second.get_mut(start..start + len),
        }
    }

    /// Writes all of it.
    pub(super) fn write(&mut self, canvas: &mut impl Canvas) {
        let mut before_cut = self.parts[0].len();
        for mut rows in blocks(self.lanes, self.height) {
            let first = (before_cut / rows.pitch.max(1)).min(rows.count);
            before_cut -= first * rows.pitch;
            for count in [first, rows.count - first] {
                rows.count = count;
                let bytes = self.bytes(rows.plane, rows.offset, count * rows.pitch);
                if let Some(bytes) = bytes.filter(|it| !it.is_empty()) {
                    canvas.write_block(rows, bytes);
                }
                rows.offset += count * rows.pitch;
            }
        }
    }
}

impl Canvas for Kept<'_> {
    fn write_rows(&mut self, rows: Rows, bytes: &[u8]) {
        for offset in (0..rows.count).map(|row| rows.offset + row * rows.pitch) {
            if let Some(row) = self.bytes(rows.plane, offset, bytes.len()) {
                row.copy_from_slice(bytes);
            }
        }
    }
}
