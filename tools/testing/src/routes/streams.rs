// SPDX-License-Identifier: GPL-2.0

//! Each stream of a pad has its own format, rectangles, interval and lists.

use super::{reroute, size, two_on_one_link, META_8, RGB};
use crate::graphs::Plan;
use viscam_testing::prelude::*;
use viscam_v4l::subdev::SizeRange;

pub const TESTS: &[Test] = tests![
    formats_and_lists_follow_the_stream_of_the_route.with_streams(),
    stream_without_an_active_route_has_nothing.with_streams(),
    scaler_crops_and_times_each_stream_apart.with_streams(),
];

fn formats_and_lists_follow_the_stream_of_the_route() -> Outcome {
    let board = two_on_one_link().plug()?;
    let (merge, grey) = (board.subdev("merge")?, MEDIA_BUS_FMT_Y8_1X8);
    merge.pad(1).set_format(BusFormat::new(grey, 200, 100))?;
    for (stream, code, size) in [(0, RGB, Size::new(64, 48)), (1, grey, Size::new(200, 100))] {
        let source = merge.pad(2).stream(stream);
        assert_eq!(
            (source.format()?.code, source.format()?.size()),
            (code, size)
        );
        assert_eq!(source.codes()?, [code]);
        let (min, max) = (size, size);
        assert_eq!(source.frame_sizes(code)?, [SizeRange { min, max }]);
    }
    assert_eq!(merge.pad(2).frame_size(grey, 0), Err(Errno::EINVAL));

    // Metadata can be thinner and wider than any picture.
    let (split, lines) = (board.subdev("split")?, BusFormat::new(META_8, 16384, 1));
    let sink = split.pad(0).stream(1);
    assert!(sink.codes()?.contains(&META_8));
    assert_eq!(sink.frame_size(META_8, 0)?.min, Size::new(1, 1));
    assert_eq!(sink.set_format(lines)?.size(), lines.size());
    assert_eq!(split.pad(2).format()?.code, META_8);
    assert_eq!(size(&board, "split", (1, 0))?, Size::new(64, 48));
    Ok(())
}

fn stream_without_an_active_route_has_nothing() -> Outcome {
    let board = two_on_one_link().plug()?;
    let (split, left) = (board.subdev("split")?, board.subdev("left")?);
    for pad in [split.pad(0).stream(2), split.pad(3), left.pad(0).stream(1)] {
        assert_eq!(pad.format(), Err(Errno::EINVAL));
        assert_eq!(
            pad.set_format(BusFormat::new(RGB, 64, 48)),
            Err(Errno::EINVAL)
        );
        assert_eq!(pad.code(0), Err(Errno::EINVAL));
        assert_eq!(pad.frame_size(RGB, 0), Err(Errno::EINVAL));
    }
    Ok(())
}

fn scaler_crops_and_times_each_stream_apart() -> Outcome {
    let second = "4 format=RGB888_1X24/128x96 crop=(8,8)/64x64 interval=1/15";
    let table = "0/0 -> 1/0\n0/4 -> 1/1";
    let board = Plan::default()
        .entity("isp", "scaler", &[("routes", table)])
        .pads("isp", &["sink", "source"])
        .set(
            "isp",
            &[
                ("pad.0/format", "RGB888_1X24/64x48"),
                ("pad.0/streams", second),
            ],
        )
        .set("isp", &[("pad.0/intervals", "1/30 1/15 1/5")])
        .plug()?;
    let isp = board.subdev("isp")?;
    let (first, second) = (isp.pad(0), isp.pad(0).stream(4));
    let state = || -> Outcome<_> {
        let crops = [
            first.selection(V4L2_SEL_TGT_CROP)?,
            second.selection(V4L2_SEL_TGT_CROP)?,
        ];
        let rates = [
            first.interval()?.denominator,
            second.interval()?.denominator,
        ];
        let sent = [
            size(&board, "isp", (1, 0))?.width,
            size(&board, "isp", (1, 1))?.width,
        ];
        Ok((crops, rates, sent))
    };
    let at_first = (
        [Rect::sized(64, 48), Rect::new(8, 8, 64, 64)],
        [30, 15],
        [64, 64],
    );
    assert_eq!(state()?, at_first);
    assert_eq!(second.frame_intervals(RGB, Size::new(128, 96))?.len(), 3);

    let crop = second.set_crop(Rect::new(2, 4, 40, 40))?;
    second.set_compose(Rect::sized(20, 20))?;
    second.set_interval(Fraction::new(1, 4))?;
    assert_eq!(state()?, ([at_first.0[0], crop], [30, 5], [64, 20]));
    reroute(&isp, "0/0>1/0 0/4>1/1")?;
    assert_eq!(state()?, at_first);
    Ok(())
}
