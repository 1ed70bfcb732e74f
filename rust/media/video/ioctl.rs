// SPDX-License-Identifier: GPL-2.0

//! The C file and ioctl tables of a node, filled with calls of its [`Ops`].
//!
//! C header: `include/media/v4l2-ioctl.h`

use super::{
    Call,
    FormatQuery,
    FourCc,
    Node,
    Ops,
    PixFormat, //
};
use crate::media::{
    base::{
        errno,
        set_name, //
    },
    bindings,
    event,
    format::{
        flag,
        BusCode,
        Fraction,
        Size, //
    },
    selection::{
        self,
        Target, //
    }, //
};
use core::mem;
use kernel::{
    error::to_result,
    prelude::*, //
};

/// Defines ioctl handlers from bodies that get the node, the driver's data and the argument.
macro_rules! ioctls {
    ($(fn $name:ident($node:pat, $data:pat, $arg:ident: $type:ty) $body:block)*) => {$(
        /// # Safety
        ///
        /// Must be called by `video_ioctl2` for a file of a `Node<T>`.
        unsafe extern "C" fn $name(
            file: *mut bindings::file,
            _: *mut c_void,
            arg: *mut $type,
        ) -> c_int {
            // SAFETY: The file keeps the node alive, and the core holds the node's lock around
            // the call. `arg` is the kernel's copy of the argument.
            let (($node, guarded), $arg) = unsafe { (Self::enter(queue_of(file)), &mut *arg) };
            let $data = &mut guarded.data;
            errno(|| {
                $body;
                Ok(())
            })
        }
    )*};
}

/// Defines ioctl handlers that videobuf2 implements, once the driver has admitted the call.
macro_rules! admitted_ioctls {
    ($(fn $name:ident($arg:ident: $type:ty) = $vb2:ident as $call:expr;)*) => {$(
        /// # Safety
        ///
        /// Must be called by `video_ioctl2` for a file of a `Node<T>`.
        unsafe extern "C" fn $name(
            file: *mut bindings::file,
            private: *mut c_void,
            $arg: $type,
        ) -> c_int {
            // SAFETY: An argument that is a pointer leads to the kernel's copy. The core holds the
            // node's lock, and the borrow of the data ends before videobuf2 calls back. The last
            // function is made for this place in the table.
            errno(|| unsafe {
                if let Some(call) = $call {
                    Self::enter(queue_of(file)).1.data.admit(call)?;
                }
                to_result(bindings::$vb2(file, private, $arg))
            })
        }
    )*};
}

/// # Safety
///
/// `file` must be an open file of a `Node`.
unsafe fn queue_of(file: *mut bindings::file) -> *mut bindings::vb2_queue {
    // SAFETY: The core keeps the device in its table until the last file is closed.
    unsafe { (*bindings::video_devdata(file)).queue }
}

impl<T: Ops> Node<T> {
    // `owner` is not used: the module is pinned through the `cdev` that registration makes.
    pub(super) const FILE_OPS: &'static bindings::v4l2_file_operations =
        &bindings::v4l2_file_operations {
            open: Some(bindings::v4l2_fh_open),
            release: Some(bindings::vb2_fop_release),
            unlocked_ioctl: Some(Self::ioctl),
            poll: Some(bindings::vb2_fop_poll),
            mmap: Some(bindings::vb2_fop_mmap),
            // SAFETY: The rest are a pointer and optional functions, for which zero is `None`.
            ..unsafe { mem::zeroed() }
        };

    const COMMON_IOCTLS: bindings::v4l2_ioctl_ops = bindings::v4l2_ioctl_ops {
        vidioc_querycap: Some(Self::querycap),
        vidioc_enum_fmt_vid_cap: Some(Self::enum_fmt),
        vidioc_enum_framesizes: Some(Self::enum_framesizes),
        vidioc_enum_frameintervals: Some(Self::enum_frameintervals),
        vidioc_enum_input: Some(Self::enum_input),
        vidioc_g_input: Some(Self::g_input),
        vidioc_s_input: Some(Self::s_input),
        vidioc_g_selection: Some(Self::g_selection),
        vidioc_s_selection: Some(Self::s_selection),
        vidioc_g_parm: Some(Self::g_parm),
        vidioc_s_parm: Some(Self::s_parm),
        vidioc_subscribe_event: Some(Self::subscribe_event),
        vidioc_unsubscribe_event: Some(bindings::v4l2_event_unsubscribe),
        vidioc_reqbufs: Some(Self::reqbufs),
        vidioc_create_bufs: Some(Self::create_bufs),
        vidioc_remove_bufs: Some(bindings::vb2_ioctl_remove_bufs),
        vidioc_querybuf: Some(bindings::vb2_ioctl_querybuf),
        vidioc_prepare_buf: Some(bindings::vb2_ioctl_prepare_buf),
        vidioc_expbuf: Some(bindings::vb2_ioctl_expbuf),
        vidioc_qbuf: Some(Self::qbuf),
        vidioc_dqbuf: Some(Self::dqbuf),
        vidioc_streamon: Some(Self::streamon),
        vidioc_streamoff: Some(bindings::vb2_ioctl_streamoff),
        // SAFETY: The rest are optional functions, for which zero is `None`.
        ..unsafe { mem::zeroed() }
    };

