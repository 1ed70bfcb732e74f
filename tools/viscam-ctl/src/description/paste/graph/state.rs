// SPDX-License-Identifier: GPL-2.0

//! What media-ctl prints between the brackets of a pad.

use super::super::cursor::{is_word, Cursor};
use crate::description::colorimetry::{self, Field};
use viscam_model::description::{Fraction, Text};
use viscam_model::v4l2::bus::BusCode;
use viscam_model::v4l2::colorimetry::{colorspace, Colorimetry};
use viscam_model::v4l2::geometry::{Rect, Size, Target};

/// `MEDIA_BUS_FMT_METADATA_FIXED`, for which media-ctl has no name.
pub const METADATA_FIXED: BusCode = BusCode(0x7001);

/// The selection targets that it prints, in its order.
pub const TARGETS: [(&str, Target); 4] = [
    ("crop.bounds", Target::CropBounds),
    ("crop", Target::Crop),
    ("compose.bounds", Target::ComposeBounds),
    ("compose", Target::Compose),
];

const COLOURS: [(&str, &Field); 4] = [
    ("colorspace", &colorimetry::COLORSPACE),
    ("xfer", &colorimetry::XFER_FUNC),
    ("ycbcr", &colorimetry::ENCODING),
    ("quantization", &colorimetry::QUANTIZATION),
];

/// Its words for colours that differ from those of description files.
const COLOUR_WORDS: [(&str, &str); 3] = [
    ("full-range", "full"),
    ("lim-range", "limited"),
    ("adobergb", "oprgb"),
];

const FIELDS: &str = "any none top bottom interlaced seq-tb seq-bt alternate interlaced-tb \
    interlaced-bt unknown";

/// The names that old versions have for codes, where they are more than the code's first word.
const OLD_NAMES: [(&str, &str); 15] = [
    ("YUYV", "YUYV8_1X16"),
    ("YUYV2X8", "YUYV8_2X8"),
    ("YUYV1_5X8", "YUYV8_1_5X8"),
    ("UYVY", "UYVY8_1X16"),
    ("UYVY2X8", "UYVY8_2X8"),
    ("UYVY1_5X8", "UYVY8_1_5X8"),
    ("VUY24", "VUY8_1X24"),
    ("AYUV32", "AYUV8_1X32"),
    ("RBG24", "RBG888_1X24"),
    ("RGB32", "RGB888_1X32_PADHI"),
    ("ARGB32", "ARGB8888_1X32"),
    ("Y8", "Y8_1X8"),
    ("Y10", "Y10_1X10"),
    ("Y12", "Y12_1X12"),
    ("METADATA_8", "META_8"),
];

/// The state of one stream of a pad.
#[derive(Clone, Debug)]
pub struct State {
    pub line: usize,
    pub stream: u32,
    /// The code, or else the name that stands for none that viscam knows.
    pub code: Result<BusCode, String>,
    pub size: Size,
    pub interval: Option<Fraction>,
    pub field: Option<&'static str>,
    /// The numbers of [`COLOURS`]. `Some(None)` is one that was printed as `unknown`.
    pub colours: [Option<Option<u32>>; 4],
    /// The rectangles of [`TARGETS`].
    pub rects: [Option<Rect>; 4],
}

/// One thing that follows the format.
pub enum Property {
    Field(&'static str),
    Colour(usize, Option<u32>),
    Rect(usize, Rect),
}

fn code(name: &str) -> Result<BusCode, String> {
    let renamed = OLD_NAMES.iter().find(|it| it.0 == name).map(|it| it.1);
    let mosaic = || {
        let mut codes = BusCode::all().filter(|it| it.order.is_some());
        let is_it = |own: &str| own.rsplit_once("_1X").is_some_and(|it| it.0 == name);
        codes.find(|it| is_it(it.name)).map(|it| it.code)
    };
    let known = BusCode::read(renamed.unwrap_or(name)).ok();
    known.or_else(mosaic).ok_or_else(|| name.to_owned())
}

fn rect(cursor: &mut Cursor) -> Option<Rect> {
    // Old versions print a negative coordinate as if it had no sign.
    let coordinate = |it: &mut Cursor| it.integer().map(|it| it as i32);
    let left = cursor.eat("(").and_then(|()| coordinate(cursor))?;
    let top = cursor.eat(",").and_then(|()| coordinate(cursor))?;
    let size = cursor.eat(")/").and_then(|()| cursor.pair("x"))?;
    Some(Rect::new(left, top, size.width, size.height))
}

impl State {
    pub fn new(code: Result<BusCode, String>, size: Size) -> Self {
        Self {
            line: 0,
            stream: 0,
            code,
            size,
            interval: None,
            field: None,
            colours: [None; 4],
            rects: [None; 4],
        }
    }

