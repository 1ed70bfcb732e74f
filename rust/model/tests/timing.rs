// SPDX-License-Identifier: GPL-2.0

//! Blanking, intervals and deadlines.

mod common;

use proptest::prelude::*;
use viscam_model::geometry::Size;
use viscam_model::sensor::MODES;
use viscam_model::timing::{
    buffer_cutoff, Interval, Schedule, Timing, EXPOSURE_DEFAULT, INTERVALS,
};

fn terms(interval: Interval) -> (u32, u32) {
    (interval.numerator(), interval.denominator())
}

fn seconds(interval: Interval) -> f64 {
    f64::from(interval.numerator()) / f64::from(interval.denominator())
}

fn term() -> impl Strategy<Value = u32> {
    prop_oneof![any::<u32>(), 0..200u32, Just(u32::MAX)]
}

fn interval() -> impl Strategy<Value = Interval> {
    (term(), term()).prop_map(|(numerator, denominator)| Interval::new(numerator, denominator))
}

fn output() -> impl Strategy<Value = Size> {
    (0..MODES.len()).prop_map(|index| MODES[index].size)
}

#[test]
fn every_mode_starts_at_30_fps_and_spans_1_to_120() {
    for mode in MODES {
        let timing = Timing::new(mode.size);
        assert_eq!(terms(timing.period()), (1, 30));
        assert_eq!(timing.hblank(), timing.hblank_range().default);
        assert_eq!(timing.vblank(), timing.vblank_range().default);
        assert_eq!(terms(timing.with_blanking(0, 0).period()), (1, 120));
        assert_eq!(terms(timing.with_blanking(0, u32::MAX).period()), (1, 1));
    }
}

#[test]
fn the_usual_rates_are_exact_and_keep_the_default_exposure() {
    let rates = [120, 60, 50, 30, 25, 24, 20, 15, 10, 5];
    assert_eq!(INTERVALS.map(terms), rates.map(|rate| (1, rate)));
    for mode in MODES {
        for interval in INTERVALS {
            let timing = Timing::new(mode.size).with_interval(interval);
            assert_eq!(timing.period(), interval);
            assert!(timing.exposure_range().max >= EXPOSURE_DEFAULT);
        }
    }
}

#[test]
fn a_zero_term_asks_for_the_default() {
    for (numerator, denominator) in [(0, 0), (0, 1), (1, 0)] {
        assert_eq!(terms(Interval::new(numerator, denominator)), (1, 30));
    }
}

#[test]
fn the_nearest_listed_interval_is_picked() {
    for (wanted, rate) in [((1001, 30000), 30), ((1, 1000), 120), ((9, 1), 5)] {
        let listed = Interval::new(wanted.0, wanted.1).nearest_listed();
        assert_eq!(terms(listed), (1, rate));
    }
}

#[test]
fn a_day_of_deadlines_does_not_drift() {
    let mut schedule = Schedule::new(5, Interval::DEFAULT);
    for _ in 1..30 * 86_400 {
        schedule.advance();
        schedule.set_period(Interval::DEFAULT);
    }
    assert_eq!(schedule.deadline(), 86_400_000_000_005);
}

#[test]
fn a_new_period_counts_from_the_last_frame() {
    let mut schedule = Schedule::new(0, Interval::new(1, 10));
    schedule.advance();
    schedule.set_period(Interval::new(1, 50));
    assert_eq!(schedule.deadline(), 120_000_000);
}

proptest! {
    #![proptest_config(common::config())]

    #[test]
    fn the_period_follows_from_the_controls(size in output(), hblank in term(), vblank in term()) {
        let timing = Timing::new(size).with_blanking(hblank, vblank);
        let pixels = u128::from(size.width + timing.hblank()) * u128::from(size.height + timing.vblank());
        let (numerator, denominator) = terms(timing.period());
        prop_assert_eq!(
            pixels * u128::from(denominator),
            u128::from(numerator) * u128::from(timing.pixel_rate())
        );
        prop_assert_eq!(timing.with_interval(timing.period()), timing);
        prop_assert!(timing.exposure_range().max < size.height + timing.vblank());
    }

    #[test]
    fn any_size_has_a_timing(width in term(), height in term(), wanted in interval()) {
        let timing = Timing::new(Size { width, height });
        let slowest = timing.with_interval(wanted).with_blanking(u32::MAX, u32::MAX);
        prop_assert_eq!(terms(slowest.period()), (2, 1));
    }

    #[test]
    fn an_interval_is_met_to_half_a_line(size in output(), wanted in interval()) {
        let period = Timing::new(size).with_interval(wanted).period();
        let reachable = seconds(wanted).clamp(1.0 / 120.0, 1.0);
        prop_assert!((seconds(period) - reachable).abs() <= 0.500_001 / 270_000.0);
    }

    #[test]
    fn nanos_agree_with_wide_arithmetic(period in interval(), count: u64, shift in 0..64u32) {
        let count = count >> shift;
        let (numerator, denominator) = terms(period);
        let exact = u128::from(count) * u128::from(numerator) * 1_000_000_000 / u128::from(denominator);
        prop_assert_eq!(period.nanos(count), u64::try_from(exact).unwrap_or(u64::MAX));
    }
}

#[test]
fn late_frame_leaves_a_whole_period_to_requeue_but_lags_half_a_second_at_most() {
    const MS: u64 = 1_000_000;
    let cutoff = |due, delivered| buffer_cutoff(due * MS, delivered * MS, Interval::new(1, 25));
    assert_eq!(cutoff(1000, 0), 1000 * MS);
    assert_eq!(cutoff(1000, 960), 1000 * MS);
    assert_eq!(cutoff(1000, 990), 1030 * MS);
    assert_eq!(cutoff(1000, 1460), 1500 * MS);
    assert_eq!(cutoff(1000, 9000), 1500 * MS);
    assert_eq!(
        buffer_cutoff(u64::MAX, u64::MAX, Interval::LONGEST),
        u64::MAX
    );
}
