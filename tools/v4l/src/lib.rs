// SPDX-License-Identifier: GPL-2.0

//! V4L2 and the media controller from userspace, for viscam's tools and tests.
//!
//! A wrapper adjusts nothing and returns the kernel's errno as it came, so a
//! test sees exactly what the driver did. Only [`camera`], [`configfs`] and
//! [`cid`] know of viscam; the rest works on any capture driver.
//!
//! ```no_run
//! use viscam_v4l::{CameraDir, FourCc, Memory, PixFormat};
//!
//! # fn main() -> std::io::Result<()> {
//! let dir = CameraDir::create("example")?;
//! dir.set("io_mc", "0")?;
//! let camera = dir.plug()?.open()?;
//! camera.video.set_format(&PixFormat::new(FourCc::RGB24, 320, 240))?;
//! let frame = camera.video.stream(Memory::Mmap, 2)?.next_frame()?;
//! assert_eq!(frame.planes[0].len(), 320 * 240 * 3);
//! # Ok(())
//! # }
//! ```

#[cfg(not(target_pointer_width = "64"))]
compile_error!("the ioctl numbers in `uapi` are those of a 64-bit kernel");

pub mod buffer;
pub mod camera;
pub mod cid;
pub mod configfs;
pub mod control;
pub mod event;
pub mod format;
pub mod geometry;
pub mod ioctl;
pub mod media;
pub mod node;
mod routing;
pub mod stream;
pub mod subdev;
mod text_control;
#[allow(non_camel_case_types, non_upper_case_globals, clippy::all)]
pub mod uapi;
pub mod video;

pub use buffer::{BufferInfo, Memory, PlaneInfo};
pub use camera::{Camera, NodePaths};
pub use configfs::CameraDir;
pub use control::ControlInfo;
pub use event::{Event, EventKind};
pub use format::{BusFormat, Colorimetry, FourCc, MetaFormat, PixFormat, PlaneFormat};
pub use geometry::{Fraction, Rect, Size};
pub use media::{MediaDevice, RawGraph, Topology};
pub use nix::errno::Errno;
pub use node::Node;
pub use routing::Route;
pub use stream::{Frame, Stream};
pub use subdev::{Pad, Subdev, Which};
pub use video::{FrameIntervals, FrameSizes, VideoNode};

/// What a system call gives: a value or the kernel's errno.
pub type Result<T> = std::result::Result<T, Errno>;

/// The errno behind an I/O error, or `UnknownErrno` if it has none.
pub fn errno_of(error: std::io::Error) -> Errno {
    Errno::from_raw(error.raw_os_error().unwrap_or(0))
}

/// Collects entries 0, 1, 2... until the driver ends the list with `EINVAL`.
fn enumerate<T>(entry: impl FnMut(u32) -> Result<T>) -> Result<Vec<T>> {
    (0..)
        .map(entry)
        .take_while(|entry| !matches!(entry, Err(Errno::EINVAL)))
        .collect()
}

/// The text in a NUL-terminated field of bytes or of C characters.
fn text<T: Copy + Into<i16>>(field: &[T]) -> String {
    let bytes = field.iter().map(|&c| c.into() as u8);
    let bytes: Vec<u8> = bytes.take_while(|&byte| byte != 0).collect();
    String::from_utf8_lossy(&bytes).into_owned()
}
