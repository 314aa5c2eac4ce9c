"""An output's name must not promise another format than the one that is written."""

from __future__ import annotations

from pathlib import Path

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


def check_suffix(path: Path, content: str, *fitting: str) -> None:
    """Refuse a name for `content` that ends like a known format, other than the `fitting` ones."""
    if path.name.lower().endswith(_FORMATS) and path.suffix.lower() not in fitting:
        advice = f"end it in {fitting[0]}" if fitting else "leave that out"
        raise ValueError(f"{path}: this would be {content}, not what {path.suffix} promises: {advice}")
