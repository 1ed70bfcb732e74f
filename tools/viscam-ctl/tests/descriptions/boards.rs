// SPDX-License-Identifier: GPL-2.0

//! What becomes of a paste of media-ctl's output.

use crate::command::run;
use crate::media_ctl::{Board, Layout};
use crate::{assert_has, notes, read, refusal, BOARD};
use viscam_model::description::{limits, Draft, End, Fields, PadFormat, Role, Text};
use viscam_model::entity::{BrokenPath, Graph};
use viscam_model::v4l2::colorimetry::Colorimetry;

pub fn roles(draft: &Draft) -> String {
    let roles = draft.entities.iter().map(|it| it.role.name());
    roles.collect::<Vec<_>>().join(" ")
}

/// A graph in media-ctl's layout. Each entity is `NAME|TYPE|NODE|PADS`, with its pads as they are
/// printed.
pub fn listed(entities: &[&str]) -> String {
    let entities = (0..).zip(entities).map(|(index, entity)| {
        let [name, kind, node, pads] = entity.split('|').collect::<Vec<_>>()[..] else {
            panic!("{entity}");
        };
        let links = pads.matches("-> \"").count() + pads.matches("<- \"").count();
        let counts = format!("{} pads, {links} links", pads.matches("pad").count());
        let kind = match kind {
            "V4L" => "Node subtype V4L".to_owned(),
            subtype => format!("V4L2 subdev subtype {subtype}"),
        };
        let node = Some(format!("device node name /dev/{node}\n")).filter(|_| !node.is_empty());
        let (id, node) = (1 + 20 * index, node.unwrap_or_default());
        format!("- entity {id}: {name} ({counts})\ntype {kind} flags 0\n{node}{pads}\n")
    });
    entities.collect()
}

#[test]
fn a_board_is_printed_as_it_was_pasted() {
    let described = read(BOARD);
    assert_eq!(Board::of(&described.draft).print(Layout::New), BOARD);
    let wanted = "relay scaler capture capture metadata metadata metadata sensor lens";
    assert_eq!(roles(&described.draft), wanted);
    let parts = [
        "line 1: assumed these roles (sensor: \"eye7 3-0010\"; relay: \"acme-csi\"; scaler:",
        "'acme-csi.role=scaler' gives another",
        "where a capture node's formats are not listed",
        "where a sensor's controls are not listed",
    ];
    assert_has(&notes(&described), &parts);
    assert_eq!(described.notes.len(), 3, "{}", notes(&described));

    let graph = Graph::new(&described.draft).unwrap();
    let wiring = graph.initial_wiring().unwrap();
    assert_eq!(graph.lens_of(7), Some(8));
    for node in [2, 4, 5, 6] {
        assert_eq!(graph.path(node, &wiring).unwrap().sensor, 7, "{node}");
    }
    let unlinked = BrokenPath::Unlinked(End::new(3, 0));
    assert_eq!(graph.path(3, &wiring), Err(unlinked));
}

#[test]
fn pasted_pads_take_other_formats_and_each_lane_keeps_to_itself() {
    let graph = Graph::new(&read(BOARD).draft).unwrap();
    let wiring = graph.initial_wiring().unwrap();
    let mut states: Vec<_> = (0..9)
        .map(|it| graph.initial_pads(it).unwrap().clone())
        .collect();
    let subdev = |it| {
        graph
            .subdev(it, &wiring.links, graph.initial_flips(it))
            .unwrap()
    };
    for (entity, pad, format) in [
        (7, 0, "SBGGR12_1X12/4001x3000"),
        (0, 1, "META_12/100x4"),
        (0, 0, "SBGGR12_1X12/4001x3000"),
        (1, 0, "SBGGR12_1X12/4001x3000"),
        (1, 2, "BGR888_1X24/900x800"),
    ] {
        let PadFormat { code, size } = PadFormat::read(format).unwrap();
        let state = &mut states[entity];
        let set =
            subdev(entity).set_format(state, pad.into(), (code, size), Colorimetry::UNCHANGED);
        assert_eq!(set.unwrap().to_string(), format);
    }
    let sent = subdev(0).format(&states[0], 2.into()).unwrap();
    assert_eq!(sent.to_string(), "SBGGR12_1X12/4001x3000");
    let from = |pad: usize| graph.entities()[0].pads[pad].show("from").to_string();
    assert_eq!([from(2), from(3)], ["0", "1"]);
}

