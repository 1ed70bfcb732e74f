// SPDX-License-Identifier: GPL-2.0

//! Where each bit of each sample goes in memory.
//!
//! A row of any plane is a repetition of one [`Group`]: a few pixels in at most eight bytes. Both
//! the size of a buffer and its contents derive from the groups, so the two cannot disagree.

#[cfg(not(MODULE))]
mod unpack;

use super::{bus::BusInfo, pixel::Codec};

/// The samples of one pixel, each at the depth of the format, indexed by [`channel`].
pub(crate) type Samples = [u16; 4];

/// Indices into [`Samples`]. Those of a Bayer pixel are its four sites in RGGB order.
pub(crate) mod channel {
    pub(crate) const R: u8 = 0;
    pub(crate) const G: u8 = 1;
    pub(crate) const B: u8 = 2;
    /// Alpha, or a byte that holds nothing.
    pub(crate) const A: u8 = 3;
    pub(crate) const Y: u8 = 0;
    pub(crate) const U: u8 = 1;
    pub(crate) const V: u8 = 2;
    pub(crate) const HUE: u8 = 0;
    pub(crate) const SAT: u8 = 1;
    pub(crate) const VAL: u8 = 2;
}

/// How chroma planes relate to the luma plane.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Chroma {
    /// As large.
    C444,
    /// Half as wide.
    C422,
    /// Half as wide and half as high.
    C420,
    /// As `C444`, with a buffer for each plane.
    C444M,
    /// As `C422`, with a buffer for each plane.
    C422M,
    /// As `C420`, with a buffer for each plane.
    C420M,
}

impl Chroma {
    /// How many columns share a sample.
    fn columns(self) -> u8 {
        match self {
            Self::C444 | Self::C444M => 1,
            _ => 2,
        }
    }
}

