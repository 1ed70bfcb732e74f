// SPDX-License-Identifier: GPL-2.0

//! Plans that set routes.

use super::{entity, format, fresh, profile, refuses, setup};
use crate::graph::Report;
use crate::live::{names, State};
use proptest::prelude::*;
use viscam_model::description::{PadStream, Role, Route, Routing};

/// The number of the sensor that each node of `serdes` can stream from, or a dash.
fn sources(state: &State) -> String {
    let nodes = state.graph.with_role(Role::Capture);
    let source = |node| match state.check(node).and(state.graph.path(node, &state.wiring)) {
        Ok(path) => names::name(state.graph, path.sensor).replace("viscam-sensor-", ""),
        Err(_) => "-".into(),
    };
    nodes.map(source).collect()
}

fn routing(routes: impl IntoIterator<Item = (usize, u32, usize, u32)>) -> Option<Routing> {
    let route = |(a, b, c, d)| Route::new(PadStream::new(a, b), PadStream::new(c, d));
    Routing::of(routes.into_iter().map(route))
}

#[test]
fn another_sensor_is_routed_to_a_node_and_the_other_nodes_keep_theirs() {
    let graph = profile("serdes", &[]);
    let mut state = fresh(&graph);
    setup(&mut state, "--node viscam-capture-4 --size 320x240").unwrap();
    let order = "--node viscam-capture-1 --source viscam-sensor-3";
    refuses(&state, order, "use --connect");

    let merged = state.wiring.routing(entity(&state, "viscam-deserializer"));
    setup(&mut state, &format!("--connect {order}")).unwrap();
    assert_eq!(sources(&state), "3234");
    assert_eq!(
        state.wiring.routing(entity(&state, "viscam-deserializer")),
        merged
    );
    assert_eq!(format(&state, "viscam-csi:0/3"), "UYVY8_1X16/320x240");
    assert_eq!(format(&state, "viscam-capture-4"), "UYVY/320x240");

    let text = Report::of(&state).to_string();
    for line in [
        "    route 0/2 -> 1/0\n",
        "        stream 3, UYVY8_1X16/320x240\n",
    ] {
        assert!(text.contains(line), "{text}");
    }
}

#[test]
fn routes_whose_streams_are_not_sent_are_taken_away() {
    let graph = profile("serdes", &[]);
    let mut state = fresh(&graph);
    state.reroute(
        entity(&state, "viscam-deserializer"),
        routing([(0, 0, 4, 0)]),
    );
    assert_eq!(sources(&state), "----");
    refuses(
        &state,
        "--node viscam-capture-2 --size 320x240",
        "no active route leads to stream 1",
    );
    setup(
        &mut state,
        "--connect --node viscam-capture-3 --source viscam-sensor-4",
    )
    .unwrap();
    assert_eq!(sources(&state), "1-4-");
}

#[test]
fn a_node_takes_the_stream_with_the_lowest_number() {
    let graph = profile("serdes", &["viscam-csi.routes=0/0 -> 2/9, 0/2 -> 2/2"]);
    let mut state = fresh(&graph);
    setup(
        &mut state,
        "--node viscam-capture-2 --size 320x240 --stride 1024",
    )
    .unwrap();
    assert_eq!(sources(&state), "-3--");
    assert_eq!(format(&state, "viscam-csi:2/2"), "UYVY8_1X16/320x240");
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 64,
        failure_persistence: None,
        rng_seed: prop::test_runner::RngSeed::Fixed(1),
        ..ProptestConfig::default()
    })]

    #[test]
    fn any_sensor_can_be_connected_to_any_node_whatever_the_routes_are(
        merged in prop::collection::btree_map(0..10u32, (0..4usize, 0..2u32), 0..=8),
        split in prop::collection::btree_map((1..5usize, 0..3u32), 0..10u32, 0..=8),
        is_cut in any::<bool>(),
        (node, sensor) in (1..=4, 1..=4),
    ) {
        let graph = profile("serdes", &[]);
        let mut state = fresh(&graph);
        let merged = merged.into_iter().map(|(to, (pad, from))| (pad, from, 4, to));
        let split = split.into_iter().map(|((pad, to), from)| (0, from, pad, to));
        state.reroute(entity(&state, "viscam-deserializer"), routing(merged));
        state.reroute(entity(&state, "viscam-csi"), routing(split));
        if is_cut {
            state.reroute(entity(&state, &format!("viscam-serializer-{sensor}")), routing([]));
        }
        let ends = format!("--node viscam-capture-{node} --source viscam-sensor-{sensor}");
        setup(&mut state, &format!("--connect {ends} --size 320x240")).unwrap();
    }
}
