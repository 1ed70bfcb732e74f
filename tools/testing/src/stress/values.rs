// SPDX-License-Identifier: GPL-2.0

//! Arguments for the stress: mostly ordinary, often on a boundary, sometimes absurd.

use crate::oracle::LAYOUTS;
use crate::routes::META_8;
use crate::seed::pick;
use fastrand::Rng;
use viscam_testing::{harness::has_streams, prelude::*};
use viscam_v4l::{Camera, Node, Pad, PlaneFormat, Route, Subdev};

const BOUNDARIES: [u32; 22] = [
    0,
    1,
    2,
    15,
    16,
    17,
    32,
    33,
    2160,
    3840,
    3856,
    8191,
    8192,
    8193,
    65_535,
    65_536,
    65_537,
    0x7fff_fffe,
    0x7fff_ffff,
    0x8000_0000,
    0xffff_fffe,
    0xffff_ffff,
];

const CODES: [u32; 12] = [
    MEDIA_BUS_FMT_YUYV8_1X16,
    MEDIA_BUS_FMT_UYVY8_1X16,
    MEDIA_BUS_FMT_RGB888_1X24,
    MEDIA_BUS_FMT_AHSV8888_1X32,
    MEDIA_BUS_FMT_Y8_1X8,
    MEDIA_BUS_FMT_Y12_1X12,
    MEDIA_BUS_FMT_Y16_1X16,
    MEDIA_BUS_FMT_SRGGB8_1X8,
    MEDIA_BUS_FMT_SBGGR8_1X8,
    MEDIA_BUS_FMT_SGRBG10_1X10,
    MEDIA_BUS_FMT_SGBRG12_1X12,
    MEDIA_BUS_FMT_FIXED,
];

const TARGETS: [u32; 9] = [
    V4L2_SEL_TGT_CROP,
    V4L2_SEL_TGT_CROP,
    V4L2_SEL_TGT_CROP,
    V4L2_SEL_TGT_COMPOSE,
    V4L2_SEL_TGT_COMPOSE,
    V4L2_SEL_TGT_CROP_BOUNDS,
    V4L2_SEL_TGT_CROP_DEFAULT,
    V4L2_SEL_TGT_COMPOSE_BOUNDS,
    V4L2_SEL_TGT_NATIVE_SIZE,
];

const CONTROLS: [u32; 16] = [
    V4L2_CID_HFLIP,
    V4L2_CID_VFLIP,
    V4L2_CID_EXPOSURE,
    V4L2_CID_ANALOGUE_GAIN,
    V4L2_CID_HBLANK,
    V4L2_CID_VBLANK,
    V4L2_CID_PIXEL_RATE,
    V4L2_CID_LINK_FREQ,
    V4L2_CID_TEST_PATTERN,
    V4L2_CID_TEST_PATTERN_RED,
    V4L2_CID_TEST_PATTERN_GREENB,
    V4L2_CID_CAMERA_ORIENTATION,
    V4L2_CID_USER_CLASS,
    cid::FRAME_STAMP,
    cid::PACING,
    cid::STEP,
];

pub struct Values {
    pub rng: Rng,
    /// Whether the camera is viscam's own chain, with two pads at most and only even, legal sizes.
    is_chain: bool,
}

impl Values {
    pub fn new(rng: Rng) -> Self {
        Self {
            rng,
            is_chain: true,
        }
    }

    pub fn for_any_graph(rng: Rng) -> Self {
        Self {
            rng,
            is_chain: false,
        }
    }

    /// Holds an answer to a `rule` of the chain, if the camera is one.
    pub fn hold<T>(&self, answer: T, rule: fn(T)) {
        if self.is_chain {
            rule(answer);
        }
    }

    pub fn one_in(&mut self, count: u32) -> bool {
        self.rng.u32(..count) == 0
    }

    /// A boundary, or any number at all.
    pub fn odd(&mut self) -> u32 {
        if self.one_in(4) {
            self.rng.u32(..)
        } else {
            pick(&mut self.rng, &BOUNDARIES)
        }
    }

    /// `ordinary`, most of the time.
    pub fn mostly(&mut self, ordinary: u32) -> u32 {
        if self.one_in(6) {
            self.odd()
        } else {
            ordinary
        }
    }

    /// A number below `end`, most of the time.
    pub fn below(&mut self, end: u32) -> u32 {
        let ordinary = self.rng.u32(..end);
        self.mostly(ordinary)
    }

    /// One of `ordinary`, most of the time.
    pub fn among(&mut self, ordinary: &[u32]) -> u32 {
        let ordinary = pick(&mut self.rng, ordinary);
        self.mostly(ordinary)
    }

    pub fn side(&mut self) -> u32 {
        let end = pick(&mut self.rng, &[64, 256, 256, 4000]);
        self.below(end)
    }

    pub fn rect(&mut self) -> Rect {
        Rect::new(
            self.side() as i32,
            self.side() as i32,
            self.side(),
            self.side(),
        )
    }

