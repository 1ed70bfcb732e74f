// SPDX-License-Identifier: GPL-2.0

//! Where the rows of a frame lie in its buffer.

use super::{
    bus::BusFormat,
    colorimetry::{colorspace, quantization, Colorimetry},
    geometry::{Size, SizeRange},
    pixel::{Codec, PixelFormat},
};

/// The most planes that a format has.
pub const MAX_PLANES: usize = 3;

/// The greatest `bytesperline` that can be asked for. Only a row that needs more gets more,
/// or a plane of chroma that is twice as wide as its luma.
pub const MAX_STRIDE: u32 = 65536;

/// The greatest width and height of [`Layout::exact`].
pub const MAX_SIDE: u32 = 65535;

/// Room for all of a compressed frame that is not its pixels.
const HEADERS: u64 = 4096;

/// What a camera imposes on `bytesperline`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct StridePolicy {
    /// Bytes added to the least `bytesperline`.
    pub padding: u32,
    /// What `bytesperline` is then rounded up to a multiple of.
    pub align: u32,
}

impl StridePolicy {
    /// No padding unless the application asks for it.
    pub const TIGHT: Self = Self {
        padding: 0,
        align: 1,
    };

    /// The greatest padding and alignment. Larger values count as this.
    pub const LIMIT: u32 = 4096;

    /// The stride closest to `wanted` for rows of `row_bytes`, which `ratio` must divide.
    fn stride(self, row_bytes: u32, wanted: u32, ratio: u32) -> u32 {
        let align = match self.align.clamp(1, Self::LIMIT) {
            align if align % ratio.max(1) == 0 => align,
            align if 2 * align % ratio.max(1) == 0 => 2 * align,
            align => align * ratio,
        }
        .max(1);
        let least = row_bytes.saturating_add(self.padding.min(Self::LIMIT));
        let stride = wanted.min(MAX_STRIDE - MAX_STRIDE % align).max(least);
        stride.div_ceil(align).saturating_mul(align)
    }
}

/// One plane of a buffer, as `struct v4l2_plane_pix_format` describes it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct BufferPlane {
    /// The distance between rows. Where planes of the image share the buffer, that of the first.
    pub bytesperline: u32,
    /// The bytes that a frame takes, padding included.
    pub sizeimage: u32,
}

/// One plane of the image.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct ImagePlane {
    /// The index of the [`BufferPlane`] that holds it.
    pub buffer_plane: usize,
    /// Where its first row starts in that.
    pub offset: u32,
    /// The distance between rows.
    pub stride: u32,
    /// The bytes of a row that are not padding.
    pub row_bytes: u32,
    /// How many rows it has.
    pub rows: u32,
}

/// A pixel format at a size, with legal strides.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Layout {
    format: &'static PixelFormat,
    size: Size,
    image: [ImagePlane; MAX_PLANES],
    buffer: [BufferPlane; MAX_PLANES],
    fits: bool,
}

impl Layout {
    /// The layout closest to what an application asks for, at a size that the scaler can send.
    ///
    /// `wanted` is its `bytesperline` for each plane of the buffer; 0 or none asks for the least.
    /// A chroma stride follows the luma stride, which is what clients that know of only one
    /// assume, unless the plane has a buffer of its own and a larger one is wanted for it.
    #[cfg(not(MODULE))]
    pub fn new(
        format: &'static PixelFormat,
        size: Size,
        wanted: &[u32],
        policy: StridePolicy,
    ) -> Self {
        Self::exact(format, SizeRange::ALL.closest(size), wanted, policy)
    }

    /// As `new`, but at any size with sides from 1 to [`MAX_SIDE`].
    ///
    /// [`PixelFormat::OPAQUE`] gets two bytes a pixel: [`Self::opaque`] gives it any other number.
    pub fn exact(
        format: &'static PixelFormat,
        size: Size,
        wanted: &[u32],
        policy: StridePolicy,
    ) -> Self {
        let mut layout = Self::empty(format, size);
        let (size, packing) = (layout.size, format.packing);
        if let Some(codec) = format.codec() {
            layout.reserve(0, compressed_len(codec, size));
            return layout;
        }
        if packing.planes() == 0 {
            return Self::opaque(size, 16, false, policy);
        }

        let wanted = |plane: usize| wanted.get(plane).copied().unwrap_or(0);
        let row_bytes = |plane| packing.row_bytes(format.bus(), plane, size.width);
        let (luma, chroma) = packing.stride_ratio();
        let (luma, chroma) = (luma.max(1), chroma.max(1));
        // At an odd width, it is the chroma that needs the longer stride.
        let least = row_bytes(0).max(row_bytes(packing.planes() - 1) * luma / chroma);
        let luma_stride = policy.stride(least, wanted(0), luma);
        let chroma_stride = luma_stride / luma * chroma;
        let unpadded = StridePolicy {
            padding: 0,
            ..policy
        };
        let separate = packing.has_separate_planes();
        for index in 0..packing.planes() {
            let stride = match index {
                0 => luma_stride,
                _ if separate && wanted(index) > chroma_stride => {
                    let stride = unpadded.stride(0, wanted(index), 1);
                    stride.max(chroma_stride)
                }
                _ => chroma_stride,
            };
            let plane = ImagePlane {
                buffer_plane: if separate { index } else { 0 },
                offset: 0,
                stride,
                row_bytes: row_bytes(index),
                rows: size.height.div_ceil(packing.vertical_step(index).max(1)),
            };
            layout.append(index, plane);
        }
        layout
    }

