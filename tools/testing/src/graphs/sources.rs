// SPDX-License-Identifier: GPL-2.0

//! Many nodes of one sensor, and several sensors.

use super::{check_picture, first_format, Board, Plan};
use std::time::Duration;
use viscam_testing::{prelude::*, support::kernel_log::assert_logs};
use viscam_v4l::VideoNode;

pub const TESTS: &[Test] = tests![
    nodes_of_a_sensor_share_its_frames_and_start_and_stop_in_any_order,
    each_node_of_a_sensor_has_its_own_picture,
    stalled_sensor_does_not_hold_up_another,
    sensor_with_no_buffers_does_not_hold_up_another,
    each_sensor_has_its_own_scene,
    each_sensor_stamps_its_own_label,
    sensor_loses_its_cable_and_another_goes_on,
];

const NODES: [&str; 3] = ["raw", "main", "preview"];

/// A sensor with one node of its own, and two behind scalers.
fn three_nodes() -> Outcome<Board> {
    let mut plan = Plan::default();
    plan.sensor("eye", &[]).entity("fork", "relay", &[]);
    plan.entity("large", "scaler", &[])
        .entity("small", "scaler", &[]);
    plan.capture("raw", &[]).capture("main", &[]);
    plan.capture(
        "preview",
        &[("initial_format", "YUYV"), ("initial_size", "32x16")],
    )
    .row(&["eye", "raw"])
    .row(&["eye", "fork", "large", "main"])
    .row(&["fork", "small", "preview"])
    .plug()
}

/// Gives each running stream a buffer, and checks that all get the frame with this number.
fn take_frame(streams: &mut [Option<Stream>], sequence: u32) -> Outcome {
    (streams.iter_mut().flatten()).try_for_each(|it| it.queue(0))?;
    let mut first = None;
    for stream in streams.iter_mut().flatten() {
        let info = stream.dequeue()?;
        assert_eq!(info.sequence, sequence);
        assert_eq!(*first.get_or_insert(info.timestamp), info.timestamp);
    }
    Ok(())
}

fn nodes_of_a_sensor_share_its_frames_and_start_and_stop_in_any_order() -> Outcome {
    const ORDERS: [[usize; 3]; 6] = [
        [0, 1, 2],
        [0, 2, 1],
        [1, 0, 2],
        [1, 2, 0],
        [2, 0, 1],
        [2, 1, 0],
    ];
    let board = three_nodes()?;
    let nodes = NODES.iter().map(|it| board.video(it));
    let nodes = nodes.collect::<Result<Vec<_>, _>>()?;
    for (starts, stops) in ORDERS
        .into_iter()
        .flat_map(|it| ORDERS.map(|stops| (it, stops)))
    {
        eprintln!("started as {starts:?}, stopped as {stops:?}");
        let mut streams = [None, None, None];
        for (sequence, node) in (0..).zip(starts.into_iter().chain(stops)) {
            if streams[node].take().is_none() {
                streams[node] = Some(Stream::allocate(&nodes[node], Memory::Mmap, 1)?);
                nodes[node].stream_on()?;
            }
            take_frame(&mut streams, sequence)?;
        }
    }
    Ok(())
}

fn each_node_of_a_sensor_has_its_own_picture() -> Outcome {
    let board = three_nodes()?;
    board
        .subdev("large")?
        .pad(0)
        .set_crop(Rect::new(8, 4, 40, 30))?;
    (board.video("main")?).set_format(&PixFormat::new(FourCc::RGB24, 40, 30))?;
    assert_eq!(board.video("preview")?.format()?.size(), Size::new(32, 16));
    // Free-running, the others would wait for this stream's buffers.
    (board.subdev("eye")?).set_control(cid::PACING, cid::pacing::REAL_TIME)?;
    let _beside = board.video("raw")?.stream(Memory::Mmap, 1)?;
    check_picture(&board, "eye", &["large"], "main")?;
    check_picture(&board, "eye", &["small"], "preview")
}

/// Two sensors, whose frames pass through one receiver to a node each.
fn two_sensors(attributes: &[(&str, &str)]) -> Outcome<Board> {
    Plan::with(attributes)
        .sensor("left", &[])
        .sensor("right", &[])
        .entity("receiver", "relay", &[])
        .pads("receiver", &["sink", "sink", "source", "source"])
        .set("receiver", &[("pad.2/from", "0"), ("pad.3/from", "1")])
        .capture("of left", &[])
        .capture("of right", &[])
        .link("left:0", "receiver:0", "enabled")
        .link("right:0", "receiver:1", "enabled")
        .link("receiver:2", "of left:0", "enabled")
        .link("receiver:3", "of right:0", "enabled")
        .plug()
}

/// Checks that a new stream of `node` starts at frame 0 and keeps coming.
fn assert_flows(board: &Board, node: &str) -> Outcome {
    let mut stream = board.video(node)?.stream(Memory::Mmap, 2)?;
    for sequence in 0..20 {
        assert_eq!(stream.next_info()?.sequence, sequence);
    }
    Ok(())
}

fn stalled_sensor_does_not_hold_up_another() -> Outcome {
    let board = two_sensors(&[])?;
    for (stalled, other) in [("left", "right"), ("right", "left")] {
        let sensor = board.subdev(stalled)?;
        sensor.set_controls(&[(cid::FAULT_STALL_AT, 1), (cid::FAULT_STALL_MS, 0)])?;
        let mut stream = board
            .video(&format!("of {stalled}"))?
            .stream(Memory::Mmap, 2)?;
        assert_eq!(stream.next_info()?.sequence, 0);
        assert_flows(&board, &format!("of {other}"))?;
        assert_eq!(stream.dequeue_within(Duration::ZERO), Err(Errno::ETIMEDOUT));
        sensor.set_control(cid::FAULT_STALL_AT, -1)?;
        assert_eq!(stream.next_info()?.sequence, 1);
    }
    Ok(())
}

