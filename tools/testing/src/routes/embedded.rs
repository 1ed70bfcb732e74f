// SPDX-License-Identifier: GPL-2.0

//! A sensor's embedded data, on a stream or on a pad of its own.

use super::{reroute, two_on_one_link, META_8};
use crate::graphs::{Board, Plan};
use std::time::Duration;
use viscam_testing::prelude::*;

pub const TESTS: &[Test] = tests![
    on_a_stream_it_shows_when_controls_take_effect.with_streams(),
    on_a_pad_it_shows_when_controls_take_effect.without_streams(),
];

/// With this gain law the control's value is not the one that the picture is drawn with.
const DELAYS: &[(&str, &str)] = &[
    ("sensor_gain", "16-1023 x/16"),
    ("exposure_delay", "3"),
    ("gain_delay", "2"),
];
const NODE: &[(&str, &str)] = &[("pad.0/flags", "sink"), ("meta_formats", "MET8")];

/// Writes the controls of "left" after frame 0, and checks what "data" says of each frame of "first".
/// Then checks that it says nothing once the sensor has lost its cable.
fn check_delays(board: &Board) -> Outcome {
    let sensor = board.subdev("left")?;
    sensor.set_controls(&[(V4L2_CID_EXPOSURE, 30), (V4L2_CID_ANALOGUE_GAIN, 20)])?;
    let video = board.video("first")?;
    let mut frames = Stream::allocate(&video, Memory::Mmap, 1)?;
    video.stream_on()?;
    let mut data = board.video("data")?.stream(Memory::Mmap, 2)?;
    for (sequence, expected) in (0..).zip([(30, 20), (30, 20), (30, 64), (40, 64)]) {
        frames.queue(0)?;
        frames.dequeue()?;
        let bytes = data.next_frame()?.planes.remove(0);
        let word = |at: usize| u32::from_le_bytes(std::array::from_fn(|it| bytes[at + it]));
        assert_eq!((&bytes[..4], word(4)), (&b"VSCM"[..], sequence));
        assert_eq!(
            ((word(16), word(20)), word(24)),
            (expected, board.id("left")?)
        );
        assert!(bytes[28..].iter().all(|&it| it == 0));
        sensor.set_controls(&[(V4L2_CID_EXPOSURE, 40), (V4L2_CID_ANALOGUE_GAIN, 64)])?;
    }

    sensor.set_control(cid::FAULT_CABLE_NOW, 1)?;
    frames.queue(0)?;
    let next = data.dequeue_within(Duration::from_millis(50));
    assert_eq!(next.err(), Some(Errno::ETIMEDOUT));
    Ok(())
}

fn on_a_stream_it_shows_when_controls_take_effect() -> Outcome {
    let board = two_on_one_link()
        .set("left", DELAYS)
        .entity("data", "metadata", NODE)
        .link("split:3", "data:0", "enabled")
        .plug()?;
    let (merge, split) = (board.subdev("merge")?, board.subdev("split")?);
    reroute(&merge, "0/0>2/0 0/1>2/5")?;
    reroute(&split, "0/0>1/0 0/5>3/0")?;
    let sent = merge.pad(2).stream(5).format()?;
    assert_eq!((sent.code, sent.size()), (META_8, Size::new(64, 2)));
    split.pad(0).stream(5).set_format(sent)?;
    check_delays(&board)
}

fn on_a_pad_it_shows_when_controls_take_effect() -> Outcome {
    let board = Plan::default()
        .sensor("left", DELAYS)
        .set(
            "left",
            &[("pad.1/flags", "source"), ("pad.1/carries", "data")],
        )
        .capture("first", &[])
        .entity("data", "metadata", NODE)
        .row(&["left", "first"])
        .link("left:1", "data:0", "enabled")
        .plug()?;
    check_delays(&board)
}
