// SPDX-License-Identifier: GPL-2.0

//! Makes up graphs.
//!
//! So that it is known which nodes can stream, every sink takes whatever it can be sent, only a
//! pad with an enabled link must have one, and a route starts only at a stream that is sent.

use super::{Plan, RandomGraph, Wire};
use crate::seed::pick;
use fastrand::Rng;
use viscam_testing::harness::has_streams;
use viscam_v4l::Route;

/// Usual codes, unusual ones with a picture, and some with none.
const CODES: [&str; 9] = [
    "RGB888_1X24",
    "YUYV8_1X16",
    "SRGGB10_1X10",
    "SGBRG8_1X8",
    "Y8_1X8",
    "UYVY8_2X8",
    "BGR888_3X8",
    "SGRBG10_DPCM8_1X8",
    "FIXED",
];

/// A pixel format for each kind of pixels.
const FORMATS: &str = "YUYV RGB24 GREY HSV24 SRGGB8 SGRBG8 SGBRG8 SBGGR8";

/// A source pad that later entities can be linked to.
#[derive(Clone)]
struct Outlet {
    end: (String, u32),
    is_data: bool,
    /// Each of its streams, with whether that comes from a sensor. The first is stream 0.
    streams: Vec<(u32, bool)>,
    is_video_node: bool,
}

impl Outlet {
    fn is_fed(&self) -> bool {
        self.streams[0].1
    }
}

struct Generator<'a> {
    rng: &'a mut Rng,
    graph: RandomGraph,
    outlets: Vec<Outlet>,
    /// The label of the entity that is being made, and how many pads it has so far.
    current: (String, u32),
    count: u32,
}

pub(super) fn generate(rng: &mut Rng, size: usize) -> RandomGraph {
    let is_webcam = rng.u32(..6) == 0;
    let mut generator = Generator {
        graph: RandomGraph {
            plan: Plan::with(&[("io_mc", if is_webcam { "0" } else { "1" })]),
            is_webcam,
            wires: Vec::new(),
            routes: Default::default(),
            captures: Vec::new(),
        },
        rng,
        outlets: Vec::new(),
        current: Default::default(),
        count: 0,
    };
    for _ in 0..generator.rng.u32(1..4) {
        generator.sensor();
    }
    for index in 0..size {
        match generator.rng.u32(..12) {
            kind if has_streams() && (index == 0 || [0, 1, 11].contains(&kind)) => {
                generator.router(["relay", "scaler"][usize::from(kind == 11)])
            }
            0..3 => generator.passage("relay"),
            3..6 => generator.passage("scaler"),
            6 => generator.passage("inert"),
            7 => generator.lens(),
            8..10 => generator.metadata(),
            _ => generator.capture(false),
        }
    }
    generator.capture(true);
    generator.graph
}

