// SPDX-License-Identifier: GPL-2.0

//! Frames in a format that cannot be drawn: the sequence number, over and over.

use crate::model::render::picture::{Canvas, Rows};

const WORD: usize = size_of::<u32>();

/// How many bytes are handed to the canvas as a row.
const ROW: usize = 64 * WORD;

pub(super) fn write(plane: usize, len: u32, sequence: u32, canvas: &mut impl Canvas) {
    let row = [sequence.to_le_bytes(); ROW / WORD];
    let row = row.as_flattened();
    let (count, rest) = (len as usize / ROW, len as usize % ROW);
    let rows = |offset, count| Rows {
        plane,
        offset,
        pitch: ROW,
        count,
    };
    if count > 0 {
        canvas.write_rows(rows(0, count), row);
    }
    if rest > 0 {
        canvas.write_rows(rows(count * ROW, 1), &row[..rest]);
    }
}

/// The sequence number that an opaque frame holds.
///
/// Returns `None` if `frame` is anything else, or is too short to hold the number once.
#[cfg(not(MODULE))]
pub fn opaque_sequence(frame: &[u8]) -> Option<u32> {
    let (first, rest) = frame.split_first_chunk::<WORD>()?;
    // A frame that is the same when moved by a word repeats that word.
    frame.starts_with(rest).then(|| u32::from_le_bytes(*first))
}
