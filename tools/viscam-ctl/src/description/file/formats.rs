// SPDX-License-Identifier: GPL-2.0

//! Reads the tables `[[format]]`.

use super::entry::Entry;
use crate::description::part::{excerpt, Located, Tally};
use crate::description::{colorimetry, fourcc, rate};
use crate::parse;
use anyhow::Result;
use viscam_model::description::Error;
use viscam_model::description::{limits, Format, Fraction, FrameSize, Intervals, Sizes, Text};

const KEYS: [&str; 7] = [
    "fourcc",
    "name",
    "flags",
    "bits_per_pixel",
    "sizes",
    "fps",
    "intervals",
];
const SIZE_KEYS: [&str; 3] = ["size", "fps", "intervals"];

pub fn read(tables: &Entry, tally: &mut Tally) -> Result<Vec<Located<Format>>> {
    let tables = tables.items();
    tables.iter().map(|it| read_format(it, tally)).collect()
}

fn read_format(table: &Entry, tally: &mut Tally) -> Result<Located<Format>> {
    tally.format().map_err(|error| table.error(error))?;
    let entries = table.table("[[format]]")?;
    let keys = KEYS.into_iter().chain(colorimetry::FIELDS.map(|it| it.key));
    let named = required(table, &entries, keys, "fourcc = \"YUYV\"")?;
    let fourcc = fourcc::read(&named.text()?).map_err(|error| named.error(error))?;
    let mut format = Located::new(fourcc::plain_format(fourcc), table.origin());
    let intervals = read_intervals(&entries)?.unwrap_or(Intervals::NONE);
    for entry in &entries {
        format.lines.insert(entry.key.into(), entry.line());
        let field = colorimetry::FIELDS.iter().find(|it| it.key == entry.key);
        match (entry.key, field) {
            (_, Some(field)) => {
                let number = field.read(&entry.text()?);
                *(field.of)(&mut format.item.colorimetry) = number.map_err(|it| entry.error(it))?
            }
            ("fps" | "intervals", _) if entries.iter().all(|it| it.key != "sizes") => {
                return Err(entry.error("the format has no sizes for it to apply to"))
            }
            ("fourcc" | "fps" | "intervals", _) => {}
            ("sizes", _) => {
                for (index, item) in entry.items().iter().enumerate() {
                    tally.size().map_err(|error| item.error(error))?;
                    format.lines.insert(format!("size.{index}"), item.line());
                    format.item.sizes.push(read_size(item, &intervals)?);
                }
            }
            _ => entry.set(&mut format.item, &entry.joined(" ")?)?,
        }
    }
    Ok(format)
}

/// Checks that each entry has one of `keys`, and returns the one with the first of them.
fn required<'a, 'b>(
    table: &Entry,
    entries: &'a [Entry<'b>],
    keys: impl Iterator<Item = &'static str>,
    example: &str,
) -> Result<&'a Entry<'b>> {
    let keys: Vec<_> = keys.collect();
    if let Some(entry) = entries.iter().find(|it| !keys.contains(&it.key)) {
        return Err(entry.unknown(keys));
    }
    let entry = entries.iter().find(|it| it.key == keys[0]);
    entry.ok_or_else(|| table.error(format!("it has no {}, such as {example}", keys[0])))
}

fn read_size(item: &Entry, usual: &Intervals) -> Result<FrameSize> {
    let (size, intervals) = if item.is_table() {
        let entries = item.table("")?;
        let size = required(item, &entries, SIZE_KEYS.into_iter(), "size = \"640x480\"")?;
        (*size, read_intervals(&entries)?)
    } else {
        (*item, None)
    };
    let text = size.text()?;
    let text = parse::size(&text).map_or(text, |size| size.to_string());
    Ok(FrameSize::new(
        Sizes::read(text.trim()).map_err(|error| size.error(error))?,
        intervals.unwrap_or_else(|| usual.clone()),
    ))
}

/// What `fps` or `intervals` among `entries` say, if either is there.
fn read_intervals(entries: &[Entry]) -> Result<Option<Intervals>> {
    let find = |key| entries.iter().find(|it| it.key == key);
    match (find("fps"), find("intervals")) {
        (None, None) => Ok(None),
        (Some(_), Some(entry)) => Err(entry.error("give either this or fps")),
        (None, Some(entry)) => Intervals::read(entry.joined(" ")?.trim())
            .map(Some)
            .map_err(|error| entry.error(error)),
        (Some(entry), None) => {
            let rates = entry.items();
            if rates.len() > limits::INTERVALS {
                return Err(entry.error(Error::TooMany("rates of one size", limits::INTERVALS)));
            }
            let intervals: Result<_> = rates.iter().map(read_rate).collect();
            Ok(Some(Intervals::Discrete(intervals?)))
        }
    }
}

fn read_rate(item: &Entry) -> Result<Fraction> {
    let text = item.text()?;
    let exact = Fraction::read(&text).map(|it| Fraction::new(it.denominator, it.numerator));
    let rounded = || {
        let rate = text.parse().ok().filter(|it| (0.001..1e9).contains(it))?;
        rate::recover(rate, None)
    };
    exact.ok().or_else(rounded).ok_or_else(|| {
        let text = excerpt(&text);
        item.error(format!(
            "{text} is not a rate above 0 such as 30, 7.5 or \"30000/1001\""
        ))
    })
}