    /// `fmt:CODE/SIZE@INTERVAL`. The oldest versions print `CODE SIZE`, and then the crop.
    pub fn read(cursor: &mut Cursor) -> Option<Self> {
        let is_keyed = cursor.eat("fmt:").is_some();
        let code = code(cursor.run(is_word)?);
        if is_keyed {
            cursor.eat("/")?;
        }
        let mut state = Self::new(code, cursor.pair("x")?);
        state.interval = cursor.attempt(|it| {
            let terms = it.eat("@").and_then(|()| it.pair("/"))?;
            Some(Fraction::new(terms.width, terms.height))
        });
        state.rects[1] = cursor.attempt(rect);
        Some(state)
    }

    /// Returns whether it did not have the property yet.
    pub fn add(&mut self, property: Property) -> bool {
        fn fill<T>(slot: &mut Option<T>, value: T) -> bool {
            let is_free = slot.is_none();
            slot.get_or_insert(value);
            is_free
        }
        match property {
            Property::Field(field) => fill(&mut self.field, field),
            Property::Colour(index, number) => fill(&mut self.colours[index], number),
            Property::Rect(index, rect) => fill(&mut self.rects[index], rect),
        }
    }

    pub fn rect(&self, target: Target) -> Option<Rect> {
        self.rects[TARGETS.iter().position(|it| it.1 == target)?]
    }

    /// Whether its code is one that holds a picture.
    pub fn is_picture(&self) -> bool {
        self.code.as_ref().is_ok_and(|it| it.pixels().is_some())
    }

    /// Whether its format is that of data. A code with no picture may be a vendor's own for pixels,
    /// or that of a pad that nobody has set yet.
    pub fn is_data(&self) -> bool {
        let is_line = (1..Size::MIN.height).contains(&self.size.height);
        let is_meta = self.code.as_ref().is_ok_and(|it| it.is_metadata());
        is_meta || (is_line && !self.is_picture())
    }

    /// Whether a relay could make `other` of it.
    pub fn is_like(&self, other: &Self) -> bool {
        self.size == other.size
            && match (&self.code, &other.code) {
                (Ok(own), Ok(other)) => own.is_like(*other),
                (own, other) => own.is_err() && other.is_err(),
            }
    }

    /// A field that is not printed is 0. For years media-ctl had no name for the raw colorspace.
    pub fn colorimetry(&self) -> Colorimetry {
        let mut colorimetry = Colorimetry::UNCHANGED;
        for ((_, field), number) in COLOURS.iter().zip(self.colours) {
            *(field.of)(&mut colorimetry) = number.flatten().unwrap_or(0);
        }
        if self.colours[0] == Some(None) {
            colorimetry.colorspace = colorspace::RAW;
        }
        colorimetry
    }

    pub fn set_colorimetry(&mut self, mut colorimetry: Colorimetry) {
        self.colours = COLOURS.map(|(_, field)| Some(Some(*(field.of)(&mut colorimetry))));
    }

    /// Each key that a pad can have, with its value if this has one.
    pub fn words(&self) -> Vec<(&'static str, Option<String>)> {
        let code = match &self.code {
            Ok(code) if code.row().is_some() && *code != METADATA_FIXED => code.to_string(),
            Ok(_) => "unknown".into(),
            Err(name) => name.clone(),
        };
        let mut words = vec![
            ("fmt", Some(format!("{code}/{}", self.size))),
            ("interval", self.interval.map(|it| it.to_string())),
            (
                "field",
                self.field.filter(|&it| it != "any").map(Into::into),
            ),
        ];
        words.extend(COLOURS.iter().zip(self.colours).map(|((key, field), it)| {
            let name = |it: Option<u32>| it.and_then(|it| field.name(it)).unwrap_or("unknown");
            (
                *key,
                it.filter(|&it| it != Some(0)).map(|it| name(it).into()),
            )
        }));
        let show = |it: Rect| format!("({},{})/{}", it.left, it.top, it.size());
        words.extend((TARGETS.iter().zip(self.rects)).map(|((key, _), it)| (*key, it.map(show))));
        words
    }
}

impl Property {
    /// `KEY:VALUE`.
    pub fn read(cursor: &mut Cursor) -> Option<Self> {
        let key = cursor.run(|c| c.is_ascii_lowercase() || c == '.')?;
        cursor.eat(":")?;
        if let Some(index) = TARGETS.iter().position(|it| it.0 == key) {
            return Some(Self::Rect(index, rect(cursor)?));
        }
        let word = cursor.run(|c| is_word(c) || c == '-')?;
        if key == "field" {
            return FIELDS.split(' ').find(|&it| it == word).map(Self::Field);
        }
        let index = COLOURS.iter().position(|it| it.0 == key)?;
        let number = match COLOUR_WORDS.iter().find(|it| it.0 == word) {
            _ if word == "unknown" => None,
            _ if word == "default" => Some(0),
            Some((_, name)) => Some(COLOURS[index].1.by_name(name)?),
            // A description file's word for a range is the start of media-ctl's.
            None if key == "quantization" => return None,
            None => Some(COLOURS[index].1.by_name(word)?),
        };
        Some(Self::Colour(index, number))
    }
}
