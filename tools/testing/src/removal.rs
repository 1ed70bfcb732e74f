// SPDX-License-Identifier: GPL-2.0

//! Pulling the plug at every awkward moment, and unloading the module.

pub mod graphs;

use crate::oracle::{check_camera_works, Oracle};
use crate::{compat32, described, embedded};
use std::fs;
use std::sync::mpsc;
use std::thread::{self, JoinHandle};
use viscam_testing::prelude::*;
use viscam_testing::support::{module, rig::open_metadata, PATIENCE};
use viscam_v4l::camera::DRIVER_DIR;
use viscam_v4l::node::PollFlags;
use viscam_v4l::{errno_of, Camera, Node, NodePaths};

pub const TESTS: &[Test] = tests![
    while_idle,
    with_each_kind_of_node_open,
    while_streaming,
    with_a_reader_blocked_in_dqbuf,
    with_a_reader_blocked_in_poll,
    with_a_reader_blocked_in_dqevent,
    with_event_subscriptions,
    of_a_described_camera_with_readers_on_its_nodes,
    of_an_embedded_camera_with_both_nodes_streaming,
    with_32_bit_callers_blocked.stock_only(),
    with_a_buffer_mapped_or_exported,
    old_files_do_not_reach_the_new_camera,
    camera_made_at_load_can_be_unbound_and_bound,
    rmmod_is_refused_while_anything_is_held.reloads_module(),
    load_cycles_leave_nothing.reloads_module(),
    many_load_cycles_leave_nothing
        .reloads_module()
        .soak()
        .timeout(1800),
];

/// Writes a device's name to the driver's `bind` or `unbind` file.
pub fn tell_driver(file: &str, dev_name: &str) -> Result<(), Errno> {
    fs::write(format!("{DRIVER_DIR}/{file}"), dev_name).map_err(errno_of)
}

/// A way to remove a camera, and to bring it back.
#[derive(Clone, Copy, Debug)]
enum Way {
    Live,
    Rmdir,
    UnbindThenBind,
    UnbindThenLive,
}

/// The removal of one camera, for a test to carry out at its chosen moment.
struct Plug {
    way: Way,
    paths: NodePaths,
    dir: Option<CameraDir>,
}

impl Plug {
    fn pull(&mut self) -> Outcome {
        match (self.way, &self.dir) {
            (Way::Live, Some(dir)) => dir.unplug()?,
            (Way::Rmdir, _) => self.dir.take().map_or(Ok(()), CameraDir::remove)?,
            _ => tell_driver("unbind", &self.paths.dev_name)?,
        }
        if let Some(dir) = &self.dir {
            assert!(!dir.is_live()?);
            assert_eq!(dir.paths(), Err(Errno::ENODEV));
        }
        assert!(nodes(&self.paths).iter().all(|node| !node.exists()));
        Ok(())
    }

    fn put_back(&mut self, attributes: &[(&str, &str)]) -> Outcome<NodePaths> {
        let dir = self.dir.take().map_or_else(|| camera_dir(attributes), Ok)?;
        let dir = self.dir.insert(dir);
        if let Way::UnbindThenBind = self.way {
            tell_driver("bind", &self.paths.dev_name)?;
            return Ok(dir.paths()?);
        }
        Ok(dir.plug()?)
    }
}

fn nodes(paths: &NodePaths) -> [&std::path::Path; 4] {
    [&paths.media, &paths.video, &paths.sensor, &paths.scaler]
}

fn module_users() -> Outcome<u32> {
    Ok(fs::read_to_string("/sys/module/viscam/refcnt")?
        .trim()
        .parse()?)
}

