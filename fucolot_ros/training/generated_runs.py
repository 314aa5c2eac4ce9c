"""Generated runs of what labelled video seldom shows: sudden losses, dead pictures, returns from nowhere."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import cv2
import numpy as np

from ..evaluation.footage import Footage
from ..evaluation.runs import Run
from ..evaluation.scenes import Body, Scene

_FRAMES, _SIZE = 160, (400, 300)
_WIDTHS, _AT_THE_EDGE = (52, 52, 28, 16), 0.25
_DEAD_LEVELS = {"black": (0, 1), "white": (255, 256), "noise": (0, 256)}
_MISHAPS = ("gone", "gone", "gone", "roof", "roof", *_DEAD_LEVELS)


GENERATED_SCENE = "generated runs"
"""The scene of all these runs. Every fold learns from it."""


def generated_run(seed: int) -> Run:
    """Return a run in which the target is lost and comes back several times."""
    return Run(f"generated{seed}", "generated", GENERATED_SCENE, Footage.of(_GeneratedSequence(seed)))


@dataclass(frozen=True)
class _GeneratedSequence:
    """Offers what a labelled sequence does, from a seed."""

    seed: int
    size = _SIZE
    labels = Path("generated")

    @cached_property
    def truth(self) -> np.ndarray:
        """The target's box in each frame, or NaN."""
        boxes = (None if dead else scene.truth() for scene, dead in self._play())
        return np.array([box or (np.nan,) * 4 for box in boxes])

    def frames(self, backwards: bool = False) -> Iterator[np.ndarray]:
        """Yield the frames. Every fourth seed is a gray camera."""
        rng = np.random.default_rng(self.seed)
        for scene, dead in self._play():
            frame = rng.integers(*dead, (*_SIZE[::-1], 3), np.uint8) if dead else scene.render()
            yield frame if self.seed % 4 else cv2.cvtColor(frame, cv2.COLOR_BGR2GRAY)

    def _play(self) -> Iterator[tuple[Scene, tuple[int, int] | None]]:
        """Yield the scene for each frame, with the range of levels while the picture is dead."""
        rng, scene = np.random.default_rng(self.seed), Scene(self.seed % 6, _SIZE)
        target, dead, usual_width = scene.target, None, float(rng.choice(_WIDTHS))
        for body in (target, scene.distractor):
            _widen(body, usual_width)
        next_change = 1 if rng.random() < 0.3 else int(rng.integers(10, 40))
        if next_change > 1:
            _put(scene.distractor, target, rng)
        velocity, showing = rng.uniform(-2.5, 2.5, 2), True
        for number in range(_FRAMES):
            if number == next_change:
                showing, next_change = not showing, number + int(rng.integers(10, 50))
                mishap = None if showing else str(rng.choice(_MISHAPS))
                dead, target.present = _DEAD_LEVELS.get(mishap or ""), mishap != "gone"
                scene.occluder.place(target.x, target.y)
                scene.occluder.present = mishap == "roof"
                velocity = rng.uniform(-2.5, 2.5, 2) * (showing and rng.random() < 0.6)
                if showing and rng.random() < 0.8:
                    _put(target, scene.distractor, rng)
                    _widen(target, rng.uniform(0.75, 1.3) * usual_width)
                    if rng.random() < _AT_THE_EDGE:
                        _to_corner(target)
                        velocity *= 0
            yield scene, dead
            target.move(*velocity)


def _put(body: Body, away_from: Body, rng: np.random.Generator) -> None:
    body.place(away_from.x, away_from.y)
    while abs(body.x - away_from.x) + abs(body.y - away_from.y) < 90:
        body.place(*rng.uniform(-0.36, 0.36, 2) * _SIZE)


def _widen(body: Body, width: float) -> None:
    body.width, body.height = width, body.height * width / body.width


def _to_corner(body: Body) -> None:
    """Half of what was learned of its surroundings is then out of the picture."""
    body.place(*np.sign([body.x, body.y]) * (np.divide(_SIZE, 2) - 0.7 * body.width))
