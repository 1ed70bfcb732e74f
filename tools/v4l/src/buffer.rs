// SPDX-License-Identifier: GPL-2.0

//! The buffer ioctls, one by one. [`Stream`](crate::Stream) puts them together.

use crate::{errno_of, ioctl, uapi::*, PixFormat, Result, VideoNode};
use memmap2::{MmapOptions, MmapRaw};
use std::ops::Range;
use std::os::fd::{AsFd, FromRawFd, OwnedFd, RawFd};
use std::time::Duration;

/// Whose memory the frames are written to.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(u32)]
pub enum Memory {
    Mmap = V4L2_MEMORY_MMAP,
    UserPtr = V4L2_MEMORY_USERPTR,
    DmaBuf = V4L2_MEMORY_DMABUF,
}

/// What the driver says of one plane of a buffer.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct PlaneInfo {
    pub bytesused: u32,
    pub length: u32,
    /// Where to map an MMAP plane; meaningless for other memory.
    pub offset: u32,
}

/// What the driver says of a buffer.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct BufferInfo {
    pub index: u32,
    pub sequence: u32,
    /// `V4L2_BUF_FLAG_*`.
    pub flags: u32,
    pub field: u32,
    pub timestamp: Duration,
    pub planes: Vec<PlaneInfo>,
}

impl BufferInfo {
    /// Whether the frame carries `V4L2_BUF_FLAG_ERROR`.
    pub fn is_error(&self) -> bool {
        self.flags & V4L2_BUF_FLAG_ERROR != 0
    }
}

/// The application's memory behind one plane.
#[derive(Clone, Copy, Debug)]
pub enum Backing {
    UserPtr { address: usize, length: u32 },
    DmaBuf { fd: RawFd, length: u32 },
}

impl Backing {
    fn to_raw(self) -> v4l2_plane {
        let mut plane = v4l2_plane::default();
        match self {
            Self::UserPtr { address, length } => {
                (plane.m.userptr, plane.length) = (address as _, length)
            }
            Self::DmaBuf { fd, length } => (plane.m.fd, plane.length) = (fd, length),
        }
        plane
    }
}

impl VideoNode {
    /// `REQBUFS`; returns the number of buffers granted.
    pub fn request_buffers(&self, memory: Memory, count: u32) -> Result<u32> {
        let raw = v4l2_requestbuffers {
            type_: self.buffer_type(),
            memory: memory as u32,
            count,
            ..Default::default()
        };
        Ok(self.ioctl(ioctl::VIDIOC_REQBUFS, raw)?.count)
    }

    /// `CREATE_BUFS`; returns the indices of the new buffers.
    pub fn create_buffers(
        &self,
        memory: Memory,
        count: u32,
        format: &PixFormat,
    ) -> Result<Range<u32>> {
        let format = format.to_raw(self.buffer_type());
        let raw = v4l2_create_buffers {
            memory: memory as u32,
            count,
            format,
            ..Default::default()
        };
        let raw = self.ioctl(ioctl::VIDIOC_CREATE_BUFS, raw)?;
        Ok(raw.index..raw.index + raw.count)
    }

    /// `QUERYBUF`.
    pub fn query_buffer(&self, index: u32) -> Result<BufferInfo> {
        // SAFETY: No memory is handed over.
        unsafe { self.buffer_call(VIDIOC_QUERYBUF, Memory::Mmap, index, &[]) }
    }

    /// `QBUF` of an MMAP buffer.
    pub fn queue_buffer(&self, index: u32) -> Result<BufferInfo> {
        // SAFETY: No memory is handed over.
        unsafe { self.buffer_call(VIDIOC_QBUF, Memory::Mmap, index, &[]) }
    }

    /// `DQBUF`, which waits unless the node is non-blocking.
    pub fn dequeue_buffer(&self, memory: Memory) -> Result<BufferInfo> {
        // SAFETY: No memory is handed over.
        unsafe { self.buffer_call(VIDIOC_DQBUF, memory, 0, &[]) }
    }

