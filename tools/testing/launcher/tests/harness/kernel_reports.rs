// SPDX-License-Identifier: GPL-2.0

//! A fault in the kernel fails the run and is printed, though the command succeeds.

use crate::support::*;

/// The guest is small, since the boot and each scan for leaks go through all of its memory.
fn on_debug_kernel(script: &str) -> Finished {
    Finished::from(&mut guest_script(
        &["--kernel", "debug", "--no-load", "--memory", "512"],
        script,
    ))
}

/// Without debugfs there is no scan for leaks, which is slow and has a test of its own.
#[test]
fn warning_and_kasan_report_fail_the_run() {
    let run = on_debug_kernel(
        "! test -e /sys/module/viscam && modprobe lkdtm && cd /sys/kernel/debug/provoke-crash &&
         echo WARNING >DIRECT && echo READ_AFTER_FREE >DIRECT; echo survived
         cd / && umount /sys/kernel/debug",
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
    let mut command = guest_script(&[], "echo c >/proc/sysrq-trigger");
    Finished::from(&mut command).failed(FAILED, &["Kernel panic"]);
}
