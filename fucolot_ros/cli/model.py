"""`fucolot model install`: the files of NanoTrack's network, which the package does not include."""

from __future__ import annotations

import argparse
import http.client
import urllib.request
from collections.abc import Callable, Sequence
from pathlib import Path

from tqdm import tqdm

from ..files.atomic import atomic_path
from ..tracking.network import model_files
from ..tracking.network.model_files import ModelFile

_TIMEOUT, _CHUNK = 30, 1 << 16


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


def download(file: ModelFile, source: str, progress: Callable[[int], object]) -> bytes:
    """Fetch a file from under the URL `source`, and check it. `progress` is told each chunk's size."""
    url, content = f"{source}/{file.source_folder}/{file.name}", b""
    try:
        with urllib.request.urlopen(url, timeout=_TIMEOUT) as reply:
            while len(content) <= file.size and (chunk := reply.read(_CHUNK)):
                content += chunk
                progress(len(chunk))
    except (OSError, http.client.HTTPException) as error:
        hint = "without a network, copy the files over and run `fucolot model install FOLDER`"
        raise ValueError(f"cannot download {url}: {error}; {hint}") from None
    if not file.matches(content):
        raise ValueError(f"{url} gave {len(content)} bytes that fail their SHA-256 check: try again")
    return content


def read_from(file: ModelFile, folder: Path) -> bytes:
    """Return a file's checked content from a folder that holds it, or from its author's repository."""
    places = [folder, *(folder / above / file.source_folder for above in ("", "models", "NanoTrack/models"))]
    for place in places:
        if file.is_in(place):
            return (place / file.name).read_bytes()
    for place in places:
        if (place / file.name).exists():
            raise ValueError(
                f"{place / file.name} fails its SHA-256 check: it is damaged, or is another model"
            )
    raise ValueError(f"{file.name} is not in {folder}")


def install(files: Sequence[ModelFile], folder: Path, obtain: Callable[[ModelFile], bytes]) -> None:
    """Write what `obtain` returns for each file into the folder. Each appears whole or not at all."""
    for file in files:
        file.check_replaceable(folder)
    for file in files:
        with atomic_path(folder / file.name) as draft:
            draft.write_bytes(obtain(file))
