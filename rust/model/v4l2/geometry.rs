// SPDX-License-Identifier: GPL-2.0

//! Sizes, rectangles, and the one rule by which any wish becomes a legal rectangle.

use core::fmt;

/// Every size and position is a multiple of this.
pub const ALIGNMENT: u32 = 2;

/// A width and a height in pixels.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Size {
    /// Columns.
    pub width: u32,
    /// Rows.
    pub height: u32,
}

impl Size {
    /// The smallest frame or rectangle.
    pub const MIN: Self = Self::new(16, 16);
    /// The largest frame or rectangle.
    pub const MAX: Self = Self::new(8192, 8192);
    /// The size of every pad and of the node as loaded.
    pub const DEFAULT: Self = Self::new(1280, 720);

    /// Makes a size.
    pub const fn new(width: u32, height: u32) -> Self {
        Self { width, height }
    }

    /// Whether this is at least as wide and as high as `other`.
    pub const fn covers(self, other: Self) -> bool {
        self.width >= other.width && self.height >= other.height
    }

    /// By how much the widths and the heights differ, in sum.
    pub fn distance(self, other: Self) -> u64 {
        u64::from(self.width.abs_diff(other.width)) + u64::from(self.height.abs_diff(other.height))
    }

    /// Applies `f` to both dimensions.
    pub fn map(self, f: impl Fn(u32) -> u32) -> Self {
        Self::new(f(self.width), f(self.height))
    }
}

impl fmt::Display for Size {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}x{}", self.width, self.height)
    }
}

/// The aligned sizes from `min` to `max`, both included.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct SizeRange {
    /// The least width and height.
    pub min: Size,
    /// The greatest width and height.
    pub max: Size,
}

impl SizeRange {
    /// Every legal size.
    pub const ALL: Self = Self::up_to(Size::MAX);

    /// The legal sizes that fit in `max`.
    pub const fn up_to(max: Size) -> Self {
        Self {
            min: Size::MIN,
            max,
        }
    }

    /// The range that holds `size` alone.
    pub const fn only(size: Size) -> Self {
        Self {
            min: size,
            max: size,
        }
    }

    /// The member of the range that is closest to `wanted`; of two, the smaller.
    pub fn closest(self, wanted: Size) -> Size {
        self.adjust(wanted, SelectionFlags::NONE)
    }

    /// The member of the range that `flags` ask for.
    pub fn adjust(self, wanted: Size, flags: SelectionFlags) -> Size {
        let round_up = flags.ge && !flags.le;
        let wanted = wanted.map(|length| align_down(length.saturating_add(round_up.into())));
        self.clamp(wanted)
    }

    /// The size between the ends of the range that is closest to `wanted`, aligned or not.
    pub fn clamp(self, wanted: Size) -> Size {
        Size::new(
            wanted.width.max(self.min.width).min(self.max.width),
            wanted.height.max(self.min.height).min(self.max.height),
        )
    }
}

/// A rectangle, as `struct v4l2_rect` has it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Rect {
    /// The first column.
    pub left: i32,
    /// The first row.
    pub top: i32,
    /// Columns.
    pub width: u32,
    /// Rows.
    pub height: u32,
}

impl Rect {
    /// Makes a rectangle.
    pub const fn new(left: i32, top: i32, width: u32, height: u32) -> Self {
        Self {
            left,
            top,
            width,
            height,
        }
    }

    /// The rectangle of this size at (0,0).
    pub const fn at_origin(size: Size) -> Self {
        Self::new(0, 0, size.width, size.height)
    }

    /// The width and the height.
    pub const fn size(self) -> Size {
        Size::new(self.width, self.height)
    }

    /// The smallest size that holds this rectangle when placed at (0,0).
    pub(crate) const fn extent(self) -> Size {
        Size::new(
            self.width.saturating_add_signed(self.left),
            self.height.saturating_add_signed(self.top),
        )
    }

    /// The legal rectangle for this wish: inside `bounds`, and no smaller than `min`.
    ///
    /// The size is settled first, and the rectangle is then moved as far as it takes to fit.
    pub(crate) fn adjust(self, bounds: Self, min: Size, flags: SelectionFlags) -> Self {
        let max = bounds.size();
        self.place(SizeRange { min, max }.adjust(self.size(), flags), bounds)
    }

    /// The rectangle of `size` inside `bounds` whose corner is closest to this one's.
    pub(crate) fn place(self, size: Size, bounds: Self) -> Self {
        let along = |wanted: i32, first: i32, room: u32| {
            let last = first.saturating_add_unsigned(room);
            wanted.clamp(first, last) & !(ALIGNMENT as i32 - 1)
        };
        let room = bounds.room_around(size);
        Self::new(
            along(self.left, bounds.left, room.width),
            along(self.top, bounds.top, room.height),
            size.width,
            size.height,
        )
    }

    /// The rectangle of `size` in the middle of this one.
    pub(crate) fn centre(self, size: Size) -> Self {
        let margin = self.room_around(size).map(|room| align_down(room / 2));
        Self::new(
            self.left.saturating_add_unsigned(margin.width),
            self.top.saturating_add_unsigned(margin.height),
            size.width,
            size.height,
        )
    }

    fn room_around(self, size: Size) -> Size {
        Size::new(
            self.width.saturating_sub(size.width),
            self.height.saturating_sub(size.height),
        )
    }
}

const fn align_down(length: u32) -> u32 {
    length - length % ALIGNMENT
}

/// The `V4L2_SEL_FLAG_*` flags.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct SelectionFlags {
    /// Round the size up. Together with `le` it means neither.
    pub ge: bool,
    /// Round the size down.
    pub le: bool,
    /// Leave the later steps as they are, and adjust this one to suit them.
    pub keep_config: bool,
}

impl SelectionFlags {
    /// The closest rectangle, propagated.
    pub const NONE: Self = Self::from_bits(0);

    /// Reads the `flags` of a selection call. Unknown bits mean nothing.
    pub const fn from_bits(bits: u32) -> Self {
        Self {
            ge: bits & 1 != 0,
            le: bits & 2 != 0,
            keep_config: bits & 4 != 0,
        }
    }
}

/// The `V4L2_SEL_TGT_*` targets that some pad has.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Target {
    /// The part of the input that is used.
    Crop,
    /// The crop that takes the whole picture.
    CropDefault,
    /// What every crop lies in.
    CropBounds,
    /// The whole pixel array.
    NativeSize,
    /// The size that the crop is scaled to.
    Compose,
    /// What every compose rectangle lies in.
    ComposeBounds,
}
