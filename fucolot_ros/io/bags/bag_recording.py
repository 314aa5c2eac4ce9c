"""One camera's images from a bag, and the messages beside them."""

from __future__ import annotations

import logging
from collections import Counter
from collections.abc import Collection, Generator, Iterator
from contextlib import closing
from pathlib import Path
from types import SimpleNamespace
from typing import Any

from ...interface.transports import MESSAGE_TYPES, TRANSPORTS, VIDEO_ONLY, sibling_camera_info
from ...pipeline.frame import to_nanoseconds
from ...pipeline.pixels.errors import ImageError
from ...pipeline.pixels.images import CompressedImage, RawImage
from ..cdr import read_message
from ..recording import Channel, Recording, Shot, warn_of_damage
from .compression import ZSTD_MAGIC, decompress
from .message_types import typestore
from .parts import METADATA
from .salvage import Record
from .storage import Storage

CAMERA_INFO = "sensor_msgs/msg/CameraInfo"

_log = logging.getLogger(__name__)


class BagRecording(Recording):
    """One image topic of a bag, with its camera_info. One storage file is open, or unpacked, at a time."""

    def __init__(self, path: Path, files: list[Path], topic: str | None) -> None:
        self._path, self._parts = path, files
        self._storage: Storage | None = None
        self._damage: dict[Path, str] = {}
        self._surveyed = False
        counts: Counter[tuple[str, str]] = Counter()
        try:
            for storage in self._storages():
                counts += storage.count_messages()
            self._images = name, kind = self._choose(counts, topic)
            self._infos = self._choose_info(counts)
        except BaseException:
            self.close()
            raise
        self._surveyed = True
        for damaged, cause in self._damage.items():
            warn_of_damage(damaged, cause)
        self.files = [*files, files[0].with_name(METADATA)]
        self.topic, self.channels = name, list(counts)
        self.transport = TRANSPORTS[kind]
        self.frame_count = counts[self._images]

    def shots(self) -> Generator[Shot, None, None]:
        """Yield the topic's messages, each with the latest camera_info."""
        # Drivers send camera_info just after its image, so look ahead for the first.
        info = self._first_info(self._infos)
        if self._infos and not info:
            self.calibration_fault = f"no message on {self._infos[0][0]} can be read"
        index = 0
        for record in self._records([self._images, *self._infos]):
            if record.type == CAMERA_INFO:
                info = _camera_info(record) or info
            else:
                yield _shot(index, record, info)
                index += 1
        if self.frame_count and index < self.frame_count and not self._damage:
            _log.warning("%s: only %d of its %d frames can be read", self._path, index, self.frame_count)

    def messages(self, channels: Collection[Channel]) -> Iterator[tuple[int, Channel, Any]]:
        """See `Recording`. It opens each file for itself, so that it may run ahead of `shots`."""
        unreadable = set()
        for path in self._parts if channels else ():
            with closing(Storage(path, self._note_damage)) as storage:
                for record in storage.records([topic for topic, _ in channels]):
                    try:
                        if (channel := (record.topic, record.type)) in channels:
                            yield record.time_ns, channel, _deserialize(record)
                    except ImageError as error:
                        if channel not in unreadable:
                            unreadable.add(channel)
                            _log.warning("%s: on %s, %s", self._path, record.topic, error)

    def close(self) -> None:
        """Close the storage file that is open."""
        if self._storage is not None:
            self._storage.close()
            self._storage = None

    def _first_info(self, channels: Collection[tuple[str, str]]) -> SimpleNamespace | None:
        return next(filter(None, map(_camera_info, self._records(channels))), None)

    def _records(self, channels: Collection[tuple[str, str]]) -> Iterator[Record]:
        for storage in self._storages() if channels else ():
            records = storage.records([topic for topic, _ in channels])
            yield from (record for record in records if (record.topic, record.type) in channels)

    def _storages(self) -> Iterator[Storage]:
        for path in self._parts:
            if self._storage is None or self._storage.path != path:
                self.close()
                self._storage = Storage(path, self._note_damage)
            yield self._storage

    def _note_damage(self, path: Path, cause: str) -> None:
        if path not in self._damage:
            self._damage[path] = cause
            if self._surveyed:  # Until then, it may yet become the one error.
                warn_of_damage(path, cause)

    def _choose(self, counts: Counter[tuple[str, str]], wanted: str | None) -> tuple[str, str]:
        images = sorted(channel for channel in counts if channel[1] in TRANSPORTS)
        if not images:
            for path, cause in self._damage.items():
                raise ValueError(f"{path} is cut off or damaged ({cause}), and no image can be read")
            others = ", ".join(sorted(topic for topic, _ in counts)[:20]) or "none"
            raise ValueError(f"{self._path}: the bag has no images; its topics are: {others}")
        listing = ", ".join(f"{topic} ({counts[topic, kind]} frames)" for topic, kind in images)
        if wanted is None:
            if len(images) > 1:
                raise ValueError(f"{self._path}: choose an image topic with --topic: {listing}")
            return images[0]
        for name in (wanted.strip("/"), *(f"{wanted.strip('/')}/{transport}" for transport in MESSAGE_TYPES)):
            for channel in images:
                if channel[0].strip("/") == name:
                    return channel
        raise ValueError(f"{self._path}: no images on {wanted}; the image topics are: {listing}")

    def _choose_info(self, counts: Counter[tuple[str, str]]) -> list[tuple[str, str]]:
        """Take the camera_info beside the images, or else the only one of their frame that is no other's."""
        infos = sorted(channel for channel in counts if channel[1] == CAMERA_INFO and counts[channel])
        beside = sibling_camera_info(self._images[0])
        if (beside, CAMERA_INFO) in infos:
            return [(beside, CAMERA_INFO)]
        taken = {sibling_camera_info(topic) for topic, kind in counts if kind in TRANSPORTS}
        free = {each: self._first_info([each]) for each in infos if each[0] not in taken}
        first = next(self._records([self._images]), None) if free else None
        frame_id = _shot(0, first, None).frame_id if first else None
        fitting = [each for each, info in free.items() if info and info.header.frame_id == frame_id]
        if len(fitting) == 1:
            return fitting
        if infos:
            self.calibration_fault = (
                f"it has no {beside}, and what is on {', '.join(topic for topic, _ in infos)} may be of "
                "another camera. Give --calibration or --fov"
            )
        return []


