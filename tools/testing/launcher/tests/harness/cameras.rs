// SPDX-License-Identifier: GPL-2.0

//! `--camera`, and what is said to a user who meant to give it.

use std::fs;

use tempfile::TempDir;

use crate::support::*;

/// A webcam can do this, and the default camera cannot. v4l2-ctl ends with 0 in either case.
const CAPTURE_VGA: &str = "v4l2-ctl --set-fmt-video width=640,height=480 --stream-mmap \
    --stream-count 1 --stream-to /tmp/frame >/dev/null 2>&1; test -s /tmp/frame";

#[test]
fn cameras_take_the_place_of_the_default_one() {
    let folder = TempDir::new().unwrap();
    let paste = "ioctl: VIDIOC_ENUM_FMT\n\tType: Video Capture\n\n\t[0]: 'YUYV' (YUYV 4:2:2)\n\
        \t\tSize: Discrete 352x288\n\t\t\tInterval: Discrete 0.040s (25.000 fps)\n";
    fs::write(folder.path().join("it's a paste"), paste).unwrap();
    let script = format!(
        "set -e
        ls /sys/kernel/config/viscam
        viscam-ctl node cam0
        ls /dev/media*
        readlink /dev/v4l/by-path/platform-viscam.0-video-index0
        v4l2-ctl --device $(viscam-ctl node cam1) --get-fmt-video | grep -o 352/288
        {CAPTURE_VGA}"
    );
    let mut command = guest_script(&["--camera", "usb", "--camera", "it's a paste"], &script);
    assert_eq!(
        Finished::from(command.current_dir(&folder)).succeeded(),
        "cam0\ncam1\n/dev/video0\n/dev/media0\n/dev/media1\n../../video0\n352/288\n"
    );
}

#[test]
fn broken_link_is_shown_with_a_cure_that_works() {
    let run = Finished::from(&mut guest_script(&[], CAPTURE_VGA));
    run.failed(1, &["is broken: source is", "viscam-run --camera usb"]);

    // The link is broken here too at first, but the command succeeds.
    let cure = run.stderr.lines().last().unwrap();
    let cured = format!("{CAPTURE_VGA}; {cure} >/dev/null && {CAPTURE_VGA}");
    let run = Finished::from(&mut guest_script(&[], &cured));
    assert_eq!((run.succeeded(), &*run.stderr), ("", ""));
}