/// Runs `situation` once for each way of removal. It pulls the plug, and closes what it opened.
///
/// The core gives a node's number back only when it frees the node, so a camera that returns
/// under its old paths shows that the last close freed them.
fn for_each_way(
    attributes: &[(&str, &str)],
    mut situation: impl FnMut(&mut Plug) -> Outcome,
) -> Outcome {
    let users = module_users()?;
    let dir = camera_dir(attributes)?;
    let mut plug = Plug {
        way: Way::Live,
        paths: dir.plug()?,
        dir: Some(dir),
    };
    for way in [
        Way::Live,
        Way::Rmdir,
        Way::UnbindThenBind,
        Way::UnbindThenLive,
    ] {
        eprintln!("removal: {way:?}");
        plug.way = way;
        situation(&mut plug)?;
        let paths = plug.put_back(attributes)?;
        assert_eq!(nodes(&paths), nodes(&plug.paths));
        check_camera_works(&paths.open()?)?;
    }
    drop(plug);
    wait_until("the module has no more users than before", || {
        Ok(module_users()? <= users)
    })
}

/// Opens a webcam, set to a small size and to this pacing.
fn open_webcam(paths: &NodePaths, pacing: i64) -> Outcome<Camera> {
    let camera = paths.open()?;
    camera
        .video
        .set_format(&PixFormat::new(FourCc::RGB24, 64, 48))?;
    camera.sensor.set_control(cid::PACING, pacing)?;
    Ok(camera)
}

const WEBCAM: &[(&str, &str)] = &[("io_mc", "0")];

fn assert_gone(camera: &Camera) {
    let gone = Some(Errno::ENODEV);
    assert_eq!(camera.video.capability().err(), gone);
    assert_eq!(camera.video.format().err(), gone);
    assert_eq!(camera.video.request_buffers(Memory::Mmap, 1).err(), gone);
    assert_eq!(camera.video.dequeue_buffer(Memory::Mmap).err(), gone);
    assert_eq!(camera.video.stream_on().err(), gone);
    assert_eq!(camera.sensor.control(V4L2_CID_EXPOSURE).err(), gone);
    for subdev in [&camera.sensor, &camera.scaler] {
        assert_eq!(subdev.pad(0).format().err(), gone);
        assert_eq!(subdev.pad_in(Which::Try, 0).format().err(), gone);
    }
    // This one is the media core's choice.
    assert_eq!(camera.media.topology().err(), Some(Errno::EIO));
}

/// Runs `call` in a thread, and returns once that thread is asleep in it.
pub fn blocked_in<T: Send + 'static>(
    call: impl FnOnce() -> T + Send + 'static,
) -> Outcome<JoinHandle<T>> {
    let (sender, receiver) = mpsc::channel();
    let thread = thread::spawn(move || {
        sender
            .send(fs::canonicalize("/proc/thread-self"))
            .expect("the test is waiting");
        call()
    });
    let stat = receiver.recv()??.join("stat");
    wait_until("the reader blocks", || {
        Ok(fs::read_to_string(&stat)?.contains(") S "))
    })?;
    Ok(thread)
}

pub fn woken<T>(thread: JoinHandle<T>) -> Outcome<T> {
    wait_until("the reader wakes", || Ok(thread.is_finished()))?;
    thread
        .join()
        .map_err(|_| Failure::new("the reader panicked"))
}

fn blocked_in_poll(
    node: &Node,
    events: PollFlags,
) -> Outcome<JoinHandle<Result<PollFlags, Errno>>> {
    let node = node.clone();
    blocked_in(move || node.poll(events, 2 * PATIENCE))
}

fn while_idle() -> Outcome {
    for_each_way(&[], Plug::pull)
}

/// Each node in turn is the last to be closed.
fn with_each_kind_of_node_open() -> Outcome {
    let mut last = 0;
    for_each_way(&[], |plug| {
        let camera = plug.paths.open()?;
        let kept = Node::open(nodes(&plug.paths)[last])?;
        plug.pull()?;
        assert_gone(&camera);
        drop(camera);
        assert!(kept
            .poll(PollFlags::POLLIN, PATIENCE)?
            .contains(PollFlags::POLLHUP));
        last += 1;
        Ok(())
    })
}

