// SPDX-License-Identifier: GPL-2.0

//! From a colour of the scene to the samples of a format.

use super::transfer::{self, Curve, TABLE_LEN};
use crate::model::v4l2::{
    bus::BusInfo,
    colorimetry::{colorspace, encoding, quantization, xfer_func, Colorimetry, Family},
    packing::Samples,
};

/// The level of white.
const WHITE: u64 = u16::MAX as u64;

/// Matrix coefficients are in these parts of one.
pub(super) const UNIT: u64 = 10_000;

/// The sample for alpha, and for a byte that holds nothing.
const OPAQUE: u16 = 255;

/// The shares of red, green and blue in luma, by BT.601, Rec. 709 and BT.2020.
pub(super) const WEIGHTS: [[u16; 3]; 3] =
    [[2990, 5870, 1140], [2126, 7152, 722], [2627, 6780, 593]];

type Matrix = [[i32; 3]; 3];

const SAME_PRIMARIES: Matrix = [[10000, 0, 0], [0, 10000, 0], [0, 0, 10000]];
const TO_SMPTE170M: Matrix = [[10654, -554, -100], [-196, 10363, -167], [16, 44, 9940]];
const TO_BT2020: Matrix = [[6274, 3293, 433], [691, 9195, 114], [164, 880, 8956]];

/// A colour of the scene: 16-bit sRGB levels of the four Bayer sites, in RGGB order.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Color(pub(super) [u16; 4]);

impl Color {
    pub(super) const BLACK: Self = Self([0; 4]);
    pub(super) const WHITE: Self = Self([u16::MAX; 4]);

    #[inline]
    pub(super) fn rgb([r, g, b]: [u8; 3]) -> Self {
        let level = |byte: u8| u16::from_le_bytes([byte, byte]);
        Self([level(r), level(g), level(g), level(b)])
    }
}

/// The 16-bit level for a 12-bit one.
#[inline]
pub(super) const fn widen(level: u16) -> u16 {
    (level << 4) | (level >> 8)
}

/// The distance from the least chroma sample of `depth` bits to the greatest.
#[inline(always)]
pub(super) const fn swing(limited: bool, depth: u32) -> u64 {
    match limited {
        true => 224 << (depth - 8),
        false => (1 << depth) - 1,
    }
}

/// What a format and its colorimetry ask to be done to each colour.
#[derive(Clone, Debug)]
pub(super) struct Conversion {
    pub(super) family: Family,
    depth: u8,
    /// The primaries and the curve to change to, unless both are those of sRGB.
    light: Option<(&'static Matrix, &'static Curve)>,
    /// One of [`WEIGHTS`].
    pub(super) weights: [u16; 3],
    pub(super) limited: bool,
    /// The hue of a whole turn.
    turn: u32,
}

impl Conversion {
    pub(super) fn new(bus: &BusInfo, colorimetry: Colorimetry) -> Self {
        let primaries = match colorimetry.colorspace {
            colorspace::SMPTE170M => &TO_SMPTE170M,
            colorspace::BT2020 => &TO_BT2020,
            _ => &SAME_PRIMARIES,
        };
        let curve = match colorimetry.xfer_func {
            xfer_func::REC709 => &Curve::REC709,
            xfer_func::NONE => &Curve::LINEAR,
            _ => &Curve::SRGB,
        };
        let is_srgb = *primaries == SAME_PRIMARIES && *curve == Curve::SRGB;
        Self {
            family: bus.family,
            depth: bus.depth,
            light: (bus.family != Family::Bayer && !is_srgb).then_some((primaries, curve)),
            weights: match colorimetry.encoding {
                encoding::REC709 => WEIGHTS[1],
                encoding::BT2020 => WEIGHTS[2],
                _ => WEIGHTS[0],
            },
            limited: colorimetry.quantization == quantization::LIMITED,
            turn: match colorimetry.encoding {
                encoding::HSV_256 => 256,
                _ => 180,
            },
        }
    }

    /// The bits of a sample.
    #[inline(always)]
    pub(super) fn depth(&self) -> u32 {
        self.depth.clamp(8, 16).into()
    }

    /// Whether the primaries or the transfer function change.
    pub(super) fn relights(&self) -> bool {
        self.light.is_some()
    }

    /// What is left to do to colours that `earlier` has converted.
    pub(super) fn after(&self, earlier: &Self) -> Self {
        Self {
            light: self.light.filter(|_| self.light != earlier.light),
            ..*self
        }
    }

    /// Whether the samples that this makes include those of `other`, apart from their range.
    pub(super) fn has_samples_of(&self, other: &Self) -> bool {
        self.depth == other.depth
            && match (self.family, other.family) {
                (Family::Rgb, Family::Rgb) | (Family::Grey, Family::Grey | Family::Yuv) => true,
                (Family::Yuv, Family::Grey | Family::Yuv) => self.weights == other.weights,
                _ => false,
            }
    }

    /// The bytes that the transfer tables take.
    pub(super) fn tables_len(&self) -> usize {
        self.light.map_or(0, |_| 2 * TABLE_LEN)
    }

    pub(super) fn fill_tables(&self, tables: &mut [u8]) {
        if let Some(((_, curve), (light, codes))) =
            self.light.zip(tables.split_at_mut_checked(TABLE_LEN))
        {
            Curve::SRGB.tabulate_light(light);
            curve.tabulate_codes(codes);
        }
    }
}

/// A [`Conversion`] with its tables.
pub(super) struct Encoder<'a> {
    conversion: &'a Conversion,
    light: &'a [u8],
    codes: &'a [u8],
}

