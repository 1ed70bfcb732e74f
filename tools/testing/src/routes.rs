// SPDX-License-Identifier: GPL-2.0

//! Sub-devices that carry several streams, and the routes that lead those through them.

pub mod embedded;
pub mod pasted;
pub mod paths;
pub mod serdes;
pub mod streams;
pub mod table;

use crate::graphs::{Board, Plan};
use viscam_testing::prelude::*;
use viscam_v4l::{Route, Subdev};

const RGB: u32 = MEDIA_BUS_FMT_RGB888_1X24;
pub const META_8: u32 = 0x8001;

/// Reads routes such as `0/0>2/0 1/0>2/1`. One that ends in `-` is not active.
pub fn routes(text: &str) -> Vec<Route> {
    let route = |word: &str| {
        let numbers = word.trim_end_matches('-').split(['/', '>']);
        let numbers = Vec::from_iter(numbers.map(|it| it.parse::<u32>().expect("a number")));
        Route {
            flags: u32::from(!word.ends_with('-')),
            ..Route::new((numbers[0], numbers[1]), (numbers[2], numbers[3]))
        }
    };
    text.split_whitespace().map(route).collect()
}

fn reroute(subdev: &Subdev, text: &str) -> Result<(), Errno> {
    subdev.set_routes(Which::Active, &routes(text)).map(drop)
}

/// Two sensors, whose frames "merge" puts on one link and "split" leads to a node each.
fn two_on_one_link() -> Plan {
    let mut plan = Plan::default();
    plan.sensor("left", &[("embedded_stream", "1")])
        .sensor("right", &[("pad.0/format", "RGB888_1X24/32x32")])
        .entity("merge", "relay", &[("routes", "0/0 -> 2/0\n1/0 -> 2/1")])
        .pads("merge", &["sink", "sink", "source"])
        .entity("split", "relay", &[("routes", "0/0 -> 1/0\n0/1 -> 2/0")])
        .pads("split", &["sink", "source", "source", "source"])
        .capture("first", &[])
        .capture("second", &[])
        .link("left:0", "merge:0", "enabled")
        .link("right:0", "merge:1", "enabled")
        .link("merge:2", "split:0", "enabled")
        .link("split:1", "first:0", "enabled")
        .link("split:2", "second:0", "enabled");
    plan
}

/// The size of one stream of an entity, in the ACTIVE state.
fn size(board: &Board, label: &str, (pad, stream): (u32, u32)) -> Result<Size, Errno> {
    Ok(board
        .subdev(label)?
        .pad(pad)
        .stream(stream)
        .format()?
        .size())
}
