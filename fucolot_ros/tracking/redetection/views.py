"""Pictures of a target, and of what was around it. They outlast any model, which can be rebuilt from them."""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Sequence
from typing import NamedTuple

from ...files.target_file import Picture
from ..boxes import RotatedBox
from ..preprocessing.input_image import green_channel, is_gray
from ..preprocessing.preprocessed_frame import PreprocessedFrame

VIEW_PERIOD, _QUARANTINE = 15, 5
"""Confident frames between two views, and before one is trusted: a creeping occluder may be in it."""
_RECENT, _OLDER_EVERY = 2, 6
_CONTEXT, _NEAR = 3.0, 7.0
"""Box sides that a view of the target covers, and that its near surroundings do."""
_SURROUNDINGS = (1280, 960)
"""The most pixels across and down that are kept around the target."""
_ENOUGH_PIXELS = 80
"""A target of twice this size is kept at half the resolution, and so on."""


class View(NamedTuple):
    """A picture, and a box in it."""

    picture: PreprocessedFrame
    box: RotatedBox

    @classmethod
    def cut(cls, frame: PreprocessedFrame, box: RotatedBox, width: float, height: float) -> View:
        """Copy so many pixels of a frame, as nearly around a box as the frame allows."""
        step = max(int(box.size / _ENOUGH_PIXELS), 1)
        spans = []
        for centre, length, limit in zip((box.x, box.y), (width, height), frame.size, strict=True):
            start = int(max(min(centre - length / 2, limit - length), 0))
            spans.append(slice(start, start + math.ceil(length), step))
        corner = complex(spans[0].start, spans[1].start) + (0.5 + 0.5j) * (1 - step)
        return cls(frame.copy_of(*spans), box.at((box.centre - corner) / step).resized(1 / step, 1 / step))

    @classmethod
    def of(cls, saved: Picture, channels: int) -> View:
        """Return a saved picture as the stages take it. For a gray camera, it is made gray."""
        pixels = green_channel(saved.pixels) if channels == 1 or is_gray(saved.pixels) else saved.pixels
        return cls(PreprocessedFrame(pixels), RotatedBox(*saved.box))

    def saved(self) -> Picture:
        """Return it as plain data, which shares its pixels."""
        return Picture(self.picture.pixels, self.box)

    def close_up(self) -> View:
        """Return the box with only some ground around it."""
        side = _CONTEXT * max(self.box.width, self.box.height)
        return View.cut(self.picture, self.box, side, side)


class Views:
    """A few trusted views of one target: the operator's, an older one, and the latest.

    `wide` surroundings take longer to copy than near ones, and only the network's search uses them.
    """

    def __init__(self, frame: PreprocessedFrame, box: RotatedBox, wide: bool) -> None:
        self._wide = wide
        self.surroundings = self._surroundings_of(frame, box)
        """The latest view with all that was around it. Nothing else in it is the target."""
        self._lasting = [self.surroundings.close_up()]
        self._recent: deque[View] = deque(maxlen=_RECENT)
        self._untrusted: View | None = None
        self._confident_frames = self._admitted = 0

    @property
    def of_target(self) -> list[View]:
        """The oldest first."""
        return [*self._lasting, *self._recent]

    def learn(self, frame: PreprocessedFrame, box: RotatedBox) -> None:
        """Take a frame in which the target is in `box` beyond doubt."""
        self._confident_frames += 1
        if self._confident_frames % VIEW_PERIOD == 0 and box.visible_share(*frame.size) > 0.9:
            self._untrusted = self._surroundings_of(frame, box)
        elif self._confident_frames % VIEW_PERIOD == _QUARANTINE and self._untrusted:
            self.surroundings, self._untrusted = self._untrusted, None
            self._admitted += 1
            if self._admitted % _OLDER_EVERY == 0:
                self._lasting[1:] = [self._recent[0]]
            self._recent.append(self.surroundings.close_up())

    def recall(self, views: Sequence[View]) -> None:
        """Keep these in place of its own. The first is kept for good."""
        self._lasting = list(views[: 1 + (len(views) > 1 + _RECENT)])
        self._recent = deque(views[len(self._lasting) :], _RECENT)

    def forget_untrusted(self) -> None:
        """Drop a view from just before a loss."""
        self._untrusted = None

    def _surroundings_of(self, frame: PreprocessedFrame, box: RotatedBox) -> View:
        step = max(int(box.size / _ENOUGH_PIXELS), 1)
        longest = math.inf if self._wide else _NEAR * max(box.width, box.height)
        return View.cut(frame, box, *(min(step * side, longest) for side in _SURROUNDINGS))
