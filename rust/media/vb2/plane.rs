// SPDX-License-Identifier: GPL-2.0

//! Writing to the memory of a buffer.

use core::marker::PhantomData;
use kernel::{
    prelude::*,
    sizes::SZ_256K,
    task::might_sleep, //
};

/// The widest store there is without vector registers, at any address.
#[derive(Clone, Copy)]
#[repr(C, packed)]
struct Word(u64);

/// The words that are loaded once and stored into many rows: as many as stay in registers.
const TILE_WORDS: usize = 8;

/// The rows that share those loads. More would no longer fit the caches and the TLB.
const TILE_ROWS: usize = 32;

/// One plane of a [`Buffer`](super::Buffer).
///
/// Userspace can read and write this memory at any time, and two planes or buffers may be the same
/// memory. So it is treated as a device's would be: never referenced, never read, and written with
/// volatile stores.
///
/// # Invariants
///
/// `len` bytes at `start` are mapped and writable for `'a`, and belong to no Rust allocation.
pub struct Plane<'a> {
    start: *mut u8,
    len: usize,
    /// Bytes written since other tasks last had a chance to run.
    burst: usize,
    _buffer: PhantomData<&'a mut ()>,
}

impl Plane<'_> {
    /// # Safety
    ///
    /// `start` and `len` must meet the invariants.
    pub(super) unsafe fn new(start: *mut u8, len: usize) -> Self {
        Self {
            start,
            len,
            burst: 0,
            _buffer: PhantomData,
        }
    }

    /// Writes `bytes` to `count` rows, the first at `offset` and each `pitch` bytes after the last.
    ///
    /// Fails with `EINVAL`, having written nothing, if they do not fit. May sleep, so that a long
    /// frame does not hold up other tasks.
    pub fn write_rows(
        &mut self,
        offset: usize,
        pitch: usize,
        count: usize,
        bytes: &[u8],
    ) -> Result {
        let Some(gaps) = count.checked_sub(1) else {
            return Ok(());
        };
        let last = gaps.checked_mul(pitch).and_then(|n| n.checked_add(offset));
        let end = last.and_then(|last| last.checked_add(bytes.len()));
        if end.is_none_or(|end| end > self.len) {
            return Err(EINVAL);
        }

        for first in (0..count).step_by(TILE_ROWS) {
            let rows = TILE_ROWS.min(count - first);
            let to = self.start.wrapping_add(offset + first * pitch);
            // SAFETY: These are some of the rows that were just found to end within `len`, so by
            // the invariants they are writable and `bytes` is not among them.
            unsafe { store_rows(to, pitch, rows, bytes) };

            self.burst = self.burst.saturating_add(rows.saturating_mul(bytes.len()));
            if self.burst >= SZ_256K {
                self.burst = 0;
                might_sleep();
            }
        }
        Ok(())
    }
}

/// Stores `bytes` into `rows` rows that are `pitch` bytes apart, a column of tiles at a time.
///
/// A copy makes a load for each store, and under emulation the two cost the same. This makes one
/// for each `rows` stores.
///
/// # Safety
///
/// Each of the rows from `to` on must be writable for `bytes.len()` bytes.
unsafe fn store_rows(to: *mut u8, pitch: usize, rows: usize, bytes: &[u8]) {
    const TILE: usize = size_of::<[Word; TILE_WORDS]>();

    let Some(last) = bytes.len().checked_sub(TILE) else {
        for (x, &byte) in bytes.iter().enumerate() {
            // SAFETY: `x` is within the length that the caller vouches for.
            unsafe { store_column(to.wrapping_add(x), pitch, rows, [byte]) };
        }
        return;
    };
    // The last tile ends with the row, and may store part of the one before it again.
    for tile in 0..bytes.len().div_ceil(TILE) {
        let x = last.min(tile.wrapping_mul(TILE));
        // SAFETY: A tile at `x` ends within `bytes`, and so within each row. `Word` needs no
        // alignment, and any bits are valid for it.
        unsafe {
            let from = bytes.as_ptr().add(x).cast::<[Word; TILE_WORDS]>();
            store_column(to.wrapping_add(x).cast(), pitch, rows, from.read());
        }
    }
}

/// # Safety
///
/// `to`, and the `rows - 1` addresses that follow it `pitch` bytes apart, must each be aligned and
/// writable for `values`.
#[inline(always)]
unsafe fn store_column<T: Copy, const N: usize>(
    mut to: *mut T,
    pitch: usize,
    rows: usize,
    values: [T; N],
) {
    for _ in 0..rows {
        for (index, &value) in values.iter().enumerate() {
            // SAFETY: By this function's contract there is room for all `N` values at `to`.
            unsafe { to.add(index).write_volatile(value) };
        }
        to = to.wrapping_byte_add(pitch);
    }
}
