// SPDX-License-Identifier: GPL-2.0

//! `viscam-ctl fault`.

use super::setup::open;
use serde_json::json;
use viscam_testing::{prelude::*, support::shell::Shell};

pub const TESTS: &[Test] = tests![
    each_fault_sets_its_own_controls.stock_only(),
    arming_replaces_and_a_refusal_changes_nothing.stock_only(),
    calls_are_armed_one_by_one_and_a_program_meets_them.stock_only(),
];

/// Each fault control that is not at its default, as `name=value`.
fn armed(shell: &Shell) -> Outcome<Vec<String>> {
    let sensor = open(shell)?.sensor;
    let mut armed = Vec::new();
    for control in sensor.controls()? {
        if let Some(name) = control.name.strip_prefix("Fault ") {
            let value = sensor.control(control.id)?;
            armed.extend((value != control.default).then(|| format!("{name}={value}")));
        }
    }
    Ok(armed)
}

fn each_fault_sets_its_own_controls() -> Outcome {
    let shell = Shell::with_camera("--profile basic", "")?;
    let mut expected = Vec::new();
    for (arguments, controls) in [
        ("error-frame --at 1", "Error Frame At=1"),
        ("empty-frame --every 2", "Empty Frame Every=2"),
        ("short-frame --at 0", "Short Frame At=0"),
        ("drop --every 9 --count 3", "Drop Every=9,Drop Count=3"),
        ("stall --at 4 --ms 50", "Stall At=4,Stall Ms=50"),
        ("queue-error --at 5", "Queue Error At=5"),
        ("unplug --at 6", "Unplug At=6"),
        (
            "first-sequence --at 0xffffffff",
            "First Sequence=4294967295",
        ),
        ("reqbufs --at 7", "REQBUFS At=7"),
        ("qbuf --every 8", "QBUF Every=8"),
        ("streamon --at 9", "STREAMON At=9"),
        ("short-frame --at 0 --bytes 0", "Short Frame Bytes=0"),
        (
            "unplug --at 6 --ms 9 --renumber",
            "Unplug Ms=9,Unplug Renumber=1",
        ),
        ("zero-timestamp --always", "Zero Timestamp Every=1"),
        ("frozen-timestamp --at 1", "Frozen Timestamp At=1"),
        (
            "timestamp-jump --at 2 --ms -40",
            "Timestamp Jump At=2,Timestamp Jump Ms=-40",
        ),
        ("ZERO_SEQUENCE --every 3", "Zero Sequence Every=3"),
        ("jitter --ms 4 --seed 5", "Jitter Ms=4,Jitter Seed=5"),
        ("slow-rate --fps 7.5", "Slow Rate Millihertz=7500"),
        ("repeat-frame --at 6", "Repeat Frame At=6"),
        ("black-frames --count 7", "Black Frames=7"),
        ("green-frames --count 8", "Green Frames=8"),
        ("no-end-marker --every 9", "No End Marker Every=9"),
        ("padding --at 1 --bytes 64", "Padding At=1,Padding Bytes=64"),
        ("cable --ms 7 --on sensor", "Cable Ms=7,Cable Now=1"),
    ] {
        shell.run(&format!("viscam-ctl fault $CAM {arguments}"))?;
        expected.extend(controls.split(','));
    }
    assert_eq!(armed(&shell)?, expected);

    // What it prints arms the same again.
    shell.run(
        "viscam-ctl fault $CAM >armed
         viscam-ctl fault $CAM --off
         while read -r line; do viscam-ctl fault $CAM $line; done <armed",
    )?;
    assert_eq!(armed(&shell)?, expected);

    let report = shell.run("viscam-ctl fault $CAM --off")?;
    assert_eq!(report, "no fault is armed\n");
    assert_eq!(armed(&shell)?, [""; 0]);
    Ok(())
}

fn arming_replaces_and_a_refusal_changes_nothing() -> Outcome {
    let shell = Shell::with_camera("", "")?;
    shell.run(
        "viscam-ctl fault $CAM drop --at 3 --count 5
         viscam-ctl fault $CAM drop --every 4
         viscam-ctl fault $CAM stall --at 1
         viscam-ctl fault $CAM stall --off",
    )?;
    // The other refusals are tested on the host.
    shell.refuses("fault $CAM drop --at 1 --count 1001", "from 1 to 1000")?;
    let report = shell.json("viscam-ctl fault $CAM --json")?;
    assert_eq!(report, json!({"drop": {"every": 4}}));
    Ok(())
}

fn calls_are_armed_one_by_one_and_a_program_meets_them() -> Outcome {
    let shell = Shell::with_camera("--profile basic", "--size 320x240")?;
    let report = shell.json(
        "viscam-ctl fault $CAM open --errno EBUSY --always >/dev/null
         viscam-ctl fault $CAM ioctl --name vidioc_streamon --errno 28 --at 0 >/dev/null
         viscam-ctl fault $CAM ioctl --name SUBDEV_S_FMT --on scaler --ms 5 --every 2 --json",
    )?;
    let expected = json!({
        "ioctl": [
            {"name": "STREAMON", "errno": "ENOSPC", "at": 0},
            {"name": "SUBDEV_S_FMT", "on": "scaler", "ms": 5, "every": 2},
        ],
        "open": [{"errno": "EBUSY", "always": true}],
    });
    assert_eq!(report, expected);

    let capture = || shell.run("v4l2-ctl -d $VIDEO --stream-mmap --stream-count 1 2>&1 || true");
    assert!(capture()?.contains("Device or resource busy"));
    shell.run("viscam-ctl fault $CAM open --off")?;
    assert!(capture()?.contains("No space left on device"));
    assert!(!capture()?.contains("VIDIOC"));
    shell.run("viscam-ctl fault $CAM ioctl --name STREAMON --errno ENOSPC --at 0")?;
    assert!(capture()?.contains("No space left on device"));

    let left = shell.run("viscam-ctl fault $CAM ioctl --name STREAMON --off")?;
    assert_eq!(
        left,
        "ioctl --name SUBDEV_S_FMT --every 2 --ms 5 --on scaler\n"
    );
    assert_eq!(
        shell.run("viscam-ctl fault $CAM --off")?,
        "no fault is armed\n"
    );
    Ok(())
}
