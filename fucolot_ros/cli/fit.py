"""`fucolot fit`: the judge's weights from labelled sequences, with scores on scenes that they did not see."""

from __future__ import annotations

import argparse
import tempfile
from collections import Counter
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path

from ..evaluation.runs import load_runs
from ..evaluation.summary import summarise, to_json, to_text
from ..io.parameter_file import parse_assignment
from ..tracking import PRESETS, Config
from ..tracking.judging import weights
from ..tracking.resources import check_resources
from ..training.rounds import Fitting
from ..training.splits import deal, scenes_of
from .evaluate import add_jobs_argument, check_jobs, json_output, progress_bar
from .inputs import number


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "folders", type=Path, nargs="+", metavar="DIR", help="labelled sequences, as for evaluate"
    )
    parser.add_argument(
        "-o", "--output", type=Path, required=True, metavar="FILE", help="for evidence.weights"
    )
    fitted = [name for name in PRESETS if name != "paper"]
    parser.add_argument("--preset", choices=fitted, default="default", help="the one to fit")
    parser.add_argument("--set", action="append", default=[], metavar="NAME=VALUE", help="a setting")
    parser.add_argument(
        "--rounds", type=number(int, 1), default=3, metavar="N", help="of tracking and fitting"
    )
    parser.add_argument("--folds", type=number(int, 2), default=5, metavar="N", help="of cross-validation")
    parser.add_argument(
        "--hold-out", nargs="+", default=[], metavar="SCENE", help="only scored; scenes are in DIR/scenes.tsv"
    )
    parser.add_argument("--json", type=Path, metavar="FILE", help="every score")
    add_jobs_argument(parser)


def run(args: argparse.Namespace) -> int:
    config = Config.preset(args.preset).replace(dict(map(parse_assignment, args.set)))
    check_jobs(args)
    check_resources(config)
    if not config.evidence.fitted:
        raise ValueError("these settings switch every sign off, which leaves nothing to fit")
    if args.json and args.json.resolve() == args.output.resolve():
        raise ValueError(f"--output and --json are both {args.output}")
    runs = [
        replace(each, group=folder.resolve().name) for folder in args.folders for each in load_runs(folder)
    ]
    if (commonest := Counter(each.name for each in runs).most_common(1)[0])[1] > 1:
        raise ValueError(f"two folders have a run called {commonest[0]}")
    scenes = scenes_of(runs, args.folders)
    folds = deal(scenes.values(), args.hold_out, args.folds)
    with ExitStack() as stack:
        output, scores = json_output(stack, args.output), args.json and json_output(stack, args.json)
        fitting = Fitting(
            runs, scenes, folds, config, Path(stack.enter_context(tempfile.TemporaryDirectory()))
        )
        for index in range(args.rounds):
            lessons = fitting.lessons(index)
            with progress_bar((each for _, each in lessons), f"round {index + 1}") as bar:
                fitting.learn(lessons, args.jobs, bar.update)
        with progress_bar(runs, "scoring") as bar:
            fitted, tracks = fitting.validate(args.jobs, bar.update)
        output.write_text(weights.to_json(fitted))
        runs = [
            each if scenes[each.name] in folds else replace(each, group=f"{each.group}, held out")
            for each in runs
        ]
        report = summarise(runs, {args.preset: config}, {args.preset: tracks})
        if scores:
            scores.write_text(to_json(report))
    print(to_text(report))
    return 0
