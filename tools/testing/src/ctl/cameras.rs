// SPDX-License-Identifier: GPL-2.0

//! `viscam-ctl create`, `list`, `node`, `remove`, `unplug`, `plug` and `profiles`.

use serde_json::{json, Value};
use viscam_testing::{
    prelude::*,
    support::{profiles, shell::Shell},
};

pub const TESTS: &[Test] = tests![
    a_created_camera_is_listed_until_it_is_removed,
    first_frame_of_every_profile_verifies.stock_only(),
    a_refused_camera_leaves_nothing_behind.stock_only(),
    remove_takes_all_or_none.stock_only(),
    udev_is_asked_again_when_it_drops_a_request.stock_only(),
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
        let rig = Rig {
            camera: dir.paths()?.open()?,
            dir,
        };
        rig.free_run()?;
        std::fs::write(shell.path("frame"), rig.capture()?.planes.concat())?;
        shell.verify("frame --frames 1")?;
        rig.dir.remove()?;
    }
    Ok(())
}

fn a_refused_camera_leaves_nothing_behind() -> Outcome {
    let shell = Shell::new()?;
    for (arguments, cause) in [
        ("$CAM --profile phone", "webcam"),
        ("$CAM colour=red", "stride_padding"),
        ("$CAM multiplanar", "is not KEY=VALUE"),
        ("$CAM formats=YUYV,DIVX", "formats: \"DIVX\""),
        ("$CAM min_buffers=9 max_buffers=4", "min_buffers (9)"),
        ("$CAM/more", "cannot be the name"),
        ("viscam.7", "platform devices"),
    ] {
        shell.refuses(&format!("create {arguments}"), cause)?;
    }
    assert_eq!(listed(&shell)?, None);

    shell.run("viscam-ctl create $CAM")?;
    let before = listed(&shell)?;
    shell.refuses("create $CAM --profile raw", "already")?;
    assert_eq!(listed(&shell)?, before);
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
