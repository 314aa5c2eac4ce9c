"""Keeps the follow demo's flight as a bag, and holds its replay against the live locator."""

from __future__ import annotations

import csv
import math
import shlex
import subprocess
import time
from pathlib import Path
from typing import Any

import numpy as np
from rclpy.serialization import serialize_message

from fucolot_ros.io.bags.writer import BagWriter
from fucolot_ros.pipeline.frame import format_stamp, to_nanoseconds
from fucolot_ros.tracking import Box

MARK = 0.1
"""Metres by which a replayed position may differ from the live one."""


class FlightRecorder:
    """Holds the messages until the flight is over, because writing would disturb its pace."""

    def __init__(self) -> None:
        self._records: list[tuple[str, int, Any]] = []

    def hear(self, topic: str, message: Any) -> None:
        """Take a message as it is sent."""
        self._records.append((topic, time.time_ns(), message))

    def write(self, bag: BagWriter) -> None:
        """Write them all."""
        for topic, recorded, message in self._records:
            kind = f"{type(message).__module__.partition('.')[0]}/msg/{type(message).__name__}"
            bag.write(topic, recorded, bag.typestore.deserialize_cdr(serialize_message(message), kind))

    def replay(self, bag: Path, box: Box, stamp: int) -> bool:
        """Track the bag from the operator's pick, and return whether that gives the live positions."""
        arguments = [str(bag), "--roi={},{},{},{}".format(*box), f"--start={format_stamp(stamp)}"]
        arguments += ["--output", f"{bag}.geojson", "--output", "-"]
        print(f"Replaying: fucolot track {shlex.join(arguments)}")
        command = ["fucolot", "track", *arguments]
        replay = subprocess.run(command, stdout=subprocess.PIPE, text=True, check=False)
        rows = {row["stamp"]: row for row in csv.DictReader(replay.stdout.splitlines()) if row["east"]}
        live = {
            format_stamp(to_nanoseconds(message.header.stamp)): message.pose.pose.position
            for topic, _, message in self._records
            if topic.endswith("/position")
        }
        apart = [
            math.dist((place.x, place.y), (float(rows[key]["east"]), float(rows[key]["north"])))
            for key, place in live.items()
            if key in rows
        ] or [math.nan]
        print(
            f"Of {len(live)} live and {len(rows)} replayed positions, {len(live.keys() & rows)} pair up. "
            f"They are {np.median(apart):.3f} m apart at the median, and {max(apart):.3f} m at most"
        )
        return not replay.returncode and max(apart) < MARK
