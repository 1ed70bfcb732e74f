// SPDX-License-Identifier: GPL-2.0

//! The largest graphs, and those that cannot be made.

use super::{check_picture, refusal, Plan};
use std::collections::BTreeSet;
use std::fs;
use std::path::PathBuf;
use viscam_testing::prelude::*;
use viscam_testing::support::kernel_log::assert_logs;

pub const TESTS: &[Test] = tests![
    row_of_256_entities_with_1024_links_streams.stock_only(),
    graph_at_every_limit_streams.stock_only(),
    row_of_128_streams_and_a_longer_one_is_refused_with_its_cause,
    folder_past_a_limit_is_refused.stock_only(),
    loop_is_refused,
    link_to_nowhere_is_refused,
    running_out_of_node_numbers_leaves_nothing.stock_only(),
];

const ENTITIES: usize = 512;
const PADS: usize = 64;
const LINKS: usize = 2048;

/// A sensor `e0`, a scaler, relays and a capture node, which are `count` in all and not yet linked.
fn unlinked_row(count: usize) -> (Plan, Vec<String>) {
    let labels = Vec::from_iter((0..count).map(|it| format!("e{it}")));
    let mut plan = Plan::default();
    plan.sensor("e0", &[]).entity("e1", "scaler", &[]);
    for (index, label) in labels.iter().enumerate().take(count - 1).skip(2) {
        // The kernel has only 256 nodes for all drivers.
        plan.entity(
            label,
            "relay",
            &[("node", if index % 8 == 0 { "1" } else { "0" })],
        );
    }
    plan.capture(&labels[count - 1], &[]);
    (plan, labels)
}

fn row_of_256_entities_with_1024_links_streams() -> Outcome {
    check_large_graph(256, 1024)
}

fn graph_at_every_limit_streams() -> Outcome {
    check_large_graph(ENTITIES, LINKS)
}

/// Streams through a row of 256 of the `entities`. Three of those have 32 lanes each, and disabled
/// links join the lanes of one to those of the next.
fn check_large_graph(entities: usize, links: usize) -> Outcome {
    const WIDE: [&str; 3] = ["e8", "e128", "e248"];
    let (mut plan, row) = unlinked_row(256);
    for index in row.len()..entities {
        plan.entity(&format!("e{index}"), "inert", &[("node", "0")]);
    }
    for label in WIDE {
        plan.pads(label, &["sink", "source"].repeat(PADS / 2));
        for sink in (0..PADS).step_by(2) {
            plan.set(
                label,
                &[(&format!("pad.{}/from", sink + 1), &sink.to_string())],
            );
        }
    }
    let lanes = || (2..PADS).step_by(2).rev();
    let pairs = lanes().flat_map(|from| lanes().map(move |to| (from + 1, to)));
    let spare = pairs.flat_map(|pads| WIDE.windows(2).map(move |ends| (ends, pads)));
    for (ends, (from, to)) in spare.take(links - (row.len() - 1)) {
        plan.link(
            &format!("{}:{from}", ends[0]),
            &format!("{}:{to}", ends[1]),
            "",
        );
    }
    // Only in this order can the media core follow so many.
    for pair in row.windows(2).rev() {
        plan.row(&[&pair[0], &pair[1]]);
    }
    let board = plan.plug()?;
    let topology = board.media()?.topology()?;
    assert_eq!(
        (topology.entities.len(), topology.links.len()),
        (entities, links)
    );
    assert_eq!(topology.entity("e128")?.pads.len(), PADS);
    check_picture(&board, "e0", &["e1"], "e255")?;

    // The last pads work as the first do.
    board.switch("e8:63", "e128:62", true)?;
    assert_eq!(board.switch("e8:61", "e128:62", true), Err(Errno::EBUSY));
    let wide = board.subdev("e128")?;
    let format = wide
        .pad(62)
        .set_format(BusFormat::new(MEDIA_BUS_FMT_Y8_1X8, 32, 32))?;
    assert_eq!(
        (wide.pad(63).format()?, wide.pad(1).format()?.width),
        (format, 64)
    );
    Ok(())
}

