// SPDX-License-Identifier: GPL-2.0

//! viscam against the kernel's own virtual cameras.

use crate::{
    camera::{set_format, Capture, Subject, BUFFERS},
    copy::PlainCopy,
    meter::{self, Cost},
    report::{Report, Spread},
    FULL_HD,
};
use anyhow::{ensure, Context, Result};
use std::{fs, process::Command};
use viscam_model::{bus::BusCode, geometry::Size, pixel::PixelFormat};
use viscam_v4l::{BusFormat, Fraction, MediaDevice, Memory, Rect, Subdev, VideoNode};

const ROUNDS: usize = 7;
const SCALED: Size = Size::new(1280, 720);

fn modprobe(arguments: &[&str]) -> Result<()> {
    let status = Command::new("modprobe").args(arguments).status();
    ensure!(
        status.context("running modprobe")?.success(),
        "could not load {}",
        arguments[0]
    );
    Ok(())
}

fn set_pad(subdev: &Subdev, pad: u32, code: BusCode, size: Size) -> Result<()> {
    let wanted = BusFormat::new(code.0, size.width, size.height);
    let got = subdev.pad(pad).set_format(wanted)?;
    ensure!(
        (got.code, got.size()) == (wanted.code, wanted.size()),
        "asked for {code}/{size} and got {got:?}"
    );
    Ok(())
}

/// Measures both in turn, and returns `of` each and the ratio of the first to the second.
fn compare(
    mut ours: impl FnMut() -> Result<Cost>,
    theirs: impl Fn() -> Result<Cost>,
    of: fn(Cost) -> f64,
) -> Result<[Spread; 3]> {
    let rounds = (0..ROUNDS).map(|_| Ok((of(ours()?), of(theirs()?))));
    let rounds = rounds.collect::<Result<Vec<_>>>()?;
    Ok([
        rounds.iter().map(|round| round.0).collect(),
        rounds.iter().map(|round| round.1).collect(),
        rounds.iter().map(|round| round.0 / round.1).collect(),
    ])
}

fn scaling_vimc() -> Result<VideoNode> {
    modprobe(&["vimc"])?;
    let topology = MediaDevice::open(MediaDevice::path_of("vimc.0")?)?.topology()?;
    let subdev = |name| Subdev::open(topology.node(name)?);
    let video = |name| VideoNode::open(topology.node(name)?);
    set_pad(&subdev("Sensor A")?, 0, BusCode::SRGGB8_1X8, FULL_HD)?;
    set_pad(&subdev("Debayer A")?, 0, BusCode::SRGGB8_1X8, FULL_HD)?;
    set_format(&video("Raw Capture 0")?, PixelFormat::SRGGB8, FULL_HD)?;
    let scaler = subdev("Scaler")?;
    set_pad(&scaler, 0, BusCode::RGB888_1X24, FULL_HD)?;
    scaler
        .pad(0)
        .set_crop(Rect::new(0, 0, FULL_HD.width, FULL_HD.height))?;
    set_pad(&scaler, 1, BusCode::RGB888_1X24, SCALED)?;
    let video = video("RGB/YUV Capture")?;
    set_format(&video, PixelFormat::RGB24, SCALED)?;
    Ok(video)
}

/// Compares the frame rates of a scaled and converted stream.
pub fn vimc(report: &mut Report) -> Result<()> {
    let subject = Subject::new(&[])?;
    let camera = &subject.camera;
    set_pad(&camera.sensor, 0, BusCode::SRGGB8_1X8, FULL_HD)?;
    set_pad(&camera.scaler, 0, BusCode::SRGGB8_1X8, FULL_HD)?;
    set_pad(&camera.scaler, 1, BusCode::RGB888_1X24, SCALED)?;
    set_format(&camera.video, PixelFormat::RGB24, SCALED)?;
    let ours = Capture::start(&camera.video)?;

    // vimc goes on drawing when it has no buffer, so it streams only while it is measured.
    let video = scaling_vimc().context("setting vimc up")?;
    let theirs = || {
        let mut stream = video.stream(Memory::Mmap, BUFFERS)?;
        stream.dequeue()?;
        meter::cost(2, || {
            (0..2).try_for_each(|_| Ok(stream.dequeue().map(drop)?))
        })
    };
    let [ours, theirs, ratio] = compare(|| ours.steady(400), theirs, |cost| 1e3 / cost.wall)?;
    println!("viscam {ours:.0} fps, vimc {theirs} fps");
    let work = format!("{FULL_HD} Bayer to {SCALED} RGB24, frame rate over vimc's");
    report.judge(
        &work,
        &format!("{ratio:.0}"),
        "at least 200",
        ratio.median >= 200.0,
    );
    Ok(())
}

fn vivid_webcam() -> Result<VideoNode> {
    modprobe(&["vivid", "node_types=1", "num_inputs=1", "input_types=0"])?;
    let paths = fs::read_dir("/dev")?.flatten().map(|entry| entry.path());
    let videos = paths.filter(|path| path.to_string_lossy().starts_with("/dev/video"));
    let mut nodes = videos.filter_map(|path| VideoNode::open(path).ok());
    let is_vivid = |node: &VideoNode| node.capability().is_ok_and(|caps| caps.driver == "vivid");
    nodes.find(is_vivid).context("vivid made no video node")
}

/// Compares the CPU time of a frame.
pub fn vivid(report: &mut Report) -> Result<()> {
    let video = vivid_webcam()?;
    for format in [PixelFormat::RGB24, PixelFormat::YUYV] {
        let subject = Subject::webcam(format, FULL_HD)?;
        let ours = Capture::start(&subject.camera.video)?;
        set_format(&video, format, FULL_HD)?;
        video.set_interval(Fraction::new(1, 60))?;
        let vivid = Capture::start(&video)?;
        let theirs = || vivid.steady(8);
        let mut stores = PlainCopy::stores_alone(subject.frame_len()?);
        let [stores, _, floor] = compare(|| stores.cost(48), theirs, |cost| cost.cpu)?;
        let [ours, theirs, ratio] = compare(|| ours.steady(48), theirs, |cost| cost.cpu)?;
        println!(
            "{:5} viscam {ours} ms, vivid {theirs} ms of CPU a frame",
            format.name
        );
        println!("      stores alone {stores} ms, or {floor:.3} of vivid's");
        let work = format!("{FULL_HD} {} CPU time over vivid's", format.name);
        report.judge(
            &work,
            &format!("{ratio:.3}"),
            "at most 0.2",
            ratio.median <= 0.2,
        );
    }
    Ok(())
}
