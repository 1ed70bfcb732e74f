// SPDX-License-Identifier: GPL-2.0

//! When faults fire.

mod common;

use proptest::prelude::*;
use viscam_model::fault::{Cable, Call, Damage, Fatal, Faults, Setting, Stall};

fn armed(settings: &[(Setting, i64)]) -> Faults {
    let mut faults = Faults::default();
    for &(setting, value) in settings {
        faults.set(setting, value);
    }
    faults
}

/// The sequence numbers that are lost among a stream's first 20.
fn lost(faults: &Faults) -> Vec<u32> {
    (0..20)
        .map(|index| (faults.first_sequence().wrapping_add(index), index))
        .filter(|&(sequence, index)| faults.drops(sequence, index.into()))
        .map(|(sequence, _)| sequence)
        .collect()
}

fn failing(faults: &mut Faults, call: Call) -> Vec<u32> {
    (0..10).filter(|_| faults.fails(call)).collect()
}

#[test]
fn ids_are_the_published_ones() {
    let ids = Setting::ALL.map(|setting| setting.id() - 0x0098_f900);
    let published: Vec<u32> = [0x10..=0x1e, 0x20..=0x25, 0x50..=0x6a]
        .into_iter()
        .flatten()
        .collect();
    assert_eq!(ids[..], published);
    for setting in Setting::ALL {
        assert_eq!(Setting::from_id(setting.id()), Some(setting));
        assert!(setting.name().count_bytes() < 32, "{setting:?}");
    }
    assert_eq!(Setting::from_id(0x0098_f91f), None);
}

#[test]
fn at_fires_once_and_every_on_each_nth() {
    let faults = armed(&[(Setting::ErrorFrameAt, 1), (Setting::ShortFrameEvery, 2)]);
    let damage = [0, 1, 2, 3].map(|sequence| faults.damage(sequence));
    assert_eq!(
        damage,
        [None, Some(Damage::ShortError), None, Some(Damage::Short)]
    );
}

#[test]
fn the_maximum_of_an_at_control_never_fires() {
    let faults = armed(&[(Setting::ErrorFrameAt, i64::MAX)]);
    assert_eq!([0, u32::MAX].map(|it| faults.damage(it)), [None, None]);
}

#[test]
fn damage_sets_the_flag_and_the_size() {
    let effect = |damage: Damage| (damage.is_flagged(), damage.bytes_used(7));
    assert_eq!(effect(Damage::Error), (true, 7));
    assert_eq!(effect(Damage::Empty), (true, 0));
    assert_eq!(effect(Damage::Short), (false, 3));
    assert_eq!(effect(Damage::ShortError), (true, 3));
}

#[test]
fn the_graver_fault_wins() {
    let faults = armed(&[
        (Setting::ErrorFrameAt, 3),
        (Setting::EmptyFrameAt, 3),
        (Setting::QueueErrorAt, 4),
        (Setting::UnplugAt, 4),
    ]);
    assert_eq!(faults.damage(3), Some(Damage::Empty));
    assert_eq!(faults.fatal(4), Some(Fatal::Unplug));
    let faults = armed(&[(Setting::QueueErrorAt, 0)]);
    assert_eq!(faults.fatal(0), Some(Fatal::QueueError));
}

#[test]
fn a_stall_without_a_length_lasts_until_disarmed() {
    let mut faults = armed(&[(Setting::StallAt, 2)]);
    assert_eq!(faults.stall(2), Some(Stall::UntilDisarmed));
    faults.set(Setting::StallMs, 250);
    assert_eq!(faults.stall(2), Some(Stall::Millis(250)));
    assert_eq!(faults.stall(3), None);
}

#[test]
fn a_drop_takes_count_frames() {
    let faults = armed(&[
        (Setting::DropAt, 1),
        (Setting::DropEvery, 8),
        (Setting::DropCount, 2),
    ]);
    assert_eq!(lost(&faults), [1, 2, 7, 8, 15, 16]);
}

#[test]
fn a_drop_reaches_across_the_wrap_but_not_into_a_new_stream() {
    let mut faults = armed(&[(Setting::DropAt, 0xffff_ffff), (Setting::DropCount, 3)]);
    assert_eq!(lost(&faults), []);
    faults.set(Setting::FirstSequence, 0xffff_fffe);
    assert_eq!(lost(&faults), [0xffff_ffff, 0, 1]);
}

