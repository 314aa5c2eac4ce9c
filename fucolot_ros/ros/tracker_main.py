"""The tracker_node process, which keeps to one core and publishes target_lost as it exits."""

from __future__ import annotations

import ctypes
import gc
import os
import platform
import signal
import sys
import threading
import traceback

from ..interface.process import default_to_one_thread, stop_signals

_M_TRIM_THRESHOLD, _M_MMAP_THRESHOLD, _M_ARENA_MAX = -1, -3, -8  # From malloc.h.


def _reuse_freed_memory() -> None:
    """glibc returns image-sized blocks to the kernel, and faulting them back in takes milliseconds."""
    if platform.libc_ver()[0] == "glibc":
        mallopt = ctypes.CDLL(None).mallopt
        mallopt(_M_MMAP_THRESHOLD, 32 << 20)
        mallopt(_M_TRIM_THRESHOLD, 1 << 30)
        mallopt(_M_ARENA_MAX, 1)  # With an arena each, every thread would keep its own highest peak.


def main(args: list[str] | None = None) -> int:
    """Run the node until SIGINT, SIGTERM or SIGHUP.

    Return the exit status: 0, or 1 if a thread crashed, or 2 if the node could not start.
    """
    # rclpy's own handlers shut DDS down before we could publish. Every later thread inherits this mask.
    signal.pthread_sigmask(signal.SIG_BLOCK, stop_signals())
    _reuse_freed_memory()
    default_to_one_thread()  # Before NumPy and OpenCV load, hence the late imports.

    import rclpy
    from rclpy.executors import SingleThreadedExecutor
    from rclpy.signals import SignalHandlerOptions

    from .node import TrackerNode

    crashed = threading.Event()

    def stop_after_crash(failure: threading.ExceptHookArgs) -> None:
        traceback.print_exception(failure.exc_value)
        crashed.set()
        os.kill(os.getpid(), signal.SIGTERM)

    threading.excepthook = stop_after_crash
    try:
        rclpy.init(args=args, signal_handler_options=SignalHandlerOptions.NO)
        node = TrackerNode()
    except (ValueError, RuntimeError) as error:  # Ours for a bad value, rclpy's for a bad argument or file.
        sys.stderr.write(f"tracker_node: {error}\n")
        return 2

    executor = SingleThreadedExecutor()
    executor.add_node(node)
    stopping = threading.Event()

    def spin() -> None:
        while not stopping.is_set():
            try:
                executor.spin_once()
            except Exception as error:  # Such as a reply to a client that has gone.
                node.warn(f"a request failed: {error!r}")

    spinner = threading.Thread(target=spin, name="executor", daemon=True)
    spinner.start()
    gc.freeze()  # A full collection would otherwise walk every imported module between two frames.
    signal.sigwait(stop_signals())

    stopping.set()
    executor.create_task(lambda: None)  # `wake` alone does not end a spin_once.
    stopped = node.stop()
    spinner.join(1.0)
    status = int(crashed.is_set())
    if not stopped or spinner.is_alive():
        os._exit(status)  # Python cannot be finalised around a thread that is stuck in native code.
    executor.shutdown()
    node.destroy_node()
    rclpy.shutdown()
    return status
