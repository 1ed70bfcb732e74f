// SPDX-License-Identifier: GPL-2.0

//! The paths and items of earlier releases, on top of today's. The module does not compile this file.
//!
//! Most take the camera to be one chain with viscam's own sensor. New code asks a
//! [`Graph`](crate::entity::Graph).

#![allow(deprecated)]

use crate::model::{
    description::{
        find_control, initial_value, text::named_enum, value::text, Coding, Config, Control,
        ControlId, Device, Draft, Error, Fields, Format, FourCc, Fraction, IntervalStyle, Mode,
        Name, Negotiation, Sensor, SensorMode, SizeStyle, Text, MODES,
    },
    entity::{
        capture::{CaptureNode, Choice, Offer, Request},
        pipeline::Pipeline,
        scaler::{Scaler, Side},
        sensor::Readout,
        Mismatch,
    },
    list::{List, OutOfMemory},
    render::Adjustments,
    v4l2::{
        bus::{BusCode, BusFormat, BusInfo, Flips, BUS_CODES},
        colorimetry::Colorimetry,
        geometry::{Rect, SelectionFlags, Size, SizeRange, Target},
        layout::{Layout, NodeFormat, StridePolicy},
        pixel::{flips_for, Codec, PixelFormat},
        timing::{
            at_most, Clocks, Exposure, Interval, Timing, EXPOSURE_DEFAULT, EXPOSURE_MARGIN,
            INTERVALS,
        },
    },
};
use core::{fmt, ops::RangeInclusive};

/// Defines a module at a released path, which holds these items of today's.
macro_rules! moved {
    ($($old:ident to $new:literal { $($item:item)* })+) => {$(
        #[doc = concat!("Has moved to `", $new, "`.")]
        #[deprecated = "it has moved; its documentation says where to"]
        pub mod $old {
            $($item)*
        }
    )+};
}

moved! {
    bus to "v4l2::bus" { pub use crate::model::v4l2::bus::*; }
    colorimetry to "v4l2::colorimetry" { pub use crate::model::v4l2::colorimetry::*; }
    geometry to "v4l2::geometry" { pub use crate::model::v4l2::geometry::*; }
    layout to "v4l2::layout" { pub use crate::model::v4l2::layout::*; }
    pixel to "v4l2::pixel" { pub use crate::model::v4l2::pixel::*; }
    timing to "v4l2::timing" { pub use crate::model::v4l2::timing::*; }
    delay to "entity::delay" { pub use crate::model::entity::delay::*; }
    scene_node to "render::scene_node" { pub use crate::model::render::scene_node::*; }
    snapshot to "render::snapshot" { pub use crate::model::render::snapshot::*; }
    receiver to "entity::Subdev" { pub use super::chain::Receiver; }
    config to "description" {
        pub use super::chain::Attribute;
        pub use crate::model::description::{
            parse_bool, parse_format, Config, Error, FormatList, IntervalStyle, Name, SizeStyle,
            CAPTURE_NAME, LENS_NAME, MAX_BUFFERS, METADATA_NAME, RAW_NAME, RECEIVER_NAME,
            SCALER_NAME, SCENE_NAME,
        };
        pub use crate::model::v4l2::pixel::flips_for;
    }
    frame to "render::frame" {
        pub use crate::model::description::Coding;
        pub use crate::model::render::frame::{FrameWriter as Framer, *};
    }
    metadata to "entity::metadata" {
        pub use super::chain::{BUFFER_SIZE, FOURCC};
        pub use crate::model::entity::metadata::*;
    }
    picture to "render::picture" {
        pub use crate::model::description::Pattern;
        pub use crate::model::render::picture::*;
    }
    pipeline to "entity::pipeline" {
        pub use super::chain::BrokenLink;
        pub use crate::model::{entity::pipeline::*, v4l2::layout::NodeFormat};
    }
    scaler to "entity::scaler" { pub use crate::model::entity::scaler::{Side as Pad, *}; }
    sensor to "entity::sensor" {
        pub use super::chain::NATIVE_SIZE;
        pub use crate::model::description::{Mode, ACTIVE_AREA, MODES};
        pub use crate::model::entity::sensor::Readout as Sensor;
    }
}

