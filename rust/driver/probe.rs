// SPDX-License-Identifier: GPL-2.0

//! The platform driver, which gives a camera its graph.

use super::{
    camera::{
        Binding,
        Shared, //
    },
    graph, //
};
use crate::media::base::Socket;
use kernel::{
    device::Core,
    platform,
    prelude::*,
    sync::Arc, //
};

pub(super) struct PlatformDriver;

impl platform::Driver for PlatformDriver {
    type IdInfo = ();
    type Data<'bound> = Unbind;

    fn probe<'bound>(
        device: &'bound platform::Device<Core<'_>>,
        _: Option<&'bound ()>,
    ) -> impl PinInit<Unbind, Error> + 'bound {
        let socket = Socket::<Shared>::of(device)?;
        let mut binding = socket.binding.lock();
        *binding = graph::build(device.as_ref(), &socket)
            .inspect_err(|cause| *binding = Binding::Unbound(*cause))?;
        Ok(Unbind(socket.clone()))
    }
}

/// Takes the graph away when the driver core drops it.
pub(super) struct Unbind(Arc<Socket<Shared>>);

impl Drop for Unbind {
    fn drop(&mut self) {
        *self.0.binding.lock() = Binding::Unbound(ENODEV);
        for stream in self.0.memory.lock().streams.iter_mut() {
            stream.is_past = true;
        }
    }
}
