// SPDX-License-Identifier: GPL-2.0

//! The terms of V4L2 itself, which hold for any camera.

pub mod bus;
pub mod colorimetry;
pub mod geometry;
pub mod layout;
pub(super) mod packing;
pub mod pixel;
pub mod timing;
