// SPDX-License-Identifier: GPL-2.0

//! The streams that pass through a sub-device.
//!
//! A node starts each sub-device on its path itself, one after the other. If each started the one
//! before it, as C drivers do, a long path would use up the stack and nest as many locks.

use super::{
    shell::Notice,
    Shell,
    Stream, //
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
    },
    format::BusFormat, //
};
use core::mem;
use kernel::{
    error::to_result,
    prelude::*, //
};

/// One of the streams that the sink of a link expects.
#[non_exhaustive]
pub struct LinkStream<'a> {
    /// Where it comes from.
    pub source: Endpoint<'a>,
    /// Where it goes.
    pub sink: Endpoint<'a>,
    /// Its number at both.
    pub stream: Stream,
    /// Its ACTIVE format at the source, unless the source does not send it.
    pub format: Option<BusFormat>,
}

impl<'a> LinkStream<'a> {
    /// The stream between two pads, unless its source has no format: a video node's has none. Takes and
    /// drops the lock of the source's sub-device.
    pub(in crate::media) fn between(
        source: Endpoint<'a>,
        sink: Endpoint<'a>,
        stream: Stream,
    ) -> Result<Option<Self>> {
        let Some(subdev) = source.entity.subdev() else {
            return Ok(None);
        };
        let mut request = bindings::v4l2_subdev_format {
            which: bindings::V4L2_SUBDEV_FORMAT_ACTIVE,
            pad: source.pad.0,
            stream: stream.number(),
            ..Default::default()
        };
        // SAFETY: The entity keeps its sub-device valid, which has an active state. The core checks
        // the pad and the stream.
        let status = unsafe { bindings::v4l2_subdev_get_active_fmt(subdev, &mut request) };
        let format = match to_result(status) {
            Ok(()) => Some(BusFormat::from_raw(&request.format)),
            Err(error) if error == EINVAL => None,
            Err(error) if error == ENOTTY || error == ENOIOCTLCMD => return Ok(None),
            Err(error) => return Err(error),
        };
        Ok(Some(Self {
            source,
            sink,
            stream,
            format,
        }))
    }

    /// The link with the format of this stream, if that is sent.
    pub fn link(&self) -> Option<Link<'a>> {
        Some(Link {
            source: self.source,
            sink: self.sink,
            format: self.format?,
        })
    }
}

impl Shell {
    const ENTITY_OPS: bindings::media_entity_operations = bindings::media_entity_operations {
        link_validate: Some(Self::link_validate),
        has_pad_interdep: Some(Self::has_pad_interdep),
        // SAFETY: The rest are optional functions, for which zero is `None`.
        ..unsafe { mem::zeroed() }
    };

    /// The operations of an entity whose pads are joined by its routes, or else by its outline.
    pub(super) fn entity_ops(has_routes: bool) -> &'static bindings::media_entity_operations {
        match has_routes {
            true => &bindings::media_entity_operations {
                has_pad_interdep: Some(bindings::v4l2_subdev_has_pad_interdep),
                ..Self::ENTITY_OPS
            },
            false => &Self::ENTITY_OPS,
        }
    }

    /// The sub-device that `entity` is, unless it is a video node.
    pub(in crate::media) fn of(entity: &Entity) -> Option<&Self> {
        // SAFETY: Every sub-device that this module makes is a `Shell`, which embeds the entity.
        entity.subdev().map(|raw| unsafe { Self::from_raw(raw) })
    }

    /// Whether a stream leaves by any pad. The lock must be held.
    pub(super) fn is_streaming(&self) -> bool {
        self.lanes.iter().any(|(_, streams)| streams.get() > 0)
    }

    /// The streams that `pad` expects or sends, from the lowest number up.
    pub(in crate::media) fn streams(&self, pad: Pad) -> impl Iterator<Item = Stream> {
        let held = self.lock();
        let mut set = u64::from(!held.active().has_routes());
        for route in held.active().routes().filter(|route| route.is_active) {
            for end in [route.sink, route.source] {
                set |= u64::from(end.pad == pad) << end.stream.number();
            }
        }
        let streams = (0..).map_while(Stream::new);
        streams.filter(move |it| (set >> it.number()) & 1 != 0)
    }

    /// Has the driver check each stream that it expects on a link into its pad `sink`. The source is
    /// never locked together with it.
    pub(in crate::media) fn validate(&self, source: Endpoint<'_>, sink: Endpoint<'_>) -> Result {
        for stream in self.streams(sink.pad) {
            if let Some(stream) = LinkStream::between(source, sink, stream)? {
                self.lock().notify(Notice::Validate(&stream))?;
            }
        }
        Ok(())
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
        errno(|| Self::of(sink.entity).ok_or(EINVAL)?.validate(source, sink))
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
