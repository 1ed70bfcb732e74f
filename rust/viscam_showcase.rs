// SPDX-License-Identifier: GPL-2.0

//! The examples in the documentation of the media abstractions, as one small camera.

#[path = "media/examples/capture.rs"]
mod capture;
#[path = "media/examples/crossbar.rs"]
mod crossbar;
#[path = "media/examples/graph.rs"]
mod graph;
pub mod media;
#[cfg(misuse)]
#[path = "media/examples/misuse.rs"]
mod misuse;
#[path = "media/examples/sensor.rs"]
mod sensor;
#[path = "media/examples/stream.rs"]
mod stream;

use kernel::{driver, platform, prelude::*, InPlaceModule};
use media::base::VirtualDevice;

const NAME: &CStr = c"viscam_showcase";

#[pin_data]
struct Showcase {
    _device: VirtualDevice<()>,
    #[pin]
    _driver: driver::Registration<platform::Adapter<graph::Camera>>,
}

impl InPlaceModule for Showcase {
    fn init(module: &'static ThisModule) -> impl PinInit<Self, Error> {
        try_pin_init!(Self {
            _driver <- driver::Registration::new(NAME, module),
            _device: VirtualDevice::new(NAME, 0, Ok(()))?,
        })
    }
}

module! {
    type: Showcase,
    name: "viscam_showcase",
    description: "The examples of viscam's media abstractions",
    license: "GPL v2",
}
