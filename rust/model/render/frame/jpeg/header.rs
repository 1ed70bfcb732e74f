// SPDX-License-Identifier: GPL-2.0

//! The markers of a frame.

use super::tables::{self, AC, DC, STEPS};
use crate::model::render::frame::{output::Output, strip::Grid};

/// The length of a header that has Huffman tables.
pub(super) const MAX_LEN: usize = 629;

const SOF0: u8 = 0xc0;
const DHT: u8 = 0xc4;
const RST0: u8 = 0xd0;
const SOI: u8 = 0xd8;
const EOI: u8 = 0xd9;
const SOS: u8 = 0xda;
const DQT: u8 = 0xdb;
const DRI: u8 = 0xdd;
const APP0: u8 = 0xe0;

/// Version 1.01, square pixels, no thumbnail.
const JFIF: &[u8] = b"JFIF\0\x01\x01\0\0\x01\0\x01\0\0";
/// Motion JPEG as AVI files have it, not interlaced. It tells a decoder to supply the tables.
const AVI1: &[u8] = b"AVI1\0\0\0\0\0\0\0\0\0\0";

/// Writes all that comes before the first piece.
pub(super) fn write(grid: &Grid, quality: u8, huffman_tables: bool, output: &mut Output<'_>) {
    output.put(&[0xff, SOI]);
    let mut segment = |marker: u8, parts: &[&[u8]]| {
        let len = parts.iter().fold(2, |len, part| len + part.len());
        let [high, low] = (len as u16).to_be_bytes();
        output.put(&[0xff, marker, high, low]);
        parts.iter().for_each(|part| output.put(part));
    };

    segment(APP0, &[if huffman_tables { JFIF } else { AVI1 }]);
    for (id, base) in (0..2).zip(&STEPS) {
        segment(DQT, &[&[id], &tables::steps(base, quality)]);
    }
    let [height, width] = [grid.size.height, grid.size.width].map(|n| (n as u16).to_be_bytes());
    let sampling = if grid.tall { 0x22 } else { 0x21 };
    // Each component has its number, its sampling and its quantization table.
    let components = [1, sampling, 0, 2, 0x11, 1, 3, 0x11, 1];
    segment(SOF0, &[&[8], &height, &width, &[3], &components]);
    if huffman_tables {
        for (id, table) in [
            (0x00, &DC[0]),
            (0x10, &AC[0]),
            (0x01, &DC[1]),
            (0x11, &AC[1]),
        ] {
            segment(DHT, &[&[id], &table.counts, table.symbols]);
        }
    }
    segment(DRI, &[&(grid.span as u16).to_be_bytes()]);
    // Each component has its number and its Huffman tables. The scan has all 64 coefficients.
    segment(SOS, &[&[3, 1, 0x00, 2, 0x11, 3, 0x11], &[0, 63, 0]]);
}

/// The marker that follows piece `number` of `total`.
pub(super) fn marker_after(number: usize, total: usize) -> [u8; 2] {
    if number + 1 == total {
        [0xff, EOI]
    } else {
        [0xff, RST0 + (number % 8) as u8]
    }
}
