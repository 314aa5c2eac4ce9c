"""The tracked boxes as an ImageMarker, for a viewer to draw over the camera's own video."""

from __future__ import annotations

from itertools import pairwise

from geometry_msgs.msg import Point
from rclpy.duration import Duration
from rclpy.node import Node
from std_msgs.msg import ColorRGBA, Header
from visualization_msgs.msg import ImageMarker

from ..drawing.annotations import OTHER_COLOUR, TRACKED_COLOUR
from ..drawing.targets import targets_of
from ..pipeline.reports import Overview
from ..tracking import Box

_LIFETIME = 0.5
"""Seconds, so that a box does not outlive a dead node."""


class Marker:
    """Publishes `~/marker`. One message has all the boxes, so each replaces the last."""

    def __init__(self, node: Node) -> None:
        self._publisher = node.create_publisher(ImageMarker, "~/marker", 1)
        self._selected, self._other = (
            ColorRGBA(r=red / 255, g=green / 255, b=blue / 255, a=1.0)
            for blue, green, red in (TRACKED_COLOUR, OTHER_COLOUR)
        )

    def publish(self, overview: Overview, header: Header) -> None:
        """Publish the outlines of the tracked targets, or take the marker away if there are none."""
        if not self._publisher.get_subscription_count():
            return
        marker = ImageMarker(header=header, ns="fucolot", type=ImageMarker.LINE_LIST, scale=2.0)
        marker.outline_color, marker.lifetime = self._selected, Duration(seconds=_LIFETIME).to_msg()
        for target in targets_of(overview):
            if target.box is not None and not target.lost:
                ends = _ends_of_sides(target.box)
                marker.points += ends
                marker.outline_colors += [self._selected if target.selected else self._other] * len(ends)
        marker.action = ImageMarker.ADD if marker.points else ImageMarker.REMOVE
        self._publisher.publish(marker)


def _ends_of_sides(box: Box) -> list[Point]:
    left, top, width, height = map(float, box)
    right, bottom = left + width, top + height
    corners = [(left, top), (right, top), (right, bottom), (left, bottom), (left, top)]
    return [Point(x=x, y=y) for side in pairwise(corners) for x, y in side]
