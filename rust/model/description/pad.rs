// SPDX-License-Identifier: GPL-2.0

//! A pad of an entity.

use super::{
    limits,
    table::{copied, fields},
    text::{named_enum, named_flags, text_lists, words},
    value::strip_prefix,
    Error, Fraction, Shape, Sizes, StreamStart, Text,
};
use crate::model::{
    list::List,
    v4l2::{
        bus::BusCode,
        colorimetry::Colorimetry,
        geometry::{Rect, Size, Target},
    },
};
use core::fmt;

fields! {
    /// A pad, with how it starts and what it takes.
    Pad {
        /// `sink` or `source`. If you add `must-connect`, no stream can start through the entity
        /// until the pad has an enabled link.
        "flags" => flags: PadFlags = PadFlags(PadFlags::SINK),
        /// What passes through the pad: `pixels`, or `data` such as statistics and parameters. The
        /// formats of data pads are only stored, and are not compared when a stream starts.
        "carries" => carries: Content = Content::Pixels,
        /// The sink pads that can feed this source pad. The first of them that has an enabled link
        /// is used. If this is empty, any sink pad can feed it, except that a data pad feeds only
        /// data pads.
        "from" => from: Option<PadSet> = None,
        /// With 0, the pad has no format. Its format ioctls fail, and its links are not validated.
        "has_format" => has_format: bool = true,
        /// The bus code and the size that the pad starts with, such as `SRGGB10_1X10/1920x1080`. If
        /// this is empty, the pad starts in the format that it receives.
        "format" => format: Option<PadFormat> = None,
        /// V4L2's numbers for the colorspace, the transfer function, the encoding and the
        /// quantization. The pad reports them while its bus code is of the same family (such as YUV
        /// or Bayer) as the code that it starts with. If this is empty, the pad reports the
        /// defaults of the family.
        "colorimetry" => colorimetry: Option<Colorimetry> = None,
        /// The selection targets of the pad: any of `crop`, `crop-default`, `crop-bounds`,
        /// `native-size`, `compose` and `compose-bounds`, or `none`. If this is empty, it has those
        /// that its role usually has.
        "selections" => selections: Option<Selections> = None,
        /// The crop rectangle that the pad starts with, such as `(8,8)/1920x1080`.
        "crop" => crop: Option<Rect> = None,
        /// The compose rectangle that the pad starts with.
        "compose" => compose: Option<Rect> = None,
        /// With 0, this source pad of a scaler sends the cropped picture without scaling it. A
        /// source pad also does not scale if it can crop and its sink has no compose rectangle.
        "scales" => scales: bool = true,
        /// The bus codes that the pad lists and accepts. If the list is empty, the pad has the
        /// usual codes of the entity's role. A sensor's flips do not change the Bayer order of
        /// these codes.
        "codes" => codes: List<BusCode> = List::new(),
        /// With 1, the pad also accepts codes that it does not list, if the entity's role can
        /// handle them. A capture node then stores any code in any pixel format of the same kind.
        "any_code" => any_code: bool = false,
        /// The sizes that the pad lists and accepts, such as `640x480` or `16x16-4096x2160`. If the
        /// list is empty, the pad has the usual sizes of the entity's role.
        "sizes" => sizes: List<Sizes> = List::new(),
        /// With 1, the pad also accepts sizes that it does not list, from 16x16 to 8192x8192,
        /// including odd ones.
        "any_size" => any_size: bool = false,
        /// The frame interval that the pad starts with, such as `1/30`. Setting this gives the pad
        /// the frame interval ioctls. Only a sensor's interval changes the frame rate.
        "interval" => interval: Option<Fraction> = None,
        /// The frame intervals that the pad lists and accepts. Setting this gives the pad the frame
        /// interval ioctls.
        "intervals" => intervals: List<Fraction> = List::new(),
        /// How the streams from 1 up start, if the entity has routes. Each line is the number of a
        /// stream, followed by any of `format=`, `crop=`, `compose=` and `interval=`: for example,
        /// `1 format=META_10/640x2`. The pad's own keys of those names describe stream 0.
        "streams" => streams: List<StreamStart> = List::new(),
    }
}

copied!(BusCode);

text_lists! {
    BusCode: Words, BusCode::COUNT, "bus codes";
    Sizes: Lines, limits::PAD_SIZES, "sizes of one pad";
    Fraction: Words, limits::INTERVALS, "intervals of one pad";
}

impl Pad {
    /// A pad with these [`PadFlags`], of which nothing else is known.
    pub fn new(flags: u32) -> Self {
        Self {
            flags: PadFlags(flags),
            ..Self::default()
        }
    }

    /// Whether frames enter by it.
    pub fn is_sink(&self) -> bool {
        self.flags.has(PadFlags::SINK)
    }

    /// Whether it carries anything but pixels.
    pub fn is_data(&self) -> bool {
        self.carries == Content::Data
    }

