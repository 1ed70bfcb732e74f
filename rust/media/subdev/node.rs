// SPDX-License-Identifier: GPL-2.0

//! The node of a sub-device, `/dev/v4l-subdevN`. The core makes it, and it is removed from here.

use super::Shell;
use crate::media::{
    base::publish,
    bindings,
    event,
    graph::{
        intercept,
        Call, //
    }, //
};
use core::ptr;
use kernel::prelude::*;

/// The file operations of a node. Written once, before the node points to them.
pub(super) struct FileOps {
    /// The core's, but for `unlocked_ioctl`.
    ours: bindings::v4l2_file_operations,
    core: *const bindings::v4l2_file_operations,
}

impl Shell {
    /// Shuts the driver's callbacks out, and removes the node if there is one.
    pub(in crate::media) fn withdraw(&self) {
        self.detach();
        let node = self.replace_node(ptr::null_mut());
        if !node.is_null() {
            // SAFETY: The reference that the field owned keeps the node valid until it is put.
            unsafe {
                bindings::video_unregister_device(node);
                bindings::put_device(&raw mut (*node).dev);
            }
        }
    }

    fn replace_node(&self, node: *mut bindings::video_device) -> *mut bindings::video_device {
        let _held = self.lock();
        self.node.replace(node)
    }

    /// Takes charge of the node that the core has made, and returns it.
    ///
    /// # Safety
    ///
    /// The sub-device's `devnode` must be registered. This may be called once.
    pub(in crate::media) unsafe fn adopt_node(&self) -> *mut bindings::video_device {
        let file_ops = self.file_ops.get();
        // SAFETY: The node is registered, so its count is not zero. This is the only call, so
        // nothing reads `file_ops` yet, and the graph keeps that for as long as the node exists.
        let node = unsafe {
            let node = (*self.as_raw()).devnode;
            bindings::get_device(&raw mut (*node).dev);

            let core = (*node).fops;
            let ours = bindings::v4l2_file_operations {
                unlocked_ioctl: Some(ioctl),
                ..*core
            };
            file_ops.write(FileOps { ours, core });
            publish(&raw mut (*node).fops, &raw const (*file_ops).ours);
            node
        };
        // INVARIANT: The reference was just taken.
        self.replace_node(node);
        node
    }
}

/// # Safety
///
/// Must be called by the core for a file of a node that `adopt_node` has set up.
unsafe extern "C" fn ioctl(file: *mut bindings::file, command: c_uint, arg: c_ulong) -> c_long {
    // There is no status to log. The core would say so too, after two lines that anyone who can
    // open the node could fill the log with.
    if command == bindings::VIDIOC_LOG_STATUS {
        return ENOTTY.to_errno() as c_long;
    }
    // SAFETY: The file keeps the node alive, and that its sub-device, which is the node's driver
    // data and keeps its table of operations. The node's operations are the `ours` of a
    // `FileOps`, and the core's handler gets the arguments that were meant for it.
    let (pad_ops, status) = unsafe {
        let node = bindings::video_devdata(file);
        let subdev = (*node).dev.driver_data.cast::<bindings::v4l2_subdev>();
        let shell = Shell::from_raw(subdev);
        if let Err(error) = intercept(node, shell.entity(), Call::ioctl(command)) {
            return error.to_errno() as c_long;
        }
        let core = (*kernel::container_of!((*node).fops, FileOps, ours)).core;
        let Some(core_ioctl) = (*core).unlocked_ioctl else {
            return ENOTTY.to_errno() as c_long;
        };
        let ioctl = || shell.group_writes(command, || core_ioctl(file, command, arg));
        let status = match (*subdev).flags & bindings::V4L2_SUBDEV_FL_HAS_EVENTS {
            0 => ioctl(),
            _ => event::ioctl_after_wait(file, command, ioctl),
        };
        ((*(*subdev).ops).pad.as_ref(), status)
    };
    // On a read-only node the core refuses a setter before it looks whether the driver has it.
    if status == EPERM.to_errno() as c_long && lacks(pad_ops, command) {
        return ENOTTY.to_errno() as c_long;
    }
    status
}

/// Whether `command` is a setter that a sub-device with these operations does not have.
fn lacks(ops: Option<&bindings::v4l2_subdev_pad_ops>, command: c_uint) -> bool {
    let Some(ops) = ops else {
        return true;
    };
    match command {
        bindings::VIDIOC_SUBDEV_S_DV_TIMINGS | bindings::VIDIOC_SUBDEV_S_STD => true,
        bindings::VIDIOC_SUBDEV_S_CROP | bindings::VIDIOC_SUBDEV_S_SELECTION => {
            ops.set_selection.is_none()
        }
        bindings::VIDIOC_SUBDEV_S_FRAME_INTERVAL => ops.set_frame_interval.is_none(),
        _ => false,
    }
}
