// SPDX-License-Identifier: GPL-2.0

//! Reads a route, which `media-ctl -p` and `v4l2-ctl --get-routing` print alike.

use super::cursor::{is_word, Cursor};
use crate::description::routes::Listed;
use viscam_model::description::{PadStream, Route};

/// `PAD/STREAM -> PAD/STREAM [FLAGS]`. One with `[0]` or `[1]` is not listed, but part of a command.
pub fn read(cursor: &mut Cursor) -> Option<Listed> {
    let end = |it: &mut Cursor| {
        let pair = it.pair("/")?;
        Some(PadStream::new(pair.width as usize, pair.height))
    };
    let (sink, source) = (end(cursor)?, cursor.eat("->").and_then(|()| end(cursor))?);
    cursor.eat("[")?;
    let (mut is_active, mut others) = (false, Vec::new());
    for _ in 0..8 {
        match cursor.run(is_word).map(str::to_uppercase).as_deref() {
            None => break,
            Some("0" | "1") => return None,
            Some("ACTIVE" | "ENABLED") => is_active = true,
            Some("INACTIVE") => {}
            Some(other) => others.push(other.replace("0X", "0x")),
        }
        cursor.eat(",");
    }
    cursor.eat("]")?;
    Some(Listed {
        route: Route {
            sink,
            source,
            is_active,
        },
        other_flags: others.join(","),
    })
}