fn while_streaming() -> Outcome {
    for (pacing, memory) in [
        (cid::pacing::REAL_TIME, Memory::Mmap),
        (cid::pacing::FREE_RUNNING, Memory::UserPtr),
    ] {
        for_each_way(WEBCAM, |plug| {
            let camera = open_webcam(&plug.paths, pacing)?;
            let mut stream = camera.video.stream(memory, 3)?;
            stream.next_info()?;
            let reader = thread::spawn(move || loop {
                if let Err(errno) = stream.next_info() {
                    return errno;
                }
            });
            plug.pull()?;
            assert_eq!(woken(reader)?, Errno::ENODEV);
            assert_gone(&camera);
            Ok(())
        })?;
    }
    Ok(())
}

fn with_a_reader_blocked_in_dqbuf() -> Outcome {
    for_each_way(WEBCAM, |plug| {
        let camera = open_webcam(&plug.paths, cid::pacing::STEPPED)?;
        let _stream = camera.video.stream(Memory::Mmap, 2)?;
        let video = camera.video.clone();
        let reader = blocked_in(move || video.dequeue_buffer(Memory::Mmap))?;
        plug.pull()?;
        assert_eq!(woken(reader)?, Err(Errno::ENODEV));
        assert_gone(&camera);
        Ok(())
    })
}

fn with_a_reader_blocked_in_poll() -> Outcome {
    for_each_way(WEBCAM, |plug| {
        let camera = open_webcam(&plug.paths, cid::pacing::STEPPED)?;
        let _stream = camera.video.stream(Memory::Mmap, 2)?;
        let reader = blocked_in_poll(&camera.video, PollFlags::POLLIN)?;
        plug.pull()?;
        assert!(woken(reader)??.contains(PollFlags::POLLERR));
        Ok(())
    })
}

fn with_a_reader_blocked_in_dqevent() -> Outcome {
    for_each_way(WEBCAM, |plug| {
        let mut readers = Vec::new();
        for path in &nodes(&plug.paths)[1..3] {
            let node = Node::open(path)?;
            node.subscribe(V4L2_EVENT_CTRL, V4L2_CID_EXPOSURE, 0)?;
            readers.push(blocked_in(move || node.dequeue_event())?);
        }
        plug.pull()?;
        for reader in readers {
            assert_eq!(woken(reader)?, Err(Errno::ENODEV));
        }
        Ok(())
    })
}

fn with_event_subscriptions() -> Outcome {
    for_each_way(WEBCAM, |plug| {
        let camera = plug.paths.open()?;
        let unread = Node::open(&plug.paths.sensor)?;
        unread.subscribe(
            V4L2_EVENT_CTRL,
            V4L2_CID_VBLANK,
            V4L2_EVENT_SUB_FL_SEND_INITIAL,
        )?;
        let listeners: [&Node; 2] = [&camera.video, &camera.sensor];
        let mut waiters = Vec::new();
        for node in listeners {
            node.subscribe(V4L2_EVENT_CTRL, V4L2_CID_EXPOSURE, 0)?;
            node.subscribe(V4L2_EVENT_FRAME_SYNC, 0, 0)?;
            waiters.push(blocked_in_poll(node, PollFlags::POLLPRI)?);
        }
        plug.pull()?;
        for (node, waiter) in listeners.into_iter().zip(waiters) {
            assert!(woken(waiter)??.contains(PollFlags::POLLHUP));
            assert_eq!(node.dequeue_event(), Err(Errno::ENODEV));
        }
        Ok(())
    })
}

fn of_a_described_camera_with_readers_on_its_nodes() -> Outcome {
    for_each_way(described::CAMERA, |plug| {
        let camera = plug.paths.open()?;
        let metadata = open_metadata(plug.dir.as_ref().ok_or(Errno::ENODEV)?)?;
        (camera.sensor).set_control(cid::PACING, cid::pacing::STEPPED)?;
        let (video, listener) = (camera.video.clone(), Node::open(&plug.paths.video)?);
        listener.subscribe(V4L2_EVENT_CTRL, V4L2_CID_BRIGHTNESS, 0)?;
        let reader = blocked_in(move || nix::unistd::read(&*video, &mut [0; 16]).map(drop))?;
        let _stream = metadata.stream(Memory::Mmap, 2)?;
        let readers = [
            reader,
            blocked_in(move || metadata.dequeue_buffer(Memory::Mmap).map(drop))?,
            blocked_in(move || listener.dequeue_event().map(drop))?,
        ];
        plug.pull()?;
        for reader in readers {
            assert_eq!(woken(reader)?, Err(Errno::ENODEV));
        }
        assert_eq!(
            camera.video.control(V4L2_CID_BRIGHTNESS),
            Err(Errno::ENODEV)
        );
        assert_gone(&camera);
        Ok(())
    })
}

