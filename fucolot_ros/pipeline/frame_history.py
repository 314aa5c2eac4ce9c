"""The last few frames, undecoded, for a target that is drawn on an image that is already old."""

from __future__ import annotations

from collections import deque
from typing import NamedTuple

from .frame import NANOSECONDS, Frame, format_stamp

MAX_FRAMES = 1000
"""Bounds the history when frames are tiny and time stands still."""


class Seen(NamedTuple):
    """Names the very frame that an operator saw. Stamps may repeat, and numbers restart with the node."""

    number: int
    stamp: int


class Arrival:
    """A picture's place in the stream. Stamps may repeat or jump back; its `number` and `time` never do."""

    def __init__(self, number: int, time: float, frame: Frame) -> None:
        self.number, self.time, self.frame = number, time, frame
        self.last_time, self.last_stamp = time, frame.stamp
        """Those of its latest repeat, if the camera has sent it again."""
        self.frozen = False
        """It has been repeated for so long that the camera counts as dead."""

    def distance(self, stamp: int) -> int:
        """Return the nanoseconds from a stamp to those under which this picture came."""
        first, last = sorted((self.frame.stamp, self.last_stamp))
        return max(first - stamp, stamp - last, 0)


class History:
    """The frames in the order of their arrival. It always has the newest, however old or large."""

    def __init__(self) -> None:
        self._arrivals: deque[Arrival] = deque()
        self.nbytes = 0
        self.count = 0
        """Frames ever added, which is also the newest one's number."""
        self.repeats = 0
        """Frames that were not added, because they repeated the one before."""

    def __len__(self) -> int:
        return len(self._arrivals)

    @property
    def newest(self) -> Arrival:
        """The last frame that was added."""
        return self._arrivals[-1]

    def add(self, frame: Frame, now: float) -> None:
        """Append a frame that arrived at `now`."""
        self.count += 1
        self.nbytes += frame.nbytes
        self._arrivals.append(Arrival(self.count, now, frame))

    def repeat(self, frame: Frame, now: float, timeout: float) -> None:
        """Note that the newest picture has come again. After `timeout` seconds of that, it is frozen."""
        self.repeats += 1
        newest = self.newest
        newest.last_time, newest.last_stamp, newest.frozen = now, frame.stamp, now - newest.time >= timeout

    def trim(self, seconds: float, nbytes: float) -> None:
        """Forget the oldest frames until the rest fit in `nbytes` and span `seconds`."""
        while len(self) > 1 and (
            self.nbytes > nbytes
            or len(self) > MAX_FRAMES
            or self.newest.time - self._arrivals[0].last_time > seconds
        ):
            self.nbytes -= self._arrivals.popleft().frame.nbytes

    def clear(self) -> None:
        """Forget every frame. The numbers go on from where they were."""
        self._arrivals.clear()
        self.nbytes = 0

    def at(self, number: int) -> Arrival:
        """Return the frame with this number, or the oldest one if it is forgotten."""
        return self._arrivals[max(number - self._arrivals[0].number, 0)]

    def seen(self, seen: Seen) -> Arrival:
        """Return that frame, and no neighbour."""
        for arrival in self._arrivals:
            if (arrival.number, arrival.frame.stamp) == seen:
                return arrival
        span = self.newest.time - self._arrivals[0].time if self else 0.0
        raise ValueError(
            f"that picture is too old: the tracker keeps only the last {span:.1f} s. "
            "Pick again more quickly, or raise history.seconds and history.megabytes"
        )

    def find(self, stamp: int, tolerance: float, estimated: bool = False) -> Arrival:
        """Return the latest frame with this stamp, or its nearest neighbour if we never got it.

        Only an `estimated` stamp may lie before them all.
        """
        nearest = min(reversed(self._arrivals), key=lambda arrival: arrival.distance(stamp))
        stamps = [each for arrival in self._arrivals for each in (arrival.frame.stamp, arrival.last_stamp)]
        is_near = nearest.distance(stamp) <= tolerance * NANOSECONDS
        if is_near and (estimated or stamp >= min(stamps)):
            return nearest
        raise ValueError(
            f"no image with stamp {format_stamp(stamp)} is held: the history spans "
            f"{format_stamp(min(stamps))} to {format_stamp(max(stamps))} ({len(self)} images). "
            "Give stamp 0 for the newest image, or raise history.seconds and history.megabytes"
        )
