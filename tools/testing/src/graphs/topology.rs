// SPDX-License-Identifier: GPL-2.0

//! What the media device says of a described graph.

use super::{check_picture, first_format, refusal, Plan};
use viscam_testing::prelude::*;
use viscam_v4l::{ioctl, MediaDevice};

pub const TESTS: &[Test] = tests![
    entities_have_their_names_functions_flags_and_ids,
    pads_and_links_have_their_flags,
    ancillary_links_join_any_entities,
    nodes_have_the_numbers_that_they_want,
    entities_with_equal_names_stay_apart,
    frames_pass_sub_devices_that_have_no_node,
    frames_pass_pads_that_have_no_format,
];

/// The flags of entities, which the bindings lack.
const DEFAULT: u32 = 1;
const CONNECTOR: u32 = 2;

/// The entities and links of `G_TOPOLOGY`, as the kernel gives them.
fn raw_graph(media: &MediaDevice) -> Outcome<(Vec<media_v2_entity>, Vec<media_v2_link>)> {
    let (mut entities, mut links) = (vec![Default::default(); 64], vec![Default::default(); 64]);
    let mut raw = media_v2_topology {
        num_entities: 64,
        ptr_entities: entities.as_mut_ptr() as u64,
        num_links: 64,
        ptr_links: links.as_mut_ptr() as u64,
        ..Default::default()
    };
    // SAFETY: Each array is as long as its count, past which the kernel does not write.
    unsafe { media.raw_ioctl(MEDIA_IOC_G_TOPOLOGY, &mut raw) }?;
    entities.truncate(raw.num_entities as usize);
    links.truncate(raw.num_links as usize);
    Ok((entities, links))
}

fn entities_have_their_names_functions_flags_and_ids() -> Outcome {
    const LONGEST: &str = "a \"name\" of thirty-one bytes: 1";
    let board = Plan::with(&[("hw_revision", "0x114666")])
        .capture("dma", &[("flags", "default")])
        .entity("isp", "scaler", &[("function", "proc-video-isp")])
        .entity("bridge", "relay", &[("id", "7"), ("name", LONGEST)])
        .entity("flash", "inert", &[("function", "flash"), ("id", "40")])
        .entity("socket", "inert", &[("function", "conn-composite")])
        .set("socket", &[("flags", "connector default"), ("node", "0")])
        .entity("motor", "lens", &[])
        .entity("statistics", "metadata", &[("id", "1000")])
        .sensor("eye 1-001a", &[("function", "0x4242")])
        .row(&["eye 1-001a", "bridge", "isp", "dma"])
        .plug()?;
    let expected = [
        (1, "dma", MEDIA_ENT_F_IO_V4L, DEFAULT),
        (3, "isp", MEDIA_ENT_F_PROC_VIDEO_ISP, 0),
        (7, LONGEST, MEDIA_ENT_F_VID_IF_BRIDGE, 0),
        (40, "flash", MEDIA_ENT_F_FLASH, 0),
        (41, "socket", 0x30003, CONNECTOR | DEFAULT),
        (42, "motor", MEDIA_ENT_F_LENS, 0),
        (1000, "statistics", MEDIA_ENT_F_IO_V4L, 0),
        (1001, "eye 1-001a", 0x4242, 0),
    ];
    let media = board.media()?;
    let (named, (raw, _)) = (media.topology()?.entities, raw_graph(&media)?);
    let found = named.iter().zip(raw);
    let found = found.map(|(it, raw)| (it.id, it.name.as_str(), it.function, raw.flags));
    assert_eq!(Vec::from_iter(found), expected);
    let info = media.ioctl(ioctl::MEDIA_IOC_DEVICE_INFO, Default::default())?;
    assert_eq!(info.hw_revision, 0x114666);
    check_picture(&board, "eye 1-001a", &["isp"], "dma")
}

fn pads_and_links_have_their_flags() -> Outcome {
    let board = Plan::default()
        .sensor("eye", &[])
        .entity("fork", "relay", &[])
        .pads(
            "fork",
            &["source", "sink must-connect", "source must-connect", "sink"],
        )
        .capture("a", &[("pad.0/flags", "sink")])
        .capture("b", &[])
        .link("eye:0", "fork:1", "enabled immutable")
        .link("eye:0", "fork:3", "")
        .link("fork:2", "a:0", "enabled")
        .link("fork:0", "b:0", "enabled dynamic")
        .plug()?;
    let topology = board.media()?.topology()?;
    let (sink, source) = (MEDIA_PAD_FL_SINK, MEDIA_PAD_FL_SOURCE);
    let must = MEDIA_PAD_FL_MUST_CONNECT;
    let pads: [&[u32]; 4] = [
        &[source],
        &[source, sink | must, source | must, sink],
        &[sink],
        &[sink | must],
    ];
    assert_eq!(
        Vec::from_iter(topology.entities.iter().map(|it| &it.pads[..])),
        pads
    );
    let links = topology.links.iter();
    let links = links.map(|it| {
        (
            it.source.entity,
            it.source.pad,
            it.sink.entity,
            it.sink.pad,
            it.flags,
        )
    });
    let expected = [
        (1, 0, 3, 1, MEDIA_LNK_FL_ENABLED | MEDIA_LNK_FL_IMMUTABLE),
        (1, 0, 3, 3, 0),
        (3, 2, 8, 0, MEDIA_LNK_FL_ENABLED),
        (3, 0, 10, 0, MEDIA_LNK_FL_ENABLED | MEDIA_LNK_FL_DYNAMIC),
    ];
    assert_eq!(Vec::from_iter(links), expected);

    assert_eq!(board.switch("eye:0", "fork:1", false), Err(Errno::EINVAL));
    let mut stream = board.video("a")?.stream(Memory::Mmap, 1)?;
    assert_eq!(board.switch("fork:2", "a:0", false), Err(Errno::EBUSY));
    board.switch("fork:0", "b:0", false)?;
    assert_eq!(refusal(&board, "b"), Some(Errno::ENOLINK));
    assert_eq!(stream.next_info()?.sequence, 0);
    assert_eq!(stream.next_info()?.sequence, 1);
    Ok(())
}

