// SPDX-License-Identifier: GPL-2.0

//! Cameras made through configfs.

pub mod attributes;
pub mod kinds;
pub mod lifecycle;
