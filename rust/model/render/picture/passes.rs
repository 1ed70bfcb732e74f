// SPDX-License-Identifier: GPL-2.0

//! The fewest passes over a row that turn a source's 8-bit samples into those of the frame.

use super::{
    color::{Color, Conversion, Encoder},
    patterns::Exposure,
    row::{self, Pixel, Row, PIXEL},
    ycbcr::{change_range, standard, Decoder, Matrix, STANDARDS},
    Tone,
};
use crate::model::v4l2::colorimetry::Family;

/// The bytes of a [`Table`].
pub(super) const TABLE_LEN: usize = 256 * PIXEL;

/// Which pixels of a row need more than their luma.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Detail {
    Nowhere,
    EvenColumns,
    Everywhere,
}

/// Changes each of three samples by itself.
#[derive(Clone, Copy)]
struct Table<'a> {
    /// What a pixel becomes whose samples are all equal to the index.
    entries: &'a [u8; TABLE_LEN],
    /// The bits of an entry that each sample decides.
    masks: [u64; 3],
}

impl<'a> Table<'a> {
    /// For samples that stay where they are. Alpha comes with the last.
    const IN_PLACE: [u64; 3] = [0xffff, 0xffff << 16, 0xffff_ffff << 32];
    /// For R, G and B that become the four Bayer sites.
    const TO_SITES: [u64; 3] = [0xffff, 0xffff_ffff << 16, 0xffff << 48];

    fn new(memory: &'a mut [u8; TABLE_LEN], masks: [u64; 3], entry: &dyn Fn(u8) -> Pixel) -> Self {
        for (sample, to) in (0..=u8::MAX).zip(memory.chunks_exact_mut(PIXEL)) {
            to.copy_from_slice(&entry(sample).to_le_bytes());
        }
        Self {
            entries: memory,
            masks,
        }
    }

    #[inline(always)]
    fn look_up(&self, pixel: Pixel) -> Pixel {
        let samples = row::bytes(pixel);
        let part = |at: usize| row::word(self.entries, samples[at] as usize) & self.masks[at];
        part(0) | part(1) | part(2)
    }
}

/// A pass that is compiled for each standard. Its factors are then part of the code; as variables
/// they outnumber the registers, and loading them takes longer than all the rest.
type Pass = fn(&mut Row<'_>);

const DECODERS: [Pass; STANDARDS] = [
    decode::<0>,
    decode::<1>,
    decode::<2>,
    decode::<3>,
    decode::<4>,
    decode::<5>,
];

const SUBSAMPLERS: [Pass; STANDARDS] = [
    subsample::<0>,
    subsample::<1>,
    subsample::<2>,
    subsample::<3>,
    subsample::<4>,
    subsample::<5>,
];

/// The last pass, in which each sample depends on all three.
enum Mixer<'a> {
    /// From 8-bit R, G and B. The pass, if any, does the same for [`Detail::EvenColumns`].
    Matrix(Matrix, Option<Pass>),
    /// From levels, by the arithmetic that paints a patch.
    Encoder(&'a Encoder<'a>, &'a Tone),
}

/// The passes, in their order.
pub(super) struct RowPasses<'a> {
    decoder: Option<Pass>,
    table: Option<Table<'a>>,
    mixer: Option<Mixer<'a>>,
}

