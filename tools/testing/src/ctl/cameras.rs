// SPDX-License-Identifier: GPL-2.0

//! `viscam-ctl create`, `list`, `node`, `remove`, `unplug`, `plug` and `profiles`.

use nix::sys::signal::{kill, Signal};
use nix::sys::wait::{waitpid, WaitPidFlag};
use nix::unistd::Pid;
use serde_json::{json, Value};
use std::fs;
use std::os::unix::process::ExitStatusExt;
use std::path::Path;
use std::process::{Command, ExitStatus, Stdio};
use viscam_testing::{
    prelude::*,
    support::{profiles, shell::Shell},
};

pub const TESTS: &[Test] = tests![
    a_created_camera_is_listed_until_it_is_removed.needs_udev(),
    first_frame_of_every_profile_verifies.stock_only(),
    a_refused_camera_leaves_nothing_behind.stock_only(),
    a_create_that_fails_or_is_interrupted_leaves_nothing
        .needs_udev()
        .stock_only(),
    what_a_killed_command_leaves_can_only_be_removed.stock_only(),
    a_user_who_is_not_root_is_told_so.stock_only(),
    udev_finds_the_serial_of_a_camera_with_any_name.stock_only(),
    remove_takes_all_or_none.stock_only(),
    udev_is_asked_again_when_it_drops_a_request
        .needs_udev()
        .stock_only(),
    a_camera_is_unplugged_and_plugged_in_again
        .stock_only()
        .reloads_module(),
];

fn listed(shell: &Shell) -> Outcome<Option<Value>> {
    let list: Vec<Value> = serde_json::from_value(shell.json("viscam-ctl list --json")?)?;
    Ok(list
        .into_iter()
        .find(|it| it["name"] == shell.variable("CAM")))
}

fn a_created_camera_is_listed_until_it_is_removed() -> Outcome {
    let shell = Shell::with_camera("--profile soc 'card_name=My Camera' stride_align=8", "")?;
    let dir = CameraDir::existing(shell.variable("CAM"))?;
    let paths = dir.paths()?;
    assert_eq!(paths.open()?.video.capability()?.card, "My Camera");

    let entry = listed(&shell)?.expect("the camera is listed");
    assert_eq!(entry["scaler_node"], json!(paths.scaler));
    assert_eq!(entry["attributes"]["stride_padding"], "32");
    assert_eq!(entry["attributes"]["stride_align"], "8");
    shell.run(
        r#"viscam-ctl list | grep "^$CAM  *$DEVICE  *$MEDIA  *$VIDEO  *$SENSOR "
           test "$(viscam-ctl node $CAM)" = $VIDEO
           test "$(viscam-ctl node $DEVICE sensor)" = $SENSOR
           test "$(viscam-ctl node $VIDEO media)" = $MEDIA"#,
    )?;

    dir.unplug()?;
    let entry = listed(&shell)?.expect("the unplugged camera is listed");
    assert_eq!(entry["live"], false);
    assert_eq!(entry["video_node"], Value::Null);
    shell.refuses("setup $CAM", "is unplugged")?;

    shell.run("viscam-ctl remove $CAM")?;
    assert_eq!(listed(&shell)?, None);
    Ok(())
}

fn first_frame_of_every_profile_verifies() -> Outcome {
    for name in profiles()? {
        let shell = Shell::new()?;
        shell.run(&format!("viscam-ctl create $CAM --profile {name}"))?;
        let dir = CameraDir::existing(shell.variable("CAM"))?;
        let sensor = viscam_v4l::Node::open(dir.get("sensor_node")?)?;
        sensor.set_control(cid::PACING, cid::pacing::FREE_RUNNING)?;
        let video = viscam_v4l::VideoNode::open(dir.get("video_node")?)?;
        let frame = video.stream(Memory::Mmap, 1)?.next_frame()?;
        fs::write(shell.path("frame"), frame.planes.concat())?;
        shell.verify("frame --frames 1")?;
        dir.remove()?;
    }
    Ok(())
}

