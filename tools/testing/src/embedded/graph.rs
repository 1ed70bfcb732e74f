// SPDX-License-Identifier: GPL-2.0

//! The receiver, its links, and the two capture nodes behind it.

use super::{camera, capture, SGBRG10, SGBRG8};
use viscam_testing::prelude::*;
use viscam_testing::support::kernel_log::assert_logs;
use viscam_v4l::VideoNode;

pub const TESTS: &[Test] = tests![
    lens_belongs_to_the_sensor,
    links_start_disabled_and_switch_unless_streaming,
    receiver_passes_its_sink_format_on,
    broken_link_is_found_whichever_node_starts_first,
    both_nodes_see_the_same_frames_in_any_order,
    node_without_buffers_does_not_hold_the_other_up,
];

/// Enables or disables the link into the entity called `sink`.
fn switch(rig: &Rig, sink: &str, enabled: bool) -> Result<(), Errno> {
    let graph = rig.media.topology()?;
    let sink = graph.entity(sink)?.id;
    let mut link = *graph
        .links
        .iter()
        .find(|it| it.sink.entity == sink)
        .unwrap();
    link.flags = u32::from(enabled) * MEDIA_LNK_FL_ENABLED;
    rig.media.setup_link(&link)
}

fn start(node: &VideoNode) -> Result<Stream, Errno> {
    node.stream(Memory::Mmap, 2)
}

fn lens_belongs_to_the_sensor() -> Outcome {
    let (rig, _) = camera(&[])?;
    let graph = rig.media.topology()?;
    assert_eq!(graph.entity("viscam-lens")?.function, MEDIA_ENT_F_LENS);
    assert_eq!(
        graph.entity("viscam-receiver")?.function,
        MEDIA_ENT_F_VID_IF_BRIDGE
    );
    let mut raw = media_v2_topology::default();
    let mut links = [media_v2_link::default(); 64];
    (raw.num_links, raw.ptr_links) = (links.len() as u32, links.as_mut_ptr() as u64);
    // SAFETY: The one array is as long as its count, past which the kernel does not write.
    unsafe { rig.media.raw_ioctl(MEDIA_IOC_G_TOPOLOGY, &mut raw) }?;
    let is_ancillary = |it: &&media_v2_link| it.flags & MEDIA_LNK_FL_ANCILLARY_LINK != 0;
    let ends = links
        .iter()
        .filter(is_ancillary)
        .map(|it| (it.source_id, it.sink_id));
    let (sensor, lens) = (graph.entity("viscam-sensor")?, graph.entity("viscam-lens")?);
    assert_eq!(Vec::from_iter(ends), [(sensor.id, lens.id)]);
    Ok(())
}

fn links_start_disabled_and_switch_unless_streaming() -> Outcome {
    let (rig, parts) = camera(&[("links_enabled", "0")])?;
    let refusals = || [&rig.video, &parts.raw].map(|node| start(node).err());
    let no_path = Some(Errno::ENOLINK);
    assert_eq!(refusals(), [no_path, no_path]);
    switch(&rig, "viscam-raw", true)?;
    assert_eq!(refusals(), [no_path, no_path]);
    switch(&rig, "viscam-receiver", true)?;
    assert_eq!(refusals(), [no_path, None]);

    let stream = start(&parts.raw)?;
    assert_eq!(switch(&rig, "viscam-raw", false), Err(Errno::EBUSY));
    assert_eq!(switch(&rig, "viscam-scaler", true), Err(Errno::EBUSY));
    assert_eq!(start(&rig.video).err(), no_path);
    drop(stream);
    switch(&rig, "viscam-scaler", true)?;
    switch(&rig, "viscam-raw", false)?;
    assert_eq!(refusals(), [None, no_path]);
    Ok(())
}