fn row_of_128_streams_and_a_longer_one_is_refused_with_its_cause() -> Outcome {
    let plug = |count| {
        let (mut plan, row) = unlinked_row(count);
        plan.row(&Vec::from_iter(row.iter().map(String::as_str)))
            .plug()
    };
    check_picture(&plug(128)?, "e0", &["e1"], "e127")?;
    let board = plug(140)?;
    assert_logs(&["\"e139\" is too deep"], || {
        assert_eq!(refusal(&board, "e139"), Some(Errno::E2BIG));
    })
}

fn folder_past_a_limit_is_refused() -> Outcome {
    let dir = camera_dir(&[])?;
    for (prefix, most, what) in [
        ("entity.", ENTITIES, "entities"),
        ("entity.0/pad.", PADS, "pads"),
        ("link.", LINKS, "links"),
    ] {
        (0..most).try_for_each(|it| dir.add_part(&format!("{prefix}{it}")))?;
        let extra = format!("{prefix}{most}");
        assert_logs(&[&extra, &most.to_string(), what], || {
            assert_eq!(dir.add_part(&extra), Err(Errno::ENOSPC));
        })?;
        fs::remove_dir(dir.path().join(format!("{prefix}1")))?;
        dir.add_part(&extra)?;
    }
    Ok(())
}

/// Checks that a camera cannot be plugged in, and that the log has these words.
fn assert_refused(dir: &CameraDir, errno: Errno, words: &[&str]) -> Outcome {
    assert_logs(words, || assert_eq!(dir.set("live", "1"), Err(errno)))?;
    assert!(!dir.is_live()?);
    Ok(())
}

fn two_relays() -> Plan {
    let mut plan = Plan::default();
    plan.sensor("eye", &[])
        .entity("a", "relay", &[])
        .entity("b", "relay", &[]);
    plan.capture("dma", &[]).row(&["eye", "a", "b", "dma"]);
    plan
}

fn loop_is_refused() -> Outcome {
    for (from, to) in [("b:1", "a:0"), ("a:1", "a:0")] {
        let board = two_relays().link(from, to, "").make()?;
        assert_refused(&board.dir, Errno::EINVAL, &["/link.", "part of a loop"])?;
        fs::remove_dir(board.dir.path().join("link.3"))?;
        board.plug()?;
        check_picture(&board, "eye", &[], "dma")?;
    }
    Ok(())
}

fn link_to_nowhere_is_refused() -> Outcome {
    let board = two_relays().make()?;
    for (file, end, cause) in [
        ("link.1/from", "9:1", "no such entity"),
        ("link.1/from", "1:2", "no such source pad"),
        ("link.1/from", "1:0", "no such source pad"),
        ("link.1/to", "4:0", "no such entity"),
        ("link.1/to", "2:1", "no such sink pad"),
    ] {
        let right = board.dir.get(file)?;
        board.dir.set(file, end)?;
        assert_refused(&board.dir, Errno::EINVAL, &[file, cause])?;
        board.dir.set(file, right)?;
    }
    board.plug()?;
    check_picture(&board, "eye", &[], "dma")
}

/// Every node and platform device that there is.
fn devices() -> Outcome<BTreeSet<PathBuf>> {
    let mut found = BTreeSet::new();
    for folder in [
        "/sys/class/video4linux",
        "/sys/bus/media/devices",
        "/sys/bus/platform/devices",
    ] {
        for entry in fs::read_dir(folder)? {
            found.insert(entry?.path());
        }
    }
    Ok(found)
}

fn running_out_of_node_numbers_leaves_nothing() -> Outcome {
    let mut plan = two_relays();
    let board = plan.plug()?;
    let with_camera = devices()?;
    drop(board);
    let before = devices()?;
    for index in 0..256 {
        plan.entity(&format!("extra {index}"), "inert", &[]);
    }
    let board = plan.make()?;
    let extras = || (4..260).map(|it| format!("entity.{it}"));
    // Video nodes are made first, and those of sub-devices in another way.
    for role in ["inert", "metadata"] {
        extras().try_for_each(|it| board.dir.set(&format!("{it}/role"), role))?;
        let mut log = KernelLog::follow()?;
        assert_eq!(board.plug(), Err(Errno::ENOSPC), "{role}");
        assert_eq!(log.take_matching("no node numbers left")?.len(), 1);
        assert_eq!(devices()?, before);
    }
    extras().try_for_each(|it| fs::remove_dir(board.dir.path().join(it)))?;
    board.plug()?;
    assert_eq!(devices()?, with_camera);
    check_picture(&board, "eye", &[], "dma")
}
