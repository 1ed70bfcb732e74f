// SPDX-License-Identifier: GPL-2.0

//! A buffer as a stream of bytes.

use crate::model::render::picture::{Canvas, Rows};

/// Appends to the first plane of a buffer, and never passes its end.
pub(super) struct Output<'a> {
    canvas: &'a mut dyn Canvas,
    used: u32,
    capacity: u32,
}

impl<'a> Output<'a> {
    pub(super) fn new(canvas: &'a mut dyn Canvas, capacity: u32) -> Self {
        Self {
            canvas,
            used: 0,
            capacity,
        }
    }

    pub(super) fn put(&mut self, bytes: &[u8]) {
        let room = (self.capacity - self.used) as usize;
        let bytes = bytes.get(..room).unwrap_or(bytes);
        if !bytes.is_empty() {
            let rows = Rows {
                plane: 0,
                offset: self.used as usize,
                pitch: bytes.len(),
                count: 1,
            };
            self.canvas.write_rows(rows, bytes);
            self.used += bytes.len() as u32;
        }
    }

    pub(super) fn used(&self) -> u32 {
        self.used
    }
}