    /// How each stream that is described starts, stream 0 first.
    pub fn starts(&self) -> impl Iterator<Item = StreamStart> + Clone + '_ {
        let first = StreamStart {
            stream: 0,
            format: self.format,
            crop: self.crop,
            compose: self.compose,
            interval: self.interval,
        };
        [first].into_iter().chain(self.streams.iter().copied())
    }

    /// How `stream` starts, as far as that is described.
    pub fn start(&self, stream: u32) -> StreamStart {
        let described = self.starts().find(|it| it.stream == stream);
        described.unwrap_or_default()
    }

    /// Whether it has this selection target.
    pub fn selects(&self, target: Target) -> bool {
        self.selections
            .is_some_and(|it| it.targets.has(1 << target as u32))
    }
}

named_flags! {
    /// The `MEDIA_PAD_FL_*` flags.
    PadFlags {
        /// Frames enter by it.
        SINK = "sink",
        /// Frames leave by it.
        SOURCE = "source",
        /// It needs an enabled link to stream.
        MUST_CONNECT = "must-connect",
    }
}

named_enum! {
    /// What passes through a pad.
    Content {
        /// Frames.
        Pixels = "pixels",
        /// Embedded data, statistics or parameters.
        Data = "data",
    }
}

named_flags! {
    /// Some of the [`Target`]s, in their order.
    Targets {
        /// [`Target::Crop`].
        CROP = "crop",
        /// [`Target::CropDefault`].
        CROP_DEFAULT = "crop-default",
        /// [`Target::CropBounds`].
        CROP_BOUNDS = "crop-bounds",
        /// [`Target::NativeSize`].
        NATIVE_SIZE = "native-size",
        /// [`Target::Compose`].
        COMPOSE = "compose",
        /// [`Target::ComposeBounds`].
        COMPOSE_BOUNDS = "compose-bounds",
    }
}

/// The selection targets of a pad.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Selections {
    targets: Targets,
}

impl Selections {
    /// Just these.
    pub fn of(targets: impl IntoIterator<Item = Target>) -> Self {
        let bits = targets
            .into_iter()
            .fold(0, |bits, it| bits | (1 << it as u32));
        Self {
            targets: Targets(bits),
        }
    }

    /// Whether there are none.
    pub fn is_empty(self) -> bool {
        self.targets.0 == 0
    }
}

/// The names of the targets, or `none`.
impl Text for Selections {
    const SHAPE: Shape = Shape::Words;

    fn read(text: &str) -> Result<Self, Error<'_>> {
        match text.eq_ignore_ascii_case("none") {
            true => Ok(Self::default()),
            false => Targets::read(text).map(|targets| Self { targets }),
        }
    }

    fn write(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.is_empty() {
            true => f.write_str("none"),
            false => self.targets.write(f),
        }
    }
}

/// Some of the pads of one entity. Bit `N` stands for pad `N`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct PadSet(pub u64);

const _: () = assert!(limits::PADS <= u64::BITS as usize);

impl PadSet {
    /// Whether it has this pad.
    pub fn contains(self, pad: usize) -> bool {
        pad < limits::PADS && (self.0 >> pad) & 1 != 0
    }

    /// The pads, in order.
    pub fn iter(self) -> impl Iterator<Item = usize> {
        (0..limits::PADS).filter(move |&pad| self.contains(pad))
    }
}

/// Indices between spaces, or `none`.
impl Text for PadSet {
    const SHAPE: Shape = Shape::Words;

    fn read(text: &str) -> Result<Self, Error<'_>> {
        let add = |set: u64, word| Some(set | 1u64.checked_shl(u32::read(word).ok()?)?);
        let mut indices = words(text).filter(|_| !text.eq_ignore_ascii_case("none"));
        let set = indices.try_fold(0, add).map(Self);
        set.ok_or(Error::Expected(text, "a list of pads, such as 0 2"))
    }

    fn write(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut gap = "";
        (self.iter())
            .try_for_each(|pad| write!(f, "{}{pad}", core::mem::replace(&mut gap, " ")))?;
        f.write_str(if self.0 == 0 { "none" } else { "" })
    }
}

/// A bus code and a size.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct PadFormat {
    /// Any number, since vendors' kernels have codes of their own.
    pub code: BusCode,
    /// Any size, 0x0 too.
    pub size: Size,
}

/// `CODE/WIDTHxHEIGHT`.
impl Text for PadFormat {
    fn read(text: &str) -> Result<Self, Error<'_>> {
        let parts = text.split_once('/');
        let (code, size) =
            parts.ok_or(Error::Expected(text, "a format such as UYVY8_2X8/640x480"))?;
        let code = code.trim();
        Ok(Self {
            code: u32::read(code)
                .map(BusCode)
                .or_else(|_| BusCode::read(code))?,
            size: Size::read(size)?,
        })
    }

    fn write(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}/{}", self.code, self.size)
    }
}

/// The name of a code in the kernel's header, with or without `MEDIA_BUS_FMT_`, or its number.
impl Text for BusCode {
    fn read(text: &str) -> Result<Self, Error<'_>> {
        let (name, number) = (
            strip_prefix(text, "MEDIA_BUS_FMT_").unwrap_or(text),
            u32::read(text),
        );
        let found =
            Self::all().find(|it| it.name.eq_ignore_ascii_case(name) || number == Ok(it.code.0));
        let unknown = Error::Expected(text, "a bus code, such as SRGGB10_1X10");
        found.map(|info| info.code).ok_or(unknown)
    }

    fn write(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{self}")
    }
}
