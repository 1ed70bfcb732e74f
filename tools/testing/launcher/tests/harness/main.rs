// SPDX-License-Identifier: GPL-2.0

//! Tests of the launcher, its cache and the kernel check, through their command lines.
//!
//! They run on the host, from this package's folder, and boot real guests.

mod cache;
mod cameras;
mod command;
mod discovery;
mod ending;
mod kernel_check;
mod kernel_reports;
mod manual;
mod memory;
mod options;
mod process;
mod roots;
mod snapshots;
mod streams;
mod suites;
mod support;
