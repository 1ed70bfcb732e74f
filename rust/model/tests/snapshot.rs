// SPDX-License-Identifier: GPL-2.0

//! A camera's state as a line of text.

use viscam_model::bus::Flips;
use viscam_model::colorimetry::Colorimetry;
use viscam_model::geometry::{Rect, Size};
use viscam_model::layout::{Layout, StridePolicy};
use viscam_model::picture::{Controls, Pattern, SolidColor, Tone};
use viscam_model::pipeline::{NodeFormat, Pipeline};
use viscam_model::pixel::PixelFormat;
use viscam_model::snapshot::Snapshot;

const SIZE: Size = Size::new(641, 481);
const PADDED: StridePolicy = StridePolicy {
    padding: 6,
    align: 64,
};

/// No two fields that could be mixed up are equal.
fn snapshot(layout: Layout) -> Snapshot {
    let csc = Colorimetry {
        colorspace: 10,
        xfer_func: 5,
        encoding: 6,
        quantization: 1,
    };
    let node = NodeFormat { layout, csc };
    let mut pipeline = Pipeline::feeding(&node);
    pipeline.scaler.sink_crop = Rect::new(2, 4, 600, 400);
    pipeline.scaler.source_crop = Rect::new(-6, 8, 200, 100);
    let controls = Controls {
        pattern: Pattern::GrayRamp,
        stamp: false,
        flips: Flips {
            horizontal: true,
            vertical: false,
        },
        exposure: 1500,
        gain: u32::MAX,
        solid: SolidColor {
            green_blue: 7,
            ..SolidColor::DEFAULT
        },
    };
    let mut tone = Tone::NEUTRAL;
    tone.set(0x0098_0900, -20, -64, 64, 0);
    tone.set(0x0098_0902, 90, 0, 100, 50);
    Snapshot {
        pipeline,
        node,
        controls,
        tone,
        has_scene: true,
    }
}

#[test]
fn a_snapshot_comes_back_from_its_line_in_every_format() {
    for format in PixelFormat::known() {
        let before = snapshot(Layout::exact(format, SIZE, &[0, 4096], PADDED));
        let line = format!("{before} later=1\n");
        assert_eq!(Snapshot::parse(&line), Some(before), "{line}");
    }
}

#[test]
fn an_opaque_frame_keeps_its_length() {
    for bits in [1, 12, 16, 33] {
        for is_compressed in [false, true] {
            let before = Layout::opaque(SIZE, bits, is_compressed, PADDED);
            let after = Snapshot::parse(&snapshot(before).to_string()).unwrap();
            assert_eq!(after.node.layout.format(), PixelFormat::OPAQUE);
            assert_eq!(after.node.layout.planes(), before.planes());
        }
    }
}

#[test]
fn a_line_that_lacks_a_word_or_a_number_is_refused() {
    let line = snapshot(Layout::new(PixelFormat::NV12, SIZE, &[], PADDED)).to_string();
    for (end, _) in line.match_indices([' ', ',', '=']) {
        assert_eq!(Snapshot::parse(&line[..end]), None, "{}", &line[..end]);
    }
    assert_eq!(Snapshot::parse(&line.replacen(',', ",1,", 1)), None);
}

#[test]
fn a_label_is_one_more_word_at_the_end_of_the_line() {
    let mut state = snapshot(Layout::new(PixelFormat::NV12, SIZE, &[], PADDED));
    let plain = state.to_string();
    state.tone = state.tone.with_label(255);
    assert_eq!(state.to_string(), format!("{plain} label=255"));
    assert_eq!(Snapshot::parse(&format!("{state} later=1")), Some(state));
    assert_eq!(Snapshot::parse(&format!("{plain} label=256")), None);
}
