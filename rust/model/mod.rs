// SPDX-License-Identifier: GPL-2.0

//! What the camera is, apart from any kernel: formats, geometry, timing and pictures.
//!
//! Everything here is plain `core` Rust, and every function is total: no argument makes one panic.
