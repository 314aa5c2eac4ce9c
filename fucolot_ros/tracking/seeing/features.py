"""fHOG and colour-name features (section 4.1)."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..boxes import Pose, Window
from ..config import FeatureConfig
from . import color_names, kernels
from .fourier import Grid
from .kernels import CELL, HOG_CHANNELS
from .picture import Picture

_MAX_ELONGATION = 4.0


@dataclass(frozen=True)
class Features:
    """Describes windows of an image. Without a colour table it gives fHOG alone."""

    faint: float = 0.0
    table: np.ndarray | None = None
    planes: int = 3
    """Channels of the image that the target was marked in."""

    @classmethod
    def for_target(cls, picture: Picture, pose: Pose, config: FeatureConfig) -> Features:
        table = color_names.load_table(config.color_table, config.color_channels)
        colored = picture.planes == 3 or config.gray_levels
        # A dim or hazy target's own edges must not count as faint.
        return cls(
            min(config.faint_edges, _edge_strength(picture, pose)), table if colored else None, picture.planes
        )

    def __deepcopy__(self, memo: object) -> Features:
        return self  # It never changes, and the table is large.

    @property
    def channels(self) -> int:
        return HOG_CHANNELS + (0 if self.table is None else self.table.shape[1])

    def sees_color(self, picture: Picture) -> bool:
        """False also when a colour camera has turned gray: what was learned of colour then rests."""
        return self.table is not None and picture.planes == self.planes

    def describe(
        self, picture: Picture, windows: Sequence[Window], grid: Grid
    ) -> tuple[np.ndarray, np.ndarray]:
        """Return features (windows, rows, columns, channels), and the colour bin of each pixel."""
        planes = picture.sample(windows, grid[0] * CELL, grid[1] * CELL)
        cells, bins = kernels.fhog(planes, self.faint, self.channels), kernels.color_bins(planes)
        if self.table is not None and self.sees_color(picture):
            kernels.fill_color_features(bins, self.table, cells)
        else:
            cells[..., HOG_CHANNELS:] = 0
        return cells, bins


def centred(cells: np.ndarray) -> np.ndarray:
    """Return features (..., rows, columns, channels) less each channel's mean."""
    *_, rows, columns, _ = cells.shape
    means = np.einsum("...ijk->...k", cells) / (rows * columns)
    return cells - means[..., None, None, :]


def grid_for(pose: Pose, pixels: float) -> Grid:
    """Return a grid of about that many pixels and roughly the shape of the box."""
    stretch = min(max(pose.height / pose.width, 1 / _MAX_ELONGATION), _MAX_ELONGATION) ** 0.5
    side = pixels**0.5 / CELL
    return max(round(side * stretch), 2), max(round(side / stretch), 2)


def _edge_strength(picture: Picture, pose: Pose) -> float:
    """Return the RMS gradient in a box as fHOG measures it, at about the resolution of the filter."""
    rows, columns = grid_for(pose, 40 * 40)
    planes = picture.sample([pose.window()], rows * CELL, columns * CELL)[0]
    down, across = np.gradient(planes, axis=(1, 2))
    return 2 * float(np.sqrt((down**2 + across**2).max(axis=0).mean()))
