// SPDX-License-Identifier: GPL-2.0

//! The controls that the description gives the capture node.

use crate::{
driver::camera::Shared,
media::{
base::Socket,
control::{
Controls,
Definition,
Id,
Initial,
Item,
Range,
Watcher, //
},
graph::Builder,
video::Device, //
},
model::{
render::{
Adjustments,
frame::Look, //
},
description::{
Control,
ControlId,
Kind,
Value, //
},
list, //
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

/// The framework holds their values. This keeps what those mean for a frame, so that the stream
/// need not wait for the node.
#[pin_data]
pub(in crate::driver) struct NodeControls {
    socket: Arc<Socket<Shared>>,
    #[pin]
    adjustments: Mutex<Adjustments>,
}

impl NodeControls {
    pub(in crate::driver) fn new(socket: &Arc<Socket<Shared>>) -> Result<Arc<Self>> {
        let camera = &socket.description;
        let this = pin_init!(Self {
            socket: socket.clone(),
            adjustments <- new_mutex!(camera.adjustments(|id| camera.initial_value(id))),
        });
        Arc::pin_init(this, GFP_KERNEL)
    }

    /// Gives `node` the controls, the headings first.
    pub(in crate::driver) fn add(
        self: &Arc<Self>,
        graph: &mut Builder<'_>,
        node: &Device,
    ) -> Result {
        let camera = &self.socket.description;
        let of_kind = |heading| {
            let controls = camera.controls.iter();
            controls.filter(move |control| (control.kind == Kind::Class) == heading)
        };
        for control in [true, false].into_iter().flat_map(of_kind) {
            let items = items(control)?;
            let definition = Definition {
                id: control.id.into(),
                name: (!control.name.is_empty()).then(|| control.name.as_c_str()),
                type_: control.kind as u32,
                range: Range::new(control.min, control.max, control.default),
                step: control.step,
                flags: control.flags_with(|id| camera.initial_value(id)),
                dims: &control.dims,
                items: &items,
                initial: match control.value {
                    Value::Default | Value::Number(_) => Initial::Number(control.initial_number()),
                    Value::Text(ref text) => Initial::Text(text),
                    Value::Area(size) => Initial::Area(size.into()),
                    Value::Rect(rect) => Initial::Rect(rect.into()),
                },
            };
            graph.add_control(node, &definition, self.clone())?;
        }
        Ok(())
    }

    /// Makes their present values part of `look`.
    pub(in crate::driver) fn adjust(&self, look: &mut Look) {
        self.adjustments.lock().apply(look);
    }
}

fn items(control: &Control) -> Result<KVVec<(u32, Item<'_>)>> {
    let items = control.menu.iter().map(|item| match item.number() {
        Some(number) if control.kind == Kind::IntegerMenu => (item.index, Item::Number(number)),
        _ => (item.index, Item::Name(item.label.as_c_str())),
    });
    Ok(list::collect(items)?)
}

impl Watcher for NodeControls {
    fn set_control(&self, controls: Controls<'_>, written: Id, new: i64) -> Result {
        let camera = &self.socket.description;
        // A volatile control does not keep what is written to it.
        let keeps = !controls.is_volatile(written)?;
        let value = |id: ControlId| match id == written.into() && keeps {
            true => new,
            false => controls.get(id.into()).unwrap_or(0),
        };
        for manual in camera.controls.iter() {
            if manual
                .active_when
                .is_some_and(|auto| auto.control == written.into())
            {
                let volatile = manual.is_volatile_while_inactive();
                controls.activate(manual.id.into(), manual.is_active(value), volatile)?;
            }
        }
        *self.adjustments.lock() = camera.adjustments(value);
        Ok(())
    }
}
