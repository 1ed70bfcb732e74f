// SPDX-License-Identifier: GPL-2.0

//! A client that is killed, and a system that goes to sleep, in mid-stream.

use crate::knob::Knob;
use crate::oracle::{check_camera_works, Oracle};
use std::fs;
use std::io::Read;
use std::process::{Command, Stdio};
use viscam_testing::prelude::*;

pub const TESTS: &[Test] = tests![
    killed_client_leaves_the_camera_usable,
    suspend_does_not_hang_on_a_stream
];

/// A stepped camera has the client blocked in the kernel; a free-running one is busy writing.
fn killed_client_leaves_the_camera_usable() -> Outcome {
    let rig = Rig::new()?;
    for (memory, pacing) in [
        ("--stream-mmap", cid::pacing::STEPPED),
        ("--stream-user", cid::pacing::FREE_RUNNING),
    ] {
        rig.free_run()?;
        rig.set_output(FourCc::GREY, 320, 240)?;
        let mut client = Command::new("v4l2-ctl");
        client
            .arg("--device")
            .arg(&rig.paths.video)
            .args([memory, "--silent", "--stream-to=-"]);
        let mut client = client.stdout(Stdio::piped()).spawn()?;
        let mut frames = client.stdout.take().expect("the output is piped");
        frames.read_exact(&mut vec![0; 2 * 320 * 240])?;
        rig.sensor.set_control(cid::PACING, pacing)?;
        let drain = std::thread::spawn(move || std::io::copy(&mut frames, &mut std::io::sink()));

        assert_eq!(
            rig.video.request_buffers(Memory::Mmap, 1),
            Err(Errno::EBUSY)
        );
        client.kill()?;
        client.wait()?;
        drain.join().expect("copying does not panic")?;
        check_camera_works(&rig)?;
    }
    Ok(())
}

/// `pm_test` makes suspend-to-idle turn back once every task is frozen and every device asleep.
fn suspend_does_not_hang_on_a_stream() -> Outcome {
    use cid::pacing::{FREE_RUNNING, REAL_TIME, STEPPED};
    let _level = Knob::set("/sys/power/pm_test", "devices")?;
    let _delay = Knob::set("/sys/module/suspend/parameters/pm_test_delay", "0")?;

    let mut streams = Vec::new();
    for (pacing, stall_at) in [
        (REAL_TIME, -1),
        (FREE_RUNNING, -1),
        (STEPPED, -1),
        (FREE_RUNNING, 0),
    ] {
        let rig = Rig::new()?;
        rig.set_output(FourCc::RGB24, 32, 32)?;
        rig.sensor
            .set_controls(&[(cid::PACING, pacing), (cid::FAULT_STALL_AT, stall_at)])?;
        streams.push((rig.video.stream(Memory::Mmap, 2)?, rig));
    }

    fs::write("/sys/power/state", "freeze")?;

    for (stream, rig) in &mut streams {
        let oracle = Oracle::of(rig)?;
        rig.sensor.set_control(cid::FAULT_STALL_AT, -1)?;
        // More frames than buffers, so that some were made after the thaw.
        for _ in 0..4 {
            rig.sensor.set_control(cid::STEP, 1)?;
            oracle.check(&stream.next_frame()?)?;
        }
    }
    Ok(())
}
