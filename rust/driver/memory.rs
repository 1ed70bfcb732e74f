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

/// The last stream of one capture node.
#[derive(Clone, Copy, Default)]
pub(super) struct LastStream {
    /// What its last frame was made from.
    pub(super) frame: Option<Snapshot>,
    /// Whether the camera has been unplugged since.
    pub(super) is_past: bool,
}

#[derive(Default)]
pub(super) struct Recalled {
    /// For each capture node in order, as far as they have streamed.
    pub(super) streams: KVVec<LastStream>,
    /// The `N` that its first `/dev/videoN` had last.
    pub(super) number: u8,
    /// The `N` to come back with after the unplug fault.
    pub(super) next_number: Option<u8>,
}

pub(super) fn new() -> Result<Arc<Memory>> {
    Arc::pin_init(new_mutex!(Recalled::default()), GFP_KERNEL)
}
