// SPDX-License-Identifier: GPL-2.0

//! The module's parameters.

use viscam_testing::prelude::*;
use viscam_testing::support::module;
use viscam_v4l::NodePaths;

pub const TESTS: &[Test] = tests![
    default_is_one_media_controller_camera.reloads_module(),
    parameters_shape_the_first_cameras_but_not_later_ones.reloads_module(),
    no_camera_at_load_still_allows_configfs.reloads_module(),
    bad_parameter_refuses_the_load.reloads_module(),
];

const KIND: u32 = V4L2_CAP_IO_MC | V4L2_CAP_VIDEO_CAPTURE | V4L2_CAP_VIDEO_CAPTURE_MPLANE;

/// The name and kind of each camera, after seeing it deliver a frame.
fn working_cameras() -> Outcome<Vec<(String, u32)>> {
    let describe = |paths: NodePaths| {
        let video = paths.open()?.video;
        assert!(!video.stream(Memory::Mmap, 1)?.dequeue()?.is_error());
        Ok((paths.dev_name, video.capability()?.device_caps & KIND))
    };
    NodePaths::all()?.into_iter().map(describe).collect()
}

fn camera(number: u32, kind: u32) -> (String, u32) {
    (format!("viscam.{number}"), kind)
}

fn default_is_one_media_controller_camera() -> Outcome {
    module::reload(&[])?;
    assert_eq!(
        working_cameras()?,
        [camera(0, V4L2_CAP_IO_MC | V4L2_CAP_VIDEO_CAPTURE)]
    );
    Ok(())
}

fn parameters_shape_the_first_cameras_but_not_later_ones() -> Outcome {
    module::reload(&[
        "cameras=2",
        "io_mc=0",
        "multiplanar=1",
        "sensor_intervals=1",
    ])?;
    let sensor = NodePaths::of("viscam.1")?.open()?.sensor;
    assert_eq!(sensor.pad(0).interval()?, Fraction::new(1, 30));
    let _later = Rig::new()?;
    let expected = [
        camera(0, V4L2_CAP_VIDEO_CAPTURE_MPLANE),
        camera(1, V4L2_CAP_VIDEO_CAPTURE_MPLANE),
        camera(2, V4L2_CAP_IO_MC | V4L2_CAP_VIDEO_CAPTURE),
    ];
    assert_eq!(working_cameras()?, expected);
    Ok(())
}

fn no_camera_at_load_still_allows_configfs() -> Outcome {
    module::reload(&["cameras=0"])?;
    assert_eq!(working_cameras()?, []);
    assert_eq!(Rig::new()?.paths.dev_name, "viscam.0");
    Ok(())
}

fn bad_parameter_refuses_the_load() -> Outcome {
    module::unload()?;
    let mut log = KernelLog::follow()?;
    for (name, value) in [
        ("cameras", "65"),
        ("cameras", "-1"),
        ("io_mc", "maybe"),
        ("multiplanar", "2"),
    ] {
        assert!(
            module::load(&[&format!("{name}={value}")]).is_err(),
            "{name}={value}"
        );
        assert!(!module::is_loaded());
        assert_ne!(
            log.take_matching(name)?,
            [""; 0],
            "nothing is logged of {name}"
        );
    }
    Ok(())
}
