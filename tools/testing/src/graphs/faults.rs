// SPDX-License-Identifier: GPL-2.0

//! Faults on one entity among many.

use super::{Board, Plan};
use viscam_testing::prelude::*;

pub const TESTS: &[Test] = tests![
    rule_with_an_id_befalls_only_that_entity,
    rule_with_no_id_befalls_the_first_node_or_all_sub_devices,
    frame_fault_befalls_only_the_nodes_of_its_sensor,
];

const SUBDEVS: [&str; 4] = ["left", "right", "near", "far"];
const NODES: [&str; 3] = ["of left", "of right", "statistics"];

fn board() -> Outcome<Board> {
    Plan::default()
        .sensor("left", &[])
        .sensor("right", &[("id", "20")])
        .entity("near", "relay", &[])
        .entity("far", "relay", &[("id", "300")])
        .capture("of left", &[])
        .capture("of right", &[])
        .entity("statistics", "metadata", &[])
        .row(&["left", "of left"])
        .row(&["right", "near", "far", "of right"])
        .plug()
}

/// The entities that cannot give their format once `rule` is armed, which has them say `EPROTO`.
fn failing(board: &Board, rule: &str) -> Outcome<Vec<&'static str>> {
    (board.subdev("left")?).set_text_control(cid::FAULT_CALLS, rule)?;
    let mut answers = Vec::new();
    for label in SUBDEVS {
        answers.push((label, board.subdev(label)?.pad(0).format().err()));
    }
    for label in NODES {
        answers.push((label, board.video(label)?.format().err()));
    }
    answers.retain(|it| it.1.is_some());
    assert!(
        answers.iter().all(|it| it.1 == Some(Errno::EPROTO)),
        "{answers:?}"
    );
    Ok(answers.into_iter().map(|it| it.0).collect())
}

fn rule_with_an_id_befalls_only_that_entity() -> Outcome {
    let board = board()?;
    for (call, labels) in [("SUBDEV_G_FMT", &SUBDEVS[..]), ("G_FMT", &NODES)] {
        for &label in labels {
            let rule = format!("{call} EPROTO on={}", board.id(label)?);
            assert_eq!(failing(&board, &rule)?, [label]);
        }
    }
    Ok(())
}

fn rule_with_no_id_befalls_the_first_node_or_all_sub_devices() -> Outcome {
    let board = board()?;
    assert_eq!(failing(&board, "G_FMT EPROTO")?, ["of left"]);
    assert_eq!(failing(&board, "SUBDEV_G_FMT EPROTO")?, SUBDEVS);
    assert_eq!(
        board.subdev("right")?.control_info(cid::FAULT_CALLS),
        Err(Errno::EINVAL)
    );
    Ok(())
}

fn frame_fault_befalls_only_the_nodes_of_its_sensor() -> Outcome {
    let board = board()?;
    (board.subdev("right")?).set_control(cid::FAULT_ERROR_FRAME_AT, 0)?;
    for (node, is_error) in [("of left", false), ("of right", true)] {
        let frame = board.video(node)?.stream(Memory::Mmap, 1)?.dequeue()?;
        assert_eq!(frame.is_error(), is_error, "{node}");
    }
    Ok(())
}
