// SPDX-License-Identifier: GPL-2.0

//! Streaming through each kind of memory, and the life of a buffer.

use super::in_both_apis;
use std::fs::File;
use std::time::Duration;
use viscam_testing::prelude::*;
use viscam_v4l::buffer::Backing;
use viscam_v4l::node::PollFlags;
use viscam_v4l::VideoNode;

pub const TESTS: &[Test] = tests![
    frames_come_in_order_and_fully_described,
    each_stream_counts_from_zero,
    qbuf_reports_the_buffer_as_queued_however_soon_it_is_filled,
    user_pointers_get_the_same_frames_as_mapped_buffers,
    imported_dma_bufs_get_the_same_frames_and_share_them,
    exported_buffers_outlive_the_queue,
    too_small_memory_is_refused,
    prepared_buffers_stream,
    created_buffers_may_be_larger_but_not_smaller,
    stream_starts_with_no_buffer_queued,
    streamoff_takes_every_buffer_back,
    buffer_calls_out_of_turn_are_einval,
    queue_belongs_to_one_open_file,
];

/// Sets `rig` up for small still frames, of two planes where its API has them.
fn prepare(rig: &Rig) -> Outcome<PixFormat> {
    rig.show(cid::pattern::COLOR_BARS)?;
    let fourcc = if rig.video.is_multiplanar() {
        FourCc::NV12M
    } else {
        FourCc::NV12
    };
    rig.set_output(fourcc, 64, 48)
}

/// Holds a prepared camera of each planar API to `rule`.
fn streaming(rule: impl Fn(&Rig, &PixFormat) -> Outcome) -> Outcome {
    in_both_apis(|rig| rule(rig, &prepare(rig)?))
}

/// The planes of a frame captured by MMAP.
fn reference(rig: &Rig) -> Outcome<Vec<Vec<u8>>> {
    let planes = rig.capture()?.planes;
    assert_eq!((planes[0][0], planes[0][63]), (235, 16), "white and black");
    Ok(planes)
}

fn monotonic_now() -> Outcome<Duration> {
    Ok(nix::time::clock_gettime(nix::time::ClockId::CLOCK_MONOTONIC)?.into())
}

fn frames_come_in_order_and_fully_described() -> Outcome {
    streaming(|rig, format| {
        let sizes: Vec<_> = format.planes.iter().map(|plane| plane.sizeimage).collect();
        let mut last = monotonic_now()?;
        let mut stream = rig.video.stream(Memory::Mmap, 3)?;
        for sequence in 0..10 {
            let info = stream.next_info()?;
            assert_eq!((info.sequence, info.index), (sequence, sequence % 3));
            assert_eq!((info.field, info.is_error()), (V4L2_FIELD_NONE, false));
            assert!(
                info.planes.iter().map(|plane| &plane.bytesused).eq(&sizes),
                "{info:?}"
            );
            assert_eq!(
                info.flags & V4L2_BUF_FLAG_TIMESTAMP_MASK,
                V4L2_BUF_FLAG_TIMESTAMP_MONOTONIC
            );
            assert!(
                last < info.timestamp && info.timestamp < monotonic_now()?,
                "{info:?}"
            );
            last = info.timestamp;
        }
        Ok(())
    })
}

fn each_stream_counts_from_zero() -> Outcome {
    streaming(|rig, _| {
        let mut stream = Stream::allocate(&rig.video, Memory::Mmap, 2)?;
        for _ in 0..3 {
            stream.start()?;
            assert_eq!(
                [stream.next_info()?.sequence, stream.next_info()?.sequence],
                [0, 1]
            );
            stream.stop()?;
        }
        Ok(())
    })
}

fn qbuf_reports_the_buffer_as_queued_however_soon_it_is_filled() -> Outcome {
    const STATE: u32 = V4L2_BUF_FLAG_QUEUED | V4L2_BUF_FLAG_DONE | V4L2_BUF_FLAG_ERROR;
    streaming(|rig, _| {
        rig.video.request_buffers(Memory::Mmap, 1)?;
        rig.video.stream_on()?;
        for _ in 0..200 {
            assert_eq!(
                rig.video.queue_buffer(0)?.flags & STATE,
                V4L2_BUF_FLAG_QUEUED
            );
            rig.video.dequeue_buffer(Memory::Mmap)?;
        }
        Ok(())
    })
}

fn user_pointers_get_the_same_frames_as_mapped_buffers() -> Outcome {
    streaming(|rig, _| {
        let expected = reference(rig)?;
        let mut stream = rig.video.stream(Memory::UserPtr, 2)?;
        for _ in 0..4 {
            assert!(stream.next_frame()?.planes == expected);
        }
        Ok(())
    })
}

fn imported_dma_bufs_get_the_same_frames_and_share_them() -> Outcome {
    streaming(|rig, _| {
        let expected = reference(rig)?;
        let lender = Rig::with(&[("multiplanar", &rig.dir.get("multiplanar")?)])?;
        prepare(&lender)?;
        let lent = Stream::allocate(&lender.video, Memory::Mmap, 2)?;

        let mut stream = Stream::import(&rig.video, lent.export()?)?;
        stream.start()?;
        for _ in 0..2 {
            let info = stream.dequeue()?;
            assert!(
                lent.copy(info.clone()).planes == expected,
                "as the lender sees it"
            );
            assert!(
                stream.copy(info).planes == expected,
                "as the dma-buf shows it"
            );
        }
        Ok(())
    })
}

