// SPDX-License-Identifier: GPL-2.0

//! The types of controls.

use super::{text::Text, Error};
use core::fmt;

macro_rules! kinds {
    ($($variant:ident = $number:literal, $name:literal;)+) => {
        /// An `enum v4l2_ctrl_type`. The discriminant is V4L2's number.
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        #[non_exhaustive]
        pub enum Kind {
            $(#[doc = concat!("What v4l2-ctl calls `", $name, "`.")] $variant = $number,)+
        }

        impl Kind {
            /// Every type.
            pub const ALL: &'static [Self] = &[$(Self::$variant),+];
            const NAMES: &'static [&'static str] = &[$($name),+];

            /// The word for this type.
            pub const fn name(self) -> &'static str {
                match self {
                    $(Self::$variant => $name,)+
                }
            }
        }
    };
}

kinds! {
    Integer = 1, "int";
    Boolean = 2, "bool";
    Menu = 3, "menu";
    Button = 4, "button";
    Integer64 = 5, "int64";
    Class = 6, "class";
    String = 7, "str";
    Bitmask = 8, "bitmask";
    IntegerMenu = 9, "intmenu";
    U8 = 0x100, "u8";
    U16 = 0x101, "u16";
    U32 = 0x102, "u32";
    Area = 0x106, "area";
    Rect = 0x107, "rect";
    Hdr10CllInfo = 0x110, "hdr10-cll-info";
    Hdr10MasteringDisplay = 0x111, "hdr10-mastering-display";
    H264Sps = 0x200, "h264-sps";
    H264Pps = 0x201, "h264-pps";
    H264ScalingMatrix = 0x202, "h264-scaling-matrix";
    H264SliceParams = 0x203, "h264-slice-params";
    H264DecodeParams = 0x204, "h264-decode-params";
    H264PredWeights = 0x205, "h264-pred-weights";
    FwhtParams = 0x220, "fwht-params";
    Vp8Frame = 0x240, "vp8-frame";
    Mpeg2Quantisation = 0x250, "mpeg2-quantisation";
    Mpeg2Sequence = 0x251, "mpeg2-sequence";
    Mpeg2Picture = 0x252, "mpeg2-picture";
    Vp9CompressedHdr = 0x260, "vp9-compressed-hdr";
    Vp9Frame = 0x261, "vp9-frame";
    HevcSps = 0x270, "hevc-sps";
    HevcPps = 0x271, "hevc-pps";
    HevcSliceParams = 0x272, "hevc-slice-params";
    HevcScalingMatrix = 0x273, "hevc-scaling-matrix";
    HevcDecodeParams = 0x274, "hevc-decode-params";
    Av1Sequence = 0x280, "av1-sequence";
    Av1TileGroupEntry = 0x281, "av1-tile-group-entry";
    Av1Frame = 0x282, "av1-frame";
    Av1FilmGrain = 0x283, "av1-film-grain";
}

impl Kind {
    /// The type with this number.
    #[cfg(not(MODULE))]
    pub fn from_number(number: u32) -> Option<Self> {
        let mut all = Self::ALL.iter().copied();
        all.find(|&kind| kind as u32 == number)
    }

    /// The least and the greatest number that an element holds, if it is one number.
    pub fn span(self) -> Option<(i64, i64)> {
        Some(match self {
            Self::Integer | Self::Boolean | Self::Menu | Self::IntegerMenu => {
                (i32::MIN.into(), i32::MAX.into())
            }
            // Programs show a mask with its top bit set as either of two numbers.
            Self::Bitmask => (i32::MIN.into(), u32::MAX.into()),
            Self::Integer64 => (i64::MIN, i64::MAX),
            Self::U8 => (0, u8::MAX.into()),
            Self::U16 => (0, u16::MAX.into()),
            Self::U32 => (0, u32::MAX.into()),
            _ => return None,
        })
    }

    /// Whether its value is the index of an item.
    pub fn is_menu(self) -> bool {
        matches!(self, Self::Menu | Self::IntegerMenu)
    }
}

/// Its [`Kind::name`].
impl Text for Kind {
    fn read(text: &str) -> Result<Self, Error<'_>> {
        let mut all = Self::ALL.iter().copied();
        all.find(|kind| kind.name().eq_ignore_ascii_case(text))
            .ok_or(Error::NotOneOf(text, Self::NAMES))
    }

    fn write(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.name())
    }
}