/// The arrangement of a pixel format.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Packing {
    /// A byte for each of these channels.
    Bytes(&'static [u8]),
    /// A little-endian number with so many high bits of each channel, from its top down.
    Little(&'static [(u8, u8)]),
    /// As `Little`, but big-endian.
    Big(&'static [(u8, u8)]),
    /// Four bytes for two pixels that share their chroma.
    Pairs([u8; 4]),
    /// A luma plane, and a plane in which these two channels alternate. Samples of more than eight
    /// bits are at the top of little-endian words.
    SemiPlanar([u8; 2], Chroma),
    /// A luma plane, and a plane for each of these channels.
    Planar([u8; 2], Chroma),
    /// One sample a pixel: a byte, or the low bits of a little-endian word.
    Plain,
    /// One sample a pixel: the high bytes of a few pixels, then all their low bits.
    Mipi,
    /// No sample has a place of its own: the frame is made by this codec, or by none that is known.
    Coded(Option<Codec>),
}

impl Packing {
    /// How many planes of samples the image has, whether or not they share a buffer.
    pub(crate) fn planes(self) -> usize {
        match self {
            Self::Coded(_) => 0,
            Self::SemiPlanar(..) => 2,
            Self::Planar(..) => 3,
            _ => 1,
        }
    }

    fn chroma(self) -> Option<Chroma> {
        match self {
            Self::SemiPlanar(_, chroma) | Self::Planar(_, chroma) => Some(chroma),
            _ => None,
        }
    }

    pub(crate) fn has_separate_planes(self) -> bool {
        use Chroma::*;
        matches!(self.chroma(), Some(C444M | C422M | C420M))
    }

    /// How many rows of the picture share a row of `plane`.
    pub(crate) fn vertical_step(self, plane: usize) -> u32 {
        match self.chroma() {
            Some(Chroma::C420 | Chroma::C420M) if plane > 0 => 2,
            _ => 1,
        }
    }

    /// The length of a luma row to that of a chroma row. One of the two numbers is 1.
    pub(crate) fn stride_ratio(self) -> (u32, u32) {
        match self {
            Self::Planar(_, chroma) => (chroma.columns().into(), 1),
            Self::SemiPlanar(_, chroma) if chroma.columns() == 1 => (1, 2),
            _ => (1, 1),
        }
    }

    /// The bytes that `width` pixels take in `plane`. Only samples of their own end within a group.
    pub(crate) fn row_bytes(self, bus: &BusInfo, plane: usize, width: u32) -> u32 {
        let group = self.group(bus, plane, false);
        match self {
            Self::Plain => width.saturating_mul(group.bytes()) / group.pixels(),
            _ => width.div_ceil(group.pixels()).saturating_mul(group.bytes()),
        }
    }

    /// The group that makes up the even or the odd rows of `plane`.
    pub(crate) fn group(self, bus: &BusInfo, plane: usize, odd_row: bool) -> Group {
        use channel::*;

        let site = |pixel: u8| match bus.order {
            Some(order) => ((pixel & 1) | (u8::from(odd_row) << 1)) ^ order as u8,
            None => Y,
        };
        let depth = bus.depth.clamp(8, 16);
        let whole = |pixels, channels: &[u8]| {
            let spare = depth.next_multiple_of(8) - depth;
            let add = |group: Group, &channel| group.gap(spare).field(0, channel, 0, depth);
            channels.iter().fold(Group::of(pixels), add)
        };
        let number = |parts: &[(u8, u8)]| {
            let add = |group: Group, &(channel, bits): &(u8, u8)| {
                group.field(0, channel, depth.saturating_sub(bits), bits)
            };
            parts.iter().rfold(Group::of(1), add)
        };
        match (self, plane) {
            (Self::Coded(_), _) => Group::of(1),
            (Self::Bytes(channels), _) => whole(1, channels),
            (Self::Little(parts), _) => number(parts),
            (Self::Big(parts), _) => number(parts).reversed(),
            (Self::Pairs(channels), _) => {
                (0..).zip(channels).fold(Group::of(2), |group, (i, c)| {
                    group.field(if c == Y { i / 2 } else { 0 }, c, 0, 8)
                })
            }
            (Self::SemiPlanar(..) | Self::Planar(..), 0) => whole(1, &[Y]),
            (Self::SemiPlanar(channels, chroma), _) => whole(chroma.columns(), &channels),
            (Self::Planar([first, _], chroma), 1) => whole(chroma.columns(), &[first]),
            (Self::Planar([_, second], chroma), _) => whole(chroma.columns(), &[second]),
            (Self::Plain, _) => {
                let bits = depth.next_multiple_of(8);
                (0..2).fold(Group::of(2), |group, i| group.field(i, site(i), 0, bits))
            }
            (Self::Mipi, _) => {
                let (pixels, low) = (if depth == 12 { 2 } else { 4 }, depth - 8);
                let high = |group: Group, i| group.field(i, site(i), low, 8);
                let group = (0..pixels).fold(Group::of(pixels), high);
                (0..pixels).fold(group, |group, i| group.field(i, site(i), 0, low))
            }
        }
    }
}

/// Some consecutive bits of one sample, and their place in the group.
#[derive(Clone, Copy, Debug, Default)]
struct Field {
    pixel: u8,
    channel: u8,
    /// The lowest bit of the sample that is taken.
    from: u8,
    /// Where that bit goes.
    to: u8,
    /// The bits that are taken, after the shift by `from`.
    mask: u16,
}

/// The unit of a row, held as a little-endian number.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Group {
    /// 1, 2 or 4.
    pixels: u8,
    bits: u8,
    fields: [Field; 8],
    len: u8,
}

impl Group {
    /// The most pixels in a group.
    pub(crate) const MAX_PIXELS: usize = 4;

    fn of(pixels: u8) -> Self {
        Self {
            pixels,
            bits: 0,
            fields: Default::default(),
            len: 0,
        }
    }

    /// Appends `bits` bits of a sample, starting with its bit `from`.
    fn field(mut self, pixel: u8, channel: u8, from: u8, bits: u8) -> Self {
        if let Some(field) = self.fields.get_mut(usize::from(self.len)) {
            *field = Field {
                pixel,
                channel,
                from,
                to: self.bits,
                mask: u16::MAX >> (16 - bits),
            };
            self.len += 1;
            self.bits += bits;
        }
        self
    }

    /// Appends `bits` zeros.
    fn gap(mut self, bits: u8) -> Self {
        self.bits += bits;
        self
    }

    /// This with its bytes in the opposite order. A field is split where it crosses into another.
    fn reversed(&self) -> Self {
        let mut group = Self::of(self.pixels);
        for byte in (0..self.bits / 8).rev() {
            for field in self.fields.iter().take(self.len.into()) {
                let start = field.to.max(8 * byte);
                let end = (field.to + field.mask.count_ones() as u8).min(8 * byte + 8);
                if start < end {
                    let from = field.from + start - field.to;
                    group = group.field(field.pixel, field.channel, from, end - start);
                }
            }
        }
        group
    }

    pub(crate) fn pixels(&self) -> u32 {
        self.pixels.max(1).into()
    }

    pub(crate) fn bytes(&self) -> u32 {
        u32::from(self.bits / 8).max(1)
    }

    /// For each of eight bytes of groups, its place among the little-endian [`Samples`] of their
    /// pixels. There is none unless each is a whole byte of a sample.
    pub(crate) fn sources(&self) -> Option<[u8; 8]> {
        let mut sources = [0; 8];
        let bytes = (self.bits / 8).max(1);
        for (at, source) in (0..).zip(&mut sources) {
            let (group, bit) = (at / bytes, at % bytes * 8);
            let mut fields = self.fields.iter().take(self.len.into());
            let field = fields.rfind(|field| field.to <= bit)?;
            let skipped = bit - field.to;
            let from = field.from + skipped;
            if from % 8 != 0 || field.mask.checked_shr(skipped.into())? as u8 != u8::MAX {
                return None;
            }
            *source = 8 * (group * self.pixels + field.pixel) + 2 * field.channel + from / 8;
        }
        Some(sources)
    }

    /// The group whose pixel `i` has the samples `pixel(i)`.
    #[inline]
    pub(crate) fn pack(&self, pixel: impl Fn(usize) -> Samples) -> u64 {
        let fields = self.fields.iter().take(self.len.into());
        fields.fold(0, |group, field| {
            let sample = pixel(field.pixel.into())[usize::from(field.channel & 3)];
            let bits = sample.wrapping_shr(field.from.into()) & field.mask;
            group | u64::from(bits).wrapping_shl(field.to.into())
        })
    }
}
