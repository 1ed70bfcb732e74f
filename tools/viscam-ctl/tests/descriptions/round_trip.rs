// SPDX-License-Identifier: GPL-2.0

//! Any description, listed or printed and then read, is the same.

use crate::{listing::listing, read};
use proptest::collection::{btree_map, vec};
use proptest::prelude::*;
use proptest::sample::select;
use proptest::test_runner::{Config, RngSeed};
use viscam_ctl::description::Described;
use viscam_model::description::{
    Control, ControlFlags, ControlId, Draft, Format, FourCc, Fraction, FrameSize, Intervals, Kind,
    MenuItem, Sizes, Text, Value,
};
use viscam_model::v4l2::geometry::{Rect, Size};

const NAME: &str = "[A-Z][a-z]{2,8}( [A-Z][a-z0-9]{1,8})?";

/// Those that three decimals tell apart from all simpler ones.
fn usual_interval() -> BoxedStrategy<Fraction> {
    let whole = (1..=1000u32).prop_map(|fps| Fraction::new(1, fps));
    let slow = (1..=600u32).prop_map(|seconds| Fraction::new(seconds, 1));
    let halves = (0..60u32).prop_map(|fps| Fraction::new(2, 2 * fps + 1));
    let ntsc = select(&[24, 30, 60, 120][..]).prop_map(|it| Fraction::new(1001, it * 1000));
    prop_oneof![whole, slow, halves, ntsc].boxed()
}

fn any_interval() -> BoxedStrategy<Fraction> {
    let terms = (1..=20_000u32, 1..=2_000_000u32);
    terms
        .prop_map(|(upper, lower)| Fraction::new(upper, lower))
        .boxed()
}

fn size() -> impl Strategy<Value = Size> {
    (1..=65535u32, 1..=65535u32).prop_map(|(width, height)| Size::new(width, height))
}

fn format(interval: BoxedStrategy<Fraction>) -> impl Strategy<Value = Format> {
    let sizes = prop_oneof![
        size().prop_map(Sizes::Discrete),
        (size(), size()).prop_map(|(min, max)| Sizes::Continuous(min, max)),
        (size(), size(), size()).prop_map(|(min, max, step)| Sizes::Stepwise(min, max, step)),
    ];
    let ends = (interval.clone(), interval.clone());
    let intervals = prop_oneof![
        vec(interval, 0..5).prop_map(Intervals::Discrete),
        ends.clone()
            .prop_map(|(min, max)| Intervals::Continuous(min, max)),
        ends.prop_map(|(min, max)| Intervals::Stepwise(min, max, min)),
    ];
    let known = ("YUYV|GREY|Y16|pgAA|pGAA", Just(String::new()));
    let unknown = ("0x00000000|q[a-z0-9]{1,3}(-BE)?", NAME);
    let sizes = vec((sizes, intervals), 0..4);
    (prop_oneof![known, unknown], 0..512u32, sizes).prop_map(|((fourcc, name), flags, sizes)| {
        let mut format = Format::default();
        format.fourcc = FourCc::read(&fourcc).unwrap();
        format.name = Text::read(&name).unwrap();
        format.flags.0 = flags;
        format.sizes = sizes
            .into_iter()
            .map(|it| FrameSize::new(it.0, it.1))
            .collect();
        format
    })
}

fn control() -> impl Strategy<Value = Control> {
    let kinds = Kind::ALL.iter().copied().filter(|&it| it != Kind::Class);
    let kind = prop_oneof![select(Vec::from_iter(kinds)), select(&Kind::ALL[..3])];
    let numbers = (any::<[i64; 4]>(), 0..1000u64);
    let shapes = (
        vec(1..5u32, 0..3),
        btree_map(0..64u32, NAME, 1..5),
        r"[A-Z0-9 '\\]{0,9}",
        size(),
    );
    (kind, NAME, numbers, shapes, 0..0x800u32).prop_map(|(kind, name, numbers, shapes, flags)| {
        let (dims, items, text, size) = shapes;
        let (least, most) = kind.span().unwrap_or((0, 0));
        let [min, max, default, value] = numbers.0.map(|it| match kind {
            Kind::Integer64 => it,
            Kind::Boolean => it & 1,
            Kind::Bitmask => it & most,
            _ => least + it.rem_euclid(most - least + 1),
        });
        let mut control = Control::default();
        (control.kind, control.default) = (kind, default);
        control.name = Text::read(&format!("My {name}")).unwrap();
        (control.min, control.max, control.step) = match kind {
            Kind::Boolean => (0, 1, 1),
            Kind::Menu | Kind::IntegerMenu => (0, 63, 1),
            Kind::Bitmask => (0, max, 0),
            Kind::String => (0, 40, numbers.1),
            _ if kind.span().is_some() => (min, max, numbers.1),
            _ => (0, 0, 0),
        };
        let items = items.into_iter().filter(|_| kind.is_menu());
        let item = |(index, label): (u32, String)| {
            let number = (i64::from(index) * 100 - 300).to_string();
            let label = Text::read(if kind == Kind::Menu { &label } else { &number }).unwrap();
            MenuItem { index, label }
        };
        control.menu = items.map(item).collect();
        // Whether it has a payload follows from the rest, and a button is never read.
        let (write_only, payload, executes) = (0x40, 0x100, 0x200);
        control.flags = ControlFlags(flags & !(write_only | payload));
        match kind {
            Kind::Button => control.flags.0 |= write_only | executes,
            _ if !dims.is_empty() => control.dims = dims,
            Kind::String if !text.is_empty() => control.value = Value::Text(text.into()),
            Kind::Area => control.value = Value::Area(size),
            Kind::Rect => control.value = Value::Rect(Rect::new(-3, 7, size.width, size.height)),
            _ if value != default => control.value = Value::Number(value),
            _ => {}
        }
        control
    })
}

fn draft(interval: BoxedStrategy<Fraction>) -> impl Strategy<Value = Draft> {
    (vec(format(interval), 1..5), vec(control(), 0..8)).prop_map(|(formats, controls)| {
        let mut draft = Draft::default();
        draft.config.io_mc = false;
        (draft.formats, draft.controls) = (formats, controls);
        for (id, control) in (0x0098_1f00..).zip(&mut draft.controls) {
            control.id = ControlId(id);
        }
        draft
    })
}

proptest! {
    #![proptest_config(Config {
        rng_seed: RngSeed::Fixed(9),
        failure_persistence: None,
        ..Config::default()
    })]

    #[test]
    fn a_listing_reads_back_as_its_description(draft in draft(usual_interval())) {
        prop_assert_eq!(read(&listing(&draft)).draft, draft);
    }

    /// A listing rounds its intervals, so these come back as others that print the same.
    #[test]
    fn a_listing_with_any_intervals_lists_the_same_again(draft in draft(any_interval())) {
        let listed = listing(&draft);
        prop_assert_eq!(listing(&read(&listed).draft), listed);
    }

    #[test]
    fn a_file_reads_back_as_its_description(draft in draft(any_interval())) {
        prop_assert_eq!(read(&Described::from(draft.clone()).file()).draft, draft);
    }
}
