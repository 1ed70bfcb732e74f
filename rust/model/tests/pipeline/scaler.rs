// SPDX-License-Identifier: GPL-2.0

//! The scaler's chain.

use crate::{common, strategies::*};
use proptest::{collection::vec, prelude::*, sample::select};
use viscam_model::{
    bus::{BusCode, BusFormat},
    colorimetry::{encoding, Family},
    geometry::{Rect, SelectionFlags, Size, Target},
    scaler::{Pad, Scaler},
};

const GE: u32 = 1;
const LE: u32 = 2;
const KEEP_CONFIG: u32 = 4;

/// The rectangles that can be set, in the order of the chain.
const STEPS: [(Pad, Target); 3] = [
    (Pad::Sink, Target::Crop),
    (Pad::Sink, Target::Compose),
    (Pad::Source, Target::Crop),
];

#[derive(Clone, Copy, Debug)]
enum Call {
    Format(Pad, BusFormat, bool),
    Selection(usize, Rect, u32),
}

fn call() -> impl Strategy<Value = Call> {
    let pad = select(vec![Pad::Sink, Pad::Source]);
    prop_oneof![
        1 => (pad, bus_format(), any::<bool>()).prop_map(|(p, f, csc)| Call::Format(p, f, csc)),
        3 => (0..3usize, rect(), 0..8u32).prop_map(|(s, r, flags)| Call::Selection(s, r, flags)),
    ]
}

fn set(scaler: &mut Scaler, step: usize, wanted: Rect, flags: u32) -> Rect {
    let (pad, target) = STEPS[step];
    let flags = SelectionFlags::from_bits(flags);
    scaler.set_selection(pad, target, wanted, flags).unwrap()
}

fn apply(mut scaler: Scaler, call: &Call) -> Scaler {
    match *call {
        Call::Format(pad, format, set_csc) => _ = scaler.set_format(pad, format, set_csc),
        Call::Selection(step, rect, flags) => _ = set(&mut scaler, step, rect, flags),
    }
    scaler
}

fn reachable() -> impl Strategy<Value = Scaler> {
    vec(call(), 0..10).prop_map(|calls| calls.iter().fold(Scaler::default(), apply))
}

fn rects(scaler: &Scaler) -> [Rect; 3] {
    [scaler.sink_crop, scaler.compose, scaler.source_crop]
}

fn is_legal(rect: Rect, bounds: Size) -> bool {
    let along = |start: i32, length: u32, bound: u32| {
        let fits = start >= 0 && start as u32 + length <= bound.min(8192);
        fits && length >= 16 && start % 2 == 0 && length % 2 == 0
    };
    along(rect.left, rect.width, bounds.width) && along(rect.top, rect.height, bounds.height)
}

#[test]
fn an_odd_size_rounds_up_only_for_ge_alone() {
    for (flags, width) in [(0, 100), (GE, 102), (LE, 100), (GE | LE, 100)] {
        let got = set(&mut Scaler::default(), 0, Rect::new(7, 9, 101, 50), flags);
        assert_eq!(got, Rect::new(6, 8, width, 50));
    }
}

#[test]
fn a_crop_that_sticks_out_is_moved_and_keeps_its_size() {
    let got = set(&mut Scaler::default(), 0, Rect::new(1200, -5, 200, 100), 0);
    assert_eq!(got, Rect::new(1080, 0, 200, 100));
}

#[test]
fn the_zoom_limit_binds_the_compose_or_else_the_crop() {
    let (mut scaler, tiny) = (Scaler::default(), Rect::new(0, 0, 1, 1));
    assert_eq!(
        set(&mut scaler, 0, tiny, KEEP_CONFIG).size(),
        Size::new(80, 46)
    );
    assert_eq!(set(&mut scaler, 0, tiny, 0).size(), Size::MIN);
    let composed = set(&mut scaler, 1, Rect::new(4, 4, 9999, 100), 0);
    assert_eq!(composed, Rect::new(0, 0, 256, 100));
    let sizes = scaler.frame_sizes(Pad::Source, BusCode::Y8_1X8).unwrap();
    assert_eq!(sizes.max, Size::new(256, 256));
}