fn of_an_embedded_camera_with_both_nodes_streaming() -> Outcome {
    let dir = camera_dir(embedded::CAMERA)?;
    for by_unbind in [false, true] {
        let paths = dir.plug()?;
        let (camera, parts) = (paths.open()?, embedded::Parts::open(&dir)?);
        (camera.sensor).set_control(cid::PACING, cid::pacing::FREE_RUNNING)?;
        let mut readers = Vec::new();
        for node in [&camera.video, &parts.raw] {
            let mut stream = node.stream(Memory::Mmap, 2)?;
            stream.next_info()?;
            readers.push(thread::spawn(move || loop {
                if let Err(errno) = stream.next_info() {
                    return errno;
                }
            }));
        }
        match by_unbind {
            true => tell_driver("unbind", &paths.dev_name)?,
            false => dir.unplug()?,
        }
        for reader in readers {
            assert_eq!(woken(reader)?, Errno::ENODEV);
        }
        assert_gone(&camera);
        assert_eq!(parts.receiver.pad(1).format(), Err(Errno::ENODEV));
        assert_eq!(
            parts.lens.control(V4L2_CID_FOCUS_ABSOLUTE),
            Err(Errno::ENODEV)
        );
    }
    Ok(())
}

fn with_32_bit_callers_blocked() -> Outcome {
    for_each_way(WEBCAM, |plug| {
        let camera = open_webcam(&plug.paths, cid::pacing::STEPPED)?;
        let _stream = camera.video.stream(Memory::Mmap, 2)?;
        let video = camera.video.clone();
        let mut readers = vec![blocked_in(move || {
            compat32::buffer_call(&video, compat32::DQBUF, 0).map(drop)
        })?];
        for path in &nodes(&plug.paths)[1..3] {
            for request in compat32::DQEVENT {
                let node = Node::open(path)?;
                node.subscribe(V4L2_EVENT_CTRL, V4L2_CID_EXPOSURE, 0)?;
                readers.push(blocked_in(move || {
                    compat32::ioctl(&node, request, &[]).map(drop)
                })?);
            }
        }
        plug.pull()?;
        for reader in readers {
            assert_eq!(woken(reader)?, Err(Errno::ENODEV));
        }
        Ok(())
    })
}

/// The frame can still be read through either, after every node is closed.
fn with_a_buffer_mapped_or_exported() -> Outcome {
    for exported in [false, true] {
        for_each_way(WEBCAM, |plug| {
            let camera = open_webcam(&plug.paths, cid::pacing::FREE_RUNNING)?;
            let mut stream = camera.video.stream(Memory::Mmap, 1)?;
            let info = stream.dequeue()?;
            let frame = stream.copy(info);
            Oracle::of(&camera)?.check(&frame)?;
            let mapped = camera.video.map_plane(&frame.info.planes[0])?;
            let dmabuf = camera.video.export_buffer(0, 0)?;
            plug.pull()?;
            drop((stream, camera));

            let mapping = if exported {
                drop(mapped);
                memmap2::MmapRaw::map_raw(&dmabuf)?
            } else {
                drop(dmabuf);
                mapped
            };
            // SAFETY: The plane lies within the mapping, and the camera that wrote to it is gone.
            let bytes =
                unsafe { std::slice::from_raw_parts(mapping.as_ptr(), frame.planes[0].len()) };
            assert!(bytes == frame.planes[0], "the frame changed");
            Ok(())
        })?;
    }
    Ok(())
}