    pub(super) const SINGLE_PLANAR_IOCTLS: &'static bindings::v4l2_ioctl_ops =
        &bindings::v4l2_ioctl_ops {
            vidioc_g_fmt_vid_cap: Some(Self::g_fmt),
            vidioc_try_fmt_vid_cap: Some(Self::try_fmt),
            vidioc_s_fmt_vid_cap: Some(Self::s_fmt),
            ..Self::COMMON_IOCTLS
        };

    pub(super) const MULTI_PLANAR_IOCTLS: &'static bindings::v4l2_ioctl_ops =
        &bindings::v4l2_ioctl_ops {
            vidioc_g_fmt_vid_cap_mplane: Some(Self::g_fmt),
            vidioc_try_fmt_vid_cap_mplane: Some(Self::try_fmt),
            vidioc_s_fmt_vid_cap_mplane: Some(Self::s_fmt),
            ..Self::COMMON_IOCTLS
        };

    ioctls! {
        fn querycap(node, _, arg: bindings::v4l2_capability) {
            set_name(&mut arg.driver, &node.driver);
            set_name(&mut arg.card, &node.card);
        }

        fn enum_fmt(_, data, arg: bindings::v4l2_fmtdesc) {
            let all = arg.index & bindings::V4L2_FMTDESC_FLAG_ENUM_ALL != 0;
            arg.index &= !bindings::V4L2_FMTDESC_FLAG_ENUM_ALL;
            let code = (arg.mbus_code != 0).then_some(BusCode(arg.mbus_code));
            let entry = data.enum_format(FormatQuery { index: arg.index, code, all })?;
            arg.pixelformat = entry.fourcc.0;
            arg.flags = entry.csc.format_flags();
        }

        fn enum_framesizes(_, data, arg: bindings::v4l2_frmsizeenum) {
            data.enum_frame_size(FourCc(arg.pixel_format), arg.index)?.store(arg);
        }

        fn enum_frameintervals(_, data, arg: bindings::v4l2_frmivalenum) {
            let size = Size::new(arg.width, arg.height);
            data.enum_frame_interval(FourCc(arg.pixel_format), size, arg.index)?.store(arg);
        }

        fn g_fmt(_, data, arg: bindings::v4l2_format) {
            data.format()?.store(arg);
        }

        fn try_fmt(_, data, arg: bindings::v4l2_format) {
            data.try_format(&PixFormat::from_raw(arg))?.store(arg);
        }

        fn s_fmt(node, data, arg: bindings::v4l2_format) {
            // SAFETY: The queue's lock is held.
            if unsafe { bindings::vb2_is_busy(node.queue.as_raw()) } {
                return Err(EBUSY);
            }
            data.set_format(&PixFormat::from_raw(arg))?.store(arg);
        }

        // The core answers these for a media-centric node. Any other has one input, too.
        fn enum_input(_, _, arg: bindings::v4l2_input) {
            only_input(arg.index)?;
            arg.type_ = bindings::V4L2_INPUT_TYPE_CAMERA;
            set_name(&mut arg.name, c"Camera");
        }

        fn g_input(_, _, arg: c_uint) {
            *arg = 0;
        }

        fn g_selection(_, data, arg: bindings::v4l2_selection) {
            check_selection_type(arg)?;
            arg.r = data.selection(Target::from_raw(arg.target)?)?.to_raw();
        }

        fn s_selection(node, data, arg: bindings::v4l2_selection) {
            check_selection_type(arg)?;
            let wanted = selection::Request::from_raw(arg.target, arg.flags, arg.r)?;
            // SAFETY: The queue's lock is held.
            if unsafe { bindings::vb2_is_streaming(node.queue.as_raw()) } {
                return Err(EBUSY);
            }
            arg.r = data.set_selection(wanted)?.to_raw();
        }

        fn g_parm(node, data, arg: bindings::v4l2_streamparm) {
            node.answer_parm(arg, |_| data.frame_interval())?;
        }

        fn s_parm(node, data, arg: bindings::v4l2_streamparm) {
            node.answer_parm(arg, |wanted| data.set_frame_interval(wanted))?;
        }
    }

