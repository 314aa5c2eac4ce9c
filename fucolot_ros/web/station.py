"""What the page shows and controls: a tracker node, a live camera or a recording."""

from __future__ import annotations

import math
import time
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from ..geometry.bearing import Ray
from ..interface.preview import Preview
from ..io.streams.camera_clock import MAX_AGE
from ..pipeline.frame import NANOSECONDS
from ..pipeline.frame_history import Seen
from ..pipeline.picks import Edges, edges_of
from ..pipeline.pixels.errors import message_kind
from ..pipeline.reports import Report
from ..tracking import Box

ACTIONS = ("set", "add", "correct")
"""What a mark can do, in the order of MarkTarget's constants."""
_MAX_WARNINGS = 4


@dataclass
class TargetLine:
    """One target, as the page lists it."""

    id: int
    label: str
    state: str
    """The name of a `State`. On a recording, IDLE means that it is not followed in this frame."""
    confidence: float = 0.0
    unseen: float = -1.0
    """Seconds since it was last seen, or -1 if it never was."""
    edges: Edges | None = None
    """Where that was."""

    @classmethod
    def of(cls, report: Report) -> TargetLine:
        """Return the line for a pipeline's report."""
        seen = report.sighting
        edges = edges_of(seen.box, seen.width, seen.height) if seen else None
        state = report.state.name
        return cls(report.target_id, report.label, state, report.confidence, report.time_since_seen, edges)


@dataclass
class Situation:
    """All but the picture. `page/messages.d.ts` describes it for the browser."""

    targets: Sequence[TargetLine] = ()
    selected: int = 0
    stopped: str = ""
    """What has stopped, if anything: the camera or the tracker."""
    bearing: tuple[float, float] | None = None
    """Degrees to the right of the camera's axis, and below it."""
    position: dict[str, float] | None = None
    warnings: Sequence[str] = ()
    playback: dict[str, float] | None = None


class Station(ABC):
    """The server calls `situation` on its own thread, and the slow commands one at a time on another.

    A command that is refused raises a ValueError with words for the operator, and changes nothing.
    """

    def __init__(self) -> None:
        self.show: Callable[[Preview], None] | None = None
        """Takes each picture, on any thread. The server sets it only while someone watches."""
        self._warnings: dict[str, tuple[float, str]] = {}

    def watch(self, show: Callable[[Preview], None] | None) -> None:
        """Begin to give pictures to a function or, with None, stop making them."""
        self.show = show

    def warn(self, text: str, seconds: float = 5.0) -> None:
        """Put a warning on the page for so long, in place of any other of its kind."""
        kept = self._warnings | {message_kind(text): (time.monotonic() + seconds, text)}
        self._warnings = dict(sorted(kept.items(), key=lambda each: each[1])[-_MAX_WARNINGS:])

    @property
    def warnings(self) -> list[str]:
        """Those that still hold."""
        return sorted(text for until, text in self._warnings.values() if time.monotonic() < until)

    @abstractmethod
    def situation(self) -> Situation:
        """Return the present state. It must not wait."""

    @abstractmethod
    def mark(self, action: str, target_id: int, edges: Edges, seen: Seen) -> None:
        """Do one of `ACTIONS` with a box or a click in the frame that was seen."""

    @abstractmethod
    def name(self, target_id: int, label: str) -> None:
        """Give a target another label."""

    @abstractmethod
    def select(self, target_id: int) -> None:
        """Choose the target to steer on."""

    @abstractmethod
    def remove(self, target_id: int) -> None:
        """Forget one target."""

    @abstractmethod
    def stop(self) -> None:
        """Stop all tracking."""

    @abstractmethod
    def save(self, target_id: int) -> bytes:
        """Return a target file of one target."""

    @abstractmethod
    def load(self, data: bytes, box: Box | None) -> None:
        """Add the targets of a target file, or the one in a box of a photograph."""

    def play(self, playing: bool, frame: int | None) -> None:
        """Play or pause a recording, at another frame if one is given."""
        raise ValueError("a live camera cannot be paused")

    def result(self) -> bytes:
        """Return a recording's result CSV, as far as it has been tracked."""
        raise ValueError("only a recording has a result")

    def _show_live(self, preview: Preview, now: int) -> None:
        """Show a picture, dated by its stamp if that is of the clock that reads `now` nanoseconds."""
        age = (now - preview.seen.stamp) / NANOSECONDS
        if 0 < age < MAX_AGE:
            preview = preview._replace(arrived=min(preview.arrived, time.monotonic() - age))
        if show := self.show:
            show(preview)


def degrees_of(ray: Ray) -> tuple[float, float]:
    """Return how far a ray in the camera's optical frame points to the right, and down."""
    x, y, z = ray
    return math.degrees(math.atan2(x, z)), math.degrees(math.atan2(y, math.hypot(x, z)))
