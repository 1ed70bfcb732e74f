// SPDX-License-Identifier: GPL-2.0

//! What the capture node offers, given its camera's attributes.

use super::{
    super::{
        bus::{BayerOrder, BusCode, Flips},
        geometry::{Size, SizeRange},
        pipeline::NodeFormat,
        pixel::PixelFormat,
        sensor::Mode,
        timing::Interval,
    },
    Config, FormatList, IntervalStyle, SizeStyle,
};

/// The flips that give a Bayer format its order. Any other format needs none in particular.
pub fn flips_for(format: &PixelFormat) -> Option<Flips> {
    format.bus().order.map(|order| Flips {
        horizontal: matches!(order, BayerOrder::Grbg | BayerOrder::Bggr),
        vertical: matches!(order, BayerOrder::Gbrg | BayerOrder::Bggr),
    })
}

impl Config {
    /// The listed formats that the node's API can express.
    pub(super) fn usable_formats(&self) -> impl Iterator<Item = &'static PixelFormat> {
        let multiplanar = self.multiplanar;
        let formats = self.formats.iter();
        formats.filter(move |format| multiplanar || !format.needs_multiplanar())
    }

    /// The formats that the node takes, in order.
    ///
    /// A webcam has each listed Bayer format in the order that `flips` give, and in no other. A
    /// media-controller-centric node takes no account of flips.
    pub fn offered_formats(&self, flips: Flips) -> impl Iterator<Item = &'static PixelFormat> {
        let formats = self.usable_formats();
        FormatList::distinct(formats.map(|format| self.as_sent(format, flips))).iter()
    }

    /// The answer to `VIDIOC_ENUM_FMT`. A webcam ignores `mbus_code`, and 0 is any code.
    pub fn format_at(
        &self,
        index: u32,
        mbus_code: u32,
        flips: Flips,
    ) -> Option<&'static PixelFormat> {
        let any = mbus_code == 0 || !self.io_mc;
        self.offered_formats(flips)
            .filter(|format| any || format.comes_from(BusCode(mbus_code)))
            .nth(index as usize)
    }

    /// The answer to `VIDIOC_ENUM_FMT` with `V4L2_FMTDESC_FLAG_ENUM_ALL`: what any flips offer.
    pub fn any_format_at(&self, index: u32) -> Option<&'static PixelFormat> {
        let every_flip = [(false, false), (true, false), (false, true), (true, true)];
        let flipped = every_flip.into_iter().flat_map(|(horizontal, vertical)| {
            self.offered_formats(Flips {
                horizontal,
                vertical,
            })
        });
        let all = FormatList::distinct(self.usable_formats().chain(flipped));
        all.iter().nth(index as usize)
    }

    /// The format with this fourcc, if it is offered.
    pub fn find_format(&self, fourcc: u32, flips: Flips) -> Option<&'static PixelFormat> {
        self.offered_formats(flips)
            .find(|format| format.fourcc == fourcc)
    }

    /// The format that `VIDIOC_S_FMT` gives for this fourcc: the default, if it is not offered.
    pub fn adjust_format(&self, fourcc: u32, flips: Flips) -> &'static PixelFormat {
        let wanted = PixelFormat::by_fourcc(fourcc).map(|format| self.as_sent(format, flips));
        wanted
            .and_then(|format| self.find_format(format.fourcc, flips))
            .unwrap_or_else(|| self.as_sent(self.default_pixel_format(), flips))
    }

    /// The node's format at first: 1280x720 YUYV, or the first format if that is not listed.
    pub fn default_format(&self) -> NodeFormat {
        NodeFormat::new(self.default_pixel_format(), Size::DEFAULT, self.stride)
    }

    /// The defaults of the flip controls: off, unless the default format's Bayer order needs them.
    pub fn default_flips(&self) -> Flips {
        flips_for(self.default_pixel_format()).unwrap_or_default()
    }

    /// The size that `VIDIOC_S_FMT` gives for `wanted`.
    pub fn adjust_size(&self, wanted: Size) -> Size {
        match self.frame_sizes {
            SizeStyle::Discrete => Mode::nearest(wanted).size,
            SizeStyle::Stepwise | SizeStyle::Continuous => SizeRange::ALL.closest(wanted),
        }
    }

    /// How the node answers `VIDIOC_ENUM_FRAMEINTERVALS`.
    pub fn interval_style(&self) -> IntervalStyle {
        if self.io_mc {
            IntervalStyle::None
        } else {
            self.frame_intervals
        }
    }

    /// The interval that `VIDIOC_S_PARM` asks of the sensor for `wanted`.
    pub fn adjust_interval(&self, wanted: Interval) -> Interval {
        match self.interval_style() {
            IntervalStyle::Discrete => wanted.nearest_listed(),
            IntervalStyle::Continuous | IntervalStyle::None => wanted,
        }
    }

    /// Whether the node has `VIDIOC_G_PARM` and `VIDIOC_S_PARM`.
    pub fn has_parm(&self) -> bool {
        self.s_parm && !self.io_mc
    }

    /// Whether the node has the sensor's controls.
    pub fn has_node_controls(&self) -> bool {
        self.node_controls && !self.io_mc
    }

    fn default_pixel_format(&self) -> &'static PixelFormat {
        let yuyv = self.usable_formats().find(|&it| it == PixelFormat::YUYV);
        yuyv.or_else(|| self.usable_formats().next())
            .unwrap_or(PixelFormat::YUYV)
    }

    fn as_sent(&self, format: &'static PixelFormat, flips: Flips) -> &'static PixelFormat {
        if self.io_mc {
            format
        } else {
            format.with_flips(flips)
        }
    }
}
