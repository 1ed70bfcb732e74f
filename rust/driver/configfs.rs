// SPDX-License-Identifier: GPL-2.0

//! Cameras on demand: each folder under `/sys/kernel/config/viscam` is one.

mod folder;
mod part;
mod state;

use super::NAME;
use crate::{
compat::configfs_attrs,
media::base::ConfigfsRoot,
model::description::{
Attribute,
Control,
Device,
Fields,
Format,
FrameSize,
Sensor, //
}, //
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
        GroupOperations,
        ItemType, //
    },
    page::PAGE_SIZE,
    prelude::*,
    str::CString, //
};
use part::Part;
use state::Path;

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

/// Defines the type of a folder whose data is a `$data`. Each file has a name, and a number that no
/// other file of that data has. A setting is read and written by its name. A fact can only be read.
macro_rules! folder_type {
    (
        fn $function:ident() -> $data:ident $(with $child:ident)?, $count:expr;
        $(others { $($other:ident: $other_id:literal,)* })?
        settings { $($setting:ident: $setting_id:literal,)* }
        $(facts { $($fact:ident: $fact_id:literal = $which:expr,)* })?
    ) => {
        fn $function() -> &'static ItemType<Group<$data>, $data> {
            configfs_attrs! {
                container: Group<$data>,
                data: $data,
                $(child: $child,)?
                attributes: [
                    $($($other: $other_id,)*)?
                    $($setting: $setting_id,)*
                    $($($fact: $fact_id,)*)?
                ],
            }
        }

        $(
            #[vtable]
            impl AttributeOperations<$setting_id> for $data {
                type Data = Self;

                fn show(folder: &Self, page: &mut [u8; PAGE_SIZE]) -> Result<usize> {
                    folder.show(stringify!($setting), page)
                }

                fn store(folder: &Self, text: &[u8]) -> Result {
                    folder.store(stringify!($setting), text)
                }
            }
        )*

        $($(
            #[vtable]
            impl AttributeOperations<$fact_id> for $data {
                type Data = Self;

                fn show(folder: &Self, page: &mut [u8; PAGE_SIZE]) -> Result<usize> {
                    folder.show_name($which, page)
                }
            }
        )*)?

        static_assert!([$($setting_id),*].len() == $count);
    };
}

folder_type! {
    fn camera_type() -> Folder with Part, Attribute::ALL.len() + Device::KEYS.len() + Imager::KEYS.len();
    others {
        live: 0,
        last_state: 99,
    }
    settings {
        io_mc: 1,
        multiplanar: 2,
        stride_padding: 3,
        stride_align: 4,
        formats: 5,
        frame_sizes: 6,
        frame_intervals: 7,
        s_parm: 8,
        sensor_intervals: 9,
        min_buffers: 10,
        max_buffers: 11,
        node_controls: 12,
        driver_name: 13,
        card_name: 14,
        sensor_name: 15,
        bus_info: 16,
        serial: 17,
        inputs: 18,
        video_number: 19,
        read: 20,
        metadata_node: 21,
        scene_node: 22,
        initial_input: 23,
        initial_format: 24,
        initial_size: 25,
        initial_interval: 26,
        jpeg_subsampling: 27,
        jpeg_huffman_tables: 28,
        receiver: 29,
        links_enabled: 30,
        raw_node: 31,
        lens: 32,
        lens_focus: 33,
        sensor_array: 34,
        sensor_area: 35,
        sensor_codes: 36,
        sensor_modes: 37,
        sensor_gain: 38,
        sensor_patterns: 39,
        sensor_orientation: 40,
        sensor_rotation: 41,
        exposure_min: 42,
        exposure_default: 43,
        exposure_margin: 44,
        exposure_delay: 45,
        gain_delay: 46,
        blanking_delay: 47,
        raw_linear: 48,
        black_level: 49,
        red_response: 50,
        blue_response: 51,
        noise: 52,
        noise_seed: 53,
        grey_world: 54,
    }
    facts {
        dev_name: 100 = Name::Device,
        media_node: 101 = Name::MediaNode,
        video_node: 102 = Name::VideoNode,
        sensor_node: 103 = Name::SensorNode,
        scaler_node: 104 = Name::ScalerNode,
        metadata_path: 105 = Name::MetadataNode,
        scene_path: 106 = Name::SceneNode,
        raw_path: 107 = Name::RawNode,
        receiver_path: 108 = Name::ReceiverNode,
        lens_path: 109 = Name::LensNode,
    }
}

folder_type! {
    fn format_type() -> Part with Part, Format::KEYS.len();
    settings {
        fourcc: 1,
        name: 2,
        flags: 3,
        bits_per_pixel: 4,
        colorimetry: 5,
    }
}

folder_type! {
    fn size_type() -> Part, FrameSize::KEYS.len();
    settings {
        size: 11,
        intervals: 12,
    }
}

folder_type! {
    fn control_type() -> Part, Control::KEYS.len();
    settings {
        id: 21,
        name: 22,
        type: 23,
        min: 24,
        max: 25,
        step: 26,
        default: 27,
        value: 28,
        flags: 29,
        dims: 30,
        menu: 31,
        active_when: 32,
    }
}

#[vtable]
impl GroupOperations for Root {
    type Child = Folder;

    fn make_group(&self, name: &CStr) -> Result<impl PinInit<Group<Folder>, Error>> {
        let folder = Folder::new(CString::try_from(name)?)?;
        Ok(Group::new(name.try_into()?, camera_type(), Ok(folder)))
    }
}

#[vtable]
impl GroupOperations for Folder {
    type Child = Part;

    fn make_group(&self, name: &CStr) -> Result<impl PinInit<Group<Part>, Error>> {
        part_group(name, Part::new(self.shared(), None, name)?)
    }
}

#[vtable]
impl GroupOperations for Part {
    type Child = Part;

    fn make_group(&self, name: &CStr) -> Result<impl PinInit<Group<Part>, Error>> {
        part_group(name, self.child(name)?)
    }
}

fn part_group(name: &CStr, part: Part) -> Result<impl PinInit<Group<Part>, Error>> {
    let item_type = match part.path() {
        Path::Format(_, None) => format_type(),
        Path::Format(_, Some(_)) => size_type(),
        Path::Control(_) => control_type(),
    };
    Ok(Group::new(name.try_into()?, item_type, Ok(part)))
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

#[vtable]
impl AttributeOperations<99> for Folder {
    type Data = Self;

    fn show(folder: &Self, page: &mut [u8; PAGE_SIZE]) -> Result<usize> {
        folder.show_last_state(page)
    }
}
