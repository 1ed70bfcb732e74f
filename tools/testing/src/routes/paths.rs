// SPDX-License-Identifier: GPL-2.0

//! A path follows the active routes, and every stream on its links is validated.

use super::{reroute, two_on_one_link, RGB};
use crate::graphs::{check_picture, refusal};
use viscam_testing::prelude::*;
use viscam_testing::support::kernel_log::assert_logs;

pub const TESTS: &[Test] = tests![
    frames_come_from_the_sensor_that_the_routes_lead_to.with_streams(),
    broken_route_or_stream_is_named.with_streams(),
];

fn frames_come_from_the_sensor_that_the_routes_lead_to() -> Outcome {
    let board = two_on_one_link().plug()?;
    check_picture(&board, "left", &[], "first")?;
    check_picture(&board, "right", &[], "second")?;

    // A node takes the stream with the lowest number.
    reroute(&board.subdev("split")?, "0/0>1/9 0/1>1/4 0/1>2/0")?;
    (board.video("first")?).set_format(&PixFormat::new(FourCc::RGB24, 32, 32))?;
    check_picture(&board, "right", &[], "first")?;
    check_picture(&board, "right", &[], "second")
}

fn broken_route_or_stream_is_named() -> Outcome {
    let board = two_on_one_link().plug()?;
    let (merge, split) = (board.subdev("merge")?, board.subdev("split")?);
    let refuses = |node, errno, words: &[&str]| {
        assert_logs(words, || assert_eq!(refusal(&board, node), Some(errno)))
    };

    // The core validates the streams of other nodes too.
    split
        .pad(0)
        .stream(1)
        .set_format(BusFormat::new(RGB, 48, 32))?;
    let words = [r#""merge":2 -> "split":0"#, "stream 1", "32x32", "48x32"];
    refuses("first", Errno::EPIPE, &words)?;

    reroute(&merge, "0/0>2/0")?;
    refuses("first", Errno::EPIPE, &["expects stream 1"])?;
    refuses(
        "second",
        Errno::ENOLINK,
        &["no active route", r#"stream 1 of "merge":2"#],
    )?;

    // A stream that nobody takes does no harm.
    reroute(&merge, "0/0>2/0 1/0>2/1")?;
    reroute(&split, "0/0>1/0 0/1>2/0-")?;
    assert_eq!(refusal(&board, "first"), None);
    refuses("second", Errno::ENOLINK, &[r#"stream 0 of "split":2"#])
}
