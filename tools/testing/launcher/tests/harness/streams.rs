// SPDX-License-Identifier: GPL-2.0

//! `--streams` turns on the media core's streams API, in that guest and no other.

use crate::support::*;

/// `v4l2-ctl` asks for every client capability, and prints those that the core grants.
const HAS_STREAMS: &str = "v4l2-ctl --device /dev/v4l-subdev0 --info >/tmp/info
    if grep -qw streams /tmp/info; then echo on; else echo off; fi";

#[test]
fn only_a_guest_with_the_option_has_the_api_even_after_the_core_is_loaded_again() {
    let script = format!(
        "set -e
        {HAS_STREAMS}
        modprobe -r viscam videodev
        test ! -e /sys/module/videodev
        modprobe viscam
        {HAS_STREAMS}"
    );
    for (options, expected) in [(&["--streams"][..], "on\non\n"), (&[], "off\noff\n")] {
        let run = Finished::from(&mut guest_script(options, &script));
        assert_eq!(run.succeeded(), expected, "{options:?}");
    }
}
