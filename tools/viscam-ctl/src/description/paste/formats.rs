// SPDX-License-Identifier: GPL-2.0

//! Gathers the formats of a paste, with their sizes and intervals.

use super::token::{Rates, Rounded};
use crate::description::part::{fitted, Located, Note, Origin, Tally};
use crate::description::{fourcc, rate};
use anyhow::Result;
use viscam_model::description::Error;
use viscam_model::description::{
    limits, Format, FormatFlags, FourCc, Fraction, FrameSize, Intervals, Sizes, Text,
};
use viscam_model::v4l2::pixel::PixelFormat;

type List = Vec<Located<Format>>;

/// How deep in a list the last line was.
#[derive(Clone, Copy, Default, PartialEq, PartialOrd)]
pub enum Depth {
    #[default]
    Outside,
    Format,
    Size,
}

#[derive(Default)]
pub struct Formats {
    /// A paste can have the list more than once.
    earlier: Vec<List>,
    list: List,
    last_index: Option<u32>,
    depth: Depth,
    tally: Tally,
    pub notes: Vec<Note>,
}

impl Formats {
    pub fn begin_list(&mut self) {
        if !self.list.is_empty() {
            self.earlier.push(std::mem::take(&mut self.list));
        }
        (self.last_index, self.depth, self.tally) = Default::default();
    }

    /// What follows does not belong to anything deeper than `depth`.
    pub fn leave_to(&mut self, depth: Depth) {
        if self.depth > depth {
            self.depth = depth;
        }
    }

    /// The format that sizes now belong to.
    pub fn open(&self) -> Option<FourCc> {
        let last = self.list.last().filter(|_| self.depth >= Depth::Format);
        last.map(|it| it.item.fourcc)
    }

    /// The next format has this index.
    pub fn index(&mut self, origin: &Origin, index: u32) {
        if self.last_index.is_some_and(|last| index <= last) {
            self.begin_list();
        }
        let expected = self.last_index.map_or(0, |last| last + 1);
        if index > expected {
            let missing = match index - expected {
                1 => format!("format {expected} is"),
                _ => format!("formats {expected} to {} are", index - 1),
            };
            let text = format!("{missing} missing before this; the others move up");
            self.notes.push(origin.note(text));
        }
        self.last_index = Some(index);
        self.depth = Depth::Outside;
    }

    /// `about` is its name and then its flags, between commas.
    pub fn format(&mut self, origin: Origin, fourcc: FourCc, about: &str) -> Result<()> {
        self.tally.format().map_err(|error| origin.error(error))?;
        self.list.push(Located::new(format(fourcc, about), origin));
        self.depth = Depth::Format;
        Ok(())
    }

    /// The old layout has the name on a line of its own.
    pub fn name(&mut self, name: &str) {
        let last = self.list.last_mut().filter(|_| self.depth == Depth::Format);
        if let Some(last) = last.filter(|it| !fourcc::is_known(it.item.fourcc)) {
            last.item.name = fitted(name);
        }
    }

    pub fn size(&mut self, origin: &Origin, sizes: Sizes) -> Result<()> {
        let bounds = sizes.bounds();
        if bounds
            .iter()
            .any(|it| it.width.max(it.height) > u16::MAX.into())
        {
            self.leave_to(Depth::Format);
            let text = format!("a side can be at most {}; left out", u16::MAX);
            self.notes.push(origin.note(text));
            return Ok(());
        }
        if self.depth == Depth::Outside {
            let text = "this size has no format before it; assumed YUYV";
            self.notes.push(origin.note(text));
            self.format(origin.clone(), FourCc(PixelFormat::YUYV.fourcc), "")?;
        }
        self.tally.size().map_err(|error| origin.error(error))?;
        if let Some(Located { item, lines, .. }) = self.list.last_mut() {
            lines.extend(
                origin
                    .line
                    .map(|it| (format!("size.{}", item.sizes.len()), it)),
            );
            item.sizes.push(FrameSize::new(sizes, Intervals::NONE));
        }
        self.depth = Depth::Size;
        Ok(())
    }

