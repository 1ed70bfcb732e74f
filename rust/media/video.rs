// SPDX-License-Identifier: GPL-2.0

//! Video capture nodes.
//!
//! One mutex serialises a node's ioctls and its queue, and guards the driver's data.
//!
//! C header: `include/media/v4l2-dev.h`

mod format;
mod ioctl;
mod ops;
mod pipeline;
mod streaming;

pub use format::{
    FormatEntry,
    FormatQuery,
    FourCc,
    FrameIntervals,
    FrameSizes,
    PixFormat,
    PlaneFormat, //
};
pub use ops::{
    Call,
    Ops, //
};

use super::{
    base::{
        set_name,
        Doorbell, //
    },
    bindings,
    control,
    entity::{
        Direction,
        Entity,
        Pad, //
    },
    format::flag,
    graph::member::{
        Member,
        NodeMember, //
    },
    vb2::Queue, //
};
use core::{
    cell::UnsafeCell,
    ops::RangeInclusive, //
};
use kernel::{
    error::to_result,
    prelude::*,
    static_lock_class,
    str::CString,
    sync::Arc,
    types::Opaque, //
};
use streaming::Running;

/// The one pad of a capture node.
pub const SINK: Pad = Pad(0);

/// The optional parts of the API that a node offers. The ioctls of the others give `ENOTTY`.
#[derive(Clone, Copy, Debug, Default)]
pub struct Features {
    /// `V4L2_CAP_IO_MC`: userspace sets the pipeline up through the sub-devices.
    pub media_centric: bool,
    /// The multi-planar API in place of the single-planar one.
    pub multiplanar: bool,
    /// [`Ops::selection`] and [`Ops::set_selection`].
    pub selection: bool,
    /// [`Ops::enum_frame_interval`].
    pub enum_frame_interval: bool,
    /// [`Ops::frame_interval`].
    pub frame_interval: bool,
    /// [`Ops::set_frame_interval`].
    pub set_frame_interval: bool,
    /// Subscriptions to [`Event::FrameSync`](super::event::Event::FrameSync).
    pub frame_sync: bool,
}

/// What is fixed about a node when it is made.
pub struct Config<'a> {
    /// The name of the entity, and of the stream's thread.
    pub name: &'a CStr,
    /// The driver that `VIDIOC_QUERYCAP` reports.
    pub driver: &'a CStr,
    /// The card that `VIDIOC_QUERYCAP` reports.
    pub card: &'a CStr,
    /// What it offers.
    pub features: Features,
    /// How many buffers `VIDIOC_REQBUFS` grants. `VIDIOC_CREATE_BUFS` can go on to
    /// [`MAX_BUFFERS`](super::vb2::MAX_BUFFERS), as v4l2-compliance expects of every queue.
    pub buffers: RangeInclusive<u32>,
    /// What the stream's thread waits on. The driver may keep a clone, to wake it.
    pub doorbell: Arc<Doorbell>,
}

/// What the node's lock guards.
struct Guarded<T: Ops> {
    running: Option<Running<T::Stream>>,
    data: T,
}

/// A capture node, made by [`Builder::add_node`](super::graph::Builder::add_node).
///
/// # Invariants
///
/// - The queue of `raw` is `queue`, whose `drv_priv` points to `self`. The queue's mutex is the
///   lock of both, and their operations are the adapters for `T`.
/// - `guarded` is only used with the lock held.
#[pin_data]
pub struct Node<T: Ops> {
    #[pin]
    raw: Opaque<bindings::video_device>,
    #[pin]
    pad: Opaque<bindings::media_pad>,
    #[pin]
    queue: Queue,
    #[pin]
    controls: control::Handler,
    driver: CString,
    card: CString,
    features: Features,
    most_buffers: u32,
    guarded: UnsafeCell<Guarded<T>>,
}

// SAFETY: The C objects may be freed by any task, and `T` and its stream are `Send`.
unsafe impl<T: Ops> Send for Node<T> {}

// SAFETY: As with a `Mutex<T>`, all that can change is reached through a lock.
unsafe impl<T: Ops> Sync for Node<T> {}

impl<T: Ops> Node<T> {
    pub(super) fn new(config: Config<'_>, data: T) -> Result<Arc<Self>> {
        let (fewest_buffers, most_buffers) = config.buffers.into_inner();
        if fewest_buffers > most_buffers {
            return Err(EINVAL);
        }
        let this = Arc::pin_init(
            try_pin_init!(Self {
                raw <- pin_init::init_zeroed(),
                pad: Direction::Sink.pad(),
                queue <- Queue::new(config.doorbell),
                controls <- control::Handler::new(c"Node::controls", static_lock_class!()),
                driver: config.driver.try_into()?,
                card: config.card.try_into()?,
                features: config.features,
                most_buffers,
                guarded: UnsafeCell::new(Guarded { running: None, data }),
            }),
            GFP_KERNEL,
        )?;
        let raw = this.as_raw();
        let (capture, ioctls) = match config.features.multiplanar {
            true => (
                bindings::V4L2_CAP_VIDEO_CAPTURE_MPLANE,
                Self::MULTI_PLANAR_IOCTLS,
            ),
            false => (bindings::V4L2_CAP_VIDEO_CAPTURE, Self::SINGLE_PLANAR_IOCTLS),
        };

        // SAFETY: Nobody else knows of `this` yet. The tables are static, and the other pointers
        // that C keeps lead into `this`, which is pinned.
        unsafe {
            let owner = Arc::as_ptr(&this).cast();
            this.queue
                .init(this.buffer_type(), fewest_buffers, Self::QUEUE_OPS, owner)?;

            set_name(&mut (*raw).name, config.name);
            (*raw).device_caps = capture
                | bindings::V4L2_CAP_STREAMING
                | flag(config.features.media_centric, bindings::V4L2_CAP_IO_MC);
            (*raw).fops = Self::FILE_OPS;
            (*raw).ioctl_ops = ioctls;
            (*raw).queue = this.queue.as_raw();
            (*raw).lock = this.queue.mutex();
            // The memory goes with the graph, whose count the core drops just after this call.
            (*raw).release = Some(bindings::video_device_release_empty);

            let entity = &raw mut (*raw).entity;
            (*entity).name = (&raw const (*raw).name).cast();
            (*entity).obj_type = bindings::MEDIA_ENTITY_TYPE_VIDEO_DEVICE;
            (*entity).function = bindings::MEDIA_ENT_F_IO_V4L;
            to_result(bindings::media_entity_pads_init(entity, 1, this.pad.get()))?;
        }
        Ok(this)
    }

