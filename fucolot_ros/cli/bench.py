"""`fucolot bench`: our speed beside OpenCV's trackers in one run, by stage, and by image and target size."""

from __future__ import annotations

import argparse
import math
import platform
import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from itertools import islice, product
from pathlib import Path

import cv2
import numpy as np
from tqdm import tqdm

from ..evaluation.baselines import NANO, installed_baselines
from ..evaluation.benchmarks import crossings, scaling, several_targets
from ..evaluation.benchmarks.stages import STAGES
from ..evaluation.benchmarks.timing import BareNetworks, Times, measure
from ..evaluation.experiment import Trackers
from ..evaluation.runs import load_runs
from ..evaluation.tables import format_number, format_table
from ..extras import opencv_advice
from ..tracking import PRESETS, Box, Config
from .experiment_options import add_set_argument, with_settings
from .number_option import number

_CSRT = "opencv_csrt"
_CROSSINGS = 50
_GENERATED_FRAMES = 200
_cell = partial(format_number, digits=2)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the command's options to its parser."""
    parser.add_argument(
        "folder",
        type=Path,
        nargs="?",
        metavar="DIR",
        help="labelled sequences, as for evaluate (default: generated 720p scenes)",
    )
    parser.add_argument(
        "--runs", nargs="+", default=[], metavar="NAME", help="names, patterns or groups in DIR"
    )
    parser.add_argument("--frames", type=number(int, 4), metavar="N", help="at most this many of each run")
    parser.add_argument(
        "--preset", nargs="+", choices=PRESETS, default=["default"], help="the presets to measure"
    )
    add_set_argument(parser)
    parser.add_argument(
        "--scaling", action="store_true", help="also 720p to 4K and 12 to 192 px targets, with memory"
    )
    parser.add_argument(
        "--several", action="store_true", help="also four targets, and identical cars that cross"
    )


def run(args: argparse.Namespace) -> int:
    """Time our tracker and OpenCV's on the same frames, and print the tables. Return the exit status."""
    if args.runs and not args.folder:
        raise ValueError("--runs chooses among labelled sequences: give their folder too")
    cv2.setNumThreads(1)
    ours = {name: replace(with_settings(Config.preset(name), args), threads=1) for name in args.preset}
    threaded = {f"{name}, two threads": replace(config, threads=2) for name, config in ours.items()}
    trackers: Trackers = {**ours, **threaded, **{name: name for name in installed_baselines()}}
    totals, bare = {name: Times() for name in trackers}, BareNetworks()
    for frames, box in _videos(args):
        for name, times in measure(frames, box, trackers).items():
            totals[name].extend(times)
        bare.take_turn()

    print(f"{_processor()}, one thread unless stated, OpenCV {cv2.__version__}, NumPy {np.__version__}\n")
    print(_time_table(totals), end="\n\n")
    if _CSRT in totals:
        print(_ratio_table({name: totals[name] for name in ours | threaded}, totals[_CSRT]))
    else:
        advice = opencv_advice("opencv-contrib-python-headless")
        print(f"No ratios: CSRT needs OpenCV's contrib modules; {advice}")
    if NANO in totals:
        print(f"\n{_nano_table({name: totals[name] for name in ours}, totals[NANO], bare)}")
    for name, config in ours.items():
        print(f"\n{_stage_table(name, totals[name])}")
        if args.scaling:
            print(f"\n{_scaling_table(name, config, args.frames or _GENERATED_FRAMES)}")
        if args.several:
            print(f"\n{_several_table(name, config, args.frames or _GENERATED_FRAMES)}")
            print(f"\n{_crossings(config, args.frames)}")
    return 0


def _videos(args: argparse.Namespace) -> Iterator[tuple[Iterable[np.ndarray], Box]]:
    if args.folder:
        for each in tqdm(load_runs(args.folder, args.runs), unit="run", disable=None, leave=False):
            yield islice(each.frames(), args.frames), each.first_box
    else:
        for target in tqdm((24, 48, 96), unit="scene", disable=None, leave=False):
            _, box, frames = scaling.drive(scaling.IMAGES["720p"], target, args.frames or _GENERATED_FRAMES)
            yield frames, box


