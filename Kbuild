# SPDX-License-Identifier: GPL-2.0

obj-m += viscam.o
viscam-y := rust/viscam.o rust/bindings/helpers.o rust/bindings/layout.o

# The smallest driver that can be written on rust/media: pass VISCAM_EXAMPLE=m.
obj-$(VISCAM_EXAMPLE) += viscam_example.o
viscam_example-y := rust/viscam_example.o rust/bindings/example_helpers.o

# The examples of its documentation. With VISCAM_MISUSE=1 they must not compile.
obj-$(VISCAM_EXAMPLE) += viscam_showcase.o
viscam_showcase-y := rust/viscam_showcase.o rust/bindings/showcase_helpers.o
RUSTFLAGS_rust/viscam_showcase.o := $(if $(VISCAM_MISUSE),--cfg misuse --error-format=short)

bindings := rust/bindings/generated.rs
crates := $(addprefix $(obj)/rust/,viscam.o viscam_example.o viscam_showcase.o)

targets += $(bindings) rust/bindings/layout.c
ccflags-y += -I$(src)/rust/bindings

# rust/compat.rs holds all that depends on this.
rustflags-y += $(if $(filter 7.2,$(VERSION).$(PATCHLEVEL)),--cfg linux_7_2)

# Everything waits for the bindings, since their rule checks that the kernel is suitable.
# tools/kbuild/build-module has done that already, and passes VISCAM_KERNEL_CHECKED=1.
$(crates) $(obj)/rust/bindings/helpers.o: $(obj)/$(bindings)
$(crates): private export MEDIA_BINDINGS := $(abspath $(obj)/$(bindings))

# libclang rejects many of GCC's flags, so it gets those of the C build that
# bear on declarations. Should one be missing, layout.c fails to compile.
bindgen_target := $(if $(filter arm64,$(SRCARCH)),aarch64,$(UTS_MACHINE))-linux-gnu
bindgen_kept := -D% -U% -std=% -m64 -fms-% -fshort-% -f%signed-char -fpack-struct%
bindgen_cflags = -Wp,-MMD,$(depfile) $(NOSTDINC_FLAGS) $(LINUXINCLUDE) \
	-include $(srctree)/include/linux/compiler_types.h \
	$(filter $(bindgen_kept),$(_c_flags)) --target=$(bindgen_target) \
	-DMODULE -DKBUILD_MODNAME='"viscam"' -D__BINDGEN__ -fno-builtin -w

# As in the kernel's own bindings, a helper takes the name of what it wraps.
quiet_cmd_bindgen = BINDGEN $@
      cmd_bindgen = \
	$(BINDGEN) $< $(shell grep '^--' $(src)/rust/bindings/bindgen_parameters) \
		-o $@ -- $(bindgen_cflags); \
	sed -Ei -e 's/pub fn media_helper_(\w+)/$(pound)[link_name = "media_helper_\1"] pub fn \1/g' \
		-e 's/pub const MEDIA_HELPER_/pub const /g' $@

$(obj)/$(bindings): $(src)/rust/bindings/bindings.h $(src)/rust/bindings/bindgen_parameters FORCE
	$(if $(VISCAM_KERNEL_CHECKED),,$(Q)$(src)/tools/kbuild/check-kernel $(objtree))
	$(call if_changed_dep,bindgen)

# The bindings assert that rustc lays out each struct as libclang does. The
# same assertions, restated in C, hold the kernel's C compiler to it too.
quiet_cmd_layout = GEN     $@
      cmd_layout = tr -d ' \n' < $< | tr ';' '\n' | sed -Enf $(src)/rust/bindings/layout.sed > $@; \
	grep -q 'struct video_device, lock' $@

$(obj)/rust/bindings/layout.c: $(obj)/$(bindings) $(src)/rust/bindings/layout.sed FORCE
	$(call if_changed,layout)
