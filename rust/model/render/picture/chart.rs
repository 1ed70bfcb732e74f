// SPDX-License-Identifier: GPL-2.0

//! The default scene. Its patches share their top and bottom edges wherever they can, because
//! each edge costs a line of scratch memory and the time to paint it.

use super::{axis::Area, font, Optics};

type Rgb = [u8; 3];

const WHITE: Rgb = [240, 240, 240];
const PANEL: Rgb = [24, 24, 28];
const BALL: Rgb = [255, 176, 32];

#[rustfmt::skip]
const SWATCHES: [[Rgb; 6]; 4] = [
    [[224, 48, 48], [240, 136, 32], [240, 216, 48], [56, 176, 72], [40, 104, 224], [144, 72, 200]],
    [[248, 168, 168], [248, 200, 144], [248, 240, 168], [168, 224, 168], [160, 200, 248], [208, 176, 240]],
    [[112, 72, 56], [200, 152, 128], [96, 112, 56], [32, 168, 176], [96, 128, 168], [208, 64, 144]],
    [[240, 240, 240], [200, 200, 200], [160, 160, 160], [120, 120, 120], [80, 80, 80], [40, 40, 40]],
];

/// Passes the patches that never move to `paint`.
pub(super) fn still(optics: &Optics, paint: &mut dyn FnMut(Area, Rgb)) {
    for step in 0..18u8 {
        let sky = match optics.grey_world {
            false => [40 + 7 * step, 56 + 6 * step, 96 + 4 * step],
            true => [186, 190, 193].map(|value| value + 2 * step),
        };
        paint(Area::new(0, 120 * u32::from(step), 3840, 120), sky);
    }
    for step in 0..9u8 {
        let top = 600 + 120 * u32::from(step);
        let (falling, rising) = (248 - 24 * step, 56 + 24 * step);
        paint(Area::new(240, top, 240, 120), [248, falling, 56]);
        paint(Area::new(3360, top, 240, 120), [56, falling, rising]);
    }
    font::runs_of_name(|columns, row| {
        let width = 48 * (columns.end - columns.start);
        let stroke = Area::new(1080 + 48 * columns.start, 240 + 48 * row, width, 48);
        paint(stroke, WHITE);
    });

    paint(Area::new(720, 600, 2400, 1080), PANEL);
    for (row, swatches) in (0..).zip(SWATCHES) {
        let mut paint = |left, width, rgb| paint(Area::new(left, 680 + 240 * row, width, 200), rgb);
        match optics.defocus {
            0 => targets(row, swatches).for_each(|(left, width, rgb)| paint(left, width, rgb)),
            defocus => blur(|| targets(row, swatches), defocus, &mut paint),
        }
    }
    for step in 0..16u8 {
        let left = 720 + 150 * u32::from(step);
        paint(Area::new(left, 1680, 150, 120), [17 * step; 3]);
    }
}

/// The left edge, the width and the colour of each swatch and line in one row of the panel.
fn targets(row: u32, swatches: [Rgb; 6]) -> impl Iterator<Item = (u32, u32, Rgb)> {
    let swatches = (0..)
        .zip(swatches)
        .map(|(column, rgb)| (780 + 240 * column, 200, rgb));
    let width = 80 >> (row % 4);
    swatches.chain((0..5 << (row % 4)).map(move |bar| (2280 + 2 * width * bar, width, WHITE)))
}

/// Paints each two columns of the panel with the mean of what lies within `defocus` sixteenths of a
/// column of them.
fn blur<T: Iterator<Item = (u32, u32, Rgb)>>(
    targets: impl Fn() -> T,
    defocus: u16,
    paint: &mut dyn FnMut(u32, u32, Rgb),
) {
    let radius = u32::from(defocus.min(1023));
    let span = 32 + 2 * radius;
    for column in (720..3120).step_by(2) {
        let start = 16 * column - radius;
        let mut sums = PANEL.map(|value| u32::from(value) * span + span / 2);
        for (left, width, rgb) in targets() {
            let seen = (16 * (left + width))
                .min(start + span)
                .saturating_sub((16 * left).max(start));
            for ((sum, value), panel) in sums.iter_mut().zip(rgb).zip(PANEL) {
                // Every target is lighter than the panel.
                *sum += seen * u32::from(value.saturating_sub(panel));
            }
        }
        paint(column, 2, sums.map(|sum| (sum / span) as u8));
    }
}

/// Passes the track, and the ball that runs to and fro on it, to `paint`.
pub(super) fn moving(sequence: u32, paint: &mut dyn FnMut(Area, Rgb)) {
    let left = 732 + 19 * (120 - (sequence % 240).abs_diff(120));
    paint(Area::new(720, 1860, 2400, 120), PANEL);
    paint(Area::new(left, 1896, 96, 48), BALL);
    paint(Area::new(left + 8, 1880, 80, 80), BALL);
    paint(Area::new(left + 24, 1872, 48, 96), BALL);
}
