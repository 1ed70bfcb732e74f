// SPDX-License-Identifier: GPL-2.0

//! What is known of a camera from one time that it is plugged in to the next.

use crate::model::render::snapshot::Snapshot;
use kernel::{
    new_mutex,
    prelude::*,
    sync::{
        Arc,
        Mutex, //
    }, //
};

/// Its lock is the innermost of all, so a stream may take it.
pub(super) type Memory = Mutex<Recalled>;

#[derive(Default)]
pub(super) struct Recalled {
    /// What the last frame of the last stream was made from.
    pub(super) last_frame: Option<Snapshot>,
    /// Whether the camera has been unplugged since that stream.
    pub(super) is_past: bool,
    /// The `N` that its `/dev/videoN` had last.
    pub(super) number: u8,
    /// The `N` to come back with after the unplug fault.
    pub(super) next_number: Option<u8>,
}

pub(super) fn new() -> Result<Arc<Memory>> {
    Arc::pin_init(new_mutex!(Recalled::default()), GFP_KERNEL)
}
