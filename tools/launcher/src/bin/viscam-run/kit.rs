// SPDX-License-Identifier: GPL-2.0

//! The kit: all that a guest is made of. A checkout builds one for each run, and a bundle has one.
//!
//! | In the kit  | What it is                                                  |
//! |-------------|-------------------------------------------------------------|
//! | `vmlinux`   | the kernel                                                  |
//! | `initramfs` | `viscam-init`, udev and the module: see `recipes/initramfs` |
//! | `root/`     | the guest's Debian                                          |
//! | `build/`    | the guest's `bin/`, `modules/` and `python/`                |
//! | `host/`     | the Debian that has QEMU                                    |
//!
//! For `--streams`, the initramfs also has a second `videodev.ko`, as a bundle's always does. If
//! the media core is built in, as in the debug kernel, `vmlinux` is another image instead.

use crate::{cache, options::Options, signals, verdict::Explained};
use anyhow::{ensure, Context, Result};
use std::os::unix::fs::symlink;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::{env, fs};

/// The guest's programs that only viscam's own tests and examples need.
const TEST_PROGRAMS: [&str; 3] = ["viscam-tests", "viscam-bench", "example-capture"];

const NEEDS_CHECKOUT: &str = "needs a checkout of viscam, and this is a bundle";

/// Where the launcher came from.
pub struct Origin {
    /// Its own folder, which also holds `viscam-ctl`, and a bundle's kit.
    home: PathBuf,
    /// The script that builds a kit, which a checkout's `tools/viscam-run` names.
    builder: Option<PathBuf>,
}

impl Origin {
    pub fn find() -> Result<Self> {
        let mut home = env::current_exe().context("cannot find the launcher's own file")?;
        home.pop();
        let builder = cache::variable("VISCAM_KIT_BUILDER");
        ensure!(
            builder.is_some() || home.join("kit").is_dir(),
            "there is no kit in {}; leave viscam-run in its bundle, and link to it instead",
            home.display()
        );
        Ok(Self { home, builder })
    }

    pub fn viscam_ctl(&self) -> PathBuf {
        self.home.join("viscam-ctl")
    }

    /// Refuses what a bundle cannot give.
    pub fn check(&self, options: &Options) -> Result<()> {
        if self.builder.is_some() {
            return Ok(());
        }
        let (kernel, series) = (&options.kernel, self.home.join("kit/series"));
        let series = fs::read_to_string(series).context("the bundle is damaged")?;
        let series = series.trim();
        ensure!(
            kernel == "stock" || kernel == series,
            "--kernel {kernel} {NEEDS_CHECKOUT} with Debian's Linux {series} alone"
        );
        ensure!(
            options.packages.is_empty(),
            "--with {NEEDS_CHECKOUT}; --root host runs the host's programs"
        );
        Ok(())
    }

    /// What follows "not found" for a program that the guest does not have.
    pub fn advice(&self, options: &Options) -> String {
        let program = options.command.first().and_then(|it| it.to_str());
        match (&self.builder, &options.root) {
            (None, _) if program.is_some_and(|it| TEST_PROGRAMS.contains(&it)) => {
                format!("; it {NEEDS_CHECKOUT}")
            }
            (_, Some(_)) => String::new(),
            (Some(_), None) => "; add its package by --with, or use --root host".into(),
            (None, None) => "; a bundle's guest has little but viscam-ctl and v4l-utils: \
                             use --root host, or a checkout of viscam"
                .into(),
        }
    }

    /// Puts the kit for `options` into the run's folder.
    pub fn provide(&self, options: &Options, run: &Path) -> Result<()> {
        let kit = run.join("kit");
        let Some(builder) = &self.builder else {
            return Ok(symlink(self.home.join("kit"), kit)?);
        };
        let mut words = options.command.iter().map(|word| word.to_string_lossy());
        let tests = words.any(|word| TEST_PROGRAMS.iter().any(|name| word.contains(name)));

        let mut command = Command::new(builder);
        command.args(tests.then_some("--tests"));
        command.args(options.streams.then_some("--streams"));
        command
            .arg(kit)
            .arg(&options.kernel)
            .args(&options.packages);
        let status = signals::end_with_us(command.stdin(Stdio::null())).status();
        let status = status.with_context(|| format!("cannot run {}", builder.display()))?;
        ensure!(status.success(), Explained);
        Ok(())
    }
}