fn a_refused_camera_leaves_nothing_behind() -> Outcome {
    let shell = Shell::new()?;
    // What is refused before the module is asked is tested on the host.
    shell.refuses("create $CAM/more", "cannot be the name")?;
    assert_eq!(listed(&shell)?, None);

    shell.run("viscam-ctl create $CAM")?;
    let before = listed(&shell)?;
    shell.refuses("create $CAM --profile raw", "already")?;
    assert_eq!(listed(&shell)?, before);
    Ok(())
}

/// The folders in configfs that belong to the shell's camera.
fn folders(shell: &Shell) -> Outcome<Vec<String>> {
    let names = CameraDir::all()?.into_iter().map(|it| it.name().to_owned());
    Ok(names
        .filter(|it| it.ends_with(shell.variable("CAM")))
        .collect())
}

/// Starts a `create` of 200 controls after the shell commands `before`, and sends it `signal` once
/// it has made the first control.
fn interrupt(shell: &Shell, before: &str, signal: Signal) -> Outcome<ExitStatus> {
    let control = |at| format!("c{at} = {{ id = {} }}\n", 0x0098_1f00 + at);
    let controls: String = (0..200).map(control).collect();
    fs::write(
        shell.path("file"),
        format!("version = 1\n[controls]\n{controls}"),
    )?;
    let name = shell.variable("CAM");
    let mut child = Command::new("sh")
        .args([
            "-c",
            &format!("{before} exec viscam-ctl create {name} --from file"),
        ])
        .current_dir(shell.path(""))
        .stdout(Stdio::null())
        .spawn()?;
    let pid = Pid::from_raw(child.id() as i32);
    let first = Path::new(viscam_v4l::configfs::ROOT)
        .join(name)
        .join("control.0");
    // The command runs only between two looks, so it cannot finish while this test is held up.
    loop {
        kill(pid, Signal::SIGSTOP)?;
        waitpid(pid, Some(WaitPidFlag::WUNTRACED))?;
        let has_begun = first.exists();
        if has_begun {
            kill(pid, signal)?;
        }
        kill(pid, Signal::SIGCONT)?;
        if has_begun {
            return Ok(child.wait()?);
        }
        std::thread::sleep(std::time::Duration::from_millis(2));
    }
}

fn a_create_that_fails_or_is_interrupted_leaves_nothing() -> Outcome {
    let shell = Shell::new()?;
    let status = interrupt(&shell, "", Signal::SIGINT)?;
    assert_eq!(status.signal(), Some(Signal::SIGINT as i32));
    assert_eq!(folders(&shell)?, [""; 0]);

    // The last step is to wait for udev, when the camera is live.
    for (udevadm, status) in [("exit 1", 2), ("kill $PPID; exec sleep 600", 128 + 15)] {
        fs::write(shell.path("udevadm"), format!("#!/bin/sh\n{udevadm}"))?;
        let script = "chmod +x udevadm; PATH=$PWD:$PATH viscam-ctl create $CAM || exit";
        shell.fails(status, script)?;
        assert_eq!(folders(&shell)?, [""; 0]);
    }

    assert!(interrupt(&shell, "trap '' HUP;", Signal::SIGHUP)?.success());
    assert_eq!(folders(&shell)?, [shell.variable("CAM")]);
    Ok(())
}

fn what_a_killed_command_leaves_can_only_be_removed() -> Outcome {
    let shell = Shell::new()?;
    interrupt(&shell, "", Signal::SIGKILL)?;
    assert_eq!(listed(&shell)?.expect("it is listed")["unfinished"], true);
    for command in ["plug", "describe", "create"] {
        shell.refuses(&format!("{command} $CAM"), "is unfinished")?;
    }
    shell.run("viscam-ctl remove $CAM")?;
    assert_eq!(folders(&shell)?, [""; 0]);

    // This is what a kill leaves before the first folder is made, or after the last is removed.
    shell.run(
        "mkdir /sys/kernel/config/viscam/viscam.unfinished.$CAM
         viscam-ctl list | grep \"^$CAM  *(unfinished)\"
         viscam-ctl remove $CAM",
    )?;
    assert_eq!(folders(&shell)?, [""; 0]);
    Ok(())
}