#[test]
fn calls_are_counted_from_the_last_write() {
    let mut faults = armed(&[(Setting::QbufAt, 2), (Setting::StreamonEvery, 4)]);
    assert_eq!(failing(&mut faults, Call::Qbuf), [2]);
    assert_eq!(failing(&mut faults, Call::Qbuf), []);
    assert_eq!(failing(&mut faults, Call::Reqbufs), []);
    assert_eq!(failing(&mut faults, Call::Streamon), [3, 7]);
    faults.set(Setting::QbufEvery, 0);
    assert_eq!(failing(&mut faults, Call::Qbuf), [2]);
    assert_eq!(failing(&mut faults, Call::Streamon), [1, 5, 9]);
}

/// Writes the controls in turn at the time `now`, as the driver does.
fn write(cable: &mut Cable, faults: &mut Faults, now: u64, settings: &[(Setting, i64)]) {
    for &(setting, value) in settings {
        faults.set(setting, value);
        cable.follow(faults, setting, now);
    }
}

#[test]
fn a_cable_is_out_until_it_is_disarmed_or_for_the_time_that_was_set() {
    use Setting::*;
    let (cable, faults) = (&mut Cable::default(), &mut Faults::default());
    assert!(!cable.is_out(0));
    write(cable, faults, 5, &[(CableNow, 1), (CableAt, -1)]);
    assert!(cable.is_out(u64::MAX - 1));
    write(cable, faults, 6, &[(CableNow, 0)]);
    assert!(!cable.is_out(6));
    for now in [7, 9_000_000] {
        write(
            cable,
            faults,
            now,
            &[(CableMs, 2), (CableNow, 1), (CableMs, 0)],
        );
        assert!(cable.is_out(now + 1_999_999) && !cable.is_out(now + 2_000_000));
    }
    assert_eq!(cable.pulls(), 3);
}

#[test]
fn a_cable_is_pulled_at_its_frame_once_for_each_write() {
    use Setting::*;
    let (cable, faults) = (&mut Cable::default(), &mut Faults::default());
    for pulls in 1..=2 {
        write(cable, faults, 0, &[(CableAt, 3), (CableMs, 1)]);
        cable.reach(faults, 2, 0);
        assert!(!cable.is_out(0));
        cable.reach(faults, 3, 0);
        write(cable, faults, 0, &[(CableNow, 0)]);
        assert!(cable.is_out(0));
        cable.reach(faults, 3, 1_000_000);
        assert_eq!((cable.is_out(1_000_000), cable.pulls()), (false, pulls));
    }
}

proptest! {
    #![proptest_config(common::config())]

    #[test]
    fn nothing_fires_unless_armed(sequence in prop_oneof![any::<u32>(), Just(u32::MAX)], index: u64) {
        let faults = Faults::default();
        prop_assert_eq!(faults.fatal(sequence), None);
        prop_assert_eq!(faults.stall(sequence), None);
        prop_assert_eq!(faults.damage(sequence), None);
        prop_assert!(!faults.drops(sequence, index));
    }

    #[test]
    fn any_value_ends_within_the_limits(value: i64, sequence: u32, index: u64) {
        let faults = armed(&Setting::ALL.map(|setting| (setting, value)));
        for setting in Setting::ALL {
            let limits = setting.limits();
            prop_assert_eq!(faults.get(setting), value.clamp(limits.min, limits.max));
        }
        prop_assert!(value > 0 || !faults.drops(sequence, index));
    }

    #[test]
    fn drops_agree_with_a_countdown(before_wrap in 0..20u32, every in 1..12u64, count in 1..8u32) {
        let first = before_wrap.wrapping_neg();
        let faults = armed(&[
            (Setting::FirstSequence, first.into()),
            (Setting::DropEvery, every as i64),
            (Setting::DropCount, count.into()),
        ]);
        let mut left = 0u32;
        let counted: Vec<u32> = (0..20)
            .map(|index| first.wrapping_add(index))
            .filter(|&sequence| {
                let fires = (u64::from(sequence) + 1) % every == 0;
                left = if fires { count } else { left.saturating_sub(1) };
                left > 0
            })
            .collect();
        prop_assert_eq!(lost(&faults), counted);
    }
}
