// SPDX-License-Identifier: GPL-2.0

//! Cameras on demand: each folder under `/sys/kernel/config/viscam` is one.

mod folder;

use super::NAME;
use crate::{
    compat::configfs_attrs,
    media::base::ConfigfsRoot,
    model::config::Attribute, //
};
use folder::{
    Folder,
    Name, //
};
use kernel::{
    configfs::{
        self,
        AttributeOperations,
        Group,
        GroupOperations, //
    },
    page::PAGE_SIZE,
    prelude::*,
    str::CString, //
};

pub(super) type Subsystem = ConfigfsRoot<Root>;

/// The folder that holds the cameras' folders.
#[derive(Clone, Copy)]
pub(super) struct Root;

pub(super) fn register() -> impl PinInit<Subsystem, Error> {
    let item_type = configfs_attrs! {
        container: configfs::Subsystem<Root>,
        data: Root,
        child: Folder,
        attributes: [],
    };
    Subsystem::new(NAME, item_type, Root)
}

/// Defines the files of a camera's folder. Each has a name, a number of its own, and either the
/// attribute that it sets or the name that it shows.
macro_rules! files {
    (
        settings { $($setting:ident: $setting_id:literal = $attribute:expr,)* }
        names { $($name:ident: $name_id:literal = $which:expr,)* }
    ) => {
        #[vtable]
        impl GroupOperations for Root {
            type Child = Folder;

            fn make_group(&self, name: &CStr) -> Result<impl PinInit<Group<Folder>, Error>> {
                let item_type = configfs_attrs! {
                    container: Group<Folder>,
                    data: Folder,
                    attributes: [live: 0, $($setting: $setting_id,)* $($name: $name_id,)*],
                };
                let folder = Folder::new(CString::try_from(name)?);
                Ok(Group::new(name.try_into()?, item_type, folder))
            }
        }

        $(
            #[vtable]
            impl AttributeOperations<$setting_id> for Folder {
                type Data = Self;

                fn show(folder: &Self, page: &mut [u8; PAGE_SIZE]) -> Result<usize> {
                    folder.show($attribute, page)
                }

                fn store(folder: &Self, text: &[u8]) -> Result {
                    folder.store($attribute, text)
                }
            }
        )*

        $(
            #[vtable]
            impl AttributeOperations<$name_id> for Folder {
                type Data = Self;

                fn show(folder: &Self, page: &mut [u8; PAGE_SIZE]) -> Result<usize> {
                    folder.show_name($which, page)
                }
            }
        )*

        static_assert!([$($setting_id),*].len() == Attribute::ALL.len());
    };
}

files! {
    settings {
        io_mc: 1 = Attribute::IoMc,
        multiplanar: 2 = Attribute::Multiplanar,
        stride_padding: 3 = Attribute::StridePadding,
        stride_align: 4 = Attribute::StrideAlign,
        formats: 5 = Attribute::Formats,
        frame_sizes: 6 = Attribute::FrameSizes,
        frame_intervals: 7 = Attribute::FrameIntervals,
        s_parm: 8 = Attribute::SParm,
        sensor_intervals: 9 = Attribute::SensorIntervals,
        min_buffers: 10 = Attribute::MinBuffers,
        max_buffers: 11 = Attribute::MaxBuffers,
        node_controls: 12 = Attribute::NodeControls,
        driver_name: 13 = Attribute::DriverName,
        card_name: 14 = Attribute::CardName,
        sensor_name: 15 = Attribute::SensorName,
    }
    names {
        dev_name: 100 = Name::Device,
        media_node: 101 = Name::MediaNode,
        video_node: 102 = Name::VideoNode,
        sensor_node: 103 = Name::SensorNode,
        scaler_node: 104 = Name::ScalerNode,
    }
}

#[vtable]
impl AttributeOperations<0> for Folder {
    type Data = Self;

    fn show(folder: &Self, page: &mut [u8; PAGE_SIZE]) -> Result<usize> {
        folder.show_live(page)
    }

    fn store(folder: &Self, text: &[u8]) -> Result {
        folder.store_live(text)
    }
}
