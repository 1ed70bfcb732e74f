// SPDX-License-Identifier: GPL-2.0

//! The way from a sensor to a node: what it does to the picture, and why it can be refused.

use super::{check_picture, first_format, refusal, Board, Plan};
use crate::seed;
use viscam_testing::prelude::*;
use viscam_testing::support::kernel_log::assert_logs;

pub const TESTS: &[Test] = tests![
    sensor_needs_no_scaler,
    crops_and_a_scaling_in_any_of_three_scalers_are_exact,
    scalings_in_a_row_are_one_scaling,
    mux_shows_the_sensor_whose_link_is_enabled,
    sink_takes_only_one_enabled_link,
    mux_cannot_be_switched_while_it_streams,
    missing_link_gives_enolink_and_is_logged,
    node_with_no_sensor_behind_it_gives_enolink,
    unequal_ends_of_a_link_give_epipe_and_are_logged,
];

const SCALERS: [&str; 3] = ["first", "second", "third"];

fn sensor_needs_no_scaler() -> Outcome {
    let board = Plan::default()
        .sensor("eye", &[])
        .entity("dma", "capture", &[])
        .row(&["eye", "dma"])
        .plug()?;
    assert_eq!(board.dir.companion("scaler_node")?, None);
    check_picture(&board, "eye", &[], "dma")?;

    let (sensor, video) = (board.subdev("eye")?, board.video("dma")?);
    (sensor.pad(0)).set_format(BusFormat::new(MEDIA_BUS_FMT_SRGGB8_1X8, 32, 32))?;
    video.set_format(&PixFormat::new(FourCc::SRGGB8, 32, 32))?;
    check_picture(&board, "eye", &[], "dma")
}

/// Three scalers in a row behind a sensor of 128x96, with a relay after the first.
fn three_scalers() -> Outcome<Board> {
    let mut plan = Plan::default();
    plan.sensor("eye", &[("pad.0/format", "RGB888_1X24/128x96")]);
    for scaler in SCALERS {
        plan.entity(scaler, "scaler", &[]);
    }
    plan.entity("bridge", "relay", &[])
        .capture("dma", &[])
        .row(&["eye", "first", "bridge", "second", "third", "dma"])
        .plug()
}

/// Gives each of [`three_scalers`] the sink crop, compose size and source crop that `steps` picks
/// for its index and the size that it receives. Then checks the picture.
fn check_steps(board: &Board, mut steps: impl FnMut(usize, Size) -> (Rect, Size, Rect)) -> Outcome {
    let mut sent = board.subdev("eye")?.pad(0).format()?;
    for (index, label) in SCALERS.into_iter().enumerate() {
        let (scaler, (crop, size, source_crop)) = (board.subdev(label)?, steps(index, sent.size()));
        let compose = Rect::sized(size.width, size.height);
        scaler.pad(0).set_format(sent)?;
        assert_eq!(scaler.pad(0).set_crop(crop)?, crop);
        assert_eq!(scaler.pad(0).set_compose(compose)?, compose);
        assert_eq!(scaler.pad(1).set_crop(source_crop)?, source_crop);
        sent = scaler.pad(1).format()?;
        if index == 0 {
            board.subdev("bridge")?.pad(0).set_format(sent)?;
        }
    }
    let format = PixFormat::new(FourCc::RGB24, sent.width, sent.height);
    board.video("dma")?.set_format(&format)?;
    check_picture(board, "eye", &SCALERS, "dma")
}

fn crops_and_a_scaling_in_any_of_three_scalers_are_exact() -> Outcome {
    let (board, mut rng) = (three_scalers()?, seed::fixed()?);
    for round in 0..9 {
        let flips = [V4L2_CID_HFLIP, V4L2_CID_VFLIP].map(|id| (id, rng.i64(0..2)));
        board.subdev("eye")?.set_controls(&flips)?;
        let scaled = Size::new(2 * rng.u32(30..90), 2 * rng.u32(30..60));
        let mut within = |size: Size| {
            let [left, top, right, bottom] = [(); 4].map(|()| 2 * rng.u32(..3));
            let (width, height) = (size.width - left - right, size.height - top - bottom);
            Rect::new(left as i32, top as i32, width, height)
        };
        check_steps(&board, |index, received| {
            let crop = within(received);
            let size = if index == round % 3 {
                scaled
            } else {
                crop.size()
            };
            (crop, size, within(size))
        })?;
    }
    Ok(())
}

/// Each crop here lies on whole pixels of the sensor, so none is rounded.
fn scalings_in_a_row_are_one_scaling() -> Outcome {
    let board = three_scalers()?;
    let (rect, size) = (Rect::new, Size::new);
    for steps in [
        [
            (rect(8, 4, 112, 88), size(56, 44), rect(2, 4, 52, 40)),
            (rect(4, 2, 48, 36), size(144, 72), rect(6, 4, 132, 64)),
            (rect(12, 2, 108, 60), size(50, 70), rect(2, 6, 44, 62)),
        ],
        [
            (rect(32, 16, 40, 30), size(160, 120), rect(8, 4, 144, 112)),
            (rect(4, 8, 128, 96), size(64, 48), rect(0, 0, 64, 48)),
            (rect(2, 4, 60, 40), size(22, 18), rect(0, 0, 22, 18)),
        ],
    ] {
        check_steps(&board, |index, _| steps[index])?;
    }
    Ok(())
}

