// SPDX-License-Identifier: GPL-2.0

//! The virtual machine, as QEMU's command line.
//!
//! QEMU runs in the run's folder, and reaches all else through links there. So no path needs
//! quoting, and two runs of the same machine have the same command line.
//!
//! | In the run's folder | What it is                                                |
//! |---------------------|-----------------------------------------------------------|
//! | `kit`               | see [`crate::kit`]                                        |
//! | `work`, `foreign`   | the caller's folder, and the root of `--root`             |
//! | `output/`           | `stdout` and `stderr`, which the guest appends to         |
//! | `console`           | the kernel's log                                          |
//! | `qemu.log`          | QEMU's own messages                                       |

use crate::cache;
use anyhow::{Context, Result};
use std::env;
use std::fs::{self, File};
use std::os::fd::AsRawFd;
use std::os::unix::fs::symlink;
use std::path::{Path, PathBuf};
use std::process::Command;
use viscam_launcher::{Boot, CONTROL_PORT, INPUT_PORT};

const QEMU: &str = "qemu-system-x86_64";
const PROGRAM: &str = "kit/host/usr/bin/qemu-system-x86_64";
const LIBRARIES: &str = "kit/host/usr/lib/x86_64-linux-gnu";

/// `maxcpus` leaves the second CPU to `viscam-init`. The kernel maps and unmaps the memory of PCI
/// devices as it finds them, and TCG meanwhile sends another CPU's accesses to the wrong device:
/// QEMU then aborts, or that CPU takes no more interrupts.
const KERNEL_OPTIONS: &str = "console=ttyS0 loglevel=5 printk.time=1 oops=panic panic=-1 \
    mitigations=off nokaslr no_timer_check no_console_suspend audit=0 lsm=capability \
    cryptomgr.notests maxcpus=1";

/// The 9p devices: tag, folder, and whether it is read-only.
const SHARES: [(&str, &str, &str); 5] = [
    ("debian", "kit/root/", "on"),
    ("output", "output/", "off"),
    ("build", "kit/build/", "on"),
    ("work", "work/", "off"),
    ("foreign", "foreign/", "on"),
];

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Accelerator {
    Kvm,
    Tcg,
}

