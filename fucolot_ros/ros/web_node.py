"""The web node: the operator's page on a running tracker, through its topics and services alone."""

from __future__ import annotations

import math
import re
import threading
import time
from array import array
from collections import deque
from typing import Any

from builtin_interfaces.msg import Time
from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus
from geometry_msgs.msg import Vector3Stamped
from nav_msgs.msg import Odometry
from rclpy.clock import Clock, ClockType
from rclpy.node import Node
from rclpy.qos import QoSProfile, ReliabilityPolicy
from sensor_msgs.msg import NavSatFix, RegionOfInterest
from std_srvs.srv import Trigger

from fucolot_ros import msg
from fucolot_ros.srv import LoadTarget, MarkTarget, NameTarget, SaveTarget, TargetId

from ..interface.messages import box_of, time_fields
from ..pipeline.frame import to_nanoseconds
from ..pipeline.frame_history import Seen
from ..pipeline.picks import Edges, edges_of
from ..pipeline.reports import State
from ..tracking import Box
from ..web.access import WebNodeConfig
from ..web.server import PageServer
from ..web.station import ACTIONS, Situation, Station, TargetLine, degrees_of
from .parameter_server import read_once
from .preview_topic import preview_of
from .rclpy_internals import HiddenFromExecutor, Waiter, deliver
from .tracker_client import REPLY_TIMEOUT

_SERVICES = {
    "mark": MarkTarget,
    "name": NameTarget,
    "select": TargetId,
    "remove": TargetId,
    "clear": Trigger,
    "save": SaveTarget,
    "load": LoadTarget,
}
_SILENCE = 0.4
"""Seconds. The tracker speaks ten times a second."""
_DIAGNOSTIC_LIFE = 1.5
"""Seconds. One that still holds is repeated every second."""
_FIX_LIFE = 1.0
"""Seconds without a latitude and longitude, after which local metres take their place."""
_WATCHED_PERIOD, _UNWATCHED_PERIOD = 0.04, 0.1
_NEWEST = QoSProfile(depth=1, reliability=ReliabilityPolicy.BEST_EFFORT)


class WebNode(Node):
    """Serves the page until it is destroyed."""

    def __init__(self, **options: Any) -> None:
        super().__init__("fucolot_web", automatically_declare_parameters_from_overrides=True, **options)
        config = read_once(self, WebNodeConfig())
        self._station = NodeStation(self, config.tracker, config.locator)
        self._server = PageServer(config, self._station)
        self._station.start()
        steady = Clock(clock_type=ClockType.STEADY_TIME)
        self.create_timer(0.25, lambda: None, clock=steady)  # Wakes the executor, to see signals.
        # Not through the logger, as anyone can read /rosout.
        print(self._server.access.invitation(self._server.port), flush=True)

    def destroy_node(self) -> None:
        """Close the page first."""
        self._server.close()
        self._station.close()
        super().destroy_node()


