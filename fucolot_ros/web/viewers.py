"""The open pages, and what each is sent: the situation five times a second, and pictures as its link allows.

`page/messages.d.ts` describes the messages.
"""

from __future__ import annotations

import asyncio
import json
import time
from collections.abc import Callable
from dataclasses import asdict, replace
from typing import Any

from ..interface.preview import Preview
from .access import Role
from .pacing import Pacer, Sizes
from .station import Situation, Station

MAX_VIEWERS = 8
"""With each token, so that those who only watch cannot keep the operator out."""
_LOOK_PERIOD, _SITUATION_PERIOD = 0.04, 0.2
_CAMERA_SILENCE, _VIEWER_SILENCE = 0.55, 6.0
_MOVING_PICTURE, _STILL_PICTURE = 0.15, 0.45
"""Seconds of the link that one picture may take."""


class Viewer:
    """One open page. `send` takes a message as text or bytes, and `drop` ends the connection."""

    def __init__(self, role: Role, send: Callable[[str | bytes], None], drop: Callable[[], None]) -> None:
        self.role, self._send, self._drop = role, send, drop
        self._pacer = Pacer()
        self._echo: tuple[float, float] | None = None
        """The page's time in its last answer, and ours when that came. They let it set its clock by ours."""
        self._told_at, self._gist = 0.0, ()
        self._sent: Sizes | None = None
        self._level = 1

    def answered(self, number: int, its_time: float) -> None:
        """Take the page's answer to a message."""
        self._echo = its_time, time.monotonic()
        self._pacer.answered(time.monotonic(), number)

    def tell(self, situation: Situation) -> None:
        """Send the situation if it is due, or if it has changed in what matters."""
        now = time.monotonic()
        states = [(each.id, each.state) for each in situation.targets]
        gist: Any = (situation.stopped, situation.selected, states)
        if self._pacer.silence(now) > _VIEWER_SILENCE:
            self._drop()
        elif (gist != self._gist or now - self._told_at >= _SITUATION_PERIOD) and not self._pacer.is_clogged(
            now
        ):
            self._told_at, self._gist = now, gist
            header = {"number": self._pacer.sent(now), "time": now, "echo": self._echo}
            self._send(json.dumps(header | asdict(situation) | {"operator": self.role is Role.OPERATOR}))

    def show(self, sizes: Sizes, is_still: bool) -> None:
        """Send the newest picture if there is room. A paused one is sent again while it can be sharper."""
        now = time.monotonic()
        is_new = sizes is not self._sent
        if not (is_new or (is_still and self._level)) or not self._pacer.has_room(now):
            return
        room = self._pacer.bytes_in(_STILL_PICTURE if is_still else _MOVING_PICTURE)
        level, jpeg = sizes.within(room, self._level)
        if is_new or level < self._level:
            self._sent, self._level, preview = sizes, level, sizes.preview
            header = {
                "number": self._pacer.sent(now, len(jpeg)),
                "time": now,
                "age": now - preview.arrived,
                "seen": [preview.seen.number, str(preview.seen.stamp)],  # JavaScript would round a stamp.
                "outlines": [
                    [key, label, [round(x, 5) for x in edges]] for key, label, edges in preview.outlines
                ],
            }
            self._send(json.dumps(header).encode() + b"\n" + jpeg)


class Audience:
    """All the viewers of a station, which makes pictures only while there are any. It runs on one loop."""

    def __init__(self, station: Station) -> None:
        self._station, self._loop = station, asyncio.get_running_loop()
        self._viewers: list[Viewer] = []
        self._newest: Sizes | None = None
        self._picture_at, self._is_still = 0.0, False
        self._looking: asyncio.Task[None] | None = None

    def admit(self, viewer: Viewer) -> bool:
        """Add a viewer, unless there are too many."""
        if sum(each.role is viewer.role for each in self._viewers) >= MAX_VIEWERS:
            return False
        self._viewers.append(viewer)
        if not self._looking:
            self._picture_at, self._looking = time.monotonic(), self._loop.create_task(self._look())
            self._station.watch(self._from_any_thread)
        return True

    def dismiss(self, viewer: Viewer) -> None:
        """Remove a viewer, if it was admitted."""
        self._viewers = [each for each in self._viewers if each is not viewer]
        if self._looking and not self._viewers:
            self._station.watch(None)
            self._looking.cancel()
            self._looking = self._newest = None

    def show_newest(self) -> None:
        """Send it to each viewer that has room."""
        for viewer in self._viewers:
            if self._newest:
                viewer.show(self._newest, self._is_still)

    def _from_any_thread(self, preview: Preview) -> None:
        self._loop.call_soon_threadsafe(self._take, preview)

    def _take(self, preview: Preview) -> None:
        if self._viewers:
            self._newest, self._picture_at = Sizes(preview), time.monotonic()
            self.show_newest()

    async def _look(self) -> None:
        while True:
            situation = self._station.situation()
            self._is_still = bool(situation.playback and not situation.playback["playing"])
            is_silent = time.monotonic() - self._picture_at > _CAMERA_SILENCE
            if is_silent and not (situation.playback or situation.stopped):
                situation = replace(situation, stopped="camera")
            for viewer in self._viewers:
                viewer.tell(situation)
            self.show_newest()
            await asyncio.sleep(_LOOK_PERIOD)
