// SPDX-License-Identifier: GPL-2.0

//! Puts the kernel's errors into words.

use anyhow::anyhow;
use nix::unistd::geteuid;
use viscam_v4l::Errno;

/// What `errno` means, and what the user can do about it.
fn words(errno: Errno) -> &'static str {
    match errno {
        // Root gets these only from an armed fault or a read-only node.
        Errno::EACCES | Errno::EPERM if !geteuid().is_root() => {
            "permission denied; run this as root"
        }
        Errno::ENOMEM => "out of memory; remove other cameras, or give viscam-run more --memory",
        Errno::EREMOTEIO => "remote I/O error; if the fault `cable` is armed, disarm it",
        errno => errno.desc(),
    }
}

/// The error for `what`, which failed with `errno`.
pub(crate) fn explain(errno: Errno, what: String) -> anyhow::Error {
    anyhow!("{what}: {}", words(errno))
}

/// `error` and its causes on one line, with any errno among them in words.
pub fn message(error: &anyhow::Error) -> String {
    let causes = error.chain().map(|cause| match cause.downcast_ref() {
        Some(&errno) => words(errno).to_owned(),
        None => cause.to_string(),
    });
    Vec::from_iter(causes).join(": ")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_errno_behind_any_context_comes_with_its_cure() {
        let error = anyhow::Error::from(Errno::ENOMEM).context("cannot make control.7");
        assert!(message(&error).starts_with("cannot make control.7: out of memory; remove"));
        assert_eq!(message(&Errno::EIO.into()), "I/O error");
    }
}
