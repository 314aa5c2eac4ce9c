"""What the MAVLink bridge must still know when it is restarted beside a tracker that has gone on."""

from __future__ import annotations

import json
import os
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple
from urllib.parse import quote

from rclpy.node import Node

from ..files.atomic import write_text


class BridgeState(NamedTuple):
    """The target that the bridge had, and whether the pilot had the gimbal."""

    target_id: int = 0
    gimbal_left_alone: bool = False


class BridgeMemory:
    """Keeps a `BridgeState` in a file under ROS_HOME. It holds only for the same tracker process.

    That is known by the id of its publisher on `status_topic`, because every tracker has a target 1.
    """

    def __init__(self, node: Node, status_topic: str, warn: Callable[[str], None]) -> None:
        self._node, self._topic, self._warn = node, node.resolve_topic_name(status_topic), warn
        name = os.environ.get("ROS_DOMAIN_ID", "0") + node.get_fully_qualified_name()
        home = os.path.expanduser(os.environ.get("ROS_HOME") or "~/.ros")
        self._path = Path(home, "fucolot_ros", quote(name, safe="") + ".json")
        self._kept: BridgeState | None = None

    def recall(self) -> BridgeState:
        """Return what an earlier bridge kept. Call it once the tracker has been heard."""
        try:
            kept = json.loads(self._path.read_bytes())
            if set(kept["tracker"]) & set(self._publishers()):
                return BridgeState(**kept["state"])
        except (OSError, ValueError, KeyError, TypeError):
            pass  # A first start has no file, and the next `keep` replaces a damaged one.
        return BridgeState()

    def keep(self, state: BridgeState) -> bool:
        """Write the state if it has changed. Return False, with a warning, if that has just failed."""
        if state != self._kept:
            self._kept = state
            try:
                write_text(self._path, json.dumps({"tracker": self._publishers(), "state": state._asdict()}))
            except (OSError, ValueError) as error:
                self._warn(f"a restarted bridge would not know who has the gimbal: {error}. Set ROS_HOME")
                return False
        return True

    def _publishers(self) -> list[str]:
        return [str(each.endpoint_gid) for each in self._node.get_publishers_info_by_topic(self._topic)]
