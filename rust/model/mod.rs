// SPDX-License-Identifier: GPL-2.0

//! What the camera is, apart from any kernel: formats, geometry, timing and pictures.
//!
//! Everything here is plain `core` Rust, and every function is total: no argument makes one panic.
//! A divisor that is never zero is still written `.max(1)` where the compiler cannot see that: the
//! kernel's objtool does not know that the panic for a division by zero never returns.
//!
//! The folders are layers. Each uses only `list` and those above it here:
//!
//! 1. [`v4l2`]: geometry, bus codes, pixel formats, layouts, colorimetry and timing.
//! 2. [`description`]: what is written down of a camera, and what its shorthand stands for.
//! 3. [`entity`]: the rules of each role, and the paths through a graph.
//! 4. [`render`]: pictures and encoders.
//! 5. [`fault`]: what can go wrong on demand.

pub mod description;
pub mod entity;
pub mod fault;
pub mod list;
pub mod render;
pub mod v4l2;
