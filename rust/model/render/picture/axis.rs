// SPDX-License-Identifier: GPL-2.0

//! The way from a pixel of the frame to a point of the active area, and back.

use crate::model::{
    description::ACTIVE_AREA,
    entity::pipeline::Pipeline,
    v4l2::{
        bus::Flips,
        geometry::{Rect, Size},
        layout::{Layout, MAX_SIDE},
    },
};

/// The columns or rows from `start` up to, but not including, `end`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Span {
    pub(super) start: u32,
    pub(super) end: u32,
}

impl Span {
    pub(super) const fn new(start: u32, end: u32) -> Self {
        Self { start, end }
    }

    pub(super) const fn is_empty(self) -> bool {
        self.start >= self.end
    }

    /// The part of this that lies in `other`.
    #[inline]
    pub(super) fn within(self, other: Self) -> Self {
        Self::new(self.start.max(other.start), self.end.min(other.end))
    }
}

/// A rectangle of the scene or of the frame.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Area {
    pub(super) x: Span,
    pub(super) y: Span,
}

impl Area {
    pub(super) const EMPTY: Self = Self::new(0, 0, 0, 0);

    pub(super) const fn new(left: u32, top: u32, width: u32, height: u32) -> Self {
        Self {
            x: Span::new(left, left + width),
            y: Span::new(top, top + height),
        }
    }

    pub(super) const fn is_empty(self) -> bool {
        self.x.is_empty() || self.y.is_empty()
    }

    /// For an area at the top left of the frame, how many columns it takes of a band.
    pub(super) fn width_in(self, band: Span) -> u32 {
        if band.start < self.y.end {
            self.x.end
        } else {
            0
        }
    }

    /// The part of this that lies in a frame of `size`.
    pub(super) fn within(self, size: Size) -> Self {
        let clip = |span: Span, end: u32| Span::new(span.start.min(end), span.end.min(end));
        Self {
            x: clip(self.x, size.width),
            y: clip(self.y, size.height),
        }
    }
}

/// A crop of `taken` pixels from `offset` on, scaled to `made` pixels.
#[derive(Clone, Copy, Debug)]
struct Step {
    offset: u32,
    taken: u32,
    made: u32,
}

impl Step {
    fn new(offset: i32, taken: u32, made: u32) -> Self {
        Self {
            offset: offset.max(0).unsigned_abs(),
            taken,
            made,
        }
    }

    /// The fields, held to a range in which the compiler sees that nothing can overflow.
    #[inline(always)]
    fn fields(self) -> (u32, u32, u32) {
        const MAX: u32 = Size::MAX.width;
        let (taken, made) = (self.taken.clamp(1, MAX), self.made.clamp(1, MAX_SIDE));
        (self.offset.min(MAX), taken, made)
    }

    /// The input that output `index` reads.
    #[inline(always)]
    fn trace(self, index: u32) -> u32 {
        let (offset, taken, made) = self.fields();
        offset + (2 * index.min(made - 1) + 1) * taken / (2 * made)
    }

    /// The outputs that read an input in `span`.
    #[inline]
    fn project(self, span: Span) -> Span {
        let (offset, taken, made) = self.fields();
        let first_reaching = |input: u32| {
            let input = input.saturating_sub(offset).min(taken);
            (2 * made * input + taken - 1) / (2 * taken)
        };
        Span::new(first_reaching(span.start), first_reaching(span.end))
    }
}

/// The whole chain, in one dimension.
#[derive(Clone, Copy, Debug)]
pub(super) struct Axis {
    sensor: Step,
    flipped: bool,
    scaler: Step,
    /// Scaled only where the frame has a size that the scaler cannot send.
    source_crop: Step,
}

impl Axis {
    /// The coordinate in the active area that pixel `index` of the frame shows.
    #[inline(always)]
    pub(super) fn trace(&self, index: u32) -> u32 {
        let mut index = self.scaler.trace(self.source_crop.trace(index));
        if self.flipped {
            index = self.sensor.made.saturating_sub(index + 1);
        }
        self.sensor.trace(index)
    }

    /// The pixels of the frame that show `span` of the active area.
    pub(super) fn project(&self, span: Span) -> Span {
        let mut span = self.sensor.project(span);
        if self.flipped {
            let (_, _, made) = self.sensor.fields();
            span = Span::new(made - span.end, made - span.start);
        }
        self.source_crop.project(self.scaler.project(span))
    }
}

