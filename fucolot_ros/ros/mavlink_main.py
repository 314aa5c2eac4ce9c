"""The mavlink_camera process, whose exit halts the gimbal and ends following."""

from __future__ import annotations

from typing import Any

from .spinning import spin_until_stopped


def main(args: list[str] | None = None) -> int:
    """Run the node, and return the exit code."""
    return spin_until_stopped("mavlink_camera", _make_node, args)


def _make_node() -> Any:
    from .mavlink_camera import MavlinkCameraNode

    return MavlinkCameraNode()
