"""One storage file of a bag: MCAP, SQLite or ROS 1, whole or damaged, compressed or not."""

from __future__ import annotations

import shutil
import sqlite3
import tempfile
from collections import Counter
from collections.abc import Callable, Collection, Iterator
from contextlib import ExitStack, closing, suppress
from pathlib import Path
from typing import Any

from rosbags import rosbag1, rosbag2

from .compression import decompress_file
from .parts import storage_kind
from .salvage import Record, is_whole_mcap, ros2_name, salvage_mcap, salvage_ros1, salvage_sqlite

_SALVAGE = {".mcap": salvage_mcap, ".db3": salvage_sqlite, ".bag": salvage_ros1}


class Storage:
    """Reads with `rosbags`, or salvages what `rosbags` cannot open. It never writes beside the file."""

    def __init__(self, path: Path, on_damage: Callable[[Path, str], None]) -> None:
        self.path, self._on_damage = path, on_damage
        self._reader: Any = None
        self._file = path
        with ExitStack() as stack:
            scratch = stack.enter_context(tempfile.TemporaryDirectory(prefix="fucolot-"))
            self._file = self._prepare(Path(scratch))
            reader_type = rosbag1.Reader if self._file.suffix == ".bag" else rosbag2.Reader
            try:
                self._reader = stack.enter_context(reader_type(self._file))
            except Exception as error:  # A damaged file fails in any of several parsers, each in its own way.
                if not self._is_whole_mcap():
                    self._report(error)
            self._stack = stack.pop_all()

    def close(self) -> None:
        """Close the file and remove any unpacked copy."""
        self._stack.close()

    def count_messages(self) -> Counter[tuple[str, str]]:
        """Return the number of messages for each topic and type."""
        if self._reader is None:
            return Counter((record.topic, record.type) for record in self._salvage())
        counts: Counter[tuple[str, str]] = Counter()
        for connection in self._reader.connections:
            counts[connection.topic, ros2_name(connection.msgtype)] += connection.msgcount
        return counts

    def records(self, topics: Collection[str]) -> Iterator[Record]:
        """Yield those topics' messages in the order of recording, as far as they can be read."""
        if self._reader is None:
            yield from (record for record in self._salvage() if record.topic in topics)
        elif connections := [each for each in self._reader.connections if each.topic in topics]:
            done: Counter[str] = Counter()
            try:
                for connection, time_ns, data in self._reader.messages(connections):
                    done[connection.topic] += 1
                    serialization = getattr(connection.ext, "serialization_format", "ros1")
                    yield Record(
                        connection.topic, ros2_name(connection.msgtype), serialization, time_ns, data
                    )
            except Exception as error:
                if not self._is_whole_mcap():
                    self._report(error)
                    return
                # `rosbags` stops where the times in a file without chunks go back. Go on from there.
                for record in self._salvage():
                    done[record.topic] -= 1
                    if record.topic in topics and done[record.topic] < 0:
                        yield record

    def _is_whole_mcap(self) -> bool:
        return self._file.suffix == ".mcap" and is_whole_mcap(self._file)

    def _salvage(self) -> Iterator[Record]:
        return _SALVAGE[self._file.suffix](self._file) if self._file.suffix in _SALVAGE else iter(())

    def _report(self, cause: object) -> None:
        text = str(cause).replace(str(self._file), self.path.name)
        self._on_damage(self.path, " ".join(text.split()).rstrip(".")[:200])

    def _prepare(self, scratch: Path) -> Path:
        """Return the content under a plain name with the right ending, which `rosbags` goes by."""
        source = self.path.absolute()
        if storage_kind(source) == ".zstd":
            source = scratch / "unpacked"
            if not decompress_file(self.path, source):
                self._report("its compressed data ends early")
        file = scratch / f"storage{storage_kind(source) or ''}"
        journals = [ending for ending in ("-wal", "-journal") if _has_content(Path(f"{source}{ending}"))]
        if not journals:
            file.symlink_to(source)
            return file
        # After a crash the newest messages are in SQLite's journal, and opening it changes the files.
        for ending in ("", *journals):
            shutil.copyfile(f"{source}{ending}", f"{file}{ending}")
        with suppress(sqlite3.Error), closing(sqlite3.connect(file)) as database:
            database.execute("PRAGMA journal_mode = DELETE")
        return file


def _has_content(path: Path) -> bool:
    return path.is_file() and path.stat().st_size > 0
