// SPDX-License-Identifier: GPL-2.0

//! viscam, a virtual camera: any graph of sensors, sub-devices and video nodes.
//!
//! [`media`] holds the safe abstractions, and all of the module's `unsafe` code. The driver on top
//! of it takes what the camera is from a model that knows nothing of the kernel.

mod compat;
#[forbid(unsafe_code)]
mod driver;
// The model exports the type, as it does on the host.
#[allow(unreachable_pub)]
mod heap;
pub mod media;
// The model is a crate of its own on the host. What only tools use is left out here.
#[allow(unreachable_pub)]
#[forbid(unsafe_code)]
mod model;

use driver::Driver;
use kernel::{
    prelude::*,
    InPlaceModule, //
};

module! {
    type: Viscam,
    name: "viscam",
    authors: ["The viscam developers"],
    description: "Virtual camera for testing V4L2 and media controller clients",
    license: "GPL v2",
    params: {
        cameras: u32 {
            default: 1,
            description: "Number of cameras at load, 0 to 64 (default 1)",
        },
        io_mc: u32 {
            default: 1,
            description: "1: they are media-controller-centric (default), 0: they are webcams",
        },
        multiplanar: u32 {
            default: 0,
            description: "1: they have the multi-planar API, 0: the single-planar one (default)",
        },
        sensor_intervals: u32 {
            default: 0,
            description: "1: their sensors have the frame interval ioctls (default 0)",
        },
    },
}

#[pin_data]
struct Viscam {
    #[pin]
    _driver: Driver,
}

impl InPlaceModule for Viscam {
    fn init(module: &'static ThisModule) -> impl PinInit<Self, Error> {
        let parameters = driver::Parameters {
            cameras: compat::parameter(&module_parameters::cameras),
            io_mc: compat::parameter(&module_parameters::io_mc),
            multiplanar: compat::parameter(&module_parameters::multiplanar),
            sensor_intervals: compat::parameter(&module_parameters::sensor_intervals),
        };
        try_pin_init!(Self {
            _driver <- Driver::new(module, parameters),
        })
    }
}