fn a_user_who_is_not_root_is_told_so() -> Outcome {
    let shell = Shell::new()?;
    shell.run("viscam-ctl create $CAM")?;
    for command in [
        "create ${CAM}x",
        "describe $CAM",
        "fault $CAM drop --at 1",
        "list",
        "unplug viscam.0",
        "verify $CAM file",
    ] {
        let script =
            format!("exec setpriv --reuid=65534 --regid=65534 --clear-groups viscam-ctl {command}");
        let message = shell.fails(2, &script)?;
        assert!(message.contains("cannot "), "{command}: {message}");
        assert!(
            message.ends_with(": permission denied; run this as root\n"),
            "{command}: {message}"
        );
    }
    Ok(())
}

fn udev_finds_the_serial_of_a_camera_with_any_name() -> Outcome {
    let shell = Shell::new()?;
    let helper = include_str!("../../../packaging/udev/viscam_id");
    fs::write(shell.path("viscam_id"), helper)?;
    for name in [".hid", "..hid", "-n *"] {
        let dir = CameraDir::create(name)?;
        dir.set("serial", "4711")?;
        let device = dir.plug()?.dev_name;
        assert_eq!(shell.run(&format!("sh viscam_id {device}"))?, "4711\n");
    }
    Ok(())
}

fn a_camera_is_unplugged_and_plugged_in_again() -> Outcome {
    let shell = Shell::with_camera("--profile thermal", "")?;
    let entry = listed(&shell)?.expect("the camera is listed");
    let metadata = shell.run("viscam-ctl node $CAM metadata")?;
    assert_eq!(entry["metadata_path"], metadata.trim());
    assert_eq!(entry["scene_path"], Value::Null);
    shell.refuses("node $CAM scene", "scene_node=1")?;
    for camera in ["$CAM", "viscam.0"] {
        shell.run(&format!(
            "node=$(viscam-ctl node {camera})
             viscam-ctl unplug $node
             test ! -e $node
             viscam-ctl unplug {camera}
             viscam-ctl plug {camera}
             viscam-ctl plug {camera}
             v4l2-ctl -d $(viscam-ctl node {camera}) --stream-mmap --stream-count=1 --stream-to=frame
             test -s frame; rm frame"
        ))?;
    }
    shell.refuses("plug ${CAM}x", "did you mean")
}

fn remove_takes_all_or_none() -> Outcome {
    let shell = Shell::with_camera("", "")?;
    shell.refuses("remove $CAM missing", "there is no camera missing")?;
    shell.refuses("remove $CAM viscam.0", "came with the module")?;
    assert!(listed(&shell)?.is_some());
    shell.run("viscam-ctl remove $VIDEO $CAM")?;
    assert_eq!(listed(&shell)?, None);
    Ok(())
}

fn udev_is_asked_again_when_it_drops_a_request() -> Outcome {
    let shell = Shell::new()?;
    shell.run(
        r#"printf '%s\n' '#!/bin/sh' 'echo >>calls' 'test $(wc -l <calls) -gt $DROPS &&' \
               "exec $(command -v udevadm) \"\$@\"" 'echo Broken pipe >&2; exit 1' >udevadm
           chmod +x udevadm
           DROPS=2 PATH=$PWD:$PATH viscam-ctl create $CAM 2>errors
           test ! -s errors
           test $(wc -l <calls) -ge 3"#,
    )?;
    let script = "DROPS=99 PATH=$PWD:$PATH viscam-ctl unplug $CAM";
    let complaint = shell.fails(2, script)?;
    assert!(complaint.contains("Broken pipe"), "{complaint}");
    Ok(())
}
