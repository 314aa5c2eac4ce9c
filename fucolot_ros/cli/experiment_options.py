"""What the commands that run trackers over labelled video share: options, the progress bar, a JSON output."""

from __future__ import annotations

import argparse
import os
from collections.abc import Iterable
from contextlib import ExitStack
from pathlib import Path

from tqdm import tqdm

from ..evaluation.runs import Run
from ..files.atomic import atomic_path
from ..io.parameter_file import parse_assignment
from ..tracking import Config
from ..tracking.setting_checks import check_resources
from .number_option import number
from .outputs import check_suffix


def add_set_argument(parser: argparse._ActionsContainer) -> None:
    """Add --set, which `with_settings` applies."""
    summary = "change a setting of our tracker; may be repeated"
    parser.add_argument("--set", action="append", default=[], metavar="NAME=VALUE", help=summary)


def with_settings(config: Config, args: argparse.Namespace) -> Config:
    """Return `config` as --set changes it. A ValueError says now if it needs a file that is missing."""
    changed = config.replace(dict(map(parse_assignment, args.set)))
    check_resources(changed)
    return changed


def add_starts_argument(parser: argparse._ActionsContainer) -> None:
    """Add --starts, for `Run.from_anchors`."""
    summary = "score each run from N frames: the first, the last (backwards), and others between (default 1)"
    parser.add_argument("--starts", type=number(int, 1), default=1, metavar="N", help=summary)


def add_jobs_argument(parser: argparse.ArgumentParser) -> None:
    """Add --jobs, which `check_jobs` checks."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    summary = "sequences at once (default: one a core)"
    parser.add_argument("-j", "--jobs", type=int, default=cores, metavar="N", help=summary)


def check_jobs(args: argparse.Namespace) -> None:
    """Raise a ValueError unless --jobs is positive."""
    if args.jobs < 1:
        raise ValueError(f"--jobs must be 1 or more, not {args.jobs}")


def json_output(stack: ExitStack, path: Path) -> Path:
    """Return a draft that replaces `path` when the stack closes without an error."""
    if path.suffix.lower() != ".json" and path.exists():
        raise ValueError(f"{path} exists and is not a .json file: choose another name")
    check_suffix(path, "JSON", ".json", ".yaml", ".yml")  # JSON is YAML too.
    return stack.enter_context(atomic_path(path))


def progress_bar(runs: Iterable[Run], title: str | None = None) -> tqdm:
    """Return a bar that counts the frames of these runs. It shows only on a terminal."""
    frames = sum(len(run.truth) for run in runs)
    return tqdm(desc=title, total=frames, unit="frame", disable=None, leave=False)
