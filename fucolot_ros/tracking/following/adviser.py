"""The network's opinion of a box, and the box that is published once its advice is taken.

The filter knows which thing is the target, but its box may shrink to a part or keep an old shape. The network
knows where things end. Its advice is kept relative to the filter's box, so it need not run on every frame.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from scipy.special import expit

from ..boxes import Pose, iou
from ..config import NetworkConfig
from ..seeing import nanotrack
from ..seeing.picture import Picture
from ..seeing.sums import dot

_NEAR, _ELSEWHERE = 0.25, 0.8
"""In sizes: the sigma within which a proposed box is of the same thing, and the distance of other things."""
_RATE = 0.7
"""Share of the way to a new opinion."""
_HABIT = 0.75
"""Share of its change to the user's own box that it is taken to make to every box."""
_BLUR = 2.0
"""Pixels to which the edge of anything can be told."""


class Opinion(NamedTuple):
    log_odds: float
    lead: float
    """Over the best proposal elsewhere."""
    agreement: float
    """IoU with the box that it was asked about."""
    change: np.ndarray
    """From the filter's box to the network's, as `changed` takes it."""


def changed(pose: Pose, change: np.ndarray) -> Pose:
    """Return a box moved by shares of its width and height, and resized by the logarithms of two factors."""
    across, down, wider, taller = change.tolist()
    return pose.moved(across * pose.width, down * pose.height).resized(math.exp(wider), math.exp(taller))


def change_between(pose: Pose, other: Pose) -> np.ndarray:
    shift = (other.centre - pose.centre) / pose.axis
    growth = math.log(other.width / pose.width), math.log(other.height / pose.height)
    return np.array([shift.real / pose.width, shift.imag / pose.height, *growth])


class Adviser:
    def __init__(self, picture: Picture, pose: Pose, config: NetworkConfig) -> None:
        self._network = nanotrack.load(config.folder)
        self._template = self._network.template(picture, pose)
        self._change, self._first_error = np.zeros(4), 0.0
        self.first = self.ask(picture, pose)
        """Its opinion of the user's own box, which shows how well it understands this target."""
        self._first_error = dot(self.first.change, self.first.change)

    def advised(self, pose: Pose) -> Pose:
        """Advice is followed as far as it stands out from the network's error on this target."""
        signal = dot(self._change, self._change)
        noise = self._first_error + (_BLUR / pose.size) ** 2
        return changed(pose, self._change * (signal / (signal + noise)))

    def ask(self, picture: Picture, pose: Pose) -> Opinion:
        asked = self.advised(pose)
        proposals = self._network.propose(picture, asked, self._template)
        distances = np.abs(proposals.centres) / asked.size
        weights = expit(proposals.log_odds) * np.exp(-0.5 * (distances / _NEAR) ** 2) + 1e-12
        log_odds = proposals.log_odds[weights.argmax()]
        elsewhere = proposals.log_odds[distances > _ELSEWHERE].max(initial=-10)
        weights = weights**4 / (weights**4).sum()
        centre, width, height = ((weights * each).sum() for each in proposals[1:])
        found = asked.moved(centre.real, centre.imag)._replace(
            width=max(float(width), 1), height=max(float(height), 1)
        )
        return Opinion(
            log_odds, log_odds - elsewhere, iou(found.box(), asked.box()), change_between(pose, found)
        )

    def take(self, opinion: Opinion) -> None:
        wanted = np.clip(opinion.change - _HABIT * self.first.change, -1, 1)
        self._change = self._change + _RATE * expit(opinion.log_odds) * (wanted - self._change)
