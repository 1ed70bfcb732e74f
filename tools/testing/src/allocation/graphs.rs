// SPDX-License-Identifier: GPL-2.0

//! Failing each allocation in the making and the streaming of a random graph.

use super::for_each_allocation;
use crate::graphs::random::{RandomGraph, VIDEO_NODES};
use crate::graphs::{Board, Plan};
use crate::routes::routes;
use crate::seed;
use fastrand::Rng;
use std::fs;
use viscam_testing::prelude::*;
use viscam_v4l::Subdev;

pub const TESTS: &[Test] = tests![
    in_the_folders_of_a_graph.debug_only(),
    in_routes.debug_only().with_streams(),
    in_a_random_graph_sampled.debug_only().timeout(300),
    in_a_random_graph.debug_only().soak().timeout(3600),
    in_many_random_graphs_sampled
        .debug_only()
        .soak()
        .timeout(3600),
];

fn in_the_folders_of_a_graph() -> Outcome {
    let dir = camera_dir(&[])?;
    for (part, step) in [("entity.0", 7), ("entity.0/pad.0", 3), ("link.0", 1)] {
        for_each_allocation(&format!("mkdir of {part}"), step, |injector| {
            if injector.run(|| dir.add_part(part))?.is_none() {
                dir.add_part(part)?;
            }
            Ok(fs::remove_dir(dir.path().join(part))?)
        })?;
        dir.add_part(part)?;
    }
    Ok(())
}

/// Each open file gets a routing table of its own.
fn in_routes() -> Outcome {
    let relay = [("routes", "0/0 -> 1/0")];
    let board = Plan::default().entity("relay", "relay", &relay).plug()?;
    let (path, old, new) = (
        board.path("relay")?,
        routes("0/0>1/0"),
        routes("0/1>1/1 0/2>1/2"),
    );
    for_each_allocation("open", 1, |injector| {
        injector.run(|| Subdev::open(&path)).map(drop)
    })?;
    let relay = Subdev::open(&path)?;
    for_each_allocation("S_ROUTING", 1, |injector| {
        relay.set_routes(Which::Active, &old)?;
        let is_taken = injector
            .run(|| relay.set_routes(Which::Active, &new))?
            .is_some();
        assert_eq!(
            &relay.routes(Which::Active)?,
            if is_taken { &new } else { &old }
        );
        assert_eq!(relay.pad(1).format().is_ok(), !is_taken);
        Ok(())
    })
}

fn in_a_random_graph_sampled() -> Outcome {
    fail_graph(&mut seed::fixed()?, 5, (101, 3))
}

fn in_a_random_graph() -> Outcome {
    fail_graph(&mut seed::fresh()?, 5, (1, 1))
}

fn in_many_random_graphs_sampled() -> Outcome {
    let mut rng = seed::fresh()?;
    (0..4).try_for_each(|_| fail_graph(&mut rng, 12, (89, 1)))
}

/// Fails allocations that lie so many `steps` apart: of the creation, and of STREAMON.
fn fail_graph(rng: &mut Rng, size: usize, steps: (usize, usize)) -> Outcome {
    let graph = RandomGraph::new(rng, size);
    let board = graph.plan.plug()?;
    let topology = board.media()?.topology()?;
    for_each_allocation("creation", steps.0, |injector| {
        board.dir.unplug()?;
        if injector.plug(&board.dir)? {
            board.plug()?;
            // The same nodes show that no failed attempt kept a number.
            assert_eq!(board.media()?.topology()?, topology);
        }
        Ok(())
    })?;
    graph.check(&board)?;
    fail_streams(&board, steps.1)?;
    // Neither the links nor the formats are left locked.
    graph.check(&board)
}

/// Starts all the video nodes that can stream together. One that fails must be able to try again.
fn fail_streams(board: &Board, step: usize) -> Outcome {
    let (mut nodes, mut trials) = (Vec::new(), Vec::new());
    for label in board.plan.labels(VIDEO_NODES) {
        let node = board.video(label)?;
        if let Ok(stream) = node.stream(Memory::Mmap, 1) {
            nodes.push((node, label.starts_with("capture")));
            trials.push(stream);
        }
    }
    // A webcam may have none.
    if nodes.is_empty() {
        return Ok(());
    }
    trials.iter_mut().try_for_each(Stream::stop)?;
    for_each_allocation("STREAMON", step, |injector| {
        let start_all = || nodes.iter().try_for_each(|it| it.0.stream_on());
        injector.run(start_all)?;
        start_all()?;
        trials.iter_mut().try_for_each(Stream::start)?;
        for (stream, _) in trials.iter_mut().zip(&nodes).filter(|it| it.1 .1) {
            assert_eq!(stream.dequeue()?.sequence, 0);
        }
        Ok(trials.iter_mut().try_for_each(Stream::stop)?)
    })
}
