// SPDX-License-Identifier: GPL-2.0

//! A sensor's pixel array, codes and modes.
//!
//! Where these take flips, it is for the Bayer order alone, so they count from an RGGB array: see
//! [`Sensor::order_flips`].

use super::{Sensor, SensorMode};
use crate::model::v4l2::{
    bus::{BayerOrder, BusCode, BusInfo, Flips, BUS_CODES},
    geometry::{Rect, Size, ALIGNMENT},
    timing::{Exposure, Timing},
};

/// The part of the pixel array of viscam's own sensor that sees the scene.
pub const ACTIVE_AREA: Rect = Rect::new(8, 8, 3840, 2160);

/// A way to read the pixel array out.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Mode {
    /// The size of the frames that are sent.
    pub size: Size,
    /// The size of the part of the array that they show.
    pub window: Size,
}

/// Every mode of viscam's own sensor, largest first.
pub static MODES: [Mode; 5] = [
    Mode::new(3840, 2160, ACTIVE_AREA.size()),
    Mode::new(1920, 1080, ACTIVE_AREA.size()),
    Mode::new(1280, 720, ACTIVE_AREA.size()),
    Mode::new(640, 480, Size::new(2560, 1920)),
    Mode::new(320, 240, Size::new(2560, 1920)),
];

impl Mode {
    const fn new(width: u32, height: u32, window: Size) -> Self {
        Self {
            size: Size::new(width, height),
            window,
        }
    }
}

/// [`MODES`], as they would be described.
static OWN_MODES: [SensorMode; MODES.len()] = {
    let mut modes = [SensorMode::new(Size::MIN); MODES.len()];
    let mut index = 0;
    while index < modes.len() {
        let Size { width, height } = MODES[index].window;
        let left = ACTIVE_AREA.left + (ACTIVE_AREA.width - width) as i32 / 2;
        let top = ACTIVE_AREA.top + (ACTIVE_AREA.height - height) as i32 / 2;
        modes[index].size = MODES[index].size;
        modes[index].window = Some(Rect::new(left, top, width, height));
        index += 1;
    }
    modes
};

/// `code` in the Bayer order that a state keeps it in.
fn plain(code: BusCode) -> BusCode {
    let info = code.row().map(|info| info.with_flips(Flips::default()));
    info.map_or(code, |info| info.code)
}

fn pixels(size: Size) -> u64 {
    u64::from(size.width) * u64::from(size.height)
}

impl Sensor {
    /// Every mode, in order.
    pub fn all_modes(&self) -> &[SensorMode] {
        match self.modes.is_empty() {
            true => &OWN_MODES,
            false => &self.modes,
        }
    }

    /// The part of the pixel array that sees the scene.
    pub fn active_area(&self) -> Rect {
        let needs = |mode: &SensorMode| mode.window.map_or(mode.size, Rect::extent);
        let widest = |a: Size, b: Size| Size::new(a.width.max(b.width), a.height.max(b.height));
        let needed = self.array.or(self.modes.iter().map(needs).reduce(widest));
        self.area
            .or(needed.map(Rect::at_origin))
            .unwrap_or(ACTIVE_AREA)
    }

    /// The whole pixel array.
    pub fn native_size(&self) -> Size {
        let area = self.active_area();
        let Size { width, height } = area.extent();
        let margined = Size::new(
            width.saturating_add_signed(area.left),
            height.saturating_add_signed(area.top),
        );
        self.array.unwrap_or(margined)
    }

    /// The flips with which an RGGB array sends the order that this one sends with `flips`. Applied
    /// twice, it gives `flips` again.
    pub fn order_flips(&self, flips: Flips) -> Flips {
        let order = self.codes.iter().find_map(|code| code.row()?.order);
        flips.then(order.map_or(Flips::default(), BayerOrder::flips))
    }

    /// The codes that the pad lists.
    pub fn listed_codes(&self, flips: Flips) -> impl Iterator<Item = &'static BusInfo> + '_ {
        let order = flips.bayer_order();
        let is_own = move |info: &&BusInfo| {
            self.codes.is_empty()
                && info.is_sensor_code()
                && info.order.is_none_or(|it| it == order)
        };
        let own = BUS_CODES.iter().filter(is_own);
        let described = self.codes.iter().filter_map(|code| code.row());
        described.map(move |info| info.with_flips(flips)).chain(own)
    }

