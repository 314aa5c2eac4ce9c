"""The node's parameters, as the options --params, --node, --preset and --set give them."""

from __future__ import annotations

import argparse

from ..interface.parameters import Settings
from ..io.parameter_file import parse_assignment, read_parameters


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
