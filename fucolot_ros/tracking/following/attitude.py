"""Whether the target turns and grows with the picture. The camera proposes, and the target's looks decide.

Under a drone that looks down and yaws, everything turns. Under one that looks ahead and circles, the ground
turns while people stay upright. A chased car keeps its size as the road rushes closer.
"""

from __future__ import annotations

import math

from ..boxes import Pose
from ..seeing.camera_motion import CameraStep

_TURN_ON_TRIAL = math.radians(8)
"""Over a smaller angle, a filter cannot tell."""
_GROUNDS_VOTE = 1.2
"""Turning along must win by this factor: the filter also sees ground and shadow, which always turn."""
_ZOOM_STEP = 0.06
"""The scale filter keeps up with less than this in a frame."""
_ABSORBED = 0.02
"""Share of a turn that the filter learns in a frame."""


class Attitude:
    """Keeps two hypotheses: the one in force, and how a box would differ under the other."""

    def __init__(self) -> None:
        self._turns_along = False
        self._turn = self._log_zoom = 0.0

    def follow(self, step: CameraStep, held: bool) -> float:
        """Return the angle by which to turn the box."""
        if held:
            self._turn *= 1 - _ABSORBED
        self._turn += -step.turn if self._turns_along else step.turn
        if abs(log_zoom := math.log(abs(step.motion.factor))) > _ZOOM_STEP:
            self._log_zoom = min(max(self._log_zoom + log_zoom, -1.5), 1.5)
        return step.turn if self._turns_along else 0.0

    def alternative(self, pose: Pose) -> Pose | None:
        """Return the box under the other hypothesis, once the two are far enough apart to tell."""
        turn = self._turn if self._on_trial else 0.0
        zoom = math.exp(self._log_zoom)
        return pose.turned(turn).resized(zoom, zoom) if turn or self._log_zoom else None

    def swap(self, pose: Pose) -> Pose:
        """Put the other hypothesis in force, if there is one, and return the box under it."""
        other = self.alternative(pose) or pose
        if self._on_trial:
            self._turns_along, self._turn = not self._turns_along, -self._turn
        self._log_zoom = -self._log_zoom
        return other

    def settle(self, quality: float, other_quality: float) -> bool:
        """End the trial by how well the filter responds under each. Return whether the other has won."""
        hurdle = (1 / _GROUNDS_VOTE if self._turns_along else _GROUNDS_VOTE) if self._on_trial else 1.0
        won = other_quality > hurdle * quality
        if self._on_trial:
            self._turns_along, self._turn = self._turns_along != won, 0.0
        self._log_zoom = 0.0
        return won

    @property
    def _on_trial(self) -> bool:
        return abs(math.remainder(self._turn, math.tau)) > _TURN_ON_TRIAL
