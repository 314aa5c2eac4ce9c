"""The colour-name table: a row of features for each of the 32x32x32 colours."""

from __future__ import annotations

from functools import lru_cache
from pathlib import Path

import numpy as np

from ..kernels import COLORS

COLUMNS = 10
_BUILT_IN = Path(__file__).with_name("color_names.npy")


def load_table(path: str, columns: int) -> np.ndarray:
    """Return the first columns of the table in a .npy file, or of the built-in one if `path` is empty."""
    file = Path(path).expanduser() if path else _BUILT_IN
    try:
        return _read(file, file.stat().st_mtime_ns, columns)
    except (OSError, EOFError, ValueError) as error:
        raise ValueError(f"cannot use {file} as a colour table: {error}") from None


@lru_cache(maxsize=4)
def _read(file: Path, _version: int, columns: int) -> np.ndarray:
    if not file.is_file():
        raise ValueError("it is not a file")
    table = np.lib.format.open_memmap(file, mode="r")
    if table.shape != (COLORS, COLUMNS) or table.dtype.kind != "f":
        raise ValueError(f"it must hold {COLORS}x{COLUMNS} floats, not {table.dtype} {table.shape}")
    chosen = np.array(table[:, :columns], np.float32, order="C")
    if not np.abs(chosen).max() <= 10:
        raise ValueError("its values must be finite and within -10..10")
    return chosen
