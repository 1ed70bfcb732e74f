// SPDX-License-Identifier: GPL-2.0

//! Plans, tried on the model.

mod routes;

use super::plan::{Order, Plan};
use super::{script, step::Step, Setup};
use crate::description::Described;
use crate::live::{graph_of, names, route, state::Held, State};
use anyhow::Result;
use clap::Parser;
use proptest::prelude::*;
use viscam_model::description::{Draft, End, Entity, Link, LinkFlags, Name, Pad, PadFlags, Role};
use viscam_model::entity::Graph;
use viscam_model::v4l2::geometry::Size;

/// Two sensors behind a mux, whose frames a bridge takes to a node as they are, and through a scaler
/// that wants YUYV.
const BOARD: &str = r#"
version = 1
links = [
    '"front":0 -> "mux":0 [ENABLED]',
    '"back":0 -> "mux":1 []',
    '"mux":2 -> "direct":0 []',
    '"mux":2 -> "scaler":0 []',
    '"scaler":1 -> "scaled":0 [ENABLED,IMMUTABLE]',
]
[[entity]]
name = "front"
role = "sensor"
sensor_codes = ["YUYV8_1X16"]
sensor_modes = ["320x240", "64x48"]
[[entity]]
name = "back"
role = "sensor"
sensor_codes = ["SGRBG10_1X10"]
sensor_modes = ["128x96"]
[[entity]]
name = "mux"
role = "relay"
[[entity.pad]]
flags = ["sink"]
[[entity.pad]]
flags = ["sink"]
[[entity.pad]]
flags = ["source"]
[[entity]]
name = "scaler"
role = "scaler"
[[entity.pad]]
flags = ["sink"]
codes = ["YUYV8_1X16"]
[[entity.pad]]
flags = ["source"]
[[entity]]
name = "direct"
role = "capture"
[[entity]]
name = "scaled"
role = "capture"
"#;

#[derive(Parser)]
struct Line {
    #[command(flatten)]
    setup: Setup,
}

fn described(text: &str) -> Graph {
    graph_of(&Described::read("board", text.as_bytes()).unwrap().draft).unwrap()
}

fn profile(name: &str, pairs: &[&str]) -> Graph {
    let pairs = Vec::from_iter(pairs.iter().map(|it| it.to_string()));
    graph_of(&Described::gather(name, &[], &pairs).unwrap().draft).unwrap()
}

fn fresh(graph: &Graph) -> State<'_> {
    State::new(graph, graph.initial_wiring().unwrap())
}

fn entity(state: &State, name: &str) -> usize {
    names::find(state.graph, name, None).unwrap()
}

/// Does to `state` what `viscam-ctl setup` would, and checks that the node can then stream.
fn setup(state: &mut State, arguments: &str) -> Result<()> {
    let words = ["setup", "cam"]
        .into_iter()
        .chain(arguments.split_whitespace());
    let setup = Line::parse_from(words).setup;
    let named = |it: &Option<String>| it.as_ref().map(|it| entity(state, it));
    let (node, source) = (named(&setup.ends.node), named(&setup.ends.source));
    let order = Order {
        node: route::node(state.graph, &state.wiring, route::Wish { node, source })?,
        source,
        connect: setup.connect,
        geometry: &setup.geometry,
    };
    let steps = Plan::new(&state.clone(), order)?.steps;
    for step in steps {
        if let Step::Link(link, on) = step {
            let graph = state.graph;
            let mut rivals = graph.links_at(graph.links()[link].to);
            assert!(route::can_switch(graph, link));
            assert!(!on || rivals.all(|it| it.0 == link || !state.wiring.links[it.0]));
        }
        step.predict(state);
    }
    assert_eq!(state.check(order.node), Ok(()), "{arguments}");
    let path = state.graph.path(order.node, &state.wiring).unwrap();
    assert!(source.is_none_or(|it| it == path.sensor));
    state
        .picture(&path, &state.choice(order.node)?.node)
        .unwrap();
    Ok(())
}

#[track_caller]
fn refuses(state: &State, arguments: &str, cause: &str) {
    let error = setup(&mut state.clone(), arguments).expect_err(arguments);
    assert!(error.to_string().contains(cause), "{arguments}: {error}");
}

/// The format of a node, or of one pad.
fn format(state: &State, place: &str) -> String {
    let Some((name, pad)) = place.split_once(':') else {
        let it = state.choice(entity(state, place)).unwrap();
        return format!(
            "{}/{}",
            super::format_name(it.fourcc),
            it.node.layout.size()
        );
    };
    let (pad, stream) = pad.split_once('/').unwrap_or((pad, "0"));
    let end = End::new(entity(state, name), pad.parse().unwrap());
    state
        .format(end.stream(stream.parse().unwrap()))
        .to_string()
}

