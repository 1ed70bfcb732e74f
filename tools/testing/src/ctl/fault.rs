// SPDX-License-Identifier: GPL-2.0

//! `viscam-ctl fault`.

use super::setup::open;
use serde_json::json;
use viscam_testing::{prelude::*, support::shell::Shell};

pub const TESTS: &[Test] = tests![
    each_fault_sets_its_own_controls.stock_only(),
    arming_replaces_and_a_refusal_changes_nothing.stock_only(),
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
    ] {
        shell.run(&format!("viscam-ctl fault $CAM {arguments}"))?;
        expected.extend(controls.split(','));
    }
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
    for (arguments, cause) in [
        ("drop", "needs --at N, --every N or --off"),
        ("drop --at 1 --count 1001", "from 1 to 1000"),
        ("drop --every 0", "from 1 to"),
        ("unplug --every 2", "takes no --every"),
        ("fire --at 1", "error-frame"),
    ] {
        shell.refuses(&format!("fault $CAM {arguments}"), cause)?;
    }
    let report = shell.json("viscam-ctl fault $CAM --json")?;
    assert_eq!(report, json!({"drop": {"every": 4}}));
    Ok(())
}
