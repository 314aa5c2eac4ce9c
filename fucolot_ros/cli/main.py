"""The entry point: picks a subcommand, and turns what goes wrong into one line.

Each subcommand is a module beside this one with `add_arguments(parser)` and `run(args) -> int`.
Only the chosen one is imported.
"""

from __future__ import annotations

import argparse
import importlib
import importlib.metadata
import logging
import os
import re
import signal
import sys
import threading
from collections.abc import Sequence
from typing import NoReturn

from ..interface.process import default_to_one_thread, stop_signals

COMMANDS = {
    "view": "pick and watch targets in your browser, in a video, a bag or a stream, without ROS",
    "track": "follow a target through a bag, video, image folder or stream, without ROS",
    "play": "publish a bag, video, image folder or stream as a ROS camera",
    "select": "draw the target on a live image topic",
    "doctor": "say what is missing or wrong on this machine, and how to mend it",
    "evaluate": "score the tracker on labelled sequences",
    "compare": "tell whether saved scores differ by more than chance",
    "trax": "let VOT's toolkit run the tracker, through the TraX protocol",
    "fit": "fit the verifier's weights to labelled sequences",
    "model": "install the network that the assisted preset needs",
    "bench": "measure the tracker's speed beside OpenCV's",
}
ERROR_STATUS = 2
"""As for a usage error. 1 is left for a comparison that failed, and for a fault that the doctor finds."""

_OPENCV_ENVIRONMENT = {
    "OPENCV_FFMPEG_THREADS": "1",
    # We report bad files ourselves.
    "OPENCV_LOG_LEVEL": "SILENT",
    "OPENCV_FFMPEG_LOGLEVEL": "-8",
}
_URL_DETAILS = re.compile(r"://.*@\S*|(?<=\w)://(?![ ,])\S*[/?]\S*")
_ROS_MODULES = re.compile(r"rclpy|rcl_interfaces|builtin_interfaces|\w+_(msgs|srvs)|fucolot_ros\.(msg|srv)")


class _Parser(argparse.ArgumentParser):
    """Reports a usage error in one line, and without the password that a URL in it may hold."""

    def error(self, message: str) -> NoReturn:
        """Print the message and exit."""
        message = _URL_DETAILS.sub("://...", message)
        self.exit(ERROR_STATUS, f"{self.prog}: error: {message} (see {self.prog} --help)\n")


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command line and return its exit status."""
    default_to_one_thread()
    for name, value in _OPENCV_ENVIRONMENT.items():
        os.environ.setdefault(name, value)
    logging.basicConfig(format="fucolot: warning: %(message)s", level=logging.WARNING)
    if argv is None and threading.current_thread() is threading.main_thread():
        for number in stop_signals() - {signal.SIGINT}:
            signal.signal(number, _exit_in_order)
    try:
        args = _parse(list(sys.argv[1:] if argv is None else argv))
        if (cv2 := sys.modules.get("cv2")) and os.environ["OPENCV_FOR_THREADS_NUM"] == "1":
            cv2.setNumThreads(1)  # Builds on TBB, such as Ubuntu's, do not read the variable.
        status: int = args.run(args)
        sys.stdout.flush()
        return status
    except KeyboardInterrupt:
        print("fucolot: interrupted", file=sys.stderr)
        return 128 + signal.SIGINT
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())  # Python flushes once more at exit.
        return 128 + signal.SIGPIPE
    except (ValueError, OSError, ModuleNotFoundError, MemoryError) as error:
        print(f"fucolot: error: {' '.join(_explain(error).split())}", file=sys.stderr)
        return ERROR_STATUS


def _exit_in_order(number: int, _: object) -> NoReturn:
    """Leave by an exception, which removes unfinished outputs on its way."""
    signal.signal(signal.SIGHUP, signal.SIG_IGN)  # Both the shell and the kernel send one.
    sys.exit(128 + number)


def _parse(words: list[str]) -> argparse.Namespace:
    parser = _Parser(prog="fucolot", description="Long-term tracking of one target in drone video.")
    parser.add_argument("--version", action="version", version=_version() if "--version" in words else "")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for name, summary in COMMANDS.items():
        command = commands.add_parser(name, help=summary, description=f"{summary[0].upper()}{summary[1:]}.")
        if words[:1] == [name]:
            module = importlib.import_module(f".{name}", __package__)
            module.add_arguments(command)
            command.set_defaults(run=module.run)
    # argparse would take the box in `--roi -5,10,40,40` for an option.
    for index in reversed(range(1, len(words))):
        if words[index - 1] == "--roi" and re.match(r"-[\d.]", words[index]):
            words[index - 1 : index + 1] = [f"--roi={words[index]}"]
    # `ros2 run` and launch files append arguments that are for rclpy.
    split = words.index("--ros-args") if "--ros-args" in words else len(words)
    args, unknown = parser.parse_known_args(words[:split])
    if unknown:  # argparse would point to the help that lists no options.
        commands.choices.get(words[0], parser).error(f"unrecognized arguments: {' '.join(unknown)}")
    args.ros_args = words[split:]
    if args.ros_args and words[0] not in ("play", "select", "doctor"):
        parser.error(f"{words[0]} is not a ROS node and takes no --ros-args")
    return args


def _version() -> str:
    try:
        return f"fucolot {importlib.metadata.version('fucolot_ros')}"
    except importlib.metadata.PackageNotFoundError:
        return "fucolot, not installed as a package"


def _explain(error: Exception) -> str:
    if isinstance(error, ModuleNotFoundError):
        if _ROS_MODULES.match(error.name or ""):
            return f"this needs ROS 2 ({error}): source the workspace in which colcon built fucolot_ros"
        return f"{error}: run rosdep on the workspace, or install fucolot_ros again"
    if isinstance(error, OSError) and error.filename and error.strerror:
        return f"{error.filename}: {error.strerror}"
    return "out of memory" if isinstance(error, MemoryError) else str(error)
