// SPDX-License-Identifier: GPL-2.0

//! Events of video and sub-device nodes.

use crate::{ioctl, node::PollFlags, uapi::*, Node, Result};
use std::time::Duration;

/// A dequeued event.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Event {
    pub kind: EventKind,
    /// Counts the events of this open file.
    pub sequence: u32,
    /// How many more are waiting.
    pub pending: u32,
    /// On `CLOCK_MONOTONIC`.
    pub timestamp: Duration,
}

/// What an event tells.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum EventKind {
    /// A control changed; `changes` holds `V4L2_EVENT_CTRL_CH_*`.
    Control {
        id: u32,
        changes: u32,
        value: i64,
        flags: u32,
        minimum: i32,
        maximum: i32,
    },
    /// The frame with this sequence number began.
    FrameSync(u32),
    /// An event of this other type.
    Other(u32),
}

impl From<&v4l2_event> for EventKind {
    fn from(raw: &v4l2_event) -> Self {
        // SAFETY: Every member of these unions is made of integers, and the
        // kernel wrote the whole event.
        let (control, value, value64, sync) = unsafe {
            let value = raw.u.ctrl.__bindgen_anon_1;
            (raw.u.ctrl, value.value, value.value64, raw.u.frame_sync)
        };
        match raw.type_ {
            V4L2_EVENT_CTRL => Self::Control {
                id: raw.id,
                changes: control.changes,
                value: match control.type_ {
                    V4L2_CTRL_TYPE_INTEGER64 => value64,
                    _ => value.into(),
                },
                flags: control.flags,
                minimum: control.minimum,
                maximum: control.maximum,
            },
            V4L2_EVENT_FRAME_SYNC => Self::FrameSync(sync.frame_sequence),
            other => Self::Other(other),
        }
    }
}

impl Node {
    /// Subscribes to a `V4L2_EVENT_*`, with `V4L2_EVENT_SUB_FL_*`.
    pub fn subscribe(&self, type_: u32, id: u32, flags: u32) -> Result<()> {
        let raw = v4l2_event_subscription {
            type_,
            id,
            flags,
            ..Default::default()
        };
        self.ioctl(ioctl::VIDIOC_SUBSCRIBE_EVENT, raw).map(drop)
    }

    /// Ends a subscription.
    pub fn unsubscribe(&self, type_: u32, id: u32) -> Result<()> {
        let raw = v4l2_event_subscription {
            type_,
            id,
            ..Default::default()
        };
        self.ioctl(ioctl::VIDIOC_UNSUBSCRIBE_EVENT, raw).map(drop)
    }

    /// `DQEVENT`, which waits unless the node is non-blocking.
    pub fn dequeue_event(&self) -> Result<Event> {
        let raw = self.ioctl(ioctl::VIDIOC_DQEVENT, Default::default())?;
        Ok(Event {
            kind: (&raw).into(),
            sequence: raw.sequence,
            pending: raw.pending,
            timestamp: Duration::new(raw.timestamp.tv_sec as u64, raw.timestamp.tv_nsec as u32),
        })
    }

    /// The next event, or `ETIMEDOUT` if none comes within `timeout`.
    pub fn next_event(&self, timeout: Duration) -> Result<Event> {
        self.wait_for(PollFlags::POLLPRI, timeout)?;
        self.dequeue_event()
    }
}
