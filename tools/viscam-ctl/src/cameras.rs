// SPDX-License-Identifier: GPL-2.0

//! Making, finding, listing and removing cameras.

mod unfinished;

pub use crate::node::Node;

use crate::description::{self, folder, Described, Note, Origin};
use crate::live::{streams::NO_STREAMS_API, Live};
use crate::{errno::explain, profile, signals::Deferred, suggest, udev};
use anyhow::{anyhow, bail, ensure, Context, Result};
use clap::{builder::PossibleValuesParser, Args};
use serde::Serialize;
use std::collections::{BTreeMap, BTreeSet};
use std::fmt;
use std::path::{Path, PathBuf};
use viscam_model::description::Draft;
use viscam_v4l::{camera::DRIVER_DIR, configfs::ROOT, errno_of, CameraDir, Errno, NodePaths};

/// Has every platform device, whether or not a driver is bound to it.
const DEVICES_DIR: &str = "/sys/bus/platform/devices";

/// The arguments of `viscam-ctl create`.
#[derive(Args)]
pub struct Create {
    /// The name of its folder in configfs
    name: String,
    /// The camera to start from: a profile, or a known sensor
    #[arg(long, short, default_value = "default", ignore_case = true)]
    #[arg(value_parser = PossibleValuesParser::new(profile::names()))]
    profile: String,
    /// A description file, or a paste of the output of v4l2-ctl, media-ctl or rpicam-hello (- for
    /// standard input). Several add up
    #[arg(long, value_name = "FILE", value_hint = clap::ValueHint::FilePath)]
    from: Vec<String>,
    /// Attributes to set besides, such as formats=NV12,YUYV
    #[arg(value_name = "KEY=VALUE")]
    attributes: Vec<String>,
}

impl Create {
    /// Makes the camera. A failure, or a signal that asks the program to end, leaves nothing behind.
    pub fn run(&self) -> Result<Entry> {
        let name = &self.name;
        let Described { draft, mut notes } = self.described()?;
        ensure!(
            !name.starts_with("viscam."),
            "a name cannot begin with \"viscam.\", as those of the platform devices do"
        );
        require_configfs()?;
        let refusal = |errno| match errno {
            Errno::EEXIST if is_unfinished(name) => unfinished_error(name),
            Errno::EEXIST => anyhow!("there is a camera called {name} already"),
            Errno::EINVAL => anyhow!("{name:?} cannot be the name of a folder"),
            errno => explain(errno, format!("cannot make {ROOT}/{name}")),
        };
        // A camera that is whole must not be marked, even for a moment.
        if CameraDir::existing(name).is_ok() {
            return Err(refusal(Errno::EEXIST));
        }
        let signals = Deferred::begin()?;
        let mark = unfinished::mark(name).map_err(refusal)?;
        let dir = CameraDir::create(name).map_err(refusal)?;
        mark.into_iter().for_each(CameraDir::keep);
        let built = build(&dir, &draft, &signals);
        dir.keep();
        if built.is_err() {
            // If this fails too, the mark stays, and the first error is the one to tell.
            let _ = remove(name);
        }
        let built = built?;
        // The camera is whole, so a call that fails here must not fail the command.
        let hides_routes = || Live::find(name).and_then(|it| it.hides_routes());
        if draft.has_routes() && hides_routes().unwrap_or(false) {
            notes.push(Origin::default().note(format!(
                "the camera streams by its default routes, and programs cannot see or change them, \
                 since {NO_STREAMS_API}"
            )));
        }
        Ok(Entry { notes, ..built })
    }

    fn described(&self) -> Result<Described> {
        Described::gather(&self.profile, &self.from, &self.attributes)
    }
}

/// Fills a new folder, plugs its camera in, and takes its mark away.
fn build(dir: &CameraDir, draft: &Draft, signals: &Deferred) -> Result<Entry> {
    folder::write(dir, draft, &|| signals.check())?;
    let entry = plug(dir, Some(signals))?;
    signals.check()?;
    unfinished::unmark(dir.name())?;
    Ok(entry)
}

fn plug(dir: &CameraDir, signals: Option<&Deferred>) -> Result<Entry> {
    dir.go_live().map_err(|errno| match errno {
        Errno::ENOSPC => anyhow!("there are as many cameras as there can be; remove one"),
        errno => explain(errno, format!("cannot plug {} in", dir.name())),
    })?;
    udev::settle(signals)?;
    Ok(Entry::of_dir(dir)?)
}