    fn as_raw(&self) -> *mut bindings::video_device {
        self.raw.get()
    }

    fn buffer_type(&self) -> u32 {
        match self.features.multiplanar {
            true => bindings::V4L2_BUF_TYPE_VIDEO_CAPTURE_MPLANE,
            false => bindings::V4L2_BUF_TYPE_VIDEO_CAPTURE,
        }
    }

    fn has_events(&self) -> bool {
        // SAFETY: The field is not written once the node is registered, or by another task before.
        self.features.frame_sync || !unsafe { (*self.as_raw()).ctrl_handler }.is_null()
    }

    /// # Safety
    ///
    /// `queue` must be that of a `Node<T>` that lives for `'a`.
    unsafe fn of<'a>(queue: *mut bindings::vb2_queue) -> &'a Self {
        // SAFETY: By the invariants `drv_priv` points to the node.
        unsafe { &*(*queue).drv_priv.cast() }
    }

    /// The node that a queue belongs to, and what its lock guards.
    ///
    /// # Safety
    ///
    /// `queue` must be that of a `Node<T>`. For `'a` the node must live, the current task must hold
    /// its lock, and nothing may call this again.
    unsafe fn enter<'a>(queue: *mut bindings::vb2_queue) -> (&'a Self, &'a mut Guarded<T>) {
        // SAFETY: The caller keeps the node alive, and has the sole use of `guarded`.
        unsafe {
            let this = Self::of(queue);
            (this, &mut *this.guarded.get())
        }
    }

    /// # Safety
    ///
    /// The node must not be registered yet, and `handler` must outlive its files.
    pub(super) unsafe fn inherit_controls(&self, handler: &control::Handler) -> Result {
        // SAFETY: Controls are reached through the node's files only, and there are none yet.
        unsafe {
            self.controls.inherit(handler)?;
            (*self.as_raw()).ctrl_handler = self.controls.as_raw();
        }
        Ok(())
    }

    /// What it is in the graph.
    pub fn entity(&self) -> &Entity {
        // SAFETY: `new` named the entity and gave it its pad.
        unsafe { Entity::from_raw(&raw mut (*self.as_raw()).entity) }
    }
}

impl<T: Ops> Member for Node<T> {
    fn entity(&self) -> &Entity {
        self.entity()
    }

    fn withdraw(&self) {
        // SAFETY: The node has a queue, and is skipped if it is not registered. The function takes
        // the lock to stop the stream, and each later ioctl finds the node gone under that lock.
        unsafe { bindings::vb2_video_unregister_device(self.as_raw()) };
    }
}

impl<T: Ops> NodeMember for Node<T> {
    unsafe fn register(
        &self,
        v4l2: *mut bindings::v4l2_device,
    ) -> Result<*mut bindings::video_device> {
        /// # Safety
        ///
        /// None: the device is part of a `Node`, which frees it.
        unsafe extern "C" fn release_nothing(_: *mut bindings::device) {}

        let (raw, events) = (self.as_raw(), self.has_events());
        // SAFETY: The node is not registered until the last of these calls, so it is ours alone.
        let result = to_result(unsafe {
            for (offered, ioctl) in [
                (self.features.selection, bindings::VIDIOC_G_SELECTION),
                (self.features.selection, bindings::VIDIOC_S_SELECTION),
                (
                    self.features.enum_frame_interval,
                    bindings::VIDIOC_ENUM_FRAMEINTERVALS,
                ),
                (self.features.frame_interval, bindings::VIDIOC_G_PARM),
                (self.features.set_frame_interval, bindings::VIDIOC_S_PARM),
                (events, bindings::VIDIOC_SUBSCRIBE_EVENT),
                (events, bindings::VIDIOC_UNSUBSCRIBE_EVENT),
                (events, bindings::VIDIOC_DQEVENT),
            ] {
                if !offered {
                    bindings::v4l2_disable_ioctl(raw, ioctl);
                }
            }
            (*raw).v4l2_dev = v4l2;
            (*self.queue.as_raw()).dev = (*v4l2).dev;
            bindings::__video_register_device(
                raw,
                bindings::VFL_TYPE_VIDEO,
                -1,
                1,
                bindings::this_module(),
            )
        });

        // SAFETY: After a failure the node is still ours. If it got as far as `device_register`,
        // the core has left the reference that holds the device's name, and set no `release`.
        unsafe {
            if result.is_err() && !(*raw).dev.kobj.ktype.is_null() {
                (*raw).dev.release = Some(release_nothing);
                bindings::put_device(&raw mut (*raw).dev);
            }
        }
        result.map(|()| raw)
    }
}
