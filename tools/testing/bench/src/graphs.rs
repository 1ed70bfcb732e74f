// SPDX-License-Identifier: GPL-2.0

//! What the length and the size of a graph cost.

use crate::{
    camera::{new_folder, Capture},
    meter,
    report::{Comparison, Report},
    FULL_HD, SCALED,
};
use anyhow::{ensure, Context, Result};
use std::{thread, time::Duration};
use viscam_model::geometry::Size;
use viscam_v4l::{cid, CameraDir, Subdev, VideoNode};

type Files<'a> = &'a [(&'a str, &'a str)];

/// A camera that lists its entities. Dropping it removes it.
struct Board {
    dir: CameraDir,
    roles: Vec<&'static str>,
    links: usize,
}

impl Board {
    fn new() -> Result<Self> {
        Ok(Self {
            dir: new_folder()?,
            roles: Vec::new(),
            links: 0,
        })
    }

    /// Makes a folder, and those in it that `files` name.
    fn write(&self, folder: &str, files: Files) -> Result<()> {
        self.dir.add_part(folder)?;
        for (file, value) in files {
            let file = format!("{folder}/{file}");
            let (part, _) = file.rsplit_once('/').unwrap_or_default();
            if !self.dir.path().join(part).exists() {
                self.dir.add_part(part)?;
            }
            (self.dir.set(&file, value)).with_context(|| format!("writing {file}"))?;
        }
        Ok(())
    }

    /// Adds an entity, with a link to its pad 0 from `feeder`, and returns its index.
    fn add(
        &mut self,
        feeder: Option<(usize, u32)>,
        role: &'static str,
        files: Files,
    ) -> Result<usize> {
        let index = self.roles.len();
        let identity = [("name", &*format!("{role} {index}")), ("role", role)];
        self.write(&format!("entity.{index}"), &[&identity, files].concat())?;
        self.roles.push(role);
        feeder.map_or(Ok(()), |from| self.link(from, (index, 0), &[]))?;
        Ok(index)
    }

    fn link(&mut self, from: (usize, u32), to: (usize, u32), files: Files) -> Result<()> {
        let [from, to] = [from, to].map(|(entity, pad)| format!("{entity}:{pad}"));
        let ends = [("from", &*from), ("to", &*to)];
        self.links += 1;
        self.write(&format!("link.{}", self.links), &[&ends, files].concat())
    }

