// SPDX-License-Identifier: GPL-2.0

//! Routes as text, and the tables that a description can have.

use viscam_model::description::{Draft, Entity, Fields, Pad, PadStream, Route, StreamStart, Text};

#[test]
fn a_route_reads_as_media_ctl_takes_it_or_prints_it() {
    let active = Route::new(PadStream::new(0, 1), PadStream::new(12, 63));
    let is_active = false;
    let inactive = Route {
        is_active,
        ..active
    };
    for (text, route) in [
        ("0/1 -> 12/63", active),
        ("0/1->12/63[1]", active),
        ("0/1 -> 12/63 [ACTIVE]", active),
        ("0/1 -> 12/63 [0]", inactive),
        ("0/1 -> 12/63 [inactive]", inactive),
        ("0/1 -> 12/63 []", inactive),
    ] {
        assert_eq!(Route::read(text), Ok(route), "{text}");
        assert_eq!(Route::read(&route.to_string()), Ok(route));
    }
    for text in [
        "",
        "0 -> 1",
        "0/0 -> 1/0 [2]",
        "0/0 -> 1/0 [1",
        "0/-1 -> 1/0",
        "0/0 <- 1/0",
    ] {
        assert!(Route::read(text).is_err(), "{text}");
    }
}

#[test]
fn the_start_of_a_stream_reads_back() {
    let (mut pad, text) = (
        Pad::default(),
        "1 format=META_10/640x2\n7 crop=(2,4)/32x32 interval=1/15",
    );
    pad.set("streams", text.as_bytes()).unwrap();
    assert_eq!(pad.show("streams").to_string(), text);
    for text in ["0", "64", "format=META_8/4x4", "1 size=4x4", "1 META_8/4x4"] {
        assert!(StreamStart::read(text).is_err(), "{text}");
    }
}

/// Why a camera of one entity with these keys, and a sink and a source, cannot be made.
fn flaw(keys: &[(&str, &str)], streams: &str) -> String {
    let (mut draft, mut entity) = (Draft::default(), Entity::default());
    for (key, value) in [("name", "one"), ("role", "relay")].iter().chain(keys) {
        entity.set(key, value.as_bytes()).unwrap();
    }
    entity.pads = vec![Pad::default(), Pad::default()];
    entity.pads[0].set("streams", streams.as_bytes()).unwrap();
    entity.pads[1].set("flags", b"source").unwrap();
    draft.entities.push(entity);
    draft
        .check()
        .err()
        .map(|it| it.to_string())
        .unwrap_or_default()
}

#[test]
fn a_table_that_s_routing_would_refuse_is_refused_in_a_description() {
    let nine = Vec::from_iter((0..9).map(|it| format!("0/{it} -> 1/{it}"))).join("\n");
    let one = ("routes", "0/0 -> 1/0");
    assert_eq!(flaw(&[one], "1 format=META_8/16384x1"), "");
    for (keys, streams, words) in [
        (&[("routes", "1/0 -> 0/0")][..], "", "from a sink pad"),
        (&[("routes", "0/0 -> 2/0")], "", "from a sink pad"),
        (&[("routes", "0/64 -> 1/0")], "", "from 0 to 63"),
        (
            &[("routes", "0/0 -> 1/0\n0/1 -> 1/0")],
            "",
            "the same stream",
        ),
        (&[("routes", &nine)], "", "at most 8 are active"),
        (&[one, ("role", "sensor")], "", "see embedded_stream"),
        (&[("embedded_stream", "1")], "", "only a sensor"),
        (&[], "1", "an entity with routes"),
        (&[one], "1\n1", "only once"),
        (&[one], "1 format=Y8_1X8/16384x1", "at most 8192x8192"),
        (&[one], "1 crop=(0,0)/16x16", "selections must have crop"),
    ] {
        let flaw = flaw(keys, streams);
        assert!(flaw.contains(words), "{keys:?} {streams}: {flaw}");
    }
}
