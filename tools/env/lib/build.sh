# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
#
# Builds of this checkout: the modules and the tools. Each checkout has a folder
# of its own in the cache, BUILD, so nothing is written beside the sources.

readonly TRIPLE=x86_64-unknown-linux-gnu

# build_name CHECKOUT
build_name() {
	echo "$1" | digest
}

BUILD_NAME=$(build_name "$TOP")
BUILD=builds/$BUILD_NAME
TOOLS=$BUILD/tools

# The prefix of a Cargo command in the root. The tools are linked statically, so
# they also run among the host's files, and start sooner under emulation.
readonly CARGO_ENV=(env "CARGO_TARGET_DIR=/cache/$BUILD/cargo" "CARGO_BUILD_TARGET=$TRIPLE"
	CARGO_TARGET_X86_64_UNKNOWN_LINUX_GNU_RUSTFLAGS=-Ctarget-feature=+crt-static)

version() {
	sed -n 's/^version = "\(.*\)"$/\1/p' "$TOP/Cargo.toml"
}

cargo_in_root() {
	in_root "${CARGO_ENV[@]}" cargo "$@"
}

# build_launcher_test NAME: builds tools/testing/launcher/tests/NAME in the root, and prints
# the path of its program on the host.
build_launcher_test() {
	local program
	program=$(cargo_in_root test --package viscam-harness-tests --test "$1" --no-run \
		--message-format json-render-diagnostics | sed -n 's|.*"executable":"/cache/\([^"]*\)".*|\1|p') &&
		echo "$CACHE/$program"
}

# kbuild OUTPUT ARGUMENT...: runs Kbuild on the checkout, against KERNEL.
kbuild() {
	local flags
	[[ ! -e $TOP/modules.order ]] ||
		die "a plain Kbuild build has left its files here; run 'make -C KDIR M=\$PWD clean' first"
	mapfile -t flags <"$CACHE/$KERNEL/make-flags"
	in_root make --no-print-directory -C "/cache/$KERNEL/build" -j"$(nproc)" "${flags[@]}" \
		M=/viscam MO="/cache/$1" VISCAM_EXAMPLE=m \
		CONFIG_DEBUG_INFO= CONFIG_DEBUG_INFO_BTF_MODULES= "${@:2}"
}

# source_key PATH...: a key that changes with any file below these paths.
source_key() {
	(cd -- "$TOP" && find "$@" -type f -print0 | sort -z | xargs -0 sha256sum) | digest
}

# refresh FOLDER KEY TITLE COMMAND...: runs COMMAND, unless FOLDER was last
# built under KEY.
refresh() {
	local stamp=$CACHE/$1/key key=$2
	! grep -qsxF -- "$key" "$stamp" || return 0
	mkdir -p -- "${stamp%/*}"
	rm -f -- "$stamp"
	step "$BUILD_NAME" "${@:3}"
	echo "$key" >"$stamp"
}

