// SPDX-License-Identifier: GPL-2.0

//! Makes calls fail or wait, before they reach a node.

use crate::{
    media::{
        entity::Entity,
        graph::{
            Call,
            Interceptor, //
        }, //
    },
    model::{
        description::{
            self,
            Role, //
        },
        entity::Graph,
        fault::calls::{
            self,
            Node,
            Operation, //
        },
        list, //
    }, //
};
use kernel::{
    new_condvar,
    new_mutex,
    prelude::*,
    sync::{
        Arc,
        CondVar,
        CondVarTimeoutResult,
        Mutex, //
    },
    time::msecs_to_jiffies, //
};

#[pin_data]
pub(super) struct CallFaults {
    /// By ascending id, each entity whose calls can fail, and whether rules that name none are for it.
    targets: KVVec<(u32, Node, bool)>,
    /// Nothing once the camera has gone.
    #[pin]
    rules: Mutex<Option<calls::CallFaults>>,
    #[pin]
    changed: CondVar,
}

impl CallFaults {
    pub(super) fn new(graph: &Graph) -> Result<Arc<Self>> {
        let first = graph.with_role(Role::Capture).next();
        let entities = graph.ids().zip(graph.entities()).enumerate();
        let targets = list::collect(entities.filter_map(|(index, (id, entity))| {
            let (node, is_usual) = match entity.role {
                Role::Capture | Role::Metadata => (Node::Video, first == Some(index)),
                Role::Sensor => (Node::Sensor, true),
                Role::Scaler => (Node::Scaler, true),
                Role::Relay => (Node::Receiver, true),
                Role::Lens | Role::Inert => return None,
            };
            Some((id, node, is_usual))
        }))?;
        let this = pin_init!(Self {
            targets,
            rules <- new_mutex!(Some(calls::CallFaults::default())),
            changed <- new_condvar!(),
        });
        Arc::pin_init(this, GFP_KERNEL)
    }

    /// The call as the rules see it, unless none can be for it.
    fn identify(&self, entity: &Entity, call: Call) -> Option<calls::Call> {
        let found = self.targets.binary_search_by_key(&entity.id(), |it| it.0);
        let &(entity, node, is_usual) = self.targets.get(found.ok()?)?;
        let operation = match call {
            Call::Open => Operation::Open,
            Call::Ioctl(number) => Operation::Ioctl(node, number),
        };
        Some(calls::Call {
            operation,
            entity,
            is_usual,
        })
    }

    /// Arms the rules in `text`, and no others. A call that no rule slows any more goes on.
    pub(super) fn set(&self, text: &CStr) -> Result {
        let mut rules = self.rules.lock();
        let result = (*rules).as_mut().ok_or(ENODEV)?.set(text.to_str()?);
        self.changed.notify_all();
        result.map_err(|cause| match cause {
            description::Error::OutOfMemory => ENOMEM,
            _ => EINVAL,
        })
    }
}

impl Interceptor for CallFaults {
    fn intercept(&self, entity: &Entity, call: Call) -> Result {
        let Some(call) = self.identify(entity, call) else {
            return Ok(());
        };
        let mut rules = self.rules.lock();
        let verdict = (*rules).as_mut().ok_or(ENODEV)?.judge(call);
        // The first jiffy may be nearly over.
        let mut left = (verdict.ms > 0).then(|| msecs_to_jiffies(verdict.ms).saturating_add(1));
        while let Some(jiffies) = left {
            left = match self.changed.wait_interruptible_timeout(&mut rules, jiffies) {
                CondVarTimeoutResult::Signal { .. } => return Err(ERESTARTSYS),
                CondVarTimeoutResult::Timeout => None,
                CondVarTimeoutResult::Woken { jiffies } => {
                    let rules = rules.as_ref().ok_or(ENODEV)?;
                    rules.slows(call).then_some(jiffies)
                }
            };
        }
        (verdict.errno).map_or(Ok(()), |errno| Err(Error::from_errno(-i32::from(errno))))
    }

    fn withdraw(&self) {
        *self.rules.lock() = None;
        self.changed.notify_all();
    }
}