#[test]
fn a_chain_is_set_up_from_the_smallest_mode_that_covers_the_size() {
    let graph = profile("default", &[]);
    for (arguments, sent) in [
        ("--size 642x480", "YUYV8_1X16/1280x720"),
        ("--size 64x48 --format RGB24", "RGB888_1X24/320x240"),
        ("--size 64x48 --crop 600,0/64x48", "YUYV8_1X16/1280x720"),
        ("--format SGBRG10P --mode 640x480", "SGBRG10_1X10/640x480"),
        ("--format HSV24", "RGB888_1X24/1280x720"),
    ] {
        let mut state = fresh(&graph);
        setup(&mut state, arguments).unwrap();
        assert_eq!(format(&state, "sensor:0"), sent, "{arguments}");
    }
}

#[test]
fn what_a_chain_cannot_have_is_refused_with_the_closest() {
    let graph = profile("default", &["formats=YUYV,GREY"]);
    for (arguments, cause) in [
        ("--format NV12", "does not offer NV12, only: YUYV GREY"),
        ("--size 641x480", "the closest is 640x480"),
        ("--mode 800x600", "only: 3840x2160"),
        ("--crop 3800,0/64x64", "the closest is (3776,0)/64x64"),
        ("--crop 0,0/16x16", "at most 16 times"),
    ] {
        refuses(&fresh(&graph), arguments, cause);
    }
}

#[test]
fn the_links_of_viscams_own_receiver_need_no_connect() {
    let graph = profile("csi", &["links_enabled=0"]);
    let mut state = fresh(&graph);
    setup(&mut state, "--size 320x240 --format SGBRG10P").unwrap();
    assert_eq!(format(&state, "raw"), "SGBRG10/640x480");
    assert_eq!(state.check(entity(&state, "raw")), Ok(()));
}

#[test]
fn connect_switches_a_mux_and_keeps_what_the_sensor_sends() {
    let graph = described(BOARD);
    let mut state = fresh(&graph);
    refuses(&state, "--size 64x48", "use --connect");
    setup(&mut state, "--connect").unwrap();
    assert_eq!(format(&state, "direct"), "YUYV/320x240");

    refuses(&state, "--source back --size 128x96", "use --connect");
    setup(&mut state, "--connect --source back").unwrap();
    assert_eq!(format(&state, "direct"), "SGRBG10/128x96");
    assert_eq!(state.wiring.links[..2], [false, true]);
}

#[test]
fn a_path_with_no_scaler_has_only_the_sensors_sizes_and_codes() {
    let graph = described(BOARD);
    let mut state = fresh(&graph);
    setup(&mut state, "--connect --mode 64x48").unwrap();
    assert_eq!(format(&state, "direct"), "YUYV/64x48");
    refuses(
        &state,
        "--size 160x120",
        "no mode 160x120, only: 320x240 64x48",
    );
    refuses(&state, "--size 32x32 --mode 64x48", "scales 64x48 to 32x32");
    refuses(&state, "--crop 0,0/32x32", "can crop");
    refuses(&state, "--format RGB24", "can make RGB24");
}

#[test]
fn a_branch_that_cannot_agree_is_switched_off_only_by_connect() {
    let graph = described(&BOARD.replace(
        r#"sensor_codes = ["YUYV8_1X16"]"#,
        r#"sensor_codes = ["YUYV8_1X16", "Y8_1X8"]"#,
    ));
    let mut state = fresh(&graph);
    setup(&mut state, "--connect --node scaled").unwrap();
    setup(&mut state, "--connect --node direct").unwrap();
    assert_eq!(state.wiring.links[2..4], [true, true]);
    let grey = "--node direct --format GREY";
    refuses(&state, grey, "\"scaler\":0 is broken");
    refuses(&state, grey, "use --connect to disable that branch");
    setup(&mut state, &format!("{grey} --connect")).unwrap();
    assert_eq!(state.wiring.links[2..4], [true, false]);
}

#[test]
fn an_immutable_link_is_respected() {
    let graph = described(&BOARD.replacen("[ENABLED]", "[ENABLED,IMMUTABLE]", 1));
    let cause = "no links can lead from \"back\"";
    refuses(&fresh(&graph), "--connect --source back", cause);
}

