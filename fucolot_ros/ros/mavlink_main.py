"""The mavlink_camera process, whose exit halts the gimbal."""

from __future__ import annotations

import signal
import sys

_STOP_SIGNALS = {signal.SIGINT, signal.SIGTERM, signal.SIGHUP}


def main(args: list[str] | None = None) -> int:
    """Run the node until a signal stops it. Return the exit code, which is 2 if it cannot start."""
    signal.pthread_sigmask(signal.SIG_BLOCK, _STOP_SIGNALS)  # Before any import starts a thread.

    import rclpy
    from rclpy.executors import SingleThreadedExecutor
    from rclpy.signals import SignalHandlerOptions

    try:
        from .mavlink_camera import MavlinkCameraNode

        rclpy.init(args=args, signal_handler_options=SignalHandlerOptions.NO)
        node = MavlinkCameraNode()
    except (ImportError, ValueError, RuntimeError, rclpy.exceptions.NameValidationException) as error:
        sys.stderr.write(f"mavlink_camera: {error}\n")
        return 2

    executor = SingleThreadedExecutor()
    executor.add_node(node)
    try:
        while not signal.sigpending() & _STOP_SIGNALS:
            executor.spin_once()  # The node's timer ends each wait.
    finally:
        node.stop()
    executor.shutdown()
    node.destroy_node()
    rclpy.shutdown()
    return 0
