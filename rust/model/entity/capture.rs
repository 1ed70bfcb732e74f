// SPDX-License-Identifier: GPL-2.0

//! What a capture node lists, and what it gives for a wish.

use crate::model::{
    description::{
        Device, Format, FormatFlags, FourCc, Fraction, IntervalEntry, Intervals, Negotiation, Sizes,
    },
    v4l2::{
        bus::{BayerOrder::*, BusCode, BusFormat, Flips},
        colorimetry::Colorimetry,
        geometry::{Size, SizeRange},
        layout::{Layout, NodeFormat, StridePolicy, MAX_SIDE},
        pixel::{flips_for, Codec, PixelFormat, KNOWN_COUNT},
        timing::Interval,
    },
};

/// A format under the fourcc that the node has it by, which for Bayer may follow the flips.
#[derive(Clone, Copy, Debug)]
pub struct Offer<'a> {
    /// The fourcc.
    pub fourcc: FourCc,
    /// All else about it.
    pub format: &'a Format,
}

/// The argument of `VIDIOC_S_FMT`.
#[derive(Clone, Copy, Debug)]
pub struct Request<'a> {
    /// The pixel format.
    pub fourcc: FourCc,
    /// The size.
    pub size: Size,
    /// The `bytesperline` of each plane.
    pub strides: &'a [u32],
    /// What is asked for with `V4L2_PIX_FMT_FLAG_SET_CSC`; else [`Colorimetry::UNCHANGED`].
    pub csc: Colorimetry,
}

/// A format that the node can be set to.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Choice {
    /// What it reports, also where the layout is that of [`PixelFormat::OPAQUE`].
    pub fourcc: FourCc,
    /// What it delivers.
    pub node: NodeFormat,
}

impl Offer<'_> {
    /// The answers of `VIDIOC_ENUM_FRAMEINTERVALS`. A size that is listed again adds its
    /// intervals, unless they are the same.
    pub fn intervals(&self, size: Size) -> impl Iterator<Item = IntervalEntry> + '_ {
        let mut sizes = self.format.sizes.iter();
        let (mut first, mut current, mut index) = (None, None::<&Intervals>, 0);
        // A chain of adapters would get a longer symbol than the kernel's objtool takes.
        core::iter::from_fn(move || loop {
            if let Some(entry) = current.and_then(|it| it.entries().nth(index)) {
                index += 1;
                return Some(entry);
            }
            let next = &sizes.find(|it| it.size.closest(size) == size)?.intervals;
            (current, index) = ((first != Some(next)).then_some(next), 0);
            first.get_or_insert(next);
        })
    }
}

/// A capture node, from [`Graph::capture_node`](super::Graph::capture_node).
#[derive(Clone, Copy, Debug)]
pub struct CaptureNode<'a> {
    pub(crate) io_mc: bool,
    pub(crate) stride: StridePolicy,
    pub(crate) negotiation: Negotiation,
    /// Whether it stores any code in any format of the same kind.
    pub(crate) any_code: bool,
    pub(crate) device: &'a Device,
    pub(crate) formats: &'a [Format],
}

impl<'a> CaptureNode<'a> {
    /// Whether any size has intervals to list.
    pub fn lists_intervals(&self) -> bool {
        let mut sizes = self.formats.iter().flat_map(|format| format.sizes.iter());
        sizes.any(|size| !size.intervals.is_empty())
    }

    /// Whether the node sets the frame rate, and not the sensor's blanking.
    pub fn keeps_time(&self) -> bool {
        self.negotiation == Negotiation::Uvc && (!self.io_mc || self.lists_intervals())
    }

    /// Whether it could crop. A list of sizes says that the device does not scale, and so cannot.
    pub fn could_crop(&self) -> bool {
        let mut sizes = self.formats.iter().flat_map(|format| format.sizes.iter());
        self.follows_flips() && !sizes.any(|it| matches!(it.size, Sizes::Discrete(_)))
    }

