// SPDX-License-Identifier: GPL-2.0

//! Running v4l2-compliance and reading its report.

use crate::failure::Outcome;
use std::path::Path;
use std::process::Command;
use viscam_v4l::MediaDevice;

/// What v4l2-compliance printed.
pub struct Report(String);

impl Report {
    /// Runs the tool. That it finds fault is not a failure yet.
    pub fn of(arguments: &[&str]) -> Outcome<Self> {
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
    pub fn complaints(&self) -> Vec<&str> {
        let complains = |line: &&str| {
            line.starts_with("fail:") || line.starts_with("warn:") || line.ends_with("FAIL")
        };
        self.lines().filter(complains).collect()
    }

    /// The complaints that have `words` neither in their own text nor in their test's name.
    pub fn complaints_outside(&self, words: &str) -> Vec<&str> {
        let (complaints, mut outside, mut pending) = (self.complaints(), Vec::new(), Vec::new());
        // A test's complaints come before the line with its name and its verdict.
        for line in self.lines() {
            if complaints.contains(&line) && !line.contains(words) {
                pending.push(line);
            }
            if line.starts_with("test ") && line.contains(words) {
                pending.clear();
            } else if line.starts_with("test ") {
                outside.append(&mut pending);
            }
        }
        [outside, pending].concat()
    }

    /// Checks that tests ran, with no failure and no warning. How many is the tool's affair.
    pub fn assert_clean(&self) {
        self.assert_clean_but_for(None);
    }

    /// As [`Self::assert_clean`], but a warning may have the words that are `excused`.
    pub fn assert_clean_but_for(&self, excused: Option<&str>) {
        let is_excused = |line: &&str| {
            line.starts_with("warn:") && excused.is_some_and(|words| line.contains(words))
        };
        let (excused, complaints): (Vec<_>, Vec<_>) =
            self.complaints().into_iter().partition(is_excused);
        assert!(complaints.is_empty(), "{}", complaints.join("\n"));

        let summary = self
            .lines()
            .filter(|line| line.contains("Total for"))
            .last()
            .unwrap_or_default();
        let count = |field: &str| field.rsplit(' ').next()?.parse().ok();
        let counts: Option<Vec<u32>> = summary.split(", ").map(count).collect();
        assert!(
            matches!(counts.as_deref(), Some(&[total, passed, 0, warnings])
                if total == passed && total > 0 && warnings as usize == excused.len()),
            "{}",
            self.0
        );
    }

    /// Checks that the tool tested the node of every entity of this media device.
    pub fn assert_covers(&self, media: impl AsRef<Path>) -> Outcome {
        let entities = MediaDevice::open(media)?.topology()?.entities;
        for node in entities.into_iter().filter_map(|it| it.node) {
            let name = format!("{}:", node.display());
            let is_its_total = |line: &str| line.contains("Total") && line.contains(&name);
            assert!(
                self.lines().any(is_its_total),
                "{name} no total:\n{}",
                self.0
            );
        }
        Ok(())
    }

    /// Checks that a test has `words` in its name.
    pub fn assert_has_test(&self, words: &str) {
        let is_it = |line: &str| line.starts_with("test ") && line.contains(words);
        assert!(self.lines().any(is_it), "no test of {words}:\n{}", self.0);
    }

    /// Checks that the test whose name begins with `name` ran to a plain OK.
    pub fn assert_ran(&self, name: &str) {
        let ran = |line: &str| line.starts_with(&format!("test {name}")) && line.ends_with(": OK");
        assert!(self.lines().any(ran), "{name} did not run:\n{}", self.0);
    }
}
