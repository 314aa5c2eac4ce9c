"""The nodes' parameters, as the options --params, --node, --preset and --set give them."""

from __future__ import annotations

import argparse
from collections.abc import Collection
from pathlib import Path
from typing import Any

from ..interface.locator_config import LocatorConfig
from ..interface.parameters import PARAMETERS, Settings, belongs_to_ros, describe_unknown
from ..io.parameter_file import parse_assignment, read_parameters
from ..tracking import PRESETS
from ..tracking.settings import walk

LOCATOR_PARAMETERS = {name for name, _, _ in walk(LocatorConfig())}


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


def given_settings(args: argparse.Namespace, others: Collection[str] = ()) -> Settings:
    """Return the file's settings, overridden by --preset, and those by --set. `others` are another node's."""

    def own(values: dict[str, Any]) -> dict[str, Any]:
        return {name: value for name, value in values.items() if name in PARAMETERS or name not in others}

    values = own(read_parameters(args.params, args.node)) if args.params else {}
    try:
        Settings(values)
    except ValueError as error:
        raise ValueError(f"{args.params}: {error}") from None
    if args.preset:
        values["preset"] = args.preset
    return Settings(values | own(dict(map(parse_assignment, args.set))))


def given_locator_values(args: argparse.Namespace) -> dict[str, Any]:
    """Return what the file and --set give the locator that runs beside the tracker."""
    values = read_parameters(args.params, args.node, "fucolot_locator") if args.params else {}
    for name in values:
        if not (name in LOCATOR_PARAMETERS or name in PARAMETERS or belongs_to_ros(name)):
            raise ValueError(f"{args.params}: {describe_unknown(name, LOCATOR_PARAMETERS)}")
    return values | dict(map(parse_assignment, args.set))
