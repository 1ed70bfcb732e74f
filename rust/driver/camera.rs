// SPDX-License-Identifier: GPL-2.0

//! A camera as its owner sees it: a platform device that can be plugged in and pulled out.

use super::{
    id::Id,
    memory::Memory,
    NAME, //
};
use crate::{
media::{
base::VirtualDevice,
graph::Registration, //
},
model::description::Description, //
};
use kernel::{
    new_mutex,
    prelude::*,
    sync::{
        Arc,
        Mutex, //
    }, //
};

/// The numbers in the names of a camera's device and nodes.
#[derive(Clone, Copy)]
pub(super) struct Numbers {
    pub(super) media: u32,
    pub(super) video: u32,
    pub(super) sensor: u32,
    pub(super) scaler: u32,
    pub(super) metadata: Option<u32>,
    pub(super) scene: Option<u32>,
    pub(super) raw: Option<u32>,
    pub(super) receiver: Option<u32>,
    pub(super) lens: Option<u32>,
}

/// Whether the platform driver has the camera.
pub(super) enum Binding {
    /// It has not been probed yet.
    Pending,
    /// It has its nodes.
    Bound {
        _graph: Registration,
        numbers: Numbers,
    },
    /// It has none, for this reason.
    Unbound(Error),
}

/// What a camera's owner and its platform driver share.
#[pin_data]
pub(super) struct Shared {
    pub(super) description: KBox<Description>,
    pub(super) memory: Arc<Memory>,
    /// Locked while the nodes come or go, so nobody sees a camera that has only some of them.
    #[pin]
    pub(super) binding: Mutex<Binding>,
}

/// A camera, which is unplugged when this is dropped.
pub(super) struct Camera {
    // Dropped first: the number must not be taken again while the device has it.
    device: VirtualDevice<Shared>,
    id: Id,
}

impl Camera {
    /// Plugs in a camera, and returns once its nodes exist.
    pub(super) fn plug(description: KBox<Description>, memory: Arc<Memory>) -> Result<Self> {
        let id = Id::take()?;
        let shared = try_pin_init!(Shared {
            description,
            memory,
            binding <- new_mutex!(Binding::Pending),
        });
        let device = VirtualDevice::new(NAME, id.number(), shared)?;

        let pending = matches!(*device.binding.lock(), Binding::Pending);
        if pending {
            device.attach()?;
        }
        let camera = Self { device, id };
        camera.numbers()?;
        Ok(camera)
    }

    /// The `N` of `viscam.N`.
    pub(super) fn id(&self) -> u16 {
        self.id.number()
    }

    /// Its nodes, or why it has none: a failed probe, an unbind, or the unplug fault.
    pub(super) fn numbers(&self) -> Result<Numbers> {
        match *self.device.binding.lock() {
            Binding::Bound { numbers, .. } => Ok(numbers),
            Binding::Pending => Err(ENODEV),
            Binding::Unbound(cause) => Err(cause),
        }
    }
}
