// SPDX-License-Identifier: GPL-2.0

//! Finding one of a camera's nodes.

use crate::live::names::{self, Kind};
use crate::live::{route, Live};
use anyhow::{bail, Context, Result};
use clap::Args;
use std::path::Path;

/// The arguments of `viscam-ctl node`.
#[derive(Args)]
pub struct Node {
    camera: String,
    /// An entity's name or id, or a kind: media, video, sensor, scaler, metadata, scene, raw,
    /// receiver or lens [default: a capture node that frames can reach]
    entity: Option<String>,
}

impl Node {
    /// The node's path.
    pub fn run(&self) -> Result<String> {
        let live = Live::find(&self.camera)?;
        live.media_path()?;
        Ok(self.path(&live)?.display().to_string())
    }

    fn path<'a>(&self, live: &'a Live) -> Result<&'a Path> {
        let (camera, graph) = (&self.camera, &live.graph);
        let Some(text) = &self.entity else {
            return live.path(route::node(graph, &live.wiring()?, Default::default())?);
        };
        if names::called(graph, text).next().is_none() {
            if text.eq_ignore_ascii_case("media") {
                return live.media_path();
            }
            if text.eq_ignore_ascii_case("scene") {
                let first = live.entry.scene_path.as_deref();
                return first.with_context(|| {
                    format!("{camera} has no scene node; create it with scene_node=1")
                });
            }
            if let Some(scene) = live.scene_called(text) {
                return Ok(scene);
            }
            if let Some(kind) = Kind::named(text).filter(|it| it.entity(graph).is_none()) {
                let advice = match kind.attribute.filter(|_| live.is_shorthand()) {
                    Some(attribute) => format!("create it with {attribute}=1"),
                    None => "see viscam-ctl graph".into(),
                };
                bail!("{camera} has no {} node; {advice}", kind.name);
            }
        }
        live.path(names::find(graph, text, None)?)
    }
}
