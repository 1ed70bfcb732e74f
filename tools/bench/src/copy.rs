// SPDX-License-Identifier: GPL-2.0

//! The yardsticks: the fastest way that this machine has to copy a frame, and to fill one.

use crate::{
    camera::BUFFERS,
    meter::{self, Cost},
    report::Spread,
};
use anyhow::{ensure, Result};
use std::hint::black_box;

/// What one turn of an unrolled loop copies.
#[derive(Clone, Copy, PartialEq)]
#[repr(C, align(256))]
struct Block([u64; 32]);

/// A name, and a function that copies its second argument to its first, of the same length.
type Method = (&'static str, fn(&mut [Block], &[Block]));

/// Copies in units of `T`, which must divide a block. Being volatile, the loop stays as written.
#[inline(always)]
fn in_units<T: Copy>(to: &mut [Block], from: &[Block]) {
    for (to, from) in to.iter_mut().zip(from) {
        let (to, from) = (to.0.as_mut_ptr().cast::<T>(), from.0.as_ptr().cast::<T>());
        for unit in 0..size_of::<Block>() / size_of::<T>() {
            // SAFETY: Both units lie within their blocks, which are aligned for any `T` that is
            // used here, and those are all plain integers.
            unsafe { to.add(unit).write_volatile(from.add(unit).read_volatile()) };
        }
    }
}

/// Stores one word all over `to`, which is the least that writing every byte takes without vectors.
fn only_store(to: &mut [Block], _: &[Block]) {
    for block in to {
        for word in &mut block.0 {
            // SAFETY: The pointer comes from a reference.
            unsafe { std::ptr::from_mut(word).write_volatile(0) };
        }
    }
}

#[cfg(target_arch = "x86_64")]
fn native_methods() -> Vec<Method> {
    use std::arch::x86_64::{__m128i, __m256i};

    #[target_feature(enable = "avx2")]
    unsafe fn avx2(to: &mut [Block], from: &[Block]) {
        in_units::<__m256i>(to, from);
    }

    fn rep_movsq(to: &mut [Block], from: &[Block]) {
        // SAFETY: Both slices hold that many words, and the direction flag is clear by the ABI.
        unsafe {
            std::arch::asm!(
                "rep movsq",
                inout("rdi") to.as_mut_ptr() => _,
                inout("rsi") from.as_ptr() => _,
                inout("rcx") size_of_val(to).min(size_of_val(from)) / 8 => _,
                options(nostack, preserves_flags),
            );
        }
    }

    let mut methods: Vec<Method> = vec![("SSE2", in_units::<__m128i>), ("rep movsq", rep_movsq)];
    if is_x86_feature_detected!("avx2") {
        // SAFETY: The CPU has AVX2.
        methods.push(("AVX2", |to, from| unsafe { avx2(to, from) }));
    }
    methods
}

#[cfg(not(target_arch = "x86_64"))]
fn native_methods() -> Vec<Method> {
    Vec::new()
}

/// Copies one frame to each of a few buffers in turn.
pub struct PlainCopy {
    frame: Vec<Block>,
    buffers: Vec<Vec<Block>>,
    method: Method,
}

impl PlainCopy {
    fn new(len: usize, method: Method) -> Self {
        let blocks = len / size_of::<Block>();
        Self {
            frame: (0..blocks).map(|n| Block([n as u64; 32])).collect(),
            buffers: vec![vec![Block([!0; 32]); blocks]; BUFFERS as usize],
            method,
        }
    }

    /// The stores of a copy of `len` bytes, without its loads.
    pub fn stores_alone(len: usize) -> Self {
        Self::new(len, ("stores alone", only_store))
    }

    /// Tries every method on frames of `len` bytes, and keeps the fastest.
    pub fn fastest(len: usize) -> Result<Self> {
        let mut methods: Vec<Method> = vec![
            ("memcpy", <[Block]>::copy_from_slice),
            ("64-bit", in_units::<u64>),
        ];
        methods.extend(native_methods());
        let mut copy = Self::new(len, methods[0]);

        let mut best = (f64::INFINITY, copy.method);
        for method in methods {
            copy.method = method;
            let trials = (0..3).map(|_| Ok(copy.cost(BUFFERS)?.wall));
            let time = trials.collect::<Result<Spread>>()?.low;
            if time < best.0 {
                best = (time, method);
            }
        }
        copy.method = best.1;

        copy.buffers[0].fill(Block([!0; 32]));
        copy.cost(1)?;
        ensure!(
            copy.buffers[0] == copy.frame,
            "{} does not copy",
            copy.name()
        );
        Ok(copy)
    }

    /// The name of the method.
    pub fn name(&self) -> &'static str {
        self.method.0
    }

    /// The cost of each of `frames` copies.
    pub fn cost(&mut self, frames: u32) -> Result<Cost> {
        meter::cost(frames, || {
            for frame in 0..frames {
                let buffer = &mut self.buffers[(frame % BUFFERS) as usize];
                self.method.1(black_box(buffer), black_box(&self.frame));
            }
            Ok(())
        })
    }
}
