// SPDX-License-Identifier: GPL-2.0

//! Debian's camera programs, unmodified, with every frame that they write checked.

pub mod desktop;
pub mod frameworks;
pub mod libcamera;
pub mod manual;
pub mod sensors;
pub mod symptoms;
pub mod usb;
pub mod utilities;
