"""ROS 1 and ROS 2 bags. Call `require_rosbags` before importing the reader or the writer."""

from ...extras import ROSBAGS


def require_rosbags() -> None:
    """Raise a ValueError that says what to install, unless the optional `rosbags` can be used."""
    ROSBAGS.require("a bag", "highlevel")  # That module loads every reader, and all that they depend on.
