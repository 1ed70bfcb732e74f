// SPDX-License-Identifier: GPL-2.0

//! Random graphs, each with what must be true of it.

mod generator;

use super::{refusal, Board, Plan};
use crate::seed;
use fastrand::Rng;
use std::collections::{BTreeMap, BTreeSet};
use viscam_testing::prelude::*;
use viscam_v4l::{media::Link, Pad, Route, VideoNode};

pub const TESTS: &[Test] = tests![
    nodes_that_a_sensor_feeds_stream_and_no_others.stock_only(),
    nodes_of_many_graphs_stream
        .soak()
        .stock_only()
        .timeout(1800),
];

/// The roles of the entities that are sub-devices.
pub const SUBDEVS: &[&str] = &["sensor", "relay", "scaler", "lens", "inert"];

/// The roles of those that are video nodes.
pub const VIDEO_NODES: &[&str] = &["capture", "metadata"];

/// A link between pads, each given by the label of its entity and its index.
struct Wire {
    from: (String, u32),
    to: (String, u32),
    is_enabled: bool,
}

/// A camera whose links each lead from an earlier entity to a later one.
pub struct RandomGraph {
    pub plan: Plan,
    /// Whether it has `io_mc=0`.
    is_webcam: bool,
    /// Its links between pads, in order, as they are at first.
    wires: Vec<Wire>,
    /// The routes of each entity that has any, by its label, as they are at first.
    routes: BTreeMap<String, Vec<Route>>,
    /// Each capture node, and whether enabled links lead to it from a sensor at first.
    captures: Vec<(String, bool)>,
}

impl RandomGraph {
    /// A graph with at least one capture node that can stream. About `size` entities follow its
    /// sensors. If the guest has the streams API on, at least one of them has routes.
    pub fn new(rng: &mut Rng, size: usize) -> Self {
        let graph = generator::generate(rng, size);
        eprintln!("the graph is now:\n{}", graph.plan);
        graph
    }

    /// The capture nodes that a sensor feeds while the links and routes are as at first.
    pub fn fed(&self) -> impl Iterator<Item = &str> {
        self.captures.iter().filter(|it| it.1).map(|it| &*it.0)
    }

    /// The streams that a pad has at first.
    fn streams(&self, (label, pad): &(String, u32)) -> BTreeSet<u32> {
        let Some(routes) = self.routes.get(label) else {
            return [0].into();
        };
        let ends = routes.iter().filter(|it| it.is_active());
        let ends = ends.flat_map(|it| [it.sink, it.source]);
        ends.filter(|it| it.0 == *pad).map(|it| it.1).collect()
    }

    /// Puts the links and routes back as they were at first, and gives each stream and node the small
    /// format that it is sent. Whatever state `board` was in, its [`Self::fed`] nodes can then stream.
    pub fn mend(&self, board: &Board) -> Result<(), Errno> {
        let media = board.media()?;
        let links = media.topology()?.links;
        if links.len() != self.wires.len() {
            // The graph is being taken apart.
            return Err(Errno::ENODEV);
        }
        for is_enabled in [false, true] {
            let links = links.iter().zip(&self.wires);
            for (link, _) in links.filter(|it| it.1.is_enabled == is_enabled) {
                let flags = link.flags & !MEDIA_LNK_FL_ENABLED | u32::from(is_enabled);
                media.setup_link(&Link { flags, ..*link })?;
            }
        }

        // A sub-device with no node has no formats, and a webcam's cannot be set.
        let open = |label: &str| board.subdev(label).ok().filter(|_| !self.is_webcam);
        let inbound = |label: &str| {
            Vec::from_iter(
                self.wires
                    .iter()
                    .filter(|it| it.is_enabled && it.to.0 == label),
            )
        };
        let sent = |wire: &Wire, stream| {
            let source = open(&wire.from.0)?;
            source.pad(wire.from.1).stream(stream).format().ok()
        };
        for label in self.plan.labels(&["sensor", "relay", "scaler"]) {
            let Some(subdev) = open(label) else { continue };
            if let Some(routes) = self.routes.get(label) {
                subdev.set_routes(Which::Active, routes)?;
            }
            let set = |end: &(String, u32), format: &dyn Fn(u32) -> Option<BusFormat>| {
                let mut streams = self.streams(end).into_iter();
                streams.try_for_each(|it| set_stream(subdev.pad(end.1).stream(it), format(it)))
            };
            // A sink that is sent nothing may start at a size that no later pad takes.
            for wire in self.wires.iter().filter(|it| it.to.0 == label) {
                set(&wire.to, &|_| None)?;
            }
            for wire in inbound(label) {
                set(&wire.to, &|stream| sent(wire, stream))?;
            }
            let outbound = self.wires.iter().filter(|it| it.from.0 == label);
            for wire in outbound.filter(|it| it.is_enabled) {
                set(&wire.from, &|_| None)?;
            }
        }
        for label in self.fed() {
            let sent = inbound(label).into_iter().find_map(|it| sent(it, 0));
            set_node(&board.video(label)?, sent)?;
        }
        Ok(())
    }

    /// Mends `board`, and checks that frames come to the nodes that a sensor feeds and to no others.
    pub fn check(&self, board: &Board) -> Outcome {
        self.mend(board)?;
        for (label, is_fed) in &self.captures {
            let video = board.video(label)?;
            match (video.stream(Memory::Mmap, 1), is_fed) {
                (Ok(mut stream), true) => {
                    let (frame, format) = (stream.dequeue()?, video.format()?);
                    assert_eq!((frame.sequence, frame.is_error()), (0, false), "{label}");
                    assert_eq!(frame.planes[0].bytesused, format.planes[0].sizeimage);
                }
                // Nobody can set the formats of a webcam's side branches.
                (Err(Errno::EPIPE), true) if self.is_webcam => {}
                (Err(errno), true) => return Err(Failure::new(format!("{label} gave {errno}"))),
                (stream, false) => {
                    drop(stream);
                    assert_eq!(refusal(board, label), Some(Errno::ENOLINK), "{label}");
                }
            }
        }
        Ok(())
    }
}

/// Gives a stream `format`, or else its own code at a small size, unless it has no format.
fn set_stream(stream: Pad, format: Option<BusFormat>) -> Result<(), Errno> {
    let own = match stream.format() {
        Err(Errno::ENOTTY) => return Ok(()),
        own => own?,
    };
    let (width, height) = (own.width.clamp(16, 99), own.height.clamp(16, 99));
    let format = format.unwrap_or(BusFormat::new(own.code, width, height));
    stream.set_format(format).map(drop)
}

/// Gives a node a format that holds what it is `sent`, or any small one.
fn set_node(video: &VideoNode, sent: Option<BusFormat>) -> Result<(), Errno> {
    let sent = sent.unwrap_or(BusFormat::new(0, 32, 32));
    let fourcc = video.format_info(sent.code, 0)?.fourcc;
    (video.set_format(&PixFormat::new(fourcc, sent.width, sent.height))).map(drop)
}

fn nodes_that_a_sensor_feeds_stream_and_no_others() -> Outcome {
    check_graphs(seed::fixed()?, 16)
}

fn nodes_of_many_graphs_stream() -> Outcome {
    check_graphs(seed::fresh()?, 400)
}

fn check_graphs(mut rng: Rng, count: usize) -> Outcome {
    (0..count).try_for_each(|_| {
        let size = rng.usize(1..24);
        let graph = RandomGraph::new(&mut rng, size);
        graph.check(&graph.plan.plug()?)
    })
}