fn exported_buffers_outlive_the_queue() -> Outcome {
    streaming(|rig, format| {
        let expected = reference(rig)?;
        let stream = Stream::allocate(&rig.video, Memory::Mmap, 2)?;
        for (index, plane) in [(2, 0), (0, format.planes.len() as u32)] {
            assert_eq!(
                rig.video.export_buffer(index, plane).err(),
                Some(Errno::EINVAL)
            );
        }
        let dmabufs = stream.export()?;
        drop(stream);

        let mut stream = Stream::import(&rig.video, dmabufs)?;
        stream.start()?;
        assert!(stream.next_frame()?.planes == expected);
        Ok(())
    })
}

fn too_small_memory_is_refused() -> Outcome {
    streaming(|rig, format| {
        let dmabufs = Stream::allocate(&rig.video, Memory::Mmap, 1)?.export()?;

        let mut memory = vec![0_u8; 8192];
        let address = memory.as_mut_ptr() as usize;
        let planes = format.planes.iter().map(|plane| Backing::UserPtr {
            address,
            length: plane.sizeimage - 1,
        });
        let planes: Vec<_> = planes.collect();
        rig.video.request_buffers(Memory::UserPtr, 1)?;
        // SAFETY: Nothing refers to `memory`, and the stream is never started.
        let queued = unsafe {
            rig.video
                .buffer_call(VIDIOC_QBUF, Memory::UserPtr, 0, &planes)
        };
        assert_eq!(queued, Err(Errno::EINVAL));
        rig.video.request_buffers(Memory::UserPtr, 0)?;

        rig.set_output(format.fourcc, 320, 240)?;
        assert_eq!(
            Stream::import(&rig.video, dmabufs)?.queue(0),
            Err(Errno::EINVAL)
        );
        Ok(())
    })
}

fn prepared_buffers_stream() -> Outcome {
    streaming(|rig, _| {
        let expected = reference(rig)?;
        let mut stream = Stream::allocate(&rig.video, Memory::UserPtr, 1)?;
        stream.prepare(0)?;
        assert_ne!(rig.video.query_buffer(0)?.flags & V4L2_BUF_FLAG_PREPARED, 0);
        stream.start()?;
        assert!(stream.next_frame()?.planes == expected);
        Ok(())
    })
}

fn created_buffers_may_be_larger_but_not_smaller() -> Outcome {
    streaming(|rig, format| {
        let size = format.planes[0].sizeimage;
        let resized = |sizeimage| {
            let mut format = format.clone();
            format.planes[0].sizeimage = sizeimage;
            format
        };
        let video = &rig.video;
        assert_eq!(
            video.create_buffers(Memory::Mmap, 1, &resized(size - 1)),
            Err(Errno::EINVAL)
        );
        assert_eq!(video.create_buffers(Memory::Mmap, 2, format)?, 0..2);
        assert_eq!(
            video.create_buffers(Memory::Mmap, 1, &resized(2 * size))?,
            2..3
        );

        video.queue_buffer(2)?;
        video.stream_on()?;
        let plane = video.dequeue_buffer(Memory::Mmap)?.planes[0];
        assert_eq!((plane.length, plane.bytesused), (2 * size, size));
        Ok(())
    })
}

fn stream_starts_with_no_buffer_queued() -> Outcome {
    streaming(|rig, _| {
        let mut stream = Stream::allocate(&rig.video, Memory::Mmap, 2)?;
        rig.video.stream_on()?;
        rig.video.set_nonblocking(true)?;
        assert_eq!(rig.video.dequeue_buffer(Memory::Mmap), Err(Errno::EAGAIN));
        stream.queue(1)?;
        let info = stream.dequeue()?;
        assert_eq!((info.index, info.sequence), (1, 0));
        Ok(())
    })
}

fn streamoff_takes_every_buffer_back() -> Outcome {
    streaming(|rig, _| {
        rig.sensor.set_control(cid::PACING, cid::pacing::STEPPED)?;
        let mut stream = rig.video.stream(Memory::Mmap, 3)?;
        let held = |index| {
            let flags = rig.video.query_buffer(index).map(|info| info.flags);
            flags.map(|flags| flags & (V4L2_BUF_FLAG_QUEUED | V4L2_BUF_FLAG_DONE) != 0)
        };
        assert_eq!([0, 1, 2].map(held), [Ok(true); 3]);
        stream.stop()?;
        assert_eq!([0, 1, 2].map(held), [Ok(false); 3]);
        assert_eq!(
            rig.video.poll(PollFlags::POLLIN, Duration::ZERO)?,
            PollFlags::POLLERR
        );
        Ok(())
    })
}

fn buffer_calls_out_of_turn_are_einval() -> Outcome {
    streaming(|rig, _| {
        let video = &rig.video;
        assert_eq!(video.stream_on(), Err(Errno::EINVAL));
        video.request_buffers(Memory::Mmap, 2)?;
        video.queue_buffer(0)?;
        let results = [
            video.queue_buffer(0),
            video.queue_buffer(2),
            video.query_buffer(u32::MAX),
            video.dequeue_buffer(Memory::Mmap),
        ];
        assert_eq!(results.map(Result::err), [Some(Errno::EINVAL); 4]);
        Ok(())
    })
}

fn queue_belongs_to_one_open_file() -> Outcome {
    streaming(|rig, format| {
        let owner = VideoNode::open(&rig.paths.video)?;
        owner.request_buffers(Memory::Mmap, 1)?;
        owner.queue_buffer(0)?;
        owner.stream_on()?;
        assert_eq!(
            rig.video.request_buffers(Memory::Mmap, 1),
            Err(Errno::EBUSY)
        );
        assert_eq!(rig.video.stream_off(), Err(Errno::EBUSY));
        assert_eq!(&rig.video.format()?, format);

        drop(File::open(&rig.paths.video)?);
        assert_eq!(owner.dequeue_buffer(Memory::Mmap)?.sequence, 0);
        drop(owner);
        assert_eq!(rig.capture()?.info.sequence, 0);
        Ok(())
    })
}