/// All that is written down of a camera.
pub mod description {
    #[deprecated = "use `entity::Graph`"]
    pub use super::chain::Description;
    pub use crate::model::description::{Sensor as Imager, *};
    pub use crate::model::entity::capture::{Choice, Offer, Request};
    pub use crate::model::render::Adjustments;
}

mod chain {
    use super::*;

    /// The whole pixel array.
    pub const NATIVE_SIZE: Size = Size::new(3856, 2176);

    /// `V4L2_META_FMT_UVC`.
    pub const FOURCC: u32 = u32::from_le_bytes(*b"UVCH");

    /// The size of a buffer, as uvcvideo has it.
    pub const BUFFER_SIZE: u32 = 10240;

    named_enum! {
        /// A field of [`Config`], by the name of its configfs file.
        Attribute {
            /// [`Config::io_mc`].
            IoMc = "io_mc",
            /// [`Config::multiplanar`].
            Multiplanar = "multiplanar",
            /// The padding of [`Config::stride`].
            StridePadding = "stride_padding",
            /// The alignment of [`Config::stride`].
            StrideAlign = "stride_align",
            /// [`Config::formats`].
            Formats = "formats",
            /// [`Config::frame_sizes`].
            FrameSizes = "frame_sizes",
            /// [`Config::frame_intervals`].
            FrameIntervals = "frame_intervals",
            /// [`Config::s_parm`].
            SParm = "s_parm",
            /// [`Config::sensor_intervals`].
            SensorIntervals = "sensor_intervals",
            /// [`Config::min_buffers`].
            MinBuffers = "min_buffers",
            /// [`Config::max_buffers`].
            MaxBuffers = "max_buffers",
            /// [`Config::node_controls`].
            NodeControls = "node_controls",
            /// [`Config::driver_name`].
            DriverName = "driver_name",
            /// [`Config::card_name`].
            CardName = "card_name",
            /// [`Config::sensor_name`].
            SensorName = "sensor_name",
        }
    }

