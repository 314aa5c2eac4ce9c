"""Outputs that appear whole or not at all, so that a failure never damages an existing file."""

from __future__ import annotations

import os
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path


@contextmanager
def atomic_path(path: str | os.PathLike[str]) -> Iterator[Path]:
    """Yield a scratch path of the same name; what the block puts there replaces `path` if it succeeds.

    It may be a file, or a folder if `path` does not exist. Missing parent folders are made.
    """
    target = Path(os.path.realpath(path))  # Write through a link, and leave the link alone.
    if target.is_dir():
        raise ValueError(f"{path} is a folder that exists already: choose another name")
    if target.exists() and not target.is_file():
        raise ValueError(f"{path} is not a regular file: choose another name")
    if target.exists() and not os.access(target, os.W_OK):
        raise ValueError(f"cannot write {path}: it is read-only")
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        scratch = Path(tempfile.mkdtemp(prefix=".fucolot-", dir=target.parent))
    except OSError as error:
        raise ValueError(f"cannot write {path}: {error.strerror}") from None
    try:
        draft = scratch / target.name
        yield draft
        if draft.is_file():
            with draft.open("rb") as file:
                os.fsync(file.fileno())
            if target.exists():
                shutil.copymode(target, draft)
        os.replace(draft, target)
    finally:
        shutil.rmtree(scratch, ignore_errors=True)


def write_text(path: str | os.PathLike[str], text: str) -> None:
    """Replace `path` with UTF-8 text."""
    with atomic_path(path) as draft:
        draft.write_bytes(text.encode())
