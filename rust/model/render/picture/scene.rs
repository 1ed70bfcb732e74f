// SPDX-License-Identifier: GPL-2.0

//! A picture from outside that takes the place of the chart.

use super::{
    axis::{Area, Span},
    bands::Sheet,
    row::{opaque, Row},
    Canvas,
};
use crate::model::{
    description::ACTIVE_AREA,
    v4l2::{
        colorimetry::Colorimetry,
        geometry::Size,
        layout::{ImagePlane, Layout},
        packing::Packing,
        pixel::PixelFormat,
    },
};

/// A picture for the camera to look at.
#[derive(Clone, Copy, Debug)]
pub struct Scene<'a> {
    /// One of [`Self::FORMATS`], at a size of at most [`Self::MAX_SIZE`].
    pub layout: Layout,
    /// What its samples mean.
    pub colorimetry: Colorimetry,
    /// The frame, of at least the layout's `sizeimage`.
    pub bytes: &'a [u8],
    /// A number that differs between two scenes whenever anything else does.
    pub serial: u64,
}

impl Scene<'_> {
    /// The formats that a scene can have.
    pub const FORMATS: [&'static PixelFormat; 5] = [
        PixelFormat::RGB24,
        PixelFormat::YUYV,
        PixelFormat::YUV420,
        PixelFormat::NV12,
        PixelFormat::GREY,
    ];

    /// The greatest width and height of a scene.
    pub const MAX_SIZE: Size = ACTIVE_AREA.size();

    /// Whether its fields are as they must be. If not, the chart is shown.
    pub(super) fn is_valid(&self) -> bool {
        let layout = &self.layout;
        let is_there = |len: u32| len as usize <= self.bytes.len();
        Self::FORMATS.contains(&layout.format())
            && Self::MAX_SIZE.covers(layout.size())
            && layout.planes().iter().all(|it| is_there(it.sizeimage))
    }

    /// These rows of `plane`, with their padding.
    fn rows(&self, plane: &ImagePlane, rows: Span) -> &[u8] {
        let start = |row: u32| plane.offset as usize + row as usize * plane.stride as usize;
        let bytes = self.bytes.get(start(rows.start)..start(rows.end));
        bytes.unwrap_or_default()
    }

    /// Fills `row` from row `y`, with R, G and B, or Y, Cb and Cr. Grey has no colour difference.
    pub(super) fn read(&self, y: u32, row: &mut Row<'_>) {
        let packing = self.layout.format().packing;
        let samples = |index: usize| {
            let y = y / packing.vertical_step(index).max(1);
            let plane = self.layout.image_planes().get(index);
            plane.map_or(&[][..], |plane| self.rows(plane, Span::new(y, y + 1)))
        };
        let (first, second, third) = (samples(0), samples(1), samples(2));
        match packing {
            Packing::Bytes(_) => row.fill(
                #[inline(always)]
                |x| {
                    let [r, g, b] = group(first, x);
                    opaque(r.into(), g.into(), b.into())
                },
            ),
            Packing::Pairs(_) => row.fill(
                #[inline(always)]
                |x| {
                    let pair = u64::from(u32::from_le_bytes(group(first, x / 2)));
                    let y = (pair >> (16 * (x % 2))) & 255;
                    opaque(y, (pair >> 8) & 255, pair >> 24)
                },
            ),
            Packing::SemiPlanar(..) => row.fill(
                #[inline(always)]
                |x| {
                    let [cb, cr] = group(second, x / 2);
                    opaque(byte(first, x), cb.into(), cr.into())
                },
            ),
            Packing::Planar(..) => row.fill(
                #[inline(always)]
                |x| opaque(byte(first, x), byte(second, x / 2), byte(third, x / 2)),
            ),
            _ => row.fill(
                #[inline(always)]
                |x| opaque(byte(first, x), 128, 128),
            ),
        }
    }

    /// Writes a frame that has this scene's format and size, and is to have its samples.
    ///
    /// `stamped`, at its top left, is on the sheet already.
    pub(super) fn copy(&self, sheet: &mut Sheet<'_>, stamped: Area, canvas: &mut impl Canvas) {
        let lanes = sheet.lanes();
        sheet.for_each_line(|band, line| {
            let left = stamped.width_in(band);
            for ((lane, row), plane) in lanes.split(line).zip(self.layout.image_planes()) {
                let Some((own, block)) = lane.block(band) else {
                    continue;
                };
                let (bytes, stride) = (self.rows(plane, own), plane.stride as usize);
                let is_alike = stride == block.pitch;
                if is_alike && left == 0 {
                    canvas.write_block(block, bytes);
                    continue;
                }
                let end = if is_alike {
                    plane.stride
                } else {
                    plane.row_bytes
                };
                let part = lane.bytes_before(left)..end as usize;
                for (y, from) in (own.start..).zip(bytes.chunks_exact(stride.max(1))) {
                    if let Some((to, from)) = row.get_mut(part.clone()).zip(from.get(part.clone()))
                    {
                        to.copy_from_slice(from);
                    }
                    lane.write_own(Span::new(y, y + 1), row, canvas);
                }
            }
        });
    }
}

/// Group number `index` of a row whose groups have `N` bytes.
#[inline(always)]
fn group<const N: usize>(row: &[u8], index: usize) -> [u8; N] {
    let start = index.wrapping_mul(N);
    let bytes = row.get(start..start.wrapping_add(N));
    bytes.and_then(<[u8]>::first_chunk).map_or([0; N], |it| *it)
}

#[inline(always)]
fn byte(row: &[u8], index: usize) -> u64 {
    row.get(index).map_or(0, |&byte| byte.into())
}
