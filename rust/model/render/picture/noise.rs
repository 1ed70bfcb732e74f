// SPDX-License-Identifier: GPL-2.0

//! Adds seeded noise to the samples of a Bayer frame, on their way into the buffer.

use super::{Canvas, Response, Rows};
use crate::model::v4l2::layout::Layout;

/// The bytes that are changed at a time: whole groups of any length from 1 to 8.
const PART: usize = 840;

/// The output function of SplitMix64, for the state that follows `x`.
#[inline(always)]
pub(crate) fn mix(mut x: u64) -> u64 {
    x = x.wrapping_add(0x9e37_79b9_7f4a_7c15);
    x = (x ^ (x >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    x = (x ^ (x >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
    x ^ (x >> 31)
}

/// How the samples of a Bayer format lie in a buffer.
#[derive(Clone, Copy, Debug)]
pub(super) struct Mosaic {
    depth: u32,
    /// The pixels of a group. If there are several, each has a byte, and their low bits follow.
    pixels: usize,
    bytes: usize,
    width: usize,
    stride: usize,
}

impl Mosaic {
    /// Nothing for a layout of another family.
    pub(super) fn new(layout: &Layout) -> Option<Self> {
        let bus = layout.format().bus();
        let group = bus
            .order
            .map(|_| layout.format().packing.group(bus, 0, false))?;
        let (pixels, bytes) = match (group.pixels(), group.bytes()) {
            (pixels, bytes) if bytes.checked_rem(pixels) == Some(0) => (1, bytes / pixels.max(1)),
            packed => packed,
        };
        Some(Self {
            depth: bus.depth.into(),
            pixels: pixels as usize,
            bytes: bytes as usize,
            width: layout.size().width as usize,
            stride: layout.planes().first()?.bytesperline as usize,
        })
    }
}

pub(super) struct Noisy<'a> {
    canvas: &'a mut dyn Canvas,
    mosaic: Mosaic,
    amplitude: u16,
    /// What settles the noise of this frame.
    key: u64,
}

impl<'a> Noisy<'a> {
    pub(super) fn new(
        canvas: &'a mut dyn Canvas,
        mosaic: Mosaic,
        response: &Response,
        sequence: u32,
    ) -> Self {
        Self {
            canvas,
            mosaic,
            amplitude: response.noise,
            key: mix((u64::from(response.seed) << 32) | u64::from(sequence)),
        }
    }

    /// Changes `bytes`, which begin with pixel `left` of row `y`.
    fn disturb(&self, bytes: &mut [u8], left: usize, y: usize) {
        let Mosaic { pixels, width, .. } = self.mosaic;
        let (depth, pixels) = (self.mosaic.depth.clamp(8, 16), pixels.clamp(1, 4));
        let (low, row) = (depth - 8, self.key.wrapping_add((y as u64) << 16));
        let changed = |x: usize, sample: u64| {
            let random = mix(row.wrapping_add(x as u64));
            let swing = (random & 0xffff) as i64 + (random >> 48) as i64 - 0xffff;
            let step = (swing * i64::from(self.amplitude) + (1 << (31 - depth))) >> (32 - depth);
            let step = if x < width { step } else { 0 };
            (sample as i64)
                .wrapping_add(step)
                .clamp(0, (1 << depth) - 1) as u64
        };
        let groups = bytes.chunks_exact_mut(self.mosaic.bytes.clamp(1, 8));
        for (x, group) in (left..width).step_by(pixels).zip(groups) {
            let old = group
                .iter()
                .rfold(0, |word, &byte| (word << 8) | u64::from(byte));
            let mut new = match pixels {
                1 => changed(x, old),
                _ => (0..pixels).fold(0, |new, index| {
                    let (high_at, low_at) =
                        (8 * index as u32, 8 * pixels as u32 + low * index as u32);
                    let mask = (1 << low) - 1;
                    let sample = (((old >> high_at) & 0xff) << low) | ((old >> low_at) & mask);
                    let sample = changed(x + index, sample);
                    new | ((sample >> low) << high_at) | ((sample & mask) << low_at)
                }),
            };
            for byte in group {
                (*byte, new) = (new as u8, new >> 8);
            }
        }
    }

    /// Writes `bytes` to the row that starts at `offset`.
    fn write_row(&mut self, offset: usize, bytes: &[u8]) {
        let mut room = [0; PART];
        let y = offset / self.mosaic.stride.max(1);
        for (start, from) in (0..).step_by(PART).zip(bytes.chunks(PART)) {
            let part = &mut room[..from.len().min(PART)];
            part.iter_mut().zip(from).for_each(|(to, from)| *to = *from);
            self.disturb(
                part,
                start / self.mosaic.bytes.max(1) * self.mosaic.pixels,
                y,
            );
            let place = Rows {
                plane: 0,
                offset: offset + start,
                pitch: part.len(),
                count: 1,
            };
            self.canvas.write_rows(place, part);
        }
    }
}

impl Canvas for Noisy<'_> {
    fn write_rows(&mut self, rows: Rows, bytes: &[u8]) {
        (0..rows.count).for_each(|row| self.write_row(rows.offset + row * rows.pitch, bytes));
    }

    fn write_block(&mut self, rows: Rows, bytes: &[u8]) {
        for (row, bytes) in bytes.chunks_exact(rows.pitch.max(1)).enumerate() {
            self.write_row(rows.offset + row * rows.pitch, bytes);
        }
    }
}
