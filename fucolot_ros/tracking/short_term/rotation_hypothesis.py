"""Whether the target rotates and grows with the image. The camera's motion proposes, and the filter decides.

Under a drone that looks down and yaws, everything rotates. Under one that looks ahead and circles, the ground
rotates while people stay upright. A chased car keeps its size as the road rushes closer.
"""

from __future__ import annotations

import math

from ..boxes import RotatedBox
from ..preprocessing.camera_motion import CameraStep

_MIN_TESTABLE_ANGLE = math.radians(8)
"""Over a smaller angle, a filter cannot tell."""
_BACKGROUND_BIAS = 1.2
"""Rotating along must win by this factor: the filter also sees ground and shadow, which always rotate."""
_MIN_ZOOM_STEP = 0.06
"""The scale filter keeps up with less than this in a frame."""
_MAX_LOG_ZOOM = 1.5
_LEARNED_SHARE = 0.02
"""Share of a rotation that the filter learns in a frame."""
_ROLL_FADE, _ROLL_MEMORY = 0.9, 60
"""Share of a rotation that still counts as recent a frame later, and the frames for which a roll lasts."""


class RotationHypothesis:
    """Keeps two hypotheses: the one in force, and how the box would differ under the other."""

    def __init__(self) -> None:
        self._rotates_along = False
        self._angle = self._log_zoom = self._recent_rotation = 0.0
        self._frames_since_roll = _ROLL_MEMORY

    @property
    def rolling(self) -> bool:
        """Whether the image has lately rotated. Only then is the target's own angle measured.

        At other times the angle would follow a person's stride or a change of view, and widen the box.
        """
        return self._frames_since_roll < _ROLL_MEMORY

    def advance(self, step: CameraStep, tracked: bool) -> float:
        """Take in a frame's camera motion, and return the angle by which to rotate the box."""
        self._recent_rotation = _ROLL_FADE * self._recent_rotation + step.rotation
        is_rolling = abs(self._recent_rotation) > _MIN_TESTABLE_ANGLE / 2
        self._frames_since_roll = 0 if is_rolling else self._frames_since_roll + 1
        if tracked:
            self._angle *= 1 - _LEARNED_SHARE
        self._angle += -step.rotation if self._rotates_along else step.rotation
        # A zoom that is told is in force at once, and the other hypothesis is that it was told wrongly.
        log_zoom = (
            math.log(abs(step.motion.factor))
            if step.zoom == 1
            else -math.log(step.zoom) * (not step.measured)
        )
        if abs(log_zoom) > _MIN_ZOOM_STEP:
            self._log_zoom = min(max(self._log_zoom + log_zoom, -_MAX_LOG_ZOOM), _MAX_LOG_ZOOM)
        return step.rotation if self._rotates_along else 0.0

    def alternative(self, box: RotatedBox) -> RotatedBox | None:
        """Return the box under the other hypothesis, once the two are far enough apart to tell."""
        angle = self._angle if self._testable else 0.0
        if not (angle or self._log_zoom):
            return None
        zoom = math.exp(self._log_zoom)
        return box.rotated(angle).resized(zoom, zoom)

    def swap(self, box: RotatedBox) -> RotatedBox:
        """Put the other hypothesis in force, if there is one, and return the box under it."""
        other = self.alternative(box) or box
        if self._testable:
            self._rotates_along, self._angle = not self._rotates_along, -self._angle
        self._log_zoom = -self._log_zoom
        return other

    def decide(self, quality: float, other_quality: float) -> bool:
        """Choose by how well the filter responds under each, and return whether the other has won."""
        handicap = 1.0
        if self._testable:
            handicap = 1 / _BACKGROUND_BIAS if self._rotates_along else _BACKGROUND_BIAS
        other_wins = other_quality > handicap * quality
        if self._testable:
            if other_wins:
                self._rotates_along = not self._rotates_along
            self._angle = 0.0
        self._log_zoom = 0.0
        return other_wins

    @property
    def _testable(self) -> bool:
        return abs(math.remainder(self._angle, math.tau)) > _MIN_TESTABLE_ANGLE
