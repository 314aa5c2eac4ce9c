"""`fucolot evaluate`: scores on labelled sequences, as tables, JSON and plots."""

from __future__ import annotations

import argparse
import tempfile
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path

from ..evaluation.ablations import ABLATIONS, MECHANISMS
from ..evaluation.baselines import BASELINES, check_installed, installed_baselines
from ..evaluation.comparison import comparison_table
from ..evaluation.experiment import evaluate
from ..evaluation.runs import Run, load_runs, varied_runs
from ..evaluation.summary import scores_of, summarise, to_json, to_text
from ..evaluation.variations import VARIATIONS
from ..tracking import PRESETS, Config
from .experiment_options import (
    add_jobs_argument,
    add_set_argument,
    add_starts_argument,
    check_jobs,
    json_output,
    progress_bar,
    with_settings,
)
from .number_option import number
from .outputs import check_suffix

_CONFIGS = {name: Config.preset(name) for name in PRESETS} | ABLATIONS | MECHANISMS


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the command's options to its parser."""
    parser.add_argument(
        "folders",
        type=Path,
        nargs="+",
        metavar="DIR",
        help="UAV123, UAV20L, OTB, VOT, LaSOT, GOT-10k, MOT, or folders of a video and labels",
    )
    runs = parser.add_argument_group("runs", "By default, those in DIR/groups.tsv, or else every sequence.")
    runs.add_argument(
        "--runs",
        nargs="+",
        action="extend",
        default=[],
        metavar="NAME",
        help="names, patterns such as 'uav*', or groups",
    )
    runs.add_argument("--crop", action="store_true", help="the paper's re-detection experiment on each run")
    add_starts_argument(runs)
    runs.add_argument(
        "--nudge",
        type=number(float, 0),
        default=0.0,
        metavar="PIXELS",
        help="move each first box so far right and down, to see how much of a difference is chance",
    )
    runs.add_argument(
        "--variations",
        nargs="+",
        action="extend",
        default=[],
        choices=VARIATIONS,
        metavar="NAME",
        help=f"vary each run, one way at a time: {', '.join(VARIATIONS)}",
    )
    runs.add_argument("--seed", type=int, default=0, metavar="N", help="draws other details for --variations")
    trackers = parser.add_argument_group(
        "trackers", "These add up. With none: the default preset, and those of OpenCV's that are installed."
    )
    trackers.add_argument(
        "--preset",
        nargs="+",
        action="extend",
        default=[],
        choices=PRESETS,
        metavar="NAME",
        help=" or ".join(PRESETS),
    )
    trackers.add_argument("--ablations", action="store_true", help="the paper preset and its ablations")
    trackers.add_argument(
        "--mechanisms", action="store_true", help="default, and default less each mechanism"
    )
    trackers.add_argument(
        "--trackers",
        nargs="+",
        action="extend",
        default=[],
        choices=[*_CONFIGS, *BASELINES],
        metavar="NAME",
        help=f"any of {', '.join([*_CONFIGS, *BASELINES])}",
    )
    add_set_argument(trackers)
    output = parser.add_argument_group("output", "Tables go to standard output.")
    output.add_argument(
        "--compare", action="store_true", help="add each tracker's difference from the first, with intervals"
    )
    output.add_argument("--json", type=Path, metavar="FILE", help="every score")
    output.add_argument("--plots", type=Path, metavar="DIR", help="success, precision, confidence, timelines")
    add_jobs_argument(parser)


def run(args: argparse.Namespace) -> int:
    """Track every chosen run with every chosen tracker, and print the scores. Return the exit status."""
    check_jobs(args)
    trackers, runs = _trackers(args), _runs(args)
    if args.compare and len(trackers) < 2:
        raise ValueError("--compare needs two trackers or more")
    # An output that cannot be written is found before the long work, not after it.
    with ExitStack() as stack:
        json_draft = json_output(stack, args.json) if args.json else None
        if args.plots:
            from ..evaluation.plots import write_plots  # Matplotlib is slow to import.

            if not args.plots.is_dir():
                check_suffix(args.plots, "a folder of PNG files")
            args.plots.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=args.plots).close()
        with progress_bar(runs) as bar:
            tracks = evaluate(runs, trackers, args.jobs, bar.update)
        summary = summarise(runs, trackers, tracks)
        if json_draft:
            json_draft.write_text(to_json(summary))
    if args.plots:
        write_plots(args.plots, summary, tracks)
    print(to_text(summary))
    if args.compare:
        first, *others = scores_of(summary).values()
        for other in others:
            print("\n" + comparison_table(first, other))
    return 0


def _trackers(args: argparse.Namespace) -> dict[str, Config | str]:
    names = list(args.preset)
    if args.ablations:
        names += ABLATIONS
    if args.mechanisms:
        names += MECHANISMS
    names += args.trackers
    names = names or ["default", *installed_baselines()]
    if args.set and all(name in BASELINES for name in names):
        raise ValueError("--set changes our tracker, and only OpenCV's are chosen")
    for name in BASELINES.keys() & names:
        check_installed(name)
    return {name: name if name in BASELINES else with_settings(_CONFIGS[name], args) for name in names}


def _runs(args: argparse.Namespace) -> list[Run]:
    if args.seed < 0:
        raise ValueError(f"--seed must be 0 or more, not {args.seed}")
    runs = load_runs(args.folders, args.runs)
    if args.crop:
        runs = [replace(each.vary("crop"), group="crop") for each in runs]
    runs = [started for each in runs for started in each.from_anchors(args.starts)]
    if args.nudge:
        runs = [replace(each, footage=replace(each.footage, nudge=args.nudge)) for each in runs]
    if args.variations:
        runs = [each for name in args.variations for each in varied_runs(runs, name, args.seed)]
        if not runs:
            raise ValueError(
                f"no run is long enough for {' or '.join(args.variations)}, with its target in view"
            )
    return list({each.name: each for each in runs}.values())
