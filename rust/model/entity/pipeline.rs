// SPDX-License-Identifier: GPL-2.0

//! The geometry of a whole path.

use super::{scaler::Scaler, sensor::Readout};

/// All that is done to a picture on its way to a node, however many entities do it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(not(MODULE), derive(Default))]
pub struct Pipeline {
    /// What the sensor reads out.
    pub sensor: Readout,
    /// The crops and scalings of all that follow, folded into one set of steps.
    pub scaler: Scaler,
}
