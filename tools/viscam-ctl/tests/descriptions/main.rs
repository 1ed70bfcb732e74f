// SPDX-License-Identifier: GPL-2.0

//! Description files and pastes, read as `viscam-ctl` reads them.

mod boards;
mod command;
mod files;
mod graphs;
mod listing;
mod manglings;
mod media_ctl;
mod pastes;
mod printed;
mod reference;
mod round_trip;
mod routes;
mod rpicam;
mod sensors;
mod subdevs;

use viscam_ctl::description::Described;

/// A webcam, as `v4l2-ctl --all --list-formats-ext --list-ctrls-menus` prints it.
const WEBCAM: &str = include_str!("webcam.txt");

/// A board, as `media-ctl -p` prints it.
const BOARD: &str = include_str!("board.txt");

/// A board with routes and internal pads, whose long lines a mail program has wrapped.
const ROUTED: &str = include_str!("routed.txt");

/// Two cameras, as `rpicam-hello --list-cameras -v` prints them.
const CAMERAS: &str = include_str!("cameras.txt");

#[track_caller]
fn read(text: &str) -> Described {
    match Described::read("input", text.as_bytes()) {
        Ok(described) => described,
        Err(error) => panic!("{error:#}\n{text}"),
    }
}

#[track_caller]
fn refusal(text: &str) -> String {
    format!(
        "{:#}",
        Described::read("input", text.as_bytes()).unwrap_err()
    )
}

fn notes(described: &Described) -> String {
    let lines = described.notes.iter().map(|note| format!("{note}\n"));
    lines.collect()
}

#[track_caller]
fn assert_has(text: &str, parts: &[&str]) {
    for part in parts {
        assert!(text.contains(part), "{part:?} is not in:\n{text}");
    }
}
