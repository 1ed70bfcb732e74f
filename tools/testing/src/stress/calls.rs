// SPDX-License-Identifier: GPL-2.0

//! The calls of the stress.

use super::rules::{assert_legal_format, assert_legal_size};
use super::values::Values;
use crate::seed::pick;
use std::os::fd::AsRawFd;
use std::time::Duration;
use viscam_testing::prelude::*;
use viscam_v4l::buffer::Backing;
use viscam_v4l::node::PollFlags;
use viscam_v4l::{ioctl, Camera, Node, VideoNode};

type Reply = Result<(), Errno>;

/// One ioctl, or a few that belong together.
#[derive(Clone, Copy)]
pub struct Call {
    pub name: &'static str,
    pub issue: fn(&Camera, &mut Values) -> Reply,
}

/// The errors that a call may give while the camera is there, or is just going.
pub const REFUSALS: [Errno; 21] = [
    Errno::E2BIG,
    Errno::EACCES,
    Errno::EAGAIN,
    Errno::EBADF,
    Errno::EBADR,
    Errno::EBUSY,
    Errno::EFAULT,
    Errno::EINVAL,
    Errno::EIO,
    Errno::ENOBUFS,
    Errno::ENODATA,
    Errno::ENOENT,
    Errno::ENOMEM,
    Errno::ENOSPC,
    Errno::ENOTTY,
    Errno::ENXIO,
    Errno::EOVERFLOW,
    Errno::EPERM,
    Errno::EPIPE,
    Errno::ERANGE,
    Errno::EREMOTEIO,
];

/// The calls that shut other files out of the queue.
pub const TAKE_THE_QUEUE: [&str; 3] = ["REQBUFS", "CREATE_BUFS", "STREAMON"];

macro_rules! calls {
    ($($name:literal => |$camera:ident, $values:pat_param| $body:expr,)*) => {
        &[$(Call { name: $name, issue: |$camera, $values| $body.map(drop) }),*]
    };
}

pub const CALLS: &[Call] = calls![
    "ENUM_MBUS_CODE" => |c, v| v.pad(c).code(v.below(12)),
    "ENUM_FRAME_SIZE" => |c, v| v.pad(c).frame_size(v.code(), v.below(6)),
    "ENUM_FRAME_INTERVAL" => |c, v| v.pad(c).frame_intervals(v.code(), Size::new(v.mostly(640), 480)),
    "SUBDEV_G_FMT" => |c, v| v.pad(c).format().map(|it| v.hold(it.size(), assert_legal_size)),
    "SUBDEV_S_FMT" => |c, v| v.pad(c).set_format(v.bus_format()).map(|it| v.hold(it.size(), assert_legal_size)),
    "SUBDEV_G_SELECTION" => |c, v| v.pad(c).selection(v.target()).map(|it| v.hold(it, legal)),
    "SUBDEV_S_SELECTION" => |c, v| v.pad(c).set_selection(v.target(), v.rect(), v.below(8)).map(|it| v.hold(it, legal)),
    "SUBDEV_G_CROP" => |c, v| v.pad(c).legacy_crop().map(|it| v.hold(it, legal)),
    "SUBDEV_S_CROP" => |c, v| v.pad(c).set_legacy_crop(v.rect()).map(|it| v.hold(it, legal)),
    "G_FRAME_INTERVAL" => |c, v| v.pad(c).interval(),
    "S_FRAME_INTERVAL" => |c, v| v.pad(c).set_interval(v.interval()),
    "S_ROUTING" => |c, v| v.reroute(&c.scaler),
    "ENUM_FMT" => |c, v| c.video.format_info(v.code(), v.below(4)),
    "ENUM_FRAMESIZES" => |c, v| c.video.frame_size(v.fourcc(), v.below(2)),
    "ENUM_FRAMEINTERVALS" => |c, v| c.video.frame_intervals(v.fourcc(), v.rect().size()),
    "G_FMT" => |c, v| c.video.format().map(|it| v.hold(&it, assert_legal_format)),
    "TRY_FMT" => |c, v| c.video.try_format(&v.pix_format()).map(|it| v.hold(&it, assert_legal_format)),
    "S_FMT" => |c, v| c.video.set_format(&v.pix_format()).map(|it| v.hold(&it, assert_legal_format)),
    "G_PARM" => |c, _| c.video.interval(),
    "S_PARM" => |c, v| c.video.set_interval(v.interval()),
    "G_SELECTION" => |c, v| c.video.selection(v.target()).map(|it| v.hold(it, legal)),
    "S_SELECTION" => |c, v| c.video.set_selection(v.target(), v.rect(), v.below(8)).map(|it| v.hold(it, legal)),
    "REQBUFS" => |c, v| request_buffers(&c.video, v),
    "CREATE_BUFS" => |c, v| create_buffers(&c.video, v),
    "QUERYBUF" => |c, v| c.video.query_buffer(v.below(4)),
    "PREPARE_BUF" => |c, v| hand_over(&c.video, VIDIOC_PREPARE_BUF, v),
    "QBUF" => |c, v| hand_over(&c.video, VIDIOC_QBUF, v),
    "DQBUF" => |c, v| c.video.dequeue_buffer(v.memory()),
    "EXPBUF" => |c, v| c.video.export_buffer(v.below(4), v.below(2)),
    "STREAMON" => |c, v| stream_on(c, v),
    "STREAMOFF" => |c, v| c.video.with_buffer_type(v.mostly(c.video.buffer_type())).stream_off(),
    "mmap" => |c, v| c.video.query_buffer(v.below(4)).and_then(|it| c.video.map_plane(&it.planes[0])),
    "poll" => |c, v| v.node(c).poll(PollFlags::POLLIN | PollFlags::POLLPRI, Duration::ZERO),
    "QUERYMENU" => |c, v| v.node(c).ioctl(ioctl::VIDIOC_QUERYMENU, v4l2_querymenu { id: v.control(), index: v.below(7), ..Default::default() }),
    "G_EXT_CTRLS" => |c, v| v.node(c).control(v.control()),
    "TRY_EXT_CTRLS" => |c, v| v.node(c).try_control(v.control(), v.control_value()),
    "S_EXT_CTRLS" => |c, v| v.node(c).set_controls(&[(v.control(), v.control_value()), (v.control(), v.control_value())]),
    "S_CTRL" => |c, v| v.node(c).ioctl(ioctl::VIDIOC_S_CTRL, v4l2_control { id: v.control(), value: v.control_value() as i32 }),
    "SUBSCRIBE_EVENT" => |c, v| subscribe(v.node(c), v),
    "UNSUBSCRIBE_EVENT" => |c, v| v.node(c).unsubscribe(v.below(5), v.control()),
    "DQEVENT" => |c, v| v.node(c).dequeue_event(),
    "G_TOPOLOGY" => |c, _| c.media.topology(),
    "SETUP_LINK" => |c, v| set_up_link(c, v),
    "any V4L2 ioctl" => |c, v| scramble(v.node(c), &V4L2_REQUESTS, v),
    "any pad ioctl" => |c, v| scramble(v.subdev(c), &SUBDEV_REQUESTS, v),
    "any media ioctl" => |c, v| scramble(&c.media, &MEDIA_REQUESTS, v),
];

