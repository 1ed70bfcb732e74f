// SPDX-License-Identifier: GPL-2.0

//! Cameras whose formats, controls and identity are described in configfs.

pub mod controls;
pub mod folders;
pub mod identity;
pub mod metadata;
pub mod modes;

use viscam_testing::prelude::*;

/// A webcam with something of everything.
pub const CAMERA: &[(&str, &str)] = &[
    ("io_mc", "0"),
    ("read", "1"),
    ("metadata_node", "1"),
    ("scene_node", "1"),
    ("inputs", "Front\nBack"),
    ("format.0/fourcc", "YUYV"),
    ("format.0/size.0/size", "64x48"),
    ("format.0/size.0/intervals", "1/30 1/300"),
    ("format.0/size.1/size", "33x17"),
    ("format.1/fourcc", "MJPG"),
    ("format.1/size.0/size", "1x1-160x120"),
    ("format.1/size.0/intervals", "1/120-1/5 step 1/120"),
    ("format.2/fourcc", "RGB3"),
    ("format.2/size.0/size", "16x16-128x128 step 2x2"),
    ("format.3/fourcc", "0x00000000"),
    ("format.3/size.0/size", "34x34"),
    ("format.4/fourcc", "BA81"),
    ("format.4/size.0/size", "65x47"),
    ("control.0/id", "0x00980900"),
    ("control.0/min", "-64"),
    ("control.0/max", "64"),
    ("control.1/id", "0x009a0901"),
    ("control.1/type", "menu"),
    ("control.1/max", "3"),
    ("control.1/default", "3"),
    (
        "control.1/menu",
        "1: Manual Mode\n3: Aperture Priority Mode",
    ),
    ("control.2/id", "0x009a0902"),
    ("control.2/min", "1"),
    ("control.2/max", "5000"),
    ("control.2/default", "156"),
    ("control.2/active_when", "0x009a0901: 1"),
    ("control.3/id", "0x00f01000"),
    ("control.3/name", "Table"),
    ("control.3/type", "u8"),
    ("control.3/max", "200"),
    ("control.3/step", "0"),
    ("control.3/dims", "3 2"),
    ("control.4/id", "0x00981ae1"),
    ("control.4/name", "Region"),
    ("control.4/type", "rect"),
    ("control.4/value", "(-2,4)/16x8"),
];

/// A free-running webcam with these files written.
fn webcam(files: &[(&str, &str)]) -> Outcome<Rig> {
    let rig = Rig::with(&[&[("io_mc", "0")], files].concat())?;
    rig.free_run()?;
    Ok(rig)
}
