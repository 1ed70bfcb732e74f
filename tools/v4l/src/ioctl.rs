// SPDX-License-Identifier: GPL-2.0

//! The ioctls that are safe to issue with any argument, each tied to its type.
//!
//! Those whose argument holds pointers are left to
//! [`Node::raw_ioctl`](crate::Node::raw_ioctl).

use crate::uapi::*;
use std::marker::PhantomData;

/// An ioctl whose argument is a `T` through which the kernel follows no pointer.
pub struct Ioctl<T> {
    number: u32,
    argument: PhantomData<fn(&mut T)>,
}

impl<T> Clone for Ioctl<T> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<T> Copy for Ioctl<T> {}

impl<T> Ioctl<T> {
    /// Fails the build unless `number` encodes the size of `T`.
    const fn new(number: u32) -> Self {
        assert!(argument_size(number) == size_of::<T>());
        Self {
            number,
            argument: PhantomData,
        }
    }

    /// The request number.
    pub const fn number(self) -> u32 {
        self.number
    }
}

/// The size of the argument that a request number encodes.
pub const fn argument_size(number: u32) -> usize {
    (number >> 16) as usize & 0x3fff
}

macro_rules! ioctls {
    ($($name:ident: $argument:ty,)*) => {$(
        #[doc = concat!("`", stringify!($name), "`.")]
        pub const $name: Ioctl<$argument> = Ioctl::new(crate::uapi::$name);
    )*};
}

ioctls! {
    MEDIA_IOC_DEVICE_INFO: media_device_info,
    MEDIA_IOC_ENUM_ENTITIES: media_entity_desc,
    MEDIA_IOC_SETUP_LINK: media_link_desc,
    VIDIOC_CREATE_BUFS: v4l2_create_buffers,
    VIDIOC_CROPCAP: v4l2_cropcap,
    VIDIOC_DQEVENT: v4l2_event,
    VIDIOC_ENUMINPUT: v4l2_input,
    VIDIOC_ENUM_FMT: v4l2_fmtdesc,
    VIDIOC_ENUM_FRAMEINTERVALS: v4l2_frmivalenum,
    VIDIOC_ENUM_FRAMESIZES: v4l2_frmsizeenum,
    VIDIOC_EXPBUF: v4l2_exportbuffer,
    VIDIOC_G_CROP: v4l2_crop,
    VIDIOC_G_CTRL: v4l2_control,
    VIDIOC_G_FMT: v4l2_format,
    VIDIOC_G_INPUT: u32,
    VIDIOC_G_PARM: v4l2_streamparm,
    VIDIOC_G_PRIORITY: u32,
    VIDIOC_G_SELECTION: v4l2_selection,
    VIDIOC_LOG_STATUS: (),
    VIDIOC_QUERYCAP: v4l2_capability,
    VIDIOC_QUERYCTRL: v4l2_queryctrl,
    VIDIOC_QUERYMENU: v4l2_querymenu,
    VIDIOC_QUERY_EXT_CTRL: v4l2_query_ext_ctrl,
    VIDIOC_REMOVE_BUFS: v4l2_remove_buffers,
    VIDIOC_REQBUFS: v4l2_requestbuffers,
    VIDIOC_STREAMOFF: u32,
    VIDIOC_STREAMON: u32,
    VIDIOC_SUBDEV_ENUM_FRAME_INTERVAL: v4l2_subdev_frame_interval_enum,
    VIDIOC_SUBDEV_ENUM_FRAME_SIZE: v4l2_subdev_frame_size_enum,
    VIDIOC_SUBDEV_ENUM_MBUS_CODE: v4l2_subdev_mbus_code_enum,
    VIDIOC_SUBDEV_G_CLIENT_CAP: v4l2_subdev_client_capability,
    VIDIOC_SUBDEV_G_CROP: v4l2_subdev_crop,
    VIDIOC_SUBDEV_G_FMT: v4l2_subdev_format,
    VIDIOC_SUBDEV_G_FRAME_INTERVAL: v4l2_subdev_frame_interval,
    VIDIOC_SUBDEV_G_SELECTION: v4l2_subdev_selection,
    VIDIOC_SUBDEV_QUERYCAP: v4l2_subdev_capability,
    VIDIOC_SUBDEV_S_CLIENT_CAP: v4l2_subdev_client_capability,
    VIDIOC_SUBDEV_S_CROP: v4l2_subdev_crop,
    VIDIOC_SUBDEV_S_FMT: v4l2_subdev_format,
    VIDIOC_SUBDEV_S_FRAME_INTERVAL: v4l2_subdev_frame_interval,
    VIDIOC_SUBDEV_S_SELECTION: v4l2_subdev_selection,
    VIDIOC_SUBSCRIBE_EVENT: v4l2_event_subscription,
    VIDIOC_S_CROP: v4l2_crop,
    VIDIOC_S_CTRL: v4l2_control,
    VIDIOC_S_FMT: v4l2_format,
    VIDIOC_S_INPUT: u32,
    VIDIOC_S_PARM: v4l2_streamparm,
    VIDIOC_S_PRIORITY: u32,
    VIDIOC_S_SELECTION: v4l2_selection,
    VIDIOC_TRY_FMT: v4l2_format,
    VIDIOC_UNSUBSCRIBE_EVENT: v4l2_event_subscription,
}