    admitted_ioctls! {
        fn reqbufs(arg: *mut bindings::v4l2_requestbuffers) =
            vb2_ioctl_reqbufs as ((*arg).count > 0).then_some(Call::Allocate);
        fn create_bufs(arg: *mut bindings::v4l2_create_buffers) =
            vb2_ioctl_create_bufs as ((*arg).count > 0).then_some(Call::Allocate);
        fn admit_qbuf(arg: *mut bindings::v4l2_buffer) = vb2_ioctl_qbuf as Some(Call::Queue);
        fn streamon(arg: bindings::v4l2_buf_type) = vb2_ioctl_streamon as Some(Call::Start);
    }

    /// Fills `arg` with the interval that `interval` gives for the one in it.
    fn answer_parm(
        &self,
        arg: &mut bindings::v4l2_streamparm,
        interval: impl FnOnce(Fraction) -> Result<Fraction>,
    ) -> Result {
        // The core lets the single-planar type through to a multi-planar node.
        if arg.type_ != self.buffer_type() {
            return Err(EINVAL);
        }
        // SAFETY: The member is integers only, and the ioctl code initialised all of `arg`.
        let wanted = Fraction::from_raw(unsafe { arg.parm.capture.timeperframe });
        arg.parm.capture = bindings::v4l2_captureparm {
            capability: flag(
                self.features.set_frame_interval,
                bindings::V4L2_CAP_TIMEPERFRAME,
            ),
            timeperframe: interval(wanted)?.to_raw(),
            ..Default::default()
        };
        Ok(())
    }

    /// # Safety
    ///
    /// Must be called by the core for a file of a `Node<T>`.
    unsafe extern "C" fn ioctl(file: *mut bindings::file, command: c_uint, arg: c_ulong) -> c_long {
        // SAFETY: The file is open and keeps the node alive. `video_ioctl2` is made for this place
        // in the table.
        unsafe {
            let ioctl = || bindings::video_ioctl2(file, command, arg);
            match Self::of(queue_of(file)).has_events() {
                true => event::ioctl_after_wait(file, command, ioctl),
                false => ioctl(),
            }
        }
    }

    extern "C" fn s_input(_: *mut bindings::file, _: *mut c_void, index: c_uint) -> c_int {
        errno(|| only_input(index))
    }

    /// videobuf2 describes the buffer after the stream has got it, and so may call it done. The
    /// specification has it described as queued.
    ///
    /// # Safety
    ///
    /// Must be called by `video_ioctl2` for a file of a `Node<T>`.
    unsafe extern "C" fn qbuf(
        file: *mut bindings::file,
        private: *mut c_void,
        arg: *mut bindings::v4l2_buffer,
    ) -> c_int {
        const OVER: u32 = bindings::V4L2_BUF_FLAG_DONE | bindings::V4L2_BUF_FLAG_ERROR;
        // SAFETY: The function has the same contract, and `arg` leads to the kernel's copy.
        unsafe {
            let result = Self::admit_qbuf(file, private, arg);
            if result == 0 {
                (*arg).flags = (*arg).flags & !OVER | bindings::V4L2_BUF_FLAG_QUEUED;
            }
            result
        }
    }

    /// A reader that removal wakes would be told by videobuf2 only that the stream is off.
    ///
    /// # Safety
    ///
    /// Must be called by `video_ioctl2` for a file of a `Node<T>`.
    unsafe extern "C" fn dqbuf(
        file: *mut bindings::file,
        private: *mut c_void,
        arg: *mut bindings::v4l2_buffer,
    ) -> c_int {
        // SAFETY: The first is made for this place in the table, and the file keeps the node alive.
        unsafe {
            let result = bindings::vb2_ioctl_dqbuf(file, private, arg);
            if result < 0 && bindings::video_is_registered(bindings::video_devdata(file)) == 0 {
                return ENODEV.to_errno();
            }
            result
        }
    }

    /// # Safety
    ///
    /// Must be called by `video_ioctl2` for a file of a `Node<T>`.
    unsafe extern "C" fn subscribe_event(
        file: *mut bindings::v4l2_fh,
        subscription: *const bindings::v4l2_event_subscription,
    ) -> c_int {
        // SAFETY: Both come from the ioctl in progress, whose file keeps the node alive.
        errno(|| unsafe {
            let node = Self::of((*(*file).vdev).queue);
            event::subscribe(file, &*subscription, node.features.frame_sync)
        })
    }
}

fn only_input(index: u32) -> Result {
    if index != 0 {
        return Err(EINVAL);
    }
    Ok(())
}

/// The core has turned a multi-planar type into the plain one, but not checked it.
fn check_selection_type(selection: &bindings::v4l2_selection) -> Result {
    if selection.type_ != bindings::V4L2_BUF_TYPE_VIDEO_CAPTURE {
        return Err(EINVAL);
    }
    Ok(())
}
