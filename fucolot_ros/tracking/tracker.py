"""The long-term tracker (section 3.5): follow the target, judge the box, then learn or search."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from .appearance import Appearance
from .boxes import Box, Pose, apart_from, fit_box
from .config import Config
from .finding.recovery import Recovery
from .following.motion import Motion
from .judging.evidence import Evidence, Verdict
from .judging.stillness import Trail
from .seeing.frames import as_image, green, is_gray, size_of

_JUMP_WEIGHT = 0.6
"""While the target is held, a jump counts this much against a box, compared with just after a loss."""
_DOUBT = 2.5
"""Margin below which other places nearby are weighed too."""
_LOYALTY = 0.8
"""Margin by which one of them must win."""
_NO_TRUST = 0.2
"""Share of `evidence.caution` below which nothing is learned."""
_CLEAR_LOSS = -1.0
"""Margin below which the expected place is a better guess than the match."""


@dataclass(frozen=True)
class Result:
    box: Box
    """(x, y, width, height) within the image: the best guess, also while lost."""
    lost: bool
    confidence: float
    """0..1, and below 0.5 exactly when the target is lost."""


class Tracker:
    """Follows one target through uint8 BGR or gray frames. The same frames give the same results.

    A frame or box that cannot be used raises a ValueError with the reason, and changes nothing.
    """

    def __init__(self, frame: np.ndarray, box: Box, config: Config | None = None) -> None:
        image = as_image(frame)
        self.config = config or Config()
        self._size, self._gray = size_of(image), is_gray(image)
        self.box = fit_box(box, *self._size)
        """The latest box; at first the given one, clipped to the image."""
        image, pose = green(image) if self._gray else image, Pose.of(self.box)
        self._appearance = Appearance(image, pose, self.config)
        self._evidence = Evidence(image, pose, self._appearance, self.config.evidence)
        self._motion = Motion(image, pose, self.config.motion)
        self._recovery = Recovery(self._appearance, self._evidence, self._motion, self.config)
        self._trail = Trail()

    def update(self, frame: np.ndarray, dt: float | None = None) -> Result:
        """Track in the next frame, which may have another resolution or have turned gray."""
        image = self._adopt(as_image(frame))
        self._motion.predict(image)
        verdict = self._recovery.search(image) if self._motion.frames_lost else self._follow(image)
        confidence = 0.5 + 0.5 * math.tanh(verdict.margin / self._evidence.span)
        lost = confidence < 0.5
        pose = self._lose(image, verdict) if lost else self._hold(image, verdict)
        self.box = pose.clipped(*self._size)
        return Result(self.box, lost, confidence)

    def _adopt(self, image: np.ndarray) -> np.ndarray:
        if (size := size_of(image)) != self._size:
            self._motion.stretch(size[0] / self._size[0], size[1] / self._size[1])
            self._recovery.begin(self._motion.guess, self._trail)
            self._size = size
        self._gray = self._appearance.features.planes == 1 or is_gray(image, self._gray)
        return green(image) if self._gray else image

    def _follow(self, image: np.ndarray) -> Verdict:
        verdict = self._judge(image, self._motion.expected, in_place=False)
        if self.config.evidence.second_opinion and verdict.margin < _DOUBT:
            places = [self._motion.expected, self._appearance.locator.runner_up(verdict.found.match)]
            others = [
                self._judge(image, place, in_place=True) for place in apart_from(verdict.found.pose, places)
            ]
            better = [other for other in others if other.margin > verdict.margin + _LOYALTY]
            verdict = max(better, key=lambda other: other.margin, default=verdict)
        self._trail.extend(verdict.found.ring)
        return verdict

    def _judge(self, image: np.ndarray, place: Pose, in_place: bool) -> Verdict:
        match = self._appearance.locate(image, place, in_place)
        found = self._evidence.weigh(image, match, self._trail, held=True)
        jump = self._motion.place_surprise(found.pose) if self.config.evidence.second_opinion else 0.0
        return Verdict(found, self._evidence.if_visible(found, found.evidence - _JUMP_WEIGHT * jump))

    def _hold(self, image: np.ndarray, verdict: Verdict) -> Pose:
        found, pose, trust = verdict.found, verdict.found.pose, self._trust(verdict)
        if trust and not pose.at_border(*self._size):
            pose = self._appearance.scale.estimate(image, pose, trust)
            view = found.view if trust > 0.5 and self._evidence.vouches_for_view(found) else None
            self._evidence.learn(found)
            self._appearance.learn(image, pose, found.match, trust, view)
        self._trail = found.trail
        self._motion.hold(pose)
        return pose

    def _trust(self, verdict: Verdict) -> float:
        """Return the share of the learning rates to use. A box may be reported yet not learned from."""
        caution = self.config.evidence.caution
        if not caution or self._motion.frames_lost:
            return 1.0
        return min(max((verdict.margin / caution - _NO_TRUST) / (1 - _NO_TRUST), 0.0), 1.0)

    def _lose(self, image: np.ndarray, verdict: Verdict) -> Pose:
        guess = verdict.found.pose
        if self._motion.frames_lost:
            guess = self._recovery.resize(image, guess)
        else:
            if self.config.evidence.probation and verdict.margin < _CLEAR_LOSS:
                guess = self._motion.expected
            self._recovery.begin(guess, self._trail)
        self._motion.lose(guess)
        return guess
