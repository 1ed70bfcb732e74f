// SPDX-License-Identifier: GPL-2.0

//! The folders of a camera's formats, sizes and controls.

use super::state::{
    line,
    Content,
    Path,
    Shared, //
};
use crate::model::description::{
self,
Fields, //
};
use kernel::{
    prelude::*,
    sync::Arc, //
};

/// The folder of one part. Removing it drops this, which takes the part away.
pub(in crate::driver) struct Part {
    shared: Arc<Shared>,
    path: Path,
}

impl Part {
    /// The folder `name`, in that of the camera or of the format `parent`.
    pub(super) fn new(shared: &Arc<Shared>, parent: Option<u32>, name: &CStr) -> Result<Self> {
        let name = name.to_str().ok().and_then(|name| name.split_once('.'));
        // One number has one spelling, so that no two folders are the same part.
        let plain = |digits: &str| digits == "0" || !digits.starts_with(['0', '+']);
        let name = name.filter(|(_, digits)| plain(digits));
        let name = name.and_then(|(kind, digits)| Some((kind, digits.parse().ok()?)));
        let path = match (parent, name) {
            (None, Some(("format", number))) => Path::Format(number, None),
            (None, Some(("control", number))) => Path::Control(number),
            (Some(format), Some(("size", number))) => Path::Format(format, Some(number)),
            _ => {
                let cause = "a part's folder is format.N or control.N, or size.N in a format's";
                return Err(shared.refuse((None, ""), cause, EINVAL));
            }
        };
        shared.add(path)?;
        Ok(Self {
            shared: shared.clone(),
            path,
        })
    }

    /// The folder `name` in this one.
    pub(super) fn child(&self, name: &CStr) -> Result<Self> {
        match self.path {
            Path::Format(format, None) => Self::new(&self.shared, Some(format), name),
            _ => Err(EPERM),
        }
    }

    pub(super) fn path(&self) -> Path {
        self.path
    }

    pub(super) fn show(&self, file: &str, page: &mut [u8]) -> Result<usize> {
        let state = self.shared.state.lock();
        match state.parts.get(&self.path).ok_or(ENOENT)? {
            Content::Format(format) => line(page, format_args!("{}", format.show(file))),
            Content::Size(size) => line(page, format_args!("{}", size.show(file))),
            Content::Control(control) => line(page, format_args!("{}", control.show(file))),
        }
    }

    pub(super) fn store(&self, file: &str, text: &[u8]) -> Result {
        self.shared.store((Some(self.path), file), text, |state| {
            match state.parts.get_mut(&self.path) {
                Some(Content::Format(format)) => format.set(file, text),
                Some(Content::Size(size)) => size.set(file, text),
                Some(Content::Control(control)) => control.set(file, text),
                None => Err(config::Error::Rule("the part has gone")),
            }
        })
    }
}

impl Drop for Part {
    fn drop(&mut self) {
        self.shared.remove(self.path);
    }
}
