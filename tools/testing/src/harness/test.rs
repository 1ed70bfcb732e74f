// SPDX-License-Identifier: GPL-2.0

//! A test and its tags.

use super::Outcome;
use std::time::Duration;

/// Lists a topic's test functions, each followed by its tags.
///
/// ```
/// use viscam_testing::prelude::*;
///
/// pub const TESTS: &[Test] = tests![links_are_immutable, nothing_leaks.soak().timeout(900)];
/// # fn links_are_immutable() -> Outcome { unimplemented!() }
/// # fn nothing_leaks() -> Outcome { unimplemented!() }
/// ```
#[macro_export]
macro_rules! tests {
    ($($function:ident $(.$tag:ident($($argument:expr)?))*),* $(,)?) => {
        &[$(
            $crate::harness::Test::new(
                concat!(module_path!(), "::", stringify!($function)),
                $function,
            )$(.$tag($($argument)?))*
        ),*]
    };
}

/// The kernels that the tests run on.
#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
pub(super) enum Kernel {
    Stock,
    Debug,
}

impl Kernel {
    /// The one that is running, by its release string.
    pub(super) fn running() -> Self {
        let system = nix::sys::utsname::uname().expect("uname fails only for a bad pointer");
        if system.release().as_encoded_bytes().ends_with(b"-debug") {
            Self::Debug
        } else {
            Self::Stock
        }
    }
}

/// The tests that run together, in a guest that suits them.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Set {
    Ordinary,
    Soak,
    LowMemory,
    Desktop,
}

/// A function that holds the driver to the rule that it is named after.
#[derive(Clone, Copy, Debug)]
pub struct Test {
    path: &'static str,
    pub(super) function: fn() -> Outcome,
    pub(super) set: Set,
    pub(super) only_on: Option<Kernel>,
    /// Whether it needs the streams API on or off, if that matters.
    pub(super) streams: Option<bool>,
    pub(super) reloads_module: bool,
    pub(super) needs_udev: bool,
    pub(super) timeout: Duration,
}

impl Test {
    /// Use [`tests!`](crate::tests) instead.
    pub const fn new(path: &'static str, function: fn() -> Outcome) -> Self {
        Self {
            path,
            function,
            set: Set::Ordinary,
            only_on: None,
            streams: None,
            reloads_module: false,
            needs_udev: false,
            timeout: Duration::from_secs(120),
        }
    }

    /// Too long for every run: picked by `--soak`.
    pub const fn soak(mut self) -> Self {
        self.set = Set::Soak;
        self
    }

    /// Needs a guest with 512 MiB: picked by `--low-memory`.
    pub const fn low_memory(mut self) -> Self {
        self.set = Set::LowMemory;
        self
    }

    /// Needs a guest with `--udev` and a desktop's programs: picked by `--desktop`.
    pub const fn desktop(mut self) -> Self {
        self.set = Set::Desktop;
        self
    }

    /// Needs what only the debug kernel has.
    pub const fn debug_only(mut self) -> Self {
        self.only_on = Some(Kernel::Debug);
        self
    }

    /// Too slow for the debug kernel, or has nothing to gain from it.
    pub const fn stock_only(mut self) -> Self {
        self.only_on = Some(Kernel::Stock);
        self
    }

    /// Needs a guest of `viscam-run --streams`: picked only with `--streams`.
    pub const fn with_streams(mut self) -> Self {
        self.streams = Some(true);
        self
    }

    /// Needs, or is enough in, any other guest: left out with `--streams`.
    pub const fn without_streams(mut self) -> Self {
        self.streams = Some(false);
        self
    }

    /// Unloads the module; the harness loads it afresh afterwards.
    pub const fn reloads_module(mut self) -> Self {
        self.reloads_module = true;
        self
    }

    /// Runs `udevadm`, or a program that finds cameras through udev, as libcamera and
    /// `v4l2-ctl --media-bus-info` do.
    pub const fn needs_udev(mut self) -> Self {
        self.needs_udev = true;
        self
    }

    /// Counts as hung after `seconds` instead of two minutes.
    pub const fn timeout(mut self, seconds: u64) -> Self {
        self.timeout = Duration::from_secs(seconds);
        self
    }

    /// The topic and the function, as `topic::function`.
    pub(super) fn name(&self) -> &'static str {
        self.path
            .split_once("::")
            .map_or(self.path, |(_crate, name)| name)
    }
}
