// SPDX-License-Identifier: GPL-2.0

//! The rules of the design that a camera's state obeys, whatever was done to it.

use crate::oracle::{Layout, Oracle};
use crate::sensor_controls::check_period;
use viscam_testing::prelude::*;
use viscam_v4l::{Camera, Pad, Subdev};

#[track_caller]
pub fn assert_legal_size(size: Size) {
    let is_legal = |side| (16..=8192).contains(&side) && side % 2 == 0;
    assert!(is_legal(size.width) && is_legal(size.height), "{size}");
}

/// The planes must be those that the pixel format has, with room for every row.
pub fn assert_legal_format(format: &PixFormat) {
    assert_legal_size(format.size());
    assert_eq!(format.field, V4L2_FIELD_NONE, "{format:?}");
    let layout = Layout::by_fourcc(format.fourcc.0).unwrap_or_else(|| panic!("{format:?}"));
    let strides: Vec<_> = format
        .planes
        .iter()
        .map(|it| it.bytesperline as usize)
        .collect();
    let planes = layout.planes(format.width as usize, format.height as usize, &strides);
    assert!(
        planes.iter().all(|it| it.row_bytes <= it.stride) && strides.iter().all(|&it| it <= 65536),
        "{format:?}"
    );
    assert_eq!(
        format
            .planes
            .iter()
            .map(|it| it.sizeimage as usize)
            .sum::<usize>(),
        planes.iter().map(|it| it.size()).sum::<usize>(),
        "{format:?}"
    );
}

pub fn disarm_faults(sensor: &Subdev) -> Result<(), Errno> {
    let mut defaults = Vec::new();
    for id in (cid::FAULT_ERROR_FRAME_AT..=cid::FAULT_STREAMON_EVERY)
        .filter(|&id| id != cid::FAULT_UNPLUG_AT)
        .chain(cid::FAULT_CABLE_AT..=cid::FAULT_CABLE_NOW)
    {
        match sensor.control_info(id) {
            Err(Errno::EINVAL) => {}
            info => defaults.push((id, info?.default)),
        }
    }
    sensor.set_controls(&defaults).map(drop)
}

/// Makes the ends of both links agree, changing no more than that and `size` take.
pub fn mend_links(camera: &Camera, size: Option<Size>) -> Result<(), Errno> {
    let mut format = camera.video.format()?;
    let mut wanted = size.unwrap_or(format.size());
    if !camera.scaler.is_read_only()? {
        let (sent, sink, source) = (
            camera.sensor.pad(0).format()?,
            camera.scaler.pad(0),
            camera.scaler.pad(1),
        );
        let received = sink.format()?;
        if (sent.code, sent.size()) != (received.code, received.size()) {
            sink.set_format(sent)?;
        }
        let mut output = source.format()?;
        if let Some(Size { width, height }) = size {
            output = source.set_format(BusFormat {
                width,
                height,
                ..output
            })?;
        }
        wanted = output.size();
        let fourccs = camera.video.formats(output.code)?;
        if !fourccs.contains(&format.fourcc) {
            format.fourcc = *fourccs.first().ok_or(Errno::EINVAL)?;
        }
    }
    (format.width, format.height) = (wanted.width, wanted.height);
    format
        .planes
        .iter_mut()
        .for_each(|plane| plane.bytesperline %= 1024);
    camera.video.set_format(&format).map(drop)
}

/// Checks the state that the stress left, and then the picture that this state gives.
pub fn check(rig: &Rig) -> Outcome {
    check_sensor(&rig.sensor)?;
    check_scaler(&rig.scaler)?;
    assert_legal_format(&rig.video.format()?);
    for link in rig.media.topology()?.links {
        assert_eq!(link.flags, MEDIA_LNK_FL_ENABLED | MEDIA_LNK_FL_IMMUTABLE);
    }
    if rig.scaler.is_read_only()? {
        let (sent, received) = (rig.sensor.pad(0).format()?, rig.scaler.pad(0).format()?);
        assert_eq!(sent.size(), received.size());
        assert_eq!(
            rig.scaler.pad(1).format()?.size(),
            rig.video.format()?.size()
        );
    }

    disarm_faults(&rig.sensor)?;
    rig.free_run()?;
    mend_links(rig, None)?;
    let format = rig.video.format()?;
    if format.width * format.height > 1 << 20 {
        mend_links(rig, Some(Size::new(64, 64)))?;
    }
    let oracle = Oracle::of(rig)?;
    let frame = rig.capture()?;
    assert_eq!(frame.info.sequence, 0);
    let image = oracle.unpack(&frame);
    oracle.check_rows(&image, 0, (0..image.height).step_by(image.height / 8))
}

fn check_format_is_listed(pad: Pad) -> Outcome<BusFormat> {
    let format = pad.format()?;
    assert_legal_size(format.size());
    assert_eq!(format.field, V4L2_FIELD_NONE);
    assert!(pad.codes()?.contains(&format.code), "{format:?}");
    Ok(format)
}

fn check_within_bounds(pad: Pad, target: u32, bounds: u32) -> Outcome<(Rect, Rect)> {
    let (rect, bounds) = (pad.selection(target)?, pad.selection(bounds)?);
    assert_legal_size(rect.size());
    assert!(
        bounds.contains(&rect) && (rect.left | rect.top) & 1 == 0,
        "{rect} in {bounds}"
    );
    Ok((rect, bounds))
}

fn check_sensor(sensor: &Subdev) -> Outcome {
    let mode = check_format_is_listed(sensor.pad(0))?.size();
    let (window, bounds) =
        check_within_bounds(sensor.pad(0), V4L2_SEL_TGT_CROP, V4L2_SEL_TGT_CROP_BOUNDS)?;
    assert_eq!(bounds, Rect::new(8, 8, 3840, 2160));
    let due = match (mode.width, mode.height) {
        (3840, 2160) | (1920, 1080) | (1280, 720) => Size::new(3840, 2160),
        (640, 480) | (320, 240) => Size::new(2560, 1920),
        _ => panic!("{mode} is no mode"),
    };
    assert_eq!(window.size(), due);
    check_period(sensor)?;
    for info in sensor.controls()? {
        assert_eq!(info.flags & V4L2_CTRL_FLAG_GRABBED, 0, "{info:?}");
        if info.flags & V4L2_CTRL_FLAG_WRITE_ONLY == 0 {
            let value = sensor.control(info.id)?;
            assert!(
                (info.minimum..=info.maximum).contains(&value),
                "{value} in {info:?}"
            );
        }
    }
    Ok(())
}

fn check_scaler(scaler: &Subdev) -> Outcome {
    let (sink, source) = (scaler.pad(0), scaler.pad(1));
    let (input, output) = (
        check_format_is_listed(sink)?,
        check_format_is_listed(source)?,
    );
    assert_eq!(source.codes()?[0], input.code);

    let (_, bounds) = check_within_bounds(sink, V4L2_SEL_TGT_CROP, V4L2_SEL_TGT_CROP_BOUNDS)?;
    assert_eq!(bounds, Rect::sized(input.width, input.height));
    let (compose, _) =
        check_within_bounds(sink, V4L2_SEL_TGT_COMPOSE, V4L2_SEL_TGT_COMPOSE_BOUNDS)?;
    let (crop, bounds) = check_within_bounds(source, V4L2_SEL_TGT_CROP, V4L2_SEL_TGT_CROP_BOUNDS)?;
    assert_eq!((compose.left, compose.top, bounds), (0, 0, compose));
    assert_eq!(crop.size(), output.size());
    Ok(())
}
