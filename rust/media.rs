// SPDX-License-Identifier: GPL-2.0

//! Safe abstractions for V4L2 and the media controller.
//!
//! A driver implements [`subdev::Ops`] for each of its sub-devices and [`video::Ops`] for each
//! capture node, puts them into a [`graph::Builder`], and keeps the [`graph::Registration`] that
//! comes out for as long as its device is bound.
//!
//! # Ownership
//!
//! Dropping the registration takes the nodes away and stops any stream, but frees nothing. The
//! memory of every entity belongs to the graph, and the graph goes when the registration and the
//! last file or mapping of any of its nodes have gone. Only a sub-device's driver data does not wait
//! for that, so it may borrow the bound device: see [`graph::Builder::new_with_lt`].
//!
//! # Locks
//!
//! Each entity has one mutex, held around each of its operations, so a driver's data need only be
//! [`Send`]. The order is capture node, then the media graph, then sub-devices against the
//! direction of the frames, then the [`graph::Links`]. The layer itself locks one sub-device at a time.

#[path = "bindings/mod.rs"]
mod bindings;

pub mod base;
pub mod control;
pub mod entity;
pub mod event;
pub mod format;
pub mod graph;
pub mod selection;
pub mod subdev;
pub mod vb2;
pub mod video;
