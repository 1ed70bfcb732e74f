// SPDX-License-Identifier: GPL-2.0

//! Where the rows of a frame lie in its buffer.

use super::{
    geometry::{Size, SizeRange},
    pixel::PixelFormat,
};

/// The most planes that a format has.
pub const MAX_PLANES: usize = 3;

/// The greatest `bytesperline`.
pub const MAX_STRIDE: u32 = 65536;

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

/// A pixel format at a legal size with legal strides.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Layout {
    format: &'static PixelFormat,
    size: Size,
    image: [ImagePlane; MAX_PLANES],
    buffer: [BufferPlane; MAX_PLANES],
}

impl Layout {
    /// The layout closest to what an application asks for.
    ///
    /// `wanted` is its `bytesperline` for each plane of the buffer; 0 or none asks for the least.
    /// A chroma stride follows the luma stride, which is what clients that know of only one
    /// assume, unless the plane has a buffer of its own and a larger one is wanted for it.
    pub fn new(
        format: &'static PixelFormat,
        size: Size,
        wanted: &[u32],
        policy: StridePolicy,
    ) -> Self {
        let size = SizeRange::ALL.closest(size);
        let packing = format.packing;
        let padding = policy.padding.min(StridePolicy::LIMIT);
        let align = policy.align.clamp(1, StridePolicy::LIMIT);
        let ratio = packing.stride_ratio();
        let wanted = |plane: usize| wanted.get(plane).copied().unwrap_or(0);
        let row_bytes = |plane| {
            let group = packing.group(format.bus(), plane, false);
            group.row_bytes(size.width)
        };

        let luma_align = if align % ratio == 0 {
            align
        } else {
            align * ratio
        };
        let luma_stride = aligned(wanted(0).max(row_bytes(0) + padding), luma_align);

        let mut image = [ImagePlane::default(); MAX_PLANES];
        let mut buffer = [BufferPlane::default(); MAX_PLANES];
        for (index, plane) in image.iter_mut().enumerate().take(packing.planes()) {
            let separate = packing.has_separate_planes();
            let stride = match index {
                0 => luma_stride,
                _ if separate && wanted(index) > luma_stride / ratio => {
                    aligned(wanted(index), align)
                }
                _ => luma_stride / ratio,
            };
            let buffer_plane = if separate { index } else { 0 };
            let holder = &mut buffer[buffer_plane];
            *plane = ImagePlane {
                buffer_plane,
                offset: holder.sizeimage,
                stride,
                row_bytes: row_bytes(index),
                rows: size.height / packing.vertical_step(index),
            };
            holder.bytesperline = holder.bytesperline.max(stride);
            // At most twice `MAX_STRIDE` times the greatest height, which is 1 GiB.
            holder.sizeimage += stride * plane.rows;
        }
        Self {
            format,
            size,
            image,
            buffer,
        }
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

    /// The planes of the image, luma first.
    pub fn image_planes(&self) -> &[ImagePlane] {
        &self.image[..self.format.packing.planes()]
    }
}

/// The least multiple of `align` that holds `stride`, or the greatest that is allowed.
fn aligned(stride: u32, align: u32) -> u32 {
    stride
        .min(MAX_STRIDE - MAX_STRIDE % align)
        .next_multiple_of(align)
}
