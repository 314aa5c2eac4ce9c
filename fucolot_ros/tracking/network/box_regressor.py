"""The network's regression of a box, and the box that is published once that is taken into account.

The filter knows which object is the target, but its box may shrink to a part or keep an old shape. The
network knows where objects end. Its correction is kept relative to the filter's box, so it need not run on
every frame, and may run on a second thread.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from ..boxes import RotatedBox
from ..config import NetworkConfig
from ..jobs import Job
from ..preprocessing.preprocessed_frame import PreprocessedFrame
from ..sums import dot
from ..verification.perceptron import logistic
from . import nanotrack

_PERIOD, _PERIOD_IN_DOUBT = 6, 3
"""Frames between runs of the network."""
_DELAY = 2
"""Frames until the network's answer is used, with any number of threads. It needs about so long."""
_SAME_OBJECT_SIGMA = 0.25
"""In box sizes: how far a predicted box may be, and show the same object."""
_SHARPNESS = 4
"""The power to which the weights of the predicted boxes are raised before they are averaged."""
_LEARNING_RATE = 0.7
_BIAS_SHARE = 0.75
"""The network even corrects the user's own box. This share of that is taken for its bias, and undone."""
_EDGE_UNCERTAINTY = 2.0
"""Pixels to which the edge of anything can be told."""


class Regression(NamedTuple):
    """What the network makes of a box."""

    logit: float
    deltas: np.ndarray
    """From the filter's box to the network's, as `apply_deltas` takes them."""


def apply_deltas(box: RotatedBox, deltas: np.ndarray) -> RotatedBox:
    """Return a box moved by shares of its width and height, and resized by the logarithms of two factors."""
    across, down, wider, taller = deltas.tolist()
    return box.moved(across * box.width, down * box.height).resized(math.exp(wider), math.exp(taller))


def deltas_between(box: RotatedBox, other: RotatedBox) -> np.ndarray:
    """Return the deltas that take one box to another: the inverse of `apply_deltas`."""
    shift = (other.centre - box.centre) / box.axis
    wider, taller = math.log(other.width / box.width), math.log(other.height / box.height)
    return np.array([shift.real / box.width, shift.imag / box.height, wider, taller])


class BoxRegressor:
    """Keeps the network's template of the first frame, and a running correction to the filter's box."""

    def __init__(
        self, frame: PreprocessedFrame, box: RotatedBox, config: NetworkConfig, threads: int = 1
    ) -> None:
        self.network, self._threads = nanotrack.load(config.folder), threads
        self._template = self.network.template(frame.for_job(), box)
        self._deltas, self._signal, self._first_error = np.zeros(4), 0.0, 0.0
        self.first_regression = self.prepare(frame, box)()
        """For the user's own box. It shows how well the network understands this target."""
        self._first_error = dot(self.first_regression.deltas, self.first_regression.deltas)
        self._job: Job[Regression] | None = None
        self._frames_since_asked = _PERIOD

    def advance(self) -> None:
        """End a frame, and learn from a regression that is due in it. Any sooner, it would be waited for."""
        if self._job and self._frames_since_asked == _DELAY:
            job, self._job = self._job, None
            self.learn(job.result())
        self._frames_since_asked += 1

    def ask(self, frame: PreprocessedFrame, box: RotatedBox, confident: bool) -> None:
        """Start the network on the filter's box of a tracked target, unless it was asked a moment ago."""
        if self._frames_since_asked >= (_PERIOD if confident else _PERIOD_IN_DOUBT):
            self._job, self._frames_since_asked = Job(self.prepare(frame, box), self._threads), 0

    def refine(self, box: RotatedBox) -> RotatedBox:
        """Return the filter's box, corrected as far as the correction stands out from the network's error."""
        return apply_deltas(box, self._correction(box))

    def unrefine(self, box: RotatedBox) -> RotatedBox:
        """Return the filter's box that `refine` would take to about this one."""
        across, down, wider, taller = self._correction(box).tolist()
        box = box.resized(math.exp(-wider), math.exp(-taller))
        return box.moved(-across * box.width, -down * box.height)

    def prepare(self, frame: PreprocessedFrame, box: RotatedBox) -> Callable[[], Regression]:
        """Crop the image around the filter's box, and return the slow rest, which needs the frame no more."""
        asked = self.refine(box)
        crop = nanotrack.near_crop(frame.for_job(), asked)
        return partial(_regression, self.network, crop, self._template, asked, box)

    def learn(self, regression: Regression) -> None:
        """Move the correction towards a regression for an accepted box, as far as the network is sure."""
        wanted = np.clip(regression.deltas - _BIAS_SHARE * self.first_regression.deltas, -1, 1)
        self._deltas = self._deltas + _LEARNING_RATE * logistic(regression.logit) * (wanted - self._deltas)
        self._signal = dot(self._deltas, self._deltas)

    def _correction(self, box: RotatedBox) -> np.ndarray:
        noise = self._first_error + (_EDGE_UNCERTAINTY / box.size) ** 2
        return self._deltas * (self._signal / (self._signal + noise))


def _regression(
    network: nanotrack.NanoTrack,
    crop: nanotrack.Crop,
    template: np.ndarray,
    asked: RotatedBox,
    filter_box: RotatedBox,
) -> Regression:
    """Average what the network predicts for the object in the box that it was `asked` about."""
    predicted = network.predict(crop, template)
    distances = np.abs(predicted.centres) / asked.size
    weights = logistic(predicted.logits) * np.exp(-0.5 * (distances / _SAME_OBJECT_SIGMA) ** 2) + 1e-12
    logit = predicted.logits[weights.argmax()]

    weights = weights**_SHARPNESS / (weights**_SHARPNESS).sum()
    centre = (weights * predicted.centres).sum()
    width = max(float((weights * predicted.widths).sum()), 1)
    height = max(float((weights * predicted.heights).sum()), 1)
    found = asked.moved(centre.real, centre.imag)._replace(width=width, height=height)
    return Regression(logit, deltas_between(filter_box, found))
