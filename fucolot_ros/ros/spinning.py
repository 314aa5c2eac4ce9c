"""The processes beside the tracker's. Each imports its node after setting up its signals."""

from __future__ import annotations

import signal
import sys
from importlib import import_module
from typing import Any

from ..interface.process import default_to_one_thread, stop_signals


def locator_node() -> int:
    """Run the locator."""
    return _spin("locator_node", "LocatorNode")


def web_node() -> int:
    """Serve the operator's page."""
    return _spin("web_node", "WebNode", has_threads=True)


def mavlink_camera() -> int:
    """Run the bridge, whose exit halts the gimbal and ends following."""
    return _spin("mavlink_camera", "MavlinkCameraNode")


def _spin(program: str, node_class: str, has_threads: bool = False) -> int:
    """Run a node until a signal stops it. Return the exit code, which is 2 if it cannot start.

    The node is in the module of the program's name, and must have a timer on the steady clock. Its
    `destroy_node` is called however the run ends.
    """
    signals = stop_signals()
    signal.pthread_sigmask(signal.SIG_BLOCK, signals)  # Before any import starts a thread.
    default_to_one_thread()

    import rclpy
    from rclpy.executors import SingleThreadedExecutor
    from rclpy.signals import SignalHandlerOptions

    from .rclpy_internals import LightExecutor

    try:
        rclpy.init(signal_handler_options=SignalHandlerOptions.NO)
        node = getattr(import_module(f".{program}", __package__), node_class)()
    except (ImportError, ValueError, RuntimeError, rclpy.exceptions.NameValidationException) as error:
        sys.stderr.write(f"{program}: {error}\n")
        return 2

    executor: Any
    if has_threads:  # They could destroy a subscription that the light one is waiting on.
        executor = SingleThreadedExecutor()
        executor.add_node(node)
    else:
        executor = LightExecutor(node)
    try:
        while not signal.sigpending() & signals:
            executor.spin_once()  # The node's timer ends each wait.
    finally:
        node.destroy_node()
    executor.shutdown()
    rclpy.shutdown()
    return 0