    /// `code` as a state keeps it, if the sensor can send it with some flips.
    pub(crate) fn own_code(&self, code: BusCode) -> Option<&'static BusInfo> {
        let code = plain(code);
        self.listed_codes(Flips::default())
            .find(|info| info.code == code)
    }

    /// The modes that have `code`, in any Bayer order.
    pub fn modes_with(&self, code: BusCode) -> impl Iterator<Item = &SensorMode> {
        let (code, modes) = (plain(code), self.all_modes().iter());
        modes.filter(move |it| it.codes.is_empty() || it.codes.iter().any(|own| plain(own) == code))
    }

    /// The mode with `code` whose width and height differ least, in sum, from `size`; of two, the
    /// first.
    pub fn nearest_mode(&self, code: BusCode, size: Size) -> &SensorMode {
        let distance = |mode: &&SensorMode| mode.size.distance(size);
        self.modes_with(code)
            .min_by_key(distance)
            .or_else(|| self.all_modes().iter().min_by_key(distance))
            .unwrap_or(&OWN_MODES[0])
    }

    /// The part of the array that `mode` shows at first.
    pub fn window(&self, mode: &SensorMode) -> Rect {
        let (area, size) = (self.active_area(), mode.size);
        // CAST: It is no more than `limit`.
        let side = |limit: u32, other: u32, upper: u32, lower: u32| {
            let shaped = u64::from(other) * u64::from(upper) / u64::from(lower.max(1));
            shaped.min(limit.into()) as u32 / ALIGNMENT * ALIGNMENT
        };
        mode.window.unwrap_or_else(|| {
            area.centre(Size::new(
                side(area.width, area.height, size.width, size.height),
                side(area.height, area.width, size.height, size.width),
            ))
        })
    }

    /// The code to send so that the scaler can make `wanted` of it, if there is one.
    pub fn code_for(&self, wanted: &BusInfo) -> Option<&'static BusInfo> {
        let serves = |info: &&BusInfo| info.converts_to(wanted);
        (self.own_code(wanted.code))
            .or_else(|| self.own_code(BusCode::RGB888_1X24).filter(serves))
            .or_else(|| self.listed_codes(Flips::default()).find(serves))
    }

    /// The timing of `mode` at first.
    pub fn timing(&self, mode: &SensorMode) -> Timing {
        let exposure = Exposure {
            min: self.exposure_min,
            default: self.exposure_default,
            margin: self.exposure_margin,
        };
        Timing::stated(mode.size, &mode.clocks, exposure)
    }

    /// The items of `V4L2_CID_LINK_FREQ`: the frequency of each mode, once.
    pub fn link_frequencies(&self) -> impl Iterator<Item = u64> + '_ {
        let all = || {
            self.all_modes()
                .iter()
                .map(|it| self.timing(it).link_frequency())
        };
        let firsts = all()
            .enumerate()
            .filter(move |&(index, it)| !all().take(index).any(|other| other == it));
        firsts.map(|(_, frequency)| frequency)
    }

    /// The mode of this size. A pad that takes more sizes than it has modes gets one made up.
    pub fn mode_at(&self, code: BusCode, size: Size) -> SensorMode {
        let mut modes = self.modes_with(code).chain(self.all_modes());
        modes
            .find(|it| it.size == size)
            .copied()
            .unwrap_or_else(|| {
                let mut mode = SensorMode::new(size);
                mode.clocks.link_frequency = self.link_frequencies().next();
                mode
            })
    }

    /// The size of the smallest mode with `code` that covers `size`, or else of the largest.
    pub fn covering_size(&self, code: BusCode, size: Size) -> Size {
        let sizes = || self.modes_with(code).map(|mode| mode.size);
        let smallest = sizes().filter(|own| own.covers(size));
        (smallest.min_by_key(|&it| pixels(it)))
            .or_else(|| sizes().max_by_key(|&it| pixels(it)))
            .unwrap_or(size)
    }
}
