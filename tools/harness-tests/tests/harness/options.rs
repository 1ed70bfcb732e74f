// SPDX-License-Identifier: GPL-2.0

//! A bad command line is refused with its cause.

use crate::support::*;

#[test]
fn bad_options_are_named() {
    let cases: &[(&[&str], &str)] = &[
        (&["--frobnicate"], "unknown option '--frobnicate'"),
        (&["--kernel"], "--kernel needs a value"),
        (&["--kernel", "6.1"], "unknown kernel '6.1'"),
        (&["--timeout", "0"], "--timeout takes"),
        (&["--timeout=soon"], "not 'soon'"),
        (&["--memory", "2G"], "--memory takes"),
        (&["--memory", "128"], "from 256 up"),
        (&["--param", "cameras"], "takes KEY=VALUE"),
        (&["--param", "cameras=2", "--no-load"], "no effect"),
        (&["--with", "-y"], "name of a Debian package"),
        (&["--with", "gdb", "--root", "host"], "no effect"),
        (&["--root", "/nowhere"], "not '/nowhere'"),
    ];
    for (options, message) in cases {
        Finished::from(&mut launcher(options)).failed(FAILED, &[message]);
    }
}

#[test]
fn help_goes_to_standard_output() {
    let run = Finished::from(&mut launcher(&["--help"]));
    assert!(run.succeeded().starts_with("Usage: viscam-run"));
}

#[test]
fn unknown_module_parameter_stops_the_run() {
    let run = Finished::from(&mut guest_script(&["--param", "camera=2"], "echo ran"));
    run.failed(FAILED, &["viscam has no parameter 'camera'"]);
    assert_eq!(run.stdout, "");
}
