// SPDX-License-Identifier: GPL-2.0

//! The minimal sensor driver that is built on the same abstractions.

use std::process::Command;
use viscam_testing::prelude::*;
use viscam_testing::support::codes::{RGB888, Y8};
use viscam_testing::support::compliance::Report;
use viscam_v4l::{MediaDevice, Subdev};

pub const TESTS: &[Test] = tests![example_sensor_loads_works_and_unloads];

const DEVICE: &str = "viscam_example.0";

fn example_sensor_loads_works_and_unloads() -> Outcome {
    run(Command::new("modprobe").arg("viscam_example"))?;
    check_sensor()?;
    // udev may still have a node open.
    wait_until("the module is unloaded", || {
        Ok(run(Command::new("rmmod").arg("viscam_example")).is_ok())
    })?;
    assert_eq!(MediaDevice::path_of(DEVICE), Err(Errno::ENOENT));
    Ok(())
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
    Report::of(&[&format!("--media-device={}", path.display())])?.assert_clean(50);
    Ok(())
}
