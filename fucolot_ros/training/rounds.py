"""Fitting in rounds: track, learn from every box that was weighed, and track again with the new weights.

So the judge meets its own mistakes. Each scene is always tracked with weights that were fitted without it.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from pathlib import Path

import numpy as np

from ..evaluation.experiment import Pass, perform
from ..evaluation.metrics import ON_TARGET, Track
from ..evaluation.runs import Run
from ..tracking import Config
from ..tracking.judging.confidence import confidence
from ..tracking.judging.weights import Weights, to_json
from .calibration import fit_tenths
from .drills import drill
from .examples import Examples, Margins, Recording
from .weighing import fit_weights

_PLAIN_FRAMES, _VARIED_FRAMES = 700, 300
_OTHER_STARTS = ("reversed", "late", "halved")
_VARIED_A_SCENE = 4
"""Runs of one scene that are varied in a round."""
_DRILLS, _GENERATED = 24, "drills"
"""Generated runs in a round, and their scene, which every fold learns from."""


class Fitting:
    """`scenes` is by run, and `folds` by scene. A scene without a fold is held out."""

    def __init__(
        self,
        runs: list[Run],
        scenes: Mapping[str, str],
        folds: Mapping[str, int],
        config: Config,
        scratch: Path,
    ) -> None:
        self._runs, self._scenes, self._folds, self._scratch = runs, scenes, folds, scratch
        self._configs: dict[int | None, Config] = dict.fromkeys([*folds.values(), None], config)
        self._weights: dict[int | None, Weights] = {}
        self._examples: list[tuple[str, Examples]] = []

    def lessons(self, number: int) -> list[tuple[str, Run]]:
        """Return a round's runs with their scenes. Occluders and crops give the losses that labels lack."""
        lessons = []
        for scene in self._folds:
            runs = [run for run in self._runs if self._scenes[run.name] == scene]
            lessons += [(scene, _shortened(run, _PLAIN_FRAMES)) for run in runs]
            plain = [run for run in runs if "@" not in run.name]
            for turn in range(
                number * _VARIED_A_SCENE, number * _VARIED_A_SCENE + min(len(plain), _VARIED_A_SCENE)
            ):
                lessons += [
                    (scene, run) for run in _varied(plain[turn % len(plain)], turn + len(lessons), number)
                ]
        lessons += [(_GENERATED, drill(number * _DRILLS + seed)) for seed in range(100, 100 + _DRILLS)]
        return list({run.name: (scene, run) for scene, run in lessons}.values())

    def learn(self, lessons: list[tuple[str, Run]], jobs: int, progress: Callable[[int], object]) -> None:
        """Take a round."""
        passes: list[list[Pass]] = [[Recording(run, scene, self._config(scene))] for scene, run in lessons]
        outcomes = perform(passes, jobs, progress)
        self._examples += [(scene, outcomes[scene, run.name]) for scene, run in lessons]
        self._fit()

    def _fit(self) -> None:
        for fold in self._configs:
            weights = fit_weights([each for each in self._examples if self._teaches(each[0], fold)])
            self._weights[fold] = weights
            path = self._scratch / f"without_{fold}.json"
            path.write_text(to_json(weights))
            self._configs[fold] = self._configs[fold].replace({"evidence.weights": str(path)})

    def validate(self, jobs: int, progress: Callable[[int], object]) -> tuple[Weights, dict[str, Track]]:
        """Track every run whole with weights that have not seen its scene. Also return those of all folds."""
        passes: list[list[Pass]] = [
            [Margins(run, scene, self._config(scene))]
            for run in self._runs
            for scene in [self._scenes[run.name]]
        ]
        margins = perform(passes, jobs, progress)
        tenths = {fold: self._calibrate(margins, fold) for fold in self._configs}
        tracks = {
            name: replace(
                track,
                confidence=np.array(
                    [confidence(each, tenths[self._folds.get(scene)]) for each in track.confidence]
                ),
            )
            for (scene, name), track in margins.items()
        }
        return self._weights[None]._replace(tenths=tenths[None]), {
            run.name: tracks[run.name] for run in self._runs
        }

    def _calibrate(self, margins: Mapping[tuple[str, str], Track], fold: int | None) -> np.ndarray:
        tracks = [track for (scene, _), track in margins.items() if self._teaches(scene, fold)]
        margin, overlap = np.hstack([(track.confidence, track.overlap) for track in tracks])
        known = ~np.isnan(margin)
        return fit_tenths(margin[known], overlap[known] > ON_TARGET)

    def _teaches(self, scene: str, fold: int | None) -> bool:
        """Whether the weights that leave out `fold` may learn from a scene."""
        return self._folds[scene] != fold if scene in self._folds else scene == _GENERATED

    def _config(self, scene: str) -> Config:
        return self._configs[self._folds.get(scene)]


def _varied(run: Run, turn: int, seed: int) -> Iterator[Run]:
    first, second = (_OTHER_STARTS[(turn + step) % len(_OTHER_STARTS)] for step in (0, 1))
    yield _shortened(run.vary(first), _VARIED_FRAMES).vary("occluders", seed)
    try:
        cropped = _shortened(run.vary(second).vary("crop"), _VARIED_FRAMES)
    except ValueError:  # The target is larger than the crop.
        return
    if len(cropped.footage.present) < len(cropped.truth):
        yield cropped


def _shortened(run: Run, frames: int) -> Run:
    return replace(run, footage=run.footage.select(slice(frames)))