fn legal(rect: Rect) {
    assert_legal_size(rect.size());
    assert!(
        rect.left >= 0 && rect.top >= 0 && (rect.left | rect.top) & 1 == 0,
        "{rect}"
    );
}

/// Large buffers would spend the whole run on clearing pages. The tests of limits have them.
pub fn refuse_large_buffers(video: &VideoNode) -> Result<PixFormat, Errno> {
    let format = video.format()?;
    let is_small = format.planes.iter().all(|plane| plane.sizeimage <= 1 << 18);
    is_small.then_some(format).ok_or(Errno::ENOBUFS)
}

fn request_buffers(video: &VideoNode, values: &mut Values) -> Reply {
    let count = refuse_large_buffers(video).map_or(0, |_| values.below(4));
    let granted = video.request_buffers(values.memory(), count)?;
    assert!(granted <= 32, "{granted} buffers");
    Ok(())
}

fn create_buffers(video: &VideoNode, values: &mut Values) -> Reply {
    let mut format = refuse_large_buffers(video).unwrap_or_default();
    for plane in &mut format.planes {
        let size = plane.sizeimage;
        plane.sizeimage = pick(
            &mut values.rng,
            &[
                size,
                size,
                size,
                size.saturating_add(1),
                size.saturating_sub(1),
                0,
                u32::MAX,
            ],
        );
    }
    video
        .create_buffers(values.memory(), values.below(3), &format)
        .map(drop)
}

/// Hands over a buffer, which may be backed by no memory, or by a file that is no dma-buf.
fn hand_over(video: &VideoNode, request: u32, values: &mut Values) -> Reply {
    let (memory, length) = (values.memory(), values.odd());
    let backing = match memory {
        Memory::Mmap => Vec::new(),
        Memory::UserPtr => vec![Backing::UserPtr {
            address: pick(&mut values.rng, &[0, usize::MAX]),
            length,
        }],
        Memory::DmaBuf => vec![Backing::DmaBuf {
            fd: pick(&mut values.rng, &[-1, std::io::stderr().as_raw_fd()]),
            length,
        }],
    };
    // SAFETY: Both requests take a `v4l2_buffer`, and the backing is no memory of this process.
    unsafe { video.buffer_call(request, memory, values.below(4), &backing) }.map(drop)
}

