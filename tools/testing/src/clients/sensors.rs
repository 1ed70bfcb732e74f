// SPDX-License-Identifier: GPL-2.0

//! libcamera takes each known sensor for the real one.

use super::libcamera::ON_THE_CPU;
use std::fs;
use viscam_testing::prelude::*;
use viscam_testing::support::{known_sensors, shell::Shell};

pub const TESTS: &[Test] = tests![
    libcamera_knows_the_ov5647.needs_udev().stock_only(),
    libcamera_knows_every_raw_sensor
        .needs_udev()
        .soak()
        .stock_only()
        .timeout(600),
    each_camera_of_a_raspberry_pi_streams
        .needs_udev()
        .soak()
        .stock_only()
        .timeout(300),
];

/// Each sensor that sends only Bayer samples, with its smallest mode and its pixel size in
/// nanometres. libcamera has the pixel size from its own list of sensors.
const RAW_SENSORS: [(&str, &str, (u32, u32), u32); 5] = [
    ("ov5647", "SGBRG10", (640, 480), 1400),
    ("imx219", "SRGGB10", (640, 480), 1120),
    ("imx296", "SBGGR10", (728, 544), 3450),
    ("imx477", "SRGGB10", (1332, 990), 1550),
    ("imx708", "SRGGB10", (1536, 864), 1400),
];

/// What libcamera prints if it does not know a sensor, or misses something in its driver.
const COMPLAINTS: [&str; 5] = [
    "No static properties",
    "No sensor delays",
    "Failed to create camera sensor helper",
    "needs to be fixed",
    "not supported",
];

fn assert_known(sensor: (&str, &str, (u32, u32), u32)) -> Outcome {
    let (model, format, (width, height), pixel) = sensor;
    let shell = Shell::with_camera(&format!("--profile {model}"), "")?;
    let log = shell.run(&format!(
        "{ON_THE_CPU} cam -c \"platform/$DEVICE {model}\" --list-properties --capture=1 \
           -s role=raw,pixelformat={format},width={width},height={height} --file=frame 2>&1"
    ))?;
    for complaint in COMPLAINTS {
        assert!(!log.contains(complaint), "{log}");
    }
    assert!(
        log.contains(&format!("UnitCellSize = {pixel}x{pixel}")),
        "{log}"
    );
    let report = shell.verify("frame --frames 1")?;
    assert!(
        report.contains(&format!(" {format}/{width}x{height}")),
        "{report}"
    );
    shell.run("viscam-ctl remove $CAM").map(drop)
}

fn libcamera_knows_the_ov5647() -> Outcome {
    assert_known(RAW_SENSORS[0])
}

fn libcamera_knows_every_raw_sensor() -> Outcome {
    let mut others = known_sensors()?;
    others.retain(|name| RAW_SENSORS.iter().all(|it| it.0 != name));
    assert_eq!(others, ["ov5640"]);
    RAW_SENSORS.into_iter().try_for_each(assert_known)?;

    // The same camera under another name shows that libcamera does complain in these words.
    let shell = Shell::with_camera("--profile imx219 sensor_name=eye", "")?;
    let log = shell.run(&format!("{ON_THE_CPU} cam --list 2>&1"))?;
    for complaint in [COMPLAINTS[0], COMPLAINTS[2]] {
        assert!(log.contains(complaint), "{log}");
    }
    Ok(())
}

fn each_camera_of_a_raspberry_pi_streams() -> Outcome {
    let shell = Shell::new()?;
    let camera = |(index, (model, format)): (usize, (&str, &str))| {
        format!(
            "{index} : {model} [3280x2464] (/base/i2c@{index}/{model}@10)\n\
             Modes: '{format}' : 640x480 [206.65 fps - (1000, 752)/1280x960 crop]\n"
        )
    };
    let cameras = [
        ("imx219", "SRGGB10_CSI2P"),
        ("imx219", "SRGGB8"),
        ("eye", "R10_CSI2P"),
    ];
    let paste: String = cameras.into_iter().enumerate().map(camera).collect();
    fs::write(shell.path("paste"), paste)?;
    shell.run("viscam-ctl create $CAM --from paste")?;

    for node in ["viscam-capture", "viscam-capture-2", "viscam-capture-3"] {
        shell.run(&format!(
            "v4l2-ctl -d $(viscam-ctl node $CAM {node}) --stream-mmap --stream-count=1 \
               --stream-to=frame"
        ))?;
        shell.verify(&format!("frame --frames 1 --node {node}"))?;
    }
    let list = shell.run("cam --list")?;
    for model in [" imx219)", " imx219_2)", " eye)"] {
        assert!(list.contains(model), "{list}");
    }
    shell.refuses("setup $CAM --fps 207", "to 206.65")
}