    impl Attribute {
        /// Reads the word for a variant, in either letter case.
        pub fn parse(input: &[u8]) -> Result<Self, Error<'_>> {
            Self::read(text(input)?)
        }
    }

    impl SizeStyle {
        /// Reads the word for a variant, in either letter case.
        pub fn parse(input: &[u8]) -> Result<Self, Error<'_>> {
            Self::read(text(input)?)
        }
    }

    impl IntervalStyle {
        /// Reads the word for a variant, in either letter case.
        pub fn parse(input: &[u8]) -> Result<Self, Error<'_>> {
            Self::read(text(input)?)
        }
    }

    impl Config {
        /// Sets an attribute from what was written to its file. An error changes nothing.
        pub fn set<'a>(&mut self, attribute: Attribute, input: &'a [u8]) -> Result<(), Error<'a>> {
            Fields::set(self, attribute.name(), input)
        }

        /// The value of an attribute, without a newline, in a form that [`Self::set`] reads back.
        pub fn show(&self, attribute: Attribute) -> impl fmt::Display + '_ {
            Fields::show(self, attribute.name())
        }

        /// The camera that has these attributes and nothing else described.
        pub fn describe(&self) -> Result<Description, OutOfMemory> {
            Draft {
                config: *self,
                ..Draft::default()
            }
            .describe()
        }
    }

    impl Config {
        /// The formats that the node takes, in order.
        ///
        /// A webcam has each listed Bayer format in the order that `flips` give, and in no other. A
        /// media-controller-centric node takes no account of flips.
        pub fn offered_formats(&self, flips: Flips) -> impl Iterator<Item = &'static PixelFormat> {
            let camera = self.describe().ok();
            (0..).map_while(move |index| camera.as_ref()?.format_at(index, 0, flips).map(drawn))
        }

        /// The answer to `VIDIOC_ENUM_FMT`. A webcam ignores `mbus_code`, and 0 is any code.
        pub fn format_at(
            &self,
            index: u32,
            mbus_code: u32,
            flips: Flips,
        ) -> Option<&'static PixelFormat> {
            let camera = self.describe().ok()?;
            camera.format_at(index, mbus_code, flips).map(drawn)
        }

        /// The answer to `VIDIOC_ENUM_FMT` with `V4L2_FMTDESC_FLAG_ENUM_ALL`: what any flips offer.
        pub fn any_format_at(&self, index: u32) -> Option<&'static PixelFormat> {
            self.describe().ok()?.any_format_at(index).map(drawn)
        }

        /// The format with this fourcc, if it is offered.
        pub fn find_format(&self, fourcc: u32, flips: Flips) -> Option<&'static PixelFormat> {
            let camera = self.describe().ok()?;
            camera.offer(FourCc(fourcc), flips).map(drawn)
        }

        /// The format that `VIDIOC_S_FMT` gives for this fourcc: the default, if it is not offered.
        pub fn adjust_format(&self, fourcc: u32, flips: Flips) -> &'static PixelFormat {
            self.adjust(fourcc, Size::DEFAULT, flips).format()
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
            self.adjust(0, wanted, Flips::default()).size()
        }

        /// The interval that `VIDIOC_S_PARM` asks of the sensor for `wanted`.
        pub fn adjust_interval(&self, wanted: Interval) -> Interval {
            let ask = |camera: Description| {
                Some(camera.choose_interval(&camera.initial_choice()?, wanted.into()))
            };
            let chosen = self.describe().ok().and_then(ask);
            chosen.map_or(wanted, |it| Interval::new(it.numerator, it.denominator))
        }

        /// Whether the node has `VIDIOC_G_PARM` and `VIDIOC_S_PARM`.
        pub fn has_parm(&self) -> bool {
            self.s_parm && !self.io_mc
        }

        /// Whether the node has the sensor's controls.
        pub fn has_node_controls(&self) -> bool {
            self.node_controls && !self.io_mc
        }

        fn adjust(&self, fourcc: u32, size: Size, flips: Flips) -> Layout {
            let wanted = Request {
                fourcc: FourCc(fourcc),
                size,
                strides: &[],
                csc: Colorimetry::UNCHANGED,
            };
            let camera = self.describe().ok();
            let chosen = camera.and_then(|camera| camera.choose(&wanted, flips));
            chosen.map_or(self.default_format(), |it| it.node).layout
        }
    }

    fn drawn(offer: Offer<'_>) -> &'static PixelFormat {
        offer.fourcc.pixel_format()
    }

    /// A camera of one chain, as its capture node presents it. [`Graph`](crate::entity::Graph) has any.
    #[derive(Debug, PartialEq, Eq, Clone)]
    #[non_exhaustive]
    pub struct Description {
        /// The driver that it reports.
        pub driver_name: Name<16>,
        /// The card that it reports.
        pub card_name: Name<32>,
        /// The name of its sensor's entity.
        pub sensor_name: Name<32>,
        /// The rest of its identity, its companion nodes, and how it starts.
        pub device: Device,
        /// Its sensor.
        pub imager: Sensor,
        /// Whether it is media-controller-centric.
        pub io_mc: bool,
        /// Whether it has the multi-planar API in place of the single-planar one.
        pub multiplanar: bool,
        /// What it imposes on `bytesperline`.
        pub stride: StridePolicy,
        /// How many buffers it grants.
        pub buffers: RangeInclusive<u32>,
        /// Whether the capture node has `VIDIOC_G_PARM` and `VIDIOC_S_PARM`.
        pub has_parm: bool,
        /// Whether the capture node crops.
        pub has_crop: bool,
        /// Whether the sensor's node has the frame interval ioctls.
        pub sensor_intervals: bool,
        /// Whether the capture node shows the sensor's controls. It then has none of its own.
        pub shows_sensor_controls: bool,
        /// How it chooses among its formats, sizes and intervals.
        pub negotiation: Negotiation,
        /// One format or more.
        pub formats: List<Format>,
        /// The capture node's own controls.
        pub controls: List<Control>,
    }

    impl Draft {
        /// The chain that the attributes describe. It is meant for a draft that passes [`Self::check`].
        pub fn describe(&self) -> Result<Description, OutOfMemory> {
            let mut node = self.clone();
            node.describe_main_node(self)?;
            if !self.formats.is_empty() {
                node.device.initial_format = self.device.initial_format;
            }
            node.device.negotiation = self.device.negotiation;
            Ok(Description::of(node, self.negotiation()))
        }
    }

    impl Description {
        fn of(mut node: Draft, negotiation: Negotiation) -> Self {
            let config = node.config;
            node.controls.retain(|_| config.node_controls);
            let is_plain = negotiation == Negotiation::Sensor && node.controls.is_empty();
            let mut camera = Self {
                driver_name: config.driver_name,
                card_name: config.card_name,
                sensor_name: config.sensor_name,
                device: node.device,
                imager: node.imager,
                io_mc: config.io_mc,
                multiplanar: config.multiplanar,
                stride: config.stride,
                buffers: config.min_buffers..=config.max_buffers,
                has_parm: config.has_parm(),
                has_crop: false,
                sensor_intervals: config.sensor_intervals,
                shows_sensor_controls: is_plain && config.has_node_controls(),
                negotiation,
                formats: node.formats,
                controls: node.controls,
            };
            camera.has_crop = camera.node().could_crop();
            camera.has_parm |= config.s_parm && camera.lists_intervals();
            camera
        }

        fn node(&self) -> CaptureNode<'_> {
            CaptureNode {
                io_mc: self.io_mc,
                stride: self.stride,
                negotiation: self.negotiation,
                any_code: false,
                device: &self.device,
                formats: &self.formats,
            }
        }

        /// The camera as its raw node presents it, at first with a format that holds `sent`.
        pub fn raw_view(&self, sent: &BusFormat) -> Result<Self, OutOfMemory> {
            let (mut camera, mut node) = (Draft::default(), Draft::default());
            (camera.config.multiplanar, camera.config.stride) = (self.multiplanar, self.stride);
            camera.imager = self.imager.clone();
            node.describe_raw_node(&camera);
            let mut view = node.describe()?;
            view.device.initial_format = view.node().format_for(sent.code);
            view.device.initial_size = Some(sent.size);
            Ok(view)
        }

        /// How its compressed frames are made.
        pub fn coding(&self) -> Coding {
            self.device.coding()
        }

        /// The capture node's own control with this id.
        pub fn control(&self, id: ControlId) -> Option<&Control> {
            find_control(&self.controls, id)
        }

        /// The number that the control `id` holds at first.
        pub fn initial_value(&self, id: ControlId) -> i64 {
            initial_value(&self.controls, id)
        }

        /// The adjustments while each control holds `value(id)`.
        pub fn adjustments(&self, value: impl Fn(ControlId) -> i64) -> Adjustments {
            Adjustments::of(&self.controls, value)
        }

        /// The flips at first, as [`Sensor::order_flips`] counts them.
        pub fn initial_flips(&self) -> Flips {
            (self.node().initial_flips()).unwrap_or(self.imager.order_flips(Flips::default()))
        }

        /// See [`CaptureNode::keeps_time`].
        pub fn node_keeps_time(&self) -> bool {
            self.node().keeps_time()
        }

        /// See [`CaptureNode::lists_intervals`].
        pub fn lists_intervals(&self) -> bool {
            self.node().lists_intervals()
        }

        /// See [`CaptureNode::encodes`].
        pub fn encodes(&self, codec: Codec) -> bool {
            self.node().encodes(codec)
        }

        /// See [`CaptureNode::offer`].
        pub fn offer(&self, fourcc: FourCc, flips: Flips) -> Option<Offer<'_>> {
            self.node().offer(fourcc, flips)
        }

        /// See [`CaptureNode::format_at`].
        pub fn format_at(&self, index: u32, mbus_code: u32, flips: Flips) -> Option<Offer<'_>> {
            self.node().format_at(index, mbus_code, flips)
        }

        /// See [`CaptureNode::any_format_at`].
        pub fn any_format_at(&self, index: u32) -> Option<Offer<'_>> {
            self.node().any_format_at(index)
        }

        /// See [`CaptureNode::initial_choice`].
        pub fn initial_choice(&self) -> Option<Choice> {
            self.node().initial_choice()
        }

        /// See [`CaptureNode::choose`].
        pub fn choose(&self, wanted: &Request<'_>, flips: Flips) -> Option<Choice> {
            self.node().choose(wanted, flips)
        }

        /// See [`CaptureNode::follow_flips`].
        pub fn follow_flips(&self, chosen: &Choice, flips: Flips) -> Choice {
            self.node().follow_flips(chosen, flips)
        }

        /// See [`CaptureNode::feed`].
        pub fn feed(&self, chosen: &Choice, flips: Flips) -> NodeFormat {
            self.node().feed(chosen, flips)
        }

        /// See [`CaptureNode::choose_interval`].
        pub fn choose_interval(&self, chosen: &Choice, wanted: Fraction) -> Fraction {
            self.node().choose_interval(chosen, wanted)
        }

        /// See [`CaptureNode::default_interval`].
        pub fn default_interval(&self, chosen: &Choice) -> Fraction {
            self.node().default_interval(chosen)
        }
    }

    impl Sensor {
        /// The frame size at `index` for `code`, if the pad lists that code.
        pub fn frame_size(&self, code: BusCode, index: u32, flips: Flips) -> Option<Size> {
            self.listed_codes(flips).find(|info| info.code == code)?;
            self.modes_with(code)
                .nth(index as usize)
                .map(|mode| mode.size)
        }

        /// The mode that `state` is in.
        pub fn mode_of(&self, state: &Readout) -> &SensorMode {
            self.nearest_mode(state.format.code, state.format.size)
        }

        /// The state after `S_FMT`. A code that the sensor does not have becomes its first.
        pub fn choose(&self, code: BusCode, size: Size) -> Readout {
            let first = || self.listed_codes(Flips::default()).next();
            let info = self.own_code(code).or_else(first).unwrap_or(&BUS_CODES[0]);
            let mode = self.nearest_mode(info.code, size);
            Readout {
                format: info.format(mode.size),
                crop: self.window(mode),
            }
        }

        /// The state with `code` in the smallest mode that covers `size`, or else in the largest.
        pub fn covering(&self, code: BusCode, size: Size) -> Readout {
            self.choose(code, self.covering_size(code, size))
        }

        /// The rectangle for `target`, if the pad has that target.
        pub fn selection(&self, state: &Readout, target: Target) -> Option<Rect> {
            match target {
                Target::Crop => Some(state.crop),
                Target::CropDefault | Target::CropBounds => Some(self.active_area()),
                Target::NativeSize => Some(Rect::at_origin(self.native_size())),
                Target::Compose | Target::ComposeBounds => None,
            }
        }

        /// Moves the window towards `wanted` and returns it, if `target` can be set.
        ///
        /// The size stays the mode's, so the selection flags have nothing to decide.
        pub fn set_selection(
            &self,
            state: &mut Readout,
            target: Target,
            wanted: Rect,
        ) -> Option<Rect> {
            (target == Target::Crop).then(|| {
                let size = self.window(self.mode_of(state)).size();
                state.crop = wanted.place(size, self.active_area());
                state.crop
            })
        }
    }

    impl Mode {
        /// The mode whose width and height differ least, in sum, from `size`; of two, the larger.
        pub fn nearest(size: Size) -> &'static Self {
            Self::of(Readout::new(BUS_CODES[0].code, size))
        }

        /// The smallest mode that covers `size`, or else the largest.
        pub fn covering(size: Size) -> &'static Self {
            Self::of(Sensor::default().covering(BUS_CODES[0].code, size))
        }

        fn of(state: Readout) -> &'static Self {
            let found = MODES.iter().find(|mode| mode.size == state.format.size);
            found.unwrap_or(&MODES[0])
        }
    }

    impl Default for Readout {
        fn default() -> Self {
            Self::new(BUS_CODES[0].code, Size::DEFAULT)
        }
    }

    impl Readout {
        /// The state after `S_FMT`: the nearest mode, with its window centred.
        ///
        /// A code that the sensor does not have becomes the default.
        pub fn new(code: BusCode, size: Size) -> Self {
            Sensor::default().choose(code, size)
        }

        /// `code` if the sensor can send it with some flips, or else the default.
        fn adjust_code(code: BusCode) -> &'static BusInfo {
            let known = code.info().filter(|info| info.is_sensor_code());
            known.unwrap_or(&BUS_CODES[0])
        }

        /// The codes that the pad lists.
        pub fn codes(flips: Flips) -> impl Iterator<Item = &'static BusInfo> {
            let order = flips.bayer_order();
            BUS_CODES.iter().filter(move |info| {
                info.is_sensor_code() && info.order.is_none_or(|own| own == order)
            })
        }

        /// The frame size at `index` for `code`, if the pad lists that code.
        pub fn frame_size(code: BusCode, index: u32, flips: Flips) -> Option<Size> {
            Sensor::default().frame_size(code, index, flips)
        }

        /// The current mode.
        pub fn mode(&self) -> &'static Mode {
            Mode::nearest(self.format.size)
        }

        /// The format that is reported and sent, in the Bayer order that `flips` give.
        pub fn output(&self, flips: Flips) -> BusFormat {
            BusFormat {
                code: self.format.code.info_or_default().with_flips(flips).code,
                ..self.format
            }
        }

        /// The rectangle for `target`, if the pad has that target.
        pub fn selection(&self, target: Target) -> Option<Rect> {
            Sensor::default().selection(self, target)
        }

        /// Moves the window towards `wanted` and returns it, if `target` can be set.
        ///
        /// The size stays the mode's, so the selection flags have nothing to decide.
        pub fn set_selection(&mut self, target: Target, wanted: Rect) -> Option<Rect> {
            Sensor::default().set_selection(self, target, wanted)
        }
    }

    /// The TRY or ACTIVE state of the receiver: the format of its sink, which its sources send on.
    #[derive(Clone, Copy, Debug, PartialEq, Eq)]
    pub struct Receiver(pub BusFormat);

    impl Receiver {
        /// The state after `S_FMT` on the sink, which takes what the scaler's does.
        pub fn new(code: BusCode, size: Size) -> Self {
            Self(Scaler::new(code, size).sink)
        }

        /// The codes that the sink lists, or else a source.
        pub fn codes(self, is_sink: bool) -> impl Iterator<Item = BusCode> {
            let taken = BUS_CODES.iter().filter(|info| info.is_sensor_code());
            let codes = taken.map(|info| info.code);
            codes.filter(move |&code| is_sink || code == self.0.code)
        }

        /// The one range of sizes that the sink, or else a source, has for `code`, if it lists that.
        pub fn frame_sizes(self, is_sink: bool, code: BusCode) -> Option<SizeRange> {
            self.codes(is_sink).find(|&own| own == code)?;
            Some(match is_sink {
                true => SizeRange::ALL,
                false => SizeRange::only(self.0.size),
            })
        }
    }

    impl Side {
        /// The pad with this index.
        pub const fn from_index(index: u32) -> Option<Self> {
            match index {
                0 => Some(Self::Sink),
                1 => Some(Self::Source),
                _ => None,
            }
        }

        /// The `flags` that this pad reports with a code. Only the source converts.
        pub fn csc_flags(self, info: &BusInfo) -> u32 {
            match self {
                Self::Sink => 0,
                Self::Source => info.family.bus_csc_flags(),
            }
        }
    }

    impl Default for Scaler {
        fn default() -> Self {
            Self::new(BUS_CODES[0].code, Size::DEFAULT)
        }
    }

    impl Scaler {
        /// The state after `S_FMT` on the sink: every later step passes the picture through.
        ///
        /// The colorimetry of the sink is that which the sensor sends with the code.
        pub fn new(code: BusCode, size: Size) -> Self {
            let format = Readout::adjust_code(code).format(SizeRange::ALL.closest(size));
            let whole = Rect::at_origin(format.size);
            Self {
                sink: format,
                sink_crop: whole,
                compose: whole,
                source_crop: whole,
                source: format,
            }
        }

        /// The codes that `pad` lists. The source has the sink's code, then what that converts to.
        pub fn codes(&self, pad: Side) -> impl Iterator<Item = &'static BusInfo> {
            let sink = self.sink.code.info_or_default();
            let first = (pad == Side::Source).then_some(sink);
            let rest = BUS_CODES.iter().filter(move |info| match pad {
                Side::Sink => info.is_sensor_code(),
                Side::Source => info.code != sink.code && sink.converts_to(info),
            });
            first.into_iter().chain(rest)
        }

        /// The one range of sizes that `pad` has for `code`, if it lists that code.
        pub fn frame_sizes(&self, pad: Side, code: BusCode) -> Option<SizeRange> {
            self.codes(pad).find(|info| info.code == code)?;
            Some(match pad {
                Side::Sink => SizeRange::ALL,
                Side::Source => SizeRange::up_to(self.largest_compose()),
            })
        }

        /// The format of `pad`.
        pub fn format(&self, pad: Side) -> BusFormat {
            match pad {
                Side::Sink => self.sink,
                Side::Source => self.source,
            }
        }

        /// Sets the format of `pad` to the closest legal one, and returns that.
        ///
        /// The colorimetry of `wanted` counts only on the source, and only with `set_csc`.
        pub fn set_format(&mut self, pad: Side, wanted: BusFormat, set_csc: bool) -> BusFormat {
            match pad {
                Side::Sink => *self = Self::new(wanted.code, wanted.size),
                Side::Source if set_csc => {
                    self.set_source(wanted.code, wanted.size, wanted.colorimetry)
                }
                Side::Source => self.set_source(wanted.code, wanted.size, Colorimetry::UNCHANGED),
            }
            self.format(pad)
        }

        fn set_source(&mut self, code: BusCode, size: Size, request: Colorimetry) {
            let listed = self.codes(Side::Source).find(|info| info.code == code);
            let info = listed.unwrap_or(self.sink.code.info_or_default());
            self.resize(size);
            self.source = info.format(self.source.size);
            self.source.colorimetry = self.source.colorimetry.convert(info.family, request);
        }
    }

    /// A link whose two ends differ. It displays as the two formats.
    #[derive(Clone, Copy, Debug, PartialEq, Eq)]
    pub enum BrokenLink {
        /// What the sensor sends, and what the scaler expects.
        SensorToScaler(BusFormat, BusFormat),
        /// What the scaler sends, and what the node expects.
        ScalerToNode(BusFormat, &'static PixelFormat, Size),
    }

    impl fmt::Display for BrokenLink {
        fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
            match *self {
                Self::SensorToScaler(source, sink) => Mismatch::Pads(source, sink).fmt(f),
                Self::ScalerToNode(source, format, size) => {
                    Mismatch::Node(source, format, size).fmt(f)
                }
            }
        }
    }

    impl BrokenLink {
        /// Checks the link from the sensor, whose [`Readout::output`] is `source`, to the scaler.
        pub fn check_scaler(source: BusFormat, sink: BusFormat) -> Result<(), Self> {
            Mismatch::of_stream(0, Some(source), sink)
                .map_err(|_| Self::SensorToScaler(source, sink))
        }

        /// Checks the link from the scaler to the node.
        pub fn check_node(source: BusFormat, node: &Layout) -> Result<(), Self> {
            if node.format().comes_from(source.code) && node.bus_size() == source.size {
                Ok(())
            } else {
                Err(Self::ScalerToNode(source, node.format(), node.bus_size()))
            }
        }
    }

    impl Pipeline {
        /// The pipeline that feeds `node` with the whole picture of the smallest mode that covers it.
        ///
        /// A Bayer format must be in the order of the flips: see [`PixelFormat::with_flips`].
        pub fn feeding(node: &NodeFormat) -> Self {
            Self::feeding_from(&Sensor::default(), node, Flips::default())
        }

        /// As [`Self::feeding`], for any sensor. `flips` give the order of a mosaic that is converted.
        pub fn feeding_from(imager: &Sensor, node: &NodeFormat, flips: Flips) -> Self {
            let bus = node.layout.format().bus();
            let size = node.layout.bus_size();
            let sent = imager.code_for(bus).unwrap_or(bus);
            let sensor = imager.covering(sent.code, size);
            let received = match bus.order {
                Some(_) => bus,
                None => sent.with_flips(flips),
            };
            let mut scaler = Scaler::new(received.code, sensor.format.size);
            let source = BusFormat {
                colorimetry: node.csc,
                ..bus.format(size)
            };
            scaler.set_format(Side::Source, source, true);
            Self { sensor, scaler }
        }

        /// A webcam's `S_FMT`: as [`Self::feeding`], but the crop is kept while the mode is.
        pub fn set_webcam_format(&mut self, node: &NodeFormat) {
            self.replace_keeping_crop(Self::feeding(node));
        }

        /// Becomes `new`, but keeps its crop if the sensor's frames keep their size.
        pub fn replace_keeping_crop(&mut self, new: Self) {
            let before = core::mem::replace(self, new);
            if self.sensor.format.size == before.sensor.format.size {
                self.set_webcam_crop(before.scaler.sink_crop, SelectionFlags::NONE);
            }
        }

        /// A webcam's `S_SELECTION`: sets and returns the sink crop, and leaves the format alone.
        pub fn set_webcam_crop(&mut self, wanted: Rect, flags: SelectionFlags) -> Rect {
            let flags = SelectionFlags {
                keep_config: true,
                ..flags
            };
            self.scaler.set_sink_crop(wanted, flags);
            self.scaler.sink_crop
        }

        /// Checks both links, the sensor's first.
        pub fn validate(&self, flips: Flips, node: &Layout) -> Result<(), BrokenLink> {
            BrokenLink::check_scaler(self.sensor.output(flips), self.scaler.sink)?;
            BrokenLink::check_node(self.scaler.source, node)
        }
    }

    impl BusCode {
        /// The row for this code, or else the default's.
        fn info_or_default(self) -> &'static BusInfo {
            self.row().unwrap_or(&BUS_CODES[0])
        }
    }

    impl NodeFormat {
        /// `format` at the legal size closest to `size`, with the least strides and no conversion.
        pub fn new(format: &'static PixelFormat, size: Size, policy: StridePolicy) -> Self {
            Self {
                layout: Layout::new(format, size, &[], policy),
                csc: Colorimetry::UNCHANGED,
            }
        }
    }

    /// The largest output of viscam's own readout.
    const MAX_WIDTH: u32 = 4096;

    const MAX_HEIGHT: u32 = 2200;

    impl Timing {
        /// The default timing of the mode of viscam's own sensor whose output has this size.
        pub const fn new(output: Size) -> Self {
            let width = at_most(output.width, MAX_WIDTH);
            let output = Size::new(width, at_most(output.height, MAX_HEIGHT));
            let exposure = Exposure {
                min: 1,
                default: EXPOSURE_DEFAULT,
                margin: EXPOSURE_MARGIN,
            };
            Self::stated(output, &Clocks::UNSTATED, exposure)
        }
    }

    impl Interval {
        /// Returns the entry of [`INTERVALS`] that is closest to this one.
        pub fn nearest_listed(self) -> Self {
            self.nearest_of(&mut INTERVALS.into_iter())
                .unwrap_or(Self::DEFAULT)
        }
    }
}