impl<'a> RowPasses<'a> {
    /// The passes for samples that were made by `from`, and are to be made by `encoder`.
    pub(super) fn new(
        from: &Conversion,
        exposure: Exposure,
        tone: &'a Tone,
        encoder: &'a Encoder<'a>,
        memory: &'a mut [u8; TABLE_LEN],
    ) -> Self {
        let to = encoder.conversion();
        let is_plain = exposure == Exposure::NOMINAL && tone.is_neutral() && !to.relights();
        let is_rgb = from.family == Family::Rgb;
        if is_plain && from.has_samples_of(to) {
            let entry = |sample| {
                let [luma, other] = [false, !is_rgb].map(|it| change_range(sample, it, to.limited));
                row::opaque(luma.into(), other.into(), other.into())
            };
            return Self {
                decoder: None,
                table: (from.limited != to.limited)
                    .then(|| Table::new(memory, Table::IN_PLACE, &entry)),
                mixer: None,
            };
        }

        let is_narrow = is_rgb && from.limited;
        let levels = |sample: u8| {
            let sample = match is_narrow {
                true => change_range(sample, false, false),
                false => sample,
            };
            Color(
                exposure
                    .expose([sample; 3])
                    .0
                    .map(|level| tone.curve(level)),
            )
        };
        let (table, mixer) = match to.family {
            Family::Yuv | Family::Grey if is_plain && !is_narrow => {
                let matrix = Matrix::new(standard(to), to.depth());
                let pass = (to.depth() == 8).then(|| SUBSAMPLERS[standard(to)]);
                (None, Some(Mixer::Matrix(matrix, pass)))
            }
            Family::Rgb | Family::Bayer if !to.relights() && !tone.saturates() => {
                let masks = match to.family {
                    Family::Rgb => Table::IN_PLACE,
                    _ => Table::TO_SITES,
                };
                let entry = |sample| row::join(encoder.encode(levels(sample)));
                (Some(Table::new(memory, masks, &entry)), None)
            }
            _ => {
                let table = Table::new(memory, Table::TO_SITES, &|it| row::join(levels(it).0));
                (Some(table), Some(Mixer::Encoder(encoder, tone)))
            }
        };
        Self {
            decoder: (!is_rgb).then(|| DECODERS[standard(from)]),
            table,
            mixer,
        }
    }

    /// Whether the source's samples are the frame's.
    pub(super) fn is_empty(&self) -> bool {
        self.decoder.is_none() && self.table.is_none() && self.mixer.is_none()
    }

    pub(super) fn apply(&self, row: &mut Row<'_>, detail: Detail) {
        if let Some(decode) = self.decoder {
            decode(row);
        }
        if let Some(table) = self.table {
            look_up(row, table);
        }
        match self.mixer {
            Some(Mixer::Matrix(_, Some(pass))) if detail == Detail::EvenColumns => pass(row),
            Some(Mixer::Matrix(matrix, _)) => multiply(row, matrix, detail),
            Some(Mixer::Encoder(encoder, tone)) => encode(row, encoder, tone, detail),
            None => {}
        }
        row.finish();
    }
}

// Each pass is a function of its own, so that it has all the registers.

fn decode<const STANDARD: usize>(row: &mut Row<'_>) {
    row.change(
        #[inline(always)]
        |pixel| const { Decoder::new(STANDARD) }.rgb(pixel),
    );
}

fn subsample<const STANDARD: usize>(row: &mut Row<'_>) {
    let matrix = const { Matrix::new(STANDARD, 8) };
    row.change_pairs(
        #[inline(always)]
        |pixel| matrix.ycbcr(pixel),
        #[inline(always)]
        |pixel| matrix.luma(pixel),
    );
}

#[inline(never)]
fn look_up(row: &mut Row<'_>, table: Table<'_>) {
    row.change(
        #[inline(always)]
        |pixel| table.look_up(pixel),
    );
}

#[inline(never)]
fn multiply(row: &mut Row<'_>, matrix: Matrix, detail: Detail) {
    match detail {
        Detail::Nowhere => row.change(
            #[inline(always)]
            |pixel| matrix.luma(pixel),
        ),
        Detail::EvenColumns | Detail::Everywhere => row.change(
            #[inline(always)]
            |pixel| matrix.ycbcr(pixel),
        ),
    }
}

#[inline(never)]
fn encode(row: &mut Row<'_>, encoder: &Encoder<'_>, tone: &Tone, detail: Detail) {
    row.change_pairs(
        #[inline(always)]
        |pixel| encode_one(pixel, encoder, tone, detail >= Detail::EvenColumns),
        #[inline(always)]
        |pixel| encode_one(pixel, encoder, tone, detail == Detail::Everywhere),
    );
}

#[inline(always)]
fn encode_one(pixel: Pixel, encoder: &Encoder<'_>, tone: &Tone, chroma: bool) -> Pixel {
    let mut color = Color(row::split(pixel));
    if tone.saturates() {
        color = tone.saturate(color);
    }
    row::join(encoder.encode_inline(color, chroma))
}
