// SPDX-License-Identifier: GPL-2.0

//! The versions of the kernel and the clients, which a new failure often comes from.

use std::fs;

const CLIENTS: &str = include_str!("../../../env/config/clients");

/// One line for the running kernel, and one for each client.
pub(super) fn lines() -> Vec<String> {
    let read = |path| fs::read_to_string(path).unwrap_or_default();
    let kernel = format!("Linux {}", read("/proc/sys/kernel/osrelease").trim());
    [vec![kernel], of_clients(&read("/var/lib/dpkg/status"))].concat()
}

fn of_clients(status: &str) -> Vec<String> {
    let version = |name: &str| {
        let (_, entry) = status.split_once(&format!("Package: {name}\n"))?;
        let mut fields = entry.lines().take_while(|line| !line.is_empty());
        fields.find_map(|line| line.strip_prefix("Version: "))
    };
    let lists = CLIENTS.lines().filter(|line| !line.starts_with('#'));
    (lists.flat_map(str::split_whitespace))
        .map(|name| format!("{name} {}", version(name).unwrap_or("is not installed")))
        .collect()
}

#[cfg(test)]
mod tests {
    #[test]
    fn each_client_has_its_own_version_or_none() {
        let status = "Package: yavta\n\nPackage: ffmpeg-doc\nVersion: 1\n\n\
                      Package: ffmpeg\nStatus: install ok installed\nVersion: 7:2\n";
        let lines = super::of_clients(status);
        for line in ["ffmpeg 7:2", "yavta is not installed"] {
            assert!(lines.iter().any(|it| it == line), "{lines:?}");
        }
    }
}