fn receiver_passes_its_sink_format_on() -> Outcome {
    let (rig, parts) = camera(&[])?;
    switch(&rig, "viscam-scaler", false)?;
    let sent = rig
        .sensor
        .pad(0)
        .set_format(BusFormat::new(SGBRG8, 320, 180))?;
    assert_eq!(parts.receiver.pad(0).set_format(sent)?, sent);
    for source in [1, 2].map(|index| parts.receiver.pad(index)) {
        assert_eq!(source.set_format(BusFormat::new(SGBRG10, 64, 64))?, sent);
        assert_eq!(source.codes()?, [SGBRG8]);
    }
    parts
        .raw
        .set_format(&PixFormat::new(FourCc::new(b"GBRG"), 320, 180))?;
    let mut stream = start(&parts.raw)?;
    assert_eq!(stream.next_frame()?.planes[0].len(), 320 * 180);
    assert_eq!(parts.receiver.pad(0).set_format(sent), Err(Errno::EBUSY));
    Ok(())
}

fn broken_link_is_found_whichever_node_starts_first() -> Outcome {
    let (rig, parts) = camera(&[])?;
    let expected = capture(&parts.raw)?;
    let raw = start(&parts.raw)?;
    rig.scaler
        .pad(0)
        .set_format(BusFormat::new(SGBRG8, 320, 240))?;
    let link = [r#""viscam-receiver":1 -> "viscam-scaler":0"#];
    assert_logs(&link, || {
        assert_eq!(start(&rig.video).err(), Some(Errno::EPIPE))
    })?;
    drop(raw);
    assert_eq!(start(&parts.raw).err(), Some(Errno::EPIPE));
    switch(&rig, "viscam-scaler", false)?;
    assert!(capture(&parts.raw)? == expected);
    Ok(())
}

fn both_nodes_see_the_same_frames_in_any_order() -> Outcome {
    let (rig, parts) = camera(&[])?;
    rig.sensor.set_control(cid::PACING, cid::pacing::STEPPED)?;
    let step = |streams: &mut [Stream]| -> Outcome<Vec<_>> {
        rig.sensor.set_control(cid::STEP, 1)?;
        let infos: Result<Vec<_>, _> = streams.iter_mut().map(Stream::next_info).collect();
        Ok(infos?
            .iter()
            .map(|it| (it.sequence, it.timestamp))
            .collect())
    };
    for (first, stopped) in [(0, 0), (0, 1), (1, 0), (1, 1)] {
        let nodes = [&rig.video, &parts.raw];
        let mut streams = vec![start(nodes[first])?];
        assert_eq!(step(&mut streams)?[0].0, 0);
        streams.push(start(nodes[1 - first])?);
        for sequence in 1..4 {
            let frames = step(&mut streams)?;
            assert_eq!((frames[0].0, frames[0]), (sequence, frames[1]));
        }
        streams.remove(stopped);
        assert_eq!(step(&mut streams)?[0].0, 4);
        let format = rig.sensor.pad(0).format()?;
        assert_eq!(rig.sensor.pad(0).set_format(format), Err(Errno::EBUSY));
        streams.clear();
        rig.sensor.pad(0).set_format(format)?;
    }
    Ok(())
}

fn node_without_buffers_does_not_hold_the_other_up() -> Outcome {
    let (rig, parts) = camera(&[])?;
    rig.sensor
        .set_control(cid::PACING, cid::pacing::REAL_TIME)?;
    let mut idle = Stream::allocate(&parts.raw, Memory::Mmap, 1)?;
    parts.raw.stream_on()?;
    let mut busy = rig.video.stream(Memory::Mmap, 32)?;
    let mut frames = vec![busy.dequeue()?, busy.dequeue()?, busy.dequeue()?];
    idle.queue(0)?;
    let late = idle.dequeue()?;
    while frames[frames.len() - 1].sequence < late.sequence {
        frames.push(busy.dequeue()?);
    }
    assert!(frames
        .iter()
        .any(|it| (it.sequence, it.timestamp) == (late.sequence, late.timestamp)));
    Ok(())
}
