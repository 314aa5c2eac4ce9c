"""`fucolot fit`: the verifier's weights from labelled sequences, scored on scenes that they did not see."""

from __future__ import annotations

import argparse
import tempfile
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path

from ..evaluation.runs import load_runs
from ..evaluation.summary import summarise, to_json, to_text
from ..tracking import PRESETS, Config
from ..tracking.verification import weights
from ..training.rounds import Fitting, deal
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


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the command's options to its parser."""
    parser.add_argument(
        "folders", type=Path, nargs="+", metavar="DIR", help="labelled sequences, as for evaluate"
    )
    parser.add_argument(
        "-o",
        "--output",
        type=Path,
        required=True,
        metavar="FILE",
        help="the file to write, for evidence.weights",
    )
    fitted = [name for name in PRESETS if name != "paper"]
    parser.add_argument("--preset", choices=fitted, default="default", help="the preset to fit weights for")
    add_set_argument(parser)
    parser.add_argument(
        "--rounds",
        type=number(int, 1),
        default=3,
        metavar="N",
        help="rounds of tracking and fitting (default 3)",
    )
    parser.add_argument(
        "--folds", type=number(int, 2), default=5, metavar="N", help="folds of cross-validation (default 5)"
    )
    parser.add_argument(
        "--hold-out",
        nargs="+",
        default=[],
        metavar="SCENE",
        help="scenes of DIR/scenes.tsv that are scored, and not learned from",
    )
    add_starts_argument(parser)
    parser.add_argument("--json", type=Path, metavar="FILE", help="write every score")
    add_jobs_argument(parser)


def run(args: argparse.Namespace) -> int:
    """Fit the weights, write them, and print their cross-validated scores. Return the exit status."""
    config = with_settings(Config.preset(args.preset), args)
    check_jobs(args)
    if not config.evidence.fitted:
        raise ValueError("these settings choose the ratio test, which has no weights to fit")
    if args.json and args.json.resolve() == args.output.resolve():
        raise ValueError(f"--output and --json are both {args.output}")
    set_of = {each.name: folder.resolve().name for folder in args.folders for each in load_runs(folder)}
    runs = [replace(each, group=set_of[each.name]) for each in load_runs(args.folders)]
    scored = [started for each in runs for started in each.from_anchors(args.starts)]
    folds = deal({each.scene for each in runs}, args.hold_out, args.folds)
    with ExitStack() as stack:
        output = json_output(stack, args.output)
        scores = json_output(stack, args.json) if args.json else None
        fitting = Fitting(runs, folds, config, Path(stack.enter_context(tempfile.TemporaryDirectory())))
        for index in range(args.rounds):
            training_runs = fitting.training_runs(index)
            with progress_bar(training_runs, f"round {index + 1}") as bar:
                fitting.learn(training_runs, args.jobs, bar.update)
        with progress_bar(scored, "scoring") as bar:
            fitted, tracks = fitting.validate(scored, args.jobs, bar.update)
        output.write_text(weights.to_json(fitted))
        scored = [
            each if each.scene in folds else replace(each, group=f"{each.group}, held out") for each in scored
        ]
        summary = summarise(scored, {args.preset: config}, {args.preset: tracks})
        if scores:
            scores.write_text(to_json(summary))
    print(to_text(summary))
    return 0
