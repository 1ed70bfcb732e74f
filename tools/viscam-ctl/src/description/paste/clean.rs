// SPDX-License-Identifier: GPL-2.0

//! Takes off what mail, logs, terminals and web pages do to a listing. Each line keeps its number.

use super::token::{self, Item};
use super::{graph, rpicam};
use crate::description::encoding;
use std::collections::HashMap;

/// Markup, each with what it stands for.
const MARKUP: &[(&str, &str)] = &[
    ("&nbsp;", " "),
    ("&#39;", "'"),
    ("&#039;", "'"),
    ("&#x27;", "'"),
    ("&apos;", "'"),
    ("&quot;", "\""),
    ("&gt;", ">"),
    ("&lt;", "<"),
    ("&amp;", "&"),
    ("\\_", "_"),
    ("\\[", "["),
    ("\\]", "]"),
    ("#011", " "),
    ("#012", " "),
    ("…", "..."),
    ("**", ""),
    ("`", " "),
];

const TAGS: [&str; 9] = [
    "br",
    "pre",
    "code",
    "p",
    "b",
    "details",
    "summary",
    "quote",
    "blockquote",
];

pub fn clean(text: &str) -> String {
    let text = encoding::plain(&without_escapes(text));
    let raw: Vec<_> = text.lines().collect();
    let lines: Vec<_> = raw.iter().map(|line| without_markup(line)).collect();
    let lines: Vec<_> = lines.iter().map(|line| without_marks(line)).collect();
    let prefixes = prefixes(&lines);
    let bare = lines.iter().map(|line| {
        let rests = prefixes.iter().filter_map(|shape| strip(line, shape));
        let rest = without_marks(rests.min_by_key(|it| it.len()).unwrap_or(line));
        rest.trim_end_matches([' ', '\t', '|', '│']).to_owned()
    });
    let mut lines: Vec<_> = bare.collect();
    mend_words(&raw, &mut lines);
    lines.join("\n")
}

/// Drops a terminal's colours, and any other control characters.
fn without_escapes(text: &str) -> String {
    let mut pieces = text.split("\x1b[");
    let first = pieces.next();
    let others = pieces.map(|piece| {
        let rest = piece.trim_start_matches(|c: char| c.is_ascii_digit() || ";?".contains(c));
        rest.strip_prefix(char::is_alphabetic).unwrap_or(rest)
    });
    let chars = first.into_iter().chain(others).flat_map(str::chars);
    chars
        .filter(|c| c.is_whitespace() || !c.is_control())
        .collect()
}

fn without_markup(line: &str) -> String {
    let fence = without_marks(line).strip_prefix(['`', '~']);
    let language = fence.map(|it| it.trim_matches(['`', '~', ' ']));
    if language.is_some_and(|it| it.chars().all(|c| c.is_ascii_lowercase() || c == '-')) {
        return String::new();
    }
    let mut line = line.to_owned();
    // A program has logged the whole listing as one string.
    if line.contains("\\n\\t") || line.contains("\\n ") {
        line = line
            .replace("\\n", " ")
            .replace("\\t", " ")
            .replace("\\'", "'");
    }
    if line.contains('<') || line.contains("code]") {
        for tag in TAGS {
            for form in ["<T>", "</T>", "<T/>", "<T />", "[T]", "[/T]"] {
                line = line.replace(&form.replace('T', tag), " ");
            }
        }
    }
    if line.contains(['&', '\\', '#', '…', '*', '`']) {
        for (markup, plain) in MARKUP {
            line = line.replace(markup, plain);
        }
    }
    line
}

/// Drops the marks of quotes, comments, tables and diffs.
fn without_marks(mut line: &str) -> &str {
    loop {
        line = line.trim_start_matches([' ', '\t', '>', '#', '|', '│', '+', '*', ';']);
        match line.strip_prefix("//") {
            Some(rest) => line = rest,
            None => return line,
        }
    }
}

/// Where in a line the first thing is that nothing but a listing or a graph has.
pub fn first_landmark(line: &str) -> Option<usize> {
    let finders = [
        token::first_landmark,
        graph::first_landmark,
        rpicam::first_landmark,
    ];
    finders.into_iter().filter_map(|find| find(line)).min()
}

/// What logs put before the lines of the listing, with a 0 for each number and no white space.
fn prefixes(lines: &[&str]) -> Vec<String> {
    let (mut counts, mut all) = (HashMap::<String, usize>::new(), 0);
    for line in lines {
        if let Some(at) = first_landmark(line) {
            *counts.entry(shape(&line[..at])).or_default() += 1;
            all += 1;
        }
    }
    // The end of a wrapped line can come before a landmark as well.
    let ends = ["fps", "Discrete", "default=", "value=", "flags=", "crop]"];
    let is_prefix =
        |shape: &str| !["", "0x0"].contains(&shape) && !ends.iter().any(|end| shape.contains(end));
    counts.retain(|shape, count| *count >= (all / 4).max(2) && is_prefix(shape));
    counts.into_keys().collect()
}

fn shape(prefix: &str) -> String {
    let (mut shape, mut in_number) = (String::new(), false);
    for c in prefix.chars() {
        match c {
            '0'..='9' if in_number => {}
            '0'..='9' => shape.push('0'),
            c if c.is_whitespace() => {}
            c => shape.push(c),
        }
        in_number = c.is_ascii_digit();
    }
    shape
}

fn strip<'a>(line: &'a str, shape: &str) -> Option<&'a str> {
    shape.chars().try_fold(line, |rest, c| match c {
        '0' => {
            let rest = rest
                .trim_start()
                .strip_prefix(|c: char| c.is_ascii_digit())?;
            Some(rest.trim_start_matches(|c: char| c.is_ascii_digit()))
        }
        c => rest.trim_start().strip_prefix(c),
    })
}

/// Joins the lines that a terminal broke at its edge, in the middle of a word or a number.
fn mend_words(raw: &[&str], lines: &mut [String]) {
    let width = |line: &str| {
        let advance = |column: usize, c| {
            if c == '\t' {
                (column | 7) + 1
            } else {
                column + 1
            }
        };
        line.chars().fold(0, advance)
    };
    let listed = raw.iter().filter(|it| first_landmark(it).is_some());
    let edge = listed.map(|it| width(it)).max().unwrap_or(0);
    let is_whole = |text: &str| {
        let mut items = token::tokens(text).map(|it| it.item);
        items.all(|it| !matches!(it, Item::Other | Item::Broken(_) | Item::Field(_)))
            || graph::is_whole(text)
            || rpicam::is_whole(text)
    };
    for first in 0..raw.len() {
        let goes_on = |&next: &usize| {
            edge >= 40 && width(raw[next - 1]) == edge && first_landmark(&lines[next]) != Some(0)
        };
        let breaks = (first + 1..raw.len()).take(4).take_while(goes_on).count();
        for last in (first + 1..=first + breaks).rev() {
            let mut joined = lines[first].clone();
            for next in first + 1..=last {
                let is_apart = raw[next - 1].ends_with(' ') || raw[next].starts_with([' ', '\t']);
                joined.extend([if is_apart { " " } else { "" }, &lines[next]]);
            }
            let is_broken =
                joined.contains("value='") || !is_whole(&lines[first..=last].join("\n"));
            if is_broken && is_whole(&joined) {
                lines[first..=last].fill(String::new());
                lines[first] = joined;
                break;
            }
        }
    }
}
