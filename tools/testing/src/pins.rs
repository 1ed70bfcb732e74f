// SPDX-License-Identifier: GPL-2.0

//! What userspace sees of each profile stays as the files in `tools/testing/pins` have it.
//!
//! A camera is surveyed through the ioctls alone, so no client's version shows in those files.

mod choices;
mod device;
mod frames;
mod listings;
mod sheet;
mod words;

use device::Device;
use sheet::{Book, Sheet};
use std::fs;
use viscam_testing::prelude::*;
use viscam_testing::support::{module, profiles, shell::Shell};
use viscam_v4l::MediaDevice;

pub const TESTS: &[Test] = tests![
    every_profile_is_as_pinned.stock_only().timeout(600),
    saved_descriptions_keep_their_meaning
        .stock_only()
        .timeout(600),
    camera_made_at_load_is_the_default_profile
        .stock_only()
        .reloads_module(),
];

/// Where the pins are, and where a failed test leaves what it found.
const PINNED: &str = "tools/testing/pins";
const FOUND: &str = "build/pins";

/// Cameras with what no profile has, by the name of their file.
const OTHERS: &[(&str, &str)] = &[
    ("with-intervals", "sensor_intervals=1"),
    ("with-nodes", "scene_node=1 metadata_node=1"),
    ("usb-with-scene", "--profile usb scene_node=1 read=1"),
    (
        "csi-with-nodes",
        "--profile csi scene_node=1 metadata_node=1 links_enabled=0",
    ),
    (
        "compressed",
        "io_mc=0 formats=YUYV,MJPG,H264 frame_sizes=continuous",
    ),
];

/// How much of a camera is looked at.
#[derive(Clone, Copy, PartialEq)]
enum Depth {
    /// Its graph, its lists, its first frames and how it negotiates.
    Interface,
    /// Also a frame of every format, and of every control, if the camera has only one sensor.
    Pictures,
}

/// Surveys the camera that `viscam-ctl create` makes of these arguments.
fn survey(arguments: &str, depth: Depth) -> Outcome<Sheet> {
    let shell = Shell::new()?;
    shell.run(&format!("viscam-ctl create $CAM {arguments}"))?;
    let dir = CameraDir::existing(shell.variable("CAM"))?;
    let open = || Device::open(&dir.get("dev_name")?);
    let mut sheet = Sheet::default();
    let device = open()?;
    device.note_paths(&dir, &mut sheet)?;
    let has_one_sensor = device.sensors().count() == 1;
    survey_interface(device, &mut sheet)?;
    if depth == Depth::Pictures && has_one_sensor {
        // The negotiation has left its marks, and a camera comes back fresh.
        dir.unplug()?;
        dir.plug()?;
        frames::note_pictures(&open()?, &mut sheet)?;
    }
    dir.remove()?;
    Ok(sheet)
}

fn survey_interface(device: Device, sheet: &mut Sheet) -> Outcome {
    device.note_graph(sheet)?;
    listings::note(&device, sheet)?;
    frames::note_first(&device, sheet)?;
    choices::note(&device, sheet)
}

/// The names of the pinned files that have this extension, without it.
fn pinned_names(extension: &str) -> Outcome<Vec<String>> {
    let entries = fs::read_dir(PINNED)
        .map_err(|error| Failure::new(error).context("run this from the top of the checkout"))?;
    let mut names = Vec::new();
    for entry in entries {
        let file = entry?.file_name();
        names.extend(
            file.to_string_lossy()
                .strip_suffix(extension)
                .map(str::to_owned),
        );
    }
    names.sort();
    Ok(names)
}

fn pinned() -> Outcome<Book> {
    let read = |name: String| Ok((fs::read_to_string(format!("{PINNED}/{name}.txt"))?, name));
    let files: Outcome<Vec<_>> = pinned_names(".txt")?.into_iter().map(read).collect();
    Book::read(&files?)
}

/// Gathers what differs from the pins, so that one run tells of every camera.
#[derive(Default)]
struct Differences(Vec<(Vec<String>, String)>);

