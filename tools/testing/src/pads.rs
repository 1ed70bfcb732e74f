// SPDX-License-Identifier: GPL-2.0

//! The pad operations of the sensor and the scaler.

pub mod codes;
pub mod formats;
pub mod rectangles;
pub mod scaler_chain;
pub mod sizes;
pub mod states;

use viscam_testing::prelude::*;
use viscam_v4l::Pad;

/// The three pads of a camera's sub-devices, in one state.
#[derive(Clone, Copy)]
struct Pads<'a> {
    sensor: Pad<'a>,
    sink: Pad<'a>,
    source: Pad<'a>,
}

impl<'a> Pads<'a> {
    fn of(rig: &'a Rig, which: Which) -> Self {
        Self {
            sensor: rig.sensor.pad_in(which, 0),
            sink: rig.scaler.pad_in(which, 0),
            source: rig.scaler.pad_in(which, 1),
        }
    }

    fn all(self) -> [Pad<'a>; 3] {
        [self.sensor, self.sink, self.source]
    }

    /// The scaler's sink crop, compose rectangle and source crop.
    fn chain(self) -> Outcome<[Rect; 3]> {
        let source_crop = self.source.selection(V4L2_SEL_TGT_CROP)?;
        assert_eq!(self.source.format()?.size(), source_crop.size());
        Ok([
            self.sink.selection(V4L2_SEL_TGT_CROP)?,
            self.sink.selection(V4L2_SEL_TGT_COMPOSE)?,
            source_crop,
        ])
    }

    /// Gives every step of the scaler's chain a value of its own, as in [`CHAIN`].
    fn set_chain(self) -> Outcome {
        self.sink.set_crop(CHAIN[0])?;
        self.sink.set_compose(CHAIN[1])?;
        self.source.set_crop(CHAIN[2])?;
        assert_eq!(self.chain()?, CHAIN);
        Ok(())
    }
}

/// A chain in which no step passes the picture through.
const CHAIN: [Rect; 3] = [
    Rect::new(100, 50, 800, 600),
    Rect::sized(400, 300),
    Rect::new(20, 10, 320, 240),
];

/// Holds a fresh camera to `rule` in the TRY state, then in the ACTIVE one.
fn in_both_states(rule: impl Fn(Pads) -> Outcome) -> Outcome {
    let rig = Rig::new()?;
    [Which::Try, Which::Active]
        .into_iter()
        .try_for_each(|which| {
            eprintln!("in the {which:?} state:");
            rule(Pads::of(&rig, which))
        })
}