    /// Adds a Bayer sensor, entities with these `roles` in a row, and a node of YUYV at `size`.
    fn add_row(&mut self, roles: &[&'static str], size: Size) -> Result<()> {
        let format = format!("SRGGB10_1X10/{FULL_HD}");
        // Sensors that share a camera would label their frames, and a lone one would not.
        let sensor = [
            ("sensor_label", "0"),
            ("pad.0/flags", "source"),
            ("pad.0/format", &format),
        ];
        let mut last = (self.add(None, "sensor", &sensor)?, 0);
        for role in roles {
            last = (self.add(Some(last), role, &[])?, 1);
        }
        let node = [
            ("initial_format", "YUYV"),
            ("initial_size", &size.to_string()),
        ];
        self.add(Some(last), "capture", &node).map(drop)
    }

    /// Adds twelve entities: a sensor with its lens, a PHY, a receiver with a node, and an ISP with
    /// statistics, parameters, and two resizers with a node each.
    fn add_usual(&mut self) -> Result<()> {
        let sensor = self.add(None, "sensor", &[])?;
        let lens = self.add(None, "lens", &[])?;
        self.link((sensor, 0), (lens, 0), &[("ancillary", "1")])?;
        let phy = self.add(Some((sensor, 0)), "relay", &[])?;
        let receiver = self.add(Some((phy, 1)), "relay", &[])?;
        self.add(Some((receiver, 1)), "capture", &[])?;
        let pads = [
            ("pad.0/flags", "sink"),
            ("pad.1/flags", "source"),
            ("pad.2/carries", "data"),
            ("pad.3/flags", "source"),
            ("pad.3/carries", "data"),
        ];
        let isp = self.add(Some((receiver, 1)), "scaler", &pads)?;
        self.add(Some((isp, 3)), "metadata", &[("pad.0/flags", "sink")])?;
        let parameters = self.add(None, "metadata", &[("pad.0/flags", "source")])?;
        self.link((parameters, 0), (isp, 2), &[])?;
        for _ in 0..2 {
            let resizer = self.add(Some((isp, 1)), "scaler", &[])?;
            self.add(Some((resizer, 1)), "capture", &[])?;
        }
        Ok(())
    }

    /// A free-running camera with `count` rows of [`Self::add_row`].
    fn of_rows(count: usize, roles: &[&'static str], size: Size) -> Result<Self> {
        let mut board = Self::new()?;
        (0..count).try_for_each(|_| board.add_row(roles, size))?;
        board.dir.set("live", "1")?;
        for path in board.paths("sensor") {
            Subdev::open(path?)?.set_control(cid::PACING, cid::pacing::FREE_RUNNING)?;
        }
        Ok(board)
    }

    fn paths<'a>(&'a self, role: &'a str) -> impl Iterator<Item = Result<String>> + 'a {
        let entities = self
            .roles
            .iter()
            .enumerate()
            .filter(move |it| *it.1 == role);
        entities.map(|(index, _)| Ok(self.dir.get(&format!("entity.{index}/path"))?))
    }
}

/// Streams from every capture node of `boards`.
fn start(boards: &[Board]) -> Result<Vec<Capture>> {
    let paths = boards.iter().flat_map(|it| it.paths("capture"));
    paths
        .map(|path| Capture::start(&VideoNode::open(path?)?))
        .collect()
}

/// Compares the CPU time of a frame while all nodes of `ours` stream with that while all of `theirs` do.
fn compare(ours: &[Board], theirs: &[Board], frames: u32) -> Result<Comparison> {
    const STREAMS: usize = 9;
    const ROUNDS: usize = 5;
    // One stream's ratios lie close together, and those of the next may all lie elsewhere.
    let mut rounds = Vec::new();
    for stream in 0..STREAMS {
        let (ours, theirs) = match stream % 2 {
            0 => (start(ours)?, start(theirs)?),
            _ => start(theirs).and_then(|theirs| Ok((start(ours)?, theirs)))?,
        };
        ensure!(
            ours[0].sample()? == theirs[0].sample()?,
            "the two sides make different frames"
        );
        for _ in 0..ROUNDS {
            let [ours, theirs] = [&ours, &theirs].map(|it| Capture::together(it, frames));
            rounds.push((ours?.cpu, theirs?.cpu));
        }
    }
    Ok(Comparison::from_rounds(&rounds))
}

/// Measures frames through a long row and from several sensors, and the making of a large graph.
pub fn measure(report: &mut Report) -> Result<()> {
    const LONG: [&str; 6] = ["relay", "relay", "scaler", "relay", "scaler", "scaler"];
    let rows = |size, frames| {
        let [long, short] = [&LONG[..], &["scaler"]].map(|it| Board::of_rows(1, it, size));
        compare(&[long?], &[short?], frames)
    };
    let work = format!("{SCALED} YUYV through eight entities, CPU time over three");
    report.at_most(&work, &rows(SCALED, 48)?, 1.1);
    report.note(&format!(
        "the same at {}: {}",
        Size::MIN,
        rows(Size::MIN, 200)?
    ));

    let cameras = |count, sensors| -> Result<Vec<Board>> {
        (0..count)
            .map(|_| Board::of_rows(sensors, &["scaler"], SCALED))
            .collect()
    };
    let work = format!("{SCALED} YUYV from four sensors of one camera, CPU time over four cameras");
    report.at_most(&work, &compare(&cameras(1, 4)?, &cameras(4, 1)?, 16)?, 1.2);
    growth(report)
}

/// For one of `cameras` that hold `copies` of the usual graph each: the milliseconds of CPU time to
/// write its folder, those to plug it in, and the KiB that it then takes.
fn making(cameras: u32, copies: u32) -> Result<[f64; 3]> {
    // What the last cameras had is freed a little after they went.
    thread::sleep(Duration::from_millis(500));
    let (before, mut boards) = (meter::kernel_memory()?, Vec::new());
    let writing = meter::cost(cameras, || {
        (0..cameras).try_for_each(|_| {
            let mut board = Board::new()?;
            (0..copies).try_for_each(|_| board.add_usual())?;
            boards.push(board);
            Ok(())
        })
    })?;
    let plugging = meter::cost(cameras, || {
        Ok(boards.iter().try_for_each(|it| it.dir.set("live", "1"))?)
    })?;
    thread::sleep(Duration::from_millis(200));
    let memory = (meter::kernel_memory()? - before) / 1024.0 / f64::from(cameras);
    Ok([writing.cpu, plugging.cpu, memory])
}

/// Compares a camera of ten usual graphs with a usual one. Ten of those are made, since the kernel's
/// heaps grow in steps that are too large to show one.
fn growth(report: &mut Report) -> Result<()> {
    const BAR: f64 = 15.0;
    let rounds = (0..7).map(|_| Ok((making(1, 10)?, making(10, 1)?)));
    let rounds = rounds.collect::<Result<Vec<_>>>()?;
    let kinds = [
        ("CPU time to write the folder", "ms"),
        ("CPU time to plug in", "ms"),
        ("memory", "KiB"),
    ];
    for (kind, (what, unit)) in kinds.into_iter().enumerate() {
        let figures = Vec::from_iter(
            rounds
                .iter()
                .map(|(large, usual)| (large[kind], usual[kind])),
        );
        let Comparison {
            ours,
            theirs,
            ratio,
        } = Comparison::from_rounds(&figures);
        let work = format!("120 entities, {what} over 12");
        let figure = format!(
            "{ratio:.1}, {:.0} against {:.0} {unit}",
            ours.median, theirs.median
        );
        println!("{work}: {figure}");
        report.judge(
            &work,
            &figure,
            &format!("at most {BAR}"),
            ratio.median <= BAR,
        );
    }
    Ok(())
}