/// The way from the frame to a scene, in one dimension. It rounds only once, at the end.
#[derive(Clone, Copy)]
pub(super) struct Stretch<'a> {
    axis: &'a Axis,
    /// The part of the active area that the scene fills.
    field: Span,
    /// The pixels of the scene.
    length: u32,
}

impl Stretch<'_> {
    /// The pixel of the scene that pixel `index` of the frame shows.
    pub(super) fn trace(&self, index: u32) -> u32 {
        let last = self.length.saturating_sub(1);
        self.locate(index).min(last.into()).max(0) as u32
    }

    /// Whether each pixel of the frame shows that of the scene with the same number.
    pub(super) fn is_identity(&self) -> bool {
        // The way is a straight line, so its ends decide.
        let last = self.length.saturating_sub(1);
        self.length == self.axis.source_crop.made
            && (self.locate(0), self.locate(last)) == (0, last.into())
    }

    /// As [`Self::trace`], for a scene that goes on beyond its edges.
    fn locate(&self, index: u32) -> i64 {
        // A position is a fraction. With these limits its two parts stay below 2^59 and 2^44.
        let back = |(above, below): (u64, u64), step: Step, limit: u32| {
            let (offset, taken, made) = step.fields();
            let below = below * u64::from(made.min(limit));
            (above * u64::from(taken) + u64::from(offset) * below, below)
        };
        let (axis, limit) = (self.axis, Size::MAX.width);
        let middle = (2 * u64::from(index.min(MAX_SIDE)) + 1, 2);
        let (mut above, below) = back(back(middle, axis.source_crop, MAX_SIDE), axis.scaler, limit);
        if axis.flipped {
            above = (u64::from(axis.sensor.made.min(limit)) * below).saturating_sub(above);
        }
        let (above, below) = back((above, below), axis.sensor, limit);

        let (length, below) = (u64::from(self.length.min(limit)), below.max(1));
        let scaled = above / below * length + above % below * length / below;
        let inside = scaled as i64 - (u64::from(self.field.start) * length) as i64;
        let field = self.field.end.saturating_sub(self.field.start);
        inside.checked_div_euclid(field.into()).unwrap_or(0)
    }
}

/// The whole chain.
#[derive(Clone, Copy, Debug)]
pub(super) struct Mapping {
    pub(super) x: Axis,
    pub(super) y: Axis,
}

impl Mapping {
    /// The mapping for frames of `layout`, with no flips.
    pub(super) fn new(pipeline: &Pipeline, layout: &Layout) -> Self {
        let Pipeline { sensor, scaler } = pipeline;
        let axis = |start: fn(Rect) -> i32, length: fn(Size) -> u32| Axis {
            sensor: Step::new(
                start(sensor.crop).saturating_sub(start(ACTIVE_AREA)),
                length(sensor.crop.size()),
                length(sensor.format.size),
            ),
            flipped: false,
            scaler: Step::new(
                start(scaler.sink_crop),
                length(scaler.sink_crop.size()),
                length(scaler.compose.size()),
            ),
            source_crop: Step::new(
                start(scaler.source_crop),
                length(layout.bus_size()),
                length(layout.size()),
            ),
        };
        Self {
            x: axis(|rect| rect.left, |size| size.width),
            y: axis(|rect| rect.top, |size| size.height),
        }
    }

    pub(super) fn set_flips(&mut self, flips: Flips) {
        self.x.flipped = flips.horizontal;
        self.y.flipped = flips.vertical;
    }

    /// The size of the frame.
    pub(super) fn size(&self) -> Size {
        Size::new(self.x.source_crop.made, self.y.source_crop.made)
    }

    /// The ways to the columns and the rows of a scene of `size`.
    pub(super) fn stretch(&self, size: Size) -> [Stretch<'_>; 2] {
        let fills_window = size == self.size();
        let across = (&self.x, ACTIVE_AREA.width, size.width);
        let down = (&self.y, ACTIVE_AREA.height, size.height);
        [across, down].map(|(axis, active, length)| {
            let margin = match fills_window {
                true => active.saturating_sub(axis.sensor.taken) / 2,
                false => 0,
            };
            Stretch {
                axis,
                field: Span::new(margin, active - margin),
                length,
            }
        })
    }

    /// The pixels of the frame that show `area` of the active area.
    pub(super) fn project(&self, area: Area) -> Area {
        Area {
            x: self.x.project(area.x),
            y: self.y.project(area.y),
        }
    }
}
