# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
#
# The kernels that a guest can boot. A kernel folder holds:
#
#   vmlinux      the image
#   release      its `uname -r`
#   build/       the tree that modules are built in, with Rust metadata
#   make-flags   what Kbuild must be given there
#   installed/   all its modules
#   test-drivers/  more of them, for Debian's kernels
#   streams-*/   its media core with the streams API on, once that has been asked for

readonly STOCK_SERIES=7.3 OLDER_SERIES=7.2
# A time at which Debian's archive held both, as its snapshot service writes it.
readonly ARCHIVE_DATE=20261224T000000Z
readonly RECIPES=/viscam/tools/env/recipes

# check_kernel_name NAME
check_kernel_name() {
	case $1 in
	stock | debug | "$STOCK_SERIES" | "$OLDER_SERIES") ;;
	*) die "unknown kernel '$1'; choose stock, debug, $STOCK_SERIES or $OLDER_SERIES" ;;
	esac
}

# Prints the versions of the packages that decide what a kernel build gives.
toolchain_versions() {
	awk '/^Package: / { name = $2 }
		/^Version: / && name ~ /^(bindgen|clang|gcc|rustc)$/ { print name, $2 }' \
		"$ROOT/var/lib/dpkg/status"
}

# recipe_key FILE...: a key that changes with these files, but not their comments.
recipe_key() {
	(cd -- "$ENV_DIR" && grep -hvE '^\s*(#|$)' "$@") | digest
}

# need_source SERIES: sets SOURCE to the name of the folder that holds Debian's packages of it.
need_source() {
	SOURCE=$1-$(toolchain_versions | digest)
	stage "$SOURCE" "done" "fetching Debian's Linux $1" \
		in_root "$RECIPES/fetch-kernel" "$1" "/cache/kernels/$SOURCE" "$ARCHIVE_DATE"
}

# need_small_kernel NAME MINUTES: sets KERNEL to a kernel with the options of config/NAME.config.
need_small_kernel() {
	need_source "$STOCK_SERIES"
	KERNEL=kernels/$SOURCE-$1-$(recipe_key "config/$1.config")
	stage "${KERNEL##*/}" "$(recipe_key recipes/small-kernel)" \
		"building the $1 kernel (once; about $2 minutes on two cores)" \
		in_root "$RECIPES/small-kernel" "/cache/kernels/$SOURCE" "/cache/$KERNEL" "/viscam/tools/env/config/$1.config"
}

# need_stock_kernel SERIES: sets KERNEL to Debian's kernel.
need_stock_kernel() {
	need_source "$1"
	KERNEL=kernels/$SOURCE-stock
	stage "${KERNEL##*/}" "$(recipe_key recipes/stock-kernel ../kbuild/prepare-tree)" \
		"making the Rust metadata of Linux $1" \
		in_root "$RECIPES/stock-kernel" "/cache/kernels/$SOURCE" "/cache/$KERNEL"
	stage "${KERNEL##*/}" "drivers-$(recipe_key recipes/test-drivers)" \
		"building vim2m, vicodec and vkms for Linux $1" \
		in_root "$RECIPES/test-drivers" "/cache/kernels/$SOURCE" "/cache/$KERNEL"
}

# need_kernel NAME: sets KERNEL to its folder, KERNEL_IMAGE to the image that the guest
# boots and KERNEL_MODULES to the guest's modules, all relative to the cache.
need_kernel() {
	local kind=stock
	check_kernel_name "$1"
	case $1 in
	debug) kind=debug; need_small_kernel debug ten ;;
	stock) need_stock_kernel "$STOCK_SERIES" ;;
	*) need_stock_kernel "$1" ;;
	esac
	KERNEL_IMAGE=$KERNEL/vmlinux STREAMS_MODULE=
	KERNEL_MODULES=$KERNEL/modules-$(recipe_key config/modules recipes/{select-modules,test-drivers})
	stage "${KERNEL##*/}" "${KERNEL_MODULES##*/}" "selecting the guest's modules" \
		in_root "$RECIPES/select-modules" "/cache/$KERNEL" "$kind" tools/env/config/modules "/cache/$KERNEL_MODULES"
}

# need_streams_core: follows need_kernel, for a guest that may have the streams API. Where the
# media core is a module, it sets STREAMS_MODULE to a videodev.ko with the API on. Where the
# core is built in, it changes KERNEL_IMAGE.
# shellcheck disable=SC2034 # For lib/build.sh and the kit.
need_streams_core() {
	local core
	core=$KERNEL/streams-$(recipe_key recipes/{streams-core,small-kernel,stock-kernel})
	stage "${KERNEL##*/}" "${core##*/}" \
		"building the media core of Linux $(<"$CACHE/$KERNEL/release") with the streams API (once)" \
		in_root "$RECIPES/streams-core" "/cache/kernels/$SOURCE" "/cache/$KERNEL" "/cache/$core"
	if [[ -e $CACHE/$core/vmlinux ]]; then
		KERNEL_IMAGE=$core/vmlinux
	else
		STREAMS_MODULE=$core/videodev.ko
	fi
}
