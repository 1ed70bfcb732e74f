// SPDX-License-Identifier: GPL-2.0

//! The six scenes in front of the sensor.

use super::colour::{widen, Levels};
use super::layout::Green;
use viscam_testing::prelude::*;
use viscam_v4l::Subdev;

/// A colour with 8 bits a channel.
type Rgb = [u8; 3];

/// White, yellow, cyan, green, magenta, red, blue and black.
pub const BARS: [Rgb; 8] = [
    [255, 255, 255],
    [255, 255, 0],
    [0, 255, 255],
    [0, 255, 0],
    [255, 0, 255],
    [255, 0, 0],
    [0, 0, 255],
    [0, 0, 0],
];

/// Where the active area starts in the native array, each way.
const MARGIN: u32 = 8;

/// The product of exposure and gain that leaves the chart as it is.
const NEUTRAL_EXPOSURE: u64 = 2000 * 256;

#[derive(Debug)]
pub enum Scene {
    /// Holds the product of exposure and gain.
    Chart(u64),
    Bars,
    /// Holds red, the green beside red, the green beside blue, and blue.
    Solid([u16; 4]),
    Ramp,
    Checkerboard,
    Coordinates,
}

impl Scene {
    pub fn of(sensor: &Subdev) -> Outcome<Self> {
        let value = |id| sensor.control(id).map(|value| value as u64);
        let level = |id| value(id).map(|value| widen(value as u16));
        Ok(match sensor.control(V4L2_CID_TEST_PATTERN)? {
            cid::pattern::DISABLED => {
                Self::Chart(value(V4L2_CID_EXPOSURE)? * value(V4L2_CID_ANALOGUE_GAIN)?)
            }
            cid::pattern::COLOR_BARS => Self::Bars,
            cid::pattern::SOLID_COLOR => Self::Solid([
                level(V4L2_CID_TEST_PATTERN_RED)?,
                level(V4L2_CID_TEST_PATTERN_GREENR)?,
                level(V4L2_CID_TEST_PATTERN_GREENB)?,
                level(V4L2_CID_TEST_PATTERN_BLUE)?,
            ]),
            cid::pattern::GRAY_RAMP => Self::Ramp,
            cid::pattern::CHECKERBOARD => Self::Checkerboard,
            cid::pattern::COORDINATES => Self::Coordinates,
            other => return Err(Failure::new(format!("no pattern has number {other}"))),
        })
    }

    /// The colour at each native `x` of native row `y`.
    pub fn row(&self, y: u32, sequence: u32, green: Green) -> impl Fn(u32) -> Levels + '_ {
        let v = y - MARGIN;
        let parts = match self {
            Self::Chart(_) => chart_row(v, sequence),
            _ => Vec::new(),
        };
        move |x| {
            let u = x - MARGIN;
            match *self {
                Self::Chart(exposure) => {
                    let top = parts.iter().rfind(|(columns, _)| columns.contains(&u));
                    levels(top.expect("the backdrop covers all").1).map(|level| {
                        let exposed = u64::from(level) * exposure / NEUTRAL_EXPOSURE;
                        exposed.try_into().unwrap_or(u16::MAX)
                    })
                }
                Self::Bars => levels(BARS[u as usize / 480]),
                Self::Solid([red, beside_red, beside_blue, blue]) => match green {
                    Green::BesideRed => [red, beside_red, blue],
                    Green::BesideBlue => [red, beside_blue, blue],
                    Green::Mean => [
                        red,
                        ((u32::from(beside_red) + u32::from(beside_blue)) / 2) as u16,
                        blue,
                    ],
                },
                Self::Ramp => [(u * 65535 / 3839) as u16; 3],
                Self::Checkerboard if (u / 120 + v / 120) % 2 == 0 => [u16::MAX; 3],
                Self::Checkerboard => [0; 3],
                Self::Coordinates => levels([x as u8, y as u8, ((x >> 8) + 16 * (y >> 8)) as u8]),
            }
        }
    }
}

fn levels(colour: Rgb) -> Levels {
    colour.map(|value| 257 * u16::from(value))
}

const LIGHT: Rgb = [240, 240, 240];
const DARK: Rgb = [24, 24, 28];
const AMBER: Rgb = [255, 176, 32];

const NAME: [&str; 5] = [
    "#...#.#####..####..####..###..#...#",
    "#...#...#...#.....#.....#...#.##.##",
    "#...#...#....###..#.....#####.#.#.#",
    ".#.#....#.......#.#.....#...#.#...#",
    "..#...#####.####...####.#...#.#...#",
];

#[rustfmt::skip]
const SWATCHES: [[Rgb; 6]; 4] = [
    [[224, 48, 48], [240, 136, 32], [240, 216, 48], [56, 176, 72], [40, 104, 224], [144, 72, 200]],
    [[248, 168, 168], [248, 200, 144], [248, 240, 168], [168, 224, 168], [160, 200, 248], [208, 176, 240]],
    [[112, 72, 56], [200, 152, 128], [96, 112, 56], [32, 168, 176], [96, 128, 168], [208, 64, 144]],
    [[240, 240, 240], [200, 200, 200], [160, 160, 160], [120, 120, 120], [80, 80, 80], [40, 40, 40]],
];

/// The parts of the chart that cross row `v`, from the bottom layer up.
fn chart_row(v: u32, sequence: u32) -> Vec<(std::ops::Range<u32>, Rgb)> {
    let mut parts = Vec::new();
    let mut paint = |left: u32, top: u32, width: u32, height: u32, colour: Rgb| {
        if (top..top + height).contains(&v) {
            parts.push((left..left + width, colour));
        }
    };
    for (k, n) in (0..18).zip(0u8..) {
        paint(0, 120 * k, 3840, 120, [40 + 7 * n, 56 + 6 * n, 96 + 4 * n]);
    }
    for (k, n) in (0..9).zip(0u8..) {
        paint(240, 600 + 120 * k, 240, 120, [248, 248 - 24 * n, 56]);
        paint(
            3360,
            600 + 120 * k,
            240,
            120,
            [56, 248 - 24 * n, 56 + 24 * n],
        );
    }
    for (k, line) in (0..).zip(NAME) {
        for (j, _) in line.match_indices('#') {
            paint(1080 + 48 * j as u32, 240 + 48 * k, 48, 48, LIGHT);
        }
    }
    paint(720, 600, 2400, 1080, DARK);
    for (k, swatches) in (0..).zip(SWATCHES) {
        for (j, colour) in (0..).zip(swatches) {
            paint(780 + 240 * j, 680 + 240 * k, 200, 200, colour);
        }
        let line = 80 >> k;
        for j in 0..400 / line {
            paint(2280 + 2 * line * j, 680 + 240 * k, line, 200, LIGHT);
        }
    }
    for (k, n) in (0..16).zip(0u8..) {
        paint(720 + 150 * k, 1680, 150, 120, [17 * n; 3]);
    }
    paint(720, 1860, 2400, 120, DARK);
    let ball = 732 + 19 * (120 - (sequence % 240).abs_diff(120));
    paint(ball, 1896, 96, 48, AMBER);
    paint(ball + 8, 1880, 80, 80, AMBER);
    paint(ball + 24, 1872, 48, 96, AMBER);
    parts
}