def _time_table(totals: dict[str, Times]) -> str:
    rows = [["ms", "frames", "tracked", "tracked median", "lost median", "all, 99%", "set target"]]
    for name, times in totals.items():
        figures = _median(times.tracked), _median(times.lost), _99th_percentile(times), _median(times.starts)
        rows.append([name, str(len(times.frames)), str(len(times.tracked)), *map(_cell, figures)])
    return format_table(rows)


def _ratio_table(ours: dict[str, Times], csrt: Times) -> str:
    frame = _median(csrt.tracked)
    rows = [
        ["against CSRT's median frame", "tracked, times as fast", "all, 99%", "set target", "slowest set"]
    ]
    for name, times in ours.items():
        costs = (cost / frame for cost in (_99th_percentile(times), _median(times.starts), max(times.starts)))
        rows.append([name, *map(_cell, (frame / _median(times.tracked), *costs))])
    return format_table(rows)


def _nano_table(ours: dict[str, Times], nano: Times, bare: BareNetworks) -> str:
    frame, rows = float(np.mean(nano.frames)), []
    for name, times in (ours | {NANO: nano}).items():
        mean, tracked = float(np.mean(times.frames)), float(np.mean(times.tracked or np.nan))
        rows.append([name, *map(_cell, (mean, mean / frame, tracked / frame))])
    for name, each in bare.milliseconds.items():
        mean = float(np.mean(each))
        rows.append([f"bare network, {name}", *map(_cell, (mean, mean / frame, np.nan))])
    return format_table([["all frames", "mean ms", "against NanoTrack", "tracked frames alone"], *rows])


def _several_table(name: str, config: Config, frames: int) -> str:
    rows = {
        "mean ms, raw": several_targets.mean_milliseconds(config, frames, jpeg=False),
        "mean ms, JPEG": several_targets.mean_milliseconds(config, frames, jpeg=True),
        "peak MB": [several_targets.peak_megabytes(config, count) for count in several_targets.COUNTS],
    }
    cells = [[row, *map(_cell, (one, four, four / one))] for row, (one, four) in rows.items()]
    return format_table([[f"{name}, tracked at 720p", "1 target", "4 targets", "ratio"], *cells])


def _crossings(config: Config, limit: int | None) -> str:
    seeds = range(min(limit or _CROSSINGS, _CROSSINGS))
    together = sum(crossings.surviving_ids(seed, config, together=True) for seed in seeds)
    apart = sum(crossings.surviving_ids(seed, config, together=False) for seed in seeds)
    return f"Of {2 * len(seeds)} ids in crossings, {together} survive, and {apart} with separate trackers"


def _stage_table(name: str, times: Times) -> str:
    rows = [[f"{name}, mean ms a frame", "tracked", "lost"]]
    for stage in STAGES:
        while_tracked = times.stages[stage, True] / (len(times.tracked) or math.nan)
        while_lost = times.stages[stage, False] / (len(times.lost) or math.nan)
        rows.append([stage, _cell(while_tracked), _cell(while_lost)])
    return format_table(rows)


def _scaling_table(name: str, config: Config, frames: int) -> str:
    grid = list(product(scaling.IMAGES, scaling.TARGETS))
    cases = {
        (image, target): scaling.measure_case(scaling.IMAGES[image], target, config, frames)
        for image, target in tqdm(grid, unit="case", disable=None, leave=False)
    }
    rows = [
        [
            f"{name}, ms",
            "tracked median",
            "lost median",
            "all, 99%",
            "times 720p",
            "peak MB",
            "frames to find",
        ]
    ]
    for (image, target), case in cases.items():
        slow = _99th_percentile(case.times)
        ratio = slow / _99th_percentile(cases["720p", target].times)
        figures = _median(case.times.tracked), _median(case.times.lost), slow, ratio, case.peak_megabytes
        found = str(case.frames_to_find or f"over {scaling.PATIENCE}")
        rows.append([f"{image}, {target} px", *map(_cell, figures), found])
    return format_table(rows)


def _median(values: Sequence[float]) -> float:
    return float(np.median(values)) if values else math.nan


def _99th_percentile(times: Times) -> float:
    return float(np.percentile(times.frames or [math.nan], 99))


def _processor() -> str:
    info = Path("/proc/cpuinfo")
    model = re.search(r"model name\s*: (.+)", info.read_text()) if info.exists() else None
    return f"{model[1]} ({platform.machine()})" if model else platform.machine()
