// SPDX-License-Identifier: GPL-2.0

//! The default scene. Its patches share their top and bottom edges wherever they can, because
//! each edge costs a line of scratch memory and the time to paint it.

use super::{axis::Area, font};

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
pub(super) fn still(paint: &mut dyn FnMut(Area, Rgb)) {
    for step in 0..18u8 {
        let sky = [40 + 7 * step, 56 + 6 * step, 96 + 4 * step];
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
        let top = 680 + 240 * row;
        for (column, rgb) in (0..).zip(swatches) {
            paint(Area::new(780 + 240 * column, top, 200, 200), rgb);
        }
        let width = 80 >> row;
        for bar in 0..5 << row {
            paint(Area::new(2280 + 2 * width * bar, top, width, 200), WHITE);
        }
    }
    for step in 0..16u8 {
        let left = 720 + 150 * u32::from(step);
        paint(Area::new(left, 1680, 150, 120), [17 * step; 3]);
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