class NodeStation(Station):
    """A tracker node, and its locator if one runs.

    A thread of its own takes the frequent messages, for each of which rclpy's executor would need more time
    than the page does.
    """

    def __init__(self, node: Node, tracker: str, locator: str) -> None:
        super().__init__()
        self._node, self._tracker = node, node.resolve_topic_name(tracker)
        self._targets, self._heard_at = msg.TargetList(), -math.inf
        self._bearing, self._bearing_at = (0.0, 0.0), -math.inf
        self._positions: dict[int, tuple[float, dict[str, float]]] = {}
        """Each target's last, with the time at which it came."""
        self._located: deque[tuple[int, int]] = deque(maxlen=16)
        """The stamps and targets of the last positions. A fix does not name its target."""
        self._clients = {
            name: node.create_client(kind, f"{tracker}/{name}_target") for name, kind in _SERVICES.items()
        }
        self._polled = [
            node.create_subscription(kind, topic, hear, _NEWEST, callback_group=HiddenFromExecutor())
            for kind, topic, hear in (
                (msg.TargetList, f"{tracker}/targets", self._on_targets),
                (Vector3Stamped, f"{tracker}/bearing", self._on_bearing),
                (Odometry, f"{locator}/position", self._on_position),
                (NavSatFix, f"{locator}/fix", self._on_fix),
            )
        ]
        node.create_subscription(DiagnosticArray, "/diagnostics", self._on_diagnostics, 10)
        self._closed, self._thread = False, threading.Thread(target=self._listen, daemon=True)

    def start(self) -> None:
        """Begin to listen."""
        self._thread.start()

    def close(self) -> None:
        """Stop listening."""
        self._closed = True
        self._thread.join(1.0)

    def situation(self) -> Situation:
        """Return what the tracker said last, unless it has fallen silent."""
        now, heard = time.monotonic(), self._targets
        if now - self._heard_at > _SILENCE:
            return Situation(stopped="tracker", warnings=[f"nothing is heard from {self._tracker}"])
        lines = list(map(_line, heard.targets, heard.labels))
        is_tracked = any(each.id == heard.selected_id and each.state == "TRACKING" for each in lines)
        bearing = self._bearing if is_tracked and now - self._bearing_at < _SILENCE else None
        located = self._positions.get(heard.selected_id)
        position = located[1] | {"age": now - located[0]} if located else None
        return Situation(lines, heard.selected_id, "", bearing, position, self.warnings)

    def mark(self, action: str, target_id: int, edges: Edges, seen: Seen) -> None:
        """Set, add or correct a target."""
        frame = {"number": seen.number, "stamp": Time(**time_fields(seen.stamp))}
        self._call("mark", action=ACTIONS.index(action), target_id=target_id, edges=edges, **frame)

    def name(self, target_id: int, label: str) -> None:
        """Give a target another label."""
        self._call("name", target_id=target_id, label=label)

    def select(self, target_id: int) -> None:
        """Choose the target to steer on."""
        self._call("select", target_id=target_id)

    def remove(self, target_id: int) -> None:
        """Forget a target."""
        self._call("remove", target_id=target_id)

    def stop(self) -> None:
        """Forget every target."""
        self._call("clear")

    def save(self, target_id: int) -> bytes:
        """Return a target file."""
        return self._call("save", target_id=target_id).data.tobytes()

    def load(self, data: bytes, box: Box | None) -> None:
        """Add a file's targets."""
        if not all(0 <= each < 2**31 for each in box or ()):
            raise ValueError("the box must lie in the photograph")
        x, y, width, height = map(round, box or (0, 0, 0, 0))
        roi = RegionOfInterest(x_offset=x, y_offset=y, width=width, height=height)
        self._call("load", data=array("B", data), roi=roi)

    def _call(self, name: str, **fields: Any) -> Any:
        client, answered = self._clients[name], threading.Event()
        if not client.service_is_ready():
            raise ValueError(f"no tracker answers at {self._tracker}")
        future = client.call_async(client.srv_type.Request(**fields))
        future.add_done_callback(lambda _: answered.set())
        if not answered.wait(REPLY_TIMEOUT):
            client.remove_pending_request(future)
            raise ValueError(f"the tracker {self._tracker} does not reply")
        if not (reply := future.result()).success:
            raise ValueError(reply.message)
        return reply

    def _listen(self) -> None:
        node, waiter, previews = self._node, Waiter(self._node.context), None
        while not self._closed:
            if self.show and not previews:
                topic, group = f"{self._tracker}/preview", HiddenFromExecutor()
                previews = node.create_subscription(
                    msg.Preview, topic, self._on_preview, 1, callback_group=group
                )
            elif previews and not self.show:
                node.destroy_subscription(previews)
                previews = None
            if previews:
                waiter.wait(previews, _WATCHED_PERIOD)
            else:
                time.sleep(_UNWATCHED_PERIOD)
            for subscription in filter(None, [*self._polled, previews]):
                deliver(subscription)

    def _on_preview(self, message: Any) -> None:
        self._show_live(preview_of(message), self._node.get_clock().now().nanoseconds)

    def _on_targets(self, targets: Any) -> None:
        now = time.monotonic()
        if targets.selected_id != self._targets.selected_id:
            self._bearing_at = -math.inf
        # After a silence, a new tracker may be using the same ids.
        ids = {each.target_id for each in targets.targets} if now - self._heard_at < 1.0 else set()
        self._positions = {key: each for key, each in self._positions.items() if key in ids}
        self._targets, self._heard_at = targets, now

    def _on_bearing(self, message: Any) -> None:
        vector = message.vector
        self._bearing, self._bearing_at = degrees_of((vector.x, vector.y, vector.z)), time.monotonic()

    def _on_position(self, message: Any) -> None:
        target_id, pose = self._targets.selected_id, message.pose
        if re.search(rf"(?<!\d){target_id}$", message.child_frame_id):
            self._located.append((to_nanoseconds(message.header.stamp), target_id))
            located_at, place = self._positions.get(target_id, (0.0, {}))
            if "latitude" not in place or time.monotonic() - located_at > _FIX_LIFE:
                point = pose.pose.position
                self._locate(target_id, pose.covariance[[0, 1, 7]], x=point.x, y=point.y)

    def _on_fix(self, fix: Any) -> None:
        if target_id := dict(self._located).get(to_nanoseconds(fix.header.stamp)):
            covariance = fix.position_covariance[[0, 1, 4]]
            self._locate(target_id, covariance, latitude=fix.latitude, longitude=fix.longitude)

    def _locate(self, target_id: int, covariance: Any, **place: float) -> None:
        """Keep a position with the longer half axis of its 95% ellipse."""
        xx, xy, yy = covariance.tolist()
        error = 2.45 * math.sqrt(max((xx + yy) / 2 + math.hypot((xx - yy) / 2, xy), 0.0))
        if all(map(math.isfinite, [error, *place.values()])):
            self._positions[target_id] = time.monotonic(), place | {"error": error}

    def _on_diagnostics(self, message: Any) -> None:
        for status in message.status:
            if status.name == f"{self._tracker[1:]}: tracker":
                if trouble := status.message.partition(": ")[2]:  # The page shows the state itself.
                    self.warn(trouble, _DIAGNOSTIC_LIFE)
            elif status.hardware_id == self._tracker and status.level != DiagnosticStatus.OK:
                self.warn(status.message, _DIAGNOSTIC_LIFE)


def _line(status: Any, label: str) -> TargetLine:
    size = status.image_width, status.image_height
    edges = edges_of(box_of(status), *size) if all(size) else None
    state = State(status.state).name
    return TargetLine(status.target_id, label, state, status.confidence, status.time_since_seen, edges)
