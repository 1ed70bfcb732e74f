// SPDX-License-Identifier: GPL-2.0

//! What each entity does, by its role, and how frames pass from one to the next.

pub mod capture;
pub mod delay;
mod graph;
mod initial;
pub mod metadata;
mod pad;
mod path;
pub mod pipeline;
pub mod scaler;
pub mod sensor;
mod subdev;
mod wiring;

pub use graph::Graph;
pub use pad::{EntityState, PadState, PadStates, PadStore};
pub use path::{BrokenPath, Mismatch, Path, Picture};
pub use subdev::{Refusal, Subdev};
pub use wiring::Wiring;
