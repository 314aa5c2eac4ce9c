"""Photometric normalisation: undoing changes of exposure, white balance, gamma and offset.

A small reference image of the scene is kept in the light in which the target was marked. When the camera's
image of the same ground has other levels, a tone curve is fitted for each channel that takes them back.
"""

from __future__ import annotations

import cv2
import numpy as np

from .. import kernels
from .camera_motion import Similarity
from .thumbnail import Thumbnail

_SHRINK = 4
_PERIOD = 8
"""Frames between comparisons while the mean level is steady."""
_NOTICEABLE = 5.0
"""A change of fewer gray levels is left to the learning, because compensating it would gather drift."""
_CLIPPED = 4
"""Levels from black or white within which a pixel says nothing about the light."""
_MAX_GAIN = 6.0
_DECAY = 0.01
"""Share of the way back to the camera's own levels at each comparison, which bounds any drift."""

_LEVELS = np.arange(256, dtype=np.float32)
_RIDGE = np.diag([1e-6, 2e-4, 5e-4])
"""Where the scene has too few levels to tell, a change is taken for gain, not for offset or gamma."""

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


class PhotometricNormalizer:
    """Keeps the tone curves that make what was learned of the target stay true."""

    def __init__(self, thumbnail: Thumbnail, tone_curves: np.ndarray | None = None) -> None:
        fits = tone_curves is not None and len(tone_curves) == len(thumbnail.planes)
        self.tone_curves = tone_curves if fits else None
        """A look-up table for each channel, or None while the light is as it was."""
        self._motion, self._age = Similarity(), 0
        """How the image has moved since the reference was taken, and how many frames ago that was."""
        self._take_reference(_shrunk(thumbnail))

    def update(self, thumbnail: Thumbnail, size: tuple[int, int], motion: Similarity) -> None:
        """Take the next frame's thumbnail, the size of that frame, and how the image has moved."""
        self._motion, self._age = self._motion.then(motion), self._age + 1
        if len(thumbnail.planes) != len(self._reference):  # Colour has come or gone.
            self.tone_curves = None
            self._take_reference(_shrunk(thumbnail))
            return
        change = max(abs(now - then) for now, then in zip(thumbnail.means, self._means, strict=True))
        if self._age < _PERIOD and change < _NOTICEABLE:
            return
        small = _shrunk(thumbnail)
        self._compare(small, pixel=complex(size[0] / small.shape[2], size[1] / small.shape[1]))
        self._take_reference(small)

    def _compare(self, small: np.ndarray, pixel: complex) -> None:
        warp, size = self._motion.matrix(pixel), (small.shape[2], small.shape[1])
        # In double precision, so that how this processor rounds does not show in the table.
        reference = self._reference.astype(float)
        then = np.array([cv2.warpAffine(plane, warp, size, borderValue=np.nan) for plane in reference])
        shared = np.isfinite(then[0])
        if np.count_nonzero(shared) < shared.size / 3:
            return
        now, then, corrected = small[:, shared], then[:, shared], self._corrected(small)[:, shared]
        median_errors = np.sort(corrected - then)[:, now.shape[1] // 2]
        if np.abs(median_errors).max() > _NOTICEABLE:
            curves = [_fit_curve(*channel) for channel in zip(now, then, strict=True)]
            if all(curve is not None for curve in curves):
                self.tone_curves = np.array(curves, np.float32)
        if self.tone_curves is not None:
            self.tone_curves = self.tone_curves + _DECAY * (_LEVELS - self.tone_curves)
            if np.abs(self._corrected(small) - small).mean(axis=(1, 2)).max() < _NOTICEABLE:
                self.tone_curves = None

    def _take_reference(self, small: np.ndarray) -> None:
        self._reference, self._means = self._corrected(small), small.mean(axis=(1, 2)).tolist()
        self._motion, self._age = Similarity(), 0

    def _corrected(self, small: np.ndarray) -> np.ndarray:
        corrected = small[None].copy()
        if self.tone_curves is not None:
            kernels.apply_tone_curves(corrected, self.tone_curves)
        return corrected[0]


def _shrunk(thumbnail: Thumbnail) -> np.ndarray:
    rows, columns = thumbnail.gray.shape
    size = (columns // _SHRINK, rows // _SHRINK)
    return np.array([cv2.resize(plane, size, interpolation=cv2.INTER_AREA) for plane in thumbnail.planes])


def _terms(levels: np.ndarray) -> np.ndarray:
    """Gain, offset, and a bow that stands in for gamma."""
    shares = levels / 255
    return np.stack([shares, np.ones_like(shares), np.sqrt(shares) - shares], axis=1)


def _fit_curve(now: np.ndarray, then: np.ndarray) -> np.ndarray | None:
    """Return the table that takes one channel's levels back, or None if it is the scene that changed."""
    unclipped = np.abs(now - 127.5) < 127.5 - _CLIPPED
    if np.count_nonzero(unclipped) < len(now) / 4:
        return None
    now, then = now[unclipped].astype(float), then[unclipped]
    inliers = np.ones(len(now), bool)
    for _ in range(2):
        # Pairing by rank, unlike pairing by position, does not flatten the curve when the images are askew.
        terms, wanted = _terms(np.sort(now[inliers])), np.sort(then[inliers])
        weights = np.linalg.solve(terms.T @ terms / len(terms) + _RIDGE, terms.T @ wanted / len(terms))
        errors = np.abs(_terms(now) @ weights - then)
        inliers = errors <= np.sort(errors)[len(errors) * 3 // 4]
    same_scene = errors[inliers].mean() < 0.15 * then.std() + 0.5
    gain = (then.std() + 1) / (now.std() + 1)
    if not (same_scene and 1 / _MAX_GAIN < gain < _MAX_GAIN):
        return None
    return np.maximum.accumulate(_terms(_LEVELS) @ weights).clip(0, 255)


class PolarityDetector:
    """Tells whether frames are the negative of those in which the target was marked.

    A thermal camera's switch between white-hot and black-hot does that, and no change of scene or light does.
    So the test is strict: the last frame's detail must be there again, at some shift, with opposite sign.
    """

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
