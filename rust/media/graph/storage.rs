// SPDX-License-Identifier: GPL-2.0

//! The memory of a graph, which outlives its registration.
//!
//! C headers: `include/media/v4l2-device.h`, `include/media/media-device.h`

use super::{
    devnode::Gate,
    member::Members,
    Interceptor,
    Links, //
};
use crate::media::{
    base::{
        raw_device,
        set_name, //
    },
    bindings, //
};
use core::{
    cell::UnsafeCell,
    ops::Deref,
    ptr, //
};
use kernel::{
    container_of,
    device::Device,
    prelude::*,
    sync::{
        aref::ARef,
        Arc, //
    },
    types::Opaque, //
};

/// All that a file of one of the graph's nodes can reach.
///
/// It is counted by the `kref` of `v4l2`. The registration holds one count, and so does each device
/// node, from when it is made until it has been removed and its last file closed.
///
/// # Invariants
///
/// It lives in a `KBox`. `v4l2` is registered and `media` initialised.
#[pin_data]
pub(in crate::media) struct Storage {
    #[pin]
    v4l2: Opaque<bindings::v4l2_device>,
    #[pin]
    media: Opaque<bindings::media_device>,
    #[pin]
    pub(super) gate: Gate,
    /// Empty until the registration is dropped.
    members: UnsafeCell<Members>,
    /// Only written before there is any node.
    interceptor: UnsafeCell<Option<Arc<dyn Interceptor>>>,
    links: Arc<Links>,
    parent: ARef<Device>,
}

impl Storage {
    /// # Safety
    ///
    /// `node` must be a device node of a graph, and have an open file for `'a`.
    pub(in crate::media) unsafe fn of_node<'a>(node: *mut bindings::video_device) -> &'a Self {
        // SAFETY: Such a node holds a count of the storage that its `v4l2_dev` is part of.
        unsafe { &*container_of!(Opaque::cast_from((*node).v4l2_dev), Self, v4l2) }
    }

    /// # Safety
    ///
    /// `media` must be that of a storage that lives for `'a`.
    pub(super) unsafe fn of_media<'a>(media: *mut bindings::media_device) -> &'a Self {
        // SAFETY: It is embedded in one.
        unsafe { &*container_of!(Opaque::cast_from(media), Self, media) }
    }

    pub(in crate::media) fn links(&self) -> &Arc<Links> {
        &self.links
    }

    /// The bus info of all its nodes.
    pub(in crate::media) fn bus_info(&self) -> [c_char; 32] {
        // SAFETY: Only the builder writes the field, before there is any node.
        unsafe { (*self.media()).bus_info }
    }

    pub(super) fn interceptor(&self) -> Option<&dyn Interceptor> {
        // SAFETY: Only the builder writes the field, and it keeps no reference to it.
        unsafe { &*self.interceptor.get() }.as_deref()
    }

    /// # Safety
    ///
    /// Only the builder may call this.
    pub(super) unsafe fn set_interceptor(&self, interceptor: Arc<dyn Interceptor>) {
        // SAFETY: Nothing else can reach the storage yet.
        unsafe { *self.interceptor.get() = Some(interceptor) };
    }

    pub(super) fn v4l2(&self) -> *mut bindings::v4l2_device {
        self.v4l2.get()
    }

    pub(super) fn media(&self) -> *mut bindings::media_device {
        self.media.get()
    }

    /// Keeps `members` until the last count has gone.
    ///
    /// # Safety
    ///
    /// Only the holder of the first count may call this.
    pub(super) unsafe fn keep(&self, members: Members) {
        // SAFETY: The only other access is by `release`, which the caller's count holds off.
        unsafe { *self.members.get() = members };
    }

    /// # Safety
    ///
    /// `v4l2` must be that of a `Storage` whose last count has gone.
    unsafe extern "C" fn release(v4l2: *mut bindings::v4l2_device) {
        // SAFETY: It is embedded in a boxed storage, which nobody else refers to any more.
        let this = unsafe {
            KBox::from_raw(container_of!(Opaque::cast_from(v4l2), Self, v4l2).cast_mut())
        };

        // Unregistering clears each sub-device's `v4l2_dev`, which its ioctls follow without a
        // check. That is why it waits until now, when there can be no more ioctls.
        //
        // SAFETY: The sub-devices are alive in `members`, and their nodes have been released.
        // `dev` only borrowed the reference that `parent` holds.
        unsafe {
            (*v4l2).dev = ptr::null_mut();
            bindings::v4l2_device_unregister(v4l2);
            bindings::media_device_cleanup(this.media());
        }
    }
}

/// The first count of a [`Storage`].
pub(super) struct StorageRef(*const Storage);

impl StorageRef {
    pub(super) fn new(parent: &Device, driver: &CStr, model: &CStr) -> Result<Self> {
        let links = Arc::pin_init(Links::new(), GFP_KERNEL)?;
        let storage = KBox::pin_init(
            pin_init!(Storage {
                v4l2 <- pin_init::init_zeroed(),
                media <- pin_init::init_zeroed(),
                gate <- Gate::new(),
                members: UnsafeCell::new(Members::default()),
                interceptor: UnsafeCell::new(None),
                links,
                parent: parent.into(),
            }),
            GFP_KERNEL,
        )?;
        // SAFETY: The value stays where it is until `release` drops it in place.
        let this = Self(KBox::into_raw(unsafe {
            Pin::into_inner_unchecked(storage)
        }));
        let (v4l2, media) = (this.v4l2(), this.media());

        // SAFETY: Nobody else knows of either yet, and `parent` is kept as long as they are.
        unsafe {
            (*media).dev = raw_device(&this.parent);
            set_name(&mut (*media).driver_name, driver);
            set_name(&mut (*media).model, model);
            (*media).ops = Links::OPS;
            bindings::media_device_init(media);

            // Given the parent, this would take over its driver data, which the bus abstraction
            // owns. With a name and no parent it cannot fail.
            set_name(&mut (*v4l2).name, driver);
            bindings::v4l2_device_register(ptr::null_mut(), v4l2);
            (*v4l2).dev = raw_device(&this.parent);
            (*v4l2).release = Some(Storage::release);
        }
        Ok(this)
    }
}

impl Deref for StorageRef {
    type Target = Storage;

    fn deref(&self) -> &Storage {
        // SAFETY: `self` holds a count.
        unsafe { &*self.0 }
    }
}

impl Drop for StorageRef {
    fn drop(&mut self) {
        // SAFETY: `self` holds a count, and is not used again.
        unsafe { bindings::v4l2_device_put(self.v4l2()) };
    }
}
