"""The topic `~/preview`: a `Preview` as a message, and back."""

from __future__ import annotations

import time
from array import array
from typing import Any

from builtin_interfaces.msg import Time
from rclpy.node import Node
from std_msgs.msg import Header

from fucolot_ros import msg

from ..interface.messages import time_fields
from ..interface.preview import Jpeg, Outline, Preview
from ..pipeline.frame import to_nanoseconds
from ..pipeline.frame_history import Seen


class PreviewTopic:
    """The tracker's end. Only the newest picture waits for a slow subscriber."""

    def __init__(self, node: Node) -> None:
        self._publisher = node.create_publisher(msg.Preview, "~/preview", 1)

    def is_watched(self) -> bool:
        """Return whether anyone subscribes."""
        return self._publisher.get_subscription_count() > 0

    def publish(self, preview: Preview) -> None:
        """Publish one."""
        (number, stamp), (data, width, height) = preview.seen, preview.jpeg
        message = msg.Preview(number=number, jpeg=array("B", data), width=width, height=height)
        message.header = Header(stamp=Time(**time_fields(stamp)), frame_id=preview.frame_id)
        message.outlines = [msg.Outline(**each._asdict()) for each in preview.outlines]
        message.age = time.monotonic() - preview.arrived
        self._publisher.publish(message)


def preview_of(message: Any) -> Preview:
    """Return what a message that has just come holds."""
    return Preview(
        Seen(message.number, to_nanoseconds(message.header.stamp)),
        message.header.frame_id,
        time.monotonic() - message.age,
        Jpeg(message.jpeg.tobytes(), message.width, message.height),
        [Outline(each.target_id, each.label, tuple(each.edges.tolist())) for each in message.outlines],
    )
