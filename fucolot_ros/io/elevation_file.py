"""An elevation file, of which only the parts under a ray are read, and the geoid. Neither uses a network."""

from __future__ import annotations

import math
import warnings
from collections.abc import Callable
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np
from scipy.ndimage import map_coordinates

from ..extras import PYPROJ, RASTERIO
from ..geometry.geodesy import LocalMap
from ..geometry.refusal import NoPosition
from ..geometry.terrain import SPAN

MAX_BLOCK_BYTES = 32 << 20
_GDAL_CACHE_BYTES = 4 << 20
"""Its default is a twentieth of the machine's memory."""
_WINDOWS_KEPT = 16
_FINEST = 0.5
"""Metres. Finer cells are averaged, because they would cost time and add nothing."""
_LOWEST, _HIGHEST = -500.0, 9000.0
"""Metres. Beyond these, a number marks a void that the file does not declare."""
_METRES = dict.fromkeys(("m", "metre", "metres", "meter", "meters"), 1.0)
_UNITS = _METRES | dict.fromkeys(("ft", "foot", "feet", "us survey foot", "us-ft", "ftus"), 0.3048)
_GEOID_FILES = ("us_nga_egm96_15.tif", "egm96_15.gtx")


class ElevationFile:
    """A GeoTIFF or an SRTM tile as a `HeightGrid`. A ValueError says why a file cannot serve."""

    def __init__(self, name: str | Path) -> None:
        self._rasterio = RASTERIO.require("a terrain file")
        pyproj, path = _offline_pyproj("a terrain file"), Path(name).expanduser().absolute()
        if not path.is_file():
            raise ValueError(f"the terrain {name} is not a file on this machine")
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore", self._rasterio.errors.NotGeoreferencedWarning)
                # GDAL's other formats can refer to a server.
                driver = "SRTMHGT" if path.suffix.lower() == ".hgt" else "GTiff"
                self._file = file = self._rasterio.open(path, driver=driver)
        except (self._rasterio.errors.RasterioError, OSError):  # Before 1.4, a failed read is the second.
            raise ValueError(
                f"{name} is neither a whole GeoTIFF, nor an SRTM tile with its own name, such as N46E014.hgt"
            ) from None
        try:
            _check_layout(file)
            crs = pyproj.CRS.from_wkt(file.crs.to_wkt())
            unit = _height_unit(file, crs)
            self._projection = pyproj.Transformer.from_crs("EPSG:4326", crs, always_xy=True)
            self._step = max(int(_FINEST / self._cell_size()), 1)
        except (ValueError, ArithmeticError, pyproj.exceptions.ProjError) as error:
            raise ValueError(f"{name} cannot serve as terrain: {error}") from None
        self._scale, self._offset = file.scales[0] * unit, file.offsets[0] * unit
        self._to_cell = tuple(~file.transform)[:6]
        self._middle = (file.bounds.left + file.bounds.right) / 2 if crs.is_geographic else None
        self.shape = file.height // self._step, file.width // self._step
        self._window = lru_cache(_WINDOWS_KEPT)(self._read_window)

    def cell(self, latitude: float, longitude: float) -> np.ndarray:
        """Return the row and column of a place. GDAL counts from a cell's corner, and we from its centre."""
        x, y = self._projection.transform(longitude, latitude)
        if not math.isfinite(x + y):
            raise NoPosition("the aircraft is far outside the terrain file")
        if self._middle is not None:  # Longitudes may run to 360.
            x = self._middle + math.remainder(x - self._middle, 360)
        a, b, c, d, e, f = self._to_cell
        return np.array([(d * x + e * y + f) / self._step - 0.5, (a * x + b * y + c) / self._step - 0.5])

    def heights(self, cells: np.ndarray) -> np.ndarray:
        """Return the heights between the four nearest cells: NaN beside a void, and outside the file."""
        row, column = (max(int(least // SPAN), 0) * SPAN for least in cells.min(axis=1).tolist())
        if row >= self.shape[0] or column >= self.shape[1]:
            return np.full(cells.shape[1], np.nan)
        return map_coordinates(self._window(row, column), cells - [[row], [column]], float, 1, cval=np.nan)

    def _read_window(self, row: int, column: int) -> np.ndarray:
        """Windows overlap by half, so that any span lies within one."""
        rows, columns = min(2 * SPAN + 1, self.shape[0] - row), min(2 * SPAN + 1, self.shape[1] - column)
        window = self._rasterio.windows.Window(*(self._step * each for each in (column, row, columns, rows)))
        try:
            with self._rasterio.Env(GDAL_CACHEMAX=_GDAL_CACHE_BYTES):
                stored = self._file.read(
                    1,
                    window=window,
                    out_shape=(rows, columns),
                    resampling=self._rasterio.enums.Resampling.average,
                    masked=True,
                )
        except (self._rasterio.errors.RasterioError, OSError):
            raise NoPosition("the terrain file is cut off or damaged") from None
        heights = stored.astype(float).filled(np.nan) * self._scale + self._offset
        return np.where((heights > _LOWEST) & (heights < _HIGHEST), heights, np.nan).astype(np.float32)

    def _cell_size(self) -> float:
        row, column = self._file.height // 2, self._file.width // 2
        here, below = (
            self._projection.transform(*self._file.xy(each, column), direction="INVERSE")[::-1]
            for each in (row, row + 1)
        )
        if not (np.isfinite([here, below]).all() and abs(here[0]) <= 90):
            raise ValueError("its coordinates do not fit its projection")
        return math.hypot(*LocalMap(*here).to_metres(*below))


def _check_layout(file: Any) -> None:
    if not file.crs or file.transform.is_identity:
        raise ValueError("it does not say where on the Earth it lies")
    if file.count > 2 or file.dtypes[0] == "uint8":
        raise ValueError("it holds a picture, not heights")
    if math.prod(file.block_shapes[0]) * np.dtype(file.dtypes[0]).itemsize > MAX_BLOCK_BYTES:
        raise ValueError(
            f"its blocks are over the limit of {MAX_BLOCK_BYTES >> 20} MB: use gdal_translate -of COG"
        )


def _height_unit(file: Any, crs: Any) -> float:
    """Return the metres in one. Where the map is in feet, heights are found in either."""
    if len(crs.axis_info) > 2:
        return crs.axis_info[2].unit_conversion_factor
    in_metres = crs.is_geographic or crs.axis_info[0].unit_conversion_factor == 1
    if (unit := (file.units[0] or "m" * in_metres).lower()) not in _UNITS:
        raise ValueError("the unit of its heights is unknown: state it with gdal_edit.py -units m, or ft")
    return _UNITS[unit]


def sea_level() -> Callable[[float, float], float]:
    """Return a function of latitude and longitude: the height of EGM96's sea level above the ellipsoid.

    It gives NaN without pyproj and the geoid's grid, which Debian's and Ubuntu's proj-data has.
    """
    if PYPROJ.is_usable():
        pyproj = _offline_pyproj("the geoid")
        folders = pyproj.datadir.get_data_dir(), pyproj.datadir.get_user_data_dir(), "/usr/share/proj"
        for grid in filter(Path.is_file, (Path(folder, name) for folder in folders for name in _GEOID_FILES)):
            shift = pyproj.Transformer.from_pipeline(f'+proj=vgridshift +grids="{grid}" +multiplier=1')
            return lambda latitude, longitude: shift.transform(longitude, latitude, 0.0)[2]
    return lambda latitude, longitude: math.nan


def _offline_pyproj(purpose: str) -> Any:
    pyproj = PYPROJ.require(purpose)
    pyproj.network.set_network_enabled(False)
    return pyproj
