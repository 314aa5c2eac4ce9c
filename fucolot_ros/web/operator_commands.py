"""The operator's commands: from the page's messages to a station, one at a time and in order."""

from __future__ import annotations

import asyncio
import logging
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import Any, TypeVar

from ..pipeline.frame_history import Seen
from ..pipeline.picks import pick
from ..pipeline.target import checked_label
from .station import ACTIONS, Station

MAX_WAITING = 8
T = TypeVar("T")

_log = logging.getLogger(__name__)


class Commands:
    """Runs a station's slow calls off the server's thread. A stop cancels all that still wait."""

    def __init__(self, station: Station) -> None:
        self._station, self._worker = station, ThreadPoolExecutor(1, "commands")
        self._waiting = self._stops = 0

    async def obey(self, message: dict[str, Any]) -> None:
        """Do what a message says, or raise a ValueError with the reason."""
        if message.get("do") != "stop":
            return await self.run(self._call_for(message))
        self._stops += 1
        await asyncio.wrap_future(self._worker.submit(self._station.stop))

    async def run(self, call: Callable[[], T]) -> T:
        """Return the result of a call, once those before it are done."""
        stops = self._stops

        def unless_stopped() -> T:
            if self._stops != stops:
                raise ValueError("all tracking was stopped first")
            return call()

        if self._waiting >= MAX_WAITING:
            raise ValueError("too many requests are waiting: try again")
        self._waiting += 1
        try:
            return await asyncio.wrap_future(self._worker.submit(unless_stopped))
        finally:
            self._waiting -= 1

    def close(self) -> None:
        """Drop those that wait."""
        self._worker.shutdown(wait=False, cancel_futures=True)

    def _call_for(self, message: dict[str, Any]) -> Callable[[], None]:
        station = self._station
        match message:
            case {"do": action, "id": key, "edges": [_, _, _, _] as edges, "seen": [number, str(stamp)]} if (
                action in ACTIONS and all(isinstance(each, int | float) for each in edges)
            ):
                pick(*edges)  # Refuses bad ones.
                left, top, right, bottom = map(float, edges)
                seen = Seen(_whole(number), int(stamp))
                return partial(station.mark, action, _whole(key), (left, top, right, bottom), seen)
            case {"do": "name", "id": key, "label": str(label)}:
                if any(each == "\0" or "\ud800" <= each <= "\udfff" for each in label):
                    raise ValueError("the name has a character that cannot be stored")
                return partial(station.name, _whole(key), checked_label(label))
            case {"do": "select", "id": key}:
                return partial(station.select, _whole(key))
            case {"do": "remove", "id": key}:
                return partial(station.remove, _whole(key))
            case {"do": "play", "playing": bool(playing), "frame": frame}:
                return partial(station.play, playing, None if frame is None else _whole(frame))
        raise ValueError("the request is not understood: reload the page")


def reason_for(error: Exception) -> str:
    """Return what to tell the operator of a failed command. Even a fault of ours must get a reply."""
    if isinstance(error, ValueError):
        return str(error)
    _log.warning("a request of the page failed: %r", error)
    return f"the request failed: {error!r}"


def _whole(value: object) -> int:
    if not (isinstance(value, int) and 0 <= value < 2**32):
        raise ValueError(f"{value!r:.40} is not an id or a frame's number")
    return int(value)
