// SPDX-License-Identifier: GPL-2.0

//! What a scaler does to a picture, step by step: sink format, sink crop, compose, source crop, source format.

use crate::model::v4l2::{
    bus::BusFormat,
    geometry::{Rect, SelectionFlags, Size, SizeRange, Target, ALIGNMENT},
};

/// How many times the scaler can enlarge its crop, each way. It can reduce it without limit.
pub const MAX_ZOOM: u32 = 16;

/// One of the two pads that a [`Scaler`] lies between.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Side {
    /// The input.
    Sink = 0,
    /// The output.
    Source = 1,
}

/// The steps from a sink pad to a source pad, in the order of processing.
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

impl Scaler {
    /// The steps that pass `format` on as it is.
    pub const fn passing(format: BusFormat) -> Self {
        let whole = Rect::at_origin(format.size);
        Self {
            sink: format,
            sink_crop: whole,
            compose: whole,
            source_crop: whole,
            source: format,
        }
    }

    /// Scales all of the sink crop to the legal size closest to `wanted`, unless that is sent already.
    pub fn resize(&mut self, wanted: Size) {
        let size = SizeRange::up_to(self.largest_compose()).closest(wanted);
        if size != self.source.size {
            self.propagate_compose(size);
        }
    }

    /// The one set of steps that does what these and then `next` do. `next` must receive what these
    /// send. It is exact unless both scale: the crop of `next` is then rounded to whole pixels of the
    /// first sink.
    #[must_use]
    pub fn then(self, next: Self) -> Self {
        let moved = |rect: Rect, by: Rect| Rect {
            left: rect.left.saturating_add(by.left),
            top: rect.top.saturating_add(by.top),
            ..rect
        };
        let (taken, made) = (self.sink_crop.size(), self.compose.size());
        let crop = moved(next.sink_crop, self.source_crop);
        if taken != made && next.sink_crop.size() == next.compose.size() {
            return Self {
                source_crop: moved(next.source_crop, crop),
                source: next.source,
                ..self
            };
        }
        // CAST: The result is at most `taken`, which is held to 16 bits.
        let back = |length: u32, taken: u32, made: u32| {
            let (taken, made) = (u64::from(taken.min(0xffff)), u64::from(made.max(1)));
            ((u64::from(length).min(made) * taken + made / 2) / made.max(1)) as u16
        };
        let across = |length| back(length, taken.width, made.width);
        let down = |length| back(length, taken.height, made.height);
        let crop = Rect::new(
            across(crop.left.max(0).unsigned_abs()).into(),
            down(crop.top.max(0).unsigned_abs()).into(),
            across(crop.width).max(1).into(),
            down(crop.height).max(1).into(),
        );
        Self {
            sink: self.sink,
            sink_crop: moved(crop, self.sink_crop),
            ..next
        }
    }

    /// These steps, and then a scaling of what they crop to `size`.
    #[must_use]
    pub fn scaled_to(self, size: Size) -> Self {
        let sent = BusFormat {
            size: self.source_crop.size(),
            ..self.source
        };
        if sent.size == size {
            return self;
        }
        let mut last = Self::passing(sent);
        last.propagate_compose(size);
        self.then(last)
    }

    /// The rectangle for `target`, if `side` has that target.
    pub fn selection(&self, side: Side, target: Target) -> Option<Rect> {
        Some(match (side, target) {
            (Side::Sink, Target::Crop) => self.sink_crop,
            (Side::Sink, Target::CropBounds) => Rect::at_origin(self.sink.size),
            (Side::Sink, Target::Compose) => self.compose,
            (Side::Sink, Target::ComposeBounds) => Rect::at_origin(self.largest_compose()),
            (Side::Source, Target::Crop) => self.source_crop,
            (Side::Source, Target::CropBounds) => self.compose,
            _ => return None,
        })
    }

    /// Sets `target` to the legal rectangle for `wanted` and returns that, if it can be set.
    pub fn set_selection(
        &mut self,
        side: Side,
        target: Target,
        wanted: Rect,
        flags: SelectionFlags,
    ) -> Option<Rect> {
        match (side, target) {
            (Side::Sink, Target::Crop) => self.set_sink_crop(wanted, flags),
            (Side::Sink, Target::Compose) => self.set_compose(wanted.size(), flags),
            (Side::Source, Target::Crop) => self.set_source_crop(wanted, flags),
            _ => return None,
        }
        self.selection(side, target)
    }

    pub(crate) fn set_sink_crop(&mut self, wanted: Rect, flags: SelectionFlags) {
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

    /// The largest size that the sink crop can be scaled to.
    pub(crate) fn largest_compose(&self) -> Size {
        let zoomed = self.sink_crop.size().map(|n| n.saturating_mul(MAX_ZOOM));
        SizeRange::ALL.closest(zoomed)
    }

    /// The smallest sink crop that can still be scaled to the compose rectangle.
    fn smallest_crop(&self) -> Size {
        let unzoom = |length: u32| length.div_ceil(MAX_ZOOM * ALIGNMENT) * ALIGNMENT;
        SizeRange::ALL.closest(self.compose.size().map(unzoom))
    }
}
