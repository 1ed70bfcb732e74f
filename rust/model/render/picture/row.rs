// SPDX-License-Identifier: GPL-2.0

//! A row of pixels on its way from a source to the lanes, and the loops over it.
//!
//! An emulator makes each branch and each access to memory dear, so a pixel is one word, and a turn
//! of a loop takes four. No sum in these loops can overflow: they wrap to spare the check.

use crate::model::v4l2::packing::Samples;

/// [`Samples`] as a little-endian number.
pub(super) type Pixel = u64;

/// The bytes of a pixel.
pub(super) const PIXEL: usize = size_of::<Pixel>();

/// The pixels of a turn.
const TURN: usize = 4;

/// A word of a lane holds at most this many pixels, so as many zeros follow the row.
const SLACK: usize = 16;

/// The pixel with three 8-bit samples, and an alpha of 255.
#[inline(always)]
pub(super) fn opaque(first: u64, second: u64, third: u64) -> Pixel {
    first | (second << 16) | (third << 32) | (255 << 48)
}

/// The three 8-bit samples of a pixel.
#[inline(always)]
pub(super) fn bytes(pixel: Pixel) -> [u64; 3] {
    [pixel & 255, (pixel >> 16) & 255, (pixel >> 32) & 255]
}

#[inline(always)]
pub(super) fn join([a, b, c, d]: Samples) -> Pixel {
    u64::from(a) | (u64::from(b) << 16) | (u64::from(c) << 32) | (u64::from(d) << 48)
}

#[inline(always)]
pub(super) fn split(pixel: Pixel) -> Samples {
    let sample = |index: u32| (pixel >> (16 * index)) as u16;
    [sample(0), sample(1), sample(2), sample(3)]
}

/// Word number `index` of `bytes`, or 0 past their end.
#[inline(always)]
pub(super) fn word(bytes: &[u8], index: usize) -> u64 {
    let word = bytes.get(index.wrapping_mul(PIXEL)..);
    word.and_then(<[u8]>::first_chunk)
        .map_or(0, |word| u64::from_le_bytes(*word))
}

#[inline(always)]
fn store(turn: &mut [u8], pixels: [Pixel; TURN]) {
    for (to, pixel) in turn.chunks_exact_mut(PIXEL).zip(pixels) {
        to.copy_from_slice(&pixel.to_le_bytes());
    }
}

/// One pixel for each column of the frame, with the column of the source that it shows.
pub(super) struct Row<'a> {
    width: usize,
    /// Little-endian, of 16 bits each.
    columns: &'a [u8],
    pixels: &'a mut [u8],
}

impl<'a> Row<'a> {
    /// The bytes that [`Self::new`] needs.
    pub(super) fn memory_len(width: u32) -> usize {
        (width as usize).next_multiple_of(TURN) * (2 + PIXEL) + SLACK * PIXEL
    }

    /// A row whose pixel `x` shows column `column(x)` of the source.
    pub(super) fn new(memory: &'a mut [u8], width: u32, column: impl Fn(u32) -> u32) -> Self {
        let len = 2 * (width as usize).next_multiple_of(TURN);
        let (columns, pixels) = memory.split_at_mut(len.min(memory.len()));
        for (x, entry) in (0..).zip(columns.chunks_exact_mut(2)) {
            entry.copy_from_slice(&(column(x) as u16).to_le_bytes());
        }
        Self {
            width: width as usize,
            columns,
            pixels,
        }
    }

    #[inline(always)]
    fn turns(&mut self) -> impl Iterator<Item = &mut [u8]> {
        let len = self.columns.len() / 2 * PIXEL;
        let pixels = self.pixels.get_mut(..len).unwrap_or_default();
        pixels.chunks_exact_mut(TURN * PIXEL)
    }

    /// Sets each pixel to what `read` finds in its column of the source.
    #[inline(always)]
    pub(super) fn fill(&mut self, read: impl Fn(usize) -> Pixel) {
        let columns = self.columns.chunks_exact(2 * TURN);
        for (turn, columns) in self.turns().zip(columns) {
            let [a, b, c, d] = split(word(columns, 0));
            let [a, b] = [read(a.into()), read(b.into())];
            store(turn, [a, b, read(c.into()), read(d.into())]);
        }
    }

    /// Replaces the pixels of the even columns by `even` of them, and the others by `odd`.
    #[inline(always)]
    pub(super) fn change_pairs(
        &mut self,
        even: impl Fn(Pixel) -> Pixel,
        odd: impl Fn(Pixel) -> Pixel,
    ) {
        for turn in self.turns() {
            let [a, b] = [even(word(turn, 0)), odd(word(turn, 1))];
            let [c, d] = [even(word(turn, 2)), odd(word(turn, 3))];
            store(turn, [a, b, c, d]);
        }
    }

    /// Replaces each pixel by `change` of it.
    #[inline(always)]
    pub(super) fn change(&mut self, change: impl Fn(Pixel) -> Pixel + Copy) {
        self.change_pairs(change, change);
    }

    /// Makes all that lies past the width zero, which it must be when it is packed.
    pub(super) fn finish(&mut self) {
        if let Some(slack) = self.pixels.get_mut(self.width * PIXEL..) {
            slack.fill(0);
        }
    }

    /// The pixels from column `left` on, and the zeros after them.
    pub(super) fn starting_at(&self, left: u32) -> &[u8] {
        self.pixels.get(left as usize * PIXEL..).unwrap_or_default()
    }
}
