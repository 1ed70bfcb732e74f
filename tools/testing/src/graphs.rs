// SPDX-License-Identifier: GPL-2.0

//! Cameras that list their entities and links.

mod board;
pub mod faults;
pub mod limits;
pub mod metadata;
pub mod paths;
mod plan;
pub mod random;
pub mod sources;
pub mod tables;
pub mod topology;

pub use board::Board;
pub use plan::Plan;

use crate::oracle::Oracle;
use viscam_testing::prelude::*;

/// The format that a sensor of [`Plan::sensor`] starts in.
fn first_format() -> BusFormat {
    BusFormat::new(MEDIA_BUS_FMT_RGB888_1X24, 64, 48)
}

/// Captures a frame from `node`, and checks every byte of it against the Coordinates pattern of
/// `sensor` as `scalers` pass it on.
pub fn check_picture(board: &Board, sensor: &str, scalers: &[&str], node: &str) -> Outcome {
    let label = board.plan.stamp_label(sensor);
    let (sensor, video) = (board.subdev(sensor)?, board.video(node)?);
    sensor.set_control(V4L2_CID_TEST_PATTERN, cid::pattern::COORDINATES)?;
    let scalers = scalers.iter().map(|it| board.subdev(it));
    let scalers = scalers.collect::<Result<Vec<_>, _>>()?;
    let frame = video.stream(Memory::Mmap, 1)?.next_frame()?;
    Oracle::along(&sensor, &scalers, &video)?
        .with_label(label)
        .check(&frame)?;
    Ok(())
}

/// Why `node` cannot start to stream, if it cannot.
pub fn refusal(board: &Board, node: &str) -> Option<Errno> {
    (board.video(node).and_then(|it| it.stream(Memory::Mmap, 1))).err()
}
