// SPDX-License-Identifier: GPL-2.0

//! The calls of a plan as lines for a shell.

use super::step::Step;
use crate::live::names::{self, shell_word};
use crate::live::{state::v4l_rect, Live};
use anyhow::Result;
use serde::Serialize;
use std::fmt;
use viscam_model::description::{FourCc, LinkFlags, StreamEnd};
use viscam_model::entity::Graph;
use viscam_model::v4l2::{bus::BusCode, geometry::Target};

/// The report of `viscam-ctl setup --print`.
#[derive(Serialize)]
pub struct Script {
    commands: Vec<String>,
}

impl Script {
    pub(super) fn of(live: &Live, steps: &[Step]) -> Result<Self> {
        let lines = steps.iter().map(|step| {
            let words = words(live, step)?;
            Ok(Vec::from_iter(words.iter().map(|it| shell_word(it))).join(" "))
        });
        let commands = lines.collect::<Result<_>>()?;
        Ok(Self { commands })
    }
}

impl fmt::Display for Script {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.commands.iter().try_for_each(|it| writeln!(f, "{it}"))
    }
}

fn words(live: &Live, step: &Step) -> Result<[String; 5]> {
    let graph = &live.graph;
    let (node, option, value) = match *step {
        Step::Link(index, on) => {
            let link = graph.links()[index];
            let flags = link.flags.0 & !LinkFlags::ENABLED | u32::from(on);
            let [from, to] =
                [link.from, link.to].map(|it| format!("{}:{}", entity(graph, it.entity), it.pad));
            (None, "-l", format!("{from} -> {to} [{flags}]"))
        }
        Step::Routes(index, ref routes) => {
            let routes = (routes.iter())
                .map(|it| format!("{} -> {} [{}]", it.sink, it.source, u8::from(it.is_active)));
            let routes = Vec::from_iter(routes).join(", ");
            (None, "-R", format!("{} [{routes}]", entity(graph, index)))
        }
        Step::Format(end, code, size) if !media_ctl_knows(code) => {
            let (mut index, code) = (end.pad.to_string(), code.0);
            index.extend((end.stream != 0).then(|| format!(",stream={}", end.stream)));
            let size = format!("width={},height={}", size.width, size.height);
            (
                Some(end.entity),
                "--set-subdev-fmt",
                format!("pad={index},{size},code={code:#x}"),
            )
        }
        Step::Format(end, code, size) => (
            None,
            "-V",
            format!("{} [fmt:{code}/{size}]", pad(graph, end)),
        ),
        Step::Select(end, target, rect) => {
            let target = if target == Target::Compose {
                "compose"
            } else {
                "crop"
            };
            (
                None,
                "-V",
                format!("{} [{target}:{}]", pad(graph, end), v4l_rect(rect)),
            )
        }
        Step::Flips(sensor, _) | Step::Controls(sensor, _) => {
            let node = live.controls(sensor)?;
            let pairs = step.controls().into_iter().map(|(id, value)| {
                let name = crate::parse::slug(&node.control_info(id)?.name);
                Ok(format!("{}={value}", name.replace('-', "_")))
            });
            (
                Some(sensor),
                "-c",
                pairs.collect::<Result<Vec<_>>>()?.join(","),
            )
        }
        Step::Node(node, code, size, stride) => {
            let (width, height, code) = (size.width, size.height, fourcc(code));
            let mut format = format!("width={width},height={height},pixelformat={code}");
            format.extend((stride > 0).then(|| format!(",bytesperline={stride}")));
            (Some(node), "-v", format)
        }
        Step::NodeCrop(node, it) => {
            let place = format!("left={},top={}", it.left, it.top);
            let size = format!("width={},height={}", it.width, it.height);
            (
                Some(node),
                "--set-selection",
                format!("target=crop,{place},{size}"),
            )
        }
        Step::Rate(node, interval) => {
            let fps = crate::description::rate::short(interval);
            (Some(node), "-p", fps)
        }
    };
    let (program, device) = match node {
        Some(node) => ("v4l2-ctl", live.path(node)?),
        None => ("media-ctl", live.media_path()?),
    };
    let device = device.display().to_string();
    Ok([program.into(), "-d".into(), device, option.into(), value])
}

/// media-ctl takes a code only by its name, and has the names of the header that it was built with.
/// Codes are numbered in the order of their age within each kind, and these are the newest that every
/// version in use has. v4l2-ctl takes any code by its number.
fn media_ctl_knows(code: BusCode) -> bool {
    const NEWEST: [u32; 7] = [0x0001, 0x101c, 0x202d, 0x3020, 0x4001, 0x5001, 0x6001];
    let is_older = |&newest: &u32| code.0 >> 12 == newest >> 12 && code.0 <= newest;
    code.row().is_some() && NEWEST.iter().any(is_older)
}

/// An entity as media-ctl reads it. It ends a name at any quote, and takes the first of equal names.
fn entity(graph: &Graph, index: usize) -> String {
    let is_awkward = |it: char| matches!(it, '"' | '\'') || it.is_control();
    match names::unique(graph, index).filter(|it| !it.contains(is_awkward)) {
        Some(name) => format!("\"{name}\""),
        None => names::id(graph, index).to_string(),
    }
}

/// A stream of a pad as media-ctl reads it.
pub(super) fn pad(graph: &Graph, end: StreamEnd) -> String {
    format!(
        "{}:{}",
        entity(graph, end.entity),
        names::pad_number(graph, end)
    )
}

/// A fourcc as v4l2-ctl reads it: four characters, or else a number.
fn fourcc(FourCc(number): FourCc) -> String {
    let letters = number.to_le_bytes();
    match letters.iter().all(u8::is_ascii_alphanumeric) {
        true => letters.map(char::from).iter().collect(),
        false => format!("{number:#010x}"),
    }
}
