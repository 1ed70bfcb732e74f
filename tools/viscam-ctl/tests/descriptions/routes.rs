// SPDX-License-Identifier: GPL-2.0

//! Routes, streams and internal pads in pastes, in description files and in overrides.

use crate::boards::{listed, roles};
use crate::command::run;
use crate::{assert_has, notes, read, refusal, ROUTED};
use viscam_model::description::{Draft, Entity, Fields, PadFormat, PadStream, Route, Text};
use viscam_model::entity::{EntityState, Graph};
use viscam_model::v4l2::colorimetry::Colorimetry;

fn table(entity: &Entity) -> String {
    entity.show("routes").to_string().replace('\n', ", ")
}

/// The sensor whose frames each of these nodes gets at first.
fn sensors_of<const N: usize>(draft: &Draft, nodes: [usize; N]) -> [Option<usize>; N] {
    let graph = Graph::new(draft).unwrap();
    let wiring = graph.initial_wiring().unwrap();
    nodes.map(|it| Some(graph.path(it, &wiring).ok()?.sensor))
}

/// The camera that `describe` makes of these arguments, and its notes.
#[track_caller]
fn described(arguments: &[&str], input: &str) -> (Draft, String) {
    let (status, file, notes) = run(&[&["describe"], arguments].concat(), input);
    assert_eq!(status, Some(0), "{notes}");
    (read(&file).draft, notes)
}

#[test]
fn a_paste_gives_the_routes_and_folds_internal_pads_into_their_entities() {
    let described = read(ROUTED);
    let (draft, notes) = (&described.draft, notes(&described));
    let wanted = "relay relay relay relay sensor sensor capture capture capture";
    assert_eq!(roles(draft), wanted);
    assert_eq!(sensors_of(draft, [6, 7, 8]), [Some(4), Some(5), None]);
    let shape = Vec::from_iter(
        draft
            .entities
            .iter()
            .map(|it| (it.id.unwrap(), it.pads.len())),
    );
    assert_eq!(
        shape[..6],
        [(1, 4), (6, 4), (12, 2), (18, 2), (24, 1), (30, 1)]
    );
    assert_has(
        &described.file(),
        &[
            "routes = [\n    \"0/0 -> 3/0 [ACTIVE]\",\n    \"1/0 -> 3/1 [ACTIVE]\",\n]",
            "streams = [\"1 format=META_10/64x2\"]",
            "sensor_array = \"340x260\"",
            "sensor_area = \"(8,8)/320x240\"",
            "(104,80)/128x96",
        ],
    );
    assert_eq!([4, 5].map(|it| draft.entities[it].embedded_stream), [1, 0]);
    assert_has(
        &notes,
        &[
            "line 42: \"des2 4-0048\" route 4/0 -> 2/0 []: left out, as it starts at an internal pad",
            "\"des2 4-0048\":4, \"ser1 7-0040\":2, \"ser1 8-0040\":2, \"eye3 9-0036\":2: left out",
            "\"eye3 9-0036\":1: left out, as this kernel has no internal pads; the sensor shows",
            "\"eye3 9-0036\":0: the paste has crop:(0,0)/64x48, and the camera has crop:(104,80)",
            "\"eye3 9-0036\":0/1: the sensor sends it, and shows no format",
            "\"eye3 10-0036\": its routes are left out; a sensor has none here",
        ],
    );
    assert_eq!(described.notes.len(), 11, "{notes}");
}

#[test]
fn a_pad_without_a_route_takes_any_format_once_it_has_one() {
    let graph = Graph::new(&read(ROUTED).draft).unwrap();
    let (links, receiver) = (graph.initial_wiring().unwrap().links, &graph.entities()[0]);
    let subdev = graph.subdev(0, &links, Default::default()).unwrap();
    let route = Route::read("0/5 -> 3/0").unwrap();
    let routing = receiver.check_routes([route].into_iter()).unwrap();
    let mut state = EntityState::new(receiver, Some(routing)).unwrap();
    subdev.reset(&mut state);
    for format in ["UYVY8_2X8/1921x1080", "META_8/16384x1"] {
        let PadFormat { code, size } = PadFormat::read(format).unwrap();
        let set = subdev.set_format(&mut state, route.sink, (code, size), Colorimetry::UNCHANGED);
        let sent = subdev.format(&state, PadStream::new(3, 0));
        assert_eq!([set, sent].map(|it| it.unwrap().to_string()), [format; 2]);
    }
}