/// Two sensors, of which the left is linked to a mux with two sinks and also to a node of its own.
fn mux() -> Outcome<Board> {
    Plan::default()
        .sensor("left", &[])
        .sensor("right", &[("pad.0/format", "RGB888_1X24/32x32")])
        .entity("mux", "relay", &[("function", "vid-mux")])
        .pads("mux", &["sink", "sink", "source"])
        .capture("dma", &[])
        .link("left:0", "mux:0", "enabled")
        .link("right:0", "mux:1", "")
        .link("mux:2", "dma:0", "enabled")
        .link("right:0", "dma:0", "")
        .plug()
}

fn mux_shows_the_sensor_whose_link_is_enabled() -> Outcome {
    let board = mux()?;
    check_picture(&board, "left", &[], "dma")?;
    board.switch("left:0", "mux:0", false)?;
    board.switch("right:0", "mux:1", true)?;
    assert_eq!(
        board.subdev("mux")?.pad(2).format()?.size(),
        Size::new(32, 32)
    );
    (board.video("dma")?).set_format(&PixFormat::new(FourCc::RGB24, 32, 32))?;
    check_picture(&board, "right", &[], "dma")
}

fn sink_takes_only_one_enabled_link() -> Outcome {
    let board = mux()?;
    let before = board.media()?.topology()?;
    assert_eq!(board.switch("right:0", "dma:0", true), Err(Errno::EBUSY));
    assert_eq!(board.media()?.topology()?, before);
    check_picture(&board, "left", &[], "dma")?;

    board.switch("mux:2", "dma:0", false)?;
    board.switch("right:0", "dma:0", true)?;
    assert_eq!(board.switch("mux:2", "dma:0", true), Err(Errno::EBUSY));
    (board.video("dma")?).set_format(&PixFormat::new(FourCc::RGB24, 32, 32))?;
    check_picture(&board, "right", &[], "dma")
}

fn mux_cannot_be_switched_while_it_streams() -> Outcome {
    let board = mux()?;
    let mut stream = board.video("dma")?.stream(Memory::Mmap, 1)?;
    assert_eq!(board.switch("left:0", "mux:0", false), Err(Errno::EBUSY));
    assert_eq!(board.switch("right:0", "mux:1", true), Err(Errno::EBUSY));
    stream.next_info()?;
    stream.stop()?;
    board.switch("left:0", "mux:0", false)?;
    Ok(board.switch("right:0", "mux:1", true)?)
}

fn bridged() -> Outcome<Board> {
    Plan::default()
        .sensor("eye", &[])
        .entity("bridge", "relay", &[])
        .entity("isp", "scaler", &[])
        .capture("dma", &[])
        .row(&["eye", "bridge", "isp", "dma"])
        .plug()
}

/// Checks that `dma` is refused with `errno`, and that the log has these words.
fn assert_refused(board: &Board, errno: Errno, words: &[&str]) -> Outcome {
    assert_logs(words, || assert_eq!(refusal(board, "dma"), Some(errno)))
}

fn missing_link_gives_enolink_and_is_logged() -> Outcome {
    let board = bridged()?;
    for (from, to, named) in [
        ("eye:0", "bridge:0", r#""eye":0 -> "bridge":0"#),
        ("bridge:1", "isp:0", r#""bridge":1 -> "isp":0"#),
        ("isp:1", "dma:0", r#""isp":1 -> "dma":0"#),
    ] {
        board.switch(from, to, false)?;
        assert_refused(&board, Errno::ENOLINK, &[named, "is disabled"])?;
        board.switch(from, to, true)?;
    }
    check_picture(&board, "eye", &["isp"], "dma")
}

fn node_with_no_sensor_behind_it_gives_enolink() -> Outcome {
    let mut plan = Plan::default();
    plan.capture("dma", &[]);
    assert_refused(&plan.plug()?, Errno::ENOLINK, &[r#""dma":0 has no link"#])?;
    plan.entity("bridge", "relay", &[]).row(&["bridge", "dma"]);
    assert_refused(
        &plan.plug()?,
        Errno::ENOLINK,
        &[r#""bridge":0 has no link"#],
    )?;
    plan.entity("socket", "inert", &[("pad.0/flags", "source")])
        .link("socket:0", "bridge:0", "enabled");
    assert_refused(
        &plan.plug()?,
        Errno::ENOLINK,
        &[r#"no sensor is behind "socket":0"#],
    )
}

fn unequal_ends_of_a_link_give_epipe_and_are_logged() -> Outcome {
    let board = bridged()?;
    let formats = "source is RGB888_1X24/32x32, sink is RGB";
    let small = BusFormat::new(MEDIA_BUS_FMT_RGB888_1X24, 32, 32);
    for (entity, named) in [
        ("eye", r#""eye":0 -> "bridge":0"#),
        ("bridge", r#""bridge":1 -> "isp":0"#),
        ("isp", r#""isp":1 -> "dma":0"#),
    ] {
        board.subdev(entity)?.pad(0).set_format(small)?;
        assert_refused(&board, Errno::EPIPE, &[named, formats, "/64x48"])?;
    }
    for entity in ["eye", "bridge", "isp"] {
        board.subdev(entity)?.pad(0).set_format(first_format())?;
    }
    check_picture(&board, "eye", &["isp"], "dma")
}
