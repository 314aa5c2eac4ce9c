"""Messages from a storage file that its recorder never closed.

`rosbags` needs the index that is written last. These readers go through the file from its start instead,
and stop where it stops making sense. The tools that repair bags (`mcap recover`, `rosbag reindex`) are
separate programs that a drone seldom has, and they write a second copy.
"""

from __future__ import annotations

import io
import struct
import zlib
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import BinaryIO, NamedTuple

from .compression import MAX_RECORD_BYTES, decompress
from .sqlite_pages import salvage_rows


class Record(NamedTuple):
    """One recorded message, still serialised."""

    topic: str
    type: str
    """In ROS 2's spelling: `sensor_msgs/msg/Image`."""
    serialization: str
    time_ns: int
    data: bytes


_Channels = dict[int, tuple[str, str, str]]
_DAMAGE = (ValueError, KeyError, struct.error)

_MCAP_SCHEMA, _MCAP_CHANNEL, _MCAP_MESSAGE, _MCAP_CHUNK, _MCAP_DATA_END = 3, 4, 5, 6, 15
_MCAP_MAGIC = b"\x89MCAP0\r\n"
_ROS1_MESSAGE, _ROS1_CHUNK, _ROS1_CONNECTION = b"\2", b"\5", b"\7"


def salvage_mcap(path: Path) -> Iterator[Record]:
    """Yield an MCAP file's messages up to the damage."""
    with path.open("rb") as file, suppress(*_DAMAGE):
        yield from _mcap_messages(file)


def is_whole_mcap(path: Path) -> bool:
    """Say whether `salvage_mcap` reads it to a proper end. `rosbags` refuses some intact files too."""
    with path.open("rb") as file, suppress(*_DAMAGE):
        for _ in _mcap_messages(file):
            pass
        file.seek(-len(_MCAP_MAGIC), io.SEEK_END)
        return file.read() == _MCAP_MAGIC
    return False


def _mcap_messages(file: BinaryIO) -> Iterator[Record]:
    """See https://mcap.dev/spec."""
    schemas: dict[int, str] = {}
    channels: _Channels = {}
    _exactly(file, len(_MCAP_MAGIC))
    for kind, body in _mcap_records(file):
        if kind == _MCAP_SCHEMA:
            schema = _number(body, 2)
            schemas[schema] = ros2_name(_text(body))
        elif kind == _MCAP_CHANNEL:
            channel, schema = _number(body, 2), _number(body, 2)
            channels[channel] = (_text(body), schemas.get(schema, ""), _text(body))
        elif kind == _MCAP_MESSAGE:
            channel, _, time_ns, _ = struct.unpack("<HIQQ", body.read(22))
            yield Record(*channels[channel], time_ns, body.read())


def _mcap_records(file: BinaryIO, in_chunk: bool = False) -> Iterator[tuple[int, BinaryIO]]:
    while head := file.read(9):
        kind, length = struct.unpack("<BQ", head)
        if kind == _MCAP_DATA_END:
            return
        if kind == 0:  # A file system may leave zeros where nothing was written.
            raise ValueError("blank")
        if kind != _MCAP_CHUNK or in_chunk:
            yield kind, io.BytesIO(_exactly(file, length))
            continue
        _, _, size, checksum = struct.unpack("<QQQI", file.read(28))
        method, packed_size = _text(file), _number(file, 8)
        chunk = decompress(_up_to(file, packed_size), method, size)
        if checksum and len(chunk) == size and zlib.crc32(chunk) != checksum:
            raise ValueError("damaged")
        yield from _mcap_records(io.BytesIO(chunk), in_chunk=True)
    if not in_chunk:
        raise ValueError("cut off")


def salvage_ros1(path: Path) -> Iterator[Record]:
    """Yield a ROS 1 bag's messages up to the damage. See https://wiki.ros.org/Bags/Format/2.0."""
    channels: _Channels = {}
    with path.open("rb") as file, suppress(*_DAMAGE):
        file.readline(20)
        for header, body in _ros1_records(file):
            if header["op"] == _ROS1_CONNECTION:
                name = ros2_name(_ros1_fields(body)["type"].decode())
                channels[int.from_bytes(header["conn"], "little")] = (header["topic"].decode(), name, "ros1")
            elif header["op"] == _ROS1_MESSAGE:
                seconds, nanoseconds = struct.unpack("<II", header["time"])
                channel = channels[int.from_bytes(header["conn"], "little")]
                yield Record(*channel, seconds * 10**9 + nanoseconds, body)


def _ros1_records(file: BinaryIO, in_chunk: bool = False) -> Iterator[tuple[dict[str, bytes], bytes]]:
    while start := file.read(4):
        header = _ros1_fields(_exactly(file, int.from_bytes(start, "little")))
        length = _number(file, 4)
        if header["op"] != _ROS1_CHUNK or in_chunk:
            yield header, _exactly(file, length)
        elif (method := header["compression"].decode()) != "none":  # Else its records simply follow.
            # The chunk that was being written has no length yet.
            chunk = decompress(_up_to(file, length or 1 << 26), method)
            yield from _ros1_records(io.BytesIO(chunk), in_chunk=True)


def _ros1_fields(data: bytes) -> dict[str, bytes]:
    stream, fields = io.BytesIO(data), {}
    while stream.tell() < len(data):
        name, value = _exactly(stream, _number(stream, 4)).split(b"=", 1)
        fields[name.decode()] = value
    return fields


def salvage_sqlite(path: Path) -> Iterator[Record]:
    """Yield a database's whole messages. The rows of `topics` and `messages` are told by their shape."""
    channels: _Channels = {}
    for row_id, values in salvage_rows(path):
        match values:
            case [None, str(topic), str(kind), "cdr", *_]:
                channels[row_id] = (topic, kind, "cdr")
    last = 0
    for row_id, values in salvage_rows(path):
        match values:
            case [None, int(channel), int(time_ns), bytes(data)] if channel in channels and row_id > last:
                last = row_id
                yield Record(*channels[channel], time_ns, data)


def _up_to(file: BinaryIO, length: int) -> bytes:
    """`read` alone would first allocate whatever a damaged length asks for."""
    if length > 1 << 20:
        position = file.tell()
        length = min(length, file.seek(0, io.SEEK_END) - position, MAX_RECORD_BYTES)
        file.seek(position)
    return file.read(length)


def _exactly(file: BinaryIO, length: int) -> bytes:
    if length > MAX_RECORD_BYTES or len(data := _up_to(file, length)) < length:
        raise ValueError("cut off")
    return data


def _number(file: BinaryIO, length: int) -> int:
    return int.from_bytes(_exactly(file, length), "little")


def _text(file: BinaryIO) -> str:
    return _exactly(file, _number(file, 4)).decode()


def ros2_name(name: str) -> str:
    """Return a type's name with the `msg` that ROS 1 and the first ROS 2 recorders leave out."""
    return name.replace("/", "/msg/") if name.count("/") == 1 else name