#[test]
fn a_receiver_leads_embedded_data_to_a_node_that_can_still_capture_frames() {
    let text = listed(&[
        "rx|Unknown|v4l-subdev0|routes: 0/0 -> 1/0 [ACTIVE] 0/2 -> 2/0 [ACTIVE] 0/3 -> 3/0 []
         pad0: Sink [stream:0 fmt:Y12_1X12/64x48] [stream:2 fmt:META_12/16384x1] <- \"eye\":0 [ENABLED]
         pad1: Source [stream:0 fmt:Y12_1X12/64x48 crop:(0,0)/64x48] -> \"ch0\":0 [ENABLED]
         pad2: Source [stream:0 fmt:META_12/16384x1] -> \"ch1\":0 [ENABLED] pad3: Source",
        "eye|Sensor|v4l-subdev1|pad0: Source [fmt:Y12_1X12/64x48] -> \"rx\":0 [ENABLED]",
        "ch0|V4L|video0|pad0: Sink <- \"rx\":1 [ENABLED]",
        "ch1|V4L|video1|pad0: Sink <- \"rx\":2 [ENABLED]",
    ]);
    let described = read(&text);
    let draft = &described.draft;
    assert_eq!(roles(draft), "relay sensor capture capture");
    assert_eq!(sensors_of(draft, [2, 3]), [Some(1); 2]);
    assert_eq!(draft.entities[3].meta_formats[0].to_string(), "MC1C");
    let parts = [
        "assumed that \"eye\" sends embedded data as stream 2",
        "\"rx\":1: the paste has crop:(0,0)/64x48, and the camera has no crop",
    ];
    assert_has(&notes(&described), &parts);

    let scaled = text.replace(
        "Source [stream:0 fmt:Y12_1X12/64x48",
        "Source [fmt:Y12_1X12/32x24",
    );
    assert!(roles(&read(&scaled).draft).starts_with("scaler"));
}

#[test]
fn an_internal_pad_stays_if_another_comes_after_it() {
    let described = read(&listed(&[
        "eye|Unknown|v4l-subdev0|routes: 0/0 -> 1/0 [ACTIVE]
         pad0: SINK,0x8 [stream:0 fmt:Y8_1X8/80x60 crop.bounds:(0,0)/80x60 crop:(8,6)/64x48]
         pad1: SOURCE [stream:0 fmt:Y8_1X8/64x48] -> \"ser\":1 [ENABLED]",
        "ser|Unknown|v4l-subdev1|routes: 0/0 -> 2/0 [ACTIVE] pad0: SINK,0x8
         pad1: SINK <- \"eye\":1 [ENABLED]
         pad2: SOURCE [stream:0 fmt:Y8_1X8/64x48] -> \"dma\":0 [ENABLED]",
        "dma|V4L|video0|pad0: Sink <- \"ser\":2 [ENABLED]",
    ]));
    assert_eq!(roles(&described.draft), "sensor relay capture");
    assert_eq!(table(&described.draft.entities[1]), "1/0 -> 2/0 [ACTIVE]");
    assert_eq!(sensors_of(&described.draft, [2]), [Some(0)]);
    assert_has(&described.file(), &["(8,6)/64x48"]);
    let parts = [
        "\"eye\":0, \"ser\":0: the paste has SINK,INTERNAL, and the camera has SINK",
        "\"ser\" route 1/0 -> 2/0 [ACTIVE]: the camera has this route, which is not listed",
    ];
    assert_has(&notes(&described), &parts);
}

