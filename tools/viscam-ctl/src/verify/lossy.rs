// SPDX-License-Identifier: GPL-2.0

//! Tells what compression does to a frame from what a program's mistake does.
//!
//! A codec may put single pixels far off, but it keeps the mean colour of a block, and it adds
//! little detail to one that has none.

use super::cause::{Cause, Jury};
use super::compare::{Comparison, Deviation, Difference};
use super::view::{distance, luma, Rgb, View};
use viscam_model::v4l2::geometry::Size;

/// The side of a block, which is that of a codec's macroblock.
const BLOCK: u32 = 16;
/// How far a flat block's mean may be off in each channel, and its luma as a root mean square.
const FLAT_ERROR: u32 = 20;
/// How far the blocks' means may be off on average.
const DRIFT: u32 = 8;
/// What a pixel is off by at least, to count as wrong in a frame that is.
const VISIBLE: u8 = 4;
/// How far a caption reaches from a bottom corner. It holds two lines of motion's text.
const CAPTION: Size = Size::new(96, 32);

/// The sums over the pixels of a block.
#[derive(Clone, Default)]
struct Block {
    pixels: u32,
    errors: [i32; 3],
    luma_squares: u32,
    /// The greatest level of each channel in the right frame, and 255 less the least.
    highest: Rgb,
    lowest: Rgb,
    /// Whether the frame has white and black here, as outlined text does.
    has_ink: [bool; 2],
}

impl Block {
    fn add(&mut self, right: Rgb, got: Rgb) {
        self.pixels += 1;
        for channel in 0..3 {
            self.errors[channel] += i32::from(got[channel]) - i32::from(right[channel]);
            self.highest[channel] = self.highest[channel].max(right[channel]);
            self.lowest[channel] = self.lowest[channel].max(!right[channel]);
        }
        let level = luma(got);
        self.luma_squares += u32::from(level.abs_diff(luma(right))).pow(2);
        self.has_ink[0] |= level > 200;
        self.has_ink[1] |= level < 56;
    }

    /// The greatest error in the mean of a channel.
    fn drift(&self) -> u32 {
        let [r, g, b] = self.errors.map(i32::unsigned_abs);
        r.max(g).max(b) / self.pixels
    }

    fn is_wrong(&self, slack: u32) -> bool {
        let contrast = u32::from(distance(self.highest, self.lowest.map(|it| !it)));
        // A block at an edge of the frame is part of a codec's, and need not keep its own mean.
        let share = if self.pixels == BLOCK * BLOCK { 6 } else { 2 };
        let flat = FLAT_ERROR + slack;
        self.drift() > flat + contrast / share
            || self.luma_squares / self.pixels > (flat + contrast / 3).pow(2)
    }
}

/// Compares a compressed frame, whose codec rounds a mean by up to `slack`, with the right one.
pub fn compare(right: &View, got: &View, slack: u8) -> Comparison {
    let Size { width, height } = right.size;
    let columns = width.div_ceil(BLOCK);
    let block_at = |x: u32, y: u32| (y / BLOCK * columns + x / BLOCK) as usize;
    let mut blocks = vec![Block::default(); (columns * height.div_ceil(BLOCK)) as usize];
    let mut deviation = Deviation::new(u8::MAX.into(), 3, right.size);
    for (x, y) in positions(right.size) {
        let (right, got) = (right.at(x, y), got.at(x, y));
        blocks[block_at(x, y)].add(right, got);
        deviation.add(right.map(u16::from), got.map(u16::from));
    }

    let mut wrong: Vec<_> = blocks.iter().map(|it| it.is_wrong(slack.into())).collect();
    let mut has_caption = false;
    for corner in corners(right.size) {
        let suspects: Vec<_> = corner.filter(|&index| wrong[index]).collect();
        let has_ink = |ink: usize| suspects.iter().any(|&index| blocks[index].has_ink[ink]);
        if has_ink(0) && has_ink(1) {
            has_caption = true;
            suspects.iter().for_each(|&index| wrong[index] = false);
        }
    }

    let drift = blocks.iter().map(|it| it.drift() as usize).sum::<usize>() / blocks.len();
    let is_all_wrong = drift > (DRIFT + u32::from(slack)) as usize
        || Jury::new(right, got, slack)
            .blame(Cause::slight())
            .is_some();
    let is_wrong = |(x, y)| {
        (is_all_wrong || wrong[block_at(x, y)]) && distance(right.at(x, y), got.at(x, y)) > VISIBLE
    };
    let difference = (is_all_wrong || wrong.contains(&true))
        .then(|| Difference::new(right.size, positions(right.size).map(is_wrong).collect()));
    Comparison {
        deviation,
        difference: difference.flatten(),
        has_caption,
    }
}

fn positions(Size { width, height }: Size) -> impl Iterator<Item = (u32, u32)> {
    (0..height).flat_map(move |y| (0..width).map(move |x| (x, y)))
}

/// The blocks of each bottom corner, in a frame of which they are a small part.
fn corners(size: Size) -> impl Iterator<Item = impl Iterator<Item = usize>> {
    let is_large = size.covers(Size::new(3 * CAPTION.width, 5 * CAPTION.height));
    let lefts = is_large.then(|| [0, size.width - CAPTION.width]);
    lefts.into_iter().flatten().map(move |left| {
        let rows = (size.height - CAPTION.height) / BLOCK..size.height.div_ceil(BLOCK);
        rows.flat_map(move |row| {
            let columns = left / BLOCK..(left + CAPTION.width).div_ceil(BLOCK);
            columns.map(move |column| (row * size.width.div_ceil(BLOCK) + column) as usize)
        })
    })
}