/// Random formats almost never make a whole pipeline, so half of the tries first make one.
fn stream_on(camera: &Camera, values: &mut Values) -> Reply {
    if values.one_in(2) && super::rules::mend_links(camera, Some(Size::new(32, 32))).is_ok() {
        refuse_large_buffers(&camera.video)?;
        camera.video.request_buffers(Memory::Mmap, 3)?;
        camera.video.queue_buffer(0)?;
    }
    camera.video.stream_on()
}

fn subscribe(node: &Node, values: &mut Values) -> Reply {
    let kind = values.among(&[V4L2_EVENT_CTRL, V4L2_EVENT_CTRL, V4L2_EVENT_FRAME_SYNC]);
    let id = if kind == V4L2_EVENT_CTRL {
        values.control()
    } else {
        values.mostly(0)
    };
    node.subscribe(kind, id, values.below(4))
}

fn set_up_link(camera: &Camera, values: &mut Values) -> Reply {
    let Some(mut link) = values.rng.choice(camera.media.topology()?.links) else {
        // The graph is being taken apart.
        return Err(Errno::ENODEV);
    };
    link.flags = match values.one_in(2) {
        true => link.flags ^ MEDIA_LNK_FL_ENABLED,
        false => values.below(4),
    };
    link.sink.pad = values.mostly(link.sink.pad);
    camera.media.setup_link(&link)
}

const V4L2_REQUESTS: [u32; 29] = [
    VIDIOC_QUERYCAP,
    VIDIOC_ENUM_FMT,
    VIDIOC_G_FMT,
    VIDIOC_S_FMT,
    VIDIOC_TRY_FMT,
    VIDIOC_ENUM_FRAMESIZES,
    VIDIOC_ENUM_FRAMEINTERVALS,
    VIDIOC_G_PARM,
    VIDIOC_S_PARM,
    VIDIOC_ENUMINPUT,
    VIDIOC_G_INPUT,
    VIDIOC_S_INPUT,
    VIDIOC_CROPCAP,
    VIDIOC_G_CROP,
    VIDIOC_S_CROP,
    VIDIOC_G_SELECTION,
    VIDIOC_S_SELECTION,
    VIDIOC_G_PRIORITY,
    VIDIOC_S_PRIORITY,
    VIDIOC_QUERYCTRL,
    VIDIOC_QUERY_EXT_CTRL,
    VIDIOC_QUERYMENU,
    VIDIOC_G_CTRL,
    VIDIOC_S_CTRL,
    VIDIOC_REMOVE_BUFS,
    VIDIOC_STREAMON,
    VIDIOC_STREAMOFF,
    VIDIOC_SUBSCRIBE_EVENT,
    VIDIOC_UNSUBSCRIBE_EVENT,
];

const SUBDEV_REQUESTS: [u32; 14] = [
    VIDIOC_SUBDEV_QUERYCAP,
    VIDIOC_SUBDEV_ENUM_MBUS_CODE,
    VIDIOC_SUBDEV_ENUM_FRAME_SIZE,
    VIDIOC_SUBDEV_ENUM_FRAME_INTERVAL,
    VIDIOC_SUBDEV_G_FMT,
    VIDIOC_SUBDEV_S_FMT,
    VIDIOC_SUBDEV_G_SELECTION,
    VIDIOC_SUBDEV_S_SELECTION,
    VIDIOC_SUBDEV_G_CROP,
    VIDIOC_SUBDEV_S_CROP,
    VIDIOC_SUBDEV_G_FRAME_INTERVAL,
    VIDIOC_SUBDEV_S_FRAME_INTERVAL,
    VIDIOC_SUBDEV_G_CLIENT_CAP,
    VIDIOC_SUBDEV_S_CLIENT_CAP,
];

const MEDIA_REQUESTS: [u32; 4] = [
    MEDIA_IOC_DEVICE_INFO,
    MEDIA_IOC_ENUM_ENTITIES,
    MEDIA_IOC_SETUP_LINK,
    MEDIA_IOC_REQUEST_ALLOC,
];

/// Issues one of `requests` with no regard for what its fields mean, reserved ones included.
fn scramble(node: &Node, requests: &[u32], values: &mut Values) -> Reply {
    let request = pick(&mut values.rng, requests);
    let words = ioctl::argument_size(request).div_ceil(4);
    let mut argument: Vec<u32> = (0..words)
        .map(|_| values.among(&[0, 0, 1, 1, 2, 9]))
        .collect();
    // SAFETY: The argument is as large as the request says and any bytes are valid in it. The
    // kernel follows no pointer in the arguments of the requests in these lists.
    unsafe { node.raw_ioctl(request, argument.as_mut_ptr()) }
}
