// SPDX-License-Identifier: GPL-2.0

//! The routes, streams and internal pads of a sub-device.

use super::media::Subject;
use super::pad::Seen;
use crate::description::routes::{self, Listed, INTERNAL};
use crate::live::streams::{model_route, v4l_route};
use anyhow::{Context, Result};
use viscam_model::description::{Content, PadSet, PadStream, Role, Route};
use viscam_v4l::{media::Entity, uapi::V4L2_SUBDEV_ROUTE_FL_ACTIVE, Subdev, Which};

/// The routing table of a sub-device that has the streams API.
pub struct Table {
    listed: Vec<Listed>,
    internal: PadSet,
}

impl Table {
    /// Also gives the TRY state these routes, so that trials find the same streams there.
    pub fn read(subdev: &Subdev, raw: &Entity) -> Result<Self> {
        let rows = subdev.routes(Which::Active).context("G_ROUTING")?;
        // A driver that refuses has only one table, which the TRY state then has too.
        let _ = subdev.set_routes(Which::Try, &rows);
        let listed = rows.into_iter().map(|row| Listed {
            route: model_route(row),
            other_flags: match row.flags & !V4L2_SUBDEV_ROUTE_FL_ACTIVE {
                0 => String::new(),
                flags => format!("{flags:#x}"),
            },
        });
        let internal = (0..raw.pads.len()).filter(|&it| raw.pads[it] & INTERNAL != 0);
        Ok(Self {
            listed: listed.collect(),
            internal: routes::pad_set(internal),
        })
    }

    /// Each end of an active route, in order.
    pub fn streams(&self) -> Vec<PadStream> {
        let active = self.listed.iter().map(|it| it.route);
        let active = active.filter(|it| it.is_active);
        let mut ends: Vec<_> = active.flat_map(|it| [it.sink, it.source]).collect();
        ends.sort();
        ends.dedup();
        ends
    }

    pub fn is_internal(&self, pad: usize) -> bool {
        self.internal.contains(pad)
    }

    /// Gives the entity, whose role is settled, what it can have of the table.
    pub fn describe(&self, subject: &mut Subject) {
        let entity = &mut subject.entity;
        if entity.role == Role::Relay {
            // Any of its pads can be routed pixels or metadata.
            (entity.pads.iter_mut()).for_each(|it| it.carries = Content::Pixels);
        }
        routes::adopt(entity, &self.listed, self.internal);
        let differences = routes::differences(entity, &self.listed, self.internal);
        for difference in differences {
            subject.note(routes::in_words(difference));
        }
    }

    /// Drops the internal pads that come last. The others stay, so that no pad's number changes.
    pub fn drop_internal_pads(&self, subject: &mut Subject) {
        let pads = &mut subject.entity.pads;
        let last = (0..pads.len()).rfind(|&it| !self.is_internal(it));
        let (all, kept) = (pads.len(), last.map_or(pads.len(), |it| it + 1));
        pads.truncate(kept);
        for at in kept..all {
            subject.note(format!("pad {at} is left out, as it is an internal pad"));
        }
    }

    /// The internal pad that stands for a sensor's pixel array.
    pub fn array<'a, 'b>(&self, seen: &'b [Seen<'a>]) -> Option<&'b Seen<'a>> {
        (seen.iter()).find(|it| self.is_internal(it.index) && !it.format.code.is_metadata())
    }
}

/// Tries a route between each two pads, to find the sinks that each source can be fed from. That
/// leaves the TRY state with other routes.
pub fn describe_feeders(subject: &mut Subject, subdev: &Subdev) {
    let entity = &mut subject.entity;
    let pads = 0..entity.pads.len();
    for source in pads.clone() {
        let sinks = || pads.clone().filter(|&it| entity.feeds(it, source));
        let is_joined = |&sink: &usize| {
            let mut own = entity.routes.iter();
            let trial = v4l_route(Route::new(sink.into(), source.into()));
            own.any(|it| (it.sink.pad, it.source.pad) == (sink, source))
                || subdev.set_routes(Which::Try, &[trial]).is_ok()
        };
        let joined = routes::pad_set(sinks().filter(is_joined));
        if joined.0 != 0 && joined != routes::pad_set(sinks()) {
            entity.pads[source].from = Some(joined);
        }
    }
}
