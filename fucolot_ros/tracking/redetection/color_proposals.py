"""Where to look first: at what has the target's colours. That costs far less a pixel than the filter does."""

from __future__ import annotations

import math
from collections.abc import Iterable
from itertools import chain

from .. import kernels
from ..boxes import RotatedBox
from ..features import response
from ..features.histograms import ColorModel
from ..preprocessing.camera_motion import Similarity
from ..preprocessing.preprocessed_frame import PreprocessedFrame

_SAMPLES_A_SIDE = 4
"""How many colour samples span a side of the box. There is a score at every second one."""
_SCORES_A_BOX = (_SAMPLES_A_SIDE // 2, _SAMPLES_A_SIDE // 2)
_SAMPLES_A_FRAME = 40_000
"""An image that needs more is taken in horizontal bands, one a frame."""
_SWEEPS_REMEMBERED, _MAX_FRAMES_REMEMBERED = 8, 200
"""Sweeps over all the bands before a point is proposed again, and the limit of that in frames."""
_PROPOSALS = 2


class ColorProposer:
    """Proposes a few points a frame, and remembers them so as to move on to others."""

    def __init__(self) -> None:
        self._calls = 0
        self._proposed: list[list[complex]] = []

    def propose(
        self,
        frame: PreprocessedFrame,
        colors: ColorModel,
        box: RotatedBox,
        camera: Similarity,
        besides: Iterable[complex] = (),
    ) -> list[complex]:
        """Return the best new points in the next band for a box of this size.

        `camera` moves the points that were proposed before. Those, and any `besides`, are left out.
        """
        width, height = frame.size
        _, _, box_width, box_height = box.upright()
        columns = max(round(_SAMPLES_A_SIDE * (width / box_width)), 2 * _SAMPLES_A_SIDE)
        rows = max(round(_SAMPLES_A_SIDE * (height / box_height)), 2 * _SAMPLES_A_SIDE)
        across, down = width / columns, height / rows
        bands = min(math.ceil(rows * columns / _SAMPLES_A_FRAME), rows // _SAMPLES_A_SIDE)
        band_rows = math.ceil(rows / bands) + _SAMPLES_A_SIDE
        top = (self._calls % bands * rows / bands - _SAMPLES_A_SIDE / 2) * down
        self._calls += 1
        band = frame.sample([(0, top, width, band_rows * down, 0)], band_rows, columns)
        scores = colors.contrast_map(kernels.color_bins(band)[0], _SAMPLES_A_SIDE)

        frames_remembered = min(_SWEEPS_REMEMBERED * bands, _MAX_FRAMES_REMEMBERED)
        self._proposed = [
            [camera(each) for each in points] for points in self._proposed[1 - frames_remembered :]
        ]
        for point in chain(besides, *self._proposed):
            row, column = round((point.imag - top) / down / 2), round(point.real / across / 2)
            if row >= 0 and column >= 0:
                response.around(scores, row, column, *_SCORES_A_BOX).fill(0)
        peaks = response.separate_peaks(scores, True, _SCORES_A_BOX, _PROPOSALS)
        points = [complex(2 * column * across, top + 2 * row * down) for _, row, column in peaks]
        self._proposed.append(points)
        return points
