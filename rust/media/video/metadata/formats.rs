// SPDX-License-Identifier: GPL-2.0

//! The metadata formats of a node.

use crate::media::{
    base::set_name,
    bindings,
    format::flag,
    video::{
        Device,
        FourCc, //
    }, //
};
use kernel::{
    prelude::*,
    sync::{
        atomic::{
            Atomic,
            Relaxed, //
        },
        Arc, //
    }, //
};

/// The formats whose buffers are lines of samples: `V4L2_META_FMT_GENERIC_*`.
const LINE_BASED: [&[u8; 4]; 7] = [
    b"MET8", b"MC1A", b"MC1C", b"MC1E", b"MC1G", b"MC1K", b"MC1O",
];

/// The metadata formats that a node lists, and the one that is set. They need not be known to the
/// kernel, and their buffers all have one size.
///
/// # Invariants
///
/// `fourccs` is not empty, and `size` is not 0.
pub struct Formats {
    fourccs: KVec<FourCc>,
    size: u32,
    current: Atomic<u32>,
}

impl Formats {
    /// The first is set. Fails with `EINVAL` if there are none, or `size` is 0.
    pub fn new(all: impl IntoIterator<Item = FourCc>, size: u32) -> Result<Arc<Self>> {
        let mut fourccs = KVec::new();
        for fourcc in all {
            fourccs.push(fourcc, GFP_KERNEL)?;
        }
        let current = Atomic::new(fourccs.first().filter(|_| size > 0).ok_or(EINVAL)?.0);
        Ok(Arc::new(
            Self {
                fourccs,
                size,
                current,
            },
            GFP_KERNEL,
        )?)
    }

    /// The one that is set. It does not change while the node has buffers.
    pub fn current(&self) -> FourCc {
        FourCc(self.current.load(Relaxed))
    }

    /// The size of a buffer.
    pub fn size(&self) -> u32 {
        self.size
    }

    /// `VIDIOC_ENUM_FMT`.
    pub(in crate::media::video) fn enumerate(&self, arg: &mut bindings::v4l2_fmtdesc) -> Result {
        arg.pixelformat = self.fourccs.get(arg.index as usize).ok_or(EINVAL)?.0;
        // The core warns of a fourcc that it does not know and that comes with no name.
        set_name(&mut arg.description, c"Metadata");
        Ok(())
    }

    /// `VIDIOC_G_FMT`.
    pub(in crate::media::video) fn get(&self, arg: &mut bindings::v4l2_format) {
        self.store(self.current(), arg);
    }

    /// `VIDIOC_TRY_FMT`. Returns the format that it chose.
    pub(in crate::media::video) fn adjust(&self, arg: &mut bindings::v4l2_format) -> FourCc {
        // SAFETY: The member is integers only, and the ioctl code initialised all of `arg`.
        let wanted = FourCc(unsafe { arg.fmt.meta.dataformat });
        let listed = self
            .fourccs
            .iter()
            .find(|&&it| it == wanted)
            .or(self.fourccs.first());
        let fourcc = listed.copied().unwrap_or(wanted);
        self.store(fourcc, arg);
        fourcc
    }

    /// `VIDIOC_S_FMT` on `node`. While that has buffers, a change gives `EBUSY`.
    ///
    /// # Safety
    ///
    /// The node's lock must be held.
    pub(in crate::media::video) unsafe fn set(
        &self,
        node: &Device,
        arg: &mut bindings::v4l2_format,
    ) -> Result {
        let fourcc = self.adjust(arg);
        if fourcc != self.current() {
            // SAFETY: The caller's promise is the same.
            unsafe { node.check_no_buffers() }?;
            self.current.store(fourcc.0, Relaxed);
        }
        Ok(())
    }

    /// A buffer of a line-based format is one line of bytes.
    fn store(&self, fourcc: FourCc, arg: &mut bindings::v4l2_format) {
        let is_line_based = LINE_BASED.contains(&&fourcc.0.to_le_bytes());
        arg.fmt.meta = bindings::v4l2_meta_format {
            dataformat: fourcc.0,
            buffersize: self.size,
            width: flag(is_line_based, self.size),
            height: is_line_based.into(),
            bytesperline: flag(is_line_based, self.size),
        };
    }
}
