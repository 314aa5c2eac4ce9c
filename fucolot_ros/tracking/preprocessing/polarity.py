"""Noticing that a thermal camera has been switched between white-hot and black-hot.

The switch turns the picture into its own negative. No change of scene or light does that, so the test is
strict: the fine detail of the last frame must be there again, at some shift, with the opposite sign.
"""

from __future__ import annotations

import cv2
import numpy as np

from .. import kernels
from .thumbnail import Thumbnail

_BLANK_SPREAD = 0.5
"""Gray levels. A picture with a lower standard deviation, such as a closed shutter's, has no polarity."""
_SAME_PICTURE = 0.5
"""Correlation with the last frame from which the polarity is plainly unchanged, and no search is needed."""
_NEGATIVE = 0.4
"""Correlation that the negative of the detail must reach. Unrelated thumbnails stay far below it."""
_AMBIGUITY = 1.5
"""Factor by which the negative must fit better than the positive. In stripes, both fit at some shift."""
_MAX_SHIFT = 0.25
"""Share of the picture's shorter side by which the camera may move during the switch."""
_BORDER = 4
"""Pixels at the edges, where blurring makes detail of a plain slope."""


class PolarityDetector:
    """Tells whether frames are the negative of those in which the target was marked."""

    def __init__(self) -> None:
        self.inverted = False
        self._last: Thumbnail | None = None
        """The last picture that was not blank."""

    def update(self, now: Thumbnail) -> None:
        """Take the next frame's thumbnail, as the camera sent it."""
        if now.spread < _BLANK_SPREAD:
            return
        before, self._last = self._last, now
        if before is None or before.gray.shape != now.gray.shape:
            return
        product = kernels.inner_products(before.gray.reshape(1, -1), now.gray.reshape(1, -1)).item()
        correlation = product / (before.spread * now.spread * now.gray.size)
        if correlation <= _SAME_PICTURE and _is_negative(_detail(before.gray), _detail(now.gray)):
            self.inverted = not self.inverted


def _detail(picture: np.ndarray) -> np.ndarray:
    """Return a band-passed picture of unit norm. A mere slope of brightness can reverse in a turn."""
    fine, coarse = (cv2.GaussianBlur(picture, (0, 0), sigma) for sigma in (1.0, 2.0))
    detail = (fine - coarse)[_BORDER:-_BORDER, _BORDER:-_BORDER]
    return detail / (cv2.norm(detail) + 1e-6)


def _is_negative(before: np.ndarray, now: np.ndarray) -> bool:
    reach = round(_MAX_SHIFT * min(now.shape))
    correlations = cv2.matchTemplate(np.pad(now, reach), before, cv2.TM_CCORR)
    negative, positive = -correlations.min(), correlations.max()
    return bool(negative > max(_NEGATIVE, _AMBIGUITY * positive))