fn sensor_with_no_buffers_does_not_hold_up_another() -> Outcome {
    let board = two_sensors(&[])?;
    let mut starved = board.video("of left")?.stream(Memory::Mmap, 1)?;
    starved.dequeue()?;
    assert_flows(&board, "of right")?;
    // Nor does it fix the other's format, as it does that of the receiver which they share.
    for (label, refusal) in [
        ("left", Some(Errno::EBUSY)),
        ("receiver", Some(Errno::EBUSY)),
        ("right", None),
    ] {
        let answer = board.subdev(label)?.pad(0).set_format(first_format());
        assert_eq!(answer.err(), refusal, "{label}");
    }
    Ok(())
}

fn each_sensor_has_its_own_scene() -> Outcome {
    let board = two_sensors(&[("scene_node", "1")])?;
    let topology = board.media()?.topology()?;
    let sensors = [
        ("left", "viscam-scene", [0xcc, 0x44, 0x11]),
        ("right", "viscam-scene-2", [0x22, 0x99, 0xee]),
    ];
    for (sensor, name, colour) in sensors {
        let path = board.path_in(sensor, "scene_path")?;
        assert_eq!(topology.node(name)?, path);
        let node = VideoNode::open(path)?.with_buffer_type(V4L2_BUF_TYPE_VIDEO_OUTPUT);
        node.set_format(&PixFormat::new(FourCc::RGB24, 16, 16))?;
        nix::unistd::write(&*node, &colour.repeat(16 * 16))?;
        board.subdev(sensor)?.set_control(cid::FRAME_STAMP, 0)?;
    }
    for (sensor, _, colour) in sensors {
        let mut stream = board
            .video(&format!("of {sensor}"))?
            .stream(Memory::Mmap, 1)?;
        assert!(
            stream.next_frame()?.planes[0] == colour.repeat(64 * 48),
            "{sensor}"
        );
    }
    Ok(())
}

fn each_sensor_stamps_its_own_label() -> Outcome {
    // The first has room for the digits, and the last is numbered by its place.
    let wide = [
        ("sensor_label", "207"),
        ("sensor_modes", "100x32"),
        ("pad.0/format", "RGB888_1X24/100x32"),
    ];
    let sensors = [
        ("a", &wide[..]),
        ("b", &[("sensor_label", "0")]),
        ("c", &[]),
    ];
    let mut plan = Plan::default();
    for (sensor, files) in sensors {
        let node = format!("of {sensor}");
        plan.sensor(sensor, files)
            .capture(&node, &[])
            .row(&[sensor, &node]);
    }
    let board = plan.make()?;
    assert_eq!(
        board.dir.set("entity.0/sensor_label", "256"),
        Err(Errno::EINVAL)
    );
    board.plug()?;
    (sensors.iter()).try_for_each(|(it, _)| check_picture(&board, it, &[], &format!("of {it}")))
}

fn sensor_loses_its_cable_and_another_goes_on() -> Outcome {
    let board = two_sensors(&[])?;
    let (sensor, video) = (board.subdev("left")?, board.video("of left")?);
    let mut other = board.video("of right")?.stream(Memory::Mmap, 2)?;
    let mut sequences = 0..;
    // With two buffers, the third frame is taken after the call begins.
    let mut assert_other_flows = || -> Outcome {
        for sequence in sequences.by_ref().take(3) {
            assert_eq!(other.next_info()?.sequence, sequence);
        }
        Ok(())
    };
    let expose = |lines| sensor.set_control(V4L2_CID_EXPOSURE, lines).err();

    sensor.set_control(cid::FAULT_CABLE_AT, 1)?;
    let mut stream = video.stream(Memory::Mmap, 2)?;
    assert_eq!(stream.next_info()?.sequence, 0);
    let mut lines = [10, 11].into_iter().cycle();
    wait_until("the cable is out", || {
        Ok(lines.next().and_then(expose).is_some())
    })?;
    assert_other_flows()?;
    sensor.set_control(cid::FAULT_CABLE_AT, -1)?;
    assert_eq!(expose(12), None);
    assert_other_flows()?;
    assert_eq!(
        stream.dequeue_within(Duration::from_millis(20)),
        Err(Errno::ETIMEDOUT)
    );
    stream.stop()?;

    // At once, with no stream running.
    sensor.set_control(cid::FAULT_CABLE_NOW, 1)?;
    assert_eq!(stream.start(), Err(Errno::EREMOTEIO));
    drop(stream);
    assert_logs(&["\"left\"", "cable"], || {
        assert_eq!(expose(13), Some(Errno::EREMOTEIO))
    })?;
    assert_eq!(sensor.control(V4L2_CID_EXPOSURE)?, 12);
    for size in [128, 64] {
        let format = BusFormat::new(MEDIA_BUS_FMT_RGB888_1X24, size, size * 3 / 4);
        assert_eq!(sensor.pad(0).set_format(format)?.width, size);
    }
    assert_other_flows()?;

    sensor.set_controls(&[(cid::FAULT_CABLE_MS, 1), (cid::FAULT_CABLE_NOW, 1)])?;
    wait_until("the cable is back", || Ok(expose(14).is_none()))?;
    assert_flows(&board, "of left")
}
