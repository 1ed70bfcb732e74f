// SPDX-License-Identifier: GPL-2.0

//! Records YUYV frames from a camera into a file, with no padding between the rows.
//!
//! It has a bug on purpose, which no camera with unpadded rows shows. `--fixed` mends it.

use std::error::Error;
use std::fs::File;
use std::io::{BufWriter, Write};
use viscam_v4l::{FourCc, Memory, VideoNode};

const USAGE: &str = "usage: example-capture [--fixed] DEVICE COUNT FILE";

fn record(device: &str, count: &str, file: &str, fixed: bool) -> Result<(), Box<dyn Error>> {
    let count: u32 = count.parse().map_err(|_| USAGE)?;
    let video = VideoNode::open(device)?;
    let format = video.format()?;
    if format.fourcc != FourCc::YUYV {
        return Err(format!("{device} is set to {}, not to YUYV", format.fourcc).into());
    }

    let row_bytes = format.width as usize * 2;
    let stride = if fixed {
        format.planes[0].bytesperline as usize
    } else {
        row_bytes // The bug: a driver may leave a gap after each row.
    };

    let mut output = BufWriter::new(File::create(file)?);
    let mut stream = video.stream(Memory::Mmap, 4)?;
    for _ in 0..count {
        let frame = stream.next_frame()?;
        for row in frame.planes[0].chunks(stride).take(format.height as usize) {
            output.write_all(row.get(..row_bytes).ok_or("a frame is short")?)?;
        }
    }
    Ok(output.flush()?)
}

fn main() -> Result<(), Box<dyn Error>> {
    match &std::env::args().skip(1).collect::<Vec<_>>()[..] {
        [device, count, file] => record(device, count, file, false),
        [flag, device, count, file] if flag == "--fixed" => record(device, count, file, true),
        _ => Err(USAGE.into()),
    }
}
