"""Where to look first: at what has the target's colours. That costs far less a pixel than the filter does."""

from __future__ import annotations

import math
from collections.abc import Iterable
from itertools import chain

from ..boxes import Pose
from ..seeing import kernels, response
from ..seeing.camera_motion import Similarity
from ..seeing.colors import ColorModel
from ..seeing.picture import Picture

_DETAIL = 4
"""Samples along a side of the box. There is a score at every second one."""
_SAMPLES = 40_000
"""A frame. An image that needs more is taken in bands."""
_ROUNDS_REMEMBERED, _MAX_REMEMBERED = 8, 200
"""Of all the bands, before a place is suggested again; and the limit of that in frames."""
_PLACES = 2
_A_BOX = (_DETAIL // 2, _DETAIL // 2)
"""In scores."""


class Scout:
    def __init__(self, colors: ColorModel) -> None:
        self._colors = colors
        self.restart()

    def restart(self) -> None:
        self._turn = 0
        self._suggested: list[list[complex]] = []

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

        remembered = self._suggested[1 - min(_ROUNDS_REMEMBERED * bands, _MAX_REMEMBERED) :]
        self._suggested = [[camera(place) for place in places] for places in remembered]
        for place in chain(besides, *self._suggested):
            row, column = round((place.imag - top) / down / 2), round(place.real / across / 2)
            if row >= 0 and column >= 0:
                response.around(scores, row, column, *_A_BOX).fill(0)
        peaks = response.separate_peaks(scores, True, _A_BOX, _PLACES)
        places = [complex(2 * column * across, top + 2 * row * down) for _, row, column in peaks]
        self._suggested.append(places)
        return places
