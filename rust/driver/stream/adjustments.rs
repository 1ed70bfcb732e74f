// SPDX-License-Identifier: GPL-2.0

//! What a capture node's own controls do to its frames.

use crate::{
    driver::{
        context::Context,
        controls, //
    },
    media::control::{
        Controls,
        Id,
        Watcher, //
    },
    model::{
        description::{
            initial_value,
            Control, //
        },
        render::{
            frame::Look,
            Adjustments, //
        }, //
    }, //
};
use kernel::{
    new_mutex,
    prelude::*,
    sync::{
        Arc,
        Mutex, //
    }, //
};

/// The described controls of a video node. The framework holds their values. This keeps what those
/// mean for a frame, so that the stream need not wait for the node.
#[pin_data]
pub(in crate::driver) struct NodeControls {
    context: Arc<Context>,
    node: usize,
    #[pin]
    adjustments: Mutex<Adjustments>,
}

impl NodeControls {
    pub(in crate::driver) fn new(context: &Arc<Context>, node: usize) -> Result<Arc<Self>> {
        let all = &context.entity(node)?.details.controls;
        let this = pin_init!(Self {
            context: context.clone(),
            node,
            adjustments <- new_mutex!(Adjustments::of(all, |id| initial_value(all, id))),
        });
        Arc::pin_init(this, GFP_KERNEL)
    }

    pub(in crate::driver) fn described(&self) -> Result<&[Control]> {
        Ok(&self.context.entity(self.node)?.details.controls)
    }

    /// Makes their present values part of `look`.
    pub(in crate::driver) fn adjust(&self, look: &mut Look) {
        self.adjustments.lock().apply(look);
    }
}

impl Watcher for NodeControls {
    fn set_control(&self, held: Controls<'_>, written: Id, new: i64) -> Result {
        let all = self.described()?;
        let adjustments = Adjustments::of(all, controls::follow(all, held, written, new)?);
        *self.adjustments.lock() = adjustments;
        Ok(())
    }
}