impl<'a> Encoder<'a> {
    pub(super) fn new(conversion: &'a Conversion, tables: &'a [u8]) -> Self {
        let (light, codes) = tables.split_at(tables.len() / 2);
        Self {
            conversion,
            light,
            codes,
        }
    }

    pub(super) fn conversion(&self) -> &'a Conversion {
        self.conversion
    }

    /// The encoder for what [`Conversion::after`] has left of this one's conversion.
    pub(super) fn with(&self, conversion: &'a Conversion) -> Self {
        Self {
            conversion,
            ..*self
        }
    }

    /// Whether each bit of each sample is a constant, or a copy of one bit of the colour.
    pub(super) fn only_moves_bits(&self) -> bool {
        let conversion = self.conversion;
        matches!(conversion.family, Family::Rgb | Family::Bayer)
            && conversion.light.is_none()
            && !conversion.limited
    }

    pub(super) fn encode(&self, color: Color) -> Samples {
        self.encode_inline(color, true)
    }

    /// As [`Self::encode`], for loops over pixels, in which an emulator makes each call dear.
    ///
    /// Without `chroma`, Cb and Cr are left out.
    #[inline(always)]
    pub(super) fn encode_inline(&self, color: Color, chroma: bool) -> Samples {
        let [r, green_red, green_blue, b] = color.0;
        let g = (u32::from(green_red) + u32::from(green_blue)) / 2;
        let mut rgb = [r, g as u16, b];
        if let Some((primaries, _)) = self.conversion.light {
            rgb = self.relight(rgb, primaries);
        }
        let quantize = |level: u16| self.quantize(u64::from(level) * UNIT);
        match self.conversion.family {
            Family::Bayer => color.0.map(quantize),
            Family::Rgb => [quantize(rgb[0]), quantize(rgb[1]), quantize(rgb[2]), OPAQUE],
            Family::Yuv if chroma => self.ycbcr(rgb),
            Family::Yuv | Family::Grey => [self.quantize(self.luma(rgb)), 0, 0, OPAQUE],
            Family::Hsv => self.hsv(rgb),
        }
    }

    /// Changes the primaries, in linear light, and the transfer function.
    fn relight(&self, rgb: [u16; 3], primaries: &Matrix) -> [u16; 3] {
        let light = rgb.map(|level| transfer::look_up(self.light, u32::from(level >> 4)));
        primaries.map(|row| {
            let terms = row.iter().zip(light).map(|(k, light)| k * i32::from(light));
            let mixed = rounded(terms.sum::<i32>().max(0) as u64, UNIT).min(transfer::FULL as u16);
            widen(transfer::look_up(self.codes, mixed.into()))
        })
    }

    /// Luma, in [`UNIT`]s of a level.
    #[inline(always)]
    fn luma(&self, [r, g, b]: [u16; 3]) -> u64 {
        let [kr, kg, kb] = self.conversion.weights;
        let term = |weight: u16, level: u16| u64::from(weight) * u64::from(level);
        term(kr, r) + term(kg, g) + term(kb, b)
    }

    /// The sample for a level that is given in [`UNIT`]s.
    #[inline(always)]
    fn quantize(&self, level: u64) -> u16 {
        let depth = self.conversion.depth();
        if self.conversion.limited {
            let scaled = (16 * UNIT * WHITE + 219 * level) << (depth - 8);
            rounded(scaled, UNIT * WHITE)
        } else {
            rounded(level, UNIT) >> (16 - depth)
        }
    }

    #[inline(always)]
    fn ycbcr(&self, rgb: [u16; 3]) -> Samples {
        let luma = self.luma(rgb);
        let [kr, _, kb] = self.conversion.weights;
        let cb = self.difference(rgb[2], kb, luma);
        let cr = self.difference(rgb[0], kr, luma);
        [self.quantize(luma), cb, cr, OPAQUE]
    }

    /// The chroma sample for a level that has the share `weight` in `luma`.
    #[inline(always)]
    fn difference(&self, level: u16, weight: u16, luma: u64) -> u16 {
        let depth = self.conversion.depth();
        let (swing, middle) = (swing(self.conversion.limited, depth), 1 << (depth - 1));
        let span = 2 * UNIT.saturating_sub(weight.into()) * WHITE;
        let raised = middle * span + swing * UNIT * u64::from(level);
        let greatest = (2 * middle - 1) * span;
        rounded(raised.saturating_sub(swing * luma).min(greatest), span)
    }

    #[inline(always)]
    fn hsv(&self, [r, g, b]: [u16; 3]) -> Samples {
        let [r, g, b] = [u64::from(r >> 8), u64::from(g >> 8), u64::from(b >> 8)];
        let value = r.max(g).max(b);
        let chroma = value - r.min(g).min(b);
        if chroma == 0 {
            return [0, 0, value as u16, OPAQUE];
        }
        // The angle from red, in which a whole turn is `6 * chroma`.
        let angle = if value == r {
            g + if g < b { 6 * chroma } else { 0 } - b
        } else if value == g {
            2 * chroma + b - r
        } else {
            4 * chroma + r - g
        };
        let turn = self.conversion.turn;
        let hue = rounded(u64::from(turn) * angle, 6 * chroma);
        let hue = if u32::from(hue) == turn { 0 } else { hue };
        [hue, rounded(255 * chroma, value), value as u16, OPAQUE]
    }
}

/// The nearest whole number to a quotient below 65536; of two, the greater.
#[inline]
fn rounded(dividend: u64, divisor: u64) -> u16 {
    ((2 * dividend + divisor) / (2 * divisor).max(1)) as u16
}
