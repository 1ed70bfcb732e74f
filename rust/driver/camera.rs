// SPDX-License-Identifier: GPL-2.0

//! A camera as its owner sees it: a platform device that can be plugged in and pulled out.

use super::{
    id::Id,
    memory::Memory, //
};
use crate::{
    media::{
        base::VirtualDevice,
        graph::Registration, //
    },
    model::{
        description::{
            Draft,
            Routing, //
        },
        entity::{
            Graph,
            Wiring, //
        }, //
    }, //
};
use kernel::{
    new_mutex,
    prelude::*,
    sync::{
        Arc,
        Mutex, //
    }, //
};

/// The name of the platform driver, its devices and the configfs subsystem.
pub(super) const NAME: &CStr = c"viscam";

/// The numbers in the names of a camera's nodes.
pub(super) struct Numbers {
    pub(super) media: u32,
    /// For each entity, that of its node.
    pub(super) nodes: KVVec<Option<u32>>,
    /// For each entity, that of its scene node.
    pub(super) scenes: KVVec<Option<u32>>,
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
    pub(super) graph: KBox<Graph>,
    pub(super) memory: Arc<Memory>,
    /// Locked while the nodes come or go, so nobody sees a camera that has only some of them.
    #[pin]
    pub(super) binding: Mutex<Binding>,
    /// A copy of the links and of each sub-device's ACTIVE routes while the camera is bound, so that
    /// they can be read without locking the sub-devices.
    #[pin]
    pub(super) wiring: Mutex<Wiring>,
}

/// A camera, which is unplugged when this is dropped.
pub(super) struct Camera {
    // Dropped first: the number must not be taken again while the device has it.
    device: VirtualDevice<Shared>,
    id: Id,
}

impl Camera {
    /// Plugs in a camera, and returns once its nodes exist.
    pub(super) fn plug(draft: &Draft, memory: Arc<Memory>) -> Result<Self> {
        let mut graph = boxed::<Graph>()?;
        graph.describe(draft)?;
        let id = Id::take()?;
        let shared = try_pin_init!(Shared {
            graph,
            memory,
            binding <- new_mutex!(Binding::Pending),
            wiring <- new_mutex!(Wiring::default()),
        });
        let device = VirtualDevice::new(NAME, id.number(), shared)?;

        let pending = matches!(*device.binding.lock(), Binding::Pending);
        if pending {
            device.attach()?;
        }
        let camera = Self { device, id };
        camera.with_numbers(|_| ())?;
        Ok(camera)
    }

    /// The `N` of `viscam.N`.
    pub(super) fn id(&self) -> u16 {
        self.id.number()
    }

    pub(super) fn graph(&self) -> &Graph {
        &self.device.graph
    }

    /// The routes of `entity` that are active now, if it has a routing table.
    pub(super) fn routing(&self, entity: usize) -> Option<Routing> {
        self.device.wiring.lock().routing(entity)
    }

    /// Shows its nodes to `look`, or tells why it has none: a failed probe, an unbind, or the unplug
    /// fault.
    pub(super) fn with_numbers<R>(&self, look: impl FnOnce(&Numbers) -> R) -> Result<R> {
        match *self.device.binding.lock() {
            Binding::Bound { ref numbers, .. } => Ok(look(numbers)),
            Binding::Pending => Err(ENODEV),
            Binding::Unbound(cause) => Err(cause),
        }
    }
}

/// A default value on the heap. It is not inlined, so that a large one passes through no stack frame but
/// this.
#[inline(never)]
pub(super) fn boxed<T: Default>() -> Result<KBox<T>> {
    Ok(KBox::new(T::default(), GFP_KERNEL)?)
}