    /// `EXPBUF`, for reading and writing.
    pub fn export_buffer(&self, index: u32, plane: u32) -> Result<OwnedFd> {
        let flags = (libc::O_RDWR | libc::O_CLOEXEC) as u32;
        let raw = v4l2_exportbuffer {
            type_: self.buffer_type(),
            index,
            plane,
            flags,
            ..Default::default()
        };
        let raw = self.ioctl(ioctl::VIDIOC_EXPBUF, raw)?;
        // SAFETY: The kernel has just made this descriptor, and nobody else has it.
        Ok(unsafe { OwnedFd::from_raw_fd(raw.fd) })
    }

    /// Maps a plane of an MMAP buffer.
    pub fn map_plane(&self, plane: &PlaneInfo) -> Result<MmapRaw> {
        let mut options = MmapOptions::new();
        options
            .offset(plane.offset.into())
            .len(plane.length as usize);
        options.map_raw(&self.as_fd()).map_err(errno_of)
    }

    /// `STREAMON`.
    pub fn stream_on(&self) -> Result<()> {
        self.ioctl(ioctl::VIDIOC_STREAMON, self.buffer_type())
            .map(drop)
    }

    /// `STREAMOFF`.
    pub fn stream_off(&self) -> Result<()> {
        self.ioctl(ioctl::VIDIOC_STREAMOFF, self.buffer_type())
            .map(drop)
    }

    /// Issues an ioctl that takes a `v4l2_buffer`. An output buffer holds a whole frame.
    ///
    /// # Safety
    ///
    /// `request` must take a `v4l2_buffer`. Nothing may refer to the memory in
    /// `backing` while the driver holds the buffer.
    pub unsafe fn buffer_call(
        &self,
        request: u32,
        memory: Memory,
        index: u32,
        backing: &[Backing],
    ) -> Result<BufferInfo> {
        let mut planes = [v4l2_plane::default(); VIDEO_MAX_PLANES as usize];
        for (plane, backing) in planes.iter_mut().zip(backing) {
            *plane = backing.to_raw();
        }
        let mut raw = v4l2_buffer {
            type_: self.buffer_type(),
            memory: memory as u32,
            index,
            ..Default::default()
        };
        if self.is_multiplanar() {
            (raw.m.planes, raw.length) = (planes.as_mut_ptr(), VIDEO_MAX_PLANES);
        } else {
            // SAFETY: The widest member of a union of integers that began zeroed.
            (raw.m.userptr, raw.length) = (unsafe { planes[0].m.userptr }, planes[0].length);
        }

        raw.bytesused = match self.buffer_type() {
            _ if request == VIDIOC_DQBUF => 0,
            V4L2_BUF_TYPE_VIDEO_OUTPUT => self.format()?.planes[0].sizeimage,
            V4L2_BUF_TYPE_META_OUTPUT => self.meta_format()?.size,
            _ => 0,
        };

        // SAFETY: `planes` has `length` entries, and the caller vouches for the rest.
        unsafe { self.raw_ioctl(request, &mut raw) }?;

        let planes = if self.is_multiplanar() {
            let info = |plane: &v4l2_plane| PlaneInfo {
                bytesused: plane.bytesused,
                length: plane.length,
                // SAFETY: Every member of the union is an integer.
                offset: unsafe { plane.m.mem_offset },
            };
            planes.iter().take(raw.length as usize).map(info).collect()
        } else {
            // SAFETY: In the single-planar API the union holds an integer.
            let offset = unsafe { raw.m.offset };
            vec![PlaneInfo {
                bytesused: raw.bytesused,
                length: raw.length,
                offset,
            }]
        };
        Ok(BufferInfo {
            index: raw.index,
            sequence: raw.sequence,
            flags: raw.flags,
            field: raw.field,
            timestamp: Duration::new(
                raw.timestamp.tv_sec as u64,
                raw.timestamp.tv_usec as u32 * 1000,
            ),
            planes,
        })
    }
}
