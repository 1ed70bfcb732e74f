// SPDX-License-Identifier: GPL-2.0

//! A frame as strips of 8 or 16 rows.
//!
//! A unit is 16 columns of a strip: JPEG's MCU, or H.264's macroblock. A piece is a few units.

use crate::model::v4l2::{
    colorimetry::Colorimetry,
    geometry::Size,
    layout::{Layout, NodeFormat, StridePolicy},
    pixel::PixelFormat,
};

pub(super) const UNIT_WIDTH: usize = 16;
pub(super) const MAX_ROWS: usize = 16;

/// One row of a unit, in YUYV.
pub(super) type Cell = [u64; 4];

/// 8x8 samples. Each row is a little-endian word.
pub(super) type Block = [u64; 8];

/// The samples of a unit.
#[derive(Default)]
pub(super) struct Unit {
    /// Left and right, for the upper 8 rows and then for any lower.
    pub(super) luma: [[Block; 2]; 2],
    /// Cb and Cr. In a strip of 16 rows they are those of the even rows.
    pub(super) chroma: [Block; 2],
}

/// The format in which a frame is drawn in order to be cut.
pub(super) fn format(size: Size, colorimetry: Colorimetry) -> NodeFormat {
    NodeFormat {
        layout: Layout::exact(PixelFormat::YUYV, size, &[], StridePolicy::TIGHT),
        csc: colorimetry,
    }
}

/// The bytes of `width` pixels in that format.
pub(super) fn row_len(width: usize) -> usize {
    width.div_ceil(2) * 4
}

/// How a frame is cut.
#[derive(Clone, Copy)]
pub(super) struct Grid {
    pub(super) size: Size,
    /// Whether a strip has 16 rows, and not 8.
    pub(super) tall: bool,
    /// The units of a piece.
    pub(super) span: usize,
}

impl Grid {
    /// The grid with the widest equal pieces of at most `max_span` units.
    pub(super) fn new(size: Size, tall: bool, max_span: usize) -> Self {
        let units = (size.width as usize).div_ceil(UNIT_WIDTH);
        let span = (1..=max_span).rfind(|&span| units.checked_rem(span) == Some(0));
        Self {
            size,
            tall,
            span: span.unwrap_or(1),
        }
    }

    /// The rows of a strip.
    pub(super) fn rows(&self) -> usize {
        if self.tall {
            MAX_ROWS
        } else {
            MAX_ROWS / 2
        }
    }

    /// The units of a strip.
    pub(super) fn units(&self) -> usize {
        (self.size.width as usize).div_ceil(UNIT_WIDTH)
    }

    /// The pieces of a strip.
    pub(super) fn pieces(&self) -> usize {
        self.units() / self.span.max(1)
    }

    pub(super) fn strips(&self) -> usize {
        (self.size.height as usize).div_ceil(self.rows())
    }
}

/// A strip of the frame. Past the edges of the frame, the last row and column repeat.
pub(super) struct Strip<'a> {
    /// How many strips are above it.
    pub(super) index: usize,
    /// The fingerprints of its pieces, from the left. Any further pieces are as they were in the
    /// last frame, and cannot be read.
    pub(super) prints: &'a [u64],
    pub(super) cells: &'a [Cell],
    /// Where each row starts in `cells`.
    pub(super) rows: &'a [usize],
}

impl Strip<'_> {
    /// Reads the unit that has `column` others to its left.
    #[inline]
    pub(super) fn read(&self, column: usize, unit: &mut Unit) {
        let tall = usize::from(self.rows.len() == MAX_ROWS);
        let (mut held, mut planar) = (usize::MAX, [0; 4]);
        // Upwards, so that the chroma of an even row replaces that of the odd row below it.
        for (y, &start) in self.rows.iter().enumerate().rev() {
            if start != held {
                let cell = self.cells.get(start.wrapping_add(column));
                (held, planar) = (start, cell.map_or(planar, separate));
            }
            let [left, right] = &mut unit.luma[y / 8 % 2];
            let [cb, cr] = &mut unit.chroma;
            let chroma_y = (y >> tall) % 8;
            [left[y % 8], right[y % 8], cb[chroma_y], cr[chroma_y]] = planar;
        }
    }
}

/// The left luma, the right luma, the Cb and the Cr of a cell.
#[inline(always)]
fn separate(&[a, b, c, d]: &Cell) -> [u64; 4] {
    let (left, right) = (even_bytes(a >> 8, b >> 8), even_bytes(c >> 8, d >> 8));
    [
        even_bytes(a, b),
        even_bytes(c, d),
        even_bytes(left, right),
        even_bytes(left >> 8, right >> 8),
    ]
}

#[inline(always)]
fn even_bytes(first: u64, second: u64) -> u64 {
    let half = |word: u64| {
        let bytes = word & 0x00ff_00ff_00ff_00ff;
        let pairs = (bytes | (bytes >> 8)) & 0x0000_ffff_0000_ffff;
        (pairs | (pairs >> 16)) & 0xffff_ffff
    };
    half(first) | (half(second) << 32)
}
