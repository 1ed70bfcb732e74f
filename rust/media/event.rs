// SPDX-License-Identifier: GPL-2.0

//! Events. The control framework sends those of controls by itself.
//!
//! C header: `include/media/v4l2-event.h`

use super::bindings;
use core::ptr;
use kernel::{
    error::to_result,
    prelude::*, //
};

/// Something that a driver tells the subscribers of a node.
#[derive(Clone, Copy, Debug)]
pub enum Event {
    /// The frame with this sequence number has begun.
    FrameSync(u32),
}

impl Event {
    /// Events kept for a subscriber who is behind: one for each buffer that a queue can have.
    const BACKLOG: u32 = super::vb2::MAX_BUFFERS;

    /// Sends the event to the subscribers of `node`.
    ///
    /// # Safety
    ///
    /// `node` must be null, or valid and have been registered.
    pub(super) unsafe fn send(self, node: *mut bindings::video_device) {
        let mut raw = bindings::v4l2_event::default();
        match self {
            Self::FrameSync(frame_sequence) => {
                raw.type_ = bindings::V4L2_EVENT_FRAME_SYNC;
                raw.u.frame_sync = bindings::v4l2_event_frame_sync { frame_sequence };
            }
        }
        // SAFETY: Null is ignored. Registration initialised the node's list of files and its lock,
        // and they stay usable after it is unregistered. The event is copied.
        unsafe { bindings::v4l2_event_queue(node, &raw) };
    }
}

/// Subscribes `file` to the events of a control or, where the node has them, of frames.
///
/// # Safety
///
/// `file` must be an open file handle.
pub(super) unsafe fn subscribe(
    file: *mut bindings::v4l2_fh,
    subscription: &bindings::v4l2_event_subscription,
    frame_sync: bool,
) -> Result {
    to_result(match subscription.type_ {
        // SAFETY: The handle is open. The function fails if the node has no such control.
        bindings::V4L2_EVENT_CTRL => unsafe {
            bindings::v4l2_ctrl_subscribe_event(file, subscription)
        },
        // SAFETY: The handle is open, and the operations are optional.
        bindings::V4L2_EVENT_FRAME_SYNC if frame_sync && subscription.id == 0 => unsafe {
            bindings::v4l2_event_subscribe(file, subscription, Event::BACKLOG, ptr::null())
        },
        _ => return Err(EINVAL),
    })
}