fn old_files_do_not_reach_the_new_camera() -> Outcome {
    let Rig { camera: old, dir } = Rig::new()?;
    let stream = old.video.stream(Memory::Mmap, 1)?;
    dir.unplug()?;
    let new = dir.plug()?.open()?;
    assert_gone(&old);
    check_camera_works(&new)?;
    drop((stream, old));
    check_camera_works(&new)
}

fn camera_made_at_load_can_be_unbound_and_bound() -> Outcome {
    let camera = NodePaths::of("viscam.0")?.open()?;
    let stream = camera.video.stream(Memory::Mmap, 2)?;
    tell_driver("unbind", "viscam.0")?;
    assert_gone(&camera);
    drop((stream, camera));
    tell_driver("bind", "viscam.0")?;
    NodePaths::of("viscam.0")?
        .open()?
        .video
        .stream(Memory::Mmap, 1)?
        .dequeue()?;
    Ok(())
}

fn rmmod_is_refused_while_anything_is_held() -> Outcome {
    let refused = |what: &str| assert_eq!(module::try_unload(), Err(Errno::EAGAIN), "{what}");
    let fresh = || -> Outcome<NodePaths> {
        module::reload(&["cameras=1"])?;
        wait_until("udev lets go", || Ok(module_users()? == 0))?;
        Ok(NodePaths::of("viscam.0")?)
    };
    for index in 0..4 {
        let paths = fresh()?;
        let path = nodes(&paths)[index];
        let _held = Node::open(path)?;
        refused(&format!("{path:?} is open"));
        tell_driver("unbind", "viscam.0")?;
        refused(&format!("{path:?} is open and unplugged"));
    }

    let video = fresh()?.open()?.video;
    video.request_buffers(Memory::Mmap, 1)?;
    let mapping = video.map_plane(&video.query_buffer(0)?.planes[0])?;
    drop(video);
    refused("a buffer is mapped");
    drop(mapping);

    let video = fresh()?.open()?.video;
    video.request_buffers(Memory::Mmap, 1)?;
    let dmabuf = video.export_buffer(0, 0)?;
    drop(video);
    // An exported buffer is the allocator's, and outlasts the module.
    module::unload()?;
    // SAFETY: The mapping is not empty, and nothing writes to it.
    assert_eq!(unsafe { *memmap2::MmapRaw::map_raw(&dmabuf)?.as_ptr() }, 0);
    drop(dmabuf);
    fresh()?;

    let dir = camera_dir(&[])?;
    refused("a configfs folder exists");
    dir.remove()?;
    module::unload()?;
    assert_nothing_is_left()
}

/// Fails if a device, a driver or a configfs folder of the module still exists.
pub fn assert_nothing_is_left() -> Outcome {
    assert!(!module::is_loaded());
    for folder in [
        "/sys/bus/platform/devices",
        "/sys/bus/platform/drivers",
        "/sys/kernel/config",
        "/sys/class/video4linux",
        "/sys/bus/media/devices",
    ] {
        for entry in fs::read_dir(folder)? {
            let path = fs::canonicalize(entry?.path())?;
            assert!(
                !path.to_string_lossy().contains("viscam"),
                "{path:?} is left"
            );
        }
    }
    Ok(())
}

fn load_cycles_leave_nothing() -> Outcome {
    cycle(3)
}

fn many_load_cycles_leave_nothing() -> Outcome {
    cycle(200)
}

/// On the debug kernel, the launcher's closing kmemleak scan finds any memory that these lose.
fn cycle(count: usize) -> Outcome {
    let variants = [
        ["cameras=1", "io_mc=1"],
        ["cameras=2", "io_mc=0"],
        ["cameras=1", "multiplanar=1"],
    ];
    module::unload()?;
    let mut first_paths = None;
    for parameters in variants.iter().cycle().take(count) {
        module::load(parameters)?;
        let paths = NodePaths::of("viscam.0")?;
        check_camera_works(&paths.open()?)?;
        assert_eq!(first_paths.get_or_insert(paths.clone()), &paths);
        module::unload()?;
        assert_nothing_is_left()?;
    }
    Ok(())
}
