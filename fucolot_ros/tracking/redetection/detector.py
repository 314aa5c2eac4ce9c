"""The whole-image detector (section 3.4): where, and at which size, each frame looks for a lost target."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Sequence
from functools import partial
from typing import TYPE_CHECKING

from ..boxes import SAME_OBJECT_IOU, RotatedBox
from ..config import DetectorConfig
from ..jobs import Job, results
from ..preprocessing.preprocessed_frame import PreprocessedFrame
from ..short_term.motion_model import MotionModel
from .color_proposals import ColorProposer
from .proposer import Finish
from .scanner import Tile, TileScanner

if TYPE_CHECKING:
    from ..target_state import TargetState

_TILE_SIDE = 60
"""In feature cells, as are the other sides here."""
_UNBUDGETED_TILE_SIDE = 240
"""Tiles bound the memory even when the whole image is searched at once."""
_LOCAL_TILE_SIDE, _LOCAL_SCALES = 40, 3
"""Under a budget, every frame first looks around the expected position, at one of the first few scales."""
_LEAST_TILE_COST = _LOCAL_TILE_SIDE**2
_FEW_TILES = 4
"""If so few tiles cover the image, the search is quick enough without colour proposals."""

_Scan = tuple[RotatedBox, Tile]
"""A tile, and a box of the size to look for in it."""


class Detector:
    """The filters as a `Proposer`. One pass covers the image at one scale, and may take many frames."""

    outlines = False

    def __init__(self, scanner: TileScanner, config: DetectorConfig, threads: int) -> None:
        self._scanner, self._config, self._threads = scanner, config, threads
        self.restart()

    def restart(self) -> None:
        """Begin again with the first pass."""
        self._passes = 0
        self._pending: list[_Scan] = []
        """The rest of this pass, with the next scan last."""
        self._proposer = ColorProposer()

    def begin(self, state: TargetState, frame: PreprocessedFrame) -> Finish:
        """Begin to search as much as one frame's budget allows."""
        colors, motion = state.colors, state.motion
        scanner, expected = self._scanner, motion.expected
        filters = [state.bank.filters[index] for index in state.bank.due(searches=motion.frames_lost - 1)]
        # One scan with the mean serves all filters. Verifying a box then tries each.
        mean_filter = scanner.prepare(sum(filters[1:], filters[0]) / len(filters))
        proposing = self._uses_proposals(frame, expected)
        scans = list(self._scans(frame, motion, spent=_LEAST_TILE_COST if proposing else 0))
        jobs = [
            Job(partial(scanner.respond, frame.for_job(), *scan, mean_filter), self._threads)
            for scan in scans
        ]

        def finish(_offered: Sequence[RotatedBox]) -> Iterator[RotatedBox]:
            peaks = []
            if proposing:  # Colour singles these out, so the motion prior is not applied.
                for point in self._proposer.propose(frame, colors, expected, frame.camera.motion):
                    peaks += scanner.scan(frame, expected, scanner.tile_around(point), mean_filter, colors)
            for (box, _), responded in zip(scans, results(jobs), strict=True):
                peaks += scanner.peaks(frame, box, responded, colors, motion)
            return _suppress_non_maxima(box for _, box in sorted(peaks, reverse=True))

        return finish

    def _uses_proposals(self, frame: PreprocessedFrame, expected: RotatedBox) -> bool:
        tiles_a_pass = math.prod(frame.size) / math.prod(self._scanner.cell_size(expected)) / _TILE_SIDE**2
        return bool(self._config.budget) and tiles_a_pass > _FEW_TILES and self._scanner.uses_color(frame)

    def _scans(self, frame: PreprocessedFrame, motion: MotionModel, spent: int) -> Iterator[_Scan]:
        """Yield the tiles that fit the rest of the budget: the local tile, and at least one of the pass."""
        expected, budget = motion.expected, self._config.budget
        if not budget:
            yield from self._next_pass(frame, expected)
            return
        local_box = self._at_scale(frame, expected, (motion.frames_lost - 1) % _LOCAL_SCALES)
        yield local_box, Tile(expected.x, expected.y, (_LOCAL_TILE_SIDE, _LOCAL_TILE_SIDE))
        spent += _LEAST_TILE_COST
        is_first = True
        while True:
            if not self._pending:
                self._pending = self._next_pass(frame, expected)[::-1]
            _, tile = self._pending[-1]
            spent += max(math.prod(tile.grid), _LEAST_TILE_COST)
            if spent > budget and not is_first:
                return
            is_first = False
            yield self._pending.pop()

    def _next_pass(self, frame: PreprocessedFrame, expected: RotatedBox) -> list[_Scan]:
        box = self._at_scale(frame, expected, self._passes)
        self._passes += 1
        side = _TILE_SIDE if self._config.budget else _UNBUDGETED_TILE_SIDE
        return [(box, tile) for tile in self._scanner.cover(frame, box, side)]

    def _at_scale(self, frame: PreprocessedFrame, box: RotatedBox, index: int) -> RotatedBox:
        """Return the box that one of `detector.scales` finds. Enlarging the image finds a smaller one."""
        factor = 1 / self._config.scales[index % len(self._config.scales)]
        scaled, (width, height) = box.resized(factor, factor), frame.size
        too_small = factor < 1 and min(scaled.width, scaled.height) < self._config.min_side
        too_large = factor > 1 and (scaled.width > width / 2 or scaled.height > height / 2)
        return box if too_small or too_large else scaled


def _suppress_non_maxima(ranked: Iterable[RotatedBox]) -> Iterator[RotatedBox]:
    kept: list[RotatedBox] = []
    for box in ranked:
        if all(each.overlap(box) < SAME_OBJECT_IOU for each in kept):
            kept.append(box)
            yield box
