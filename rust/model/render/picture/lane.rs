// SPDX-License-Identifier: GPL-2.0

//! Rows in a pixel format.
//!
//! A lane is a set of rows of the buffer that are packed alike: a plane of the image, or the even
//! or the odd rows of a Bayer mosaic. A line is one row of each lane, back to back in memory.

use super::{
    axis::Span,
    passes::Detail,
    row::{self, Row, PIXEL},
    Canvas, Rows,
};
use crate::model::v4l2::{
    layout::{ImagePlane, Layout},
    packing::{Group, Samples},
};

pub(super) const MAX_LANES: usize = 3;

/// Rows are changed a word at a time, so each is followed by this many spare bytes.
const WORD: usize = size_of::<u64>();

/// One colour as a word of whole groups, for each lane.
pub(super) type Brush = [u64; MAX_LANES];

#[derive(Clone, Copy, Debug)]
pub(super) struct Lane {
    group: Group,
    /// The bits of a group that belong to its first `n` pixels, by `n`.
    leading: [u64; Group::MAX_PIXELS + 1],
    /// Multiplying a group by this repeats it as often as it fits in a word.
    repeat: u64,
    /// The bytes that those repetitions take.
    word_step: usize,
    /// If the bytes of a word are whole bytes of samples, where each is among its pixels.
    sources: Option<[u8; WORD]>,
    detail: Detail,
    /// The lane has a row for each row `y` of the picture with `y % step == phase`.
    step: u32,
    phase: u32,
    /// Where the first of them is in the buffer.
    first: Rows,
    /// The length of a row, padding included.
    stride: usize,
    /// The length of the groups of a row that have all their pixels.
    whole_groups: usize,
}

impl Lane {
    fn new(layout: &Layout, index: usize, plane: &ImagePlane, phase: u32) -> Self {
        let format = layout.format();
        let bus = format.bus();
        let group = format.packing.group(bus, index, phase == 1);
        let bytes = group.bytes() as usize;
        let interleave = if bus.order.is_some() { 2 } else { 1 };
        let stride = plane.stride as usize;
        Self {
            group,
            leading: core::array::from_fn(|n| group.pack(|i| [if i < n { !0 } else { 0 }; 4])),
            repeat: (0..WORD / bytes).map(|i| 1 << (8 * bytes * i)).sum(),
            word_step: WORD - WORD % bytes,
            sources: group.sources(),
            detail: match (group.pack(|_| [0, !0, !0, 0]), group.pixels()) {
                (0, _) => Detail::Nowhere,
                (_, 1) => Detail::Everywhere,
                _ => Detail::EvenColumns,
            },
            step: interleave * format.packing.vertical_step(index),
            phase,
            first: Rows {
                plane: plane.buffer_plane,
                offset: plane.offset as usize + phase as usize * stride,
                pitch: interleave as usize * stride,
                count: 1,
            },
            stride,
            whole_groups: (layout.size().width / group.pixels()) as usize * bytes,
        }
    }

    /// The bytes that a row takes in a line.
    #[inline]
    pub(super) fn len(&self) -> usize {
        self.stride + WORD
    }

    /// The lane's own rows among `rows` of the picture.
    #[inline]
    fn own(&self, rows: Span) -> Span {
        // `step` is 1 or 2, and `phase` is less.
        let before = |y: u32| (y + self.step - 1 - self.phase) >> (self.step - 1);
        Span::new(before(rows.start), before(rows.end))
    }

    /// Whether any of `rows` of the picture has a row in this lane.
    pub(super) fn occurs_in(&self, rows: Span) -> bool {
        !self.own(rows).is_empty()
    }

    /// In a format with chroma, the pixels whose chroma this lane holds.
    pub(super) fn detail(&self) -> Detail {
        self.detail
    }

    /// The bytes of the groups that hold the columns before `x`.
    pub(super) fn bytes_before(&self, x: u32) -> usize {
        x.div_ceil(self.group.pixels()) as usize * self.group.bytes() as usize
    }

