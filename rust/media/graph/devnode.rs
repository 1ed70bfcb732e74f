// SPDX-License-Identifier: GPL-2.0

//! The media node, `/dev/mediaN`.
//!
//! The media core does not count references to a `media_device`, and does not wait for running
//! ioctls when one is unregistered: they go on to use a null or a freed pointer. So the node is
//! made to hold a count of the storage, and its ioctls to pass a gate that unregistering closes.
//!
//! C header: `include/media/media-devnode.h`

use super::storage::Storage;
use crate::media::{
    base::publish,
    bindings, //
};
use kernel::{
    container_of,
    error::to_result,
    new_mutex,
    prelude::*,
    sync::Mutex,
    types::Opaque, //
};

type Ioctl = unsafe extern "C" fn(*mut bindings::file, c_uint, c_ulong) -> c_long;

/// The file operations that stand in for the core's.
#[pin_data]
pub(super) struct Gate {
    /// Written once, before the node points to it.
    #[pin]
    fops: Opaque<bindings::media_file_operations>,
    /// The core's own operations while the node is registered. Locked while one of them runs.
    #[pin]
    inner: Mutex<Option<bindings::media_file_operations>>,
}

impl Gate {
    pub(super) fn new() -> impl PinInit<Self> {
        pin_init!(Self {
            fops <- pin_init::init_zeroed(),
            inner <- new_mutex!(None),
        })
    }
}

impl Storage {
    /// Creates the media node.
    ///
    /// # Safety
    ///
    /// May be called once, and must be followed by [`Storage::unregister_media_node`].
    pub(super) unsafe fn register_media_node(&self) -> Result {
        let mut inner = self.gate.inner.lock();

        // SAFETY: The media device is initialised and not registered.
        to_result(unsafe {
            bindings::__media_device_register(self.media(), bindings::this_module())
        })?;

        // SAFETY: The node is registered, so it is valid and `release` cannot be running. Nothing
        // reads our table before it is published, and the count that is taken keeps it alive until
        // `release`.
        unsafe {
            let devnode = (*self.media()).devnode;
            let core = *(*devnode).fops;
            *inner = Some(core);
            self.gate.fops.get().write(bindings::media_file_operations {
                ioctl: Some(Self::ioctl),
                compat_ioctl: Some(Self::compat_ioctl),
                ..core
            });
            bindings::v4l2_device_get(self.v4l2());
            (*devnode).release = Some(Self::release_media_node);
            publish(&raw mut (*devnode).fops, self.gate.fops.get());
        }
        Ok(())
    }

    /// Removes the media node, if there is one, once no ioctl is running on it.
    pub(super) fn unregister_media_node(&self) {
        if self.gate.inner.lock().take().is_some() {
            // SAFETY: The device is registered, and no ioctl gets past the gate any more.
            unsafe { bindings::media_device_unregister(self.media()) };
        }
    }

    /// # Safety
    ///
    /// `devnode` must have been set up by [`Storage::register_media_node`], and last for `'a`.
    unsafe fn of<'a>(devnode: *mut bindings::media_devnode) -> &'a Self {
        // SAFETY: Its `fops` is that of the gate of a storage, of which it holds a count.
        unsafe {
            let gate = container_of!(Opaque::cast_from((*devnode).fops), Gate, fops);
            &*container_of!(gate, Self, gate)
        }
    }

    /// # Safety
    ///
    /// Must be called as a file operation of a node that `register_media_node` has set up.
    unsafe fn pass(
        pick: fn(&bindings::media_file_operations) -> Option<Ioctl>,
        file: *mut bindings::file,
        command: c_uint,
        arg: c_ulong,
    ) -> c_long {
        // SAFETY: The private data of a media file is its node, which the file keeps alive.
        let inner = unsafe { Self::of((*file).private_data.cast()) }
            .gate
            .inner
            .lock();
        match inner.as_ref().and_then(pick) {
            // SAFETY: It gets the arguments that the core meant for it, and the device stays
            // registered until the lock is dropped.
            Some(ioctl) => unsafe { ioctl(file, command, arg) },
            // What the core itself answers for a node that is gone.
            None => EIO.to_errno() as c_long,
        }
    }

    /// # Safety
    ///
    /// As for [`Storage::pass`].
    unsafe extern "C" fn ioctl(file: *mut bindings::file, command: c_uint, arg: c_ulong) -> c_long {
        // SAFETY: The caller's promise is the same.
        unsafe { Self::pass(|fops| fops.ioctl, file, command, arg) }
    }

    /// # Safety
    ///
    /// As for [`Storage::pass`].
    unsafe extern "C" fn compat_ioctl(
        file: *mut bindings::file,
        command: c_uint,
        arg: c_ulong,
    ) -> c_long {
        // SAFETY: The caller's promise is the same.
        unsafe { Self::pass(|fops| fops.compat_ioctl, file, command, arg) }
    }

    /// # Safety
    ///
    /// Must be called as the `release` of a node that `register_media_node` has set up.
    unsafe extern "C" fn release_media_node(devnode: *mut bindings::media_devnode) {
        // SAFETY: This gives back the node's count. The core only frees the node afterwards.
        unsafe { bindings::v4l2_device_put(Self::of(devnode).v4l2()) };
    }
}