fn ancillary_links_join_any_entities() -> Outcome {
    let board = Plan::default()
        .sensor("eye", &[])
        .entity("motor", "lens", &[("lens_focus", "7")])
        .entity("flash", "inert", &[("node", "0")])
        .ancillary("eye", "motor")
        .ancillary("eye", "flash")
        .ancillary("flash", "motor")
        .plug()?;
    let (_, links) = raw_graph(&board.media()?)?;
    let is_ancillary = |it: &media_v2_link| it.flags >> 28 == MEDIA_LNK_FL_ANCILLARY_LINK >> 28;
    let links = links.into_iter().filter(is_ancillary);
    let links = links.map(|it| (it.source_id, it.sink_id));
    assert_eq!(Vec::from_iter(links), [(1, 3), (1, 4), (4, 3)]);
    assert_eq!(board.subdev("motor")?.control(V4L2_CID_FOCUS_ABSOLUTE)?, 7);
    Ok(())
}

fn nodes_have_the_numbers_that_they_want() -> Outcome {
    let board = Plan::default()
        .sensor("eye", &[("node_number", "9")])
        .entity("bridge", "relay", &[("node_number", "2")])
        .entity("motor", "lens", &[("node_number", "5")])
        .capture("a", &[("node_number", "41")])
        .capture("b", &[("node_number", "41")])
        .entity("statistics", "metadata", &[("node_number", "37")])
        .plug()?;
    let topology = board.media()?.topology()?;
    let number = |label: &str, prefix: &str| -> Outcome<u32> {
        let path = topology.node(label)?;
        assert_eq!(path, board.path(label)?);
        Ok(path.to_string_lossy().trim_start_matches(prefix).parse()?)
    };
    for (label, wanted) in [("a", 41), ("b", 42), ("statistics", 37)] {
        assert_eq!(number(label, "/dev/video")?, wanted);
    }
    // The kernel gives a sub-device the lowest free number, so only their order can be kept.
    let subdevs = ["bridge", "motor", "eye"].map(|it| number(it, "/dev/v4l-subdev"));
    let subdevs = subdevs.into_iter().collect::<Outcome<Vec<_>>>()?;
    assert!(subdevs.is_sorted(), "{subdevs:?}");
    Ok(())
}

fn entities_with_equal_names_stay_apart() -> Outcome {
    let twin = [("name", "twin")];
    let board = Plan::default()
        .sensor("a", &twin)
        .sensor("b", &twin)
        .set("b", &[("pad.0/format", "Y8_1X8/32x32")])
        .capture("of a", &twin)
        .capture("of b", &twin)
        .row(&["a", "of a"])
        .row(&["b", "of b"])
        .plug()?;
    let entities = board.media()?.topology()?.entities;
    assert_eq!(
        Vec::from_iter(entities.iter().map(|it| &it.name)),
        ["twin"; 4]
    );
    for (entity, label) in entities.into_iter().zip(["a", "b", "of a", "of b"]) {
        assert_eq!(entity.node, Some(board.path(label)?));
    }
    assert_eq!(board.video("of b")?.format()?.fourcc, FourCc::GREY);
    check_picture(&board, "a", &[], "of a")?;
    check_picture(&board, "b", &[], "of b")
}

fn frames_pass_sub_devices_that_have_no_node() -> Outcome {
    let hidden = [("node", "0")];
    let board = Plan::default()
        .sensor("eye", &hidden)
        .entity("phy", "relay", &hidden)
        .entity("unit", "inert", &hidden)
        .pads("unit", &["sink", "source"])
        .entity("isp", "scaler", &hidden)
        .capture("dma", &[("initial_size", "64x48")])
        .row(&["eye", "phy", "unit", "isp", "dma"])
        .plug()?;
    let entities = board.media()?.topology()?.entities;
    let has_node = entities.iter().map(|it| it.node.is_some());
    assert_eq!(Vec::from_iter(has_node), [false, false, false, false, true]);
    for label in ["phy", "unit", "isp"] {
        assert_eq!(board.path(label), Err(Errno::ENODEV));
    }
    // The sensor keeps a node for its faults and its pacing, which only its folder names.
    check_picture(&board, "eye", &[], "dma")
}

fn frames_pass_pads_that_have_no_format() -> Outcome {
    let board = Plan::default()
        .sensor("eye", &[])
        .entity("phy", "relay", &[])
        .pads("phy", &["sink", "source"])
        .set(
            "phy",
            &[("pad.0/has_format", "0"), ("pad.1/has_format", "0")],
        )
        .capture("dma", &[("initial_size", "64x48")])
        .row(&["eye", "phy", "dma"])
        .plug()?;
    let phy = board.subdev("phy")?;
    for pad in [phy.pad(0), phy.pad(1), phy.pad_in(Which::Try, 0)] {
        assert_eq!(pad.format(), Err(Errno::ENOTTY));
        assert_eq!(pad.set_format(first_format()), Err(Errno::ENOTTY));
        assert_eq!(pad.code(0), Err(Errno::ENOTTY));
    }
    check_picture(&board, "eye", &[], "dma")
}
