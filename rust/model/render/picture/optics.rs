// SPDX-License-Identifier: GPL-2.0

//! What a real lens and a real sensor make of the light.

use super::color::Color;
use crate::model::description::Sensor;

/// The linear light of each 8-bit sRGB value, out of 65535. The compiler works it out.
static LIGHT: [u16; 256] = {
    let mut table = [0; 256];
    let mut index = 0;
    while index < table.len() {
        let code = index as f64 / 255.0;
        let base = (code + 0.055) / 1.055;
        // `base ^ 2.4` is its square times the fifth root of that, which Newton's method finds.
        let (square, mut root, mut round) = (base * base, 1.0, 0);
        while round < 32 {
            root = (4.0 * root + square / (root * root * root * root)) / 5.0;
            round += 1;
        }
        let light = if code <= 0.04045 {
            code / 12.92
        } else {
            square * root
        };
        table[index] = (65535.0 * light + 0.5) as u16;
        index += 1;
    }
    table
};

/// How a sensor whose Bayer samples count light responds to it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Response {
    /// The level of no light.
    pub black: u16,
    /// What a red sample makes of white light, in thousandths of a green one.
    pub red: u16,
    /// The same for blue.
    pub blue: u16,
    /// The most that noise adds to a level or takes from it.
    pub noise: u16,
    /// What settles the noise.
    pub seed: u32,
}

impl Response {
    /// The levels of the four sites, for a colour under `light / nominal` of the usual exposure.
    pub(super) fn sense(&self, [r, g, b]: [u8; 3], light: u64, nominal: u64) -> Color {
        let sites = [(r, self.red), (g, 1000), (g, 1000), (b, self.blue)];
        Color(sites.map(|(value, response)| {
            let caught = u64::from(LIGHT[usize::from(value)]) * u64::from(response);
            let exposed = caught.saturating_mul(light) / (1000 * nominal).max(1);
            let room = u64::from(u16::MAX - self.black);
            // CAST: It is at most `room`.
            self.black + (exposed.min(u16::MAX.into()) * room / u64::from(u16::MAX)) as u16
        }))
    }
}

/// The lens and the sensor. By default both are ideal.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Optics {
    /// How many steps the lens is from where the chart is sharp.
    pub defocus: u16,
    /// Whether the chart hangs on a wall that makes it light and grey on average.
    pub grey_world: bool,
    /// With none, Bayer samples carry sRGB levels.
    pub response: Option<Response>,
}

impl Optics {
    /// Ideal.
    pub const IDEAL: Self = Self {
        defocus: 0,
        grey_world: false,
        response: None,
    };

    /// Itself as plain numbers.
    pub fn to_array(self) -> [u32; 8] {
        let (defocus, wall) = (self.defocus.into(), self.grey_world.into());
        self.response
            .map_or([defocus, wall, 0, 0, 0, 0, 0, 0], |it| {
                let [black, red, blue, noise] =
                    [it.black, it.red, it.blue, it.noise].map(u32::from);
                [defocus, wall, 1, black, red, blue, noise, it.seed]
            })
    }

    /// The opposite of [`Self::to_array`]. A number that is too great counts as the greatest.
    #[cfg(not(MODULE))]
    pub fn from_array([defocus, wall, is_linear, black, red, blue, noise, seed]: [u32; 8]) -> Self {
        let [defocus, black, red, blue, noise] =
            [defocus, black, red, blue, noise].map(|it| it.try_into().unwrap_or(u16::MAX));
        let response = Response {
            black,
            red,
            blue,
            noise,
            seed,
        };
        Self {
            defocus,
            grey_world: wall != 0,
            response: (is_linear != 0).then_some(response),
        }
    }
}

impl Sensor {
    /// What it makes of the light, behind a lens that is `defocus` steps out.
    pub fn optics(&self, defocus: u16) -> Optics {
        let narrow = |number: u32| number.try_into().unwrap_or(u16::MAX);
        let response = self.raw_linear.then(|| Response {
            black: narrow(self.black_level),
            red: narrow(self.red_response),
            blue: narrow(self.blue_response),
            noise: narrow(self.noise),
            seed: self.noise_seed,
        });
        Optics {
            defocus,
            grey_world: self.grey_world,
            response,
        }
    }
}
