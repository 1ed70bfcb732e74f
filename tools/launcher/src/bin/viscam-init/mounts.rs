// SPDX-License-Identifier: GPL-2.0

//! The file systems of a run. The roots are read-only: what the guest writes stays in its memory.

use crate::{boot, memory_disk};
use anyhow::{Context, Result};
use nix::mount::{mount, umount2, MntFlags, MsFlags};
use nix::sys::utsname::uname;
use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::{env, fs};
use viscam_launcher::{Boot, Job, Root};

/// Where the root of `--root` is.
pub const FOREIGN: &str = "/foreign";
/// The folder of the files that the host relays.
pub const OUTPUT: &str = "/run/viscam/output";
/// Where the pytest plugin is.
pub const PYTHON: &str = "/run/viscam/python";

/// Where the guest's root is put together.
const NEW: &str = "/new";

fn attach(source: &Path, target: &Path, kind: &str, flags: MsFlags, options: &str) -> Result<()> {
    let context = || format!("cannot mount {} on {}", source.display(), target.display());
    if !target.exists() {
        fs::create_dir_all(target).with_context(context)?;
    }
    mount(Some(source), target, Some(kind), flags, Some(options)).with_context(context)
}

/// Mounts a file system that needs no device.
pub fn fresh(kind: &str, target: impl AsRef<Path>, options: &str) -> Result<()> {
    let flags = MsFlags::empty();
    attach(kind.as_ref(), target.as_ref(), kind, flags, options)
}

/// Changes the options of the file system at `target`.
pub fn change(target: &str, options: &str) -> Result<()> {
    let target = Path::new(target);
    attach(target, target, "", MsFlags::MS_REMOUNT, options)
}

/// Shows `source`, and all that is mounted below it, at `target` too.
pub fn bind(source: impl AsRef<Path>, target: impl AsRef<Path>) -> Result<()> {
    let flags = MsFlags::MS_BIND | MsFlags::MS_REC;
    attach(source.as_ref(), target.as_ref(), "", flags, "")
}

/// Mounts a folder of the host. Only one that is read-only may be cached for good.
fn share(tag: &str, target: impl AsRef<Path>, cache: &str) -> Result<()> {
    let mut flags = MsFlags::empty();
    flags.set(MsFlags::MS_RDONLY, cache == "loose");
    let options = format!("trans=virtio,version=9p2000.L,msize=512000,access=any,cache={cache}");
    attach(tag.as_ref(), target.as_ref(), "9p", flags, &options)
}

/// Shows `lower` at `target`, which gets this `mode`, and keeps all changes in memory.
fn overlay(lower: &str, target: &str, mode: u32) -> Result<()> {
    let upper = memory_disk::folder(&format!("upper{lower}"), mode)?;
    let work = memory_disk::folder(&format!("work{lower}"), 0o755)?;
    let options = format!("lowerdir={lower},upperdir={upper},workdir={work}");
    fresh("overlay", target, &options)
}

fn folder_below(root: &str, job: &Job) -> PathBuf {
    let mut path = OsString::from(root);
    path.push(&job.folder);
    path.into()
}

/// Mounts the host's folders and makes them the root, of udev as well.
pub fn enter(job: &Job, boot: &Boot) -> Result<()> {
    share("output", OUTPUT, "none")?;
    share("build", "/build", "loose")?;
    bind("/build/bin", "/run/viscam/bin")?;
    bind("/build/python", PYTHON)?;
    if boot::replaces_core(boot) {
        // If the command unloads the core, `modprobe` must bring the same one back.
        let modules = Path::new("/build/modules").join(uname()?.release());
        bind(boot::CORE, modules.join("kernel/videodev.ko"))?;
    }

    share("debian", "/debian", "loose")?;
    overlay("/debian", NEW, 0o755)?;
    bind("/build/modules", format!("{NEW}/usr/lib/modules"))?;
    // Debian's rules are slow to read. The guest's are in /run.
    let no_rules = memory_disk::folder("rules", 0o755)?;
    bind(no_rules, format!("{NEW}/usr/lib/udev/rules.d"))?;
    if boot.udev {
        let helper = "/usr/lib/udev/viscam_id";
        fs::copy(helper, format!("{NEW}{helper}"))?;
    }

    if job.root != Root::Debian {
        // The tools that are lent to the other root.
        bind(NEW, "/run/viscam/debian")?;
    }
    bind_system(NEW)?;
    bind("/tmp", format!("{NEW}/tmp"))?;
    if job.root == Root::Debian {
        share("work", folder_below(NEW, job), "mmap")?;
        let packages = PathBuf::from(format!("{NEW}/usr/lib/python3/dist-packages"));
        if packages.exists() {
            fs::write(packages.join("viscam.pth"), PYTHON)?;
        }
    } else {
        mount_foreign(job)?;
    }

    env::set_current_dir(NEW)?;
    nix::unistd::pivot_root(".", ".").context("cannot change the root")?;
    umount2(".", MntFlags::MNT_DETACH)?;
    Ok(env::set_current_dir("/")?)
}

fn bind_system(root: &str) -> Result<()> {
    let folders = ["/dev", "/proc", "/sys", "/run"];
    (folders.iter()).try_for_each(|folder| bind(folder, format!("{root}{folder}")))
}

fn mount_foreign(job: &Job) -> Result<()> {
    let root = format!("{NEW}{FOREIGN}");
    share("foreign", "/lower", "loose")?;
    overlay("/lower", &root, 0o755)?;
    // /tmp gets an overlay of its own, which stays writable.
    overlay("/lower/tmp", &format!("{root}/tmp"), 0o1777)?;

    let modules = Path::new(&root).join("lib/modules");
    if job.root != Root::Folder || !modules.join(uname()?.release()).is_dir() {
        bind("/build/modules", modules)?;
    }
    bind_system(&root)?;
    share("work", folder_below(&root, job), "mmap")?;
    let read_only = MsFlags::MS_REMOUNT | MsFlags::MS_BIND | MsFlags::MS_RDONLY;
    attach(root.as_ref(), root.as_ref(), "", read_only, "")
}
