"""What `fucolot track` writes. Each output is a context that gives a function to call with every frame."""

from __future__ import annotations

import math
import os
import statistics
import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field
from itertools import pairwise
from pathlib import Path

import numpy as np

from ..drawing.annotations import draw_overlay
from ..drawing.targets import draw_targets, targets_of
from ..files.atomic import atomic_path
from ..interface.messages import Messages
from ..io.bags import require_rosbags
from ..io.bags.parts import BAG_SUFFIXES
from ..io.images.folder import IMAGE_SUFFIXES
from ..io.map_files import Waypoint, write_map
from ..io.recording import DEFAULT_FPS, Shot
from ..io.results import DROPPED, Position, Row, header_line
from ..io.video.files import VIDEO_SUFFIXES, VideoWriter
from ..pipeline.frame import format_stamp
from ..pipeline.reports import Overview, Report
from .inputs import Lens

STANDARD_OUTPUT = (Path("-"), Path("/dev/stdout"))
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


@dataclass(frozen=True)
class Outcome:
    """One frame of the recording, and what the pipeline said of it."""

    shot: Shot
    overview: Overview | None
    """None for a frame that could not be decoded."""
    targets: int = 1
    """How many targets the run follows."""
    is_repeat: bool = False
    """Whether the picture repeats the last one, and so has not been measured."""
    positions: dict[int, Position] = field(default_factory=dict)
    """Those of the targets that were located, by id."""

    @property
    def report(self) -> Report | None:
        """The report of the selected target, which is the first."""
        return self.overview.selected if self.overview else None

    @property
    def rows(self) -> list[Row]:
        """The frame's rows of the CSV, one for each target."""
        ids: list[int | None] = [None] if self.targets == 1 else [*range(1, self.targets + 1)]
        if self.overview is None:
            return [Row(self.shot.index, DROPPED, True, 0.0, None, target) for target in ids]
        return [
            Row(
                self.shot.index,
                each.state.name,
                each.target_lost,
                each.confidence,
                each.box,
                target,
                self.positions.get(each.target_id),
            )
            for each, target in zip(self.overview.targets, ids, strict=True)
        ]


Output = Callable[[Outcome], object]
"""Writes one frame's outcome."""


def check_distinct(outputs: Iterable[Path | None], inputs: Iterable[Path | None]) -> None:
    """Refuse outputs that would replace an input, or each other."""
    taken = {os.path.realpath(path): "an input" for path in inputs if path}
    for path in filter(None, outputs):
        if (name := os.path.realpath(path)) in taken:
            raise ValueError(f"{path} is also {taken[name]}, and would be overwritten: choose another name")
        taken[name] = "another output"


@contextmanager
def csv_output(path: Path, live: bool = False, located: bool = False) -> Iterator[Output]:
    """Write the result CSV to a file or to standard output. If `live`, each row goes out at once."""
    if path.name.lower().endswith((*BAG_SUFFIXES, *VIDEO_SUFFIXES, *IMAGE_SUFFIXES)):
        raise ValueError(
            f"{path}: --output writes a CSV or a map; for a video or a bag, use --video or --bag"
        )
    check_suffix(path, "a CSV", ".csv")
    with ExitStack() as stack:
        file = sys.stdout
        if path not in STANDARD_OUTPUT:
            is_stream = path.is_char_device() or path.is_fifo()
            draft = path if is_stream else stack.enter_context(atomic_path(path))
            file = stack.enter_context(draft.open("w", encoding="ascii", newline=""))
        started = False

        def write(outcome: Outcome) -> None:
            nonlocal started
            if not started:  # With the first row, so that a refused box prints nothing.
                file.write(header_line(outcome.targets > 1, located))
            file.writelines(row.format(format_stamp(outcome.shot.stamp), located) for row in outcome.rows)
            started = True
            if live:
                file.flush()

        yield write


