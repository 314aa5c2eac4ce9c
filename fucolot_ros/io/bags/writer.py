"""A bag of the node's output topics."""

from __future__ import annotations

import os
import sqlite3
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from rosbags.interfaces import Qos, QosDurability, QosHistory, QosLiveliness, QosReliability, QosTime
from rosbags.rosbag2 import StoragePlugin, Writer
from rosbags.typesys import Stores, get_types_from_msg, get_typestore

from ...files.atomic import atomic_path

# The wire layouts, for machines without ROS. A test holds them against the installed messages.
_DEFINITIONS = {
    "vision_msgs/msg/Point2D": "float64 x; float64 y",
    "vision_msgs/msg/Pose2D": "Point2D position; float64 theta",
    "vision_msgs/msg/BoundingBox2D": "Pose2D center; float64 size_x; float64 size_y",
    "vision_msgs/msg/ObjectHypothesis": "string class_id; float64 score",
    "vision_msgs/msg/ObjectHypothesisWithPose": (
        "ObjectHypothesis hypothesis; geometry_msgs/PoseWithCovariance pose"
    ),
    "vision_msgs/msg/Detection2D": (
        "std_msgs/Header header; ObjectHypothesisWithPose[] results; BoundingBox2D bbox; string id"
    ),
    "vision_msgs/msg/Detection2DArray": "std_msgs/Header header; Detection2D[] detections",
    "fucolot_ros/msg/TrackerStatus": (
        "uint8 IDLE=0; uint8 PENDING=1; uint8 TRACKING=2; uint8 LOST=3; uint8 NO_IMAGES=4; "
        "std_msgs/Header header; uint8 state; bool target_lost; uint32 target_id; float32 confidence; "
        "vision_msgs/BoundingBox2D bbox; uint32 image_width; uint32 image_height; float32 time_since_seen; "
        "float32 offset_x; float32 offset_y; float32 processing_time"
    ),
    "fucolot_ros/msg/TargetList": (
        "std_msgs/Header header; uint32 selected_id; TrackerStatus[] targets; string[] labels"
    ),
}
_UNSET = QosTime(0, 0)
_OUTPUT_QOS = Qos(
    history=QosHistory.KEEP_LAST,
    depth=10,
    reliability=QosReliability.RELIABLE,
    durability=QosDurability.VOLATILE,
    deadline=_UNSET,
    lifespan=_UNSET,
    liveliness=QosLiveliness.AUTOMATIC,
    liveliness_lease_duration=_UNSET,
    avoid_ros_namespace_conventions=False,
)
_FLAG_QOS = _OUTPUT_QOS._replace(
    depth=1, durability=QosDurability.TRANSIENT_LOCAL, deadline=QosTime(0, 250_000_000)
)
"""As the node offers them, so that the same subscribers hear a replay. A test holds them equal."""


class BagWriter:
    """Made by `write_bag`. Build messages from the classes in `typestore.types`."""

    def __init__(self, writer: Writer) -> None:
        self.typestore = get_typestore(Stores.ROS2_HUMBLE)
        for name, fields in _DEFINITIONS.items():
            self.typestore.register(get_types_from_msg(fields.replace("; ", "\n"), name))
        self._writer = writer
        self._connections: dict[str, Any] = {}

    def write(self, topic: str, time: int, message: Any, is_flag: bool = False) -> None:
        """Record a message at `time`, in nanoseconds. `is_flag` gives the topic target_lost's QoS."""
        kind = message.__msgtype__
        if topic not in self._connections:
            self._connections[topic] = self._writer.add_connection(
                topic,
                kind,
                typestore=self.typestore,
                offered_qos_profiles=[_FLAG_QOS if is_flag else _OUTPUT_QOS],
            )
        self._writer.write(self._connections[topic], time, self.typestore.serialize_cdr(message, kind))


@contextmanager
def write_bag(path: Path) -> Iterator[BagWriter]:
    """Write a lone file if the name ends in .mcap or .db3, else a folder with SQLite, as Humble records."""
    if os.path.lexists(path):
        raise ValueError(f"{path} exists already, and a bag is never replaced: choose another name")
    suffix = path.suffix.lower()
    lone = suffix in (".mcap", ".db3")
    storage = StoragePlugin.MCAP if suffix == ".mcap" else StoragePlugin.SQLITE3
    with atomic_path(path) as draft:
        folder = draft.with_name("bag") if lone else draft
        try:
            with Writer(folder, version=8, storage_plugin=storage) as writer:
                yield BagWriter(writer)
        except sqlite3.Error as error:
            raise ValueError(f"cannot write {path}: {error}") from None
        if lone:
            (folder / f"bag{suffix}").rename(draft)
