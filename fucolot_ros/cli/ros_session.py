"""A ROS node for the length of a command."""

from __future__ import annotations

import os
import signal
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any


@contextmanager
def ros_node(name: str, ros_args: list[str]) -> Iterator[Any]:
    """Yield a node for the length of the block, which Ctrl-C and SIGTERM end without an error.

    rclpy is imported only here, so that `--help` works without ROS.
    """
    import rclpy
    from rclpy.signals import SignalHandlerOptions

    try:
        rclpy.init(args=ros_args, signal_handler_options=SignalHandlerOptions.NO)
        node = rclpy.create_node(f"{name}_{os.getpid()}", start_parameter_services=False)
    except Exception as error:
        raise ValueError(f"ROS cannot start: {error}") from None
    signal.signal(signal.SIGINT, signal.default_int_handler)  # A shell's background jobs inherit it ignored.
    on_terminate = signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        yield node
    except KeyboardInterrupt:
        signal.signal(signal.SIGINT, signal.SIG_IGN)  # ros2 launch may pass on the one that we also got.
    finally:
        signal.signal(signal.SIGTERM, on_terminate)
        node.destroy_node()
        rclpy.try_shutdown()


def checked_name(node: Any, name: str) -> str:
    """Return the name of a topic or node, or raise a ValueError if ROS does not allow it."""
    try:
        node.resolve_topic_name(name)
    except RuntimeError:
        rule = "letters, digits and _ between slashes, with no digit first"
        raise ValueError(f"{name!r} is not a ROS name: use {rule}") from None
    return name
