"""An evaluation's scores, as JSON and as text tables."""

from __future__ import annotations

import json
import math
from itertools import pairwise
from pathlib import Path
from typing import Any

import cv2
import numpy as np

from ..io.text import read_text
from .comparison import LEVEL, Scores, estimate, format_estimate
from .experiment import Trackers, Tracks
from .metrics import (
    CONFIDENCE_EDGES,
    MEASURES,
    ON_TARGET,
    RETURN_MEASURES,
    Track,
    mean_scores,
    overlap_by_confidence,
)
from .runs import Run
from .tables import format_number, format_table

FORMAT_VERSION = 1

Summary = dict[str, Any]
"""The scores of every tracker on every run, laid out as docs/evaluation.md describes."""


def summarise(runs: list[Run], trackers: Trackers, tracks: Tracks) -> Summary:
    """Return every tracker's scores by run, by group and overall, with its curves and settings."""
    groups: dict[str, list[str]] = {}
    for run in runs:
        groups.setdefault(run.group, []).append(run.name)
    return {
        "format": FORMAT_VERSION,
        "opencv": cv2.__version__,
        "groups": groups,
        "scenes": {run.name: run.scene for run in runs},
        "trackers": {
            name: {"settings": None if isinstance(settings, str) else settings.as_dict()}
            | _summarise_tracker(tracks[name], groups)
            for name, settings in trackers.items()
        },
    }


def to_json(summary: Summary) -> str:
    """Return strict JSON, in which a measure that a run does not have is null."""
    return json.dumps(_without_nan(summary), indent=1, allow_nan=False) + "\n"


def read_summary(path: Path) -> Summary:
    """Read what `to_json` wrote, or raise a ValueError that says why the file is not that."""
    text = read_text(path)
    try:
        summary: Summary = json.loads(text)
        if summary["format"] != FORMAT_VERSION:
            raise ValueError(f"its format is {summary['format']!r}, and this release reads {FORMAT_VERSION}")
        if not all(scores_of(summary, group) for group in [None, *summary["groups"]]):
            raise ValueError("it has no tracker")
    except (ValueError, TypeError, LookupError, AttributeError, RecursionError, OverflowError) as error:
        reason = f"{error} is missing" if isinstance(error, KeyError) else error
        raise ValueError(f"{path} holds no scores of `fucolot evaluate`: {reason}") from None
    return summary


def scores_of(summary: Summary, group: str | None = None) -> dict[str, Scores]:
    """Return each tracker's scores on all runs, or on those of one group."""
    scenes = {run: str(scene) for run, scene in summary.get("scenes", {}).items()}
    scores = {}
    for name, entry in summary["trackers"].items():
        runs = summary["groups"][group] if group else entry["runs"]
        scores[name] = Scores(name, {run: _measures(entry["runs"][run]) for run in runs}, scenes)
    return scores


def to_text(summary: Summary) -> str:
    """Return a table of runs for each tracker, IoU by confidence, the trackers side by side, and returns."""
    trackers, groups = summary["trackers"], summary["groups"]
    tables = [_score_table(name, entry["runs"]) for name, entry in trackers.items()]
    if confident := {name: entry["confidence"] for name, entry in trackers.items() if entry["confidence"]}:
        tables.append(_confidence_table(confident))
    if len(groups) > 1:
        for group, names in groups.items():
            scores = {name: entry["groups"][group] for name, entry in trackers.items()}
            tables.append(_score_table(f"{group}, mean of {len(names)}", scores))
    overall = {name: entry["overall"] for name, entry in trackers.items()}
    tables.append(_score_table(f"overall, mean of {sum(map(len, groups.values()))}", overall))
    if any(RETURN_MEASURES[0] in scores for scores in overall.values()):
        tables.append(_return_table(summary))
    return "\n\n".join(tables)


def _summarise_tracker(tracks: dict[str, Track], groups: dict[str, list[str]]) -> dict[str, Any]:
    return {
        "overall": mean_scores(tracks.values()),
        "groups": {group: mean_scores(tracks[name] for name in names) for group, names in groups.items()},
        "runs": {name: track.scores() for name, track in tracks.items()},
        "confidence": overlap_by_confidence(tracks.values()),
        "success_curve": np.mean([track.success_curve() for track in tracks.values()], axis=0).tolist(),
        "precision_curve": np.mean([track.precision_curve() for track in tracks.values()], axis=0).tolist(),
    }


def _measures(stored: dict[str, float | None]) -> dict[str, float]:
    measures = {measure: math.nan if (value := stored[measure]) is None else value for measure in MEASURES}
    if any(value < 0 or value > 1 for value in measures.values()):
        raise ValueError("a score is not between 0 and 1")
    of_returns = stored.keys() & RETURN_MEASURES
    return measures | {
        each: math.nan if (value := stored[each]) is None else float(value) for each in of_returns
    }


def _without_nan(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _without_nan(item) for key, item in value.items()}
    if isinstance(value, list):
        return [_without_nan(item) for item in value]
    return None if isinstance(value, float) and math.isnan(value) else value


def _score_table(title: str, rows: dict[str, dict[str, float]]) -> str:
    body = [
        [name, *(format_number(scores[measure]) for measure in MEASURES)] for name, scores in rows.items()
    ]
    return format_table([[title, *MEASURES], *body])


def _return_table(summary: Summary) -> str:
    rows = [[f"returns, with {LEVEL:.0%} intervals", "runs", *RETURN_MEASURES]]
    for group in summary["groups"]:
        for name, (_, runs, scenes) in scores_of(summary, group).items():
            if returns := {run: scores for run, scores in runs.items() if RETURN_MEASURES[0] in scores}:
                by_run = ({run: returns[run][measure] for run in returns} for measure in RETURN_MEASURES)
                cells = (format_estimate(estimate(values, scenes)) for values in by_run)
                rows.append([f"{group}, {name}", str(len(returns)), *cells])
    return format_table(rows)


def _confidence_table(bins: dict[str, list[dict[str, float]]]) -> str:
    ranges = [f"{low:.1f}-{high:.1f}" for low, high in pairwise(CONFIDENCE_EDGES)]
    rows = [["IoU by confidence", *ranges]]
    for name, items in bins.items():
        rows.append([name, *(format_number(item["iou"]) for item in items)])
        rows.append([f"  share above {ON_TARGET}", *(format_number(item["on_target"]) for item in items)])
        rows.append(["  frames", *(str(item["frames"]) for item in items)])
    return format_table(rows)
