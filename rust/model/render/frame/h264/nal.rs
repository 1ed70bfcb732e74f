// SPDX-License-Identifier: GPL-2.0

//! NAL units in the byte stream format of Annex B.

use crate::model::render::frame::{output::Output, strip::Unit};

/// The bytes of a macroblock's samples.
pub(super) const SAMPLES: usize = 384;

/// Puts the samples of `unit` in the order of an I_PCM macroblock.
///
/// A sample of 0 becomes 1. None then needs emulation prevention, which would make a black frame
/// half as long again.
pub(super) fn code_samples(unit: &Unit, samples: &mut [u8]) {
    const LOW: u64 = 0x7f7f_7f7f_7f7f_7f7f;
    for (at, bytes) in (0..SAMPLES / 8).zip(samples.chunks_exact_mut(8)) {
        let row = match at {
            ..32 => unit.luma[at / 16][at % 2][at / 2 % 8],
            _ => unit.chroma[at / 8 % 2][at % 8],
        };
        let zeros = !((row & LOW).wrapping_add(LOW) | row | LOW);
        bytes.copy_from_slice(&(row | (zeros >> 7)).to_le_bytes());
    }
}

/// Writes NAL units into a draft, which must be flushed before it is full.
pub(super) struct Writer<'a> {
    draft: &'a mut [u8],
    len: usize,
    /// The lowest `count` bits of this, less than a byte, have not been stored yet.
    pending: u64,
    count: u32,
    /// How many of the last bytes were zero.
    zeros: u8,
}

impl<'a> Writer<'a> {
    pub(super) fn new(draft: &'a mut [u8]) -> Self {
        Self {
            draft,
            len: 0,
            pending: 0,
            count: 0,
            zeros: 0,
        }
    }

    /// Starts a NAL unit. `importance` is its `nal_ref_idc`.
    pub(super) fn start(&mut self, importance: u8, kind: u8) {
        for byte in [0, 0, 0, 1, (importance << 5) | kind] {
            self.store(byte);
        }
    }

    /// `rbsp_trailing_bits()`.
    pub(super) fn end(&mut self) {
        self.flag(true);
        self.align();
    }

    /// `u(count)`, for at most 32 bits.
    pub(super) fn bits(&mut self, count: u32, value: u32) {
        self.pending = self.pending.wrapping_shl(count) | u64::from(value);
        self.count += count;
        while self.count >= 8 {
            self.count -= 8;
            let byte = self.pending.wrapping_shr(self.count) as u8;
            // Emulation prevention: nothing within a unit may look like a start code.
            if self.zeros >= 2 && byte <= 3 {
                self.store(3);
            }
            self.store(byte);
        }
    }

    /// `u(1)`.
    pub(super) fn flag(&mut self, value: bool) {
        self.bits(1, value.into());
    }

    /// `ue(v)`. For 0 it is `se(v)` too.
    pub(super) fn number(&mut self, value: u32) {
        let code = value.saturating_add(1);
        let zeros = code.checked_ilog2().unwrap_or(0);
        self.bits(zeros, 0);
        self.bits(zeros + 1, code);
    }

    /// The samples of an I_PCM macroblock, from [`code_samples`].
    pub(super) fn samples(&mut self, samples: &[u8]) {
        self.align();
        if let Some(room) = self.draft.get_mut(self.len..self.len + samples.len()) {
            room.copy_from_slice(samples);
            self.len += samples.len();
            self.zeros = 0;
        }
    }

    /// Moves the whole bytes to `output`.
    pub(super) fn flush(&mut self, output: &mut Output<'_>) {
        output.put(self.draft.get(..self.len).unwrap_or_default());
        self.len = 0;
    }

    fn align(&mut self) {
        self.bits(self.count.wrapping_neg() % 8, 0);
    }

    #[inline]
    fn store(&mut self, byte: u8) {
        if let Some(place) = self.draft.get_mut(self.len) {
            *place = byte;
            self.len += 1;
        }
        self.zeros = match byte {
            0 => self.zeros.saturating_add(1),
            _ => 0,
        };
    }
}