    /// Whether any format is made by `codec`.
    pub fn encodes(&self, codec: Codec) -> bool {
        (self.formats.iter()).any(|format| format.fourcc.pixel_format().codec() == Some(codec))
    }

    /// Whether it can store `code` as `format`. A code with no picture goes into any format.
    pub fn stores(&self, format: &PixelFormat, code: BusCode) -> bool {
        let is_alike = || {
            format == PixelFormat::OPAQUE
                || code.pixels().is_none()
                || code.is_like(format.bus().code)
        };
        format.comes_from(code) || (self.any_code && is_alike())
    }

    /// The format that suits `code` best, if any does.
    pub fn format_for(&self, code: BusCode) -> Option<FourCc> {
        let closest = code.pixels().map_or(code, |it| it.code);
        let stored = self
            .formats
            .iter()
            .map(|it| (it.fourcc, it.fourcc.pixel_format()));
        let stored = stored.filter(|(_, format)| self.stores(format, code));
        let rank = |it: &PixelFormat| (it == PixelFormat::OPAQUE, !it.comes_from(closest));
        stored.min_by_key(|(_, format)| rank(format)).map(|it| it.0)
    }

    /// What the colorimetry of `node` comes from while the pad before it has the format `sent`.
    pub fn received(&self, node: &NodeFormat, sent: Option<BusFormat>) -> BusFormat {
        let (format, size) = (node.layout.format(), node.layout.bus_size());
        match sent.filter(|it| self.io_mc && self.stores(format, it.code)) {
            Some(sent) if format.comes_from(sent.code) => sent,
            Some(sent) => BusFormat {
                code: format.bus().code,
                ..sent
            },
            None => format.bus().format(size),
        }
    }

    /// Whether a Bayer format is offered in the order of the flips alone.
    fn follows_flips(&self) -> bool {
        self.negotiation == Negotiation::Sensor && !self.io_mc
    }

    fn as_offered(&self, fourcc: FourCc, flips: Flips) -> FourCc {
        match PixelFormat::by_fourcc(fourcc.0) {
            Some(format) if self.follows_flips() => FourCc(format.with_flips(flips).fourcc),
            _ => fourcc,
        }
    }

