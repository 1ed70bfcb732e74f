// SPDX-License-Identifier: GPL-2.0

//! What all the entities of one camera share while it is bound.

use super::{
    call_faults::CallFaults,
    camera::Shared, //
};
use crate::{
    compat,
    media::{
        base::{
            Doorbell,
            RateLimit,
            Socket, //
        },
        graph::Links,
        vb2::MAX_BUFFERS,
        video, //
    },
    model::{
        description::{
            Entity,
            Role,
            Routing, //
        },
        entity::{
            BrokenPath,
            Graph,
            Wiring, //
        },
        list, //
    }, //
};
use kernel::{
    device::Device,
    prelude::*,
    sync::{
        aref::ARef,
        Arc, //
    }, //
};

#[pin_data]
pub(super) struct Context {
    pub(super) socket: Arc<Socket<Shared>>,
    /// They have the indices that they have in the graph.
    links: Arc<Links>,
    pub(super) call_faults: Arc<CallFaults>,
    /// For each entity, what the thread of its stream waits on.
    doorbells: KVVec<Arc<Doorbell>>,
    device: ARef<Device>,
    #[pin]
    log_limit: RateLimit,
}

impl Context {
    pub(super) fn new(
        device: &Device,
        socket: &Arc<Socket<Shared>>,
        links: Arc<Links>,
    ) -> Result<Arc<Self>> {
        let wiring = socket.graph.initial_wiring()?;
        *socket.wiring.lock() = wiring;
        let entities = socket.graph.entities().iter();
        let this = try_pin_init!(Self {
            socket: socket.clone(),
            links,
            call_faults: CallFaults::new(&socket.graph)?,
            doorbells: list::try_collect(entities.map(|_| Arc::pin_init(Doorbell::new(), GFP_KERNEL)))?,
            device: device.into(),
            log_limit <- RateLimit::new(),
        });
        Arc::pin_init(this, GFP_KERNEL)
    }

    pub(super) fn graph(&self) -> &Graph {
        &self.socket.graph
    }

    pub(super) fn entity(&self, index: usize) -> Result<&Entity> {
        self.graph().entities().get(index).ok_or(EINVAL)
    }

    /// Tells `ask` the present links and routes. None changes meanwhile, and it must take no lock.
    pub(super) fn with_wiring<R>(&self, ask: impl FnOnce(&Wiring) -> R) -> R {
        self.links.with(|enabled| {
            let mut wiring = self.socket.wiring.lock();
            (wiring.links.iter_mut().zip(enabled)).for_each(|(copy, &now)| *copy = now);
            ask(&wiring)
        })
    }

    /// Notes the new ACTIVE routes of the sub-device `entity`, whose lock is held.
    pub(super) fn note_routes(&self, entity: usize, routing: Routing) {
        if let Some(copy) = self.socket.wiring.lock().routes.get_mut(entity) {
            *copy = Some(routing);
        }
    }

    pub(super) fn doorbell(&self, entity: usize) -> Result<&Arc<Doorbell>> {
        self.doorbells.get(entity).ok_or(EINVAL)
    }

    /// The entity `index` as a video node that has none of the optional features.
    pub(super) fn node_config(&self, index: usize) -> Result<video::Config<'_>> {
        let (entity, camera) = (self.entity(index)?, &self.graph().attributes().config);
        let names = if entity.role.is_video_node() {
            &entity.details.config
        } else {
            camera
        };
        Ok(video::Config {
            name: entity.name.as_c_str(),
            driver: names.driver_name.as_c_str(),
            card: names.card_name.as_c_str(),
            features: video::Features::default(),
            buffers: 1..=MAX_BUFFERS.max(camera.max_buffers),
            doorbell: self.doorbell(index)?.clone(),
        })
    }

    /// Has the streams of the capture nodes look again at what they wait for.
    pub(super) fn wake_streams(&self) {
        let nodes = self.graph().with_role(Role::Capture);
        nodes
            .filter_map(|it| self.doorbells.get(it))
            .for_each(|it| it.ring());
    }

    /// Logs why a stream cannot start, and returns the error.
    pub(super) fn refuse(&self, cause: BrokenPath) -> Error {
        let error = match cause {
            BrokenPath::Unlinked(_) | BrokenPath::NoSource(_) | BrokenPath::Unrouted(_) => {
                compat::no_link()
            }
            BrokenPath::Link(..) => EPIPE,
            BrokenPath::OutOfMemory => return ENOMEM,
        };
        self.warn(&self.graph().explain(cause));
        error
    }

    /// Logs `words`, at a rate that cannot flood the log.
    pub(super) fn warn(&self, words: &dyn core::fmt::Display) {
        if self.log_limit.allows(self.device.name()) {
            dev_warn!(self.device, "{}\n", format_args!("{words}"));
        }
    }
}
