// SPDX-License-Identifier: GPL-2.0

//! Video nodes: those that capture frames, and their companions.
//!
//! One mutex serialises a node's ioctls and its queue, and guards the driver's data.
//!
//! C header: `include/media/v4l2-dev.h`

mod device;
mod format;
mod ioctl;
pub mod metadata;
mod ops;
pub mod output;
mod pipeline;
mod streaming;

pub use device::Device;
pub use format::{
    FormatDetails,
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
    base::Doorbell,
    bindings,
    entity::{
        Direction,
        Entity,
        Pad, //
    },
    format::flag,
    graph::member::NodeMember, //
};
use core::{
    cell::UnsafeCell,
    ops::RangeInclusive, //
};
use device::Tables;
use kernel::{
    prelude::*,
    sync::Arc, //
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
    /// How many buffers `VIDIOC_REQBUFS` grants. `VIDIOC_CREATE_BUFS` can go on to at
    /// least [`MAX_BUFFERS`](super::vb2::MAX_BUFFERS), as v4l2-compliance expects of every queue.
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
/// - The `drv_priv` of the device's queue points to `self`, and the operations of both are the
///   adapters for `T`.
/// - `guarded` is only used with the lock held.
#[pin_data]
pub struct Node<T: Ops> {
    #[pin]
    device: Device,
    features: Features,
    has_read: bool,
    metadata: Option<Arc<metadata::Formats>>,
    guarded: UnsafeCell<Guarded<T>>,
}

// SAFETY: The C objects may be freed by any task, and `T` and its stream are `Send`.
unsafe impl<T: Ops> Send for Node<T> {}

// SAFETY: As with a `Mutex<T>`, all that can change is reached through a lock.
unsafe impl<T: Ops> Sync for Node<T> {}

impl<T: Ops> Node<T> {
    pub(super) fn new(config: Config<'_>, data: T) -> Result<Arc<Self>> {
        let (features, has_read) = (config.features, data.offers_read());
        let metadata = data.metadata_formats();
        // `read()` would take whichever type the queue had last.
        if has_read && metadata.is_some() {
            return Err(EINVAL);
        }
        let device = Device::new(&config);
        let this = Arc::pin_init(
            try_pin_init!(Self {
                device <- device,
                features,
                has_read,
                metadata,
                guarded: UnsafeCell::new(Guarded { running: None, data }),
            }),
            GFP_KERNEL,
        )?;
        let (capture, ioctls) = match features.multiplanar {
            true => (
                bindings::V4L2_CAP_VIDEO_CAPTURE_MPLANE,
                Self::MULTI_PLANAR_IOCTLS,
            ),
            false => (bindings::V4L2_CAP_VIDEO_CAPTURE, Self::SINGLE_PLANAR_IOCTLS),
        };
        let tables = Tables {
            caps: capture
                | flag(features.media_centric, bindings::V4L2_CAP_IO_MC)
                | flag(this.metadata.is_some(), bindings::V4L2_CAP_META_CAPTURE)
                | flag(has_read, bindings::V4L2_CAP_READWRITE),
            buffer_type: this.buffer_type(),
            pad: Some(Direction::Sink),
            file: Self::FILE_OPS,
            ioctls,
            queue: Self::QUEUE_OPS,
            lacks: &[
                (!features.selection, bindings::VIDIOC_G_SELECTION),
                (!features.selection, bindings::VIDIOC_S_SELECTION),
                (
                    !features.enum_frame_interval,
                    bindings::VIDIOC_ENUM_FRAMEINTERVALS,
                ),
                (!features.frame_interval, bindings::VIDIOC_G_PARM),
                (!features.set_frame_interval, bindings::VIDIOC_S_PARM),
            ],
        };
        // SAFETY: Nobody else knows of `this` yet, and the tables are those for a `Node<T>`.
        unsafe {
            this.device
                .init(config.name, &tables, Arc::as_ptr(&this).cast())
        }?;
        Ok(this)
    }

    fn buffer_type(&self) -> u32 {
        match self.features.multiplanar {
            true => bindings::V4L2_BUF_TYPE_VIDEO_CAPTURE_MPLANE,
            false => bindings::V4L2_BUF_TYPE_VIDEO_CAPTURE,
        }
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

    /// What it is in the graph.
    pub fn entity(&self) -> &Entity {
        self.device.entity()
    }

    /// What it has in common with every video node.
    pub fn device(&self) -> &Device {
        &self.device
    }
}

impl<T: Ops> NodeMember for Node<T> {
    fn device(&self) -> &Device {
        &self.device
    }
}
