// SPDX-License-Identifier: GPL-2.0

//! Lists on the heap, whose allocation may fail.
//!
//! The crate that includes the model supplies the type, as `crate::heap`: the kernel's vector in
//! the module, and a plain `Vec` on the host. Only the second can be cloned.

pub use crate::heap::{Bulk, List};

use crate::heap;
use core::fmt;

/// A list could not grow.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct OutOfMemory;

impl fmt::Display for OutOfMemory {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("out of memory")
    }
}

impl core::error::Error for OutOfMemory {}

/// Appends `item` to `list`.
pub fn push<T>(list: &mut List<T>, item: T) -> Result<(), OutOfMemory> {
    heap::push(list, item).ok_or(OutOfMemory)
}

/// Appends a default item to `list`, for the caller to fill in. A large one then passes through no
/// stack frame but this.
#[inline(never)]
pub fn push_default<T: Default>(list: &mut List<T>) -> Result<&mut T, OutOfMemory> {
    push(list, T::default())?;
    list.last_mut().ok_or(OutOfMemory)
}

/// The list of `items`.
pub fn collect<T>(items: impl IntoIterator<Item = T>) -> Result<List<T>, OutOfMemory> {
    try_collect(items.into_iter().map(Ok))
}

/// The list of `items`, or the first error among them.
pub fn try_collect<T, E: From<OutOfMemory>>(
    items: impl IntoIterator<Item = Result<T, E>>,
) -> Result<List<T>, E> {
    let items = items.into_iter();
    let mut list = heap::with_capacity(items.size_hint().0).ok_or(OutOfMemory)?;
    for item in items {
        push(&mut list, item?)?;
    }
    Ok(list)
}

/// A list of `count` times `item`.
pub fn filled<T: Copy>(item: T, count: usize) -> Result<List<T>, OutOfMemory> {
    heap::filled(item, count).ok_or(OutOfMemory)
}

/// `len` zeros. Unlike a list, they take no more memory than the pages that they fill.
pub fn bulk(len: usize) -> Result<Bulk, OutOfMemory> {
    heap::bulk(len).ok_or(OutOfMemory)
}
