// SPDX-License-Identifier: GPL-2.0

//! The driver: the entities of a camera, and how cameras come and go.

mod call_faults;
mod camera;
mod capture;
mod configfs;
mod convert;
mod graph;
mod id;
mod lens;
mod link_log;
mod memory;
mod metadata;
mod probe;
mod receiver;
mod scaler;
mod scene;
mod sensor;
mod stream;

use crate::model::description::Config;
use camera::Camera;
use kernel::{
    driver,
    platform,
    prelude::*, //
};

/// The name of the platform driver, its devices and the configfs subsystem.
const NAME: &CStr = c"viscam";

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
        let config = Config {
            io_mc: at_most(1, "io_mc", self.io_mc)? == 1,
            multiplanar: at_most(1, "multiplanar", self.multiplanar)? == 1,
            sensor_intervals: at_most(1, "sensor_intervals", self.sensor_intervals)? == 1,
            ..Config::default()
        };
        let mut cameras = KVec::new();
        for _ in 0..at_most(id::COUNT, "cameras", self.cameras)? {
            let description = KBox::new(config.describe()?, GFP_KERNEL)?;
            cameras.push(Camera::plug(description, memory::new()?)?, GFP_KERNEL)?;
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
    #[pin]
    _configfs: configfs::Subsystem,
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
            _configfs <- configfs::register(),
        })
    }
}
