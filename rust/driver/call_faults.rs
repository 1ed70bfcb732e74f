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
Name,
CAPTURE_NAME,
RECEIVER_NAME,
SCALER_NAME, //
},
fault::calls::{
self,
Node,
Operation, //
}, //
}, //
};
use kernel::{
    new_condvar,
    new_mutex,
    prelude::*,
    sync::{
        CondVar,
        CondVarTimeoutResult,
        Mutex, //
    },
    time::msecs_to_jiffies, //
};

#[pin_data]
pub(super) struct CallFaults {
    sensor_name: Name<32>,
    /// Nothing once the camera has gone.
    #[pin]
    rules: Mutex<Option<calls::CallFaults>>,
    #[pin]
    changed: CondVar,
}

impl CallFaults {
    pub(super) fn new(sensor_name: Name<32>) -> impl PinInit<Self> {
        pin_init!(Self {
            sensor_name,
            rules <- new_mutex!(Some(calls::CallFaults::default())),
            changed <- new_condvar!(),
        })
    }

    /// Arms the rules in `text`, and no others. A call that no rule slows any more goes on.
    pub(super) fn set(&self, text: &CStr) -> Result {
        let mut rules = self.rules.lock();
        let result = (*rules).as_mut().ok_or(ENODEV)?.set(text.to_str()?);
        self.changed.notify_all();
        result.map_err(|cause| match cause {
            config::Error::OutOfMemory => ENOMEM,
            _ => EINVAL,
        })
    }

    fn node(&self, entity: &Entity) -> Option<Node> {
        let nodes = [
            (CAPTURE_NAME, Node::Video),
            (self.sensor_name.as_c_str(), Node::Sensor),
            (SCALER_NAME, Node::Scaler),
            (RECEIVER_NAME, Node::Receiver),
        ];
        let found = nodes.into_iter().find(|(name, _)| *name == entity.name());
        found.map(|(_, node)| node)
    }
}

impl Interceptor for CallFaults {
    fn intercept(&self, entity: &Entity, call: Call) -> Result {
        let operation = match (self.node(entity), call) {
            (Some(Node::Video), Call::Open) => Operation::Open,
            (Some(node), Call::Ioctl(number)) => Operation::Ioctl(node, number),
            _ => return Ok(()),
        };
        let mut rules = self.rules.lock();
        let verdict = (*rules).as_mut().ok_or(ENODEV)?.judge(operation);
        // The first jiffy may be nearly over.
        let mut left = (verdict.ms > 0).then(|| msecs_to_jiffies(verdict.ms).saturating_add(1));
        while let Some(jiffies) = left {
            left = match self.changed.wait_interruptible_timeout(&mut rules, jiffies) {
                CondVarTimeoutResult::Signal { .. } => return Err(ERESTARTSYS),
                CondVarTimeoutResult::Timeout => None,
                CondVarTimeoutResult::Woken { jiffies } => {
                    let rules = rules.as_ref().ok_or(ENODEV)?;
                    rules.slows(operation).then_some(jiffies)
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
