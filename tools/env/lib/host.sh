# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
#
# What the host must provide: namespaces, and mmdebstrap to make the root.

# Without root, we become root of a user namespace, where our own files are root's.
AS_ROOT=()
((EUID == 0)) || AS_ROOT=(--map-root-user)

# The prefix of a command that gets mounts and processes of its own. Both go
# when the command ends, and the command ends with its caller, even by SIGKILL.
readonly ISOLATED=(setpriv --pdeathsig KILL unshare --mount --ipc --pid --fork --kill-child)

check_host() {
	local tool error
	[[ $(uname -sm) == 'Linux x86_64' ]] || die "the host must be Linux on x86-64, not $(uname -sm)"
	for tool in flock setpriv unshare; do
		command -v "$tool" >/dev/null || die "$tool is missing; run: sudo apt-get install util-linux"
	done
	error=$("${ISOLATED[@]}" "${AS_ROOT[@]}" --mount-proc true 2>&1) && return
	say "cannot create namespaces: $error"
	((EUID != 0)) || die "a container must be privileged (docker run --privileged)"
	die "run as root, or allow user namespaces: sudo sysctl -w $(namespace_switch)"
}

# Prints the setting that most likely keeps this user from making namespaces.
namespace_switch() {
	if grep -qsx 1 /proc/sys/kernel/apparmor_restrict_unprivileged_userns; then
		echo kernel.apparmor_restrict_unprivileged_userns=0
	elif grep -qsx 0 /proc/sys/kernel/unprivileged_userns_clone; then
		echo kernel.unprivileged_userns_clone=1
	else
		echo user.max_user_namespaces=10000
	fi
}

# Makes sure that mmdebstrap can run, installing it if we are root.
need_mmdebstrap() {
	local missing=()
	command -v mmdebstrap >/dev/null || missing+=(mmdebstrap)
	[[ -e /usr/share/keyrings/debian-archive-keyring.gpg ]] || missing+=(debian-archive-keyring)
	((EUID == 0)) || command -v newuidmap >/dev/null || missing+=(uidmap)
	if ((${#missing[@]})); then
		if ((EUID != 0)) || ! command -v apt-get >/dev/null; then
			die "host packages are missing; run: sudo apt-get install ${missing[*]}"
		fi
		step host "installing ${missing[*]} on the host" install_on_host "${missing[@]}"
	fi
	((EUID == 0)) || unshare --map-auto --map-root-user true 2>/dev/null ||
		die "$(id -un) has no subordinate user IDs; run: sudo usermod" \
			"--add-subuids 1000000-1065535 --add-subgids 1000000-1065535 $(id -un)"
}

install_on_host() {
	# One unreachable third-party source must not stop us; the install tells.
	apt-get update || true
	DEBIAN_FRONTEND=noninteractive apt-get install --yes --no-install-recommends "$@"
}

# Prints the host's apt settings that say how to reach an archive.
host_apt_settings() {
	command -v apt-config >/dev/null || return 0
	apt-config dump | sed -nE '/^Acquire::(Check-(Date|Valid-Until)|https?::Proxy)[ :]/Ip'
}
