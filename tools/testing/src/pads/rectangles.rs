// SPDX-License-Identifier: GPL-2.0

//! Selection targets, and how each rectangle is made legal.

use super::{in_both_states, Pads};
use viscam_testing::prelude::*;
use viscam_testing::support::codes::YUYV8;
use viscam_v4l::Pad;

pub const TESTS: &[Test] = tests![
    each_pad_has_its_targets_and_no_other,
    only_crop_and_compose_can_be_set,
    sensor_window_moves_on_even_coordinates_and_keeps_its_size,
    crop_is_adjusted_to_the_closest_legal_one,
    compose_sits_at_the_origin_and_scales_both_ways,
    ge_rounds_up_and_le_rounds_down,
    absurd_rectangles_are_adjusted_and_never_refused,
    obsolete_crop_ioctls_are_the_crop_target,
];

const CROP: u32 = V4L2_SEL_TGT_CROP;
const CROP_BOUNDS: u32 = V4L2_SEL_TGT_CROP_BOUNDS;
const COMPOSE: u32 = V4L2_SEL_TGT_COMPOSE;
const COMPOSE_BOUNDS: u32 = V4L2_SEL_TGT_COMPOSE_BOUNDS;

/// Every target of the specification, and some numbers that are none.
const TARGETS: [u32; 11] = [0, 1, 2, 3, 4, 0x100, 0x101, 0x102, 0x103, 0x104, u32::MAX];

/// Sets a rectangle, and checks that reading it back gives what setting it gave.
fn set(pad: Pad, target: u32, wanted: Rect, flags: u32) -> Outcome<Rect> {
    let granted = pad.set_selection(target, wanted, flags)?;
    assert_eq!(pad.selection(target)?, granted);
    Ok(granted)
}

/// The scaler's rectangles that can be set, last first so that none moves another's bounds.
fn scaler_steps(pads: Pads) -> [(Pad, u32); 3] {
    [(pads.source, CROP), (pads.sink, COMPOSE), (pads.sink, CROP)]
}

fn each_pad_has_its_targets_and_no_other() -> Outcome {
    let (active, frame) = (Rect::new(8, 8, 3840, 2160), Rect::sized(1280, 720));
    let expected: [&[(u32, Rect)]; 3] = [
        &[
            (CROP, active),
            (V4L2_SEL_TGT_CROP_DEFAULT, active),
            (CROP_BOUNDS, active),
            (V4L2_SEL_TGT_NATIVE_SIZE, Rect::sized(3856, 2176)),
        ],
        &[
            (CROP, frame),
            (CROP_BOUNDS, frame),
            (COMPOSE, frame),
            (COMPOSE_BOUNDS, Rect::sized(8192, 8192)),
        ],
        &[(CROP, frame), (CROP_BOUNDS, frame)],
    ];
    in_both_states(|pads| {
        for (pad, rectangles) in pads.all().into_iter().zip(expected) {
            for target in TARGETS {
                let found = rectangles.iter().find(|(known, _)| *known == target);
                let expected = found.map(|(_, rect)| *rect).ok_or(Errno::EINVAL);
                assert_eq!(
                    pad.selection(target),
                    expected,
                    "{pad:?}, target {target:#x}"
                );
            }
        }
        Ok(())
    })
}

fn only_crop_and_compose_can_be_set() -> Outcome {
    let settable: [&[u32]; 3] = [&[CROP], &[CROP, COMPOSE], &[CROP]];
    in_both_states(|pads| {
        for (pad, settable) in pads.all().into_iter().zip(settable) {
            for target in TARGETS
                .into_iter()
                .filter(|target| !settable.contains(target))
            {
                let result = pad.set_selection(target, Rect::sized(64, 64), 0);
                assert_eq!(result, Err(Errno::EINVAL), "{pad:?}, target {target:#x}");
            }
        }
        assert_eq!(pads.chain()?, [Rect::sized(1280, 720); 3]);
        Ok(())
    })
}

fn sensor_window_moves_on_even_coordinates_and_keeps_its_size() -> Outcome {
    in_both_states(|pads| {
        let fixed = set(pads.sensor, CROP, Rect::new(100, 100, 640, 480), 0)?;
        assert_eq!(fixed, Rect::new(8, 8, 3840, 2160));

        let mode = pads.sensor.set_format(BusFormat::new(YUYV8, 640, 480))?;
        for (wanted, (left, top)) in [
            (Rect::new(100, 200, 2560, 1920), (100, 200)),
            (Rect::new(101, 51, 2560, 1920), (100, 50)),
            (Rect::new(300, 20, 16, 9000), (300, 20)),
            (Rect::new(0, -40, 2560, 1920), (8, 8)),
            (Rect::new(3000, 2000, 2560, 1920), (1288, 248)),
        ] {
            assert_eq!(
                set(pads.sensor, CROP, wanted, 0)?,
                Rect::new(left, top, 2560, 1920)
            );
            assert_eq!(pads.sensor.format()?, mode);
        }
        Ok(())
    })
}

