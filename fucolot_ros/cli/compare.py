"""`fucolot compare`: whether saved scores differ by more than chance."""

from __future__ import annotations

import argparse
import logging
from pathlib import Path

from ..evaluation.comparison import Scores, comparison_table
from ..evaluation.summary import read_summary, scores_of

_log = logging.getLogger(__name__)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the command's options to its parser."""
    parser.add_argument(
        "results",
        nargs="+",
        metavar="FILE[:TRACKER]",
        help="the --json of evaluate or fit. Each later tracker is compared with the first",
    )
    parser.add_argument("--group", metavar="NAME", help="compare only the runs of this group")


def run(args: argparse.Namespace) -> int:
    """Print a table for each pair of trackers. Return the exit status."""
    files = [_read(argument, args.group, len(args.results) > 1) for argument in args.results]
    tables = []
    for first, second in _pairs(files):
        if unpaired := len(first.runs.keys() ^ second.runs.keys()):
            _log.warning(
                "%d runs are left out: only one of %s and %s has them", unpaired, first.name, second.name
            )
        tables.append(comparison_table(first, second))
    print("\n\n".join(tables))
    return 0


def _read(argument: str, group: str | None, name_the_file: bool) -> dict[str, Scores]:
    """Return the scores of a file's trackers, or of the one that follows a colon."""
    path, chosen = Path(argument), ""
    if ":" in argument and not path.exists():
        name, _, chosen = argument.rpartition(":")
        path = Path(name)
    summary = read_summary(path)
    for kind, wanted in (("trackers", chosen), ("groups", group)):
        if wanted and wanted not in summary[kind]:
            raise ValueError(f"{path}: {wanted!r} is not among its {kind}: {', '.join(summary[kind])}")
    return {
        tracker: scores._replace(name=f"{path}:{tracker}" if name_the_file else tracker)
        for tracker, scores in scores_of(summary, group).items()
        if chosen in ("", tracker)
    }


def _pairs(files: list[dict[str, Scores]]) -> list[tuple[Scores, Scores]]:
    """Files of the same trackers are compared tracker by tracker. Otherwise the first is the reference."""
    reference, *later = files
    if later and all(each.keys() == reference.keys() for each in later):
        return [(reference[tracker], each[tracker]) for tracker in reference for each in later]
    first, *others = (scores for each in files for scores in each.values())
    if not others:
        raise ValueError(f"there is only {first.name}: give another file, or one of several trackers")
    return [(first, other) for other in others]
