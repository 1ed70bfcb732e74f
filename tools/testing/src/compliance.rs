// SPDX-License-Identifier: GPL-2.0

//! v4l2-compliance on the whole media device, with streaming.

use std::panic::catch_unwind;
use std::thread;
use viscam_ctl::profile::{Profile, PROFILES};
use viscam_testing::prelude::*;
use viscam_testing::support::{compliance::Report, shell::Shell};
use viscam_v4l::{Subdev, VideoNode};

pub const TESTS: &[Test] = tests![
    media_controller_camera_complies.timeout(600),
    webcam_complies.timeout(600),
    multiplanar_camera_complies.stock_only().timeout(600),
    every_profile_complies.stock_only().timeout(900),
    every_described_profile_complies
        .soak()
        .stock_only()
        .timeout(900),
    sensor_intervals_fail_only_the_checks_that_no_sensor_can_pass.stock_only(),
    both_modes_comply_in_real_time
        .soak()
        .stock_only()
        .timeout(600),
    every_format_complies_at_every_mode
        .soak()
        .stock_only()
        .timeout(1800),
];

type Attributes<'a> = &'a [(&'a str, &'a str)];

/// Runs the tool on all four nodes of a camera, with DMABUFs from its twin.
fn check(attributes: Attributes, pacing: i64, frames: u32) -> Outcome<Report> {
    let dirs = [camera_dir(attributes)?, camera_dir(attributes)?];
    let (camera, lender) = (dirs[0].plug()?, dirs[1].plug()?);
    Subdev::open(&camera.sensor)?.set_control(cid::PACING, pacing)?;
    let report = Report::of(&[
        &format!("--media-device={}", camera.media.display()),
        &format!("--expbuf-device={}", lender.video.display()),
        &format!("--streaming={frames}"),
    ])?;
    report.assert_covers(&camera.media)?;
    Ok(report)
}

fn assert_streamed(report: &Report) {
    for name in ["MMAP", "USERPTR", "DMABUF", "blocking wait"] {
        report.assert_ran(name);
    }
}

/// The camera runs free, so that the verdict does not depend on the machine's speed.
fn assert_complies(attributes: Attributes) -> Outcome {
    let report = check(attributes, cid::pacing::FREE_RUNNING, 10)?;
    report.assert_clean();
    assert_streamed(&report);
    Ok(())
}

fn media_controller_camera_complies() -> Outcome {
    assert_complies(&[])
}

fn webcam_complies() -> Outcome {
    assert_complies(&[("io_mc", "0")])
}

fn multiplanar_camera_complies() -> Outcome {
    assert_complies(&[("multiplanar", "1")])
}

/// The tool sleeps for half of its time, so two profiles are checked at once.
fn every_profile_complies() -> Outcome {
    let failed = |profiles: &[Profile]| {
        let fails = |profile: &&Profile| {
            eprintln!("profile {}", profile.name);
            let outcome = catch_unwind(|| assert_complies(profile.attributes));
            !matches!(
                outcome.map(|outcome| outcome.inspect_err(|it| eprintln!("{it}"))),
                Ok(Ok(()))
            )
        };
        profiles
            .iter()
            .filter(fails)
            .map(|profile| profile.name)
            .collect::<Vec<_>>()
    };
    let profiles = &PROFILES[..PROFILES.partition_point(|it| !it.is_described())];
    let (first, second) = profiles.split_at(profiles.len() / 2);
    let other = thread::spawn(move || failed(second));
    assert_eq!([failed(first), other.join().unwrap()].concat(), [""; 0]);
    Ok(())
}

fn assert_profile_complies(name: &str) -> Outcome {
    eprintln!("profile {name}");
    let camera = Shell::with_camera(&format!("--profile {name}"), "")?;
    // Its buffers must be as large as those of any node, the raw one included.
    let lender = Shell::with_camera("", "--size 1080p --format RGB24")?;
    let format = VideoNode::open(camera.variable("VIDEO"))?.format()?;
    let is_compressed = format.planes[0].bytesperline == 0;
    let report = Report::of(&[
        &format!("--media-device={}", camera.variable("MEDIA")),
        &format!("--expbuf-device={}", lender.variable("VIDEO")),
        "--streaming=10",
    ])?;
    // The tool knows the lengths only of the frames that it dequeued, and a later one may be longer.
    report.assert_clean_but_for(is_compressed.then_some("data from max bytesused"));
    assert_streamed(&report);
    report.assert_covers(camera.variable("MEDIA"))
}

fn every_described_profile_complies() -> Outcome {
    let mut described = PROFILES.iter().filter(|it| it.is_described());
    described.try_for_each(|profile| assert_profile_complies(profile.name))
}

/// v4l2-compliance 1.30 fails the second answer that it gets from
/// `ENUM_FRAME_INTERVAL` in the TRY state, and asks twice for each size. It
/// also misses the TRY calls of `G_FRAME_INTERVAL` that it never makes. A version that
/// finds no such fault passes too.
fn sensor_intervals_fail_only_the_checks_that_no_sensor_can_pass() -> Outcome {
    let dir = camera_dir(&[("sensor_intervals", "1")])?;
    let report = Report::of(&[&format!("--subdev-device={}", dir.plug()?.sensor.display())])?;
    assert_eq!(report.complaints_outside("FRAME_INTERVAL"), [""; 0]);
    let complaints = report.complaints().into_iter();
    let failed = complaints.filter(|it| it.starts_with("test ") && !it.contains("Try"));
    assert_eq!(Vec::from_iter(failed), [""; 0]);
    report.assert_ran("Active VIDIOC_SUBDEV_G/S_FRAME_INTERVAL");
    Ok(())
}

/// The tool warns of each frame that it was too slow to catch. That tells of
/// the machine and not of the driver, so those are only counted.
fn both_modes_comply_in_real_time() -> Outcome {
    for io_mc in ["1", "0"] {
        let report = check(&[("io_mc", io_mc)], cid::pacing::REAL_TIME, 60)?;
        let is_gap =
            |line: &&str| line.starts_with("warn:") && line.contains("got sequence number");
        let (gaps, others): (Vec<_>, Vec<_>) = report.complaints().into_iter().partition(is_gap);
        assert_eq!(others, [""; 0]);
        assert_streamed(&report);
        println!("io_mc={io_mc}: {} gaps in the sequence", gaps.len());
    }
    Ok(())
}

fn every_format_complies_at_every_mode() -> Outcome {
    let rig = Rig::with(&[
        ("io_mc", "0"),
        ("multiplanar", "1"),
        ("frame_sizes", "discrete"),
        ("frame_intervals", "none"),
        ("s_parm", "0"),
    ])?;
    rig.free_run()?;
    let device = format!("--device={}", rig.paths.video.display());
    let report = Report::of(&[&device, "--stream-all-formats=2"])?;
    report.assert_clean();
    for fourcc in rig.video.formats(0)? {
        // The tool prints the letters of a big-endian format with a mark after them.
        report.assert_ran(&format!(
            "MMAP for Format {}",
            FourCc(fourcc.0 & !(1 << 31))
        ));
    }
    Ok(())
}
