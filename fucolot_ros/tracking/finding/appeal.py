"""What was accepted after a loss stays open to appeal.

A copy of all that was known before the acceptance goes on searching, now and then. It learns nothing, so
the accepted thing cannot vouch for itself. If it finds something more convincing, the tracker takes it back.
"""

from __future__ import annotations

import copy

from ..boxes import Pose, iou
from ..judging.candidate import Candidate
from ..seeing.camera_motion import CameraStep
from ..seeing.picture import Picture
from .recovery import Recovery

_PERIOD = 8
"""Frames between searches. A challenger is followed in every frame."""
_OPEN_FOR = 300
"""Frames. In the end the old views no longer show the target as it is."""
_BEYOND_DOUBT = 5.0
_CLEARLY_BETTER = 1.0


class Appeal:
    def __init__(self, recovery: Recovery, accepted: Candidate) -> None:
        self.recovery = copy.deepcopy(recovery, {id(recovery.judge.is_taken): None})  # Not the team.
        self._standard = accepted.margin
        """The best that the accepted thing has ever scored here."""
        self._frames, self._challenged = 0, False
        self._detected: list[Pose] = []

    @property
    def open(self) -> bool:
        return self._frames < _OPEN_FOR and self._standard - self.recovery.judge.tolerance < _BEYOND_DOUBT

    def hear(self, picture: Picture, step: CameraStep, steps: float, held: Pose) -> Candidate | None:
        """Return anything that is clearly more like the earlier target than the held box has ever been."""
        self._frames += 1
        motion = self.recovery.motion
        motion.predict(step, picture.size, steps)
        # Places are found in one frame and verified in the next, so that neither frame is late.
        places = [place.at(step.motion(place.centre)) for place in self._detected]
        self._detected = [] if (self._frames + 1) % _PERIOD else self.recovery.detect(picture) or []
        if self._frames % _PERIOD and not self._challenged:
            motion.lose(motion.guess)
            return None
        challenger = None
        for candidate in self.recovery.verify(picture, places, also=[held]):
            if iou(candidate.pose.box(), held.box()) > 0.1:
                self._standard = max(self._standard, candidate.margin)
            else:
                challenger = challenger or candidate
        self._challenged = challenger is not None and challenger.margin > self._standard - 2
        if challenger and challenger.margin > self._standard + _CLEARLY_BETTER:
            return challenger
        motion.lose(challenger.pose if challenger else motion.guess)
        return None