#[test]
fn a_pad_that_must_be_connected_gets_a_link() {
    let needy = r#"flags = ["sink", "must-connect"]"#;
    let graph = described(&BOARD.replacen(r#"flags = ["sink"]"#, needy, 2));
    let mut state = fresh(&graph);
    setup(&mut state, "--connect").unwrap();
    assert_eq!(state.wiring.links[..2], [true, true]);
    assert_eq!(format(&state, "mux:1"), "SGRBG10_1X10/128x96");
    refuses(&state, "--connect --source back", "must be connected");
}

#[test]
fn setting_up_one_node_of_an_isp_leaves_the_other_as_it_was() {
    let graph = profile("isp", &[]);
    let mut state = fresh(&graph);
    let preview = "--node viscam-preview --size 80x60 --format NV12 --crop 8,8/160x120";
    setup(&mut state, preview).unwrap();
    let resizer = entity(&state, "viscam-preview-resizer");
    let kept = state.entities[resizer].pads.clone();
    setup(&mut state, "--size 320x240").unwrap();
    assert_eq!(format(&state, "viscam-isp:2"), "YUYV8_2X8/640x480");
    assert_eq!(state.entities[resizer].pads, kept);

    setup(&mut state, "--size 1080p").unwrap();
    assert_eq!(format(&state, "viscam-preview"), "NV12/80x60");
    assert_eq!(state.check(entity(&state, "viscam-preview")), Ok(()));
    let before = state.entities.clone();
    setup(&mut state, "--connect").unwrap();
    let pads = |it: &[Held]| Vec::from_iter(it.iter().map(|it| it.pads.clone()));
    assert_eq!(pads(&state.entities), pads(&before));
}

#[test]
fn entities_with_equal_or_awkward_names_go_by_their_ids() {
    let mut draft = Described::read("board", BOARD.as_bytes()).unwrap().draft;
    draft.entities[1].name = draft.entities[0].name;
    draft.entities[2].name = Name::parse(b"it's {a|b}").unwrap();
    let graph = graph_of(&draft).unwrap();
    let error = names::find(&graph, "front", None).unwrap_err();
    assert!(error.to_string().ends_with("1 or 3"), "{error}");
    assert_eq!(names::find(&graph, "3", Some(Role::Sensor)).unwrap(), 1);
    let pads = [1, 2, 3].map(|it| script::pad(&graph, End::new(it, 0).into()));
    assert_eq!(pads, ["3:0", "5:0", "\"scaler\":0"]);
    assert_eq!(names::shell_word("it's $x"), r"'it'\''s $x'");

    let report = crate::graph::Report::of(&fresh(&graph));
    assert!(report.for_graphviz().unwrap().contains(r"|it's \{a\|b\}|"));
    let text = report.to_string();
    assert!(text.contains("cannot stream: \"direct\":0 has no enabled link"));
}

/// A sensor, then sub-devices, then two nodes. Each sink has links from one or two earlier entities.
fn random_graph() -> impl Strategy<Value = Draft> {
    let roles = prop::sample::select(vec![Role::Sensor, Role::Relay, Role::Scaler, Role::Inert]);
    let sink = prop::collection::vec((any::<prop::sample::Index>(), any::<bool>()), 1..3);
    let part = (
        roles,
        prop::bool::weighted(0.8),
        prop::collection::vec(sink, 1..3),
    );
    prop::collection::vec(part, 3..10).prop_map(|parts| {
        let (mut draft, mut sources) = (Draft::default(), Vec::new());
        let nodes = parts.len() - 2;
        for (index, (role, has_node, mut sinks)) in parts.into_iter().enumerate() {
            let role = if index == 0 { Role::Sensor } else { role };
            let role = if index >= nodes { Role::Capture } else { role };
            let mut entity =
                Entity::new(Name::parse(format!("e{index}").as_bytes()).unwrap(), role);
            entity.has_node = has_node || role == Role::Capture;
            sinks.truncate(match role {
                Role::Sensor => 0,
                Role::Capture => 1,
                _ => 2,
            });
            for (pad, links) in sinks.into_iter().enumerate() {
                entity.pads.push(Pad::new(PadFlags::SINK));
                for (at, (from, is_on)) in links.into_iter().enumerate() {
                    let flags = if is_on && at == 0 {
                        LinkFlags::ENABLED
                    } else {
                        0
                    };
                    let link = Link::new(*from.get(&sources), End::new(index, pad), flags);
                    let is_new = |it: &Link| (it.from, it.to) != (link.from, link.to);
                    if draft.links.iter().all(is_new) {
                        draft.links.push(link);
                    }
                }
            }
            if role != Role::Capture {
                sources.push(End::new(index, entity.pads.len()));
                entity.pads.push(Pad::new(PadFlags::SOURCE));
            }
            draft.entities.push(entity);
        }
        draft
    })
}

proptest! {
    #![proptest_config(ProptestConfig {
        failure_persistence: None,
        rng_seed: prop::test_runner::RngSeed::Fixed(1),
        ..ProptestConfig::default()
    })]

    #[test]
    fn every_node_of_a_random_graph_can_be_connected_and_sized(draft in random_graph()) {
        let graph = graph_of(&draft).unwrap();
        let mut state = fresh(&graph);
        for node in graph.with_role(Role::Capture) {
            setup(&mut state, &format!("--connect --node e{node}")).unwrap();
            setup(&mut state, &format!("--node e{node} --size 640x480 --format GREY")).unwrap();
            let size = state.choice(node).unwrap().node.layout.size();
            prop_assert_eq!(size, Size::new(640, 480));
        }
    }
}
