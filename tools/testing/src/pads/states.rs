// SPDX-License-Identifier: GPL-2.0

//! TRY and ACTIVE: what each may change, and when.

use super::{Pads, CHAIN};
use viscam_testing::prelude::*;
use viscam_testing::support::codes::*;
use viscam_v4l::{ioctl, Subdev};

pub const TESTS: &[Test] = tests![
    try_and_active_do_not_touch_each_other,
    each_open_file_has_its_own_try_state,
    bad_pad_is_einval,
    bad_state_is_einval,
    active_state_is_busy_while_streaming,
    webcam_sub_devices_are_read_only,
    read_only_node_gives_enotty_for_a_setter_that_it_lacks,
];

const UNSCALED: [Rect; 3] = [Rect::sized(1280, 720); 3];

fn try_and_active_do_not_touch_each_other() -> Outcome {
    for (changed, other) in [(Which::Try, Which::Active), (Which::Active, Which::Try)] {
        let rig = Rig::new()?;
        let (changed, other) = (Pads::of(&rig, changed), Pads::of(&rig, other));
        changed.sensor.set_format(BusFormat::new(Y8, 640, 480))?;
        changed.sink.set_format(BusFormat::new(Y8, 1920, 1080))?;
        changed.sink.set_crop(Rect::sized(16, 16))?;

        assert_eq!(other.sensor.format()?.size(), Size::new(1280, 720));
        assert_eq!(other.sensor.selection(V4L2_SEL_TGT_CROP)?.width, 3840);
        assert_eq!(other.chain()?, UNSCALED);
        assert_eq!(other.source.code(0)?.code, YUYV8);
        assert_eq!(
            other.source.frame_size(RGB888, 0)?.max,
            Size::new(8192, 8192)
        );
    }
    Ok(())
}

fn each_open_file_has_its_own_try_state() -> Outcome {
    let rig = Rig::new()?;
    Pads::of(&rig, Which::Try).set_chain()?;
    let second = Subdev::open(&rig.paths.scaler)?;
    let sink = second.pad_in(Which::Try, 0);
    assert_eq!(sink.selection(V4L2_SEL_TGT_CROP)?, UNSCALED[0]);
    sink.set_crop(Rect::sized(64, 64))?;
    assert_eq!(Pads::of(&rig, Which::Try).chain()?, CHAIN);
    Ok(())
}

fn bad_pad_is_einval() -> Outcome {
    let rig = Rig::new()?;
    for (subdev, index) in [(&rig.sensor, 1), (&rig.scaler, 2), (&rig.scaler, u32::MAX)] {
        for which in [Which::Try, Which::Active] {
            let pad = subdev.pad_in(which, index);
            let results = [
                pad.code(0).err(),
                pad.frame_size(YUYV8, 0).err(),
                pad.format().err(),
                pad.set_format(BusFormat::new(YUYV8, 640, 480)).err(),
                pad.selection(V4L2_SEL_TGT_CROP).err(),
                pad.set_crop(CHAIN[0]).err(),
                pad.legacy_crop().err(),
                pad.set_legacy_crop(CHAIN[0]).err(),
            ];
            assert_eq!(results, [Some(Errno::EINVAL); 8], "{pad:?}");
        }
    }
    Ok(())
}

fn bad_state_is_einval() -> Outcome {
    let rig = Rig::new()?;
    for (subdev, which) in [(&rig.sensor, 2), (&rig.scaler, u32::MAX)] {
        let code = v4l2_subdev_mbus_code_enum {
            which,
            ..Default::default()
        };
        let format = v4l2_subdev_format {
            which,
            ..Default::default()
        };
        let selection = v4l2_subdev_selection {
            which,
            ..Default::default()
        };
        let results = [
            subdev
                .ioctl(ioctl::VIDIOC_SUBDEV_ENUM_MBUS_CODE, code)
                .err(),
            subdev.ioctl(ioctl::VIDIOC_SUBDEV_S_FMT, format).err(),
            subdev
                .ioctl(ioctl::VIDIOC_SUBDEV_S_SELECTION, selection)
                .err(),
        ];
        assert_eq!(results, [Some(Errno::EINVAL); 3]);
    }
    Ok(())
}

/// Checks that every change to the ACTIVE state gives `errno`, while TRY works.
fn assert_only_try_changes(rig: &Rig, errno: Errno) -> Outcome {
    let active = Pads::of(rig, Which::Active);
    for pad in active.all() {
        let before = pad.format()?;
        let results = [
            pad.set_format(BusFormat::new(RGB888, 640, 480)).err(),
            pad.set_crop(CHAIN[0]).err(),
            pad.set_legacy_crop(CHAIN[0]).err(),
        ];
        assert_eq!(results, [Some(errno); 3], "{pad:?}");
        assert_eq!(pad.format()?, before);
    }
    assert_eq!(active.sink.set_compose(CHAIN[1]), Err(errno));
    assert_eq!(active.chain()?, UNSCALED);

    let scratch = Pads::of(rig, Which::Try);
    for pad in scratch.all() {
        assert_eq!(
            pad.set_format(BusFormat::new(RGB888, 1920, 1080))?.code,
            RGB888
        );
    }
    scratch.set_chain()
}

fn active_state_is_busy_while_streaming() -> Outcome {
    let rig = Rig::new()?;
    let mut stream = rig.video.stream(Memory::Mmap, 1)?;
    assert_only_try_changes(&rig, Errno::EBUSY)?;
    assert!(!stream.dequeue()?.is_error());

    stream.stop()?;
    assert_eq!(rig.set_sensor(RGB888, 1920, 1080)?.code, RGB888);
    Pads::of(&rig, Which::Active).set_chain()
}

fn webcam_sub_devices_are_read_only() -> Outcome {
    for (rig, read_only) in [(Rig::new()?, false), (Rig::webcam()?, true)] {
        assert_eq!(
            [rig.sensor.is_read_only()?, rig.scaler.is_read_only()?],
            [read_only; 2]
        );
        if read_only {
            assert_only_try_changes(&rig, Errno::EPERM)?;
        }
    }
    Ok(())
}

fn read_only_node_gives_enotty_for_a_setter_that_it_lacks() -> Outcome {
    for (intervals, errno) in [("0", Errno::ENOTTY), ("1", Errno::EPERM)] {
        let rig = Rig::with(&[("io_mc", "0"), ("sensor_intervals", intervals)])?;
        let results = Pads::of(&rig, Which::Active)
            .all()
            .map(|pad| pad.set_interval(Fraction::new(1, 60)));
        assert_eq!(results, [errno, Errno::ENOTTY, Errno::ENOTTY].map(Err));
    }
    Ok(())
}
