// SPDX-License-Identifier: GPL-2.0

//! What keeps a sensor from being made.

use super::{
    super::{
        flaw::{require, FieldError},
        limits,
    },
    Sensor, SensorMode,
};
use crate::model::v4l2::geometry::{Rect, Size, SizeRange};

/// Whether `rect` has pixels, and lies on even coordinates within `bounds`.
fn is_within(rect: Rect, bounds: Rect) -> bool {
    let is_even = (rect.left | rect.top) % 2 == 0 && (rect.width | rect.height) % 2 == 0;
    let starts_inside = rect.left >= bounds.left && rect.top >= bounds.top;
    is_even
        && starts_inside
        && rect.size().covers(Size::new(2, 2))
        && bounds.extent().covers(rect.extent())
}

impl Sensor {
    pub(in super::super) fn check(&self) -> Result<(), FieldError> {
        self.all_modes().iter().try_for_each(Self::check_size)?;
        let array = Rect::at_origin(self.native_size());
        require(
            is_within(self.active_area(), array) && array.width.max(array.height) <= 65535,
            "sensor_area",
            "it must lie within sensor_array, on even coordinates below 65536",
        )?;
        self.all_modes()
            .iter()
            .try_for_each(|mode| self.check_mode(mode))?;
        self.check_codes()?;

        let range = |key, value, min, max, rule| require((min..=max).contains(&value), key, rule);
        range(
            "sensor_rotation",
            self.rotation,
            0,
            359,
            "it must be from 0 to 359",
        )?;
        for (key, lines) in [
            ("exposure_min", self.exposure_min),
            ("exposure_margin", self.exposure_margin),
        ] {
            range(key, lines, 0, 65535, "it must be from 0 to 65535")?;
        }
        let (default, least) = (self.exposure_default, self.exposure_min.max(1));
        let rule = "it must be above 0, and from exposure_min to 16777215";
        range("exposure_default", default, least, limits::BLANKING, rule)?;
        for (key, delay) in [
            ("exposure_delay", self.exposure_delay),
            ("gain_delay", self.gain_delay),
            ("blanking_delay", self.blanking_delay),
        ] {
            range(key, delay, 1, limits::DELAY, "it must be from 1 to 8")?;
        }
        for (key, value, neutral, most, rule) in [
            (
                "black_level",
                self.black_level,
                0,
                32767,
                "it must be from 0 to 32767",
            ),
            ("noise", self.noise, 0, 32767, "it must be from 0 to 32767"),
            (
                "red_response",
                self.red_response,
                1000,
                4000,
                "it must be from 0 to 4000",
            ),
            (
                "blue_response",
                self.blue_response,
                1000,
                4000,
                "it must be from 0 to 4000",
            ),
        ] {
            range(key, value, 0, most, rule)?;
            require(
                self.raw_linear || value == neutral,
                key,
                "it needs raw_linear=1",
            )?;
        }
        Ok(())
    }

    fn check_size(mode: &SensorMode) -> Result<(), FieldError> {
        require(
            SizeRange::ALL.closest(mode.size) == mode.size,
            "sensor_modes",
            "a size must be even, and from 16x16 to 8192x8192",
        )
    }

    fn check_mode(&self, mode: &SensorMode) -> Result<(), FieldError> {
        let require = |holds, rule| require(holds, "sensor_modes", rule);
        require(
            is_within(self.window(mode), self.active_area()),
            "each window must lie within sensor_area, on even coordinates",
        )?;
        require(
            mode.clocks.pixel_rate != Some(0),
            "a pixel_rate cannot be 0",
        )?;
        require(
            mode.clocks.link_frequency <= Some(i64::MAX as u64),
            "a link_frequency must be below 2^63",
        )?;
        require(
            mode.codes.iter().all(|code| self.codes.contains(&code)),
            "the codes of a mode must be among sensor_codes",
        )
    }

    fn check_codes(&self) -> Result<(), FieldError> {
        let require = |holds, rule| require(holds, "sensor_codes", rule);
        let mut orders = self.codes.iter().filter_map(|code| code.row()?.order);
        let first = orders.next();
        require(
            orders.all(|order| Some(order) == first),
            "all Bayer codes must have one order, that of no flips",
        )?;
        require(
            self.codes
                .iter()
                .all(|&code| self.modes_with(code).next().is_some()),
            "each code needs a mode",
        )
    }
}
