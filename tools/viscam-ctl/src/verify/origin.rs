// SPDX-License-Identifier: GPL-2.0

//! Works out which stream the files are to be from.

use crate::live::{route, Ends, Live};
use anyhow::{anyhow, ensure, Context, Result};
use viscam_model::description::Role;
use viscam_model::entity::BrokenPath;
use viscam_model::render::snapshot::Snapshot;

/// The stream that an unplug ended, if the node has had none since, or else the one that the camera
/// is set up for.
pub struct Origin {
    pub node: usize,
    /// The sensor that feeds the node.
    pub sensor: usize,
    /// The sensor that the user expects the frames from.
    pub expected: usize,
    /// What the last frame was made from, if an unplug ended the stream.
    pub past: Option<Snapshot>,
}

impl Origin {
    pub fn find(live: &Live, ends: &Ends) -> Result<Self> {
        let (graph, wish, wiring) = (&live.graph, live.wish(ends)?, live.wiring()?);
        let mut node = route::node(graph, &wiring, wish)?;
        // An unplug takes the links back to how they started, so they do not tell which node it was.
        let is_fed = live.entry.live && graph.path(node, &wiring).is_ok();
        if wish == route::Wish::default() && !is_fed {
            let mut nodes = [node].into_iter().chain(graph.with_role(Role::Capture));
            let ended = nodes.find(|&it| live.last_state(it).is_some());
            node = ended.unwrap_or(node);
        }
        let parse = |line: String| {
            Snapshot::parse(&line).context("the module is newer than this viscam-ctl")
        };
        let past = live.last_state(node).map(parse).transpose()?;
        ensure!(
            past.is_some() || live.entry.live,
            "{} is unplugged, and had sent no frame",
            live.name
        );

        let sensor = match past {
            // Nor do they tell which sensor it was, but the label does.
            Some(past) => {
                let node = Some(node);
                let likely = live.sensor(route::Wish { node, ..wish }, &wiring)?;
                let mut sensors = [likely].into_iter().chain(graph.with_role(Role::Sensor));
                let labelled = sensors.find(|&it| graph.label_of(it) == past.tone.label());
                labelled.unwrap_or(likely)
            }
            None => {
                let path = graph.likely_path(node, &wiring);
                let explain = |cause: BrokenPath| cannot_stream(graph.explain(cause));
                path.map_err(explain)?.sensor
            }
        };
        Ok(Self {
            node,
            sensor,
            expected: wish.source.unwrap_or(sensor),
            past,
        })
    }
}

/// The error for a camera whose path is broken by `cause`.
pub fn cannot_stream(cause: impl std::fmt::Display) -> anyhow::Error {
    anyhow!("the camera cannot have streamed as it is set up now: {cause}")
}
