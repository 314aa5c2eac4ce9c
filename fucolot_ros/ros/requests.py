"""The services and topics by which targets are set, added, selected and removed."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import Any

from geometry_msgs.msg import Point
from rclpy.node import Node
from std_srvs.srv import Trigger
from vision_msgs.msg import Detection2D

from fucolot_ros.srv import PickTarget, SetTarget, TargetId

from ..interface.messages import box_of
from ..pipeline import Pipeline
from ..pipeline.frame import to_nanoseconds
from ..pipeline.picks import Pick, click, pick
from ..tracking import Box
from .camera import Camera
from .runner import Runner
from .subscriptions import MatchingSubscription


class Requests:
    """Offers the services and topics that change the targets, and serves them on the executor's thread.

    Whatever goes wrong, the caller gets a reply with the reason, and the targets stay as they were.
    """

    def __init__(self, node: Node, runner: Runner, camera: Camera, warn: Callable[[str], None]) -> None:
        self._runner, self._camera, self._warn, self._log = runner, camera, warn, node.get_logger()
        # Of requests that arrive together, the executor serves these in order: a stop before the next pick.
        node.create_service(Trigger, "~/clear_target", self._on_clear)
        node.create_service(SetTarget, "~/set_target", partial(self._on_box, add=False))
        node.create_service(SetTarget, "~/add_target", partial(self._on_box, add=True))
        node.create_service(PickTarget, "~/pick_target", self._on_pick)
        node.create_service(
            TargetId, "~/remove_target", partial(self._on_id, Pipeline.remove_target, "removed")
        )
        node.create_service(
            TargetId, "~/select_target", partial(self._on_id, Pipeline.select_target, "selected")
        )
        self.target_topic = MatchingSubscription(node, Detection2D, "~/target", self._on_detection, depth=1)
        viewed = {"~/debug_image", "~/debug_image/compressed"}
        if camera.settings.values["camera_clicks"]:
            viewed |= {node.resolve_topic_name("image"), camera.topic}
        for topic in viewed:
            node.create_subscription(Point, f"{topic}_mouse_left", self._on_click, 1)

    def _on_box(self, request: Any, response: Any, add: bool) -> Any:
        roi = request.roi
        box = (float(roi.x_offset), float(roi.y_offset), float(roi.width), float(roi.height))
        return _reply(response, *self._set(box, to_nanoseconds(request.stamp), request.label, add))

    def _on_pick(self, request: Any, response: Any) -> Any:
        try:
            picked = pick(request.left, request.top, request.right, request.bottom)
        except ValueError as error:
            return _reply(response, *self._refuse(str(error)))
        return _reply(response, *self._set(picked, to_nanoseconds(request.stamp), request.label))

    def _on_click(self, point: Point) -> None:
        self._set(click(point.x, point.y))

    def _on_detection(self, detection: Detection2D) -> None:
        hypotheses = [result.hypothesis for result in detection.results]
        label = max(hypotheses, key=lambda each: each.score).class_id if hypotheses else ""
        self._set(box_of(detection), to_nanoseconds(detection.header.stamp), label)

    def _set(self, box: Box | Pick, stamp: int = 0, label: str = "", add: bool = False) -> tuple[int, str]:
        """Return the new target's id and a message, or 0 and the reason for a refusal."""
        if not self._camera.running:
            return self._refuse("the node is not active, so it has no images: activate it first")
        try:
            target_id, message = self._runner.set_target(box, stamp, label, add)
        except ValueError as error:
            return self._refuse(str(error))
        except Exception as error:  # Even after a fault of ours, the caller must get a reply.
            return self._refuse(f"the tracker failed: {error!r}")
        self._log.info(message)
        return target_id, message

    def _refuse(self, reason: str) -> tuple[int, str]:
        self._warn(f"target refused: {reason}")
        return 0, reason

    def _on_id(self, change: Callable[[Pipeline, int], None], done: str, request: Any, response: Any) -> Any:
        try:
            with self._runner.changing() as pipeline:
                change(pipeline, request.target_id)
            response.success, response.message = True, f"target {request.target_id} is {done}"
        except ValueError as error:
            response.success, response.message = False, str(error)
        return response

    def _on_clear(self, _: Any, response: Any) -> Any:
        with self._runner.changing() as pipeline:
            pipeline.clear_target()
        response.success, response.message = True, "idle"
        return response


def _reply(response: Any, target_id: int, message: str) -> Any:
    response.success, response.target_id, response.message = target_id != 0, target_id, message
    return response
