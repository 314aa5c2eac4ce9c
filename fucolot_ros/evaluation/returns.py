"""Short runs in which the target is taken away, and may come back. Labelled video has few such returns.

Each shows the target for a while, then upsets the picture, and ends 30 frames after the target is back.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import cv2
import numpy as np

from ..tracking.boxes import MIN_SIDE, intersection
from .footage import MIN_VISIBLE, Footage, Phase, clipped_labels
from .metrics import JUDGED_FRAMES

_AFTER = 30
_BEFORE_GAP, _DARK, _GAP = 40, 5, 90
_BEFORE_ZOOM, _ZOOM = 45, 2.5
_BEFORE_ABSENCE, _LEAVING, _AWAY, _RETURNING = 30, 10, 50, 20
"""All these are in frames, except `_ZOOM`, which is a factor."""
_DARK_LEVEL = 20
_CLEARANCE = 0.25
"""Box sizes by which a wall or the border passes the target, whose label may be tight."""
_LEAST_LEFT = 0.25
"""Share of the picture that must stay in view, for the look-alikes to be in."""


class UnfitFootage(ValueError):
    """This kind of return cannot be made of this footage."""


def _gap(footage: Footage) -> Footage:
    """The video drops out: a few dark frames, and then it goes on from three seconds later."""
    back = _BEFORE_GAP + _GAP
    footage = _first(footage, back + _AFTER).select(np.r_[: _BEFORE_GAP + _DARK, back : back + _AFTER])
    truth = footage.truth.copy()
    truth[_BEFORE_GAP : _BEFORE_GAP + _DARK] = np.nan
    return _phased(footage.edited(_darkened, truth), _BEFORE_GAP, _BEFORE_GAP + _DARK)


def _zoom(footage: Footage, inwards: bool = True, told: bool = False) -> Footage:
    """The picture jumps in size about the target, as on a switch to another lens."""
    footage = _first(footage, _BEFORE_ZOOM + _AFTER)
    zooms = np.where((np.arange(len(footage.truth)) >= _BEFORE_ZOOM) == inwards, _ZOOM, 1.0)
    x, y, width, height = footage.truth[_BEFORE_ZOOM]
    shifts = np.outer(1 - zooms, (x + width / 2, y + height / 2))
    truth = footage.truth * zooms[:, None]
    truth[:, :2] += shifts
    footage = footage.edited(partial(_zoomed, zooms, shifts), clipped_labels(truth, footage.size))
    return _phased(replace(footage, focal_lengths=zooms if told else None), _BEFORE_ZOOM, _BEFORE_ZOOM)


def _wall(footage: Footage, passes: bool = False) -> Footage:
    """A dark wall hides the target's side of the picture for good, or slides in and later out again."""
    footage, progress = _absence(footage, passes)
    axis, from_start, cleared = _free_side(footage, progress > 0)
    side = footage.size[axis]
    edges = np.rint(progress * cleared if from_start else side - progress * (side - cleared)).astype(int)
    in_sight = np.tile([0.0, 0.0, *footage.size], (len(edges), 1))
    in_sight[:, axis], in_sight[:, axis + 2] = (edges, side - edges) if from_start else (0, edges)
    glimpses = intersection(footage.truth, in_sight)
    hidden = glimpses[:, 2:].prod(axis=1) < MIN_VISIBLE * footage.truth[:, 2:].prod(axis=1)
    truth = np.where((hidden & (progress > 0))[:, None], np.nan, footage.truth)
    walled = footage.edited(partial(_walled, axis, from_start, edges), truth)
    return _phased_by_absence(replace(walled, glimpses=glimpses), passes)


def _exit(footage: Footage) -> Footage:
    """The camera pans until the target is over the border, and later pans back."""
    footage, progress = _absence(footage, comes_back=True)
    axis, from_start, cleared = _free_side(footage, progress > 0)
    side = footage.size[axis]
    length = side - cleared if from_start else cleared
    centres = _bridged(footage.truth[:, axis] + footage.truth[:, axis + 2] / 2)
    on_target = np.where(np.arange(len(centres)) <= progress.argmax(), *_means_around(centres, progress))
    on_target = np.clip(on_target - length / 2, 0, side - length)
    starts = np.rint(on_target + progress * (cleared * from_start - on_target)).astype(int)
    size = (length, footage.size[1]) if axis == 0 else (footage.size[0], length)
    truth = footage.truth.copy()
    truth[:, axis] -= starts
    panned = footage.edited(partial(_panned, axis, length, starts), clipped_labels(truth, size))
    return _phased_by_absence(
        replace(panned, cut_to=size, glimpses=intersection(truth, np.array([0, 0, *size]))), comes_back=True
    )


def _first(footage: Footage, frames: int) -> Footage:
    if len(footage.truth) < frames:
        raise UnfitFootage(f"it needs {frames} frames")
    return footage.select(slice(frames))


