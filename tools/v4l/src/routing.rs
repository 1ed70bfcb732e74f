// SPDX-License-Identifier: GPL-2.0

//! The routing table of a sub-device.

use crate::{uapi::*, Result, Subdev, Which};

/// The most routes that the kernel passes in one call.
const ROOM: usize = 256;

/// A row of a routing table. Each end is a pad and a stream.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Route {
    pub sink: (u32, u32),
    pub source: (u32, u32),
    /// `V4L2_SUBDEV_ROUTE_FL_*`.
    pub flags: u32,
}

impl Route {
    /// An active route.
    pub const fn new(sink: (u32, u32), source: (u32, u32)) -> Self {
        Self {
            sink,
            source,
            flags: V4L2_SUBDEV_ROUTE_FL_ACTIVE,
        }
    }

    pub const fn is_active(self) -> bool {
        self.flags & V4L2_SUBDEV_ROUTE_FL_ACTIVE != 0
    }
}

impl Subdev {
    /// Whether it has routes, and the media core has the streams API on.
    pub fn has_streams(&self) -> Result<bool> {
        Ok(self.capabilities()? & V4L2_SUBDEV_CAP_STREAMS != 0)
    }

    /// `G_ROUTING`.
    pub fn routes(&self, which: Which) -> Result<Vec<Route>> {
        self.routing_call(VIDIOC_SUBDEV_G_ROUTING, which, &[])
    }

    /// `S_ROUTING`; returns the table that results.
    pub fn set_routes(&self, which: Which, routes: &[Route]) -> Result<Vec<Route>> {
        self.routing_call(VIDIOC_SUBDEV_S_ROUTING, which, routes)
    }

    fn routing_call(&self, request: u32, which: Which, routes: &[Route]) -> Result<Vec<Route>> {
        let mut rows = Vec::from_iter(routes.iter().map(|it| v4l2_subdev_route {
            sink_pad: it.sink.0,
            sink_stream: it.sink.1,
            source_pad: it.source.0,
            source_stream: it.source.1,
            flags: it.flags,
            ..Default::default()
        }));
        rows.resize(routes.len().max(ROOM), Default::default());
        let mut raw = v4l2_subdev_routing {
            which: which as u32,
            len_routes: rows.len() as u32,
            num_routes: routes.len() as u32,
            routes: rows.as_mut_ptr() as u64,
            ..Default::default()
        };
        // SAFETY: Both requests take this struct, whose pointer leads to `len_routes` rows.
        unsafe { self.raw_ioctl(request, &raw mut raw) }?;
        let rows = rows.iter().take(raw.num_routes as usize);
        Ok(Vec::from_iter(rows.map(|it| Route {
            sink: (it.sink_pad, it.sink_stream),
            source: (it.source_pad, it.source_stream),
            flags: it.flags,
        })))
    }
}