#[test]
fn routes_past_the_eighth_become_inactive_and_so_do_those_that_they_feed() {
    let fan = String::from_iter((0..9).map(|it| format!("0/0 -> 1/{it} [ACTIVE]\n")));
    let described = read(&listed(&[
        "eye|Sensor|v4l-subdev0|pad0: Source [fmt:Y8_1X8/64x48] -> \"fan\":0 [ENABLED]",
        &format!("fan|Unknown|v4l-subdev1|{fan} pad0: Sink pad1: Source -> \"rx\":0 [ENABLED]"),
        "rx|Unknown|v4l-subdev2|0/7 -> 1/0 [ACTIVE,IMMUTABLE] 0/8 -> 2/0 [ACTIVE] 0/64 -> 2/1 []
         pad0: Sink pad1: Source pad2: Source",
    ]));
    let wanted = "0/7 -> 1/0 [ACTIVE], 0/8 -> 2/0 []";
    assert_eq!(table(&described.draft.entities[2]), wanted);
    let parts = [
        "\"fan\" route 0/0 -> 1/8 [ACTIVE]: it is inactive, as the kernel allows only 8",
        "route 0/8 -> 2/0 [ACTIVE]: it is inactive, as the camera does not send the stream",
        "route 0/7 -> 1/0 [ACTIVE]: viscam's routes have no flag but ACTIVE; IMMUTABLE is left out",
        "route 0/64 -> 2/1 []: left out, as a route leads from",
    ];
    assert_has(&notes(&described), &parts);
    assert!(!notes(&described).contains("STREAMON"));
}

#[test]
fn v4l2_ctl_gives_the_routes_and_the_lists_of_each_stream() {
    let text = format!(
        "{ROUTED}
         $ v4l2-ctl -d /dev/v4l-subdev0 --set-routing '0/0 -> 2/0 [1], 0/1 -> 1/0 [1]'
         $ v4l2-ctl -d /dev/v4l-subdev0 --get-routing
         0/0 -> 2/0 [ACTIVE]
         0/1 -> 1/0 [ACTIVE]
         0/2 -> 3/0 []
         $ v4l2-ctl -d /dev/v4l-subdev2 --list-subdev-mbus-codes pad=0,stream=1
         ioctl: VIDIOC_SUBDEV_ENUM_MBUS_CODE (pad=0,stream=1)
             0x8002: MEDIA_BUS_FMT_META_10
         ioctl: VIDIOC_SUBDEV_ENUM_MBUS_CODE (pad=0,stream=0)
             0x300a: MEDIA_BUS_FMT_SGRBG10_1X10
         $ v4l2-ctl -d /dev/v4l-subdev4 --list-subdev-mbus-codes pad=0,stream=1
         ioctl: VIDIOC_SUBDEV_ENUM_MBUS_CODE (pad=0,stream=1)
             0x8002: MEDIA_BUS_FMT_META_10"
    );
    let described = read(&text);
    let entities = &described.draft.entities;
    let wanted = "0/0 -> 2/0 [ACTIVE], 0/1 -> 1/0 [ACTIVE], 0/2 -> 3/0 []";
    assert_eq!(table(&entities[0]), wanted);
    assert_eq!(sensors_of(&described.draft, [6, 7]), [Some(5), Some(4)]);
    let codes = entities[2].pads[0].show("codes").to_string();
    assert_eq!(codes, "SGRBG10_1X10 META_10");
    assert_eq!(entities[4], read(ROUTED).draft.entities[4]);
    let parts = [
        "\"acme-rx\" route 0/0 -> 1/0 [ACTIVE], \"acme-rx\" route 0/1 -> 2/0 [ACTIVE]: the camera",
        "the lists of stream 0/1 are left out, as the entity has no routes",
    ];
    assert_has(&notes(&described), &parts);
}

