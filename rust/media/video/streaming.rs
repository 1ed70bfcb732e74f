// SPDX-License-Identifier: GPL-2.0

//! The videobuf2 operations of a node.
//!
//! videobuf2 calls each with the queue's lock held, which is the node's: from an ioctl, from the
//! release of a file, or while the node is unregistered.

use super::{
    pipeline::Pipeline,
    Node,
    Ops, //
};
use crate::media::{
    base::{
        errno,
        thread::Thread, //
    },
    bindings,
    vb2::{
        self,
        Queue,
        Worker,
        MAX_PLANES, //
    }, //
};
use core::mem;
use kernel::prelude::*;

/// A stream that is on. The fields are dropped in order: the thread ends before its sources stop.
pub(super) struct Running<S: vb2::Stream> {
    _thread: Thread<Worker<S>>,
    _pipeline: Pipeline,
}

impl<T: Ops> Node<T> {
    pub(super) const QUEUE_OPS: &'static bindings::vb2_ops = &bindings::vb2_ops {
        queue_setup: Some(Self::queue_setup),
        buf_prepare: Some(Self::buf_prepare),
        buf_queue: Some(Self::buf_queue),
        start_streaming: Some(Self::start_streaming),
        stop_streaming: Some(Self::stop_streaming),
        // SAFETY: The rest are optional functions, for which zero is `None`.
        ..unsafe { mem::zeroed() }
    };

    /// # Safety
    ///
    /// Must be called by videobuf2 for the queue of a `Node<T>`.
    unsafe extern "C" fn queue_setup(
        queue: *mut bindings::vb2_queue,
        buffer_count: *mut c_uint,
        plane_count: *mut c_uint,
        sizes: *mut c_uint,
        _devices: *mut *mut bindings::device,
    ) -> c_int {
        // SAFETY: The lock is held. The counts and the array, which has room for the most planes,
        // are locals of the caller.
        let ((node, guarded), buffer_count, plane_count, sizes) = unsafe {
            (
                Self::enter(queue),
                &mut *buffer_count,
                &mut *plane_count,
                &mut *sizes.cast::<[u32; MAX_PLANES]>(),
            )
        };
        errno(|| {
            let mut room = [0; MAX_PLANES];
            let needed = guarded.data.format()?.plane_sizes(&mut room)?;
            let sizes = sizes.get_mut(..needed.len()).ok_or(EINVAL)?;

            // `VIDIOC_CREATE_BUFS` brings sizes of its own, which may be larger.
            if *plane_count == 0 {
                *plane_count = needed.len() as c_uint;
                sizes.copy_from_slice(needed);
                *buffer_count = node.most_buffers.min(*buffer_count);
            } else if *plane_count as usize != needed.len()
                || sizes.iter().zip(needed).any(|(size, needed)| size < needed)
            {
                return Err(EINVAL);
            }
            // SAFETY: The lock is held.
            *buffer_count = unsafe { node.queue.affordable(*buffer_count, sizes) }?;
            Ok(())
        })
    }

    /// # Safety
    ///
    /// Must be called by videobuf2 for a buffer of a `Node<T>`.
    unsafe extern "C" fn buf_prepare(buffer: *mut bindings::vb2_buffer) -> c_int {
        // SAFETY: The lock is held.
        let (_, guarded) = unsafe { Self::enter((*buffer).vb2_queue) };
        errno(|| {
            let mut room = [0; MAX_PLANES];
            let sizes = guarded.data.format()?.plane_sizes(&mut room)?;
            // SAFETY: This is `buf_prepare`.
            unsafe { Queue::prepare(buffer, sizes) }
        })
    }

    /// # Safety
    ///
    /// Must be called by videobuf2 for a buffer of a `Node<T>`.
    unsafe extern "C" fn buf_queue(buffer: *mut bindings::vb2_buffer) {
        // SAFETY: This is `buf_queue` of that queue.
        unsafe { Self::of((*buffer).vb2_queue).queue.push(buffer) };
    }

    /// # Safety
    ///
    /// Must be called by videobuf2 for the queue of a `Node<T>`.
    unsafe extern "C" fn start_streaming(queue: *mut bindings::vb2_queue, _count: c_uint) -> c_int {
        // SAFETY: The lock is held.
        let (node, guarded) = unsafe { Self::enter(queue) };
        errno(|| {
            // SAFETY: Streams start from ioctls, which found the node registered under the lock.
            let running = unsafe { node.start(&mut guarded.data) }.inspect_err(|_| {
                // SAFETY: The lock is held, and after a failure no thread has run.
                unsafe { node.queue.give_back(bindings::VB2_BUF_STATE_QUEUED) }
            })?;
            guarded.running = Some(running);
            Ok(())
        })
    }

    /// # Safety
    ///
    /// The node must be registered, and `stop_streaming` must drop the result before all else.
    unsafe fn start(&self, data: &mut T) -> Result<Running<T::Stream>> {
        let raw = self.as_raw();
        // SAFETY: Withdrawing the node stops the stream before the graph comes apart.
        let pipeline = unsafe { Pipeline::start(raw, |link| data.validate_link(link)) }?;
        // SAFETY: The node and its queue outlive the stream, whose stop drops the worker first.
        let worker = unsafe { Worker::new(&self.queue, raw, data.start()?) }?;
        Ok(Running {
            _thread: Thread::spawn(self.entity().name(), worker)?,
            _pipeline: pipeline,
        })
    }

    /// # Safety
    ///
    /// Must be called by videobuf2 for the queue of a `Node<T>`.
    unsafe extern "C" fn stop_streaming(queue: *mut bindings::vb2_queue) {
        // SAFETY: The lock is held.
        let (node, guarded) = unsafe { Self::enter(queue) };
        guarded.running = None;
        // SAFETY: The lock is held. Each `Buffer` borrowed from the thread that was just joined.
        unsafe { node.queue.give_back(bindings::VB2_BUF_STATE_ERROR) };
    }
}