/// The arguments of `viscam-ctl unplug` and `plug`. Neither minds if it is so already.
#[derive(Args)]
pub struct Plug {
    camera: String,
}

impl Plug {
    /// Pulls the plug, and keeps the camera's folder.
    pub fn unplug(&self) -> Result<Entry> {
        let trouble = |errno| explain(errno, format!("cannot unplug {}", self.camera));
        if self.is_unbound() {
            return Ok(Entry::default());
        }
        let entry = find(&self.camera)?;
        if let Some(name) = entry.name {
            let dir = CameraDir::existing(&name)?;
            dir.unplug().map_err(trouble)?;
            udev::settle(None)?;
            return Ok(Entry::of_dir(&dir)?);
        }
        let device = entry.dev_name.unwrap_or_default();
        tell_driver("unbind", &device).map_err(trouble)?;
        udev::settle(None)?;
        Ok(Entry::default())
    }

    /// Plugs the camera in, with its formats and controls at their defaults.
    pub fn plug(&self) -> Result<Entry> {
        let camera = &self.camera;
        if self.is_unbound() {
            let bound = tell_driver("bind", camera);
            bound.map_err(|errno| explain(errno, format!("cannot plug {camera} in")))?;
            udev::settle(None)?;
        }
        match find(camera)? {
            Entry {
                name: Some(name),
                live: false,
                ..
            } => plug(&CameraDir::existing(&name)?, None),
            entry => Ok(entry),
        }
    }

    /// A camera that came with the module has no folder, and is unplugged through sysfs.
    fn is_unbound(&self) -> bool {
        is_device_in(DEVICES_DIR, &self.camera) && !is_device_in(DRIVER_DIR, &self.camera)
    }
}

fn tell_driver(file: &str, device: &str) -> Result<(), Errno> {
    std::fs::write(Path::new(DRIVER_DIR).join(file), device).map_err(errno_of)
}

/// The arguments of `viscam-ctl remove`.
#[derive(Args)]
pub struct Remove {
    #[arg(required = true, value_name = "CAMERA")]
    cameras: Vec<String>,
}

impl Remove {
    /// Removes all the cameras, or none if one of them cannot be found.
    pub fn run(&self) -> Result<()> {
        let mut names = BTreeSet::new();
        for camera in &self.cameras {
            let name = match is_unfinished(camera) {
                true => Some(camera.clone()),
                false => find(camera)?.name,
            };
            let Some(name) = name else {
                bail!("{camera} came with the module, and goes when that is unloaded");
            };
            names.insert(name);
        }
        let _signals = Deferred::begin()?;
        names.iter().try_for_each(|name| {
            remove(name).map_err(|errno| explain(errno, format!("cannot remove {name}")))
        })
    }
}

fn remove(name: &str) -> Result<(), Errno> {
    // Removing a camera is the cure for a lack of memory, so it goes on if there is none for a mark.
    if let Ok(Some(mark)) = unfinished::mark(name) {
        mark.keep();
    }
    if let Ok(dir) = CameraDir::existing(name) {
        // A camera that is live counts as whole, so it is unplugged before it loses any part.
        let _ = dir.unplug();
        dir.remove()?;
    }
    unfinished::unmark(name)
}

/// Whether the folder called `name` may hold only part of a camera.
fn is_unfinished(name: &str) -> bool {
    let is_live = || CameraDir::existing(name)?.is_live();
    unfinished::is_marked(name) && is_live() != Ok(true)
}

fn unfinished_error(name: &str) -> anyhow::Error {
    anyhow!(
        "{name} is unfinished: a create or remove of it was killed, or is still running; \
         remove it with viscam-ctl remove, and create it again"
    )
}