    /// The first format that some flips offer as `fourcc`.
    fn find(&self, fourcc: FourCc) -> Option<Offer<'a>> {
        let plain = |fourcc| self.as_offered(fourcc, Flips::default());
        let (wanted, formats) = (plain(fourcc), self.formats.iter());
        let format = formats.clone().find(|format| format.fourcc == fourcc);
        let format = format.or_else(|| formats.clone().find(|it| plain(it.fourcc) == wanted))?;
        Some(Offer { fourcc, format })
    }

    /// The format with this fourcc, if the node takes it.
    pub fn offer(&self, fourcc: FourCc, flips: Flips) -> Option<Offer<'a>> {
        self.find(fourcc)
            .filter(|_| self.as_offered(fourcc, flips) == fourcc)
    }

    /// The answer to `VIDIOC_ENUM_FMT`. A webcam ignores `mbus_code`, and 0 is any code.
    pub fn format_at(&self, index: u32, mbus_code: u32, flips: Flips) -> Option<Offer<'a>> {
        if self.follows_flips() {
            return self.nth_distinct(&[Some(flips)], index);
        }
        let any = mbus_code == 0 || !self.io_mc;
        let code = BusCode(mbus_code).row().map(|it| it.code);
        let comes = |fourcc: FourCc| code.is_some_and(|it| self.stores(fourcc.pixel_format(), it));
        let mut formats = self.formats.iter().filter(|it| any || comes(it.fourcc));
        formats.nth(index as usize).map(|format| Offer {
            fourcc: format.fourcc,
            format,
        })
    }

    /// The answer to `VIDIOC_ENUM_FMT` with `V4L2_FMTDESC_FLAG_ENUM_ALL`: what any flips offer.
    pub fn any_format_at(&self, index: u32) -> Option<Offer<'a>> {
        if !self.follows_flips() {
            return self.format_at(index, 0, Flips::default());
        }
        let [a, b, c, d] = [Rggb, Grbg, Gbrg, Bggr].map(|order| Some(order.flips()));
        self.nth_distinct(&[None, a, b, c, d], index)
    }

    /// An entry of the list of the formats with each of `flips` in turn, less those that came before.
    /// No flips leaves a format as it is described.
    fn nth_distinct(&self, flips: &[Option<Flips>], index: u32) -> Option<Offer<'a>> {
        let (mut seen, mut left) = ([false; KNOWN_COUNT], index);
        for (round, &flips) in flips.iter().enumerate() {
            for format in self.formats {
                let fourcc = flips.map_or(format.fourcc, |it| self.as_offered(format.fourcc, it));
                let known = PixelFormat::known().position(|it| it.fourcc == fourcc.0);
                let seen = known.and_then(|it| seen.get_mut(it));
                if seen.map_or(round == 0, |seen| !core::mem::replace(seen, true)) {
                    match left.checked_sub(1) {
                        Some(fewer) => left = fewer,
                        None => return self.find(fourcc),
                    }
                }
            }
        }
        None
    }

    /// The format at first, before any flips.
    fn initial_format(&self) -> Option<Offer<'a>> {
        let first = || self.find(self.formats.first()?.fourcc);
        let named = self.device.initial_format;
        named.and_then(|fourcc| self.find(fourcc)).or_else(first)
    }

    /// The flips of an RGGB array that the format at first needs for its Bayer order, if any.
    pub fn initial_flips(&self) -> Option<Flips> {
        let needs_them = self.io_mc || self.follows_flips();
        let format = self.initial_format().filter(|_| needs_them);
        format.and_then(|offer| flips_for(offer.fourcc.pixel_format()))
    }

    /// The node's format at first. There is one unless the description has no format.
    pub fn initial_choice(&self) -> Option<Choice> {
        let offer = self.initial_format()?;
        let listed = match offer.format.sizes.first().map(|entry| entry.size) {
            Some(Sizes::Discrete(size)) => size,
            _ => Size::DEFAULT,
        };
        let request = Request {
            fourcc: offer.fourcc,
            size: self.device.initial_size.unwrap_or(listed),
            strides: &[],
            csc: Colorimetry::UNCHANGED,
        };
        self.choose(&request, self.initial_flips().unwrap_or_default())
    }

    /// What `VIDIOC_S_FMT` gives. A fourcc that is not listed becomes the first format's.
    pub fn choose(&self, wanted: &Request<'_>, flips: Flips) -> Option<Choice> {
        let offer = self.find(wanted.fourcc).or(self.initial_format())?;
        let (fourcc, format) = (self.as_offered(offer.fourcc, flips), offer.format);
        let size = self.choose_size(format, wanted.size);
        let strides = match self.negotiation {
            Negotiation::Sensor => wanted.strides,
            Negotiation::Uvc => &[],
        };
        let layout = match PixelFormat::by_fourcc(fourcc.0) {
            Some(known) => Layout::exact(known, size, strides, self.stride),
            None => {
                let compressed = format.flags.0 & FormatFlags::COMPRESSED != 0;
                Layout::opaque(size, format.bits_per_pixel, compressed, self.stride)
            }
        };
        let csc = granted_colorimetry(format, wanted.csc);
        Some(Choice {
            fourcc,
            node: NodeFormat { layout, csc },
        })
    }

    /// `chosen`, in the Bayer order that the node has it in with these flips.
    pub fn follow_flips(&self, chosen: &Choice, flips: Flips) -> Choice {
        let (fourcc, layout) = (self.as_offered(chosen.fourcc, flips), &chosen.node.layout);
        if fourcc == chosen.fourcc {
            return *chosen;
        }
        let stride = layout.planes().first().map_or(0, |it| it.bytesperline);
        let layout = Layout::exact(fourcc.pixel_format(), layout.size(), &[stride], self.stride);
        Choice {
            fourcc,
            node: NodeFormat {
                layout,
                ..chosen.node
            },
        }
    }

    /// What the sub-devices must send for `chosen`. A webcam gets its mosaic in the order of the
    /// flips, and puts it in the order that it lists.
    pub fn feed(&self, chosen: &Choice, flips: Flips) -> NodeFormat {
        let layout = &chosen.node.layout;
        let format = match self.io_mc {
            true => layout.format(),
            false => layout.format().with_flips(flips),
        };
        NodeFormat {
            layout: Layout::exact(format, layout.size(), &[], self.stride),
            ..chosen.node
        }
    }

    /// Of several sizes that are as close, the first.
    fn choose_size(&self, format: &Format, wanted: Size) -> Size {
        let entries = format.sizes.iter().map(|entry| entry.size);
        let closest = match self.negotiation {
            Negotiation::Sensor => entries
                .map(|sizes| {
                    let [min, max, _] = sizes.bounds();
                    SizeRange { min, max }.closest(wanted)
                })
                .min_by_key(|size| size.distance(wanted)),
            Negotiation::Uvc => entries
                .map(|sizes| sizes.closest(wanted))
                .min_by_key(|&size| unshared_area(size, wanted)),
        };
        closest.unwrap_or(SizeRange::ALL.closest(wanted))
    }

    /// The interval that `VIDIOC_S_PARM` asks for in the format `chosen`. Of two that are as
    /// close, uvcvideo takes the later.
    pub fn choose_interval(&self, chosen: &Choice, wanted: Fraction) -> Fraction {
        let period = Interval::new(wanted.numerator, wanted.denominator);
        let Some(offer) = self.find(chosen.fourcc) else {
            return period.into();
        };
        let entries = offer.intervals(chosen.node.layout.size());
        match self.negotiation {
            Negotiation::Sensor => {
                let listed = entries.map_while(|entry| match entry {
                    IntervalEntry::Discrete(interval) => Some(interval.period()),
                    _ => None,
                });
                period.nearest_of(&mut { listed }).unwrap_or(period).into()
            }
            Negotiation::Uvc => entries
                .map(|entry| entry.closest(wanted))
                .reduce(|best, next| match next.distance(wanted) {
                    distance if distance <= best.distance(wanted) => next,
                    _ => best,
                })
                .unwrap_or(wanted.period().into()),
        }
    }

    /// The interval that the format `chosen` starts with: the closest to the one that the
    /// description names, or else the first of a list, or else the closest to the default.
    pub fn default_interval(&self, chosen: &Choice) -> Fraction {
        let offer = self.find(chosen.fourcc);
        let first = offer.and_then(|offer| offer.intervals(chosen.node.layout.size()).next());
        match (self.device.initial_interval, first, self.negotiation) {
            (None, Some(IntervalEntry::Discrete(first)), Negotiation::Uvc) => first,
            (named, ..) => self.choose_interval(chosen, named.unwrap_or(Interval::DEFAULT.into())),
        }
    }
}

/// uvcvideo's distance between sizes: the area that lies in one and not in both.
fn unshared_area(a: Size, b: Size) -> u64 {
    let area =
        |width: u32, height: u32| u64::from(width.min(MAX_SIDE)) * u64::from(height.min(MAX_SIDE));
    let shared = area(a.width.min(b.width), a.height.min(b.height));
    area(a.width, a.height) + area(b.width, b.height) - 2 * shared
}

/// The format's own colorimetry, with those fields of `wanted` that its flags let be chosen.
fn granted_colorimetry(format: &Format, wanted: Colorimetry) -> Colorimetry {
    let field =
        |bit: u32, of: fn(Colorimetry) -> u32| match format.flags.bus_csc_flags() & (1 << bit) != 0
            && of(wanted) != 0
        {
            true => of(wanted),
            false => of(format.colorimetry),
        };
    Colorimetry {
        colorspace: field(0, |it| it.colorspace),
        xfer_func: field(1, |it| it.xfer_func),
        encoding: field(2, |it| it.encoding),
        quantization: field(3, |it| it.quantization),
    }
}
