# SPDX-License-Identifier: GPL-2.0
#
# Copies kmemleak's list, but for the one leak that no driver can avoid.
#
# When device_register() fails for a sub-device's node, the V4L2 core knowingly
# loses the node's name, and frees the only pointer to it before the driver hears
# of the failure. A driver that lost a whole node is still caught: the node is an
# object of its own.

function flush() {
	if (object !~ /dev_set_name.*__video_register_device.*register_subdev_nodes/)
		printf "%s", object
	object = ""
}

/^unreferenced object/ { flush() }
{ object = object $0 "\n" }
END { flush() }
