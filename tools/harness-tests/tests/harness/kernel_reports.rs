// SPDX-License-Identifier: GPL-2.0

//! A fault in the kernel fails the run and is printed, though the command succeeds.

use std::process::Command;

use crate::support::*;

fn on_debug_kernel(script: &str) -> Finished {
    Finished::from(&mut guest_script(
        &["--kernel", "debug", "--no-load"],
        script,
    ))
}

#[test]
fn warning_and_kasan_report_fail_the_run() {
    let run = on_debug_kernel(
        "modprobe lkdtm && cd /sys/kernel/debug/provoke-crash &&
         echo WARNING >DIRECT && echo READ_AFTER_FREE >DIRECT; echo survived",
    );
    assert_eq!(run.stdout, "survived\n", "{run:#?}");
    run.failed(
        FAILED,
        &[
            "WARNING:",
            "lkdtm_WARNING",
            "BUG: KASAN: slab-use-after-free",
        ],
    );
}

#[test]
fn leak_fails_the_run() {
    on_debug_kernel("modprobe kmemleak-test")
        .failed(FAILED, &["kmemleak found leaks", "[kmemleak_test]"]);
}

#[test]
fn panic_fails_the_run() {
    let mut command = guest_script(&["--no-load"], "echo c >/proc/sysrq-trigger");
    Finished::from(&mut command).failed(FAILED, &["Kernel panic"]);
}

/// An entry of kmemleak's list, allocated through these functions.
fn leak(backtrace: &[&str]) -> String {
    let head = "unreferenced object 0xffff888006accfe0 (size 16):\n  backtrace (crc 537bc5d):\n";
    (backtrace.iter()).fold(head.into(), |text, name| {
        text + "    " + name + "+0x1/0x2\n"
    })
}

#[test]
fn only_the_name_that_the_core_loses_is_passed_over() {
    let registration = ["dev_set_name", "__video_register_device"];
    let subdev_nodes = "__v4l2_device_register_subdev_nodes";
    let subdev_name = leak(&[&registration[..], &[subdev_nodes]].concat());
    let (video_name, subdev_node) = (leak(&registration), leak(&[subdev_nodes]));

    let filter = |leaks: &[&str]| {
        let mut awk = Command::new(checkout("tools/env/run"));
        awk.args(["busybox", "awk", "-f", "tools/env/guest/leaks.awk"]);
        let output = run_with_input(&mut awk, leaks.concat().as_bytes());
        assert!(output.status.success(), "{output:?}");
        String::from_utf8(output.stdout).unwrap()
    };
    assert_eq!(filter(&[&subdev_name, &subdev_name]), "");
    assert_eq!(
        filter(&[&video_name, &subdev_node, &subdev_name, &video_name]),
        [&*video_name, &subdev_node, &video_name].concat()
    );
}
