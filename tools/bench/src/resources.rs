// SPDX-License-Identifier: GPL-2.0

//! What a camera takes besides its buffers and its frames.

use crate::{
    camera::{Capture, Subject, BUFFERS},
    meter,
    report::{Report, Spread},
    FULL_HD,
};
use anyhow::Result;
use std::{thread, time::Duration};
use viscam_model::{geometry::Size, pixel::PixelFormat};
use viscam_v4l::{cid, Memory, Stream};

const ROUNDS: usize = 5;
const IDLE_CAMERAS: usize = 16;

/// Measures what the kernel's heaps grow by when a stream starts.
pub fn memory(report: &mut Report) -> Result<()> {
    let subject = Subject::webcam(PixelFormat::YUYV, FULL_HD)?;
    let frame = subject.frame_len()? as f64;
    let mut stream = Stream::allocate(&subject.camera.video, Memory::Mmap, BUFFERS)?;
    let round = |_| {
        // Thread stacks and the like are freed a little after the stream stops.
        thread::sleep(Duration::from_millis(200));
        let before = meter::kernel_memory()?;
        stream.start()?;
        (0..100).try_for_each(|_| stream.next_info().map(drop))?;
        let grown = meter::kernel_memory()? - before;
        stream.stop()?;
        Ok(grown / frame)
    };
    let share = (0..ROUNDS).map(round).collect::<Result<Spread>>()?;
    println!("a stream takes {:.0} KiB", share.median * frame / 1024.0);
    let work = format!("{FULL_HD} YUYV memory besides the buffers, in frames");
    report.judge(
        &work,
        &format!("{share:.3}"),
        "at most 1",
        share.median <= 1.0,
    );
    Ok(())
}

/// Measures what cameras that have streamed, and are still open, add to an idle machine's load.
pub fn idle(report: &mut Report) -> Result<()> {
    let load = || {
        let rest = || {
            thread::sleep(Duration::from_millis(500));
            Ok(())
        };
        let round = |_| meter::cost(1, rest).map(|cost| 100.0 * cost.cpu / cost.wall);
        (0..2 * ROUNDS).map(round).collect::<Result<Spread>>()
    };
    let without = load()?;
    let used_camera = |_| {
        let subject = Subject::webcam(PixelFormat::YUYV, Size::MIN)?;
        subject
            .camera
            .sensor
            .set_control(cid::PACING, cid::pacing::REAL_TIME)?;
        Capture::start(&subject.camera.video)?;
        Ok(subject)
    };
    let cameras = (0..IDLE_CAMERAS)
        .map(used_camera)
        .collect::<Result<Vec<_>>>()?;
    let with = load()?;
    let figure = format!("{with:.3}% of a CPU, against {without:.3}% without them");
    println!("{figure}");
    report.judge(
        &format!("The machine with {} idle cameras", cameras.len()),
        &figure,
        "no more, to within 0.1%",
        with.median - without.median <= 0.1,
    );
    Ok(())
}