    pub fn target(&mut self) -> u32 {
        self.among(&TARGETS)
    }

    pub fn code(&mut self) -> u32 {
        match has_streams() && !self.is_chain && self.one_in(8) {
            true => META_8,
            false => self.among(&CODES),
        }
    }

    pub fn fourcc(&mut self) -> FourCc {
        let known = LAYOUTS[self.rng.usize(..LAYOUTS.len())].fourcc;
        FourCc(self.mostly(known))
    }

    pub fn interval(&mut self) -> Fraction {
        Fraction::new(self.below(3), self.below(200))
    }

    pub fn memory(&mut self) -> Memory {
        pick(
            &mut self.rng,
            &[
                Memory::Mmap,
                Memory::Mmap,
                Memory::Mmap,
                Memory::UserPtr,
                Memory::DmaBuf,
            ],
        )
    }

    fn colorimetry(&mut self) -> Colorimetry {
        Colorimetry {
            colorspace: self.below(14),
            xfer_func: self.below(9),
            encoding: self.among(&[0, 1, 2, 3, 6, V4L2_HSV_ENC_180, V4L2_HSV_ENC_256]),
            quantization: self.below(4),
        }
    }

    pub fn bus_format(&mut self) -> BusFormat {
        BusFormat {
            field: self.below(10),
            colorimetry: self.colorimetry(),
            flags: self.below(2),
            ..BusFormat::new(self.code(), self.side(), self.side())
        }
    }

    pub fn pix_format(&mut self) -> PixFormat {
        let planes = (0..self.rng.u32(..10))
            .map(|_| PlaneFormat {
                bytesperline: self.side(),
                sizeimage: self.side(),
            })
            .collect();
        PixFormat {
            field: self.below(10),
            colorimetry: self.colorimetry(),
            flags: self.below(4),
            planes,
            ..PixFormat::new(self.fourcc(), self.side(), self.side())
        }
    }

    /// Any control but the unplug fault, which is for the thread that plugs to arm.
    pub fn control(&mut self) -> u32 {
        let id = if self.one_in(8) {
            self.rng
                .u32(cid::FAULT_ERROR_FRAME_AT..=cid::FAULT_STREAMON_EVERY)
        } else if self.one_in(40) {
            self.rng.u32(cid::FAULT_CABLE_AT..=cid::FAULT_CABLE_NOW)
        } else {
            self.among(&CONTROLS)
        };
        if id & V4L2_CTRL_ID_MASK == cid::FAULT_UNPLUG_AT {
            cid::STEP
        } else {
            id
        }
    }

    pub fn control_value(&mut self) -> i64 {
        match self.rng.u32(..16) {
            0 => pick(
                &mut self.rng,
                &[i64::MIN, i64::MAX, u32::MAX.into(), 1 << 32],
            ),
            1..5 => (self.side() as i32).into(),
            _ => self.rng.i64(-1..7),
        }
    }

    pub fn subdev<'a>(&mut self, camera: &'a Camera) -> &'a Subdev {
        pick(
            &mut self.rng,
            &[&camera.sensor, &camera.scaler, &camera.scaler],
        )
    }

    pub fn pad<'a>(&mut self, camera: &'a Camera) -> Pad<'a> {
        let which = pick(&mut self.rng, &[Which::Active, Which::Active, Which::Try]);
        let pads = if self.is_chain { 2 } else { self.rng.u32(1..9) };
        let pad = self.subdev(camera).pad_in(which, self.below(pads));
        match has_streams() {
            true => pad.stream(self.among(&[0, 0, 0, 1, 2])),
            false => pad,
        }
    }

    /// Gives `subdev` a table that is like its present one, so that it is often taken.
    pub fn reroute(&mut self, subdev: &Subdev) -> Result<Vec<Route>, Errno> {
        let which = pick(&mut self.rng, &[Which::Active, Which::Active, Which::Try]);
        let mut routes = subdev.routes(which)?;
        routes.retain(|_| !self.one_in(6));
        for _ in 0..self.rng.u32(..3) {
            let mut end = |pads| (self.rng.u32(pads), self.below(3));
            let route = Route::new(end(0..2), end(1..5));
            routes.push(Route {
                flags: self.among(&[1, 1, 0]),
                ..route
            });
        }
        let taken = subdev.set_routes(which, &routes)?;
        assert_eq!(taken.len(), routes.len());
        Ok(taken)
    }

    /// A node that may have controls and events.
    pub fn node<'a>(&mut self, camera: &'a Camera) -> &'a Node {
        pick(
            &mut self.rng,
            &[
                &*camera.sensor,
                &camera.sensor,
                &camera.video,
                &camera.scaler,
            ],
        )
    }
}

/// The bits of a control's id that are not flags of a query.
const V4L2_CTRL_ID_MASK: u32 = 0x0fff_ffff;
