"""The held boxes as an ImageMarker, for a viewer to draw over the camera's own video."""

from __future__ import annotations

from geometry_msgs.msg import Point
from rclpy.duration import Duration
from rclpy.node import Node
from std_msgs.msg import ColorRGBA, Header
from visualization_msgs.msg import ImageMarker

from ..drawing.annotations import OTHER_COLOUR, TRACKED_COLOUR
from ..pipeline.reports import Overview

_LIFETIME = 0.5
"""Seconds, so that a box does not outlive a dead node."""


class Marker:
    """One message has all the boxes, so each replaces the last."""

    def __init__(self, node: Node) -> None:
        self._publisher = node.create_publisher(ImageMarker, "~/marker", 1)
        self._selected, self._other = (
            ColorRGBA(r=red / 255, g=green / 255, b=blue / 255, a=1.0)
            for blue, green, red in (TRACKED_COLOUR, OTHER_COLOUR)
        )

    def publish(self, overview: Overview, header: Header) -> None:
        if not self._publisher.get_subscription_count():
            return
        marker = ImageMarker(header=header, ns="fucolot", type=ImageMarker.LINE_LIST, scale=2.0)
        marker.outline_color, marker.lifetime = self._selected, Duration(seconds=_LIFETIME).to_msg()
        for report in overview.targets:
            if report.sighting and not report.target_lost:
                x, y, width, height = map(float, report.sighting.box)
                corners = [(x, y), (x + width, y), (x + width, y + height), (x, y + height)]
                ends = [corners[(side + end) % 4] for side in range(4) for end in (0, 1)]
                marker.points += [Point(x=across, y=down) for across, down in ends]
                selected = report.target_id == overview.selected.target_id
                marker.outline_colors += [self._selected if selected else self._other] * len(ends)
        marker.action = ImageMarker.ADD if marker.points else ImageMarker.REMOVE
        self._publisher.publish(marker)
