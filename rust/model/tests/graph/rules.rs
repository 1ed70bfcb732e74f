// SPDX-License-Identifier: GPL-2.0

//! The rules of any graph.

use proptest::prelude::*;
use viscam_model::description::{
    Draft, End, Entity, Fields, Link, LinkFlags, Pad, Place, Role, Text,
};
use viscam_model::entity::{scaler::Scaler, BrokenPath, Graph};
use viscam_model::v4l2::bus::{BusCode, Flips};
use viscam_model::v4l2::colorimetry::Colorimetry;
use viscam_model::v4l2::geometry::{Rect, SelectionFlags, Size, Target};

/// Each entity is its role, and then its pads between bars. Links are pairs of ends.
fn draft(entities: &[&str], links: &[(&str, &str)]) -> Draft {
    let mut draft = Draft::default();
    for (index, text) in entities.iter().enumerate() {
        let mut parts = text.split('|').map(str::trim);
        let mut entity = Entity::default();
        entity.set("name", format!("e{index}").as_bytes()).unwrap();
        entity.role = Role::read(parts.next().unwrap()).unwrap();
        for part in parts {
            let mut pad = Pad::default();
            for word in part.split(' ') {
                let (key, value) = word.split_once('=').unwrap_or(("flags", word));
                pad.set(key, value.as_bytes()).unwrap();
            }
            entity.pads.push(pad);
        }
        draft.entities.push(entity);
    }
    let link = |&(from, to)| {
        Link::new(
            End::read(from).unwrap(),
            End::read(to).unwrap(),
            LinkFlags::ENABLED,
        )
    };
    draft.links = links.iter().map(link).collect();
    draft
}

#[test]
fn a_loop_is_refused_at_one_of_its_own_links() {
    let links = [
        ("1:1", "0:0"),
        ("1:1", "2:0"),
        ("2:1", "3:0"),
        ("3:1", "1:0"),
    ];
    let flaw = draft(&["relay"; 4], &links).check().unwrap_err();
    assert!(matches!(flaw.place, Place::Link(1..=3)), "{flaw}");
    assert!(flaw.to_string().contains("loop"), "{flaw}");
}

#[test]
fn a_link_must_lead_from_a_source_to_a_sink_that_exist() {
    for (link, key) in [
        (("0:0", "2:0"), "to"),
        (("0:0", "1:1"), "to"),
        (("1:0", "1:0"), "from"),
    ] {
        let flaw = draft(&["sensor", "capture"], &[link]).check().unwrap_err();
        assert_eq!((flaw.place, flaw.key), (Place::Link(0), key), "{link:?}");
    }
}

