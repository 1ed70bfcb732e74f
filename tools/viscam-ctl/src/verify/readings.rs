// SPDX-License-Identifier: GPL-2.0

//! The pixel formats that a decoded picture can stand for.

use super::picture::{tight, Picture};
use super::view::Ycc;
use image::DynamicImage;
use viscam_model::v4l2::colorimetry::Family;
use viscam_model::v4l2::geometry::Size;
use viscam_model::v4l2::pixel::PixelFormat;

/// `image` in each format that a program could have saved it from, given the one that was `sent`.
///
/// A picture with no colour in it may be the camera's in grey, or the samples of a grey or a Bayer
/// camera as they came.
pub fn readings(image: DynamicImage, sent: &'static PixelFormat) -> Vec<Picture> {
    let size = Size::new(image.width(), image.height());
    let color = image.color();
    let is_deep = color.bytes_per_pixel() > color.channel_count();
    let mut pictures = Vec::new();
    if color.has_color() && sent.family() != Family::Grey {
        let rgb = image.to_rgb8().into_raw();
        let is_grey = rgb.chunks(3).all(|it| it[0] == it[1] && it[1] == it[2]);
        pictures.push(Picture::new(tight(PixelFormat::RGB24, size), rgb));
        if !is_grey {
            return pictures;
        }
    }

    let (grey, bytes): (_, Vec<u8>) = if is_deep {
        let samples = image.into_luma16().into_raw().into_iter();
        (
            PixelFormat::Y16,
            samples.flat_map(u16::to_le_bytes).collect(),
        )
    } else {
        (PixelFormat::GREY, image.into_luma8().into_raw())
    };
    let is_like = |it: &&PixelFormat| {
        it.bus().order == sent.bus().order && it.bus().depth == grey.bus().depth
    };
    let mosaic = PixelFormat::all()
        .filter(|it| it.family() == Family::Bayer)
        .find(is_like);
    let as_sent = matches!(sent.family(), Family::Grey | Family::Bayer).then_some(sent);
    let mut formats: Vec<_> = [as_sent, mosaic, Some(grey)]
        .into_iter()
        .flatten()
        .collect();
    formats.dedup();
    for layout in formats.into_iter().map(|format| tight(format, size)) {
        if Picture::length(&layout) == bytes.len() {
            pictures.push(Picture::new(layout, bytes.clone()));
        }
    }
    pictures
}

/// What `image` would be, had its limited range not been taken as full.
pub fn expanded(image: &DynamicImage) -> DynamicImage {
    let mut rgb = image.to_rgb8();
    for pixel in rgb.pixels_mut() {
        pixel.0 = Ycc::BT601.decode(Ycc::FULL.encode(pixel.0));
    }
    rgb.into()
}