#[test]
fn a_role_can_be_given_by_name_or_id() {
    let pairs = ["describe", "-", "acme-core.role=relay", "19.role=capture"];
    let (status, file, notes) = run(&pairs, BOARD);
    assert_eq!(status, Some(0), "{notes}");
    let wanted = "relay relay capture capture capture metadata metadata sensor lens";
    assert_eq!(roles(&read(&file).draft), wanted);
    let lost = "\"acme-core\":0: the paste has crop:(160,120)/1280x960, and the camera has no crop";
    assert_has(&notes, &[lost]);
}

#[test]
fn a_vendors_graph_is_taken() {
    let text = listed(&[
        "v-isp-subdev|V4L|v4l-subdev0|pad0: Sink <- \"v-phy\":1 [ENABLED] <- \"v-rawrd\":0 []
         pad1: Source -> \"v-main\":0 [ENABLED] pad2: Source -> \"v-statistics\":0 [ENABLED]",
        "v-main|V4L|video0|pad0: Sink <- \"v-isp-subdev\":1 [ENABLED]",
        "v-statistics|V4L|video1|pad0: Sink <- \"v-isp-subdev\":2 [ENABLED]",
        "v-rawrd|V4L|video2|pad0: Source -> \"v-isp-subdev\":0 []",
        "v-phy|Unknown|v4l-subdev1|pad0: Sink [fmt:unknown/0x0 field:none]
         pad1: Source [fmt:unknown/0x0 field:none] -> \"v-isp-subdev\":0 [ENABLED]",
    ]);
    let described = read(&text);
    assert_eq!(
        roles(&described.draft),
        "relay capture metadata metadata relay"
    );
    let again = Board::of(&described.draft).print(Layout::Old);
    let kind = "v-isp-subdev (3 pads, 4 links)\n            type Node subtype V4L";
    assert_has(&again, &[kind, "[fmt:unknown/0x0 field:none]"]);
    let parts = [
        "\"v-main\": no sensor is behind it",
        "\"v-rawrd\": viscam takes no pictures from memory",
    ];
    assert_has(&notes(&described), &parts);
}

#[test]
fn a_webcams_units_are_inert() {
    let described = read(&listed(&[
        "Metal Cam|V4L|video0|pad0: Sink <- \"Unit 2\":1 [ENABLED,IMMUTABLE]",
        "Metal Cam|V4L|video1|",
        "Unit 2|Unknown||pad0: Sink <- \"Eye 1\":0 [ENABLED,IMMUTABLE]
         pad1: Source -> \"Metal Cam\":0 [ENABLED,IMMUTABLE]",
        "Eye 1|Sensor||pad0: Source -> \"Unit 2\":0 [ENABLED,IMMUTABLE]",
    ]));
    assert_eq!(roles(&described.draft), "capture metadata inert sensor");
    assert_has(
        &described.file(),
        &["io_mc = false", "UVCH", "MJPG", "node = false"],
    );
}

#[test]
fn signals_fields_and_codes_with_no_picture_get_notes() {
    let described = read(&listed(&[
        "hdmi 1-004c|Unknown|v4l-subdev0|pad0: Sink
         pad1: Source [fmt:SGRBG10_DPCM8_1X8/720x288 field:alternate]
         [dv.query:no-link] -> \"des\":1 [ENABLED]",
        "des|Unknown|v4l-subdev1|pad0: SINK
         pad1: SINK [stream:0 fmt:NEW9_1X9/64x48 field:none] <- \"hdmi 1-004c\":1 []
         pad2: SOURCE [stream:0 fmt:NEW9_1X9/64x48 field:none] [stream:1 fmt:META_8/64x2 field:none]",
    ]));
    assert_eq!(roles(&described.draft), "sensor relay");
    assert_has(
        &notes(&described),
        &[
            "line 5: \"hdmi 1-004c\":1: the paste has field:alternate, and the camera has field:none",
            "cannot draw SGRBG10_DPCM8_1X8: frames in such a code are opaque",
            "line 6: \"hdmi 1-004c\":1: viscam has no DV timings",
            "the paste has fmt:NEW9_1X9/64x48, and the camera has fmt:unknown/64x48",
            "the paste has a link with [], and the camera has a link with [ENABLED]",
            "line 12: \"des\":2/1: its format is left out",
            "it has no capture node",
        ],
    );
}

