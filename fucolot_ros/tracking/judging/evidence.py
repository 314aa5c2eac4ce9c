"""Is this the target? Separate signs, each positive for and negative against, in a weighted sum.

With quality as the only sign, the sum is positive exactly when the ratio test passes (eq. 7).
"""

from __future__ import annotations

import math
from collections import deque
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..appearance import Appearance
from ..boxes import Pose
from ..config import EvidenceConfig
from ..following.locator import Match
from ..seeing.picture import Picture
from .gallery import Likeness
from .stillness import Trail, surroundings

_MIN_SAMPLES = 5
"""Frames before the ratio test alone gives a verdict."""
_FIRST_QUALITY = 0.3
"""No later frame matches a filter as its training patch does; expect this share of that quality."""

# Each sign is capped, so that none can outvote a clear "no" from the others.
_MAX_QUALITY_GAIN, _MAX_CONTRAST_GAIN, _MAX_MARGIN = 0.3, 0.1, 0.7

_CLEAR_CONTRAST, _COLOR_CREDIT = 0.4, 0.75
"""A target with this much contrast earns this much for keeping it; a duller one earns less."""
_HELD_AMBIGUITY, _LOST_AMBIGUITY = 0.6, 0.5
_EASY_TARGET = 0.4
"""One that has always been easy to recognise is held to a higher standard, by this share of the excess."""
_CLEAR_MARGIN = 0.1

# Forward-backward agreement: by chance, of a mere candidate, enough to learn a view, and beyond doubt.
_CHANCE, _CANDIDATE, _AGREED, _PROVEN = 0.2, 0.35, 0.4, 0.58

_MOVING, _STILL, _STILL_DISCOUNT = 0.4, 0.8, 0.8
"""The background matches itself, so as stillness goes from one to the other, looks lose this share."""
_STOPPED_WEIGHT = 2.5
"""Against a candidate, for being stiller than the target was."""
_RECOGNISED, _LANDMARK = (0.5, 1.0), (0.7, 0.9)
"""Ranges of gallery margin, and of the target's own stillness, over which a candidate is excused."""


class Baseline:
    """The mean of a measure over the last learned frames."""

    def __init__(self, frames: int) -> None:
        self._values: deque[float] = deque(maxlen=frames)
        self.mean = 0.0

    def __len__(self) -> int:
        return len(self._values)

    def add(self, value: float) -> None:
        self._values.append(value)
        self.mean = sum(self._values) / len(self._values)


@dataclass
class Hypothesis:
    """A match, what was measured there, and the evidence that it adds up to."""

    match: Match
    trail: Trail
    visible: float
    contrast: float | None = None
    view: np.ndarray | None = None
    likeness: Likeness = Likeness(0.0, 0.0)  # noqa: RUF009 (immutable)
    agreement: float = 0.0
    ring: np.ndarray | None = None
    stillness: float = 0.0
    evidence: float = 0.0

    @property
    def pose(self) -> Pose:
        return self.match.pose


class Verdict(NamedTuple):
    found: Hypothesis
    margin: float
    """How much more evidence there is than is needed to report the box."""


