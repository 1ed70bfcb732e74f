// SPDX-License-Identifier: GPL-2.0

//! What the camera is, apart from any kernel: formats, geometry, timing and pictures.
//!
//! Everything here is plain `core` Rust, and every function is total: no argument makes one panic.

pub mod bus;
pub mod colorimetry;
pub mod config;
pub mod fault;
pub mod geometry;
pub mod layout;
mod packing;
pub mod picture;
pub mod pipeline;
pub mod pixel;
pub mod scaler;
pub mod sensor;
pub mod timing;
