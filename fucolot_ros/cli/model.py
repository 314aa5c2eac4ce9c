"""`fucolot model install`: the files of NanoTrack's network, which the package does not include."""

from __future__ import annotations

import argparse
from pathlib import Path

from tqdm import tqdm

from ..io.model_install import download, install, read_from
from ..tracking.network import model_files


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the command's options to its parser."""
    actions = parser.add_subparsers(title="actions", metavar="ACTION", required=True)
    summary = "download the files, or copy them from a folder, and check them"
    action = actions.add_parser("install", help=summary, description=f"{summary.capitalize()}.")
    action.add_argument(
        "folder", type=Path, nargs="?", metavar="FOLDER", help="copy from here, with no network"
    )
    action.add_argument(
        "--to",
        default="",
        metavar="FOLDER",
        help="for network.folder (default: ~/.local/share/fucolot_ros/models)",
    )


def run(args: argparse.Namespace) -> int:
    """Install those of the network's files that are missing. Return the exit status."""
    folder = model_files.model_folder(args.to)
    wanted = [file for file in (*model_files.VERSION_3, *model_files.VERSION_2) if not file.is_in(folder)]
    if args.folder:
        install(wanted, folder, lambda file: read_from(file, args.folder))
    else:
        with tqdm(
            total=sum(file.size for file in wanted), unit="B", unit_scale=True, disable=None, leave=False
        ) as bar:
            install(wanted, folder, lambda file: download(file, model_files.SOURCE, bar.update))
    when = "now" if wanted else "already"
    print(f"NanoTrack, by Honglin Chu under the Apache License 2.0, is {when} in {folder}")
    return 0