#[test]
fn the_oldest_layout_is_read() {
    let described = read(
        "Opening media device /dev/media0
         Enumerating entities
         Found 3 entities
         Enumerating pads and links
         Device topology
         - entity 1: Acme resizer (2 pads, 2 links)
           type V4L2 subdev subtype Unknown
           device node name /dev/v4l-subdev0
           pad0: Input [UYVY2X8 640x480 (8,8)/320x240]
             <- 'eye 2-005d':pad0 [ACTIVE]
           pad1: Output [SGRBG10 160x120]
             -> 'Acme output':pad0 [IMMUTABLE,ACTIVE]
         - entity 2: Acme output (1 pad, 1 link)
           type Node subtype V4L
           device node name /dev/video0
           pad0: Input
             <- 'Acme resizer':pad1 [IMMUTABLE,ACTIVE]
         - entity 3: eye 2-005d (1 pad, 1 link)
           type V4L2 subdev subtype Unknown
           device node name /dev/v4l-subdev1
           pad0: Output [fmt:UYVY2X8/640x480]
             -> 'Acme resizer':pad0 [ACTIVE]",
    );
    assert_eq!(roles(&described.draft), "scaler capture sensor");
    let parts = ["UYVY8_2X8/640x480", "(8,8)/320x240", "SGRBG10_1X10/160x120"];
    assert_has(&described.file(), &parts);
    let ids = "line 13: \"Acme output\", \"eye 2-005d\": the camera has another id";
    assert_has(&notes(&described), &[ids]);
    assert_eq!(described.notes.len(), 4, "{}", notes(&described));
}

#[test]
fn what_is_cut_out_of_a_graph_or_put_into_it_is_reported() {
    let (start, end) = (
        BOARD.find("- entity 15").unwrap(),
        BOARD.find("- entity 19").unwrap(),
    );
    let edited = format!("{}[...]\n{}", &BOARD[..start], &BOARD[end..])
        .replace("@1/15 field:none", "@1/15 field:none <== wrong")
        + "$ media-ctl -V '\"acme-core\":2 [fmt:Y8_1X8/64x48]'\n"
        + BOARD;
    let parts = [
        "line 13: \"acme-csi\": the paste has 4 pads with 5 links, and the camera has 4 pads with 4",
        "line 24: the paste has no \"acme-raw\":0 for this link",
        "line 43: not understood: \"<== wrong\"",
        "line 55: something is cut off",
        "this command is not run",
        "another graph begins here",
    ];
    assert_has(&notes(&read(&edited)), &parts);

    let alone = read(&listed(&[
        "eye|Sensor|v4l-subdev0|pad0: Source [fmt:Y8_1X8/64x48] -> \"dma\":0 []",
    ]));
    assert_eq!(roles(&alone.draft), "sensor capture");
    assert_has(&notes(&alone), &["\"dma\" is not in the paste"]);
}

#[test]
fn a_loop_or_a_graph_past_the_limits_is_refused() {
    let looped = listed(&[
        "a|Unknown|v4l-subdev0|pad0: Sink pad1: Source -> \"b\":0 []",
        "b|Unknown|v4l-subdev1|pad0: Sink pad1: Source -> \"a\":0 []",
    ]);
    assert_has(&refusal(&looped), &["input, line ", "part of a loop"]);
    let many = |count| listed(&vec!["flash|Flash||"; count]);
    let most = read(&many(limits::ENTITIES)).draft.entities;
    assert!(most.len() == limits::ENTITIES && most.iter().all(|it| it.role == Role::Inert));
    assert_has(
        &refusal(&many(limits::ENTITIES + 1)),
        &["at most 512 entities"],
    );
    let wide = "- entity 1: wide (4000000 pads, 0 link)";
    assert_has(&refusal(wide), &["line 1", "at most 64 pads"]);
}
