// SPDX-License-Identifier: GPL-2.0

//! The media graph, and the state that a camera starts in.

use viscam_testing::prelude::*;
use viscam_v4l::media::{Link, LinkEnd};
use viscam_v4l::NodePaths;

pub const TESTS: &[Test] = tests![
    graph_is_sensor_scaler_capture,
    links_cannot_be_disabled,
    nodes_name_the_driver_and_the_platform_device,
    capabilities_follow_io_mc_and_multiplanar,
    everything_starts_as_720p_yuyv,
    camera_streams_with_no_set_up,
];

const FIXED: u32 = MEDIA_LNK_FL_ENABLED | MEDIA_LNK_FL_IMMUTABLE;

fn graph_is_sensor_scaler_capture() -> Outcome {
    let rig = Rig::new()?;
    let graph = rig.media.topology()?;
    assert_eq!((graph.entities.len(), graph.links.len()), (3, 2));

    let (sink, source) = (MEDIA_PAD_FL_SINK, MEDIA_PAD_FL_SOURCE);
    for (name, function, pads) in [
        ("viscam-sensor", MEDIA_ENT_F_CAM_SENSOR, &[source][..]),
        (
            "viscam-scaler",
            MEDIA_ENT_F_PROC_VIDEO_SCALER,
            &[sink, source],
        ),
        ("viscam-capture", MEDIA_ENT_F_IO_V4L, &[sink]),
    ] {
        let entity = graph.entity(name)?;
        let directions: Vec<_> = entity
            .pads
            .iter()
            .map(|flags| flags & (sink | source))
            .collect();
        assert_eq!(
            (entity.function, &directions[..]),
            (function, pads),
            "{name}"
        );
    }

    let end = |name, pad| {
        graph.entity(name).map(|entity| LinkEnd {
            entity: entity.id,
            pad,
        })
    };
    for (source, sink) in [
        (end("viscam-sensor", 0)?, end("viscam-scaler", 0)?),
        (end("viscam-scaler", 1)?, end("viscam-capture", 0)?),
    ] {
        let link = Link {
            source,
            sink,
            flags: FIXED,
        };
        assert!(graph.links.contains(&link), "{link:?} is not in {graph:?}");
    }
    Ok(())
}

fn links_cannot_be_disabled() -> Outcome {
    let rig = Rig::new()?;
    let before = rig.media.topology()?;
    for link in &before.links {
        for flags in [0, MEDIA_LNK_FL_IMMUTABLE] {
            assert_eq!(
                rig.media.setup_link(&Link { flags, ..*link }),
                Err(Errno::EINVAL)
            );
        }
        rig.media.setup_link(link)?;
    }
    assert_eq!(rig.media.topology()?, before);
    Ok(())
}

fn nodes_name_the_driver_and_the_platform_device() -> Outcome {
    let rig = Rig::new()?;
    let name = &rig.paths.dev_name;
    let expected = ("viscam".to_owned(), format!("platform:{name}"));
    let (media, video) = (rig.media.info()?, rig.video.capability()?);
    assert_eq!((media.driver, media.bus_info), expected);
    assert_eq!((video.driver, video.bus_info), expected);
    assert_eq!((&*media.model, &*video.card), ("viscam", "viscam"));
    assert!(
        NodePaths::all()?.contains(&rig.paths),
        "{name} is not bound to the driver"
    );
    Ok(())
}

fn capabilities_follow_io_mc_and_multiplanar() -> Outcome {
    for (io_mc, multiplanar, expected) in [
        ("1", "0", V4L2_CAP_VIDEO_CAPTURE | V4L2_CAP_IO_MC),
        ("1", "1", V4L2_CAP_VIDEO_CAPTURE_MPLANE | V4L2_CAP_IO_MC),
        ("0", "0", V4L2_CAP_VIDEO_CAPTURE),
        ("0", "1", V4L2_CAP_VIDEO_CAPTURE_MPLANE),
    ] {
        let rig = Rig::with(&[("io_mc", io_mc), ("multiplanar", multiplanar)])?;
        let caps = rig.video.capability()?.device_caps & !V4L2_CAP_READWRITE;
        assert_eq!(
            caps,
            expected | V4L2_CAP_STREAMING | V4L2_CAP_EXT_PIX_FORMAT
        );
    }
    Ok(())
}

fn everything_starts_as_720p_yuyv() -> Outcome {
    let rig = Rig::with(&[("sensor_intervals", "1")])?;
    let size = Size::new(1280, 720);
    for which in [Which::Try, Which::Active] {
        for (subdev, pad) in [(&rig.sensor, 0), (&rig.scaler, 0), (&rig.scaler, 1)] {
            let format = subdev.pad_in(which, pad).format()?;
            assert_eq!(
                (format.code, format.size(), format.field),
                (MEDIA_BUS_FMT_YUYV8_1X16, size, V4L2_FIELD_NONE)
            );
        }
    }
    let format = rig.video.format()?;
    assert_eq!((format.fourcc, format.size()), (FourCc::YUYV, size));
    assert_eq!(rig.sensor.pad(0).interval()?, Fraction::new(1, 30));
    Ok(())
}

fn camera_streams_with_no_set_up() -> Outcome {
    for rig in [Rig::new()?, Rig::webcam()?] {
        let frame = rig.capture()?;
        assert!(!frame.info.is_error());
        assert_eq!(frame.planes[0].len(), 1280 * 720 * 2);
    }
    Ok(())
}