    /// The rows that this lane's plane has among `rows` of the picture, and where they are.
    ///
    /// Of the two lanes of a mosaic, the first answers for both.
    pub(super) fn block(&self, rows: Span) -> Option<(Span, Rows)> {
        let is_mosaic = self.first.pitch != self.stride;
        let own = if is_mosaic { rows } else { self.own(rows) };
        (self.phase == 0 && !own.is_empty()).then(|| (own, self.place(own, self.stride)))
    }

    #[inline]
    fn place(&self, own: Span, pitch: usize) -> Rows {
        Rows {
            plane: self.first.plane,
            offset: self.first.offset + own.start as usize * pitch,
            pitch,
            count: (own.end - own.start) as usize,
        }
    }

    /// Writes `row` wherever this lane has a row among `rows` of the picture.
    pub(super) fn write(&self, rows: Span, row: &[u8], canvas: &mut impl Canvas) {
        self.write_own(self.own(rows), row, canvas);
    }

    /// Writes `row`, which may be only the start of one, to these of the lane's own rows.
    #[inline]
    pub(super) fn write_own(&self, own: Span, row: &[u8], canvas: &mut impl Canvas) {
        if !own.is_empty() {
            let bytes = row.get(..self.stride).unwrap_or(row);
            canvas.write_rows(self.place(own, self.first.pitch), bytes);
        }
    }

    /// Zeroes the bytes of `row` that hold no pixel.
    pub(super) fn clear_padding(&self, row: &mut [u8]) {
        if let Some(padding) = row.get_mut(self.whole_groups..self.stride) {
            padding.fill(0);
        }
    }

    /// A word of groups whose pixels all have these samples.
    pub(super) fn word(&self, samples: Samples) -> u64 {
        self.group.pack(|_| samples).wrapping_mul(self.repeat)
    }

    /// Replaces the bits of `columns` of `row`, taken a word at a time, by what `change` returns.
    ///
    /// Each word starts at a group, like those of [`Self::word`].
    #[inline]
    pub(super) fn change(&self, row: &mut [u8], columns: Span, change: impl Fn(u64) -> u64) {
        let bytes = self.group.bytes() as usize;
        let locate = |x: u32| {
            let pixels = self.group.pixels();
            let group = (x >> pixels.trailing_zeros()) as usize;
            let pixel = (x & (pixels - 1)) as usize % Group::MAX_PIXELS;
            (group * bytes, self.leading[pixel])
        };
        let (mut at, before_start) = locate(columns.start);
        let (end, before_end) = locate(columns.end);

        let mut keep = before_start;
        let step_mask = low_bytes(self.word_step);
        if at + self.word_step <= end {
            update(row, at, |old| blend(old, change(old), step_mask & !keep));
            (at, keep) = (at + self.word_step, 0);
            // What these words spoil beyond their step lies before `end`, and is changed next.
            let mut rest = row.get_mut(at..end).unwrap_or_default();
            while let Some(word) = rest.first_chunk_mut() {
                *word = change(u64::from_le_bytes(*word)).to_le_bytes();
                rest = &mut rest[self.word_step.min(WORD)..];
            }
            at = end - rest.len();
            if at + self.word_step <= end {
                update(row, at, |old| blend(old, change(old), step_mask));
                at += self.word_step;
            }
        }
        // Less than a step is left, so the part of a group after it is within the same word.
        let left = end.saturating_sub(at);
        let mask = low_bytes(left) | before_end.wrapping_shl(8 * left as u32);
        update(row, at, |old| blend(old, change(old), mask & !keep));
    }

