// SPDX-License-Identifier: GPL-2.0

//! The format of the scene node, its controls, and what reading it gives.

use super::picture::Scene;
use crate::model::v4l2::{
    colorimetry::{colorspace, encoding, Colorimetry},
    geometry::Size,
    layout::{Layout, StridePolicy},
    pixel::PixelFormat,
};

/// The id of the control that has the camera show each written frame once.
pub const LOCK_STEP: u32 = 0x0098_f940;

/// The id of the button that brings the chart back.
pub const CLEAR: u32 = 0x0098_f941;

/// The length of what comes before the frame when the node is read: the fourcc, the width, the
/// height, `bytesperline` and the four fields of colorimetry, as little-endian numbers.
pub const HEADER_LEN: usize = 32;

/// A format that the scene node takes. Its rows have no padding, since FFmpeg writes none, and
/// leaves `bytesperline` as it found it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct SceneFormat {
    layout: Layout,
    stated: Colorimetry,
}

impl Default for SceneFormat {
    fn default() -> Self {
        Self::new(0, Size::DEFAULT, Colorimetry::UNCHANGED)
    }
}

impl SceneFormat {
    /// The format closest to what a writer asks for.
    pub fn new(fourcc: u32, size: Size, mut stated: Colorimetry) -> Self {
        let listed = Scene::FORMATS.into_iter().find(|it| it.fourcc == fourcc);
        let size = Size::new(
            size.width.min(Scene::MAX_SIZE.width),
            size.height.min(Scene::MAX_SIZE.height),
        );
        // A field that is 0 stays so. Were the default spelled out, FFmpeg would hand it back with
        // a format whose default is another.
        if stated.colorspace == colorspace::JPEG {
            stated = stated.spelled_out();
        }
        if stated.colorspace == 0 {
            stated.colorspace = colorspace::SRGB;
        }
        let format = listed.unwrap_or(PixelFormat::RGB24);
        Self {
            layout: Layout::exact(format, size, &[], StridePolicy::TIGHT),
            stated,
        }
    }

    /// Itself, or the format without the byte that rounds up each luma row of an odd width, if that
    /// makes frames of `len` bytes. That is how FFmpeg writes them, and says so in `sizeimage`.
    #[must_use]
    pub fn fitting(self, len: usize) -> Self {
        let layout = self.layout.unpadded();
        let unpadded = Self { layout, ..self };
        match unpadded.len() == len {
            true => unpadded,
            false => self,
        }
    }

    /// Where the rows of a frame lie.
    pub fn layout(&self) -> &Layout {
        &self.layout
    }

    /// The colorimetry that the node reports: the writer's.
    pub fn stated(&self) -> Colorimetry {
        self.stated
    }

    /// The bytes of a frame.
    #[allow(clippy::len_without_is_empty)]
    pub fn len(&self) -> usize {
        let planes = self.layout.planes().iter();
        planes.map(|plane| plane.sizeimage as usize).sum()
    }

    /// The colorimetry that the frames are taken to have.
    fn colorimetry(&self) -> Colorimetry {
        let family = self.layout.format().family();
        let mut stated = self.stated;
        if (stated.colorspace, stated.encoding) == (colorspace::REC709, 0) {
            stated.encoding = encoding::REC709;
        }
        family.colorimetry().convert(family, stated)
    }

    /// The frame `bytes` as a scene.
    pub fn scene<'a>(&self, bytes: &'a [u8], serial: u64) -> Scene<'a> {
        Scene {
            layout: self.layout,
            colorimetry: self.colorimetry(),
            bytes,
            serial,
        }
    }

    /// Copies the start of what is at `offset`, in the header and then `frame`, to `to`. Returns how
    /// many bytes that was, which is 0 only at the end.
    pub fn read(&self, frame: &[u8], offset: usize, to: &mut [u8]) -> usize {
        let (layout, colorimetry) = (&self.layout, self.colorimetry());
        let words = [
            layout.format().fourcc,
            layout.size().width,
            layout.size().height,
            layout.planes().first().map_or(0, |it| it.bytesperline),
            colorimetry.colorspace,
            colorimetry.xfer_func,
            colorimetry.encoding,
            colorimetry.quantization,
        ]
        .map(u32::to_le_bytes);
        let from = match offset.checked_sub(HEADER_LEN) {
            None => words.as_flattened().get(offset..),
            Some(offset) => frame.get(offset..),
        };
        let pairs = to.iter_mut().zip(from.unwrap_or_default());
        pairs.map(|(to, from)| *to = *from).count()
    }
}
