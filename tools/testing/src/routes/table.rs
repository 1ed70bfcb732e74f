// SPDX-License-Identifier: GPL-2.0

//! G_ROUTING and S_ROUTING.

use super::{reroute, routes, size, two_on_one_link, RGB};
use crate::removal::tell_driver;
use viscam_testing::prelude::*;

pub const TESTS: &[Test] = tests![
    each_file_tries_its_own_routes.with_streams(),
    new_routes_reset_every_stream_and_last_until_an_unplug.with_streams(),
    bad_table_gets_its_errno_and_changes_nothing.with_streams(),
    routes_are_fixed_while_a_stream_passes.with_streams(),
    routes_are_hidden_without_the_streams_api.without_streams(),
];

const AT_FIRST: &str = "0/0>2/0 1/0>2/1";

fn each_file_tries_its_own_routes() -> Outcome {
    let board = two_on_one_link().plug()?;
    let (one, other) = (board.subdev("merge")?, board.subdev("merge")?);
    assert!(one.has_streams()? && !board.subdev("left")?.has_streams()?);
    assert_eq!(
        board.subdev("left")?.routes(Which::Active),
        Err(Errno::ENOTTY)
    );

    let tried = routes("1/0>2/63 0/5>2/0-");
    assert_eq!(one.set_routes(Which::Try, &tried)?, tried);
    assert_eq!(one.routes(Which::Try)?, tried);
    assert_eq!(one.pad_in(Which::Try, 2).stream(63).format()?.width, 32);
    assert_eq!(
        one.pad_in(Which::Try, 0).stream(5).format(),
        Err(Errno::EINVAL)
    );
    assert_eq!(one.routes(Which::Active)?, routes(AT_FIRST));

    reroute(&one, "")?;
    assert_eq!(other.routes(Which::Active)?, []);
    assert_eq!(other.pad(0).format(), Err(Errno::EINVAL));
    assert_eq!(other.routes(Which::Try)?, routes(AT_FIRST));
    assert_eq!(board.subdev("merge")?.routes(Which::Try)?, routes(AT_FIRST));
    Ok(())
}

fn new_routes_reset_every_stream_and_last_until_an_unplug() -> Outcome {
    let board = two_on_one_link().plug()?;
    let merge = board.subdev("merge")?;
    merge.pad(0).set_format(BusFormat::new(RGB, 100, 100))?;
    // The second sensor's stream is sent twice.
    reroute(&merge, "0/0>2/1 1/0>2/0 1/0>2/7")?;
    let file = format!("entity.{}/active_routes", board.plan.index("merge"));
    assert_eq!(
        board.dir.get(&file)?.lines().last(),
        Some("1/0 -> 2/7 [ACTIVE]")
    );
    let sizes = [(0, 0), (2, 1), (2, 0), (2, 7)].map(|it| size(&board, "merge", it));
    let [left, right] = [Size::new(64, 48), Size::new(32, 32)].map(Ok);
    assert_eq!(sizes, [left, left, right, right]);

    tell_driver("unbind", &board.dir.get("dev_name")?)?;
    board.plug()?;
    assert_eq!(
        board.dir.get(&file)?,
        "0/0 -> 2/0 [ACTIVE]\n1/0 -> 2/1 [ACTIVE]"
    );
    Ok(())
}

fn bad_table_gets_its_errno_and_changes_nothing() -> Outcome {
    let board = two_on_one_link().plug()?;
    let merge = board.subdev("merge")?;
    merge.pad(0).set_format(BusFormat::new(RGB, 100, 100))?;
    let many =
        |count, flag| String::from_iter((0..count).map(|it| format!("0/0>2/{}{flag} ", it % 64)));
    for (table, errno) in [
        ("2/0>2/1", Errno::EINVAL),
        ("0/0>1/0", Errno::EINVAL),
        ("0/0>3/0", Errno::EINVAL),
        ("0/64>2/0", Errno::EINVAL),
        ("0/0>2/0 1/0>2/0", Errno::ENXIO),
        (&many(9, ""), Errno::E2BIG),
        (&many(129, "-"), Errno::E2BIG),
        (&many(257, "-"), Errno::E2BIG),
    ] {
        for which in [Which::Try, Which::Active] {
            assert_eq!(
                merge.set_routes(which, &routes(table)),
                Err(errno),
                "{table}"
            );
            assert_eq!(merge.routes(which)?, routes(AT_FIRST));
        }
    }
    let mut odd = v4l2_subdev_routing {
        which: 2,
        ..Default::default()
    };
    // SAFETY: The request takes this struct, whose table has no rows.
    let answer = unsafe { merge.raw_ioctl(VIDIOC_SUBDEV_S_ROUTING, &raw mut odd) };
    assert_eq!(answer, Err(Errno::EINVAL));
    assert_eq!(size(&board, "merge", (2, 0))?, Size::new(100, 100));
    reroute(&merge, &(many(8, "") + &many(120, "-")))?;

    let limited = [("routes", "0/0 -> 2/0"), ("pad.2/from", "0")];
    let board = two_on_one_link().set("merge", &limited).plug()?;
    assert_eq!(
        reroute(&board.subdev("merge")?, "1/0>2/0"),
        Err(Errno::ENXIO)
    );
    Ok(())
}

fn routes_are_fixed_while_a_stream_passes() -> Outcome {
    let board = two_on_one_link().plug()?;
    let mut stream = board.video("second")?.stream(Memory::Mmap, 1)?;
    for label in ["merge", "split"] {
        let subdev = board.subdev(label)?;
        assert_eq!(reroute(&subdev, ""), Err(Errno::EBUSY));
        assert_eq!(subdev.set_routes(Which::Try, &[])?, []);
        assert_eq!(subdev.routes(Which::Active)?.len(), 2);
    }
    stream.stop()?;
    Ok(reroute(&board.subdev("split")?, "")?)
}

fn routes_are_hidden_without_the_streams_api() -> Outcome {
    let board = two_on_one_link().plug()?;
    let merge = board.subdev("merge")?;
    assert!(!merge.has_streams()?);
    assert_eq!(merge.routes(Which::Active), Err(Errno::ENOTTY));
    assert_eq!(reroute(&merge, ""), Err(Errno::ENOTTY));
    for (node, bytes) in [("first", 64 * 48 * 3), ("second", 32 * 32 * 3)] {
        let frame = board.video(node)?.stream(Memory::Mmap, 1)?.next_frame()?;
        assert_eq!(frame.planes[0].len(), bytes);
    }
    Ok(())
}
