// SPDX-License-Identifier: GPL-2.0

//! Entities and links in description files, and the overrides of `describe` and `create`.

use crate::command::run;
use crate::{assert_has, notes, read, refusal};
use viscam_model::description::{limits, Draft, End, Link, LinkFlags, Role};
use viscam_model::entity::Graph;

const BOARD: &str = include_str!("board.toml");

/// The camera that `describe` makes of these arguments, and its notes. `-` stands for [`BOARD`].
#[track_caller]
fn described(arguments: &[&str]) -> (Draft, String) {
    let input = if arguments.contains(&"-") { BOARD } else { "" };
    let (status, file, notes) = run(&[&["describe"], arguments].concat(), input);
    assert_eq!(status, Some(0), "{notes}");
    (read(&file).draft, notes)
}

#[test]
fn a_graph_opens_whole_and_prints_back_as_it_was_written() {
    let board = read(BOARD);
    assert_eq!(board.file(), BOARD);
    let link = Link::new(End::new(1, 1), End::new(2, 0), 0);
    assert_eq!(board.draft.links[1], link);
    assert_eq!(board.draft.links[3], Link::ancillary(0, 3));
    assert_eq!(board.draft.entities[1].details.controls[0].max, 9);
    assert!(board.draft.config.io_mc);
}

