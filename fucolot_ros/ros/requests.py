"""The services and topics by which targets are set, corrected, named, saved, selected and removed."""

from __future__ import annotations

from array import array
from collections.abc import Callable
from functools import partial
from typing import Any

from geometry_msgs.msg import Point
from rclpy.node import Node
from std_srvs.srv import Trigger
from vision_msgs.msg import Detection2D

from fucolot_ros.srv import (
    CorrectTarget,
    LoadTarget,
    MarkTarget,
    NameTarget,
    PickTarget,
    SaveTarget,
    SetTarget,
    TargetId,
)

from ..files import target_file
from ..interface.runner import Runner
from ..pipeline import Pipeline
from ..pipeline.frame import to_nanoseconds
from ..pipeline.frame_history import Seen
from ..pipeline.picks import Pick, click, pick
from ..tracking import Box
from ..tracking.saved_targets import some_targets_in
from .camera import Camera
from .detector_input import detection_of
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
        for kind, name, serve in (
            (TargetId, "~/remove_target", partial(self._on_id, Pipeline.remove_target, "removed")),
            (TargetId, "~/select_target", partial(self._on_id, Pipeline.select_target, "selected")),
            (CorrectTarget, "~/correct_target", self._on_correct),
            (MarkTarget, "~/mark_target", self._on_mark),
            (NameTarget, "~/name_target", self._on_name),
            (SaveTarget, "~/save_target", self._on_save),
            (LoadTarget, "~/load_target", self._on_load),
        ):
            node.create_service(kind, name, partial(_answer, serve))
        self.target_topic = MatchingSubscription(node, Detection2D, "~/target", self._on_detection, depth=1)
        viewed = {"~/debug_image", "~/debug_image/compressed"}
        if camera.settings.values["camera_clicks"]:
            viewed |= {node.resolve_topic_name("image"), camera.topic}
        for topic in viewed:
            node.create_subscription(Point, f"{topic}_mouse_left", self._on_click, 1)

    def _on_box(self, request: Any, response: Any, add: bool) -> Any:
        box = _box_of_roi(request.roi)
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
        box, _, label, _ = detection_of(detection)
        self._set(box, to_nanoseconds(detection.header.stamp), label)

    def _set(
        self, box: Box | Pick, stamp: int | Seen = 0, label: str = "", add: bool = False
    ) -> tuple[int, str]:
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

    def _on_id(self, change: Callable[[Pipeline, int], None], done: str, request: Any, _: Any) -> str:
        with self._runner.changing() as pipeline:
            change(pipeline, request.target_id)
        return f"target {request.target_id} is {done}"

    def _on_correct(self, request: Any, _: Any) -> str:
        box, stamp = _box_of_roi(request.roi), to_nanoseconds(request.stamp)
        return self._runner.correct_target(request.target_id, box, stamp)

    def _on_mark(self, request: Any, _: Any) -> str:
        picked, seen = pick(*request.edges.tolist()), Seen(request.number, to_nanoseconds(request.stamp))
        if request.action == request.CORRECT:
            return self._runner.correct_target(request.target_id, picked, seen)
        if request.action not in (request.SET, request.ADD):
            raise ValueError(f"action must be SET, ADD or CORRECT, not {request.action}")
        target_id, message = self._set(picked, seen, add=request.action == request.ADD)
        if not target_id:
            raise ValueError(message)
        return message

    def _on_name(self, request: Any, _: Any) -> str:
        with self._runner.changing() as pipeline:
            pipeline.name_target(request.target_id, request.label)
        return "the target is named"

    def _on_save(self, request: Any, response: Any) -> str:
        with self._runner.changing() as pipeline:
            saved = pipeline.saved_target(request.target_id)
        response.data = array("B", target_file.encode([saved]))
        return f"the target file has {len(response.data)} bytes"

    def _on_load(self, request: Any, response: Any) -> str:
        box = _box_of_roi(request.roi)
        saved = some_targets_in(bytes(request.data), box if any(box) else None)
        with self._runner.changing() as pipeline:
            ids = pipeline.load_targets([each._replace(label=request.label or each.label) for each in saved])
        response.target_ids = ids
        return f"searching for target {', '.join(map(str, ids))}. Select one to steer on it"

    def _on_clear(self, _: Any, response: Any) -> Any:
        with self._runner.changing() as pipeline:
            pipeline.clear_target()
        response.success, response.message = True, "idle"
        return response


def _answer(serve: Callable[[Any, Any], str], request: Any, response: Any) -> Any:
    """Reply with the message that `serve` returns, or with the reason why it failed."""
    try:
        response.message, response.success = serve(request, response), True
    except ValueError as error:
        response.message = str(error)
    except Exception as error:  # Even after a fault of ours, the caller must get a reply.
        response.message = f"the tracker failed: {error!r}"
    return response


def _box_of_roi(roi: Any) -> Box:
    return float(roi.x_offset), float(roi.y_offset), float(roi.width), float(roi.height)


def _reply(response: Any, target_id: int, message: str) -> Any:
    response.success, response.target_id, response.message = target_id != 0, target_id, message
    return response
