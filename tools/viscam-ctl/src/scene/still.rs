// SPDX-License-Identifier: GPL-2.0

//! Reads one picture as a viewer would show it.

use super::fit::{check_size, corner, Placement, MAX_PIXELS};
use crate::file::{input::Input, jpeg::Jpeg, kind::Kind};
use anyhow::{anyhow, ensure, Context, Result};
use image::{imageops, DynamicImage, ImageDecoder, ImageFormat, ImageReader, Limits, RgbImage};
use std::fs::File;
use std::io::{BufRead, BufReader, Cursor, Seek};
use viscam_model::v4l2::geometry::Size;

/// The picture in `file`, unless that is left to FFmpeg.
pub fn read(mut file: &File, kind: Option<Kind>) -> Result<Option<RgbImage>> {
    file.rewind()?;
    let (name, format) = match kind {
        Some(Kind::Png) => ("PNG", ImageFormat::Png),
        Some(Kind::Bmp) => ("BMP", ImageFormat::Bmp),
        Some(Kind::Pnm) => ("PNM", ImageFormat::Pnm),
        Some(Kind::Jpeg) => return jpeg(Input::pipe(file.try_clone()?)),
        Some(Kind::Video) | None => return Ok(None),
    };
    decode(name, format, BufReader::new(file)).map(Some)
}

fn jpeg(mut input: Input) -> Result<Option<RgbImage>> {
    let first = Jpeg::next(&mut input)?.context("it holds no picture")?;
    // A run of pictures is a video, but a photograph may have a preview or a depth map behind it.
    let is_photograph = first
        .bytes
        .windows(6)
        .any(|it| it == b"Exif\0\0" || it.starts_with(b"MPF\0"));
    if !is_photograph && Jpeg::next(&mut input)?.is_some() {
        return Ok(None);
    }
    ensure!(first.is_whole, "not a sound JPEG picture: it is cut off");
    decode("JPEG", ImageFormat::Jpeg, Cursor::new(first.bytes)).map(Some)
}

fn decode(name: &str, format: ImageFormat, bytes: impl BufRead + Seek) -> Result<RgbImage> {
    let broken = |error| anyhow!("not a sound {name} picture: {error}");
    let mut reader = ImageReader::with_format(bytes, format);
    let mut limits = Limits::default();
    limits.max_alloc = Some(8 * MAX_PIXELS);
    reader.limits(limits);
    let mut decoder = reader.into_decoder().map_err(broken)?;
    let (width, height) = decoder.dimensions();
    check_size(Size::new(width, height))?;
    let orientation = decoder.orientation().map_err(broken)?;
    let mut image =
        DynamicImage::from(opaque(DynamicImage::from_decoder(decoder).map_err(broken)?));
    image.apply_orientation(orientation);
    Ok(image.into_rgb8())
}

/// What is transparent shows white, like paper: codes and drawings are mostly black on nothing.
fn opaque(image: DynamicImage) -> RgbImage {
    if !image.has_alpha() {
        return image.into_rgb8();
    }
    let image = image.into_rgba8();
    RgbImage::from_fn(image.width(), image.height(), |x, y| {
        let [r, g, b, alpha] = image.get_pixel(x, y).0.map(u32::from);
        [r, g, b]
            .map(|level| !((((255 - level) * alpha + 127) / 255) as u8))
            .into()
    })
}

pub fn place(image: RgbImage, placement: Placement) -> RgbImage {
    let Placement {
        kept,
        scaled,
        canvas,
    } = placement;
    let size = |image: &RgbImage| Size::new(image.width(), image.height());
    let mut image = image;
    if kept != size(&image) {
        let (left, top) = corner(size(&image), kept);
        image = imageops::crop_imm(&image, left, top, kept.width, kept.height).to_image();
    }
    if !scaled.covers(kept) {
        image = imageops::thumbnail(&image, scaled.width, scaled.height);
    } else if scaled != kept {
        image = imageops::resize(&image, scaled.width, scaled.height, imageops::Nearest);
    }
    if canvas == scaled {
        return image;
    }
    let (left, top) = corner(canvas, scaled);
    let mut black = RgbImage::new(canvas.width, canvas.height);
    imageops::replace(&mut black, &image, left.into(), top.into());
    black
}
