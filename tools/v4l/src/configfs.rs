// SPDX-License-Identifier: GPL-2.0

//! Making and removing cameras through configfs.

use crate::{errno_of, Errno, NodePaths, Result};
use std::fs::{self, File};
use std::io::Write;
use std::path::{Path, PathBuf};
use std::thread::sleep;
use std::time::{Duration, Instant};

/// The folder that holds one folder for each camera.
pub const ROOT: &str = "/sys/kernel/config/viscam";

/// How long the nodes may take to appear where `/dev` is not a devtmpfs.
const NODE_TIMEOUT: Duration = Duration::from_secs(10);

/// The files of a camera's folder that hold the path of its first node of a kind.
const NODE_FILES: [&str; 9] = [
    "media_node",
    "video_node",
    "sensor_node",
    "scaler_node",
    "metadata_path",
    "scene_path",
    "raw_path",
    "receiver_path",
    "lens_path",
];

/// A camera's folder in configfs.
#[derive(Debug)]
pub struct CameraDir {
    name: String,
    path: PathBuf,
    remove_on_drop: bool,
}

impl CameraDir {
    /// Makes the folder. Dropping the result removes it, and unplugs the camera.
    pub fn create(name: &str) -> Result<Self> {
        let mut dir = Self::named(name)?;
        fs::create_dir(&dir.path).map_err(errno_of)?;
        dir.remove_on_drop = true;
        Ok(dir)
    }

    /// A folder that exists already, and stays when the result is dropped.
    pub fn existing(name: &str) -> Result<Self> {
        let dir = Self::named(name)?;
        fs::read_dir(&dir.path).map_err(errno_of)?;
        Ok(dir)
    }

    /// Every folder, in order of name.
    pub fn all() -> Result<Vec<Self>> {
        let entries = fs::read_dir(ROOT).map_err(errno_of)?.flatten();
        let mut names: Vec<_> = entries
            .filter(|entry| entry.path().is_dir())
            .filter_map(|entry| entry.file_name().into_string().ok())
            .collect();
        names.sort_unstable();
        names.iter().map(|name| Self::named(name)).collect()
    }

    /// Gives `EINVAL` for a name that would lead to some other folder.
    fn named(name: &str) -> Result<Self> {
        if matches!(name, "" | "." | "..") || name.contains(['/', '\0']) {
            return Err(Errno::EINVAL);
        }
        Ok(Self {
            name: name.to_owned(),
            path: Path::new(ROOT).join(name),
            remove_on_drop: false,
        })
    }

    pub fn name(&self) -> &str {
        &self.name
    }

    pub fn path(&self) -> &Path {
        &self.path
    }

    /// Reads an attribute, without its final newline.
    pub fn get(&self, attribute: &str) -> Result<String> {
        let value = fs::read_to_string(self.path.join(attribute)).map_err(errno_of)?;
        Ok(value.strip_suffix('\n').unwrap_or(&value).to_owned())
    }

    /// Writes exactly `value` in one call; `E2BIG` if only part of it is taken.
    pub fn set(&self, attribute: &str, value: impl AsRef<[u8]>) -> Result<()> {
        let value = value.as_ref();
        let file = File::options().write(true).open(self.path.join(attribute));
        let written = file.and_then(|mut file| file.write(value));
        if written.map_err(errno_of)? < value.len() {
            return Err(Errno::E2BIG);
        }
        Ok(())
    }

    /// Makes the folder of a part, such as `format.0` or `format.0/size.1`. [`Self::get`] and
    /// [`Self::set`] reach its files as `format.0/fourcc`.
    pub fn add_part(&self, part: &str) -> Result<()> {
        fs::create_dir(self.path.join(part)).map_err(errno_of)
    }

    /// The parts whose folders are `prefix` and a number, such as `format.0/size.`, in order.
    pub fn parts(&self, prefix: &str) -> Result<Vec<String>> {
        let (parent, kind) = prefix.rsplit_once('/').unwrap_or(("", prefix));
        let entries = fs::read_dir(self.path.join(parent)).map_err(errno_of)?;
        let number =
            |entry: fs::DirEntry| entry.file_name().to_str()?.strip_prefix(kind)?.parse().ok();
        let mut numbers: Vec<u32> = entries.flatten().filter_map(number).collect();
        numbers.sort_unstable();
        Ok(numbers.iter().map(|n| format!("{prefix}{n}")).collect())
    }

    /// The node whose path is in `attribute`, such as `metadata_path`, if the camera has it now.
    pub fn companion(&self, attribute: &str) -> Result<Option<PathBuf>> {
        let path = self.get(attribute)?;
        Ok((!path.is_empty()).then(|| path.into()))
    }

    pub fn is_live(&self) -> Result<bool> {
        Ok(self.get("live")? == "1")
    }

    /// Every node that the camera has now, each once.
    pub fn nodes(&self) -> Result<Vec<PathBuf>> {
        let mut files = Vec::from(NODE_FILES.map(String::from));
        for entity in self.parts("entity.")? {
            files.extend(["path", "scene_path"].map(|file| format!("{entity}/{file}")));
        }
        let paths = files.iter().filter_map(|it| self.companion(it).transpose());
        let mut paths = paths.collect::<Result<Vec<_>>>()?;
        paths.sort_unstable();
        paths.dedup();
        Ok(paths)
    }

    /// As [`Self::go_live`], for a camera that has the nodes of [`NodePaths`].
    pub fn plug(&self) -> Result<NodePaths> {
        self.go_live()?;
        self.paths()
    }

    /// Brings a camera with any graph to life, and returns once its nodes exist.
    pub fn go_live(&self) -> Result<()> {
        self.set("live", "1")?;
        let nodes = self.nodes()?;
        let deadline = Instant::now() + NODE_TIMEOUT;
        while !nodes.iter().all(|node| node.exists()) {
            if Instant::now() > deadline {
                return Err(Errno::ETIMEDOUT);
            }
            sleep(Duration::from_millis(10));
        }
        Ok(())
    }

    /// Pulls the plug, and keeps the folder.
    pub fn unplug(&self) -> Result<()> {
        self.set("live", "0")
    }

    /// The camera's first node of each kind, or `ENODEV` while it is not live or if it lacks one.
    pub fn paths(&self) -> Result<NodePaths> {
        let get = |attribute| {
            let value = self.get(attribute)?;
            (!value.is_empty()).then_some(value).ok_or(Errno::ENODEV)
        };
        Ok(NodePaths {
            dev_name: get("dev_name")?,
            media: get("media_node")?.into(),
            video: get("video_node")?.into(),
            sensor: get("sensor_node")?.into(),
            scaler: get("scaler_node")?.into(),
        })
    }

    /// Leaves the folder, and so the camera, in place.
    pub fn keep(mut self) {
        self.remove_on_drop = false;
    }

    /// Removes the folder with those of its parts, which unplugs the camera.
    pub fn remove(mut self) -> Result<()> {
        self.remove_on_drop = false;
        remove_folders(&self.path).map_err(errno_of)
    }
}

impl Drop for CameraDir {
    fn drop(&mut self) {
        if self.remove_on_drop {
            // Whoever needs to hear of a failure calls `remove`.
            let _ = remove_folders(&self.path);
        }
    }
}

/// Files go with their folder in configfs, and cannot be removed by themselves.
fn remove_folders(path: &Path) -> std::io::Result<()> {
    for entry in fs::read_dir(path)? {
        let entry = entry?;
        if entry.file_type()?.is_dir() {
            remove_folders(&entry.path())?;
        }
    }
    fs::remove_dir(path)
}