    pub fn rates(&mut self, origin: &Origin, rates: Rates) -> Result<()> {
        let mut note = |text: String| self.notes.push(origin.note(text));
        let format = self.list.last_mut().filter(|_| self.depth == Depth::Size);
        let Some(size) = format.and_then(|it| it.item.sizes.last_mut()) else {
            note("this interval has no size before it; left out".into());
            return Ok(());
        };
        match (intervals(rates, &mut note), &mut size.intervals) {
            (None, _) => note("no interval has these numbers; left out".into()),
            (Some(Intervals::Discrete(more)), Intervals::Discrete(listed)) => {
                listed.extend(more);
                if listed.len() > limits::INTERVALS {
                    let what = "intervals of one size";
                    return Err(origin.error(Error::TooMany(what, limits::INTERVALS)));
                }
            }
            (Some(range), so_far) if so_far.is_empty() => *so_far = range,
            _ => note("a size has either a list of intervals or one range; left out".into()),
        }
        Ok(())
    }

    /// The first list, unless a later one says the same and more.
    pub fn finish(mut self) -> (List, Vec<Note>) {
        self.begin_list();
        let covers = |whole: &List, part: &List| {
            whole.len() >= part.len()
                && whole.iter().zip(part).all(|(whole, part)| {
                    let (whole, part) = (&whole.item, &part.item);
                    whole.fourcc == part.fourcc && whole.sizes.starts_with(&part.sizes)
                })
        };
        let mut best = List::new();
        for list in self.earlier {
            if covers(&list, &best) {
                best = list;
            } else if !covers(&best, &list) {
                let text = "another list of formats begins here, and is left out; \
                            paste it alone to make it";
                self.notes.push(list[0].origin.note(text));
            }
        }
        self.notes.extend(gaps(&best));
        (best, self.notes)
    }
}

/// The format with this fourcc, and with the name and the flags in `about`.
pub fn format(fourcc: FourCc, about: &str) -> Format {
    let mut format = fourcc::plain_format(fourcc);
    let about = about.split_whitespace().collect::<Vec<_>>().join(" ");
    let mut name = about.as_str();
    while !name.is_empty() {
        let (before, last) = name.rsplit_once(',').unwrap_or(("", name));
        let last = last.replace("csc-hsv", "csc-ycbcr");
        let is_flag = |word: &str| word.starts_with("0x") || FormatFlags::NAMES.contains(&word);
        match FormatFlags::read(last.trim()) {
            Ok(flags) if last.split_whitespace().all(is_flag) => format.flags.0 |= flags.0,
            _ => break,
        }
        name = before;
    }
    if !fourcc::is_known(fourcc) {
        format.name = fitted(name);
    }
    format
}

fn intervals(rates: Rates, note: &mut impl FnMut(String)) -> Option<Intervals> {
    Some(match rates {
        Rates::Discrete(rate) => Intervals::Discrete(vec![interval(rate, note)?]),
        Rates::Range(min, max, step) => {
            let (min, max) = (interval(min, note)?, interval(max, note)?);
            match step {
                Some(step) => Intervals::Stepwise(min, max, rate::recover_step(step, min)?),
                None => Intervals::Continuous(min, max),
            }
        }
    })
}

pub fn interval(rounded: Rounded, note: &mut impl FnMut(String)) -> Option<Fraction> {
    let Rounded { seconds, fps } = rounded;
    if let Some(exact) = fps.and_then(|fps| rate::recover(fps, seconds)) {
        return Some(exact);
    }
    let (guess, cause) = match fps {
        Some(fps) => (rate::recover(fps, None)?, "the time and the rate disagree"),
        None => {
            let guess = rate::recover_step(seconds?, Fraction::new(1, 30))?;
            (guess, "the rate is missing")
        }
    };
    note(format!("{cause}; assumed {} fps", rate::short(guess)));
    Some(guess)
}

/// One note for the formats with no sizes, and one for the sizes with no rates.
fn gaps(list: &List) -> impl Iterator<Item = Note> {
    let more = |count: usize| match count {
        0 => String::new(),
        count => format!(" and {count} more"),
    };
    let mut bare = list.iter().filter(|it| it.item.sizes.is_empty());
    let sizes = bare.next().map(|first| {
        first.origin.note(format!(
            "no sizes are listed for {}{}; assumed any size, at any rate \
             (v4l2-ctl --list-formats-ext lists them)",
            first.item.fourcc,
            more(bare.count())
        ))
    });
    let mut bare = list.iter().flat_map(|format| {
        let sizes = format.item.sizes.iter().enumerate();
        let sizes = sizes.filter(|(_, it)| it.intervals.is_empty());
        sizes.map(move |(index, _)| format.origin_of(&format!("size.{index}")))
    });
    let rates = bare.next().map(|first| {
        let more = more(bare.count());
        first.note(format!(
            "no rates are listed for this size{more}; assumed any, and 30 fps at first"
        ))
    });
    sizes.into_iter().chain(rates)
}
