// SPDX-License-Identifier: GPL-2.0

//! A graph as the files of its folder in configfs.

use super::Board;
use std::fmt;
use viscam_testing::prelude::*;

/// Files, and what is written to each.
pub type Files<'a> = &'a [(&'a str, &'a str)];

/// A camera to be made. Each entity has a label, which is also its name unless it is given another.
#[derive(Clone, Default)]
pub struct Plan {
    files: Vec<(String, String)>,
    /// The label and the role of each entity.
    entities: Vec<(String, &'static str)>,
    links: usize,
}

impl Plan {
    /// A camera with these attributes, and no entities yet.
    pub fn with(attributes: Files) -> Self {
        let mut plan = Self::default();
        plan.write("", attributes);
        plan
    }

    fn write(&mut self, folder: &str, files: Files) -> &mut Self {
        let file = |&(name, value): &(&str, &str)| (format!("{folder}{name}"), value.to_owned());
        self.files.extend(files.iter().map(file));
        self
    }

    pub fn entity(&mut self, label: &str, role: &'static str, files: Files) -> &mut Self {
        self.entities.push((label.to_owned(), role));
        self.set(label, &[("name", label), ("role", role)])
            .set(label, files)
    }

    /// Adds a sensor with viscam's own pixel array and small modes, which starts in RGB at 64x48.
    pub fn sensor(&mut self, label: &str, files: Files) -> &mut Self {
        let small = [
            ("sensor_area", "(8,8)/3840x2160"),
            ("sensor_modes", "64x48\n128x96\n32x32"),
            ("pad.0/flags", "source"),
            ("pad.0/format", "RGB888_1X24/64x48"),
        ];
        self.entity(label, "sensor", &small).set(label, files)
    }

    /// Adds a capture node with a few formats, which is quicker to make than one with all.
    pub fn capture(&mut self, label: &str, files: Files) -> &mut Self {
        self.entity(label, "capture", &[("formats", "RGB24 YUYV GREY")])
            .set(label, files)
    }

    /// Writes more files of an entity.
    pub fn set(&mut self, label: &str, files: Files) -> &mut Self {
        self.write(&format!("entity.{}/", self.index(label)), files)
    }

    /// Gives an entity pads with these flags.
    pub fn pads(&mut self, label: &str, flags: &[&str]) -> &mut Self {
        for (pad, flags) in flags.iter().enumerate() {
            self.set(label, &[(&format!("pad.{pad}/flags"), flags)]);
        }
        self
    }

    /// Links two pads, each given as `LABEL:PAD`.
    pub fn link(&mut self, from: &str, to: &str, flags: &str) -> &mut Self {
        // A write of no bytes would not reach the driver.
        self.join(from, to, ("flags", &format!("{flags}\n")))
    }

    pub fn ancillary(&mut self, from: &str, to: &str) -> &mut Self {
        self.join(&format!("{from}:0"), &format!("{to}:0"), ("ancillary", "1"))
    }

    fn join(&mut self, from: &str, to: &str, kind: (&str, &str)) -> &mut Self {
        let [from, to] = [from, to].map(|end| {
            let (entity, pad) = self.end(end);
            format!("{entity}:{pad}")
        });
        self.links += 1;
        let folder = format!("link.{}/", self.links - 1);
        self.write(&folder, &[("from", &from), ("to", &to), kind])
    }

    /// Joins a sensor's pad 0, and pad 1 of each entity after it, to pad 0 of the next by an enabled
    /// link.
    pub fn row(&mut self, labels: &[&str]) -> &mut Self {
        for pair in labels.windows(2) {
            let pad = u32::from(self.entities[self.index(pair[0])].1 != "sensor");
            let (from, to) = (format!("{}:{pad}", pair[0]), format!("{}:0", pair[1]));
            self.link(&from, &to, "enabled");
        }
        self
    }

    /// The place of an entity among all.
    pub fn index(&self, label: &str) -> usize {
        let found = self.entities.iter().rposition(|it| it.0 == label);
        found.unwrap_or_else(|| panic!("the plan has no {label}"))
    }

    /// The index of the entity in `LABEL:PAD`, and the pad.
    pub fn end(&self, text: &str) -> (usize, u32) {
        let (label, pad) = text.rsplit_once(':').expect("a pad follows the label");
        (self.index(label), pad.parse().expect("a pad is a number"))
    }

    /// The labels of the entities that have one of these roles.
    pub fn labels<'a>(&'a self, roles: &'a [&str]) -> impl Iterator<Item = &'a str> {
        let entities = self.entities.iter();
        entities.filter_map(|(label, role)| roles.contains(role).then_some(label.as_str()))
    }

    /// The number that the manual says is stamped into the frames of `sensor`, or 0 for none.
    pub fn stamp_label(&self, sensor: &str) -> u8 {
        let file = format!("entity.{}/sensor_label", self.index(sensor));
        let sensors = Vec::from_iter(self.labels(&["sensor"]));
        match self.files.iter().rfind(|it| it.0 == file) {
            Some((_, given)) => given.parse().expect("a label is a byte"),
            None if sensors.len() == 1 => 0,
            None => 1 + sensors.iter().take_while(|&&it| it != sensor).count() as u8,
        }
    }

    /// Writes the folder, and does not plug the camera in.
    pub fn make(&self) -> Outcome<Board> {
        let files: Vec<_> = self.files.iter().map(|it| (&*it.0, &*it.1)).collect();
        Ok(Board {
            dir: camera_dir(&files)?,
            plan: self.clone(),
        })
    }

    /// Makes the camera and plugs it in, with every sensor free-running.
    pub fn plug(&self) -> Outcome<Board> {
        let board = self.make()?;
        board.plug()?;
        Ok(board)
    }
}

/// One `FILE=VALUE` on each line.
impl fmt::Display for Plan {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        (self.files.iter()).try_for_each(|(file, value)| writeln!(f, "{file}={value:?}"))
    }
}