@contextmanager
def map_output(path: Path) -> Iterator[Output]:
    """Write the targets' paths, in the format of the name's suffix."""
    with write_map(path) as path_of:

        def write(outcome: Outcome) -> None:
            for report in outcome.overview.targets if outcome.overview else ():
                target, position = (
                    path_of(report.target_id, report.label),
                    outcome.positions.get(report.target_id),
                )
                target.was_lost |= report.target_lost
                if position and not math.isnan(position.latitude):
                    target.add(Waypoint(outcome.shot.stamp, *position[4:]))

        yield write


def frame_rate(shots: Iterable[Shot]) -> float:
    """Return the usual rate of a few shots, by their stamps, or else by their times of recording."""
    sample = [(shot.stamp, shot.time) for shot in shots]
    stamps, times = [stamp for stamp, _ in sample], [time for _, time in sample]
    for clock in (stamps, times):  # Stamps jitter less, but a camera may leave them at zero.
        gaps = [later - earlier for earlier, later in pairwise(clock)]
        if gaps and (gap := statistics.median(gaps)) >= 1e6:
            return max(1e9 / gap, 0.01)
    return DEFAULT_FPS


@contextmanager
def video_output(path: Path, fps: float) -> Iterator[Output]:
    """Write a video of the frames, with the boxes and the state drawn on them."""
    with VideoWriter(path, fps) as writer:
        last: np.ndarray | None = None
        dropped = 0  # A dropped frame still takes its place, so that the video's frames are the CSV's rows.

        def write(outcome: Outcome) -> None:
            nonlocal last, dropped
            report = outcome.report
            if report is None or report.pixels is None:
                dropped += 1
            else:
                last = report.pixels
            if last is None:
                return
            for _ in range(dropped):
                writer.write(draw_overlay(last, None, DROPPED))
            dropped = 0
            if outcome.overview and report is not None and report.pixels is not None:
                caption = f"#{outcome.shot.index}  {report.label}".strip()
                box = report.sighting.box if report.sighting else None
                image = draw_overlay(last, box, report.state.name, report.confidence, caption)
                draw_targets(image, targets_of(outcome.overview))
                writer.write(image)

        yield write


def check_lens(lens: Lens, outcome: Outcome) -> None:
    """Warn if the calibration would give the target no bearing."""
    if outcome.report and (seen := outcome.report.sighting):
        lens.ray(outcome.shot, seen.width, seen.height, seen.centre)


@contextmanager
def bag_output(path: Path, node: str, lens: Lens) -> Iterator[Output]:
    """Write a bag of the topics that a node of this name would have published."""
    check_suffix(path, "a ROS 2 bag", ".mcap", ".db3")
    require_rosbags()
    from ..io.bags.writer import write_bag  # Only bags need rosbags.

    with write_bag(path) as bag:
        messages = Messages(bag.typestore.types.__getitem__)

        def write(outcome: Outcome) -> None:
            if (overview := outcome.overview) is None:
                return
            report, time = overview.selected, outcome.shot.time
            header = messages.header(report)
            detection = messages.detection(report, header)
            bag.write(f"{node}/target_lost", time, messages.target_lost(report), is_flag=True)
            bag.write(f"{node}/status", time, messages.status(report, header))
            bag.write(f"{node}/detections", time, messages.detections(overview, header))
            if overview.others:
                bag.write(f"{node}/targets", time, messages.targets(overview, header))
            if outcome.is_repeat or detection is None or (seen := report.sighting) is None:
                return
            bag.write(f"{node}/detection", time, detection)
            if ray := lens.ray(outcome.shot, seen.width, seen.height, seen.centre):
                bag.write(f"{node}/bearing", time, messages.bearing(ray, header))

        yield write


def check_suffix(path: Path, content: str, *fitting: str) -> None:
    """Refuse a name for `content` that ends like a known format, other than the `fitting` ones."""
    if path.name.lower().endswith(_FORMATS) and path.suffix.lower() not in fitting:
        advice = f"end it in {fitting[0]}" if fitting else "leave that out"
        raise ValueError(f"{path}: this would be {content}, not what {path.suffix} promises: {advice}")
