// SPDX-License-Identifier: GPL-2.0

//! The routes of a live camera, which programs see only where the media core has the streams API on.

use super::Live;
use anyhow::{anyhow, Context, Result};
use viscam_model::description::{Entity, PadStream, Route, Routing, Text};
use viscam_v4l::{self as v4l, uapi::V4L2_SUBDEV_ROUTE_FL_ACTIVE, Which};

/// Why routes and streams cannot be seen, and what to do about it.
pub const NO_STREAMS_API: &str = "this kernel's media core has the streams API switched off; \
    start the guest with viscam-run --streams";

impl Live {
    /// The entities that have routes, and a node to show them on.
    pub fn routers(&self) -> impl Iterator<Item = usize> + '_ {
        let has_both = |(_, it): &(usize, &Entity)| it.has_routes() && it.has_node;
        (self.graph.entities().iter().enumerate().filter(has_both)).map(|it| it.0)
    }

    /// Whether the camera has routes that programs cannot see or change.
    pub fn hides_routes(&self) -> Result<bool> {
        match self.routers().next() {
            Some(entity) => Ok(!self.subdev(entity)?.has_streams()?),
            None => Ok(false),
        }
    }

    /// The active routes of `entity`. They come from its folder, since calls on its node may be
    /// failing, or being counted.
    pub(super) fn active_routes(&self, entity: usize) -> Result<Option<Routing>> {
        let dir = self.dir.as_ref().context("the camera has no folder")?;
        let text = dir.get(&format!("{}/active_routes", self.folders[entity]))?;
        let routes = Vec::<Route>::read(&text).map_err(|error| anyhow!("{error}"))?;
        Ok(Routing::of(routes))
    }

    /// The whole routing table of `entity`, which needs the streams API.
    pub fn routes(&self, entity: usize) -> Result<Vec<Route>> {
        let routes = self.subdev(entity)?.routes(Which::Active)?;
        Ok(routes.into_iter().map(model_route).collect())
    }
}

pub fn model_route(route: v4l::Route) -> Route {
    let end = |(pad, stream): (u32, u32)| PadStream::new(pad as usize, stream);
    Route {
        sink: end(route.sink),
        source: end(route.source),
        is_active: route.is_active(),
    }
}

pub fn v4l_route(route: Route) -> v4l::Route {
    let end = |it: PadStream| (it.pad as u32, it.stream);
    v4l::Route {
        sink: end(route.sink),
        source: end(route.source),
        flags: u32::from(route.is_active) * V4L2_SUBDEV_ROUTE_FL_ACTIVE,
    }
}
