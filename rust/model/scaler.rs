// SPDX-License-Identifier: GPL-2.0

//! The scaler's chain: sink format, sink crop, compose, source crop, source format.

use super::{
    bus::{BusCode, BusFormat, BusInfo, BUS_CODES},
    colorimetry::Colorimetry,
    geometry::{Rect, SelectionFlags, Size, SizeRange, Target, ALIGNMENT},
    sensor::Sensor,
};

/// How many times the scaler can enlarge its crop, each way. It can reduce it without limit.
pub const MAX_ZOOM: u32 = 16;

/// A pad of the scaler. The discriminant is its index.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Pad {
    /// The input.
    Sink = 0,
    /// The output.
    Source = 1,
}

impl Pad {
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

/// The TRY or ACTIVE state of the scaler, in the order of processing.
///
/// The setters keep each rectangle within its bounds, and `source` at the size of `source_crop`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Scaler {
    /// What is received.
    pub sink: BusFormat,
    /// The part of that which is scaled.
    pub sink_crop: Rect,
    /// The size that it is scaled to, at (0,0).
    pub compose: Rect,
    /// The part of the scaled picture that is sent.
    pub source_crop: Rect,
    /// What is sent.
    pub source: BusFormat,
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
        let format = Sensor::adjust_code(code).format(SizeRange::ALL.closest(size));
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
    pub fn codes(&self, pad: Pad) -> impl Iterator<Item = &'static BusInfo> {
        let sink = self.sink.code.info_or_default();
        let first = (pad == Pad::Source).then_some(sink);
        let rest = BUS_CODES.iter().filter(move |info| match pad {
            Pad::Sink => info.is_sensor_code(),
            Pad::Source => info.code != sink.code && sink.converts_to(info),
        });
        first.into_iter().chain(rest)
    }

    /// The one range of sizes that `pad` has for `code`, if it lists that code.
    pub fn frame_sizes(&self, pad: Pad, code: BusCode) -> Option<SizeRange> {
        self.codes(pad).find(|info| info.code == code)?;
        Some(match pad {
            Pad::Sink => SizeRange::ALL,
            Pad::Source => SizeRange::up_to(self.largest_compose()),
        })
    }

    /// The format of `pad`.
    pub fn format(&self, pad: Pad) -> BusFormat {
        match pad {
            Pad::Sink => self.sink,
            Pad::Source => self.source,
        }
    }

    /// Sets the format of `pad` to the closest legal one, and returns that.
    ///
    /// The colorimetry of `wanted` counts only on the source, and only with `set_csc`.
    pub fn set_format(&mut self, pad: Pad, wanted: BusFormat, set_csc: bool) -> BusFormat {
        match pad {
            Pad::Sink => *self = Self::new(wanted.code, wanted.size),
            Pad::Source if set_csc => self.set_source(wanted.code, wanted.size, wanted.colorimetry),
            Pad::Source => self.set_source(wanted.code, wanted.size, Colorimetry::UNCHANGED),
        }
        self.format(pad)
    }

    fn set_source(&mut self, code: BusCode, size: Size, request: Colorimetry) {
        let listed = self.codes(Pad::Source).find(|info| info.code == code);
        let info = listed.unwrap_or(self.sink.code.info_or_default());
        let size = SizeRange::up_to(self.largest_compose()).closest(size);
        if size != self.source.size {
            self.propagate_compose(size);
        }
        self.source = info.format(size);
        self.source.colorimetry = self.source.colorimetry.convert(info.family, request);
    }

    /// The rectangle for `target`, if `pad` has that target.
    pub fn selection(&self, pad: Pad, target: Target) -> Option<Rect> {
        Some(match (pad, target) {
            (Pad::Sink, Target::Crop) => self.sink_crop,
            (Pad::Sink, Target::CropBounds) => Rect::at_origin(self.sink.size),
            (Pad::Sink, Target::Compose) => self.compose,
            (Pad::Sink, Target::ComposeBounds) => Rect::at_origin(self.largest_compose()),
            (Pad::Source, Target::Crop) => self.source_crop,
            (Pad::Source, Target::CropBounds) => self.compose,
            _ => return None,
        })
    }

    /// Sets `target` to the legal rectangle for `wanted` and returns that, if it can be set.
    pub fn set_selection(
        &mut self,
        pad: Pad,
        target: Target,
        wanted: Rect,
        flags: SelectionFlags,
    ) -> Option<Rect> {
        match (pad, target) {
            (Pad::Sink, Target::Crop) => self.set_sink_crop(wanted, flags),
            (Pad::Sink, Target::Compose) => self.set_compose(wanted.size(), flags),
            (Pad::Source, Target::Crop) => self.set_source_crop(wanted, flags),
            _ => return None,
        }
        self.selection(pad, target)
    }

    pub(super) fn set_sink_crop(&mut self, wanted: Rect, flags: SelectionFlags) {
        let bounds = Rect::at_origin(self.sink.size);
        if flags.keep_config {
            self.sink_crop = wanted.adjust(bounds, self.smallest_crop(), flags);
        } else {
            self.sink_crop = wanted.adjust(bounds, Size::MIN, flags);
            self.propagate_compose(self.sink_crop.size());
        }
    }

    fn set_compose(&mut self, wanted: Size, flags: SelectionFlags) {
        let max = self.largest_compose();
        if flags.keep_config {
            let min = self.source_crop.extent();
            self.compose = Rect::at_origin(SizeRange { min, max }.adjust(wanted, flags));
        } else {
            self.propagate_compose(SizeRange::up_to(max).adjust(wanted, flags));
        }
    }

    fn set_source_crop(&mut self, wanted: Rect, flags: SelectionFlags) {
        self.source_crop = if flags.keep_config {
            wanted.place(self.source.size, self.compose)
        } else {
            wanted.adjust(self.compose, Size::MIN, flags)
        };
        self.source.size = self.source_crop.size();
    }

    fn propagate_compose(&mut self, size: Size) {
        self.compose = Rect::at_origin(size);
        self.source_crop = self.compose;
        self.source.size = size;
    }

    fn largest_compose(&self) -> Size {
        let zoomed = self.sink_crop.size().map(|n| n.saturating_mul(MAX_ZOOM));
        SizeRange::ALL.closest(zoomed)
    }

    /// The smallest sink crop that can still be scaled to the compose rectangle.
    fn smallest_crop(&self) -> Size {
        let unzoom = |length: u32| length.div_ceil(MAX_ZOOM * ALIGNMENT) * ALIGNMENT;
        SizeRange::ALL.closest(self.compose.size().map(unzoom))
    }
}
