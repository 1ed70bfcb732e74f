// SPDX-License-Identifier: GPL-2.0

//! The ids and menu values of viscam's own controls, which are on the sensor.

const BASE: u32 = 0x0098_f900;

pub const FRAME_STAMP: u32 = BASE;
pub const PACING: u32 = BASE + 0x01;
pub const STEP: u32 = BASE + 0x02;

pub const FAULT_ERROR_FRAME_AT: u32 = BASE + 0x10;
pub const FAULT_ERROR_FRAME_EVERY: u32 = BASE + 0x11;
pub const FAULT_EMPTY_FRAME_AT: u32 = BASE + 0x12;
pub const FAULT_EMPTY_FRAME_EVERY: u32 = BASE + 0x13;
pub const FAULT_SHORT_FRAME_AT: u32 = BASE + 0x14;
pub const FAULT_SHORT_FRAME_EVERY: u32 = BASE + 0x15;
pub const FAULT_DROP_AT: u32 = BASE + 0x16;
pub const FAULT_DROP_EVERY: u32 = BASE + 0x17;
pub const FAULT_DROP_COUNT: u32 = BASE + 0x18;
pub const FAULT_STALL_AT: u32 = BASE + 0x19;
pub const FAULT_STALL_EVERY: u32 = BASE + 0x1a;
pub const FAULT_STALL_MS: u32 = BASE + 0x1b;
pub const FAULT_QUEUE_ERROR_AT: u32 = BASE + 0x1c;
pub const FAULT_UNPLUG_AT: u32 = BASE + 0x1d;
pub const FAULT_FIRST_SEQUENCE: u32 = BASE + 0x1e;
pub const FAULT_REQBUFS_AT: u32 = BASE + 0x20;
pub const FAULT_REQBUFS_EVERY: u32 = BASE + 0x21;
pub const FAULT_QBUF_AT: u32 = BASE + 0x22;
pub const FAULT_QBUF_EVERY: u32 = BASE + 0x23;
pub const FAULT_STREAMON_AT: u32 = BASE + 0x24;
pub const FAULT_STREAMON_EVERY: u32 = BASE + 0x25;
pub const FAULT_CALLS: u32 = BASE + 0x3f;
pub const FAULT_SHORT_FRAME_BYTES: u32 = BASE + 0x50;
pub const FAULT_UNPLUG_MS: u32 = BASE + 0x51;
pub const FAULT_UNPLUG_RENUMBER: u32 = BASE + 0x52;
pub const FAULT_ZERO_TIMESTAMP_AT: u32 = BASE + 0x53;
pub const FAULT_ZERO_TIMESTAMP_EVERY: u32 = BASE + 0x54;
pub const FAULT_FROZEN_TIMESTAMP_AT: u32 = BASE + 0x55;
pub const FAULT_FROZEN_TIMESTAMP_EVERY: u32 = BASE + 0x56;
pub const FAULT_TIMESTAMP_JUMP_AT: u32 = BASE + 0x57;
pub const FAULT_TIMESTAMP_JUMP_EVERY: u32 = BASE + 0x58;
pub const FAULT_TIMESTAMP_JUMP_MS: u32 = BASE + 0x59;
pub const FAULT_ZERO_SEQUENCE_AT: u32 = BASE + 0x5a;
pub const FAULT_ZERO_SEQUENCE_EVERY: u32 = BASE + 0x5b;
pub const FAULT_JITTER_MS: u32 = BASE + 0x5c;
pub const FAULT_JITTER_SEED: u32 = BASE + 0x5d;
pub const FAULT_SLOW_RATE_MILLIHERTZ: u32 = BASE + 0x5e;
pub const FAULT_REPEAT_FRAME_AT: u32 = BASE + 0x5f;
pub const FAULT_REPEAT_FRAME_EVERY: u32 = BASE + 0x60;
pub const FAULT_BLACK_FRAMES: u32 = BASE + 0x61;
pub const FAULT_GREEN_FRAMES: u32 = BASE + 0x62;
pub const FAULT_NO_END_MARKER_AT: u32 = BASE + 0x63;
pub const FAULT_NO_END_MARKER_EVERY: u32 = BASE + 0x64;
pub const FAULT_PADDING_AT: u32 = BASE + 0x65;
pub const FAULT_PADDING_EVERY: u32 = BASE + 0x66;
pub const FAULT_PADDING_BYTES: u32 = BASE + 0x67;
pub const FAULT_CABLE_AT: u32 = BASE + 0x68;
pub const FAULT_CABLE_MS: u32 = BASE + 0x69;
pub const FAULT_CABLE_NOW: u32 = BASE + 0x6a;

/// These two are on the scene node.
pub const SCENE_LOCK_STEP: u32 = BASE + 0x40;
pub const SCENE_CLEAR: u32 = BASE + 0x41;

/// The values of [`PACING`].
pub mod pacing {
    pub const REAL_TIME: i64 = 0;
    pub const FREE_RUNNING: i64 = 1;
    pub const STEPPED: i64 = 2;
}

/// The values of `V4L2_CID_TEST_PATTERN`.
pub mod pattern {
    pub const DISABLED: i64 = 0;
    pub const COLOR_BARS: i64 = 1;
    pub const SOLID_COLOR: i64 = 2;
    pub const GRAY_RAMP: i64 = 3;
    pub const CHECKERBOARD: i64 = 4;
    pub const COORDINATES: i64 = 5;
}
