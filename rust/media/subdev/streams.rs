// SPDX-License-Identifier: GPL-2.0

//! The streams that pass through a sub-device.
//!
//! A node starts each sub-device on its path itself, one after the other. If each started the one
//! before it, as C drivers do, a long path would use up the stack and nest as many locks.

use super::{
    shell::Notice,
    Shell, //
};
use crate::media::{
    base::errno,
    bindings,
    entity::{
        Direction,
        Endpoint,
        Entity,
        Link,
        Pad, //
    }, //
};
use core::mem;
use kernel::prelude::*;

impl Shell {
    pub(super) const ENTITY_OPS: &'static bindings::media_entity_operations =
        &bindings::media_entity_operations {
            link_validate: Some(Self::link_validate),
            has_pad_interdep: Some(Self::has_pad_interdep),
            // SAFETY: The rest are optional functions, for which zero is `None`.
            ..unsafe { mem::zeroed() }
        };

    /// The sub-device that `entity` is, unless it is a video node.
    pub(in crate::media) fn of(entity: &Entity) -> Option<&Self> {
        // SAFETY: Every sub-device that this module makes is a `Shell`, which embeds the entity.
        entity.subdev().map(|raw| unsafe { Self::from_raw(raw) })
    }

    /// Whether a stream leaves by any pad. The lock must be held.
    pub(super) fn is_streaming(&self) -> bool {
        self.lanes.iter().any(|(_, streams)| streams.get() > 0)
    }

    /// Has the driver check `link`, which ends at one of its pads.
    pub(in crate::media) fn validate(&self, link: &Link<'_>) -> Result {
        self.lock().notify(Notice::Validate(link))
    }

    /// # Safety
    ///
    /// `link` must be a data link into a `Shell`, in a graph whose pipeline is being started.
    unsafe extern "C" fn link_validate(link: *mut bindings::media_link) -> c_int {
        // SAFETY: In a data link the unions hold pads. Only a registered node starts a pipeline, and its
        // graph is not taken apart before that call has returned.
        let (source, sink) = unsafe {
            let (source, sink) = (
                (*link).__bindgen_anon_1.source,
                (*link).__bindgen_anon_2.sink,
            );
            (Endpoint::from_raw(source), Endpoint::from_raw(sink))
        };
        errno(|| match Link::between(source, sink)? {
            Some(link) => Self::of(sink.entity).ok_or(EINVAL)?.validate(&link),
            None => Ok(()),
        })
    }

    /// # Safety
    ///
    /// `entity` must be that of a `Shell`. The core asks only of a sink and a source, in either order.
    unsafe extern "C" fn has_pad_interdep(
        entity: *mut bindings::media_entity,
        first: c_uint,
        second: c_uint,
    ) -> bool {
        // SAFETY: The core keeps the entity valid during the call.
        let entity = unsafe { Entity::from_raw(entity) };
        let (sink, source) = match entity.pad(Pad(first)).raw_pad(Direction::Sink) {
            Some(_) => (first, second),
            None => (second, first),
        };
        let lane = Self::of(entity).and_then(|this| this.lanes.get(source as usize));
        lane.is_some_and(|(fed_by, _)| fed_by.checked_shr(sink).is_some_and(|it| it & 1 != 0))
    }
}

/// One stream that leaves a sub-device by a source pad, until this is dropped.
pub(in crate::media) struct Feed<'a> {
    shell: &'a Shell,
    pad: Pad,
}

impl<'a> Feed<'a> {
    /// Starts the stream, unless `source` is a pad of a video node.
    pub(in crate::media) fn start(source: Endpoint<'a>) -> Result<Option<Self>> {
        let (Some(shell), pad) = (Shell::of(source.entity), source.pad) else {
            return Ok(None);
        };
        let (_, streams) = shell.lanes.get(pad.0 as usize).ok_or(EINVAL)?;
        let held = shell.lock();
        if streams.get() == 0 {
            held.notify(Notice::Start(pad))?;
        }
        streams.set(streams.get().saturating_add(1));
        Ok(Some(Self { shell, pad }))
    }
}

impl Drop for Feed<'_> {
    fn drop(&mut self) {
        let held = self.shell.lock();
        if let Some((_, streams)) = self.shell.lanes.get(self.pad.0 as usize) {
            streams.set(streams.get().saturating_sub(1));
            if streams.get() == 0 {
                // It fails only once the driver has gone.
                let _ = held.notify(Notice::Stop(self.pad));
            }
        }
    }
}
