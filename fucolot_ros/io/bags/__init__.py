"""ROS 1 and ROS 2 bags, through `rosbags`. Imported only when a bag is read or written."""

from ...extras import ROSBAGS

ROSBAGS.require("a bag", "highlevel")  # That module loads every reader, and all that they depend on.
