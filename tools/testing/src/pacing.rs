// SPDX-License-Identifier: GPL-2.0

//! When frames come, and which controls they see. The benchmark measures the rates.

use crate::oracle::{stamp, Oracle};
use std::sync::atomic::{AtomicBool, Ordering};
use std::thread::{self, sleep};
use std::time::Duration;
use viscam_testing::prelude::*;
use viscam_testing::support::PATIENCE;
use viscam_v4l::{EventKind, Node};

pub const TESTS: &[Test] = tests![
    real_time_loses_frames_that_find_no_buffer,
    free_running_ignores_the_interval_and_loses_nothing,
    stepped_gives_one_frame_for_each_press,
    press_with_no_buffer_waits_for_one,
    presses_count_only_in_a_stepped_stream,
    pacing_can_change_in_mid_stream,
    frame_sync_announces_each_frame,
    control_shows_in_the_very_next_frame,
    control_never_changes_within_a_frame,
];

/// How long to look for a frame that must not come. A slow machine can only miss one.
const QUIET: Duration = Duration::from_millis(100);

/// Values of VBLANK that are clamped to its ends.
const FOR_120_FPS: i64 = 0;
const FOR_1_FPS: i64 = i32::MAX as i64;

fn paced(rig: Rig, pacing: i64) -> Outcome<Rig> {
    rig.set_output(FourCc::RGB24, 16, 16)?;
    rig.sensor.set_control(cid::PACING, pacing)?;
    Ok(rig)
}

fn press(rig: &Rig, times: u32) -> Outcome {
    Ok((0..times).try_for_each(|_| rig.sensor.set_control(cid::STEP, 1).map(drop))?)
}

#[track_caller]
fn assert_quiet(stream: &mut Stream) {
    assert_eq!(stream.dequeue_within(QUIET), Err(Errno::ETIMEDOUT));
}

fn real_time_loses_frames_that_find_no_buffer() -> Outcome {
    let rig = paced(Rig::new()?, cid::pacing::REAL_TIME)?;
    rig.sensor.set_control(V4L2_CID_VBLANK, FOR_120_FPS)?;
    let oracle = Oracle::of(&rig)?;
    let mut stream = rig.video.stream(Memory::Mmap, 1)?;
    let mut last = stream.dequeue()?;
    for _ in 0..3 {
        sleep(QUIET);
        stream.queue(0)?;
        let info = stream.dequeue()?;
        assert!(
            info.sequence > last.sequence + 1,
            "no gap from {last:?} to {info:?}"
        );
        assert!(info.timestamp > last.timestamp);
        let image = oracle.check(&stream.copy(info.clone()))?;
        assert_eq!(stamp::read(&image), Some(info.sequence));
        last = info;
    }
    Ok(())
}

/// At the interval that is set, these frames would outlast the watchdog.
fn free_running_ignores_the_interval_and_loses_nothing() -> Outcome {
    let rig = paced(Rig::new()?, cid::pacing::FREE_RUNNING)?;
    rig.sensor.set_control(V4L2_CID_VBLANK, FOR_1_FPS)?;
    let mut stream = rig.video.stream(Memory::Mmap, 2)?;
    for sequence in 0..150 {
        assert_eq!(stream.next_info()?.sequence, sequence);
    }
    rig.sensor.set_control(V4L2_CID_VBLANK, FOR_120_FPS)?;
    sleep(QUIET);
    for sequence in 150..155 {
        assert_eq!(stream.next_info()?.sequence, sequence);
    }
    Ok(())
}

fn stepped_gives_one_frame_for_each_press() -> Outcome {
    let rig = paced(Rig::new()?, cid::pacing::STEPPED)?;
    let mut stream = rig.video.stream(Memory::Mmap, 4)?;
    assert_quiet(&mut stream);
    press(&rig, 3)?;
    for sequence in 0..3 {
        assert_eq!(stream.next_info()?.sequence, sequence);
    }
    assert_quiet(&mut stream);
    Ok(())
}

fn press_with_no_buffer_waits_for_one() -> Outcome {
    let rig = paced(Rig::new()?, cid::pacing::STEPPED)?;
    let mut stream = rig.video.stream(Memory::Mmap, 1)?;
    press(&rig, 2)?;
    assert_eq!(stream.dequeue()?.sequence, 0);
    sleep(QUIET);
    stream.queue(0)?;
    assert_eq!(stream.next_info()?.sequence, 1);
    assert_quiet(&mut stream);
    Ok(())
}

fn presses_count_only_in_a_stepped_stream() -> Outcome {
    let rig = paced(Rig::new()?, cid::pacing::STEPPED)?;
    press(&rig, 2)?;
    let mut stream = rig.video.stream(Memory::Mmap, 1)?;
    assert_quiet(&mut stream);

    // What one stream is still owed does not pass to the next.
    press(&rig, 5)?;
    stream.stop()?;
    stream.start()?;
    assert_quiet(&mut stream);

    rig.free_run()?;
    assert_eq!(stream.dequeue()?.sequence, 0);
    press(&rig, 2)?;
    rig.sensor.set_control(cid::PACING, cid::pacing::STEPPED)?;
    stream.queue(0)?;
    assert_quiet(&mut stream);
    Ok(())
}