fn crop_is_adjusted_to_the_closest_legal_one() -> Outcome {
    in_both_states(|pads| {
        for pad in [pads.source, pads.sink] {
            for (wanted, expected) in [
                (Rect::new(100, 50, 640, 480), Rect::new(100, 50, 640, 480)),
                (Rect::new(101, 51, 641, 481), Rect::new(100, 50, 640, 480)),
                (Rect::new(40, 40, 0, 15), Rect::new(40, 40, 16, 16)),
                (Rect::new(-20, -2, 200, 100), Rect::new(0, 0, 200, 100)),
                (
                    Rect::new(1200, 700, 200, 100),
                    Rect::new(1080, 620, 200, 100),
                ),
                (Rect::new(10, 10, 5000, 100), Rect::new(0, 10, 1280, 100)),
            ] {
                assert_eq!(
                    set(pad, CROP, wanted, 0)?,
                    expected,
                    "{pad:?}, for {wanted}"
                );
            }
        }
        Ok(())
    })
}

fn compose_sits_at_the_origin_and_scales_both_ways() -> Outcome {
    in_both_states(|pads| {
        for (wanted, expected) in [
            (Rect::new(30, 40, 320, 240), Rect::sized(320, 240)),
            (Rect::new(-30, -40, 4000, 100), Rect::sized(4000, 100)),
            (Rect::sized(333, 1), Rect::sized(332, 16)),
            (Rect::sized(9000, 8193), Rect::sized(8192, 8192)),
        ] {
            assert_eq!(set(pads.sink, COMPOSE, wanted, 0)?, expected);
        }
        Ok(())
    })
}

fn ge_rounds_up_and_le_rounds_down() -> Outcome {
    in_both_states(|pads| {
        for (pad, target) in scaler_steps(pads) {
            for (flags, wanted, expected) in [
                (V4L2_SEL_FLAG_GE, Rect::sized(101, 51), Rect::sized(102, 52)),
                (V4L2_SEL_FLAG_LE, Rect::sized(101, 51), Rect::sized(100, 50)),
                (V4L2_SEL_FLAG_GE, Rect::sized(100, 50), Rect::sized(100, 50)),
                (
                    V4L2_SEL_FLAG_GE | V4L2_SEL_FLAG_LE,
                    Rect::sized(100, 50),
                    Rect::sized(100, 50),
                ),
                (V4L2_SEL_FLAG_LE, Rect::sized(3, 3), Rect::sized(16, 16)),
            ] {
                let granted = set(pad, target, wanted, flags)?;
                assert_eq!(
                    granted, expected,
                    "{pad:?}, target {target:#x}, flags {flags}"
                );
            }
        }
        let too_large = set(pads.sink, CROP, Rect::sized(1281, 721), V4L2_SEL_FLAG_GE)?;
        assert_eq!(too_large, Rect::sized(1280, 720));
        Ok(())
    })
}

fn absurd_rectangles_are_adjusted_and_never_refused() -> Outcome {
    let mut absurd = Vec::new();
    for corner in [i32::MIN, -1, 1279, i32::MAX] {
        for length in [0, 1 << 31, u32::MAX] {
            absurd.push(Rect::new(corner, !corner, length, length));
        }
    }
    in_both_states(|pads| {
        for (pad, target) in scaler_steps(pads).into_iter().chain([(pads.sensor, CROP)]) {
            let bounds = pad.selection(if target == CROP {
                CROP_BOUNDS
            } else {
                COMPOSE_BOUNDS
            })?;
            for (wanted, flags) in absurd
                .iter()
                .flat_map(|&rect| [0, 1, 2, 4, u32::MAX].map(|flags| (rect, flags)))
            {
                let rect = pad.set_selection(target, wanted, flags)?;
                let odd = (rect.left | rect.top) as u32 | rect.width | rect.height;
                assert!(
                    bounds.contains(&rect) && rect.width.min(rect.height) >= 16 && odd & 1 == 0,
                    "{pad:?}, target {target:#x}, flags {flags}: {wanted} became {rect}"
                );
            }
        }
        Ok(())
    })
}

fn obsolete_crop_ioctls_are_the_crop_target() -> Outcome {
    in_both_states(|pads| {
        pads.sensor.set_format(BusFormat::new(YUYV8, 640, 480))?;
        let expected = [
            Rect::new(20, 10, 2560, 1920),
            Rect::new(20, 10, 200, 100),
            Rect::sized(200, 100),
        ];
        for (pad, expected) in pads.all().into_iter().zip(expected) {
            assert_eq!(pad.set_legacy_crop(Rect::new(21, 11, 201, 101))?, expected);
            assert_eq!(
                (pad.legacy_crop()?, pad.selection(CROP)?),
                (expected, expected)
            );
        }
        Ok(())
    })
}
