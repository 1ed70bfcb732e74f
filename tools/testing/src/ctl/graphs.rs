// SPDX-License-Identifier: GPL-2.0

//! `viscam-ctl` on cameras that are not one chain.

use serde_json::json;
use viscam_testing::{prelude::*, support::shell::Shell};

pub const TESTS: &[Test] = tests![
    a_path_is_connected_and_its_frames_verify.stock_only(),
    verify_names_the_sensor_of_a_swapped_link.stock_only(),
    printed_lines_do_what_setup_would.stock_only(),
    faults_and_scenes_go_to_the_node_or_source_that_is_named.stock_only(),
    a_call_that_fails_takes_back_those_before_it.stock_only(),
];

/// Three sensors for two nodes, with every link off that can be. One sends no picture.
const BOARD: &str = r#"
version = 1
links = [
    '"front cam":0 -> "mux":0 []',
    '"back $cam":0 -> "mux":1 []',
    '"coded":0 -> "direct":0 []',
    '"mux":2 -> "direct":0 []',
    '"mux":2 -> "resizer":0 []',
    '"resizer":1 -> "scaled":0 [ENABLED,IMMUTABLE]',
]
[[entity]]
name = "front cam"
role = "sensor"
sensor_codes = ["UYVY8_2X8"]
sensor_modes = ["96x64"]
[[entity]]
name = "back $cam"
role = "sensor"
sensor_codes = ["SGRBG10_1X10"]
sensor_modes = ["128x96", "64x48"]
scene_node = true
[[entity]]
name = "coded"
role = "sensor"
sensor_codes = ["S5C_UYVY_JPEG_1X8"]
sensor_modes = ["32x32"]
[[entity]]
name = "mux"
role = "relay"
[[entity.pad]]
flags = ["sink"]
[[entity.pad]]
flags = ["sink"]
[[entity.pad]]
flags = ["source"]
[[entity]]
name = "resizer"
role = "scaler"
[[entity]]
name = "direct"
role = "capture"
[[entity]]
name = "scaled"
role = "capture"
"#;

/// Defines `take NODE`, which captures two frames there.
const TAKE: &str = "take() {
    rm -f frames
    v4l2-ctl -d $(viscam-ctl node $CAM $1) --stream-mmap --stream-count=2 --stream-to=frames
}";

fn board() -> Outcome<Shell> {
    let shell = Shell::new()?;
    std::fs::write(shell.path("board.toml"), BOARD)?;
    shell.run("viscam-ctl create $CAM --from board.toml")?;
    Ok(shell)
}

fn a_path_is_connected_and_its_frames_verify() -> Outcome {
    let shell = board()?;
    shell.refuses("setup $CAM --size 96x64", "use --connect")?;
    shell.refuses("node $CAM resiser", "did you mean resizer?")?;
    for (node, options, layout) in [
        ("direct", "--source 'front cam'", "UYVY/96x64"),
        ("scaled", "--source 3 --size 48x32 -f RGB24", "RGB24/48x32"),
        ("direct", "--source coded", "OPAQUE/32x32"),
    ] {
        let report = shell.json(&format!(
            "{TAKE}
             viscam-ctl setup $CAM --connect --node {node} {options} --pacing free-running >&2
             take {node}
             viscam-ctl verify $(viscam-ctl node $CAM {node}) frames --frames 2 --json"
        ))?;
        let found = report["layouts"][0].as_str().unwrap_or_default();
        assert!(found.starts_with(layout), "{report}");
    }

    let graph = shell.json(
        r#"media-ctl -d $(viscam-ctl node $CAM media) -V '"resizer":0 [fmt:Y8_1X8/32x32]'
           viscam-ctl graph $CAM --json"#,
    )?;
    let broken = "source is SGRBG10_1X10/64x48, sink is Y8_1X8/32x32";
    assert_eq!(graph["links"][4]["broken"], broken);
    assert_eq!(graph["entities"][5]["source"], graph["entities"][2]["id"]);
    shell.run("viscam-ctl unplug $CAM")?;
    shell.verify("frames --frames 2 --node direct").map(drop)
}

