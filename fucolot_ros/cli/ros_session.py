"""A ROS node for the length of a command."""

from __future__ import annotations

import os
import signal
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, NoReturn

from ..interface.process import stop_signals


@contextmanager
def ros_node(name: str, ros_args: list[str]) -> Iterator[Any]:
    """Yield a node for the length of the block, which Ctrl-C, SIGTERM and SIGHUP end without an error.

    rclpy is imported only here, so that `--help` works without ROS.
    """
    import rclpy
    from rclpy.signals import SignalHandlerOptions

    try:
        rclpy.init(args=ros_args, signal_handler_options=SignalHandlerOptions.NO)
        node = rclpy.create_node(f"{name}_{os.getpid()}", start_parameter_services=False)
    except Exception as error:
        raise ValueError(f"ROS cannot start: {error}") from None
    # SIGINT too, since a shell's background jobs inherit it ignored.
    handlers = {number: signal.signal(number, _interrupt) for number in stop_signals()}
    try:
        yield node
    except KeyboardInterrupt:
        pass
    finally:
        for number, handler in handlers.items():
            if signal.getsignal(number) is _interrupt:
                signal.signal(number, handler)
        node.destroy_node()
        rclpy.try_shutdown()


def _interrupt(*_: object) -> NoReturn:
    for number in (
        signal.SIGINT,
        signal.SIGHUP,
    ):  # ros2 launch or the shell may pass on one that we also got.
        signal.signal(number, signal.SIG_IGN)
    raise KeyboardInterrupt


def checked_name(node: Any, name: str) -> str:
    """Return the name of a topic or node, or raise a ValueError if ROS does not allow it."""
    try:
        node.resolve_topic_name(name)
    except RuntimeError:
        rule = "letters, digits and _ between slashes, with no digit first"
        raise ValueError(f"{name!r} is not a ROS name: use {rule}") from None
    return name