#[test]
fn a_source_format_sets_the_compose_only_if_its_size_differs() {
    let mut scaler = Scaler::default();
    let crop = set(&mut scaler, 2, Rect::new(10, 20, 640, 480), 0);
    let mut wanted = BusCode::RGB888_1X24.info().unwrap().format(crop.size());
    assert_eq!(scaler.set_format(Pad::Source, wanted, false), wanted);
    assert_eq!(scaler.source_crop, crop);
    wanted.size = Size::new(320, 200);
    scaler.set_format(Pad::Source, wanted, false);
    assert_eq!(rects(&scaler)[1..], [Rect::new(0, 0, 320, 200); 2]);
}

#[test]
fn colorimetry_changes_only_on_the_source_and_with_set_csc() {
    let mut wanted = Scaler::default().source;
    wanted.colorimetry.encoding = encoding::REC709;
    let got = |pad, csc| Scaler::default().set_format(pad, wanted, csc).colorimetry;
    assert_eq!(got(Pad::Source, true).encoding, encoding::REC709);
    assert_eq!(got(Pad::Source, false).encoding, encoding::BT601);
    assert_eq!(got(Pad::Sink, true).encoding, encoding::BT601);
}

#[test]
fn bounds_cannot_be_set_and_the_source_has_no_compose() {
    let mut scaler = Scaler::default();
    for (pad, target) in [
        (Pad::Sink, Target::CropBounds),
        (Pad::Sink, Target::ComposeBounds),
        (Pad::Source, Target::CropBounds),
        (Pad::Source, Target::Compose),
    ] {
        let wanted = Rect::new(0, 0, 32, 32);
        assert_eq!(
            scaler.set_selection(pad, target, wanted, SelectionFlags::NONE),
            None
        );
    }
    assert_eq!(scaler, Scaler::default());
}

proptest! {
    #![proptest_config(common::config())]

    #[test]
    fn every_rectangle_stays_within_its_bounds(scaler in reachable()) {
        let zoomed = Size::new(16 * scaler.sink_crop.width, 16 * scaler.sink_crop.height);
        prop_assert!(is_legal(Rect::at_origin(scaler.sink.size), Size::MAX));
        prop_assert!(is_legal(scaler.sink_crop, scaler.sink.size));
        prop_assert!(is_legal(scaler.compose, zoomed));
        prop_assert!(is_legal(scaler.source_crop, scaler.compose.size()));
        prop_assert_eq!((scaler.compose.left, scaler.compose.top), (0, 0));
        prop_assert_eq!(scaler.source.size, scaler.source_crop.size());
    }

    #[test]
    fn the_source_lists_the_sink_code_and_then_its_conversions(scaler in reachable()) {
        let codes: Vec<_> = scaler.codes(Pad::Source).collect();
        prop_assert_eq!(codes[0].code, scaler.sink.code);
        prop_assert!(codes.iter().any(|info| info.code == scaler.source.code));
        for (index, info) in codes.iter().enumerate().skip(1) {
            prop_assert!(!codes[..index].contains(info));
            prop_assert_ne!(info.family, Family::Bayer);
            prop_assert!(codes[0].family != Family::Grey || info.family == Family::Grey);
        }
    }

    #[test]
    fn a_step_resets_those_after_it_unless_told_to_keep_them(
        before in reachable(), step in 0..3usize, wanted in rect(), flags in 0..8u32,
    ) {
        let mut after = before;
        let got = set(&mut after, step, wanted, flags);
        let mut expected = rects(&before);
        expected[step] = got;
        if flags & KEEP_CONFIG == 0 {
            expected[step + 1..].fill(Rect::at_origin(got.size()));
        } else {
            prop_assert_eq!(after.source, before.source);
        }
        prop_assert_eq!(rects(&after), expected);
        prop_assert_eq!((after.sink, after.source.code), (before.sink, before.source.code));
        prop_assert_eq!(set(&mut after, step, got, flags), got);
    }

    #[test]
    fn a_sink_format_resets_everything(mut scaler in reachable(), wanted in bus_format()) {
        let got = scaler.set_format(Pad::Sink, wanted, false);
        prop_assert_eq!(scaler.source, got);
        prop_assert_eq!(rects(&scaler), [Rect::at_origin(got.size); 3]);
    }

    #[test]
    fn even_a_corrupt_state_yields_a_legal_source(pipeline in corrupt_pipeline(), call in call()) {
        let mut scaler = apply(pipeline.scaler, &call);
        let got = scaler.set_format(Pad::Source, pipeline.scaler.source, true);
        prop_assert!(got.code.info().is_some());
        prop_assert!(is_legal(Rect::at_origin(got.size), Size::MAX));
    }
}
