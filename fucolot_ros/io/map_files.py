"""The targets' paths as GeoJSON, KML or GPX. Properties may be added, but never changed or removed."""

from __future__ import annotations

import json
import math
import re
import struct
import tempfile
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from pathlib import Path
from typing import IO, NamedTuple
from xml.sax.saxutils import escape

from ..files.atomic import atomic_path
from ..pipeline.frame import format_stamp
from .elevation_file import sea_level

FORMAT = 1
_LONGEST_GAP = 2 * 10**9
"""Nanoseconds without a position that a line may bridge."""
_FIRST_DATE = 10**9 * 10**9
"""In 2001. An earlier stamp counts from a boot or from a video's start."""
_RECORD = struct.Struct("<q4d")
_NOT_TEXT = re.compile("[\0-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff]")
"""XML has no way to write these."""
_XML = '<?xml version="1.0" encoding="UTF-8"?>\n'


class Waypoint(NamedTuple):
    """A target in one image. Its altitude is above the ellipsoid, or NaN, and its error is in metres."""

    stamp: int
    latitude: float
    longitude: float
    altitude: float
    error: float

    @property
    def time(self) -> str | None:
        """The stamp in UTC, if it is a date."""
        moment = datetime(1970, 1, 1) + timedelta(microseconds=self.stamp // 1000)
        return moment.isoformat(timespec="milliseconds") + "Z" if self.stamp >= _FIRST_DATE else None


@dataclass
class Leg:
    """An unbroken part of a path. Its points wait in a file, so that a long flight takes no more memory."""

    spool: IO[bytes]
    start: int
    last: Waypoint
    count: int = 0

    def __iter__(self) -> Iterator[Waypoint]:
        self.spool.seek(self.start)
        return (Waypoint(*_RECORD.unpack(self.spool.read(_RECORD.size))) for _ in range(self.count))

    def continues_to(self, point: Waypoint) -> bool:
        """Return whether a line may join its end to a point, and both can be written in one way."""
        last = self.last
        alike = (bool(last.time), math.isnan(last.altitude)) == (bool(point.time), math.isnan(point.altitude))
        near = 0 < point.stamp - last.stamp <= _LONGEST_GAP and abs(point.longitude - last.longitude) < 180
        return alike and near


@dataclass
class TargetPath:
    """Where one target has been."""

    target: int
    label: str
    spool: IO[bytes]
    legs: list[Leg] = field(default_factory=list)
    was_lost: bool = True

    @property
    def name(self) -> str:
        """What a map shows."""
        return self.label or f"target {self.target}"

    def add(self, point: Waypoint) -> None:
        """Go on to a point, or begin anew there."""
        if self.was_lost or not self.legs[-1].continues_to(point):
            self.legs.append(Leg(self.spool, self.spool.tell(), point))
        self.spool.write(_RECORD.pack(*point))
        self.legs[-1].last, self.was_lost = point, False
        self.legs[-1].count += 1


@contextmanager
def write_map(path: Path) -> Iterator[Callable[[int, str], TargetPath]]:
    """Yield a function that gives the path of a target's id and label. The file is written at the end."""
    with ExitStack() as stack:
        draft = stack.enter_context(atomic_path(path))
        paths: dict[int, TargetPath] = {}

        def path_of(target: int, label: str) -> TargetPath:
            if target not in paths:
                spool = stack.enter_context(tempfile.TemporaryFile(dir=draft.parent))
                paths[target] = TargetPath(target, _NOT_TEXT.sub("\ufffd", label), spool)
            return paths[target]

        yield path_of
        with draft.open("w", encoding="utf-8", newline="") as file:
            file.writelines(_WRITERS[path.suffix.lower()]([each for each in paths.values() if each.legs]))


def _geojson(paths: list[TargetPath]) -> Iterator[str]:
    """RFC 7946: longitude, latitude, and the height above the ellipsoid."""

    def position(point: Waypoint) -> str:
        return f"[{_coordinates(point, ',')}]"

    def opening(path: TargetPath, kind: str) -> str:
        known = {"name": path.name, "target": path.target, "label": path.label, "kind": kind}
        return '\n{"type":"Feature","properties":' + json.dumps(known, separators=(",", ":"))[:-1]

    yield f'{{"type":"FeatureCollection","fucolot_format":{FORMAT},"features":['
    for path in paths:
        for leg in path.legs:
            yield opening(path, "path") + ',"stamps":['
            yield from _joined(",", (format_stamp(each.stamp) for each in leg))
            if leg.last.time:
                yield '],"times":['
                yield from _joined(",", (f'"{each.time}"' for each in leg))
            yield '],"errors":['
            yield from _joined(",", (f"{each.error:.2f}" for each in leg))
            if leg.count == 1:
                yield f']}},"geometry":{{"type":"Point","coordinates":{position(leg.last)}}}}},'
            else:
                yield ']},"geometry":{"type":"LineString","coordinates":['
                yield from _joined(",", map(position, leg))
                yield "]}},"
        last = path.legs[-1].last
        yield opening(path, "last seen")
        yield f',"stamp":{format_stamp(last.stamp)},"time":{json.dumps(last.time)}'
        yield f',"error":{last.error:.2f}}},"geometry":{{"type":"Point","coordinates":{position(last)}}}}}'
        yield "," * (path is not paths[-1])
    yield "\n]}\n"


def _kml(paths: list[TargetPath]) -> Iterator[str]:
    """KML 2.2: longitude, latitude, and the height above sea level. A viewer lays it on its own ground."""
    geoid = sea_level()

    def data(name: str, values: Iterable[object]) -> Iterator[str]:
        yield f'<Data name="{name}"><value>'
        yield from _joined(" ", (escape(str(each)) for each in values))
        yield "</value></Data>"

    def placemark(path: TargetPath, kind: str, points: Leg | list[Waypoint]) -> Iterator[str]:
        """A label never goes in a description, which viewers take for HTML."""
        first, plural = next(iter(points)), "s" * (kind == "path")
        yield f"<Placemark><name>{escape(path.name)}</name>"
        if first.time and not plural:
            yield f"<TimeStamp><when>{first.time}</when></TimeStamp>"
        yield "<ExtendedData>"
        for name, value in (("target", path.target), ("label", path.label), ("kind", kind)):
            yield from data(name, [value])
        yield from data(f"stamp{plural}", (format_stamp(each.stamp) for each in points))
        yield from data(f"error{plural}", (f"{each.error:.2f}" for each in points))
        yield "</ExtendedData>\n"
        if first.time and plural:
            yield "<gx:Track>\n"
            yield from (f"<when>{each.time}</when>\n" for each in points)
            yield from (f"<gx:coord>{_coordinates(each, ' ', geoid)}</gx:coord>\n" for each in points)
            yield "</gx:Track>"
        else:
            shape = "LineString" if isinstance(points, Leg) and points.count > 1 else "Point"
            yield f"<{shape}><coordinates>"
            yield from _joined("\n", (_coordinates(each, ",", geoid) for each in points))
            yield f"</coordinates></{shape}>"
        yield "</Placemark>\n"

    yield _XML + '<kml xmlns="http://www.opengis.net/kml/2.2" xmlns:gx="http://www.google.com/kml/ext/2.2">\n'
    yield f"<Document><name>targets</name><ExtendedData>{''.join(data('fucolot_format', [FORMAT]))}"
    yield "</ExtendedData>\n"
    for path in paths:
        for leg in path.legs:
            yield from placemark(path, "path", leg)
        yield from placemark(path, "last seen", [path.legs[-1].last])
    yield "</Document></kml>\n"


def _gpx(paths: list[TargetPath]) -> Iterator[str]:
    """GPX 1.1: named coordinates, and the height above sea level. Its schema sets the order of the tags."""
    geoid = sea_level()

    def point(tag: str, each: Waypoint, details: str = "") -> str:
        longitude, latitude, *height = _coordinates(each, " ", geoid).split()
        text = f"<ele>{height[0]}</ele>" if height else ""
        text += f"<time>{each.time}</time>" if each.time else ""
        ours = f"<fucolot:stamp>{format_stamp(each.stamp)}</fucolot:stamp>"
        ours += f"<fucolot:error>{each.error:.2f}</fucolot:error>"
        text += f"{details}<extensions>{ours}</extensions>"
        return f'<{tag} lat="{latitude}" lon="{longitude}">{text}</{tag}>\n'

    yield _XML + '<gpx version="1.1" creator="fucolot" xmlns="http://www.topografix.com/GPX/1/1" '
    yield f'xmlns:fucolot="urn:fucolot:map:{FORMAT}">\n'
    for path in paths:
        yield point("wpt", path.legs[-1].last, f"<name>{escape(path.name)}</name><type>last seen</type>")
    for path in paths:
        yield f"<trk><name>{escape(path.name)}</name><number>{path.target}</number>\n"
        for leg in path.legs:
            yield "<trkseg>\n"
            yield from (point("trkpt", each) for each in leg)
            yield "</trkseg>\n"
        yield "</trk>\n"
    yield "</gpx>\n"


def _coordinates(
    point: Waypoint, separator: str, datum: Callable[[float, float], float] | None = None
) -> str:
    """Return the longitude, the latitude, and if it is known the height above the ellipsoid or a `datum`."""
    height = point.altitude - (datum(point.latitude, point.longitude) if datum else 0.0)
    place = f"{point.longitude:.7f}{separator}{point.latitude:.7f}"
    return f"{place}{separator}{height:.2f}" if math.isfinite(height) else place


def _joined(separator: str, texts: Iterable[str]) -> Iterator[str]:
    return (separator * bool(index) + text for index, text in enumerate(texts))


_WRITERS = {".geojson": _geojson, ".kml": _kml, ".gpx": _gpx}
MAP_SUFFIXES = tuple(_WRITERS)
