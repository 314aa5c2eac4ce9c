"""The operator's points, rectangles and stops, handed to the tracker one at a time."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Protocol

from .commands import Answers, Command, acknowledge
from .dialect import mav
from .link import Link

Corners = tuple[float, float, float, float]
"""Left, top, right and bottom, from 0 to 1. A point has no width and no height."""

_ANSWER_WITHIN = 0.5
"""Seconds. QGroundControl 5.1 complains after 1.2, so a slower tracker's answer is not waited for."""
_GIVE_UP_AFTER = 5.0
_PAUSE = 0.2
"""Seconds between selections, which no hand can beat."""


class RemoteTracker(Protocol):
    def pick(self, corners: Corners, done: Callable[[str | None], None]) -> bool:
        """Return False if there is no tracker. `done` is later given None, or the reason for a refusal."""

    def clear(self) -> None: ...


class Selections:
    """`on_start` and `on_stop` hear of each new target, and of each stop."""

    def __init__(
        self, link: Link, tracker: RemoteTracker, on_start: Callable[[], None], on_stop: Callable[[], None]
    ) -> None:
        self._link, self._tracker, self._on_start, self._on_stop = link, tracker, on_start, on_stop
        self._answers = Answers()
        self._open: Command | None = None
        self._asked_at = -math.inf
        self._answered = self._stop_wanted = False

    def select(self, command: Command, now: float) -> None:
        corners, result = _corners(command), self._answers.earlier(command, now)
        if result is None and corners is None:
            result = mav.MAV_RESULT_DENIED
        elif result is None and self._open and repr(command.params) == repr(self._open.params):
            return  # Its answer is on the way.
        elif result is None and corners and not self._open and now - self._asked_at >= _PAUSE:
            self._open, self._asked_at, self._answered, self._stop_wanted = command, now, False, False
            if self._tracker.pick(corners, lambda refusal: self._done(command, refusal)):
                return
            self._open = None
            self._say("the tracker is not running")
        acknowledge(self._link, command, mav.MAV_RESULT_TEMPORARILY_REJECTED if result is None else result)

    def stop(self) -> None:
        """A selection that is under way is stopped again once it is through, so it cannot overtake this."""
        self._stop_wanted = True
        self._answers.forget()
        self._on_stop()
        self._tracker.clear()

    def tick(self, now: float) -> None:
        if self._open and now - self._asked_at > _ANSWER_WITHIN:
            self._answer(self._open, mav.MAV_RESULT_ACCEPTED)  # Which means "will try".
        if self._open and now - self._asked_at > _GIVE_UP_AFTER:
            self._done(self._open, "the tracker does not answer")

    def _done(self, command: Command, refusal: str | None) -> None:
        if command is not self._open:
            return
        self._open = None
        self._answer(command, mav.MAV_RESULT_ACCEPTED if refusal is None else mav.MAV_RESULT_DENIED)
        if refusal is not None:
            self._say(refusal)
        if self._stop_wanted:
            self.stop()
        elif refusal is None:
            self._on_start()

    def _answer(self, command: Command, result: int) -> None:
        if not self._answered:
            self._answered = True
            self._answers.note(command, result, self._asked_at)
            acknowledge(self._link, command, result)

    def _say(self, text: str) -> None:
        """Show it to the operator, in pieces of 50 bytes that share an id. A short one is the last."""
        line, send = f"Tracker: {text}".encode("ascii", "replace")[:149], self._link.send
        name = 1 + send.seq if len(line) >= 50 else 0
        for piece in range(len(line) // 50 + 1):
            send.statustext_send(mav.MAV_SEVERITY_WARNING, line[50 * piece :][:50], name, piece)


def _corners(command: Command) -> Corners | None:
    """A point's radius is not used: the stations send a constant."""
    if command.id == mav.MAV_CMD_CAMERA_TRACK_POINT:
        x, y = command.params[:2]
        return (x, y, x, y) if 0 <= x <= 1 and 0 <= y <= 1 else None
    left, top, right, bottom = command.params[:4]
    return (left, top, right, bottom) if 0 <= left < right <= 1 and 0 <= top < bottom <= 1 else None
