// SPDX-License-Identifier: GPL-2.0

//! Finding and opening viscam cameras, however they were made.

use crate::{errno_of, uapi::*, Errno, MediaDevice, Result, Subdev, VideoNode};
use std::fs;
use std::path::PathBuf;

/// The platform driver's folder, with its `bind` and `unbind` files.
pub const DRIVER_DIR: &str = "/sys/bus/platform/drivers/viscam";

/// Where the nodes of a live camera with a sensor, a scaler and a capture node are.
///
/// For any other graph, see [`CameraDir::nodes`](crate::CameraDir::nodes) and
/// [`Topology`](crate::Topology).
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct NodePaths {
    /// The platform device, `viscam.N`.
    pub dev_name: String,
    pub media: PathBuf,
    pub video: PathBuf,
    pub sensor: PathBuf,
    pub scaler: PathBuf,
}

impl NodePaths {
    /// Every live camera that has all four, in order of number; `ENOENT` if viscam is not loaded.
    pub fn all() -> Result<Vec<Self>> {
        let entries = fs::read_dir(DRIVER_DIR).map_err(errno_of)?.flatten();
        let mut numbers: Vec<u32> = entries
            .filter_map(|entry| {
                entry
                    .file_name()
                    .to_str()?
                    .strip_prefix("viscam.")?
                    .parse()
                    .ok()
            })
            .collect();
        numbers.sort_unstable();
        numbers
            .iter()
            .map(|number| Self::of(&format!("viscam.{number}")))
            .filter(|paths| *paths != Err(Errno::ENODEV))
            .collect()
    }

    /// The nodes of the platform device `dev_name`, read from its graph.
    pub fn of(dev_name: &str) -> Result<Self> {
        let media = MediaDevice::path_of(dev_name)?;
        let entities = MediaDevice::open(&media)?.topology()?.entities;
        let node = |function| {
            let entity = entities.iter().find(|entity| entity.function == function);
            entity
                .and_then(|entity| entity.node.clone())
                .ok_or(Errno::ENODEV)
        };
        Ok(Self {
            dev_name: dev_name.to_owned(),
            media,
            video: node(MEDIA_ENT_F_IO_V4L)?,
            sensor: node(MEDIA_ENT_F_CAM_SENSOR)?,
            scaler: node(MEDIA_ENT_F_PROC_VIDEO_SCALER)?,
        })
    }

    /// Opens all four nodes.
    pub fn open(&self) -> Result<Camera> {
        Ok(Camera {
            media: MediaDevice::open(&self.media)?,
            video: VideoNode::open(&self.video)?,
            sensor: Subdev::open(&self.sensor)?,
            scaler: Subdev::open(&self.scaler)?,
            paths: self.clone(),
        })
    }
}

/// A camera with all its nodes open.
#[derive(Clone, Debug)]
pub struct Camera {
    pub paths: NodePaths,
    pub media: MediaDevice,
    pub video: VideoNode,
    pub sensor: Subdev,
    pub scaler: Subdev,
}
