"""Checks all that a node says against the rule of its flag, by the listener's own clock."""

import collections
import math
import queue
import threading
import time

from harness import LATCHED, PATIENCE, box_of, stamp_of
from std_msgs.msg import Bool

from fucolot_ros.msg import TrackerStatus
from fucolot_ros.pipeline import State
from fucolot_ros.ros.rclpy_internals import HiddenFromExecutor, Waiter, deliver

IMAGE_TIMEOUT = 0.5
DELIVERY = 0.5
"""Seconds that an image and its answer may spend on their way on a busy machine."""


class Watch:
    """Collects `faults`. It replaces a rig's own subscriptions, which would cost more than the node does."""

    def __init__(self, rig):
        self._rig, self._news = rig, queue.SimpleQueue()
        self._sent = collections.OrderedDict()
        self._last_sent = -math.inf
        self.counts, self.faults = collections.Counter(), []
        for subscription in list(rig.node.subscriptions):
            if subscription.topic_name != "/diagnostics":
                rig.node.destroy_subscription(subscription)
        # Taken on a thread of our own, which costs a fraction of what an executor does.
        hidden = {"callback_group": HiddenFromExecutor()}
        self._flags = rig.node.create_subscription(
            Bool, "fucolot/target_lost", self._on_flag, LATCHED, **hidden
        )
        self._statuses = rig.node.create_subscription(
            TrackerStatus, "fucolot/status", self._on_status, 1000, **hidden
        )
        self._listening, self._thread = True, threading.Thread(target=self._listen, daemon=True)
        self._thread.start()

    def close(self):
        """Stop listening."""
        self._listening = False
        self._thread.join()

    def send(self, message):
        """Publish an image, note when, and return its stamp, which is by the clock as follow-me needs it."""
        stamp = time.time_ns()
        self._last_sent = self._sent[stamp] = time.monotonic()
        if len(self._sent) > 1000:
            self._sent.popitem(last=False)
        return self._rig.publish(message, stamp)

    def answer(self, stamps, heartbeats=3):
        """Return the next status of any of these images, or None if only heartbeats come: they were lost."""
        while heartbeats:
            status, heard_at = self._news.get(timeout=PATIENCE)
            if stamp_of(status) in stamps:
                return status
            heartbeats -= heard_at > self._last_sent
        return None

    def _listen(self):
        waiter = Waiter(self._rig.node.context)
        while self._listening:
            waiter.wait(self._statuses, 0.05)
            deliver(self._flags)
            deliver(self._statuses)

    def _on_flag(self, flag):
        self.counts["flags"] += 1
        if not flag.data and (age := time.monotonic() - self._last_sent) > IMAGE_TIMEOUT + DELIVERY:
            self.faults.append(f"the flag was false {age:.2f} s after the last image")

    def _on_status(self, status):
        now = time.monotonic()
        self.counts[State(status.state).name] += 1
        numbers = (
            *box_of(status),
            status.confidence,
            status.offset_x,
            status.offset_y,
            status.time_since_seen,
        )
        fresh = status.state == State.TRACKING and status.time_since_seen <= IMAGE_TIMEOUT
        stale = now - self._sent.get(stamp_of(status), -math.inf) > IMAGE_TIMEOUT + DELIVERY
        if not all(map(math.isfinite, numbers)) or status.target_lost == fresh or (fresh and stale):
            self.faults.append(f"the node published {status}")
        self._rig.statuses.append(status)
        self._news.put((status, now))