/// What there is to know of one camera. Each path is that of the first node of its kind.
#[derive(Default, Serialize)]
pub struct Entry {
    /// Its folder in configfs; a camera that came with the module has none.
    pub(crate) name: Option<String>,
    pub(crate) live: bool,
    /// Whether its folder may hold only part of a camera. It can then only be removed.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    unfinished: bool,
    dev_name: Option<String>,
    pub(crate) media_node: Option<PathBuf>,
    pub(crate) video_node: Option<PathBuf>,
    sensor_node: Option<PathBuf>,
    scaler_node: Option<PathBuf>,
    attributes: BTreeMap<&'static str, String>,
    metadata_path: Option<PathBuf>,
    pub(crate) scene_path: Option<PathBuf>,
    raw_path: Option<PathBuf>,
    receiver_path: Option<PathBuf>,
    lens_path: Option<PathBuf>,
    /// What `create` assumed, left out or made against the specification.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub notes: Vec<Note>,
}

impl Entry {
    fn of_dir(dir: &CameraDir) -> Result<Self, Errno> {
        let dev_name = Some(dir.get("dev_name")?).filter(|it| !it.is_empty());
        let read = |key| Ok((key, dir.get(key)?));
        Ok(Self {
            name: Some(dir.name().to_owned()),
            live: dev_name.is_some(),
            unfinished: dev_name.is_none() && unfinished::is_marked(dir.name()),
            dev_name,
            media_node: dir.companion("media_node")?,
            video_node: dir.companion("video_node")?,
            sensor_node: dir.companion("sensor_node")?,
            scaler_node: dir.companion("scaler_node")?,
            attributes: description::attribute_keys()
                .map(read)
                .collect::<Result<_, Errno>>()?,
            metadata_path: dir.companion("metadata_path")?,
            scene_path: dir.companion("scene_path")?,
            raw_path: dir.companion("raw_path")?,
            receiver_path: dir.companion("receiver_path")?,
            lens_path: dir.companion("lens_path")?,
            notes: Vec::new(),
        })
    }

    /// That of a camera that came with the module.
    fn of_chain(paths: NodePaths) -> Self {
        Self {
            live: true,
            dev_name: Some(paths.dev_name),
            media_node: Some(paths.media),
            video_node: Some(paths.video),
            sensor_node: Some(paths.sensor),
            scaler_node: Some(paths.scaler),
            ..Self::default()
        }
    }

    /// The paths by their kinds. The first four are the columns of a listing.
    fn paths(&self) -> [(&'static str, Option<&PathBuf>); 9] {
        [
            ("media", &self.media_node),
            ("video", &self.video_node),
            ("sensor", &self.sensor_node),
            ("scaler", &self.scaler_node),
            ("metadata", &self.metadata_path),
            ("scene", &self.scene_path),
            ("raw", &self.raw_path),
            ("receiver", &self.receiver_path),
            ("lens", &self.lens_path),
        ]
        .map(|(kind, path)| (kind, path.as_ref()))
    }

    pub(crate) fn path(&self, kind: &str) -> Option<&PathBuf> {
        self.paths().into_iter().find(|it| it.0 == kind)?.1
    }

    fn has_node(&self, node: &PathBuf) -> bool {
        let all = |name: &String| CameraDir::existing(name)?.nodes();
        self.paths().iter().any(|it| it.1 == Some(node))
            || (self.name.iter().flat_map(all)).any(|nodes| nodes.contains(node))
    }
}

impl fmt::Display for Entry {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:12} ", self.name.as_deref().unwrap_or("-"))?;
        let Some(device) = &self.dev_name else {
            return f.write_str(match self.unfinished {
                true => "(unfinished)",
                false => "(unplugged)",
            });
        };
        let [a, b, c, d, others @ ..] = self.paths();
        let [media, video, sensor, scaler] =
            [a, b, c, d].map(|(_, path)| path.map_or("-".into(), |it| it.display().to_string()));
        write!(f, "{device:10} {media:12} {video:12} {sensor:18} {scaler}")?;
        let mut others = others.iter().filter_map(|&(kind, it)| Some((kind, it?)));
        others.try_for_each(|(kind, path)| write!(f, "  {kind} {}", path.display()))
    }
}

/// The report of `viscam-ctl list`.
#[derive(Serialize)]
pub struct Listing(Vec<Entry>);

impl fmt::Display for Listing {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(
            f,
            "NAME         DEVICE     MEDIA        VIDEO        SENSOR             SCALER"
        )?;
        self.0.iter().try_for_each(|entry| writeln!(f, "{entry}"))
    }
}

