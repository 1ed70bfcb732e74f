// SPDX-License-Identifier: GPL-2.0

//! Runs a test in a child process, under a watchdog.

use super::{Failure, Outcome, Test};
use nix::poll::{poll, PollFd, PollFlags, PollTimeout};
use nix::sys::memfd::{memfd_create, MFdFlags};
use nix::sys::signal::{killpg, Signal};
use nix::sys::wait::{waitpid, WaitStatus};
use nix::unistd::{dup2_stderr, fork, setpgid, ForkResult, Pid};
use std::fs::{self, File};
use std::io::{Read, Seek};
use std::os::fd::{AsFd, FromRawFd, OwnedFd};
use std::time::Duration;
use std::{panic, process};
use viscam_v4l::Errno;

/// How long a killed test may take to leave the kernel.
const KILL_TIMEOUT: Duration = Duration::from_secs(10);

/// Runs `test`. Its standard error is kept, and shown only if it fails.
pub fn run(test: &Test) -> Outcome {
    let mut stderr = File::from(memfd_create("stderr", MFdFlags::MFD_CLOEXEC)?);
    // SAFETY: The harness has one thread, so the child inherits no held lock.
    let child = match unsafe { fork() }? {
        ForkResult::Child => process::exit(run_as_child(test, &stderr)),
        ForkResult::Parent { child } => child,
    };
    let Some(ending) = supervise(child, test.timeout)? else {
        return Ok(());
    };

    let mut output = Vec::new();
    stderr.rewind()?;
    stderr.read_to_end(&mut output)?;
    let output = String::from_utf8_lossy(&output);
    Err(Failure::plain(
        format!("{}\n{ending}", output.trim()).trim(),
    ))
}

fn run_as_child(test: &Test, stderr: &File) -> i32 {
    let outcome = panic::catch_unwind(|| {
        setpgid(Pid::from_raw(0), Pid::from_raw(0))?;
        dup2_stderr(stderr)?;
        (test.function)()
    });
    if let Ok(Err(failure)) = &outcome {
        eprintln!("{failure}");
    }
    i32::from(!matches!(outcome, Ok(Ok(()))))
}

/// Waits for `child` and ends all that it started. Returns nothing if it
/// passed, and otherwise what there is to add to its own words.
fn supervise(child: Pid, timeout: Duration) -> Outcome<Option<String>> {
    let pidfd = pidfd_open(child)?;
    let hang = (!exits_within(&pidfd, timeout)?)
        .then(|| format!("hung for {} s{}", timeout.as_secs(), kernel_stacks(child)));

    // The child is not reaped yet, so its id still names its own group.
    killpg(child, Signal::SIGKILL)?;
    if !exits_within(&pidfd, KILL_TIMEOUT)? {
        return Ok(hang.map(|hang| hang + "\nand cannot be killed"));
    }
    Ok(match waitpid(child, None)? {
        _ if hang.is_some() => hang,
        WaitStatus::Exited(_, 0) => None,
        WaitStatus::Signaled(_, signal, _) => Some(format!("killed by {signal}")),
        _ => Some(String::new()),
    })
}

fn pidfd_open(pid: Pid) -> Outcome<OwnedFd> {
    // SAFETY: The call takes no pointer.
    let fd = Errno::result(unsafe { libc::syscall(libc::SYS_pidfd_open, pid.as_raw(), 0) })?;
    // SAFETY: The kernel has just made this descriptor, and nobody else has it.
    Ok(unsafe { OwnedFd::from_raw_fd(fd as i32) })
}

fn exits_within(pidfd: &OwnedFd, timeout: Duration) -> Outcome<bool> {
    let mut fds = [PollFd::new(pidfd.as_fd(), PollFlags::POLLIN)];
    loop {
        match poll(&mut fds, PollTimeout::try_from(timeout)?) {
            Err(Errno::EINTR) => {}
            ready => return Ok(ready? > 0),
        }
    }
}

/// Where each thread of `process` is waiting in the kernel.
fn kernel_stacks(process: Pid) -> String {
    let threads = fs::read_dir(format!("/proc/{process}/task"));
    (threads.into_iter().flatten().flatten())
        .filter_map(|thread| fs::read_to_string(thread.path().join("stack")).ok())
        .fold(String::new(), |stacks, stack| {
            stacks + "\na thread is in:\n" + stack.trim_end()
        })
}
