// SPDX-License-Identifier: GPL-2.0

//! Faults that make an ioctl fail.

use super::{armed, sequences};
use viscam_testing::prelude::*;
use viscam_v4l::cid::*;

pub const TESTS: &[Test] = tests![
    reqbufs_fails_with_enomem,
    create_bufs_counts_as_reqbufs_and_freeing_does_not,
    qbuf_fails_with_eio,
    qbuf_of_a_prepared_buffer_counts_once,
    refused_buffer_can_be_queued_again_in_mid_stream,
    streamon_fails_with_eio,
    failed_streamon_keeps_the_buffers_and_frees_the_pipeline,
];

/// Checks that `call` gives `errno` at one number or every Nth time, counted
/// from the last write to either control, and otherwise succeeds.
fn assert_fires(
    rig: &Rig,
    [at, every]: [u32; 2],
    errno: Errno,
    mut call: impl FnMut() -> Result<(), Errno>,
) -> Outcome {
    for (control, value, expected) in [
        (at, 0, &[0][..]),
        (at, 2, &[2]),
        (at, 2, &[2]),
        (every, 4, &[2, 3]),
        (at, -1, &[3]),
        (every, 2, &[1, 3, 5]),
        (every, 0, &[]),
    ] {
        rig.sensor.set_control(control, value)?;
        let failures: Vec<_> = (0..6)
            .filter_map(|number| Some((number, call().err()?)))
            .collect();
        let expected: Vec<_> = expected.iter().map(|&number| (number, errno)).collect();
        assert_eq!(failures, expected, "after writing {value} to {control:#x}");
    }
    Ok(())
}

fn reqbufs_fails_with_enomem() -> Outcome {
    let rig = armed(&[])?;
    assert_fires(
        &rig,
        [FAULT_REQBUFS_AT, FAULT_REQBUFS_EVERY],
        Errno::ENOMEM,
        || rig.video.request_buffers(Memory::Mmap, 2).map(drop),
    )
}

fn create_bufs_counts_as_reqbufs_and_freeing_does_not() -> Outcome {
    let rig = armed(&[(FAULT_REQBUFS_EVERY, 2)])?;
    let (video, format) = (&rig.video, rig.video.format()?);
    assert_eq!(video.request_buffers(Memory::Mmap, 1), Ok(1));
    assert_eq!(video.create_buffers(Memory::Mmap, 0, &format), Ok(1..1));
    assert_eq!(
        video.create_buffers(Memory::Mmap, 1, &format),
        Err(Errno::ENOMEM)
    );
    assert_eq!(video.create_buffers(Memory::Mmap, 1, &format), Ok(1..2));
    assert_eq!(video.request_buffers(Memory::Mmap, 0), Ok(0));
    assert_eq!(video.request_buffers(Memory::Mmap, 1), Err(Errno::ENOMEM));
    Ok(())
}

fn qbuf_fails_with_eio() -> Outcome {
    let rig = armed(&[])?;
    let mut stream = Stream::allocate(&rig.video, Memory::Mmap, 1)?;
    assert_fires(&rig, [FAULT_QBUF_AT, FAULT_QBUF_EVERY], Errno::EIO, || {
        stream.queue(0).and_then(|()| stream.stop())
    })
}

fn qbuf_of_a_prepared_buffer_counts_once() -> Outcome {
    let rig = armed(&[(FAULT_QBUF_AT, 0)])?;
    let mut stream = Stream::allocate(&rig.video, Memory::Mmap, 1)?;
    assert_eq!(
        [stream.prepare(0), stream.queue(0), stream.queue(0)],
        [Ok(()), Err(Errno::EIO), Ok(())]
    );
    Ok(())
}

fn refused_buffer_can_be_queued_again_in_mid_stream() -> Outcome {
    let rig = armed(&[(FAULT_QBUF_AT, 1)])?;
    let mut stream = rig.video.stream(Memory::Mmap, 1)?;
    assert_eq!(stream.dequeue()?.sequence, 0);
    assert_eq!(
        [stream.queue(0), stream.queue(0)],
        [Err(Errno::EIO), Ok(())]
    );
    assert_eq!(sequences(&mut stream, 3)?, [1, 2, 3]);
    Ok(())
}

fn streamon_fails_with_eio() -> Outcome {
    let rig = armed(&[])?;
    let mut stream = Stream::allocate(&rig.video, Memory::Mmap, 1)?;
    assert_fires(
        &rig,
        [FAULT_STREAMON_AT, FAULT_STREAMON_EVERY],
        Errno::EIO,
        || stream.start().and_then(|()| stream.stop()),
    )
}

fn failed_streamon_keeps_the_buffers_and_frees_the_pipeline() -> Outcome {
    let rig = armed(&[(FAULT_STREAMON_AT, 0)])?;
    let mut stream = Stream::allocate(&rig.video, Memory::Mmap, 2)?;
    assert_eq!(stream.start(), Err(Errno::EIO));
    let source = rig.scaler.pad(1);
    source.set_format(source.format()?)?;

    rig.video.stream_on()?;
    assert_eq!(sequences(&mut stream, 3)?, [0, 1, 2]);
    Ok(())
}
