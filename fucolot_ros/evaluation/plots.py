"""Success, precision and confidence plots, and a timeline for each run."""

from __future__ import annotations

import itertools
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from ..files.atomic import atomic_path
from .experiment import Tracks
from .metrics import CONFIDENCE_EDGES, DISTANCE_THRESHOLDS, OVERLAP_THRESHOLDS, Track
from .summary import Summary


def write_plots(folder: Path, summary: Summary, tracks: Tracks) -> None:
    """Write the plots into `folder` as PNG files, and each run's timeline into `timelines` below it."""
    for name, figure in _figures(summary, tracks):
        with atomic_path(folder / f"{name}.png") as draft:
            figure.savefig(draft, dpi=100)


def _figures(summary: Summary, tracks: Tracks) -> Iterator[tuple[str, Figure]]:
    entries = summary["trackers"]
    for name, measure, thresholds, x_label in (
        ("success", "auc", OVERLAP_THRESHOLDS, "IoU above"),
        ("precision", "precision_20", DISTANCE_THRESHOLDS, "Centre error at most (px)"),
    ):
        curves = {
            f"{tracker} [{entry['overall'][measure]:.3f}]": (thresholds, entry[f"{name}_curve"])
            for tracker, entry in entries.items()
        }
        title = f"{name.capitalize()} [{measure}]"
        yield name, _curves(curves, title, x_label, "Share of frames with the target")
    bin_centres = (CONFIDENCE_EDGES[:-1] + CONFIDENCE_EDGES[1:]) / 2
    calibration = {
        tracker: (bin_centres, [item["iou"] for item in entry["confidence"]])
        for tracker, entry in entries.items()
        if entry["confidence"]
    }
    if calibration:
        yield "confidence", _curves(calibration, "IoU by confidence", "Confidence", "Mean IoU", marker="o")
    for run in next(iter(tracks.values())):
        yield f"timelines/{run}", _timeline(run, {tracker: runs[run] for tracker, runs in tracks.items()})


def _curves(
    curves: dict[str, tuple[np.ndarray, list[float]]],
    title: str,
    x_label: str,
    y_label: str,
    marker: str = "",
) -> Figure:
    figure = Figure((6.4, 4.8), constrained_layout=True)
    axes = figure.add_subplot()
    styles = itertools.cycle(["-"] * 10 + ["--"] * 10 + [":"] * 10)  # There are ten colours.
    for label, (x, y) in curves.items():
        axes.plot(x, y, label=label, marker=marker, linestyle=next(styles))
    axes.set(title=title, xlabel=x_label, ylabel=y_label, xlim=(0, max(x[-1], 1)), ylim=(0, 1.02))
    axes.grid(alpha=0.3)
    axes.legend(fontsize="small")
    return figure


def _timeline(run: str, tracks: dict[str, Track]) -> Figure:
    figure = Figure((10, 1 + 1.4 * len(tracks)), constrained_layout=True)
    rows = figure.subplots(len(tracks), sharex=True, squeeze=False)[:, 0]
    for axes, (tracker, track) in zip(rows, tracks.items(), strict=True):
        axes.broken_barh(
            _spans(track.lost), (0, 1), color="tab:red", alpha=0.2, linewidth=0, label="flagged lost"
        )
        axes.broken_barh(
            _spans(~track.present), (-0.12, 0.08), color="black", linewidth=0, label="target absent"
        )
        axes.plot(track.overlap, color="tab:green", linewidth=1, label="IoU")
        axes.plot(track.confidence, color="tab:blue", linewidth=1, label="confidence")
        axes.set(xlim=(-0.5, len(track.lost) - 0.5), ylim=(-0.14, 1.04))
        axes.set_title(f"{tracker} on {run}".replace("$", r"\$"), loc="left", fontsize="medium")
    rows[0].legend(loc="lower right", bbox_to_anchor=(1, 1), ncol=4, fontsize="small", frameon=False)
    rows[-1].set_xlabel("Frame")
    return figure


def _spans(flags: np.ndarray) -> list[tuple[float, float]]:
    """Start and length of each stretch of true frames."""
    edges = np.flatnonzero(np.diff(flags.astype(int), prepend=0, append=0))
    return [(start - 0.5, stop - start) for start, stop in edges.reshape(-1, 2)]
