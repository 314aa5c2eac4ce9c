"""The work on a frame that is done once for all targets: decoding it, and following the camera."""

from __future__ import annotations

import copy
from collections.abc import Sequence

from ..tracking import Config, Tracker
from ..tracking.team import Team
from .frame import NANOSECONDS, Frame, Pixels
from .pixels.encodings import ImageDecoder

_SANE_INTERVALS = (0.001, 5.0)
"""Seconds. Stamps that lie closer or further apart tell of the clock, not of the camera."""


class View:
    """Shares nothing with earlier views, not even thermal contrast, unless it is made `like` one."""

    def __init__(self, like: View | None = None) -> None:
        self._decoder: ImageDecoder = copy.deepcopy(like._decoder) if like else ImageDecoder()
        self._like: Team | None = like._team if like else None
        self._team: Team | None = None
        self._stamp = 0

    def show(self, frame: Frame, trackers: Sequence[Tracker], config: Config) -> tuple[Pixels, Team]:
        """Go on to a frame, which each of these trackers must then be given."""
        pixels = frame.decode(self._decoder)
        seconds, self._stamp = (frame.stamp - self._stamp) / NANOSECONDS, frame.stamp
        team = self._team or Team(pixels, config, self._like)
        team.members.clear()
        for tracker in trackers:
            tracker.join(team)
        if self._team:
            team.look(pixels, seconds if _SANE_INTERVALS[0] <= seconds <= _SANE_INTERVALS[1] else None)
        self._team, self._like = team, None
        return pixels, team