impl Differences {
    fn add(&mut self, camera: &str, difference: String) {
        match self.0.iter_mut().find(|(_, known)| *known == difference) {
            Some((cameras, _)) => cameras.push(camera.to_owned()),
            None => self.0.push((vec![camera.to_owned()], difference)),
        }
    }

    /// Compares a survey with the pins of `camera`. One of the interface has fewer sections.
    fn compare(&mut self, book: &Book, camera: &str, found: &Outcome<Sheet>, depth: Depth) {
        let differences = match (book.sheet(camera), found) {
            (_, Err(failure)) => vec![format!("the survey failed: {failure}")],
            (None, _) => vec!["there is no pin".to_owned()],
            (Some(pinned), Ok(found)) => pinned.differences(found, |heading| {
                depth == Depth::Pictures || !heading.starts_with(frames::PICTURES)
            }),
        };
        differences.into_iter().for_each(|it| self.add(camera, it));
    }

    fn verdict(self) -> Outcome {
        if self.0.is_empty() {
            return Ok(());
        }
        let failure = Failure::new("lines with - are pinned, and lines with + were found");
        Err(self.0.iter().fold(failure, |failure, (cameras, text)| {
            failure.context(format!("{}: {text}", cameras.join(", ")))
        }))
    }
}

fn every_profile_is_as_pinned() -> Outcome {
    let profiles = profiles()?.into_iter();
    let profiles = profiles.map(|name| (format!("--profile {name}"), name));
    let others = OTHERS.iter().map(|it| (it.1.to_owned(), it.0.to_owned()));
    let cameras: Vec<_> = profiles.chain(others).collect();

    let (pinned, mut found) = (pinned()?, Book::default());
    let mut differences = Differences::default();
    for (arguments, name) in &cameras {
        let sheet = survey(arguments, Depth::Pictures);
        differences.compare(&pinned, name, &sheet, Depth::Pictures);
        if let Ok(sheet) = sheet {
            found.add(name, sheet);
        }
    }
    for name in pinned_names(".txt")? {
        if cameras.iter().all(|it| it.1 != name) {
            differences.add(&name, "it is pinned, and there is no such profile".into());
        }
    }

    let Err(failure) = differences.verdict() else {
        return Ok(());
    };
    fs::create_dir_all(FOUND)?;
    for (arguments, name) in &cameras {
        if let Some(text) = found.print(name, &format!("viscam-ctl create NAME {arguments}")) {
            fs::write(format!("{FOUND}/{name}.txt"), text)?;
        }
    }
    Err(failure.context(format!("if that is meant: cp {FOUND}/*.txt {PINNED}")))
}

/// Each `.toml` among the pins is what `viscam-ctl describe` once printed for that profile.
fn saved_descriptions_keep_their_meaning() -> Outcome {
    let (pinned, mut differences) = (pinned()?, Differences::default());
    let (folder, names) = (fs::canonicalize(PINNED)?, pinned_names(".toml")?);
    assert!(!names.is_empty(), "{PINNED} has no descriptions");
    for name in names {
        let arguments = format!("--from '{}/{name}.toml'", folder.display());
        let sheet = survey(&arguments, Depth::Interface);
        differences.compare(&pinned, &name, &sheet, Depth::Interface);
    }
    differences.verdict()
}

fn camera_made_at_load_is_the_default_profile() -> Outcome {
    const DEVICE: &str = "viscam.0";
    module::reload(&[])?;
    wait_until("the camera has its nodes", || {
        Ok(MediaDevice::path_of(DEVICE).is_ok_and(|it| it.exists()))
    })?;
    let mut found = Sheet::default();
    survey_interface(Device::open(DEVICE)?, &mut found)?;

    let pinned = pinned()?;
    let default = pinned.sheet("default").expect("the default is pinned");
    // It has no folder in configfs.
    let counts = |heading: &str| heading != device::PATHS && !heading.starts_with(frames::PICTURES);
    let mut differences = Differences::default();
    for difference in default.differences(&found, counts) {
        differences.add(DEVICE, difference);
    }
    differences.verdict()
}
