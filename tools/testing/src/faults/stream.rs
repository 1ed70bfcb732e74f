// SPDX-License-Identifier: GPL-2.0

//! Faults that hold a stream up or end it.

use super::{armed, assert_no_frame, first_sequences, sequences};
use std::time::Duration;
use viscam_testing::prelude::*;
use viscam_v4l::cid::*;
use viscam_v4l::node::PollFlags;

pub const TESTS: &[Test] = tests![
    stall_holds_a_frame_until_it_is_disarmed,
    timed_stall_ends_by_itself_and_leaves_no_gap,
    streamoff_ends_a_stall.timeout(45),
    queue_error_is_eio_until_streamoff,
    unplug_ends_the_stream_and_the_camera_can_come_back,
    fatal_faults_fire_in_real_time_without_a_buffer,
];

fn stall_holds_a_frame_until_it_is_disarmed() -> Outcome {
    for (fault, value, off) in [(FAULT_STALL_AT, 2, -1), (FAULT_STALL_EVERY, 3, 0)] {
        let rig = armed(&[(fault, value)])?;
        let mut stream = rig.video.stream(Memory::Mmap, 4)?;
        assert_eq!(sequences(&mut stream, 2)?, [0, 1]);
        assert_no_frame(&mut stream);
        rig.sensor.set_control(fault, off)?;
        assert_eq!(sequences(&mut stream, 5)?, [2, 3, 4, 5, 6]);
    }
    Ok(())
}

fn timed_stall_ends_by_itself_and_leaves_no_gap() -> Outcome {
    const STALL: Duration = Duration::from_millis(100);
    let rig = armed(&[
        (FAULT_STALL_EVERY, 3),
        (FAULT_STALL_MS, STALL.as_millis() as i64),
    ])?;
    for pacing in [pacing::FREE_RUNNING, pacing::REAL_TIME] {
        rig.sensor.set_control(PACING, pacing)?;
        let mut stream = rig.video.stream(Memory::Mmap, 6)?;
        let frames = (0..6)
            .map(|_| stream.dequeue())
            .collect::<Result<Vec<_>, _>>()?;
        assert!(
            frames.iter().map(|frame| frame.sequence).eq(0..6),
            "{frames:?}"
        );
        // Only a lower bound, which a slow machine cannot break.
        for late in [2, 5] {
            assert!(
                frames[late].timestamp - frames[late - 1].timestamp >= STALL,
                "{frames:?}"
            );
        }
    }
    Ok(())
}

fn streamoff_ends_a_stall() -> Outcome {
    let rig = armed(&[(FAULT_STALL_AT, 1)])?;
    for milliseconds in [0, 60_000] {
        rig.sensor.set_control(FAULT_STALL_MS, milliseconds)?;
        let mut stream = rig.video.stream(Memory::Mmap, 2)?;
        assert_eq!(stream.dequeue()?.sequence, 0);
        assert_no_frame(&mut stream);
        stream.stop()?;
    }
    Ok(())
}

/// Steps a stream through frames 0 and 1, and presses once more for frame 2.
fn step_to_third_frame(rig: &Rig) -> Outcome<Stream> {
    let mut stream = rig.video.stream(Memory::Mmap, 3)?;
    for sequence in 0..2 {
        rig.sensor.set_control(STEP, 0)?;
        assert_eq!(stream.dequeue()?.sequence, sequence);
    }
    rig.sensor.set_control(STEP, 0)?;
    Ok(stream)
}

fn queue_error_is_eio_until_streamoff() -> Outcome {
    let rig = armed(&[(FAULT_QUEUE_ERROR_AT, 2), (PACING, pacing::STEPPED)])?;
    for _ in 0..2 {
        let mut stream = step_to_third_frame(&rig)?;
        assert_eq!(stream.dequeue(), Err(Errno::EIO));
        assert_eq!(stream.queue(0), Err(Errno::EIO));
        assert_eq!(
            rig.video.poll(PollFlags::POLLIN, Duration::ZERO)?,
            PollFlags::POLLERR
        );
        stream.stop()?;
    }
    rig.sensor.set_control(FAULT_QUEUE_ERROR_AT, -1)?;
    rig.free_run()?;
    assert_eq!(first_sequences(&rig, 4)?, [0, 1, 2, 3]);
    Ok(())
}

fn wait_for_unplug(rig: &Rig) -> Outcome {
    wait_until("the camera is gone", || {
        Ok(!rig.dir.is_live()? && !rig.paths.media.exists())
    })
}

fn unplug_ends_the_stream_and_the_camera_can_come_back() -> Outcome {
    let rig = armed(&[(FAULT_UNPLUG_AT, 2), (PACING, pacing::STEPPED)])?;
    let mut stream = step_to_third_frame(&rig)?;
    assert_eq!(rig.video.dequeue_buffer(Memory::Mmap), Err(Errno::ENODEV));
    wait_for_unplug(&rig)?;
    assert_eq!(stream.dequeue(), Err(Errno::ENODEV));
    assert_eq!(rig.sensor.control(PACING), Err(Errno::ENODEV));
    assert_eq!(rig.dir.get("video_node")?, "");

    let camera = rig.dir.plug()?.open()?;
    camera.sensor.set_control(PACING, pacing::FREE_RUNNING)?;
    assert_eq!(
        sequences(&mut camera.video.stream(Memory::Mmap, 1)?, 4)?,
        [0, 1, 2, 3]
    );
    Ok(())
}

fn fatal_faults_fire_in_real_time_without_a_buffer() -> Outcome {
    let rig = armed(&[(FAULT_QUEUE_ERROR_AT, 2), (PACING, pacing::REAL_TIME)])?;
    let mut stream = Stream::allocate(&rig.video, Memory::Mmap, 1)?;
    rig.video.stream_on()?;
    assert_eq!(rig.video.dequeue_buffer(Memory::Mmap), Err(Errno::EIO));
    stream.stop()?;

    rig.sensor
        .set_controls(&[(FAULT_QUEUE_ERROR_AT, -1), (FAULT_UNPLUG_AT, 2)])?;
    rig.video.stream_on()?;
    wait_for_unplug(&rig)
}
