// SPDX-License-Identifier: GPL-2.0

//! The driver: the entities of a camera, and how cameras come and go.

mod call_faults;
mod camera;
mod capture;
mod configfs;
mod context;
mod controls;
mod convert;
mod graph;
mod id;
mod memory;
mod probe;
mod scene;
mod stream;
mod subdev;

use crate::{
    media::base::folders::Subsystem,
    model::description::Draft, //
};
use camera::{
    Camera,
    NAME, //
};
use kernel::{
    driver,
    platform,
    prelude::*, //
};

/// The module parameters, as they were given.
pub(crate) struct Parameters {
    pub(crate) cameras: u32,
    pub(crate) io_mc: u32,
    pub(crate) multiplanar: u32,
    pub(crate) sensor_intervals: u32,
}

impl Parameters {
    /// Plugs in the cameras that exist at load.
    fn plug(self) -> Result<KVec<Camera>> {
        let mut draft = camera::boxed::<Draft>()?;
        let config = &mut draft.config;
        config.io_mc = at_most(1, "io_mc", self.io_mc)? == 1;
        config.multiplanar = at_most(1, "multiplanar", self.multiplanar)? == 1;
        config.sensor_intervals = at_most(1, "sensor_intervals", self.sensor_intervals)? == 1;
        let mut cameras = KVec::new();
        for _ in 0..at_most(id::COUNT, "cameras", self.cameras)? {
            cameras.push(Camera::plug(&draft, memory::new()?)?, GFP_KERNEL)?;
        }
        Ok(cameras)
    }
}

fn at_most(limit: u32, name: &str, value: u32) -> Result<u32> {
    if value > limit {
        pr_err!("{}: {} is not a number from 0 to {}\n", name, value, limit);
        return Err(EINVAL);
    }
    Ok(value)
}

/// All that the module registers. The fields are dropped in order, so the platform driver outlives
/// every camera.
#[pin_data]
pub(crate) struct Driver {
    _configfs: Subsystem,
    _cameras: KVec<Camera>,
    #[pin]
    _platform: driver::Registration<platform::Adapter<probe::PlatformDriver>>,
}

impl Driver {
    pub(crate) fn new(
        module: &'static ThisModule,
        parameters: Parameters,
    ) -> impl PinInit<Self, Error> {
        try_pin_init!(Self {
            _platform <- driver::Registration::new(NAME, module),
            _cameras: parameters.plug()?,
            _configfs: configfs::register()?,
        })
    }
}
