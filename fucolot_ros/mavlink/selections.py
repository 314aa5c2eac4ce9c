"""The operator's points, rectangles and stops, handed to the tracker one at a time."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Protocol

from ..tracking.boxes import MIN_SIDE
from .commands import Command, RecentResults, acknowledge
from .dialect import mav
from .link import Link
from .notices import Notices

Corners = tuple[float, float, float, float]
"""Left, top, right and bottom, from 0 to 1. A point has no width and no height."""

_ANSWER_WITHIN = 0.5
"""Seconds. QGroundControl 5.1 complains after 1.2, so a slower tracker's answer is not waited for."""
_GIVE_UP_AFTER = 5.0
_PAUSE = 0.2
"""Seconds between selections, which no hand can beat."""
_WOBBLE = 0.007
"""A drag across less than this share of the picture is a click: 3 px of a video shown 430 px high."""


class RemoteTracker(Protocol):
    """The tracker, as the bridge reaches it."""

    def image_size(self) -> tuple[int, int] | None:
        """Return the width and height of its images, if they are known."""

    def pick(self, corners: Corners, done: Callable[[str | None], None]) -> bool:
        """Ask for a new target, or return False if there is no tracker.

        `done` is later given None, or the reason for a refusal.
        """

    def clear(self) -> None:
        """Ask it to drop its targets."""


class Selections:
    """Answers the tracking commands. `on_start` is told when each accepted pick was made."""

    def __init__(
        self,
        link: Link,
        tracker: RemoteTracker,
        notices: Notices,
        on_start: Callable[[float], None],
        on_stop: Callable[[], None],
    ) -> None:
        self._link, self._tracker, self._notices = link, tracker, notices
        self._on_start, self._on_stop = on_start, on_stop
        self._results = RecentResults()
        self._pending: Command | None = None
        self._asked_at = -math.inf
        self._answered = self._stop_wanted = False

    def select(self, command: Command, now: float) -> None:
        """Take a CAMERA_TRACK_POINT or CAMERA_TRACK_RECTANGLE."""
        corners = _corners(command, self._tracker.image_size())
        if (earlier := self._results.earlier(command, now)) is not None:
            acknowledge(self._link, command, earlier)
        elif corners is None:
            acknowledge(self._link, command, mav.MAV_RESULT_DENIED)
            self._notices.remind("a pick must lie in the picture, with its top left corner first", now)
        elif self._pending and repr(command.params) == repr(self._pending.params):
            pass  # Its answer is on the way.
        elif self._pending or now - self._asked_at < _PAUSE:
            acknowledge(self._link, command, mav.MAV_RESULT_TEMPORARILY_REJECTED)
        else:
            self._pass_on(command, corners, now)

    def stop(self) -> None:
        """Drop the target. A pick that is under way is stopped once it is through, so it cannot overtake."""
        self._stop_wanted = True
        self._results.forget()
        self._on_stop()
        self._tracker.clear()

    def tick(self, now: float) -> None:
        """Answer for a tracker that is slow, and give up on one that is dead."""
        if self._pending and now - self._asked_at > _ANSWER_WITHIN:
            self._answer(self._pending, mav.MAV_RESULT_ACCEPTED)  # Which means "will try".
        if self._pending and now - self._asked_at > _GIVE_UP_AFTER:
            self._done(self._pending, "the tracker does not answer")

    def _pass_on(self, command: Command, corners: Corners, now: float) -> None:
        self._pending, self._asked_at = command, now
        self._answered = self._stop_wanted = False
        if not self._tracker.pick(corners, lambda refusal: self._done(command, refusal)):
            self._pending = None
            self._notices.show("the tracker is not running")
            acknowledge(self._link, command, mav.MAV_RESULT_TEMPORARILY_REJECTED)

    def _done(self, command: Command, refusal: str | None) -> None:
        if command is not self._pending:
            return
        self._pending = None
        self._answer(command, mav.MAV_RESULT_ACCEPTED if refusal is None else mav.MAV_RESULT_DENIED)
        if refusal is not None:
            self._notices.show(refusal)
        if self._stop_wanted:
            self.stop()
        elif refusal is None:
            self._on_start(self._asked_at)

    def _answer(self, command: Command, result: int) -> None:
        if not self._answered:
            self._answered = True
            self._results.note(command, result, self._asked_at)
            acknowledge(self._link, command, result)


def _corners(command: Command, image_size: tuple[int, int] | None) -> Corners | None:
    """Return what was picked, or None for nonsense. A point's radius is a constant, so it is not used."""
    if command.id == mav.MAV_CMD_CAMERA_TRACK_POINT:
        left, top = right, bottom = command.params[:2]
    else:
        left, top, right, bottom = command.params[:4]
    if not all(0 <= edge <= 1 for edge in (left, top, right, bottom)):
        return None
    if _is_click(abs(right - left), abs(bottom - top), image_size):
        x, y = (left + right) / 2, (top + bottom) / 2
        return x, y, x, y
    return (left, top, right, bottom) if left < right and top < bottom else None


def _is_click(width: float, height: float, image_size: tuple[int, int] | None) -> bool:
    """Mission Planner takes any movement with the button down for a drag."""
    if max(width, height) < _WOBBLE:
        return True
    return image_size is not None and max(width * image_size[0], height * image_size[1]) < MIN_SIDE
