"""Scores as JSON and as text tables."""

from __future__ import annotations

import json
import math
from typing import Any

import cv2
import numpy as np

from .experiment import Trackers, Tracks
from .metrics import MEASURES, ON_TARGET, Track, mean_scores, overlap_by_confidence
from .runs import Run

FORMAT_VERSION = 1

Summary = dict[str, Any]
"""Laid out as docs/evaluation.md describes."""


def summarise(runs: list[Run], trackers: Trackers, tracks: Tracks) -> Summary:
    groups: dict[str, list[str]] = {}
    for run in runs:
        groups.setdefault(run.group, []).append(run.name)
    return {
        "format": FORMAT_VERSION,
        "opencv": cv2.__version__,
        "groups": groups,
        "trackers": {
            name: {"settings": None if isinstance(settings, str) else settings.as_dict()}
            | _summarise_tracker(tracks[name], groups)
            for name, settings in trackers.items()
        },
    }


def to_json(report: Summary) -> str:
    """Strict JSON: a measure that a run does not have is null."""
    return json.dumps(_without_nan(report), indent=1, allow_nan=False) + "\n"


def to_text(report: Summary) -> str:
    """A table of runs for each tracker, IoU by confidence, and last the trackers side by side."""
    trackers, groups = report["trackers"], report["groups"]
    tables = [_score_table(name, entry["runs"]) for name, entry in trackers.items()]
    if confident := {name: entry["confidence"] for name, entry in trackers.items() if entry["confidence"]}:
        tables.append(_confidence_table(confident))
    for group, names in groups.items() if len(groups) > 1 else ():
        scores = {name: entry["groups"][group] for name, entry in trackers.items()}
        tables.append(_score_table(f"{group}, mean of {len(names)}", scores))
    overall = {name: entry["overall"] for name, entry in trackers.items()}
    tables.append(_score_table(f"overall, mean of {sum(map(len, groups.values()))}", overall))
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


def _without_nan(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _without_nan(item) for key, item in value.items()}
    if isinstance(value, list):
        return [_without_nan(item) for item in value]
    return None if isinstance(value, float) and math.isnan(value) else value


def _score_table(title: str, rows: dict[str, dict[str, float]]) -> str:
    body = [[name, *(figure(scores[measure]) for measure in MEASURES)] for name, scores in rows.items()]
    return table([[title, *MEASURES], *body])


def _confidence_table(bins: dict[str, list[dict[str, float]]]) -> str:
    rows = [
        ["IoU by confidence", *(f"{item['from']:.1f}-{item['to']:.1f}" for item in next(iter(bins.values())))]
    ]
    for name, items in bins.items():
        rows.append([name, *(figure(item["iou"]) for item in items)])
        rows.append([f"  share above {ON_TARGET}", *(figure(item["on_target"]) for item in items)])
        rows.append(["  frames", *(str(item["frames"]) for item in items)])
    return table(rows)


def figure(value: float, digits: int = 3) -> str:
    return "-" if math.isnan(value) else f"{value:.{digits}f}"


def table(rows: list[list[str]]) -> str:
    first, *widths = (max(map(len, column)) for column in zip(*rows, strict=True))
    lines = ["  ".join([row[0].ljust(first), *map(str.rjust, row[1:], widths)]) for row in rows]
    return "\n".join([lines[0], "-" * len(lines[0]), *lines[1:]])
