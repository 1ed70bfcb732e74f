// SPDX-License-Identifier: GPL-2.0

//! The bytes of frames.

mod adjustments;
pub mod frame;
pub mod picture;
pub mod scene_node;
pub mod snapshot;

pub use adjustments::Adjustments;
