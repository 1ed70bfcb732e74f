// SPDX-License-Identifier: GPL-2.0

//! The read-only files, which say where a live camera is and how it is wired. Each is empty
//! while it has nothing to say.

use super::{
    path::{
        PartKind,
        Path, //
    },
    state::Shared, //
};
use crate::{
    driver::camera::NAME,
    model::description::Role, //
};
use core::fmt::Write;
use kernel::prelude::*;

#[derive(Clone, Copy)]
pub(super) enum Fact {
    Device,
    MediaNode,
    /// The node of an entity with this role, after this many others.
    Node(Role, usize),
    /// The node of the entity whose folder it is in.
    OwnNode,
    /// The scene node of that entity, or the first of the camera.
    SceneNode,
    /// What the last frame of that entity, or of the first capture node, was made from. It is shown
    /// only from an unplug until the next stream.
    LastState,
    /// The routes of that entity that are active now. Reading them makes no call on its node.
    ActiveRoutes,
}

/// The files that a kind of folder has.
pub(super) fn of(kind: PartKind) -> &'static [(&'static str, Fact)] {
    match kind {
        PartKind::Camera => &[
            ("dev_name", Fact::Device),
            ("media_node", Fact::MediaNode),
            ("video_node", Fact::Node(Role::Capture, 0)),
            ("sensor_node", Fact::Node(Role::Sensor, 0)),
            ("scaler_node", Fact::Node(Role::Scaler, 0)),
            ("metadata_path", Fact::Node(Role::Metadata, 0)),
            ("scene_path", Fact::SceneNode),
            ("raw_path", Fact::Node(Role::Capture, 1)),
            ("receiver_path", Fact::Node(Role::Relay, 0)),
            ("lens_path", Fact::Node(Role::Lens, 0)),
            ("last_state", Fact::LastState),
        ],
        PartKind::Entity => &[
            ("path", Fact::OwnNode),
            ("scene_path", Fact::SceneNode),
            ("last_state", Fact::LastState),
            ("active_routes", Fact::ActiveRoutes),
        ],
        _ => &[],
    }
}

impl Fact {
    /// Writes what the file holds in the folder at `path`.
    pub(super) fn show(self, shared: &Shared, path: Path, page: &mut impl Write) -> Result {
        let state = shared.state.lock();
        let (own, nodes_before) = state.parts.rank(path);
        if let Self::LastState = self {
            let is_capture = path == Path::CAMERA || state.parts.role(path) == Some(Role::Capture);
            let memory = shared.memory.lock();
            let last = memory
                .streams
                .get(nodes_before)
                .filter(|it| it.is_past && is_capture);
            return Ok(last
                .and_then(|it| it.frame.as_ref())
                .map_or(Ok(()), |it| writeln!(page, "{it}"))?);
        }

        let Some(camera) = &state.camera else {
            return Ok(());
        };
        let graph = camera.graph();
        let shown = camera.with_numbers(|numbers| {
            let node = |index: usize| {
                let is_video = graph.entities().get(index)?.role.is_video_node();
                Some((
                    if is_video { "video" } else { "v4l-subdev" },
                    (*numbers.nodes.get(index)?)?,
                ))
            };
            let scenes = numbers.scenes.iter().enumerate();
            let mut scenes = scenes.filter(|it| path == Path::CAMERA || it.0 == own);
            let name = match self {
                Self::Device => {
                    return writeln!(
                        page,
                        "{}.{}",
                        NAME.to_str().unwrap_or_default(),
                        camera.id()
                    )
                }
                Self::ActiveRoutes => {
                    let mut routes = camera.routing(own).unwrap_or_default().iter();
                    return routes.try_for_each(|it| writeln!(page, "{it}"));
                }
                Self::MediaNode => Some(("media", numbers.media)),
                Self::Node(role, others) => graph.with_role(role).nth(others).and_then(node),
                Self::OwnNode => node(own),
                Self::SceneNode => scenes.find_map(|it| Some(("video", (*it.1)?))),
                Self::LastState => None,
            };
            name.map_or(Ok(()), |(stem, number)| {
                writeln!(page, "/dev/{stem}{number}")
            })
        });
        Ok(shown.unwrap_or(Ok(()))?)
    }
}
