// SPDX-License-Identifier: GPL-2.0

//! v4l2-compliance on the whole media device, with streaming.

use std::sync::Mutex;
use std::thread;
use viscam_testing::prelude::*;
use viscam_testing::support::{compliance::Report, known_sensors, profiles, shell::Shell};
use viscam_v4l::VideoNode;

pub const TESTS: &[Test] = tests![
    every_profile_complies.stock_only().timeout(900),
    unpadded_planes_and_ranges_of_sizes_comply
        .debug_only()
        .timeout(600),
    every_profile_complies_at_its_first_size
        .soak()
        .stock_only()
        .timeout(900),
    every_known_sensor_complies.soak().stock_only().timeout(900),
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
fn check_in_real_time(attributes: Attributes) -> Outcome<Report> {
    let dirs = [camera_dir(attributes)?, camera_dir(attributes)?];
    let (camera, lender) = (dirs[0].plug()?, dirs[1].plug()?);
    let report = Report::of(&[
        &format!("--media-device={}", camera.media.display()),
        &format!("--expbuf-device={}", lender.video.display()),
        "--streaming=60",
    ])?;
    report.assert_covers(&camera.media)?;
    Ok(report)
}

fn assert_streamed(report: &Report) {
    for name in ["MMAP", "USERPTR", "DMABUF", "blocking wait"] {
        report.assert_ran(name);
    }
}

/// The tool sleeps for more than half of its time, so this many cameras are checked at once.
const AT_ONCE: usize = 4;

/// Checks the cameras that `viscam-ctl create` makes of each of these arguments. They run free,
/// so that the verdict does not depend on the machine's speed.
pub fn assert_comply(cameras: &[String], set_up: fn(&Shell) -> Outcome) -> Outcome {
    let mut shells = Vec::new();
    for arguments in cameras {
        let shell = Shell::with_camera(arguments, "")?;
        set_up(&shell)?;
        shells.push((arguments, shell));
    }
    let (waiting, failed) = (Mutex::new(shells.iter()), Mutex::new(Vec::new()));
    let next = || waiting.lock().unwrap().next();
    let work = || {
        while let Some((arguments, shell)) = next() {
            let outcome = std::panic::catch_unwind(|| assert_complies(shell));
            if let Ok(Err(failure)) = &outcome {
                eprintln!("{failure}");
            }
            if !matches!(outcome, Ok(Ok(()))) {
                failed
                    .lock()
                    .unwrap()
                    .push(format!("{} ({arguments})", shell.variable("MEDIA")));
            }
        }
    };
    thread::scope(|scope| (0..AT_ONCE).for_each(|_| drop(scope.spawn(work))));
    assert_eq!(failed.into_inner()?, [""; 0]);
    Ok(())
}

fn assert_complies(camera: &Shell) -> Outcome {
    let video = VideoNode::open(camera.variable("VIDEO"))?;
    let (format, is_multiplanar) = (video.format()?, video.is_multiplanar());
    drop(video);

    // The lender's buffers must be as large as those of any node, the raw one included.
    let lender = Rig::with(&[
        ("io_mc", "0"),
        ("multiplanar", ["0", "1"][usize::from(is_multiplanar)]),
    ])?;
    let is_small = format.width <= 640 && format.height <= 480;
    let (width, height) = if is_small { (640, 480) } else { (1920, 1080) };
    lender
        .video
        .set_format(&PixFormat::new(FourCc::RGB24, width, height))?;
    let report = Report::of(&[
        &format!("--media-device={}", camera.variable("MEDIA")),
        &format!("--expbuf-device={}", lender.paths.video.display()),
        "--streaming=10",
    ])?;
    // The tool knows the lengths only of the frames that it dequeued, and a later one may be longer.
    let is_compressed = format.planes[0].bytesperline == 0;
    report.assert_clean_but_for(is_compressed.then_some("data from max bytesused"));
    assert_streamed(&report);
    report.assert_covers(camera.variable("MEDIA"))
}

/// The tool streams at the size that it finds, so this sets the closest to 320x240.
pub fn make_small(camera: &Shell) -> Outcome {
    let video = VideoNode::open(camera.variable("VIDEO"))?;
    let size = video
        .try_format(&PixFormat::new(video.format()?.fourcc, 320, 240))?
        .size();
    camera
        .run(&format!("viscam-ctl setup $CAM --size {size}"))
        .map(drop)
}

fn every_profile() -> Outcome<Vec<String>> {
    Ok(profiles()?
        .iter()
        .map(|name| format!("--profile {name}"))
        .collect())
}

/// `serdes` is checked with the streams API on, among the tests of routes.
fn every_profile_complies() -> Outcome {
    let mut cameras = every_profile()?;
    cameras.retain(|it| it != "--profile serdes");
    assert_comply(&cameras, make_small)
}

fn every_profile_complies_at_its_first_size() -> Outcome {
    assert_comply(&every_profile()?, |_| Ok(()))
}

/// The ov5640 goes without its frame intervals, whose checks no sensor can pass.
fn every_known_sensor_complies() -> Outcome {
    let names = known_sensors()?.into_iter();
    let cameras = names.map(|name| format!("--profile {name} sensor_intervals=0"));
    assert_comply(&Vec::from_iter(cameras), make_small)
}

/// The debug kernel gets a camera of each kind of set-up, and neither is a profile.
fn unpadded_planes_and_ranges_of_sizes_comply() -> Outcome {
    assert_comply(&["multiplanar=1".into(), "io_mc=0".into()], make_small)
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
        let report = check_in_real_time(&[("io_mc", io_mc)])?;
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
        report.assert_has_test(&FourCc(fourcc.0 & !(1 << 31)).to_string());
    }
    Ok(())
}