#[test]
fn a_path_takes_the_enabled_link_and_names_the_one_that_is_missing() {
    let entities = [
        "sensor",
        "sensor",
        "relay | sink | sink | source",
        "capture",
    ];
    let graph = Graph::new(&draft(
        &entities,
        &[("0:0", "2:0"), ("1:0", "2:1"), ("2:2", "3:0")],
    ))
    .unwrap();
    let path = |links: [bool; 3]| {
        let mut wiring = graph.initial_wiring().unwrap();
        wiring.links = links.into();
        graph.path(3, &wiring)
    };
    assert_eq!(path([true, false, true]).unwrap().sensor, 0);
    assert_eq!(path([false, true, true]).unwrap().links, [1, 2]);
    let cause = path([false, false, true]).unwrap_err();
    assert_eq!(cause, BrokenPath::Unlinked(End::new(2, 0)));
    assert!(graph
        .explain(cause)
        .to_string()
        .contains(r#"link "e0":0 -> "e2":0 is disabled"#));
}

#[test]
fn a_source_that_crops_and_has_no_compose_before_it_keeps_its_size_and_its_code() {
    let isp = "scaler | sink format=SBGGR10_1X10/640x480 selections=crop | source format=YUYV8_2X8/640x480 selections=crop";
    let graph = Graph::new(&draft(&[isp], &[])).unwrap();
    let (isp, mut pads) = (
        graph.subdev(0, &[], Flips::default()).unwrap(),
        graph.initial_pads(0).unwrap().clone(),
    );
    let (yuyv, large) = (BusCode::read("YUYV8_2X8").unwrap(), Size::new(1600, 1200));
    let raw = (BusCode::SRGGB10_1X10, large);
    isp.set_format(&mut pads, 0.into(), raw, Colorimetry::UNCHANGED)
        .unwrap();
    assert_eq!(isp.format(&pads, 1.into()).unwrap(), yuyv.format(large));

    let crop = Rect::new(0, 0, 1500, 1100);
    isp.set_selection(
        &mut pads,
        1.into(),
        (Target::Crop, crop),
        SelectionFlags::NONE,
    )
    .unwrap();
    let sent = isp
        .set_format(&mut pads, 1.into(), (yuyv, large), Colorimetry::UNCHANGED)
        .unwrap();
    assert_eq!(sent.size, crop.size());
}

#[test]
fn a_node_lists_a_size_once_though_two_modes_have_it() {
    let mut draft = Draft::default();
    let modes = "64x48 codes=Y8_1X8\n32x32\n64x48 codes=RGB888_1X24";
    let codes = "Y8_1X8 RGB888_1X24";
    for (key, value) in [("sensor_codes", codes), ("sensor_modes", modes), ("frame_sizes", "discrete")] {
        draft.set(key, value.as_bytes()).unwrap();
    }
    let graph = Graph::new(&draft).unwrap();
    let node = graph.with_role(Role::Capture).next().unwrap();
    assert_eq!(graph.entities()[node].details.formats[0].sizes.len(), 2);
}

#[test]
fn every_bus_code_reads_back_and_flips_to_one_of_its_own_packing() {
    let both = Flips {
        horizontal: true,
        vertical: true,
    };
    for row in BusCode::all() {
        assert_eq!(BusCode::read(row.name), Ok(row.code));
        let flipped = row.code.flipped(both);
        assert_eq!(flipped.flipped(both), row.code);
        assert_eq!(flipped.row().unwrap().depth, row.depth);
    }
    let pixels = |name| BusCode::read(name).unwrap().pixels().map(|it| it.name);
    assert_eq!(pixels("UYVY8_2X8"), Some("UYVY8_1X16"));
    assert_eq!(pixels("BGR888_1X24"), Some("RGB888_1X24"));
    assert_eq!(pixels("SGRBG20_1X20"), Some("SGRBG16_1X16"));
    assert_eq!(pixels("SGRBG10_DPCM8_1X8"), None);
}

/// Steps that receive `width` columns, from five numbers that each say how much is kept.
fn steps(width: u32, [left, taken, made, from, kept]: [u32; 5]) -> Scaler {
    let within = |width: u32, start: u32, length: u32| {
        let start = start % (width - 15);
        Rect::new(start as i32, 0, 16 + length % (width - start - 15), 16)
    };
    let mut steps = Scaler::passing(BusCode::Y8_1X8.format(Size::new(width, 16)));
    steps.sink_crop = within(width, left, taken);
    steps.compose.width = if made % 3 == 0 {
        steps.sink_crop.width
    } else {
        16 + made
    };
    steps.source_crop = within(steps.compose.width, from, kept);
    steps.source.size = steps.source_crop.size();
    steps
}

/// Where the sink has what the source has at `column`.
fn trace(steps: &Scaler, column: f64) -> f64 {
    let scale = f64::from(steps.sink_crop.width) / f64::from(steps.compose.width);
    f64::from(steps.sink_crop.left) + (f64::from(steps.source_crop.left) + column) * scale
}

proptest! {
    #[test]
    fn two_scalers_fold_to_within_one_and_a_half_pixels_and_one_that_only_crops_exactly(
        first in prop::array::uniform5(0..2000u32),
        second in prop::array::uniform5(0..2000u32),
    ) {
        let first = steps(2000, first);
        let second = steps(first.source.size.width, second);
        let folded = first.then(second);
        prop_assert_eq!(folded.source_crop.size(), second.source.size);
        let scales = |it: &Scaler| it.sink_crop.width != it.compose.width;
        let limit = if scales(&first) && scales(&second) { 1.5 } else { 1e-6 };
        for column in [0, second.source.size.width].map(f64::from) {
            let error = trace(&folded, column) - trace(&first, trace(&second, column));
            prop_assert!(error.abs() <= limit, "{error}");
        }
    }
}
