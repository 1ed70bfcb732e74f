// SPDX-License-Identifier: GPL-2.0

//! Takes a pixel out of a frame again, for the tools that say which one is wrong.

use super::{channel, Group};
use crate::model::v4l2::{
    colorimetry::Family,
    layout::{Layout, MAX_PLANES},
};

impl Layout {
    /// Makes the function that reads the pixel at `(x, y)` from the planes of a buffer.
    ///
    /// A pixel is R, G and B, or Y, Cb and Cr, or H, S and V, each at the depth of the format; grey
    /// and Bayer have only the first sample. A byte that is not there reads as zero.
    pub fn pixel_reader(&self) -> impl Fn(&[&[u8]], u32, u32) -> [u16; 3] {
        let layout = *self;
        let (packing, bus) = (self.format().packing, self.format().bus());
        let groups: [Group; MAX_PLANES] =
            core::array::from_fn(|plane| packing.group(bus, plane, false));

        move |buffer, x, y| {
            let mut samples = [0; 3];
            for (index, (plane, group)) in layout.image_planes().iter().zip(&groups).enumerate() {
                let row = u64::from(y / packing.vertical_step(index)) * u64::from(plane.stride);
                let column = u64::from(x / group.pixels()) * u64::from(group.bytes());
                let start = usize::try_from(u64::from(plane.offset) + row + column).ok();
                let bytes = buffer.get(plane.buffer_plane).zip(start);
                let bytes = bytes.and_then(|(bytes, start)| bytes.get(start..));
                group.unpack(bytes.unwrap_or(&[]), x, bus.family, &mut samples);
            }
            samples
        }
    }
}

impl Group {
    /// Adds to `samples` the bits that the group at the start of `bytes` holds of column `x`.
    fn unpack(&self, bytes: &[u8], x: u32, family: Family, samples: &mut [u16; 3]) {
        let bytes = bytes.iter().take(self.bytes() as usize).rev();
        let word = bytes.fold(0, |word, &byte| (word << 8) | u64::from(byte));
        for field in self.fields.iter().take(self.len.into()) {
            let is_shared = family == Family::Yuv && field.channel != channel::Y;
            if !is_shared && Some(field.pixel.into()) != x.checked_rem(self.pixels()) {
                continue;
            }
            let channel = match family {
                Family::Bayer => 0,
                _ => usize::from(field.channel),
            };
            if let Some(sample) = samples.get_mut(channel) {
                let bits = word.wrapping_shr(field.to.into()) as u16 & field.mask;
                *sample |= bits.wrapping_shl(field.from.into());
            }
        }
    }
}
