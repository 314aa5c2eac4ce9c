"""Ways to make other footage, with true labels, out of a labelled sequence."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np
from numpy.random import Generator

from .disturbances import BurnedIn, ChangingLight, Occluders, Roll
from .footage import MIN_VISIBLE, Footage, clipped_labels
from .returns import RETURNS

CROP_SHARE = 0.4
SHIFT_SHARE = 0.1
LATE_SHARE = 0.2


def _crop(footage: Footage, _: Generator) -> Footage:
    """The paper's re-detection experiment (section 4.3): a fixed window that the target keeps leaving."""
    full_width, full_height = footage.size
    width, height = (max(round(side * CROP_SHARE), 1) for side in footage.size)
    x, y, w, h = footage.truth[0]
    left = min(max(math.floor(x + w / 2 - width / 2), 0), full_width - width)
    top = min(max(math.floor(y + h / 2 - height / 2), 0), full_height - height)
    cut = partial(_cut, np.s_[top : top + height, left : left + width])
    truth = clipped_labels(footage.truth - (left, top, 0, 0), (width, height))
    return replace(footage.edited(cut, truth), cut_to=(width, height))


def _mirror(footage: Footage, _: Generator) -> Footage:
    truth = footage.truth.copy()
    truth[:, 0] = footage.size[0] - truth[:, 0] - truth[:, 2]
    return footage.edited(partial(_cut, np.s_[:, ::-1]), truth)


def _click(footage: Footage, rng: Generator) -> Footage:
    return replace(footage, click=(rng.uniform(0.25, 0.75), rng.uniform(0.25, 0.75)))


def _start_late(footage: Footage, _: Generator) -> Footage:
    present = footage.present
    return footage.select(slice(int(present[int(LATE_SHARE * len(present))]), None))


def _roll(footage: Footage, rng: Generator) -> Footage:
    roll = Roll(footage.truth, rng)
    return footage.edited(roll, clipped_labels(roll.moved(footage.truth), footage.size))


def _drop(footage: Footage, rng: Generator) -> Footage:
    """A slow computer: it keeps up for a while, then takes every second frame, and sometimes stalls."""
    frames = len(footage.truth)
    busy = np.repeat(rng.random(frames) < 0.5, rng.integers(3, 20, frames))[:frames]
    stalls = (rng.random(frames) < 0.1) * rng.integers(1, 5, frames)
    numbers = np.cumsum([0, *(1 + busy + stalls)])
    return footage.select(numbers[numbers < frames])


def _occlude(footage: Footage, rng: Generator) -> Footage:
    occluders = Occluders(footage.truth, footage.size, footage.first_frame, rng)
    truth = footage.truth.copy()
    truth[occluders.hidden(truth) > 1 - MIN_VISIBLE] = np.nan
    return footage.edited(occluders, truth)


def _cut(part: tuple[slice, slice], frame: np.ndarray, _: int) -> np.ndarray:
    return frame[part]


def _without_chance(make: Callable[[Footage], Footage], footage: Footage, _: Generator) -> Footage:
    return make(footage)


VARIATIONS: dict[str, Callable[[Footage, Generator], Footage]] = {
    "crop": _crop,
    "shifted": lambda footage, _: replace(footage, shift=SHIFT_SHARE),
    "clicked": _click,
    "late": _start_late,
    "reversed": lambda footage, _: footage.select(slice(None, None, -1)),
    "mirrored": _mirror,
    "halved": lambda footage, _: footage.select(slice(None, None, 2)),
    "overlay": lambda footage, rng: footage.edited(BurnedIn(footage.truth, footage.size, rng)),
    "light": lambda footage, rng: footage.edited(ChangingLight(len(footage.truth), rng)),
    "roll": _roll,
    "drops": _drop,
    "occluders": _occlude,
    **{name: partial(_without_chance, make) for name, make in RETURNS.items()},
}
"""Each by its name. It takes footage and a generator for any random details, and returns new footage."""