fn verify_names_the_sensor_of_a_swapped_link() -> Outcome {
    let shell = board()?;
    shell.run(&format!(
        "{TAKE}
         for source in 3 1; do
             viscam-ctl setup $CAM --connect --node direct --source $source --pacing free-running
             take direct
             cat frames >>mixed
         done"
    ))?;
    let verify = |arguments: &str| -> Outcome<serde_json::Value> {
        let command = format!("viscam-ctl verify $CAM --json --node direct {arguments}");
        Ok(serde_json::from_str(&shell.fails(1, &command)?)?)
    };
    let (front, back) = ("front cam", "back $cam");
    let report = verify("mixed")?;
    let swapped = json!([{"source": back, "label": 2, "expected": front, "frames": [0, 1]}]);
    assert_eq!(report["swapped"], swapped, "{report}");
    assert!(
        report["frames"] == 4 && report["wrong"] == json!([]),
        "{report}"
    );

    // The formats of the other sensor do not suit the node.
    shell.run(
        r#"media-ctl -d $(viscam-ctl node $CAM media) -l '1:0->"mux":0[0],3:0->"mux":1[1]'"#,
    )?;
    let misrouted = json!({"node": "direct", "source": back, "expected": front});
    assert_eq!(verify("frames --source 1")?["misrouted"], misrouted);

    // After an unplug, only the label tells which sensor fed the node.
    shell.run("viscam-ctl fault $CAM cable --on 'front cam'; viscam-ctl unplug $CAM")?;
    assert_eq!(verify("frames --source 3")?["swapped"][0]["source"], front);
    Ok(())
}

fn printed_lines_do_what_setup_would() -> Outcome {
    let isp = "-s 64x48 -c 8,8/128x96 -f NV12 --stride 128 --fps 25";
    let raw = "--connect --source 'back $cam' -s 32x32 -f SBGGR10 --stamp off";
    let webcam = "-s 64x48 -c 2,2/64x48 -f Y16 --pattern gray-ramp";
    for (create, node, options) in [
        ("--from board.toml", "--node scaled", raw),
        ("--profile isp", "--node viscam-preview", isp),
        ("io_mc=0", "", webcam),
        ("sensor_codes=SRGGB20_1X20", "", "-s 64x48"),
    ] {
        let shell = Shell::new()?;
        std::fs::write(shell.path("board.toml"), BOARD)?;
        shell.run(&format!(
            "viscam-ctl create $CAM {create}
             viscam-ctl graph $CAM >before
             viscam-ctl setup $CAM {node} {options} --print >lines
             viscam-ctl graph $CAM | diff before -
             sh -e lines
             viscam-ctl graph $CAM >printed
             viscam-ctl setup $CAM {node} >summary
             viscam-ctl unplug $CAM
             viscam-ctl plug $CAM
             viscam-ctl setup $CAM {node} {options} | diff summary -
             viscam-ctl graph $CAM | diff printed -"
        ))?;
    }
    Ok(())
}

fn faults_and_scenes_go_to_the_node_or_source_that_is_named() -> Outcome {
    let shell = board()?;
    let armed = shell.json(
        r#"viscam-ctl setup $CAM --connect --node scaled --source 3 -f RGB24 -s 64x48 \
               --pacing free-running >&2
           viscam-ctl fault $(viscam-ctl node $CAM scaled) drop --at 1 --count 2 >&2
           viscam-ctl fault $CAM ioctl --name G_FMT --on direct --errno EIO --always >&2
           viscam-ctl fault $CAM --source 'front cam' --json"#,
    )?;
    let drop = json!({"drop": {"at": 1, "count": 2, "source": "back $cam"}});
    let call = json!({"name": "G_FMT", "errno": "EIO", "always": true});
    let expected = json!({"ioctl": [call], "other_sources": {"back $cam": drop}});
    assert_eq!(armed, expected);

    shell.refuses("scene $CAM --source coded --off", "\"coded\" has no scene")?;
    let report = shell.fails(
        1,
        &format!(
            "{TAKE}
             printf 'P6 4 3 255\\n%036d' 0 | viscam-ctl scene $CAM - --node scaled
             take scaled
             viscam-ctl verify $CAM frames"
        ),
    )?;
    assert!(report.contains("2 frames lost"), "{report}");
    shell.verify("frames --allow-lost")?;
    shell.run("viscam-ctl scene $CAM --off")?;
    shell.fails(1, "viscam-ctl verify $CAM frames --allow-lost")?;

    let left = shell.run(
        "viscam-ctl fault $CAM --off >&2
         viscam-ctl fault $CAM open --on scaled --errno EBUSY --always",
    )?;
    assert_eq!(left, "open --errno EBUSY --always --on scaled\n");
    shell.run("v4l2-ctl -d $(viscam-ctl node $CAM direct) -V")?;
    shell.fails(1, "v4l2-ctl -d $(viscam-ctl node $CAM scaled) -V")?;
    Ok(())
}

fn a_call_that_fails_takes_back_those_before_it() -> Outcome {
    let shell = board()?;
    let before = shell.run(
        "viscam-ctl setup $CAM --connect --node scaled --size 32x32 --crop 4,4/64x48 >&2
         viscam-ctl fault $CAM ioctl --name SUBDEV_S_FMT --on resizer --errno EIO --at 1 >&2
         viscam-ctl graph $CAM",
    )?;
    let other = "setup $CAM --connect --source 3 --node scaled --size 16x16 --format SRGGB10";
    shell.refuses(other, "I/O error")?;
    assert_eq!(shell.run("viscam-ctl graph $CAM")?, before);
    Ok(())
}
