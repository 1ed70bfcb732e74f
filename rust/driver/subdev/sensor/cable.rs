// SPDX-License-Identifier: GPL-2.0

//! What a sensor does when the fault `cable` cuts it off from the rest of the camera.

use super::LockedSensor;
use crate::{
    compat,
    media::base::now,
    model::fault::Cable, //
};
use kernel::prelude::*;

impl LockedSensor<'_> {
    /// How often the cable has been pulled. A stream lives only while this stays the same.
    pub(in crate::driver) fn cable_pulls(&self) -> u64 {
        self.cable.get().pulls()
    }

    pub(in crate::driver) fn is_cable_out(&self) -> bool {
        self.cable.get().is_out(now())
    }

    /// Lets `change` act on the cable at the present time. Returns whether it pulled the cable.
    pub(in crate::driver) fn change_cable(&self, change: impl FnOnce(&mut Cable, u64)) -> bool {
        let mut cable = self.cable.get();
        change(&mut cable, now());
        let is_pulled = self.cable.replace(cable).pulls() != cable.pulls();
        if is_pulled {
            self.warn("has lost its cable");
            self.subdev.context.wake_streams();
        }
        is_pulled
    }

    /// Stands for a write to the sensor's registers. While the cable is out it fails with
    /// `EREMOTEIO`, as an I2C transfer that no device acknowledges does on most SoCs.
    pub(in crate::driver) fn write_registers(&self) -> Result {
        if !self.is_cable_out() {
            return Ok(());
        }
        self.warn("does not answer, because its cable is out");
        Err(compat::remote_io())
    }

    fn warn(&self, what: &str) {
        let name = self.subdev.entity().map_or("", |it| it.name.as_str());
        self.subdev.context.warn(&format_args!(
            "fault \"cable\": the sensor \"{name}\" {what}"
        ));
    }
}
