"""The life of a process whose node has one thread, and may have last words to say."""

from __future__ import annotations

import signal
import sys
from collections.abc import Callable
from typing import Any

from ..interface.stop_signals import stop_signals
from ..interface.thread_pools import default_to_one_thread


def spin_until_stopped(program: str, make_node: Callable[[], Any], args: list[str] | None) -> int:
    """Run a node until a signal stops it. Return the exit code, which is 2 if it cannot start.

    `make_node` must import the node itself, and the node must have a timer on the steady clock. Its
    `destroy_node` is called however the run ends.
    """
    signals = stop_signals()
    signal.pthread_sigmask(signal.SIG_BLOCK, signals)  # Before any import starts a thread.
    default_to_one_thread()

    import rclpy
    from rclpy.executors import SingleThreadedExecutor
    from rclpy.signals import SignalHandlerOptions

    try:
        rclpy.init(args=args, signal_handler_options=SignalHandlerOptions.NO)
        node = make_node()
    except (ImportError, ValueError, RuntimeError, rclpy.exceptions.NameValidationException) as error:
        sys.stderr.write(f"{program}: {error}\n")
        return 2

    executor = SingleThreadedExecutor()
    executor.add_node(node)
    try:
        while not signal.sigpending() & signals:
            executor.spin_once()  # The node's timer ends each wait.
    finally:
        node.destroy_node()
    executor.shutdown()
    rclpy.shutdown()
    return 0
