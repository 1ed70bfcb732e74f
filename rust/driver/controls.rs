// SPDX-License-Identifier: GPL-2.0

//! The controls that a description gives an entity.

use crate::{
    media::control::{
        Controls,
        Definition,
        Id,
        Initial,
        Item,
        Range, //
    },
    model::{
        description::{
            initial_value,
            Control,
            ControlId,
            Kind,
            Value, //
        },
        list, //
    }, //
};
use kernel::prelude::*;

/// Passes the definition of each of `all` to `add`, the headings first.
pub(super) fn define(all: &[Control], add: &mut dyn FnMut(&Definition<'_>) -> Result) -> Result {
    let of_kind = |heading| {
        all.iter()
            .filter(move |control| (control.kind == Kind::Class) == heading)
    };
    for control in [true, false].into_iter().flat_map(of_kind) {
        let items = list::collect(control.menu.iter().map(|item| match item.number() {
            Some(number) if control.kind == Kind::IntegerMenu => (item.index, Item::Number(number)),
            _ => (item.index, Item::Name(item.label.as_c_str())),
        }))?;
        let added = add(&Definition {
            id: control.id.into(),
            name: (!control.name.is_empty()).then(|| control.name.as_c_str()),
            type_: control.kind as u32,
            range: Range::new(control.min, control.max, control.default),
            step: control.step,
            flags: control.flags_with(|id| initial_value(all, id)),
            dims: &control.dims,
            items: &items,
            initial: match control.value {
                Value::Default | Value::Number(_) => Initial::Number(control.initial_number()),
                Value::Text(ref text) => Initial::Text(text),
                Value::Area(size) => Initial::Area(size.into()),
                Value::Rect(rect) => Initial::Rect(rect.into()),
            },
        });
        match added {
            // A control that the entity has by its role has brought that heading along.
            Err(EEXIST) if control.kind == Kind::Class => {}
            added => added?,
        }
    }
    Ok(())
}

/// Activates those of `all` that depend on the control `written`, which is about to take `new`, or
/// deactivates them. Returns what each control holds from then on.
pub(super) fn follow<'a>(
    all: &[Control],
    controls: Controls<'a>,
    written: Id,
    new: i64,
) -> Result<impl Fn(ControlId) -> i64 + 'a> {
    // A volatile control does not keep what is written to it.
    let keeps = !controls.is_volatile(written)?;
    let value = move |id: ControlId| match id == written.into() && keeps {
        true => new,
        false => controls.get(id.into()).unwrap_or(0),
    };
    let depends = |it: &&Control| {
        it.active_when
            .is_some_and(|auto| auto.control == written.into())
    };
    for manual in all.iter().filter(depends) {
        let volatile = manual.is_volatile_while_inactive();
        controls.activate(manual.id.into(), manual.is_active(value), volatile)?;
    }
    Ok(value)
}
