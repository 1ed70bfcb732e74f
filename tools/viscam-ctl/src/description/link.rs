// SPDX-License-Identifier: GPL-2.0

//! A link in the words of media-ctl: `"sensor":0 -> "csi":0 [ENABLED,IMMUTABLE]`.

use super::{names::Names, part::excerpt};
use anyhow::{anyhow, bail, Context, Result};
use viscam_model::description::{End, Fields, Link};

/// Stands in place of the flags of a link between two entities, which has no pads.
const ANCILLARY: &str = "ANCILLARY";

const EXPECTED: &str =
    r#"expected a link such as "sensor":0 -> "csi":0 [ENABLED], or "sensor" -> "lens" [ANCILLARY]"#;

pub fn show(link: &Link, names: &Names) -> String {
    let [from, to] = [link.from, link.to].map(|end| names.show(end.entity));
    if link.is_ancillary {
        return format!("{from} -> {to} [{ANCILLARY}]");
    }
    let flags = link.show("flags").to_string();
    let flags = flags.to_uppercase().replace(' ', ",");
    format!("{from}:{} -> {to}:{} [{flags}]", link.from.pad, link.to.pad)
}

/// A link with no brackets is enabled. They may also hold a number, as for `media-ctl --links`.
pub fn read(text: &str, names: &Names) -> Result<Link> {
    let (from, from_pad, rest) = read_end(text, names)?;
    let (to, to_pad, rest) = read_end(rest.strip_prefix("->").context(EXPECTED)?, names)?;
    let flags = rest.strip_prefix('[').and_then(|it| it.strip_suffix(']'));
    let flags = flags.or(rest.is_empty().then_some("enabled"));
    let flags = flags.context(EXPECTED)?.trim();
    match (from_pad, to_pad, flags.eq_ignore_ascii_case(ANCILLARY)) {
        (None, None, true) => Ok(Link::ancillary(from, to)),
        (Some(from_pad), Some(to_pad), false) => {
            let mut link = Link::new(End::new(from, from_pad), End::new(to, to_pad), 0);
            let set = link.set("flags", flags.as_bytes());
            set.map_err(|error| anyhow!("{error}"))?;
            Ok(link)
        }
        _ => bail!(EXPECTED),
    }
}

/// The index of the entity that `text` begins with, its pad if it has one, and the rest.
fn read_end<'a>(text: &'a str, names: &Names) -> Result<(usize, Option<usize>, &'a str)> {
    let text = text.trim_start();
    let (entity, rest) = match text.chars().next() {
        Some(quote @ ('"' | '\'')) => {
            let (name, rest) = text[1..].split_once(quote).context(EXPECTED)?;
            (names.by_name(name)?, rest)
        }
        _ => {
            let quoteless =
                || format!("{} begins with no name in quotes, and no id", excerpt(text));
            let (id, rest) = number(text).with_context(quoteless)?;
            (names.by_id(id)?, rest)
        }
    };
    match rest.trim_start().strip_prefix(':') {
        Some(rest) => {
            let (pad, rest) = number(rest.trim_start()).context(EXPECTED)?;
            Ok((entity, Some(pad as usize), rest.trim()))
        }
        None => Ok((entity, None, rest.trim())),
    }
}

fn number(text: &str) -> Option<(u32, &str)> {
    let (digits, rest) = text.split_at(text.bytes().take_while(u8::is_ascii_digit).count());
    Some((digits.parse().ok()?, rest))
}
