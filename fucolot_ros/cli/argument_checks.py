"""Checks of options that several commands share: a number's range, and an output's suffix."""

from __future__ import annotations

import argparse
import math
from collections.abc import Callable
from pathlib import Path
from typing import Any

from ..io.bags.parts import BAG_SUFFIXES
from ..io.images.folder import IMAGE_SUFFIXES
from ..io.video.files import VIDEO_SUFFIXES

_FORMATS = (
    *BAG_SUFFIXES,
    *IMAGE_SUFFIXES,
    *VIDEO_SUFFIXES,
    *(".webm", ".mpg", ".mpeg", ".ts", ".h264", ".h265", ".gif", ".svg", ".eps", ".pdf", ".html", ".htm"),
    *(".csv", ".tsv", ".json", ".jsonl", ".ndjson", ".yaml", ".yml", ".toml", ".xml", ".srt"),
    *(".geojson", ".kml", ".kmz", ".gpx", ".gml", ".gpkg", ".shp", ".ulg", ".tlog"),
    *(".xls", ".xlsx", ".ods", ".docx", ".parquet", ".feather", ".arrow", ".db", ".sqlite", ".sqlite3"),
    *(".npy", ".npz", ".mat", ".h5", ".hdf5", ".pkl", ".pickle", ".pt", ".pth", ".onnx"),
    *(".gz", ".tgz", ".bz2", ".xz", ".zst", ".zstd", ".lz4", ".zip", ".7z", ".tar"),
)
"""Any other suffix, such as .txt, .out or .v2, promises nothing."""


def number(kind: type, low: float, high: float = math.inf) -> Callable[[str], Any]:
    """Return an argparse type for a finite number in a range."""

    def parse(text: str) -> Any:
        try:
            if math.isfinite(float(text)) and low <= (value := kind(text)) <= high:
                return value
        except (ValueError, ArithmeticError):
            pass
        span = f"of {low:g} or more" if high == math.inf else f"from {low:g} to {high:g}"
        noun = "whole number" if kind is int else "number"
        raise argparse.ArgumentTypeError(f"{text!r} is not a {noun} {span}")

    return parse


def check_suffix(path: Path, content: str, *fitting: str) -> None:
    """Refuse a name for `content` that ends like a known format, other than the `fitting` ones."""
    if path.name.lower().endswith(_FORMATS) and path.suffix.lower() not in fitting:
        advice = f"end it in {fitting[0]}" if fitting else "leave that out"
        raise ValueError(f"{path}: this would be {content}, not what {path.suffix} promises: {advice}")
