// SPDX-License-Identifier: GPL-2.0

//! `viscam-ctl`, run as a user runs it.

pub mod cameras;
pub mod descriptions;
pub mod example;
pub mod fault;
pub mod graphs;
pub mod pytest;
pub mod scene;
pub mod setup;
pub mod verify;
pub mod verify_cameras;
