"""Gives the locator and the bridges the tracker's newest word, at the pace of a real camera.

The soak's images come many times as fast as real ones. To locate and steer by each would cost far more than
the tracking does, and would tell nothing of a flight, because the bridges go by the clock.
"""

import threading

from geometry_msgs.msg import Vector3Stamped
from harness import stamp_of

from fucolot_ros.msg import TargetList, TrackerStatus
from fucolot_ros.ros.rclpy_internals import HiddenFromExecutor, deliver

PERIOD = 0.1
STATUS_TOPIC, TARGETS_TOPIC = "relay/status", "relay/targets"


class Relay:
    """Ticks on a thread of its own, so that the autopilots go on through a stall or a slow request."""

    def __init__(self, rig, hover, drones):
        self._hover, self._drones, self._news = hover, drones, {}
        self._statuses = rig.node.create_publisher(TrackerStatus, STATUS_TOPIC, 1)
        self._targets = rig.node.create_publisher(TargetList, TARGETS_TOPIC, 1)
        topics = {"status": TrackerStatus, "bearing": Vector3Stamped, "targets": TargetList}
        self._subscriptions = [
            rig.node.create_subscription(
                kind, f"fucolot/{topic}", self._keep, 1, callback_group=HiddenFromExecutor()
            )
            for topic, kind in topics.items()
        ]
        self._closed, self._thread = threading.Event(), threading.Thread(target=self._run, daemon=True)
        self._thread.start()

    @property
    def is_running(self):
        """False once an exception has ended the thread."""
        return self._thread.is_alive()

    def close(self):
        """Stop ticking."""
        self._closed.set()
        self._thread.join()

    def _keep(self, message):
        self._news[type(message)] = message

    def _run(self):
        while not self._closed.wait(PERIOD):
            self._news.clear()
            for subscription in self._subscriptions:
                deliver(subscription)
            if targets := self._news.get(TargetList):
                self._hover.publish(stamp_of(targets))
                self._targets.publish(targets)
            if status := self._news.get(TrackerStatus):
                self._statuses.publish(status)
            for drone in self._drones:
                drone.tick(bool(status and not status.target_lost), self._news.get(Vector3Stamped))