/// What the guest's memory is.
#[derive(Clone, Copy)]
pub enum Memory<'a> {
    /// QEMU's own.
    Own,
    /// A file that the guest fills as it boots.
    Recorded(&'a File),
    /// A private copy of such a file. QEMU waits for the state of the devices.
    Copied(&'a File),
}

/// Fills the run's folder, which has its kit.
pub fn lay_out(run: &Path, foreign: Option<&Path>) -> Result<()> {
    fs::create_dir(run.join("output"))?;
    File::create(run.join("output/stdout"))?;
    File::create(run.join("output/stderr"))?;
    symlink(env::current_dir()?, run.join("work"))?;
    // With the device always there, one snapshot serves every root.
    symlink(foreign.unwrap_or("output".as_ref()), run.join("foreign"))?;
    // The kit's own loader runs QEMU, whatever C library the host has. The link names the process.
    symlink(format!("{LIBRARIES}/ld-linux-x86-64.so.2"), run.join(QEMU))?;
    Ok(())
}

pub struct Machine {
    pub run: PathBuf,
    pub accelerator: Accelerator,
    mebibytes: u32,
    /// All of the command line that the guest can tell.
    arguments: Vec<String>,
}

impl Machine {
    pub fn new(run: &Path, accelerator: Accelerator, mebibytes: u32, boot: &Boot) -> Self {
        let (accel, cpu, clock) = match accelerator {
            Accelerator::Kvm => ("kvm", "host", ""),
            // Newer models claim fast string instructions and AVX. Emulated, both are slower than
            // what the kernel and libraries use without them.
            Accelerator::Tcg => ("tcg", "Nehalem", "tsc=reliable"),
        };
        let cpu = cache::variable("VISCAM_CPU").unwrap_or(cpu.into());
        let mut line = format!(
            "-nodefaults -no-user-config -display none -no-reboot -smp 2 -m {mebibytes} \
             -machine q35,sata=off,smbus=off,i8042=off,memory-backend=memory -accel {accel} \
             -L kit/host/usr/share/qemu -L kit/host/usr/share/seabios \
             -kernel kit/vmlinux -initrd kit/initramfs -serial file:console"
        );

        let mut devices = Vec::new();
        for (tag, folder, read_only) in SHARES {
            line += &format!(
                " -fsdev local,id={tag},path={folder},security_model=none,multidevs=remap,\
                 readonly={read_only}"
            );
            devices.push(format!("virtio-9p-pci,fsdev={tag},mount_tag={tag}"));
        }
        devices.push("virtio-serial-pci,max_ports=3".into());
        // A virtio device keeps its state through a suspend only as a PCI Express device that
        // promises so, and 9p cannot recover from a reset.
        for (port, device) in (1..).zip(devices) {
            line += &format!(
                " -device pcie-root-port,id=port{port},chassis={port},hotplug=off \
                 -device {device},bus=port{port},x-pcie-pm-no-soft-reset=on"
            );
        }
        line += &format!(
            " -device virtconsole,chardev=terminal,nr=0 \
             -device virtserialport,chardev=input,nr={INPUT_PORT} \
             -device virtserialport,chardev=control,nr={CONTROL_PORT}"
        );

        let mut arguments: Vec<_> = line.split(' ').map(String::from).collect();
        let options = format!("{KERNEL_OPTIONS} {clock} -- {}", boot.words().join(" "));
        arguments.extend(["-cpu".into(), cpu.to_string_lossy().into_owned()]);
        arguments.extend(["-append".into(), options]);
        Self {
            run: run.into(),
            accelerator,
            mebibytes,
            arguments,
        }
    }

    /// The size of its memory in bytes.
    pub fn memory(&self) -> u64 {
        u64::from(self.mebibytes) << 20
    }

    /// A name that changes with all that a snapshot of it depends on.
    pub fn key(&self) -> Result<String> {
        let mut files = Vec::new();
        for name in [PROGRAM, "kit/vmlinux", "kit/initramfs"] {
            let file = fs::metadata(self.run.join(name));
            let file = file.with_context(|| format!("cannot find {name}"))?;
            files.push((file.len(), file.modified()?));
        }
        // Under KVM the guest has seen the host's CPU.
        let host = (self.accelerator == Accelerator::Kvm).then(host_boot);
        Ok(cache::digest((&self.arguments, files, host.transpose()?)))
    }

    /// The command that starts it, but for the character devices `terminal`, `input` and `control`.
    pub fn command(&self, memory: Memory<'_>) -> Command {
        let mut command = Command::new(self.run.join(QEMU));
        command.current_dir(&self.run).env_clear();
        command.args(["--inhibit-cache", "--library-path", LIBRARIES, PROGRAM]);
        command.args(&self.arguments);

        let in_file = |file| format!("memory-backend-file,mem-path={}", path_of(file));
        let backend = match memory {
            Memory::Own => "memory-backend-ram".into(),
            Memory::Recorded(file) => in_file(file) + ",share=on",
            Memory::Copied(file) => {
                command.args(["-incoming", "defer"]);
                in_file(file) + ",share=off,readonly=on,rom=off"
            }
        };
        let backend = format!("{backend},id=memory,size={}M", self.mebibytes);
        command.args(["-object", &backend]);
        command
    }
}

/// A name that changes when the host reboots.
pub fn host_boot() -> Result<String> {
    fs::read_to_string("/proc/sys/kernel/random/boot_id").context("cannot read the host's boot ID")
}

/// The name by which QEMU opens a file that we have open, even if it is replaced meanwhile.
pub fn path_of(file: &File) -> String {
    format!("/proc/self/fd/{}", file.as_raw_fd())
}

#[cfg(test)]
mod tests {
    use super::*;
    use std::time::UNIX_EPOCH;

    #[test]
    fn another_machine_qemu_kernel_or_initramfs_needs_another_snapshot() -> Result<()> {
        let run = nix::unistd::mkdtemp(&env::temp_dir().join("machine-XXXXXX"))?;
        fs::create_dir_all(run.join("kit/host/usr/bin"))?;
        let files = [PROGRAM, "kit/vmlinux", "kit/initramfs"];
        for file in files {
            File::create(run.join(file))?.set_modified(UNIX_EPOCH)?;
        }
        let machine = Machine::new(&run, Accelerator::Tcg, 512, &Boot::default());
        for (accelerator, mebibytes, word) in [
            (Accelerator::Kvm, 512, ""),
            (Accelerator::Tcg, 256, ""),
            (Accelerator::Tcg, 512, "load"),
            (Accelerator::Tcg, 512, "udev"),
            (Accelerator::Tcg, 512, "streams"),
            (Accelerator::Tcg, 512, "cameras=2"),
        ] {
            let boot = Boot::from_words([word.into()].into_iter());
            let other = Machine::new(&run, accelerator, mebibytes, &boot);
            assert_ne!(other.key()?, machine.key()?, "{:?}", other.arguments);
        }
        for file in files {
            let before = machine.key()?;
            assert_eq!(machine.key()?, before);
            File::open(run.join(file))?.set_modified(std::time::SystemTime::now())?;
            assert_ne!(machine.key()?, before, "{file}");
        }
        Ok(fs::remove_dir_all(run)?)
    }
}