class Evidence:
    def __init__(self, picture: Picture, pose: Pose, appearance: Appearance, config: EvidenceConfig) -> None:
        self._appearance, self._config = appearance, config
        self._quality, self._contrast, self._margin, self._stillness = (
            Baseline(config.history) for _ in range(4)
        )
        if config.color_weight or config.gallery_weight:
            # With these, even the second frame can be judged.
            first = self._measure(picture, appearance.locate(picture, pose), Trail(), held=True)
            self._quality.add(first.match.quality * _FIRST_QUALITY)
            self._margin.add(0.3)
            self._stillness.add(0.5)
            if first.contrast is not None:
                self._contrast.add(first.contrast)
        self.span = 1 + (config.color_weight + config.gallery_weight + config.backtrack_weight) / 3
        """About the evidence that an ordinary frame has, which grows with the signs in use."""
        self._samples_needed = 1 if self._quality else _MIN_SAMPLES

    def weigh(self, picture: Picture, match: Match, trail: Trail, held: bool) -> Hypothesis:
        """Judge a match that continues `trail`. `held` says that the target was held a frame ago."""
        found = self._measure(picture, match, trail, held)
        if not held:
            found.stillness *= 1 - self._may_be_parked(found)
        looks = self._gallery_sign(found, held) + self._backtrack_sign(found, held)
        if looks > 0:
            looks *= 1 - _STILL_DISCOUNT * _ramp(found.stillness, _MOVING, _STILL)
        found.evidence = self._config.tolerance + self._quality_sign(found) + self._color_sign(found) + looks
        if not held:
            found.evidence -= _STOPPED_WEIGHT * max(found.stillness - self._stillness.mean, 0.0)
        return found

    def if_visible(self, found: Hypothesis, margin: float, spare: float = 0.0) -> float:
        """Return the margin, made negative for a box that has mostly left the image."""
        shortfall = self._config.min_visible + spare - found.visible
        return min(margin, -10 * shortfall) if shortfall > 0 else margin

    def vouches_for_view(self, held: Hypothesis) -> bool:
        """Whether a held box is surely the target: by its looks, or by continuity with no look-alike near."""
        gallery = self._appearance.gallery
        continuous = held.agreement > _AGREED and not (gallery and gallery.crossing)
        return continuous or held.likeness.margin > _CLEAR_MARGIN

    def learn(self, held: Hypothesis) -> None:
        self._quality.add(held.match.quality)
        self._margin.add(min(held.likeness.margin, 2.0))
        self._stillness.add(held.stillness)
        if held.contrast is not None:
            self._contrast.add(held.contrast)

    def _measure(self, picture: Picture, match: Match, trail: Trail, held: bool) -> Hypothesis:
        appearance = self._appearance
        found = Hypothesis(match, trail, match.pose.visible_share(*picture.size))
        if self._config.color_weight and appearance.features.sees_color(picture):
            found.contrast = max(appearance.colors.contrast(picture, match.pose), 0.0)
        if appearance.gallery:
            view = found.view = appearance.gallery.describe(picture, [match.pose])[0]
            found.likeness = appearance.gallery.likeness(view)
        if appearance.backtrack:
            found.agreement = appearance.backtrack.agreement(match)
        if self._config.stillness:
            found.ring = surroundings(picture, match.pose)
            measured = trail.stillness(found.ring)
            found.stillness = self._stillness.mean if measured is None else measured
            if not held:
                found.stillness = max(found.stillness, trail.lately)
        return found

    def _may_be_parked(self, found: Hypothesis) -> float:
        """Return 0..1: stillness is no fault in a clear match, nor in a target that never moved."""
        recognised = _ramp(found.likeness.margin, *_RECOGNISED) if self._quality_sign(found) > 0 else 0.0
        return max(recognised, _ramp(self._stillness.mean, *_LANDMARK))

    def _quality_sign(self, found: Hypothesis) -> float:
        allowed = math.log(self._config.max_ratio)
        if len(self._quality) < self._samples_needed:
            return allowed
        gain = math.log((found.match.quality + 1e-6) / (self._quality.mean + 1e-3))
        stands_in_for_color = bool(self._config.color_weight) and found.contrast is None
        return (2 if stands_in_for_color else 1) * (min(gain, _MAX_QUALITY_GAIN) + allowed)

    def _color_sign(self, found: Hypothesis) -> float:
        if found.contrast is None:
            return 0.0
        gain = math.log((found.contrast + 0.05) / (self._contrast.mean + 0.05))
        credit = _COLOR_CREDIT * min(self._contrast.mean / _CLEAR_CONTRAST, 1.0)
        return self._config.color_weight * (min(gain, _MAX_CONTRAST_GAIN) + credit)

    def _gallery_sign(self, found: Hypothesis, held: bool) -> float:
        gallery = self._appearance.gallery
        if not gallery:
            return 0.0
        margin = min(found.likeness.margin, _MAX_MARGIN)
        if held and (not gallery.crossing or found.agreement > _PROVEN):
            margin = max(margin, 0.0)  # Resembling something that is elsewhere is no fault.
        else:
            margin -= (_HELD_AMBIGUITY if held else _LOST_AMBIGUITY) * found.likeness.ambiguity
        return self._config.gallery_weight * (
            margin - _EASY_TARGET * max(self._margin.mean - _MAX_MARGIN, 0.0)
        )

    def _backtrack_sign(self, found: Hypothesis, held: bool) -> float:
        # A far candidate was never beside the target, so the check says half as much about it.
        agreement = found.agreement if held else (found.agreement + _CANDIDATE) / 2
        return self._config.backtrack_weight * (agreement - _CHANCE)


def _ramp(value: float, low: float, high: float) -> float:
    return min(max((value - low) / (high - low), 0.0), 1.0)
