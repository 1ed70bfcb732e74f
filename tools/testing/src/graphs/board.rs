// SPDX-License-Identifier: GPL-2.0

//! A camera that is made from a plan.

use super::Plan;
use std::path::PathBuf;
use viscam_testing::prelude::*;
use viscam_v4l::media::LinkEnd;
use viscam_v4l::{MediaDevice, Subdev, VideoNode};

/// A camera whose entities are known by their labels. Dropping it removes it.
pub struct Board {
    pub dir: CameraDir,
    pub plan: Plan,
}

impl Board {
    /// Plugs it in, with every sensor free-running.
    pub fn plug(&self) -> Result<(), Errno> {
        self.dir.set("live", "1")?;
        for sensor in self.plan.labels(&["sensor"]) {
            (self.subdev(sensor)?).set_control(cid::PACING, cid::pacing::FREE_RUNNING)?;
        }
        Ok(())
    }

    /// The path in a file of an entity's folder, or `ENODEV` if that is empty.
    pub fn path_in(&self, label: &str, file: &str) -> Result<PathBuf, Errno> {
        let file = format!("entity.{}/{file}", self.plan.index(label));
        self.dir.companion(&file)?.ok_or(Errno::ENODEV)
    }

    /// The node of an entity, or `ENODEV` if it has none now.
    pub fn path(&self, label: &str) -> Result<PathBuf, Errno> {
        self.path_in(label, "path")
    }

    pub fn subdev(&self, label: &str) -> Result<Subdev, Errno> {
        Subdev::open(self.path(label)?)
    }

    /// A video node, with the buffer type of its frames, or else that of its metadata.
    pub fn video(&self, label: &str) -> Result<VideoNode, Errno> {
        let node = VideoNode::open(self.path(label)?)?;
        let frames = V4L2_CAP_VIDEO_CAPTURE | V4L2_CAP_VIDEO_CAPTURE_MPLANE;
        Ok(match node.capability()?.device_caps {
            caps if caps & frames != 0 => node,
            caps if caps & V4L2_CAP_META_OUTPUT != 0 => {
                node.with_buffer_type(V4L2_BUF_TYPE_META_OUTPUT)
            }
            _ => node.with_buffer_type(V4L2_BUF_TYPE_META_CAPTURE),
        })
    }

    pub fn media(&self) -> Result<MediaDevice, Errno> {
        MediaDevice::open(self.dir.companion("media_node")?.ok_or(Errno::ENODEV)?)
    }

    /// The id of an entity in the media graph.
    pub fn id(&self, label: &str) -> Result<u32, Errno> {
        Ok(self.media()?.topology()?.entities[self.plan.index(label)].id)
    }

    /// Enables or disables the link between two pads, each given as `LABEL:PAD`.
    pub fn switch(&self, from: &str, to: &str, is_enabled: bool) -> Result<(), Errno> {
        let media = self.media()?;
        let topology = media.topology()?;
        let ends = [from, to].map(|end| {
            let (index, pad) = self.plan.end(end);
            let entity = topology.entities[index].id;
            LinkEnd { entity, pad }
        });
        let mut links = topology.links.iter().copied();
        let mut link = (links.find(|it| [it.source, it.sink] == ends)).ok_or(Errno::ENOENT)?;
        link.flags = link.flags & !MEDIA_LNK_FL_ENABLED | u32::from(is_enabled);
        media.setup_link(&link)
    }
}
