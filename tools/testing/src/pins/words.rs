// SPDX-License-Identifier: GPL-2.0

//! How the pins spell the kernel's values. A change here changes every pin.

use viscam_testing::prelude::*;

/// Pairs each value with its name, less the prefix that all of them have.
macro_rules! names {
    ($prefix:literal: $($name:ident)*) => {
        Names { prefix: $prefix, all: &[$(($name as u32, stringify!($name))),*] }
    };
}

pub struct Names {
    prefix: &'static str,
    all: &'static [(u32, &'static str)],
}

impl Names {
    pub fn iter(&self) -> impl Iterator<Item = (u32, &'static str)> + '_ {
        (self.all.iter()).map(|(value, name)| (*value, &name[self.prefix.len()..]))
    }

    /// The name of `value`, or its number.
    pub fn of(&self, value: u32) -> String {
        let known = self.iter().find(|it| it.0 == value);
        known.map_or(format!("{value:#x}"), |it| it.1.to_owned())
    }

    /// The names of the bits of `value`.
    pub fn bits(&self, value: u32) -> String {
        let bits = (0..32).map(|it| 1 << it).filter(|bit| value & bit != 0);
        match value {
            0 => "0".into(),
            _ => Vec::from_iter(bits.map(|bit| self.of(bit))).join("|"),
        }
    }
}

pub const FUNCTIONS: Names = names!("MEDIA_ENT_F_": MEDIA_ENT_F_IO_V4L MEDIA_ENT_F_CAM_SENSOR
    MEDIA_ENT_F_LENS MEDIA_ENT_F_PROC_VIDEO_SCALER MEDIA_ENT_F_VID_IF_BRIDGE);
pub const INTERFACES: Names =
    names!("MEDIA_INTF_T_": MEDIA_INTF_T_V4L_VIDEO MEDIA_INTF_T_V4L_SUBDEV);
pub const PAD_FLAGS: Names =
    names!("MEDIA_PAD_FL_": MEDIA_PAD_FL_SINK MEDIA_PAD_FL_SOURCE MEDIA_PAD_FL_MUST_CONNECT);
pub const LINK_FLAGS: Names = names!("MEDIA_LNK_FL_": MEDIA_LNK_FL_ENABLED MEDIA_LNK_FL_IMMUTABLE
    MEDIA_LNK_FL_DYNAMIC MEDIA_LNK_FL_INTERFACE_LINK MEDIA_LNK_FL_ANCILLARY_LINK);
pub const CAPABILITIES: Names = names!("V4L2_CAP_": V4L2_CAP_VIDEO_CAPTURE V4L2_CAP_VIDEO_OUTPUT
    V4L2_CAP_VIDEO_CAPTURE_MPLANE V4L2_CAP_EXT_PIX_FORMAT V4L2_CAP_META_CAPTURE V4L2_CAP_READWRITE
    V4L2_CAP_STREAMING V4L2_CAP_IO_MC V4L2_CAP_DEVICE_CAPS);
pub const EVENTS: Names = names!("V4L2_EVENT_": V4L2_EVENT_VSYNC V4L2_EVENT_EOS
    V4L2_EVENT_FRAME_SYNC V4L2_EVENT_SOURCE_CHANGE);
pub const TARGETS: Names = names!("V4L2_SEL_TGT_": V4L2_SEL_TGT_CROP V4L2_SEL_TGT_CROP_DEFAULT
    V4L2_SEL_TGT_CROP_BOUNDS V4L2_SEL_TGT_NATIVE_SIZE V4L2_SEL_TGT_COMPOSE
    V4L2_SEL_TGT_COMPOSE_DEFAULT V4L2_SEL_TGT_COMPOSE_BOUNDS V4L2_SEL_TGT_COMPOSE_PADDED);
pub const CONTROL_TYPES: Names = names!("V4L2_CTRL_TYPE_": V4L2_CTRL_TYPE_INTEGER
    V4L2_CTRL_TYPE_BOOLEAN V4L2_CTRL_TYPE_MENU V4L2_CTRL_TYPE_BUTTON V4L2_CTRL_TYPE_INTEGER64
    V4L2_CTRL_TYPE_CTRL_CLASS V4L2_CTRL_TYPE_STRING V4L2_CTRL_TYPE_BITMASK
    V4L2_CTRL_TYPE_INTEGER_MENU);
pub const CONTROL_FLAGS: Names = names!("V4L2_CTRL_FLAG_": V4L2_CTRL_FLAG_DISABLED
    V4L2_CTRL_FLAG_GRABBED V4L2_CTRL_FLAG_READ_ONLY V4L2_CTRL_FLAG_UPDATE V4L2_CTRL_FLAG_INACTIVE
    V4L2_CTRL_FLAG_SLIDER V4L2_CTRL_FLAG_WRITE_ONLY V4L2_CTRL_FLAG_VOLATILE
    V4L2_CTRL_FLAG_HAS_PAYLOAD V4L2_CTRL_FLAG_EXECUTE_ON_WRITE V4L2_CTRL_FLAG_MODIFY_LAYOUT
    V4L2_CTRL_FLAG_HAS_WHICH_MIN_MAX);
pub const CODES: Names = names!("MEDIA_BUS_FMT_":
    MEDIA_BUS_FMT_FIXED MEDIA_BUS_FMT_RGB565_1X16 MEDIA_BUS_FMT_RBG888_1X24
    MEDIA_BUS_FMT_BGR888_1X24 MEDIA_BUS_FMT_GBR888_1X24 MEDIA_BUS_FMT_RGB888_1X24
    MEDIA_BUS_FMT_Y8_1X8 MEDIA_BUS_FMT_Y10_1X10 MEDIA_BUS_FMT_Y12_1X12 MEDIA_BUS_FMT_Y14_1X14
    MEDIA_BUS_FMT_Y16_1X16 MEDIA_BUS_FMT_UYVY8_1X16 MEDIA_BUS_FMT_VYUY8_1X16
    MEDIA_BUS_FMT_YUYV8_1X16 MEDIA_BUS_FMT_YVYU8_1X16 MEDIA_BUS_FMT_YUYV10_1X20
    MEDIA_BUS_FMT_SBGGR8_1X8 MEDIA_BUS_FMT_SGBRG8_1X8 MEDIA_BUS_FMT_SGRBG8_1X8
    MEDIA_BUS_FMT_SRGGB8_1X8 MEDIA_BUS_FMT_SBGGR10_1X10 MEDIA_BUS_FMT_SGBRG10_1X10
    MEDIA_BUS_FMT_SGRBG10_1X10 MEDIA_BUS_FMT_SRGGB10_1X10 MEDIA_BUS_FMT_SBGGR12_1X12
    MEDIA_BUS_FMT_SGBRG12_1X12 MEDIA_BUS_FMT_SGRBG12_1X12 MEDIA_BUS_FMT_SRGGB12_1X12
    MEDIA_BUS_FMT_SBGGR14_1X14 MEDIA_BUS_FMT_SGBRG14_1X14 MEDIA_BUS_FMT_SGRBG14_1X14
    MEDIA_BUS_FMT_SRGGB14_1X14 MEDIA_BUS_FMT_SBGGR16_1X16 MEDIA_BUS_FMT_SGBRG16_1X16
    MEDIA_BUS_FMT_SGRBG16_1X16 MEDIA_BUS_FMT_SRGGB16_1X16 MEDIA_BUS_FMT_AHSV8888_1X32);

/// The text in a field of bytes or of C characters, in quotes.
pub fn quoted<T: Copy + Into<i16>>(field: &[T]) -> String {
    format!("\"{}\"", text(field))
}

pub fn text<T: Copy + Into<i16>>(field: &[T]) -> String {
    let bytes = field.iter().map(|&it| it.into() as u8);
    String::from_utf8_lossy(&Vec::from_iter(bytes.take_while(|&it| it != 0))).into_owned()
}

/// What a call gave: its value as `show` spells it, or the name of its errno.
pub fn answer<T>(result: Result<T, Errno>, show: impl FnOnce(T) -> String) -> String {
    use libc::{
        EACCES, EBUSY, EINVAL, EIO, ENODATA, ENODEV, ENOLINK, ENOTTY, EPERM, EPIPE, ERANGE,
    };
    const ERRNOS: Names =
        names!("": EACCES EBUSY EINVAL EIO ENODATA ENODEV ENOLINK ENOTTY EPERM EPIPE ERANGE);
    result.map_or_else(|errno| ERRNOS.of(errno as u32), show)
}

/// For [`answer`], where a call has no value to show.
pub fn ok<T>(_: T) -> String {
    "ok".into()
}

pub fn fourcc(fourcc: FourCc) -> String {
    let letters = text(&(fourcc.0 & !(1 << 31)).to_le_bytes());
    letters.trim_end().to_owned() + if fourcc.0 >> 31 == 1 { "-BE" } else { "" }
}

pub fn size(size: Size) -> String {
    format!("{}x{}", size.width, size.height)
}

pub fn rect(rect: Rect) -> String {
    format!("({},{})/{}", rect.left, rect.top, size(rect.size()))
}

pub fn fraction(it: Fraction) -> String {
    format!("{}/{}", it.numerator, it.denominator)
}

/// The colour space, transfer function, encoding and quantization, and what is unusual of the rest.
fn colour(it: Colorimetry, field: u32, flags: u32) -> String {
    let (space, xfer) = (it.colorspace, it.xfer_func);
    let mut text = format!("colour={space},{xfer},{},{}", it.encoding, it.quantization);
    if field != V4L2_FIELD_NONE {
        text += &format!(" field={field}");
    }
    if flags != 0 {
        text += &format!(" flags={flags:#x}");
    }
    text
}

pub fn bus_format(it: BusFormat) -> String {
    let colour = colour(it.colorimetry, it.field, it.flags);
    format!("{}/{} {colour}", CODES.of(it.code), size(it.size()))
}

/// Each plane is its `bytesperline` and its `sizeimage`.
pub fn pix_format(it: PixFormat) -> String {
    let planes = it.planes.iter();
    let planes = Vec::from_iter(planes.map(|it| format!("{}:{}", it.bytesperline, it.sizeimage)));
    let (name, colour) = (
        fourcc(it.fourcc),
        colour(it.colorimetry, it.field, it.flags),
    );
    format!("{name}/{} {} {colour}", size(it.size()), planes.join("+"))
}

/// The length of `bytes`, and a hash like FNV-1a that takes eight of them at a time.
pub fn hash(bytes: &[u8]) -> String {
    let words = bytes.chunks_exact(8);
    let rest = words.remainder().iter().map(|&byte| byte.into());
    let words = words.map(|word| u64::from_le_bytes(word.try_into().unwrap()));
    let mix = |hash: u64, word: u64| (hash ^ word).wrapping_mul(0x100_0000_01b3).rotate_left(5);
    let hash = words.chain(rest).fold(0xcbf2_9ce4_8422_2325, mix);
    format!("{}#{hash:016x}", bytes.len())
}