#[test]
fn a_link_can_be_written_as_media_ctl_takes_it() {
    let first = r#"'"eye 1-001a.0":0 -> 5:0 [ENABLED,IMMUTABLE]'"#;
    for (text, flags) in [
        (r#""'eye 1-001a.0':0->5:0[1]""#, LinkFlags::ENABLED),
        ("'1:0 -> 5:0 [0]'", 0),
        ("'1:0 -> 5:0'", LinkFlags::ENABLED),
    ] {
        let link = read(&BOARD.replace(first, text)).draft.links[0];
        assert_eq!(link, Link::new(End::new(0, 0), End::new(1, 0), flags));
    }
}

#[test]
fn a_flaw_names_its_line_and_its_entity() {
    for (right, wrong, parts) in [
        (
            "\"dma\":0",
            "\"dmas\":0",
            ["line 7: links", "did you mean dma?"],
        ),
        (
            "\"5:1 -> 8:0 []\"",
            "'\"bridge\":1 -> 8:0'",
            ["line 6: links", "give the id 5 or 8"],
        ),
        (
            "\"5:1 -> 8:0 []\"",
            "'5:2 -> 8:0 []'",
            ["line 6: link 5:2 -> 8:0 []", "no such source pad"],
        ),
        (
            "8:1 -> \"dma\":0",
            "8:1 -> 5:0",
            [": link ", "part of a loop"],
        ),
        (
            " [ANCILLARY]",
            "",
            ["line 8: links", "expected a link such as"],
        ),
        (
            "id = 5\n",
            "id = 5\nnoise = 1\n",
            ["line 21: entity \"bridge\": noise", "this role"],
        ),
        (
            "from = [0]",
            "from = [1]",
            ["line 33: entity \"bridge\", pad 1: from", "sink pads"],
        ),
        (
            "\"BA10\"",
            "\"BA10\"\nbits_per_pixel = 0",
            ["line 61: entity \"dma\", BA10", "1 to 64"],
        ),
        (
            "max = 9",
            "dims = [0]",
            ["line 38: entity \"bridge\", gain: dims", "0"],
        ),
        ("role = \"lens\"\n", "", ["line 46: entity", "no role"]),
        (
            "lens_focus",
            "lens_fcus",
            ["line 49: lens_fcus", "did you mean lens_focus?"],
        ),
        (
            "lens_focus = 7",
            "links = []",
            ["line 49: links", "before the first table"],
        ),
        (
            "hw_revision = 7",
            "lens = true",
            ["line 3: lens", "lists its entities"],
        ),
    ] {
        assert_has(&refusal(&BOARD.replace(right, wrong)), &parts);
    }
}

#[test]
fn what_the_specification_forbids_of_a_graph_is_made_with_a_warning() {
    let text = (BOARD.replace("8:0 []", "8:0 [IMMUTABLE]"))
        .replace("max = 9", "max = 9, step = 0")
        .replace("from = [0]", "codes = ['FIXED', 'FIXED']")
        .replace("hw_revision = 7", "lens_focus = 9");
    let parts = [
        "line 3: lens_focus: it has no effect",
        "line 6: link 5:1 -> 8:0 [IMMUTABLE]: it is immutable and not enabled",
        "line 17: entity \"bridge\": viscam cannot draw FIXED",
        "line 33: entity \"bridge\": pad 1: a code is listed again",
        "line 38: entity \"bridge\": gain: its step is 0",
        "line 41: entity \"bridge\": an earlier entity has this name",
    ];
    assert_has(&notes(&read(&text)), &parts);
}

#[test]
fn a_graph_can_reach_each_limit_and_not_pass_it() {
    let entity = "[[entity]]\nname = 'unit'\nrole = 'inert'\n";
    let pads = |side: &str, count| format!("[[entity.pad]]\nflags = '{side}'\n").repeat(count);
    let cases: [(usize, &dyn Fn(usize) -> String); 3] = [
        (limits::ENTITIES, &|count| entity.repeat(count)),
        (limits::PADS, &|count| {
            entity.to_owned() + &pads("sink", count)
        }),
        (limits::LINKS, &|count| {
            let link = |at| format!("'1:{} -> 66:{} []',", at / 64, at % 64);
            let (links, sources) = (String::from_iter((0..count).map(link)), pads("source", 64));
            format!(
                "links = [{links}]\n{entity}{sources}{entity}{}",
                pads("sink", 64)
            )
        }),
    ];
    for (most, text) in cases {
        read(&format!("version = 1\n{}", text(most)));
        let error = refusal(&format!("version = 1\n{}", text(most + 1)));
        assert_has(&error, &["line ", &format!("at most {most} ")]);
    }
}

#[test]
fn an_override_finds_its_entity_by_name_or_id() {
    let (draft, _) = described(&[
        "-",
        "eye 1-001a.0.name=cam:1",
        "cam:1.sensor_rotation=90",
        "eye 1-001a.0:0.interval=1/25",
        "8.name=mux",
        "5:1.Colorspace=srgb",
    ]);
    let [sensor, scaler, relay, ..] = &draft.entities[..] else {
        panic!("entities are missing");
    };
    assert_eq!([sensor, relay].map(|it| it.name.as_str()), ["cam:1", "mux"]);
    assert_eq!(sensor.details.imager.rotation, 90);
    assert_eq!(sensor.pads[0].interval.unwrap().denominator, 25);
    assert_eq!(scaler.pads[1].colorimetry.unwrap().colorspace, 8);
    assert_eq!(draft.links, read(BOARD).draft.links);

    for (pair, advice) in [
        ("motr.role=inert", "did you mean motor?"),
        ("bridge.role=inert", "give the id 5 or 8"),
        ("dma:1.any_code=1", "has no pad 1"),
        (
            "dma.rol=inert",
            "entity \"dma\": unknown attribute \"rol\"; did you mean role?",
        ),
        (
            "motor.noise=1",
            "entity \"motor\": noise: an entity with this role",
        ),
        ("5.role=capture", "a capture node has one pad"),
    ] {
        let (status, _, error) = run(&["describe", "-", pair], BOARD);
        assert_eq!(status, Some(2));
        assert_has(&error, &[advice]);
    }
}

#[test]
fn a_new_role_drops_what_it_cannot_have_and_keeps_the_look_of_the_graph() {
    let (draft, notes) = described(&["-", "5.role=relay", "1.role=inert", "5:0.any_size=1"]);
    let parts = [
        "\"bridge\": left out, as the role relay cannot have it: selections of pad 0, crop of pad 0",
        "the role inert cannot have it: sensor_codes, sensor_modes",
    ];
    assert_has(&notes, &parts);
    let (sensor, bridge) = (&draft.entities[0], &draft.entities[1]);
    assert_eq!((sensor.role, sensor.pads.len()), (Role::Inert, 1));
    assert_eq!(bridge.function, Some(Role::Scaler.function()));
    assert!(bridge.pads[0].format.is_some() && bridge.pads[0].any_size);
}

#[test]
fn an_override_spells_the_usual_chain_out() {
    for profile in ["default", "webcam", "usb", "csi"] {
        let spelled = described(&[profile, "viscam-scaler.node=1"]).0;
        assert!(!spelled.entities.is_empty());
        let [own, spelled] = [described(&[profile]).0, spelled].map(|it| Graph::new(&it).unwrap());
        assert!(own.ids().eq(spelled.ids()), "{profile}");
        for (index, entity) in own.entities().iter().enumerate() {
            assert_eq!(entity.details, spelled.entities()[index].details);
            assert_eq!(own.initial_pads(index), spelled.initial_pads(index));
        }
        assert_eq!(own.links(), spelled.links());
    }
}

#[test]
fn an_entity_can_go_back_to_a_default_that_the_camera_has_left() {
    let draft = described(&["isp", "viscam-preview.multiplanar=0"]).0;
    let camera = Graph::new(&draft).unwrap();
    let nodes = camera.with_role(Role::Capture);
    let planar = nodes.map(|it| camera.entities()[it].details.config.multiplanar);
    assert_eq!(Vec::from_iter(planar), [true, false]);
}

#[test]
fn a_graph_takes_the_formats_of_another_source_and_stays_centric() {
    let draft = described(&["isp", "thermal", "metadata_node=0", "formats=all"]).0;
    let camera = Graph::new(&draft).unwrap();
    for node in camera.with_role(Role::Capture) {
        assert_eq!(camera.entities()[node].details.formats.len(), 3);
    }
    assert!(draft.config.io_mc);
}

#[test]
fn a_later_entity_takes_the_place_of_one_with_its_name() {
    let more = "version = 1
                links = ['\"viscam-sensor\" -> \"motor\" [ANCILLARY]']
                [[entity]]\nname = 'motor'\nrole = 'lens'
                [[entity]]\nname = 'viscam-sensor'\nrole = 'sensor'";
    let draft = read(&run(&["describe", "isp", "-"], more).1).draft;
    assert!(draft.entities[0].details.imager.modes.is_empty());
    assert_eq!(draft.links.last(), Some(&Link::ancillary(0, 8)));
}
