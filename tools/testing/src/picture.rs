// SPDX-License-Identifier: GPL-2.0

//! What the frames hold, byte for byte.

pub mod colorimetry;
pub mod ffmpeg;
pub mod formats;
pub mod geometry;
pub mod scenes;

use crate::oracle::{Layout, Packing, LAYOUTS};
use viscam_testing::prelude::*;

/// The Bayer orders for no flip, HFLIP, VFLIP and both.
pub const BAYER_ORDERS: [&str; 4] = ["RGGB", "GRBG", "GBRG", "BGGR"];

/// The flip controls for an index into [`BAYER_ORDERS`].
pub fn flips(index: usize) -> [(u32, i64); 2] {
    [
        (V4L2_CID_HFLIP, index as i64 & 1),
        (V4L2_CID_VFLIP, index as i64 >> 1),
    ]
}

/// Sets up the pipeline for `layout`, with the flips that its Bayer order takes.
pub fn deliver(rig: &Rig, layout: &Layout, width: u32, height: u32) -> Outcome<PixFormat> {
    let order = match layout.packing {
        Packing::Bayer(order, _) => BAYER_ORDERS.iter().position(|&it| it == order),
        _ => None,
    };
    rig.sensor.set_controls(&flips(order.unwrap_or(0)))?;
    if !rig.sensor.is_read_only()? {
        rig.set_sensor(MEDIA_BUS_FMT_RGB888_1X24, 3840, 2160)?;
    }
    rig.set_output(FourCc(layout.fourcc), width, height)
}

/// Asks the node for a conversion, and returns the colorimetry that it grants.
///
/// The V4L2 core discards the whole of a request that names no colorspace, so one is filled in.
pub fn ask_node(rig: &Rig, mut request: Colorimetry) -> Outcome<Colorimetry> {
    if request.colorspace == V4L2_COLORSPACE_DEFAULT {
        request.colorspace = V4L2_COLORSPACE_SRGB;
    }
    Ok(rig
        .video
        .set_format(&rig.video.format()?.with_csc(request))?
        .colorimetry)
}

/// The formats that the planar API of `rig` can carry.
pub fn layouts_of(rig: &Rig) -> impl Iterator<Item = &'static Layout> {
    let multiplanar = rig.video.is_multiplanar();
    LAYOUTS
        .iter()
        .filter(move |layout| multiplanar || !layout.has_separate_planes())
}

/// A camera that offers every format.
pub fn multiplanar_rig() -> Outcome<Rig> {
    Rig::with(&[("multiplanar", "1")])
}
