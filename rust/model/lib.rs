// SPDX-License-Identifier: GPL-2.0

//! The camera's model as a crate of its own, for tests and tools.

#![no_std]
#![forbid(unsafe_code)]
#![warn(missing_docs)]

mod heap;
#[path = "mod.rs"]
mod model;

mod released;

pub use model::{entity, fault, list, render, v4l2};
pub use released::*;
