// SPDX-License-Identifier: GPL-2.0

//! Nodes that take or give one buffer for each frame.

use super::{check_picture, refusal, Board, Plan};
use std::time::Duration;
use viscam_testing::prelude::*;
use viscam_v4l::{BufferInfo, Frame, MetaFormat};

pub const TESTS: &[Test] = tests![
    nodes_list_and_take_any_fourcc,
    each_frame_fills_one_buffer_and_takes_one,
    node_follows_the_sensor_that_its_links_lead_to,
    capture_node_can_stream_metadata_in_place_of_video,
];

const SIZE: u32 = 100;

/// A sensor and an ISP, which has a node for its statistics and one for its parameters. A second
/// sensor can take the place of the first.
fn isp() -> Outcome<Board> {
    Plan::default()
        .sensor("eye", &[])
        .sensor("spare", &[])
        .entity("isp", "scaler", &[])
        .pads("isp", &["sink", "source", "sink", "source"])
        .set(
            "isp",
            &[("pad.2/carries", "data"), ("pad.3/carries", "data")],
        )
        .capture("dma", &[])
        .capture("of eye", &[])
        .entity("statistics", "metadata", &[("pad.0/flags", "sink")])
        .set(
            "statistics",
            &[("meta_formats", "St@t RK1S"), ("meta_size", "100")],
        )
        .entity("parameters", "metadata", &[("pad.0/flags", "source")])
        .set(
            "parameters",
            &[("meta_formats", "Parm"), ("meta_size", "100")],
        )
        .row(&["eye", "isp", "dma"])
        .row(&["eye", "of eye"])
        .link("spare:0", "isp:0", "")
        .link("isp:3", "statistics:0", "enabled")
        .link("parameters:0", "isp:2", "enabled")
        .plug()
}

/// Checks that `buffer` holds `VSCM`, the number and the time of `frame`, and then zeros.
#[track_caller]
fn assert_record(buffer: &Frame, frame: &BufferInfo) {
    let (info, bytes) = (&buffer.info, &buffer.planes[0]);
    assert_eq!(
        (info.sequence, info.timestamp),
        (frame.sequence, frame.timestamp)
    );
    assert_eq!((bytes.len(), &bytes[..4]), (SIZE as usize, &b"VSCM"[..]));
    assert_eq!(bytes[4..8], frame.sequence.to_le_bytes());
    let nanos = u64::from_le_bytes(std::array::from_fn(|at| bytes[8 + at]));
    assert_eq!(u128::from(nanos / 1000), frame.timestamp.as_micros());
    assert!(bytes[16..].iter().all(|&it| it == 0), "{bytes:?}");
}

fn nodes_list_and_take_any_fourcc() -> Outcome {
    const KINDS: u32 = V4L2_CAP_VIDEO_CAPTURE | V4L2_CAP_META_CAPTURE | V4L2_CAP_META_OUTPUT;
    let board = isp()?;
    for (label, kind, fourccs) in [
        ("statistics", V4L2_CAP_META_CAPTURE, &[b"St@t", b"RK1S"][..]),
        ("parameters", V4L2_CAP_META_OUTPUT, &[b"Parm"]),
    ] {
        let (node, fourccs) = (
            board.video(label)?,
            Vec::from_iter(fourccs.iter().map(|it| FourCc::new(it))),
        );
        assert_eq!(node.capability()?.device_caps & KINDS, kind);
        assert_eq!(node.formats(0)?, fourccs);
        let format = |fourcc, size| MetaFormat { fourcc, size };
        for &fourcc in &fourccs {
            assert_eq!(
                node.set_meta_format(format(fourcc, 0))?,
                format(fourcc, SIZE)
            );
            assert_eq!(node.meta_format()?.fourcc, fourcc);
        }
        assert_eq!(
            node.set_meta_format(format(FourCc::YUYV, 1))?,
            format(fourccs[0], SIZE)
        );
    }
    Ok(())
}

fn each_frame_fills_one_buffer_and_takes_one() -> Outcome {
    let board = isp()?;
    let faults = [(cid::FAULT_FIRST_SEQUENCE, 7), (cid::FAULT_DROP_AT, 9)];
    board.subdev("eye")?.set_controls(&faults)?;
    let mut frames = board.video("dma")?.stream(Memory::Mmap, 1)?;
    frames.dequeue()?;
    let mut statistics = Stream::allocate(&board.video("statistics")?, Memory::Mmap, 4)?;
    (0..4).for_each(|index| statistics.plane_mut(index, 0).fill(0xff));
    statistics.start()?;
    let mut parameters = board.video("parameters")?.stream(Memory::Mmap, 4)?;
    for sequence in [8, 10, 11] {
        frames.queue(0)?;
        let frame = frames.dequeue()?;
        assert_eq!(frame.sequence, sequence);
        let filled = statistics.dequeue_within(Duration::ZERO)?;
        assert_record(&statistics.copy(filled), &frame);
        assert_eq!(
            parameters.dequeue_within(Duration::ZERO)?.sequence,
            sequence
        );
        for stream in [&mut statistics, &mut parameters] {
            assert_eq!(stream.dequeue_within(Duration::ZERO), Err(Errno::ETIMEDOUT));
        }
    }
    Ok(())
}

fn node_follows_the_sensor_that_its_links_lead_to() -> Outcome {
    let board = isp()?;
    board.switch("eye:0", "isp:0", false)?;
    for node in ["statistics", "parameters"] {
        assert_eq!(refusal(&board, node), Some(Errno::ENOLINK));
    }
    board.switch("spare:0", "isp:0", true)?;
    (board.subdev("spare")?).set_control(cid::FAULT_FIRST_SEQUENCE, 500)?;
    let mut frames = board.video("dma")?.stream(Memory::Mmap, 1)?;
    frames.dequeue()?;
    let mut statistics = board.video("statistics")?.stream(Memory::Mmap, 2)?;
    check_picture(&board, "eye", &[], "of eye")?;
    frames.queue(0)?;
    assert_record(&statistics.next_frame()?, &frames.dequeue()?);
    Ok(())
}

fn capture_node_can_stream_metadata_in_place_of_video() -> Outcome {
    for multiplanar in ["0", "1"] {
        let board = Plan::with(&[("multiplanar", multiplanar)])
            .sensor("eye", &[])
            .capture("both", &[("meta_formats", "SENS"), ("meta_size", "100")])
            .capture("video", &[])
            .row(&["eye", "both"])
            .row(&["eye", "video"])
            .plug()?;
        let video = board.video("both")?;
        assert_eq!(video.is_multiplanar(), multiplanar == "1");
        assert_ne!(video.capability()?.device_caps & V4L2_CAP_META_CAPTURE, 0);
        let metadata = video.with_buffer_type(V4L2_BUF_TYPE_META_CAPTURE);
        assert_eq!(metadata.formats(0)?, [FourCc::new(b"SENS")]);
        check_picture(&board, "eye", &[], "both")?;

        let mut records = Stream::allocate(&metadata, Memory::Mmap, 2)?;
        metadata.stream_on()?;
        assert_eq!(video.request_buffers(Memory::Mmap, 1), Err(Errno::EBUSY));
        let mut frames = board.video("video")?.stream(Memory::Mmap, 2)?;
        records.start()?;
        for _ in 0..4 {
            assert_record(&records.next_frame()?, &frames.next_info()?);
        }
        drop((records, frames));
        check_picture(&board, "eye", &[], "both")?;
    }
    Ok(())
}
