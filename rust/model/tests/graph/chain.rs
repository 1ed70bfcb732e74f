// SPDX-License-Identifier: GPL-2.0

//! The shorthand makes the chain that earlier releases had.
#![allow(deprecated)]

use viscam_model::description::{Draft, Fields, Role, StreamEnd};
use viscam_model::entity::{pipeline::Pipeline, BrokenPath, Graph};

const CAMERAS: &[&str] = &[
    "",
    "io_mc=0 frame_sizes=discrete",
    "formats=SBGGR10P",
    "io_mc=0 formats=SGRBG8 initial_size=642x480",
    "formats=GREY,RGB24 multiplanar=1 metadata_node=1",
    "receiver=1 raw_node=1 lens=1 sensor_codes=SGBRG10_1X10 sensor_modes=1296x972",
];

fn draft(attributes: &str) -> Draft {
    let mut draft = Draft::default();
    for (key, value) in attributes.split(' ').filter_map(|it| it.split_once('=')) {
        draft.set(key, value.as_bytes()).unwrap();
    }
    draft.check().unwrap();
    draft
}

#[test]
fn a_chain_starts_as_its_node_needs_and_folds_to_its_one_scaler() {
    for attributes in CAMERAS {
        let draft = draft(attributes);
        let camera = draft.describe().unwrap();
        let (chosen, flips) = (camera.initial_choice().unwrap(), camera.initial_flips());
        let need = camera.feed(&chosen, flips);
        let mut expected = Pipeline::feeding_from(&camera.imager, &need, flips);
        expected.sensor = camera.imager.as_drawn(&expected.sensor);

        let graph = Graph::new(&draft).unwrap();
        let wiring = graph.initial_wiring().unwrap();
        let mut shown = |end: StreamEnd| {
            let subdev = graph.subdev(end.entity, &wiring.links, graph.initial_flips(end.entity));
            let state = subdev
                .unwrap()
                .shown(graph.initial_pads(end.entity).unwrap(), end.into());
            Ok::<_, BrokenPath>(state.unwrap())
        };
        for node in graph.with_role(Role::Capture) {
            let own = graph.capture_node(node).unwrap().initial_choice().unwrap();
            let path = graph.path(node, &wiring).unwrap();
            let picture = graph.fold(&path, &own.node, &mut shown).unwrap();
            if graph.leads(node) {
                assert_eq!((own, picture.pipeline), (chosen, expected), "{attributes}");
            } else {
                assert_eq!(own.node.layout.size(), expected.sensor.format.size);
            }
        }
    }
}

#[test]
fn the_entities_of_a_chain_keep_their_ids() {
    let ids = |attributes| {
        Graph::new(&draft(attributes))
            .unwrap()
            .ids()
            .collect::<Vec<_>>()
    };
    assert_eq!(ids(""), [1, 3, 8]);
    assert_eq!(ids("metadata_node=1"), [1, 3, 8, 12]);
    assert_eq!(ids("receiver=1 raw_node=1 lens=1"), [1, 3, 6, 10, 16, 20]);
}
