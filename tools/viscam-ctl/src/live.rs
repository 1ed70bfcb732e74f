// SPDX-License-Identifier: GPL-2.0

//! A camera that exists: its graph, and the nodes through which it is read and set.

mod look;
pub mod names;
pub mod route;
pub mod state;
pub mod streams;

pub use names::Ends;
pub use state::State;

use crate::cameras::{self, Entry};
use crate::description::folder;
use crate::errno::explain;
use anyhow::{anyhow, ensure, Context, Result};
use std::path::{Path, PathBuf};
use viscam_model::description::{Draft, End, Role, SCENE_NAME};
use viscam_model::entity::{Graph, Wiring};
use viscam_v4l::media::{Link, LinkEnd};
use viscam_v4l::{uapi::*, CameraDir, Errno, MediaDevice, Subdev, VideoNode};

/// The nodes of one entity.
#[derive(Clone, Default)]
pub struct Nodes {
    pub own: Option<PathBuf>,
    /// That of a sensor's scene.
    pub scene: Option<PathBuf>,
}

/// A camera, which may be unplugged. A node is opened only when it is needed, as calls on it may be
/// failing, or being counted.
pub struct Live {
    /// What the user called it.
    pub name: String,
    pub entry: Entry,
    pub graph: Graph,
    /// For each entity.
    pub nodes: Vec<Nodes>,
    dir: Option<CameraDir>,
    /// The folder of each entity, unless the attributes are shorthand for them.
    folders: Vec<String>,
}

impl Live {
    /// Finds a camera, and opens none of its nodes. One that came with the module is taken to have
    /// the default attributes, which give it the right entities and links.
    pub fn find(camera: &str) -> Result<Self> {
        let entry = cameras::find(camera)?;
        let dir = entry.name.as_deref().map(CameraDir::existing).transpose()?;
        let (draft, folders) = match &dir {
            Some(dir) => (folder::draft(dir)?, dir.parts("entity.")?),
            None => (Draft::default(), Vec::new()),
        };
        let graph = graph_of(&draft)?;
        let nodes = match dir.as_ref().filter(|_| !folders.is_empty()) {
            Some(dir) => {
                let nodes = folders.iter().map(|folder| {
                    Ok(Nodes {
                        own: dir.companion(&format!("{folder}/path"))?,
                        scene: dir.companion(&format!("{folder}/scene_path"))?,
                    })
                });
                nodes.collect::<Result<_>>()?
            }
            None => chain_nodes(&graph, &entry),
        };
        Ok(Self {
            name: camera.to_owned(),
            entry,
            graph,
            nodes,
            dir,
            folders,
        })
    }

    /// As [`Self::find`], for a command that needs the camera's formats too.
    pub fn with_formats(camera: &str) -> Result<Self> {
        let mut live = Self::find(camera)?;
        let first = live.graph.with_role(Role::Capture).next();
        if let (None, Some(node)) = (&live.dir, first) {
            let (video, mut draft) = (live.video(node)?, Draft::default());
            draft.config.io_mc = video.capability()?.device_caps & V4L2_CAP_IO_MC != 0;
            draft.config.multiplanar = video.is_multiplanar();
            live.graph = graph_of(&draft)?;
        }
        Ok(live)
    }

    /// The path of the media node. It fails if the camera is unplugged.
    pub fn media_path(&self) -> Result<&Path> {
        let path = self.entry.media_node.as_deref();
        path.with_context(|| format!("{} is unplugged; see viscam-ctl plug", self.name))
    }

    /// The path of the node of `entity`.
    pub fn path(&self, entity: usize) -> Result<&Path> {
        self.media_path()?;
        let path = self.nodes[entity].own.as_deref();
        path.with_context(|| format!("{} has no node", names::quoted(&self.graph, entity)))
    }

    fn open<T>(&self, path: &Path, open: impl Fn(&Path) -> Result<T, Errno>) -> Result<T> {
        let what = || format!("cannot open {} of {}", path.display(), self.name);
        open(path).map_err(|errno| explain(errno, what()))
    }

    pub fn media(&self) -> Result<MediaDevice> {
        self.open(self.media_path()?, |it| MediaDevice::open(it))
    }

    pub fn subdev(&self, entity: usize) -> Result<Subdev> {
        self.open(self.path(entity)?, |it| Subdev::open(it))
    }

    pub fn video(&self, entity: usize) -> Result<VideoNode> {
        self.open(self.path(entity)?, |it| VideoNode::open(it))
    }

    /// Opens a node for its controls, and makes no call on it.
    pub fn controls(&self, entity: usize) -> Result<viscam_v4l::Node> {
        self.open(self.path(entity)?, |it| viscam_v4l::Node::open(it))
    }

    /// Each link as the media device knows it, with the flags that it has at first.
    pub fn media_links(&self) -> Vec<Link> {
        let ids = Vec::from_iter(self.graph.ids());
        let end = |end: End| LinkEnd {
            entity: ids[end.entity],
            pad: end.pad as u32,
        };
        let links = self.graph.links().iter().map(|link| Link {
            source: end(link.from),
            sink: end(link.to),
            flags: link.flags.0,
        });
        links.collect()
    }

