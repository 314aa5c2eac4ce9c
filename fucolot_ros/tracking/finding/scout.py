"""Where to look first: at what has the target's colours. That is a hundredth of the filter's work a pixel."""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Iterable
from itertools import chain

from ..boxes import Pose
from ..seeing import kernels, response
from ..seeing.camera_motion import Similarity
from ..seeing.colors import ColorModel
from ..seeing.picture import Picture

_DETAIL = 4
"""Samples along a side of the box."""
_SAMPLES = 40_000
"""A frame. An image that needs more is taken in bands."""
_ROUNDS_REMEMBERED = 8
"""Of the whole image, before a place is suggested again. Else the same few would be for ever."""
_PLACES = 2


class Scout:
    def __init__(self, colors: ColorModel) -> None:
        self._colors = colors
        self._turn = 0
        self._suggested: deque[list[complex]] = deque()

    def restart(self) -> None:
        self._turn = 0
        self._suggested.clear()

    def suggest(
        self, picture: Picture, target: Pose, camera: Similarity, besides: Iterable[complex] = ()
    ) -> list[complex]:
        """Return the best new places in the next band for a box of this size."""
        (width, height), (*_, wide, tall) = picture.size, target.box()
        columns, rows = (max(round(_DETAIL * side), 2 * _DETAIL) for side in (width / wide, height / tall))
        bands = min(math.ceil(rows * columns / _SAMPLES), rows // _DETAIL)
        across, down = width / columns, height / rows
        band_rows = math.ceil(rows / bands) + _DETAIL
        top = (self._turn % bands * rows / bands - _DETAIL / 2) * down
        self._turn += 1
        band = picture.sample([(0, top, width, band_rows * down, 0)], band_rows, columns)
        scores = self._colors.standing_out(kernels.color_bins(band)[0], _DETAIL)

        while len(self._suggested) >= _ROUNDS_REMEMBERED * bands:
            self._suggested.popleft()
        self._suggested = deque([camera(place) for place in places] for places in self._suggested)
        for place in chain(besides, *self._suggested):
            row, column = round((place.imag - top) / down / 2), round(place.real / across / 2)
            if row >= 0 and column >= 0:
                response.around(scores, row, column, 2, 2).fill(0)
        peaks = response.separate_peaks(scores, True, (2, 2), _PLACES)
        self._suggested.append(
            [complex(2 * column * across, top + 2 * row * down) for _, row, column in peaks]
        )
        return self._suggested[-1]
