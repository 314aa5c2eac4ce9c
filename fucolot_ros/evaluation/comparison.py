"""Whether two trackers differ: each measure's paired difference, with an interval from resampling scenes.

Runs of one scene succeed and fail together, so the scene, and not the run, is what counts as a sample.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr, stdtrit

from .metrics import LOWER_IS_BETTER, mean_of_known, measures_in
from .tables import format_number, format_table

LEVEL = 0.9
MIN_SCENES = 5
"""Fewer give no interval."""
_RESAMPLES = 4000


class Scores(NamedTuple):
    """One tracker's results."""

    name: str
    runs: Mapping[str, Mapping[str, float]]
    """The measures by run. One that a run does not have is NaN."""
    scenes: Mapping[str, str]
    """The scene by run, where it is known. Otherwise each sequence is a scene."""


class Estimate(NamedTuple):
    """A mean over runs, and the interval in which the mean over all such scenes lies at `LEVEL`."""

    mean: float
    low: float = math.nan
    high: float = math.nan


class Difference(NamedTuple):
    """One measure of two trackers, over the runs in which both have it."""

    first: Estimate
    second: Estimate
    change: Estimate
    """The second less the first."""


def estimate(values: Mapping[str, float], scenes: Mapping[str, str]) -> Estimate:
    """Return the mean of a value by run, and its bootstrap interval over scenes. NaN is left out."""
    by_scene = defaultdict(list)
    for run, value in sorted(values.items()):
        if not math.isnan(value):
            by_scene[scenes[run]].append(value)
    mean, count = mean_of_known(values.values()), len(by_scene)
    if count < MIN_SCENES:
        return Estimate(mean)
    sums, sizes = np.array([(sum(each), len(each)) for each in by_scene.values()]).T
    drawn = np.random.default_rng(0).integers(count, size=(_RESAMPLES, count))
    means = sums[drawn].sum(axis=1) / sizes[drawn].sum(axis=1)
    # Plain percentiles are too narrow for few scenes. This widens them as Student's t does a normal interval.
    tail = ndtr(math.sqrt(count / (count - 1)) * stdtrit(count - 1, (1 - LEVEL) / 2))
    return Estimate(mean, *np.quantile(means, [tail, 1 - tail]).tolist())


def shared_scenes(first: Scores, second: Scores) -> dict[str, str]:
    """Return the scene of each run that both have, or raise a ValueError if they have none in common."""
    known = {**second.scenes, **first.scenes}
    scenes = {run: known.get(run, run.partition("@")[0]) for run in first.runs if run in second.runs}
    if not scenes:
        raise ValueError(f"{first.name} and {second.name} have no run in common")
    return scenes


def compare(first: Scores, second: Scores) -> dict[str, Difference]:
    """Return the difference in each measure."""
    scenes, differences = shared_scenes(first, second), {}
    for measure in measures_in(first.runs[run] for run in scenes):
        before, after = (
            {run: each.runs[run].get(measure, math.nan) for run in scenes} for each in (first, second)
        )
        changes = {run: after[run] - before[run] for run in scenes}
        paired = [run for run, change in changes.items() if not math.isnan(change)]
        before, after = ({run: each[run] for run in paired} for each in (before, after))
        differences[measure] = Difference(*(estimate(each, scenes) for each in (before, after, changes)))
    return differences


def verdict(measure: str, change: Estimate) -> str:
    """Return what the interval of a change says of the second tracker."""
    if math.isnan(change.low):
        return "too few scenes"
    if change.low <= 0 <= change.high:
        return "no clear difference"
    return "better" if (change.high < 0) == (measure in LOWER_IS_BETTER) else "worse"


def comparison_table(first: Scores, second: Scores) -> str:
    """Return the comparison as text."""
    scenes = shared_scenes(first, second)
    title = f"{len(scenes)} runs, {len(set(scenes.values()))} scenes, {LEVEL:.0%} intervals"
    rows = [[title, first.name, second.name, "difference", "the second is"]]
    for measure, (before, after, change) in compare(first, second).items():
        rows.append(
            [
                measure,
                format_estimate(before),
                format_estimate(after),
                format_estimate(change, "+"),
                verdict(measure, change),
            ]
        )
    return format_table(rows)


def format_estimate(value: Estimate, sign: str = "") -> str:
    """Return a mean with its interval, if it has one."""
    if math.isnan(value.low):
        return format_number(value.mean)
    return f"{value.mean:{sign}.3f} ({value.low:{sign}.3f} to {value.high:{sign}.3f})"