/// Every camera: those that came with the module, then those of configfs by name.
pub fn list() -> Result<Listing> {
    require_module()?;
    let mut created = Vec::new();
    for dir in if_there(CameraDir::all())?.unwrap_or_default() {
        match unfinished::marked_by(&dir) {
            None => created.extend(if_there(Entry::of_dir(&dir))?),
            Some(name) if CameraDir::existing(name).is_ok() => {}
            // The mark is all that is left.
            Some(name) => created.push(Entry {
                name: Some(name.to_owned()),
                unfinished: true,
                ..Entry::default()
            }),
        }
    }

    let mut devices: Vec<String> = std::fs::read_dir(DRIVER_DIR)?
        .filter_map(|entry| entry.ok()?.file_name().into_string().ok())
        .filter(|device| device.starts_with("viscam."))
        .collect();
    devices.sort_by_key(|device| (device.len(), device.clone()));
    devices.retain(|device| {
        created
            .iter()
            .all(|it| it.dev_name.as_ref() != Some(device))
    });

    let mut entries = Vec::new();
    for device in devices {
        entries.extend(if_there(NodePaths::of(&device))?.map(Entry::of_chain));
    }
    entries.extend(created);
    Ok(Listing(entries))
}

/// Another program may remove a camera at any time, which is no reason for a listing to fail.
fn if_there<T>(result: Result<T, Errno>) -> Result<Option<T>> {
    match result {
        Ok(value) => Ok(Some(value)),
        Err(Errno::ENOENT | Errno::ENODEV | Errno::ENXIO) => Ok(None),
        Err(errno) => Err(explain(errno, "cannot list the cameras".into())),
    }
}

/// Whether a camera has this name or platform device, even if it cannot be read.
pub(crate) fn exists(camera: &str) -> bool {
    CameraDir::existing(camera).is_ok() || is_device_in(DEVICES_DIR, camera)
}

fn is_device_in(folder: &str, camera: &str) -> bool {
    let number = camera.strip_prefix("viscam.");
    number.is_some_and(|it| it.parse::<u32>().is_ok()) && Path::new(folder).join(camera).exists()
}

/// The camera with this name, platform device or node.
pub(crate) fn find(camera: &str) -> Result<Entry> {
    if is_unfinished(camera) {
        return Err(unfinished_error(camera));
    }
    if let Ok(dir) = CameraDir::existing(camera) {
        let entry = Entry::of_dir(&dir);
        return entry.map_err(|errno| explain(errno, format!("cannot read {ROOT}/{camera}")));
    }
    let node = Path::new(camera).canonicalize().ok();
    let entries = list()?.0;
    let names = entries.iter().filter_map(|it| it.name.as_ref());
    let advice = suggest::question(camera, names).unwrap_or("see viscam-ctl list".into());
    let found = entries.into_iter().find(|entry| {
        entry.dev_name.as_deref() == Some(camera) || node.iter().any(|it| entry.has_node(it))
    });
    found.with_context(|| format!("there is no camera {camera}; {advice}"))
}

fn require_module() -> Result<()> {
    ensure!(
        Path::new(DRIVER_DIR).exists(),
        "the viscam module is not loaded; run this under viscam-run, or modprobe viscam"
    );
    Ok(())
}

fn require_configfs() -> Result<()> {
    require_module()?;
    ensure!(
        Path::new(ROOT).exists(),
        "{ROOT} is missing; mount -t configfs none /sys/kernel/config"
    );
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;
    use viscam_model::description::Config;

    fn config(profile: &str, attributes: &[&str]) -> Result<Config> {
        let create = Create {
            name: "name".into(),
            profile: profile.into(),
            from: Vec::new(),
            attributes: attributes.iter().map(|&it| it.into()).collect(),
        };
        Ok(create.described()?.draft.config)
    }

    #[test]
    fn only_the_profiles_of_libcamera_borrow_a_driver_name() {
        for profile in profile::PROFILES {
            let borrows = config(profile.name, &[]).unwrap().driver_name.as_str() != "viscam";
            assert_eq!(borrows, profile.about.contains("libcamera"));
        }
    }

    #[test]
    fn attributes_override_the_profile() {
        let config = config("SOC", &["Stride-Padding=8", "card_name=a=b"]).unwrap();
        assert_eq!((config.stride.padding, config.stride.align), (8, 64));
        assert_eq!(config.card_name.as_str(), "a=b");
    }
}
