// SPDX-License-Identifier: GPL-2.0

//! The `serdes` profile, with the programs that people set such a board up with.

use crate::clients::manual::{page, run_recipes};
use crate::compliance::{assert_comply, make_small};
use std::time::Duration;
use viscam_testing::{prelude::*, support::shell::Shell};
use viscam_v4l::{MediaDevice, Subdev, VideoNode};

pub const TESTS: &[Test] = tests![
    four_stream_at_once_and_start_and_stop_in_any_order.with_streams(),
    recipes_of_the_manual_work.with_streams().stock_only(),
    printed_lines_set_the_routes.with_streams().stock_only(),
    complies.with_streams().stock_only().timeout(300),
    default_routes_stream_and_viscam_ctl_says_why_they_are_hidden
        .without_streams()
        .stock_only(),
];

/// Four sensors of 32x32, and their nodes.
fn small_board() -> Outcome<(Shell, Vec<(Subdev, VideoNode)>)> {
    let small = |it| format!("viscam-sensor-{it}:0.format=UYVY8_1X16/32x32");
    let small = Vec::from_iter((1..=4).map(small)).join(" ");
    let shell = Shell::with_camera(&format!("--profile serdes sensor_modes=32x32 {small}"), "")?;
    let graph = MediaDevice::open(shell.variable("MEDIA"))?.topology()?;
    let lane = |number: i64| -> Outcome<_> {
        let sensor = Subdev::open(graph.node(&format!("viscam-sensor-{number}"))?)?;
        sensor.set_control(cid::PACING, cid::pacing::FREE_RUNNING)?;
        sensor.set_control(cid::FAULT_FIRST_SEQUENCE, 1000 * number)?;
        Ok((
            sensor,
            VideoNode::open(graph.node(&format!("viscam-capture-{number}"))?)?,
        ))
    };
    let lanes = (1..=4).map(lane).collect::<Outcome<_>>()?;
    Ok((shell, lanes))
}

fn four_stream_at_once_and_start_and_stop_in_any_order() -> Outcome {
    let (_shell, lanes) = small_board()?;
    let mut streams = [const { None }; 4];
    // Each step starts or stops one node, and then every node that runs must get its sensor's frames.
    for turn in [2, 0, 3, 1, 2, 1, 2, 0, 1, 0] {
        streams[turn] = match streams[turn].take() {
            Some(_) => None,
            None => Some(lanes[turn].1.stream(Memory::Mmap, 1)?),
        };
        for (number, stream) in (1..).zip(&mut streams) {
            if let Some(stream) = stream {
                assert_eq!(stream.next_info()?.sequence / 1000, number);
            }
        }
    }

    // One sensor stalls, and one loses its cable.
    streams = [const { None }; 4];
    lanes[0].0.set_control(cid::FAULT_STALL_AT, 1001)?;
    lanes[1].0.set_control(cid::FAULT_CABLE_AT, 2001)?;
    for (stream, (_, node)) in streams.iter_mut().zip(&lanes) {
        stream.insert(node.stream(Memory::Mmap, 1)?).next_info()?;
    }
    for (index, stream) in streams.iter_mut().enumerate().rev() {
        let stream = stream.as_mut().expect("all four were started");
        match index {
            0 | 1 => assert_eq!(stream.dequeue_within(Duration::ZERO), Err(Errno::ETIMEDOUT)),
            _ => (0..5).try_for_each(|_| stream.next_info().map(drop))?,
        }
    }
    Ok(())
}

fn recipes_of_the_manual_work() -> Outcome {
    let output = run_recipes(&page("routes")?)?;
    for words in [
        "1/0 -> 4/0 [ACTIVE]",
        r#"the sensor "viscam-sensor-2""#,
        "frame 0 exposure 123 gain 512",
    ] {
        assert!(output.contains(words), "no {words} in {output}");
    }
    Ok(())
}

fn printed_lines_set_the_routes() -> Outcome {
    let (shell, _) = small_board()?;
    shell.run(
        r#"media-ctl -d $MEDIA -R '"viscam-deserializer" [0/0 -> 4/0 [1], 3/0 -> 4/7 [0]]'
           routes=$(v4l2-ctl -d $(viscam-ctl node $CAM viscam-deserializer) --get-routing)
           test $(echo "$routes" | grep -c -e '->') = 2
           viscam-ctl fault $CAM ioctl --name SUBDEV_G_ROUTING --on viscam-csi --errno EIO --always
           viscam-ctl fault $CAM --off
           ends='--node viscam-capture-2 --source viscam-sensor-3'
           viscam-ctl setup $CAM --connect $ends --format SRGGB8 --print >lines
           sh -e lines
           v4l2-ctl -d $(viscam-ctl node $CAM viscam-capture-2) --stream-mmap --stream-count=2 \
               --stream-to=frames"#,
    )?;
    let report = shell.verify("frames --node viscam-capture-2 --source viscam-sensor-3")?;
    assert!(report.starts_with("2 frames of SRGGB8/32x32"), "{report}");
    Ok(())
}

fn complies() -> Outcome {
    assert_comply(&["--profile serdes".into()], make_small)
}

fn default_routes_stream_and_viscam_ctl_says_why_they_are_hidden() -> Outcome {
    let shell = Shell::new()?;
    let output = shell.run(
        "viscam-ctl create $CAM --profile serdes 2>&1
         viscam-ctl setup $CAM --node viscam-capture-3 --connect --pacing free-running
         v4l2-ctl -d $(viscam-ctl node $CAM viscam-capture-3) --stream-mmap --stream-count=1 \
             --stream-to=frame",
    )?;
    assert!(output.contains("viscam-run --streams"), "{output}");
    shell.verify("frame --node viscam-capture-3 --source viscam-sensor-3")?;
    for order in ["--size 320x240", "--connect --source viscam-sensor-1"] {
        let arguments = format!("setup $CAM --node viscam-capture-3 {order}");
        shell.refuses(&arguments, "viscam-run --streams")?;
    }
    Ok(())
}