def _shot(index: int, record: Record, info: Any) -> Shot:
    try:
        return Shot(index, record.time_ns, *_read_image(record), info)
    except ValueError as error:
        return Shot(index, record.time_ns, record.time_ns, "", ImageError(str(error)), info)


def _read_image(record: Record) -> tuple[int, str, RawImage | CompressedImage]:
    transport = TRANSPORTS[record.type]
    if record.serialization != "ros1":
        return read_message(_unpacked(record), transport)
    if transport in VIDEO_ONLY:
        raise ImageError(f"{record.type} is read only from ROS 2 bags")
    message, kind = _deserialize(record), RawImage if transport == "raw" else CompressedImage
    image = kind(*(getattr(message, field) for field in kind._fields))
    return to_nanoseconds(message.header.stamp), message.header.frame_id, image


def _unpacked(record: Record) -> bytes:
    return decompress(record.data, "zstd") if record.data[:4] == ZSTD_MAGIC else record.data


def _camera_info(record: Record) -> SimpleNamespace | None:
    try:
        message = _deserialize(record)
    except ImageError:
        return None
    return SimpleNamespace(**{name.lower(): value for name, value in vars(message).items()})  # ROS 1 has K.


def _deserialize(record: Record) -> Any:
    """These types are the same in every release, so the bag need not define them."""
    try:
        if record.serialization == "ros1":
            return typestore(ros1=True).deserialize_ros1(record.data, record.type)
        return typestore().deserialize_cdr(_unpacked(record), record.type)
    except Exception as error:  # Generated code meets bad bytes with all kinds of exception.
        raise ImageError(f"the message is not a valid {record.type}: {error}") from None
