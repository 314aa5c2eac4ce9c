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
from .following.pace import Pace
from .judging.evidence import Evidence, Verdict
from .judging.stillness import Trail
from .seeing.camera import Camera
from .seeing.frames import as_image, size_of
from .seeing.picture import Picture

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
        self.box = fit_box(box, *size_of(image))
        """The latest box; at first the given one, clipped to the image."""
        self._camera, self._pace = Camera(image, self.config), Pace()
        picture, pose = self._camera.picture, Pose.of(self.box)
        self._appearance = Appearance(picture, pose, self.config)
        self._evidence = Evidence(picture, pose, self._appearance, self.config.evidence)
        self._motion = Motion(pose, self.config.motion)
        self._recovery = Recovery(self._appearance, self._evidence, self._motion, self.config)
        self._trail = Trail()

    def update(self, frame: np.ndarray, dt: float | None = None) -> Result:
        """Track in the next frame, which may have another resolution or have turned gray.

        `dt` is the seconds since the last frame that was given, where that is known.
        """
        picture = self._look(as_image(frame), self._pace.steps(dt))
        verdict = self._recovery.search(picture) if self._motion.frames_lost else self._follow(picture)
        confidence = 0.5 + 0.5 * math.tanh(verdict.margin / self._evidence.span)
        lost = confidence < 0.5
        pose = self._lose(picture, verdict) if lost else self._hold(picture, verdict)
        self.box = pose.clipped(*picture.size)
        return Result(self.box, lost, confidence)

    def _look(self, image: np.ndarray, steps: float) -> Picture:
        size, before = size_of(image), self._camera.picture.size
        if size != before:
            self._motion.stretch(size[0] / before[0], size[1] / before[1])
            self._recovery.begin(self._motion.guess, self._trail)
        picture = self._camera.look(image, self._motion.guess)
        self._motion.predict(self._camera.step, size, steps)
        return picture

    def _follow(self, picture: Picture) -> Verdict:
        verdict = self._judge(picture, self._motion.expected, in_place=False)
        if alternative := self._motion.attitude.alternative(self._motion.expected):
            other = self._judge(picture, alternative, in_place=False)
            verdict = max(verdict, other, key=lambda each: each.found.match.quality)
            self._motion.attitude.settle(self._motion.expected, verdict.found.pose)
        if self.config.evidence.second_opinion and verdict.margin < _DOUBT:
            places = [self._motion.expected, self._appearance.locator.runner_up(verdict.found.match)]
            others = [
                self._judge(picture, place, in_place=True) for place in apart_from(verdict.found.pose, places)
            ]
            better = [other for other in others if other.margin > verdict.margin + _LOYALTY]
            verdict = max(better, key=lambda other: other.margin, default=verdict)
        self._trail.extend(verdict.found.ring)
        return verdict

    def _judge(self, picture: Picture, place: Pose, in_place: bool) -> Verdict:
        match = self._appearance.locate(picture, place, in_place)
        found = self._evidence.weigh(picture, match, self._trail, held=True)
        jump = self._motion.place_surprise(found.pose) if self.config.evidence.second_opinion else 0.0
        return Verdict(found, self._evidence.if_visible(found, found.evidence - _JUMP_WEIGHT * jump))

    def _hold(self, picture: Picture, verdict: Verdict) -> Pose:
        found, pose, trust = verdict.found, verdict.found.pose, self._trust(verdict)
        if trust and not pose.at_border(*picture.size):
            pose = self._appearance.scale.estimate(picture, pose, trust)
            view = found.view if trust > 0.5 and self._evidence.vouches_for_view(found) else None
            self._evidence.learn(found)
            self._appearance.learn(picture, pose, found.match, trust, view)
        self._trail = found.trail
        self._motion.hold(pose)
        return pose

    def _trust(self, verdict: Verdict) -> float:
        """Return the share of the learning rates to use. A box may be reported yet not learned from."""
        caution = self.config.evidence.caution
        if not caution or self._motion.frames_lost:
            return 1.0
        return min(max((verdict.margin / caution - _NO_TRUST) / (1 - _NO_TRUST), 0.0), 1.0)

    def _lose(self, picture: Picture, verdict: Verdict) -> Pose:
        guess = verdict.found.pose
        if self._motion.frames_lost:
            guess = self._recovery.resize(picture, guess)
        else:
            if self.config.evidence.probation and verdict.margin < _CLEAR_LOSS:
                guess = self._motion.expected
            self._recovery.begin(guess, self._trail)
        self._motion.lose(guess)
        return guess
