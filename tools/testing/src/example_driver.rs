// SPDX-License-Identifier: GPL-2.0

//! The example drivers that are built on the same abstractions.

use crate::routes::routes;
use std::process::Command;
use std::{fs, thread};
use viscam_testing::prelude::*;
use viscam_testing::support::codes::{RGB888, Y8};
use viscam_testing::support::compliance::Report;
use viscam_v4l::{MediaDevice, Subdev, VideoNode};

pub const TESTS: &[Test] = tests![
    example_sensor_loads_works_and_unloads,
    showcase_streams_and_is_left_alone_once_unbound,
    showcase_routes_its_stream.with_streams(),
];

const DEVICE: &str = "viscam_example.0";

fn example_sensor_loads_works_and_unloads() -> Outcome {
    run(Command::new("modprobe").arg("viscam_example"))?;
    check_sensor()?;
    unload("viscam_example")?;
    assert_eq!(MediaDevice::path_of(DEVICE), Err(Errno::ENOENT));
    Ok(())
}

fn unload(module: &str) -> Outcome {
    // udev may still have a node open.
    wait_until("the module is unloaded", || {
        Ok(run(Command::new("rmmod").arg(module)).is_ok())
    })
}

/// Its sensor logs each transfer on its slow bus, so calls queue up behind its lock.
fn showcase_streams_and_is_left_alone_once_unbound() -> Outcome {
    const DEVICE: &str = "viscam_showcase.0";
    run(Command::new("modprobe").arg("viscam_showcase"))?;
    let graph = MediaDevice::open(MediaDevice::path_of(DEVICE)?)?.topology()?;
    let mut stream = VideoNode::open(graph.node("capture")?)?.stream(Memory::Mmap, 2)?;
    for sequence in 0..3 {
        assert_eq!(stream.next_frame()?.planes, [[sequence; 64 * 48]]);
    }
    drop(stream);

    let mut log = KernelLog::follow()?;
    let sensor = Subdev::open(graph.node("sensor")?)?;
    let caller = |index: i64| {
        let sensor = sensor.clone();
        let call = move |round: i64| match index % 2 {
            0 => sensor
                .set_control(V4L2_CID_EXPOSURE, 1 + index + round % 50 * 8)
                .err(),
            _ => sensor.pad(0).set_format(BusFormat::new(Y8, 64, 48)).err(),
        };
        thread::spawn(move || (0..).find_map(call))
    };
    let callers: Vec<_> = (0..8).map(caller).collect();
    let mut transfers = 0;
    wait_until("the bus is busy", || {
        transfers += log.take_matching("transfer")?.len();
        Ok(transfers > 8)
    })?;
    fs::write("/sys/bus/platform/drivers/viscam_showcase/unbind", DEVICE)?;
    let last = log.take_matching(DEVICE)?.pop().unwrap_or_default();
    assert!(last.ends_with("power off"), "{last}");
    for caller in callers {
        assert_eq!(caller.join().unwrap(), Some(Errno::ENODEV));
    }
    assert_eq!(log.take_matching(DEVICE)?, [""; 0]);
    drop(sensor);
    unload("viscam_showcase")
}

fn showcase_routes_its_stream() -> Outcome {
    run(Command::new("modprobe").arg("viscam_showcase"))?;
    let graph = MediaDevice::open(MediaDevice::path_of("viscam_showcase.0")?)?.topology()?;
    let crossbar = Subdev::open(graph.node("crossbar")?)?;
    let start = || VideoNode::open(graph.node("capture")?)?.stream(Memory::Mmap, 2);
    let reroute = |table| crossbar.set_routes(Which::Active, &routes(table)).map(drop);

    assert_eq!(reroute("0/0>1/0 0/1>1/0"), Err(Errno::ENXIO));
    // The node is sent nothing; then the sensor lacks a stream; then the sizes differ.
    for (table, width) in [("0/0>2/0", 64), ("0/0>1/0 0/1>2/0", 64), ("0/0>1/0", 65)] {
        reroute(table)?;
        crossbar.pad(0).set_format(BusFormat::new(Y8, width, 48))?;
        assert_eq!(start().err(), Some(Errno::EPIPE), "{table}");
    }
    reroute("0/0>1/0 0/0>2/3")?;
    let stream = start()?;
    assert_eq!(reroute(""), Err(Errno::EBUSY));
    drop((stream, crossbar));
    unload("viscam_showcase")
}

fn check_sensor() -> Outcome {
    let path = MediaDevice::path_of(DEVICE)?;
    let media = MediaDevice::open(&path)?;
    assert_eq!(media.info()?.bus_info, format!("platform:{DEVICE}"));
    let sensor = Subdev::open(media.topology()?.node("example-sensor")?)?;
    assert_eq!(sensor.pad(0).codes()?, [Y8]);

    let (small, large) = (Size::new(640, 480), Size::new(1280, 960));
    for (which, width, size, longest_exposure) in [
        (Which::Try, 5000, large, 480),
        (Which::Active, 1280, large, 960),
        (Which::Active, 0, small, 480),
    ] {
        let format = sensor
            .pad_in(which, 0)
            .set_format(BusFormat::new(RGB888, width, 0))?;
        assert_eq!((format.code, format.size()), (Y8, size));
        assert_eq!(
            sensor.set_control(V4L2_CID_EXPOSURE, 10_000)?,
            longest_exposure
        );
    }
    let report = Report::of(&[&format!("--media-device={}", path.display())])?;
    report.assert_clean();
    report.assert_covers(path)
}
