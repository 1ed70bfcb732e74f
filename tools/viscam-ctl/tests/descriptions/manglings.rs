// SPDX-License-Identifier: GPL-2.0

//! What happens to a listing on its way into a bug report changes nothing.

use crate::{notes, read, BOARD, CAMERAS, ROUTED, WEBCAM};
use viscam_ctl::description::Described;

fn each_line(text: &str, change: impl Fn(usize, &str) -> String) -> String {
    let lines = text.lines().enumerate();
    lines
        .map(|(at, line)| change(at + 1, line) + "\n")
        .collect()
}

/// As a mail program wraps, between words.
pub fn wrapped(text: &str, width: usize) -> String {
    each_line(text, |_, line| {
        let mut lines = vec![String::new()];
        for word in line.split_inclusive(' ') {
            let is_full = lines.last().unwrap().len() + word.len() > width;
            lines.extend(is_full.then(String::new));
            *lines.last_mut().unwrap() += word;
        }
        lines.join("\n")
    })
}

/// As a terminal wraps, anywhere.
fn broken(text: &str, width: usize) -> String {
    each_line(text, |_, line| {
        let line = line.replace('\t', "        ");
        let pieces = line.as_bytes().chunks(width).map(String::from_utf8_lossy);
        pieces.collect::<Vec<_>>().join("\n")
    })
}

#[track_caller]
fn assert_same(text: &str, what: &str, bytes: impl AsRef<[u8]>) {
    let (found, wanted) = (Described::read("input", bytes.as_ref()), read(text));
    let found = found.unwrap_or_else(|error| panic!("{what}: {error}"));
    assert_eq!(found.file(), wanted.file(), "{what}: {}", notes(&found));
    assert_eq!(
        found.notes.len(),
        wanted.notes.len(),
        "{what}: {}",
        notes(&found)
    );
}

#[test]
fn prefixes_change_nothing() {
    for text in [WEBCAM, BOARD, ROUTED, CAMERAS] {
        for prefix in [
            "> ",
            ">> > ",
            "# ",
            "// ",
            "    ",
            "+",
            "- ",
            "camera_1  | ",
            "N\t",
            "N: ",
            "[  N.0N] ",
            "Mar  3 10:15:N host probe[812]: ",
            "2026-03-03T10:15:N.5Z [INFO] camera.py:88: ",
            "\x1b[32mI\x1b[0m/cam( N): ",
        ] {
            let changed = each_line(text, |at, line| prefix.replace('N', &at.to_string()) + line);
            assert_same(text, prefix, changed);
        }
    }
}

#[test]
fn fences_prompts_and_markup_change_nothing() {
    for text in [WEBCAM, BOARD, ROUTED, CAMERAS] {
        let command = "me@box:~$ sudo v4l2-ctl -d 2 --all \\\n";
        assert_same(
            text,
            "fence",
            format!("``` shell\n{command}{text}me@box:~$\n```"),
        );
        assert_same(text, "inline", format!("`{}`", text.trim()));
        assert_same(
            text,
            "html",
            format!("<pre>{}</pre>", text.replace('\'', "&#39;")),
        );
        assert_same(
            text,
            "markdown",
            text.replace('_', "\\_").replace('[', "\\["),
        );
        assert_same(
            text,
            "typography",
            text.replace('\'', "’").replace(' ', "\u{a0}"),
        );
    }
}

#[test]
fn white_space_and_wrapping_change_nothing() {
    for text in [WEBCAM, BOARD, ROUTED, CAMERAS] {
        let folded = |text: &str| text.split_whitespace().collect::<Vec<_>>().join(" ");
        assert_same(text, "unindented", each_line(text, |_, line| folded(line)));
        assert_same(text, "double-spaced", text.replace('\n', "\n\n"));
        assert_same(text, "one line", folded(text));
        assert_same(
            text,
            "a string",
            text.replace('\n', "\\n").replace('\t', "\\t"),
        );
        for width in 60..=100 {
            assert_same(text, &format!("wrapped at {width}"), wrapped(text, width));
            assert_same(
                text,
                &format!("broken at {width}"),
                broken(text, width + 10),
            );
        }
        assert_same(
            text,
            "quoted",
            format!("> {}", wrapped(text, 72).replace('\n', "\n> ")),
        );
    }
}

#[test]
fn encodings_change_nothing() {
    for text in [WEBCAM, BOARD, CAMERAS] {
        let marked = format!("\u{feff}{}", text.replace('\n', "\r\n"));
        assert_same(text, "CRLF and a mark", &marked);
        for own in [&marked, text] {
            for order in [u16::to_le_bytes, u16::to_be_bytes] {
                assert_same(
                    text,
                    "UTF-16",
                    Vec::from_iter(own.encode_utf16().flat_map(order)),
                );
            }
        }
    }
}

#[test]
fn a_paste_that_ends_anywhere_is_read_or_refused() {
    for (text, step, first) in [
        (WEBCAM, 1, 100),
        (BOARD, 7, 350),
        (ROUTED, 37, 350),
        (CAMERAS, 7, 80),
    ] {
        for end in (0..text.len()).step_by(step) {
            match Described::read("input", &text.as_bytes()[..end]) {
                Ok(described) => assert_eq!(read(&described.file()).draft, described.draft),
                Err(error) => assert!(end < first, "{end}: {error}"),
            }
        }
    }
}
