"""Where a ray meets the ground, which is either level or a grid of heights."""

from __future__ import annotations

import math
from collections.abc import Callable, Hashable
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple, Protocol

import numpy as np

from .geodesy import EARTH_RADIUS
from .geolocation_config import GeolocationConfig
from .refusal import NoPosition

SPAN = 128
"""The most cells, along either axis, between the places that a grid is asked for at once."""
_STRETCH, _LONGEST_RAY = 500.0, 10_000.0
"""A ray is followed in stretches of so many metres, which are straight on any map, up to this length."""
_STEPS, _FINE_STEPS = np.linspace(0, 1, 2 * SPAN + 1), np.linspace(0, 1, 17)
_DEVIATIONS = 2.0
"""The ground counts as near a ray within so many standard deviations of the ray's height."""
_LEAST_DOUBT = 0.1
_AROUND = np.array([[1.0, -1.0, 0.0, 0.0], [0.0, 0.0, 1.0, -1.0]])


class GroundHit(NamedTuple):
    """The ground at the end of a unit ray."""

    distance: float
    height: float
    """The ground's z."""
    slope: np.ndarray
    """The ground's rise in a metre east, and in a metre north."""
    closing: float
    """The height above the ground that the ray loses in a metre, as it nears its end."""
    height_error: float
    """The standard deviation of the camera's height above that ground."""


class Terrain(Protocol):
    """The ground, in a local east-north-up frame."""

    def meet(self, start: np.ndarray, ray: np.ndarray, config: GeolocationConfig) -> GroundHit:
        """Return where a unit ray that points below the horizon ends, or raise NoPosition."""


@dataclass(frozen=True)
class LevelGround:
    """A plane, whose z is `height`."""

    height: float

    def meet(self, start: np.ndarray, ray: np.ndarray, config: GeolocationConfig) -> GroundHit:
        """See `Terrain`."""
        _require_above(start[2] - self.height)
        distance = (start[2] - self.height) / -ray[2]
        return GroundHit(distance, self.height, np.zeros(2), -ray[2], config.error.height)


class HeightGrid(Hashable, Protocol):
    """Heights in metres above any datum, in rows and columns."""

    shape: tuple[int, int]

    def cell(self, latitude: float, longitude: float) -> np.ndarray:
        """Return the row and column of a place. They are whole numbers where a height is stored."""

    def heights(self, cells: np.ndarray) -> np.ndarray:
        """Return the height at each column of `cells`: NaN in a void, and outside the grid."""


