// SPDX-License-Identifier: GPL-2.0

//! Finds the frame interval for a wanted rate, and who keeps it.

use crate::description::{rate, read_intervals};
use anyhow::{anyhow, bail, ensure, Result};
use viscam_model::description::{limits, Fraction, IntervalEntry, Intervals};
use viscam_model::v4l2::timing::{Interval, Timing};
use viscam_v4l::{self as v4l, Camera, Errno, PixFormat};

/// What the node lists for `format`, which may be nothing.
pub fn listed(camera: &Camera, format: &PixFormat) -> Result<Intervals> {
    match camera.video.frame_intervals(format.fourcc, format.size()) {
        Err(Errno::ENOTTY) => Ok(Intervals::NONE),
        listed => Ok(read_intervals(&listed?)),
    }
}

/// The interval that has the rate of `wanted` to three decimals, so that 29.97 is 30000/1001.
///
/// `sensor` is the timing of the mode, unless the node keeps the time.
pub fn choose(
    camera: &Camera,
    format: &PixFormat,
    wanted: Interval,
    sensor: Option<Timing>,
) -> Result<Fraction> {
    let (wanted, listed) = (Fraction::from(wanted), listed(camera, format)?);
    let fps = rate::fps(wanted);
    if let Some(timing) = sensor {
        let at = |vblank| rate::fps(timing.with_blanking(0, vblank).period().into());
        let (least, most) = (at(u32::MAX), at(0));
        let [from, to] = [least, most].map(|fps| (fps * 1e3).round() / 1e3);
        ensure!(
            (least..=most).contains(&fps),
            "the sensor makes {from} to {to} frames a second"
        );
    } else {
        ensure!(
            camera.video.interval() != Err(Errno::ENOTTY),
            "the camera's rate cannot be set, as its node has no S_PARM"
        );
    }
    if listed.is_empty() {
        let most = limits::FRAME_RATE;
        ensure!(
            fps <= most.into(),
            "a camera makes at most {most} frames a second"
        );
        return Ok(wanted);
    }
    let closest = listed.entries().map(|entry| entry.closest(wanted));
    let same = closest.filter(|&it| rate::short(it) == rate::short(wanted));
    let error = |it: &Fraction| (rate::fps(*it) - fps).abs();
    if let Some(interval) = same.min_by(|a, b| error(a).total_cmp(&error(b))) {
        return Ok(interval);
    }
    let rates = listed.entries().map(|entry| match entry {
        IntervalEntry::Discrete(interval) => rate::short(interval),
        IntervalEntry::Stepwise(min, max, _) | IntervalEntry::Continuous(min, max) => {
            let [least, most, closest] = [max, min, entry.closest(wanted)].map(rate::short);
            format!("{least} to {most}, of which the closest is {closest}")
        }
    });
    bail!(
        "the camera has no rate of {} fps for {} at {}, only: {}",
        rate::short(wanted),
        format.fourcc,
        format.size(),
        rates.collect::<Vec<_>>().join(" ")
    )
}

/// Sets the interval of a node that keeps the time itself.
pub fn set(camera: &Camera, interval: Fraction) -> Result<()> {
    let interval = v4l::Fraction {
        numerator: interval.numerator,
        denominator: interval.denominator,
    };
    match camera.video.set_interval(interval) {
        Ok(_) => Ok(()),
        Err(Errno::EBUSY) => bail!("the camera is busy: its rate cannot change while it streams"),
        Err(errno) => Err(anyhow!("cannot set the rate: {}", errno.desc())),
    }
}