impl Generator<'_> {
    fn one_in(&mut self, count: u32) -> bool {
        self.rng.u32(..count) == 0
    }

    fn set(&mut self, file: &str, value: &str) {
        self.graph.plan.set(&self.current.0, &[(file, value)]);
    }

    /// Once in `count` times, writes one of `values` to a file of the entity.
    fn maybe(&mut self, count: u32, file: &str, values: &[&str]) {
        if self.one_in(count) {
            let value = pick(self.rng, values);
            self.set(file, value);
        }
    }

    fn begin(&mut self, role: &'static str) {
        self.count += 1;
        self.current = (format!("{role} {}", self.count), 0);
        self.graph.plan.entity(&self.current.0, role, &[]);
        self.maybe(6, "name", &["twin"]);
        self.maybe(6, "id", &[&(self.count * 16).to_string()]);
        self.maybe(6, "function", &["vid-mux", "proc-video-isp", "0x4242"]);
        self.maybe(8, "node_number", &["0", "7", "200"]);
        if !matches!(role, "capture" | "metadata") {
            self.maybe(5, "node", &["0"]);
        }
        if self.one_in(5) {
            self.set("control.0/id", "0x00981900");
            self.set("control.0/name", "Knob");
        }
    }

    /// Adds a pad to the entity, and returns its index.
    fn pad(&mut self, flags: &str, is_data: bool) -> u32 {
        let pad = self.current.1;
        self.current.1 += 1;
        self.set(&format!("pad.{pad}/flags"), flags);
        if is_data {
            self.set(&format!("pad.{pad}/carries"), "data");
        }
        pad
    }

    /// Adds a source pad, and returns its folder.
    fn source(&mut self, is_data: bool, is_fed: bool) -> String {
        let pad = self.pad("source", is_data);
        self.outlets.push(Outlet {
            end: (self.current.0.clone(), pad),
            is_data,
            streams: vec![(0, is_fed)],
            is_video_node: self.current.0.starts_with("metadata"),
        });
        format!("pad.{pad}")
    }

    /// Adds a sink pad with links from up to three of the outlets that `suit` it. Returns the outlet of
    /// its enabled link, if it has such a link. With `is_needed` it has.
    fn sink(
        &mut self,
        is_data: bool,
        is_needed: bool,
        suit: fn(&Outlet) -> bool,
    ) -> Option<Outlet> {
        let pad = self.pad("sink", is_data);
        let to = (self.current.0.clone(), pad);
        let outlets = self
            .outlets
            .iter()
            .filter(|it| it.is_data == is_data && suit(it));
        let mut outlets = Vec::from_iter(outlets.cloned());
        // Links from the latest entities make long paths.
        match self.rng.bool() {
            true => outlets.reverse(),
            false => self.rng.shuffle(&mut outlets),
        }
        outlets.truncate(pick(self.rng, &[1, 1, 2, 3]));
        let mut enabled = None;
        for (index, outlet) in outlets.into_iter().enumerate() {
            let is_enabled = index == 0 && (is_needed || !self.one_in(5));
            let flags = match is_enabled {
                true => pick(
                    self.rng,
                    &["enabled", "enabled", "enabled immutable", "enabled dynamic"],
                ),
                false => pick(self.rng, &["", "", "dynamic"]),
            };
            let [source, sink] = [&outlet.end, &to].map(|(label, pad)| format!("{label}:{pad}"));
            self.graph.plan.link(&source, &sink, flags);
            if is_enabled {
                self.maybe(2, &format!("pad.{pad}/flags"), &["sink must-connect"]);
                enabled = Some(outlet.clone());
            }
            let (from, to) = (outlet.end, to.clone());
            self.graph.wires.push(Wire {
                from,
                to,
                is_enabled,
            });
        }
        enabled
    }

    /// Now and then gives the pad in `folder` a format to start in, however odd, and tables.
    fn tables(&mut self, folder: &str) {
        let size = pick(self.rng, &["64x48", "33x17", "0x0", "1x1", "8192x16"]);
        let formats = CODES.map(|code| format!("{code}/{size}"));
        let file = |name| format!("{folder}/{name}");
        self.maybe(3, &file("format"), &formats.each_ref().map(String::as_str));
        self.maybe(6, &file("codes"), &["UYVY8_2X8 Y8_1X8", "SRGGB10_1X10"]);
        self.maybe(6, &file("sizes"), &["64x48\n32x32", "16x16-128x96"]);
        self.maybe(6, &file("intervals"), &["1/30 1/15"]);
        self.maybe(10, &file("has_format"), &["0"]);
    }

    fn sensor(&mut self) {
        self.begin("sensor");
        self.set("sensor_modes", "64x48\n32x32");
        let (folder, code) = (self.source(false, true), pick(self.rng, &CODES));
        self.set(&format!("{folder}/format"), &format!("{code}/64x48"));
        self.maybe(3, &format!("{folder}/codes"), &[code]);
        self.maybe(3, &format!("{folder}/any_size"), &["1"]);
        self.maybe(4, "sensor_intervals", &["1"]);
        self.maybe(6, "scene_node", &["1"]);
        self.set("embedded_stream", ["0", "1"][usize::from(has_streams())]);
        if self.one_in(3) {
            self.source(true, true);
        }
    }

    /// Begins an entity with sinks that take anything. Returns the outlet that feeds each.
    fn inlets(&mut self, role: &'static str) -> Vec<Option<Outlet>> {
        self.begin(role);
        let sinks = pick(self.rng, &[1, 1, 2, 3]);
        let sinks = Vec::from_iter((0..sinks).map(|_| self.sink(false, false, |_| true)));
        for pad in 0..sinks.len() {
            self.tables(&format!("pad.{pad}"));
            self.set(&format!("pad.{pad}/any_code"), "1");
            self.set(&format!("pad.{pad}/any_size"), "1");
            if role == "scaler" {
                self.maybe(
                    3,
                    &format!("pad.{pad}/selections"),
                    &["none", "crop", "compose"],
                );
            }
        }
        sinks
    }

    /// Adds an entity that merges, splits and switches the streams that it is sent.
    fn router(&mut self, role: &'static str) {
        let mut inlets = Vec::new();
        for (pad, outlet) in (0..).zip(self.inlets(role)) {
            let streams = outlet.map_or(vec![(0, false)], |it| it.streams);
            inlets.extend(
                streams
                    .into_iter()
                    .map(|(stream, is_fed)| ((pad, stream), is_fed)),
            );
        }
        let mut routes = Vec::new();
        for _ in 0..self.rng.u32(1..4) {
            let (pad, folder) = (self.current.1, self.source(false, false));
            let numbers = [0, self.rng.u32(1..64)].into_iter();
            let numbers = numbers.take(self.rng.usize(1..3));
            let streams = Vec::from_iter(numbers.map(|stream| {
                let (sink, is_fed) = pick(self.rng, &inlets);
                routes.push(Route::new(sink, (pad, stream)));
                (stream, is_fed)
            }));
            self.outlets.last_mut().expect("it was just added").streams = streams;
            self.tables(&folder);
            self.maybe(3, &format!("{folder}/any_code"), &["1"]);
        }
        routes.push(Route {
            flags: 0,
            ..Route::new((0, 9), routes[0].source)
        });
        let line = |it: &Route| {
            let ((a, b), (c, d)) = (it.sink, it.source);
            format!("{a}/{b} -> {c}/{d} [{}]\n", it.flags)
        };
        self.set("routes", &String::from_iter(routes.iter().map(line)));
        self.graph.routes.insert(self.current.0.clone(), routes);
    }

    /// Adds an entity that frames pass through. With several sinks it is a mux, or has several lanes.
    fn passage(&mut self, role: &'static str) {
        let sinks = self.inlets(role).into_iter();
        let sinks = Vec::from_iter(sinks.map(|it| it.map(|it| it.is_fed())));
        if self.one_in(3) {
            self.sink(true, false, |_| true);
        }
        for _ in 0..pick(self.rng, &[1, 1, 2, 3]) {
            let lane = self.one_in(3).then(|| self.rng.usize(..sinks.len()));
            let feeder = lane.map_or(sinks.iter().find_map(|&it| it), |it| sinks[it]);
            let folder = self.source(false, feeder == Some(true));
            if let Some(sink) = lane {
                self.set(&format!("{folder}/from"), &sink.to_string());
            }
            self.tables(&folder);
            self.maybe(3, &format!("{folder}/any_code"), &["1"]);
            if role == "scaler" {
                self.maybe(4, &format!("{folder}/selections"), &["none"]);
                self.maybe(4, &format!("{folder}/scales"), &["0"]);
            }
        }
        if self.one_in(3) {
            self.source(true, false);
        }
    }

    fn lens(&mut self) {
        self.begin("lens");
        let sensors = Vec::from_iter(self.graph.plan.labels(&["sensor"]));
        let sensor = pick(self.rng, &sensors).to_owned();
        self.graph.plan.ancillary(&sensor, &self.current.0);
    }

    fn metadata(&mut self) {
        self.begin("metadata");
        self.maybe(2, "meta_formats", &["UVCH", "St@t Parm"]);
        self.maybe(2, "meta_size", &["32", "4097"]);
        match self.rng.u32(..5) {
            0 => {}
            1 | 2 => drop(self.source(true, false)),
            _ => {
                self.sink(true, false, |it| !it.is_video_node);
            }
        }
    }

    /// Adds a capture node. With `is_needed`, a sensor feeds it.
    fn capture(&mut self, is_needed: bool) {
        self.begin("capture");
        self.set("formats", FORMATS);
        self.maybe(3, "multiplanar", &["1"]);
        self.maybe(4, "meta_formats", &["SENS"]);
        self.maybe(6, "stride_padding", &["7"]);
        self.maybe(6, "min_buffers", &["2"]);
        self.set("initial_size", "32x32");
        let feeder = match is_needed {
            true => self.sink(false, true, Outlet::is_fed),
            false => self.sink(false, false, |_| true),
        };
        self.set("pad.0/any_code", "1");
        let label = self.current.0.clone();
        self.graph
            .captures
            .push((label, feeder.is_some_and(|it| it.is_fed())));
    }
}
