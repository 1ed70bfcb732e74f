// SPDX-License-Identifier: GPL-2.0

//! A camera that is only the model, and a folder for the files that are made of its frames.

pub use crate::verify::picture::tight;

use crate::scene::node::Shown;
use crate::verify::{reference::Reference, sensors::Sensors, Report, Verify};
use anyhow::Result;
use serde_json::Value;
use std::fs;
use std::path::PathBuf;
use std::process::Command;
use tempfile::TempDir;
use viscam_model::description::Sensor;
use viscam_model::entity::{pipeline::Pipeline, scaler::Scaler, sensor::Readout};
use viscam_model::render::snapshot::Snapshot;
use viscam_model::v4l2::colorimetry::Colorimetry;
use viscam_model::v4l2::geometry::Size;
use viscam_model::v4l2::layout::Layout;
use viscam_model::v4l2::layout::NodeFormat;
use viscam_model::v4l2::pixel::PixelFormat;

pub const SIZE: Size = Size::new(320, 240);

/// The state of a webcam that is set to `layout`.
pub fn webcam(layout: Layout) -> Snapshot {
    let csc = Colorimetry::UNCHANGED;
    let node = NodeFormat { layout, csc };
    let (imager, bus, size) = (Sensor::default(), layout.format().bus(), layout.bus_size());
    let code = imager.code_for(bus).unwrap().code;
    let mode = imager.mode_at(code, imager.covering_size(code, size));
    let sensor = Readout {
        format: code.format(mode.size),
        crop: imager.window(&mode),
    };
    let scaler = Scaler {
        source: bus.format(size),
        ..Scaler::passing(sensor.format).scaled_to(size)
    };
    Snapshot {
        pipeline: Pipeline { sensor, scaler },
        node,
        controls: Default::default(),
        tone: Default::default(),
        has_scene: false,
    }
}

pub struct Bench {
    pub state: Snapshot,
    pub scene: Option<Shown>,
    /// The name and the label of each other sensor, and the layout of its node.
    pub others: Vec<(&'static str, u8, Layout)>,
    /// The place of the sensor that is expected, where the camera's own comes before those.
    pub expected: usize,
    dir: TempDir,
}

impl Bench {
    pub fn new(format: &'static PixelFormat) -> Self {
        Self::with(tight(format, SIZE))
    }

    pub fn with(layout: Layout) -> Self {
        let (state, dir) = (webcam(layout), TempDir::new().unwrap());
        Self {
            state,
            scene: None,
            others: Vec::new(),
            expected: 0,
            dir,
        }
    }

    /// One that sends RGB24 with no stamp.
    pub fn seeing(scene: Shown, size: Size) -> Self {
        let mut bench = Self::with(tight(PixelFormat::RGB24, size));
        (bench.scene, bench.state.controls.stamp) = (Some(scene), false);
        bench
    }

    fn reference(&self) -> Reference {
        let mut reference = Reference::new(self.state, 0);
        reference.scene = self.scene.clone();
        reference
    }

    fn sensors(&self) -> Sensors {
        let others = self.others.iter().map(|it| (it.0.into(), it.1));
        let all = [("own".into(), self.state.tone.label())]
            .into_iter()
            .chain(others);
        let layouts = Vec::from_iter(self.others.iter().map(|it| it.2));
        Sensors::new(
            all.collect(),
            "dma",
            (0, self.expected),
            Box::new(|| layouts),
        )
    }

    pub fn path(&self, file: &str) -> PathBuf {
        self.dir.path().join(file)
    }

    pub fn write(&self, file: &str, bytes: impl AsRef<[u8]>) {
        fs::write(self.path(file), bytes).unwrap();
    }

    pub fn read(&self, file: &str) -> Vec<u8> {
        fs::read(self.path(file)).unwrap()
    }

    /// The camera's first `count` frames.
    pub fn frames(&self, count: u32) -> Vec<u8> {
        let mut reference = self.reference();
        let frame = |sequence| {
            reference
                .draw(self.state.node.layout, sequence)
                .bytes()
                .to_vec()
        };
        (0..count).map(frame).collect::<Vec<_>>().concat()
    }

    /// Gives FFmpeg `frames`, which it knows as `pix_fmt`, and then `arguments`.
    pub fn ffmpeg(&self, frames: &[u8], pix_fmt: &str, arguments: &str) {
        self.write("input", frames);
        let size = self.state.node.layout.size();
        let input = format!("-y -v error -f rawvideo -r 30 -pix_fmt {pix_fmt} -s {size} -i input");
        let output = Command::new("ffmpeg")
            .args(input.split(' ').chain(arguments.split_whitespace()))
            .current_dir(&self.dir)
            .output()
            .expect("FFmpeg is installed");
        assert!(output.status.success(), "{arguments}: {output:?}");
    }

    /// Checks the files whose names start with `start`, in the order of a glob.
    pub fn verify_with(&self, start: &str, options: Verify) -> Result<Report> {
        let names = fs::read_dir(&self.dir)?.map(|it| it.unwrap().file_name());
        let names = names.filter(|name| name.to_string_lossy().starts_with(start));
        let mut files: Vec<_> = names.map(|name| self.dir.path().join(name)).collect();
        files.sort();
        Verify { files, ..options }.check(self.reference(), &self.sensors())
    }

    #[track_caller]
    fn judged(&self, start: &str, ok: bool) -> Value {
        let report = self.verify_with(start, Verify::default()).unwrap();
        assert_eq!(report.ok, ok, "{start}: {report}");
        serde_json::to_value(report).unwrap()
    }

    #[track_caller]
    pub fn passes(&self, start: &str) -> Value {
        self.judged(start, true)
    }

    #[track_caller]
    pub fn fails(&self, start: &str) -> Value {
        self.judged(start, false)
    }

    #[track_caller]
    pub fn refuses(&self, start: &str, cause: &str) {
        let error = self.verify_with(start, Verify::default()).expect_err(start);
        assert!(format!("{error:#}").contains(cause), "{error:#}");
    }
}
