// SPDX-License-Identifier: GPL-2.0

//! The patterns as flat patches of the active area, each painted over those before it.

use super::{axis::Area, chart, color::Color, Controls, Optics, Response, SolidColor};
use crate::model::{
    description::{Pattern, ACTIVE_AREA},
    v4l2::timing::{EXPOSURE_DEFAULT, GAIN_UNITY},
};

const WIDTH: u32 = ACTIVE_AREA.width;
const HEIGHT: u32 = ACTIVE_AREA.height;
const WHOLE: Area = Area::new(0, 0, WIDTH, HEIGHT);

const BARS: [[u8; 3]; 8] = [
    [255, 255, 255],
    [255, 255, 0],
    [0, 255, 255],
    [0, 255, 0],
    [255, 0, 255],
    [255, 0, 0],
    [0, 0, 255],
    [0, 0, 0],
];

/// The side of a square of the checkerboard.
const SQUARE: u32 = 120;

/// Passes the patches that are the same in every frame to `paint`.
pub(super) fn still_patches(
    controls: &Controls,
    optics: &Optics,
    paint: &mut dyn FnMut(Area, Color),
) {
    let exposure = Exposure::new(controls, optics);
    match controls.pattern {
        Pattern::Disabled => {
            chart::still(optics, &mut |area, rgb| paint(area, exposure.expose(rgb)))
        }
        Pattern::ColorBars => {
            let width = WIDTH / BARS.len() as u32;
            for (bar, rgb) in (0..).zip(BARS) {
                paint(Area::new(bar * width, 0, width, HEIGHT), Color::rgb(rgb));
            }
        }
        Pattern::SolidColor => paint(WHOLE, solid(controls.solid)),
        Pattern::GrayRamp => {
            for x in 0..WIDTH {
                let level = x * u32::from(u16::MAX) / (WIDTH - 1);
                paint(Area::new(x, 0, 1, HEIGHT), Color([level as u16; 4]));
            }
        }
        Pattern::Checkerboard => {
            paint(WHOLE, Color::BLACK);
            for row in 0..HEIGHT / SQUARE {
                for column in (row % 2..WIDTH / SQUARE).step_by(2) {
                    let square = Area::new(column * SQUARE, row * SQUARE, SQUARE, SQUARE);
                    paint(square, Color::WHITE);
                }
            }
        }
        Pattern::Coordinates => {}
    }
}

/// Passes the patches that differ from frame to frame to `paint`.
///
/// They are on the same rows in every frame, and cover all that they covered in any other.
pub(super) fn moving_patches(
    controls: &Controls,
    optics: &Optics,
    sequence: u32,
    paint: &mut dyn FnMut(Area, Color),
) {
    if controls.pattern == Pattern::Disabled {
        let exposure = Exposure::new(controls, optics);
        chart::moving(sequence, &mut |area, rgb| paint(area, exposure.expose(rgb)));
    }
}

/// The product of the sensor's exposure and gain, and its response if it counts light.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Exposure(u64, Option<Response>);

impl Exposure {
    /// The one that leaves each level as it is.
    pub(super) const NOMINAL: Self = Self(EXPOSURE_DEFAULT as u64 * GAIN_UNITY as u64, None);

    pub(super) fn new(controls: &Controls, optics: &Optics) -> Self {
        Self(
            u64::from(controls.exposure) * u64::from(controls.gain),
            optics.response,
        )
    }

    pub(super) fn expose(self, rgb: [u8; 3]) -> Color {
        if let Some(response) = self.1 {
            return response.sense(rgb, self.0, Self::NOMINAL.0);
        }
        Color(Color::rgb(rgb).0.map(|level| {
            let exposed = u64::from(level).saturating_mul(self.0) / Self::NOMINAL.0;
            u16::try_from(exposed).unwrap_or(u16::MAX)
        }))
    }
}

fn solid(color: SolidColor) -> Color {
    let sites = [color.red, color.green_red, color.green_blue, color.blue];
    Color(sites.map(|level| super::color::widen(level.min(SolidColor::MAX))))
}
