"""Each optional package, with its oldest usable version and the reason for it."""

from __future__ import annotations

import importlib
import re
from dataclasses import dataclass
from types import ModuleType
from typing import Any

from .advice import install_command, installed_version


class ExtraUnavailableError(ValueError):
    """An optional package is missing, too old or broken. The message says which, and what to run."""


class ExtraAbsentError(ExtraUnavailableError):
    """An optional package is not installed at all."""


@dataclass(frozen=True)
class Extra:
    """A package that rosdep does not install, and that the plain node runs without."""

    title: str
    """What its makers call it."""
    distribution: str
    """What pip calls it."""
    module: str
    """What `import` calls it."""
    oldest: str
    """The oldest version that works."""

    @property
    def requirement(self) -> str:
        """The package and its usable versions, as pip takes them."""
        return f"{self.distribution}>={self.oldest}"

    def require(self, purpose: str, submodule: str = "") -> Any:
        """Import and return the package, or a submodule of it.

        Raise ExtraUnavailableError if it cannot be used. `purpose` is the subject of that error's
        sentence: "a serial connection" gives "a serial connection needs pyserial ...".
        """
        package, version = self._import(self.module, purpose), self.version()
        if version is None:
            raise ExtraUnavailableError(
                self._refusal(purpose, f"the module `{self.module}` here is something else")
            )
        if _release(version) < _release(self.oldest):
            raise ExtraUnavailableError(self._refusal(purpose, f"{version} is installed"))
        return self._import(f"{self.module}.{submodule}", purpose) if submodule else package

    def version(self) -> str | None:
        """Return the version of a package that loads, or None if it tells none."""
        package = importlib.import_module(self.module)
        return getattr(package, "__version__", None) or installed_version(self.distribution)

    def is_usable(self) -> bool:
        """Say whether the package is installed, is new enough and loads."""
        try:
            self.require("this")
        except ExtraUnavailableError:
            return False
        return True

    def _import(self, name: str, purpose: str) -> ModuleType:
        try:
            return importlib.import_module(name)
        except Exception as error:  # A binary that was built for another NumPy raises all kinds.
            if isinstance(error, ModuleNotFoundError) and error.name == self.module:
                raise ExtraAbsentError(self._refusal(purpose, "it is not installed")) from error
            raise ExtraUnavailableError(self._refusal(purpose, f"it does not load ({error})")) from error

    def _refusal(self, purpose: str, fault: str) -> str:
        need = f"{purpose} needs {self.title} {self.oldest} or later"
        return f"{need}, but {fault}. Run: {install_command(self.requirement)}"


def _release(version: str) -> tuple[int, ...]:
    """Return a version's first three numbers, with zeros for any that it lacks."""
    numbers = [int(number) for number in re.findall(r"\d+", version)]
    return tuple([*numbers, 0, 0, 0][:3])


PYAV = Extra("PyAV", "av", "av", oldest="16")  # The FFmpeg in 15 does not notice a lost H.265 picture.
"""In older ones, FFmpeg paints over an H.265 picture's missing reference and says nothing."""

ONNX_RUNTIME = Extra("ONNX Runtime", "onnxruntime", "onnxruntime", oldest="1.12")
"""This is the last release that accepts Ubuntu 22.04's NumPy."""

PYMAVLINK = Extra("pymavlink", "pymavlink", "pymavlink", oldest="2.4.42")
"""In older ones, VIDEO_STREAM_INFORMATION has no `encoding`."""

PYSERIAL = Extra("pyserial", "pyserial", "serial", oldest="3.0")
"""Older ones have no `write_timeout`."""

ROSBAGS = Extra("rosbags", "rosbags", "rosbags", oldest="0.11.9")
"""It also brings the zstd and LZ4 modules with which we salvage bags that were cut off."""

TRAX = Extra("TraX", "vot-trax", "trax", oldest="4.0.2")
"""This is the only release that we have run."""

RASTERIO = Extra("rasterio", "rasterio", "rasterio", oldest="1.2.10")
PYPROJ = Extra("pyproj", "pyproj", "pyproj", oldest="3.3")
"""These two are Ubuntu 22.04's."""

ONBOARD_EXTRAS = (PYAV, ONNX_RUNTIME, PYMAVLINK, PYSERIAL, ROSBAGS)
"""What the container and the manual's command install. The others are large, or may need compiling on ARM."""

EXTRAS = (*ONBOARD_EXTRAS, TRAX, RASTERIO, PYPROJ)