fn pacing_can_change_in_mid_stream() -> Outcome {
    use cid::pacing::{FREE_RUNNING, REAL_TIME, STEPPED};
    let rig = paced(Rig::new()?, STEPPED)?;
    let mut stream = rig.video.stream(Memory::Mmap, 1)?;
    let mut last = None;
    for pacing in [
        FREE_RUNNING,
        STEPPED,
        REAL_TIME,
        FREE_RUNNING,
        REAL_TIME,
        STEPPED,
    ] {
        rig.sensor.set_control(cid::PACING, pacing)?;
        if last.is_some() {
            stream.queue(0)?;
        }
        if pacing == STEPPED {
            assert_quiet(&mut stream);
            press(&rig, 1)?;
        }
        let sequence = Some(stream.dequeue()?.sequence);
        assert!(sequence > last, "{sequence:?} after {last:?}");
        last = sequence;
    }
    Ok(())
}

fn frame_sync_announces_each_frame() -> Outcome {
    for rig in [Rig::new()?, Rig::webcam()?] {
        let rig = paced(rig, cid::pacing::STEPPED)?;
        let mut listeners: Vec<&Node> = vec![&rig.sensor];
        if rig.sensor.is_read_only()? {
            listeners.push(&rig.video);
        }
        for listener in &listeners {
            listener.subscribe(V4L2_EVENT_FRAME_SYNC, 0, 0)?;
        }
        let mut stream = rig.video.stream(Memory::Mmap, 2)?;
        for sequence in 0..3 {
            press(&rig, 1)?;
            assert_eq!(stream.next_info()?.sequence, sequence);
            for listener in &listeners {
                let event = listener.next_event(PATIENCE)?;
                assert_eq!(
                    (event.kind, event.pending),
                    (EventKind::FrameSync(sequence), 0)
                );
            }
        }
    }
    Ok(())
}

fn control_shows_in_the_very_next_frame() -> Outcome {
    let rig = paced(Rig::new()?, cid::pacing::STEPPED)?;
    let mut stream = rig.video.stream(Memory::Mmap, 3)?;
    for (id, value) in [
        (cid::FRAME_STAMP, 0),
        (V4L2_CID_EXPOSURE, 700),
        (V4L2_CID_ANALOGUE_GAIN, 600),
        (V4L2_CID_HFLIP, 1),
        (V4L2_CID_TEST_PATTERN, cid::pattern::COORDINATES),
        (V4L2_CID_VFLIP, 1),
        (V4L2_CID_TEST_PATTERN, cid::pattern::SOLID_COLOR),
        (V4L2_CID_TEST_PATTERN_BLUE, 0),
        (cid::FRAME_STAMP, 1),
    ] {
        rig.sensor.set_control(id, value)?;
        press(&rig, 1)?;
        Oracle::of(&rig)?.check(&stream.next_frame()?)?;
    }
    Ok(())
}

/// One thread toggles a control as fast as it can; each frame must be one of the two pictures.
fn control_never_changes_within_a_frame() -> Outcome {
    const CHANGES_TO_SEE: u32 = 10;
    let rig = Rig::new()?;
    rig.set_output(FourCc::RGB24, 320, 240)?;
    for (pattern, id, values) in [
        (cid::pattern::COORDINATES, V4L2_CID_VFLIP, [0, 1]),
        (
            cid::pattern::COORDINATES,
            V4L2_CID_TEST_PATTERN,
            [cid::pattern::CHECKERBOARD, cid::pattern::COORDINATES],
        ),
        (
            cid::pattern::SOLID_COLOR,
            V4L2_CID_TEST_PATTERN_RED,
            [0, 4095],
        ),
    ] {
        rig.show(pattern)?;
        let mut pictures = Vec::new();
        for value in values {
            rig.sensor.set_control(id, value)?;
            pictures.push(rig.capture()?.planes);
        }
        let watch = || -> Outcome {
            let mut stream = rig.video.stream(Memory::Mmap, 3)?;
            let (mut changes, mut last) = (0, 1);
            while changes < CHANGES_TO_SEE {
                let planes = stream.next_frame()?.planes;
                let shown = pictures.iter().position(|picture| *picture == planes);
                let shown =
                    shown.ok_or_else(|| Failure::new(format!("control {id:#x} tore a frame")))?;
                changes += u32::from(shown != last);
                last = shown;
            }
            Ok(())
        };
        let done = AtomicBool::new(false);
        thread::scope(|scope| {
            scope.spawn(|| {
                for &value in values
                    .iter()
                    .cycle()
                    .take_while(|_| !done.load(Ordering::Relaxed))
                {
                    assert_eq!(rig.sensor.set_control(id, value), Ok(value));
                }
            });
            let outcome = watch();
            done.store(true, Ordering::Relaxed);
            outcome
        })?;
    }
    Ok(())
}
