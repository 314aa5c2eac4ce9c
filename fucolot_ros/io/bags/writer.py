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

from ...files.atomic import atomic_path
from .message_types import typestore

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
        self.typestore = typestore()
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
