// SPDX-License-Identifier: GPL-2.0

//! How each step of the scaler's chain bears on the later ones.

use super::{in_both_states, CHAIN};
use viscam_testing::prelude::*;
use viscam_testing::support::codes::RGB888;

pub const TESTS: &[Test] = tests![
    bounds_follow_the_step_before,
    sink_crop_resets_compose_and_source_crop,
    compose_resets_source_crop_alone,
    rectangles_leave_the_source_code_alone,
    keep_config_leaves_the_later_steps,
    keep_config_adjusts_the_step_to_suit_the_later_ones,
];

const KEEP: u32 = V4L2_SEL_FLAG_KEEP_CONFIG;

fn bounds_follow_the_step_before() -> Outcome {
    in_both_states(|pads| {
        pads.sink.set_format(BusFormat::new(RGB888, 640, 480))?;
        pads.sink.set_crop(Rect::new(10, 10, 100, 50))?;
        pads.sink.set_compose(Rect::sized(300, 200))?;
        assert_eq!(
            pads.sink.selection(V4L2_SEL_TGT_CROP_BOUNDS)?,
            Rect::sized(640, 480)
        );
        assert_eq!(
            pads.sink.selection(V4L2_SEL_TGT_COMPOSE_BOUNDS)?,
            Rect::sized(1600, 800)
        );
        assert_eq!(
            pads.source.selection(V4L2_SEL_TGT_CROP_BOUNDS)?,
            Rect::sized(300, 200)
        );
        Ok(())
    })
}

fn sink_crop_resets_compose_and_source_crop() -> Outcome {
    in_both_states(|pads| {
        pads.set_chain()?;
        let crop = pads.sink.set_crop(Rect::new(2, 4, 600, 500))?;
        assert_eq!(
            pads.chain()?,
            [crop, Rect::sized(600, 500), Rect::sized(600, 500)]
        );
        assert_eq!(pads.sink.format()?.size(), Size::new(1280, 720));
        Ok(())
    })
}

fn compose_resets_source_crop_alone() -> Outcome {
    in_both_states(|pads| {
        pads.set_chain()?;
        pads.sink.set_compose(Rect::sized(1000, 900))?;
        assert_eq!(
            pads.chain()?,
            [CHAIN[0], Rect::sized(1000, 900), Rect::sized(1000, 900)]
        );
        Ok(())
    })
}

fn rectangles_leave_the_source_code_alone() -> Outcome {
    in_both_states(|pads| {
        pads.source.set_format(BusFormat::new(RGB888, 1280, 720))?;
        pads.set_chain()?;
        assert_eq!(pads.source.format()?.code, RGB888);
        Ok(())
    })
}

fn keep_config_leaves_the_later_steps() -> Outcome {
    let moved = [
        Rect::new(2, 4, 640, 480),
        Rect::sized(500, 400),
        Rect::new(60, 40, 320, 240),
    ];
    in_both_states(|pads| {
        pads.set_chain()?;
        pads.sink.set_selection(V4L2_SEL_TGT_CROP, moved[0], KEEP)?;
        assert_eq!(pads.chain()?, [moved[0], CHAIN[1], CHAIN[2]]);
        pads.sink
            .set_selection(V4L2_SEL_TGT_COMPOSE, moved[1], KEEP)?;
        assert_eq!(pads.chain()?, [moved[0], moved[1], CHAIN[2]]);
        pads.source
            .set_selection(V4L2_SEL_TGT_CROP, moved[2], KEEP)?;
        assert_eq!(pads.chain()?, moved);
        Ok(())
    })
}

fn keep_config_adjusts_the_step_to_suit_the_later_ones() -> Outcome {
    let tiny = Rect::sized(16, 16);
    in_both_states(|pads| {
        // The least crop that a zoom of 16 takes to 400x300, the least compose
        // rectangle that holds the source crop, and the source format's size.
        for (step, pad, target, least) in [
            (0, pads.sink, V4L2_SEL_TGT_CROP, Rect::sized(26, 20)),
            (1, pads.sink, V4L2_SEL_TGT_COMPOSE, Rect::sized(340, 250)),
            (2, pads.source, V4L2_SEL_TGT_CROP, Rect::sized(320, 240)),
        ] {
            pads.set_chain()?;
            assert_eq!(pad.set_selection(target, tiny, KEEP)?, least);
            let mut expected = CHAIN;
            expected[step] = least;
            assert_eq!(pads.chain()?, expected);
        }
        Ok(())
    })
}
