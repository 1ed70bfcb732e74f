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

/// Words stored in one turn of a loop.
const UNROLL: usize = 16;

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

    /// Where `count` bytes at `offset` go, or `EINVAL` if they do not fit. May sleep, so that a
    /// long frame does not hold up other tasks.
    #[inline]
    fn claim(&mut self, offset: usize, count: usize) -> Result<*mut u8> {
        if offset > self.len || count > self.len - offset {
            return Err(EINVAL);
        }
        self.burst = self.burst.saturating_add(count);
        if self.burst >= SZ_256K {
            self.burst = 0;
            might_sleep();
        }
        Ok(self.start.wrapping_add(offset))
    }

    /// Writes `bytes` to `count` rows, the first at `offset` and each `pitch` bytes after the last.
    /// Fails with `EINVAL` at a row that does not fit.
    pub fn write_rows(
        &mut self,
        offset: usize,
        pitch: usize,
        count: usize,
        bytes: &[u8],
    ) -> Result {
        (0..count)
            .try_for_each(|row| self.write(offset.saturating_add(row.saturating_mul(pitch)), bytes))
    }

    /// This is not `memcpy`, which an emulator may run a byte at a time.
    #[inline]
    fn write(&mut self, offset: usize, bytes: &[u8]) -> Result {
        let mut to = self.claim(offset, bytes.len())?.cast::<Word>();
        let mut from = bytes.as_ptr().cast::<Word>();
        let words = bytes.len() / size_of::<Word>();

        // SAFETY: `claim` found room for `bytes.len()` bytes, and the three loops together move
        // both pointers by just that. `Word` needs no alignment.
        unsafe {
            for _ in 0..words / UNROLL {
                for index in 0..UNROLL {
                    to.add(index).write_volatile(from.add(index).read());
                }
                (to, from) = (to.add(UNROLL), from.add(UNROLL));
            }
            for _ in 0..words % UNROLL {
                to.write_volatile(from.read());
                (to, from) = (to.add(1), from.add(1));
            }
            let (to, from) = (to.cast::<u8>(), from.cast::<u8>());
            for index in 0..bytes.len() % size_of::<Word>() {
                to.add(index).write_volatile(from.add(index).read());
            }
        }
        Ok(())
    }
}
