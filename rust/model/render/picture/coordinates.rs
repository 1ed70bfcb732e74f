// SPDX-License-Identifier: GPL-2.0

//! The Coordinates pattern, which alone has no flat patches.

use super::{
    color::Color,
    row::{self, Pixel, Row},
};
use crate::model::description::ACTIVE_AREA;

/// The R, G and B of the point (`x`, `y`) of the active area.
#[inline(always)]
fn pixel(x: u64, y: u32) -> Pixel {
    let x = x.wrapping_add_signed(ACTIVE_AREA.left.into());
    let y = u64::from(y.wrapping_add_signed(ACTIVE_AREA.top));
    row::opaque(x & 255, y & 255, ((x >> 8) & 255) | ((y >> 8 << 4) & 255))
}

/// Fills `row` from row `y` of the active area.
#[inline(never)]
pub(super) fn read(y: u32, row: &mut Row<'_>) {
    row.fill(
        #[inline(always)]
        |x| pixel(x as u64, y),
    );
}

/// The colour at the start of row `y`. Each bit of a colour depends on x or on y alone.
pub(super) fn first_color(y: u32) -> Color {
    Color::rgb(row::bytes(pixel(0, y)).map(|sample| sample as u8))
}