    /// The same planes with no byte between their rows. At an odd width, the strides of luma and
    /// chroma then lack the ratio that V4L2 has for them.
    #[must_use]
    pub fn unpadded(&self) -> Self {
        let mut layout = Self::empty(self.format, self.size);
        for (index, &plane) in self.image_planes().iter().enumerate() {
            let stride = plane.row_bytes;
            layout.append(index, ImagePlane { stride, ..plane });
        }
        layout
    }

    /// The layout of a format that cannot be drawn, of which only the bits of a pixel are known.
    pub fn opaque(size: Size, bits_per_pixel: u32, compressed: bool, policy: StridePolicy) -> Self {
        let mut layout = Self::empty(PixelFormat::OPAQUE, size);
        let Size { width, height } = layout.size;
        let row = (u64::from(width) * u64::from(bits_per_pixel.max(1))).div_ceil(8);
        match u32::try_from(row) {
            Ok(row_bytes) if !compressed && row_bytes < u32::MAX / 2 => {
                let plane = ImagePlane {
                    stride: policy.stride(row_bytes, 0, 1),
                    row_bytes,
                    rows: height,
                    ..ImagePlane::default()
                };
                layout.append(0, plane);
            }
            _ => layout.reserve(0, row * u64::from(height)),
        }
        layout
    }

    fn empty(format: &'static PixelFormat, size: Size) -> Self {
        Self {
            format,
            size: size.map(|side| side.clamp(1, MAX_SIDE)),
            image: Default::default(),
            buffer: Default::default(),
            fits: true,
        }
    }

    /// Makes `plane` number `index` of the image, and puts it at the end of its buffer.
    fn append(&mut self, index: usize, plane: ImagePlane) {
        let holder = self.buffer.get_mut(plane.buffer_plane);
        if let Some((holder, slot)) = holder.zip(self.image.get_mut(index)) {
            if holder.sizeimage == 0 {
                holder.bytesperline = plane.stride;
            }
            *slot = ImagePlane {
                offset: holder.sizeimage,
                ..plane
            };
        }
        let len = u64::from(plane.stride) * u64::from(plane.rows);
        self.reserve(plane.buffer_plane, len);
    }

    /// Makes a plane of the buffer `len` bytes longer.
    fn reserve(&mut self, buffer_plane: usize, len: u64) {
        if let Some(holder) = self.buffer.get_mut(buffer_plane) {
            let total = u32::try_from(len.saturating_add(holder.sizeimage.into()));
            holder.sizeimage = total.unwrap_or(u32::MAX);
            self.fits &= total.is_ok();
        }
    }

    /// Whether each `sizeimage` fits in its 32 bits. If not, no buffer can hold a frame.
    pub fn fits(&self) -> bool {
        self.fits
    }

    /// The size that the scaler sends for these frames.
    pub fn bus_size(&self) -> Size {
        SizeRange::ALL.closest(self.size)
    }

    /// The pixel format.
    pub fn format(&self) -> &'static PixelFormat {
        self.format
    }

    /// The size of the picture.
    pub fn size(&self) -> Size {
        self.size
    }

    /// The planes of the buffer: one, unless the format needs the multi-planar API.
    pub fn planes(&self) -> &[BufferPlane] {
        if self.format.needs_multiplanar() {
            &self.buffer[..self.format.packing.planes()]
        } else {
            &self.buffer[..1]
        }
    }

    /// The planes of the image, luma first. A compressed frame has none.
    pub fn image_planes(&self) -> &[ImagePlane] {
        let count = self.image.iter().take_while(|plane| plane.rows > 0).count();
        self.image.get(..count).unwrap_or_default()
    }
}

/// The `sizeimage` of a compressed frame.
fn compressed_len(codec: Codec, size: Size) -> u64 {
    let area = |size: Size| u64::from(size.width) * u64::from(size.height);
    let macroblocks = area(size.map(|side| side.div_ceil(16)));
    match codec {
        Codec::Jpeg if size.covers(Size::new(160, 120)) => 2 * area(size),
        Codec::Jpeg => HEADERS + 2 * 16 * 16 * macroblocks,
        Codec::H264 => HEADERS + 400 * macroblocks,
    }
}

/// The format of the capture node.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct NodeFormat {
    /// The pixel format, the size and the strides.
    pub layout: Layout,
    /// What was asked for with `V4L2_PIX_FMT_FLAG_SET_CSC`; else [`Colorimetry::UNCHANGED`].
    pub csc: Colorimetry,
}

impl NodeFormat {
    /// What the node reports and delivers while the scaler sends `received`.
    ///
    /// That of a compressed format is fixed.
    pub fn colorimetry(&self, received: &BusFormat) -> Colorimetry {
        let format = self.layout.format();
        let family = format.family();
        let mut colorimetry = family.colorimetry();
        match format.codec() {
            Some(Codec::Jpeg) => {
                colorimetry.quantization = quantization::FULL;
                if format == PixelFormat::JPEG {
                    colorimetry.colorspace = colorspace::JPEG;
                }
            }
            Some(Codec::H264) => {}
            None => {
                if format.comes_from(received.code) {
                    colorimetry = colorimetry.convert(family, received.colorimetry);
                }
                colorimetry = colorimetry.convert(family, self.csc);
            }
        }
        colorimetry
    }
}
