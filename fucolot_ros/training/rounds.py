"""Fitting in rounds: track, learn from every candidate, and track again with the new weights.

So the verifier meets its own mistakes. Each scene is always tracked with weights that were fitted without it.
"""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterator, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from scipy.special import expit

from ..evaluation.experiment import Pass, perform
from ..evaluation.metrics import ON_TARGET, Track
from ..evaluation.runs import Run, varied_runs
from ..tracking import Config
from ..tracking.verification.weights import UNCALIBRATED_TENTHS, Weights, calibrated_confidence, to_json
from .descent import descend
from .example_weights import fit_weights
from .examples import ExamplePass, Examples, LogitPass
from .generated_runs import GENERATED_SCENE, generated_run

_PLAIN_FRAMES, _VARIED_FRAMES = 700, 300
_OTHER_STARTS = ("reversed", "late", "halved")
_ABSENCES = ("wall", "exit", "passing_wall")
_RETURN_STARTS = (0, 70, 140)
"""The frames from which a gap is made of each run."""
_AUGMENTED_A_SCENE = 4
"""Runs of one scene that are augmented in a round."""
_GENERATED_RUNS, _FIRST_SEED = 24, 100
"""Generated runs in a round."""

Progress = Callable[[int], object]
"""Hears of frames that are done."""

_ENOUGH = 50
"""Frames, both on and off the target."""
_NARROWEST = 1e-3


class Fitting:
    """A cross-validated fit: one set of weights that leaves out each fold, and one that leaves out none.

    Args:
        runs: The labelled runs.
        folds: Each scene's fold. A scene without one is held out: it is scored, and never learned from.
        config: The settings to fit for.
        scratch: A folder for the weights of the rounds.
    """

    def __init__(self, runs: list[Run], folds: Mapping[str, int], config: Config, scratch: Path) -> None:
        self._runs, self._folds, self._scratch = runs, folds, scratch
        self._configs: dict[int | None, Config] = dict.fromkeys([*folds.values(), None], config)
        """By the fold that their weights leave out."""
        self._weights: dict[int | None, Weights] = {}
        self._examples: list[tuple[str, Examples]] = []

    def training_runs(self, round_number: int) -> list[Run]:
        """Return a round's runs. Occluders and crops give the losses that labels lack."""
        chosen = []
        for scene in self._folds:
            runs = [run for run in self._runs if run.scene == scene]
            chosen += [_shortened(run, _PLAIN_FRAMES) for run in runs]
            plain = [run for run in runs if "@" not in run.name]
            first_turn = round_number * _AUGMENTED_A_SCENE
            for turn in range(first_turn, first_turn + min(len(plain), _AUGMENTED_A_SCENE)):
                chosen += _augmented(plain[turn % len(plain)], turn + len(chosen), seed=round_number)
                if self._configs[None].searches_with_network:
                    chosen += _returns(plain[turn % len(plain)], len(chosen), seed=round_number)
        first_seed = _FIRST_SEED + round_number * _GENERATED_RUNS
        chosen += [generated_run(first_seed + index) for index in range(_GENERATED_RUNS)]
        return list({run.name: run for run in chosen}.values())

    def learn(self, runs: list[Run], jobs: int, progress: Progress) -> None:
        """Take a round: track the `training_runs`, and refit every set of weights to all examples so far."""
        outcomes = self._perform(ExamplePass, runs, jobs, progress)
        self._examples += [(run.scene, outcomes[run.scene, run.name]) for run in runs]
        for fold in self._configs:
            examples = [(scene, each) for scene, each in self._examples if self._may_learn_from(scene, fold)]
            self._weights[fold] = fit_weights(examples)
            path = self._scratch / f"without_{fold}.json"
            path.write_text(to_json(self._weights[fold]))
            self._configs[fold] = self._configs[fold].replace({"evidence.weights": str(path)})

    def validate(self, runs: list[Run], jobs: int, progress: Progress) -> tuple[Weights, dict[str, Track]]:
        """Return the calibrated weights of all folds, and each run as tracked by weights new to its scene."""
        with_logits = self._perform(LogitPass, runs, jobs, progress)
        tenths = {fold: self._calibrate(with_logits, fold) for fold in self._configs}
        tracks = {}
        for run in runs:
            track, own_tenths = with_logits[run.scene, run.name], tenths[self._folds.get(run.scene)]
            confidence = [calibrated_confidence(logit, own_tenths) for logit in track.confidence]
            tracks[run.name] = replace(track, confidence=np.array(confidence))
        return self._weights[None]._replace(tenths=tenths[None]), tracks

    def _calibrate(self, with_logits: Mapping[tuple[str, str], Track], fold: int | None) -> np.ndarray:
        tracks = [track for (scene, _), track in with_logits.items() if self._may_learn_from(scene, fold)]
        logits, overlaps = np.hstack([(track.confidence, track.overlap) for track in tracks])
        known = ~np.isnan(logits)
        return fit_tenths(logits[known], overlaps[known] > ON_TARGET)

    def _may_learn_from(self, scene: str, fold: int | None) -> bool:
        """Whether the weights that leave out `fold` may learn from a scene."""
        return self._folds[scene] != fold if scene in self._folds else scene == GENERATED_SCENE

    def _perform(
        self, kind: Callable[[Run, str, Config], Pass], runs: list[Run], jobs: int, progress: Progress
    ) -> dict[tuple[str, str], Any]:
        """Track each run with the weights that leave its scene out. Return the outcomes by scene and run."""
        passes = [[kind(run, run.scene, self._configs[self._folds.get(run.scene)])] for run in runs]
        return perform(passes, jobs, progress)