    /// Packs `columns` of `pixels` into `row`. They start at a group, and reach the right edge.
    #[inline(never)]
    pub(super) fn pack(&self, row: &mut [u8], columns: Span, pixels: &Row<'_>) {
        let (start, end) = (columns.start, columns.end);
        let (start, end) = (self.bytes_before(start), self.bytes_before(end));
        let bytes = self.group.bytes() as usize;
        let group_len = self.group.pixels() as usize * PIXEL;
        let pixels = pixels.starting_at(columns.start);

        let len = end.saturating_sub(start);
        let len = len.next_multiple_of(self.word_step.max(1));
        let words = row.get_mut(start..start + len).unwrap_or_default();
        let step = self.word_step / bytes.max(1) * group_len;
        match (self.sources, self.word_step, step) {
            (Some(sources), 6, 16) => gather::<6, 16>(words, pixels, sources),
            (Some(sources), 8, 16) => gather::<8, 16>(words, pixels, sources),
            (Some(sources), 8, 32) => gather::<8, 32>(words, pixels, sources),
            (Some(sources), 8, 64) => gather::<8, 64>(words, pixels, sources),
            (Some(sources), 8, 128) => gather::<8, 128>(words, pixels, sources),
            _ => {
                let mask = low_bytes(bytes);
                let places = (start..end).step_by(bytes.max(1));
                for (at, group) in places.zip(pixels.chunks_exact(group_len.max(1))) {
                    let packed = self.group.pack(|i| row::split(row::word(group, i)));
                    update(row, at, |old| blend(old, packed, mask));
                }
            }
        }
    }
}

/// Makes each `N` bytes of `words` from the next `STEP` bytes of `pixels`.
///
/// With both constant, the loop has no bounds to check.
#[inline(never)]
fn gather<const N: usize, const STEP: usize>(words: &mut [u8], pixels: &[u8], sources: [u8; WORD]) {
    for (word, pixels) in words.chunks_exact_mut(N).zip(pixels.chunks_exact(STEP)) {
        let byte = |at: usize| u64::from(pixels[usize::from(sources[at]) % STEP]);
        let bytes = (0..N).fold(0, |bytes, at| bytes | (byte(at) << (8 * at)));
        word.copy_from_slice(&bytes.to_le_bytes()[..N]);
    }
}

/// The mask of the first `count` bytes of a word.
#[inline]
fn low_bytes(count: usize) -> u64 {
    !u64::MAX.checked_shl(8 * count as u32).unwrap_or(0)
}

#[inline]
fn blend(old: u64, new: u64, mask: u64) -> u64 {
    (old & !mask) | (new & mask)
}

#[inline]
fn update(row: &mut [u8], at: usize, change: impl Fn(u64) -> u64) {
    if let Some(word) = row.get_mut(at..).and_then(<[u8]>::first_chunk_mut) {
        *word = change(u64::from_le_bytes(*word)).to_le_bytes();
    }
}

/// The lanes of a layout.
#[derive(Clone, Debug)]
pub(super) struct Lanes([Option<Lane>; MAX_LANES]);

impl Lanes {
    pub(super) fn new(layout: &Layout) -> Self {
        let mosaic = layout.format().bus().order.is_some();
        Self(core::array::from_fn(|lane| {
            let (index, phase) = if mosaic {
                (lane / 2, lane % 2)
            } else {
                (lane, 0)
            };
            let planes = layout.image_planes().iter();
            let plane = planes.take(layout.format().packing.planes()).nth(index)?;
            Some(Lane::new(layout, index, plane, phase as u32))
        }))
    }

    #[inline]
    pub(super) fn iter(&self) -> impl Iterator<Item = &Lane> {
        self.0.iter().map_while(Option::as_ref)
    }

    /// The bytes that a line takes.
    pub(super) fn line_len(&self) -> usize {
        self.iter().map(Lane::len).sum()
    }

    /// Each lane with its row of `line`.
    #[inline]
    pub(super) fn split<'a>(
        &'a self,
        mut line: &'a mut [u8],
    ) -> impl Iterator<Item = (&'a Lane, &'a mut [u8])> {
        self.iter().map_while(move |lane| {
            let (row, rest) = core::mem::take(&mut line).split_at_mut_checked(lane.len())?;
            line = rest;
            Some((lane, row))
        })
    }

    pub(super) fn brush(&self, samples: Samples) -> Brush {
        let mut brush = Brush::default();
        for (word, lane) in brush.iter_mut().zip(self.iter()) {
            *word = lane.word(samples);
        }
        brush
    }
}