class GridTerrain:
    """A grid whose height at `origin`, a latitude and longitude, is a z of `origin_height`.

    That cancels the grid's datum and the aircraft's, which differ by tens of metres. `to_degrees` gives the
    latitude and longitude of an east and a north.
    """

    def __init__(
        self,
        grid: HeightGrid,
        to_degrees: Callable[[float, float], tuple[float, float]],
        origin: tuple[float, float],
        origin_height: float,
    ) -> None:
        self._grid, self._to_degrees = grid, to_degrees
        self._datum = origin_height - _height_at(grid, *origin)
        if math.isnan(self._datum):
            raise NoPosition(
                "the terrain file has no height at the take-off point, {:.5f}, {:.5f}".format(*origin)
            )

    def meet(self, start: np.ndarray, ray: np.ndarray, config: GeolocationConfig) -> GroundHit:
        """See `Terrain`. The ray's rate of closing is taken over all the ground that it may have hit."""
        # The file errs at the origin as well as at the target.
        height_error = math.hypot(config.error.height, math.sqrt(2) * config.error.terrain)
        east, north, _ = start.tolist()
        first = self._cell(east, north)
        per_metre = (np.array([self._cell(east + 1, north), self._cell(east, north + 1)]) - first).T
        profile = self._march(start, ray, first, per_metre @ ray[:2], height_error, config.error.attitude)
        distances, clearances, doubts = profile[:3]
        near, nearest = _first_zero(distances, clearances - _DEVIATIONS * doubts)
        _, farthest = _first_zero(distances, clearances + _DEVIATIONS * doubts)
        if (clearances[near:] - np.minimum.accumulate(clearances[near:]) > doubts[near:]).any():
            raise NoPosition("the line of sight grazes a ridge, so the target may be on it or behind it")

        below, distance = _first_zero(distances, clearances)
        fine = (
            profile[:, below - 1, None] + (profile[:, below] - profile[:, below - 1])[:, None] * _FINE_STEPS
        )
        reach = min(doubts[below], SPAN / 4 / abs(per_metre).max())
        cells = np.concatenate([fine[3:], fine[3:, -1:] + reach * per_metre @ _AROUND], 1)
        heights = self._grid.heights(cells)
        self._require_known(cells, heights)
        fine_clearances = self._heights_of_ray(start, ray, fine[0]) - heights[:-4]
        if fine_clearances[-1] <= 0:
            _, distance = _first_zero(fine[0], fine_clearances)

        closing = _DEVIATIONS * doubts[below] / max(distance - nearest, farthest - distance)
        if closing < math.sin(math.radians(config.min_depression / 2)):
            raise NoPosition("the line of sight grazes the ground, which falls away from the camera")
        height = np.interp(distance, fine[0], heights[:-4]) + self._datum
        return GroundHit(distance, height, _AROUND @ heights[-4:] / (2 * reach), closing, height_error)

    def _march(
        self,
        start: np.ndarray,
        ray: np.ndarray,
        first: np.ndarray,
        pace: np.ndarray,
        metres: float,
        degrees: float,
    ) -> np.ndarray:
        """Follow a ray from the cell `first`, at `pace` cells a metre, until it is surely under the ground.

        Return five rows: the distance, the clearance, its standard deviation from errors of so many `metres`
        and `degrees`, and the grid's row and column.
        """
        length = _STRETCH / max(_STRETCH * abs(pace).max() / (SPAN - 2), 1.0)
        stretches, begin = [], 0.0
        while begin < _LONGEST_RAY:
            last = self._cell(*(start + (begin + length) * ray)[:2].tolist())
            cells, distances = first[:, None] + (last - first)[:, None] * _STEPS, begin + length * _STEPS
            clearances = self._heights_of_ray(start, ray, distances) - self._grid.heights(cells)
            if not begin:
                _require_above(clearances[0])
            doubts = np.hypot(max(metres, _LEAST_DOUBT), distances * math.radians(degrees))
            stretches.append(np.array([distances, clearances, doubts, *cells]))
            goes_on = clearances > -_DEVIATIONS * doubts
            if not goes_on[end := goes_on.argmin()]:
                self._require_known(cells[:, end:], clearances[end : end + 1])
                return np.concatenate([*stretches[:-1], stretches[-1][:, : end + 1]], 1)
            first, begin = last, begin + length
        raise NoPosition(f"the line of sight does not clearly meet the ground in {_LONGEST_RAY / 1e3:g} km")

    def _cell(self, east: float, north: float) -> np.ndarray:
        return self._grid.cell(*self._to_degrees(east, north))

    def _heights_of_ray(self, start: np.ndarray, ray: np.ndarray, distances: np.ndarray) -> np.ndarray:
        """Return them above the grid's datum, which curves away."""
        curvature = (1 - ray[2] ** 2) / (2 * EARTH_RADIUS)
        return start[2] - self._datum + distances * (ray[2] + curvature * distances)

    def _require_known(self, cells: np.ndarray, values: np.ndarray) -> None:
        if (unknown := np.isnan(values)).any():
            cell = cells[:, unknown.argmax()]
            inside = (cell >= 0).all() and (cell <= np.subtract(self._grid.shape, 1)).all()
            raise NoPosition(
                f"the line of sight {'meets a void in' if inside else 'leaves'} the terrain file"
            )


@lru_cache(1)
def _height_at(grid: HeightGrid, latitude: float, longitude: float) -> float:
    return grid.heights(grid.cell(latitude, longitude)[:, None]).item()


def _require_above(clearance: float) -> None:
    if clearance <= 0:
        raise NoPosition(f"the camera is {-clearance:.1f} m below the ground: check the ground's height")


def _first_zero(distances: np.ndarray, values: np.ndarray) -> tuple[int, float]:
    """Return the index of the first value that is not positive, and the distance at which they cross zero."""
    index = int((values <= 0).argmax())
    if not index:
        return 0, float(distances[0])
    share = values[index - 1] / (values[index - 1] - values[index])
    return index, float(distances[index - 1] + share * (distances[index] - distances[index - 1]))
