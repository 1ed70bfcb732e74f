// SPDX-License-Identifier: GPL-2.0

//! A board with routes, made from a paste and then from its own media node.

use viscam_testing::{prelude::*, support::shell::Shell};

pub const TESTS: &[Test] = tests![a_pasted_board_is_rerouted_and_rebuilt_from_its_media_node
    .with_streams()
    .stock_only()];

/// Two sensors of different sizes, behind serializers, a deserializer and a receiver.
const BOARD: &str = include_str!("../../../viscam-ctl/tests/descriptions/routed.txt");

/// Sends the second sensor's frames as a new stream to the node that had no route.
const REROUTE: &str = r#"
    media-ctl -d platform:acme-rx -l '"acme-rx":3 -> "acme-dma2":0 [1]' \
        -R '"des2 4-0048" [0/0 -> 3/0 [1], 1/0 -> 3/5 [1]]'
    media-ctl -d platform:acme-rx -R '"acme-rx" [0/0 -> 1/0 [1], 0/5 -> 3/0 [1], 0/1 -> 2/0 [0]]'
    media-ctl -d platform:acme-rx -V '"eye3 10-0036":0 [fmt:SBGGR8_1X8/80x32],
        "ser1 8-0040":1/0 [fmt:SBGGR8_1X8/80x32], "des2 4-0048":3/5 [fmt:SBGGR8_1X8/80x32]'"#;

fn a_pasted_board_is_rerouted_and_rebuilt_from_its_media_node() -> Outcome {
    let shell = Shell::new()?;
    std::fs::write(shell.path("paste"), BOARD)?;
    let capture = |node: &str, format: &str, sensor: &str| {
        shell.run(&format!(
            "v4l2-ctl -d $(viscam-ctl node $CAM {node}) {format} --stream-mmap --stream-count=1 \
                 --stream-to=frame"
        ))?;
        shell.verify(&format!("frame --node {node} --source '{sensor}'"))
    };
    shell.run("viscam-ctl create $CAM --from paste 2>/dev/null")?;
    let report = capture("acme-dma0", "", "eye3 9-0036")?;
    assert!(report.contains("SGRBG10/64x48"), "{report}");

    shell.run(REROUTE)?;
    let file = shell.run(
        "media-ctl -d platform:acme-rx -p >original
         viscam-ctl describe $(viscam-ctl node $CAM media) 2>/dev/null | tee file
         viscam-ctl remove $CAM
         viscam-ctl create $CAM --from file >/dev/null 2>&1
         media-ctl -d platform:acme-rx -p | diff original - >&2",
    )?;
    for line in [
        "0/5 -> 3/0 [ACTIVE]",
        "0/1 -> 2/0 []",
        "embedded_stream = 1",
    ] {
        assert!(file.contains(line), "no {line} in {file}");
    }
    // What the camera's folder holds reads back as the same file.
    assert_eq!(shell.run("viscam-ctl describe $CAM 2>/dev/null")?, file);
    let format = "-v width=80,height=32,pixelformat=BA81";
    let report = capture("acme-dma2", format, "eye3 10-0036")?;
    assert!(report.contains("SBGGR8/80x32"), "{report}");
    Ok(())
}