def _augmented(run: Run, turn: int, seed: int) -> Iterator[Run]:
    """Yield the run with occluders, and cropped if the target then leaves the image. Their starts differ."""
    first, second = (_OTHER_STARTS[(turn + step) % len(_OTHER_STARTS)] for step in (0, 1))
    yield _shortened(run.vary(first), _VARIED_FRAMES).vary("occluders", seed)
    try:
        cropped = _shortened(run.vary(second).vary("crop"), _VARIED_FRAMES)
    except ValueError:  # The target is larger than the crop.
        return
    if len(cropped.footage.present) < len(cropped.truth):
        yield cropped


def _returns(run: Run, turn: int, seed: int) -> Iterator[Run]:
    """Yield gaps from several starts, and one long absence. They teach the network's search."""
    starts = (number + 20 * seed for number in _RETURN_STARTS)
    later = [
        replace(run, name=f"{run.name}@at{number}", footage=run.footage.select(slice(number, None)))
        for number in starts
        if number in run.footage.present
    ]
    yield from varied_runs(later, "gap")
    yield from varied_runs(later[:1], _ABSENCES[turn % len(_ABSENCES)])


def _shortened(run: Run, frames: int) -> Run:
    return replace(run, footage=run.footage.select(slice(frames)))


def deal(scenes: Collection[str], held_out: Collection[str], folds: int) -> dict[str, int]:
    """Return the fold of each scene that is not held out."""
    if unknown := set(held_out) - set(scenes):
        raise ValueError(f"there is no scene {min(unknown)!r} to hold out")
    fitted = sorted(set(scenes) - set(held_out))
    if len(fitted) < folds:
        raise ValueError(f"{folds} folds need as many scenes, and there are {len(fitted)}: lower --folds")
    return {scene: index % folds for index, scene in enumerate(fitted)}


def fit_tenths(logits: np.ndarray, on_target: np.ndarray) -> np.ndarray:
    """Return the logits that part frames into tenths, each on the target as often as its middle says."""
    if min(on_target.sum(), (~on_target).sum()) < _ENOUGH:
        return UNCALIBRATED_TENTHS
    curve = descend(logits[:, None], on_target, np.ones(len(logits)), rising=np.array([True]), decay=0.0)
    tracked, lost = np.sort(logits[logits >= 0]), np.sort(-logits[logits < 0])
    above = _edges(tracked, expit(curve(tracked[:, None])[:, 0]))
    below = _edges(lost, 1 - expit(curve(-lost[:, None])[:, 0]))
    return np.concatenate([-below[::-1], [0], above])


def _edges(logits: np.ndarray, probabilities: np.ndarray) -> np.ndarray:
    """From 0 outwards, end each tenth where its mean probability reaches its middle. It may be empty."""
    edges = [0.0]
    for middle in (0.55, 0.65, 0.75, 0.85):
        rest = logits >= edges[-1]
        short = np.cumsum(probabilities[rest] - middle) < 0
        edges.append(logits[rest][short].max(initial=edges[-1]) + _NARROWEST)
    return np.array(edges[1:])
