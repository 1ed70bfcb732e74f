// SPDX-License-Identifier: GPL-2.0

//! v4l2-compliance on the whole media device, with streaming.

use std::process::Command;
use viscam_ctl::profile::PROFILES;
use viscam_testing::prelude::*;

pub const TESTS: &[Test] = tests![
    media_controller_camera_complies.timeout(600),
    webcam_complies.timeout(600),
    multiplanar_camera_complies.stock_only().timeout(600),
    every_profile_complies.stock_only().timeout(900),
    sensor_intervals_fail_only_the_checks_that_no_sensor_can_pass.stock_only(),
    every_format_size_and_rate_complies
        .soak()
        .stock_only()
        .timeout(3600),
];

type Attributes<'a> = &'a [(&'a str, &'a str)];

/// What v4l2-compliance printed.
struct Report(String);

impl Report {
    fn of(arguments: &[&str]) -> Outcome<Self> {
        let mut command = Command::new("v4l2-compliance");
        let output = command
            .args(["--no-progress", "--color=never"])
            .args(arguments)
            .output()?;
        eprintln!("{command:?}: {}", output.status);
        eprint!("{}", String::from_utf8_lossy(&output.stderr));
        Ok(Self(String::from_utf8_lossy(&output.stdout).into_owned()))
    }

    fn lines(&self) -> impl Iterator<Item = &str> {
        self.0.lines().map(str::trim)
    }

    /// The lines that find fault. Some of them are left out of the totals.
    fn complaints(&self) -> Vec<&str> {
        let complains = |line: &&str| {
            line.starts_with("fail:") || line.starts_with("warn:") || line.ends_with("FAIL")
        };
        self.lines().filter(complains).collect()
    }

    /// Checks that at least `least` tests ran, with no failure and no warning.
    fn assert_clean(&self, least: u32) {
        let complaints = self.complaints();
        assert!(complaints.is_empty(), "{}", complaints.join("\n"));

        let summary = self
            .lines()
            .filter(|line| line.contains("Total for"))
            .last()
            .unwrap_or_default();
        let count = |field: &str| field.rsplit(' ').next()?.parse().ok();
        let counts: Option<Vec<u32>> = summary.split(", ").map(count).collect();
        assert!(
            matches!(counts.as_deref(), Some(&[total, passed, 0, 0]) if total == passed && total >= least),
            "{}",
            self.0
        );
    }

    /// Checks that the test whose name begins with `name` ran to a plain OK.
    fn assert_ran(&self, name: &str) {
        let ran = |line: &str| line.starts_with(&format!("test {name}")) && line.ends_with(": OK");
        assert!(self.lines().any(ran), "{name} did not run:\n{}", self.0);
    }
}

/// Runs the tool on all four nodes of a camera, streaming `frames` frames at a time.
fn assert_complies(attributes: Attributes, frames: u32) -> Outcome {
    let [camera, lender] = [camera_dir(attributes)?, camera_dir(attributes)?];
    let (media, lender) = (camera.plug()?.media, lender.plug()?.video);
    let report = Report::of(&[
        &format!("--media-device={}", media.display()),
        &format!("--expbuf-device={}", lender.display()),
        &format!("--streaming={frames}"),
    ])?;
    println!("{:?}", report.lines().last());
    report.assert_clean(150);
    ["MMAP", "USERPTR", "DMABUF", "blocking wait"]
        .iter()
        .for_each(|name| report.assert_ran(name));
    Ok(())
}

fn media_controller_camera_complies() -> Outcome {
    assert_complies(&[], 5)
}

fn webcam_complies() -> Outcome {
    assert_complies(&[("io_mc", "0")], 5)
}

fn multiplanar_camera_complies() -> Outcome {
    assert_complies(&[("multiplanar", "1")], 5)
}

fn every_profile_complies() -> Outcome {
    PROFILES.iter().try_for_each(|profile| {
        eprintln!("profile {}:", profile.name);
        assert_complies(profile.attributes, 5)
    })
}

/// v4l2-compliance 1.30 fails the second answer that it gets from
/// `ENUM_FRAME_INTERVAL`, and asks twice for each size.
fn sensor_intervals_fail_only_the_checks_that_no_sensor_can_pass() -> Outcome {
    let dir = camera_dir(&[("sensor_intervals", "1")])?;
    let report = Report::of(&[&format!("--subdev-device={}", dir.plug()?.sensor.display())])?;
    assert_eq!(report.complaints(), [""; 0]);
    Ok(())
}

fn every_format_size_and_rate_complies() -> Outcome {
    let dir = camera_dir(&[("io_mc", "0"), ("frame_sizes", "discrete")])?;
    let report = Report::of(&[
        &format!("--device={}", dir.plug()?.video.display()),
        "--stream-all-formats=3",
    ])?;
    report.assert_clean(200);
    Ok(())
}