    /// The links and routes as they are now, or at first if the camera is unplugged.
    pub fn wiring(&self) -> Result<Wiring> {
        let mut wiring = self.graph.initial_wiring()?;
        wiring.links = self.links()?;
        for entity in self.routers().filter(|_| self.entry.live) {
            wiring.routes[entity] = self.active_routes(entity)?;
        }
        Ok(wiring)
    }

    fn links(&self) -> Result<Vec<bool>> {
        let mut links = self.media_links();
        let is_fixed = |link: &Link| link.flags & MEDIA_LNK_FL_IMMUTABLE != 0;
        if self.entry.live && !links.iter().all(is_fixed) {
            let now = self.media()?.topology().context("cannot read the links")?;
            for link in &mut links {
                let ends = (link.source, link.sink);
                let found = now.links.iter().find(|it| (it.source, it.sink) == ends);
                link.flags = found.map_or(link.flags, |it| it.flags);
            }
        }
        let is_enabled = |link: &Link| link.flags & MEDIA_LNK_FL_ENABLED != 0;
        Ok(links.iter().map(is_enabled).collect())
    }

    /// The entity whose node the camera was named by. A scene node stands for its sensor.
    pub fn named_entity(&self) -> Option<usize> {
        let is_name = self.entry.name.as_ref() == Some(&self.name);
        let path = Some(Path::new(&self.name).canonicalize().ok()?).filter(|_| !is_name);
        let is_it = |it: &Nodes| path.is_some() && (it.own == path || it.scene == path);
        self.nodes.iter().position(is_it)
    }

    /// Whether its attributes are shorthand for its entities.
    pub fn is_shorthand(&self) -> bool {
        self.folders.is_empty()
    }

    /// The scene node whose entity is called `name`. The model's graph does not have those.
    pub fn scene_called(&self, name: &str) -> Option<&Path> {
        let index = match name.strip_prefix(SCENE_NAME.to_str().ok()?)? {
            "" => 0,
            number => number
                .strip_prefix('-')?
                .parse::<usize>()
                .ok()?
                .checked_sub(1)?,
        };
        let mut scenes = self.nodes.iter().filter_map(|it| it.scene.as_deref());
        scenes.nth(index)
    }

    /// What the last frame of `node` was made from, if an unplug ended its stream.
    pub fn last_state(&self, node: usize) -> Option<String> {
        let file = match self.folders.get(node) {
            Some(folder) => format!("{folder}/last_state"),
            None if self.graph.with_role(Role::Capture).next()? == node => "last_state".into(),
            None => return None,
        };
        let state = self.dir.as_ref()?.get(&file).ok();
        state.filter(|it| !it.is_empty())
    }

    /// The entities that `ends` name, or else that the camera was named by.
    pub fn wish(&self, ends: &Ends) -> Result<route::Wish> {
        let find = |text: &Option<String>, role, option| match text {
            Some(text) => names::find(&self.graph, text, Some(role))
                .map(Some)
                .context(option),
            None => Ok(None),
        };
        let mut wish = route::Wish {
            node: find(&ends.node, Role::Capture, "--node")?,
            source: find(&ends.source, Role::Sensor, "--source")?,
        };
        let named = self.named_entity();
        match named.map(|it| self.graph.entities()[it].role) {
            Some(Role::Capture) => wish.node = wish.node.or(named),
            Some(Role::Sensor) if wish.node.is_none() => wish.source = wish.source.or(named),
            _ => {}
        }
        Ok(wish)
    }

    /// The sensor that a command is for, while the camera has this `wiring`.
    pub fn sensor(&self, wish: route::Wish, wiring: &Wiring) -> Result<usize> {
        let first = self.graph.with_role(Role::Sensor).next();
        let first = first.with_context(|| format!("{} has no sensor", self.name))?;
        let feeder = |node| route::sensor(&self.graph, wiring, node);
        match (wish.source, wish.node) {
            (Some(source), _) => Ok(source),
            (None, Some(node)) => feeder(node).with_context(|| {
                let node = names::quoted(&self.graph, node);
                format!("no sensor can feed {node}; name one with --source")
            }),
            (None, None) => {
                let node = route::node(&self.graph, wiring, wish).ok();
                Ok(node.and_then(feeder).unwrap_or(first))
            }
        }
    }
}

pub fn graph_of(draft: &Draft) -> Result<Graph> {
    let checked = draft.check();
    ensure!(
        checked.is_ok(),
        "the camera's folder does not describe one that can be made; see viscam-ctl describe"
    );
    Graph::new(draft).map_err(|error| anyhow!("{error}"))
}

/// The nodes of a camera without entity folders, which has one entity of each kind at most.
fn chain_nodes(graph: &Graph, entry: &Entry) -> Vec<Nodes> {
    let mut nodes = vec![Nodes::default(); graph.entities().len()];
    for kind in &names::KINDS {
        if let Some(entity) = kind.entity(graph) {
            nodes[entity].own = entry.path(kind.name).cloned();
        }
    }
    for sensor in graph.with_role(Role::Sensor) {
        nodes[sensor].scene = entry.scene_path.clone();
    }
    nodes
}
