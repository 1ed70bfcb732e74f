// SPDX-License-Identifier: GPL-2.0

//! The part of a boot that a snapshot holds. It has only the initramfs: see `recipes/initramfs`.

use crate::{memory_disk, mounts, system};
use anyhow::{ensure, Context, Result};
use nix::kmod::{finit_module, ModuleInitFlags};
use std::ffi::CString;
use std::fs::{self, File};
use std::os::unix::fs::symlink;
use std::path::Path;
use std::process::Command;
use viscam_launcher::Boot;

/// The media core that the guest loads. There is no such file if the core is built in.
pub const CORE: &str = "/modules/videodev.ko";
/// The same with the streams API on.
const STREAMS_CORE: &str = "/modules/videodev-streams.ko";

/// Mounts the kernel's file systems, starts the second CPU and udev, and loads viscam.
pub fn run(boot: &Boot) -> Result<()> {
    mounts::fresh("proc", "/proc", "")?;
    load_modules("boot", "")?;
    for (kind, folder) in [
        ("sysfs", "/sys"),
        ("configfs", "/sys/kernel/config"),
        ("debugfs", "/sys/kernel/debug"),
        ("devpts", "/dev/pts"),
    ] {
        mounts::fresh(kind, folder, "")?;
    }
    memory_disk::mount()?;
    // Every PCI device has its driver by now, so the memory map stays as it is.
    fs::write("/sys/devices/system/cpu/cpu1/online", "1").context("cannot start the second CPU")?;
    symlink("/proc/self/fd", "/dev/fd")?;
    for (number, name) in ["stdin", "stdout", "stderr"].iter().enumerate() {
        symlink(format!("fd/{number}"), format!("/dev/{name}"))?;
    }
    fill_run("always")?;
    if boot.udev {
        fill_run("desktop")?;
    }
    nix::unistd::sethostname("viscam")?;
    // The debug kernel has no such interface.
    let _ = system::run(&mut system::busybox(&["ip", "link", "set", "lo", "up"]));

    let udev = Command::new("/usr/lib/systemd/systemd-udevd")
        .arg("--daemon")
        .status();
    ensure!(udev?.success(), "cannot start udev");
    if replaces_core(boot) {
        fs::rename(STREAMS_CORE, CORE).context("the kit has no media core for --streams")?;
    }
    // A root that has modules of its own would otherwise load its own core.
    if boot.load || boot.streams {
        load_modules("core", "")?;
    }
    if boot.load {
        load_modules("viscam", &boot.parameters.join(" "))?;
    }
    // udev drops a request that comes just after it has accepted the connection.
    let settle = || system::run(Command::new("udevadm").args(["settle", "--timeout=60"]));
    let settled = settle().or_else(|_| settle()).or_else(|_| settle());
    settled.context("udev did not settle")?;
    memory_disk::limit()
}

/// Whether [`CORE`] is another module than the kernel's own.
pub fn replaces_core(boot: &Boot) -> bool {
    boot.streams && Path::new(CORE).exists()
}

fn fill_run(skeleton: &str) -> Result<String> {
    let from = format!("/skeleton/{skeleton}/.");
    system::run(Command::new("/skeleton/always/viscam/busybox").args(["cp", "-a", &from, "/run"]))
}

/// Loads the modules of a list in its order. `parameters` are for the last.
fn load_modules(list: &str, parameters: &str) -> Result<()> {
    let list = fs::read_to_string(format!("/modules/{list}.order"))?;
    let mut names = list.lines().peekable();
    while let Some(name) = names.next() {
        let parameters = names.peek().map_or(parameters, |_| "");
        let file = File::open(format!("/modules/{name}"))?;
        finit_module(file, &CString::new(parameters)?, ModuleInitFlags::empty())
            .with_context(|| format!("cannot load {name}"))?;
    }
    Ok(())
}
