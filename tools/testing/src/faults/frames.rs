// SPDX-License-Identifier: GPL-2.0

//! Faults that damage, lose or renumber frames.

use super::{armed, damaged, first_sequences, FRAME_BYTES};
use viscam_testing::prelude::*;
use viscam_v4l::cid::*;

pub const TESTS: &[Test] = tests![
    error_frame_is_flagged_and_whole,
    empty_frame_is_flagged_and_has_no_data,
    short_frame_is_half_and_not_flagged,
    damaged_frames_hold_the_frames_data_in_every_plane,
    dropped_frames_leave_a_gap,
    dropping_every_frame_delivers_none_until_it_is_disarmed,
    sequence_wraps_and_faults_follow_it,
];

/// Checks a kind of damage at one number, on every Nth frame, and on both.
fn assert_fires(at: u32, every: u32, flagged: bool, bytesused: u32) -> Outcome {
    let rig = armed(&[])?;
    for (number, period, expected) in [
        (0, 0, &[0][..]),
        (7, 0, &[7]),
        (-1, 4, &[3, 7, 11]),
        (1, 5, &[1, 4, 9]),
    ] {
        rig.sensor.set_controls(&[(at, number), (every, period)])?;
        let expected: Vec<_> = expected
            .iter()
            .map(|&sequence| (sequence, flagged, bytesused))
            .collect();
        assert_eq!(damaged(&rig, 12)?, expected, "at {number}, every {period}");
    }
    assert_eq!(first_sequences(&rig, 6)?, [0, 1, 2, 3, 4, 5]);
    Ok(())
}

fn error_frame_is_flagged_and_whole() -> Outcome {
    assert_fires(
        FAULT_ERROR_FRAME_AT,
        FAULT_ERROR_FRAME_EVERY,
        true,
        FRAME_BYTES,
    )
}

fn empty_frame_is_flagged_and_has_no_data() -> Outcome {
    assert_fires(FAULT_EMPTY_FRAME_AT, FAULT_EMPTY_FRAME_EVERY, true, 0)
}

fn short_frame_is_half_and_not_flagged() -> Outcome {
    assert_fires(
        FAULT_SHORT_FRAME_AT,
        FAULT_SHORT_FRAME_EVERY,
        false,
        FRAME_BYTES / 2,
    )
}

fn damaged_frames_hold_the_frames_data_in_every_plane() -> Outcome {
    let rig = Rig::with(&[("io_mc", "0"), ("multiplanar", "1")])?;
    rig.show(pattern::COLOR_BARS)?;
    rig.set_output(FourCc::YUV420M, 18, 18)?;
    let whole = rig.capture()?.planes;
    for (fault, sizes) in [
        (FAULT_ERROR_FRAME_AT, [324, 81, 81]),
        (FAULT_SHORT_FRAME_AT, [162, 40, 40]),
        (FAULT_EMPTY_FRAME_AT, [0, 0, 0]),
    ] {
        rig.sensor.set_control(fault, 0)?;
        let expected: Vec<_> = whole
            .iter()
            .zip(sizes)
            .map(|(plane, size)| &plane[..size])
            .collect();
        assert_eq!(rig.capture()?.planes, expected);
        rig.sensor.set_control(fault, -1)?;
    }
    Ok(())
}

fn dropped_frames_leave_a_gap() -> Outcome {
    let rig = armed(&[])?;
    for (at, every, count, expected) in [
        (0, 0, 1, [1, 2, 3, 4, 5, 6]),
        (2, 0, 3, [0, 1, 5, 6, 7, 8]),
        (3, 0, 1000, [0, 1, 2, 1003, 1004, 1005]),
        (-1, 3, 1, [0, 1, 3, 4, 6, 7]),
        (-1, 4, 2, [0, 1, 2, 5, 6, 9]),
    ] {
        rig.sensor.set_controls(&[
            (FAULT_DROP_AT, at),
            (FAULT_DROP_EVERY, every),
            (FAULT_DROP_COUNT, count),
        ])?;
        assert_eq!(
            first_sequences(&rig, 6)?,
            expected,
            "{count} at {at}, every {every}"
        );
    }
    assert_eq!(damaged(&rig, 6)?, []);
    Ok(())
}

fn dropping_every_frame_delivers_none_until_it_is_disarmed() -> Outcome {
    let rig = armed(&[(FAULT_DROP_EVERY, 1)])?;
    let mut stream = rig.video.stream(Memory::Mmap, 2)?;
    super::assert_no_frame(&mut stream);
    rig.sensor.set_control(FAULT_DROP_EVERY, 0)?;
    assert!(!stream.dequeue()?.is_error());
    Ok(())
}

fn sequence_wraps_and_faults_follow_it() -> Outcome {
    const LAST: u32 = u32::MAX;
    let rig = armed(&[(FAULT_FIRST_SEQUENCE, 0xffff_fffe)])?;
    assert_eq!(first_sequences(&rig, 4)?, [LAST - 1, LAST, 0, 1]);

    rig.sensor.set_controls(&[
        (FAULT_ERROR_FRAME_AT, 0xffff_ffff),
        (FAULT_EMPTY_FRAME_AT, 0),
    ])?;
    assert_eq!(damaged(&rig, 4)?, [(LAST, true, FRAME_BYTES), (0, true, 0)]);

    rig.sensor
        .set_controls(&[(FAULT_DROP_AT, 0xffff_ffff), (FAULT_DROP_COUNT, 3)])?;
    assert_eq!(first_sequences(&rig, 3)?, [LAST - 1, 2, 3]);
    Ok(())
}
