// SPDX-License-Identifier: GPL-2.0

//! Rate limiting of log lines.
//!
//! C header: `include/linux/ratelimit.h`

use crate::media::bindings;
use kernel::{
    prelude::*,
    types::Opaque, //
};

/// Allows the kernel's default of ten log lines in five seconds.
#[pin_data]
pub struct RateLimit {
    #[pin]
    state: Opaque<bindings::ratelimit_state>,
}

// SAFETY: The state is plain counters and a spinlock, tied to no thread.
unsafe impl Send for RateLimit {}

// SAFETY: `___ratelimit` is meant to be called concurrently, and locks what it must.
unsafe impl Sync for RateLimit {}

impl RateLimit {
    /// A limit with its whole allowance left.
    pub fn new() -> impl PinInit<Self> {
        pin_init!(Self {
            // SAFETY: `slot` is writable, and the function initialises all of it.
            state <- Opaque::ffi_init(|slot| unsafe { bindings::ratelimit_default_init(slot) }),
        })
    }

    /// Whether one more line may be logged now. `topic` heads the count of lines held back.
    pub fn allows(&self, topic: &CStr) -> bool {
        // SAFETY: `new` initialised the state, and `topic` is not kept after the call.
        unsafe { bindings::___ratelimit(self.state.get(), topic.as_char_ptr()) != 0 }
    }
}
