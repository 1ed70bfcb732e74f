// SPDX-License-Identifier: GPL-2.0

//! An open device node: what media, video and sub-device nodes have in common.

use crate::{errno_of, ioctl::Ioctl, Errno, Result};
use nix::fcntl::{fcntl, FcntlArg, OFlag};
use nix::poll::{poll, PollFd, PollTimeout};
use std::fs::File;
use std::os::fd::{AsFd, AsRawFd, BorrowedFd};
use std::path::Path;
use std::sync::Arc;
use std::time::Duration;

pub use nix::poll::PollFlags;

/// An open file of a device node. Clones share it, and the last one closes it.
#[derive(Clone, Debug)]
pub struct Node(Arc<File>);

impl Node {
    /// Opens `path` for reading and writing, in blocking mode.
    pub fn open(path: impl AsRef<Path>) -> Result<Self> {
        let file = File::options().read(true).write(true).open(path);
        Ok(Self(Arc::new(file.map_err(errno_of)?)))
    }

    /// Issues `request` and returns the argument as the kernel left it.
    pub fn ioctl<T>(&self, request: Ioctl<T>, mut argument: T) -> Result<T> {
        // SAFETY: An `Ioctl<T>` exists only for requests that take a `T` and
        // follow no pointer in it.
        unsafe { self.raw_ioctl(request.number(), &mut argument) }?;
        Ok(argument)
    }

    /// Issues any ioctl.
    ///
    /// # Safety
    ///
    /// `argument` must be as large as `request` says and stay a valid `T`
    /// whatever the kernel writes. Each pointer in it that the kernel follows
    /// must be unmapped or lead to memory that the kernel may overwrite.
    pub unsafe fn raw_ioctl<T>(&self, request: u32, argument: *mut T) -> Result<()> {
        // SAFETY: The file is open, and the caller vouches for the argument.
        let status = unsafe { libc::ioctl(self.0.as_raw_fd(), request as _, argument) };
        Errno::result(status).map(drop)
    }

    /// Chooses whether DQBUF and DQEVENT give `EAGAIN` and `ENOENT` or wait.
    pub fn set_nonblocking(&self, nonblocking: bool) -> Result<()> {
        let mut flags = OFlag::from_bits_retain(fcntl(self, FcntlArg::F_GETFL)?);
        flags.set(OFlag::O_NONBLOCK, nonblocking);
        fcntl(self, FcntlArg::F_SETFL(flags)).map(drop)
    }

    /// Waits for `events` and returns those that came: none after `timeout`.
    pub fn poll(&self, events: PollFlags, timeout: Duration) -> Result<PollFlags> {
        let timeout = PollTimeout::try_from(timeout).unwrap_or(PollTimeout::MAX);
        let mut fds = [PollFd::new(self.as_fd(), events)];
        poll(&mut fds, timeout)?;
        Ok(fds[0].revents().unwrap_or(PollFlags::empty()))
    }

    /// As [`Node::poll`], but a time-out is `ETIMEDOUT`.
    pub(crate) fn wait_for(&self, events: PollFlags, timeout: Duration) -> Result<()> {
        if self.poll(events, timeout)?.is_empty() {
            return Err(Errno::ETIMEDOUT);
        }
        Ok(())
    }
}

impl AsFd for Node {
    fn as_fd(&self) -> BorrowedFd<'_> {
        self.0.as_fd()
    }
}

/// Lets a type with a `node` field be used as the [`Node`] that it is.
macro_rules! deref_to_node {
    ($type:ty) => {
        impl std::ops::Deref for $type {
            type Target = $crate::Node;

            fn deref(&self) -> &Self::Target {
                &self.node
            }
        }
    };
}
pub(crate) use deref_to_node;
