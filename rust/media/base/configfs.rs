// SPDX-License-Identifier: GPL-2.0

//! A configfs subsystem whose registration may fail.
//!
//! When `kernel::configfs::Subsystem` fails to register, it unregisters all the same, and follows
//! a null pointer. This stands in for it, and works with the `kernel` crate's item types.
//!
//! C header: `include/linux/configfs.h`

use crate::media::bindings;
use core::{
    marker::PhantomData,
    ptr, //
};
use kernel::{
    configfs::{
        self,
        ItemType, //
    },
    error::to_result,
    prelude::*,
    static_lock_class,
    types::Opaque, //
};

/// A folder at the top of configfs, until this is dropped. `Data` must have no size.
///
/// # Invariants
///
/// `raw` is registered.
#[pin_data(PinnedDrop)]
pub struct ConfigfsRoot<Data> {
    #[pin]
    raw: Opaque<bindings::configfs_subsystem>,
    _data: PhantomData<Data>,
}

// SAFETY: Any task may unregister a subsystem.
unsafe impl<Data> Send for ConfigfsRoot<Data> {}

// SAFETY: A shared reference gives access to nothing.
unsafe impl<Data> Sync for ConfigfsRoot<Data> {}

impl<Data: Copy + Sync> ConfigfsRoot<Data> {
    /// Registers the folder `name`. The operations of `item_type` are called on `_data`.
    pub fn new(
        name: &'static CStr,
        item_type: &'static ItemType<configfs::Subsystem<Data>, Data>,
        _data: Data,
    ) -> impl PinInit<Self, Error> {
        // Those operations take the C subsystem for part of a `configfs::Subsystem<Data>`. With
        // these sizes it is all of one, and the item type is no more than its C struct.
        const {
            assert!(size_of::<Data>() == 0);
            assert!(size_of::<configfs::Subsystem<Data>>() == size_of::<Self>());
            assert!(align_of::<configfs::Subsystem<Data>>() == align_of::<Self>());
            assert!(
                size_of::<ItemType<configfs::Subsystem<Data>, Data>>()
                    == size_of::<bindings::config_item_type>()
            );
        }
        let register = move |slot: *mut bindings::configfs_subsystem| {
            // SAFETY: `slot` is writable and pinned, and the names, the key and the item type are
            // static. A registration that fails leaves nothing behind that points to `slot`.
            to_result(unsafe {
                slot.write_bytes(0, 1);
                bindings::config_group_init_type_name(
                    &raw mut (*slot).su_group,
                    name.as_char_ptr(),
                    ptr::from_ref(item_type).cast(),
                );
                bindings::__mutex_init(
                    &raw mut (*slot).su_mutex,
                    c"ConfigfsRoot".as_char_ptr(),
                    static_lock_class!().as_ptr(),
                );
                bindings::configfs_register_subsystem(slot)
            })
        };
        // INVARIANT: If `register` fails there is no `Self`, and so nothing is dropped.
        try_pin_init!(Self {
            raw <- Opaque::try_ffi_init(register),
            _data: PhantomData,
        })
    }
}

#[pinned_drop]
impl<Data> PinnedDrop for ConfigfsRoot<Data> {
    fn drop(self: Pin<&mut Self>) {
        // SAFETY: By the invariants it is registered.
        unsafe { bindings::configfs_unregister_subsystem(self.raw.get()) };
    }
}
