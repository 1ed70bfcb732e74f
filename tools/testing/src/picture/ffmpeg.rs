// SPDX-License-Identifier: GPL-2.0

//! FFmpeg as a second opinion on what the bytes mean.

use super::{ask_node, deliver, multiplanar_rig};
use crate::oracle::{stamp, Image, Layout, Oracle, Packing, BARS, LAYOUTS};
use std::fmt::Write;
use std::path::PathBuf;
use std::process::Command;
use std::{env, fs};
use viscam_testing::prelude::*;
use viscam_testing::support::rig::unique_name;

pub const TESTS: &[Test] = tests![
    ffmpeg_decodes_the_bars_from_every_format_it_knows.stock_only(),
    stamp_survives_lossy_coding.soak().stock_only(),
];

const BAR_WIDTH: usize = 16;
const WIDTH: usize = BAR_WIDTH * BARS.len();
const HEIGHT: usize = 16;

/// What 8-bit Y'CbCr and FFmpeg's fixed point may lose on the way back to RGB.
const TOLERANCE: u16 = 3;

/// A captured frame, and the options that tell FFmpeg's scaler its colorimetry.
struct Input {
    image: Image,
    options: String,
}

fn ffmpeg_decodes_the_bars_from_every_format_it_knows() -> Outcome {
    let rig = multiplanar_rig()?;
    rig.show(cid::pattern::COLOR_BARS)?;
    let mut inputs = Vec::new();
    for layout in LAYOUTS.iter().filter(|layout| layout.ffmpeg.is_some()) {
        inputs.push(capture(&rig, layout, Colorimetry::default())?);
    }
    for encoding in [
        V4L2_YCBCR_ENC_601,
        V4L2_YCBCR_ENC_709,
        V4L2_YCBCR_ENC_BT2020,
    ] {
        for quantization in [V4L2_QUANTIZATION_FULL_RANGE, V4L2_QUANTIZATION_LIM_RANGE] {
            let request = Colorimetry {
                encoding,
                quantization,
                ..Default::default()
            };
            inputs.push(capture(&rig, Layout::named("YUYV"), request)?);
        }
    }

    let decoded = decode(&inputs)?;
    for (index, Input { image, options }) in inputs.iter().enumerate() {
        for (bar, colour) in BARS.iter().enumerate() {
            let mut due = colour.map(u16::from);
            if let Packing::Grey(_) = image.layout.packing {
                let [r, g, b] = colour.map(f64::from);
                due = [(0.299 * r + 0.587 * g + 0.114 * b).round() as u16; 3];
            }
            let tolerance = match image.layout.packing {
                // FFmpeg may fill a short sample up with zeros.
                Packing::Little(bits) | Packing::Big(bits) => 255 >> bits.matches('b').count(),
                _ => TOLERANCE,
            };
            let flipped = matches!(image.layout.packing, Packing::Bayer("GRBG" | "BGGR", _));
            let place = if flipped { BARS.len() - 1 - bar } else { bar };
            let found = decoded.pixel(
                place * BAR_WIDTH + BAR_WIDTH / 2,
                index * HEIGHT + HEIGHT / 2,
            );
            assert!(
                (0..3).all(|channel| found[channel].abs_diff(due[channel]) <= tolerance),
                "bar {bar} of {} ({options}) is {found:?}, not {due:?}",
                image.layout.name
            );
        }
    }
    Ok(())
}

fn capture(rig: &Rig, layout: &Layout, request: Colorimetry) -> Outcome<Input> {
    deliver(rig, layout, WIDTH as u32, HEIGHT as u32)?;
    let reported = ask_node(rig, request)?;
    if request != Colorimetry::default() {
        assert_eq!(
            (reported.encoding, reported.quantization),
            (request.encoding, request.quantization)
        );
    }
    let matrix = match reported.encoding {
        V4L2_YCBCR_ENC_709 => "bt709",
        V4L2_YCBCR_ENC_BT2020 => "bt2020",
        _ => "bt601",
    };
    let range = match reported.quantization {
        V4L2_QUANTIZATION_LIM_RANGE => "limited",
        _ => "full",
    };
    Ok(Input {
        image: Oracle::of(rig)?.unpack(&rig.capture()?),
        options: format!("in_color_matrix={matrix}:in_range={range}"),
    })
}

/// Converts all `inputs` to RGB, one above the other. FFmpeg is slow to start, so it runs once.
fn decode(inputs: &[Input]) -> Outcome<Image> {
    let mut files = Vec::new();
    let mut command = ffmpeg();
    let (mut graph, mut stack) = (String::new(), String::new());
    for (index, Input { image, options }) in inputs.iter().enumerate() {
        files.push(add_input(&mut command, image)?);
        write!(
            graph,
            "[{index}]scale={options}:flags=accurate_rnd+full_chroma_int,format=rgb24[v{index}];"
        )?;
        write!(stack, "[v{index}]")?;
    }
    write!(graph, "{stack}vstack={}", inputs.len())?;
    command.args(["-filter_complex_threads", "1", "-filter_complex", &graph]);
    let bytes = run(command.args(["-f", "rawvideo", "-"]))?.stdout;
    files.iter().try_for_each(fs::remove_file)?;
    let size = (WIDTH, HEIGHT * inputs.len());
    Ok(Image::new(
        Layout::named("RGB24"),
        size,
        &[3 * WIDTH],
        bytes,
    ))
}

fn stamp_survives_lossy_coding() -> Outcome {
    const SEQUENCE: u32 = 0x9e37_79b9;
    let rig = Rig::new()?;
    rig.free_run()?;
    rig.sensor
        .set_control(cid::FAULT_FIRST_SEQUENCE, SEQUENCE.into())?;
    deliver(&rig, Layout::named("YUV420"), 320, 240)?;
    let sent = Oracle::of(&rig)?.unpack(&rig.capture()?);

    let mut command = ffmpeg();
    let file = add_input(&mut command, &sent)?;
    command.args([
        "-c:v", "mjpeg", "-q:v", "31", "-f", "null", "-", "-dec", "0:0",
    ]);
    command.args([
        "-filter_complex",
        "[dec:0]format=gray[out]",
        "-map",
        "[out]",
    ]);
    let bytes = run(command.args(["-f", "rawvideo", "-"]))?.stdout;
    fs::remove_file(file)?;
    let received = Image::new(Layout::named("GREY"), (320, 240), &[320], bytes);
    assert_eq!(stamp::read(&received), Some(SEQUENCE));
    Ok(())
}

fn ffmpeg() -> Command {
    let mut command = Command::new("ffmpeg");
    command.args(["-nostdin", "-loglevel", "error"]);
    command
}

/// Writes `image` to a file that the caller removes, and makes that an input of `command`.
fn add_input(command: &mut Command, image: &Image) -> Outcome<PathBuf> {
    let file = env::temp_dir().join(unique_name());
    fs::write(&file, image.unpadded())?;
    let format = image
        .layout
        .ffmpeg
        .ok_or_else(|| Failure::new("FFmpeg lacks the format"))?;
    let size = format!("{}x{}", image.width, image.height);
    command.args([
        "-f",
        "rawvideo",
        "-pixel_format",
        format,
        "-video_size",
        &size,
    ]);
    command.arg("-i").arg(&file);
    Ok(file)
}
