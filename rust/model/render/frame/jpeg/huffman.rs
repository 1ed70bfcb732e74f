// SPDX-License-Identifier: GPL-2.0

//! From quantized coefficients to bytes.

use super::tables::{Huffman, AC, DC};

const END_OF_BLOCK: usize = 0x00;
const SIXTEEN_ZEROS: usize = 0xf0;

/// For each symbol, its code above a byte that holds the length of that.
type Table = [u32; 256];

/// The codes of a component.
pub(super) struct Codes {
    dc: Table,
    ac: Table,
}

pub(super) static LUMA: Codes = Codes {
    dc: table(&DC[0]),
    ac: table(&AC[0]),
};

pub(super) static CHROMA: Codes = Codes {
    dc: table(&DC[1]),
    ac: table(&AC[1]),
};

/// Annex C: the codes count up, and double where they get a bit longer.
const fn table(huffman: &Huffman) -> Table {
    let mut table = [0; 256];
    let (mut code, mut next, mut length) = (0, 0, 1);
    while length <= huffman.counts.len() {
        let end = next + huffman.counts[length - 1] as usize;
        while next < end {
            table[huffman.symbols[next] as usize] = (code << 8) | length as u32;
            (code, next) = (code + 1, next + 1);
        }
        (code, length) = (code << 1, length + 1);
    }
    table
}

/// Bits that have not been stored yet.
#[derive(Clone, Copy)]
struct Pending {
    /// They are the lowest of these.
    bits: u64,
    /// Less than 32 between symbols.
    count: u32,
}

/// Writes an entropy-coded segment.
pub(super) struct Writer<'a> {
    room: &'a mut [u8],
    /// This goes on counting when the room is used up.
    len: usize,
    pending: Pending,
}

impl<'a> Writer<'a> {
    pub(super) fn new(room: &'a mut [u8]) -> Self {
        Self {
            room,
            len: 0,
            pending: Pending { bits: 0, count: 0 },
        }
    }

    /// Writes a block. `present` has a bit for each of `values` that is to count as not zero.
    #[inline(always)]
    pub(super) fn block(&mut self, codes: &Codes, dc_step: i32, values: &[i32; 64], present: u64) {
        // A local copy stays in registers.
        let mut pending = self.pending;
        self.value(&mut pending, &codes.dc, 0, dc_step);
        let (mut left, mut next) = (present & !1, 1);
        while left != 0 {
            let at = left.trailing_zeros() as usize;
            let mut zeros = at.wrapping_sub(next);
            while zeros >= 16 {
                self.put(&mut pending, codes.ac[SIXTEEN_ZEROS], 0, 0);
                zeros -= 16;
            }
            self.value(&mut pending, &codes.ac, zeros, values[at % 64]);
            (left, next) = (left & (left - 1), at + 1);
        }
        if next < values.len() {
            self.put(&mut pending, codes.ac[END_OF_BLOCK], 0, 0);
        }
        self.pending = pending;
    }

    /// Writes the symbol for a run of zeros and the size of `value`, and then `value`.
    #[inline(always)]
    fn value(&mut self, pending: &mut Pending, table: &Table, zeros: usize, value: i32) {
        let size = (u32::BITS - value.unsigned_abs().leading_zeros()) % 16;
        let bits = value.wrapping_add(value >> 31) as u32 & !(u32::MAX << size);
        self.put(
            pending,
            table[((zeros % 16) << 4) | size as usize],
            bits,
            size,
        );
    }

    /// Writes an entry of a table, and then the `size` bits of `bits`.
    #[inline(always)]
    fn put(&mut self, pending: &mut Pending, entry: u32, bits: u32, size: u32) {
        let count = (entry & 0xff).wrapping_add(size);
        let word = (entry >> 8).wrapping_shl(size) | bits;
        pending.bits = pending.bits.wrapping_shl(count) | u64::from(word);
        pending.count = pending.count.wrapping_add(count);
        if pending.count < 32 {
            return;
        }
        pending.count -= 32;
        let word = pending.bits.wrapping_shr(pending.count) as u32;
        let has_ff = (word & 0x7f7f_7f7f).wrapping_add(0x0101_0101) & word & 0x8080_8080 != 0;
        match self
            .room
            .get_mut(self.len..)
            .and_then(<[u8]>::first_chunk_mut)
        {
            Some(bytes) if !has_ff => {
                *bytes = word.to_be_bytes();
                self.len = self.len.wrapping_add(4);
            }
            _ => self.stuff(word, 4),
        }
    }

    /// Stores the last `count` bytes of `word`, with a zero after each that looks like a marker.
    #[cold]
    fn stuff(&mut self, word: u32, count: u32) {
        let mut store = |byte| {
            if let Some(place) = self.room.get_mut(self.len) {
                *place = byte;
            }
            self.len = self.len.wrapping_add(1);
        };
        for place in (0..count).rev() {
            let byte = word.wrapping_shr(place.wrapping_mul(8)) as u8;
            store(byte);
            if byte == 0xff {
                store(0);
            }
        }
    }

    /// Fills the last byte with ones. Returns the length, unless that is more than the room.
    pub(super) fn finish(mut self) -> Option<usize> {
        let Pending { bits, count } = self.pending;
        let spare = count.wrapping_neg() % 8;
        self.stuff(!(!bits << spare) as u32, count.div_ceil(8));
        (self.len <= self.room.len()).then_some(self.len)
    }
}
