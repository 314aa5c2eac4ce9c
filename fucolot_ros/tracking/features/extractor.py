"""fHOG and colour-name features (section 4.1)."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path

import numpy as np

from .. import kernels
from ..boxes import RotatedBox, Window
from ..config import FeatureConfig
from ..kernels import CELL, COLORS, HOG_CHANNELS
from ..preprocessing.preprocessed_frame import PreprocessedFrame
from .fourier import Grid

_MAX_ELONGATION = 4.0

COLUMNS = 10
_BUILT_IN = Path(__file__).with_name("color_names.npy")


@dataclass(frozen=True)
class FeatureExtractor:
    """Turns windows of a frame into cells of features. Without a colour table it gives fHOG alone."""

    faint_edges: float = 0.0
    """Gradients of fewer gray levels fade out."""
    color_table: np.ndarray | None = None
    image_channels: int = 3
    """Of the image that the target was marked in."""

    @classmethod
    def for_target(cls, frame: PreprocessedFrame, box: RotatedBox, config: FeatureConfig) -> FeatureExtractor:
        """Return the extractor that suits a target, from the frame in which it was marked."""
        table = load_table(config.color_table, config.color_channels)
        uses_table = frame.channels == 3 or config.gray_levels
        # A dim or hazy target's own edges must not count as faint.
        faint_edges = min(config.faint_edges, _edge_strength(frame, box))
        return cls(faint_edges, table if uses_table else None, frame.channels)

    @property
    def channels(self) -> int:
        """The number of features in a cell."""
        return HOG_CHANNELS + (0 if self.color_table is None else self.color_table.shape[1])

    def sees_color(self, frame: PreprocessedFrame) -> bool:
        """Return whether colour is used. It rests while a colour camera has turned gray, or the reverse."""
        return self.color_table is not None and frame.channels == self.image_channels

    def extract(
        self, frame: PreprocessedFrame, windows: Sequence[Window], grid: Grid
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Return features (windows, rows, columns, channels), each pixel's colour bin, and the pixels."""
        planes = frame.sample(windows, grid[0] * CELL, grid[1] * CELL)
        table = self.color_table if self.sees_color(frame) else None
        return *kernels.features(planes, self.faint_edges, table, self.channels), planes


def grid_for(box: RotatedBox, pixels: float) -> Grid:
    """Return a grid of about that many pixels and roughly the shape of the box."""
    stretch = min(max(box.height / box.width, 1 / _MAX_ELONGATION), _MAX_ELONGATION) ** 0.5
    side = pixels**0.5 / CELL
    return max(round(side * stretch), 2), max(round(side / stretch), 2)


def _edge_strength(frame: PreprocessedFrame, box: RotatedBox) -> float:
    """Return the RMS gradient in a box as fHOG measures it, at about the resolution of the filter."""
    rows, columns = grid_for(box, 40 * 40)
    planes = frame.sample([box.window()], rows * CELL, columns * CELL)[0]
    down, across = np.gradient(planes, axis=(1, 2))
    strongest_channel = (down**2 + across**2).max(axis=0)
    return 2 * float(np.sqrt(strongest_channel.mean()))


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
