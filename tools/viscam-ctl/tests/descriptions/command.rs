// SPDX-License-Identifier: GPL-2.0

//! The commands that need no module.

use crate::{assert_has, WEBCAM};
use std::fs;
use std::io::Write;
use std::process::{Command, Stdio};

/// The exit status, the output and the errors.
pub fn run(arguments: &[&str], input: &str) -> (Option<i32>, String, String) {
    let mut command = Command::new(env!("CARGO_BIN_EXE_viscam-ctl"));
    command.args(arguments).stdin(Stdio::piped());
    let child = command.stdout(Stdio::piped()).stderr(Stdio::piped());
    let mut child = child.spawn().unwrap();
    child
        .stdin
        .take()
        .unwrap()
        .write_all(input.as_bytes())
        .unwrap();
    let output = child.wait_with_output().unwrap();
    let text = |bytes| String::from_utf8(bytes).unwrap();
    (
        output.status.code(),
        text(output.stdout),
        text(output.stderr),
    )
}

#[test]
fn describe_prints_the_file_and_keeps_its_notes_apart() {
    let (status, file, notes) = run(&["describe", "-"], WEBCAM);
    assert_eq!(
        (status, file.as_str()),
        (Some(0), include_str!("webcam.toml"))
    );
    assert_has(&notes, &["note: standard input, line "]);

    let json = run(&["describe", "--json", "-"], WEBCAM).1;
    let json: serde_json::Value = serde_json::from_str(&json).unwrap();
    assert_eq!(json["description"]["format"][1]["fourcc"], "YUYV");
    assert!(json["notes"][0]["line"].is_u64());
}

#[test]
fn sources_add_up() {
    let more = "version = 1\ncard_name = 'Mine'\n[controls]\ngain = { min = 1, max = 2 }";
    let file = run(&["describe", "usb", "-"], more).1;
    assert_has(
        &file,
        &["\"Mine\"", "MJPG", "\nhue =", "gain = { min = 1, max = 2 }"],
    );
}

#[test]
fn an_unknown_name_gets_the_nearest() {
    for (arguments, advice) in [
        (&["describe", "termal"][..], "did you mean thermal?"),
        (&["describe", "/dev/null"], "not a video node"),
        (
            &["create", "cam", "--profile", "laptpo"],
            "similar value exists: 'laptop'",
        ),
        (
            &["create", "cam", "multiplaner=1"],
            "did you mean multiplanar?",
        ),
        (&["create", "cam", "formats=mjepg"], "did you mean MJPEG"),
    ] {
        let (status, _, error) = run(arguments, "");
        assert_eq!(status, Some(2));
        assert_has(&error, &[advice]);
    }
}

#[track_caller]
fn refuses(line: &str, input: &str, cause: &str) {
    let (status, _, error) = run(&Vec::from_iter(line.split(' ')), input);
    assert_eq!(status, Some(2), "{line}");
    assert_has(&error, &[cause]);
}

#[test]
fn a_wrong_camera_is_refused_before_the_module_is_asked() {
    for (arguments, cause) in [
        ("cam --profile phone", "webcam"),
        ("cam colour=red", "stride_padding"),
        ("cam multiplanar", "is not KEY=VALUE"),
        ("cam formats=YUYV,DIVX", "formats: \"DIVX\""),
        ("cam min_buffers=9 max_buffers=4", "min_buffers (9)"),
        ("cam --from absent", "there is no file"),
        (
            "cam --from usb read=1 multiplanar=1",
            "read: a multi-planar",
        ),
        ("viscam.7", "platform devices"),
    ] {
        refuses(&format!("create {arguments}"), "", cause);
    }
    let line = "create cam --from usb --from -";
    refuses(line, "version = 1\n[[format]]\nforcc = 1", "line 3: forcc");
    refuses(line, "It hangs", "no camera in this text");
}

#[test]
fn a_wrong_fault_is_refused_before_the_camera_is_asked() {
    for (arguments, cause) in [
        ("drop", "needs --at N, --every N or --off"),
        ("drop --at 1 --count 1001", "from 1 to 1000"),
        ("drop --every 0", "from 1 to"),
        ("unplug --every 2", "takes no --every"),
        ("fire --at 1", "error-frame"),
        ("jiter --ms 1", "did you mean jitter?"),
        ("jitter", "needs --ms"),
        ("streamon --at 0 --errno EINVAL", "the fault `ioctl`"),
        ("cable --every 2", "cable takes no --every"),
        ("cable --ms -1", "from 0 to 3600000"),
        ("stall --now", "stall takes no --now"),
        (
            "ioctl --name STREAMONN --errno EIO --at 0",
            "did you mean STREAMON",
        ),
        (
            "ioctl --name QBUF --errno EINVALID --at 0",
            "did you mean EINVAL?",
        ),
        ("ioctl --name QBUF --errno EIO", "--always"),
        ("ioctl --name QBUF --at 0", "needs --errno"),
    ] {
        refuses(&format!("fault cam {arguments}"), "", cause);
    }
}

#[test]
fn completions_and_man_pages_know_the_commands() {
    for shell in ["bash", "zsh", "fish"] {
        assert_has(&run(&["completions", shell], "").1, &["unplug", "thermal"]);
    }
    let folder = format!("{}/man", env!("CARGO_TARGET_TMPDIR"));
    assert_eq!(run(&["man", &folder], "").0, Some(0));
    let page = |name| fs::read_to_string(format!("{folder}/{name}.1")).unwrap();
    assert_has(&page("viscam-ctl"), &[".TH viscam-ctl 1", "describe"]);
    assert_has(&page("viscam-ctl-create"), &["\\-\\-from"]);
    fs::remove_dir_all(folder).unwrap();
}