def _absence(footage: Footage, comes_back: bool) -> tuple[Footage, np.ndarray]:
    """Return the frames of a long absence, and how far the target is taken away in each, from 0 to 1."""
    steps = np.cumsum([_BEFORE_ABSENCE - 1, _LEAVING, _AWAY, _RETURNING])
    footage = _first(footage, steps[-1] + _AFTER * comes_back)
    numbers = np.arange(len(footage.truth))
    return footage, np.interp(numbers, steps, [0, 1, 1, 0]) if comes_back else 1.0 * (numbers > steps[0])


def _free_side(footage: Footage, away: np.ndarray) -> tuple[int, bool, int]:
    """Return the widest strip that the target never enters while it is to be away.

    It is given by its axis, whether the target is at the axis's start, and the pixel that parts the two.
    """
    boxes = footage.truth[away & ~np.isnan(footage.truth[:, 0])]
    if not len(boxes):
        raise UnfitFootage("the target is absent already")
    low = (boxes[:, :2] - _CLEARANCE * boxes[:, 2:]).min(axis=0)
    high = (boxes[:, :2] + (1 + _CLEARANCE) * boxes[:, 2:]).max(axis=0)
    strips = [(1 - high[axis] / footage.size[axis], axis, True, high[axis]) for axis in (0, 1)]
    strips += [(low[axis] / footage.size[axis], axis, False, low[axis]) for axis in (0, 1)]
    share, axis, from_start, edge = max(strips)
    if share < _LEAST_LEFT:
        raise UnfitFootage("the target leaves too little of the picture free")
    return axis, from_start, round(edge)


def _bridged(values: np.ndarray) -> np.ndarray:
    known = np.flatnonzero(~np.isnan(values))
    return np.interp(np.arange(len(values)), known, values[known])


def _means_around(values: np.ndarray, progress: np.ndarray) -> tuple[float, float]:
    """Return the mean before the absence, and that after it."""
    away = np.flatnonzero(progress)
    return values[: away[0]].mean(), values[away[-1] :].mean()


def _phased_by_absence(footage: Footage, comes_back: bool) -> Footage:
    frames = len(footage.truth)
    absent = np.flatnonzero(np.isnan(footage.truth[:, 0]))
    back = int(absent[absent < frames - _AFTER].max(initial=0)) + 1 if comes_back else frames
    return _phased(footage.select(slice(back + _AFTER)), _BEFORE_ABSENCE, back)


def _phased(footage: Footage, upset: int, back: int) -> Footage:
    """Mark the phases, and refuse a run in which the target cannot be marked, or be seen to be found."""
    numbers = np.arange(len(footage.truth))
    markable = np.minimum(footage.truth[:, 2], footage.truth[:, 3]) >= MIN_SIDE
    if not (markable[0] and markable[upset - 1]) or back < upset:
        raise UnfitFootage("the target is not in view beforehand")
    if back < len(numbers) and not markable[-JUDGED_FRAMES:].all():
        raise UnfitFootage("the target is not in view afterwards")
    phases = np.select([numbers < upset, numbers < back], [Phase.BEFORE, Phase.AWAY], Phase.BACK)
    return replace(footage, phases=phases)


def _darkened(frame: np.ndarray, number: int) -> np.ndarray:
    return np.full_like(frame, _DARK_LEVEL) if 0 <= number - _BEFORE_GAP < _DARK else frame


def _zoomed(zooms: np.ndarray, shifts: np.ndarray, frame: np.ndarray, number: int) -> np.ndarray:
    if (zoom := zooms[number]) == 1:
        return frame
    # OpenCV counts from the first pixel's centre.
    warp = np.column_stack([zoom * np.eye(2), shifts[number] + (zoom - 1) / 2])
    return cv2.warpAffine(frame, warp, frame.shape[1::-1], borderMode=cv2.BORDER_REPLICATE)


def _walled(axis: int, from_start: bool, edges: np.ndarray, frame: np.ndarray, number: int) -> np.ndarray:
    frame = frame.copy()
    hidden = slice(edges[number]) if from_start else slice(edges[number], None)
    frame.swapaxes(0, 1 - axis)[hidden] = _DARK_LEVEL
    return frame


def _panned(axis: int, length: int, starts: np.ndarray, frame: np.ndarray, number: int) -> np.ndarray:
    shown = slice(starts[number], starts[number] + length)
    return frame[:, shown] if axis == 0 else frame[shown]


RETURNS: dict[str, Callable[[Footage], Footage]] = {
    "gap": _gap,
    "zoom": _zoom,
    "told_zoom": partial(_zoom, told=True),
    "zoom_out": partial(_zoom, inwards=False),
    "wall": _wall,
    "passing_wall": partial(_wall, passes=True),
    "exit": _exit,
}
"""Each by its name. It raises `UnfitFootage` if the footage is too short, or its target is in the way."""
