// SPDX-License-Identifier: GPL-2.0

//! Where buffers come from: videobuf2's vmalloc allocator.
//!
//! C header: `include/media/videobuf2-vmalloc.h`

use crate::media::bindings;
use core::ptr;
use kernel::{
    error::from_err_ptr,
    prelude::*, //
};

/// The allocator's operations, but that an exported buffer holds the module as a mapped one does.
pub(super) fn operations() -> bindings::vb2_mem_ops {
    bindings::vb2_mem_ops {
        get_dmabuf: Some(export),
        ..vmalloc()
    }
}

fn vmalloc() -> bindings::vb2_mem_ops {
    // SAFETY: The table is a constant in C.
    unsafe { bindings::vb2_vmalloc_memops }
}

/// # Safety
///
/// Must be called as the `get_dmabuf` operation of a queue that has [`operations`].
unsafe extern "C" fn export(
    buffer: *mut bindings::vb2_buffer,
    memory: *mut c_void,
    flags: c_ulong,
) -> *mut bindings::dma_buf {
    // SAFETY: The same allocator made `memory`, and the arguments are the ones meant for it.
    let exported = (vmalloc().get_dmabuf).map_or(ptr::null_mut(), |export| unsafe {
        export(buffer, memory, flags)
    });
    if from_err_ptr(exported).is_ok_and(|exported| !exported.is_null()) {
        // SAFETY: The dma-buf has no descriptor yet, so nothing can release it and read its owner.
        // It holds one count of that owner, and gets one of this module, which the open node keeps
        // from being zero. This module uses the allocator's, so the dma-buf's code stays loaded.
        unsafe {
            let owner = bindings::dma_buf_owner(exported);
            bindings::__module_get(bindings::this_module());
            bindings::module_put(owner.replace(bindings::this_module()));
        }
    }
    exported
}
