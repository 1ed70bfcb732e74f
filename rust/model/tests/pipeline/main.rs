// SPDX-License-Identifier: GPL-2.0

//! The tables, and the rules of the pads and of the node.

#[path = "../common/mod.rs"]
mod common;
#[path = "../common/strategies.rs"]
mod strategies;

mod layout;
mod links;
mod scaler;
mod sensor;
mod tables;
