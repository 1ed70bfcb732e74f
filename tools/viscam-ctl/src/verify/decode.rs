// SPDX-License-Identifier: GPL-2.0

//! Reads the pictures in a file, and those that FFmpeg makes of a video.

use super::compare::Loss;
use super::sensors::Sensors;
use crate::file::ffmpeg::{Job, Stream};
use crate::file::input::Input;
use crate::file::jpeg::Jpeg;
use crate::file::kind::Kind;
use crate::file::pictures::{next_bmp, next_png, next_start};
use anyhow::{bail, ensure, Context, Result};
use image::codecs::{bmp::BmpDecoder, jpeg::JpegDecoder, png::PngDecoder, pnm::PnmDecoder};
use image::{DynamicImage, GenericImageView, ImageDecoder, ImageResult};
use std::io::Cursor;
use viscam_model::v4l2::colorimetry::{encoding, quantization, Colorimetry};
use viscam_model::v4l2::geometry::Size;
use viscam_model::v4l2::pixel::Codec;

/// FFmpeg's names for the codecs that keep every sample.
const LOSSLESS: &str =
    "apng ffv1 ffvhuff huffyuv magicyuv png qoi qtrle rawvideo targa tiff utvideo v210";

/// One frame of a file.
pub struct Decoded {
    /// `None` if too little of it is there.
    pub image: Option<DynamicImage>,
    pub loss: Loss,
    /// What is wrong with it, whatever its pixels are.
    pub damage: Option<String>,
}

/// Reads frames that must have the camera's size, unless they are from another sensor.
pub struct Decoder<'a> {
    pub sensors: &'a Sensors,
    pub size: Size,
    /// How the camera compresses its frames, if it does.
    pub codec: Option<Codec>,
    /// What the camera's samples mean, if it sends uncompressed Y'CbCr.
    pub ycbcr: Option<Colorimetry>,
}

impl Decoder<'_> {
    /// Passes each frame of `input`, which is of this `kind`, to `check`.
    pub fn read(
        &self,
        kind: Kind,
        mut input: Input,
        check: &mut dyn FnMut(Decoded) -> Result<()>,
    ) -> Result<()> {
        if kind == Kind::Video {
            return self.read_video(input, check);
        }
        let mut frames = 0;
        while let Some(decoded) = self.next(kind, &mut input)? {
            check(decoded)?;
            frames += 1;
        }
        ensure!(frames > 0, "it holds no picture");
        Ok(())
    }

    fn next(&self, kind: Kind, input: &mut Input) -> Result<Option<Decoded>> {
        if kind == Kind::Jpeg {
            return Jpeg::next(input)?.map(|it| self.jpeg(it)).transpose();
        }
        let start = next_start(input)?;
        if start.is_empty() {
            return Ok(None);
        }
        let image = match Kind::of(start) {
            Some(Kind::Png) => self.image("PNG", PngDecoder::new(next_png(input)?)),
            Some(Kind::Bmp) => self.image("BMP", BmpDecoder::new(next_bmp(input)?)),
            Some(Kind::Pnm) => self.image("PNM", PnmDecoder::new(input)),
            _ => bail!("what follows a picture is not another of its kind"),
        };
        Ok(Some(Decoded {
            image: Some(image??),
            loss: Loss::None,
            damage: None,
        }))
    }

    fn jpeg(&self, jpeg: Jpeg) -> Result<Decoded> {
        let image = self.image("JPEG", JpegDecoder::new(Cursor::new(&jpeg.bytes)))?;
        // From such a camera, a JPEG that cannot be decoded is a wrong frame and not a wrong file.
        let is_jpeg_camera = self.codec == Some(Codec::Jpeg);
        let is_cut = !jpeg.is_whole && (jpeg.has_scan || is_jpeg_camera);
        let (image, damage) = match image {
            image if is_cut => (image.ok(), Some("ends before its end marker".into())),
            Err(error) if is_jpeg_camera => (None, Some(format!("is {error:#}"))),
            image => (Some(image?), None),
        };
        Ok(Decoded {
            image,
            loss: Loss::Compressed(jpeg.mean_step / 6),
            damage,
        })
    }

    /// The size that the camera's frames have once a program has decoded them. H.264 has no odd
    /// sizes, so the camera repeats its last column or row.
    fn decoded_size(&self) -> Size {
        let Size { width, height } = self.size;
        match self.codec {
            Some(Codec::H264) => Size::new(width.next_multiple_of(2), height.next_multiple_of(2)),
            _ => self.size,
        }
    }

    /// The outer error is for a picture of another size, and the inner for a broken one.
    fn image(
        &self,
        name: &str,
        decoder: ImageResult<impl ImageDecoder>,
    ) -> Result<Result<DynamicImage>> {
        if let Ok((width, height)) = decoder.as_ref().map(ImageDecoder::dimensions) {
            let (found, sent) = (Size::new(width, height), self.size);
            if found != sent && found != self.decoded_size() {
                let may_be_stranger = self.sensors.has_strangers() && Size::MAX.covers(found);
                let decoder = decoder.ok().filter(|_| may_be_stranger);
                let image = decoder.and_then(|it| DynamicImage::from_decoder(it).ok());
                let stranger = image.filter(|it| self.sensors.stranger_in(it).is_some());
                let refusal = || format!("the picture is {found}, and the camera sends {sent}");
                return stranger.map(Ok).with_context(refusal);
            }
        }
        let Size { width, height } = self.size;
        let image = decoder.and_then(DynamicImage::from_decoder).map(|image| {
            match image.dimensions() == (width, height) {
                true => image,
                false => image.crop_imm(0, 0, width, height),
            }
        });
        Ok(image.map_err(|error| anyhow::anyhow!("not a sound {name} picture: {error}")))
    }

    fn read_video(&self, input: Input, check: &mut dyn FnMut(Decoded) -> Result<()>) -> Result<()> {
        let file = input.into_file()?;
        let stream = Stream::of(&file).context("cannot read it as a video")?;
        let loss = match LOSSLESS.split(' ').any(|it| it == stream.codec_name) {
            true => Loss::Converted,
            false => Loss::Compressed(0),
        };
        // The frames' times mean nothing here, and FFmpeg refuses two that are equal.
        let filter = format!("setpts=N/TB,{}", self.conversion(&stream));
        let mut ffmpeg = Job::decode(&[], &file, &filter, &["-c:v", "pam", "-f", "image2pipe"])?;
        let mut pictures = Input::pipe(ffmpeg.output()?);
        let mut frames = 0;
        while let Some(decoded) = self.next(Kind::Pnm, &mut pictures)? {
            check(Decoded { loss, ..decoded })?;
            frames += 1;
        }
        ffmpeg.finish().context("cannot decode it")?;
        ensure!(frames > 0, "FFmpeg finds no frame in it");
        Ok(())
    }

    /// The filter that makes RGB. Samples are taken to be the camera's unless the file says what
    /// they are.
    fn conversion(&self, stream: &Stream) -> String {
        let camera = self.ycbcr.unwrap_or_default();
        let matrix = match camera.encoding {
            encoding::REC709 if stream.color_space.is_none() => "bt709",
            encoding::BT2020 if stream.color_space.is_none() => "bt2020",
            _ => "auto",
        };
        let range = match camera.quantization {
            quantization::FULL if stream.color_range.is_none() => "full",
            _ => "auto",
        };
        format!("scale=in_color_matrix={matrix}:in_range={range}")
    }
}