# need_modules: builds the modules for KERNEL if they are stale, and sets
# MODULES to their folder. The caller holds the lock BUILD_NAME.
need_modules() {
	MODULES=$BUILD/${KERNEL##*/}
	refresh "$MODULES" "$(source_key Kbuild rust)-$KERNEL_MODULES" \
		"building viscam.ko for Linux $(<"$CACHE/$KERNEL/release")" build_modules "$MODULES"
}

# provide_build KIT: builds what is stale, and puts the guest's initramfs and build/
# into KIT, where later builds do not disturb them.
provide_build() {
	mkdir -p -- "$1/build"
	locked "$BUILD_NAME" build_and_copy "$1"
	provide_plugin "$1/build/python"
}

# provide_plugin FOLDER: lays pytest-viscam out as pip would, in a fraction of the time.
provide_plugin() {
	local source=$TOP/tools/pytest-viscam version info
	version=$(sed -n 's/^version = "\(.*\)"$/\1/p' "$source/pyproject.toml")
	info=$1/pytest_viscam-$version.dist-info
	mkdir -p -- "$info"
	cp -r -- "$source/pytest_viscam" "$1"
	printf 'Metadata-Version: 2.1\nName: pytest-viscam\nVersion: %s\n' "$version" >"$info/METADATA"
	printf '[pytest11]\nviscam = pytest_viscam.plugin\n' >"$info/entry_points.txt"
}

# From now on, need_tools also builds the tests, the benchmark and the example.
want_test_programs() {
	mkdir -p -- "$CACHE/$TOOLS"
	: >"$CACHE/$TOOLS/tests-wanted"
}

# need_tools: builds the tools if they are stale: those of the guest into
# TOOLS/bin, and the others into TOOLS/host. The caller holds the lock BUILD_NAME.
need_tools() {
	local programs=(viscam-ctl)
	[[ ! -e $CACHE/$TOOLS/tests-wanted ]] || programs+=(viscam-tests viscam-bench example-capture)
	refresh "$TOOLS" "$(source_key Cargo.{lock,toml} rust/model tools) ${programs[*]}" \
		"building the tools" build_tools "${programs[@]}"
}

# need_initramfs: sets INITRAMFS to the guest's. A new one means new snapshots, so it is made
# only if a part has changed, and the one that holds STREAMS_MODULE has a folder of its own.
need_initramfs() {
	local release key
	INITRAMFS=$MODULES/boot${STREAMS_MODULE:+-streams}/initramfs
	release=$(<"$CACHE/$KERNEL/release")
	key=$({
		stat --format '%s %y' -- "$CACHE/$TOOLS/host/viscam-init" "$ROOT/var/lib/dpkg/status" \
			"$CACHE/$MODULES/lib/modules/$release"/kernel/*.ko ${STREAMS_MODULE:+"$CACHE/$STREAMS_MODULE"}
		source_key tools/env/{guest,lib/copy.sh,recipes/initramfs} tools/packaging/udev
	} | digest)
	refresh "${INITRAMFS%/*}" "$key" "packing the initramfs" in_root tools/env/recipes/initramfs \
		"/cache/$TOOLS/host/viscam-init" "/cache/$MODULES" "$release" "/cache/$INITRAMFS" \
		${STREAMS_MODULE:+"/cache/$STREAMS_MODULE"}
}

need_build() {
	need_modules
	need_tools
	need_initramfs
}

build_and_copy() {
	need_build
	ln -- "$CACHE/$INITRAMFS" "$1"
	cp -al -- "$CACHE/$MODULES/lib/modules" "$CACHE/$TOOLS/bin" "$1/build"
}

build_modules() {
	local release tree
	release=$(<"$CACHE/$KERNEL/release")
	tree=$CACHE/$1/lib/modules/$release
	kbuild "$1/kbuild" modules
	rm -rf -- "$tree"
	mkdir -p -- "${tree%/*}"
	cp -al -- "$CACHE/$KERNEL_MODULES" "$tree"
	find "$CACHE/$1/kbuild" -name '*.ko' -exec cp -p -t "$tree/kernel" {} +
	in_root depmod --basedir "/cache/$1" "$release"
}

# build_tools GUEST-PROGRAM...
build_tools() {
	local programs=(viscam-run viscam-init "$@")
	# With the whole workspace selected, a crate has the same features in every build.
	cargo_in_root build --workspace "${programs[@]/#/--bin=}"
	copy_tools bin "$@"
	copy_tools host viscam-run viscam-init viscam-ctl
}

# copy_tools FOLDER PROGRAM...: a run that has the old file keeps it.
copy_tools() {
	local folder=$CACHE/$TOOLS/$1 program
	mkdir -p -- "$folder"
	for program in "${@:2}"; do
		cp -p -- "$CACHE/$BUILD/cargo/$TRIPLE/debug/$program" "$folder/.new"
		mv -- "$folder/.new" "$folder/$program"
	done
}
