"""The node's parameters, as the options --params, --node, --preset and --set give them."""

from __future__ import annotations

import argparse
from pathlib import Path

from ..interface.parameters import Settings
from ..io.parameter_file import parse_assignment, read_parameters
from ..tracking import PRESETS


def add_settings_arguments(group: argparse._ArgumentGroup) -> None:
    """Add those options to a group."""
    group.add_argument(
        "--params", "--params-file", type=Path, metavar="FILE", help="the node's parameter file"
    )
    group.add_argument(
        "--node", metavar="NAME", help="the node's name in that file and in the bag (default /fucolot)"
    )
    group.add_argument("--preset", choices=tuple(PRESETS), help="replaces the file's preset")
    group.add_argument(
        "--set", action="append", default=[], metavar="NAME=VALUE", help="a parameter; may be repeated"
    )


def given_settings(args: argparse.Namespace) -> Settings:
    """Return the file's settings, overridden by --preset, and those by --set."""
    values = read_parameters(args.params, args.node) if args.params else {}
    try:
        Settings(values)
    except ValueError as error:
        raise ValueError(f"{args.params}: {error}") from None
    if args.preset:
        values["preset"] = args.preset
    values.update(map(parse_assignment, args.set))
    return Settings(values)