#[test]
fn v4l2_ctl_gives_routes_to_an_entity_of_which_an_old_media_ctl_shows_none() {
    let graph = listed(&[
        "eye|Sensor|v4l-subdev0|pad0: Source [fmt:Y8_1X8/64x48] -> \"bar\":0 [ENABLED]",
        "bar|Unknown|v4l-subdev1|pad0: Sink [fmt:Y8_1X8/64x48] pad1: Sink
         pad2: Source pad3: Source [fmt:Y8_1X8/64x48] -> \"dma\":0 [ENABLED]",
        "dma|V4L|video0|pad0: Sink",
    ]);
    let described = read(&format!("{graph}0/0 -> 3/0 [ACTIVE]"));
    assert_has(
        &notes(&described),
        &["assumed that this listing is of \"bar\""],
    );
    assert_eq!(sensors_of(&described.draft, [2]), [Some(0)]);
    let mut pads = described.draft.entities[1].pads.iter();
    assert!(pads.all(|it| it.has_format && it.any_code && it.from.is_none()));
    let alone = read("0/0 -> 3/0 [ACTIVE]");
    assert_has(&notes(&alone), &["routes and streams need a graph"]);
}

#[test]
fn overrides_set_routes_and_streams_as_media_ctl_takes_them() {
    let serdes = described(&["serdes"], "").0;
    assert_eq!(
        read(&viscam_ctl::description::Described::from(serdes.clone()).file()).draft,
        serdes
    );
    for routes in [
        "0/1 -> 1/0, 0/0 -> 2/0 [0]",
        "[0/1->1/0[1],0/0->2/0[0]]",
        "0/1 -> 1/0 [ACTIVE]\n0/0 -> 2/0 [INACTIVE],",
    ] {
        let pairs = [
            "serdes",
            &format!("viscam-csi.routes={routes}"),
            "viscam-csi:0.streams=1 format=Y8_1X8/64x48, 2 interval=1/5",
            "viscam-sensor-1.embedded_stream=2",
        ];
        let (draft, notes) = described(&pairs, "");
        let csi = &draft.entities[9];
        assert_eq!(table(csi), "0/1 -> 1/0 [ACTIVE], 0/0 -> 2/0 []");
        assert_eq!(csi.pads[0].streams.len(), 2);
        assert_eq!((draft.entities[0].embedded_stream, &*notes), (2, ""));
    }
    let file = "version = 1\n[[entity]]\nname = 'a'\nrole = 'relay'\nroutes = ['1/0 -> 0/0']";
    assert_has(
        &refusal(file),
        &["line 5: entity \"a\": routes: a route leads from a sink"],
    );
}

#[test]
fn a_new_role_drops_the_routes_and_streams_that_it_cannot_have() {
    let file = read(ROUTED).file();
    let (draft, notes) = described(&["-", "12.role=inert", "24.role=inert"], &file);
    assert!(!draft.entities[2].has_routes());
    assert_has(
        &notes,
        &[
            "streams of pad 0",
            "streams of pad 1, routes",
            "embedded_stream",
        ],
    );

    let cropping = ["-", "1.role=scaler", "1:0.streams=1 crop=(0,0)/32x32"];
    let file = run(&[&["describe"], &cropping[..]].concat(), &file).1;
    let (draft, notes) = described(&["-", "1.role=relay"], &file);
    assert_eq!(draft.entities[0].routes.len(), 2);
    assert_has(&notes, &["the role relay cannot have it: crop of pad 0"]);
}

#[test]
fn a_route_by_which_no_frames_can_pass_gets_a_warning() {
    for (pair, warning) in [
        (
            "viscam-csi.routes=0/4 -> 1/0",
            "route 0/4 -> 1/0 [ACTIVE]: \"viscam-deserializer\":4 does not send stream 4",
        ),
        (
            "viscam-serializer-1.routes=0/2 -> 1/0",
            "\"viscam-sensor-1\":0 does not send stream 2, so STREAMON fails",
        ),
        ("viscam-csi.routes=0/1 -> 2/1", ""),
        (
            "viscam-serializer-1.routes=0/0 -> 1/0, 0/1 -> 1/1, 0/2 -> 1/2 [0]",
            "",
        ),
    ] {
        let notes = described(&["serdes", pair], "").1;
        assert_has(&notes, &[warning]);
        assert_eq!(notes.lines().count(), usize::from(!warning.is_empty()));
    }
    let plain = [
        "serdes",
        "viscam-csi.routes=",
        "viscam-deserializer.routes=0/0 -> 4/1",
    ];
    assert_has(
        &described(&plain, "").1,
        &["\"viscam-csi\":0 takes only stream 0"],
    );
}
