// SPDX-License-Identifier: GPL-2.0

//! The log line that says why `VIDIOC_STREAMON` failed with `EPIPE`.

use crate::{
media::{
base::RateLimit,
entity::Link, //
},
model::entity::pipeline::BrokenLink, //
};
use kernel::{
    device::Device,
    prelude::*,
    sync::aref::ARef, //
};

/// Reports the broken links of one camera, at a rate that cannot flood the log.
#[pin_data]
pub(super) struct LinkLog {
    device: ARef<Device>,
    #[pin]
    limit: RateLimit,
}

impl LinkLog {
    pub(super) fn new(device: &Device) -> impl PinInit<Self> + '_ {
        pin_init!(Self {
            device: device.into(),
            limit <- RateLimit::new(),
        })
    }

    /// Logs that `link` is broken, and returns the error for that.
    pub(super) fn refuse(&self, link: &Link<'_>, cause: BrokenLink) -> Error {
        if self.limit.allows(self.device.name()) {
            dev_warn!(
                self.device,
                "link {} -> {} is broken: {}\n",
                link.source,
                link.sink,
                format_args!("{cause}")
            );
        }
        EPIPE
    }
}
