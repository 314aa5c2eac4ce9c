"""`fucolot doctor`: what is missing or wrong on this machine, and how to mend it.

Most imports are late, because a library that does not load is one of the things to report.
"""

from __future__ import annotations

import argparse
import importlib
import os
from collections.abc import Generator, Iterator
from contextlib import ExitStack, closing
from pathlib import Path
from typing import TYPE_CHECKING

from .checks.finding import Finding, Severity
from .checks.installation import check_libraries, check_network_files, check_optional_packages
from .number_option import number
from .ros_session import checked_name, ros_node

if TYPE_CHECKING:
    from ..interface.camera_sample import CameraSample
    from ..interface.parameters import Settings
    from ..ros.examiner import Examiner


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the command's options to its parser."""
    parser.add_argument(
        "--node", metavar="NAME", help="a tracker that must be running (default: /fucolot, if it is)"
    )
    camera = parser.add_mutually_exclusive_group()
    camera.add_argument("--topic", help="the camera (default: the tracker's, or else the only one)")
    camera.add_argument("--no-camera", action="store_true", help="check the installation alone")
    parser.add_argument(
        "--seconds",
        type=number(float, 0.1, 3600),
        default=5.0,
        help="the longest wait for anything (default 5)",
    )
    settings = parser.add_argument_group("settings to check, in place of the running tracker's")
    settings.add_argument("--params", type=Path, metavar="FILE", help="the node's parameter file")
    settings.add_argument("--preset", metavar="NAME", help="replaces the file's preset")
    settings.add_argument(
        "--set", action="append", default=[], metavar="NAME=VALUE", help="a parameter; may be repeated"
    )
    parser.epilog = "The exit status is 1 if there is a fault. Notes do not count."


def run(args: argparse.Namespace) -> int:
    """Print each finding as it is made. Return 1 if any is a fault, and otherwise 0."""
    faults = 0
    with closing(_findings(args)) as findings:
        for finding in findings:
            print(finding, flush=True)
            faults += finding.severity is Severity.FAULT
    print({0: "No faults.", 1: "1 fault."}.get(faults, f"{faults} faults."))
    return 1 if faults else 0


def _findings(args: argparse.Namespace) -> Generator[Finding, None, None]:
    libraries = check_libraries()
    yield libraries
    if libraries.severity is Severity.FAULT:
        return
    yield from check_optional_packages()
    with ExitStack() as stack:
        examiner = yield from _join_ros(stack, args)
        settings = yield from _read_settings(examiner, args)
        if examiner:
            yield from _check_system(examiner, settings, args)
        return
    raise KeyboardInterrupt  # ros_node has swallowed it, but half a check must not pass for a whole one.


def _join_ros(stack: ExitStack, args: argparse.Namespace) -> Generator[Finding, None, Examiner | None]:
    """Check that ROS starts with our messages, and look for the tracker."""
    try:
        importlib.import_module("..ros.node", __package__)  # With all the messages that the tracker needs.
        from ..ros.examiner import Examiner, middleware

        node = stack.enter_context(ros_node("fucolot_doctor", args.ros_args))
    except Exception as error:  # rclpy and rosidl have errors of their own for a library that is missing.
        fix = "Source the workspace in which colcon built fucolot_ros, and check the ROS_ variables"
        if "ROS_DISTRO" not in os.environ:
            fix += ". `fucolot view` and `fucolot track` work without ROS"
        yield Finding(Severity.FAULT, "ROS 2", f"it does not start ({error}). {fix}")
        return None
    distribution, domain = os.environ.get("ROS_DISTRO", "unknown"), os.environ.get("ROS_DOMAIN_ID") or "0"
    yield Finding(Severity.OK, "ROS 2", f"{distribution} over {middleware()}, in domain {domain}")
    if args.topic:
        checked_name(node, args.topic)
    examiner, name = Examiner(node, args.seconds), checked_name(node, args.node or "/fucolot")
    all_is_given = _has_settings(args) and (args.topic or args.no_camera)
    if args.node or not all_is_given:
        try:
            examiner.find_tracker(name)
        except ValueError as error:
            yield Finding(Severity.FAULT if args.node else Severity.NOTE, "tracker", str(error))
    return examiner


def _has_settings(args: argparse.Namespace) -> bool:
    return bool(args.params or args.preset or args.set)


def _read_settings(
    examiner: Examiner | None, args: argparse.Namespace
) -> Generator[Finding, None, Settings | None]:
    """Check the parameters that were given, or else the running tracker's, or else the defaults."""
    from ..interface.parameters import Settings
    from .node_settings import given_settings

    settings: Settings | None = None
    were_given = _has_settings(args)
    try:
        if examiner and examiner.tracker and not were_given:
            settings, source = Settings(examiner.tracker_parameters()), f"those of {examiner.tracker}"
        else:
            settings, source = (
                given_settings(args),
                "as given" if were_given else "the defaults, and no tracker's",
            )
    except (ValueError, OSError) as error:
        yield Finding(Severity.FAULT, "parameters", str(error))
    else:
        yield Finding(Severity.OK, "parameters", f"{source}, with the {settings.values['preset']} preset")
    yield check_network_files(settings.values["network.folder"] if settings else "")
    return settings


def _check_system(
    examiner: Examiner, settings: Settings | None, args: argparse.Namespace
) -> Iterator[Finding]:
    """Check the camera, the DDS profile and the speed. Without usable settings, only the first two."""
    from ..interface.parameters import Settings
    from ..ros.examiner import installed_profile, middleware
    from .checks.dds_profile import check_profile
    from .checks.frame_rate import check_camera, check_speed, time_steps

    sample: CameraSample | None = None
    usable = settings or Settings()
    timeout = usable.pipeline.image_timeout
    if not args.no_camera:
        try:
            sample = examiner.sample_camera(args.topic, usable)
        except ValueError as error:
            yield Finding(Severity.FAULT, "camera", str(error))
        else:
            yield from check_camera(sample, timeout)
    yield check_profile(middleware(), sample, installed_profile())
    if sample and settings:
        try:
            step = time_steps(sample.newest, settings)
        except ValueError as error:
            yield Finding(
                Severity.FAULT, "speed", f"its images cannot be tracked ({error}). Check the camera"
            )
        else:
            yield check_speed(step, sample, settings.values["preset"], timeout)
