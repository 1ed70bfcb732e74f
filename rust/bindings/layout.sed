# SPDX-License-Identifier: GPL-2.0
#
# Turns bindgen's layout assertions, one a line and without spaces, into C.

1i #include "bindings.h"

# Anonymous types and the one named union have no "struct" name in C. The
# offsets of what follows them, and the size of what holds them, cover them.
/__bindgen|v4l2_ctrl_ptr/d

# bindgen appends an underscore to a field whose name is a Rust keyword.
s/::(\w+)_"\]/::\1"]/

s/.*\["Sizeof(\w+)"\].*-([0-9]+)usize\]$/static_assert(sizeof(struct \1) == \2);/p
s/.*\["Alignmentof(\w+)"\].*-([0-9]+)usize\]$/static_assert(__alignof__(struct \1) == \2);/p
s/.*\["Offsetoffield:(\w+)::(\w+)"\].*-([0-9]+)usize\]$/static_assert(offsetof(struct \1, \2) == \3);/p
