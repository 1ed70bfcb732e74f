// SPDX-License-Identifier: GPL-2.0

//! What the attributes of a capture node come to.

use super::{
    table::copied, text::named_enum, Config, Device, Draft, Error, Fields, Format, FormatFlags,
    FormatList, FourCc, FrameSize, Intervals, Sensor, Shape, Sizes, Text,
};
use crate::model::{
    list::{self, List, OutOfMemory},
    v4l2::{
        geometry::{Size, ALIGNMENT},
        pixel::PixelFormat,
        timing::{Interval, INTERVALS},
    },
};
use core::fmt;

/// The most buffers that a queue holds, unless `max_buffers` is more.
pub const MAX_BUFFERS: u32 = 32;

named_enum! {
    /// How `VIDIOC_ENUM_FRAMESIZES` answers.
    SizeStyle {
        /// With the sizes of the sensor's modes, which are then the only ones.
        Discrete = "discrete",
        /// With a range and its step.
        Stepwise = "stepwise",
        /// With a range whose step is 1. An odd size is rounded all the same.
        Continuous = "continuous",
    }
}

named_enum! {
    /// How `VIDIOC_ENUM_FRAMEINTERVALS` answers.
    IntervalStyle {
        /// With the usual frame rates, which are then the only ones.
        Discrete = "discrete",
        /// With a range.
        Continuous = "continuous",
        /// With `ENOTTY`.
        None = "none",
    }
}

named_enum! {
    /// The rules by which a capture node chooses among what it lists.
    Negotiation {
        /// The node passes on what the sub-devices do.
        Sensor = "sensor",
        /// The node has the last word, as with uvcvideo.
        Uvc = "uvc",
    }
}

/// How many pixels share their chroma.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Subsampling {
    /// Two in a row.
    C422,
    /// Two in each of two rows.
    C420,
}

copied!(Subsampling);

/// `422` or `420`, with or without colons.
impl Text for Subsampling {
    const SHAPE: Shape = Shape::Number;

    fn read(text: &str) -> Result<Self, Error<'_>> {
        match text {
            "422" | "4:2:2" => Ok(Self::C422),
            "420" | "4:2:0" => Ok(Self::C420),
            _ => Err(Error::NotOneOf(text, &["422", "420"])),
        }
    }

    fn write(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::C422 => "422",
            Self::C420 => "420",
        })
    }
}

/// The choices of a camera's encoders that hold for a whole stream.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Coding {
    /// Whether JPEG is subsampled 4:2:0, and not 4:2:2.
    pub jpeg_420: bool,
    /// Whether each JPEG frame holds its Huffman tables.
    pub jpeg_huffman_tables: bool,
}

impl Default for Coding {
    fn default() -> Self {
        Self {
            jpeg_420: false,
            jpeg_huffman_tables: true,
        }
    }
}

impl Device {
    /// How compressed frames are made.
    pub fn coding(&self) -> Coding {
        Coding {
            jpeg_420: self.jpeg_subsampling == Subsampling::C420,
            jpeg_huffman_tables: self.jpeg_huffman_tables,
        }
    }
}

impl Config {
    /// The listed formats that the node's API can express.
    pub(crate) fn usable_formats(&self) -> impl Iterator<Item = &'static PixelFormat> {
        let multiplanar = self.multiplanar;
        let formats = self.formats.iter();
        formats.filter(move |format| multiplanar || !format.needs_multiplanar())
    }

    /// YUYV, or the first format if that is not listed.
    pub(crate) fn default_pixel_format(&self) -> &'static PixelFormat {
        let yuyv = self.usable_formats().find(|&it| it == PixelFormat::YUYV);
        yuyv.or_else(|| self.usable_formats().next())
            .unwrap_or(PixelFormat::YUYV)
    }

    /// How the node answers `VIDIOC_ENUM_FRAMEINTERVALS`, unless its formats are described.
    pub fn interval_style(&self) -> IntervalStyle {
        match self.io_mc {
            true => IntervalStyle::None,
            false => self.frame_intervals,
        }
    }

    /// `format` with the sizes and intervals of the sensor and the scaler.
    fn spell_out(&self, format: &PixelFormat, sensor: &Sensor) -> Result<Format, OutOfMemory> {
        let entry = |size| Ok(FrameSize::new(size, self.intervals()?));
        let step = Size::new(ALIGNMENT, ALIGNMENT);
        let sizes = match self.frame_sizes {
            SizeStyle::Discrete => {
                // Two modes can have one size, for different codes.
                let sizes = || sensor.all_modes().iter().map(|mode| mode.size);
                let is_new = |&(index, size): &(usize, Size)| sizes().take(index).all(|it| it != size);
                let distinct = sizes().enumerate().filter(is_new);
                list::try_collect(distinct.map(|(_, size)| entry(Sizes::Discrete(size))))
            }
            SizeStyle::Stepwise => {
                list::try_collect([entry(Sizes::Stepwise(Size::MIN, Size::MAX, step))])
            }
            SizeStyle::Continuous => {
                list::try_collect([entry(Sizes::Continuous(Size::MIN, Size::MAX))])
            }
        };
        Ok(Format {
            fourcc: FourCc(format.fourcc),
            flags: FormatFlags::of(format),
            sizes: sizes?,
            ..Format::default()
        })
    }

    fn intervals(&self) -> Result<Intervals, OutOfMemory> {
        Ok(match self.interval_style() {
            IntervalStyle::Discrete => {
                Intervals::Discrete(list::collect(INTERVALS.map(Into::into))?)
            }
            IntervalStyle::Continuous => {
                Intervals::Continuous(Interval::SHORTEST.into(), Interval::LONGEST.into())
            }
            IntervalStyle::None => Intervals::NONE,
        })
    }
}

impl Draft {
    /// How its capture node negotiates.
    pub fn negotiation(&self) -> Negotiation {
        (self.device.negotiation).unwrap_or(match self.formats.is_empty() {
            true => Negotiation::Sensor,
            false => Negotiation::Uvc,
        })
    }

    /// Describes the formats of a capture node that `sensor` feeds, and its negotiation. Of the
    /// formats that are only named, it keeps those that `can_make`. Doing it again changes nothing.
    pub(crate) fn describe_formats(
        &mut self,
        sensor: &Sensor,
        can_make: &dyn Fn(&PixelFormat) -> bool,
    ) -> Result<(), OutOfMemory> {
        self.device.negotiation = Some(self.negotiation());
        let config = &self.config;
        let named = config.usable_formats().filter(|it| can_make(it));
        match self.formats.first() {
            None => self.formats = list::try_collect(named.map(|it| config.spell_out(it, sensor)))?,
            Some(_) if config.formats == FormatList::ALL => {}
            Some(_) => self.formats = list::try_collect(named.map(|it| pick(&self.formats, it)))?,
        }
        self.config.formats = FormatList::ALL;
        if self.config.frame_intervals == IntervalStyle::None {
            let sizes = self.formats.iter_mut().flat_map(|it| it.sizes.iter_mut());
            sizes.for_each(|size| size.intervals = Intervals::NONE);
        }
        Ok(())
    }
}

/// The format `named` as it is described, or else with the sizes of the first that is.
fn pick(described: &[Format], named: &PixelFormat) -> Result<Format, OutOfMemory> {
    let fourcc = FourCc(named.fourcc);
    if let Some(format) = described.iter().find(|format| format.fourcc == fourcc) {
        return format.try_clone();
    }
    let first = described.first().map(Fields::try_clone).transpose()?;
    Ok(Format {
        fourcc,
        sizes: first.map_or(List::new(), |it| it.sizes),
        ..Format::default()
    })
}
