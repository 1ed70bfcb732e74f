// SPDX-License-Identifier: GPL-2.0

//! The capture node, media-controller-centric and as a webcam.

pub mod bars;
pub mod buffers;
pub mod enumeration;
pub mod formats;
pub mod links;
pub mod webcam;

use viscam_testing::prelude::*;

/// Holds a fresh camera to `rule` with `attribute` off, and another with it on.
fn with_each_setting(attribute: &str, rule: impl Fn(&Rig) -> Outcome) -> Outcome {
    ["0", "1"].into_iter().try_for_each(|value| {
        eprintln!("with {attribute}={value}:");
        rule(&Rig::with(&[(attribute, value)])?)
    })
}

/// Holds both a webcam and a media-controller-centric camera to `rule`.
fn in_both_modes(rule: impl Fn(&Rig) -> Outcome) -> Outcome {
    with_each_setting("io_mc", rule)
}

/// Holds both a single-planar and a multi-planar camera to `rule`.
fn in_both_apis(rule: impl Fn(&Rig) -> Outcome) -> Outcome {
    with_each_setting("multiplanar", rule)
}
