// SPDX-License-Identifier: GPL-2.0

//! A wake-up that is not lost if it comes early.
//!
//! Unlike `CondVar`, it can be waited for until an absolute, high-resolution deadline.

use super::thread::Current;
use crate::media::bindings;
use core::ptr;
use kernel::{
    prelude::*,
    static_lock_class,
    sync::atomic::{
        Atomic,
        Full,
        Release, //
    },
    task::{
        TASK_INTERRUPTIBLE,
        TASK_NORMAL, //
    },
    types::Opaque, //
};

/// Tells a thread that something it waits for may have changed.
#[pin_data]
pub struct Doorbell {
    #[pin]
    waiters: Opaque<bindings::wait_queue_head>,
    rung: Atomic<u32>,
}

// SAFETY: A wait queue is tied to no thread.
unsafe impl Send for Doorbell {}

// SAFETY: A wait queue has its own lock, and `rung` is atomic.
unsafe impl Sync for Doorbell {}

impl Doorbell {
    /// A bell that has not been rung.
    pub fn new() -> impl PinInit<Self> {
        pin_init!(Self {
            // SAFETY: `slot` is writable and pinned; the name and the key are static.
            waiters <- Opaque::ffi_init(|slot| unsafe {
                bindings::__init_waitqueue_head(
                    slot,
                    c"Doorbell".as_char_ptr(),
                    static_lock_class!().as_ptr(),
                )
            }),
            rung: Atomic::new(0),
        })
    }

    /// Ends the current wait or, if there is none, the next one.
    pub fn ring(&self) {
        self.rung.store(1, Release);
        // SAFETY: `new` initialised the queue, and its entries' wake function takes no key.
        unsafe { bindings::__wake_up(self.waiters.get(), TASK_NORMAL, 0, ptr::null_mut()) };
    }

    /// Sleeps until the bell rings, `deadline` passes or the thread must stop. May end early.
    pub(in crate::media) fn wait(&self, thread: &Current, deadline: Option<u64>) {
        let entry = Opaque::<bindings::wait_queue_entry>::uninit();
        let mut expiry = deadline.map(|time| i64::try_from(time).unwrap_or(i64::MAX));
        let expiry = expiry.as_mut().map_or(ptr::null_mut(), ptr::from_mut);

        // SAFETY: `entry` does not move, and `finish_wait` below unlinks it before it goes.
        unsafe {
            bindings::init_wait(entry.get());
            bindings::prepare_to_wait(self.waiters.get(), entry.get(), TASK_INTERRUPTIBLE);
        }
        // The task is marked as sleeping by now, so a ring or a stop after this test wakes it.
        if self.rung.xchg(0, Full) == 0 && !thread.is_stopping() {
            // SAFETY: `expiry` points to a local, or is null, which means no deadline.
            unsafe {
                bindings::schedule_hrtimeout(expiry, bindings::hrtimer_mode_HRTIMER_MODE_ABS)
            };
        }
        // SAFETY: `entry` was initialised for this queue above.
        unsafe { bindings::finish_wait(self.waiters.get(), entry.get()) };
    }
}
